//! From values to the data that a macro is shown.

use lacuna_core::{
    Clause, Closure, Copattern, Elim, Emptiness, GlobalId, Info, Kind, Literal, OpenClause, Param, Pattern, SortKind,
    Val, Value, Var,
};

use super::data::{Data, Run, Stop, lack};
use crate::signature::entry::{Shape, def_id};
use crate::state::checker::Checker;
use crate::state::frame::{Frame, hidden};

pub(super) struct Quoter<'c, 'a> {
    pub checker: &'c Checker<'a>,
    pub data: Data<'a>,
    pub frame: Frame<'a>,
    /// What the indices count, outermost first.
    pub scope: Vec<Var<'a>>,

    /// Reduction makes a literal of a closed number.
    pub is_reduced: bool,
    /// Whether Agda may have shown some part in another form.
    pub is_loose: bool,
}

impl<'c, 'a> Quoter<'c, 'a> {
    pub fn new(checker: &'c Checker<'a>, data: Data<'a>, frame: Frame<'a>) -> Self {
        Quoter { checker, data, frame, scope: frame.context.vars.to_vec(), is_reduced: false, is_loose: false }
    }

    fn abs(&mut self, param: &'a Param, domain: Val<'a>, body: Closure<'a>) -> Run<'a> {
        // Agda has its own names for binders.
        self.is_loose = true;
        let (var, body) = self.data.m.open(param, domain, body);
        self.scope.push(var);
        let body = self.term(body);
        self.scope.pop();
        Ok(self.data.build("Abs", "abs", &[self.data.string(&param.name), body?]))
    }

    fn args(&mut self, spine: &[Elim<'a>]) -> Run<'a, Vec<Val<'a>>> {
        let applied =
            spine.iter().filter_map(|elim| if let Elim::Apply(it, info) = elim { Some((*it, *info)) } else { None });
        applied.map(|(it, info)| Ok(self.data.arg(info, self.term(it)?))).collect()
    }

    /// The parameters of the modules around this place are left out, as they are in source code.
    fn named(&mut self, constructor: &str, id: GlobalId, args: Vec<Val<'a>>) -> Val<'a> {
        let supplied = self.checker.reference_to(self.frame, def_id(id), &[]).map_or(0, |it| it.supplied.len());
        self.is_loose |= supplied > 0;
        self.data.build(
            "Term",
            constructor,
            &[self.data.name(id), self.data.list(args.get(supplied..).unwrap_or_default())],
        )
    }

    /// A constructor or projection does not store its parameters.
    fn unknown_params(&mut self, id: GlobalId, count: u32) -> Vec<Val<'a>> {
        let (m, unknown) = (self.data.m, self.data.build("Term", "unknown", &[]));
        let params = m.telescope(m.global_type(m.global(id))).0;
        params
            .iter()
            .take(count as usize)
            .map(|it| self.data.arg(Info { erased: false, ..hidden(it.info()) }, unknown))
            .collect()
    }

    pub fn term(&mut self, value: Val<'a>) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let value = if m.tick() { m.force(value) } else { m.unknown };
        if let Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Meta(_, _, spine, _) = value
            && let Some(at) = spine.iter().rposition(|it| it.argument().is_none())
            && let Elim::Project(field) = spine[at]
            && let Kind::Projection { params, .. } = m.kind(field)
        {
            let record =
                (at..spine.len()).try_fold(value, |value, _| Some(m.split_last(value)?.0)).ok_or(Stop::Unknown)?;
            let mut args = self.unknown_params(field.id, params);
            args.push(data.arg(Info::EXPLICIT, self.term(record)?));
            args.extend(self.args(&spine[at + 1..])?);
            return Ok(self.named("def", field.id, args));
        }
        Ok(match value {
            Value::Var(var, spine) => {
                let Some(index) = self.scope.iter().rev().position(|it| it == var) else {
                    return lack("a generalised variable as a term");
                };
                data.build("Term", "var", &[data.number(index), data.list(&self.args(spine)?)])
            }
            Value::Global(global, spine, _) => return self.global(global.id, spine),
            Value::Con(constructor, _)
                if self.is_reduced
                    && matches!(m.kind(constructor), Kind::Constructor { numeral: Some(_), .. })
                    && let Ok(number) = m.as_literal(value) =>
            {
                data.build("Term", "lit", &[self.literal(&number)])
            }
            Value::Con(constructor, fields) => {
                let Kind::Constructor { params, numeral, .. } = m.kind(constructor) else { return Err(Stop::Unknown) };
                self.is_loose |= numeral.is_some();
                let args = [self.unknown_params(constructor.id, params), self.args(fields)?].concat();
                self.named("con", constructor.id, args)
            }
            Value::Lam(..) if let Some(function) = m.eta_contract(value) => {
                return self.term(function);
            }
            Value::Lam(param, body) => {
                data.build("Term", "lam", &[data.visibility(param.info.hiding), self.abs(param, m.unknown, *body)?])
            }
            Value::Pi(param, domain, codomain) => data.build(
                "Term",
                "pi",
                &[data.arg(param.info, self.term(domain)?), self.abs(param, domain, *codomain)?],
            ),
            Value::Sort(kind, level) => data.build("Term", "agda-sort", &[self.sort(*kind, level)?]),
            Value::Level(..) => return self.level(value),
            Value::Lit(literal) => data.build("Term", "lit", &[self.literal(literal)]),
            Value::Meta(meta, env, spine, _) => {
                let given = env
                    .outermost_first()
                    .into_iter()
                    .zip(meta.context.vars)
                    .map(|(it, var)| Elim::Apply(it, var.info()));
                let args = self.args(&given.chain(spine.iter().copied()).collect::<Vec<_>>())?;
                let id = GlobalId { owner: data.library.unit.to_bits(), index: meta.id };
                self.is_loose = true;
                data.build("Term", "meta", &[m.literal(Literal::Meta(id)), data.list(&args)])
            }
            Value::Delayed(..) | Value::Unknown => return Err(Stop::Unknown),
        })
    }

    fn global(&mut self, id: GlobalId, spine: &[Elim<'a>]) -> Run<'a> {
        let data = self.data;
        let entry = data.library.entry(def_id(id)).ok_or(Stop::Unknown)?;
        if let Shape::Lambda { captured } = entry.shape
            && let Some((given, rest)) = spine.split_at_checked(captured as usize)
        {
            self.is_loose = true;
            return Ok(data.build("Term", "pat-lam", &[self.clauses(id, given)?, data.list(&self.args(rest)?)]));
        }
        // Agda leaves out some hidden arguments of a function, and unfolds some functions early.
        self.is_loose |= entry.signature.kind == Kind::Function;
        let args = self.args(spine)?;
        Ok(self.named(if matches!(entry.signature.kind, Kind::Constructor { .. }) { "con" } else { "def" }, id, args))
    }

    fn literal(&self, literal: &Literal) -> Val<'a> {
        let constructor = match literal {
            Literal::Nat(_) => "nat",
            Literal::Word(_) => "word64",
            Literal::Float(_) => "float",
            Literal::Char(_) => "char",
            Literal::String(_) => "string",
            Literal::Name(_) => "name",
            Literal::Meta(_) => "meta",
        };
        self.data.build("Literal", constructor, &[self.data.m.literal(literal.clone())])
    }

    fn sort(&mut self, kind: SortKind, level: Val<'a>) -> Run<'a> {
        let (data, normal) = (self.data, self.data.m.level(level));
        let closed = normal.atoms.is_empty().then(|| data.number(normal.numeral as usize));
        Ok(match (kind, closed) {
            (SortKind::Type, Some(number)) => data.build("Sort", "lit", &[number]),
            (SortKind::Prop, Some(number)) => data.build("Sort", "propLit", &[number]),
            (SortKind::Omega, Some(number)) => data.build("Sort", "inf", &[number]),
            (SortKind::Type, None) => data.build("Sort", "set", &[self.term(level)?]),
            (SortKind::Prop, None) => data.build("Sort", "prop", &[self.term(level)?]),
            _ => data.build("Sort", "unknown", &[]),
        })
    }

    fn level(&mut self, level: Val<'a>) -> Run<'a> {
        let (data, level) = (self.data, self.data.m.level(level));
        let call = |builtin: &str, args: &[Val<'a>]| {
            let (name, args) = (
                data.library.named_builtin(builtin).map_or(data.m.unknown, |id| data.name(id)),
                args.iter().map(|it| data.arg(Info::EXPLICIT, it)),
            );
            data.build("Term", "def", &[name, data.list(&args.collect::<Vec<_>>())])
        };
        let raised = |count: u32, base: Val<'a>| {
            (0..count).take_while(|_| data.m.tick()).fold(base, |it, _| call("LEVELSUC", &[it]))
        };
        let mut parts = Vec::from_iter(
            (level.atoms.iter().all(|it| it.0 < level.numeral)).then(|| raised(level.numeral, call("LEVELZERO", &[]))),
        );
        for (offset, atom) in level.atoms.iter() {
            parts.push(raised(*offset, self.term(atom)?));
        }
        self.is_loose |= parts.len() > 1;
        parts.into_iter().reduce(|a, b| call("LEVELMAX", &[a, b])).ok_or(Stop::Unknown)
    }

    /// The entries of a telescope, each of which then joins the scope.
    pub fn telescope(&mut self, vars: &[Var<'a>], has_names: bool) -> Run<'a, Vec<Val<'a>>> {
        let data = self.data;
        vars.iter()
            .map(|var| {
                let entry = data.arg(var.info(), self.term(var.ty)?);
                self.scope.push(var);
                Ok(if has_names { data.pair(data.string(&var.param.get().name), entry) } else { entry })
            })
            .collect()
    }

    /// The clauses of a function whose first arguments are `given`.
    pub fn clauses(&mut self, id: GlobalId, given: &[Elim<'a>]) -> Run<'a> {
        let (data, outer) = (self.data, self.scope.len());
        self.is_loose = true;
        let clauses = data.library.clauses(def_id(id)).ok_or(Stop::Unknown)?;
        let quoted = clauses.iter().map(|clause| {
            let quoted = data.m.locally(|| self.clause(id, clause, given));
            self.scope.truncate(outer);
            quoted
        });
        Ok(data.list(&quoted.collect::<Run<Vec<_>>>()?))
    }

    fn clause(&mut self, id: GlobalId, clause: &Clause, given: &[Elim<'a>]) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let open = m.open_clause(id, clause).ok_or(Stop::Unknown)?;
        let mut vars = open.splitter.context().ok_or(Stop::Unknown)?.vars.to_vec();
        for (own, given) in open.arguments.iter().zip(given) {
            let (Some(Value::Var(var, [])), Some(given)) = (own.argument().map(|it| m.force(it)), given.argument())
            else {
                return lack("a pattern lambda that refines its context");
            };
            m.refine(var, given);
            vars.retain(|it| it != var);
        }
        let telescope = data.list(&self.telescope(&vars, true)?);
        let patterns = clause.patterns.iter().zip(&open.arguments).skip(given.len()).map(|pair| match pair {
            (Copattern::Apply(pattern), Elim::Apply(value, info)) => {
                Ok(data.arg(*info, self.pattern(&open, clause, pattern, value)?))
            }
            (Copattern::Project(field), _) => {
                Ok(data.arg(Info::EXPLICIT, data.build("Pattern", "proj", &[data.name(*field)])))
            }
            _ => Err(Stop::Unknown),
        });
        let patterns = data.list(&patterns.collect::<Run<Vec<_>>>()?);
        Ok(match &clause.body {
            Some(body) => data.build("Clause", "clause", &[telescope, patterns, self.term(m.eval(open.env, body))?]),
            None => data.build("Clause", "absurd-clause", &[telescope, patterns]),
        })
    }

    fn pattern(&mut self, open: &OpenClause<'_, 'a>, clause: &Clause, pattern: &Pattern, value: Val<'a>) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let parts: Vec<_> = match (pattern, m.force(value)) {
            (Pattern::Bind(_), Value::Var(var, []))
                if let Some(index) = self.scope.iter().rev().position(|it| it == var) =>
            {
                let is_absurd = clause.body.is_none() && matches!(open.splitter.emptiness(var), Emptiness::Empty);
                return Ok(data.build("Pattern", if is_absurd { "absurd" } else { "var" }, &[data.number(index)]));
            }
            (Pattern::Bind(_) | Pattern::Forced, _) => return Ok(data.build("Pattern", "dot", &[self.term(value)?])),
            (Pattern::Lit(literal), _) => return Ok(data.build("Pattern", "lit", &[self.literal(literal)])),
            (Pattern::Con(_, parts), _) => parts.iter().collect(),
            (Pattern::Fields(fields), _) => fields.iter().map(|it| &it.1).collect(),
            (Pattern::End(_), _) => return lack("a system as a term"),
        };
        let (Value::Con(constructor, fields) | Value::Global(constructor, fields, _)) = m.force(value) else {
            return Err(Stop::Unknown);
        };
        let parts = parts.iter().zip(&fields[fields.len().saturating_sub(parts.len())..]).map(|(part, field)| {
            let Elim::Apply(field, info) = field else { return Err(Stop::Unknown) };
            Ok(data.arg(*info, self.pattern(open, clause, part, field)?))
        });
        Ok(data.build("Pattern", "con", &[data.name(constructor.id), data.list(&parts.collect::<Run<Vec<_>>>()?)]))
    }
}
