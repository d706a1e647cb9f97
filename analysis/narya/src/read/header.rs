//! What a command does to the scope. Reading this needs no notation.

use lacuna_base::Db;
use lacuna_syntax::narya::{NaryaKind as K, segments, spelling, token_at};
use smol_str::SmolStr;

use super::Reader;
use crate::ast::{Label, Problem, Span};
use crate::notation::{Part, Shape, Tightness};
use crate::source::{CommandId, Tokens, tokens};

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Header {
    Constants(Vec<SmolStr>),
    Notation(NotationDecl),
    Import {
        exported: bool,
        source: Source,
        modifier: Modifier,
    },
    Section(SmolStr),
    End,
    Quit,
    ChangeFolder(String),
    /// An import or notation that could not be read.
    Lost,
    Other,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct NotationDecl {
    pub shape: Shape,
    pub head: Label,
    pub is_constructor: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Source {
    File(String),
    Namespace(SmolStr),
}

/// The root namespace has the empty name.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Modifier {
    Only(SmolStr),
    Except(SmolStr),
    In(SmolStr, Box<Modifier>),
    Renaming(SmolStr, SmolStr),
    Sequence(Vec<Modifier>),
    Union(Vec<Modifier>),
}

/// The name of each definition. It is empty where none is written yet.
pub(crate) fn defined_names(source: &Tokens) -> impl Iterator<Item = Label> {
    source.definitions.iter().map(|keyword| {
        let mut reader = Reader::new(&source.tokens, *keyword as usize + 1);
        reader.attributes(&["nonparametric"]);
        reader.label(K::Name, "a name")
    })
}

#[salsa::tracked(returns(ref))]
pub(crate) fn header(db: &dyn Db, id: CommandId) -> (Header, Vec<Problem>) {
    let source = tokens(db, id);
    let mut r = Reader::new(&source.tokens, 1);
    let header = match source.tokens.first().map_or("echo", |token| &token.text) {
        "def" | "axiom" => return (Header::Constants(defined_names(source).map(|it| it.name).collect()), Vec::new()),
        "echo" | "synth" | "option" => return (Header::Other, Vec::new()),
        "quit" => return (Header::Quit, Vec::new()),
        "notation" => r.notation(),
        "import" => r.import(false),
        "export" => r.import(true),
        "chdir" => Header::ChangeFolder(r.string()),
        "end" => Header::End,
        "section" => {
            let name = r.label(K::Name, "the section's name").name;
            if segments(&name).any(|piece| piece == "notations") {
                r.fail(Span::token(1), "invalid-name", "no part of a section's name can be `notations`");
            }
            r.expect("≔");
            Header::Section(name)
        }
        keyword => {
            r.fail(Span::token(0), "interactive-command", format!("`{keyword}` cannot stand in a file"));
            Header::Other
        }
    };
    r.finish();
    let lost = r.failed && matches!(header, Header::Notation(_) | Header::Import { .. });
    (if lost { Header::Lost } else { header }, r.problems)
}

/// Whether a numeral, in decimal, is a whole number over a power of two.
fn is_dyadic(numeral: &str) -> bool {
    let fraction = numeral.split_once('.').map_or("", |(_, fraction)| fraction.trim_end_matches('0'));
    let fives = 5u128.checked_pow(fraction.len() as u32);
    fraction.parse::<u128>().ok().zip(fives).is_none_or(|(digits, fives)| digits % fives == 0)
}

impl Reader<'_> {
    fn string(&mut self) -> String {
        let text = self.text();
        self.label(K::String, "a string");
        let inner = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or("");
        inner.replace("\\\"", "\"").replace("\\\\", "\\")
    }

    fn namespace(&mut self) -> SmolStr {
        if self.eat(".") { SmolStr::default() } else { self.label(K::Name, "a namespace").name }
    }

    fn import(&mut self, exported: bool) -> Header {
        let source = match self.kind() {
            K::String => Source::File(self.string()),
            _ => Source::Namespace(self.namespace()),
        };
        let modifier = if self.eat("|") { self.modifier() } else { Modifier::Sequence(Vec::new()) };
        Header::Import { exported, source, modifier }
    }

    fn modifier(&mut self) -> Modifier {
        self.nested(|r| match () {
            _ if r.eat("all") || r.eat("id") => Modifier::Sequence(Vec::new()),
            _ if r.eat("none") => Modifier::Union(Vec::new()),
            _ if r.eat("only") => Modifier::Only(r.namespace()),
            _ if r.eat("except") => Modifier::Except(r.namespace()),
            _ if r.eat("in") => Modifier::In(r.namespace(), Box::new(r.modifier())),
            _ if r.eat("renaming") => Modifier::Renaming(r.namespace(), r.namespace()),
            _ if r.eat("seq") => Modifier::Sequence(r.modifiers()),
            _ if r.eat("union") => Modifier::Union(r.modifiers()),
            _ => {
                r.expected("a modifier, such as `only` or `renaming`");
                Modifier::Union(Vec::new())
            }
        })
    }

    fn modifiers(&mut self) -> Vec<Modifier> {
        self.expect("(");
        self.separated(",", ")", Self::modifier)
    }

    /// Today's `(1.5)`, or the older `1.5 name :`.
    fn tightness(&mut self) -> Option<Tightness> {
        let (start, parenthesized) = (self.here(), self.eat("("));
        let tightness = (parenthesized || self.kind() == K::Number || self.text() == "-").then(|| {
            let sign = if self.eat("-") { -1.0 } else { 1.0 };
            let numeral = self.label(K::Number, "a tightness").name;
            if !is_dyadic(&numeral) {
                let rule = "a tightness must be a dyadic rational: its denominator is a power of 2";
                self.fail(self.since(start), "invalid-tightness", rule);
            }
            Tightness(sign * numeral.parse::<f64>().unwrap_or(0.0).min(f64::MAX / 2.0))
        });
        if parenthesized {
            self.expect(")");
        } else if self.kind() == K::Name && self.nth(1).1 == ":" {
            self.at += 2;
        }
        tightness
    }

    fn symbol(&mut self) -> SmolStr {
        let (span, text) = (Span::token(self.here()), self.string());
        match token_at(&text) {
            (K::Name | K::Symbol | K::Keyword | K::Number, len, None) if len == text.len() => {}
            _ => self.fail(span, "invalid-notation-symbol", "a symbol of a notation must be exactly one token"),
        }
        spelling(&text).into()
    }

    /// The symbols and variables of a pattern. Each variable is numbered by its place among those returned.
    fn pattern(&mut self) -> (Vec<Part>, Vec<Label>) {
        let (mut parts, mut variables) = (Vec::new(), Vec::<Label>::new());
        while matches!(self.kind(), K::String | K::Name) {
            if self.kind() == K::String {
                parts.push(Part::Symbol(self.symbol()));
                continue;
            }
            let label = self.variable();
            if matches!(parts.last(), Some(Part::Argument(_))) {
                self.fail(
                    label.span(),
                    "invalid-notation",
                    "two variables of a notation must be separated by a symbol",
                );
            } else if variables.iter().any(|earlier| earlier.name == label.name) {
                self.fail(label.span(), "notation-variable", "the variables of a notation must be distinct");
            }
            parts.push(Part::Argument(variables.len()));
            variables.push(label);
        }
        (parts, variables)
    }

    fn notation(&mut self) -> Header {
        let tightness = self.tightness();
        let start = self.here();
        let left_associative = self.eat("…");
        let (parts, variables) = self.pattern();
        let right_associative = self.eat("…");
        let span = self.since(start);
        self.expect("≔");
        let mut shape =
            Shape { parts, tightness: tightness.unwrap_or(Tightness::ATOM), left_associative, right_associative };
        if let Some(rule) = broken_rule(&shape, tightness.is_some()) {
            self.fail(span, "invalid-notation", rule);
        }
        let is_constructor = self.kind() == K::Constructor;
        let what = "a constant or constructor as the head of the notation";
        let head = self.label(if is_constructor { K::Constructor } else { K::Name }, what);
        let order = self.permutation(&variables);
        for part in &mut shape.parts {
            if let Part::Argument(index) = part {
                *index = order.iter().position(|variable| variable == index).unwrap_or(0);
            }
        }
        Header::Notation(NotationDecl { shape, head, is_constructor })
    }

    /// Which variable each argument of the head is.
    fn permutation(&mut self, variables: &[Label]) -> Vec<usize> {
        let mut order = Vec::new();
        let rule = |label: &Label, fault: &str| {
            format!("the arguments must be a permutation of the pattern's variables, but `{}` {fault}", label.name)
        };
        while self.kind() != K::Eof {
            let label = self.label(K::Name, "a variable of the pattern");
            match variables.iter().position(|variable| variable.name == label.name) {
                Some(index) if !order.contains(&index) => order.push(index),
                Some(_) => self.fail(label.span(), "notation-variable", rule(&label, "is used twice")),
                None => self.fail(label.span(), "notation-variable", rule(&label, "is not in the pattern")),
            }
        }
        if let Some((_, unused)) = variables.iter().enumerate().find(|(index, _)| !order.contains(index)) {
            self.fail(unused.span(), "notation-variable", rule(unused, "is not used"));
        }
        order
    }
}

fn broken_rule(shape: &Shape, has_tightness: bool) -> Option<&'static str> {
    let is_outfix = shape.left().is_none() && shape.right().is_none();
    Some(match () {
        _ if shape.arity() == shape.parts.len() => "a notation must have at least one symbol",
        _ if shape.left_associative && shape.right_associative => {
            "a notation cannot be both left- and right-associative"
        }
        _ if shape.left_associative && shape.left().is_none() => {
            "only a notation that starts with a variable can be left-associative"
        }
        _ if shape.right_associative && shape.right().is_none() => {
            "only a notation that ends with a variable can be right-associative"
        }
        _ if is_outfix && has_tightness => "an outfix notation may not have a tightness",
        _ if !is_outfix && !has_tightness => "an infix, prefix or postfix notation must have a tightness",
        _ => return None,
    })
}
