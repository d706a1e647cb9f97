//! The evaluator. It runs on the native stack, and captures a continuation only when an operation passes by.

mod handlers;
mod judgments;
mod matching;
mod primitives;

use std::sync::Arc;

use lacuna_base::TextRange;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::code::{Code, Form, GlobalKind, Handler, Site};
use crate::list::List;
use crate::nucleus::{Judgment, nodes_built};
use crate::print::Printer;
use crate::state::{HYPOTHESES, State};
use crate::value::Value;

/// Limits for one command. Each step makes at most a few values, so steps and nodes bound the memory too.
const MAX_STEPS: u64 = 8_000_000;
const MAX_NODES: u64 = 6_000_000;
/// A program that infers types takes about seven steps for each node that it builds, and a plain loop builds none.
const STEPS_PER_NODE: u64 = 8;
const MAX_DEPTH: u32 = 50_000;

#[derive(Clone)]
pub struct Env {
    pub locals: List<Value>,
    pub dynamics: Arc<Vec<Value>>,
}

impl Env {
    fn with(&self, values: impl IntoIterator<Item = Value>) -> Self {
        let mut env = self.clone();
        values.into_iter().for_each(|it| env.locals.push(it));
        env
    }

    fn setting(mut self, dynamic: usize, value: Value) -> Self {
        if let Some(slot) = Arc::make_mut(&mut self.dynamics).get_mut(dynamic) {
            *slot = value;
        }
        self
    }
}

pub enum Signal {
    Operation(Request),
    Error(Failure),
    /// Lacuna cannot go on, for this reason.
    Undecided(String),
    Exit,
}

pub struct Failure {
    pub code: &'static str,
    pub message: String,
    /// Where it arose, and the last place in the running command that led there.
    pub sites: (Site, TextRange),
    /// No filling of the holes can mend it.
    pub despite_holes: bool,
}

pub struct Request {
    name: SmolStr,
    arguments: Vec<Value>,
    expected: Option<Judgment>,
    dynamics: Arc<Vec<Value>>,
    sites: (Site, TextRange),
    continuation: Continuation,
    by_nucleus: bool,
}

/// The innermost frame first.
#[derive(Default)]
pub struct Continuation(Vec<Frame>);

trait Next: Fn(&mut Machine, Value) -> Step + Send + Sync + 'static {}
impl<F: Fn(&mut Machine, Value) -> Step + Send + Sync + 'static> Next for F {}

#[derive(Clone)]
enum Frame {
    Then(Arc<dyn Next>),
    Handle(Arc<Handler>, Env, Site),
}

pub type Step<T = Value> = Result<T, Box<Signal>>;

/// A hole that evaluation reached.
pub struct Reached {
    pub site: Site,
    pub goal: Option<Judgment>,
    pub locals: List<Value>,
    pub hypotheses: Value,
}

/// What running a command showed.
#[derive(Default)]
pub struct Trace {
    pub output: String,
    /// The first value of each of the command's own computations.
    pub values: FxHashMap<TextRange, Value>,
    pub holes: Vec<Reached>,
    pub met_hole: bool,
    /// Why a part was assumed rather than checked.
    pub assumed: Option<String>,
}

pub struct Machine<'a> {
    pub state: &'a mut State,
    pub trace: Trace,
    pub printer: Printer,
    /// Unwinds if the query is cancelled.
    poll: &'a dyn Fn(),
    /// The running command, with the latest place in it.
    own: Site,
    site: Site,
    steps: u64,
    first_node: u64,
    depth: u32,
}

fn undecided<T>(reason: impl Into<String>) -> Step<T> {
    Err(Box::new(Signal::Undecided(reason.into())))
}

impl<'a> Machine<'a> {
    pub fn new(state: &'a mut State, own: Site, poll: &'a dyn Fn()) -> Self {
        let (trace, printer) = (Trace::default(), Printer::new(state.style));
        Self { state, trace, printer, poll, own, site: own, steps: 0, first_node: nodes_built(), depth: 0 }
    }

    pub fn run(&mut self, code: &Code) -> Step {
        let env = Env { locals: List::default(), dynamics: self.state.dynamics.clone() };
        let result = self.infer(code, &env);
        self.at_top_level(result)
    }

    fn is_own(&self, site: Site) -> bool {
        (site.file, site.command) == (self.own.file, self.own.command)
    }

    /// Makes `site` the place of the next error or operation.
    fn at(&mut self, site: Site) {
        self.site = site;
        if self.is_own(site) {
            self.own = site;
        }
    }

    fn fail<T>(&self, code: &'static str, message: String, despite_holes: bool) -> Step<T> {
        Err(Box::new(Signal::Error(Failure { code, message, sites: (self.site, self.own.range), despite_holes })))
    }

    fn unexpected<T>(&mut self, value: &Value, wanted: &str) -> Step<T> {
        if let Value::Unknown = value {
            return undecided("it needs the value of a hole");
        }
        let message = format!("Expected {wanted}, but got {}", self.printer.value(value));
        self.fail("run-time-error", message, false)
    }

    fn then(&mut self, result: Step, next: impl Fn(&mut Machine, Value) -> Step + Send + Sync + 'static) -> Step {
        match result {
            Ok(value) => next(self, value),
            Err(mut signal) => {
                if let Signal::Operation(request) = &mut *signal {
                    request.continuation.0.push(Frame::Then(Arc::new(next)));
                }
                Err(signal)
            }
        }
    }

    fn tick(&mut self) -> Step<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(1024) {
            (self.poll)();
        }
        let nodes = nodes_built() - self.first_node;
        if self.steps > MAX_STEPS + STEPS_PER_NODE * nodes {
            undecided("it takes too many steps")
        } else if nodes > MAX_NODES {
            undecided("it builds too many terms")
        } else if self.depth > MAX_DEPTH {
            undecided("its recursion is too deep")
        } else {
            Ok(())
        }
    }

    fn deeper<T>(&mut self, action: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        self.tick()?;
        self.depth += 1;
        let result = crate::with_stack(|| action(self));
        self.depth -= 1;
        result
    }

    fn infer(&mut self, code: &Code, env: &Env) -> Step {
        self.eval(code, env, None)
    }

    /// In checking mode, `expected` is the type that the judgment must have.
    fn eval(&mut self, code: &Code, env: &Env, expected: Option<&Judgment>) -> Step {
        let result = self.deeper(|it| it.form(code, env, expected));
        if !self.is_own(code.site) {
            return result;
        }
        let range = code.site.range;
        self.then(result, move |it, value| {
            it.trace.values.entry(range).or_insert_with(|| value.clone());
            Ok(value)
        })
    }

    /// Evaluates the part `index`, and goes on with the same code, environment and mode.
    fn after_part(
        &mut self,
        (code, env, expected): (&Code, &Env, Option<&Judgment>),
        index: usize,
        next: impl Fn(&mut Machine, Value, &Code, &Env, Option<&Judgment>) -> Step + Send + Sync + 'static,
    ) -> Step {
        let result = self.infer(&code.parts[index], env);
        if let Ok(value) = result {
            return next(self, value, code, env, expected);
        }
        let (code, env, expected) = (code.clone(), env.clone(), expected.cloned());
        self.then(result, move |it, value| next(it, value, &code, &env, expected.as_ref()))
    }

    /// Evaluates the parts that are not `done` yet, and then the form itself.
    fn with_parts(&mut self, code: &Code, env: &Env, expected: Option<&Judgment>, mut done: Vec<Value>) -> Step {
        let count = code.parts.len() - usize::from(matches!(code.form, Form::Let));
        while done.len() < count {
            match self.infer(&code.parts[done.len()], env) {
                Ok(value) => done.push(value),
                suspended => {
                    let (code, env, expected) = (code.clone(), env.clone(), expected.cloned());
                    let all = move |last| done.iter().cloned().chain([last]).collect();
                    return self
                        .then(suspended, move |it, value| it.with_parts(&code, &env, expected.as_ref(), all(value)));
                }
            }
        }
        self.at(code.site);
        match &code.form {
            Form::Strict(action) => self.strict(action, done, env, expected),
            _ => self.eval(&code.parts[count], &env.with(done), expected),
        }
    }

    fn form(&mut self, code: &Code, env: &Env, expected: Option<&Judgment>) -> Step {
        let here = (code, env, expected);
        let inferred = match &code.form {
            // These hand the mode on to their last part.
            Form::Let => return self.with_parts(code, env, expected, Vec::new()),
            Form::LetRec => return self.eval(&code.parts[code.parts.len() - 1], &recursive(code, env), expected),
            Form::Sequence => {
                return self.after_part(here, 0, |it, _, code, env, expected| it.eval(&code.parts[1], env, expected));
            }
            &Form::Now(dynamic) => {
                return self.after_part(here, 0, move |it, value, code, env, expected| {
                    it.eval(&code.parts[1], &env.clone().setting(dynamic, value), expected)
                });
            }
            Form::Match(_) => {
                return self.after_part(here, 0, |it, value, code, env, expected| match &code.form {
                    Form::Match(cases) => it.first_case(cases, &value, env, expected, code.site),
                    _ => Ok(value),
                });
            }
            Form::Assume(_) => return self.binder(code, env, expected),
            Form::Hole => return self.hole(code.site, env, expected),
            Form::Lambda(_) if let Some(ty) = expected => return self.check_lambda(code, env, ty),
            Form::Refl if let Some(ty) = expected => return self.check_refl(code, env, ty),

            Form::Local(depth) => Ok(env.locals.iter().nth(*depth).cloned().unwrap_or(Value::Unknown)),
            Form::Global(global) => match (&global.kind, global.value.get()) {
                (GlobalKind::Dynamic(index), _) => Ok(env.dynamics.get(*index).cloned().unwrap_or(Value::Unknown)),
                (_, Some(defined)) => {
                    self.trace.met_hole |= defined.rests_on_hole;
                    Ok(defined.value.clone())
                }
                (_, None) => undecided(format!("the definition of `{}` did not run", global.name)),
            },
            Form::Value(value) => Ok(value.clone()),
            Form::Function => Ok(Value::Closure(code.clone(), env.locals.clone())),
            Form::Handler(handler) => Ok(Value::Handler(handler.clone(), env.locals.clone())),
            Form::Strict(_) => self.with_parts(code, env, expected, Vec::new()),
            Form::With => {
                self.after_part((code, env, None), 0, |it, handler, code, env, _| it.with_handler(&handler, code, env))
            }
            Form::Apply => self.after_part((code, env, None), 0, |it, head, code, env, _| match head {
                Value::Judgment(function) => it.apply_judgment(&function, code, env),
                _ => it.after_part((code, env, None), 1, move |it, argument, code, env, _| {
                    it.at(code.site);
                    it.call(&head, argument, env)
                }),
            }),
            Form::Lambda(_) | Form::Product(_) => self.binder(code, env, None),
            Form::Ascribe | Form::Equality | Form::Refl | Form::Where => self.judgment_form(code, env),
        };
        let Some(ty) = expected else { return inferred };
        let (site, env, ty) = (code.site, env.clone(), ty.clone());
        self.then(inferred, move |it, value| {
            it.at(site);
            it.coerce(&value, &ty, &env)
        })
    }

    /// A function sees its own variables, and its caller's dynamic ones.
    fn call(&mut self, function: &Value, argument: Value, caller: &Env) -> Step {
        let env = |locals: &List<Value>| Env { locals: locals.clone(), dynamics: caller.dynamics.clone() };
        match function {
            Value::Closure(code, locals) => self.infer(&code.parts[0], &env(locals).with([argument])),
            Value::Recursive(group, index, locals) => {
                self.infer(&group.parts[*index].parts[0], &recursive(group, &env(locals)).with([argument]))
            }
            Value::Continuation(continuation) => self.resume(continuation, argument),
            Value::External(name) => self.external(name, argument),
            Value::Unknown => Ok(Value::Unknown),
            _ => self.unexpected(function, "a function"),
        }
    }

    fn hole(&mut self, site: Site, env: &Env, goal: Option<&Judgment>) -> Step {
        self.trace.met_hole = true;
        if !self.trace.holes.iter().any(|it| it.site == site) {
            let hypotheses = env.dynamics[HYPOTHESES].clone();
            self.trace.holes.push(Reached { site, goal: goal.cloned(), locals: env.locals.clone(), hypotheses });
        }
        goal.map_or(Ok(Value::Unknown), |ty| self.unknown_of(ty).map(Value::from))
    }
}

fn recursive(group: &Code, env: &Env) -> Env {
    env.with((0..group.parts.len() - 1).map(|index| Value::Recursive(group.clone(), index, env.locals.clone())))
}
