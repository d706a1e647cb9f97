//! Where the arguments of a definition, and the members of its block, occur in it.

use rustc_hash::FxHashMap;

use super::Member;
use crate::eval::{Block, Elim, Global, List, Machine, Val, Value, Var};
use crate::syntax::{Clause, Copattern, Cubical, Definition, GlobalId, Kind, Polarity};

/// One step on the way into a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    /// Among the fields of a data type's constructor.
    Constructor(GlobalId),
    /// Among the indices that a constructor builds.
    Index(GlobalId),
    LeftOfArrow,
    Argument(GlobalId, usize),
    /// An argument whose polarity is declared.
    Declared(Polarity),
    ArgumentOfVariable,
    Matched,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Item {
    Argument(usize),
    Member(GlobalId),
}

/// An item, and the way to it, innermost step first.
pub(super) type Occurrence<'a> = (Item, List<'a, Position>);

pub(super) struct Collector<'m, 'a> {
    m: &'m Machine<'a>,
    block: &'m [Member<'m>],
    /// The argument that each variable is, or is part of, by the variable's id.
    arguments: FxHashMap<u32, usize>,
    /// The type of a constructor is read in normal form, and a function's body as it is written.
    unfolds: bool,
    pub found: Vec<Occurrence<'a>>,
    pub arity: usize,
}

impl<'m, 'a> Collector<'m, 'a> {
    pub fn of(m: &'m Machine<'a>, block: &'m [Member<'m>], member: Member<'_>) -> Self {
        let (global, unfolds) = (m.global(member.id), member.clauses.is_none());
        let mut collector =
            Collector { m, block, arguments: FxHashMap::default(), unfolds, found: Vec::new(), arity: 0 };
        match (member.clauses, m.definition(global)) {
            (Some(clauses), _) => collector.function(member.id, clauses),
            (_, Definition::Data { constructors }) => collector.data(global, constructors, true),
            (_, Definition::Record(record)) => collector.data(global, &[record.constructor], false),
            _ => {}
        }
        collector
    }

    fn step(&self, mut path: List<'a, Position>, position: Position) -> List<'a, Position> {
        path.push(self.m, position);
        path
    }

    fn matched(&mut self, argument: usize) {
        self.found.push((Item::Argument(argument), self.step(List::default(), Position::Matched)));
    }

    fn function(&mut self, id: GlobalId, clauses: &[Clause]) {
        let (m, arity) = (self.m, clauses.iter().map(|clause| clause.patterns.len()).max().unwrap_or(0));
        // A clause that takes fewer arguments than its type offers passes the others on to its body.
        let (mut widest, mut is_known) = (arity, true);
        for clause in clauses {
            m.locally(|| {
                let Some(open) = m.open_clause(id, clause) else { return is_known = false };
                for (at, (pattern, argument)) in clause.patterns.iter().zip(&open.arguments).enumerate() {
                    let (Copattern::Apply(pattern), Some(argument)) = (pattern, argument.argument()) else { continue };
                    let is_empty = || matches!(m.force(argument), Value::Var(var, []) if matches!(open.splitter.emptiness(var), crate::cases::Emptiness::Empty));
                    if pattern.is_refutable() || (clause.body.is_none() && is_empty()) {
                        self.matched(at);
                    }
                    if *pattern != crate::syntax::Pattern::Forced {
                        let mut vars = Vec::new();
                        m.free_variables(argument, &mut vars);
                        vars.iter().for_each(|var| _ = self.arguments.entry(var.id).or_insert(at));
                    }
                }
                let Some(mut body) = clause.body.as_ref().map(|body| m.eval(open.env, body)) else { return };
                for (at, var) in (clause.patterns.len()..).zip(m.telescope(open.target).0) {
 widest = widest.max(at + 1);
                    self.arguments.insert(var.id, at);
                    body = m.eliminate(body, &[var.elim()]);
                }
                self.visit(body, List::default()); });
        }
        self.arity = if is_known { widest } else { 0 };
        // The clause that is left out as absurd may look at any argument.
        let is_total =
            || !m.coverage(m.global_value(id), Default::default(), m.global_type(m.global(id)), clauses).omits_absurd;
        if clauses.iter().any(|it| !it.matches_anything()) && !is_total() {
            (0..arity).for_each(|at| self.found.push((Item::Argument(at), List::default())));
        }
    }

    fn data(&mut self, ty: &'a Global<'a>, constructors: &[GlobalId], is_guarding: bool) {
        let m = self.m;
        let params = if let Kind::Type { params } = m.kind(ty) { params as usize } else { 0 };
        self.arity = m.telescope(m.global_type(ty)).0.len();
        (params..self.arity).for_each(|index| self.matched(index));
        for &id in constructors {
            let (vars, target) = m.cube(m.global_type(m.global(id)));
            self.arguments.extend(vars.iter().take(params).enumerate().map(|(at, var)| (var.id, at)));
            let inside =
                if is_guarding { self.step(List::default(), Position::Constructor(id)) } else { List::default() };
            vars.iter().skip(params).for_each(|field| self.visit(field.ty, inside));
            // What a path constructor is at its ends may hold the type too.
            let mut rest = m.global_type(m.global(id));
            for var in vars.iter().filter(|_| m.theory.cubical) {
                if let Some([_, _, left, right]) = m.arguments_of(m.whnf(rest), Cubical::PathP) {
                    [left, right].into_iter().for_each(|end| self.visit_end(end, inside));
                }
                rest = m.codomain(rest, var.value());
            }
            if let Value::Global(_, arguments, _) = target {
                let index = self.step(List::default(), Position::Index(id));
                arguments.iter().skip(params).filter_map(Elim::argument).for_each(|it| self.visit(it, index));
            }
        }
    }

    /// Only what the end of a path constructor passes to a variable can tell one type from another.
    fn visit_end(&mut self, end: Val<'a>, path: List<'a, Position>) {
        let mut calls = Vec::new();
        self.m.any_part(end, |part| {
            calls.extend(matches!(part, Value::Var(_, [_, ..])).then_some(part));
            false
        });
        let is_member = |it: Val<'a>| matches!(self.m.force(it), Value::Global(head, ..) if self.m.kind(head) != Kind::Function && !self.m.is_canonical(it) && self.block.iter().any(|member| member.id == head.id));
        calls.retain(
            |call| matches!(call, Value::Var(_, spine) if spine.iter().filter_map(Elim::argument).any(is_member)),
        );
        calls.into_iter().for_each(|call| self.visit(call, path));
    }

    /// The occurrences of one variable in some types.
    pub fn of_variable(m: &'m Machine<'a>, var: Var<'a>, types: impl Iterator<Item = Val<'a>>) -> Vec<Occurrence<'a>> {
        let arguments = FxHashMap::from_iter([(var.id, 0)]);
        let mut collector = Collector { m, block: &[], arguments, unfolds: true, found: Vec::new(), arity: 1 };
        types.for_each(|ty| collector.visit(ty, List::default()));
        collector.found
    }

    fn visit(&mut self, value: Val<'a>, path: List<'a, Position>) {
        let m = self.m;
        if !m.tick() {
            return;
        }
        let is_item = |part: Val<'a>| match part {
            Value::Var(var, _) => self.arguments.contains_key(&var.id),
            Value::Global(global, ..) => self.block.iter().any(|member| member.id == global.id),
            _ => false,
        };
        let value = match m.force(value) {
            folded @ Value::Global(..) if self.unfolds && !m.any_part(folded, is_item) => return,
            folded @ Value::Global(..) if self.unfolds => match m.reduce(folded) {
                (family, Block::Underapplied)
                    if let Some(Value::Pi(param, domain, _)) = m.type_of(family).map(|ty| m.whnf(ty)) =>
                {
                    return self.visit(m.eliminate(family, &[m.variable(param, domain).elim()]), path);
                }
                (reduced, _) => reduced,
            },
            other => other,
        };
        let (spine, head) = match value {
            Value::Var(var, spine) => {
                self.found.extend(self.arguments.get(&var.id).map(|at| (Item::Argument(*at), path)));
                (spine, None)
            }
            Value::Global(global, spine, _) if let Kind::Constructor { params, .. } = m.kind(global) => {
                return spine
                    .iter()
                    .skip(params as usize)
                    .filter_map(Elim::argument)
                    .for_each(|field| self.visit(field, path));
            }
            Value::Global(global, spine, _) => {
                self.found.extend(is_item(value).then_some((Item::Member(global.id), path)));
                (spine, Some(global.id))
            }
            Value::Con(constructor, spine) => {
                // A path constructor that assumes something of its own points could prove anything of them.
                if let Kind::Constructor { of, .. } = m.kind(constructor)
                    && self.block.iter().any(|member| member.id == of)
                    && path.iter().any(|it| it == Position::LeftOfArrow)
                    && m.builds_higher(constructor)
                {
                    self.found.push((Item::Member(of), path));
                }
                return spine.iter().filter_map(Elim::argument).for_each(|field| self.visit(field, path));
            }
            Value::Lam(param, body) => return self.visit(m.open(param, m.unknown, *body).1, path),
            Value::Pi(param, domain, codomain) => {
                self.visit(domain, self.step(path, Position::LeftOfArrow));
                return self.visit(m.open(param, domain, *codomain).1, path);
            }
            Value::Sort(_, level) => return self.visit(level, path),
            Value::Level(_, atoms) => return atoms.iter().for_each(|(_, atom)| self.visit(atom, path)),
            Value::Meta(..) | Value::Lit(_) | Value::Delayed(..) | Value::Unknown => return,
        };
        for (at, elim) in spine.iter().enumerate() {
            let position = match (elim, head) {
                (Elim::Apply(_, info), _) if info.polarity != Polarity::Mixed => Position::Declared(info.polarity),
                (_, Some(head)) => Position::Argument(head, at),
                (_, None) => Position::ArgumentOfVariable,
            };
            elim.argument().into_iter().for_each(|argument| self.visit(argument, self.step(path, position)));
        }
    }
}
