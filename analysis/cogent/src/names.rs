//! Occurrences, descriptions, scopes and the outline.

use lacuna_base::{
    Db, Description, File, Location, Occurrence, Role, ScopeEntry, Symbol, SymbolKind, TextRange, TextSize,
};
use lacuna_syntax::cogent::{CogentKind as K, Node};

use crate::outcome::{Name, Namespace, Outcome, Target};
use crate::print::{expanded, show};
use crate::program::namespace;
use crate::project::source;
use crate::tree::{name_of, tokens};
use crate::view::{Declaration, View};

impl<'db> View<'db> {
    fn declared(self, space: Namespace, name: &str) -> Option<(Declaration<'db>, Location)> {
        let &((file, index), range) = self.program.declared.get(&(space, name.into()))?;
        let declaration = View::within(self.db, self.root, file).declaration(index);
        Some((declaration, declaration.name_location(range)))
    }

    pub fn occurrences(self) -> Vec<Occurrence> {
        let mut found: Vec<_> =
            self.declarations().flat_map(|it| it.occurrences()).chain(self.macro_occurrences()).collect();
        found.sort_by_key(|it| (it.range.start(), it.kind != SymbolKind::Field));
        // A word in a macro is a name once for each expansion, and may mean something else in each.
        found.dedup_by(|next, kept| {
            let is_same = (next.range, next.kind == SymbolKind::Field) == (kept.range, kept.kind == SymbolKind::Field);
            if is_same && !kept.targets.contains(&next.targets[0]) {
                kept.targets.push(next.targets[0]);
            }
            is_same
        });
        found
    }

    /// The declarations that may use the word at `offset`: the one around it, or for a macro's body, any.
    fn users_of(self, offset: TextSize) -> Vec<Declaration<'db>> {
        let in_macro = |it: &crate::preprocess::Defined| {
            it.location.file == self.file && TextRange::at(it.since, TextSize::of(&it.text)).contains(offset)
        };
        let around = self.declaration_at(offset).into_iter();
        around
            .chain(self.source.expansion.macros.iter().any(in_macro).then(|| self.declarations()).into_iter().flatten())
            .collect()
    }

    pub fn is_pun(self, range: TextRange) -> bool {
        self.users_of(range.start()).into_iter().any(|it| it.has_pun_at(range))
    }

    pub fn occurrence_at(self, offset: TextSize) -> Option<Occurrence> {
        let names =
            self.users_of(offset).into_iter().flat_map(Declaration::occurrences).chain(self.macro_occurrences());
        names.filter(|it| it.range.contains_inclusive(offset)).max_by_key(|it| it.range.start())
    }

    pub fn describe(self, occurrence: &Occurrence) -> Option<Description> {
        if let Some(defined) = self.macro_meant(occurrence) {
            return Some(self.describe_macro(defined));
        }
        let (outcome, name) = self.users_of(occurrence.range.start()).into_iter().find_map(|declaration| {
            let outcome = declaration.outcome()?;
            let is_it = |it: &&Name| {
                let found = declaration.occurrence(outcome, it);
                found.is_some_and(|it| (it.range, it.kind) == (occurrence.range, occurrence.kind))
            };
            Some((outcome, outcome.names.iter().find(is_it)?))
        })?;
        let mut description = Description { name: name.text.to_string(), ..Description::default() };
        let ty = match name.target {
            Target::Local(index) => Some(&outcome.locals[index].ty),
            Target::Global(space @ (Namespace::Value | Namespace::Type | Namespace::Layout)) => {
                let (home, _) = self.declared(space, &name.text)?;
                description.comment = home.documentation();
                description.container = home.view.file.path(self.db).file_name().map(|it| it.to_string_lossy().into());
                description.container.take_if(|_| home.view.file == self.file);
                if space == Namespace::Value {
                    description.ty = signature_text(&home.item.node());
                } else {
                    description.name = home.item.node().to_string();
                }
                return Some(description);
            }
            _ => name.ty.as_ref(),
        };
        description.ty = ty.map(show);
        description.normal_form =
            ty.map(|it| show(&expanded(it))).filter(|it| Some(it) != description.ty.as_ref() && it.len() < 400);
        Some(description)
    }

    pub fn scope(self, offset: TextSize, after_dot: bool) -> Vec<ScopeEntry> {
        let mut entries = Vec::new();
        if let Some((declaration, outcome)) = self.declaration_at(offset).and_then(|it| Some((it, it.outcome()?))) {
            for local in outcome.locals.iter().rev().filter(|it| !after_dot && declaration.sees(it, offset)) {
                let target = Some(declaration.location(local.range));
                entries.push(ScopeEntry { name: local.name.clone(), kind: SymbolKind::Variable, target });
            }
        }
        entries.extend(self.macros_in_scope(offset).filter(|_| !after_dot));
        let mut globals: Vec<_> =
            self.program.declared.keys().filter(|it| (it.0 == Namespace::Field) == after_dot).collect();
        globals.sort_by_key(|it| (&it.1, it.0.symbol_kind()));
        entries.extend(globals.into_iter().map(|(space, name)| ScopeEntry {
            name: name.clone(),
            kind: space.symbol_kind(),
            target: None,
        }));
        entries
    }

    pub fn entry_type(self, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        if entry.kind == SymbolKind::Macro {
            return Some(self.source.expansion.macro_at(&entry.name, offset)?.text.clone());
        }
        if entry.kind != SymbolKind::Variable {
            return signature_text(&self.declared(Namespace::Value, &entry.name)?.0.item.node());
        }
        let declaration = self.declaration_at(offset)?;
        let local =
            declaration.outcome()?.locals.iter().find(|it| Some(declaration.location(it.range)) == entry.target)?;
        Some(show(&local.ty))
    }

    /// The includes through which `name` is known, from the main file down.
    pub fn provenance(self, name: &str) -> Vec<(Location, String)> {
        let spaces = [Namespace::Value, Namespace::Type, Namespace::Layout];
        let Some((_, home)) = spaces.into_iter().find_map(|space| self.declared(space, name)) else {
            return Vec::new();
        };
        let mut steps = vec![(home, "declared".to_owned())];
        while let Some((&(file, index), _)) = self.program.included.iter().find(|it| *it.1 == steps[0].0.file) {
            let range = View::within(self.db, self.root, file).declaration(index).range();
            steps.insert(0, (Location { file, range }, "included".to_owned()));
        }
        steps
    }
}

impl Declaration<'_> {
    fn sees(self, local: &crate::outcome::Local, offset: TextSize) -> bool {
        let scope = self.place(local.scope);
        let text = self.view.file.text(self.view.db);
        let gap = text.get(scope.end().into()..offset.into());
        scope.contains_inclusive(offset) || gap.is_some_and(|it| it.trim().is_empty() && !it.ends_with('\n'))
    }

    pub fn occurrences(self) -> Vec<Occurrence> {
        let Some(outcome) = self.outcome() else { return Vec::new() };
        outcome.names.iter().filter_map(|name| self.occurrence(outcome, name)).collect()
    }

    fn has_pun_at(self, range: TextRange) -> bool {
        let is_pun = |it: Node| {
            it.kind() == K::Field && it.first_child().is_none() && self.spelled(it.text_range()) == Some(range)
        };
        self.item.node().descendants().any(is_pun)
    }

    fn occurrence(self, outcome: &Outcome, name: &Name) -> Option<Occurrence> {
        let range = self.spelled(name.range)?;
        let (kind, target) = match &name.target {
            Target::Global(space) => (space.symbol_kind(), self.view.declared(*space, &name.text)?.1),
            Target::Local(index) => (SymbolKind::Variable, self.name_location(outcome.locals[*index].range)),
            Target::TypeVariable(Some(binder)) => (SymbolKind::TypeVariable, self.name_location(*binder)),
            Target::TypeVariable(None) => {
                let signature = self.signature()?;
                let is_binder = |it: &&Name| it.text == name.text && it.target == Target::TypeVariable(Some(it.range));
                (
                    SymbolKind::TypeVariable,
                    signature.name_location(signature.outcome()?.names.iter().find(is_binder)?.range),
                )
            }
        };
        let role = if target == (Location { file: self.view.file, range }) { Role::Definition } else { Role::Use };
        Some(Occurrence::new(range, name.text.clone(), kind, role, target))
    }

    /// The `@` lines before the declaration. A `@@` block before those describes the file around it, and is shown too.
    fn documentation(self) -> Option<String> {
        let before = &self.view.file.text(self.view.db)[..self.range().start().into()];
        let lines = before.trim_end().lines().rev().filter(|line| !line.starts_with("{-#"));
        let mut lines: Vec<&str> =
            lines.map_while(|line| Some(line.strip_prefix('@')?.trim_start_matches('@').trim())).collect();
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}

/// The type in a signature, on one line and without comments.
fn signature_text(node: &Node) -> Option<String> {
    let colon = tokens(node).find(|it| it.kind() == K::Colon && node.kind() == K::Signature)?;
    let after = std::iter::successors(colon.next_token(), |it| it.next_token());
    let inside = after.take_while(|it| it.text_range().end() <= node.text_range().end());
    let text: String =
        inside.filter(|it| !matches!(it.kind(), K::Comment | K::Doc)).map(|it| it.text().to_owned()).collect();
    Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

pub fn outline(db: &dyn Db, file: File) -> Vec<Symbol> {
    let source = source(db, file);
    let symbol = |node: &Node, kind| {
        let name = name_of(node)?;
        let (range, name_range) =
            (source.expansion.origin(node.text_range()), source.expansion.written(name.text_range())?);
        let range = range.cover(name_range);
        Some(Symbol {
            name: name.text().into(),
            kind,
            range,
            name_range,
            detail: signature_text(node),
            children: Vec::new(),
        })
    };
    let mut symbols: Vec<Symbol> = Vec::new();
    for node in source.parse.syntax::<K>().children() {
        let Some(mut new) = namespace(node.kind()).and_then(|space| symbol(&node, space.symbol_kind())) else {
            continue;
        };
        if let Some(signature) = symbols.last_mut().filter(|it| node.kind() == K::Definition && it.name == new.name) {
            signature.range = signature.range.cover(new.range);
            continue;
        }
        if let Some(body) = node.last_child().filter(|_| node.kind() == K::TypeDeclaration) {
            let body = body.first_child().filter(|_| body.kind() == K::UnboxType).unwrap_or(body);
            let part = |it: Node| match it.kind() {
                K::Field => symbol(&it, SymbolKind::Field),
                K::Tag => symbol(&it, SymbolKind::Constructor),
                _ => None,
            };
            new.children = body.children().filter_map(part).collect();
        }
        symbols.push(new);
    }
    symbols
}
