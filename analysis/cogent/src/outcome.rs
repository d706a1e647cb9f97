//! What checking one declaration yields. Ranges count from the declaration's start.

use lacuna_base::{Severity, SymbolKind, TextRange};
use smol_str::SmolStr;

use crate::types::Type;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub range: TextRange,
    pub severity: Severity,
    pub code: &'static str,
    pub message: String,
    pub related: Vec<(TextRange, &'static str)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    Value,
    Type,
    Layout,
    Field,
    Tag,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Global(Namespace),
    /// A variable of the term, by its index in [`Outcome::locals`].
    Local(usize),
    /// A type variable, with its binder if that is in this declaration rather than in its signature.
    TypeVariable(Option<TextRange>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub range: TextRange,
    pub text: SmolStr,
    pub target: Target,
    /// The type of a field or of a tag's payload.
    pub ty: Option<Type>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: SmolStr,
    pub range: TextRange,
    pub scope: TextRange,
    pub ty: Type,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hole {
    pub range: TextRange,
    /// The goal; for a hole in a type, what it stands for.
    pub ty: Type,
    pub in_type: bool,
    pub context: Vec<Visible>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Visible {
    pub local: usize,
    pub unused: bool,
    /// Under a `!` on it.
    pub observed: bool,
}

/// The type arguments that were left out after a function's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub name: TextRange,
    /// The written arguments, or the empty place for them.
    pub range: TextRange,
    pub arguments: Vec<Type>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    pub problems: Vec<Problem>,
    pub names: Vec<Name>,
    pub locals: Vec<Local>,
    pub holes: Vec<Hole>,
    pub instances: Vec<Instance>,
    /// The type variables of a signature that its type does not mention.
    pub idle_variables: Vec<(SmolStr, TextRange)>,
    /// Why part of the declaration was not checked.
    pub unchecked: Option<String>,
}

impl Outcome {
    pub fn report(
        &mut self,
        severity: Severity,
        code: &'static str,
        range: TextRange,
        message: impl Into<String>,
    ) -> &mut Problem {
        self.problems.push_mut(Problem { range, severity, code, message: message.into(), related: Vec::new() })
    }

    pub fn error(&mut self, code: &'static str, range: TextRange, message: impl Into<String>) -> &mut Problem {
        self.report(Severity::Error, code, range, message)
    }

    pub fn errors(&self) -> impl Iterator<Item = &Problem> {
        self.problems.iter().filter(|it| it.severity == Severity::Error)
    }

    pub fn give_up(&mut self, reason: impl Into<String>) {
        self.unchecked.get_or_insert_with(|| reason.into());
    }

    pub fn name(&mut self, name: &lacuna_syntax::cogent::Leaf, target: Target, ty: Option<Type>) {
        self.names.push(Name { range: name.text_range(), text: name.text().into(), target, ty });
    }
}

impl Namespace {
    pub fn symbol_kind(self) -> SymbolKind {
        match self {
            Self::Value => SymbolKind::Function,
            Self::Type | Self::Layout => SymbolKind::Type,
            Self::Field => SymbolKind::Field,
            Self::Tag => SymbolKind::Constructor,
        }
    }
}
