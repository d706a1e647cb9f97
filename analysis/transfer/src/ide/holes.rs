//! Goals, and trying out a text in a hole.

use lacuna_base::{Binding, Db, Evaluation, File, Goal, TextRange, TextSize};
use lacuna_core::{Term, Val, Value};
use lacuna_syntax::hole;
use lacuna_syntax::transfer::{Transfer, TransferKind as K, column_after};

use super::report::lowered;
use crate::ast::Label;
use crate::check::query::with_checker;
use crate::check::{Checker, Frame, Local, Site};
use crate::lower::Lowerer;
use crate::source::{DeclId, decl_at, place};

/// The spans of a text that is tried out start here, apart from those of any declaration.
const DRAFT_SPANS: TextSize = TextSize::new(1 << 30);
const DRAFT_FUEL: u32 = 3_000_000;

/// A text, or why there is none.
pub(super) type Written = Result<String, String>;

/// Runs `work` in the hole at `offset`, with its range and draft.
pub(super) fn at_hole<T>(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    work: impl for<'a> FnOnce(&mut Checker<'a>, Site<'a>, TextRange, Option<&str>) -> T,
) -> Option<T> {
    let id = decl_at(db, file, offset)?;
    let mut holes =
        lowered(db, id).into_iter().enumerate().flat_map(|(part, it)| it.holes.iter().map(move |span| (part, *span)));
    let (part, span) = holes.find(|(_, span)| place(db, id, *span).contains_inclusive(offset))?;
    let result = with_checker(db, id, part == 0, |checker| {
        checker.run();
        let (site, range) = (*checker.holes.iter().find(|site| site.span == span)?, place(db, id, span));
        checker.m.restore(site.refinements);
        Some(work(checker, site, range, draft(file.text(db), range).as_deref()))
    });
    result.ok()?
}

/// A draft whose layout hangs on its first line's column is moved to a line of its own, in that same column.
fn draft(source: &str, range: TextRange) -> Option<String> {
    let (offset, draft) = hole::draft(&source[range], hole::OPEN, hole::CLOSE)?;
    let first_line = draft.split_once('\n').map_or("", |it| it.0);
    let mut words = first_line.split(|c: char| !c.is_alphanumeric());
    if !words.any(|word| matches!(word, "let" | "of" | "rec" | "sig" | "do")) {
        return Some(draft.into());
    }
    let column = column_after(0, &source[..usize::from(range.start()) + offset]);
    Some(format!("\n{}{draft}", " ".repeat(column)))
}

impl<'a> Frame<'a> {
    /// The variables that can be named, innermost first.
    pub(super) fn visible(self) -> Vec<Local<'a>> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.locals().filter(|it| it.name != "_" && seen.insert(it.name)).collect()
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn goal(&self, site: Site<'a>) -> Goal {
        self.m.under(site.refinements, || {
            let context = site.frame.visible().into_iter().rev().map(|it| Binding::new(it.name, self.show(it.ty)));
            let ty = (!matches!(self.m.force(site.ty), Value::Unknown)).then(|| self.show(site.ty));
            Goal { range: site.span, ty, context: context.collect(), ..Goal::default() }
        })
    }

    /// Checks a text against `goal`, or infers its type, and forgets what that solved once `then` has seen it.
    pub(super) fn attempt<T>(
        &mut self,
        frame: Frame<'a>,
        text: &str,
        goal: Option<Val<'a>>,
        then: impl FnOnce(&mut Self, Term, Val<'a>) -> T,
    ) -> Result<T, String> {
        let (m, db) = (self.m, self.library.db);
        // Between braces, no line of the text can end the declaration.
        let parse = lacuna_syntax::parse(&Transfer, &format!("draft = rec {{ it = (\n{text}\n) }}"));
        let whole = parse.syntax::<K>().descendants().find(|it| it.kind() == K::Parenthesized);
        let is_whole = |node: &crate::source::Node| node.text_range().len() == TextSize::of(text) + TextSize::new(4);
        let node = whole.filter(|node| parse.errors().is_empty() && is_whole(node));
        let node = node.ok_or_else(|| format!("`{}` is not an expression", text.trim()))?;
        let mut locals: Vec<_> = frame.locals().map(|it| Label { span: it.span, name: it.name.into() }).collect();
        locals.reverse();
        let mut lowerer = Lowerer::new(db, self.library.id.file(db), DRAFT_SPANS, locals);
        let expr = lowerer.expr(&node);

        let (snapshot, first) = (m.snapshot(), self.wanted.len());
        (self.problems, self.excuse, self.tolerance) = (lowerer.out.problems, None, 0);
        self.holes.clear();
        m.refuel(DRAFT_FUEL);
        m.take_doubt();
        let (term, ty) = match goal {
            Some(ty) => (self.check(frame, &expr, ty), ty),
            None => self.infer(frame, &expr),
        };
        self.settle(first);
        let is_undecided = self.excuse.is_some() || m.doubt().is_some();
        let is_open = is_undecided && lowerer.out.holes.is_empty();
        let result = match self.problems.first() {
            Some(problem) => Err(problem.message.clone()),
            None if is_open || goal.is_some_and(|it| matches!(m.force(it), Value::Unknown)) => {
                Err("it cannot be checked".into())
            }
            None => Ok(then(self, term, ty)),
        };
        self.wanted.truncate(first);
        m.rollback(snapshot);
        result
    }

    pub(super) fn fits(&mut self, site: Site<'a>, text: String) -> Written {
        self.attempt(site.frame, &text, Some(site.ty), |_, _, _| ()).map(|()| text)
    }

    fn answer(&mut self, frame: Frame<'a>, text: &str, wanted: Evaluation) -> Written {
        self.attempt(frame, text, None, |it, term, ty| match wanted {
            Evaluation::Infer => it.show(ty),
            Evaluation::Normalize => it.normal_form(it.eval(frame, &term)),
        })
    }
}

pub(crate) fn goal_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
    at_hole(db, file, offset, |checker, site, range, draft| {
        let goal = checker.goal(site);
        let normal_form = Some(checker.normal_form(site.ty)).filter(|it| goal.ty.as_ref().is_some_and(|ty| ty != it));
        let draft_type = draft.and_then(|draft| checker.answer(site.frame, draft, Evaluation::Infer).ok());
        Goal { range, draft_type, normal_form, ..goal }
    })
}

pub(crate) fn evaluate(db: &dyn Db, file: File, offset: TextSize, text: &str, wanted: Evaluation) -> Written {
    at_hole(db, file, offset, |checker, site, _, _| checker.answer(site.frame, text, wanted)).unwrap_or_else(|| {
        let nameless = DeclId::new(db, file, smol_str::SmolStr::default());
        with_checker(db, nameless, false, |checker| checker.answer(Frame::default(), text, wanted))?
    })
}
