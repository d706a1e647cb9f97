//! The built-in forms that start with a token of their own.

use lacuna_syntax::narya::{NaryaKind as K, segments};

use super::Reader;
use super::terms::{Stops, variable};
use crate::ast::{
    Attributes, Binder, Binding, Branch, ConstructorDecl, Expr, ExprKind as E, FieldDecl, Label, Match, Pattern,
    RecordDecl, Span,
};
use crate::notation::{Interval, Tightness};
use crate::theory::term::Opacity;

const OPACITIES: &[&str] = &["opaque", "transparent", "translucent"];

impl Reader<'_> {
    pub(super) fn atom(&mut self, stops: Stops) -> Expr {
        let (start, (kind, text)) = (self.here(), self.nth(0));
        let is_form = matches!(text, "(" | "[" | "{" | "_" | "." | "match" | "sig" | "data" | "codata");
        let is_word = matches!(kind, K::Name | K::Constructor | K::Number | K::Hole) && !stops.contains(&text);
        if !is_form && !is_word {
            self.expected("a term");
            return self.expr(start, E::Error);
        }
        self.at += 1;
        let kind = match (kind, text) {
            (_, "(") => self.parenthesized(),
            (_, "[") => self.bracketed(),
            (_, "{") => {
                let inner = self.inner(&["}"]);
                self.expect("}");
                E::Braced(inner.into())
            }
            (_, "_") => E::Placeholder,
            (_, ".") => E::Dot,
            (_, "match") => self.match_form(),
            (_, "sig") => self.record(),
            (_, "codata") => self.codata(),
            (_, "data") => self.data(),
            (_, "calc") if self.tokens[self.at..].iter().any(|token| token.text == "∎") => self.calc(),
            (K::Constructor, _) => E::Constructor(text.trim_end_matches('.').into()),
            (K::Number, _) => E::Number(text.into()),
            (K::Hole, _) => E::Hole,
            _ => E::Name(text.into()),
        };
        self.expr(start, kind)
    }

    /// Items up to and with `close`. A comma may follow the last one.
    pub(super) fn separated<T>(&mut self, by: &str, close: &str, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = Vec::new();
        while !self.failed && (self.text() != close || (by == "|" && !items.is_empty())) {
            items.push(item(self));
            if !self.eat(by) {
                break;
            }
        }
        self.expect(close);
        items
    }

    fn alternatives<T>(&mut self, item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        self.eat("|");
        self.separated("|", "]", item)
    }

    /// A colon and a type, with the modality that may stand between them: `:♭| A`.
    pub(super) fn annotation(&mut self, interval: Interval, stops: Stops) -> Expr {
        if self.eat(":|") {
            return self.term(interval, stops);
        }
        self.expect(":");
        let (start, words) = (self.here(), (0..).take_while(|n| self.nth(*n).0 == K::Name).count());
        if self.nth(words).1 != "|" || self.is_symbol("|") || !self.in_binder() {
            return self.term(interval, stops);
        }
        let names = (0..words).map(|_| self.label(K::Name, "a modality")).collect();
        self.expect("|");
        let ty = self.term(interval, stops);
        self.expr(start, E::Modal(names, ty.into()))
    }

    /// Whether the colon just read follows `(` or `let` and some names. Elsewhere a `|` starts the next branch.
    fn in_binder(&self) -> bool {
        let mut depth = 0;
        let opener = self.tokens[..self.at].iter().rev().find(|token| {
            depth += i32::from(matches!(&*token.text, ")" | "]" | "}" | "in"));
            depth -= i32::from(matches!(&*token.text, "(" | "[" | "{" | "let"));
            depth < 0
        });
        opener.is_some_and(|token| token.text != "[")
    }

    pub(super) fn parameters(&mut self) -> Vec<Binder> {
        let mut binders = Vec::new();
        while self.eat("(") {
            let mut labels = vec![self.variable()];
            while self.kind() == K::Name || self.text() == "_" {
                labels.push(self.variable());
            }
            binders.extend(Binder::group(labels, self.annotation(Interval::ALL, &[")"]), false));
            self.expect(")");
        }
        binders
    }

    fn parenthesized(&mut self) -> E {
        let mut labelled = false;
        let mut items = self.separated(",", ")", |r| {
            let label = (r.nth(1).1 == "≔").then(|| (r.variable(), r.expect("≔")).0);
            labelled |= label.is_some();
            (label.filter(|label| label.name != "_"), r.inner(&[",", ")"]))
        });
        let ends_in_comma = self.at >= 2 && self.tokens.get(self.at - 2).is_some_and(|token| token.text == ",");
        match items.pop_if(|_| !labelled && !ends_in_comma) {
            Some((_, only)) if items.is_empty() => E::Parenthesized(only.into()),
            last => E::Tuple(items.into_iter().chain(last).collect()),
        }
    }

    fn bracketed(&mut self) -> E {
        if self.nth(usize::from(self.text() == "|")).0 != K::Field {
            let branches = self.alternatives(Self::branch);
            return E::Match(Match { subjects: Vec::new(), motive: None, branches }.into());
        }
        let mut cube = None;
        let methods = self.alternatives(|r| {
            let label = r.label(K::Field, "a field");
            if r.eat("⤇") {
                cube.get_or_insert(r.here() - 1);
            } else {
                r.expect("↦");
            }
            (label, r.inner(&["|", "]"]))
        });
        E::Comatch(methods, cube)
    }

    fn commas(&mut self, stops: Stops) -> Vec<Expr> {
        let mut terms = vec![self.inner(stops)];
        while self.eat(",") {
            terms.push(self.inner(stops));
        }
        terms
    }

    fn match_form(&mut self) -> E {
        let subjects = self.commas(&[",", "["]);
        let motive = (subjects.len() == 1 && self.eat("return")).then(|| self.inner(&["["]));
        self.expect("[");
        E::Match(Match { subjects, motive, branches: self.alternatives(Self::branch) }.into())
    }

    fn branch(&mut self) -> Branch {
        let start = self.here();
        let patterns = self.commas(&[",", "↦", "⤇"]).iter().map(|term| self.pattern_of(term)).collect();
        let span = self.since(start);
        let cube = self.eat("⤇");
        if !cube {
            self.expect("↦");
        }
        Branch { span, patterns, cube, body: self.inner(&["|", "]"]) }
    }

    fn pattern_of(&mut self, term: &Expr) -> Pattern {
        let (head, arguments) = term.spine();
        let label = |name: &str| Label { at: head.span.start, name: name.into() };
        match (&head.kind, variable(head)) {
            (E::Constructor(name), _) => {
                Pattern::Constructor(label(name), arguments.into_iter().map(|it| self.pattern_of(it)).collect())
            }
            (E::Number(digits), _) if arguments.is_empty() && digits.parse::<u8>().is_ok() => {
                let zero = Pattern::Constructor(label("zero"), Vec::new());
                (0..digits.parse().unwrap_or(0u8)).fold(zero, |less, _| Pattern::Constructor(label("suc"), vec![less]))
            }
            (_, Some(label)) if arguments.is_empty() => {
                self.require_atomic(&label);
                Pattern::Variable(label)
            }
            _ => {
                self.fail(
                    term.span,
                    "invalid-pattern",
                    "a pattern is a variable, or a constructor applied to patterns",
                );
                Pattern::Variable(label("_"))
            }
        }
    }

    fn binding(&mut self, needs_type: bool) -> Binding {
        let label = self.variable();
        let ty = (needs_type || self.text() != "≔").then(|| self.annotation(Interval::ALL, &["≔"]));
        self.expect("≔");
        Binding { label, ty, value: self.inner(&[]) }
    }

    pub(super) fn let_binding(&mut self, stops: Stops) -> Expr {
        let start = self.here();
        self.expect("let");
        let recursive = self.eat("rec");
        let mut bindings = vec![self.binding(recursive)];
        while recursive && self.eat("and") {
            bindings.push(self.binding(true));
        }
        self.expect("in");
        let body = Box::new(self.term(Interval::from(Tightness::ABSTRACTION), stops));
        self.expr(start, if recursive { E::LetRec(bindings, body) } else { E::Let(bindings.remove(0).into(), body) })
    }

    pub(super) fn attributes(&mut self, known: &[&str]) -> Attributes {
        let mut found = Attributes::default();
        while self.eat("#") {
            self.expect("(");
            let name = self.label(K::Name, "an attribute");
            let replace = self.text() == "≔";
            if name.name == "variables" && !known.contains(&"nonparametric") && (self.eat("≔") || self.eat("⩲")) {
                found.hints.replace = replace;
                found.hints.names = self.separated(",", ")", |r| {
                    let label = r.label(K::Name, "a variable's name");
                    r.require_atomic(&label);
                    label.name
                });
                continue;
            } else if !known.contains(&name.name.as_str()) {
                self.fail(name.span(), "unknown-attribute", format!("`{}` alone is no attribute here", name.name));
            } else if name.name.starts_with("trans") && !self.eat("labeled") {
                found.positional = self.eat("positional");
            }
            match &*name.name {
                "transparent" => found.opacity = Opacity::Transparent,
                "translucent" => found.opacity = Opacity::Translucent,
                other => found.nonparametric |= other == "nonparametric",
            }
            self.expect(")");
        }
        found
    }

    fn data(&mut self) -> E {
        let attributes = self.attributes(&[]);
        self.expect("[");
        E::Data(
            attributes,
            self.alternatives(|r| {
                let (label, params) = (r.label(K::Constructor, "a constructor"), r.parameters());
                ConstructorDecl { label, params, ty: r.eat(":").then(|| r.inner(&["|", "]"])) }
            }),
        )
    }

    /// `x .field : A`, or with a modality `(x :♭| _) .field : A`.
    fn method(&mut self, stops: Stops) -> FieldDecl {
        let this = match self.text() {
            "(" => self.parameters().pop(),
            _ => Some(Binder { label: self.variable(), ty: None, implicit: false, repeats: false }),
        };
        let label = self.label(K::Field, "a field");
        self.expect(":");
        FieldDecl { this, label, ty: self.inner(stops) }
    }

    fn codata(&mut self) -> E {
        let attributes = self.attributes(&[]);
        self.expect("[");
        let fields = self.alternatives(|r| r.method(&["|", "]"]));
        E::Record(RecordDecl { eta: false, attributes, ends: Vec::new(), fields }.into())
    }

    fn record(&mut self) -> E {
        let attributes = self.attributes(OPACITIES);
        let mut ends = Vec::new();
        while self.kind() == K::Name || self.text() == "_" {
            ends.push(self.variable());
        }
        if !self.eat("⤇") && !self.eat("↦") && !ends.is_empty() {
            self.expected("`↦`");
        }
        self.expect("(");
        let fields = self.separated(",", ")", |r| {
            if r.nth(1).1 != ":" || r.text() == "(" {
                return r.method(&[",", ")"]);
            }
            let label = r.label(K::Name, "a field");
            if segments(&label.name).count() > 1 {
                r.fail(label.span(), "invalid-field", "the name of a field cannot contain a period");
            }
            r.expect(":");
            FieldDecl { this: None, label, ty: r.inner(&[",", ")"]) }
        });
        if let Some(odd) = fields.iter().find(|field| field.this.is_some() != fields[0].this.is_some()) {
            self.fail(Span::token(odd.label.at), "syntax-error", "either every field has a self variable, or none has");
        }
        E::Record(RecordDecl { eta: true, attributes, ends, fields }.into())
    }

    fn calc(&mut self) -> E {
        let (first, mut steps) = (self.inner(&["=", "∎"]), Vec::new());
        while self.eat("=") {
            steps.push((self.inner(&["=", "by", "∎"]), self.eat("by").then(|| self.inner(&["=", "∎"]))));
        }
        self.expect("∎");
        E::Calc(first.into(), steps)
    }
}
