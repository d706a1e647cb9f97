//! From the tree to [`hir`].
//!
//! The same code runs twice over a declaration. For the skeleton it skips types and bodies and reports nothing; for a
//! unit it starts from the skeleton's scope and does everything. What both runs declare is numbered apart from what
//! only the second sees, so that they agree on ids.

mod bindings;
mod clauses;
mod declarations;
mod expressions;
mod flag_rules;
mod items;
mod lets;
mod lhs;
mod modules;
mod operators;
mod outline;
mod patterns;
mod placement;
mod pragmas;
mod records;
mod resolve;
mod styles;
mod sugar;
mod synonyms;
mod types;

use std::sync::Arc;

use lacuna_base::{Db, Diagnostic, File, Role, SymbolKind, TextRange};
use lacuna_syntax::agda::AgdaKind as K;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use smol_str::{SmolStr, format_smolstr};

pub use self::styles::notation_words;
pub(crate) use self::{items::Flags, outline::outline, styles::Styles};
use self::{items::Item, outline::Recorder};
use crate::{
    UnitId,
    env::{Env, Local},
    file::{Facts, UnitSyntax, skeleton},
    flags::{Options, options},
    hir::{self, DefId, Expr, ExprKind, LocalId, Name, NodeId},
    notation::Style,
    tree::Syn,
    unit_queries::unit_syntax,
};

/// Where the indices of definitions inside expressions and anonymous `where` blocks start.
const FIRST_INNER: u32 = 1 << 24;
/// Where the indices start that stand for bound variables, so that those have a site like any definition.
const FIRST_LOCAL: u32 = 1 << 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Task {
    Whole,
    Signature,
    References,
    ScopeAt(NodeId),
    HoleScopes,
}

/// Ranges count from the start of the unit.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Lowered {
    pub unit: Arc<hir::Unit>,
    pub nodes: Vec<TextRange>,
    pub holes: Vec<NodeId>,
    /// One for each hole, if that is the task.
    pub hole_scopes: Vec<Env>,
    pub sites: Vec<(u32, TextRange)>,
    pub paths: Vec<(u32, SmolStr)>,
    pub errors: Vec<Diagnostic>,
    /// The units whose `open` or `import` it needed.
    pub used: FxHashSet<UnitId>,
    pub references: Vec<Reference>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Reference {
    pub range: TextRange,
    pub name: SmolStr,
    pub part: Option<u8>,
    pub kind: SymbolKind,
    pub role: Role,
    pub sites: SmallVec<[DefId; 1]>,
}

#[derive(Clone, Copy)]
struct Counters {
    unit: UnitId,
    outer: u32,
    inner: u32,
    local: u32,
}

impl Counters {
    fn new(unit: UnitId, local: u32) -> Self {
        Self { unit, outer: 0, inner: FIRST_INNER, local }
    }
}

struct Lowerer<'db> {
    db: &'db dyn Db,
    file: File,
    options: &'db Options,
    task: Task,
    env: Env,
    counters: Counters,
    /// The names of the enclosing modules.
    path: SmolStr,
    styles: Arc<Styles>,
    /// Present while the skeleton is built.
    recorder: Option<Recorder>,
    facts: Facts,
    /// Inside an expression or an anonymous `where`.
    is_inner: bool,
    /// The `abstract` and `opaque` around the current expression.
    inherited: Flags,
    /// Errors here are reported elsewhere, or may only follow from another.
    is_muted: bool,
    in_draft: bool,
    is_broken: bool,
    /// The `variable`s met so far, where they may be generalised.
    variables: Option<Vec<(u32, Name)>>,
    /// The fields of the enclosing record that are still to come, the next one last.
    fields: Vec<DefId>,
    probed: Option<Env>,
    /// The one node of all that is lowered, where that is not written in the file.
    stand_in: Option<NodeId>,
    out: Lowered,
}

/// For a list of large things that is kept. A vector's first push makes room for four.
fn tight<T>(mut list: Vec<T>) -> Vec<T> {
    list.shrink_to_fit();
    list
}

pub(crate) fn is_one_function(syntax: &UnitSyntax) -> bool {
    let mut items =
        syntax.items.iter().map(|(green, start, flags)| Item { syn: Syn::new(green, *start), flags: flags.clone() });
    items.next().is_some_and(|first| first.is_function_signature() && first.syn.declared_names().len() == 1)
        && syntax.items.len() > 1
        && items.all(|item| item.syn.is(K::Clause))
}

pub(crate) fn unit(db: &dyn Db, id: UnitId, task: Task) -> (Lowered, Env) {
    let syntax = unit_syntax(db, id);
    // The other tasks hand out scopes, or look past what the unit can see.
    let recorded = syntax.scope.as_ref().filter(|_| matches!(task, Task::Whole | Task::Signature));
    let (newest, asked) = recorded.and_then(|(skeleton, asked)| Some((skeleton.upgrade()?, asked.clone()))).unzip();
    let skeleton = newest.as_deref().unwrap_or_else(|| skeleton(db, id.file(db)));
    let start = skeleton.starts.get(&id).unwrap_or(&skeleton.end);
    let context = &start.context;
    let mut env = Env::resume(skeleton.frames.clone(), context.place.clone(), start.time);
    env.asked = asked;
    let mut lowerer = Lowerer::new(db, Counters::new(id, context.next_local), env, task);
    lowerer.path = context.path.clone();
    lowerer.styles = context.styles.clone();
    let items =
        syntax.items.iter().map(|(green, start, flags)| Item { syn: Syn::new(green, *start), flags: flags.clone() });
    let items: Vec<_> = items.collect();
    let decls = if syntax.is_top { lowerer.top_header(items.first().map(|it| it.syn)).0 } else { lowerer.unit(&items) };
    let Lowerer { mut out, probed, env, is_broken, .. } = lowerer;
    out.unit = Arc::new(hir::Unit { parent: context.parent, decls: tight(decls), broken: is_broken });
    (out, probed.unwrap_or(env))
}

/// An expression that is not in the file, as if it stood at `node` under these further variables.
pub(crate) fn text(
    db: &dyn Db,
    id: UnitId,
    (node, env): (NodeId, Env),
    variables: &[(SmolStr, LocalId)],
    text: &str,
) -> Result<Expr, String> {
    // Halfway to the next range of numbers, no written thing has one.
    let counters = Counters { inner: 2 * FIRST_INNER, ..Counters::new(id, FIRST_LOCAL / 4) };
    let mut lowerer = Lowerer {
        stand_in: Some(node),
        is_inner: true,
        in_draft: true,
        ..Lowerer::new(db, counters, env, Task::Whole)
    };
    for (name, id) in variables {
        let local = Local { id: *id, ..lowerer.new_local(name, TextRange::default()) };
        lowerer.bind(local);
    }
    let parse = lacuna_syntax::agda::parse_expression(text);
    let root = Syn::root(parse.green()).first().filter(|_| parse.errors().is_empty());
    let expr = lowerer.expr(root.ok_or_else(|| format!("`{text}` does not parse"))?);
    lowerer.out.errors.into_iter().next().filter(|_| lowerer.is_broken).map_or(Ok(expr), |error| Err(error.message))
}

impl<'db> Lowerer<'db> {
    fn new(db: &'db dyn Db, counters: Counters, env: Env, task: Task) -> Self {
        let file = counters.unit.file(db);
        Self {
            db,
            file,
            options: options(db, file),
            task,
            env,
            counters,
            path: SmolStr::default(),
            styles: Arc::default(),
            recorder: None,
            facts: Facts::default(),
            is_inner: false,
            inherited: Flags::default(),
            is_muted: false,
            in_draft: false,
            is_broken: false,
            variables: None,
            fields: Vec::new(),
            probed: None,
            stand_in: None,
            out: Lowered::default(),
        }
    }

    /// Whether types and bodies are left out.
    fn skips_bodies(&self) -> bool {
        self.recorder.is_some() && !self.is_inner
    }

    fn node(&mut self, range: TextRange) -> NodeId {
        let node = self.stand_in.unwrap_or(NodeId(self.out.nodes.len() as u32));
        self.out.nodes.push(range);
        if self.task == Task::ScopeAt(node) {
            self.probed = Some(self.env.clone());
        }
        node
    }

    fn make(&mut self, range: TextRange, kind: ExprKind) -> Expr {
        Expr { node: self.node(range), kind }
    }

    fn error(&mut self, code: &'static str, range: TextRange, message: impl Into<String>) {
        self.is_broken = true;
        if !self.is_muted {
            self.out.errors.push(Diagnostic::error(code, range, message));
        }
    }

    /// For what Agda may accept.
    fn warn(&mut self, code: &'static str, range: TextRange, message: impl Into<String>) {
        if !self.is_muted {
            self.out.errors.push(Diagnostic::warning(code, range, message));
        }
    }

    /// For what the grammar forbids and the parser lets through.
    fn malformed(&mut self, range: TextRange, message: impl Into<String>) {
        self.error("syntax-error", range, message);
    }

    fn muted_if<T>(&mut self, condition: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.is_muted;
        self.is_muted |= condition;
        let result = work(self);
        self.is_muted = before;
        result
    }

    /// Lets the skeleton report errors, for checks that a unit cannot make without its members.
    fn reporting<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.is_muted;
        self.is_muted &= !self.skips_bodies();
        let result = work(self);
        self.is_muted = before;
        result
    }

    /// Runs `work` on a statement, quietly if that did not parse.
    fn statement<T>(&mut self, statement: Syn, work: impl FnOnce(&mut Self) -> T) -> T {
        let is_broken = statement.is_broken();
        self.is_broken |= is_broken;
        self.muted_if(is_broken, work)
    }

    fn inside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_inner, true);
        let result = work(self);
        self.is_inner = before;
        result
    }

    /// Forgets the variables and openings that `work` adds.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let place = &self.env.place;
        let (frame, locals, variables) = (place.frame, place.locals.len(), place.variables.len());
        let result = work(self);
        self.env.place.frame = frame;
        self.env.place.locals.truncate(locals);
        self.env.place.variables.truncate(variables);
        result
    }

    /// An id for something with no name of its own, or one that is not a definition.
    fn fresh(&mut self, range: TextRange) -> DefId {
        let counter = if self.is_inner { &mut self.counters.inner } else { &mut self.counters.outer };
        let index = *counter;
        *counter += 1;
        self.out.sites.push((index, range));
        DefId { unit: self.counters.unit, index }
    }

    fn define(&mut self, name: Syn, kind: SymbolKind) -> DefId {
        self.define_word(name.text(), name.range(), kind)
    }

    fn define_word(&mut self, name: &str, range: TextRange, kind: SymbolKind) -> DefId {
        let def = self.fresh(range);
        if self.recorder.is_none() {
            self.out.paths.push((def.index, self.qualify(name)));
            self.refer(range, name, kind, Role::Definition, [def]);
        }
        def
    }

    fn qualify(&self, name: &str) -> SmolStr {
        match (self.path.as_str(), name) {
            ("", _) => name.into(),
            (_, "_") => self.path.clone(),
            (path, _) => format_smolstr!("{path}.{name}"),
        }
    }

    /// A variable that is not in scope yet.
    fn new_local(&mut self, name: &str, range: TextRange) -> Local {
        let id = LocalId(self.counters.local);
        self.counters.local += 1;
        let site = DefId { unit: self.counters.unit, index: FIRST_LOCAL + id.0 };
        self.out.sites.push((site.index, range));
        self.refer(range, name, SymbolKind::Variable, Role::Definition, [site]);
        Local { name: name.into(), id, site, style: Style::default(), time: 0 }
    }

    fn bind(&mut self, local: Local) {
        if local.name != "_" {
            self.env.time += 1;
            self.env.place.locals.push(Local { time: self.env.time, ..local });
        }
    }

    fn refer(
        &mut self,
        range: TextRange,
        name: &str,
        kind: SymbolKind,
        role: Role,
        sites: impl IntoIterator<Item = DefId>,
    ) {
        if self.task == Task::References && name != "_" {
            let mut distinct = SmallVec::new();
            for site in sites {
                if !distinct.contains(&site) {
                    distinct.push(site);
                }
            }
            self.out.references.push(Reference { range, name: name.into(), part: None, kind, role, sites: distinct });
        }
    }
}
