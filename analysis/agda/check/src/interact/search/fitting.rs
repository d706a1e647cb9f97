//! Search by type: whether one lemma fits the goal, in scope or not, and what refining with it writes.

use std::rc::Rc;

use lacuna_agda_scope::hir::{Name, NodeId};
use lacuna_core::{Val, Value};

use super::heads::{Callee, Head};
use super::index::Statement;
use super::lemmas::{Lemmas, Tool};
use super::shape::Shape;
use super::terms::Reach;
use super::write::{Detail, Proof};
use super::{FUEL, Quest, Search};
use crate::expr::application::Ending;
use crate::interact::{Session, Snippet};
use crate::state::checker::Checker;

/// What the index is asked for.
pub struct Pattern {
    pub(super) shape: Shape,
    pub(super) is_equation: bool,
    /// A lemma must unify with it, and not just have its form.
    pub(super) is_goal: bool,
    /// It is no type, and so is looked for inside conclusions.
    pub(super) is_term: bool,
}

pub struct Fitting {
    pub is_flipped: bool,
    pub holes: usize,
    /// `None` where it needs a symmetry that is not in scope.
    pub snippet: Option<Snippet>,
}

impl<'a> Checker<'a> {
    fn pattern_for(&self, ty: Val<'a>, is_goal: bool) -> Option<Pattern> {
        let (vars, conclusion) = self.m.telescope(ty);
        let shape = self.shape(conclusion, if is_goal { &[] } else { &vars });
        let is_equation = self.equation(conclusion).is_some();
        (shape != Shape::Any).then(|| Pattern {
            shape,
            is_equation,
            is_goal,
            is_term: !is_goal && !self.m.is_type(conclusion),
        })
    }
}

impl<'a> Search<'_, 'a> {
    fn fitting(&mut self, statement: &Statement, spelling: &str, is_flipped: bool) -> Option<Fitting> {
        let (m, root) = (self.m, self.root.clone()?);
        m.refuel(FUEL);
        let (value, ty) = self.checker.lemma_at(self.hole, &Name { def: statement.def, via: Default::default() })?;
        let head = Head::new(Callee::Named(spelling.into()), value, ty, 0);
        let (undecided, applied) = (m.undecided(), self.apply(root.locals.frame, &head, Reach::All)?);
        let fits = match (is_flipped, self.checker.equation(applied.ty), applied.ty) {
            (true, Some(_), ty) if let Value::Global(equality, spine, _) = m.whnf(ty) => {
                let (mut spine, last) = (spine.to_vec(), spine.len() - 1);
                spine.swap(last - 1, last);
                self.agree(m.eliminate(m.global_value(equality.id), &spine), root.target)
            }
            (true, ..) => false,
            (false, _, ty) => self.agree(ty, root.target),
        };
        (fits && m.undecided() <= undecided).then_some(())?;
        let open: Vec<_> =
            applied.open.iter().filter(|(_, info, meta)| info.is_explicit() && !meta.is_solved()).collect();
        let hole = Rc::new(Proof::Call(Callee::Named("?".into()), m.unknown, Vec::new()));
        self.choices.extend(open.iter().map(|it| (it.2.id, hole.clone())));
        let snippet = self.writer(Detail::Undetermined).lambda(&root.vars, |writer| {
            let shown = writer.proof(&applied.proof)?;
            if is_flipped { writer.tool(Tool::Symmetry, None, vec![shown]) } else { Some(shown) }
        });
        Some(Fitting { is_flipped, holes: open.len(), snippet: snippet.map(Snippet::from) })
    }
}

impl Session<'_, '_> {
    /// `None` where the goal is not known.
    pub fn goal_pattern(&mut self, hole: NodeId) -> Option<Pattern> {
        self.at_hole(hole, |checker, hole| checker.pattern_for(hole.meta.ty, true))?
    }

    pub fn draft_pattern(&mut self, hole: NodeId) -> Result<Pattern, String> {
        self.with_draft(hole, |checker, hole, draft| {
            let problems = checker.problems.len();
            let (term, _) = checker.infer(hole.frame, draft, Ending::Saturated);
            checker.settle();
            match checker.problems.get(problems) {
                Some(problem) => Err(problem.message.clone()),
                None => checker
                    .pattern_for(checker.eval(hole.frame, &term), false)
                    .ok_or("That pattern fits everything".into()),
            }
        })
    }

    /// How each statement fits, if it is written with this name. One that has a flag is tried only the other way round.
    pub fn fittings(
        &mut self,
        hole: NodeId,
        lemmas: &Lemmas,
        all: &[(&Statement, String, bool)],
    ) -> Vec<Option<Fitting>> {
        self.searching(hole, Quest::short(lemmas), |search| {
            let goal = search.root_goal();
            search.root = Some(search.open(&goal));
            let fitting = |(statement, spelling, is_flipped): &(&Statement, String, bool)| {
                [false, true].into_iter().skip(usize::from(*is_flipped)).find_map(|is_flipped| {
                    let mark = search.mark();
                    let fitting = search.fitting(statement, spelling, is_flipped);
                    search.undo(mark);
                    fitting
                })
            };
            all.iter().map(fitting).collect()
        })
    }
}
