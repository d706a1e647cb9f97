//! What a term may start with, apart from a lemma: a variable, a field of one, or a call on smaller arguments.

use std::rc::Rc;

use lacuna_agda_scope::Meaning;
use lacuna_base::proof::descents;
use lacuna_core::{Elim, Global, Info, Val, Value, Var};
use smol_str::SmolStr;

use super::Search;
use super::shape::Shape;
use super::terms::Reach;
use super::write::Proof;
use crate::signature::entry::{self, def_id};
use crate::state::checker::{Checker, Hole};
use crate::state::frame::{Frame, Source};

/// How many fields in a row are taken from one head, and how many such routes it may have.
const LONGEST_ROUTE: usize = 3;
const MOST_ROUTES: usize = 60;

#[derive(Clone)]
pub(super) enum Callee<'a> {
    Named(SmolStr),
    Variable(Var<'a>),
    Constructor(&'a Global<'a>),
    /// A proof that is worked out already.
    Derived(Rc<Proof<'a>>),
}

#[derive(Clone)]
pub(super) struct Head<'a> {
    pub callee: Callee<'a>,
    pub value: Val<'a>,
    pub ty: Val<'a>,
    /// The fields to take, each after all the arguments that come before it.
    pub route: Vec<&'a Global<'a>>,
    /// Of what it proves at the end of its route.
    pub shape: Shape,
    pub cost: u32,
    /// For a recursive call, the arguments that make it end, by position. Empty for any other head.
    pub fixed: Vec<(usize, Val<'a>)>,
}

impl<'a> Head<'a> {
    pub fn new(callee: Callee<'a>, value: Val<'a>, ty: Val<'a>, cost: u32) -> Self {
        Head { callee, value, ty, route: Vec::new(), shape: Shape::Any, cost, fixed: Vec::new() }
    }

    pub fn fixed_at(&self, position: usize) -> Option<Val<'a>> {
        self.fixed.iter().find(|it| it.0 == position).map(|it| it.1)
    }
}

/// A frame, with the heads that it offers.
pub(super) struct Locals<'a> {
    pub frame: Frame<'a>,
    pub heads: Vec<Rc<Head<'a>>>,
}

impl<'a> Checker<'a> {
    /// The function whose clause holds the hole, past any `with`, and what it takes before its own arguments.
    pub(super) fn own_call(&self, hole: &Hole<'a>) -> Option<(&'a Global<'a>, &'a [Elim<'a>])> {
        let (m, (_, lhs)) = (self.m, hole.frame.clause?);
        let mut call = lhs.call;
        loop {
            let Value::Global(function, spine, _) = m.force(call) else { return None };
            match &self.library.entry(def_id(function.id))?.shape {
                entry::Shape::With { arity, parent, .. } => {
                    let taken = spine.iter().take(*arity as usize).filter_map(Elim::argument);
                    call = m.eval(taken.fold(Default::default(), |env, value| m.push(env, value)), parent);
                }
                entry::Shape::Plain => {
                    return Some((function, spine.get(..spine.len().checked_sub(lhs.given.len())?)?));
                }
                _ => return None,
            }
        }
    }

    /// What a pattern holds under at least one constructor that is no record's with η-equality, outermost first.
    pub(super) fn smaller_parts(&self, pattern: Val<'a>, is_inside: bool, parts: &mut Vec<Val<'a>>) {
        let Value::Con(constructor, fields) = self.m.force(pattern) else { return };
        let is_inside = is_inside || self.m.eta_record_of(constructor).is_none();
        for field in fields.iter().filter_map(Elim::argument) {
            if is_inside && matches!(self.m.force(field), Value::Var(_, []) | Value::Con(..)) {
                parts.push(field);
            }
            self.smaller_parts(field, is_inside, parts);
        }
    }

    /// The data type of a variable or of a constructor's result.
    pub(super) fn data_type_of(&self, value: Val<'a>) -> Option<lacuna_core::GlobalId> {
        match self.m.force(value) {
            Value::Con(constructor, _) => match self.m.kind(constructor) {
                lacuna_core::Kind::Constructor { of, .. } => Some(of),
                _ => None,
            },
            other => match self.m.whnf(self.m.type_of(other)?) {
                Value::Global(head, ..) => Some(head.id),
                _ => None,
            },
        }
    }
}

impl<'a> Search<'_, 'a> {
    /// Adds the head, and each way to take fields from its result.
    pub(super) fn add_routes(&self, head: Head<'a>, heads: &mut Vec<Rc<Head<'a>>>) {
        let (m, first) = (self.m, heads.len());
        let mut waiting = std::collections::VecDeque::from([(head.value, head.ty, Vec::new(), Vec::new())]);
        while let Some((value, ty, route, mut open)) = waiting.pop_front().filter(|_| heads.len() - first < MOST_ROUTES)
        {
            let (vars, result) = m.telescope(ty);
            let value = m.eliminate(value, &vars.iter().map(|var| var.elim()).collect::<Vec<_>>());
            open.extend(vars);
            if let Value::Global(ty, ..) = result
                && let Some(record) = m.record(ty).filter(|_| route.len() < LONGEST_ROUTE)
            {
                for field in record.fields.iter().map(|id| m.global(*id)).filter(|it| m.modality(it) == Info::EXPLICIT)
                {
                    let Some(ty) = m.field_type(field, value, result) else { continue };
                    waiting.push_back((m.project(value, field), ty, [&route[..], &[field]].concat(), open.clone()));
                }
            }
            let (shape, cost) = (self.checker.shape(result, &open), head.cost + route.len() as u32 / 2);
            heads.push(Rc::new(Head { route, shape, cost, ..head.clone() }));
        }
    }

    fn add_variable(&self, var: Var<'a>, heads: &mut Vec<Rc<Head<'a>>>) {
        if self.is_writable(var) && !var.is_refined() {
            self.add_routes(Head::new(Callee::Variable(var), var.value(), var.ty, 1), heads);
        }
    }

    /// With more variables, which come first.
    pub(super) fn extended(&self, outer: &Locals<'a>, frame: Frame<'a>, vars: &[Var<'a>]) -> Rc<Locals<'a>> {
        let mut heads = Vec::new();
        vars.iter().for_each(|var| self.add_variable(var, &mut heads));
        heads.extend(outer.heads.iter().cloned());
        Rc::new(Locals { frame, heads })
    }

    pub(super) fn locals(&mut self, frame: Frame<'a>) -> Rc<Locals<'a>> {
        let mut heads = Vec::new();
        // A parameter of a module is the least likely to be what is wanted.
        let parameters = self.checker.module_frame.context.vars;
        let (outer, mut own): (Vec<_>, Vec<_>) = frame.context.vars.iter().partition(|var| parameters.contains(var));
        own.sort_by_key(|var: &Var<'a>| (!self.is_hint(var), !self.named.contains(var)));
        own.iter().for_each(|var| self.add_variable(var, &mut heads));
        for local in frame.locals.iter().filter(|local| local.source == Source::Let) {
            if matches!(self.scope.resolve(local.name), Some(Meaning::Local(id)) if local.key == entry::Key::Local(id))
            {
                self.add_routes(Head::new(Callee::Named(local.name.into()), local.value, local.ty, 1), &mut heads);
            }
        }
        for head in self.recursive_calls().into_iter().flatten() {
            // An index cannot get smaller while what it indexes stays.
            let mark = self.mark();
            let is_well_typed = self.apply(frame, &head, Reach::All).is_some();
            self.undo(mark);
            if is_well_typed {
                self.add_routes(head, &mut heads);
            }
        }
        outer.iter().rev().for_each(|var| self.add_variable(var, &mut heads));
        Rc::new(Locals { frame, heads })
    }

    /// The patterns of the hole's clause, up to its first copattern.
    pub(super) fn own_patterns(&self) -> Vec<Val<'a>> {
        let given = self.hole.frame.clause.map_or(&[][..], |(_, lhs)| lhs.given);
        given.iter().map_while(|given| Some(given.variable()?.value())).collect()
    }

    fn recursive_calls(&self) -> Option<Vec<Head<'a>>> {
        let (m, checker, order) = (self.m, &*self.checker, self.quest.order?);
        let (function, captured) = checker.own_call(self.hole)?;
        let (name, _) = self.scope.spellings(def_id(function.id)).into_iter().next()?;
        let value = m.eliminate(m.global_value(function.id), captured);
        let head = Head::new(Callee::Named(name), value, m.codomain_at(m.global_type(function), captured), 1);
        let (patterns, mut heads) = (self.own_patterns(), Vec::new());
        let is_hidden = |at: usize| matches!(patterns[at], Value::Var(var, _) if !var.info().is_explicit());
        let mut descents: Vec<_> = descents(order, patterns.len()).filter(|it| it.1 < patterns.len()).collect();
        descents.sort_by_key(|it| is_hidden(it.1));
        for (kept, position) in descents {
            let mut parts = Vec::new();
            checker.smaller_parts(patterns[position], false, &mut parts);
            parts.retain(|part| checker.data_type_of(part) == checker.data_type_of(patterns[position]));
            for part in parts {
                let kept = kept.iter().filter_map(|at| Some((*at, *patterns.get(*at)?)));
                heads.push(Head { fixed: kept.chain([(position, part)]).collect(), ..head.clone() });
            }
        }
        Some(heads)
    }

    /// The head for the lemma with this number.
    pub(super) fn lemma_head(&mut self, number: usize) -> Option<Rc<Head<'a>>> {
        let (lemma, checker, hole, scope) = (&self.quest.lemmas.all[number], &*self.checker, self.hole, &self.scope);
        let resolve = || {
            let Meaning::Global(_, names) = scope.resolve(&lemma.name)? else { return None };
            let (value, ty) = checker.lemma_at(hole, names.first()?)?;
            Some(Rc::new(Head::new(Callee::Named(lemma.name.clone()), value, ty, lemma.cost)))
        };
        self.lemma_heads.entry(number).or_insert_with(resolve).clone()
    }
}
