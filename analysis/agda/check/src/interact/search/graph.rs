//! Normal forms as numbered first-order terms, so that equal ones have one number and matching is cheap.
//!
//! Hidden types and levels are left out. That may confuse two terms, and whatever is built on it is checked afterwards.

use lacuna_core::{Block, Builtin, Elim, GlobalId, Kind, Literal, Machine, Numeral, Signature, Spine, Val, Value, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::state::checker::Checker;

pub(super) type Id = usize;

/// How deep two spellings of a term are compared.
const LONGEST_COMPARED: u32 = 5;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Global(GlobalId),
    Field(GlobalId),
    Variable(u32),
    Number(u64),
    Successor,
    /// A function, or something else that is not looked into.
    Whole(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Child {
    pub id: Id,
    /// In the spine. `None` for the record of a field.
    pub place: Option<usize>,
    pub is_visible: bool,
}

pub(super) struct Node<'a> {
    pub label: Label,
    pub children: Vec<Child>,
    /// The value is `head` with `spine`.
    pub head: Val<'a>,
    pub spine: Spine<'a>,
    /// As it was first met or as it computes, whichever is shorter.
    pub written: Val<'a>,
    pub size: u32,
    /// It holds a variable of a rule.
    pub is_open: bool,
}

#[derive(Default)]
pub(super) struct Graph<'a> {
    pub nodes: Vec<Node<'a>>,
    /// The variables of the rules.
    pub open: FxHashSet<u32>,
    by_content: FxHashMap<(Label, Vec<Id>), Id>,
    by_address: FxHashMap<usize, Id>,
    wholes: Vec<Id>,
    /// Whether the hidden argument at a place counts.
    counts: FxHashMap<(Label, usize), bool>,
}

/// What each variable of a rule stands for.
pub(super) type Bindings<'a> = Vec<(u32, Val<'a>, Option<Id>)>;

impl<'a> Checker<'a> {
    pub(super) fn is_type_or_level(&self, value: Val<'a>) -> bool {
        let m = self.m;
        let is_level = |ty: Val<'a>| m.same(m.whnf(ty), m.builtin(Builtin::Level));
        match m.force(value) {
            Value::Lam(param, body) => self.is_type_or_level(m.open(param, m.unknown, *body).1),
            other => m.type_of(other).is_some_and(|ty| m.ends_in_sort(ty) || is_level(ty)),
        }
    }
}

/// About how many names a value is written with, down to this depth.
fn length<'a>(m: &Machine<'a>, value: Val<'a>, depth: u32) -> u32 {
    match (m.force(value), depth.checked_sub(1)) {
        (Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Con(_, spine), Some(depth)) => {
            1 + spine.iter().filter_map(super::terms::visible).map(|it| length(m, it, depth)).sum::<u32>()
        }
        _ => 1,
    }
}

impl<'a> Graph<'a> {
    /// The value must hold no metavariable whose solution may be taken back.
    pub fn add(&mut self, checker: &Checker<'a>, written: Val<'a>) -> Id {
        let address = std::ptr::from_ref(written).addr();
        if let Some(id) = self.by_address.get(&address) {
            return *id;
        }
        let id = self.add_new(checker, written);
        self.by_address.insert(address, id);
        id
    }

    fn add_new(&mut self, checker: &Checker<'a>, written: Val<'a>) -> Id {
        let m = checker.m;
        let (value, block) = if m.tick() { m.reduce(written) } else { (m.unknown, Block::Unknown) };
        let mut children = Vec::new();
        let (mut label, head, spine) = match value {
            _ if matches!(block, Block::Underapplied) => return self.add_whole(checker, value, written),
            Value::Var(_, spine) | Value::Global(_, spine, _)
                if let Some(at) = spine.iter().rposition(|elim| elim.argument().is_none())
                    && let Elim::Project(field) = spine[at] =>
            {
                let record = spine[at..].iter().fold(value, |value, _| m.split_last(value).map_or(value, |it| it.0));
                children.push(Child { id: self.add(checker, record), place: None, is_visible: true });
                (Label::Field(field.id), record, &spine[at..])
            }
            Value::Var(var, spine) => (Label::Variable(var.id), var.value(), *spine),
            Value::Global(global, spine, _) => (Label::Global(global.id), m.global_value(global.id), *spine),
            Value::Con(constructor, fields) if !m.lacks_fields(constructor, fields) => {
                if let Some(record) = m.eta_contract(value) {
                    return self.add(checker, record);
                }
                let label = match m.kind(constructor) {
                    Kind::Constructor { numeral: Some(Numeral::Zero), .. } => Label::Number(0),
                    Kind::Constructor { numeral: Some(Numeral::Successor), .. } => Label::Successor,
                    _ => Label::Global(constructor.id),
                };
                (label, m.construct(constructor, &[]), *fields)
            }
            Value::Lit(Literal::Nat(number)) if let Ok(number) = u32::try_from(number) => {
                (Label::Number(number.into()), value, &[][..])
            }
            _ => return self.add_whole(checker, value, written),
        };
        for (at, elim) in spine.iter().enumerate() {
            if let Elim::Apply(argument, info) = elim
                && !info.is_irrelevant()
                && (info.is_explicit()
                    || *self.counts.entry((label, at)).or_insert_with(|| !checker.is_type_or_level(argument)))
            {
                children.push(Child {
                    id: self.add(checker, argument),
                    place: Some(at),
                    is_visible: info.is_explicit(),
                });
            }
        }
        if let (Label::Successor, [only]) = (label, &children[..])
            && let Label::Number(number) = self.nodes[only.id].label
        {
            (label, children) = (Label::Number(number + 1), Vec::new());
        }
        let parts = || children.iter().map(|child| (child, &self.nodes[child.id]));
        let size = parts().filter(|it| it.0.is_visible).fold(1u32, |size, it| size.saturating_add(it.1.size));
        let is_open = self.is_open(label) || parts().any(|it| it.1.is_open);
        let content = (label, children.iter().map(|child| child.id).collect());
        if let Some(id) = self.by_content.get(&content) {
            return *id;
        }
        let (id, parts) = (self.nodes.len(), children.iter().map(|child| self.nodes[child.id].written));
        let parts: Vec<_> = parts.enumerate().collect();
        self.by_content.insert(content, id);
        self.nodes.push(Node { label, children, head, spine, written, size, is_open });
        let computed = self.with_children(checker, id, &parts);
        if let Value::Var(_, own) | Value::Global(_, own, _) | Value::Con(_, own) = computed
            && own.len() == spine.len()
        {
            self.nodes[id].spine = own;
        }
        let is_anonymous =
            matches!(head, Value::Global(it, ..) if m.signature(it).is_none_or(|it| it.name == Signature::ANONYMOUS));
        if !is_anonymous && length(m, computed, LONGEST_COMPARED) < length(m, written, LONGEST_COMPARED) {
            self.nodes[id].written = computed;
        }
        id
    }

    fn add_whole(&mut self, checker: &Checker<'a>, value: Val<'a>, written: Val<'a>) -> Id {
        let m = checker.m;
        if let Some(function @ Value::Var(..)) = m.eta_contract(value) {
            return self.add(checker, function);
        }
        let mut vars = Vec::new();
        m.free_variables(value, &mut vars);
        let is_open = vars.iter().any(|var| self.open.contains(&var.id) && !checker.is_type_or_level(var.value()));
        let is_same = |id: &&Id| !is_open && m.convertible(self.nodes[**id].head, value);
        if let Some(id) = self.wholes.iter().find(is_same) {
            return *id;
        }
        let id = self.nodes.len();
        self.wholes.extend((!is_open).then_some(id));
        let label = Label::Whole(id);
        self.nodes.push(Node { label, children: Vec::new(), head: value, spine: &[], written, size: 1, is_open });
        id
    }

    pub fn is_open(&self, label: Label) -> bool {
        matches!(label, Label::Variable(id) if self.open.contains(&id))
    }

    /// The node's value, with others in place of some of its children.
    pub fn with_children(&self, checker: &Checker<'a>, id: Id, new: &[(usize, Val<'a>)]) -> Val<'a> {
        let node = &self.nodes[id];
        let (mut head, mut spine) = (node.head, node.spine.to_vec());
        for (child, value) in new {
            match node.children[*child].place.map(|at| &mut spine[at]) {
                Some(Elim::Apply(argument, _)) => *argument = value,
                _ => head = value,
            }
        }
        checker.m.eliminate(head, &spine)
    }

    /// First-order matching. It passes over functions and their calls, so the caller compares the instance again.
    pub fn matches(&mut self, checker: &Checker<'a>, pattern: Id, term: Id, bound: &mut Bindings<'a>) -> bool {
        let (m, wanted, found) = (checker.m, &self.nodes[pattern], &self.nodes[term]);
        match (wanted.label, found.label) {
            _ if !wanted.is_open => pattern == term,
            (Label::Variable(var), _) if self.is_open(wanted.label) && wanted.spine.is_empty() => {
                let known = bound.iter().find_map(|it| it.2.filter(|_| it.0 == var));
                bound.extend(known.is_none().then_some((var, found.written, Some(term))));
                known.is_none_or(|known| known == term)
            }
            (Label::Variable(_), _) if self.is_open(wanted.label) => true,
            (Label::Whole(_), _) => true,
            (Label::Successor, Label::Number(number @ 1..)) => {
                let inner = wanted.children[0].id;
                let smaller = self.add(checker, m.literal(Literal::Nat((number - 1).into())));
                self.matches(checker, inner, smaller, bound)
            }
            (left, right) if left == right && wanted.children.len() == found.children.len() => {
                for pair in wanted.spine.iter().zip(found.spine) {
                    if let (Elim::Apply(own, info), Elim::Apply(value, _)) = pair
                        && let (Value::Var(var, []), false) = (m.force(own), info.is_explicit())
                    {
                        bound.extend(self.open.contains(&var.id).then_some((var.id, *value, None)));
                    }
                }
                (0..wanted.children.len()).all(|at| {
                    let [pattern, term] = [pattern, term].map(|id| self.nodes[id].children[at].id);
                    self.matches(checker, pattern, term, bound)
                })
            }
            _ => false,
        }
    }

    /// How much of two terms differs.
    pub fn distance(&self, left: Id, right: Id) -> u32 {
        let (a, b) = (&self.nodes[left], &self.nodes[right]);
        if left == right {
            0
        } else if a.label == b.label && a.children.len() == b.children.len() {
            let pairs = a.children.iter().zip(&b.children).filter(|it| it.0.is_visible);
            pairs.fold(0, |sum, (a, b)| sum.saturating_add(self.distance(a.id, b.id)))
        } else {
            a.size.saturating_add(b.size)
        }
    }

    pub fn open_variable(&mut self, var: Var<'a>) {
        self.open.insert(var.id);
    }
}
