//! Reflection: where macros, `quoteTerm`, `unquote` and `unquoteDecl` meet the checker.
//!
//! What a macro writes becomes `hir`, and so goes through the elaborator and the kernel like anything else.

mod data;
mod define;
mod monad;
mod quote;
mod quote_clause;
mod unquote;

use crate::signature::entry::Entry;
use lacuna_agda_scope::hir::{self, Arg, Decl, DefId, Expr, ExprKind, Name, NodeId};
use lacuna_core::{Builtin, Definition, Hiding, Info, Meta, Param, Term, Val, Value};
use lacuna_core::{Kind, Literal, Tree};
use smol_str::SmolStr;

use crate::expr::application::{Ending, Typed};
use crate::signature::entry::{Shape, def_id, generated, global_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;
use crate::state::pending::{Operand, Postponed, Task};
use data::{Data, Stop};
use monad::Settings;
use quote::Quoter;

impl<'a> Checker<'a> {
    pub fn is_macro(&self, name: &Name) -> bool {
        self.library.entry(name.def).is_some_and(|entry| entry.shape == Shape::Macro)
    }

    /// The definition that `head` names, if the `unquoteDecl` around it declares that.
    pub fn being_declared(&self, head: &Expr) -> Option<DefId> {
        let names = match &head.kind {
            ExprKind::Global(name) => std::slice::from_ref(name),
            ExprKind::Constructor(names) => names,
            _ => return None,
        };
        names.iter().map(|name| name.def).find(|def| self.macros.quoted.contains(def))
    }

    /// The tactic that finds an argument of this type.
    pub fn tactic_for(&self, ty: Val<'a>) -> Option<Val<'a>> {
        // A type that was only inferred from a marked one has no tactic.
        let Value::Global(marker, [_, tactic, _], _) = ty else { return None };
        tactic.argument().filter(|_| {
            self.m.signature(marker).is_some_and(|it| it.name == "foundBy")
                && self.library.is_bound_to(def_id(marker.id), "TACTIC")
        })
    }

    pub fn forbid_tactic(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) {
        if self.tactic_for(ty).is_some() {
            self.error(frame, node, "wrong-modality", |_| {
                "Only the argument of a function type can have a `@tactic`".into()
            });
        }
    }

    pub fn fresh_definition(&mut self) -> DefId {
        let count = &mut self.library.own.borrow_mut().generated;
        *count += 1;
        generated(self.library.unit, *count)
    }

    fn data(&mut self, frame: Frame<'a>, node: NodeId) -> Option<Data<'a>> {
        let data = Data::new(self.m, self.library);
        if data.is_none() && self.library.named_builtin("AGDATERM").is_some() {
            self.unsupported("built-ins for reflection other than those of Agda.Builtin.Reflection");
        } else if data.is_none() {
            self.error(frame, node, "no-builtin", |_| "Reflection needs an import of Agda.Builtin.Reflection".into());
        } else if data.is_some_and(|it| !it.file.is_embedded(self.db)) {
            self.unsupported("built-ins for reflection other than those of Agda.Builtin.Reflection");
            return None;
        }
        data
    }

    pub fn check_macro_type(&mut self, frame: Frame<'a>, node: NodeId, ty: Val<'a>) {
        let Some(data) = self.data(frame, node) else { return };
        let (vars, found) = self.m.telescope(ty);
        let Some(hole) = vars.last() else {
            self.wrong_shape(frame, node, ty, "type-mismatch", "The type of a macro must end in `Term → TC ⊤`, unlike");
            return;
        };
        let inner = vars.iter().fold(frame, |frame, var| self.with_variable(frame, var));
        self.require(inner, node, Purpose::Types { found: hole.ty, expected: data.term_type() });
        self.require(inner, node, Purpose::Types { found, expected: data.action_type() });
    }

    fn tactic_type(&self, data: Data<'a>) -> Val<'a> {
        let [term, action] = [data.term_type(), data.action_type()].map(|it| self.m.quote_in(&[], it));
        self.m.eval_closed(&Term::pi(Param::new("_", Info::EXPLICIT), term, action))
    }

    /// `quoteTerm e` or `unquote e`.
    pub fn reflection_keyword(
        &mut self,
        frame: Frame<'a>,
        whole: NodeId,
        keyword: &Expr,
        operands: &'a [Operand<'a>],
        ending: Ending<'a>,
    ) -> Typed<'a> {
        let (m, node) = (self.m, keyword.node);
        let [Operand::Written { hiding: Hiding::Explicit, expr, .. }, rest @ ..] = operands else {
            return (
                self.error(frame, node, "invalid-quote", |_| {
                    "This keyword must be applied to a visible argument".into()
                }),
                m.unknown,
            );
        };
        let Some(data) = self.data(frame, node) else { return self.missing() };
        if keyword.kind == ExprKind::Unquote {
            let tactic = self.check(frame.for_type(m), expr, self.tactic_type(data));
            return self.expand(frame, whole, self.eval(frame, &tactic), rest, ending);
        }
        let (term, ty) = self.infer(frame.for_type(m), expr, Ending::AsWritten);
        self.settle();
        let quoted = Quoter::new(data, frame).term(self.eval(frame, &term), Some(ty));
        // The keyword before a macro's argument is not written, and what it gives is not stored.
        let quoted = if node == expr.node { m.native(move |_, _| quoted) } else { m.quote_in(&[], quoted) };
        if quoted.has_unknown() {
            self.report_stop(frame, node, Stop::Unknown);
        }
        self.apply(frame, node, (quoted, data.term_type()), rest, ending)
    }

    /// An argument of type `Term` or `Name` is quoted. Those that the macro does not take go to its result.
    pub fn call_macro(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        (at, name): (NodeId, &Name),
        operands: &'a [Operand<'a>],
        ending: Ending<'a>,
    ) -> Typed<'a> {
        let (m, Some(data)) = (self.m, self.data(frame, node)) else { return self.missing() };
        let head = self.global(frame.for_type(m), at, name);
        let mut params = m.telescope(head.1).0;
        params.pop();
        let (mut taken, mut params) = (Vec::new(), params.into_iter());
        for operand in operands {
            let Some(param) = params.find(|it| operand.fits(it.param.get()) || it.info().is_explicit()) else { break };
            taken.push(match *operand {
                Operand::Written { hiding, label, expr } if m.convertible(param.ty, data.term_type()) => {
                    let keyword = Box::new(Expr { node: expr.node, kind: ExprKind::QuoteTerm });
                    let argument = Arg::Value { hiding: hir::Hiding::Explicit, label: None, value: expr.clone() };
                    Operand::Written {
                        hiding,
                        label,
                        expr: self.keep_expr(Expr { node: expr.node, kind: ExprKind::App(keyword, vec![argument]) }),
                    }
                }
                Operand::Written { hiding, label, expr } if m.convertible(param.ty, m.builtin(Builtin::Name)) => {
                    let kind = self.quoted_name(frame, expr);
                    Operand::Written { hiding, label, expr: self.keep_expr(Expr { node: expr.node, kind }) }
                }
                other => other,
            });
        }
        let (tactic, _) =
            self.apply(frame.for_type(m), node, head, m.slice(&taken), Ending::Against(self.tactic_type(data)));
        self.expand(frame, node, self.eval(frame, &tactic), &operands[taken.len()..], ending)
    }

    fn quoted_name(&mut self, frame: Frame<'a>, expr: &Expr) -> ExprKind {
        let names = match &expr.kind {
            ExprKind::Global(name) => std::slice::from_ref(name),
            ExprKind::Constructor(names) | ExprKind::Field(names) => names,
            ExprKind::Hole { .. } | ExprKind::Error(_) => return expr.kind.clone(),
            ExprKind::Sort(..) | ExprKind::Variable(..) => &[],
            _ => {
                self.error(frame, expr.node, "invalid-quote", |_| {
                    "This macro takes the name of a definition here".into()
                });
                &[]
            }
        };
        match names {
            [name] if name.via.is_empty() => ExprKind::Literal { value: hir::Literal::Name(name.def), overload: None },
            [name] => ExprKind::QuotedView(name.clone()),
            _ => ExprKind::Unsupported("`quote` on a sort, a `variable` or an overloaded name"),
        }
    }

    /// Agda copies what a module application holds. Lacuna makes a copy only where one is quoted, so two differ.
    pub fn quote_view(&mut self, name: &Name) -> Typed<'a> {
        let Some(view) = self.resolve(name.def, &name.via) else { return self.missing() };
        let is_constructor = matches!(view.entry.signature.kind, Kind::Constructor { .. });
        let def = if is_constructor { name.def } else { self.fresh_definition() };
        if !is_constructor {
            let entry = Entry::new(
                view.entry.signature.name.clone(),
                view.ty_term.clone(),
                Kind::Function,
                view.chain.clone(),
                Shape::Plain,
            );
            self.declare(def, Entry { info: view.entry.info, ..entry });
            self.define(def, Definition::Cases(Tree::plain(0, view.term.clone())));
        }
        self.library.saw_loose_term.set(true);
        (Term::literal(Literal::Name(global_id(def))), self.m.builtin(Builtin::Name))
    }

    fn keep_expr(&self, expr: Expr) -> &'a Expr {
        self.library.expansions.exprs.alloc(expr)
    }

    fn expand(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        tactic: Val<'a>,
        rest: &'a [Operand<'a>],
        ending: Ending<'a>,
    ) -> Typed<'a> {
        let ty = match (rest, ending) {
            ([], Ending::Against(expected)) => expected,
            _ => self.type_meta(frame, node),
        };
        self.at(frame, node, if rest.is_empty() { Purpose::Expansion } else { Purpose::Other });
        let hole = self.m.new_meta(frame.context, ty, lacuna_core::MetaKind::Plain);
        self.settle();
        self.run_tactic(frame, node, tactic, hole);
        if rest.is_empty() { (hole.term(), ty) } else { self.apply(frame, node, (hole.term(), ty), rest, ending) }
    }

    /// Runs it again later if it blocks.
    pub fn run_tactic(&mut self, frame: Frame<'a>, node: NodeId, tactic: Val<'a>, hole: &'a Meta<'a>) {
        let (m, Some(data)) = (self.m, self.data(frame, node)) else { return };
        let quoter = Quoter::new(data, frame);
        let quoted = match m.force(m.meta_value(hole)) {
            Value::Meta(meta, ..) if *meta == hole => {
                quoter.meta(hole.id, &hole.context.vars.iter().map(|var| var.elim()).collect::<Vec<_>>())
            }
            solution => quoter.term(solution, Some(hole.ty)),
        };
        // What it declares takes all the variables around it, as in a `where` block.
        let inner = frame.in_section(m, self.fresh_definition(), false);
        match self.run_macro(Settings::new(data, inner, node), m.at(tactic, quoted)) {
            Ok(()) => {}
            Err(Stop::Blocked(blockers)) => {
                let task = Task::Tactic(tactic, m.slice(&blockers));
                self.postponed.push(Postponed { frame, node, meta: hole, task, tried_at: Some(m.progress()) });
            }
            Err(stop) => {
                let failure = self.report_stop(frame, node, stop);
                if !hole.is_solved() {
                    m.assign(hole, failure);
                }
            }
        }
    }

    fn report_stop(&mut self, frame: Frame<'a>, node: NodeId, stop: Stop<'a>) -> Term {
        self.at(frame, node, Purpose::Other);
        match stop {
            Stop::Failed(code, message) => self.error(frame, node, code, |_| message),
            Stop::Unchecked(reason) => self.give_up(reason),
            Stop::Unknown if let Some(gap) = self.library.expansions.gap.take() => {
                self.give_up(format!("a macro in it needs {gap}, which Lacuna lacks"))
            }
            Stop::Unknown => self.rest_on_unchecked(),
            Stop::Blocked(_) => self.give_up("a macro in it waits for a metavariable"),
        }
    }

    pub fn check_unquote(
        &mut self,
        frame: Frame<'a>,
        decl: &'a Decl,
        defs: &[(DefId, SmolStr)],
        declares: bool,
        action: &'a Expr,
    ) {
        let (m, node, Some(data)) = (self.m, decl.node, self.data(frame, decl.node)) else { return };
        let known = self.macros.names.len();
        self.macros.names.extend(defs.iter().filter(|_| declares).cloned());
        self.macros.quoted = defs.iter().map(|it| it.0).collect();
        let action = self.check(frame.for_type(m), action, data.action_type());
        self.settle();
        self.macros.quoted.clear();
        let settings = Settings { modifiers: Some(&decl.modifiers), ..Settings::new(data, frame, node) };
        if let Err(stop) = self.run_macro(settings, self.eval(frame, &action)) {
            self.report_stop(frame, node, stop);
            return defs.iter().for_each(|(def, _)| self.define(*def, Definition::Unknown));
        }
        let is_missing = |def: DefId| {
            self.library.entry(def).is_none()
                || matches!(m.definition(m.global(global_id(def))), Definition::Pending(_))
        };
        let helpers = self.macros.names[known..].iter().filter(|it| self.library.entry(it.0).is_some());
        if let Some((_, name)) = defs.iter().chain(helpers).find(|it| is_missing(it.0)).cloned() {
            self.error(frame, node, "missing-definition", |_| format!("The macro has not defined `{name}`"));
        }
    }
}

/// The name of the constructor or postulate at the head of a value.
fn head_name<'a>(m: &lacuna_core::Machine<'a>, value: Val<'a>) -> &'a str {
    let (Value::Con(head, _) | Value::Global(head, ..)) = value else { return "" };
    m.signature(head).map_or("", |it| it.name.as_str())
}
