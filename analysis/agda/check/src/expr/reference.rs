//! What a name stands for: a definition, seen through module applications and from inside some of its modules.

use std::rc::Rc;

use lacuna_agda_scope::hir::{DefId, Name};
use lacuna_core::{Elim, Info, Kind, Param, Spine, Step, Term, TermKind, Val};

use crate::signature::entry::{Link, Shape, global_id};
use crate::state::caches::Resolved;
use crate::state::checker::{Checker, pi_over};
use crate::state::frame::{Frame, hidden};

/// A name at one place.
pub(crate) struct Reference<'a> {
    pub resolved: Rc<Resolved<'a>>,
    /// The parameters of the modules that this place is inside of.
    pub supplied: Spine<'a>,
    pub ty: Val<'a>,
}

impl Reference<'_> {
    /// How many parameters of a constructor or projection remain. `None` for a field whose record is supplied.
    pub fn open_params(&self) -> Option<u32> {
        self.resolved.params?.checked_sub(self.supplied.len() as u32)
    }
}

fn lambdas(count: u32, body: Term) -> Term {
    (0..count).fold(body, |body, _| Term::lam(Param::new("_", Info::IMPLICIT), body))
}

/// The binders of a type that is written as a chain of function types.
pub(crate) fn binders_of(mut ty: &Term) -> Vec<(Param, Term)> {
    let mut binders = Vec::new();
    while let TermKind::Pi(param, domain, codomain) = ty.kind() {
        binders.push((param.clone(), domain.clone()));
        ty = codomain;
    }
    binders
}

impl<'a> Checker<'a> {
    pub fn resolve(&self, def: DefId, via: &[DefId]) -> Option<Rc<Resolved<'a>>> {
        let key = (def, via.to_vec());
        if let Some(known) = self.resolved.borrow().get(&key) {
            return known.clone();
        }
        let resolved = match via {
            [] => self.resolve_root(def),
            [application, inner @ ..] => self.resolve_view(*application, self.resolve(def, inner)?.as_ref()),
        };
        let resolved = Rc::new(resolved?);
        self.resolved.borrow_mut().insert(key, Some(resolved.clone()));
        Some(resolved)
    }

    fn resolve_root(&self, def: DefId) -> Option<Resolved<'a>> {
        let (entry, id) = (self.library.entry(def)?, global_id(def));
        let (term, params) = match entry.signature.kind {
            Kind::Constructor { params, .. } if self.m.is_path_constructor(self.m.global(id)) => {
                (Term::global(id), Some(params))
            }
            Kind::Constructor { params, .. } => (lambdas(params, Term::con(id)), Some(params)),
            Kind::Projection { params, .. } => {
                let projection = Term::lam(Param::new("r", Info::EXPLICIT), Term::var(0).app(vec![Step::Project(id)]));
                (lambdas(params, projection), Some(params))
            }
            Kind::Function | Kind::Type { .. } => (Term::global(id), None),
        };
        let (value, ty) = (self.m.eval_closed(&term), self.m.global_type(self.m.global(id)));
        Some(Resolved {
            def,
            is_erased: false,
            chain: entry.chain.clone(),
            ty_term: entry.signature.ty.clone(),
            entry,
            term,
            value,
            ty,
            params,
        })
    }

    /// The application gives `inner` the parameters of the modules that it shares with the applied one.
    fn resolve_view(&self, application: DefId, inner: &Resolved<'a>) -> Option<Resolved<'a>> {
        let applied = self.library.entry(application)?;
        let Shape::Application { module, args } = &applied.shape else { return None };
        let module = self.resolve(module.def, &module.via)?;
        let is_shared =
            |link: &Link| module.chain.iter().any(|other| (other.module, &other.via) == (link.module, &link.via));
        let shared_links = inner.chain.iter().rposition(is_shared).map_or(0, |at| at + 1);
        let shared = inner.chain[..shared_links].last().map_or(0, |link| link.params);
        let args = args.get(..shared as usize)?;

        let mut telescope = binders_of(&applied.signature.ty);
        let own = telescope.len() as u32;
        // A field whose record is a parameter of the application is still a projection, from that parameter.
        let passes_record = inner.params.is_some_and(|params| params + 1 == shared)
            && matches!(inner.entry.signature.kind, Kind::Projection { .. })
            && matches!(args.last().map(|(arg, _)| arg.kind()), Some(TermKind::Var(0)));
        let params = if passes_record {
            own.checked_sub(1)
        } else {
            inner.params.and_then(|params| Some(own + params.checked_sub(shared)?))
        };
        telescope.iter_mut().take(params.unwrap_or(0) as usize).for_each(|(param, _)| param.info = hidden(param.info));
        let body = inner.term.clone().app(args.iter().map(|(arg, info)| Step::Apply(arg.clone(), *info)).collect());
        let term = telescope.iter().rfold(body, |body, (param, _)| Term::lam(param.clone(), body));
        let instance = TermKind::Instantiate(inner.ty_term.clone(), args.iter().map(|(arg, _)| arg.clone()).collect());
        let ty_term = pi_over(telescope, Term::new(instance));

        let seen_through = |link: &Link| Link {
            via: std::iter::once(application).chain(link.via.iter().copied()).collect(),
            params: (own + link.params).saturating_sub(shared),
            ..link.clone()
        };
        let chain = applied.chain.iter().cloned().chain(inner.chain[shared_links..].iter().map(seen_through)).collect();
        let (value, ty) = (self.m.eval_closed(&term), self.m.eval_closed(&ty_term));
        Some(Resolved {
            def: inner.def,
            is_erased: inner.is_erased || self.m.modality(self.m.global(global_id(application))).erased,
            entry: inner.entry.clone(),
            chain,
            term,
            ty_term,
            value,
            ty,
            params,
        })
    }

    pub fn reference(&self, frame: Frame<'a>, name: &Name) -> Option<Reference<'a>> {
        self.reference_to(frame, name.def, &name.via)
    }

    pub fn reference_to(&self, frame: Frame<'a>, def: DefId, via: &[DefId]) -> Option<Reference<'a>> {
        let resolved = self.resolve(def, via)?;
        let active =
            |link: &Link| frame.sections.iter().find(|section| link.via.is_empty() && section.module == link.module);
        let supplied = resolved.chain.iter().rev().find_map(active).map_or(&[][..], |section| section.args);
        Some(Reference { ty: self.m.codomain_at(resolved.ty, supplied), resolved, supplied })
    }

    pub fn reference_value(&self, reference: &Reference<'a>) -> Val<'a> {
        self.m.eliminate(reference.resolved.value, reference.supplied)
    }

    pub fn reference_term(&self, frame: Frame<'a>, reference: &Reference<'a>) -> Term {
        match reference.supplied {
            [] => reference.resolved.term.clone(),
            _ => self.quote(frame, self.reference_value(reference)),
        }
    }

    pub fn quote_spine(&self, frame: Frame<'a>, spine: &[Elim<'a>]) -> Vec<Step> {
        let step = |elim: &Elim<'a>| match elim {
            Elim::Apply(argument, info) => Step::Apply(self.quote(frame, argument), *info),
            Elim::Project(field) => Step::Project(field.id),
        };
        spine.iter().map(step).collect()
    }
}
