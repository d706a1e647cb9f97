//! The definitions as one command sees them: its own so far, and the others' through queries.

use std::cell::RefCell;
use std::sync::Arc;

use lacuna_base::Db;
use rustc_hash::FxHashMap;

use super::query;
use crate::flags::Flags;
use crate::source::CommandId;
use crate::theory::builtins;
use crate::theory::term::{GlobalId, Signature, Tree};
use crate::theory::value::Host;

/// The constants of a command, and those that its matches, types and holes were lifted to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tables {
    pub signatures: FxHashMap<u32, Arc<Signature>>,
    pub definitions: FxHashMap<u32, Arc<Tree>>,
    /// It is a nonparametric axiom, or rests on one.
    pub is_nonparametric: bool,
    /// It defines datatypes whose higher versions have at most one element.
    pub is_strictly_discrete: bool,
}

pub(crate) struct Library<'db> {
    pub db: &'db dyn Db,
    pub command: CommandId,
    pub flags: &'db Flags,
    pub own: RefCell<Tables>,
}

impl Library<'_> {
    pub fn is_own(&self, id: GlobalId) -> bool {
        id.owner == self.command.global(0).owner
    }

    fn lookup<T>(&self, id: GlobalId, find: impl FnOnce(&Tables) -> T) -> T {
        if self.is_own(id) { find(&self.own.borrow()) } else { find(query::tables(self.db, CommandId::owner_of(id))) }
    }

    pub fn is_nonparametric(&self, id: GlobalId) -> bool {
        self.flags.external && !id.is_builtin() && self.lookup(id, |tables| tables.is_nonparametric)
    }
}

impl Host for Library<'_> {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>> {
        if id.is_builtin() {
            return Some(builtins::signature(id).into());
        }
        let early = (id.index == 0 && !self.is_own(id)).then(|| query::signature(self.db, CommandId::owner_of(id)));
        early.flatten().cloned().or_else(|| self.lookup(id, |tables| tables.signatures.get(&id.index).cloned()))
    }

    fn definition(&self, id: GlobalId) -> Arc<Tree> {
        if id.is_builtin() {
            return builtins::definition(id);
        }
        self.lookup(id, |tables| tables.definitions.get(&id.index).cloned()).unwrap_or_else(|| Tree::Unknown.into())
    }

    fn is_strictly_discrete(&self, id: GlobalId) -> bool {
        self.flags.discreteness && !id.is_builtin() && self.lookup(id, |tables| tables.is_strictly_discrete)
    }

    fn poll(&self) {
        self.db.unwind_if_revision_cancelled();
    }
}
