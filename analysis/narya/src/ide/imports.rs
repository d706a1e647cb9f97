//! Adding and removing imports.

use lacuna_base::{Db, File, TextEdit, TextRange, TextSize, UnusedImport};

use super::report::name_errors;
use crate::ast::Span;
use crate::flags::options;
use crate::read::header::{Header, Source, header};
use crate::read::{Target, lowered};
use crate::scope::{Entity, executed, exports, imports};
use crate::source::{CommandId, SourceMap, tokens};

pub(crate) fn add(db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
    exports(db, other, options(db, from)).names.get(name)?;
    let (folder, target) = (from.path(db).parent()?, other.path(db).with_extension(""));
    let (ups, relative) =
        folder.ancestors().enumerate().find_map(|(ups, it)| Some((ups, target.strip_prefix(it).ok()?)))?;
    let path = "../".repeat(ups) + &relative.to_str()?.replace('\\', "/");
    let first = executed(db, from).first().map_or(TextSize::new(0), |id| SourceMap::new(db, *id).token(0).start());
    let edit = TextEdit::insert(first, format!("import \"{path}\"\n"));
    Some((path, edit))
}

/// The imports of files that bring no notation, and no constant that is named here.
pub(crate) fn unused(db: &dyn Db, file: File) -> Vec<UnusedImport> {
    let commands = executed(db, file);
    // A notation's head, and a namespace that is imported or exported, use names in ways that are not recorded.
    let hides_uses = |id: &CommandId| {
        matches!(header(db, *id).0, Header::Notation(_) | Header::Import { source: Source::Namespace(_), .. })
    };
    if imports(db, file).is_empty() || commands.iter().any(hides_uses) || !name_errors(db, file).is_empty() {
        return Vec::new();
    }
    let uses = commands.iter().flat_map(|id| &lowered(db, *id).names.uses);
    let used: rustc_hash::FxHashSet<_> =
        uses.filter_map(|it| if let Target::Global(id) = it.1 { Some(id) } else { None }).collect();
    let import = |&(id, target): &(CommandId, File)| {
        let Header::Import { exported: false, source: Source::File(name), .. } = &header(db, id).0 else { return None };
        let is_idle = |entity: &Entity| matches!(entity, Entity::Constant(id) if !used.contains(id));
        let range = SourceMap::new(db, id).range(Span { start: 0, end: tokens(db, id).tokens.len() as u32 });
        let rest = file.text(db)[range.end().into()..].split_inclusive('\n').next().filter(|it| it.trim().is_empty());
        let removal = TextEdit::delete(TextRange::at(range.start(), range.len() + TextSize::of(rest.unwrap_or(""))));
        exports(db, target, id.options(db)).names.values().all(is_idle).then(|| UnusedImport {
            range,
            name: name.clone(),
            removal,
        })
    };
    imports(db, file).iter().filter_map(import).collect()
}
