//! The definitions as one command sees them: its own so far, and the others' through queries.

use std::cell::RefCell;
use std::sync::Arc;

use lacuna_base::Db;
use lacuna_core::{Block, Builtin, Definition, GlobalId, Host, Machine, Signature, Spine, Term, Val};
use rustc_hash::FxHashMap;

use super::{query, related};
use crate::source::CommandId;

/// The constants of a command, and those that its matches, types and holes were lifted to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tables {
    pub signatures: FxHashMap<u32, Arc<Signature>>,
    pub definitions: FxHashMap<u32, Arc<Definition>>,
    /// What the user knows a lifted definition as: a term in so many of its arguments.
    pub aliases: FxHashMap<u32, (usize, Term)>,
}

pub(crate) struct Library<'db> {
    pub db: &'db dyn Db,
    pub command: CommandId,
    pub own: RefCell<Tables>,
}

impl Library<'_> {
    pub fn is_own(&self, id: GlobalId) -> bool {
        id.owner == self.command.global(0).owner
    }

    fn lookup<T>(&self, id: GlobalId, find: impl FnOnce(&Tables) -> Option<T>) -> Option<T> {
        if self.is_own(id) { find(&self.own.borrow()) } else { find(query::tables(self.db, CommandId::owner_of(id))) }
    }

    pub fn alias(&self, id: GlobalId) -> Option<(usize, Term)> {
        match related::original(id) {
            Some(original) => self.alias(original).map(|(count, term)| (3 * count, related::term(count, &term))),
            None if related::is_primitive(id) || id.index < super::FIRST_LIFTED => None,
            None => self.lookup(id, |tables| tables.aliases.get(&id.index).cloned()),
        }
    }
}

impl Host for Library<'_> {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>> {
        if related::is_derived(id) {
            return related::signature(self, id).map(Arc::new);
        }
        let early = (id.index == 0 && !self.is_own(id)).then(|| query::signature(self.db, CommandId::owner_of(id)));
        early.flatten().cloned().or_else(|| self.lookup(id, |tables| tables.signatures.get(&id.index).cloned()))
    }

    fn definition(&self, id: GlobalId) -> Arc<Definition> {
        if related::is_derived(id) {
            return Arc::new(related::definition(self, id));
        }
        self.lookup(id, |tables| tables.definitions.get(&id.index).cloned())
            .unwrap_or_else(|| Definition::Unknown.into())
    }

    fn builtin(&self, _: Builtin) -> Option<GlobalId> {
        None
    }

    fn poll(&self) {
        self.db.unwind_if_revision_cancelled();
    }

    fn compute<'a>(&self, machine: &Machine<'a>, id: GlobalId, spine: Spine<'a>) -> Result<Val<'a>, Block<'a>> {
        related::compute(machine, id, spine)
    }
}
