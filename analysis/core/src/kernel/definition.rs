//! The rules for signatures, clauses, and data and record types.

use super::{Accepted, Kernel, Member, Refusal, Waivers};
use crate::cases::{Instance, OpenClause};
use crate::eval::{Context, Elim, Global, Mode, Restriction, Val, Value, Var};
use crate::syntax::{Clause, Definition, GlobalId, Kind, RecordInfo, Relevance};

impl<'a> Kernel<'_, 'a> {
    /// Checks that the definition's type is a type. Its first `known` arguments have been checked with its module.
    pub fn check_signature(&mut self, id: GlobalId, known: usize) -> Accepted<'a> {
        let (m, global) = (self.m, self.m.global(id));
        let mut ty = m.global_type(global);

        for _ in 0..known {
            let Value::Pi(param, domain, codomain) = m.force(ty) else { break };
            ty = m.open(param, domain, *codomain).1;
        }
        self.clause = None;
        self.check_type(Mode::default().defining(m, m.modality(global)).for_type(m), ty)
    }

    /// The first `captured` arguments of a function are the variables around it.
    pub fn check_definition(&mut self, member: Member<'_>, captured: usize, waivers: Waivers) -> Accepted<'a> {
        let (m, global) = (self.m, self.m.global(member.id));
        self.clause = None;
        match (member.clauses, m.definition(global)) {
            (Some(clauses), _) => self.check_function(global, clauses, captured, waivers),
            (_, Definition::Data { constructors }) => {
                constructors.iter().try_for_each(|id| self.check_constructor(global, m.global(*id), waivers))
            }
            (_, Definition::Record(record)) => {
                self.check_constructor(global, m.global(record.constructor), waivers)?;
                self.check_projections(global, record)
            }
            (_, Definition::Unknown | Definition::Pending(_)) if m.kind(global) != Kind::Function => {
                Err(Refusal::Unknown)
            }
            _ => Ok(()),
        }
    }

    fn check_function(
        &mut self,
        function: &'a Global<'a>,
        clauses: &[Clause],
        captured: usize,
        waivers: Waivers,
    ) -> Accepted<'a> {
        let (m, head) = (self.m, self.m.global_value(function.id));
        for (at, clause) in clauses.iter().enumerate() {
            self.clause = Some(at);
            m.locally(|| self.check_clause(function, clause, captured))?;
        }
        self.clause = None;
        if clauses.iter().any(Clause::is_face) {
            return self.check_system(function, clauses);
        } else if !m.theory.cubical && (waivers.coverage || clauses.first().is_some_and(Clause::matches_anything)) {
            return Ok(());
        }
        let coverage = m.coverage(head, Context::default(), m.global_type(function), clauses);
        for leaf in &coverage.leaves {
            self.clause = Some(leaf.clause);
            m.converter(None).respects_boundary(m, function.id, clauses, leaf)?;
        }
        let is_complete = (waivers.coverage || coverage.missing.is_empty())
            && (coverage.impasse.is_none() || (waivers.coverage && !m.theory.cubical));
        is_complete.then_some(()).ok_or(Refusal::Malformed("the clauses do not cover every case", head))
    }

    fn check_system(&mut self, function: &'a Global<'a>, clauses: &[Clause]) -> Accepted<'a> {
        let (m, head) = (self.m, self.m.global_value(function.id));
        let extent = m.extent(Context::default(), m.global_type(function), clauses);
        let extent = extent.filter(|it| m.entails(it.declared, m.any_of(it.faces.iter().copied())));
        let extent = extent.ok_or(Refusal::Malformed("the clauses do not cover the face", head))?;
        let mut pairs = (0..clauses.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        Ok(pairs.try_for_each(|pair| m.converter(None).agree(m, &extent, clauses, pair))?)
    }

    fn check_clause(&mut self, function: &'a Global<'a>, clause: &Clause, captured: usize) -> Accepted<'a> {
        let (m, head) = (self.m, self.m.global_value(function.id));
        let open =
            m.open_clause(function.id, clause).ok_or(Refusal::Malformed("the patterns do not fit the type", head))?;
        let mut mode = Mode::default().defining(m, m.modality(function));
        // An irrelevant definition frees the variables around it, but not its own arguments.
        if mode.relevance != Relevance::Relevant && !m.theory.irrelevant_projections {
            let own = open.arguments.iter().skip(captured).filter_map(Elim::argument);
            own.for_each(|argument| {
                if let Value::Var(var, []) = argument {
                    var.born.set(u32::MAX)
                }
            });
        }
        for elim in &open.arguments {
            if let Elim::Project(field) = elim {
                mode = mode.defining(m, m.modality(field));
            }
        }
        for (_, instance) in open.splitter.splits() {
            // Nothing that an erased constructor builds exists at run time, so neither does this clause.
            mode.erased |= matches!(instance, Instance::Con(constructor, _) if m.modality(constructor).erased);
        }
        let Some(body) = &clause.body else {
            let is_absurd = open.splitter.is_contradictory();
            return is_absurd
                .then_some(())
                .ok_or(Refusal::Malformed("a clause without a body has no empty type", head));
        };
        for (var, instance) in open.splitter.splits() {
            self.check_split(mode.at_type(m, open.target), &open, var, instance)?;
        }
        self.check(mode, m.eval(open.env, body), open.target)
    }

    /// A match tells values apart, so it may not look at those that conversion takes to be equal.
    fn check_split(
        &self,
        mode: Mode<'a>,
        open: &OpenClause<'_, 'a>,
        var: Var<'a>,
        instance: &Instance<'a>,
    ) -> Accepted<'a> {
        let m = self.m;
        if matches!(instance, Instance::Con(constructor, _) if m.eta_record_of(constructor).is_some()) {
            return Ok(());
        }
        if mode.forbids(m, var) == Some(Restriction::Irrelevant) && !m.is_proposition(var.ty) {
            return Err(Refusal::Unusable(Restriction::Irrelevant, m.variable(var.param.get(), var.ty).value()));
        }
        if m.theory.propositions && m.is_proposition(m.whnf(var.ty)) && !m.is_proposition(open.target) {
            return Err(Refusal::Malformed("a proof is matched on to build something that is none", open.target));
        }
        Ok(())
    }

    /// The parameters of a type, and the type at them.
    fn parameters(&self, ty: &'a Global<'a>) -> (Vec<Elim<'a>>, Val<'a>) {
        let m = self.m;
        let count = if let Kind::Type { params } = m.kind(ty) { params as usize } else { 0 };
        let params: Vec<_> = m.telescope(m.global_type(ty)).0.iter().take(count).map(|var| var.elim()).collect();
        let applied = m.eliminate(m.global_value(ty.id), &params);
        (params, applied)
    }

    fn check_constructor(
        &mut self,
        data: &'a Global<'a>,
        constructor: &'a Global<'a>,
        waivers: Waivers,
    ) -> Accepted<'a> {
        let (m, (params, applied)) = (self.m, self.parameters(data));
        let malformed = |complaint| Refusal::Malformed(complaint, m.construct(constructor, &[]));
        let (ty, arity) =
            m.constructor_type(constructor, applied).ok_or(malformed("a constructor builds another type"))?;
        let (fields, target) = m.cube(ty);
        let Value::Global(head, arguments, _) = target else {
            return Err(self.misshapen("a constructor builds no data type", target));
        };
        if *head != data || fields.len() != arity as usize || arguments.len() < params.len() {
            return Err(malformed("a constructor builds another type"));
        }
        m.converter(None).equal_spines(m.global_value(data.id), &params, &arguments[..params.len()])?;
        let sort = m.sort_of(target).map_err(|_| malformed("a data type lies in no sort"))?;
        if fields.iter().any(|field| m.depends_on(sort, field)) {
            return Err(malformed("the sort of a data type depends on its indices"));
        }
        // The points of a path constructor are no fields that a transport would have to move.
        for (at, field) in
            fields.iter().enumerate().filter(|it| !waivers.universes && it.1.info().domain != crate::Domain::Path)
        {
            let own = m.sort_of(field.ty).map_err(|_| malformed("a field lies in no sort"))?;
            // A field that the indices determine is not stored.
            let is_forced = || m.theory.large_indices && m.is_forced(constructor, at);
            m.converter(None)
                .field_fits_in(target, own, sort)
                .or_else(|mismatch| if is_forced() { Ok(()) } else { Err(mismatch) })?;
        }
        Ok(())
    }

    /// Each projection must have the type of its field, with the earlier fields projected too.
    fn check_projections(&mut self, record: &'a Global<'a>, info: &RecordInfo) -> Accepted<'a> {
        let (m, (_, applied)) = (self.m, self.parameters(record));
        let malformed = Refusal::Malformed("the fields of a record are not the arguments of its constructor", applied);
        let (mut rest, arity) = m.constructor_type(m.global(info.constructor), applied).ok_or(malformed)?;
        let whole = m.fresh(applied).value();
        for (at, field) in info.fields.iter().map(|id| m.global(*id)).enumerate() {
            let (Value::Pi(param, domain, codomain), Kind::Projection { index, .. }) = (m.whnf(rest), m.kind(field))
            else {
                return Err(malformed);
            };
            if index as usize != at || param.info.relevance != m.modality(field).relevance {
                return Err(malformed);
            }
            m.converter(None).equal(m.field_type(field, whole, applied).ok_or(malformed)?, domain)?;
            rest = m.instantiate(*codomain, m.project(whole, field));
        }
        (arity as usize == info.fields.len()).then_some(()).ok_or(malformed)
    }
}
