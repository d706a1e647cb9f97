//! A file's tree, and the facts that are read straight off it.

use lacuna_base::{Db, File, TextRange, TextSize, with_previous};
use lacuna_syntax::{
    Parse,
    agda::{Agda, AgdaKind as K, Format},
    hole,
};
use smol_str::SmolStr;

use crate::{
    file::skeleton,
    import_graph::imports,
    tree::{Syn, TopLevel},
};

/// The file's name without its extension, and its format.
pub(crate) fn stem(db: &dyn Db, file: File) -> (&str, Format) {
    let name = file.path(db).file_name().and_then(|name| name.to_str()).unwrap_or_default();
    Format::split(name).unwrap_or((name, Format::Plain))
}

/// The tree with every `<! … !>` read as a hole, which needs no other file.
#[salsa::tracked(returns(ref), lru = 0)]
pub fn plain_parse(db: &dyn Db, file: File) -> Parse {
    let grammar = Agda { format: stem(db, file).1, angle_names: false };
    let parse =
        with_previous(db, file, |text, previous| lacuna_syntax::reparse(&grammar, text, previous.map(|it| it.1)));
    if db.database().is_open(file) { parse } else { parse.compact(grammar) }
}

/// The file's tree. `<!` starts a name where the file or one of its imports declares such a name.
#[salsa::tracked(returns(ref), lru = 0)]
pub fn parse(db: &dyn Db, file: File) -> Parse {
    let plain = plain_parse(db, file);
    if plain.text().contains(hole::OPEN) {
        let with_names = lacuna_syntax::parse(&Agda { format: stem(db, file).1, angle_names: true }, plain.text());
        let imported = || imports(db, file).iter().any(|&import| skeleton(db, import).top.has_angle_name);
        if declares_angle_name(Syn::root(with_names.green())) || imported() {
            return with_names;
        }
    }
    plain.clone()
}

pub(crate) fn release(db: &mut dyn Db, unchecked: &[File]) {
    plain_parse::set_lru_capacity(db, unchecked.len().max(1));
    parse::set_lru_capacity(db, 1);
    // What was used last stays.
    unchecked.iter().for_each(|&file| _ = plain_parse(db, file));
}

fn declares_angle_name(root: Syn) -> bool {
    let is_angle = |it: Syn| it.is(K::Name) && it.text().split('_').any(|part| part.starts_with(hole::OPEN));
    let mut found = false;
    root.walk(&mut |node| {
        found |= match node.kind() {
            K::Signature | K::Binding if !node.is_broken() => {
                node.children().take_while(|it| !it.is(K::Colon)).any(is_angle)
            }
            K::Notation | K::Imported | K::RecordDirective => node.children().any(is_angle),
            K::Data | K::Record | K::PatternSynonym => node.name().is_some_and(is_angle),
            K::Lhs => node.first().is_some_and(is_angle),
            _ => false,
        };
        !found
    });
    found
}

/// Every hole of the file in order, also those in text that does not parse.
#[salsa::tracked(returns(deref))]
pub fn holes(db: &dyn Db, file: File) -> Vec<TextRange> {
    Syn::root(parse(db, file).green()).descendants(K::Hole).into_iter().map(Syn::range).collect()
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    /// `None` for `module _` and for no module at all.
    pub name: Option<SmolStr>,
    pub flags: Vec<SmolStr>,
    /// The modules that any `import` names, at any depth.
    pub imports: Vec<SmolStr>,
}

#[salsa::tracked(returns(ref))]
pub(crate) fn header(db: &dyn Db, file: File) -> Header {
    let root = Syn::root(plain_parse(db, file).green());
    let name = TopLevel::new(root).header.and_then(Syn::name).filter(|it| it.is(K::Name)).map(|it| it.text().into());
    let mut header = Header { name, ..Header::default() };
    // Agda ignores the options that come after a declaration.
    for pragma in root
        .nodes()
        .take_while(|it| it.is(K::PragmaDecl) || it.is_broken())
        .filter(|it| it.is(K::PragmaDecl))
        .filter_map(Syn::first)
    {
        let mut words = pragma.words().map(|(word, _)| word);
        if words.next() == Some("OPTIONS") {
            header.flags.extend(words.map(SmolStr::from));
        }
    }
    // Statements after the last mention of the word hold no import.
    let last = TextSize::new(plain_parse(db, file).text().rfind("import").unwrap_or(0) as u32);
    let imports = root.nodes().take_while(|it| it.range().start() <= last).flat_map(|it| it.descendants(K::Import));
    for name in imports.filter_map(|import| import.find(K::Name)) {
        if !header.imports.iter().any(|known| known == name.text()) {
            header.imports.push(name.text().into());
        }
    }
    header
}

#[salsa::tracked(returns(copy))]
pub(crate) fn mentions_of_options(db: &dyn Db, file: File) -> usize {
    let text = file.text(db);
    text.match_indices('O').filter(|it| text[it.0..].starts_with("OPTIONS")).count()
}
