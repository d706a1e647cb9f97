//! Terms and values that stand for Rust code. They live no longer than their machine.

use super::{Closure, Env, Machine, Val, Value};
use crate::syntax::{Term, TermKind};

pub(super) type Native<'a> = &'a dyn Fn(&Machine<'a>, Val<'a>) -> Val<'a>;

impl<'a> Machine<'a> {
    /// The term whose value is what `body` makes of the innermost variable.
    pub fn native(&self, body: impl Fn(&Machine<'a>, Val<'a>) -> Val<'a> + Copy + 'a) -> Term {
        let mut natives = self.natives.borrow_mut();
        natives.push(self.alloc(body));
        Term::new(TermKind::Native(natives.len() as u32 - 1))
    }

    pub(super) fn run_native(&self, index: u32, argument: Val<'a>) -> Val<'a> {
        let native = self.natives.borrow()[index as usize];
        native(self, argument)
    }

    /// The value that `work` gives, once it is looked at. Whoever holds it can read `notes` without that.
    pub fn lazy(&self, notes: Env<'a>, work: impl Fn() -> Val<'a> + Copy + 'a) -> Val<'a> {
        self.alloc(Value::Delayed(self.closure(notes, self.native(move |_, _| work())), None.into()))
    }

    pub fn notes_on(&self, value: Val<'a>) -> Option<Env<'a>> {
        match value {
            Value::Delayed(Closure { env, body, .. }, _) if matches!(body.kind(), TermKind::Native(_)) => Some(*env),
            _ => None,
        }
    }
}
