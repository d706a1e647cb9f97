//! Checking and inferring expressions.

pub(crate) mod application;
mod binder;
mod cubical;
mod generalize;
mod instance;
mod modality;
mod overload;
mod postponed;
mod record_value;
pub(crate) mod reference;

use lacuna_agda_scope::hir::{self, Arg, Binding, Expr, ExprKind, NodeId};
use lacuna_core::{Hiding, Literal, MetaKind, Param, SortKind, Term, Val, Value};

use crate::expr::application::Ending;
use crate::signature::entry::global_id;
use crate::state::checker::{Checker, Hole, Purpose, pi_over};
use crate::state::frame::{Frame, hiding};
use crate::state::pending::Deferred;
use crate::state::pending::Task;

/// Whether the expression takes the hidden argument itself, so that no lambda is to be inserted for it.
fn binds(expr: &Expr, param: &Param) -> bool {
    let takes = |written: hir::Hiding, label: &Option<_>| {
        hiding(written) == param.info.hiding && label.as_ref().is_none_or(|label| *label == param.name)
    };
    match &expr.kind {
        ExprKind::Hole { .. } => true,
        ExprKind::Erased(lambda) => binds(lambda, param),
        ExprKind::Lambda(bindings, _) => {
            matches!(bindings.first(), Some(Binding::Bind { binders, .. }) if binders.first().is_some_and(|b| takes(b.hiding, &b.label)))
        }
        ExprKind::PatternLambda(clauses) => clauses
            .iter()
            .filter_map(|clause| clause.patterns.as_ref()?.first())
            .any(|first| matches!(first, Arg::Value { hiding, .. } if *hiding != hir::Hiding::Explicit)),
        _ => false,
    }
}

pub(crate) fn literal(written: &hir::Literal) -> Option<Literal> {
    Some(match written {
        hir::Literal::Integer(number) => Literal::Nat(number.to_biguint()?),
        hir::Literal::Float(bits) => Literal::Float(*bits),
        hir::Literal::Char(c) => Literal::Char(*c),
        hir::Literal::String(text) => Literal::String(text.clone()),
        hir::Literal::Name(def) => Literal::Name(global_id(*def)),
    })
}

impl<'a> Checker<'a> {
    pub fn check(&mut self, frame: Frame<'a>, expr: &'a Expr, ty: Val<'a>) -> Term {
        if !self.m.tick() {
            return Term::unknown();
        }
        let frame = Frame { mode: frame.mode.at_type(self.m, ty), ..frame };
        if let Value::Pi(param, domain, codomain) = self.m.whnf(ty)
            && param.info.hiding != Hiding::Explicit
            && !binds(expr, param)
        {
            let (var, codomain) = self.m.open(param, domain, *codomain);

            return Term::lam((*param).clone(), self.check(self.with_variable(frame, var), expr, codomain));
        }
        self.try_check(frame, expr, ty).unwrap_or_else(|| self.postpone(frame, expr.node, ty, Task::Check(expr)))
    }

    /// `None`, with nothing done, where more must be known about the type first.
    pub fn try_check(&mut self, frame: Frame<'a>, expr: &'a Expr, ty: Val<'a>) -> Option<Term> {
        Some(match &expr.kind {
            // It may turn out to be a path.
            ExprKind::Lambda(bindings, _)
                if self.may_be_path(bindings) && matches!(self.inspect(ty).1, lacuna_core::Block::Meta(_)) =>
            {
                return None;
            }
            ExprKind::Lambda(bindings, body) => self.check_lambda(frame, expr.node, (bindings, 0), body, ty),
            ExprKind::PatternLambda(clauses) => self.check_pattern_lambda(frame, expr.node, clauses, ty)?,
            ExprKind::Erased(_) if !frame.mode.erased => self.error(frame, expr.node, "erased-use", |_| {
                "An erased lambda can only stand in an erased position".into()
            }),
            ExprKind::Erased(lambda) => self.try_check(Frame { erases_definitions: true, ..frame }, lambda, ty)?,
            ExprKind::Record { base, fields, modules } => {
                self.check_record_value(frame, expr.node, base.as_deref(), fields, modules, ty)?
            }
            ExprKind::Let(lets, body) => {
                let frame = self.check_lets(frame, lets);
                self.check(frame, body, ty)
            }
            ExprKind::Pi(..) | ExprKind::Generalized(_) => {
                let term = self.type_expression(frame, expr);
                self.in_sort(frame, expr.node, term, ty)
            }
            ExprKind::Meta => {
                self.at(frame, expr.node, Purpose::Underscore);
                self.m.new_meta(frame.context, ty, MetaKind::Plain).term()
            }
            ExprKind::Hole { draft } => {
                self.at(frame, expr.node, Purpose::Hole);
                let meta = self.m.new_meta(frame.context, ty, MetaKind::Plain);
                let clearance = self.library.clearance.borrow().clone();
                self.holes.push(Hole { node: expr.node, frame, meta, draft: draft.as_deref(), clearance });
                self.note_type(frame, expr.node, ty);
                meta.term()
            }
            ExprKind::Unsupported(feature) => self.unsupported(feature),
            ExprKind::Error(parts) => {
                parts.iter().for_each(|part| self.skim(frame, part));
                self.give_up("it has a syntax or scope error")
            }
            _ => self.elaborate_application(frame, expr, &[], Ending::Against(ty))?.0,
        })
    }

    /// Goes through an expression whose type is not known, for the sake of its holes.
    pub fn skim(&mut self, frame: Frame<'a>, expr: &'a Expr) {
        let tolerant = std::mem::replace(&mut self.tolerant, true);
        self.check(frame, expr, self.m.unknown);
        self.tolerant = tolerant;
    }

    fn in_sort(&mut self, frame: Frame<'a>, node: NodeId, ty: Term, sort: Val<'a>) -> Term {
        let fits = matches!(sort, Value::Sort(SortKind::Any, _))
            || self.require(frame, node, Purpose::Sort { ty: self.eval(frame, &ty), sort });
        if fits { ty } else { Term::unknown() }
    }

    pub fn infer(&mut self, frame: Frame<'a>, expr: &'a Expr, ending: Ending<'a>) -> (Term, Val<'a>) {
        use ExprKind::{App, Constructor, Field, Global, Literal, Local, Sort, Variable};
        if matches!(
            expr.kind,
            App(..)
                | Local(_)
                | Global(_)
                | Constructor(_)
                | Field(_)
                | Variable(..)
                | Sort(..)
                | Literal { .. }
                | ExprKind::QuoteTerm
                | ExprKind::Unquote
                | ExprKind::QuotedView(_)
        ) && let Some(inferred) = self.elaborate_application(frame, expr, &[], ending)
        {
            return inferred;
        }
        let ty = self.type_meta(frame, expr.node);
        (self.check(frame, expr, ty), ty)
    }

    /// Checks a type of any sort, without working out which.
    pub fn check_type(&mut self, frame: Frame<'a>, expr: &'a Expr) -> Term {
        let ty = self.type_expression(frame.for_type(self.m), expr);
        if self.options.level_universe {
            self.defer(frame, expr.node, Deferred::HasSort(self.eval(frame, &ty)));
        }
        ty
    }

    /// A type that may be a value too, as in `F A = A → A`, and so is not erased.
    pub fn type_expression(&mut self, frame: Frame<'a>, expr: &'a Expr) -> Term {
        match &expr.kind {
            ExprKind::Pi(bindings, codomain) => match &bindings[..] {
                // The codomain of a plain arrow is checked outside it, so its metavariables cannot depend on the argument.
                [Binding::Bind { binders, ty: Some(domain) }] if matches!(&binders[..], [only] if only.name == "_" && only.pattern.is_none() && only.hiding != hir::Hiding::Instance && !only.modality.lock) =>
                {
                    let param = self.param_of(&binders[0]);
                    let (domain, codomain) = (
                        self.type_expression(frame.in_domain(self.m, param.info), domain),
                        self.type_expression(frame, codomain),
                    );
                    if binders[0].modality.other {
                        Term::unknown()
                    } else {
                        Term::pi(param, domain, codomain.weaken(1))
                    }
                }
                _ => {
                    let (inner, telescope) = self.check_domains(frame, bindings);
                    let codomain = self.type_expression(inner, codomain);
                    telescope.map_or_else(Term::unknown, |telescope| pi_over(telescope, codomain))
                }
            },
            ExprKind::Generalized(scheme) => self.check_scheme(frame, scheme),
            _ => self.check(frame, expr, self.m.any_sort),
        }
    }

    /// The term, if its type is the expected one.
    pub fn coerce(&mut self, frame: Frame<'a>, node: NodeId, term: Term, found: Val<'a>, expected: Val<'a>) -> Term {
        if !matches!(expected, Value::Sort(SortKind::Any, _)) {
            let site = self.at(frame, node, Purpose::Types { found, expected });
            let outcome = self.m.coerce(|| self.eval(frame, &term), found, expected);
            return if self.conclude(site, outcome) { term } else { Term::unknown() };
        }
        match self.m.reduce(found) {
            (Value::Sort(..), _) => term,
            (_, lacuna_core::Block::Meta(_)) => {
                self.defer(frame, node, Deferred::IsSort(found));
                term
            }
            _ => self.wrong_shape(frame, node, found, "not-a-type", "A type is expected here, but this is a value of"),
        }
    }
}
