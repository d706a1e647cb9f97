//! Adding and removing imports.

use lacuna_agda_scope::{
    self as scope,
    tree::{Syn, TopLevel},
};
use lacuna_base::{Db, File, TextEdit, TextRange, TextSize, UnusedImport};
use lacuna_syntax::agda::AgdaKind as K;

fn line_start(text: &str, offset: TextSize) -> TextSize {
    TextSize::new(text[..offset.into()].rfind('\n').map_or(0, |at| at as u32 + 1))
}

/// Extends the `using` of an import of `other`, or adds an import after the leading ones.
pub(crate) fn add(db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
    let module = scope::module_name_from(db, from, other)?;
    if scope::exports(db, other, name)?.0 != name || scope::import_closure(db, other).contains(&from) {
        return None;
    }
    let (text, top) = (from.text(db), TopLevel::new(Syn::root(scope::parse(db, from).green())));
    let leading = top.members.iter().copied().take_while(|it| matches!(it.kind(), K::Import | K::Open | K::PragmaDecl));
    // An import helps only the uses after it.
    let word = name.split('_').find(|word| !word.is_empty()).unwrap_or(name);
    let unknown = scope::diagnostics(db, from).into_iter().find(|it| text[it.range].contains(word));
    let is_early = |it: &Syn| unknown.as_ref().is_none_or(|error| it.range().end() <= error.range.start());
    let imports = top.before.iter().chain(&top.members).filter(|it| it.is(K::Import) && is_early(it));
    let is_plain =
        |it: &&Syn| it.has(K::OpenKw) && !it.has(K::PublicKw) && it.name().is_some_and(|it| it.text() == module);
    if let Some(using) = imports.filter(is_plain).find_map(|import| import.find(K::Using)) {
        let edit = match using.all(K::Imported).last() {
            Some(last) => TextEdit::insert(last.range().end(), format!("; {name}")),
            None => TextEdit::insert(using.find(K::LParen)?.range().end(), name),
        };
        return Some((module, edit));
    }
    let import = format!("open import {module} using ({name})");
    let indent = |it: Syn| {
        " ".repeat(text[TextRange::new(line_start(text, it.range().start()), it.range().start())].chars().count())
    };
    let edit = match leading.filter(|it| !it.is(K::PragmaDecl)).last() {
        Some(last) => {
            let end = text[last.range().end().into()..]
                .find(['\r', '\n'])
                .map_or(TextSize::of(text), |at| last.range().end() + TextSize::new(at as u32));
            TextEdit::insert(end, format!("\n{}{import}", indent(last)))
        }
        None => {
            let is_options =
                |it: &&Syn| it.first().and_then(|it| it.words().next()).is_some_and(|word| word.0 == "OPTIONS");
            let first = *top.members.iter().find(|it| !is_options(it))?;
            match top.header.and_then(|header| header.find(K::WhereKw)) {
                Some(keyword) if line_start(text, first.range().start()) > keyword.range().end() => {
                    TextEdit::insert(keyword.range().end(), format!("\n\n{}{import}", indent(first)))
                }
                _ => TextEdit::insert(first.range().start(), format!("{import}\n\n{}", indent(first))),
            }
        }
    };
    Some((module, edit))
}

pub(crate) fn unused(db: &dyn Db, file: File) -> Vec<UnusedImport> {
    let text = file.text(db);
    let import = |(range, name): (TextRange, _)| {
        let start = line_start(text, range.start());
        let rest = text[range.end().into()..].split_inclusive('\n').next().unwrap_or_default();
        let is_alone = text[TextRange::new(start, range.start())].trim().is_empty() && rest.trim().is_empty();
        let removed = if is_alone { TextRange::new(start, range.end() + TextSize::of(rest)) } else { range };
        UnusedImport { range, name: format!("{name}"), removal: TextEdit::delete(removed) }
    };
    scope::unused_imports(db, file).into_iter().map(import).collect()
}

pub(crate) fn environment(db: &dyn Db, file: File) -> Vec<(String, String)> {
    let project = scope::project(db, file);
    let library = project.library.as_ref().map_or("none".into(), |path| path.display().to_string());
    let mut facts = vec![("library".to_owned(), library)];
    facts.extend(project.roots.iter().map(|root| ("include".to_owned(), root.display().to_string())));
    facts.extend(project.missing.iter().map(|name| ("missing library".to_owned(), name.clone())));
    let flags = scope::options(db, file).flags();
    facts.extend((!flags.is_empty()).then(|| ("flags".to_owned(), flags.join(" "))));
    facts
}
