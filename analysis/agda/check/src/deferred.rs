//! Checks that solve nothing, and so wait until the end of the unit: coverage, emptiness and universe sizes.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{
    Block, Builtin, Clause, Definition, Elim, Emptiness, Guess, MetaKind, SortKind, Splitter, Val, Value, Var,
};

use crate::checker::{Checker, Purpose, Site};
use crate::clause::Function;
use crate::frame::Frame;

/// The most missing cases that one message lists.
const MOST_CASES_SHOWN: usize = 12;

pub(crate) enum Deferred<'a> {
    IsSort(Val<'a>),
    EndsInSort(Val<'a>),
    IsEmpty(Var<'a>),
    Covers(Function<'a>, Vec<Clause>),
    /// A constructor's fields, and the type that it builds.
    Fits {
        fields: &'a [Var<'a>],
        target: Val<'a>,
    },
    /// Matching has dropped an equation between this term and itself.
    UsesK(Val<'a>),
}

impl<'a> Checker<'a> {
    pub fn defer(&mut self, frame: Frame<'a>, node: NodeId, check: Deferred<'a>) {
        self.deferred.push((Site { node, frame, purpose: Purpose::Other }, self.m.refinements(), check));
    }

    /// Solves one open sort of a constructor's argument, where only `Set` fits in the constructor's type.
    pub fn force_sort(&mut self) -> bool {
        let (m, smallest) = (self.m, self.m.sort(SortKind::Type, self.m.level_zero));
        let is_open = |sort: Val<'a>| matches!(m.whnf(sort), Value::Meta(meta, ..) if meta.kind == MetaKind::Plain);
        !self.has_option("--prop")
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

    /// Takes one sort that nothing has determined to be a `Set`, as small as it can be.
    pub fn guess_sort(&mut self) -> bool {
        let m = self.m;
        let guess = self.deferred.iter().find_map(|(site, refinements, check)| {
            let unknown = |sort: Val<'a>| matches!(m.whnf(sort), Value::Meta(meta, ..) if meta.kind == MetaKind::Plain);
            m.under(*refinements, || match check {
                Deferred::IsSort(sort) if unknown(sort) => Some((*site, *refinements, *sort, None)),
                Deferred::Fits { fields, target } => {
                    let sort = m.whnf(m.type_of(target)?);
                    let is_open = unknown(sort) || matches!(sort, Value::Sort(SortKind::Type, level) if unknown(level));
                    let level = |field: &Var<'a>| {
                        if let Ok(Value::Sort(_, level)) = m.sort_of(field.ty, true) { Some(*level) } else { None }
                    };
                    let levels = fields.iter().map(level).collect::<Option<Vec<_>>>().filter(|_| is_open)?;
                    Some((
                        *site,
                        *refinements,
                        sort,
                        Some(levels.into_iter().fold(m.level_zero, |all, level| m.level_join(all, level))),
                    ))
                }
                _ => None,
            })
        });
        let Some((Site { frame, node, .. }, refinements, sort, level)) = guess else { return false };
        m.under(refinements, || {
            let checkpoint = self.checkpoint();
            let level = level.unwrap_or_else(|| m.meta_value(self.meta(frame, node, m.builtin(Builtin::Level))));
            let is_settled = m.unify(sort, m.sort(SortKind::Type, level)).is_ok()
                && matches!(m.whnf(sort), Value::Sort(_, found) if m.convertible(found, level));
            if is_settled {
                m.note_guess(Guess::Free)
            } else {
                self.rollback(checkpoint)
            }
            is_settled
        })
    }

    pub fn run_deferred(&mut self) {
        let m = self.m;
        for (Site { node, frame, .. }, refinements, check) in std::mem::take(&mut self.deferred) {
            self.at(frame, node, Purpose::Other);
            m.under(refinements, || match check {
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
                    self.give_up("its universe seems to depend on an index");
                }
                Deferred::IsSort(_) | Deferred::EndsInSort(_) => {}
                Deferred::IsEmpty(var) => self.check_empty(frame, node, var),
                Deferred::Covers(function, clauses) => self.check_coverage(function, &clauses),
                Deferred::Fits { fields, target } => {
                    fields.iter().for_each(|field| self.check_fit(frame, node, field, target))
                }
                Deferred::UsesK(term) => self.check_k(frame, node, term),
            });
        }
    }

    fn check_k(&mut self, frame: Frame<'a>, node: NodeId, term: Val<'a>) {
        if self.m.forbids_k() {
            let term = self.show(frame, node, term);
            self.give_up(format!("a pattern in it equates `{term}` with itself, which may need the K rule"));
        }
    }

    fn check_empty(&mut self, frame: Frame<'a>, node: NodeId, var: Var<'a>) {
        let splitter = Splitter::new(self.m, frame.context);
        match splitter.emptiness(var) {
            Emptiness::Empty => {}
            Emptiness::Inhabited(constructor) if !self.m.has_metas(var.ty) => {
                let name = self.m.signature(constructor).map_or("", |signature| &signature.name);
                self.error(frame, node, "not-empty", |this| {
                    format!(
                        "An absurd pattern needs an empty type, but `{name}` builds a value of\n  {}",
                        this.show_indented(frame, node, var.ty, 2)
                    )
                });
            }
            _ if matches!(splitter.constructors(var), Err(Block::Rigid)) => {
                self.wrong_shape(frame, node, var.ty, "not-empty", "An absurd pattern needs an empty data type, not");
            }
            _ => drop(
                self.give_up(format!("Lacuna could not decide whether `{}` is empty", self.show(frame, node, var.ty))),
            ),
        }
    }

    fn check_coverage(&mut self, function: Function<'a>, clauses: &[Clause]) {
        let (m, Function { frame, node, def, .. }) = (self.m, function);
        let head = m.global_value(crate::entry::global_id(def));
        let coverage = m.coverage(head, frame.context, function.ty, clauses);
        if coverage.undecided {
            self.give_up("Lacuna could not decide whether its clauses cover every case");
        } else if !coverage.missing.is_empty() {
            let show = |case: &lacuna_core::MissingCase<'a>| {
                let mut printer = self.printer(frame, node);
                let text = m.under(case.refinements, || {
                    printer.left_hand_side(m.eliminate(head, &case.arguments), frame.context.vars.len()).line()
                });
                (text, printer.is_faithful)
            };
            let (cases, faithful): (Vec<String>, Vec<bool>) = coverage.missing.iter().map(show).unzip();
            if !faithful.contains(&false) {
                self.missing_cases.insert(node, (cases.clone(), function.last_clause));
            }
            if self.has_option("--allow-incomplete-matches") {
                self.give_up("its clauses miss some cases, which an option allows");
            } else {
                let more = if cases.len() > MOST_CASES_SHOWN { "\n  …" } else { "" };
                let message = format!(
                    "These cases are missing:\n  {}{more}",
                    cases[..cases.len().min(MOST_CASES_SHOWN)].join("\n  ")
                );
                self.error(frame, node, "missing-cases", |_| message);
            }
            self.define(def, Definition::Unknown);
        }
    }

    fn check_fit(&mut self, frame: Frame<'a>, node: NodeId, field: Var<'a>, target: Val<'a>) {
        let m = self.m;
        let (Ok(own @ Value::Sort(own_kind, own_level)), Ok(sort @ Value::Sort(kind, level))) =
            (m.sort_of(field.ty, false), m.sort_of(target, false))
        else {
            self.give_up("the universe of a constructor's argument could not be determined");
            return;
        };
        let fits = match (own_kind, kind) {
            (SortKind::Omega, SortKind::Type | SortKind::Prop) => Some(false),
            (SortKind::Type | SortKind::Prop, SortKind::Omega) => Some(true),
            _ => m.level_at_most(own_level, level),
        };
        // An argument that the indices determine is not stored, so some versions of Agda let it be larger.
        let is_forced = || matches!(m.whnf(target), Value::Global(_, indices, _) if indices.iter().filter_map(Elim::argument).any(|index| m.occurs_under_constructors(field, index)));
        if fits.is_none() || (fits == Some(false) && (is_forced() || self.has_option("--omega-in-omega"))) {
            self.give_up("Lacuna could not decide whether a constructor's argument fits in its universe");
        } else if fits == Some(false) {
            self.error(frame, node, "constructor-too-large", |this| {
                let show = |value| this.show(frame, node, value);
                format!("`{}` lives in `{}`, which does not fit in `{}`", show(field.ty), show(own), show(sort))
            });
        }
    }
}
