//! Resolves the names in expressions, and reports those that mean nothing or too much.

use lacuna_base::{Role, SymbolKind, TextRange, TextSize, codes};
use smol_str::SmolStr;

use super::{Lowerer, Task};
use crate::{
    env::Found,
    hir::{DefId, Expr, ExprKind, Name},
    names::{DefKind, View},
    notation::words,
    tree::Syn,
};

/// `Set₁₂` as `Set` and 12.
fn split_level(name: &str) -> Option<(SmolStr, u32)> {
    // A sort may be renamed to an operator, whose last word then takes the level.
    let (name, hole) = name.strip_suffix('_').map_or((name, ""), |stem| (stem, "_"));
    let is_subscript = |c: char| ('₀'..='₉').contains(&c);
    let base = if name.ends_with(is_subscript) {
        name.trim_end_matches(is_subscript)
    } else {
        name.trim_end_matches(|c: char| c.is_ascii_digit())
    };
    let digit = |c: char| c.to_digit(10).unwrap_or_else(|| c as u32 - '₀' as u32);
    let level = name[base.len()..].chars().fold(0_u32, |level, c| level.saturating_mul(10).saturating_add(digit(c)));
    (base.len() < name.len() && !base.is_empty()).then(|| (SmolStr::from_iter([base, hole]), level))
}

impl Lowerer<'_> {
    /// What a name means, and for a sort with a level, that level.
    pub(super) fn lookup(&self, name: &str) -> (Found, Option<u32>) {
        let mut found = self.env.lookup(name);
        let Some((base, level)) = split_level(name).filter(|_| found.local.is_none()) else { return (found, None) };
        let sort = self.env.lookup(&base).only(|kind| matches!(kind, DefKind::Sort(sort) if sort.is_numbered()));
        if found.is_empty() {
            return (sort, Some(level));
        }
        found.entries.extend(sort.entries);
        (found, None)
    }

    /// Records that `word` stands for what was `found` under `name`, whole or as one of its parts.
    pub(super) fn note_use(&mut self, word: Syn, name: &str, found: &Found) {
        self.note_word(word.text(), word.range(), name, found);
    }

    pub(super) fn note_word(&mut self, written: &str, range: TextRange, name: &str, found: &Found) {
        self.out.used.extend(found.origins.iter().copied());
        if let ([entry], Task::Whole) = (&found.entries[..], self.task)
            && entry.via.is_empty()
        {
            self.warn_of_usage(entry.definition.id, range);
        }
        if self.task != Task::References || found.is_empty() {
            return;
        }
        let span =
            |from: usize, text: &str| TextRange::at(range.start() + TextSize::new(from as u32), TextSize::of(text));
        let start = self.refer_to_qualifiers(written, range);
        let (last, name) = (&written[start..], name.rsplit('.').next().unwrap_or(name));
        let kind = found.entries.first().map_or(SymbolKind::Variable, |entry| entry.kind().symbol());
        let sites = || found.local.iter().map(|it| it.site).chain(found.entries.iter().map(|it| it.site));
        if last == name {
            return self.refer(span(start, last), name, kind, Role::Use, sites());
        }
        for piece in words(last) {
            let offset = piece.as_ptr() as usize - written.as_ptr() as usize;
            // A word that comes twice in one name is told by how many of them came just before.
            let previous = self.out.references.last().filter(|it| it.name == name).and_then(|it| it.part);
            let position = |skip: usize| words(name).enumerate().skip(skip).find(|it| it.1 == piece).map(|it| it.0);
            let part = position(previous.map_or(0, |part| usize::from(part) + 1)).or(position(0));
            self.refer(span(offset, piece), if part.is_some() { name } else { piece }, kind, Role::Use, sites());
            if let Some(reference) = self.out.references.last_mut() {
                reference.part = part.map(|part| part as u8);
            }
        }
    }

    /// A library's own file may go on using what it has deprecated.
    fn warn_of_usage(&mut self, def: DefId, range: TextRange) {
        if def.unit.file(self.db) != self.file
            && self.recorder.is_none()
            && let Some(text) = crate::pragma_arguments(self.db, def, "WARNING_ON_USAGE")
            && self.options.warns_of("UserWarning")
        {
            self.warn("deprecated", range, text.trim_matches('"').replace("\\n", " "));
        }
    }

    /// Records the modules before the last dot, and tells where the rest starts.
    fn refer_to_qualifiers(&mut self, written: &str, range: TextRange) -> usize {
        let (mut from, mut rest) = (0, 0);
        for (dot, _) in written.match_indices('.') {
            let views = self.env.modules(&written[..dot]);
            if !views.is_empty() {
                let name = &written[from..dot];
                let range = TextRange::at(range.start() + TextSize::new(from as u32), TextSize::of(name));
                self.refer(range, name, SymbolKind::Module, Role::Use, views.iter().map(|it| it.0.site));
                from = dot + 1;
            }
            rest = dot + 1;
        }
        rest
    }

    pub(super) fn not_in_scope(&mut self, name: &str, range: TextRange) {
        let is_doubted = self.env.doubts_about(name);
        self.muted_if(is_doubted, |this| this.error(codes::NOT_IN_SCOPE, range, format!("`{name}` is not in scope")));
    }

    pub(super) fn name(&mut self, name: Syn) -> Expr {
        let (found, level) = self.lookup(name.text());
        self.note_use(name, name.text(), &found);
        let mut expr = self.meaning(name.text(), name.range(), &found);
        if let ExprKind::Sort(_, slot) = &mut expr.kind {
            *slot = level;
        }
        expr
    }

    pub(super) fn meaning(&mut self, name: &str, range: TextRange, found: &Found) -> Expr {
        let kind = match (&found.local, found.entries.first()) {
            _ if found.is_ambiguous() => {
                self.ambiguous(name, range, found);
                ExprKind::Error(Vec::new())
            }
            (Some(local), _) => ExprKind::Local(local.id),
            (None, Some(entry)) => match entry.kind() {
                DefKind::Constructor => ExprKind::Constructor(found.names()),
                DefKind::Field => ExprKind::Field(found.names()),
                DefKind::Sort(sort) => ExprKind::Sort(sort, None),
                DefKind::Variable(rank) => self.variable(name, range, rank, entry.name()),
                DefKind::PatternSynonym => return self.synonym_expr(range, found, Vec::new()),
                _ => ExprKind::Global(entry.name()),
            },
            (None, None) => {
                self.not_in_scope(name, range);
                ExprKind::Error(Vec::new())
            }
        };
        self.make(range, kind)
    }

    pub(super) fn ambiguous(&mut self, name: &str, range: TextRange, found: &Found) {
        let module =
            |entry: &crate::names::Entry| crate::source::stem(self.db, entry.definition.id.unit.file(self.db)).0;
        let mut sources: Vec<_> =
            found.entries.iter().map(|entry| self.describe_source(entry, module(entry))).collect();
        sources.extend(found.local.as_ref().map(|_| "a bound variable".into()));
        self.error("ambiguous-name", range, format!("`{name}` is ambiguous: it could be {}", sources.join(", or ")));
    }

    fn describe_source(&self, entry: &crate::names::Entry, stem: &str) -> SmolStr {
        let unit = entry.definition.id.unit;
        let file = crate::source::header(self.db, unit.file(self.db)).name.as_deref().unwrap_or(stem);
        let applied = if entry.via.is_empty() { "" } else { " (applied)" };
        format!("the one from `{file}{}`{applied}", unit.module(self.db)).into()
    }

    fn variable(&mut self, text: &str, range: TextRange, rank: u32, name: Name) -> ExprKind {
        match &mut self.variables {
            // Even one that a head has met is listed: if it was an index there, it is not bound here.
            None if self.env.place.variables.contains(&name) => {}
            Some(met) if met.iter().any(|it| it.1 == name) => {}
            Some(met) => met.push((rank, name.clone())),
            None if self.in_draft => return ExprKind::Variable(name, text.rsplit('.').next().unwrap_or(text).into()),
            None => {
                let message = format!("the `variable` `{text}` can only be generalised in a signature or a telescope");
                self.error("misplaced-variable", range, message);
                return ExprKind::Error(Vec::new());
            }
        }
        ExprKind::Variable(name, text.rsplit('.').next().unwrap_or(text).into())
    }

    /// Runs `work`, and gives the `variable`s that it met in the order of their declarations.
    pub(super) fn generalizing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Name>) {
        let outer = self.variables.replace(Vec::new());
        let result = self.inside(work);
        let mut met = std::mem::replace(&mut self.variables, outer).unwrap_or_default();
        let first_of_file = |name: &Name| name.def.unit.file(self.db) == self.file;
        met.sort_by_cached_key(|(rank, name)| (first_of_file(name), name.def.unit.file(self.db).path(self.db), *rank));
        (result, met.into_iter().map(|it| it.1).collect())
    }

    pub(super) fn resolve_module(&mut self, name: Syn) -> Option<View> {
        let (text, range) = (name.text(), name.range());
        let views = self.env.modules(text);
        self.out.used.extend(views.iter().filter_map(|it| it.1));
        if self.task == Task::References {
            self.refer_to_qualifiers(&format!("{text}."), range);
        }
        let Some((first, _)) = views.first() else {
            let is_doubted = self.env.doubts_about(text);
            self.muted_if(is_doubted, |this| {
                this.error("no-such-module", range, format!("no module `{text}` is in scope"))
            });
            return None;
        };
        if views.iter().any(|(view, _)| !view.is_same(first)) {
            let is_doubted = views.iter().any(|(view, _)| view.module.contents.doubt.anything);
            let message = format!("more than one module `{text}` is in scope");
            self.muted_if(is_doubted, |this| this.error("ambiguous-module", range, message));
            return None;
        }
        if views.iter().all(|(view, _)| view.module == first.module) {
            return Some(first.clone());
        }
        Some(View { module: crate::names::Module::union(views.iter().map(|it| &*it.0.module))?, ..first.clone() })
    }
}
