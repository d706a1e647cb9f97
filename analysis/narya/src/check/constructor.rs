//! Constructors and numerals, which check against any datatype that has their names.

use lacuna_core::{Definition, Elim, GlobalId, Info, Kind, Spine, Step, Term, Val, Value};
use smol_str::ToSmolStr;

use super::expression::abstracted;
use super::related::{self, END};
use super::{Checker, Frame};
use crate::ast::{Expr, ExprKind as E, Label, Span};

/// Numerals are unary, as in Narya.
const LARGEST_NUMERAL: u64 = 5000;

/// An instance of a datatype.
#[derive(Clone, Copy)]
pub(crate) struct Datatype<'a> {
    pub ty: Val<'a>,
    pub constructors: &'a [GlobalId],
    pub params: Spine<'a>,
    /// In an identity type, the last two are its ends.
    pub indices: Spine<'a>,
    pub is_higher: bool,
}

impl<'a> Checker<'a> {
    pub fn datatype(&self, ty: Val<'a>) -> Option<Datatype<'a>> {
        let ty @ Value::Global(head, spine, _) = self.shape(ty)? else { return None };
        let Kind::Type { params } = self.m.kind(head) else { return None };
        let Definition::Data { constructors } = self.m.definition(head) else { return None };
        let (params, indices) = spine.split_at_checked(params as usize)?;
        Some(Datatype { ty, constructors, params, indices, is_higher: related::original(head.id).is_some() })
    }

    /// The constructor's type at the datatype's parameters, and how many arguments are written.
    pub fn constructor_at(&self, data: Datatype<'a>, id: GlobalId) -> (Val<'a>, usize) {
        let (ty, arity) = self.m.constructor_type(self.m.global(id), data.ty).unwrap_or((self.m.unknown, 0));
        (ty, arity as usize / if data.is_higher { 3 } else { 1 })
    }

    pub(super) fn constructor_named(&self, data: Datatype<'a>, name: &str) -> Option<GlobalId> {
        data.constructors.iter().copied().find(|id| self.name_of(*id) == name)
    }

    pub(super) fn constructor(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        label: &Label,
        arguments: &[&Expr],
        ty: Val<'a>,
    ) -> Term {
        if matches!(self.shape(ty), Some(Value::Pi(param, ..)) if param.info != END) {
            return self.expand_constructor(frame, span, label, arguments, ty);
        }
        let found = self.datatype(ty).and_then(|data| Some((data, self.constructor_named(data, &label.name)?)));
        let Some((data, id)) = found else {
            self.misfit(frame, label.span(), "no-such-constructor", &format!("the constructor `{}.`", label.name), ty);
            return self.skip_all(frame, arguments).0;
        };
        self.labels.push((label.at, id));
        let (mut rest, arity) = self.constructor_at(data, id);
        if arity != arguments.len() {
            let message = format!("`{}.` takes {}, not {}", label.name, counted(arity, "argument"), arguments.len());
            self.error(span, "constructor-arity", message);
            return self.skip_all(frame, arguments).0;
        }
        let Some(ends) = self.end_arguments(frame, span, data, id) else { return self.skip_all(frame, arguments).0 };
        let mut steps = Vec::new();
        for (at, argument) in arguments.iter().enumerate() {
            for end in ends.iter().filter_map(|end| end.get(at)?.argument()) {
                rest = self.m.codomain(rest, end);
                steps.push(Step::Apply(self.quote(frame, end), Info::IMPLICIT));
            }
            let Some(Value::Pi(_, domain, codomain)) = self.shape(rest) else {
                return self.skip_all(frame, arguments).0;
            };
            let term = self.check(frame, argument, domain);
            rest = self.m.instantiate(*codomain, self.eval(frame, &term));
            steps.push(Step::Apply(term, Info::EXPLICIT));
        }
        if !data.indices.is_empty() && self.equal(span, rest, data.ty) == Some(false) {
            let (found, expected) = (self.show(frame, rest), self.show(frame, ty));
            return self.error(
                span,
                "unequal-indices",
                format!("this constructs `{found}`, but `{expected}` is expected"),
            );
        }
        Term::con(id).app(steps)
    }

    /// In an identity type, the arguments that both ends give to the same constructor.
    fn end_arguments(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        data: Datatype<'a>,
        id: GlobalId,
    ) -> Option<Vec<Spine<'a>>> {
        let ends = data.indices.iter().rev().take(2).rev().filter(|_| data.is_higher).filter_map(Elim::argument);
        let arguments = |end| match self.shape(end)? {
            Value::Con(constructor, fields) if related::original(id) == Some(constructor.id) => Some(*fields),
            _ => {
                let message = format!("the end `{}` is not built by `{}.`", self.show(frame, end), self.name_of(id));
                self.error(span, "unequal-indices", message);
                None
            }
        };
        let found: Option<Vec<_>> = ends.map(arguments).collect();
        if found.is_none() {
            self.give_up(span, super::RESTS_ON_UNKNOWN);
        }
        found
    }

    /// At a function type, `suc.` means `n ↦ suc. n`.
    fn expand_constructor(
        &mut self,
        frame: Frame<'a>,
        span: Span,
        label: &Label,
        arguments: &[&Expr],
        mut ty: Val<'a>,
    ) -> Term {
        let (mut inner, variable) = (frame, Label { at: self.next_number(), name: "_".into() });
        let Some(local) = self.introduce(&mut inner, &variable, &mut ty) else {
            return self.give_up(span, super::RESTS_ON_UNKNOWN);
        };
        self.name(&mut inner, local);
        let last = Expr { span, kind: E::Local(variable.at) };
        abstracted(frame, inner, self.constructor(inner, span, label, &[arguments, &[&last]].concat(), ty))
    }

    pub(super) fn numeral(&mut self, frame: Frame<'a>, span: Span, numeral: &str, ty: Val<'a>) -> Term {
        let Some((numerator, denominator)) = fraction(numeral).filter(|(a, b)| *a.max(b) <= LARGEST_NUMERAL) else {
            return self.give_up(span, "numerals above 5000 are not checked");
        };
        let has_one = self.datatype(ty).and_then(|data| self.constructor_named(data, "one")).is_some();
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

pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
