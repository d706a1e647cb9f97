//! Joins `tower-lsp-server`'s transport to the session.
//!
//! Its `LanguageServer` trait runs handlers concurrently, so that an `await` can reorder edits. A plain [`Service`] is
//! called in the order in which messages arrive.

use std::convert::Infallible;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use futures::channel::oneshot;
use futures::future::{BoxFuture, FutureExt, ready};
use futures::{Sink, SinkExt};
use serde_json::{Value, json};
use tokio::io::BufReader;
use tokio::task::JoinHandle;
use tower::Service;
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};
use tower_lsp_server::ls_types::MessageType;
use tower_lsp_server::{Loopback, Server};

use super::{Event, Events, intake, markup, stdio};

const BUFFER_BYTES: usize = 1 << 16;
/// How long requests that are still running get once the input has ended.
const GRACE: Duration = Duration::from_secs(2);

/// Sends our own notifications and requests.
#[derive(Clone)]
pub struct Client {
    outbox: UnboundedSender<Request>,
    last_id: i64,
}

impl Client {
    pub fn notify(&self, method: &'static str, params: Value) {
        let _ = self.outbox.unbounded_send(Request::build(method).params(params).finish());
    }

    pub fn request(&mut self, method: &'static str, params: Option<Value>) -> Id {
        self.last_id += 1;
        let request = Request::build(method).id(self.last_id);
        let _ = self.outbox.unbounded_send(params.into_iter().fold(request, |it, params| it.params(params)).finish());
        self.last_id.into()
    }

    pub fn warn(&self, message: &str) {
        self.notify("window/showMessage", json!({"type": MessageType::WARNING, "message": markup::message(message)}));
    }
}

/// Serves standard input and output. The task ends when all output is written.
pub fn start(events: Events) -> (Client, JoinHandle<()>) {
    let ((outbox, outgoing), (stdin, stdout)) = (unbounded(), stdio::open());
    // The server stops reading while its output is blocked, so a bound here would deadlock a client that writes first.
    let ((screened, input), impatient) = (tokio::io::duplex(usize::MAX), events.clone());
    tokio::spawn(async move {
        let _ = intake::screen(BufReader::with_capacity(BUFFER_BYTES, stdin), screened).await;
        tokio::time::sleep(GRACE).await;
        let _ = impatient.send(Event::Disconnected);
    });
    let flushed = tokio::spawn(async move {
        let server = Server::new(input, stdout, Socket { outgoing, events: events.clone() });
        server.concurrency_level(usize::MAX).serve(Forward(events.clone())).await;
        let _ = events.send(Event::Disconnected);
    });
    (Client { outbox, last_id: 0 }, flushed)
}

struct Forward(Events);

impl Service<Request> for Forward {
    type Response = Option<Response>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Option<Response>, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, message: Request) -> Self::Future {
        if message.method() == intake::MALFORMED {
            return ready(Ok(message.into_parts().2.and_then(|it| serde_json::from_value(it).ok()))).boxed();
        }
        let (reply, response) = oneshot::channel();
        let _ = self.0.send(Event::Message(message, reply));
        response.map(|response| Ok(response.ok().map(with_plain_error))).boxed()
    }
}

/// Clients show a failed request's message in a notification.
fn with_plain_error(response: Response) -> Response {
    let (id, result) = response.into_parts();
    Response::from_parts(id, result.map_err(|error| Error { message: markup::message(&error.message).into(), ..error }))
}

struct Socket {
    outgoing: UnboundedReceiver<Request>,
    events: Events,
}

impl Loopback for Socket {
    type RequestStream = UnboundedReceiver<Request>;
    type ResponseSink = Pin<Box<dyn Sink<Response, Error = Infallible> + Send>>;

    fn split(self) -> (Self::RequestStream, Self::ResponseSink) {
        let forward = move |answer| {
            let _ = self.events.send(Event::Answer(answer));
            ready(Ok(()))
        };
        (self.outgoing, Box::pin(futures::sink::drain().with(forward)))
    }
}
