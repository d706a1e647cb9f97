//! Application and the open notations, by tightness.

use std::sync::Arc;

use lacuna_syntax::narya::NaryaKind as K;

use super::Reader;
use crate::ast::{Binder, Expr, ExprKind as E, Label, Span};
use crate::notation::{Head, Interval, Notation, Part, Tightness, superscript_letters};

/// The tokens that end the place where a term stands.
pub(super) type Stops<'s> = &'s [&'s str];
/// A term, and the tightness of the notation that is open at its right end.
type Operand = (Expr, Tightness);

impl<'t> Reader<'t> {
    pub(super) fn expr(&self, start: u32, kind: E) -> Expr {
        Expr { span: self.since(start), kind }
    }

    /// A term between two symbols, where any notation may stand.
    pub(super) fn inner(&mut self, stops: Stops) -> Expr {
        self.term(Interval::ALL, stops)
    }

    pub(super) fn term(&mut self, interval: Interval, stops: Stops) -> Expr {
        let depth = self.depth;
        let term = self.nested(|r| {
            let mut left = r.operand(stops);
            while r.kind() != K::Eof && !stops.contains(&r.text()) {
                left = match r.infix_tightness() {
                    Some(tightness) if !interval.admits(tightness) => break,
                    Some(_) => {
                        // The tree grows deeper on the left too.
                        r.depth += 1;
                        r.nested(|r| r.infix(left, stops))
                    }
                    None if r.at_operand() => r.application(left.0, stops),
                    None => break,
                };
            }
            left.0
        });
        self.depth = depth;
        term
    }

    fn candidates(&self, left_open: bool) -> impl Iterator<Item = &'t Arc<Notation>> + use<'t> {
        let text = self.text();
        self.notations.iter().filter(move |it| it.shape.left().is_some() == left_open && it.shape.starts_with(text))
    }

    pub(super) fn is_symbol(&self, text: &str) -> bool {
        self.notations.iter().any(|it| it.shape.parts.iter().any(|part| matches!(part, Part::Symbol(it) if it == text)))
    }

    fn infix_tightness(&self) -> Option<Tightness> {
        let declared = self.candidates(true).map(|it| it.shape.tightness).reduce(|a, b| if a < b { b } else { a });
        declared.or(match self.text() {
            "→" | "⇒" => Some(Tightness::ARROW),
            "↦" | "⤇" => Some(Tightness::ABSTRACTION),
            ":" | ":|" => Some(Tightness::ASCRIPTION),
            _ => None,
        })
    }

    fn at_operand(&self) -> bool {
        matches!(self.kind(), K::Name | K::Field | K::Constructor | K::Number | K::Hole | K::Key)
            || matches!(self.text(), "(" | "[" | "{" | "_" | "." | "let" | "match" | "sig" | "data" | "codata")
            || self.candidates(false).next().is_some()
    }

    fn application(&mut self, function: Expr, stops: Stops) -> Operand {
        let (start, mut arguments, mut edge) = (function.span.start, Vec::new(), Tightness::ATOM);
        while self.at_operand() && !stops.contains(&self.text()) && self.infix_tightness().is_none() {
            let at = self.here();
            if self.kind() == K::Key {
                let name = self.label(K::Key, "a key").name;
                arguments.push(self.expr(at, E::Key(name.trim_start_matches('#').into())));
            } else if self.kind() == K::Field {
                let name = self.label(K::Field, "a field").name;
                arguments.push(self.expr(at, E::Field(name)));
            } else {
                let argument;
                (argument, edge) = self.operand(stops);
                arguments.push(argument);
            }
        }
        let applied =
            if arguments.is_empty() { function } else { self.expr(start, E::Apply(function.into(), arguments)) };
        self.superscripts((applied, edge))
    }

    /// A term that starts with a token of its own.
    fn operand(&mut self, stops: Stops) -> Operand {
        let operand = if self.candidates(false).next().is_some() {
            self.notation_use(None, stops)
        } else if self.text() == "let" {
            (self.let_binding(stops), Tightness::ABSTRACTION)
        } else {
            (self.atom(stops), Tightness::ATOM)
        };
        self.superscripts(operand)
    }

    fn superscripts(&mut self, (term, edge): Operand) -> Operand {
        let (start, mut letters) = (term.span.start, Vec::<String>::new());
        loop {
            // The older `^(e)`, unless `^` is a notation.
            if self.text() == "^" && self.nth(1).1 == "(" && !self.is_symbol("^") {
                let inside = self.tokens[self.at + 2..].iter().take_while(|token| token.text != ")");
                letters.push(inside.clone().map(|token| token.text.as_str()).collect());
                self.at += 2 + inside.count();
                self.expect(")");
            } else if self.kind() == K::Superscript {
                letters.push(plain_letters(self.text()));
                self.at += 1;
            } else {
                break;
            }
        }
        let span = Span::token(self.here().saturating_sub(1));
        if letters.len() > super::MAX_DEPTH as usize {
            self.fail(span, lacuna_base::codes::UNCHECKED, lacuna_syntax::TOO_DEEP);
            return (term, edge);
        }
        let act = |term, letters: String| {
            self.expr(start, E::Apply(Expr { span, kind: E::Degeneracy(letters.into()) }.into(), vec![term]))
        };
        (letters.into_iter().fold(term, act), edge)
    }

    fn infix(&mut self, (left, edge): Operand, stops: Stops) -> Operand {
        if self.candidates(true).next().is_some() {
            return self.notation_use(Some((left, edge)), stops);
        }
        let (start, symbol) = (left.span.start, self.text());
        let Some(tightness) = self.infix_tightness() else { return (left, edge) };
        self.require_tighter(edge, Interval { least: tightness, inclusive: false }, self.here());
        let letters = (symbol == "→" && self.nth(1).0 == K::Superscript).then(|| plain_letters(self.nth(1).1).into());
        let right = Box::new(match symbol {
            ":" | ":|" => self.annotation(Interval::from(tightness), stops),
            _ => {
                self.at += 1 + usize::from(letters.is_some());
                self.term(Interval::from(tightness), stops)
            }
        });
        let kind = match symbol {
            ":" | ":|" => E::Ascribe(left.into(), right),
            "↦" | "⤇" => E::Lambda(self.abstracted(&left), symbol == "⤇", right),
            _ => {
                let binders = dependent_binders(&left).unwrap_or_else(|| {
                    let label = Label { at: left.span.end, name: "_".into() };
                    vec![Binder { label, ty: Some(Arc::new(left)), implicit: false, repeats: false }]
                });
                binders.iter().for_each(|binder| self.require_atomic(&binder.label));
                if symbol == "⇒" || letters.is_some() {
                    E::HigherPi(letters, binders, right)
                } else {
                    E::Pi(binders, right)
                }
            }
        };
        (self.expr(start, kind), tightness)
    }

    fn require_tighter(&mut self, edge: Tightness, interval: Interval, symbol: u32) {
        if !interval.admits(edge) {
            let text = self.tokens.get(symbol as usize).map_or("", |token| &token.text);
            let message = format!("`{text}` does not associate with the notation on its left: add parentheses");
            self.fail(Span::token(symbol), "no-relative-tightness", message);
        }
    }

    /// Follows the symbols of all the notations that start here, until only one is left.
    fn notation_use(&mut self, left: Option<Operand>, stops: Stops) -> Operand {
        let first = self.here();
        let start = left.as_ref().map_or(first, |(left, _)| left.span.start);
        let mut candidates: Vec<_> = self.candidates(left.is_some()).collect();
        let (mut terms, mut step) = (Vec::new(), 0);
        let symbol_at = |notation: &'t Notation, step: usize| match notation.shape.inner().get(step) {
            Some(Part::Symbol(symbol)) => Some(symbol.as_str()),
            _ => None,
        };
        while candidates.iter().all(|it| it.shape.inner().len() > step) {
            if !candidates.iter().any(|it| symbol_at(it, step) == Some(self.text())) {
                let wanted = symbol_at(candidates[0], step);
                candidates.retain(|it| symbol_at(it, step).is_none());
                step += 1;
                let next: Vec<_> = candidates.iter().filter_map(|it| symbol_at(it, step)).collect();
                if !next.is_empty() {
                    terms.push(self.inner(&next));
                }
                if !next.contains(&self.text()) {
                    self.expected(&format!("`{}`", next.first().copied().or(wanted).unwrap_or("")));
                    terms.extend(left.map(|it| it.0));
                    return (self.expr(start, E::Fragments(terms)), Tightness::ATOM);
                }
            }
            candidates.retain(|it| symbol_at(it, step) == Some(self.text()));
            (self.at, step) = (self.at + 1, step + 1);
        }
        if let [a, b, ..] = candidates[..] {
            let (a, b) = (a.shape.name(), b.shape.name());
            let message =
                format!("{a} and {b} are ambiguous: the symbols of one notation cannot begin those of another");
            self.fail(self.since(first), "ambiguous-notation", message);
        }
        let Notation { shape, head, .. } = &**candidates[0];
        if let Some((left, edge)) = left {
            self.require_tighter(edge, shape.left_interval(), first);
            terms.insert(0, left);
        }
        if shape.right().is_some() {
            terms.push(self.term(shape.right_interval(), stops));
        }
        let places = shape.parts.iter().filter_map(|part| if let Part::Argument(at) = part { Some(at) } else { None });
        let mut arguments: Vec<_> = places.zip(terms).collect();
        arguments.sort_by_key(|(place, _)| **place);
        let kind = match head {
            Some(Head::Constant(id)) => E::Global(*id),
            Some(Head::Constructor(name)) => E::Constructor(name.clone()),
            None => E::Error,
        };
        let head = Expr { span: Span::token(first), kind };
        let applied = E::Apply(head.into(), arguments.into_iter().map(|(_, term)| term).collect());
        (self.expr(start, applied), if shape.right().is_some() { shape.tightness } else { Tightness::ATOM })
    }

    /// The variables on the left of `↦`.
    fn abstracted(&mut self, left: &Expr) -> Vec<Binder> {
        let mut binders = Vec::new();
        for piece in pieces(left) {
            let (inner, implicit) = if let E::Braced(inner) = &piece.kind { (&**inner, true) } else { (piece, false) };
            match (variable(inner), group(piece)) {
                (Some(label), _) => binders.push(Binder { label, ty: None, implicit, repeats: false }),
                (None, Some(group)) => binders.extend(group),
                (None, None) if piece.kind == E::Dot => {}
                (None, None) => {
                    self.fail(piece.span, "invalid-variable", "only variables can stand on the left of `↦`")
                }
            }
        }
        binders.iter().for_each(|binder| self.require_atomic(&binder.label));
        binders
    }
}

fn plain_letters(superscript: &str) -> String {
    let plain = superscript_letters();
    let inside = superscript.trim_matches(['⁽', '⁾', '^', '(', ')']).chars();
    inside.map(|c| plain.clone().find(|(raised, _)| *raised == c).map_or(c, |(_, letter)| letter)).collect()
}

fn pieces(term: &Expr) -> Vec<&Expr> {
    match &term.kind {
        E::Apply(head, arguments) if head.span.start == term.span.start => {
            [&**head].into_iter().chain(arguments).collect()
        }
        _ => vec![term],
    }
}

pub(super) fn variable(term: &Expr) -> Option<Label> {
    match &term.kind {
        E::Name(name) => Some(Label { at: term.span.start, name: name.clone() }),
        E::Placeholder => Some(Label { at: term.span.start, name: "_".into() }),
        _ => None,
    }
}

/// `(x y : A)` or `{x y : A}`
fn group(term: &Expr) -> Option<Vec<Binder>> {
    let (E::Parenthesized(inner) | E::Braced(inner)) = &term.kind else { return None };
    let E::Ascribe(names, ty) = &inner.kind else { return None };
    let labels = pieces(names).into_iter().map(variable).collect::<Option<_>>()?;
    Some(Binder::group(labels, (**ty).clone(), matches!(term.kind, E::Braced(_))))
}

fn dependent_binders(domain: &Expr) -> Option<Vec<Binder>> {
    let groups = pieces(domain).into_iter().filter(|piece| piece.kind != E::Dot).map(group);
    Some(groups.collect::<Option<Vec<_>>>()?.concat())
}

impl Binder {
    /// The later ones get their type when names are resolved.
    pub(super) fn group(labels: Vec<Label>, ty: Expr, implicit: bool) -> Vec<Binder> {
        let mut ty = Some(Arc::new(ty));
        labels.into_iter().map(|label| Binder { label, repeats: ty.is_none(), ty: ty.take(), implicit }).collect()
    }
}
