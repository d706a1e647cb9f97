//! From values to the data that a macro is shown.
//!
//! A part is quoted only once the macro looks at it. One that it hands back as it is needs no elaborating again, and
//! it does not matter in which form Agda would have shown that one.

use lacuna_core::{
    Closure, Context, Elim, Env, GlobalId, Host, Info, Kind, List, Literal, Param, SortKind, Val, Value, Var,
};

use super::data::{Data, Run, Stop};
use crate::{
    signature::entry::{Shape, def_id},
    state::frame::{Frame, Section, hidden},
};

#[derive(Clone, Copy)]
pub(super) struct Quoter<'a> {
    pub data: Data<'a>,
    sections: List<'a, Section<'a>>,
    /// What the indices count.
    pub context: Context<'a>,
    /// Reduction makes a literal of a closed number.
    pub is_reduced: bool,
    /// Whether the parameters of constructors and projections are shown.
    pub reconstructs: bool,
    /// Set where what a value stands on will be undone before the macro looks.
    pub is_eager: bool,
}

/// The value that a piece of data was quoted from.
pub(super) struct Source<'a> {
    pub value: Val<'a>,
    pub ty: Option<Val<'a>>,
    /// That of the context in which it was quoted.
    pub env: Env<'a>,
}

impl<'a> Data<'a> {
    pub fn source(self, quoted: Val<'a>) -> Option<Source<'a>> {
        let notes = self.m.notes_on(quoted)?;
        let mut parts = notes.innermost_first();
        let (value, ty) = (parts.next()?, parts.next()?);
        Some(Source { value, ty: Some(ty).filter(|ty| !matches!(ty, Value::Unknown)), env: notes.skip(2) })
    }
}

impl<'a> Quoter<'a> {
    pub fn new(data: Data<'a>, frame: Frame<'a>) -> Self {
        Quoter {
            data,
            sections: frame.sections,
            context: frame.context,
            is_reduced: false,
            reconstructs: false,
            is_eager: false,
        }
    }

    /// Agda may have shown this part in another form, where the condition holds.
    pub fn loosen(self, condition: bool) {
        let flag = &self.data.library.saw_loose_term;
        flag.set(flag.get() || condition);
    }

    pub fn lack<T>(self, feature: &'static str) -> Run<'a, T> {
        self.data.library.expansions.gap.set(Some(feature));
        Err(Stop::Unknown)
    }

    pub fn under(self, var: Var<'a>) -> Self {
        Quoter { context: self.data.m.extend(self.context, var), ..self }
    }

    pub fn term(self, value: Val<'a>, ty: Option<Val<'a>>) -> Val<'a> {
        let m = self.data.m;
        let work = move || self.node(value, ty).unwrap_or(m.unknown);
        if self.is_eager {
            work()
        } else {
            m.lazy(m.push(m.push(self.context.env, ty.unwrap_or(m.unknown)), value), work)
        }
    }

    /// Agda has its own names for binders.
    pub fn binder_name(self, name: &str) -> Val<'a> {
        let name = self.data.string(name);
        self.data.m.lazy(Env::default(), move || {
            self.loosen(true);
            name
        })
    }

    fn abs(self, param: &'a Param, domain: Val<'a>, body: Closure<'a>, ty: Option<Val<'a>>) -> Val<'a> {
        let (var, body) = self.data.m.open(param, domain, body);
        let body = self.under(var).term(body, ty.map(|ty| self.data.m.codomain(ty, var.value())));
        self.data.build("Abs", "abs", &[self.binder_name(&param.name), body])
    }

    fn domain(self, ty: Option<Val<'a>>) -> Option<Val<'a>> {
        if let Value::Pi(_, domain, _) = self.data.m.as_function(ty?) { Some(domain) } else { None }
    }

    /// `head` tells the type of what they are given to.
    fn args(self, head: impl FnOnce() -> Option<Val<'a>>, spine: &[Elim<'a>]) -> Vec<Val<'a>> {
        let mut ty = self.reconstructs.then(head).flatten();
        let arg = |elim: &Elim<'a>| {
            let Elim::Apply(value, info) = *elim else { return None };
            let domain = self.domain(ty);
            ty = ty.map(|ty| self.data.m.codomain(ty, value));
            Some(self.data.arg(info, self.term(value, domain)))
        };
        spine.iter().filter_map(arg).collect()
    }

    /// The parameters of the modules around this place that a definition takes.
    pub fn supplied(self, id: GlobalId) -> &'a [Elim<'a>] {
        let Some(entry) = self.data.library.entry(def_id(id)) else { return &[] };
        let active = entry.chain.iter().rev().find_map(|link| self.sections.iter().find(|it| it.module == link.module));
        active.map_or(&[], |section| section.args)
    }

    /// Those are left out, as they are in source code.
    fn named(self, constructor: &str, id: GlobalId, args: Vec<Val<'a>>) -> Val<'a> {
        let supplied = self.supplied(id).len();
        self.loosen(supplied > 0);
        self.data.build(
            "Term",
            constructor,
            &[self.data.name(id), self.data.list(args.get(supplied..).unwrap_or_default())],
        )
    }

    /// A constructor or projection does not store its parameters. They are those of `owner`, its type or its record's.
    fn params(self, id: GlobalId, count: u32, owner: impl FnOnce() -> Option<Val<'a>>) -> Vec<Val<'a>> {
        let (data, m) = (self.data, self.data.m);
        let given = match self.reconstructs.then(owner).flatten().map(|ty| m.whnf(ty)) {
            Some(Value::Global(head, spine, _)) => Some((m.global_type(head), *spine)),
            _ => None,
        };
        self.loosen(self.reconstructs && given.is_none());
        let shown = |at: usize| {
            let (ty, spine) = given?;
            Some(self.term(spine.get(at)?.argument()?, self.domain(Some(m.codomain_at(ty, &spine[..at])))))
        };
        let params = m.telescope(m.global_type(m.global(id))).0.into_iter().take(count as usize).enumerate();
        params
            .map(|(at, var)| {
                data.arg(
                    Info { erased: false, ..hidden(var.info()) },
                    shown(at).unwrap_or_else(|| data.build("Term", "unknown", &[])),
                )
            })
            .collect()
    }

    /// The outermost constructor of the quoted value.
    pub fn node(self, value: Val<'a>, ty: Option<Val<'a>>) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let value = if m.tick() { m.force(value) } else { m.unknown };
        let without = |count: usize| (0..count).try_fold(value, |value, _| Some(m.split_last(value)?.0));
        if let Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Meta(_, _, spine, _) = value
            && let Some(at) = spine.iter().rposition(|it| it.argument().is_none())
            && let Elim::Project(field) = spine[at]
            && let Kind::Projection { params, .. } = m.kind(field)
        {
            let record = without(spine.len() - at).ok_or(Stop::Unknown)?;
            let mut args = self.params(field.id, params, || m.type_of(record));
            args.push(data.arg(Info::EXPLICIT, self.term(record, None)));
            args.extend(self.args(|| m.type_of(m.project(record, field)), &spine[at + 1..]));
            return Ok(self.named("def", field.id, args));
        }
        Ok(match value {
            Value::Var(var, spine) => {
                let Some(index) = self.context.vars.iter().rev().position(|it| it == var) else {
                    return self.lack("a generalised variable as a term");
                };
                data.build("Term", "var", &[data.number(index), data.list(&self.args(|| Some(var.ty), spine))])
            }
            Value::Global(global, spine, _)
                if data.library.is_inlined(global.id)
                    && let Ok(body) = m.unfold(global, spine) =>
            {
                return self.node(body, ty);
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
                self.loosen(numeral.is_some());
                let built = || Some(m.final_codomain(ty?).0);
                let own = self.args(|| Some(m.constructor_type(constructor, built()?)?.0), fields);
                self.named("con", constructor.id, [self.params(constructor.id, params, built), own].concat())
            }
            Value::Lam(..) if let Some(function) = m.eta_contract(value) => return self.node(function, ty),
            Value::Lam(param, body) => {
                let ty = ty.filter(|_| self.reconstructs);
                data.build(
                    "Term",
                    "lam",
                    &[
                        data.visibility(param.info.hiding),
                        self.abs(param, self.domain(ty).unwrap_or(m.unknown), *body, ty),
                    ],
                )
            }
            Value::Pi(param, domain, codomain) => data.build(
                "Term",
                "pi",
                &[data.arg(param.info, self.term(domain, None)), self.abs(param, domain, *codomain, None)],
            ),
            Value::Sort(kind, level) => data.build("Term", "agda-sort", &[self.sort(*kind, level)]),
            Value::Level(..) => return self.level(value),
            Value::Lit(literal) => data.build("Term", "lit", &[self.literal(literal)]),
            Value::Meta(meta, env, spine, _) => {
                self.loosen(true);
                let given = env
                    .outermost_first()
                    .into_iter()
                    .zip(meta.context.vars)
                    .map(|(it, var)| Elim::Apply(it, var.info()));
                self.meta(meta.id, &given.chain(spine.iter().copied()).collect::<Vec<_>>())
            }
            Value::Delayed(..) | Value::Unknown => return Err(Stop::Unknown),
        })
    }

    /// A metavariable is a function of its context.
    pub fn meta(self, index: u32, arguments: &[Elim<'a>]) -> Val<'a> {
        let (data, id) = (self.data, GlobalId { owner: self.data.library.unit.to_bits(), index });
        data.build("Term", "meta", &[data.m.literal(Literal::Meta(id)), data.list(&self.args(|| None, arguments))])
    }

    fn global(self, id: GlobalId, spine: &[Elim<'a>]) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let entry = data.library.entry(def_id(id)).ok_or(Stop::Unknown)?;
        let ty = || m.global_type(m.global(id));
        if let Shape::Lambda { captured } = entry.shape
            && let Some((given, rest)) = spine.split_at_checked(captured as usize)
        {
            return Ok(data.build(
                "Term",
                "pat-lam",
                &[self.clauses(id, given)?, data.list(&self.args(|| Some(m.codomain_at(ty(), given)), rest))],
            ));
        }
        // Agda leaves out some hidden arguments of a function, and unfolds some functions early.
        self.loosen(entry.signature.kind == Kind::Function);
        let is_constructor = matches!(entry.signature.kind, Kind::Constructor { .. });
        Ok(self.named(if is_constructor { "con" } else { "def" }, id, self.args(|| Some(ty()), spine)))
    }

    pub fn literal(self, literal: &Literal) -> Val<'a> {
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

    fn sort(self, kind: SortKind, level: Val<'a>) -> Val<'a> {
        let (data, normal) = (self.data, self.data.m.level(level));
        match (kind, normal.atoms.is_empty().then(|| data.number(normal.numeral as usize))) {
            (SortKind::Type, Some(number)) => data.build("Sort", "lit", &[number]),
            (SortKind::Prop, Some(number)) => data.build("Sort", "propLit", &[number]),
            (SortKind::Omega, Some(number)) => data.build("Sort", "inf", &[number]),
            (SortKind::Type, None) => data.build("Sort", "set", &[self.term(level, None)]),
            (SortKind::Prop, None) => data.build("Sort", "prop", &[self.term(level, None)]),
            _ => data.build("Sort", "unknown", &[]),
        }
    }

    fn level(self, level: Val<'a>) -> Run<'a> {
        let (data, level) = (self.data, self.data.m.level(level));
        let call = |builtin: &str, args: &[Val<'a>]| {
            let name = data.library.named_builtin(builtin).map_or(data.m.unknown, |id| data.name(id));
            data.build(
                "Term",
                "def",
                &[name, data.list(&args.iter().map(|it| data.arg(Info::EXPLICIT, it)).collect::<Vec<_>>())],
            )
        };
        let raised = |count: u32, base: Val<'a>| {
            (0..count).take_while(|_| data.m.tick()).fold(base, |it, _| call("LEVELSUC", &[it]))
        };
        let numeral =
            level.atoms.iter().all(|it| it.0 < level.numeral).then(|| raised(level.numeral, call("LEVELZERO", &[])));
        let parts: Vec<_> = numeral
            .into_iter()
            .chain(level.atoms.iter().map(|(offset, atom)| raised(*offset, self.term(atom, None))))
            .collect();
        self.loosen(parts.len() > 1);
        parts.into_iter().reduce(|a, b| call("LEVELMAX", &[a, b])).ok_or(Stop::Unknown)
    }

    /// The entries of a telescope, each of which then joins the context. Without names, each is just its type.
    pub fn telescope(&mut self, vars: &[Var<'a>], name_of: impl Fn(Var<'a>) -> Option<&'a str>) -> Vec<Val<'a>> {
        let entry = |var: &Var<'a>| {
            let ty = self.data.arg(var.info(), self.term(var.ty, None));
            *self = self.under(var);
            name_of(var).map_or(ty, |name| self.data.pair(self.binder_name(name), ty))
        };
        vars.iter().map(entry).collect()
    }
}
