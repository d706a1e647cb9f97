//! The types, layouts and signatures of a main file and of all that it includes.

use lacuna_base::{Db, File, TextRange};
use lacuna_syntax::GreenNode;
use lacuna_syntax::cogent::CogentKind as K;
use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::elaborate::Elaborator;
use crate::flags::{Flags, flags};
use crate::outcome::{Namespace, Outcome, Target};
use crate::project::{Item, find, interface};
use crate::tree::name_of;
use crate::types::Type;

/// A chain of synonyms is followed no further than this.
const MAX_SYNONYM_DEPTH: usize = 2000;

/// A type, layout or signature, over its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scheme {
    pub names: Vec<SmolStr>,
    pub parameters: Vec<Parameter>,
    pub body: Type,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub variable: Type,
    /// For a layout variable, the type that it must fit.
    pub fits: Option<Type>,
}

/// A file, and an index among its items.
pub type Place = (File, usize);
type Key = (Namespace, SmolStr);

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Program {
    pub schemes: FxHashMap<Key, Scheme>,
    /// Where each name is first declared. Fields and tags are structural, so all of one spelling count as one name.
    pub declared: FxHashMap<Key, (Place, TextRange)>,
    pub outcomes: FxHashMap<Place, Outcome>,
    /// The file that each include brings in first.
    pub included: FxHashMap<Place, File>,
    /// The file that each include names, also where another brought it in before.
    pub includes: FxHashMap<Place, File>,
    /// See [`Interface::constants`](crate::project::Interface::constants).
    pub constants: FxHashMap<SmolStr, Option<GreenNode>>,
    pub flags: Flags,
    /// An include is missing, so a name that is not found may yet exist.
    pub incomplete: bool,
}

pub fn namespace(kind: K) -> Option<Namespace> {
    match kind {
        K::Signature | K::Definition => Some(Namespace::Value),
        K::TypeDeclaration => Some(Namespace::Type),
        K::LayoutDeclaration => Some(Namespace::Layout),
        _ => None,
    }
}

#[salsa::tracked(returns(ref))]
pub fn program(db: &dyn Db, root: File) -> Program {
    let mut builder = Builder::default();
    builder.program.flags = flags(db).clone();
    builder.gather(db, root, &mut FxHashSet::from_iter([root]));
    for (place, item) in builder.order.clone() {
        db.unwind_if_revision_cancelled();
        builder.declare(place, item, 0);
    }
    let Builder { mut program, order, .. } = builder;
    for (place, _) in order {
        for name in &program.outcomes[&place].names {
            if let Target::Global(space @ (Namespace::Field | Namespace::Tag)) = name.target {
                program.declared.entry((space, name.text.clone())).or_insert((place, name.range));
            }
        }
    }
    program
}

#[derive(Default)]
struct Builder<'db> {
    program: Program,
    order: Vec<(Place, &'db Item)>,
    first: FxHashMap<Key, (Place, &'db Item)>,
    started: FxHashSet<Place>,
}

impl<'db> Builder<'db> {
    fn gather(&mut self, db: &'db dyn Db, file: File, seen: &mut FxHashSet<File>) {
        let interface = interface(db, file);
        self.program.incomplete |= interface.incomplete;
        self.program.constants.extend(interface.constants.iter().cloned());
        for (index, item) in &interface.items {
            let place = (file, *index);
            if let Some(space) = namespace(item.kind) {
                self.order.push((place, item));
                if let Some(name) = name_of(&item.node()) {
                    self.first.entry((space, item.name.clone())).or_insert((place, item));
                    self.program.declared.entry((space, item.name.clone())).or_insert((place, name.text_range()));
                }
                continue;
            }
            let found = find(db, file, &item.name);
            self.program.includes.extend(found.iter().map(|&other| (place, other)));
            match found {
                Ok(other) if seen.insert(other) => {
                    self.program.included.insert(place, other);
                    self.gather(db, other, seen);
                }
                Ok(_) => {}
                Err(message) => {
                    self.program.incomplete = true;
                    let outcome = self.program.outcomes.entry(place).or_default();
                    outcome.error("missing-include", item.node().text_range(), message);
                }
            }
        }
    }

    /// Elaborates a declaration after the synonyms that it uses.
    fn declare(&mut self, place: Place, item: &Item, depth: usize) {
        let Some(space) = namespace(item.kind).filter(|_| self.started.insert(place)) else { return };
        let node = item.node();
        let mut outcome = Outcome::default();
        for used in node.descendants() {
            let used_space = match used.kind() {
                K::NamedType => Namespace::Type,
                K::NamedLayout => Namespace::Layout,
                K::Variable => Namespace::Value,
                _ => continue,
            };
            let found = name_of(&used).and_then(|name| self.first.get(&(used_space, name.text().into())));
            let Some(&(other, declaration)) = found.filter(|_| depth < MAX_SYNONYM_DEPTH) else { continue };
            self.declare(other, declaration, depth + 1);
            if !self.program.outcomes.contains_key(&other) {
                let message = format!("`{}` is defined in terms of itself", declaration.name);
                outcome.error("cyclic-definition", used.text_range(), message);
            }
        }
        let scheme = Elaborator::new(&self.program, &mut outcome).declaration(&node, item.broken);
        if let Some(name) = name_of(&node) {
            outcome.name(&name, Target::Global(space), None);
            let key = (space, item.name.clone());
            if self.first[&key].0 == place {
                self.program.schemes.insert(key, scheme);
            } else {
                outcome.error("duplicate-definition", name.text_range(), format!("`{}` is declared twice", item.name));
            }
        }
        self.program.outcomes.insert(place, outcome);
    }
}
