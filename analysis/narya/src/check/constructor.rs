//! Constructors and numerals, which check against any datatype that has their names.

use smol_str::ToSmolStr;

use super::{Checker, Frame, counted};
use crate::ast::{Expr, ExprKind as E, Label, Span};
use crate::theory::convert::RESTS_ON_UNKNOWN;
use crate::theory::cube::{Dim, Dims, Face, kept};
use crate::theory::term::{Constructor, Kind, Term};
use crate::theory::unfold::Datatype;
use crate::theory::value::{Val, Value};

/// Numerals are unary, as in Narya.
const LARGEST_NUMERAL: u64 = 5000;

/// A side of a cube, and the arguments of the constructor there.
type Side<'a> = (Vec<Option<u8>>, &'a [Val<'a>]);

impl<'a> Checker<'a> {
    /// The dimensions of a type, and the datatype inside them.
    pub fn datatype(&self, ty: Val<'a>) -> Option<(Dims, Datatype<'a>)> {
        let (dims, inner) = self.m.open(ty, 0);
        Some((dims, self.m.datatype(inner)?))
    }

    /// The datatype's constructor with this label, if it takes so many arguments.
    pub(super) fn constructor_named(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        label: &Label,
        count: usize,
        ty: Val<'a>,
    ) -> Option<&'a Constructor> {
        let found = self.datatype(ty).and_then(|it| it.1.decl.constructors.iter().find(|it| it.name == label.name));
        let Some(decl) = found else {
            return self.misfit(
                frame,
                label.span(),
                "no-such-constructor",
                &format!("the constructor `{}.`", label.name),
                ty,
            );
        };
        self.labels.push((label.at, decl.origin));
        if decl.arguments.len() != count {
            let message = format!("`{}.` takes {}, not {count}", label.name, counted(decl.arguments.len(), "argument"));
            return self.refuse(span, "constructor-arity", message);
        }
        Some(decl)
    }

    pub(super) fn constructor(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        label: &Label,
        arguments: &[&Expr],
        ty: Val<'a>,
    ) -> Term {
        if !self.m.tick() {
            return Term::unknown();
        } else if self.function_type(ty).is_some() {
            return self.expand_constructor(frame, span, label, arguments, ty);
        }
        let found = self.constructor_named(frame, span, label, arguments.len(), ty).and_then(|decl| {
            let (dims, data) = self.datatype(ty)?;
            Some((decl, self.sides(frame, span, &dims, decl, ty)?, dims, data))
        });
        let Some((decl, sides, dims, data)) = found else { return self.skip_all(frame, arguments).0 };
        let (m, mut env, mut terms) = (self.m, data.env.to_vec(), Vec::new());
        for (at, (argument, expr)) in decl.arguments.iter().zip(arguments).enumerate() {
            let (inner, domain) = (self.lock(frame, &argument.modality.word), m.eval(&env, &argument.body));
            let own = if argument.modality.is_discrete { &[] } else { &dims[..] };
            let side = |face: Face| {
                sides.iter().find(|it| it.0 == face).map_or(m.unknown, |it| m.lines(&kept(&dims, face), it.1[at]))
            };
            let term = self
                .check(inner, expr, m.face_type(own, domain, &vec![None; own.len()], &side))
                .under(&argument.modality);
            let is_needed = at + 1 < arguments.len() || !decl.indices.is_empty() || own.len() < dims.len();
            let value = if is_needed { m.at_all(self.eval(frame, &term), own) } else { m.unknown };
            if own.len() < dims.len()
                && sides.iter().any(|it| self.equal(inner, expr.span, it.1[at], value, domain) == Some(false))
            {
                return self.error(expr.span, "unequal-indices", "a discrete argument must be the same as at each end");
            }
            env.push(value);
            terms.push(term.inside(own.len()));
        }
        let applied = |indices: Vec<Val<'a>>| indices.into_iter().fold(data.family, |family, it| m.apply(family, it));
        let found = applied(decl.indices.iter().map(|index| m.eval(&env, index)).collect());
        if !decl.indices.is_empty() && self.same_type(frame, span, found, applied(data.indices.clone())) == Some(false)
        {
            let (found, expected) = (self.show(frame, m.lines(&dims, found)), self.show(frame, ty));
            return self.error(
                span,
                "unequal-indices",
                format!("this constructs `{found}`, but `{expected}` is expected"),
            );
        }
        Term::new(Kind::Con(decl.name.clone(), terms)).lines(dims.len())
    }

    /// In a higher datatype, each side must be built by the same constructor.
    fn sides(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        dims: &[Dim],
        decl: &Constructor,
        ty: Val<'a>,
    ) -> Option<Vec<Side<'a>>> {
        let (m, mut sides) = (self.m, Vec::new());
        for (at, end) in (0..dims.len()).flat_map(|at| (0..m.arity).map(move |end| (at, end))) {
            let face: Vec<_> = (0..dims.len()).map(|it| (it == at).then_some(end)).collect();
            let side = m.restrict(m.at_all(m.some(ty), dims), dims, &face);
            match m.shape(side).map(|it| it.value) {
                Some(Value::Con(name, arguments)) if name == decl.name && arguments.len() == decl.arguments.len() => {
                    sides.push((face, arguments));
                }
                Some(_) => {
                    let side = self.show(frame, m.lines(&kept(dims, &face), side));
                    return self.refuse(
                        span,
                        "unequal-indices",
                        format!("the end `{side}` is not built by `{}.`", decl.name),
                    );
                }
                None => return self.leave_unchecked(span, RESTS_ON_UNKNOWN),
            }
        }
        Some(sides)
    }

    pub(super) fn numeral(&mut self, frame: Frame<'a>, span: Span, numeral: &str, ty: Val<'a>) -> Term {
        let Some((numerator, denominator)) = fraction(numeral).filter(|(a, b)| *a.max(b) <= LARGEST_NUMERAL) else {
            return self.give_up(span, "numerals above 5000 are not checked");
        };
        let has_one = self.datatype(ty).is_some_and(|it| it.1.decl.constructors.iter().any(|it| it.name == "one"));
        let (name, arguments) = match (numerator, denominator) {
            (0, _) => ("zero", vec![]),
            (1, 1) if has_one => ("one", vec![]),
            (_, 1) => ("suc", vec![numerator - 1]),
            _ => ("quot", vec![numerator, denominator]),
        };
        let arguments: Vec<_> = arguments.iter().map(|it| Expr { span, kind: E::Number(it.to_smolstr()) }).collect();
        self.constructor(frame, span, &Label { at: span.start, name: name.into() }, &Vec::from_iter(&arguments), ty)
    }
}

/// A decimal numeral in lowest terms.
fn fraction(numeral: &str) -> Option<(u64, u64)> {
    let (whole, decimals) = numeral.split_once('.').unwrap_or((numeral, ""));
    let decimals = decimals.trim_end_matches('0');
    let mut fraction = (format!("{whole}{decimals}").parse::<u64>().ok()?, 10u64.checked_pow(decimals.len() as u32)?);
    for factor in [2, 5] {
        while fraction.0 % factor == 0 && fraction.1 % factor == 0 {
            fraction = (fraction.0 / factor, fraction.1 / factor);
        }
    }
    Some(fraction)
}
