//! A file's declarations, read off its tree.

use lacuna_agda_scope::{
    plain_parse,
    tree::{Syn, TopLevel},
};
use lacuna_base::{Db, File, Symbol, SymbolKind};
use lacuna_syntax::agda::AgdaKind as K;

pub(crate) fn symbols(db: &dyn Db, file: File) -> Vec<Symbol> {
    let top = TopLevel::new(Syn::root(plain_parse(db, file).green()));
    let mut symbols = Vec::new();
    for statement in top.before.into_iter().chain(top.members) {
        add(file.text(db), statement, SymbolKind::Function, &mut symbols);
    }
    symbols
}

/// What stands after the `:`, on one line.
pub(crate) fn written_type(text: &str, declaration: Syn) -> Option<String> {
    Some(text[declaration.after(K::Colon)?.range()].split_whitespace().collect::<Vec<_>>().join(" "))
}

fn members(text: &str, owner: Syn, kind: SymbolKind) -> Vec<Symbol> {
    let mut symbols = Vec::new();
    owner.find(K::Block).into_iter().flat_map(Syn::nodes).for_each(|member| add(text, member, kind, &mut symbols));
    symbols
}

/// `signature_kind` is what a signature declares in this block.
fn add(text: &str, statement: Syn, signature_kind: SymbolKind, symbols: &mut Vec<Symbol>) {
    let symbol = |name: Syn, kind, children| Symbol {
        name: name.text().into(),
        kind,
        range: statement.range(),
        name_range: name.range(),
        detail: written_type(text, statement),
        children,
    };
    let (kind, children) = match statement.kind() {
        K::Signature => {
            let names = statement.declared_names().into_iter();
            return symbols.extend(names.map(|(name, _)| symbol(name, signature_kind, Vec::new())));
        }
        K::Group => {
            let kind = match statement.first().map(Syn::kind) {
                Some(K::FieldKw) => SymbolKind::Field,
                Some(K::PostulateKw | K::PrimitiveKw) => SymbolKind::Constant,
                Some(K::VariableKw) => SymbolKind::Variable,
                Some(K::MacroKw) => SymbolKind::Macro,
                Some(K::ConstructorKw) => SymbolKind::Constructor,
                _ => signature_kind,
            };
            return statement
                .find(K::Block)
                .into_iter()
                .flat_map(Syn::nodes)
                .for_each(|it| add(text, it, kind, symbols));
        }
        K::Clause => return add_clause(text, statement, symbols),
        K::Data => (SymbolKind::Type, members(text, statement, SymbolKind::Constructor)),
        K::Record => (SymbolKind::Record, members(text, statement, SymbolKind::Function)),
        K::Module | K::ModuleAlias => (SymbolKind::Module, members(text, statement, SymbolKind::Function)),
        K::PatternSynonym | K::RecordDirective => (SymbolKind::Constructor, Vec::new()),
        _ => return,
    };
    let Some(name) = statement.name() else { return };
    let head = symbols.iter_mut().rev().find(|it| it.name == name.text() && it.kind == kind);
    match head.filter(|_| matches!(statement.kind(), K::Data | K::Record)) {
        Some(head) => {
            head.range = head.range.cover(statement.range());
            head.children.extend(children);
        }
        None => symbols.push(symbol(name, kind, children)),
    }
}

/// A clause extends the signature just before it, or as `x = e` defines a name by itself.
fn add_clause(text: &str, clause: Syn, symbols: &mut Vec<Symbol>) {
    let Some(lhs) = clause.find(K::Lhs).and_then(Syn::first) else { return };
    let locals = clause.find(K::Where).map_or(Vec::new(), |block| members(text, block, SymbolKind::Function));
    let is_function = |it: &Symbol| matches!(it.kind, SymbolKind::Function | SymbolKind::Macro);
    if lhs.is(K::Name) && !symbols.iter().rev().any(|it| is_function(it) && it.name == lhs.text()) {
        let (name, kind) = (lhs.text().into(), SymbolKind::Function);
        return symbols.push(Symbol {
            name,
            kind,
            range: clause.range(),
            name_range: lhs.range(),
            detail: None,
            children: locals,
        });
    }
    let written = &text[lhs.range()];
    let is_named = |it: &Symbol| lhs.has(K::Ellipsis) || it.name.split('_').all(|word| written.contains(word));
    if let Some(function) = symbols.last_mut().filter(|it| is_function(it) && is_named(it)) {
        function.range = function.range.cover(clause.range());
        function.children.extend(locals);
    }
}
