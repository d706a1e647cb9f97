//! The places where only types tell whether the spelling of a name matters.

use lacuna_agda_scope::{parse, tree::Syn};
use lacuna_base::{Db, File, Location, Occurrence, SpellingSite, SymbolKind, TextRange, TextSize};
use lacuna_syntax::agda::AgdaKind as K;

/// The names that `do` blocks and idiom brackets stand for.
const SUGAR: [(K, &str, &[&str]); 2] =
    [(K::Do, "do", &["_>>=_", "_>>_"]), (K::Idiom, "", &["pure", "_<*>_", "_<|>_", "empty"])];

/// Whether a hidden argument can have the name of this binder.
fn can_be_label(db: &dyn Db, name: &Occurrence, Location { file, range }: Location) -> bool {
    let root = Syn::root(parse(db, file).green());
    let path: Vec<Syn> =
        std::iter::successors(Some(root), |node| node.nodes().find(|it| it.range().contains_range(range))).collect();
    let is_hidden =
        |binding: Syn| binding.children().any(|it| matches!(it.kind(), K::LBrace | K::LBraces | K::LInstance));
    match (name.kind, path.iter().rposition(|it| matches!(it.kind(), K::Binding | K::Signature | K::Lhs))) {
        (SymbolKind::Field, _) => true,
        // The parameters of a module or type are hidden in its constructors and fields.
        (SymbolKind::Variable, Some(at)) if path[at].is(K::Binding) => {
            is_hidden(path[at]) || !matches!(path[at - 1].kind(), K::Pi | K::Lambda)
        }
        (SymbolKind::Variable, Some(at)) => path[at].is(K::Signature),
        _ => false,
    }
}

/// The `n` of `{n = …}`, or of `{A.n = …}` for a `variable` in the type of another.
fn label_in(argument: Syn, name: &str) -> Option<TextRange> {
    let label = match argument.kind() {
        K::Binding => argument.children().take_while(|it| !it.is(K::Equals)).last().filter(|_| argument.has(K::Equals)),
        _ => argument.find(K::Equation)?.first(),
    }?;
    let part = label.text().split('.').find(|part| *part == name)?;
    let offset = part.as_ptr() as usize - label.text().as_ptr() as usize;
    Some(TextRange::at(label.range().start() + TextSize::new(offset as u32), TextSize::of(part)))
}

pub(crate) fn sites(db: &dyn Db, file: File, name: &Occurrence) -> Vec<SpellingSite> {
    let (text, spelt) = (file.text(db), name.name.as_str());
    let is_before_equals = |(at, _)| text[at + spelt.len()..].trim_start().starts_with(['=', '.']);
    let has_labels = text.match_indices(spelt).any(is_before_equals)
        && name.targets.iter().any(|&target| can_be_label(db, name, target));
    let sugar = SUGAR.iter().find(|(_, word, names)| names.contains(&spelt) && text.contains(word)).map(|it| it.0);
    // `record { M }` takes each field from the name in `M` that is spelt the same.
    let is_global = !matches!(name.kind, SymbolKind::Variable | SymbolKind::Module | SymbolKind::Constructor);
    let has_records = is_global && text.contains("record");
    let mut sites = Vec::new();
    if has_labels || has_records || sugar.is_some() {
        Syn::root(parse(db, file).green()).walk(&mut |node| {
            let is_argument = has_labels && matches!(node.kind(), K::Implicit | K::Instance | K::Binding);
            let label = is_argument.then(|| label_in(node, spelt)).flatten();
            let is_module = has_records && node.is(K::FieldAssignment) && !node.has(K::Equals);
            if label.is_some() || is_module || Some(node.kind()) == sugar {
                sites.push(SpellingSite { range: node.range(), label });
            }
            true
        });
    }
    sites
}
