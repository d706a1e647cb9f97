//! The grammar of types and data layouts.

use super::{CogentKind::*, P, chain, eat_word, expressions, list};

pub(super) fn scheme(p: &mut P<'_>) {
    if p.eat(AllKw) {
        if p.at(LParen) {
            list(p, RParen, binder)
        } else {
            binder(p)
        }
        p.expect(Dot, "`.`");
    }
    ty(p);
}

fn binder(p: &mut P<'_>) {
    p.node(Binder, |p| {
        p.expect(Lower, "a type variable");
        if !p.eat(Colon) {
        } else if p.eat(Tilde) {
            ty(p);
        } else if p.expect(Less, "`:<` or `:~`") {
            if !p.text().chars().all(|c| "DSE".contains(c)) {
                p.error("permissions are made of the letters D, S and E");
            }
            p.expect(Upper, "permissions");
        }
    });
}

pub(super) fn ty(p: &mut P<'_>) {
    p.nested(|p| {
        let marker = p.start();
        applied(p);
        if p.eat(Arrow) {
            applied(p);
            p.complete(marker, FunctionType);
        }
    });
}

fn applied(p: &mut P<'_>) {
    let marker = p.start();
    if p.at(Upper) && starts_atom(p, 1) && !(p.nth(1) == Hash && p.nth(2) == LBracket) {
        p.node(NamedType, name_and_arguments);
    } else {
        marked(p);
    }
    let link = |p: &mut P<'_>| {
        if p.eat(TakeKw) || p.eat(PutKw) {
            if p.at(LParen) && p.nth(1) == DotDot {
                list(p, RParen, |p| _ = p.expect(DotDot, "`)`"));
            } else if p.at(LParen) {
                list(p, RParen, field_or_tag);
            } else {
                field_or_tag(p);
            }
            Some(TakeType)
        } else if p.at(At) && matches!(p.nth(1), TakeKw | PutKw) {
            p.bump();
            p.bump();
            expressions::term(p);
            Some(ArrayTakeType)
        } else {
            eat_word(p, "layout").then(|| layout(p)).map(|()| LayoutType)
        }
    };
    chain(p, link, marker);
}

fn field_or_tag(p: &mut P<'_>) {
    if !p.eat(Upper) {
        p.expect(Lower, "a field or a tag");
    }
}

fn name_and_arguments(p: &mut P<'_>) {
    p.expect(Upper, "a capitalised name");
    while starts_atom(p, 0) {
        let before = p.position();
        marked(p);
        if p.position() == before {
            break;
        }
    }
}

fn starts_atom(p: &P<'_>, n: usize) -> bool {
    matches!(p.nth(n), Upper | Lower | LParen | LBrace | Less | Hash | Hole | Underscore) && p.nth_text(n) != "layout"
}

/// An atom with its `#`, `!` and array brackets.
fn marked(p: &mut P<'_>) {
    let marker = p.start();
    let unboxed = p.eat(Hash);
    p.nested(atom);
    if unboxed {
        p.complete(marker, UnboxType);
    }
    let link = |p: &mut P<'_>| {
        if p.at(LBracket) || p.at(Hash) && p.nth(1) == LBracket {
            p.eat(Hash);
            list(p, RBracket, |p| expressions::expression(p, 0));
            return Some(ArrayType);
        }
        p.eat(Bang).then_some(BangType)
    };
    chain(p, link, marker);
}

fn atom(p: &mut P<'_>) {
    match p.current() {
        Lower if p.text() == "rec" && p.nth(1) == Lower && p.nth(2) == LBrace => p.node(RecordType, |p| {
            p.bump_as(SoftKw);
            p.bump();
            fields(p, ty);
        }),
        Upper => p.node(NamedType, P::bump),
        Lower => p.node(VariableType, P::bump),
        Hole | Underscore => p.node(HoleType, P::bump),
        LParen => p.node(TupleType, |p| list(p, RParen, ty)),
        LBrace => p.node(RecordType, |p| fields(p, ty)),
        Less => p.node(VariantType, |p| {
            p.bump();
            if !p.at(Greater) {
                p.node(Tag, name_and_arguments);
            }
            while p.eat(Bar) {
                p.node(Tag, name_and_arguments);
            }
            p.expect(Greater, "`>`");
        }),
        _ => p.error("expected a type"),
    }
}

fn fields(p: &mut P<'_>, value: fn(&mut P<'_>)) {
    list(p, RBrace, |p| {
        p.node(Field, |p| {
            if p.expect(Lower, "a field") && p.expect(Colon, "`:`") {
                value(p);
            }
        });
    });
}

pub(super) fn layout(p: &mut P<'_>) {
    let marker = p.start();
    p.nested(|p| layout_atom(p, true));
    let link = |p: &mut P<'_>| {
        if eat_word(p, "at") {
            size(p);
            Some(AtLayout)
        } else if eat_word(p, "after") {
            p.expect(Lower, "a field");
            Some(AfterLayout)
        } else if eat_word(p, "using") {
            if !matches!(p.text(), "BE" | "LE") {
                p.error("expected `BE` or `LE`");
            }
            p.eat(Upper);
            Some(EndianLayout)
        } else {
            None
        }
    };
    chain(p, link, marker);
}

fn size(p: &mut P<'_>) {
    p.node(SizeLayout, |p| {
        while p.expect(Number, "a size, such as `4B` or `1b`") {
            if matches!(p.text(), "b" | "B") {
                p.bump_as(SoftKw)
            } else {
                p.error("expected `B` or `b`")
            }
            if p.text() != "+" {
                break;
            }
            p.bump();
        }
    });
}

fn layout_atom(p: &mut P<'_>, with_arguments: bool) {
    match (p.current(), p.text(), p.nth(1)) {
        (Number, ..) => size(p),
        (LParen, ..) => p.node(TupleType, |p| list(p, RParen, layout)),
        (Lower, "record", LBrace) => p.node(RecordLayout, |p| {
            p.bump_as(SoftKw);
            fields(p, layout);
        }),
        (Lower, "variant", LParen) => p.node(VariantLayout, |p| {
            p.bump_as(SoftKw);
            list(p, RParen, layout);
            if p.at(LBrace) { list(p, RBrace, layout_alternative) } else { p.error("expected `{`") }
        }),
        (Lower, "array", LBrace) => p.node(ArrayLayout, |p| {
            p.bump_as(SoftKw);
            list(p, RBrace, layout);
            if p.at(LBracket) {
                list(p, RBracket, |p| expressions::expression(p, 0));
            }
        }),
        (Lower, ..) => p.node(VariableType, P::bump),
        (Hole | Underscore, ..) => p.node(HoleType, P::bump),
        (Upper, ..) => p.node(NamedLayout, |p| {
            p.bump();
            while with_arguments
                && p.at_any(&[Number, LParen, Lower, Upper])
                && !matches!(p.text(), "at" | "after" | "using" | "layout")
                && p.nested(|p| layout_atom(p, false)).is_some()
            {}
        }),
        _ => p.error("expected a layout"),
    }
}

fn layout_alternative(p: &mut P<'_>) {
    p.node(Tag, |p| {
        let head = [(Upper, "a tag"), (LParen, "`(`"), (Number, "the tag's value"), (RParen, "`)`"), (Colon, "`:`")];
        if head.into_iter().all(|(kind, what)| p.expect(kind, what)) {
            layout(p);
        }
    });
}
