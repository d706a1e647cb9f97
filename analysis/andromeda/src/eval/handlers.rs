//! Operations, handlers and continuations.

use std::sync::Arc;

use super::{Continuation, Env, Frame, Machine, Request, Signal, Step};
use crate::code::{Case, Code, Handler, Site};
use crate::list::List;
use crate::nucleus::Judgment;
use crate::value::Value;

impl Machine<'_> {
    pub(super) fn perform(
        &mut self,
        name: &str,
        arguments: Vec<Value>,
        expected: Option<&Judgment>,
        env: &Env,
    ) -> Step {
        Err(Box::new(Signal::Operation(Request {
            name: name.into(),
            arguments,
            expected: expected.cloned(),
            dynamics: env.dynamics.clone(),
            sites: (self.site, self.own.range),
            continuation: Continuation::default(),
            by_nucleus: false,
        })))
    }

    /// Asks the program for an equality or a coercion.
    pub(super) fn ask(&mut self, name: &str, about: &[&Judgment], env: &Env) -> Step {
        let mut question = self.perform(name, about.iter().map(|&it| it.clone().into()).collect(), None, env);
        if let Err(Signal::Operation(request)) = question.as_mut().map_err(|it| &mut **it) {
            request.by_nucleus = true;
        }
        question
    }

    pub(super) fn resume(&mut self, continuation: &Continuation, value: Value) -> Step {
        self.steps += continuation.0.len() as u64;
        let mut result = Ok(value);
        for frame in &continuation.0 {
            result = match (result, frame) {
                (Ok(value), Frame::Then(next)) => next(self, value),
                (result, Frame::Handle(handler, env, site)) => self.handle(result, handler, env, *site),
                (Err(mut signal), _) => {
                    if let Signal::Operation(request) = &mut *signal {
                        request.continuation.0.push(frame.clone());
                    }
                    Err(signal)
                }
            };
        }
        result
    }

    pub(super) fn with_handler(&mut self, handler: &Value, code: &Code, env: &Env) -> Step {
        let Value::Handler(handler, locals) = handler else { return self.unexpected(handler, "a handler") };
        let own = Env { locals: locals.clone(), dynamics: env.dynamics.clone() };
        let result = self.infer(&code.parts[1], env);
        let handled = self.handle(result, handler, &own, code.site);
        let (handler, site) = (handler.clone(), code.site);
        self.then(handled, move |it, value| {
            if handler.finally.is_empty() {
                Ok(value)
            } else {
                it.first_case(&handler.finally, &value, &own, None, site)
            }
        })
    }

    /// The variables of `case`, if it matches the operation.
    fn accepts(&mut self, case: &Case, request: &Request, env: &Env) -> Step<Option<Vec<Value>>> {
        let expected = Value::option(request.expected.clone().map(Value::from));
        self.matches(case, &Value::data("", request.arguments.iter().cloned().chain([expected]).collect()), env)
    }

    /// A case runs with the dynamic variables of the place where its operation was invoked.
    fn handle(&mut self, result: Step, handler: &Arc<Handler>, env: &Env, site: Site) -> Step {
        let mut request = match result.map_err(|signal| *signal) {
            Ok(value) if handler.values.is_empty() => return Ok(value),
            Ok(value) => return self.first_case(&handler.values, &value, env, None, site),
            Err(Signal::Operation(request)) => request,
            Err(other) => return Err(Box::new(other)),
        };
        request.continuation.0.push(Frame::Handle(handler.clone(), env.clone(), site));
        let env = Env { locals: env.locals.clone(), dynamics: request.dynamics.clone() };
        for (_, case) in handler.operations.iter().filter(|it| it.0 == request.name) {
            if let Some(values) = self.accepts(case, &request, &env)? {
                let continuation = Value::Continuation(Arc::new(request.continuation));
                return self.infer(&case.body, &env.with([continuation].into_iter().chain(values)));
            }
        }
        Err(Box::new(Signal::Operation(request)))
    }

    /// Answers each operation with the top-level handler for it.
    pub(super) fn at_top_level(&mut self, mut result: Step) -> Step {
        loop {
            let request = match result.map_err(|signal| *signal) {
                Err(Signal::Operation(request)) => request,
                other => return other.map_err(Box::new),
            };
            let env = Env { locals: List::default(), dynamics: request.dynamics.clone() };
            let case = self.state.handlers.iter().find(|it| it.0 == request.name).map(|it| it.1.clone());
            let values = case.as_ref().map(|it| self.accepts(it, &request, &env)).transpose()?.flatten();
            let answer = match (case, values, request.name.as_str()) {
                (Some(case), Some(values), _) => self.deeper(|it| {
                    let answer = it.infer(&case.body, &env.with(values));
                    it.at_top_level(answer)
                })?,
                // The refusal makes for a better message than the operation's name would.
                (.., "coerce" | "coerce_fun") if request.by_nucleus => Value::data("NotCoercible", Vec::new()),
                _ if request.by_nucleus => Value::option(None),
                (.., name) => {
                    (self.site, self.own.range) = request.sites;
                    let call = self.printer.value(&Value::data(name, request.arguments));
                    return self.fail("unhandled-operation", format!("No handler takes the operation {call}"), false);
                }
            };
            (self.site, self.own.range) = request.sites;
            result = self.resume(&request.continuation, answer);
        }
    }
}
