//! A file's statements, and the part of them that its skeleton depends on.

use std::sync::Arc;

use lacuna_base::{Db, File, TextSize};
use lacuna_syntax::{GreenNode, agda::AgdaKind as K};

use crate::{source::parse, tree::Syn};

/// All that may be an item of a unit, in the order of the text.
pub(crate) struct Statements {
    pub root: GreenNode,
    pub all: Vec<(GreenNode, TextSize)>,
}

fn has_members(statement: Syn) -> bool {
    matches!(statement.kind(), K::Module | K::Record | K::Group)
}

impl Statements {
    pub fn get(&self, index: u32) -> Syn<'_> {
        let (green, start) = &self.all[index as usize];
        Syn::new(green, *start)
    }

    pub fn index_of(&self, statement: Syn) -> Option<u32> {
        let first = self.all.partition_point(|it| it.1 < statement.range().start()) as u32;
        (first..self.all.len() as u32).find(|&index| self.get(index).range() == statement.range())
    }
}

#[salsa::tracked(returns(ref), no_eq, lru = 0)]
pub(crate) fn statements(db: &dyn Db, file: File) -> Arc<Statements> {
    fn gather(block: Syn, all: &mut Vec<(GreenNode, TextSize)>) {
        for statement in block.nodes() {
            all.extend(statement.to_green().map(|green| (green, statement.range().start())));
            if has_members(statement) {
                statement.all(K::Block).for_each(|members| gather(members, all));
            }
        }
    }
    let (root, mut all) = (parse(db, file).green().clone(), Vec::new());
    gather(Syn::root(&root), &mut all);
    Arc::new(Statements { root, all })
}

/// Statements that count as equal if they differ only in where they stand, in comments between them, in the types of
/// signatures and in the bodies of clauses.
pub(crate) struct Heads(pub Arc<Statements>);

impl PartialEq for Heads {
    fn eq(&self, other: &Self) -> bool {
        same_heads(Syn::root(&self.0.root), Syn::root(&other.0.root))
    }
}

#[salsa::tracked(returns(ref), lru = 0)]
pub(crate) fn heads(db: &dyn Db, file: File) -> Heads {
    Heads(statements(db, file).clone())
}

fn same_heads(a: Syn, b: Syn) -> bool {
    if a.kind() != b.kind() || a.is_same(b) {
        return a.kind() == b.kind();
    }
    match a.kind() {
        // A `where module` exports names from a body.
        K::Clause if [a, b].iter().any(|it| it.all(K::Where).any(|block| block.has(K::ModuleKw))) => false,
        K::Clause => {
            a.is_broken() == b.is_broken() && all_alike(head(a), head(b), Syn::is_same) && steps(a) == steps(b)
        }
        K::Signature => a.is_broken() == b.is_broken() && all_alike(head(a), head(b), Syn::is_same),
        K::File | K::Block => all_alike(a.children(), b.children(), same_heads),
        _ if has_members(a) => {
            all_alike(a.children(), b.children(), |a, b| if a.is(K::Block) { same_heads(a, b) } else { a.is_same(b) })
        }
        _ => false,
    }
}

/// Up to the `=` of a clause or the `:` of a signature.
fn head(statement: Syn<'_>) -> impl Iterator<Item = Syn<'_>> {
    statement.children().take_while(|it| !matches!(it.kind(), K::Equals | K::Colon))
}

fn steps(clause: Syn) -> [bool; 3] {
    [K::Equals, K::With, K::Rewrite].map(|kind| clause.has(kind))
}

fn all_alike<'a, 'b>(
    mut these: impl Iterator<Item = Syn<'a>>,
    mut those: impl Iterator<Item = Syn<'b>>,
    alike: impl Fn(Syn<'a>, Syn<'b>) -> bool,
) -> bool {
    these.all(|this| those.next().is_some_and(|that| alike(this, that))) && those.next().is_none()
}

pub(crate) fn release(db: &mut dyn Db) {
    statements::set_lru_capacity(db, 1);
    heads::set_lru_capacity(db, 1);
}
