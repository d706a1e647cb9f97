//! The queries on one unit.

use std::sync::Arc;

use lacuna_base::{Db, File, Location, Occurrence, TextRange};
use salsa::plumbing::{AsId, FromId};
use smol_str::SmolStr;

use crate::{
    env::Env,
    file::{UnitSyntax, outline, skeleton},
    hir::{self, DefId, Name, NodeId},
    lower::{self, Lowered, Task},
    statements::statements,
};

/// A unit is known by the name that it declares first, so its id does not change when others come and go.
#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub struct UnitId {
    #[returns(copy)]
    pub file: File,
    /// The named modules around it.
    pub(crate) module: SmolStr,
    pub(crate) name: SmolStr,
    /// How many earlier units have the same module and name.
    #[returns(copy)]
    pub(crate) repeat: u32,
}

impl UnitId {
    pub fn to_bits(self) -> u64 {
        self.as_id().as_bits()
    }

    /// `bits` must come from [`Self::to_bits`].
    pub fn from_bits(bits: u64) -> Self {
        Self::from_id(salsa::Id::from_bits(bits))
    }
}

/// Empty for a unit that is no longer in its file.
#[salsa::tracked(returns(ref), lru = 0)]
pub(crate) fn unit_syntax(db: &dyn Db, id: UnitId) -> UnitSyntax {
    let file = id.file(db);
    let (outline, statements) = (outline(db, file), statements(db, file));
    let Some(members) = outline.members.get(&id) else { return UnitSyntax::default() };
    let start = members.items.first().map_or(0.into(), |it| statements.all[it.0 as usize].1);
    let item = |(index, flags): &(u32, lower::Flags)| {
        let (green, offset) = &statements.all[*index as usize];
        (green.clone(), offset - start, flags.clone())
    };
    UnitSyntax {
        items: members.items.iter().map(item).collect(),
        is_top: members.is_top,
        column: lacuna_syntax::agda::lines::column(&file.text(db)[..start.into()]),
        scope: outline.asked.get(&id).map(|asked| (Arc::downgrade(&outline.skeleton), asked.clone())),
    }
}

/// The text of the unit. That of a module or record holds its members' too.
pub fn unit_range(db: &dyn Db, id: UnitId) -> TextRange {
    let file = id.file(db);
    outline(db, file).members.get(&id).map(|it| it.range(statements(db, file))).unwrap_or_default()
}

pub(crate) fn release(db: &mut dyn Db) {
    unit_syntax::set_lru_capacity(db, 1);
    lowered::set_lru_capacity(db, 1);
    unit::set_lru_capacity(db, 1);
    unit_signature::set_lru_capacity(db, 1);
}

#[salsa::tracked(returns(ref), lru = 0)]
pub(crate) fn lowered(db: &dyn Db, id: UnitId) -> Lowered {
    lower::unit(db, id, Task::Whole).0
}

#[salsa::tracked(returns(deref), lru = 0)]
pub fn unit(db: &dyn Db, id: UnitId) -> Arc<hir::Unit> {
    lowered(db, id).unit.clone()
}

/// The parent and signature of a unit that is one written signature and its clauses. Does not lower the clauses.
#[salsa::tracked(returns(ref), lru = 0)]
pub fn unit_signature(db: &dyn Db, id: UnitId) -> Option<(Option<DefId>, hir::Decl)> {
    if !lower::is_one_function(unit_syntax(db, id)) {
        return None;
    }
    let hir::Unit { parent, mut decls, broken } = Arc::unwrap_or_clone(lower::unit(db, id, Task::Signature).0.unit);
    Some((parent, decls.pop().filter(|_| !broken)?))
}

/// The instances in scope at the start of the unit, qualified or not.
#[salsa::tracked(returns(clone))]
pub fn instances(db: &dyn Db, id: UnitId) -> Vec<Name> {
    let skeleton = skeleton(db, id.file(db));
    let Some(start) = skeleton.starts.get(&id) else { return Vec::new() };
    Env::resume(skeleton.frames.clone(), start.context.place.clone(), start.time).instances()
}

/// The `unquoteDecl`s that come earlier in the unit's file, whose macros may have declared instances.
#[salsa::tracked(returns(ref))]
pub fn unquotes_before(db: &dyn Db, id: UnitId) -> Vec<UnitId> {
    let earlier = crate::units(db, id.file(db)).iter().copied().take_while(|unit| *unit != id);
    earlier.filter(|unit| unit.name(db).starts_with("Unquote ")).collect()
}

#[derive(Clone, Copy, Debug)]
pub struct SourceMap<'db> {
    lowered: &'db Lowered,
    unit: TextRange,
}

pub fn source_map(db: &dyn Db, id: UnitId) -> SourceMap<'_> {
    SourceMap { lowered: lowered(db, id), unit: unit_range(db, id) }
}

impl SourceMap<'_> {
    pub fn range(&self, node: NodeId) -> TextRange {
        self.lowered.nodes.get(node.0 as usize).map_or(self.unit, |&range| range + self.unit.start())
    }

    /// The holes that are not inside a draft.
    pub fn holes(&self) -> impl Iterator<Item = (NodeId, TextRange)> {
        self.lowered.holes.iter().map(|&node| (node, self.range(node)))
    }

    pub fn nodes(&self) -> impl Iterator<Item = (NodeId, TextRange)> {
        (0..self.lowered.nodes.len() as u32).map(|index| (NodeId(index), self.range(NodeId(index))))
    }
}

#[salsa::tracked(returns(deref))]
fn paths(db: &dyn Db, id: UnitId) -> Vec<(u32, SmolStr)> {
    lowered(db, id).paths.clone()
}

/// As in `Data.Nat.Base._+_`. Anonymous modules are left out.
pub fn qualified_name(db: &dyn Db, def: DefId) -> SmolStr {
    paths(db, def.unit).iter().find(|(index, _)| *index == def.index).map_or("_".into(), |(_, path)| path.clone())
}

/// The name in its definition.
pub fn def_location(db: &dyn Db, def: DefId) -> Location {
    let site = lowered(db, def.unit).sites.iter().find(|(index, _)| *index == def.index);
    let range = site.map(|(_, range)| *range).unwrap_or_default() + unit_range(db, def.unit).start();
    Location { file: def.unit.file(db), range }
}

#[salsa::tracked(returns(deref))]
fn references(db: &dyn Db, id: UnitId) -> Vec<lower::Reference> {
    lower::unit(db, id, Task::References).0.references
}

/// The names written in the unit whose ranges `keep` accepts.
pub fn occurrences(db: &dyn Db, id: UnitId, keep: impl Fn(TextRange) -> bool) -> Vec<Occurrence> {
    let start = unit_range(db, id).start();
    let occurrence = |it: &lower::Reference| Occurrence {
        range: it.range + start,
        name: it.name.clone(),
        part: it.part,
        kind: it.kind,
        role: it.role,
        targets: it.sites.iter().map(|&site| def_location(db, site)).collect(),
    };
    references(db, id).iter().filter(|it| keep(it.range + start)).map(occurrence).collect()
}
