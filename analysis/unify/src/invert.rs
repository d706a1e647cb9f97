//! Running a function backwards: `length ?xs = suc n` holds only if `?xs` is a cons.

use lacuna_core::{
    Block, Case, Definition, Elim, Env, Global, GlobalId, Kind, Machine, MetaKind, Mismatch, Numeral, Reduced, Slots,
    Spine, Term, Tree, Val, Value,
};

use crate::Unifier;

/// Bounds the inversions in one declaration, since `?n + 1 = suc (?n + 1)` would go on for ever.
const MOST_INVERSIONS: u32 = 2000;

/// A search for the clauses that may give a value with the head of `wanted`.
struct Search<'a> {
    wanted: Val<'a>,
    /// For each such clause, the first blocked argument on the way and the case that it would have to fall under.
    found: Vec<Option<(Val<'a>, GlobalId)>>,
}

impl<'a> Unifier<'a> {
    /// Solves the metavariable that `blocked` waits for part of the way, if only one clause can give `rigid`.
    pub(crate) fn invert(&self, blocked: Val<'a>, rigid: Val<'a>) -> Result<bool, Mismatch<'a>> {
        let Value::Global(function, spine, _) = blocked else { return Ok(false) };
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = self.definition(function) else {
            return Ok(false);
        };
        // A path constructor may turn into another constructor.
        if matches!(rigid, Value::Global(..)) && self.is_canonical(rigid) {
            return Ok(false);
        }
        let fits = |head: &&Option<Val<'a>>| head.is_none_or(|head| self.may_have_head_of(head, rigid));
        // A stuck call of the same function may be what any clause gives, or none.
        let is_same = matches!(rigid, Value::Global(other, ..) if other == function);
        let is_unique =
            || !is_same && self.heads(function, spine).is_some_and(|heads| heads.iter().filter(fits).count() == 1);
        if self.inversions.get() >= MOST_INVERSIONS || !is_unique() {
            return Ok(false);
        }
        let mut search = Search { wanted: rigid, found: Vec::new() };
        self.search(tree, &mut Slots::new(), spine, None, &mut search);
        let [Some((scrutinee, constructor)), others @ ..] = &search.found[..] else { return Ok(false) };
        if !others
            .iter()
            .all(|other| other.is_some_and(|(value, case)| case == *constructor && self.same(value, scrutinee)))
        {
            return Ok(false);
        }
        self.inversions.set(self.inversions.get() + 1);
        let constructor = self.global(*constructor);
        match self.whnf(scrutinee) {
            flexible @ Value::Meta(meta, _, spine, _) if meta.kind == MetaKind::Plain && self.is_pattern(flexible) => {
                let Some((found, wanted)) = self.imitate(meta, spine.len(), |_| Some(constructor)) else {
                    return Ok(false);
                };
                self.under(meta.refinements, || self.equate(found, wanted)).map(|()| true)
            }
            inner @ Value::Global(..) => self.invert(inner, self.construct(constructor, &[])),
            _ => Ok(false),
        }
    }

    fn search(
        &self,
        tree: &'a Tree,
        slots: &mut Slots<'a>,
        spine: Spine<'a>,
        first: Option<(Val<'a>, GlobalId)>,
        search: &mut Search<'a>,
    ) {
        let filled = slots.len();
        match tree {
            Tree::Intro(count, rest) => match spine.split_at_checked(*count as usize) {
                Some((arguments, later)) => {
                    slots.extend(arguments.iter().map(|elim| elim.argument().unwrap_or(self.unknown)));
                    self.search(rest, slots, later, first, search);
                }
                None => search.found.push(None),
            },
            Tree::Cosplit(branches) => match spine {
                [Elim::Project(field), later @ ..] => {
                    branches
                        .iter()
                        .filter(|(id, _)| *id == field.id)
                        .for_each(|(_, rest)| self.search(rest, slots, later, first, search));
                }
                _ => search.found.push(first),
            },
            Tree::Project(slot, field, rest) => {
                slots.push(self.project(slots[*slot as usize], self.global(*field)));
                self.search(rest, slots, spine, first, search);
            }
            Tree::Split(slot, branches, otherwise) => {
                let (scrutinee, block) = self.reduce(slots[*slot as usize]);
                let is_known = matches!(scrutinee, Value::Con(..) | Value::Lit(_));
                if !is_known && block.is_final() {
                    return;
                }
                for (case, rest) in branches {
                    match (case, self.fields_in(case, scrutinee)) {
                        (_, Some(fields)) => {
                            slots.extend(fields.iter().filter_map(Elim::argument));
                            self.search(rest, slots, spine, first, search);
                        }
                        _ if is_known => {}
                        (Case::Con(id, arity), None) => {
                            slots.extend((0..*arity).map(|_| self.unknown));
                            self.search(rest, slots, spine, first.or(Some((scrutinee, *id))), search);
                        }
                        (Case::Lit(_), None) => search.found.push(first),
                    }
                    slots.truncate(filled);
                }
                if !branches.iter().any(|(case, _)| self.fields_in(case, scrutinee).is_some()) {
                    // No one constructor leads here.
                    let known = search.found.len();
                    self.search(otherwise, slots, spine, first, search);
                    if first.is_none() && !is_known {
                        search.found[known..].fill(None);
                    }
                }
            }
            Tree::Leaf(bound, body) => {
                if self.may_have_head_of(self.eliminate(self.run_leaf(bound, body, slots), spine), search.wanted) {
                    search.found.push(first);
                }
            }
            Tree::System(_) => search.found.push(None),
            Tree::Alternatives(trees) => trees.iter().for_each(|tree| self.search(tree, slots, spine, first, search)),
        }
        slots.truncate(filled);
    }

    /// Whether each clause gives a value with a fixed head. Then `f ?x = f y`, with `f y` stuck, means `?x = y`.
    pub(crate) fn is_invertible(&self, call: Val<'a>, stuck: Val<'a>) -> bool {
        let Value::Global(function, spine, _) = call else { return false };
        let Some(heads) = self.heads(function, spine).and_then(|all| all.into_iter().collect::<Option<Vec<_>>>())
        else {
            return false;
        };
        // A variable that is being generalised may still become any constructor, as far as Agda knows.
        let is_ambient = self
            .split_last(stuck)
            .and_then(|it| it.1.argument())
            .is_some_and(|it| matches!(self.force(it), Value::Var(var, []) if var.ambient.get()));
        let has_copies =
            matches!(self.definition(function), Definition::Cases(tree) if tree.bodies().len() > heads.len());
        let repeats =
            || has_copies || (1..heads.len()).any(|at| heads[..at].iter().any(|other| self.same(other, heads[at])));
        !(heads.iter().any(|it| matches!(it, Value::Global(own, ..) if own == function)) || (is_ambient && repeats()))
    }

    /// For each clause, a value with the head that it gives. Agda inverts a function only if at most one is not known,
    /// and each argument that a clause returns has a fixed head in this call.
    fn heads(&self, function: &'a Global<'a>, spine: Spine<'a>) -> Option<Vec<Option<Val<'a>>>> {
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = self.definition(function) else {
            return None;
        };
        if matches!(tree, Tree::System(_)) {
            return None;
        }
        let mut leaves = Vec::new();
        leaves_of(tree, &mut Vec::new(), spine, &mut leaves);
        let is_fixed = |(value, block): Reduced<'a>| match value {
            Value::Lam(..) | Value::Level(..) | Value::Var(_, [_, ..]) => false,
            Value::Global(..) if self.is_canonical(value) => true,
            _ => block.is_final() && !self.is_stuck_function(value),
        };
        let mut heads = Vec::new();
        for (arguments, body) in leaves {
            let vars: Vec<_> = arguments.iter().map(|_| self.fresh(self.unknown)).collect();
            let env = vars.iter().fold(Env::default(), |env, var| self.push(env, var.value()));
            heads.push(match Machine::reduce(self, self.run(env, body)) {
                (Value::Var(var, []), _) => {
                    let argument = arguments[vars.iter().position(|it| it == var)?]?;
                    let (value, block) = self.reduce(argument);
                    let has_head = block.is_final() && !matches!(value, Value::Lam(..) | Value::Level(..));
                    Some(has_head.then_some(value)?)
                }
                reduced => is_fixed(reduced).then_some(reduced.0),
            });
        }
        (heads.iter().filter(|head| head.is_none()).count() <= 1).then_some(heads)
    }

    fn is_stuck_function(&self, value: Val<'a>) -> bool {
        let has_clauses = |global: &'a Global<'a>| {
            !matches!(self.definition(global), Definition::Opaque) || self.host.is_concealed(global.id)
        };
        matches!(value, Value::Global(global, ..) if self.kind(global) == Kind::Function && has_clauses(global))
    }

    fn may_have_head_of(&self, result: Val<'a>, wanted: Val<'a>) -> bool {
        let (result, block) = self.reduce(result);
        match (result, wanted) {
            (Value::Global(..), _) if self.is_canonical(result) => false,
            _ if !block.is_final() => true,
            (Value::Con(f, _), Value::Con(g, _)) | (Value::Global(f, ..), Value::Global(g, ..)) => f == g,
            (Value::Var(x, _), Value::Var(y, _)) => x == y,
            (Value::Lit(a), Value::Lit(b)) => a == b,
            (Value::Con(constructor, _), Value::Lit(literal)) | (Value::Lit(literal), Value::Con(constructor, _)) => {
                matches!(
                    self.kind(constructor),
                    Kind::Constructor { numeral: Some(Numeral::Zero | Numeral::Successor), .. }
                ) && self.literal_fields(constructor.id, literal).is_some()
            }
            (Value::Con(constructor, _), _) | (_, Value::Con(constructor, _)) => {
                self.eta_record_of(constructor).is_some()
            }
            (Value::Pi(..), Value::Pi(..)) | (Value::Sort(..), Value::Sort(..)) => true,
            (Value::Lam(..) | Value::Level(..), _) | (_, Value::Lam(..) | Value::Level(..)) => true,
            _ => matches!(block, Block::Underapplied),
        }
    }
}

/// A clause's body, and for each of its variables the argument that it stands for, unless it is only part of one.
type Leaf<'a> = (Vec<Option<Val<'a>>>, &'a Term);

fn leaves_of<'a>(tree: &'a Tree, slots: &mut Vec<Option<Val<'a>>>, spine: Spine<'a>, found: &mut Vec<Leaf<'a>>) {
    let filled = slots.len();
    let mut descend = |tree: &'a Tree, new: &[Option<Val<'a>>], taken: usize| {
        slots.extend(new);
        leaves_of(tree, slots, spine.get(taken..).unwrap_or_default(), found);
        slots.truncate(filled);
    };
    match tree {
        Tree::Intro(count, rest) => {
            let arguments: Vec<_> = (0..*count as usize).map(|at| spine.get(at)?.argument()).collect();
            descend(rest, &arguments, arguments.len());
        }
        Tree::Cosplit(branches) => branches.iter().for_each(|(_, rest)| descend(rest, &[], 1)),
        Tree::Project(_, _, rest) => descend(rest, &[None], 0),
        Tree::Split(_, branches, otherwise) => {
            for (case, rest) in branches {
                descend(rest, &vec![None; if let Case::Con(_, arity) = case { *arity as usize } else { 0 }], 0);
            }
            descend(otherwise, &[], 0);
        }
        Tree::Alternatives(trees) | Tree::System(trees) => trees.iter().for_each(|tree| descend(tree, &[], 0)),
        Tree::Leaf(_, body) if found.iter().any(|(_, known)| known.address() == body.address()) => {}
        Tree::Leaf(bound, body) => found.push((bound.iter().map(|slot| *slots.get(*slot as usize)?).collect(), body)),
    }
}
