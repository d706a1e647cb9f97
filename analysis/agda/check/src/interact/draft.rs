//! Trying the expression that is drafted inside a hole.

use lacuna_agda_scope::hir::{Expr, ExprKind, NodeId};
use lacuna_base::{Presentation, Question, Reduction};
use lacuna_core::{Hiding, Term, Value};

use super::Session;
use crate::expr::application::Ending;
use crate::state::checker::{Checker, Hole, Purpose};
use crate::state::pending::Operand;

/// The most holes that refining gives a draft.
const MOST_NEW_HOLES: usize = 12;

static NEW_HOLE: Expr = Expr { node: NodeId(0), kind: ExprKind::Hole { draft: None } };

impl<'a> Checker<'a> {
    /// Why what was elaborated since there were `problems` errors cannot be trusted.
    pub(super) fn objection(&mut self, problems: usize) -> Result<(), String> {
        self.finish();
        match self.problems.get(problems) {
            Some(problem) => Err(problem.message.clone()),
            None if self.m.doubt().is_some() => Err("It rests on something that was not checked".into()),
            None => self
                .unchecked
                .take()
                .map_or(Ok(()), |reason| Err(format!("It was not checked, because {}", reason.text))),
        }
    }

    /// Whether the draft, applied to this many new holes, can stand in the hole.
    fn try_draft(&mut self, hole: &Hole<'a>, draft: &'a Expr, new_holes: usize) -> Result<(), String> {
        let (frame, problems, checkpoint) = (hole.frame, self.problems.len(), self.checkpoint());
        let term = if new_holes == 0 {
            Some(self.check(frame, draft, hole.meta.ty))
        } else {
            let extra = vec![Operand::Written { hiding: Hiding::Explicit, label: None, expr: &NEW_HOLE }; new_holes];
            self.elaborate_application(frame, draft, &extra, Ending::Against(hole.meta.ty)).map(|(term, _)| term)
        };
        let written = self.eval(frame, &term.unwrap_or_else(Term::unknown));
        if self.problems.len() == problems {
            self.require(frame, hole.node, Purpose::Values { written, forced: self.m.meta_value(hole.meta) });
        }
        let outcome = self.objection(problems);
        self.rollback(checkpoint);
        outcome
    }
}

impl<'a> Session<'_, 'a> {
    pub(super) fn with_draft<T>(
        &mut self,
        hole: NodeId,
        work: impl FnOnce(&mut Checker<'a>, &Hole<'a>, &'a Expr) -> Result<T, String>,
    ) -> Result<T, String> {
        let outcome = self.at_hole(hole, |checker, hole| match hole.draft {
            Some(draft) => work(checker, hole, draft),
            None => Err("The draft does not parse, or has a name that is not in scope".into()),
        });
        outcome.unwrap_or_else(|| Err("The goal of this hole is not known".into()))
    }

    /// Whether the hole holds a text that parses, and whose names are in scope.
    pub fn has_draft(&self, hole: NodeId) -> bool {
        self.checker.holes.iter().any(|it| it.node == hole && it.draft.is_some())
    }

    pub fn give(&mut self, hole: NodeId) -> Result<(), String> {
        self.with_draft(hole, |checker, hole, draft| checker.try_draft(hole, draft, 0))
    }

    /// The fewest holes that the draft must be applied to.
    pub fn refine(&mut self, hole: NodeId) -> Result<usize, String> {
        self.with_draft(hole, |checker, hole, draft| {
            let as_it_is = checker.try_draft(hole, draft, 0).map(|()| 0);
            as_it_is.or_else(|why| {
                (1..=MOST_NEW_HOLES).find(|count| checker.try_draft(hole, draft, *count).is_ok()).ok_or(why)
            })
        })
    }

    /// Whether the draft is worth a `with`: it is no function or type, and nothing in it is left open.
    pub fn can_abstract(&mut self, hole: NodeId) -> bool {
        let outcome = self.with_draft(hole, |checker, hole, draft| {
            let (problems, metas) = (checker.problems.len(), checker.m.meta_count());
            let (_, ty) = checker.infer(hole.frame, draft, Ending::AsWritten);
            let is_value = !matches!(checker.m.whnf(ty), Value::Pi(..) | Value::Sort(..));
            checker.objection(problems).map(|()| is_value && checker.m.unsolved_metas(metas).is_empty())
        });
        outcome == Ok(true)
    }

    /// Answers a question about the draft. For [`Question::HelperType`] its head must be `_`.
    pub fn answer(&mut self, hole: NodeId, question: Question, mut how: Presentation) -> Result<String, String> {
        if question == Question::HelperType {
            return self.helper_type(hole, how);
        }
        if question == Question::Normalize && how.reduction != Reduction::HeadNormal {
            how.reduction = Reduction::Normal;
        }
        self.with_draft(hole, |checker, hole, draft| {
            let (m, problems) = (checker.m, checker.problems.len());
            let (term, ty) = match question {
                Question::Elaborate => (checker.check(hole.frame, draft, hole.meta.ty), hole.meta.ty),
                _ => checker.infer(hole.frame, draft, Ending::AsWritten),
            };
            let outcome = checker.objection(problems);
            let shown = if question == Question::Infer { ty } else { checker.eval(hole.frame, &term) };
            let head = if question == Question::Normalize { m.whnf(shown) } else { m.force(shown) };
            if checker.problems.len() > problems || matches!(head, Value::Unknown | Value::Meta(..)) {
                outcome?;
            }
            let mut printer = checker.printer(hole.frame, hole.node);
            printer.how = how;
            let text = printer.text(shown);
            if m.is_exhausted() { Err("It takes more steps than Lacuna allows".into()) } else { Ok(text) }
        })
    }
}
