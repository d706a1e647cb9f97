//! The typing rules. They are read off values, so a term is checked in its β-normal form, with definitions folded.

use super::{Accepted, Kernel, Refusal};
use crate::eval::{Block, Elim, Global, Mode, Refinements, Spine, Val, Value};
use crate::syntax::{Builtin, Cubical, Domain, SortKind};

#[derive(Clone, Copy)]
pub(super) struct Judgment<'a> {
    ty: Val<'a>,
    mode: Mode<'a>,
    refinements: Refinements<'a>,
}

impl<'a> Kernel<'_, 'a> {
    /// `ty` is known to be a type.
    pub fn check(&mut self, mode: Mode<'a>, value: Val<'a>, ty: Val<'a>) -> Accepted<'a> {
        let m = self.m;
        // Checking each use of a shared term anew could take exponential time.
        let Value::Delayed(closure, _) = value else { return self.check_once(mode, value, ty) };
        let key = (closure.body.address(), closure.env.address());
        let is_known = |known: &Judgment<'a>| {
            known.refinements.is(m.refinements()) && mode.allows_all_of(known.mode) && m.convertible(known.ty, ty)
        };
        if !self.shared.get(&key).is_some_and(is_known) {
            self.check_once(mode, value, ty)?;
            self.shared.insert(key, Judgment { ty, mode, refinements: m.refinements() });
        }
        Ok(())
    }

    fn check_once(&mut self, mode: Mode<'a>, value: Val<'a>, ty: Val<'a>) -> Accepted<'a> {
        let (m, mode) = (self.m, mode.at_type(self.m, ty));
        let found = match m.undelay(value) {
            Value::Lam(_, body) => {
                let Value::Pi(param, domain, codomain) = m.as_function(ty) else {
                    return Err(self.misshapen("a lambda has a type that is no function type", ty));
                };
                let (var, codomain) = m.open(param, domain, *codomain);
                let body = m.instantiate(*body, var.value());
                // A partial element needs a type only where it is defined.
                if let Some([face]) = (param.info.domain == Domain::Face)
                    .then(|| m.arguments_of(m.whnf(domain), Cubical::IsOne))
                    .flatten()
                {
                    let faces = m.faces(face).map_err(|_| Refusal::Unknown)?;
                    return faces.iter().try_for_each(|face| m.on_face(face, || self.check(mode, body, codomain)));
                }
                self.check(mode, body, codomain)?;
                let ends = [false, true].into_iter().filter(|_| param.info.domain == Domain::Path);
                return Ok(ends
                    .into_iter()
                    .try_for_each(|is_one| m.converter(None).ends_as_declared(value, m.whnf(ty), is_one))?);
            }
            Value::Con(constructor, fields) => self.infer_construction(mode, constructor, fields, ty)?,
            value => self.infer(mode, value)?,
        };
        Ok(m.converter(None).coerce(|| value, found, ty)?)
    }

    /// Checks a type of any sort.
    pub fn check_type(&mut self, mode: Mode<'a>, ty: Val<'a>) -> Accepted<'a> {
        let m = self.m;
        match m.force(ty) {
            Value::Pi(param, domain, codomain) => {
                self.check_type(mode.in_domain(m, param.info), domain)?;
                self.check_type(mode, m.open(param, domain, *codomain).1)
            }
            Value::Sort(SortKind::Any, _) => Err(Refusal::Malformed("a sort is not determined", ty)),
            Value::Sort(_, Value::Level(_, [])) => Ok(()),
            Value::Sort(kind, level) if kind.has_levels() => {
                self.check(mode.in_level(m), level, m.builtin(Builtin::Level))
            }
            Value::Sort(_, level) if m.level(level).atoms.is_empty() => Ok(()),
            Value::Sort(..) => Err(Refusal::Malformed("a sort above all levels has a level", ty)),
            neutral => match m.whnf(self.infer(mode, neutral)?) {
                Value::Sort(kind, _) if *kind != SortKind::Any => Ok(()),
                other => Err(self.misshapen("a value stands for a type", other)),
            },
        }
    }

    fn infer(&mut self, mode: Mode<'a>, value: Val<'a>) -> Accepted<'a, Val<'a>> {
        let m = self.m;
        if !m.tick() {
            return Err(Refusal::Unknown);
        }
        match value {
            Value::Var(var, spine) => {
                // A variable that matching has solved is as usable as its solution.
                if let Some(restriction) = mode.forbids(m, var)
                    && var.refinement().is_none_or(|solution| self.check(mode, solution, var.ty).is_err())
                {
                    return Err(Refusal::Unusable(restriction, var.value()));
                }
                self.infer_spine(mode, var.value(), var.ty, spine)
            }
            Value::Global(global, spine, _) => {
                self.check_usable(mode, global)?;
                let ty = self.infer_spine(mode, m.global_value(global.id), m.global_type(global), spine)?;
                match m.conditional(global) {
                    Some(constant) if spine.len() < constant.checked_arity() => {
                        return Err(Refusal::Malformed("an operation lacks arguments", value));
                    }
                    Some(constant) => m.converter(None).side_condition(constant, spine)?,
                    None => {}
                }
                Ok(ty)
            }
            Value::Pi(..) | Value::Sort(..) => {
                self.check_type(mode, value)?;
                m.sort_of(value).map_err(|_| self.misshapen("a function type lies in no sort", value))
            }
            Value::Level(_, atoms) => {
                let ty = m.builtin(Builtin::Level);
                atoms.iter().try_for_each(|(_, atom)| self.check(mode, atom, ty))?;
                Ok(ty)
            }
            Value::Lit(literal) => Ok(m.literal_type(literal)),
            Value::Con(..) | Value::Lam(..) => Err(Refusal::Malformed("a value stands for a type", value)),
            Value::Meta(..) | Value::Delayed(..) | Value::Unknown => Err(Refusal::Unknown),
        }
    }

    fn check_usable(&self, mode: Mode<'a>, global: &'a Global<'a>) -> Accepted<'a> {
        let restriction = mode.forbids_definition(self.m.modality(global));
        restriction.map_or(Ok(()), |it| Err(Refusal::Unusable(it, self.m.global_value(global.id))))
    }

    /// The type that the constructor gives, at the parameters of `expected`.
    fn infer_construction(
        &mut self,
        mode: Mode<'a>,
        constructor: &'a Global<'a>,
        fields: Spine<'a>,
        expected: Val<'a>,
    ) -> Accepted<'a, Val<'a>> {
        let m = self.m;
        self.check_usable(mode, constructor)?;
        if m.is_path_constructor(constructor) {
            return Err(Refusal::Malformed("a path constructor lacks its parameters", expected));
        }
        let (bound, target) = m.telescope(expected);
        let (ty, _) = m
            .constructor_type(constructor, target)
            .ok_or_else(|| self.misshapen("a constructor builds another type", target))?;
        if bound.iter().any(|var| m.depends_on(ty, var)) {
            return Err(Refusal::Malformed("the parameters of a constructor depend on its arguments", expected));
        }
        self.infer_spine(mode, m.construct(constructor, &[]), ty, fields)
    }

    fn infer_spine(
        &mut self,
        mode: Mode<'a>,
        head: Val<'a>,
        mut ty: Val<'a>,
        spine: Spine<'a>,
    ) -> Accepted<'a, Val<'a>> {
        let m = self.m;
        for (at, elim) in spine.iter().enumerate() {
            ty = match (elim, m.as_function(ty)) {
                (Elim::Apply(argument, passed), Value::Pi(param, domain, codomain)) => {
                    // Conversion believes what a spine says of relevance.
                    if passed.is_irrelevant() && !param.info.is_irrelevant() {
                        return Err(Refusal::Malformed("an argument that matters is marked irrelevant", argument));
                    }
                    if param.info.domain == Domain::Tick
                        && m.tick_flaw(m.eliminate(head, &spine[..at]), argument).is_some()
                    {
                        return Err(Refusal::Malformed("a tick is used too early", argument));
                    }
                    self.check(mode.inside(m, param.info), argument, domain)?;
                    m.instantiate(*codomain, argument)
                }
                (Elim::Project(field), record) => {
                    self.check_usable(mode, field)?;
                    let whole = m.eliminate(head, &spine[..at]);
                    m.field_type(field, whole, record)
                        .ok_or_else(|| self.misshapen("a field belongs to another type", record))?
                }
                (_, other) => return Err(self.misshapen("something is applied that is no function", other)),
            };
        }
        Ok(ty)
    }

    /// The complaint holds only if the type is all known.
    pub(super) fn misshapen(&self, complaint: &'static str, ty: Val<'a>) -> Refusal<'a> {
        if matches!(self.m.reduce(ty).1, Block::Unknown) { Refusal::Unknown } else { Refusal::Malformed(complaint, ty) }
    }
}
