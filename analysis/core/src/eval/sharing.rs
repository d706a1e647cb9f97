//! Abstracting a value over fresh variables without copying the parts that are older than they are.

use rustc_hash::FxHashMap;

use super::{Elim, Machine, Outside, Quoter, Val, Value, Var};
use crate::syntax::{Info, Param, Term};

pub(super) struct Sharing {
    /// The id of the oldest variable to abstract over.
    first: u32,
    answers: FxHashMap<usize, bool>,
}

impl Sharing {
    /// Whether `value` may mention a variable from the first on.
    pub fn may_be_new<'a>(&mut self, m: &Machine<'a>, value: Val<'a>) -> bool {
        let spine = match value {
            Value::Var(var, _) if var.id >= self.first => return true,
            Value::Lam(_, closure) | Value::Delayed(closure, _) | Value::Pi(_, _, closure)
                if closure.age <= self.first =>
            {
                return false;
            }
            Value::Lam(..) | Value::Delayed(..) | Value::Pi(..) => return true,
            Value::Sort(_, level) => return self.may_be_new(m, level),
            Value::Level(_, atoms) => return atoms.iter().any(|(_, atom)| self.may_be_new(m, atom)),
            Value::Meta(_, env, ..) if env.innermost_first().any(|entry| self.may_be_new(m, entry)) => return true,
            Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Con(_, spine) | Value::Meta(_, _, spine, _)
                if !spine.is_empty() =>
            {
                spine
            }
            _ => return false,
        };
        let address = std::ptr::from_ref(value).addr();
        if let Some(answer) = self.answers.get(&address) {
            return *answer;
        }
        let answer = !m.tick() || spine.iter().filter_map(Elim::argument).any(|argument| self.may_be_new(m, argument));
        self.answers.insert(address, answer);
        answer
    }
}

impl<'a> Machine<'a> {
    /// The function that takes `vars` to `value`.
    pub(super) fn abstracted(&self, vars: &[Var<'a>], value: Val<'a>) -> Val<'a> {
        let mut quoter = Quoter::new(self, vars);
        quoter.outside = Outside::All;
        quoter.sharing =
            vars.iter().map(|var| var.id).min().map(|first| Sharing { first, answers: FxHashMap::default() });
        let body = quoter.quote(value).unwrap_or_else(|_| Term::unknown());
        self.eval_closed(&vars.iter().fold(body, |body, _| Term::lam(Param::new("i", Info::EXPLICIT), body)))
    }
}
