//! Screens the client's messages. The transport would end the session at the first one that it cannot parse.

use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tower_lsp_server::jsonrpc::{Error, Id, Request, Response};

/// Stands in for a message that could not be parsed. Its parameters are the response to give.
pub const MALFORMED: &str = "$/lacuna/malformed";

/// Copies messages until `input` ends.
pub async fn screen(mut input: impl AsyncBufRead + Unpin, mut output: impl AsyncWrite + Unpin) -> std::io::Result<()> {
    while let Some(body) = read_body(&mut input).await? {
        let message = parse(&String::from_utf8_lossy(&body))
            .unwrap_or_else(|response| json!({"jsonrpc": "2.0", "method": MALFORMED, "params": response}));
        let message = message.to_string();
        output.write_all(format!("Content-Length: {}\r\n\r\n{message}", message.len()).as_bytes()).await?;
    }
    Ok(())
}

/// Skips whatever comes before a `Content-Length` header, and so recovers from a wrong length.
async fn read_body(input: &mut (impl AsyncBufRead + Unpin)) -> std::io::Result<Option<Vec<u8>>> {
    let (mut length, mut bytes) = (None, Vec::new());
    while input.read_until(b'\n', &mut bytes).await? > 0 {
        let line = String::from_utf8_lossy(&bytes).trim().to_ascii_lowercase();
        bytes.clear();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.is_empty()) {
            let complete = input.take(length).read_to_end(&mut bytes).await? as u64 == length;
            return Ok(complete.then_some(bytes));
        }
    }
    Ok(None)
}

fn parse(body: &str) -> Result<Value, Response> {
    let parsed = serde_json::from_str(body).or_else(|_| serde_json::from_str(&without_lone_surrogates(body)));
    let message: Value = parsed.map_err(|_| Response::from_error(Id::Null, Error::parse_error()))?;
    let is_valid = match message.get("method") {
        Some(method) => method != MALFORMED && Request::deserialize(&message).is_ok(),
        None => Response::deserialize(&message).is_ok(),
    };
    let id = || Id::deserialize(&message["id"]).unwrap_or(Id::Null);
    if is_valid { Ok(message) } else { Err(Response::from_error(id(), Error::invalid_request())) }
}

/// A buffer can hold half of a UTF-16 pair. Dropping that edit would leave our text out of step for good.
fn without_lone_surrogates(body: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut clean, mut rest) = (String::new(), body);
    while let Some(at) = rest.find('\\') {
        let (before, escape) = rest.split_at(at);
        let (length, replacement) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, None),
            (Some(0xD800..0xE000), _) => (6, Some("\\uFFFD")),
            _ => (escape.ceil_char_boundary(2), None),
        };
        clean.extend([before, replacement.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    clean + rest
}
