//! Clauses, with their `with`, `rewrite` and `where`.

use lacuna_base::SymbolKind;
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Lowerer,
    bindings::Marks,
    expressions::hiding,
    items::{Item, lhs_tokens},
    lhs::{Head, Lhs},
    patterns::may_be_absurd,
};
use crate::hir::Modality;
use crate::{
    env::{Local, Place},
    hir::{Arg, Clause, Expr, ExprKind, Hiding, Pattern, PatternKind, Rhs, Scrutinee, Step, Where},
    names::{Module, View},
    tree::Syn,
};

/// The clause whose `with` the following ones answer.
struct Parent {
    /// After its left-hand side.
    place: Place,
    /// What `with e in eq` and `with p ← e` have bound, which also clauses without `...` see.
    kept: Vec<Local>,
    bars: usize,
    wanted: usize,
}

/// Splits `p ← e` at its arrow.
pub(super) fn split_arrow<'s, 'a>(atoms: &'s [Syn<'a>]) -> Option<(&'s [Syn<'a>], &'s [Syn<'a>])> {
    let arrow = atoms.iter().position(|it| matches!(it.text(), "←" | "<-"))?;
    (arrow > 0 && arrow + 1 < atoms.len()).then(|| (&atoms[..arrow], &atoms[arrow + 1..]))
}

fn item_atoms(item: Syn<'_>) -> Vec<Syn<'_>> {
    item.first().map_or(Vec::new(), Syn::atoms)
}

/// Whether the clauses below match on this item of a `with`, rather than a pattern beside it.
fn is_scrutinee(item: &Syn) -> bool {
    split_arrow(&item_atoms(*item)).is_none()
}

impl Lowerer<'_> {
    pub(super) fn clauses(&mut self, head: &Head, mut items: &[Item]) -> Vec<Clause> {
        if self.skips_bodies() {
            for item in items {
                if let Some(block) = item.syn.find(K::Where).filter(|it| it.has(K::ModuleKw)) {
                    self.where_block(block, item, |_| ());
                }
            }
            return Vec::new();
        }
        let (outer, variables) = (self.env.place.clone(), self.variables.take());
        let clauses = self.clause_list(head, &mut items, &outer, None);
        (self.env.place, self.variables) = (outer, variables);
        clauses
    }

    fn clause_list(&mut self, head: &Head, rest: &mut &[Item], outer: &Place, parent: Option<&Parent>) -> Vec<Clause> {
        let mut clauses = Vec::new();
        while let [item, after @ ..] = *rest {
            if !item.syn.is(K::Clause) {
                (self.is_broken, *rest) = (true, after);
                continue;
            }
            let (mut bars, mut ellipses) = (0, 0);
            lhs_tokens(item.syn, |token| {
                bars += usize::from(token.is(K::Bar));
                ellipses += usize::from(token.is(K::Ellipsis));
            });
            if parent.is_some_and(|parent| ellipses == 0 && bars < parent.wanted) {
                break;
            }
            *rest = after;
            let mut kept = parent.map_or(Vec::new(), |parent| parent.kept.clone());
            let (mut is_lost, range) = (false, item.syn.find(K::Lhs).unwrap_or(item.syn).range());
            match parent {
                Some(parent) if ellipses > 0 => {
                    self.env.place = parent.place.clone();
                    bars += parent.bars;
                }
                _ => {
                    self.env.place = outer.clone();
                    kept.iter().for_each(|local| self.bind(local.clone()));
                    is_lost = ellipses > 0 || (parent.is_none() && bars > 0);
                }
            }
            if is_lost {
                let follows_error = self.is_broken;
                self.muted_if(follows_error, |this| this.error("stray-with-clause", range, "this answers no `with`"));
            }
            let (mut clause, scrutinees) = self.muted_if(is_lost, |this| this.clause(head, item, &mut kept));
            if let Some(scrutinees) = scrutinees {
                let visible = scrutinees.iter().filter(|it| it.hiding == Hiding::Explicit).count();
                let parent = Parent { place: self.env.place.clone(), kept, bars, wanted: bars + visible };
                let answers = self.clause_list(head, rest, outer, Some(&parent));
                if answers.is_empty() || item.syn.has(K::Equals) {
                    let message = if answers.is_empty() {
                        "no clause answers this `with`"
                    } else {
                        "a clause with `with` has no `=`"
                    };
                    self.statement(item.syn, |this| this.error("missing-with-clauses", range, message));
                }
                clause.rhs = Rhs::With(scrutinees, answers);
            }
            clauses.push(clause);
        }
        super::tight(clauses)
    }

    /// Lowers a clause, and leaves in scope what the clauses under its `with` see.
    fn clause(&mut self, head: &Head, item: &Item, kept: &mut Vec<Local>) -> (Clause, Option<Vec<Scrutinee>>) {
        let syn = item.syn;
        let lhs_node = syn.find(K::Lhs).unwrap_or(syn);
        let node = self.node(lhs_node.range());
        let withs: Vec<_> = syn.all(K::With).flat_map(|with| with.all(K::WithItem)).filter(is_scrutinee).collect();
        let steps: Vec<_> =
            syn.children().filter(|it| matches!(it.kind(), K::With | K::Rewrite | K::UsingStep)).collect();
        // A step after a scrutinee has no place in the clause's resolved form.
        let is_late = |item: Syn| withs.first().is_some_and(|with| with.range().start() < item.range().start());
        let is_listed = |item: &Syn| withs.iter().any(|with| with.range() == item.range());
        self.is_broken |= steps.iter().flat_map(|it| it.all(K::WithItem)).filter(|it| !is_listed(it)).any(is_late);
        let (lhs, steps) = self.statement(syn, |this| {
            this.inside(|this| {
                let lhs = this.lhs(lhs_node, head);
                let before = this.env.place.locals.len();
                let steps: Vec<_> = steps.iter().flat_map(|step| this.step(*step)).collect();
                kept.extend_from_slice(&this.env.place.locals[before..]);
                (lhs, steps)
            })
        });
        let inverts_absurdly =
            steps.iter().any(|step| matches!(step, Step::Invert(it) if it.iter().any(|it| may_be_absurd(&it.0))));
        let mut equations = Vec::new();
        let mut body = |this: &mut Self| {
            this.statement(syn, |this| {
                let scrutinees: Vec<_> =
                    withs.iter().map(|&it| this.scrutinee(it, &item_atoms(it), &mut equations)).collect();
                let has_rhs = syn.has(K::Equals) || syn.is_broken();
                if !has_rhs && withs.is_empty() && !lhs.has_absurd && !inverts_absurdly && lhs.patterns.is_some() {
                    this.error(
                        "missing-right-hand-side",
                        lhs_node.range(),
                        "this clause needs `=`, or an absurd pattern",
                    );
                }
                (scrutinees, if has_rhs { Rhs::Expr(this.part(syn, syn.after(K::Equals))) } else { Rhs::Absurd })
            })
        };
        let (locals, (scrutinees, rhs)) = match syn.find(K::Where) {
            Some(block) => {
                let (locals, body) = self.where_block(block, item, body);
                (Some(locals), body)
            }
            None => (None, self.inside(&mut body)),
        };
        kept.extend_from_slice(&equations);
        equations.into_iter().for_each(|local| self.bind(local));
        let Lhs { patterns, with_patterns, trailing, .. } = lhs;
        (
            Clause { node, patterns, with_patterns, trailing, steps, locals, rhs },
            (!withs.is_empty()).then_some(scrutinees),
        )
    }

    fn step(&mut self, step: Syn) -> Vec<Step> {
        let (mut steps, mut inversions) = (Vec::new(), Vec::new());
        for item in step.all(K::WithItem) {
            let (atoms, mut equations) = (item_atoms(item), Vec::new());
            match (step.kind(), split_arrow(&atoms)) {
                (K::Rewrite, _) => steps.push(Step::Rewrite(self.part(item, item.first()))),
                (K::UsingStep, Some((pattern, value))) => {
                    let value = self.application(value);
                    steps.push(Step::Using(self.bound_pattern(pattern), value));
                }
                (_, Some((pattern, value))) => {
                    let value = self.scrutinee(item, value, &mut equations);
                    let pattern = match pattern {
                        [braces] if hiding(*braces) != Hiding::Explicit => {
                            braces.inner().map_or(Vec::new(), Syn::atoms)
                        }
                        _ => pattern.to_vec(),
                    };
                    inversions.push((self.bound_pattern(&pattern), value));
                    equations.into_iter().for_each(|local| self.bind(local));
                }
                (K::With, None) => {}
                (_, None) => self.malformed(item.range(), "expected a pattern, `←` and an expression"),
            }
        }
        steps.extend((!inversions.is_empty()).then_some(Step::Invert(inversions)));
        steps
    }

    fn scrutinee(&mut self, item: Syn, atoms: &[Syn], equations: &mut Vec<Local>) -> Scrutinee {
        let dotted = if let [atom] = atoms { atom.inner().filter(|_| atom.is(K::Dotted)) } else { None };
        let (hiding, value) = match dotted.as_ref().map_or(atoms, std::slice::from_ref) {
            [inner] if dotted.is_some() && hiding(*inner) == Hiding::Explicit => (Hiding::Explicit, self.expr(*inner)),
            [] => (Hiding::Explicit, self.part(item, None)),
            [braces] if hiding(*braces) != Hiding::Explicit => (hiding(*braces), self.part(*braces, braces.inner())),
            _ => (Hiding::Explicit, self.application(atoms)),
        };
        let equation = item.after(K::InKw).map(|name| {
            let local = self.new_local(name.text(), name.range());
            equations.push(local.clone());
            self.binder(&local, name.range(), Marks::default())
        });
        let modality = self.modality(item, dotted.and(atoms.first()).and_then(|atom| atom.first()));
        Scrutinee { value, hiding, modality, equation }
    }

    /// Lowers a `where` block, and then `body` in its scope. One with a module's name is seen by what follows too.
    fn where_block<T>(&mut self, syn: Syn, clause: &Item, body: impl FnOnce(&mut Self) -> T) -> (Where, T) {
        let name = syn.name().filter(|_| syn.has(K::ModuleKw));
        let was_inner = self.is_inner;
        self.is_inner |= name.is_none();
        let module = match name {
            Some(name) => self.define(name, SymbolKind::Module),
            None => self.fresh(syn.range()),
        };
        name.into_iter().for_each(|name| self.check_module_name(name));
        let inner_path = self.qualify(name.map_or("_", Syn::text));
        let (path, fields) = (std::mem::replace(&mut self.path, inner_path), std::mem::take(&mut self.fields));
        let outer = self.env.place.frame;
        let frame = self.env.push(false);
        self.is_broken |= syn.is_broken();
        let decls =
            self.members(syn.find(K::Block).into_iter().flat_map(Syn::nodes).collect(), &clause.flags.inherited());
        (self.path, self.fields) = (path, fields);
        let view = name.map(|name| (name, View::new(Module::new(module, self.env.exports(frame)))));
        let result = self.inside(body);
        (self.env.place.frame, self.is_inner) = (outer, was_inner);
        if let Some((name, view)) = view {
            self.muted_if(true, |this| {
                this.bind_module(name.text(), name.range(), view, clause.flags.private && !name.is(K::Underscore))
            });
        }
        (
            Where {
                module,
                is_erased: self.modality(syn, None).erased,
                is_named: name.is_some_and(|it| it.is(K::Name)),
                decls,
            },
            result,
        )
    }

    pub(super) fn pattern_lambda(&mut self, syn: Syn) -> Expr {
        let clauses = self.lambda_clauses(syn.find(K::Block).unwrap_or(syn), false);
        if clauses.is_empty() {
            self.malformed(syn.range(), "expected a clause");
        }
        let is_lenient = self.options.may_reach(lacuna_base::AgdaVersion::V2_7) && syn.all(K::Attribute).count() > 1;
        let (modality, lambda) = (
            self.muted_if(is_lenient, |this| this.modality(syn, None)),
            self.make(syn.range(), ExprKind::PatternLambda(clauses)),
        );
        if (Modality { erased: false, says_plenty: false, ..modality }) != Modality::default() {
            self.muted_if(is_lenient, |this| {
                this.malformed(syn.range(), "a pattern lambda takes no attribute but `@0` or `@ω`")
            });
        }
        if modality.erased { self.make(syn.range(), ExprKind::Erased(Box::new(lambda))) } else { lambda }
    }

    pub(super) fn lambda_clauses(&mut self, parent: Syn, in_do: bool) -> Vec<Clause> {
        let lower = |this: &mut Self, syn: Syn| {
            let lhs_node = syn.find(K::Lhs).unwrap_or(syn);
            let node = this.node(lhs_node.range());
            // After the `where` of a `do`, the whole left-hand side is one pattern.
            let lhs = if in_do {
                let value = this.bound_pattern(&lhs_node.children().collect::<Vec<_>>());
                let has_absurd = may_be_absurd(&value);
                Lhs {
                    patterns: Some(vec![Arg::Value { hiding: Hiding::Explicit, label: None, value }]),
                    has_absurd,
                    ..Lhs::default()
                }
            } else {
                this.lambda_lhs(lhs_node)
            };
            if !syn.has(K::Arrow) && !lhs.has_absurd {
                this.malformed(syn.range(), "this clause needs `→`, or an absurd pattern");
            }
            let rhs = if syn.has(K::Arrow) { Rhs::Expr(this.part(syn, syn.after(K::Arrow))) } else { Rhs::Absurd };
            simple_clause(node, lhs.patterns.unwrap_or_default(), rhs)
        };
        parent
            .all(K::LambdaClause)
            .map(|syn| self.statement(syn, |this| this.scoped(|this| lower(this, syn))))
            .collect()
    }

    pub(super) fn absurd_lambda(&mut self, absurd: Syn) -> Expr {
        let node = self.node(absurd.range());
        let pattern =
            Arg::Value { hiding: hiding(absurd), label: None, value: Pattern { node, kind: PatternKind::Absurd } };
        self.make(absurd.range(), ExprKind::PatternLambda(vec![simple_clause(node, vec![pattern], Rhs::Absurd)]))
    }
}

pub(super) fn simple_clause(node: crate::hir::NodeId, patterns: Vec<Arg<Pattern>>, rhs: Rhs) -> Clause {
    Clause {
        node,
        patterns: Some(patterns),
        with_patterns: Vec::new(),
        trailing: Vec::new(),
        steps: Vec::new(),
        locals: None,
        rhs,
    }
}
