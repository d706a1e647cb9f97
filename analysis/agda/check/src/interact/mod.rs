//! Questions about one place in a unit. Each session checks the unit again, and keeps what the stored result drops.

mod draft;
mod helper;
mod intro;
mod search;
mod split;

use lacuna_agda_scope::hir::{Name, NodeId};
use lacuna_agda_scope::{Scope, UnitId, unit};
use lacuna_base::{Db, Presentation, guard};
use lacuna_core::{Refinements, Val, Value};

use crate::print::{Shown, Tightness};
use crate::query::with_checker;
use crate::report::verdict::{HoleGoal, PRINTING_FUEL};
use crate::state::checker::Typing;
use crate::state::checker::{Checker, Hole, Purpose};
use crate::state::frame::Frame;
pub use search::{Answer, Fitting, Lemmas, LooseEnds, Move, MoveKind, Pattern, Quest, Statement, Variable, statements};
pub use split::{Case, Place, Splittable};

/// Source text for an expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Snippet {
    pub text: String,
    pub form: Form,
}

/// Where a snippet can stand without parentheses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Anywhere.
    Atom,
    /// Beside an operator.
    Application,
    /// Only alone.
    Loose,
}

impl From<Shown> for Snippet {
    fn from(shown: Shown) -> Snippet {
        let form = match shown.tightness {
            Tightness::Atom if !shown.line().contains(' ') => Form::Atom,
            Tightness::Atom | Tightness::Application => Form::Application,
            _ => Form::Loose,
        };
        Snippet { text: shown.line(), form }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Type {
    pub ty: String,
    /// Where it differs.
    pub normal_form: Option<String>,
}

/// The type of a name as the module around a unit sees it. Does not check the unit.
pub fn type_in_module(db: &dyn Db, id: UnitId, name: &Name, scope: Scope) -> Option<String> {
    if name.def.unit == id {
        return session(db, id, |session| session.type_of(name, NodeId::default()))?.map(|found| found.ty);
    }
    let run = || {
        with_checker(db, id, unit(db, id), |checker, unit| {
            let frame = checker.enter_module(unit.parent);
            Some(checker.printer_in(frame, scope).line(checker.reference(frame, name)?.ty))
        })
    };
    guard(db, run).ok()?
}

pub struct Session<'c, 'a> {
    checker: &'c mut Checker<'a>,
}

/// `None` after an internal error.
pub fn session<T>(db: &dyn Db, id: UnitId, work: impl FnOnce(&mut Session) -> T) -> Option<T> {
    let run = || {
        with_checker(db, id, unit(db, id), |checker, unit| {
            checker.typings = Some(Vec::new());
            checker.check_unit(unit);
            work(&mut Session { checker })
        })
    };
    guard(db, run).ok()
}

impl<'a> Checker<'a> {
    fn describe(&self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) -> Option<Type> {
        self.m.refuel(PRINTING_FUEL);
        let mut printer = (!matches!(self.m.force(ty), Value::Unknown)).then(|| self.printer(frame, node))?;
        let (text, normal) = (printer.text(ty), self.m.normalise(ty));
        let normal_form = (!self.m.is_exhausted()).then(|| printer.text(normal)).filter(|normal| *normal != text);
        Some(Type { ty: text, normal_form })
    }

    pub fn note_type(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) {
        if let Some(typings) = &mut self.typings {
            typings.push(Typing { node, frame, refinements: self.m.refinements(), ty });
        }
    }
}

impl<'a> Session<'_, 'a> {
    /// Runs `work` as if the check had just reached the hole, and undoes all that it did.
    fn at_hole<T>(&mut self, node: NodeId, work: impl FnOnce(&mut Checker<'a>, &Hole<'a>) -> T) -> Option<T> {
        let checker = &mut *self.checker;
        let mut hole = checker.holes.iter().find(|hole| hole.node == node)?.clone();
        hole.frame = checker.new_region(hole.frame);
        let checkpoint = checker.checkpoint();
        checker.m.refuel(PRINTING_FUEL);
        checker.m.restore(hole.meta.refinements);
        checker.m.take_doubt();
        checker.unchecked = None;
        checker.library.clearance.replace(hole.clearance.clone());
        checker.m.reload_definitions();
        let result = work(checker, &hole);
        checker.rollback(checkpoint);
        Some(result)
    }

    /// The goal with every definition unfolded.
    pub fn normal_goal(&mut self, hole: NodeId) -> Option<String> {
        self.at_hole(hole, |checker, hole| {
            let normal = checker.m.normalise(hole.meta.ty);
            (!matches!(normal, Value::Unknown)).then(|| checker.printer(hole.frame, hole.node).text(normal))
        })?
    }

    pub fn goal(&mut self, hole: NodeId, how: Presentation) -> Option<HoleGoal> {
        self.at_hole(hole, |checker, hole| {
            let mut printer = checker.printer(hole.frame, hole.node);
            printer.how = how;
            let ty = (!matches!(checker.m.force(hole.meta.ty), Value::Unknown)).then(|| printer.text(hole.meta.ty));
            let (boundary, square) = checker.boundary_of(hole.frame, hole.node, hole.meta);
            HoleGoal { node: hole.node, ty, context: printer.context(), boundary, square }
        })
    }

    /// What unification has found for the hole, and whether that can be written in its place.
    pub fn solution(&mut self, hole: NodeId, how: Presentation) -> Option<(Snippet, bool)> {
        self.at_hole(hole, |checker, hole| {
            let mut printer = hole.meta.is_solved().then(|| checker.printer(hole.frame, hole.node))?;
            printer.how = how;
            Some((printer.shown(checker.m.meta_value(hole.meta)).into(), printer.is_faithful))
        })?
    }

    /// The equations that still wait for a metavariable, each with the place that made it.
    pub fn constraints(&self) -> Vec<(NodeId, String)> {
        let (checker, m) = (&*self.checker, self.checker.m);
        let show = |(origin, left, right, refinements)| {
            let site = checker.site(origin);
            m.refuel(PRINTING_FUEL);
            let sides = m.under(refinements, || [left, right].map(|side| checker.show(site.frame, site.node, side)));
            (site.node, sides.join(" = "))
        };
        m.all_undecided().into_iter().map(show).collect()
    }

    /// The type of the first of these nodes that is a name or a binder.
    pub fn type_at(&mut self, nodes: &[NodeId]) -> Option<Type> {
        let checker = &*self.checker;
        let typing =
            nodes.iter().find_map(|node| checker.typings.iter().flatten().rfind(|typing| typing.node == *node))?;
        checker.m.under(typing.refinements, || checker.describe(typing.frame, typing.node, typing.ty))
    }

    /// The type of a name, as it is seen from `place` or else from the unit's module.
    pub fn type_of(&mut self, name: &Name, place: NodeId) -> Option<Type> {
        let checker = &*self.checker;
        let typing = checker.typings.iter().flatten().rfind(|typing| typing.node == place);
        let (frame, refinements) =
            typing.map_or((checker.module_frame, Refinements::default()), |it| (it.frame, it.refinements));
        checker.m.under(refinements, || checker.describe(frame, place, checker.reference(frame, name)?.ty))
    }

    /// What each `_` that the user wrote has turned out to be, and whether that can be written in its place.
    pub fn solved_underscores(&mut self) -> Vec<(NodeId, Snippet, bool)> {
        self.solved(|purpose| matches!(purpose, Purpose::Underscore))
    }

    /// The term that each call of a macro has produced, and whether that can be written in its place.
    pub fn expansions(&mut self) -> Vec<(NodeId, Snippet, bool)> {
        self.solved(|purpose| matches!(purpose, Purpose::Expansion))
    }

    fn solved(&mut self, is_wanted: fn(Purpose) -> bool) -> Vec<(NodeId, Snippet, bool)> {
        let (checker, m) = (&*self.checker, self.checker.m);
        let mut solved: Vec<(NodeId, Snippet, bool)> = Vec::new();
        for (meta, site) in m.metas().into_iter().map(|meta| (meta, checker.site(meta.origin))) {
            if is_wanted(site.purpose) && meta.is_solved() && !solved.iter().any(|(node, ..)| *node == site.node) {
                m.refuel(PRINTING_FUEL);
                m.under(meta.refinements, || {
                    let mut printer = checker.printer(site.frame, site.node);
                    solved.push((site.node, printer.shown(m.meta_value(meta)).into(), printer.is_faithful));
                });
            }
        }
        solved
    }

    /// The left-hand sides that the clauses at this node lack, and the last of those clauses.
    pub fn missing_cases(&self, node: NodeId) -> Option<(Vec<String>, NodeId)> {
        self.checker.missing_cases.get(&node).cloned()
    }

    /// The left-hand side for a function that has only this signature.
    pub fn first_clause(&mut self, signature: NodeId, def: lacuna_agda_scope::hir::DefId) -> Option<String> {
        let (checker, m) = (&*self.checker, self.checker.m);
        let Typing { frame, mut ty, .. } =
            *checker.typings.iter().flatten().rfind(|typing| typing.node == signature)?;
        let mut arguments = frame.own_arguments(m).to_vec();
        while let Value::Pi(param, domain, codomain) = m.force(ty) {
            let var;
            (var, ty) = m.open(param, domain, *codomain);
            arguments.push(var.elim());
        }
        let call = m.eliminate(m.global_value(crate::signature::entry::global_id(def)), &arguments);
        Some(checker.printer(frame, signature).left_hand_side(call, frame.context.vars.len()).line())
    }
}
