//! The lemmas in scope, and what each is good for. Only its type tells that, and never its name.

use lacuna_agda_scope::hir::{DeclKind, DefId, Name};
use lacuna_agda_scope::{DefKind, Meaning, has_pragma, unit};
use lacuna_base::parallel_map;
use lacuna_base::proof::Clock;
use lacuna_core::{Definition, Elim, Global, Kind, Val, Value, Var};
use smol_str::SmolStr;

use super::FUEL;
use super::shape::Shape;
use crate::signature::entry::{self, global_id};
use crate::state::checker::{Checker, Hole};

/// The share of the search's time that reading the types of the lemmas may take.
const READING_SHARE: f32 = 0.6;

/// What using a name adds to the size of a proof. A variable or a constructor costs 1.
pub(super) const HINT_COST: u32 = 1;
const LEMMA_COST: u32 = 2;

pub(super) struct Lemma {
    pub name: SmolStr,
    pub cost: u32,
    /// Of its conclusion.
    pub shape: Shape,
    /// The definition that its type ends in as it is written, where that unfolds to a function type.
    pub folded: Option<u64>,
    pub role: Role,
    /// How many visible arguments it takes.
    pub arity: usize,
    /// It is declared in the hole's file.
    pub is_near: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    Equation,
    /// It concludes anything at all from premises that cannot hold.
    Absurdity,
    /// Its conclusion fits every goal, as that of `id` does, so trying it leads nowhere.
    Shapeless,
    Tool(Tool),
}

/// The rules that equational proofs are written with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tool {
    Symmetry,
    Transitivity,
    /// For functions of this many arguments.
    Congruence(usize),
    Substitution,
}

pub(super) struct ToolLemma {
    pub tool: Tool,
    pub name: SmolStr,
    pub equality: u64,
    /// For each visible argument, whether it is written. The rest follow from those.
    pub written: Vec<bool>,
}

/// All that the search may use beside the context. It holds nothing of the checker that gathered it.
#[derive(Default)]
pub struct Lemmas {
    /// The hints first, and then those that say the most and ask the least.
    pub(super) all: Vec<Lemma>,
    pub(super) tools: Vec<ToolLemma>,
    /// The words of the draft.
    pub(super) hints: Vec<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Equation<'a> {
    pub equality: &'a Global<'a>,
    pub sides: [Val<'a>; 2],
}

fn last_two<'a>(spine: &[Elim<'a>]) -> Option<[Val<'a>; 2]> {
    let [.., Elim::Apply(left, a), Elim::Apply(right, b)] = spine else { return None };
    (a.is_explicit() && b.is_explicit()).then_some([left, right])
}

impl<'a> Checker<'a> {
    /// An equality is a data type whose only constructor relates anything to itself, and asks for nothing else.
    pub(crate) fn equation(&self, ty: Val<'a>) -> Option<Equation<'a>> {
        let (m, Value::Global(equality, spine, _)) = (self.m, self.m.whnf(ty)) else { return None };
        let (sides, Kind::Type { .. }) = (last_two(spine)?, m.kind(equality)) else { return None };
        let Definition::Data { constructors } = m.definition(equality) else { return None };
        let [only] = constructors[..] else { return None };
        let (vars, Value::Global(_, own, _)) = m.telescope(m.global_type(m.global(only))) else { return None };
        let [Value::Var(left, []), Value::Var(right, [])] = last_two(own)?.map(|side| m.force(side)) else {
            return None;
        };
        (left == right && vars.last() == Some(left)).then_some(Equation { equality, sides })
    }

    /// The tool that a lemma with these arguments and this conclusion is, its equality, and the arguments to write.
    fn tool(&self, vars: &[Var<'a>], conclusion: Val<'a>) -> Option<(Tool, &'a Global<'a>, Vec<Var<'a>>)> {
        let m = self.m;
        let bare = |value: Val<'a>| match m.whnf(value) {
            Value::Var(var, []) if vars.contains(var) => Some(*var),
            _ => None,
        };
        let call = |value: Val<'a>| match m.whnf(value) {
            Value::Var(function, spine @ [_, ..]) if vars.contains(function) && function.info().is_explicit() => {
                Some((*function, spine.iter().map(|elim| bare(elim.argument()?)).collect::<Option<Vec<_>>>()?))
            }
            _ => None,
        };
        let visible = || vars.iter().copied().filter(|var| var.info().is_explicit());
        let premises: Vec<_> = visible().filter_map(|var| Some((var, self.equation(var.ty)?))).collect();
        let (mut lefts, mut rights, equality) = (Vec::new(), Vec::new(), premises.first()?.1.equality);
        for (_, Equation { sides: [left, right], .. }) in &premises {
            lefts.push(bare(left).filter(|var| bare(var.ty).is_some())?);
            rights.push(bare(right)?);
        }
        let mut written: Vec<_> = premises.iter().map(|premise| premise.0).collect();
        let tool = match (self.equation(conclusion).map(|it| it.sides), &lefts[..], &rights[..]) {
            (Some(sides), [x], [y]) if x != y && sides.map(bare) == [Some(*y), Some(*x)] => Tool::Symmetry,
            (Some(sides), [x, y], [middle, z]) if y == middle && x != z && sides.map(bare) == [Some(*x), Some(*z)] => {
                Tool::Transitivity
            }
            (Some([left, right]), ..) => {
                let ((f, xs), (g, ys)) = (call(left)?, call(right)?);
                written.insert(0, f);
                (f == g && xs == lefts && ys == rights).then_some(Tool::Congruence(xs.len()))?
            }
            (None, [_], [_]) => {
                let ((family, ys), proof) = (call(conclusion)?, *vars.last()?);
                written = vec![family, written[0], proof];
                (ys == rights && call(proof.ty)? == (family, lefts.clone())).then_some(Tool::Substitution)?
            }
            _ => return None,
        };
        let is_inferred = |var: &Var<'a>| lefts.contains(var) || rights.contains(var) || m.ends_in_sort(var.ty);
        let is_exact = visible().filter(|var| written.contains(var) || !is_inferred(var)).eq(written.iter().copied());
        is_exact.then_some((tool, equality, written))
    }

    fn role(&self, vars: &[Var<'a>], conclusion: Val<'a>, shape: &Shape) -> Role {
        let mut visible = vars.iter().filter(|var| var.info().is_explicit()).peekable();
        match conclusion {
            Value::Var(anything, _) if *shape == Shape::Any => {
                let has_premise = visible.peek().is_some();
                let is_free = visible.all(|var| var == anything || !self.m.mentions(var.ty, anything));
                if has_premise && is_free { Role::Absurdity } else { Role::Shapeless }
            }
            _ if *shape == Shape::Any => Role::Shapeless,
            _ if self.equation(conclusion).is_some() => Role::Equation,
            _ => Role::Plain,
        }
    }

    /// The definition that a type is a call of, where that unfolds to a function type.
    pub(super) fn folded_head(&self, ty: Val<'a>) -> Option<u64> {
        match self.m.force(ty) {
            Value::Global(head, ..) if matches!(self.m.whnf(ty), Value::Pi(..)) => Some(self.fingerprint(head)),
            _ => None,
        }
    }

    /// The value and type of a function, or of a field whose record is given.
    pub(super) fn lemma_at(&self, hole: &Hole<'a>, name: &Name) -> Option<(Val<'a>, Val<'a>)> {
        let reference = self.reference(hole.frame, name)?;
        let entry = &reference.resolved.entry;
        let is_usable = entry.shape == entry::Shape::Plain
            && reference.open_params().is_none()
            && hole.frame.mode.forbids_definition(entry.info).is_none();
        is_usable.then(|| (self.reference_value(&reference), reference.ty))
    }

    /// The functions that a lemma may not be: the one being defined, and the one whose `where` block holds that.
    fn is_being_defined(&self, hole: &Hole<'a>, def: DefId) -> bool {
        let decls = &unit(self.db, self.library.unit).decls;
        let mut defined = decls
            .iter()
            .filter_map(|decl| if let DeclKind::Clauses { def, .. } = decl.kind { Some(def) } else { None });
        (defined.next(), defined.next()) == (Some(def), None)
            || self.own_call(hole).is_some_and(|(function, _)| function.id == global_id(def))
    }

    pub(super) fn gather_lemmas(&self, hole: &Hole<'a>, hints: &[&str], clock: Option<Clock>) -> Lemmas {
        let (m, db, own) = (self.m, self.db, self.library.unit);
        let scope = self.printer(hole.frame, hole.node).scope;
        let hinted = hints.iter().filter_map(|hint| Some((SmolStr::from(*hint), scope.resolve(hint)?)));
        let mut names = Vec::new();
        for (text, meaning) in hinted.chain(scope.names().into_iter().filter(|it| !hints.contains(&&*it.0))) {
            if let Meaning::Global(DefKind::Function | DefKind::Postulate | DefKind::Field, found) = meaning
                && let [name] = &found[..]
                && (hints.contains(&&*text) || !has_pragma(db, name.def, "WARNING_ON_USAGE"))
                && !(name.def.unit == own && self.is_being_defined(hole, name.def))
            {
                names.push((text, name.clone()));
            }
        }
        let is_near = |name: &Name| name.def.unit.file(db) == own.file(db);
        names.sort_by_key(|(text, name)| (!hints.contains(&&**text), name.def.unit != own, !is_near(name), text.len()));
        let is_late = clock.map(|clock| clock.has_spent(READING_SHARE));
        let is_late = || is_late.as_ref().is_some_and(|is_late| is_late());
        // Checking the signatures is most of the work, and all cores can share that.
        parallel_map(db, &names, |db, (_, name)| {
            !is_late() && name.def.unit != own && crate::query::entry(db, name.def).is_some()
        });

        let mut lemmas = Lemmas { hints: hints.iter().map(|hint| hint.to_string()).collect(), ..Lemmas::default() };
        let mut seen = rustc_hash::FxHashSet::default();
        for (text, name) in names.into_iter().take_while(|_| !is_late()).filter(|it| seen.insert(it.1.clone())) {
            m.refuel(FUEL);
            let Some((_, ty)) = self.lemma_at(hole, &name) else { continue };
            let (vars, conclusion) = m.telescope(ty);
            let (shape, is_hint) = (self.shape(conclusion, &vars), hints.contains(&&*text));
            let role = match self.tool(&vars, conclusion) {
                Some((tool, equality, written)) => {
                    let visible = vars.iter().filter(|var| var.info().is_explicit());
                    let written = visible.map(|var| written.contains(var)).collect();
                    lemmas.tools.push(ToolLemma {
                        tool,
                        name: text.clone(),
                        equality: self.fingerprint(equality),
                        written,
                    });
                    Role::Tool(tool)
                }
                None => self.role(&vars, conclusion, &shape),
            };
            let mut end = m.force(ty);
            while let Value::Pi(param, domain, codomain) = end {
                end = m.force(m.open(param, domain, *codomain).1);
            }
            let (cost, folded) = (if is_hint { HINT_COST } else { LEMMA_COST }, self.folded_head(end));
            if !m.is_exhausted() && !matches!(conclusion, Value::Unknown) {
                let arity = vars.iter().filter(|var| var.info().is_explicit()).count();
                lemmas.all.push(Lemma { name: text, cost, shape, folded, role, arity, is_near: is_near(&name) });
            }
        }
        lemmas.all.sort_by_key(|it| (it.cost, std::cmp::Reverse(it.shape.size().min(3)), it.arity, !it.is_near));
        lemmas
    }
}
