//! Values as Agda prints them: with the names that are in scope, operators, and no hidden arguments.

mod layout;
mod pattern;
mod reduction;
mod spelling;
mod synonym;
mod value;

use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{Meaning, Scope, scope_at};
use lacuna_base::{Binding, Presentation, Reduction};
use lacuna_core::{Val, Value, Var};
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};

use crate::signature::entry::Key;
use crate::state::checker::Checker;
use crate::state::frame::{Frame, Local, Source};
pub(crate) use layout::{Shown, Tightness};

/// How many parts of one value are printed before the rest becomes `…`.
const MOST_PARTS: u32 = 4000;

pub(crate) struct Printer<'c, 'a> {
    checker: &'c Checker<'a>,
    frame: Frame<'a>,
    pub scope: Scope,
    /// By variable id: its name, and whether the user can write that here.
    names: FxHashMap<u32, (SmolStr, bool)>,
    /// The names of the variables around the part that is being printed.
    taken: Vec<SmolStr>,
    spellings: FxHashMap<lacuna_core::GlobalId, std::rc::Rc<[spelling::Spelling<'a>]>>,
    parts_left: u32,
    pub how: Presentation,
    /// Whether patterns show the hidden arguments that are matched on.
    shows_hidden: bool,
    /// Cleared once something is printed that would not read back as the same value.
    pub is_faithful: bool,
}

fn subscript(number: u32) -> String {
    number.to_string().bytes().filter_map(|digit| char::from_u32('₀' as u32 + u32::from(digit - b'0'))).collect()
}

/// `name`, or the first of `name₁`, `name₂`, … that is free.
pub(crate) fn fresh_name(name: &str, is_taken: impl Fn(&str) -> bool) -> SmolStr {
    let name = if name == "_" || name.is_empty() { "x" } else { name };
    if !is_taken(name) {
        return name.into();
    }
    let stem = name.trim_end_matches('_');
    let (stem, ending) = (stem.trim_end_matches(|c| ('₀'..='₉').contains(&c)), &name[stem.len()..]);
    let numbered = |number: u32| format_smolstr!("{stem}{}{ending}", subscript(number));
    (1..).map(numbered).find(|candidate| !is_taken(candidate)).unwrap_or_default()
}

impl<'a> Checker<'a> {
    pub fn printer(&self, frame: Frame<'a>, node: NodeId) -> Printer<'_, 'a> {
        self.printer_in(frame, scope_at(self.db, self.library.unit, node))
    }

    pub fn printer_in(&self, frame: Frame<'a>, scope: Scope) -> Printer<'_, 'a> {
        let (names, taken, spellings) = Default::default();
        let mut printer = Printer {
            checker: self,
            frame,
            scope,
            names,
            taken,
            spellings,
            parts_left: MOST_PARTS,
            how: Presentation::default(),
            shows_hidden: false,
            is_faithful: true,
        };
        printer.name_context();
        printer
    }

    pub fn show(&self, frame: Frame<'a>, node: NodeId, value: Val<'a>) -> String {
        self.printer(frame, node).line(value)
    }

    /// For a value that starts in this column.
    pub fn show_indented(&self, frame: Frame<'a>, node: NodeId, value: Val<'a>, column: usize) -> String {
        self.printer(frame, node).text(value).replace('\n', &format!("\n{:column$}", ""))
    }
}

impl<'a> Printer<'_, 'a> {
    /// Broken into lines where it is long.
    pub fn text(&mut self, value: Val<'a>) -> String {
        self.shown(value).render(self.how.width)
    }

    pub fn line(&mut self, value: Val<'a>) -> String {
        self.shown(value).line()
    }

    pub fn shown(&mut self, value: Val<'a>) -> Shown {
        self.parts_left = MOST_PARTS;
        self.value(if self.how.reduction == Reduction::HeadNormal { self.checker.m.whnf(value) } else { value })
    }

    pub fn is_in_scope(&self, local: &Local<'a>) -> bool {
        match (local.key, self.scope.resolve(local.name)) {
            (Key::Local(id), Some(Meaning::Local(found))) => id == found,
            (Key::Variable(_), Some(Meaning::Global(..) | Meaning::Local(_))) => true,
            _ => false,
        }
    }

    /// The variable that a local stands for, if it is no `let` and matching has not found its value.
    fn variable_of(&self, local: &Local<'a>) -> Option<Var<'a>> {
        match self.checker.m.force(local.value) {
            Value::Var(var, []) if local.source != Source::Let => Some(var),
            _ => None,
        }
    }

    fn name_context(&mut self) {
        let locals = self.frame.locals.oldest_first();
        let (visible, hidden): (Vec<&Local<'a>>, Vec<_>) =
            locals.iter().filter(|local| local.name != "_").partition(|local| self.is_in_scope(local));
        self.taken.extend(visible.iter().map(|local| SmolStr::from(local.name)));
        for local in &visible {
            if let Some(var) = self.variable_of(local) {
                self.names.entry(var.id).or_insert_with(|| (local.name.into(), true));
            }
        }
        for var in self.frame.context.vars {
            if !self.names.contains_key(&var.id) && !var.is_refined() {
                let written =
                    hidden.iter().rev().find(|local| self.variable_of(local) == Some(var)).map(|local| local.name);
                let name = fresh_name(written.unwrap_or(&var.param.get().name), |name| {
                    self.taken.iter().any(|taken| taken == name)
                });
                self.taken.push(name.clone());
                self.names.insert(var.id, (name, false));
            }
        }
    }

    /// The name of a variable of the context, and whether it is in scope.
    pub fn name_of(&self, var: Var<'a>) -> (SmolStr, bool) {
        self.names.get(&var.id).cloned().unwrap_or_else(|| (var.param.get().name.clone(), var.ambient.get()))
    }

    /// Names a variable that the caller binds, so that it hides nothing.
    pub fn bind(&mut self, var: Var<'a>, hint: &str) -> SmolStr {
        let is_global = |name: &str| matches!(self.scope.resolve(name), Some(Meaning::Global(kind, _)) if !matches!(kind, lacuna_agda_scope::DefKind::Variable(_)));
        let name = fresh_name(hint, |name| self.taken.iter().any(|taken| taken == name) || is_global(name));
        self.taken.push(name.clone());
        self.names.insert(var.id, (name.clone(), true));
        name
    }

    /// Keeps new variables from taking this name.
    pub fn reserve(&mut self, name: &str) {
        self.taken.push(name.into());
    }

    /// Lets a new variable take this name.
    pub fn release(&mut self, name: &str) {
        self.taken.retain(|taken| taken != name);
    }

    fn binding(&mut self, name: &str, ty: Val<'a>) -> Binding {
        Binding::new(name, self.shown(ty).render(self.how.width.saturating_sub(name.chars().count() + 3)))
    }

    /// The variables from the outermost, and then the names that stand for other values.
    pub fn context(&mut self) -> Vec<Binding> {
        let mut bindings = Vec::new();
        let locals = self.frame.locals.oldest_first();
        let ambient = locals.iter().filter_map(|local| self.variable_of(local)).filter(|var| var.ambient.get());
        for var in ambient.collect::<Vec<_>>().into_iter().chain(self.frame.context.vars.iter().copied()) {
            let (name, in_scope) = self.name_of(var);
            let note = match var.info() {
                _ if !in_scope => Some("not in scope"),
                info if info.is_irrelevant() => Some("irrelevant"),
                info if info.erased => Some("erased"),
                _ => None,
            };
            bindings.push(Binding { note: note.map(String::from), ..self.binding(&name, var.ty) });
        }
        for local in &locals {
            if self.is_in_scope(local) && !bindings.iter().any(|binding| binding.name == local.name) {
                let is_known = !matches!(local.value, Value::Unknown);
                let note = is_known.then(|| format!("= {}", self.line(local.value)));
                bindings.push(Binding { note, ..self.binding(local.name, local.current_type()) });
            }
        }
        bindings
    }
}
