//! What a user binds to a `BUILTIN`, or declares as `primitive`, must be like its namesake in the built-in modules.

use lacuna_agda_scope::hir::{DefId, Name, NodeId};
use lacuna_agda_scope::{Meaning, builtin, builtin_module_with, builtin_of, scope_at_end};
use lacuna_core::{
    Definition, Elim, Global, GlobalId, Info, Kind, Literal, Param, Polarity, Step, Term, TermKind, Val, Value,
};

use crate::signature::entry::{def_id, global_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;

/// These bind nothing any more, or take a definition of any type.
const UNCONSTRAINED: [&str; 10] =
    ["ZERO", "SUC", "NIL", "CONS", "REFL", "NOTHING", "JUST", "FROMNAT", "FROMNEG", "FROMSTRING"];

/// For each function on numbers, the sets of equations of which it must satisfy one. They are in prefix notation: `f`
/// is the function, `s` the successor, `+` the built-in addition, `T` and `F` the truth values.
const EQUATIONS: &[(&str, &[&str])] = &[
    ("NATPLUS", &["f0m=m fsnm=sfnm", "f0m=m fsnm=sfmn", "fn0=n fnsm=sfnm", "fn0=n fnsm=sfmn"]),
    ("NATMINUS", &["f00=0 f0sm=0 fsn0=sn fsnsm=fnm"]),
    ("NATTIMES", &["f0m=0 fsnm=+mfnm", "f0m=0 fsnm=+fnmm", "fn0=0 fnsm=+nfnm", "fn0=0 fnsm=+fnmn"]),
    ("NATDIVSUCAUX", &["fkm0j=k fkmsn0=fskmnm fkmsnsj=fkmnj"]),
    ("NATMODSUCAUX", &["fkm0j=k fkmsn0=f0mnm fkmsnsj=fskmnj"]),
    ("NATEQUALS", &["f00=T fsnsm=fnm fsn0=F f0sm=F"]),
    ("NATLESS", &["fn0=F fsnsm=fnm f0sm=T"]),
];

/// What keeps a definition from being the built-in.
enum Flaw {
    Wrong(String),
    Undecided,
}

type Verdict<T = ()> = Result<T, Flaw>;

fn demand(holds: bool, complaint: &str) -> Verdict {
    if holds { Ok(()) } else { Err(Flaw::Wrong(complaint.into())) }
}

impl<'a> Checker<'a> {
    pub fn check_builtin(&mut self, frame: Frame<'a>, node: NodeId, name: &str, own: &Name) {
        self.library.own.borrow_mut().relations.extend((name == "REWRITE").then(|| global_id(own.def)));
        if !self.library.unit.file(self.db).is_embedded(self.db) && !UNCONSTRAINED.contains(&name) {
            let verdict = self.judge_builtin(frame, node, name, own);
            self.report_flaw(frame, node, &format!("This cannot be the built-in `{name}`"), verdict);
        }
    }

    /// Makes `ty` the type of a built-in that its pragma declares.
    pub fn take_builtin_type(&mut self, frame: Frame<'a>, node: NodeId, name: &str, ty: Val<'a>) {
        let model =
            builtin_module_with(self.db, name).and_then(|file| builtin(self.db, file, name)).ok_or(Flaw::Undecided);
        let verdict = model.and_then(|model| self.model_type(global_id(model.def))).map(|expected| {
            self.require(frame, node, Purpose::Types { found: ty, expected });
        });
        self.report_flaw(frame, node, &format!("`{name}` cannot be declared here"), verdict);
    }

    pub fn check_primitive(&mut self, frame: Frame<'a>, node: NodeId, name: &str, ty: Val<'a>) {
        if self.library.unit.file(self.db).is_embedded(self.db) {
            return;
        }
        let module = builtin_module_with(self.db, name).filter(|_| name.starts_with("prim"));
        let verdict = match module.and_then(|file| scope_at_end(self.db, file).resolve(name)) {
            Some(Meaning::Global(_, names))
                if names[0].def.unit.file(self.db).path(self.db).to_string_lossy().contains("Cubical")
                    && !self.options.cubical =>
            {
                Err(Flaw::Wrong("it needs `--cubical`".into()))
            }
            Some(_) if name == "primLockUniv" && !self.options.guarded => Err(Flaw::Undecided),
            Some(_) if name.starts_with("primLevel") && self.options.load_primitives => {
                Err(Flaw::Wrong("`Agda.Primitive` has bound it already".into()))
            }
            Some(Meaning::Global(_, names)) => self.model_type(global_id(names[0].def)).map(|expected| {
                // The built-in equality need not take a level.
                let lacks_level = name == "primEraseEquality" && self.m.telescope(ty).0.len() == 4;
                let expected = if lacks_level { self.m.codomain(expected, self.m.level_zero) } else { expected };
                self.require(frame, node, Purpose::Types { found: ty, expected });
            }),
            _ => Err(Flaw::Wrong("Agda has no primitive of that name".into())),
        };
        self.report_flaw(frame, node, &format!("This cannot be the primitive `{name}`"), verdict);
    }

    pub fn check_polarity_pragma(&mut self, frame: Frame<'a>, node: NodeId, def: DefId, count: u32) {
        let Some(reference) = self.reference_to(frame, def, &[]) else { return };
        let arguments = self.m.telescope(reference.ty).0;
        let verdict = demand(arguments.len() >= count as usize, "it gives more polarities than there are arguments")
            .and(demand(
                arguments.iter().all(|it| it.info().polarity == Polarity::Mixed),
                "the type declares polarities already",
            ));
        self.report_flaw(frame, node, "This `POLARITY` pragma does not fit", verdict);
    }

    fn report_flaw(&mut self, frame: Frame<'a>, node: NodeId, title: &str, verdict: Verdict) {
        match verdict {
            Err(Flaw::Wrong(why)) if self.library.culprit.get().is_none() => {
                self.error(frame, node, "invalid-builtin", |_| format!("{title}, because {why}"));
            }
            Err(_) => drop(self.give_up("Lacuna could not compare it with Agda's own built-in")),
            Ok(()) => {}
        }
    }

    fn judge_builtin(&mut self, frame: Frame<'a>, node: NodeId, name: &str, own: &Name) -> Verdict {
        let m = self.m;
        demand(frame.context.vars.is_empty() || name == "REWRITE", "it stands under a module's parameters")?;
        let (global, ty) = (m.global(global_id(own.def)), self.reference(frame, own).ok_or(Flaw::Undecided)?.ty);
        demand(
            name != "FALSE" || self.library.named_builtin("TRUE") != Some(global.id),
            "it is the other truth value too",
        )?;
        demand(
            name != "TRUE" || self.library.named_builtin("FALSE") != Some(global.id),
            "it is the other truth value too",
        )?;
        if name == "REWRITE" {
            let (arguments, sort) = m.telescope(ty);
            let is_relation = matches!(arguments[..], [.., a, b] if a.info().is_explicit() && b.info().is_explicit());
            return demand(is_relation && matches!(sort, Value::Sort(..)), "it is no relation between two values");
        } else if name == "EQUALITY" {
            return self.judge_equality(global);
        }
        let Some(model) = builtin_module_with(self.db, name).and_then(|file| builtin(self.db, file, name)) else {
            let is_reflection = [
                "AGDA", "ARG", "ABS", "ASSOC", "PREC", "FIXITY", "HID", "INST", "VIS", "REL", "IRREL", "QUANT", "MODAL",
            ];
            return Err(if is_reflection.iter().any(|it| name.starts_with(it)) {
                Flaw::Undecided
            } else {
                Flaw::Wrong("Agda has none of that name".into())
            });
        };
        let model = m.global(global_id(model.def));
        let is_same_kind = std::mem::discriminant(&m.kind(model)) == std::mem::discriminant(&m.kind(global));
        if matches!((m.kind(model), m.definition(global)), (Kind::Type { .. }, Definition::Cases(_))) {
            // Agda only counts the constructors of what the name stands for.
            let has_two = matches!(m.whnf(m.global_value(global.id)), Value::Global(head, ..) if matches!(m.definition(head), Definition::Data { constructors } if constructors.len() == 2));
            let fits = name == "INTEGER" && has_two && m.convertible(ty, m.global_type(model));
            return if fits { Ok(()) } else { Err(Flaw::Undecided) };
        }
        demand(is_same_kind, "it is another kind of definition")?;
        let levels = m.telescope(m.global_type(model)).0.len().saturating_sub(m.telescope(ty).0.len());
        let levels = vec![
            Elim::Apply(m.level_zero, Info::IMPLICIT);
            if matches!(m.kind(model), Kind::Type { .. }) { levels } else { 0 }
        ];
        let expected = m.codomain_at(self.model_type(model.id)?, &levels);
        if !self.require(frame, node, Purpose::Types { found: ty, expected }) {
            return Ok(());
        }
        if matches!(m.kind(global), Kind::Constructor { .. }) {
            return Ok(());
        }
        match (m.definition(model), m.definition(global)) {
            (Definition::Data { constructors: wanted }, Definition::Data { constructors }) => {
                self.judge_constructors(global, wanted, constructors, &levels)
            }
            (Definition::Record(wanted), Definition::Record(own)) => {
                demand(own.eta || name != "UNIT", "it has no η-equality")?;
                self.judge_constructors(global, &[wanted.constructor], &[own.constructor], &levels)
            }
            (Definition::Data { .. } | Definition::Record(_), _) => {
                demand(false, "its constructors are not those of that type, or are hidden")
            }
            _ if let Some((_, sets)) = EQUATIONS.iter().find(|it| it.0 == name) => {
                let holds = |set: &&str| set.split(' ').all(|equation| self.satisfies(global, equation) == Some(true));
                demand(sets.iter().any(holds), "its clauses do not give the equations of that function")
            }
            (Definition::Cases(_), Definition::Cases(_))
                if name == "PATH" || name.starts_with("EQUIV") || name == "TRANSPPROOF" =>
            {
                Ok(())
            }

            _ if name == "LEVEL"
                && ["LEVELZERO", "LEVELSUC", "LEVELMAX"]
                    .iter()
                    .any(|it| builtin(self.db, self.library.unit.file(self.db), it).is_none()) =>
            {
                Err(Flaw::Undecided)
            }
            (_, own) => demand(
                m.kind(global) != Kind::Function || *own == Definition::Opaque || name.starts_with("LEVEL"),
                "it is no postulate",
            ),
        }
    }

    fn judge_constructors(
        &self,
        ty: &'a Global<'a>,
        wanted: &[GlobalId],
        own: &[GlobalId],
        levels: &[Elim<'a>],
    ) -> Verdict {
        let m = self.m;
        let params: Vec<_> = m.telescope(m.global_type(ty)).0.iter().map(|var| var.elim()).collect();
        demand(m.kind(ty) == Kind::Type { params: params.len() as u32 }, "it has indices")?;
        demand(wanted.len() == own.len(), "it has another number of constructors")?;
        wanted.iter().try_for_each(|id| {
            let expected = m.codomain_at(self.model_type(*id)?, &[levels, &params].concat());
            let fits = |id: &GlobalId| m.convertible(m.codomain_at(m.global_type(m.global(*id)), &params), expected);
            demand(own.iter().any(fits), "one of its constructors has another type")
        })
    }

    /// It must relate any two values of any type, by one constructor that stores nothing.
    fn judge_equality(&self, equality: &'a Global<'a>) -> Verdict {
        let m = self.m;
        let is_general =
            |var: &lacuna_core::Var<'a>, ty: Val<'a>| matches!(m.whnf(ty), Value::Var(it, []) if it == var);
        let arguments = m.telescope(m.global_type(equality)).0;
        demand(
            matches!(&arguments[..], [.., ty, x, y] if is_general(ty, x.ty) && is_general(ty, y.ty)),
            "it does not relate two values of any type",
        )?;
        let Definition::Data { constructors } = m.definition(equality) else {
            return demand(false, "it is no data type");
        };
        let [refl] = constructors[..] else { return demand(false, "it must have one constructor") };
        let (refl, Kind::Constructor { arity, .. }) = (m.global(refl), m.kind(m.global(refl))) else {
            return Err(Flaw::Undecided);
        };
        let is_reflexive = matches!(m.telescope(m.global_type(refl)).1, Value::Global(_, [.., Elim::Apply(ty, _), Elim::Apply(x, _), Elim::Apply(y, _)], _)
            if m.convertible(x, y) && [ty, x].iter().all(|it| matches!(m.whnf(it), Value::Var(_, []))));
        demand(
            is_reflexive && (0..arity as usize).all(|at| m.is_forced(refl, at)),
            "its constructor is not reflexivity",
        )
    }

    /// Whether one step of the function's own clauses shows this equation.
    fn satisfies(&self, function: &'a Global<'a>, equation: &str) -> Option<bool> {
        let (m, (left, right)) = (self.m, equation.split_once('=')?);
        let vars = ['n', 'm', 'k', 'j'].map(|name| (name, m.fresh(m.builtin(lacuna_core::Builtin::Nat)).value()));
        let [left, right] = [left, right].map(|side| self.read_side(function, &mut side.chars(), &vars));
        let Value::Global(_, arguments, _) = left? else { return None };
        Some(m.convertible(m.unfold_by_clauses(function, arguments)?, right?))
    }

    fn read_side(
        &self,
        function: &'a Global<'a>,
        rest: &mut std::str::Chars,
        vars: &[(char, Val<'a>)],
    ) -> Option<Val<'a>> {
        let m = self.m;
        let (head, arity) = match rest.next()? {
            'f' => (m.global_value(function.id), m.telescope(m.global_type(function)).0.len()),
            '+' => (m.global_value(self.library.named_builtin("NATPLUS")?), 2),
            's' => (m.construct(m.global(self.library.constructor_of("NATURAL", 1)?), &[]), 1),
            '0' => (m.literal(Literal::Nat(0u8.into())), 0),
            truth @ ('T' | 'F') => (
                m.construct(m.global(self.library.named_builtin(if truth == 'T' { "TRUE" } else { "FALSE" })?), &[]),
                0,
            ),
            name => (vars.iter().find(|it| it.0 == name)?.1, 0),
        };
        (0..arity).try_fold(head, |head, _| Some(m.apply(head, self.read_side(function, rest, vars)?, Info::EXPLICIT)))
    }

    /// The type of a definition of the built-in modules, with the user's built-ins in place of theirs.
    fn model_type(&self, id: GlobalId) -> Verdict<Val<'a>> {
        let m = self.m;
        let ty = m.quote_in(&[], m.global_type(m.global(id)));
        Ok(m.eval_closed(&self.with_own_builtins(&ty)?))
    }

    fn with_own_builtins(&self, term: &Term) -> Verdict<Term> {
        let within = |part: &Term| self.with_own_builtins(part);
        Ok(match term.kind() {
            TermKind::Global(id) => return self.own_builtin(*id),
            TermKind::Con(id)
                if let Some(own) =
                    builtin_of(self.db, def_id(*id)).and_then(|name| self.library.named_builtin(&name)) =>
            {
                Term::con(own)
            }
            TermKind::Pi(param, domain, codomain) => Term::pi(param.clone(), within(domain)?, within(codomain)?),
            TermKind::Lam(param, body) => Term::lam(param.clone(), within(body)?),
            TermKind::App(head, steps) => {
                let step = |step: &Step| {
                    Ok(if let Step::Apply(it, info) = step { Step::Apply(within(it)?, *info) } else { step.clone() })
                };
                within(head)?.app(steps.iter().map(step).collect::<Verdict<_>>()?)
            }
            TermKind::Unknown => return Err(Flaw::Undecided),
            _ => term.clone(),
        })
    }

    /// The user's type may do without the levels that the built-in one takes first.
    fn own_builtin(&self, id: GlobalId) -> Verdict<Term> {
        let m = self.m;
        let name = builtin_of(self.db, def_id(id)).ok_or(Flaw::Undecided)?;
        let own = self.library.named_builtin(&name).ok_or_else(|| Flaw::Wrong(format!("`{name}` is not bound yet")))?;
        let [wanted, taken] = [id, own].map(|id| m.telescope(m.global_type(m.global(id))).0);
        let skipped = wanted
            .len()
            .checked_sub(taken.len())
            .filter(|count| *count <= 1 || name != "EQUALITY")
            .ok_or(Flaw::Undecided)?;
        let call = Term::global(own)
            .app((0..taken.len()).map(|at| Step::Apply(Term::var(taken.len() - 1 - at), taken[at].info())).collect());
        Ok((0..skipped + taken.len()).fold(call, |body, _| Term::lam(Param::new("_", Info::EXPLICIT), body)))
    }
}
