//! Pattern matching.

use super::{Env, Machine, Step, undecided};
use crate::code::{Case, Pattern, Shape, Site};
use crate::nucleus::{Head, Judgment};
use crate::value::Value;

type Slots = Vec<Option<Value>>;

impl Machine<'_> {
    pub(super) fn first_case(
        &mut self,
        cases: &[Case],
        value: &Value,
        env: &Env,
        expected: Option<&Judgment>,
        site: Site,
    ) -> Step {
        for case in cases {
            if let Some(values) = self.matches(case, value, env)? {
                return self.eval(&case.body, &env.with(values), expected);
            }
        }
        self.at(site);
        let message = format!("No case matches {}", self.printer.value(value));
        self.fail("no-match", message, false)
    }

    pub(super) fn matches(&mut self, case: &Case, value: &Value, env: &Env) -> Step<Option<Vec<Value>>> {
        let mut slots = vec![None; case.slots];
        let holds = self.pattern(&case.pattern, value, env, &mut slots)?;
        Ok(holds.then(|| slots.into_iter().map(|it| it.unwrap_or(Value::Unknown)).collect()))
    }

    fn all(&mut self, patterns: &[Pattern], values: &[Value], env: &Env, slots: &mut Slots) -> Step<bool> {
        for (pattern, value) in patterns.iter().zip(values) {
            if !crate::with_stack(|| self.pattern(pattern, value, env, slots))? {
                return Ok(false);
            }
        }
        Ok(patterns.len() == values.len())
    }

    fn pattern(&mut self, pattern: &Pattern, value: &Value, env: &Env, slots: &mut Slots) -> Step<bool> {
        match (pattern, value) {
            (Pattern::Any, _) => Ok(true),
            (Pattern::Slot(slot), _) => match &slots[*slot] {
                Some(earlier) => self.same(earlier, value),
                None => Ok(slots[*slot].replace(value.clone()).is_none()),
            },
            (Pattern::Both(both), _) => self.all(&both[..], &[value.clone(), value.clone()], env, slots),
            (Pattern::Equal(code), _) => {
                let other = self.infer(code, env)?;
                self.same(&other, value)
            }
            (Pattern::Data(tag, parts), Value::Data(data)) if *tag == data.tag => {
                self.all(parts, &data.parts, env, slots)
            }
            (Pattern::Shape(shape, parts), Value::Judgment(judgment)) => match self.take_apart(*shape, judgment)? {
                Some(values) => self.all(parts, &values.into_iter().map(Value::from).collect::<Vec<_>>(), env, slots),
                None => Ok(false),
            },
            (Pattern::Shape(..), Value::Unknown) => {
                let unknown = self.judgment(value)?.into();
                self.pattern(pattern, &unknown, env, slots)
            }
            (_, Value::Unknown) => undecided("it matches on the value of a hole"),
            _ => Ok(false),
        }
    }

    fn take_apart(&mut self, shape: Shape, judgment: &Judgment) -> Step<Option<Vec<Judgment>>> {
        Ok(Some(match (shape, &judgment.term().head) {
            (Shape::Typed, _) => vec![judgment.clone(), judgment.type_of()],
            (Shape::Type, Head::Type)
            | (Shape::Apply, Head::Apply(_))
            | (Shape::Equality, Head::Equality)
            | (Shape::Refl, Head::Refl) => judgment.operands(),
            (Shape::Atom, Head::Atom(_)) | (Shape::Constant, Head::Constant(_)) => {
                judgment.bare().into_iter().collect()
            }
            (Shape::Product, Head::Product(_)) | (Shape::Lambda, Head::Lambda(_)) => {
                let Some((name, domain)) = judgment.domain() else { return Ok(None) };
                let variable = self.assume(&domain, name)?;
                let body = self.rule(judgment.body(&variable))?;
                vec![variable, domain, body]
            }
            _ => return Ok(None),
        }))
    }

    /// Judgments are the same if their terms are. Functions never are.
    fn same(&mut self, a: &Value, b: &Value) -> Step<bool> {
        match (a, b) {
            (Value::Unknown, _) | (_, Value::Unknown) => undecided("it compares the value of a hole"),
            (Value::Judgment(a), Value::Judgment(b)) => Ok(a.term() == b.term()),
            (Value::Text(a), Value::Text(b)) => Ok(a == b),
            (Value::Reference(a), Value::Reference(b)) => Ok(a == b),
            (Value::Data(a), Value::Data(b)) if a.tag == b.tag && a.parts.len() == b.parts.len() => {
                a.parts.iter().zip(&b.parts).try_fold(true, |all, (a, b)| Ok(all && self.deeper(|it| it.same(a, b))?))
            }
            _ => Ok(false),
        }
    }
}
