//! Proof by rewriting. Both sides of an equation are rewritten, the most promising term first, until they meet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use lacuna_core::{MetaKind, Val, Value, Var};
use rustc_hash::FxHashMap;

use super::graph::{Bindings, Graph, Id, Label};
use super::heads::{Callee, Head};
use super::lemmas::{Equation, Role, Tool};
use super::shape::Symbol;
use super::terms::{Goal, Opened, Reach, Then};
use super::write::{Argument, Proof};
use super::{FUEL, Search};

/// A goal with more symbols is not rewritten.
const LARGEST_GOAL: u32 = 200;
/// How much larger than the goal a term on the way may be.
const MOST_GROWTH: u32 = 8;
/// What a step of cost 1 weighs against a difference of one symbol.
const STEP_WEIGHT: u32 = 2;
/// An equation that is only a premise gets this part of the effort.
const PREMISE_SHARE: usize = 10;
/// How many ways to rewrite a goal that is no equation are tried.
const MOST_TRANSPORTS: usize = 10;

/// An equation with variables.
struct Rule<'a> {
    head: Rc<Head<'a>>,
    /// One for each argument that is not fixed.
    vars: Vec<Option<Var<'a>>>,
    sides: [Id; 2],
}

/// One use of an equation, somewhere in a term.
#[derive(Clone)]
pub(super) struct Step<'a> {
    pub to: Id,
    /// The terms around the place, innermost first, each with the child that leads there.
    pub around: Vec<(Id, usize)>,
    pub proof: Rc<Proof<'a>>,
    /// It goes from the right side of the equation to the left.
    pub is_reversed: bool,
    cost: u32,
}

/// The steps from the left side of an equation and those from the right, to where they meet.
pub(super) struct Chain<'a> {
    pub equation: Equation<'a>,
    pub halves: [Vec<Step<'a>>; 2],
}

#[derive(Default)]
pub(super) struct Rewriter<'a> {
    pub graph: Graph<'a>,
    /// The equations that have no variables, as steps from each of their sides.
    facts: FxHashMap<Id, Vec<Step<'a>>>,
    /// By the label of a side, with whether that is the right one.
    rules: FxHashMap<Label, Vec<(Rc<Rule<'a>>, bool)>>,
    /// The lemmas that become rules once a term has the symbol of one of their sides.
    waiting: FxHashMap<Symbol, Vec<usize>>,
    loaded: rustc_hash::FxHashSet<usize>,
    steps: FxHashMap<Id, Rc<[Step<'a>]>>,
    chains: FxHashMap<[Id; 2], Vec<Rc<Chain<'a>>>>,
    /// The goals that may be rewritten though they are no equations, by their metavariables.
    transported: Vec<u32>,
}

impl<'a> Search<'_, 'a> {
    /// Makes rules of the context. The search must not have begun, so that nothing here is ever undone.
    pub(super) fn prepare_rewriting(&mut self, root: &Opened<'a>) {
        let is_equation = |search: &Self, head: &Head<'a>| match head.route.is_empty() {
            true => search.checker.equation(search.m.final_codomain(head.ty).0).is_some(),
            false => head.shape.sides().len() == 2,
        };
        let is_instantiated = |search: &Self, head: &Head<'a>| {
            is_equation(search, head) && root.locals.heads.iter().any(|local| std::ptr::eq(&**local, head))
        };
        for fact in self.facts(&root.locals, is_instantiated) {
            let Some(equation) = self.checker.equation(fact.ty) else { continue };
            let sides = equation.sides.map(|side| self.rewriter.graph.add(self.checker, side));
            for (from, to, is_reversed) in [(sides[0], sides[1], false), (sides[1], sides[0], true)] {
                let step = Step { to, around: Vec::new(), proof: fact.proof.clone(), is_reversed, cost: 1 };
                self.rewriter.facts.entry(from).or_default().push(step);
            }
        }
        for head in root.locals.heads.iter().filter(|head| head.route.is_empty()) {
            if is_equation(self, head) {
                self.add_rule(head.clone());
            }
        }
        for (number, lemma) in self.quest.lemmas.all.iter().enumerate().filter(|(_, it)| it.role == Role::Equation) {
            for symbol in lemma.shape.sides().iter().filter_map(|side| side.symbol()) {
                self.rewriter.waiting.entry(symbol).or_default().push(number);
            }
        }
        self.rewriter.transported.push(self.hole.meta.id);
    }

    fn add_rule(&mut self, head: Rc<Head<'a>>) {
        let (m, graph, mut ty, mut vars) = (self.m, &mut self.rewriter.graph, head.ty, Vec::new());
        while let Value::Pi(param, domain, codomain) = m.whnf(ty) {
            let fixed = head.fixed_at(vars.len());
            let var = fixed.is_none().then(|| m.variable(param, domain)).inspect(|var| graph.open_variable(var));
            ty = m.instantiate(*codomain, fixed.or(var.map(|var| var.value())).unwrap_or(m.unknown));
            vars.push(var);
        }
        let Some(equation) = self.checker.equation(ty).filter(|_| !vars.is_empty() || head.cost > 1) else { return };
        let rule = Rc::new(Rule { head, vars, sides: equation.sides.map(|side| graph.add(self.checker, side)) });
        for (side, is_reversed) in rule.sides.into_iter().zip([false, true]) {
            let label = graph.nodes[side].label;
            // A variable would match every term.
            if rule.sides[0] != rule.sides[1] && !graph.is_open(label) {
                self.rewriter.rules.entry(label).or_default().push((rule.clone(), is_reversed));
            }
        }
    }

    /// The rule's instance whose one side is `term`.
    fn instance(&mut self, rule: &Rule<'a>, is_reversed: bool, term: Id) -> Option<Step<'a>> {
        let (m, checker, mut bound) = (self.m, &*self.checker, Bindings::new());
        self.rewriter.graph.matches(checker, rule.sides[usize::from(is_reversed)], term, &mut bound).then_some(())?;
        let own = if rule.head.fixed.is_empty() { Vec::new() } else { self.own_patterns() };
        let (mut ty, mut arguments) = (rule.head.ty, Vec::new());
        for (at, var) in rule.vars.iter().enumerate() {
            let Value::Pi(param, domain, codomain) = m.whnf(ty) else { return None };
            let is_part = |var| rule.sides.iter().any(|side| m.mentions(self.rewriter.graph.nodes[*side].written, var));
            let hypothesis = || {
                let heads = &self.root.as_ref()?.locals.heads;
                let plain = heads.iter().filter(|it| it.route.is_empty() && matches!(it.callee, Callee::Variable(_)));
                plain.into_iter().find(|it| m.convertible(it.ty, domain)).map(|it| it.value)
            };
            let value = match var {
                None => rule.head.fixed_at(at)?,
                Some(var) if let Some(found) = bound.iter().rfind(|it| it.0 == var.id) => found.1,
                Some(var) if is_part(var) && at < own.len() => own[at],
                Some(var) if !param.info.is_explicit() => var.value(),
                Some(var) => hypothesis().filter(|_| !is_part(var))?,
            };
            arguments.push(Argument { param, proof: Proof::Value(value) });
            ty = m.instantiate(*codomain, value);
        }
        let sides = checker.equation(ty)?.sides.map(|side| self.rewriter.graph.add(checker, side));
        let (from, to) = (sides[usize::from(is_reversed)], sides[usize::from(!is_reversed)]);
        (from == term && !self.rewriter.graph.nodes[to].is_open).then(|| {
            let proof = Rc::new(Proof::Call(rule.head.callee.clone(), rule.head.ty, arguments));
            Step { to, around: Vec::new(), proof, is_reversed, cost: rule.head.cost }
        })
    }

    /// All that one equation can make of the term.
    fn steps_from(&mut self, term: Id) -> Rc<[Step<'a>]> {
        if let Some(steps) = self.rewriter.steps.get(&term) {
            return steps.clone();
        }
        self.m.refuel(FUEL);
        let node = &self.rewriter.graph.nodes[term];
        let (label, children) = (node.label, node.children.clone());
        let symbol = self.checker.shape_within(node.written, &[], 1).symbol();
        for number in symbol.and_then(|symbol| self.rewriter.waiting.remove(&symbol)).into_iter().flatten() {
            self.m.refuel(FUEL);
            if let Some(head) = self.rewriter.loaded.insert(number).then(|| self.lemma_head(number)).flatten() {
                self.add_rule(head);
            }
        }
        let mut steps = self.rewriter.facts.get(&term).cloned().unwrap_or_default();
        let labels = [Some(label), matches!(label, Label::Number(1..)).then_some(Label::Successor)];
        let rules = labels.iter().flatten().filter_map(|label| self.rewriter.rules.get(label)).flatten();
        for (rule, is_reversed) in rules.cloned().collect::<Vec<_>>() {
            self.m.refuel(FUEL);
            steps.extend(self.instance(&rule, is_reversed, term));
        }
        for (at, child) in children.into_iter().enumerate().filter(|(_, child)| child.is_visible) {
            for inner in self.steps_from(child.id).iter() {
                self.m.refuel(FUEL);
                let graph = &mut self.rewriter.graph;
                let value = graph.with_children(self.checker, term, &[(at, graph.nodes[inner.to].written)]);
                let around = [&inner.around[..], &[(term, at)]].concat();
                steps.push(Step { to: graph.add(self.checker, value), around, ..inner.clone() });
            }
        }
        let arity = |step: &Step<'a>| match &*step.proof {
            Proof::Call(_, _, arguments) => arguments.iter().filter(|it| it.param.info.is_explicit()).count(),
            _ => 0,
        };
        steps.sort_by_key(|step| (step.cost, step.around.len(), step.is_reversed, arity(step)));
        let mut seen = rustc_hash::FxHashSet::from_iter([(term, false), (term, true)]);
        steps.retain(|step| seen.insert((step.to, step.is_reversed)));
        self.rewriter.steps.entry(term).insert_entry(steps.into()).get().clone()
    }

    /// The number of a type that may hold solved metavariables. `None` for a function type.
    pub(super) fn stable_node(&mut self, ty: Val<'a>) -> Option<Id> {
        let is_function = matches!(self.m.whnf(ty), Value::Pi(..));
        (!is_function).then(|| self.rewriter.graph.add(self.checker, self.m.normalise(ty)))
    }

    fn has(&self, tool: Tool, equation: Option<Equation<'a>>) -> bool {
        let equality = equation.map(|it| self.checker.fingerprint(it.equality));
        self.quest.lemmas.tools.iter().any(|it| it.tool == tool && equality.is_none_or(|own| own == it.equality))
    }

    /// The cheapest chains. It stops once it has seen this many terms, or has one more chain than may have been refused.
    fn connect(
        &mut self,
        equation: Equation<'a>,
        ends: [Id; 2],
        most_terms: usize,
        is_root: bool,
    ) -> Vec<Rc<Chain<'a>>> {
        let has = |tool| self.has(tool, Some(equation));
        let may_rewrite = is_root && self.may_rewrite_with(equation.equality);
        let (has_symmetry, has_congruence) = (has(Tool::Symmetry), has(Tool::Congruence(1)));
        let is_allowed = |step: &Step<'a>, side: usize| match may_rewrite {
            true => has_symmetry || !step.is_reversed,
            false => (has_symmetry || step.is_reversed == (side == 1)) && (has_congruence || step.around.is_empty()),
        };
        let [left, right] = ends.map(|end| self.rewriter.graph.nodes[end].size);
        let largest = left.max(right).saturating_add(MOST_GROWTH);
        // For each side and term: the cost of reaching it, the last step, and the number of steps.
        let mut reached = ends.map(|end| FxHashMap::from_iter([(end, (0, None::<(Id, Step<'a>)>, 0))]));
        let mut queue = BinaryHeap::from([0, 1].map(|side| Reverse((0, side, ends[side]))));
        let (mut meetings, mut expanded, wanted) =
            (Vec::new(), 0, 1 + if is_root { self.quest.refused.len() } else { 0 });
        while let Some(Reverse((_, side, term))) = queue.pop() {
            let is_over = self.quest.clock.is_some_and(|clock| clock.is_over());
            // Each side has its turn, since the other may know a shorter way.
            if expanded >= 2 && (meetings.len() >= wanted || reached[0].len() + reached[1].len() > most_terms)
                || is_over
            {
                break;
            }
            expanded += 1;
            let (spent, _, length) = reached[side][&term];
            for step in self.steps_from(term).iter().filter(|step| is_allowed(step, side)) {
                let (graph, cost) = (&self.rewriter.graph, spent + step.cost);
                if graph.nodes[step.to].size > largest || reached[side].get(&step.to).is_some_and(|it| it.0 <= cost) {
                    continue;
                }
                reached[side].insert(step.to, (cost, Some((term, step.clone())), length + 1));
                if length + 1 < self.most_steps {
                    queue.push(Reverse((STEP_WEIGHT * cost + graph.distance(step.to, ends[1 - side]), side, step.to)));
                }
                let other = reached[1 - side].get(&step.to).filter(|other| length + other.2 < self.most_steps);
                meetings.extend(other.map(|other| (cost + other.0, step.to)));
            }
        }
        meetings.sort_by_key(|meeting| meeting.0);
        let chain = |(_, middle): (u32, Id)| {
            let halves = reached.each_ref().map(|reached| {
                let back = std::iter::successors(reached[&middle].1.as_ref(), |(from, _)| reached[from].1.as_ref());
                back.map(|it| it.1.clone()).collect::<Vec<_>>().into_iter().rev().collect()
            });
            Rc::new(Chain { equation, halves })
        };
        meetings.into_iter().take(wanted).map(chain).collect()
    }

    pub(super) fn may_rewrite_with(&self, equality: &'a lacuna_core::Global<'a>) -> bool {
        self.quest.may_rewrite
            && self.root.as_ref().is_some_and(|root| root.vars.is_empty())
            && self.checker.library.named_builtin("EQUALITY") == Some(equality.id)
    }

    pub(super) fn by_rewriting(
        &mut self,
        goal: &Goal<'a>,
        opened: &Opened<'a>,
        budget: u32,
        then: Then<'_, 'a>,
    ) -> bool {
        let (m, is_root) = (self.m, goal.meta == self.hole.meta);
        if self.quest.clock.is_none() || budget < 2 {
            return false;
        }
        m.refuel(FUEL);
        if self.checker.equation(opened.target).is_none() {
            return self.rewriter.transported.contains(&goal.meta.id) && self.by_transport(goal, opened, budget, then);
        }
        let Some(equation) = self.checker.equation(if is_root { opened.target } else { m.normalise(opened.target) })
        else {
            return false;
        };
        let ends = equation.sides.map(|side| self.rewriter.graph.add(self.checker, side));
        if ends.iter().any(|end| self.rewriter.graph.nodes[*end].size > LARGEST_GOAL) {
            return false;
        }
        if !self.rewriter.chains.contains_key(&ends) {
            let most_terms = self.most_terms / if is_root { 1 } else { PREMISE_SHARE };
            let terms = self.rewriter.graph.nodes.len();
            let chains = self.connect(equation, ends, most_terms, is_root);
            self.rewriter.chains.insert(ends, chains);
            let work = (self.rewriter.graph.nodes.len() - terms) as u32 / 4;
            self.attempts_left = self.attempts_left.saturating_sub(if is_root { 0 } else { work });
        }
        let is_chained = self.rewriter.chains[&ends].clone().into_iter().any(|chain| {
            let cost = if is_root { 2 } else { 1 + chain.halves.iter().flatten().map(|step| step.cost).sum::<u32>() };
            self.attempts_left += u32::from(is_root && budget == cost);
            cost <= budget
                && self.attempt(|search| {
                    search.choose(goal, &opened.vars, Proof::Chain(chain));
                    then(search, &[], cost)
                })
        });
        is_chained || self.by_congruence(goal, opened, equation, ends, then)
    }

    /// Two calls of one function are equal if their arguments are. Each pair that differs becomes a goal.
    fn by_congruence(
        &mut self,
        goal: &Goal<'a>,
        opened: &Opened<'a>,
        equation: Equation<'a>,
        ends: [Id; 2],
        then: Then<'_, 'a>,
    ) -> bool {
        let (m, [left, right]) = (self.m, ends.map(|end| &self.rewriter.graph.nodes[end]));
        let pairs = left.children.iter().zip(&right.children).enumerate().filter(|(_, (a, b))| a.id != b.id);
        let pairs: Vec<_> = pairs.map(|(at, (a, b))| (at, a.is_visible, [a.id, b.id])).collect();
        let is_alike = left.label == right.label && (1..=2).contains(&pairs.len()) && pairs.iter().all(|pair| pair.1);
        let (ty, value) = (m.global_type(equation.equality), m.global_value(equation.equality.id));
        is_alike
            && self.attempt(|search| {
                let (mut from, mut steps, mut goals) = (ends[0], Vec::new(), Vec::new());
                let (frame, arity) = (opened.locals.frame, m.telescope(ty).0.len());
                for (at, _, sides) in pairs {
                    let [old, new] = sides.map(|side| search.rewriter.graph.nodes[side].written);
                    let fixed = vec![(arity - 2, old), (arity - 1, new)];
                    let head = Head { fixed, ..Head::new(Callee::Named(Default::default()), value, ty, 0) };
                    let Some(smaller) = search.apply(frame, &head, Reach::All) else { return false };
                    let (meta, graph) =
                        (m.new_meta(frame.context, smaller.value, MetaKind::Plain), &mut search.rewriter.graph);
                    let to = graph.add(search.checker, graph.with_children(search.checker, from, &[(at, new)]));
                    let proof = Rc::new(Proof::Goal(meta));
                    steps.push(Step { to, around: vec![(from, at)], proof, is_reversed: false, cost: 1 });
                    goals.push(Goal { locals: opened.locals.clone(), meta, matters: false, is_hidden: false });
                    // The call may compute once its first argument has changed.
                    if to != ends[1] && graph.nodes[to].label != graph.nodes[from].label {
                        return false;
                    }
                    from = to;
                }
                search.choose(
                    goal,
                    &opened.vars,
                    Proof::Chain(Rc::new(Chain { equation, halves: [steps, Vec::new()] })),
                );
                then(search, &goals, 1)
            })
    }

    /// Rewrites inside a goal that is no equation, at most twice.
    fn by_transport(&mut self, goal: &Goal<'a>, opened: &Opened<'a>, budget: u32, then: Then<'_, 'a>) -> bool {
        let builtin = self.checker.library.named_builtin("EQUALITY").map(|id| self.m.global(id));
        if !self.has(Tool::Substitution, None) && !builtin.is_some_and(|it| self.may_rewrite_with(it)) {
            return false;
        }
        let term = self.rewriter.graph.add(self.checker, opened.target);
        if self.rewriter.graph.nodes[term].size > LARGEST_GOAL {
            return false;
        }
        let mut steps: Vec<_> = self.steps_from(term).iter().filter(|step| step.cost + 1 < budget).cloned().collect();
        steps.sort_by_key(|step| (step.cost, self.rewriter.graph.nodes[step.to].size));
        steps.into_iter().take(MOST_TRANSPORTS).any(|step| {
            let known = self.rewriter.transported.len();
            let is_solved = self.attempt(|search| {
                let (ty, cost) = (search.rewriter.graph.nodes[step.to].written, step.cost + 1);
                let meta = search.m.new_meta(opened.locals.frame.context, ty, MetaKind::Plain);
                search.rewriter.transported.extend((goal.meta == search.hole.meta).then_some(meta.id));
                search.choose(goal, &opened.vars, Proof::Transport(step, meta));
                then(search, &[Goal { locals: opened.locals.clone(), meta, matters: false, is_hidden: false }], cost)
            });
            self.rewriter.transported.truncate(known);
            is_solved
        })
    }
}
