//! Checked terms and case trees. A variable is a de Bruijn level, and a dimension a de Bruijn index of its own.

use std::sync::Arc;

use smol_str::SmolStr;

/// A constant: the command that defines it, and its number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GlobalId {
    pub owner: u64,
    pub index: u32,
}

impl GlobalId {
    /// No command has the number zero.
    pub fn is_builtin(self) -> bool {
        self.owner == 0
    }
}

/// The names of some constants that are lifted out of terms. No user can write them.
pub(crate) const HOLE: &str = "?";
/// A tuple whose components do not determine its boundary.
pub(crate) const TUPLE: &str = "_tuple";
/// Stands for a definition inside a branch that the definition itself does not compute to.
pub(crate) const STAND_IN: &str = "_self";

/// A composite of generating modalities, one character for each, in applicative order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Modality {
    pub word: SmolStr,
    /// What it annotates varies along no dimension.
    pub is_discrete: bool,
}

/// A field of the universe: transport, or with `lifts` the line from a point to its transport.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fibrancy {
    pub lifts: bool,
    /// The end that it starts from.
    pub from: u8,
}

impl Fibrancy {
    pub const ALL: [Fibrancy; 4] = [
        Fibrancy { lifts: false, from: 0 },
        Fibrancy { lifts: false, from: 1 },
        Fibrancy { lifts: true, from: 0 },
        Fibrancy { lifts: true, from: 1 },
    ];

    pub fn named(name: &str) -> Option<Fibrancy> {
        Fibrancy::ALL.into_iter().find(|it| it.name() == name)
    }

    pub fn name(self) -> &'static str {
        [["trr", "trl"], ["liftr", "liftl"]][usize::from(self.lifts)][usize::from(self.from)]
    }
}

/// A place along one dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Bound(u8),
    End(u8),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Abstraction {
    pub name: SmolStr,
    pub modality: Modality,
    pub body: Term,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Var(u32),
    /// A constant that was lifted out of a term sees that many variables.
    Constant(GlobalId, u32),
    Universe(u8),
    /// The domain, and the codomain as a function.
    Pi(Term, Term),
    /// The variable is the argument as a cube in these dimensions, and the body is a cube in them too.
    Lam(Vec<Place>, Arc<Abstraction>),
    Apply(Term, Term),
    /// The subject is a cube of that many dimensions, which the field uses up.
    Project(Term, SmolStr, u8),
    Fibrancy(Term, Fibrancy),
    /// With `true` it was written without labels.
    Tuple(Vec<(SmolStr, Term)>, bool),
    Con(SmolStr, Vec<Term>),
    Let(Term, Term),
    /// A line of types and the ends.
    Path(Term, Vec<Term>),
    Line(Term),
    At(Term, Place),
    /// The body with exactly these variables.
    Closed(Vec<Term>, Term),
    /// Under a discrete modality: the first end of every dimension around it.
    Flat(Term),
    /// Keyed by `ø`, in an ambiflective theory.
    Zero(Term),
    /// Wrong, or not checked.
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term(Arc<(Kind, u128)>);

fn level_bit(level: usize) -> u128 {
    1 << level.min(127)
}

impl Term {
    pub fn new(kind: Kind) -> Term {
        let all = |terms: &[Term]| terms.iter().fold(0, |uses, term| uses | term.0.1);
        let uses = match &kind {
            Kind::Var(level) => level_bit(*level as usize),
            Kind::Constant(_, depth) => 1u128.checked_shl(*depth).map_or(u128::MAX, |bit| bit - 1),
            Kind::Universe(_) | Kind::Unknown => 0,
            Kind::Pi(a, b) | Kind::Apply(a, b) | Kind::Let(a, b) => a.0.1 | b.0.1,
            Kind::Lam(_, abstraction) => abstraction.body.0.1,
            Kind::Project(a, ..)
            | Kind::Fibrancy(a, _)
            | Kind::Line(a)
            | Kind::At(a, _)
            | Kind::Flat(a)
            | Kind::Zero(a) => a.0.1,
            Kind::Tuple(fields, _) => fields.iter().fold(0, |uses, field| uses | field.1.0.1),
            Kind::Con(_, terms) | Kind::Closed(terms, _) => all(terms),
            Kind::Path(line, ends) => line.0.1 | all(ends),
        };
        Term(Arc::new((kind, uses)))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.0
    }

    pub fn may_use(&self, level: usize) -> bool {
        self.0.1 & level_bit(level) != 0
    }

    pub fn unknown() -> Term {
        Term::new(Kind::Unknown)
    }

    pub fn var(level: usize) -> Term {
        Term::new(Kind::Var(level as u32))
    }

    /// Under so many lines, a function that takes its argument as a cube in them.
    pub fn cube_lam(dims: usize, name: &str, modality: Modality, body: Term) -> Term {
        let places = (0..dims as u8).rev().map(Place::Bound).collect();
        Term::new(Kind::Lam(places, Arc::new(Abstraction { name: name.into(), modality, body })))
    }

    pub fn lam(name: &str, body: Term) -> Term {
        Term::cube_lam(0, name, Modality::default(), body)
    }

    pub fn pi(name: &str, domain: Term, codomain: Term) -> Term {
        Term::new(Kind::Pi(domain, Term::lam(name, codomain)))
    }

    pub fn apply(self, argument: Term) -> Term {
        Term::new(Kind::Apply(self, argument))
    }

    pub fn project(self, field: &str, dims: usize) -> Term {
        Term::new(Kind::Project(self, field.into(), dims as u8))
    }

    pub fn at(self, place: Place) -> Term {
        Term::new(Kind::At(self, place))
    }

    pub fn end(self, end: u8) -> Term {
        self.at(Place::End(end))
    }

    /// Under so many lines, the term at all of them.
    pub fn inside(self, dims: usize) -> Term {
        (0..dims as u8).rev().fold(self, |term, index| term.at(Place::Bound(index)))
    }

    pub fn lines(self, dims: usize) -> Term {
        (0..dims).fold(self, |term, _| Term::new(Kind::Line(term)))
    }

    /// See [`Face`](super::cube::Face).
    pub fn face(self, face: &[Option<u8>]) -> Term {
        let face = &face[..face.iter().rposition(Option::is_some).map_or(0, |last| last + 1)];
        let kept = face.iter().filter(|end| end.is_none()).count();
        let mut index = kept as u8;
        let place = |end: &Option<u8>| {
            index -= u8::from(end.is_none());
            end.map_or(Place::Bound(index), Place::End)
        };
        face.iter().map(place).fold(self, Term::at).lines(kept)
    }

    pub fn under(self, modality: &Modality) -> Term {
        if modality.is_discrete { Term::new(Kind::Flat(self)) } else { self }
    }
}

/// Which instance of a field a clause defines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Instance {
    pub name: SmolStr,
    /// For each dimension that the field uses up, which of the type's it is, or `None` for one of the context.
    pub dims: Vec<Option<u8>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Tree {
    Leaf(Term),
    Lam(Arc<Tree>),
    Let(Term, Arc<Tree>),
    /// The discriminee, its number of dimensions, and the cases.
    Match(Term, u8, Vec<(SmolStr, Arc<Tree>)>),
    Fields(Vec<(Instance, Arc<Tree>)>),
    Data(Arc<Data>),
    Record(Arc<Record>),
    /// An axiom, or what is still being checked.
    Opaque,
    /// A hole, or what is wrong or not checked: it may yet be anything.
    Unknown,
}

/// The names that a type suggests for its variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hints {
    pub names: Vec<SmolStr>,
    /// The usual names do not follow them.
    pub replace: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Data {
    pub indices: usize,
    pub constructors: Vec<Constructor>,
    pub is_recursive: bool,
    pub hints: Hints,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Constructor {
    /// Its command, and its token there.
    pub origin: GlobalId,
    pub name: SmolStr,
    /// The body of each is its type.
    pub arguments: Vec<Arc<Abstraction>>,
    pub indices: Vec<Term>,
}

/// When the elements of a record type print as tuples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Opacity {
    #[default]
    Opaque,
    Translucent,
    Transparent,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Record {
    pub eta: bool,
    pub fields: Vec<Field>,
    /// After the self variable, a field's type sees each earlier field as a variable.
    pub binds_fields: bool,
    pub opacity: Opacity,
    pub positional: bool,
    pub hints: Hints,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    /// Its command, and its token there.
    pub origin: GlobalId,
    pub name: SmolStr,
    /// Above zero in a higher field, whose type sees every variable as a cube.
    pub dims: usize,
    pub modality: Modality,
    pub right_adjoint: SmolStr,
    pub ty: Term,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    pub name: SmolStr,
    pub ty: Term,
    /// `None` where its heading is too broken to tell.
    pub mode: Option<u8>,
}
