//! Making a term fit to outlive its machine.

use lacuna_core::{Machine, Step, Subst, Term, TermKind};
use rustc_hash::FxHashMap;

use crate::Unifier;

/// Replaces each metavariable by its solution, which stays shared, or else by `Unknown`.
pub struct Zonker<'m, 'a> {
    m: &'m Machine<'a>,
    solutions: FxHashMap<u32, Term>,
    keeps_open: bool,
}

impl<'a> Unifier<'a> {
    pub fn zonker(&self) -> Zonker<'_, 'a> {
        Zonker { m: self, solutions: FxHashMap::default(), keeps_open: false }
    }
}

impl Zonker<'_, '_> {
    pub fn zonk(&mut self, term: &Term) -> Term {
        if !term.is_transient() {
            return term.clone();
        }
        stacker::maybe_grow(64 << 10, 4 << 20, || self.rebuild(term))
    }

    /// Leaves unsolved metavariables and free variables as they are, so the term outlives only a rollback.
    pub fn zonk_solved(mut self, term: &Term) -> Term {
        self.keeps_open = true;
        self.zonk(term)
    }

    fn rebuild(&mut self, term: &Term) -> Term {
        Term::new(match term.kind() {
            TermKind::Meta(id, subst) if self.keeps_open && self.m.meta(*id).is_some_and(|it| !it.is_solved()) => {
                TermKind::Meta(*id, self.subst(subst))
            }
            TermKind::Free(id) if self.keeps_open => TermKind::Free(*id),
            TermKind::Meta(id, subst) => return self.solution(*id).substitute(self.subst(subst)),
            TermKind::Subst(body, subst) => return self.zonk(body).substitute(self.subst(subst)),
            TermKind::App(head, steps) => {
                let head = self.zonk(head);
                let step = |step: &Step| match step {
                    Step::Apply(argument, info) => Step::Apply(self.zonk(argument), *info),
                    Step::Project(field) => Step::Project(*field),
                };
                TermKind::App(head, steps.iter().map(step).collect())
            }
            TermKind::Lam(param, body) => TermKind::Lam(param.clone(), self.zonk(body)),
            TermKind::Pi(param, domain, codomain) => {
                TermKind::Pi(param.clone(), self.zonk(domain), self.zonk(codomain))
            }
            TermKind::Sort(kind, level) => TermKind::Sort(*kind, self.zonk(level)),
            TermKind::Level(numeral, atoms) => {
                TermKind::Level(*numeral, atoms.iter().map(|(offset, atom)| (*offset, self.zonk(atom))).collect())
            }
            TermKind::Instantiate(ty, args) => {
                TermKind::Instantiate(self.zonk(ty), args.iter().map(|arg| self.zonk(arg)).collect())
            }
            _ => TermKind::Unknown,
        })
    }

    fn subst(&mut self, subst: &Subst) -> Subst {
        match subst {
            Subst::Drop(count) => Subst::Drop(*count),
            Subst::Explicit(terms) => Subst::Explicit(terms.iter().map(|term| self.zonk(term)).collect()),
        }
    }

    fn solution(&mut self, id: u32) -> Term {
        if !self.solutions.contains_key(&id) {
            // Stands in while the solution is visited, so that a circular one ends.
            self.solutions.insert(id, Term::unknown());
            let solution = self.m.meta(id).and_then(|meta| meta.solution());
            if let Some(solution) = solution {
                let term = self.zonk(solution.term);
                // Delayed, so that one use does not evaluate all of a large solution.
                let is_large = matches!(term.kind(), TermKind::App(..));
                let term = if is_large { Term::new(TermKind::Subst(term, Subst::Drop(0))) } else { term };
                self.solutions.insert(id, term);
            }
        }
        self.solutions[&id].clone()
    }
}
