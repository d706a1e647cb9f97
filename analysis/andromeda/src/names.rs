//! Occurrences, descriptions, scopes and the outline.

use lacuna_base::{Db, Description, File, Location, Occurrence, Role, ScopeEntry, Symbol, SymbolKind, TextSize};
use lacuna_syntax::andromeda::{AndromedaKind as K, Node};

use crate::code::{Global, GlobalKind};
use crate::lower::{Local, Target};
use crate::print::Printer;
use crate::run::{locate, source};
use crate::state::Snapshot;
use crate::tree::{self, annotation, children};
use crate::view::{Command, View, judgment};

fn symbol_kind(global: &Global) -> SymbolKind {
    match global.kind {
        GlobalKind::Value | GlobalKind::Operation(_) => SymbolKind::Function,
        GlobalKind::Constant | GlobalKind::Dynamic(_) => SymbolKind::Constant,
        GlobalKind::Constructor(_) => SymbolKind::Constructor,
        GlobalKind::Type => SymbolKind::Type,
    }
}

/// For a judgment its type in the theory, and otherwise the ML type.
pub fn type_of(global: &Global) -> String {
    match global.value.get().and_then(|it| judgment(&it.value)) {
        Some(judgment) => Printer::default().term(judgment.ty()),
        None => global.scheme.show(),
    }
}

impl<'a> Command<'a> {
    pub fn occurrences(self) -> impl Iterator<Item = Occurrence> {
        self.outcome.analysis.names.iter().filter_map(move |(range, target)| {
            let own = |range| Location { file: self.view.file, range: self.place(range) };
            let (kind, target) = match target {
                Target::Global(global) => (symbol_kind(global), locate(self.view.db, global.site?)),
                Target::Local(index) => (SymbolKind::Variable, own(self.outcome.analysis.locals[*index].range)),
                Target::TypeParameter(binder) => (SymbolKind::TypeVariable, own(*binder)),
            };
            let (place, role) = (self.place(*range), if target == own(*range) { Role::Definition } else { Role::Use });
            Some(Occurrence::new(place, &self.view.file.text(self.view.db)[place], kind, role, target))
        })
    }

    pub fn describe(self, occurrence: &Occurrence) -> Option<Description> {
        let (db, analysis) = (self.view.db, &self.outcome.analysis);
        let mut description = Description { name: occurrence.name.to_string(), ..Description::default() };
        match &analysis.names.iter().find(|it| self.place(it.0) == occurrence.range)?.1 {
            Target::Local(index) => description.ty = Some(analysis.locals[*index].shown.show()),
            Target::Global(global) => {
                let site = global.site?;
                let start = source(db, site.file).items.get(site.command as usize)?.0.start();
                description.comment = comment_ending(&site.file.text(db)[..start.into()]);
                let file_name = site.file.path(db).file_name().filter(|_| site.file != self.view.file);
                description.container = file_name.map(|it| it.to_string_lossy().into());
                if global.kind == GlobalKind::Type {
                    description.name = format!("mltype {}", global.scheme.body.show());
                } else {
                    description.ty = Some(type_of(global));
                    if !global.scheme.applications.is_empty() {
                        let note = "Where it applies an argument, that may also be a judgment.";
                        let comment = description.comment.map(|it| it + "\n\n").unwrap_or_default();
                        description.comment = Some(comment + note);
                    }
                }
            }
            Target::TypeParameter(_) => {}
        }
        Some(description)
    }

    fn locals_at(self, offset: TextSize) -> impl Iterator<Item = &'a Local> {
        let text = self.view.file.text(self.view.db);
        self.outcome.analysis.locals.iter().rev().filter(move |local| {
            let scope = self.place(local.scope);
            let trails = text.get(scope.end().into()..offset.into()).is_some_and(|it| it.trim_matches(' ').is_empty());
            !matches!(local.name.as_str(), "_" | "yield") && (scope.contains_inclusive(offset) || trails)
        })
    }
}

/// The comment that `text` ends with, unless a blank line follows it.
fn comment_ending(text: &str) -> Option<String> {
    let body =
        text.trim_end().strip_suffix("*)").filter(|_| text[text.trim_end().len()..].matches('\n').count() < 2)?;
    let lines = body[body.rfind("(*")? + 2..].trim_start_matches('*').lines().map(str::trim);
    Some(lines.collect::<Vec<_>>().join("\n"))
}

impl View<'_> {
    pub fn state_at(&self, offset: TextSize) -> Snapshot {
        match self.command_at(offset) {
            Some(command) if offset <= command.range.end() => command.outcome.before.clone(),
            Some(command) => command.outcome.after.clone(),
            None => self.run.outcomes.first().map_or(&self.run.after, |it| &it.before).clone(),
        }
    }

    pub fn scope(&self, offset: TextSize) -> Vec<ScopeEntry> {
        let locals = self.command_at(offset).into_iter().flat_map(|it| it.locals_at(offset));
        let mut entries: Vec<ScopeEntry> =
            locals.map(|it| ScopeEntry { name: it.name.clone(), kind: SymbolKind::Variable, target: None }).collect();
        let state = self.state_at(offset);
        entries.extend(state.0.globals.iter().map(|it| ScopeEntry {
            name: it.name.clone(),
            kind: symbol_kind(it),
            target: it.site.map(|site| locate(self.db, site)),
        }));
        entries
    }

    pub fn entry_type(&self, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        if entry.kind != SymbolKind::Variable {
            return self
                .state_at(offset)
                .0
                .find(&entry.name, false)
                .filter(|_| entry.kind != SymbolKind::Type)
                .map(|it| type_of(it));
        }
        let command = self.command_at(offset)?;
        let hole = command.outcome.analysis.holes.iter().find(|it| command.place(it.range).contains_inclusive(offset));
        let in_goal = hole.and_then(|it| command.goal(it).context.into_iter().rfind(|it| it.name == entry.name));
        in_goal
            .map(|it| it.ty)
            .or_else(|| Some(command.locals_at(offset).find(|it| it.name == entry.name)?.shown.show()))
    }
}

pub fn outline(db: &dyn Db, file: File) -> Vec<Symbol> {
    let symbol = |name: Node, whole: &Node, kind| {
        let (text, name_range) = tree::name(&name);
        let detail = annotation(whole).filter(|_| whole.kind() != K::Variant).map(|it| it.to_string());
        (text != "_").then(|| Symbol {
            name: text,
            kind,
            range: whole.text_range(),
            name_range,
            detail,
            children: Vec::new(),
        })
    };
    let named = |whole: Node, kind| symbol(whole.first_child()?, &whole, kind);
    let mut symbols = Vec::new();
    for node in source(db, file).parse.syntax::<K>().children() {
        match node.kind() {
            K::LetCommand | K::DynamicCommand => {
                symbols.extend(children(&node, K::Clause).filter_map(|it| named(it, SymbolKind::Function)))
            }
            K::ConstantCommand => {
                symbols.extend(children(&node, K::Name).filter_map(|it| symbol(it, &node, SymbolKind::Constant)))
            }
            K::OperationCommand => symbols.extend(named(node, SymbolKind::Function)),
            K::DataCommand => symbols.extend(named(node, SymbolKind::Constructor)),
            K::TypeCommand => symbols.extend(children(&node, K::TypeDefinition).filter_map(|definition| {
                let children =
                    children(&definition, K::Variant).filter_map(|it| named(it, SymbolKind::Constructor)).collect();
                Some(Symbol { children, ..named(definition, SymbolKind::Type)? })
            })),
            _ => {}
        }
    }
    symbols
}
