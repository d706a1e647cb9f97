//! What the source says of a definition: its type as written, its module, and the comment above it.

use lacuna_agda_scope::{self as scope, tree::Syn};
use lacuna_base::{Db, Description, Location, Occurrence, SymbolKind};
use lacuna_syntax::agda::AgdaKind as K;

use crate::outline::written_type;

pub(crate) fn describe(db: &dyn Db, occurrence: &Occurrence, target: Location) -> Description {
    let text = target.file.text(db);
    let root = Syn::root(scope::parse(db, target.file).green());
    let inner = |node: &Syn<'_>| node.range().contains_range(target.range);
    let around: Vec<Syn> = std::iter::successors(Some(root), |node| node.nodes().find(inner)).collect();
    let mut description = Description { name: occurrence.name.to_string(), ..Description::default() };
    let owner =
        around.iter().rev().find(|it| !matches!(it.kind(), K::App | K::Implicit | K::Instance | K::Dotted | K::Lhs));
    let Some(&owner) = owner else { return description };
    if matches!(owner.kind(), K::Signature | K::Binding) || !owner.has(K::Binding) {
        description.ty = written_type(text, owner);
    }
    if occurrence.kind != SymbolKind::Variable || owner.is(K::Signature) {
        description.comment = comment_above(&text[..owner.range().start().into()]);
    }
    if occurrence.kind != SymbolKind::Variable {
        let own = scope::tree::TopLevel::new(root).header;
        let enclosing = around.iter().filter(|it| matches!(it.kind(), K::Module | K::Record | K::Data));
        let enclosing = enclosing.copied().filter(|it| own.is_none_or(|own| own.range() != it.range()));
        let names = own.into_iter().chain(enclosing).filter_map(|it| it.find(K::Name));
        let path: Vec<_> = names.filter(|name| name.range() != target.range).map(Syn::text).collect();
        description.container = (!path.is_empty()).then(|| path.join("."));
    }
    description
}

/// The comment that ends just above a declaration, or one blank line above. Rules of dashes are no part of it.
fn comment_above(before: &str) -> Option<String> {
    let before = &before[..before.rfind('\n')?];
    let mut lines = before.lines().rev().map(str::trim).peekable();
    while lines.next_if(|line| line.starts_with("{-#") || line.starts_with("infix")).is_some() {}
    lines.next_if(|line| line.is_empty());
    let mut found = Vec::new();
    if lines.peek().is_some_and(|line| line.ends_with("-}") && !line.ends_with("#-}")) {
        for line in lines {
            let line = line.strip_suffix("-}").unwrap_or(line);
            found.push(line.split_once("{-").map_or(line, |it| it.1).trim());
            if line.contains("{-") {
                break;
            }
        }
    } else {
        let comments = lines.map_while(|line| line.strip_prefix("--")).take_while(|line| !line.starts_with("--"));
        found.extend(
            comments.map(|line| line.strip_prefix(" |").unwrap_or(line)).map(|it| it.strip_prefix(' ').unwrap_or(it)),
        );
    }
    found.reverse();
    Some(found.join("\n").trim().to_owned()).filter(|comment| !comment.is_empty())
}
