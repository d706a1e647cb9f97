//! The forms that act on values, and the externals.

use std::sync::Arc;

use super::{Env, Machine, Signal, Step, undecided};
use crate::code::Strict;
use crate::nucleus::{Head, Judgment, Ruled};
use crate::print::Printer;
use crate::value::Value;

const MAX_OUTPUT: usize = 1 << 20;

impl Machine<'_> {
    pub(super) fn strict(
        &mut self,
        action: &Strict,
        values: Vec<Value>,
        env: &Env,
        expected: Option<&Judgment>,
    ) -> Step {
        match (action, &values[..]) {
            (Strict::Tuple, _) => Ok(Value::data("", values)),
            (Strict::List, _) => Ok(Value::list(values.into_iter())),
            (Strict::Construct(tag), _) => Ok(Value::data(tag, values)),
            (Strict::Perform(name), _) => self.perform(name, values, expected, env),
            (Strict::Reference, _) => {
                Arc::make_mut(&mut self.state.references).extend(values);
                Ok(Value::Reference(self.state.references.len() - 1))
            }
            (Strict::Read, [Value::Reference(index)]) => {
                Ok(self.state.references.get(*index).cloned().unwrap_or(Value::Unknown))
            }
            (Strict::Write, [Value::Reference(index), value]) if *index < self.state.references.len() => {
                Arc::make_mut(&mut self.state.references)[*index] = value.clone();
                Ok(Value::unit())
            }
            (Strict::Read | Strict::Write, _) => self.unexpected(&values[0], "a reference"),
            _ => {
                let judgments = values.iter().map(|it| self.judgment(it)).collect::<Step<Vec<_>>>()?;
                self.on_judgments(action, &judgments)
            }
        }
    }

    fn on_judgments(&mut self, action: &Strict, of: &[Judgment]) -> Step {
        match action {
            Strict::Context => {
                let atoms = of[0].context().sorted(true);
                self.steps += atoms.len() as u64;
                Ok(Value::list(atoms.into_iter().filter_map(|it| of[0].lookup(&it.0)).map(Value::from)))
            }
            Strict::Occurs => {
                let atom = self.rule(of[0].atom())?;
                Ok(Value::option(of[1].lookup(atom).map(|it| it.type_of().into())))
            }
            Strict::Rule(keyword) => self.rule(equality_rule(keyword, of)).map(Value::from),
            _ => self.rule(of[0].natural()).map(Value::from),
        }
    }

    pub fn print(&mut self, text: &str) -> Step<()> {
        if self.trace.output.len() > MAX_OUTPUT {
            return undecided("it prints too much");
        }
        self.trace.output += text;
        self.trace.output.push('\n');
        Ok(())
    }

    pub(super) fn external(&mut self, name: &str, argument: Value) -> Step {
        match (name, &argument) {
            ("print", _) => {
                let text = self.printer.value(&argument);
                self.print(&text).map(|()| Value::unit())
            }
            ("exit", _) => Err(Box::new(Signal::Exit)),
            // A query must give the same result each time, so the stopwatch only hands its argument back.
            ("time", _) => Ok(Value::External("stopwatch")),
            ("stopwatch", _) => Ok(argument),
            (_, Value::Text(option)) => {
                let style = &mut self.state.style;
                let switch = match option.strip_prefix("no-").unwrap_or(option) {
                    "ascii" => &mut style.ascii,
                    "debruijn" => &mut style.de_bruijn,
                    "annotate" => &mut style.annotate,
                    "dependencies" => &mut style.dependencies,
                    _ => return self.unexpected(&argument, "an option of \"config\""),
                };
                *switch = !option.starts_with("no-");
                self.printer = Printer::new(*style);
                Ok(Value::unit())
            }
            _ => self.unexpected(&argument, "a string"),
        }
    }
}

fn equality_rule(keyword: &str, of: &[Judgment]) -> Ruled {
    // The manual gives `beta_step` two types where the library gives it two equations.
    let equation = |it: &Judgment| if matches!(it.ty().head, Head::Type) { it.refl() } else { Ok(it.clone()) };
    match keyword {
        "congr_eq" => return Judgment::congr_equality(&of[0], &of[1], &of[2]),
        "congr_refl" => return Judgment::congr_refl(&of[0], &of[1]),
        _ => {}
    }
    let x = &of[0].lookup(of[0].atom()?).unwrap_or(of[0].clone());
    match keyword {
        "beta_step" => Judgment::beta_step(x, &equation(&of[1])?, &equation(&of[2])?, &of[3], &of[4]),
        "congr_prod" => Judgment::congr_product(x, &of[1], &of[2]),
        "congr_lambda" => Judgment::congr_lambda(x, &of[1], &of[2], &of[3]),
        _ => Judgment::congr_apply(x, &of[1], &of[2], &of[3], &of[4]),
    }
}
