//! Where names are written, and what they lead to.

use lacuna_base::{Db, File, Location, Occurrence, Role, ScopeEntry, SymbolKind, TextRange, TextSize};
use lacuna_syntax::narya::{NaryaKind as K, is_name_char, segments};
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};

use super::outline::kind_of;
use crate::ast::Label;
use crate::check::query::with_checker;
use crate::flags::{flags, options};
use crate::read::header::{Header, defined_names, header};
use crate::read::{Target, lowered};
use crate::scope::{Scope, executed, exports, import_closure, imports};
use crate::source::{CommandId, SourceMap, command_at, tokens};
use crate::theory::term::GlobalId;

/// The part of a token that is the name itself: no namespace, face or period.
pub(super) fn own_part(db: &dyn Db, file: File, token: TextRange, kind: SymbolKind) -> TextRange {
    let text = &file.text(db)[token];
    let mut pieces = segments(text).filter(|piece| !piece.is_empty());
    let is_last = !matches!(kind, SymbolKind::Variable | SymbolKind::Field);
    let piece = if is_last { pieces.last() } else { pieces.next() }.unwrap_or(text);
    TextRange::at(
        token.start() + TextSize::new((piece.as_ptr().addr() - text.as_ptr().addr()) as u32),
        TextSize::of(piece),
    )
}

fn location(db: &dyn Db, id: CommandId, map: &SourceMap, at: u32, kind: SymbolKind) -> Location {
    Location { file: id.file(db), range: own_part(db, id.file(db), map.token(at), kind) }
}

fn constant_location(db: &dyn Db, id: GlobalId) -> Option<(Location, SymbolKind)> {
    let command = CommandId::owner_of(Some(id).filter(|id| !id.is_builtin())?);
    let label = defined_names(tokens(db, command)).nth(id.index as usize)?;
    let kind = kind_of(tokens(db, command), id.index as usize);
    Some((location(db, command, &SourceMap::new(db, command), label.at, kind), kind))
}

/// The constructors and fields that a file can reach. They have no scope, so one name may have many.
type Labels = FxHashMap<(SymbolKind, SmolStr), Vec<Location>>;

fn declared(db: &dyn Db, id: CommandId) -> impl Iterator<Item = (SymbolKind, &Label)> {
    let names = &lowered(db, id).names;
    let constructors = names.constructors.iter().map(|label| (SymbolKind::Constructor, label));
    constructors.chain(names.fields.iter().map(|label| (SymbolKind::Field, label))).filter(|it| !it.1.name.is_empty())
}

fn labels(db: &dyn Db, file: File) -> Labels {
    let mut labels = Labels::default();
    for &id in import_closure(db, file).iter().flat_map(|file| executed(db, *file)) {
        let mut map = None;
        for (kind, label) in declared(db, id) {
            let place = location(db, id, map.get_or_insert_with(|| SourceMap::new(db, id)), label.at, kind);
            labels.entry((kind, label.name.clone())).or_default().push(place);
        }
    }
    labels
}

struct Collector<'db> {
    db: &'db dyn Db,
    file: File,
    labels: Labels,
    constants: FxHashMap<GlobalId, Option<(Location, SymbolKind)>>,
    found: Vec<Occurrence>,
}

impl<'db> Collector<'db> {
    fn over(db: &'db dyn Db, file: File, commands: &[CommandId]) -> Vec<Occurrence> {
        let mut collector =
            Collector { db, file, labels: labels(db, file), constants: Default::default(), found: Vec::new() };
        commands.iter().for_each(|id| collector.command(*id));
        collector.found.sort_by_key(|it| it.range.start());
        collector.found.dedup_by_key(|it| it.range);
        collector.found
    }

    fn push(&mut self, token: TextRange, kind: SymbolKind, role: Role, targets: &[Location]) {
        let range = own_part(self.db, self.file, token, kind);
        if let Some(first) = targets.first() {
            let occurrence = Occurrence::new(range, &self.file.text(self.db)[range], kind, role, *first);
            self.found.push(Occurrence { targets: targets.into(), ..occurrence });
        }
    }

    fn constant(&mut self, token: TextRange, id: GlobalId, role: Role) {
        if let Some((target, kind)) = *self.constants.entry(id).or_insert_with(|| constant_location(self.db, id)) {
            self.push(token, kind, role, &[target]);
        }
    }

    fn label(&mut self, token: TextRange, kind: SymbolKind, name: &str) {
        let targets = self.labels.get(&(kind, segments(name).next().unwrap_or(name).into())).cloned();
        self.push(token, kind, Role::Use, &targets.unwrap_or_default());
    }

    fn command(&mut self, id: CommandId) {
        let (db, map, names) = (self.db, SourceMap::new(self.db, id), &lowered(self.db, id).names);
        for (index, label) in (0..).zip(defined_names(tokens(db, id))).filter(|(_, label)| !label.name.is_empty()) {
            self.constant(map.token(label.at), id.global(index), Role::Definition);
        }
        for (kind, label) in declared(db, id).chain(names.variables.iter().map(|it| (SymbolKind::Variable, &it.0))) {
            self.push(map.token(label.at), kind, Role::Definition, &[location(db, id, &map, label.at, kind)]);
        }
        for (at, target) in &names.uses {
            let token = map.token(*at);
            match target {
                _ if tokens(db, id).tokens.get(*at as usize).is_none_or(|it| it.kind == K::Number) => {}
                Target::Global(constant) => self.constant(token, *constant, Role::Use),
                Target::Constructor(name) => self.label(token, SymbolKind::Constructor, name),
                Target::Field(name) => self.label(token, SymbolKind::Field, name),
                Target::Local(binder) => {
                    let kind = SymbolKind::Variable;
                    self.push(token, kind, Role::Use, &[location(db, id, &map, *binder, kind)]);
                }
            }
        }
        match &header(db, id).0 {
            Header::Notation(it) if it.is_constructor => {
                self.label(map.token(it.head.at), SymbolKind::Constructor, &it.head.name)
            }
            Header::Notation(it) => {
                let head = Scope::of(db, id).constant(&it.head.name);
                head.into_iter().for_each(|head| self.constant(map.token(it.head.at), head, Role::Use));
            }
            Header::Import { .. } => self.import(id, &map),
            _ => {}
        }
    }

    fn import(&mut self, id: CommandId, map: &SourceMap) {
        let Some(&(_, target)) = imports(self.db, self.file).iter().find(|it| it.0 == id && it.1.exists(self.db))
        else {
            return;
        };
        let (range, start) = (map.token(1), Location { file: target, range: TextRange::default() });
        self.found.push(Occurrence::new(
            range,
            &self.file.text(self.db)[range],
            SymbolKind::Module,
            Role::Import,
            start,
        ));
        for (at, pair) in (1..).zip(tokens(self.db, id).tokens.windows(2)) {
            if let ("only" | "except" | "renaming", Some(crate::scope::Entity::Constant(constant))) =
                (&*pair[0].text, exports(self.db, target, id.options(self.db)).names.get(&pair[1].text))
            {
                self.constant(map.token(at), *constant, Role::Import);
            }
        }
    }
}

pub(crate) fn occurrences(db: &dyn Db, file: File) -> Vec<Occurrence> {
    Collector::over(db, file, executed(db, file))
}

pub(crate) fn occurrence_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
    let id = command_at(db, file, offset).filter(|id| executed(db, file).contains(id))?;
    let mut found = Collector::over(db, file, &[id]).into_iter().rfind(|it| it.range.contains_inclusive(offset))?;
    if found.targets.len() > 1
        && let Some(chosen) = chosen_label(db, id, SourceMap::new(db, id).token_at(found.range.start()), found.kind)
    {
        found.targets = [chosen][..].into();
    }
    Some(found)
}

/// The constructor or field that the types choose for the label at this token.
fn chosen_label(db: &dyn Db, id: CommandId, at: u32, kind: SymbolKind) -> Option<Location> {
    let labels = with_checker(db, id, |checker| (checker.command(lowered(db, id)), checker.labels.clone()).1).ok()?;
    let origin = labels.into_iter().find(|it| it.0 == at && !it.1.is_builtin())?.1;
    let owner = CommandId::owner_of(origin);
    Some(location(db, owner, &SourceMap::new(db, owner), origin.index, kind))
}

fn scope_at(db: &dyn Db, file: File, offset: TextSize) -> Option<(CommandId, Scope<'_>)> {
    let id = command_at(db, file, offset).filter(|id| executed(db, file).contains(id))?;
    Some((id, Scope::of(db, id).after()))
}

/// What may follow the period of a field at this token: the fields of its subject, or else all that there are.
fn fields(db: &dyn Db, id: CommandId, at: u32) -> Vec<ScopeEntry> {
    let own = with_checker(db, id, |checker| {
        checker.command(lowered(db, id));
        checker.subjects.iter().find(|it| it.0 == at).map_or(Vec::new(), |it| checker.field_names(it.1))
    });
    let (kind, all) = (SymbolKind::Field, labels(db, id.file(db)));
    let mut names: Vec<_> = own.unwrap_or_default().into_iter().map(SmolStr::from).collect();
    if names.is_empty() {
        names.extend(all.keys().filter(|it| it.0 == kind).map(|it| it.1.clone()));
        names.sort();
    }
    let target = |name: &SmolStr| all.get(&(kind, name.clone())).filter(|all| all.len() == 1).map(|all| all[0]);
    names.into_iter().map(|name| ScopeEntry { target: target(&name), name, kind }).collect()
}

pub(crate) fn scope(db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
    let Some((id, scope)) = scope_at(db, file, offset) else { return Vec::new() };
    let (map, mut entries) = (SourceMap::new(db, id), Vec::new());
    let at = map.token_at(offset);
    let word_start = file.text(db)[..offset.into()].trim_end_matches(is_name_char);
    if word_start.strip_suffix('.').is_some_and(|before| !before.ends_with(|c| c == '.' || is_name_char(c))) {
        return fields(db, id, map.token_at(TextSize::of(word_start) - TextSize::of('.')));
    }
    let mut variables: Vec<_> =
        lowered(db, id).names.variables.iter().filter(|(label, end)| label.at < at && at < *end).collect();
    variables.sort_by_key(|(label, _)| std::cmp::Reverse(label.at));
    for (label, _) in variables.into_iter().filter(|_| qualifier.is_none()) {
        let kind = SymbolKind::Variable;
        entries.push(ScopeEntry {
            name: label.name.clone(),
            kind,
            target: Some(location(db, id, &map, label.at, kind)),
        });
    }
    let prefix = qualifier.map_or(String::new(), |qualifier| format!("{qualifier}."));
    for (name, constant) in scope.constants() {
        if let (Some(name), Some((target, kind))) = (name.strip_prefix(&prefix), constant_location(db, constant)) {
            entries.push(ScopeEntry { name: name.into(), kind, target: Some(target) });
        }
    }
    if qualifier.is_none() {
        let mut labels: Vec<_> = labels(db, file).into_iter().collect();
        labels.sort_by(|a, b| a.0.cmp(&b.0));
        entries.extend(labels.into_iter().map(|((kind, name), targets)| {
            let name =
                if kind == SymbolKind::Constructor { format_smolstr!("{name}.") } else { format_smolstr!(".{name}") };
            ScopeEntry { name, kind, target: targets.first().copied() }
        }));
        let flags = flags(db, options(db, file));
        let others =
            ["sym", "glue", "isBisim"].into_iter().take(if flags.parametric { 1 } else { 3 }).map(SmolStr::new);
        let built_in = flags.reflexivity.iter().chain(&flags.modes.mode_names).cloned().chain(others);
        entries.extend(built_in.map(|name| ScopeEntry { name, kind: SymbolKind::Constant, target: None }));
    }
    let mut seen = FxHashSet::default();
    entries.retain(|entry| seen.insert(entry.name.clone()));
    entries
}

pub(crate) fn provenance(db: &dyn Db, file: File, offset: TextSize, name: &str) -> Option<Vec<(Location, String)>> {
    let (_, scope) = scope_at(db, file, offset)?;
    let (constant, by) = (scope.constant(name)?, *executed(db, file).get(scope.introduced_by(name)?)?);
    let here = Location { file, range: SourceMap::new(db, by).token(0) };
    let step = match header(db, by).0 {
        Header::Import { .. } => Some((here, "imported here".into())),
        Header::End => Some((here, "qualified where its section ends".into())),
        _ => None,
    };
    Some(step.into_iter().chain([(constant_location(db, constant)?.0, "defined here".into())]).collect())
}
