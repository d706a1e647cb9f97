//! Settling the metavariables. One of a record type is a dictionary, which is looked for among the names in scope.

use lacuna_core::{Block, Term, Val, Value};
use lacuna_unify::Guess;

use super::candidates::{Candidates, candidates};
use super::library::Shape;
use super::{Checker, Frame, Site, Wanted, apply};
use crate::lower::lowered_equations;
use crate::source::DeclId;

const DEEPEST: u32 = 5;

enum Search<'a> {
    Found(Term, Val<'a>),
    /// The names of those that fit equally well, if any.
    Failed(Vec<String>),
}

impl<'a> Checker<'a> {
    /// The candidate with its arguments inferred, as the wanted class and as it is.
    fn try_candidate(
        &mut self,
        frame: Frame<'a>,
        (value, mut ty): (Val<'a>, Val<'a>),
        wanted: Val<'a>,
        depth: u32,
    ) -> Option<(Term, Val<'a>)> {
        let (m, mut metas, undecided) = (self.m, Vec::new(), self.m.undecided());
        while let Some(Value::Pi(_, domain, codomain)) = self.shape(ty).filter(|_| m.tick()) {
            metas.push(self.new_meta(frame, domain, lacuna_core::MetaKind::Whole));
            ty = m.instantiate(*codomain, m.meta_value(metas[metas.len() - 1]));
        }
        let term = apply(self.quote(frame, value), metas.iter().map(|it| self.quote(frame, m.meta_value(it))));
        let coerced =
            self.subtype(frame, (term.clone(), ty), wanted, &mut true).filter(|_| m.undecided() == undecided)?;
        for meta in metas.into_iter().filter(|meta| !meta.is_solved()) {
            let Search::Found(inner, _) = self.search(frame, meta.ty, depth.checked_sub(1)?) else { return None };
            m.assign(meta, m.quote(meta.context, self.eval(frame, &inner)));
        }
        Some((coerced, self.eval(frame, &term)))
    }

    /// A variable comes before the program's constants, and those before the built-in prelude's. Then a dictionary of
    /// the very class comes before one of a class that extends it.
    fn search(&mut self, frame: Frame<'a>, wanted: Val<'a>, depth: u32) -> Search<'a> {
        let (m, db) = (self.m, self.library.db);
        let Some(shape) = self.record(wanted) else { return Search::Failed(Vec::new()) };
        let labels = shape.labels(db);
        let locals = frame
            .locals()
            .filter_map(|it| Some((0, it.name, self.record(m.final_codomain(it.ty).0)?, it.value, it.ty)));
        let global = |(id, class): &(DeclId, Shape)| {
            (
                if id.file(db).is_embedded(db) { 4 } else { 2 },
                id.name(db).as_str(),
                *class,
                m.global_value(id.global()),
                m.global_type(m.global(id.global())),
            )
        };
        let extends = |class: Shape| labels.iter().all(|label| class.labels(db).contains(label));
        // Evaluation is eager, so a dictionary can use itself only inside one of its functions.
        let patterns = lowered_equations(db, self.library.id).clauses.first().map_or(0, |it| it.patterns.len());
        let is_usable = |id: DeclId| id != self.library.id || frame.context.vars.len() > patterns;
        let known = candidates(db, self.library.id.file(db), shape).known.iter();
        let globals = known.filter(|(id, _)| is_usable(*id)).map(global);
        let mut fitting: Vec<(usize, &str, (Val, Val))> = Vec::new();
        for (rank, name, class, value, ty) in locals.filter(|it| extends(it.2)).chain(globals).collect::<Vec<_>>() {
            let snapshot = m.snapshot();
            m.take_doubt();
            if self.try_candidate(frame, (value, ty), wanted, depth).is_some()
                && !fitting.iter().any(|(_, _, (other, _))| m.same(other, value))
            {
                fitting.push((rank + usize::from(class.labels(db).len() > labels.len()), name, (value, ty)));
            }
            m.rollback(snapshot);
        }
        let best = fitting.iter().map(|it| it.0).min();
        fitting.retain(|it| Some(it.0) == best);
        let found = if let [only] = fitting[..] { self.try_candidate(frame, only.2, wanted, depth) } else { None };
        found.map_or_else(
            || Search::Failed(fitting.iter().map(|it| format!("`{}`", it.1)).collect()),
            |it| Search::Found(it.0, it.1),
        )
    }

    pub fn dictionary(&mut self, site: Site<'a>) -> Option<Val<'a>> {
        if let Search::Found(_, value) = self.search(site.frame, site.ty, DEEPEST) { Some(value) } else { None }
    }

    /// Looks for the dictionary that a metavariable stands for, once its type is known. False until then.
    fn resolve(&mut self, at: usize) -> bool {
        let (m, Wanted { site, meta, .. }) = (self.m, self.wanted[at]);
        !meta.is_solved()
            && m.under(site.refinements, || {
                let is_ready = self.record(site.ty).is_some() && !m.has_metas(site.ty);
                match is_ready.then(|| self.search(site.frame, site.ty, DEEPEST)) {
                    Some(Search::Found(term, value)) => {
                        m.assign(meta, m.quote(meta.context, self.eval(site.frame, &term)));
                        self.wanted[at].dictionary = Some(value);
                    }
                    Some(Search::Failed(names)) => m.assign(meta, self.no_single_dictionary(site, &names)),
                    None => {}
                }
                is_ready
            })
    }

    fn no_single_dictionary(&mut self, site: Site<'a>, fitting: &[String]) -> Term {
        let db = self.library.db;
        let Some(shape) = self.record(site.ty) else { return self.give_up(site.span) };
        let (Candidates { known, is_open }, ty) = (candidates(db, self.library.id.file(db), shape), self.show(site.ty));
        if self.is_tainted(site.ty) || (fitting.is_empty() && *is_open) {
            return self.give_up(site.span);
        } else if !fitting.is_empty() {
            let message = format!("several dictionaries have the type `{ty}`: {}", fitting.join(", "));
            return self.error(site.span, "ambiguous-dictionary", message);
        }
        let near = match known.iter().map(|it| format!("`{}`", it.0.name(db))).collect::<Vec<_>>().join(", ") {
            names if names.is_empty() => "there is no candidate".into(),
            names => format!("none of the candidates fits: {names}"),
        };
        self.error(site.span, "no-dictionary", format!("no dictionary of type `{ty}` is in scope; {near}"))
    }

    pub fn is_solved_from(&self, first: usize) -> bool {
        self.wanted[first..].iter().all(|it| it.meta.is_solved())
    }

    /// Finds the dictionaries from the `first` metavariable on, and reports the comparisons that failed late.
    pub fn settle(&mut self, first: usize) {
        let m = self.m;
        m.wake_all();
        while m.tick()
            && ((first..self.wanted.len()).filter(|at| self.resolve(*at)).count() > 0 || m.guess(Guess::Free))
        {
            m.wake();
        }
        for failure in m.take_failures() {
            let span = self.comparisons.get(failure.origin.0 as usize).map_or(Default::default(), |site| site.span);
            let (left, right) =
                m.under(failure.refinements, || (self.show(failure.mismatch.left), self.show(failure.mismatch.right)));
            let is_certain = failure.mismatch.certain && self.record(failure.mismatch.left).is_none();
            if is_certain {
                self.error(span, "type-mismatch", format!("`{left}` is not `{right}`"));
            } else {
                self.give_up(span);
            }
        }
        let is_obscure = |it: &&Wanted<'a>| !it.meta.is_solved() && matches!(m.reduce(it.site.ty).1, Block::Unknown);
        if let Some(wanted) = self.wanted[first..].iter().find(is_obscure) {
            self.give_up(wanted.site.span);
        }
        if let Some((origin, ..)) = m.first_undecided() {
            self.give_up(self.comparisons.get(origin.0 as usize).map_or(Default::default(), |site| site.span));
        }
    }
}
