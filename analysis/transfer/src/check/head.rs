//! The parameters of functions and constructors, and names for them.

use lacuna_core::{Val, Value};

use super::{Checker, Site};
use crate::source::{DeclId, constructors_of, scope};

/// A function or constructor, ready to be applied or matched.
pub(crate) struct Head<'a> {
    pub name: &'a str,
    pub params: Vec<Parameter<'a>>,
    pub result: Val<'a>,
}

pub(crate) struct Parameter<'a> {
    name: &'a str,
    /// The result type determines it.
    pub is_inferred: bool,
    is_type: bool,
}

impl Parameter<'_> {
    /// What to call it in a pattern. A type that the matched value's type shows needs no name, but an index does.
    pub fn wish(&self) -> &str {
        match self.name {
            _ if self.is_inferred && self.is_type => "_",
            "_" => "x",
            name => name,
        }
    }
}

impl<'a> Checker<'a> {
    pub(crate) fn head(&self, name: &'a str, mut ty: Val<'a>) -> Head<'a> {
        let (m, mut vars) = (self.m, Vec::new());
        while let Some(Value::Pi(param, domain, codomain)) = self.shape(ty).filter(|_| m.tick()) {
            let (var, rest) = m.open(param, domain, *codomain);
            vars.push(var);
            ty = rest;
        }
        let parameter = |var: lacuna_core::Var<'a>| Parameter {
            name: var.param.get().name.as_str(),
            is_inferred: m.mentions(ty, var),
            is_type: matches!(m.final_codomain(var.ty).0, Value::Sort(..)),
        };
        Head { name, params: vars.into_iter().map(parameter).collect(), result: ty }
    }

    pub(crate) fn global_head(&self, id: DeclId) -> Head<'a> {
        self.head(id.name(self.library.db), self.m.global_type(self.m.global(id.global())))
    }

    /// `None` for a type that is no data type.
    pub(crate) fn constructors(&self, ty: Val<'a>) -> Option<Vec<Head<'a>>> {
        Some(constructors_of(self.library.db, self.data_type(ty)?).map(|id| self.global_head(id)).collect())
    }

    pub(crate) fn unused_name(&self, site: Site<'a>, wish: &str, taken: &[String]) -> String {
        let globals = &scope(self.library.db, self.library.id.file(self.library.db)).names;
        let base = if wish == "_" { "x" } else { wish };
        let is_free = |name: &String| {
            !taken.contains(name)
                && !globals.contains_key(name.as_str())
                && site.frame.locals().all(|local| local.name != name)
        };
        (0..).map(|n| if n == 0 { base.into() } else { format!("{base}{n}") }).find(is_free).unwrap_or_default()
    }
}
