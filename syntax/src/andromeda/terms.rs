//! The grammar of terms, from the loosest level to the tightest.

use super::{Andromeda, AndromedaKind::*, Fixity, P, eat, expect, fixity, word};
use crate::Grammar;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Computation,
    /// The body of a binder ends before `:`, which belongs to the enclosing `⊢`.
    Pattern,
}

fn missing(p: &mut P<'_>, what: &str) {
    p.error(format!("expected {what}"));
    p.node(Missing, |_| {});
}

fn nested(p: &mut P<'_>, rule: impl FnOnce(&mut P<'_>)) {
    if p.nested(rule).is_none() {
        p.node(Missing, |_| {});
    }
}

pub(super) fn term(p: &mut P<'_>, mode: Mode) {
    nested(p, |p| {
        let marker = p.start();
        arrow(p, mode);
        if eat(p, ":") {
            arrow(p, mode);
            p.complete(marker, Ascribe);
        }
        if mode == Mode::Pattern && eat(p, "as") {
            atom(p, mode);
            p.complete(marker, As);
        } else if eat(p, "where") {
            atom(p, mode);
            expect(p, "=");
            term(p, mode);
            p.complete(marker, Where);
        } else if eat(p, ";") {
            term(p, mode);
            p.complete(marker, Sequence);
        }
    });
}

pub(super) fn type_or_term(p: &mut P<'_>) {
    let marker = p.start();
    term(p, Mode::Computation);
    if eat(p, "=>") {
        nested(p, type_or_term);
        p.complete(marker, HandlerType);
    }
}

fn arrow(p: &mut P<'_>, mode: Mode) {
    let marker = p.start();
    infix(p, mode, 0);
    for (symbol, kind) in [(":=", Assign), ("==", Equality)] {
        if eat(p, symbol) {
            infix(p, mode, 0);
            p.complete(marker, kind);
        }
    }
    if eat(p, "->") {
        nested(p, |p| arrow(p, mode));
        p.complete(marker, Arrow);
    }
}

fn infix(p: &mut P<'_>, mode: Mode, lowest: u8) {
    let marker = p.start();
    if !open_form(p, mode) {
        prefix(p, mode);
        let head_end = p.position();
        while starts_argument(p) {
            let before = p.position();
            prefix(p, mode);
            if p.position() == before {
                break;
            }
        }
        if p.position() != head_end {
            p.complete(marker, Apply);
        }
    }
    for _ in 0..Andromeda::MAX_DEPTH {
        match fixity(p.text()) {
            Some(Fixity::Infix { level, to_the_right }) if p.at(Operator) && level >= lowest => {
                p.node(Name, P::bump);
                nested(p, |p| infix(p, mode, level + u8::from(!to_the_right)));
                p.complete(marker, Infix);
            }
            _ => return,
        }
    }
    p.error(crate::TOO_DEEP);
}

/// The forms that start with a keyword and cannot be arguments.
fn open_form(p: &mut P<'_>, mode: Mode) -> bool {
    let kind = match word(p) {
        "let" => Let,
        "now" => Now,
        "assume" => Assume,
        "match" => Match,
        "handle" => Handle,
        "with" => With,
        "handler" => Handler,
        "lambda" => Lambda,
        "forall" => Product,
        "fun" => Function,
        "|-" => Judgment,
        _ => return false,
    };
    p.node(kind, |p| {
        p.bump();
        let separator = match kind {
            Let | Now | Assume => "in",
            Lambda | Product => ",",
            Function => "=>",
            With => "handle",
            _ => "with",
        };
        match kind {
            Let => clauses(p),
            Now => clause(p),
            Assume | Lambda | Product | Function => nested(p, |p| binders(p, mode)),
            Match | Handle | With => term(p, mode),
            Handler => return cases(p),
            _ => return term(p, Mode::Pattern),
        }
        match (expect(p, separator), kind, mode) {
            (_, Match | Handle, _) => cases(p),
            (false, ..) => p.node(Missing, |_| {}),
            (_, _, Mode::Pattern) => nested(p, |p| arrow(p, mode)),
            _ => term(p, mode),
        }
    });
    true
}

/// `x y : A`, or any mix of `x` and `(y z : A)`.
fn binders(p: &mut P<'_>, mode: Mode) {
    let at_variable = |p: &P<'_>| at_name(p) || p.at(PatternWord);
    let group = |p: &mut P<'_>, may_have_type: bool| {
        while at_variable(p) {
            if p.at(PatternWord) { p.node(PatternVariable, P::bump) } else { name(p) }
        }
        if may_have_type && eat(p, ":") {
            p.node(Annotation, |p| nested(p, |p| arrow(p, mode)));
        }
    };
    let start = p.position();
    while at_variable(p) || word(p) == "(" {
        let is_first = p.position() == start;
        p.node(Binder, |p| {
            if at_variable(p) {
                return group(p, is_first);
            }
            p.bump();
            if !at_variable(p) {
                p.error("expected a variable");
            }
            group(p, true);
            expect(p, ")");
        });
    }
    if p.position() == start {
        p.error("expected a variable");
    }
}

pub(super) fn clauses(p: &mut P<'_>) {
    eat(p, "rec");
    clause(p);
    while eat(p, "and") {
        clause(p);
    }
}

pub(super) fn clause(p: &mut P<'_>) {
    p.node(Clause, |p| {
        name(p);
        p.node(Binder, |p| {
            while at_name(p) {
                name(p);
            }
        });
        if eat(p, ":") {
            p.node(Annotation, type_or_term);
        }
        if expect(p, "=") { term(p, Mode::Computation) } else { p.node(Missing, |_| {}) }
    });
}

pub(super) fn cases(p: &mut P<'_>) {
    let mut more = eat(p, "|") || word(p) != "end";
    while more {
        p.node(Case, |p| {
            _ = eat(p, "val") || eat(p, "finally");
            term(p, Mode::Pattern);
            if expect(p, "=>") { term(p, Mode::Computation) } else { p.node(Missing, |_| {}) }
        });
        more = eat(p, "|");
    }
    expect(p, "end");
}

fn arity(keyword: &str) -> Option<usize> {
    Some(match keyword {
        "Type" => 0,
        "!" | "ref" | "refl" | "natural" | "yield" | "external" | "context" | "_atom" | "_constant" => 1,
        "occurs" | "congr_refl" => 2,
        "congr_prod" | "congr_eq" => 3,
        "congr_lambda" => 4,
        "congr_apply" | "beta_step" => 5,
        _ => return None,
    })
}

fn at_prefix_operator(p: &P<'_>) -> bool {
    p.at(Operator) && fixity(p.text()) == Some(Fixity::Prefix)
}

fn starts_argument(p: &P<'_>) -> bool {
    p.at_any(&[Word, PatternWord, Text, HoleText])
        || matches!(word(p), "(" | "[" | "_")
        || arity(word(p)).is_some()
        || at_prefix_operator(p)
}

fn prefix(p: &mut P<'_>, mode: Mode) {
    if let Some(count) = arity(word(p)) {
        p.node(Primitive, |p| {
            p.bump();
            (0..count).for_each(|_| nested(p, |p| prefix(p, mode)));
        });
    } else if at_prefix_operator(p) {
        p.node(Prefix, |p| {
            p.node(Name, P::bump);
            nested(p, |p| prefix(p, mode));
        });
    } else {
        atom(p, mode);
    }
}

pub(super) fn at_name(p: &P<'_>) -> bool {
    p.at(Word) || word(p) == "_" || word(p) == "(" && p.nth(1) == Operator && p.nth_text(2) == ")"
}

pub(super) fn name(p: &mut P<'_>) {
    if !at_name(p) {
        return missing(p, "a name");
    }
    p.node(Name, |p| (0..if word(p) == "(" { 3 } else { 1 }).for_each(|_| p.bump()));
}

fn atom(p: &mut P<'_>, mode: Mode) {
    let (kind, close) = match (p.current(), word(p)) {
        _ if at_name(p) => return name(p),
        (PatternWord, _) => return p.node(PatternVariable, P::bump),
        (Text, _) => return p.node(Literal, P::bump),
        (HoleText, _) => return p.node(Hole, P::bump),
        (_, "(") => (Tuple, ")"),
        (_, "[") => (List, "]"),
        _ => return missing(p, "a term"),
    };
    p.node(kind, |p| {
        p.bump();
        let mut more = word(p) != close;
        while more {
            if mode == Mode::Pattern {
                term(p, mode)
            } else {
                type_or_term(p)
            }
            more = eat(p, ",");
        }
        expect(p, close);
    });
}
