//! Computations and patterns with their names resolved, and the globals that they refer to.

use std::sync::{Arc, OnceLock};

use lacuna_base::{File, TextRange};
use smol_str::SmolStr;

use crate::ml::{Scheme, Ty};
use crate::value::Value;

/// A range that counts from the start of a file's command.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub file: File,
    pub command: u32,
    pub range: TextRange,
}

pub struct Global {
    pub name: SmolStr,
    /// `None` for what is predefined.
    pub site: Option<Site>,
    pub kind: GlobalKind,
    /// For a constructor or an operation, a function of its arguments.
    pub scheme: Scheme,
    /// Stays empty if the definition did not run to its end.
    pub value: OnceLock<Defined>,
}

pub struct Defined {
    pub value: Value,
    pub rests_on_hole: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum GlobalKind {
    Value,
    Constant,
    Dynamic(usize),
    Constructor(usize),
    Operation(usize),
    /// The scheme holds its parameters and its meaning.
    Type,
}

impl Global {
    pub fn new(name: &str, site: Option<Site>, kind: GlobalKind, scheme: Scheme) -> Arc<Self> {
        Arc::new(Self { name: name.into(), site, kind, scheme, value: OnceLock::new() })
    }

    /// A constructor's arguments and its result.
    pub fn signature(&self, ty: &Ty) -> (Vec<Ty>, Ty) {
        let arity =
            if let GlobalKind::Constructor(arity) | GlobalKind::Operation(arity) = self.kind { arity } else { 0 };
        let (mut arguments, mut result) = (Vec::new(), ty);
        while let Some([from, to]) = result.args(crate::ml::ARROW).filter(|_| arguments.len() < arity) {
            arguments.push(from.clone());
            result = to;
        }
        (arguments, result.clone())
    }
}

pub type Code = Arc<Computation>;

pub struct Computation {
    pub site: Site,
    pub form: Form,
    pub parts: Vec<Code>,
}

/// Where a form binds variables, they are visible in its last part.
pub enum Form {
    /// Counts from the innermost variable.
    Local(usize),
    Global(Arc<Global>),
    Value(Value),
    Hole,
    Function,
    /// Binds all parts but the last at once.
    Let,
    /// The same, for functions that see each other.
    LetRec,
    Sequence,
    Now(usize),
    Match(Vec<Case>),
    Handler(Arc<Handler>),
    With,
    Apply,
    Ascribe,
    Assume(SmolStr),
    /// The domain may be left out.
    Lambda(SmolStr),
    Product(SmolStr),
    Equality,
    Refl,
    /// The atom, the judgment and the replacement.
    Where,
    /// Evaluates its parts in order, and then acts on their values.
    Strict(Strict),
}

pub enum Strict {
    Tuple,
    List,
    Construct(SmolStr),
    Perform(SmolStr),
    Reference,
    Read,
    Write,
    Context,
    Occurs,
    Natural,
    /// `beta_step` or a congruence, by its keyword.
    Rule(SmolStr),
}

pub struct Case {
    pub pattern: Pattern,
    pub slots: usize,
    pub body: Code,
}

/// An operation's pattern is a tuple of its arguments and its optional expected type. Its body sees the continuation
/// before the pattern's variables.
#[derive(Default)]
pub struct Handler {
    pub operations: Vec<(SmolStr, Arc<Case>)>,
    pub values: Vec<Case>,
    pub finally: Vec<Case>,
}

pub enum Pattern {
    Any,
    /// Binds, or compares with what it has bound.
    Slot(usize),
    /// Equal to a variable's value.
    Equal(Code),
    Both(Box<[Pattern; 2]>),
    /// A tuple has the empty tag.
    Data(SmolStr, Vec<Pattern>),
    Shape(Shape, Vec<Pattern>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// The term and its type.
    Typed,
    Type,
    /// The variable, its type and the body.
    Product,
    Lambda,
    Apply,
    Equality,
    Refl,
    Atom,
    Constant,
}

/// What is left to do for a command once its names and types are checked.
#[derive(Default)]
pub enum Command {
    #[default]
    Nothing,
    /// The code yields a tuple, with a value for each global.
    Define(Vec<Arc<Global>>, Code),
    Constants(Vec<Arc<Global>>, Code),
    Set(usize, Code),
    Handle(Vec<(SmolStr, Arc<Case>)>),
    Do(Code),
    Fail(Code),
}
