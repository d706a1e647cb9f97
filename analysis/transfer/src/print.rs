//! Values as source text.

use lacuna_core::{Elim, Info, Literal, Param, Val, Value, Var};
use smol_str::SmolStr;

use crate::check::library::Shape;
use crate::check::primitive::IF;
use crate::check::{Checker, Frame};

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Open,
    Application,
    Atom,
}

impl<'a> Checker<'a> {
    pub(crate) fn show(&self, value: Val<'a>) -> String {
        self.print(value, Level::Open, &mut 2000)
    }

    pub(crate) fn normal_form(&self, value: Val<'a>) -> String {
        self.show(self.m.normalise(value))
    }

    /// Whether each name in the value's text would mean in `frame` what it means in the value.
    pub(crate) fn can_write(&self, frame: Frame<'a>, value: Val<'a>) -> bool {
        let (m, mut variables) = (self.m, Vec::new());
        let local = |name: &str| frame.locals().find(|it| it.name == name);
        m.free_variables(value, &mut variables);
        let is_named = |var: &Var<'a>| {
            let name = &var.param.get().name;
            name != "_" && local(name).is_some_and(|it| m.same(it.value, var.value()))
        };
        let is_hidden = |part: Val<'a>| match part {
            Value::Global(global, ..) | Value::Con(global, _) if Shape::of(global.id).is_none() && global.id != IF => {
                m.signature(global).is_none_or(|it| local(&it.name).is_some())
            }
            _ => false,
        };
        variables.iter().all(is_named) && !m.any_part(value, is_hidden) && !self.show(value).contains('…')
    }

    fn print(&self, value: Val<'a>, least: Level, budget: &mut u32) -> String {
        let Some(left) = budget.checked_sub(1) else { return "…".into() };
        *budget = left;
        let (text, level) = self.form(self.m.force(value), budget);
        if level < least { format!("({text})") } else { text }
    }

    fn form(&self, value: Val<'a>, budget: &mut u32) -> (String, Level) {
        let (m, atom) = (self.m, |text: String| (text, Level::Atom));
        let (head, spine) = match value {
            Value::Var(var, spine) => (var.param.get().name.to_string(), *spine),
            Value::Global(global, [Elim::Apply(test, _), Elim::Apply(yes, _), Elim::Apply(no, _)], _)
                if global.id == IF =>
            {
                let [test, yes, no] = [test, yes, no].map(|it| self.print(it, Level::Application, budget));
                return (format!("if {test} then {yes} else {no}"), Level::Open);
            }
            Value::Global(global, spine, _) | Value::Con(global, spine) => match Shape::of(global.id) {
                Some(shape) => return atom(self.fields(shape, matches!(value, Value::Con(..)), spine, budget)),
                None => match m.signature(global) {
                    Some(signature) => (signature.name.to_string(), *spine),
                    None if global.id == self.library.id.global() => {
                        (self.library.id.name(self.library.db).to_string(), *spine)
                    }
                    None => return atom("(case …)".into()),
                },
            },
            Value::Meta(_, _, spine, _) => ("?".into(), *spine),
            Value::Lam(param, body) => {
                let body = self.print(m.open(param, m.unknown, *body).1, Level::Open, budget);
                return (format!("\\{} -> {body}", param.name), Level::Open);
            }
            Value::Pi(param, domain, codomain) => {
                let (var, codomain) = m.open(param, domain, *codomain);
                let domain = match m.mentions_rigidly(codomain, var) {
                    true => format!("({} : {})", param.name, self.print(domain, Level::Open, budget)),
                    false => self.print(domain, Level::Application, budget),
                };
                return (format!("{domain} -> {}", self.print(codomain, Level::Open, budget)), Level::Open);
            }
            Value::Sort(..) => return atom("Type".into()),
            Value::Lit(Literal::Word(bits)) => {
                return ((*bits as i64).to_string(), if (*bits as i64) < 0 { Level::Open } else { Level::Atom });
            }
            Value::Lit(Literal::Float(bits)) => return atom(format!("{:?}", f64::from_bits(*bits))),
            Value::Lit(Literal::String(text)) => return atom(format!("{:?}", text.as_str())),
            _ => return atom("?".into()),
        };
        spine.iter().fold(atom(head), |(text, level), elim| match elim {
            Elim::Apply(argument, _) => {
                (format!("{text} {}", self.print(argument, Level::Atom, budget)), Level::Application)
            }
            Elim::Project(field) => {
                let label = m.signature(field).map_or("?", |it| &it.name);
                atom(if level == Level::Atom { format!("{text}.{label}") } else { format!("({text}).{label}") })
            }
        })
    }

    fn fields(&self, shape: Shape, is_value: bool, spine: &[Elim<'a>], budget: &mut u32) -> String {
        let (m, mut earlier, mut fields) = (self.m, Vec::new(), Vec::new());
        for (label, part) in shape.labels(self.library.db).iter().zip(spine.iter().filter_map(Elim::argument)) {
            let shown = self.print(if is_value { part } else { m.eliminate(part, &earlier) }, Level::Open, budget);
            fields.push(format!("{label} {} {shown}", if is_value { "=" } else { ":" }));
            earlier.push(m.variable(m.param(Param::new(label.clone(), Info::EXPLICIT)), m.unknown).elim());
        }
        format!("{} {{ {} }}", if is_value { "rec" } else { "sig" }, fields.join("; "))
    }
}

/// A tuple if the labels are those of one, and otherwise a record.
pub(crate) fn record_text(labels: &[SmolStr], parts: Vec<String>) -> String {
    let place = |n: usize| labels.iter().position(|it| *it == format!("p{n}"));
    match (1..=labels.len()).map(place).collect::<Option<Vec<_>>>().filter(|it| it.len() > 1) {
        Some(order) => format!("({})", order.iter().map(|at| &*parts[*at]).collect::<Vec<_>>().join(", ")),
        None => {
            let fields: Vec<_> = labels.iter().zip(parts).map(|(label, part)| format!("{label} = {part}")).collect();
            format!("rec {{ {} }}", fields.join("; "))
        }
    }
}
