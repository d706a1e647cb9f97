//! Checks that solve nothing, and so wait until the end of the unit: coverage, emptiness and universe sizes.

use lacuna_agda_scope::hir::NodeId;
use lacuna_base::AgdaVersion;
use lacuna_core::Builtin;
use lacuna_core::{Block, Bound, Polarity, SizeType};
use lacuna_core::{MetaKind, SortKind, Val, Value, Var};

use crate::state::checker::{Checker, Purpose, Site};
use crate::state::pending::Deferred;

use crate::state::frame::Frame;

impl<'a> Checker<'a> {
    pub fn defer(&mut self, frame: Frame<'a>, node: NodeId, check: Deferred<'a>) {
        self.deferred.push((Site { node, frame, purpose: Purpose::Other }, self.m.refinements(), check));
    }

    /// Solves one open sort of a constructor's argument, where only `Set` fits in the constructor's type.
    pub fn force_sort(&mut self) -> bool {
        let (m, smallest) = (self.m, self.m.sort(SortKind::Type, self.m.level_zero));
        let is_open = |sort: Val<'a>| matches!(m.whnf(sort), Value::Meta(meta, ..) if meta.kind == MetaKind::Plain);
        !self.options.prop
            && self.deferred.iter().any(|(_, refinements, check)| {
                let Deferred::Fits { fields, target } = check else { return false };
                m.under(*refinements, || {
                    let mut sorts = fields.iter().filter_map(|field| m.type_of(m.final_codomain(field.ty).0));
                    m.type_of(target).is_some_and(|sort| m.convertible(sort, smallest))
                        && sorts
                            .any(|sort| is_open(sort) && m.is_pattern(m.whnf(sort)) && m.unify(sort, smallest).is_ok())
                })
            })
    }

    /// A sort that lies in some `Set ℓ` is a `Set` itself, unless an option brings other small sorts.
    pub fn force_small_sort(&mut self) -> bool {
        let m = self.m;
        let is_open = |sort: Val<'a>| {
            matches!(m.whnf(sort), open @ Value::Meta(meta, ..) if meta.kind == MetaKind::Plain && m.is_pattern(open))
                && m.type_of(sort).is_some_and(|above| matches!(m.whnf(above), Value::Sort(SortKind::Type, _)))
        };
        let open = self.deferred.iter().find_map(|(site, refinements, check)| match check {
            Deferred::IsSort(sort) if m.under(*refinements, || is_open(sort)) => Some((*site, *refinements, *sort)),
            _ => None,
        });
        open.filter(|_| !self.options.prop && !self.options.level_universe).is_some_and(
            |(Site { frame, node, .. }, refinements, sort)| {
                m.under(refinements, || {
                    let level = m.meta_value(self.meta(frame, node, m.builtin(Builtin::Level)));
                    self.require(frame, node, Purpose::Types { found: m.sort(SortKind::Type, level), expected: sort });
                    !is_open(sort)
                })
            },
        )
    }

    pub fn run_deferred(&mut self) {
        let m = self.m;
        for (Site { node, frame, .. }, refinements, check) in std::mem::take(&mut self.deferred) {
            self.at(frame, node, Purpose::Other);
            m.under(refinements, || match check {
                Deferred::IsSort(ty)
                    if let Value::Meta(meta, ..) = m.whnf(ty)
                        && let Some(above) = m.type_of(ty).filter(|it| self.holds_no_sort(it)) =>
                {
                    let site = self.site(meta.origin);
                    self.wrong_shape(
                        site.frame,
                        site.node,
                        above,
                        "universe-mismatch",
                        "This is used as a sort, but no sort lies in",
                    );
                }

                Deferred::IsSort(ty) if !matches!(m.whnf(ty), Value::Sort(..)) => {
                    self.wrong_shape(frame, node, ty, "not-a-sort", "A sort is expected here, such as `Set`, and not");
                }
                Deferred::EndsInSort(ty) if !m.ends_in_sort(ty) => {
                    self.wrong_shape(
                        frame,
                        node,
                        m.final_codomain(ty).0,
                        "not-a-sort",
                        "The type of a data type must end in a sort, and not in",
                    );
                }
                Deferred::EndsInSort(ty) if m.strengthen(frame.context.vars, m.final_codomain(ty).0).is_none() => {
                    self.error(frame, node, "not-a-sort", |_| {
                        "The universe of a data type cannot depend on its indices".into()
                    });
                }
                Deferred::EndsInSort(ty) => self.check_data_sort(frame, node, ty),
                Deferred::IsSort(_) => {}
                Deferred::IsEmpty(var) => self.check_empty(frame, node, var),
                Deferred::Covers(function, clauses, nodes) => self.check_coverage(function, &clauses, &nodes),
                Deferred::Fits { fields, target } => {
                    fields.iter().for_each(|field| self.check_fit(frame, node, field, target));
                    fields
                        .iter()
                        .filter(|it| !it.info().erased)
                        .for_each(|it| self.check_transportable(frame, node, it.ty, "in the type of a field"));
                    self.check_transportable(frame, node, target, "in what a constructor builds");
                    self.check_polarities(frame, node, fields);
                }
                Deferred::HasSort(ty) if matches!(m.sort_of(ty), Err(Block::Rigid)) => {
                    self.wrong_shape(frame, node, ty, "not-a-sort", "No universe holds the function type");
                }
                Deferred::HasSort(_) => {}
                Deferred::HasSize(ty) => self.check_has_size(frame, node, ty),
            });
        }
    }

    fn holds_no_sort(&self, universe: Val<'a>) -> bool {
        let (m, options) = (self.m, self.options);
        match m.whnf(universe) {
            Value::Sort(SortKind::Interval | SortKind::Size | SortKind::Lock, _) => true,
            Value::Sort(SortKind::Omega, height) => {
                m.level(height).least() == 0
                    && !(options.sized_types || options.omega_in_omega || options.type_in_type || options.cumulativity)
            }
            _ => false,
        }
    }

    /// Requires the fields to fit whose sorts are known by now, which may tell a level. True if it has.
    pub fn check_fits(&mut self) -> bool {
        let (m, progress) = (self.m, self.m.progress());
        for at in 0..self.deferred.len() {
            let (Site { frame, node, .. }, refinements, Deferred::Fits { fields, target }) = self.deferred[at] else {
                continue;
            };
            m.under(refinements, || {
                for field in fields.iter().filter(|field| m.sort_of(field.ty).is_ok() && m.sort_of(target).is_ok()) {
                    self.at(frame, node, Purpose::Other);
                    self.check_fit(frame, node, field, target);
                }
            });
        }
        m.progress() != progress
    }

    fn check_has_size(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) {
        let (m, Some(SizeType::Below(upper))) = (self.m, self.m.size_type(ty)) else { return };
        let atoms = m.size(upper, 0).into_iter().flatten().map(|atom| atom.1);
        let mut known = frame.context.vars.iter().map(|var| var.value()).filter(|it| m.is_size(it)).chain(atoms);
        if m.size(upper, 0).is_some()
            && !m.has_metas(upper)
            && !known.any(|lower| m.size_holds(Bound { lower, offset: 1, upper }))
        {
            self.wrong_shape(
                frame,
                node,
                ty,
                "empty-size",
                "A lambda cannot range over sizes of which there may be none:",
            );
        }
    }

    fn check_data_sort(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) {
        let (m, (indices, sort)) = (self.m, self.m.telescope(ty));
        if matches!(sort, Value::Sort(SortKind::Level | SortKind::Size | SortKind::Interval | SortKind::Lock, _)) {
            self.wrong_shape(frame, node, sort, "not-a-sort", "No data type can live in");
        } else if indices.iter().any(|index| index.info().polarity != Polarity::Mixed) {
            self.error(frame, node, "polarity-mismatch", |_| "An index cannot have a polarity".into());
        } else if self.options.without_k
            && !self.options.large_indices
            && !frame.waived.universes
            && !self.options.may_predate(AgdaVersion::V2_6_3)
        {
            let is_large = |index: &&Var<'a>| {
                m.sort_of(index.ty).is_ok_and(|own| m.converter(None).field_fits(own, sort).is_err_and(|it| it.certain))
            };
            if let Some(index) = indices.iter().find(is_large) {
                self.wrong_shape(
                    frame,
                    node,
                    index.ty,
                    "constructor-too-large",
                    "Without K, the universe of a data type must hold its index",
                );
            }
        }
    }

    fn check_fit(&mut self, frame: Frame<'a>, node: NodeId, field: Var<'a>, target: Val<'a>) {
        let m = self.m;
        if field.info().domain == lacuna_core::Domain::Path {
            return;
        }
        let (Ok(own), Ok(sort)) = (m.sort_of(field.ty), m.sort_of(target)) else {
            if !m.has_metas(field.ty) && !m.type_of(target).is_some_and(|sort| m.has_metas(sort)) {
                self.give_up("the universe of a constructor's argument could not be determined");
            } else {
                self.leave_open();
            }
            return;
        };
        // An argument that the indices determine is not stored, so it may be larger.
        let is_forced = || matches!(m.whnf(target), Value::Global(_, indices, _) if m.forces(indices, field));
        match m.compare(|rules| rules.field_fits_in(m.whnf(target), own, sort)) {
            Err(_) if m.theory.large_indices && is_forced() => {}
            Err(mismatch) if mismatch.certain => {
                self.error(frame, node, "constructor-too-large", |this| {
                    let show = |value| this.show(frame, node, value);
                    format!("`{}` lives in `{}`, which does not fit in `{}`", show(field.ty), show(own), show(sort))
                });
            }
            Err(_) => {
                drop(self.give_up("Lacuna could not decide whether a constructor's argument fits in its universe"))
            }
            Ok(_) => self.wake(),
        }
    }
}
