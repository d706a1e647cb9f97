//! Terms, judgments and values as Andromeda prints them.

use lacuna_syntax::andromeda::{Fixity, fixity};
use smol_str::SmolStr;

use crate::nucleus::{Atom, Head, Judgment, Term};
use crate::value::{CONS, NIL, Value};

/// Nodes to print, before the rest becomes `…`.
const BUDGET: u32 = 20_000;
const MAX_DEPTH: u32 = 200;

// Higher levels bind tighter. Infix operators lie between `EQUALITY` and `APPLICATION`.
const BINDER: u8 = 0;
const ARROW: u8 = 1;
const EQUALITY: u8 = 2;
const APPLICATION: u8 = 10;
const PREFIX: u8 = 11;
const ATOM: u8 = 12;

/// What the `config` external sets.
#[derive(Clone, Copy, Default)]
pub struct Style {
    pub ascii: bool,
    pub de_bruijn: bool,
    pub annotate: bool,
    pub dependencies: bool,
}

#[derive(Default)]
pub struct Printer {
    style: Style,
    /// The atoms met so far. Each is numbered by its place here.
    atoms: Vec<u32>,
    /// Atoms that have a name at the place where the text is shown.
    pub visible: Vec<(u32, SmolStr)>,
    bound: Vec<SmolStr>,
    spent: u32,
    depth: u32,
}

type Text = (u8, String);

fn at(level: u8, (own, text): Text) -> String {
    if own < level { format!("({text})") } else { text }
}

/// An operator stands in parentheses when it has no operands.
pub fn alone(name: &str) -> String {
    if fixity(name).is_some() { format!("( {name} )") } else { name.to_owned() }
}

fn free_names(term: &Term, found: &mut Vec<SmolStr>, budget: &mut u32) {
    *budget = budget.saturating_sub(1);
    match &term.head {
        Head::Constant(name) => found.push(name.clone()),
        Head::Apply(_) if *budget > 0 => term.parts[2..].iter().for_each(|it| free_names(it, found, budget)),
        _ if *budget > 0 => term.parts.iter().for_each(|it| free_names(it, found, budget)),
        _ => {}
    }
}

impl Printer {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    fn symbol(&self, unicode: &'static str, ascii: &'static str) -> &'static str {
        if self.style.ascii { ascii } else { unicode }
    }

    pub fn atom(&mut self, atom: &Atom) -> String {
        if let Some((_, name)) = self.visible.iter().find(|it| it.0 == atom.id) {
            return name.to_string();
        }
        self.atoms.extend((!self.atoms.contains(&atom.id)).then_some(atom.id));
        let number = self.atoms.iter().position(|it| *it == atom.id).unwrap_or_default().to_string();
        let subscript = number.chars().filter_map(|digit| char::from_u32('₀' as u32 + digit.to_digit(10)?));
        format!("{}{}", atom.name, if self.style.ascii { format!("_{number}") } else { subscript.collect() })
    }

    fn name(&mut self, term: &Term) -> Option<String> {
        match &term.head {
            Head::Atom(atom) => Some(self.atom(atom)),
            Head::Constant(name) => Some(name.to_string()),
            Head::Bound(index) => {
                let name = self.bound.iter().nth_back(*index as usize).map_or("_", SmolStr::as_str);
                Some(if self.style.de_bruijn { format!("{name}[{index}]") } else { name.to_owned() })
            }
            _ => None,
        }
    }

    fn within_budget(&mut self, print: impl FnOnce(&mut Self) -> Text) -> Text {
        self.spent += 1;
        if self.spent > BUDGET || self.depth > MAX_DEPTH {
            return (ATOM, "…".into());
        }
        self.depth += 1;
        let text = print(self);
        self.depth -= 1;
        text
    }

    pub fn term(&mut self, term: &Term) -> String {
        self.term_at(BINDER, term)
    }

    pub fn argument(&mut self, term: &Term) -> String {
        self.term_at(ATOM, term)
    }

    fn term_at(&mut self, level: u8, term: &Term) -> String {
        at(level, self.within_budget(|it| it.term_text(term)))
    }

    fn term_text(&mut self, term: &Term) -> Text {
        let parts = &term.parts;
        match &term.head {
            Head::Type => (ATOM, "Type".into()),
            Head::Hole(_) => (ATOM, "?".into()),
            Head::Atom(_) | Head::Constant(_) | Head::Bound(_) => (ATOM, alone(&self.name(term).unwrap_or_default())),
            Head::Product(_) if !parts[1].mentions_its_variable() => {
                let domain = self.term_at(EQUALITY, &parts[0]);
                self.bound.push("_".into());
                let codomain = self.term(&parts[1]);
                self.bound.pop();
                (ARROW, format!("{domain} {} {codomain}", self.symbol("→", "->")))
            }
            Head::Product(_) | Head::Lambda(_) => self.binders(term),
            Head::Apply(_) => self.application(term),
            Head::Equality => {
                let (left, right) = (self.term_at(EQUALITY + 1, &parts[1]), self.term_at(EQUALITY + 1, &parts[2]));
                (EQUALITY, format!("{left} {}{} {right}", self.symbol("≡", "=="), self.annotation(&parts[0])))
            }
            Head::Refl => (APPLICATION, format!("refl{} {}", self.annotation(&parts[0]), self.argument(&parts[1]))),
        }
    }

    fn annotation(&mut self, ty: &Term) -> String {
        if self.style.annotate { format!("[{}]", self.term(ty)) } else { String::new() }
    }

    fn application(&mut self, term: &Term) -> Text {
        let (function, argument) = (&term.parts[2], &term.parts[3]);
        if let Some(name) = self.name(function).filter(|it| fixity(it) == Some(Fixity::Prefix)) {
            return (PREFIX, format!("{name} {}", self.term_at(PREFIX, argument)));
        }
        if let (Head::Apply(_), [_, _, operator, left]) = (&function.head, &function.parts[..])
            && let Some(name) = self.name(operator)
            && let Some(Fixity::Infix { level, to_the_right }) = fixity(&name)
        {
            let level = EQUALITY + level;
            let left = self.term_at(level + u8::from(to_the_right), left);
            return (level, format!("{left} {name} {}", self.term_at(level + u8::from(!to_the_right), argument)));
        }
        (APPLICATION, format!("{} {}", self.term_at(APPLICATION, function), self.argument(argument)))
    }

    fn binders(&mut self, mut term: &Term) -> Text {
        let (is_lambda, outside) = (matches!(term.head, Head::Lambda(_)), self.bound.len());
        let mut text = if is_lambda { self.symbol("λ", "lambda") } else { self.symbol("Π", "forall") }.to_owned();
        let mut taken: Vec<SmolStr> = self.visible.iter().map(|it| it.1.clone()).collect();
        free_names(term, &mut taken, &mut 500);
        loop {
            let (name, body) = match (&term.head, &term.parts[..]) {
                (Head::Lambda(name), [.., body]) if is_lambda => (name, body),
                (Head::Product(name), [_, body]) if !is_lambda && body.mentions_its_variable() => (name, body),
                _ => break,
            };
            let numbered = (0..).map(|number| SmolStr::from(format!("{name}{number}")));
            let mut names =
                [name.clone()].into_iter().chain(numbered).filter(|it| !self.bound.contains(it) && !taken.contains(it));
            // Andromeda keeps an unused variable's name where the body has a free atom.
            let name =
                names.next().filter(|_| body.mentions_its_variable() || body.mentions_atom).unwrap_or("_".into());
            text += &format!(" ({} : {})", alone(&name), self.term(&term.parts[0]));
            self.bound.push(name);
            term = body;
        }
        text = format!("{text}, {}", self.term(term));
        self.bound.truncate(outside);
        (BINDER, text)
    }

    pub fn judgment(&mut self, judgment: &Judgment) -> String {
        let mut text = String::new();
        for (atom, ty) in judgment.context().sorted(false) {
            text += &format!("{} : {}", alone(&self.atom(atom)), self.term(ty));
            if self.style.dependencies {
                let own = judgment.lookup(atom).map(|it| it.type_of());
                let needed: Vec<String> =
                    own.iter().flat_map(|it| it.context().sorted(false)).map(|it| self.atom(&it.0)).collect();
                text += &format!(" [{}]", needed.join(", "));
            }
            text += "\n";
        }
        format!("{text}{} {} : {}", self.symbol("⊢", "|-"), self.term(judgment.term()), self.term(judgment.ty()))
    }

    pub fn value(&mut self, value: &Value) -> String {
        self.spent = 0;
        self.value_at(BINDER, value)
    }

    fn value_at(&mut self, level: u8, value: &Value) -> String {
        at(level, self.within_budget(|it| it.value_text(value)))
    }

    fn values<'a>(&mut self, level: u8, values: impl Iterator<Item = &'a Value>, separator: &str) -> String {
        values.take(BUDGET as usize).map(|it| self.value_at(level, it)).collect::<Vec<_>>().join(separator)
    }

    fn value_text(&mut self, value: &Value) -> Text {
        let data = match value {
            Value::Judgment(judgment) => return (BINDER, self.judgment(judgment)),
            Value::Text(text) => return (ATOM, format!("\"{text}\"")),
            Value::Reference(index) => return (ATOM, format!("ref<{index}>")),
            Value::Handler(..) => return (ATOM, "<handler>".into()),
            Value::Unknown => return (ATOM, "?".into()),
            Value::Data(data) => data,
            _ => return (ATOM, "<function>".into()),
        };
        match (data.tag.as_str(), fixity(&data.tag), &data.parts[..]) {
            (NIL | CONS, ..) => (ATOM, format!("[{}]", self.values(ARROW, value.items(), ", "))),
            ("", _, parts) => (ATOM, format!("({})", self.values(BINDER, parts.iter(), ", "))),
            (tag, _, []) => (ATOM, alone(tag)),
            (tag, Some(Fixity::Prefix), [only]) => (PREFIX, format!("{tag} {}", self.value_at(PREFIX, only))),
            (tag, Some(Fixity::Infix { level, to_the_right }), [left, right]) => {
                let level = EQUALITY + level;
                let left = self.value_at(level + u8::from(to_the_right), left);
                (level, format!("{left} {tag} {}", self.value_at(level + u8::from(!to_the_right), right)))
            }
            (tag, _, parts) => (APPLICATION, format!("{} {}", alone(tag), self.values(ATOM, parts.iter(), " "))),
        }
    }
}
