//! Names for new variables, as people choose them: by what kind of type each has.

use lacuna_agda_scope::{DefKind, Meaning};
use lacuna_core::{Definition, Global, Kind, Val, Value, Var};
use smol_str::SmolStr;

use crate::print::Printer;
use crate::state::checker::Checker;
use crate::state::frame::Frame;

type Series = &'static [&'static str];

const TYPES: Series = &["A", "B", "C", "D"];
const FAMILIES: Series = &["P", "Q", "R"];
const FUNCTIONS: Series = &["f", "g", "h"];
const NUMBERS: Series = &["n", "m", "k", "j"];
const LISTS: Series = &["xs", "ys", "zs", "ws"];
const PROOFS: Series = &["p", "q", "r", "s"];
const REFUTATIONS: Series = &["¬p", "¬q", "¬r"];
const VALUES: Series = &["x", "y", "z", "w"];
const ALL: [Series; 8] = [TYPES, FAMILIES, FUNCTIONS, NUMBERS, LISTS, PROOFS, REFUTATIONS, VALUES];

impl<'a> Checker<'a> {
    /// For each constructor of a data type: its fields, and how many of them have that same type.
    fn constructor_fields(&self, ty: &'a Global<'a>) -> Vec<(Vec<Var<'a>>, usize)> {
        let (m, Definition::Data { constructors }) = (self.m, self.m.definition(ty)) else { return Vec::new() };
        let is_own = |var: &&Var<'a>| matches!(m.final_codomain(var.ty).0, Value::Global(head, ..) if *head == ty);
        let fields = constructors.iter().map(|id| m.telescope(m.global_type(m.global(*id))).0);
        fields.map(|vars| (vars.iter().filter(is_own).count(), vars)).map(|(own, vars)| (vars, own)).collect()
    }

    pub(super) fn is_recursive(&self, ty: Val<'a>) -> bool {
        matches!(self.m.whnf(ty), Value::Global(head, ..) if self.constructor_fields(head).iter().any(|it| it.1 > 0))
    }

    pub(super) fn is_indexed(&self, ty: Val<'a>) -> bool {
        let Value::Global(head, spine, _) = self.m.whnf(ty) else { return false };
        matches!(self.m.kind(head), Kind::Type { params } if spine.len() > params as usize)
    }

    fn series(&self, ty: Val<'a>) -> Option<Series> {
        let (m, (arguments, result)) = (self.m, self.m.telescope(ty));
        let is_empty = |head: &'a Global<'a>| match m.definition(head) {
            Definition::Data { constructors } => constructors.is_empty(),
            // A wrapper, such as one that makes its field irrelevant.
            Definition::Record(record) => {
                let constructor = m.constructor_type(m.global(record.constructor), result);
                matches!(constructor.map(|it| (m.whnf(it.0), it.1)), Some((Value::Pi(_, field, _), 1))
                    if matches!(m.whnf(field), Value::Global(inner, ..) if *m.definition(inner) == Definition::Data { constructors: Vec::new() }))
            }
            _ => false,
        };
        let is_element = |var: &Var<'a>| var.info().is_explicit() && matches!(m.whnf(var.ty), Value::Var(_, []));
        Some(match result {
            Value::Sort(..) if arguments.is_empty() => TYPES,
            Value::Sort(..) => FAMILIES,
            Value::Global(head, ..) if !arguments.is_empty() && is_empty(head) => REFUTATIONS,
            _ if arguments.iter().any(|var| var.info().is_explicit()) => FUNCTIONS,
            Value::Var(_, []) => VALUES,
            Value::Global(head, spine, _) => match &self.constructor_fields(head)[..] {
                [(none, 0), (one, 1)] if none.is_empty() && one.len() == 1 => NUMBERS,
                [(_, 0), (fields, 1)] if fields.iter().any(is_element) => LISTS,
                _ if spine.iter().filter_map(super::terms::visible).all(|it| m.is_type(it)) => return None,
                _ => PROOFS,
            },
            _ => PROOFS,
        })
    }
}

/// Hands out names that hide nothing.
pub(super) struct Namer {
    taken: Vec<SmolStr>,
}

impl Namer {
    pub fn new<'a>(printer: &Printer<'_, 'a>, frame: Frame<'a>) -> Self {
        let locals = frame.locals.iter().map(|local| SmolStr::from(local.name));
        Self { taken: locals.chain(frame.context.vars.iter().map(|var| printer.name_of(var).0)).collect() }
    }

    pub fn reserve(&mut self, name: &str) {
        self.taken.push(name.into());
    }

    pub fn release(&mut self, name: &str) {
        self.taken.retain(|taken| taken != name);
    }

    /// A free name: the wish, another of its series, or one that suits the type.
    pub fn choose<'a>(&mut self, checker: &Checker<'a>, printer: &Printer<'_, 'a>, wish: &str, ty: Val<'a>) -> SmolStr {
        let is_global = |name: &str| match printer.scope.resolve(name) {
            Some(Meaning::Global(kind, _)) => !matches!(kind, DefKind::Variable(_)),
            _ => printer.scope.starts_operator(name),
        };
        let is_taken = |name: &str| self.taken.iter().any(|taken| taken == name) || is_global(name);
        let wish =
            Some(wish).filter(|wish| *wish != "_" && !wish.is_empty() && !wish.contains('.') && !is_global(wish));
        let series = ALL.into_iter().find(|series| wish.is_some_and(|wish| series.contains(&wish)));
        let mut candidates: Vec<SmolStr> = wish.into_iter().map(Into::into).collect();
        match series.or_else(|| checker.series(ty).filter(|_| wish.is_none())) {
            Some(series) => candidates.extend(series.iter().map(|name| SmolStr::from(*name))),
            None if wish.is_some() => {}
            None => {
                // The initial of the type's name, and the letter after it.
                let name = match checker.m.whnf(ty) {
                    Value::Global(head, ..) => checker.m.signature(head).map(|it| it.name.clone()),
                    _ => None,
                };
                let initial = name.and_then(|name| name.chars().next()).filter(char::is_ascii_alphabetic);
                let letters = initial.into_iter().flat_map(|initial| (initial.to_ascii_lowercase()..='z').take(2));
                candidates.extend(letters.map(|letter| SmolStr::from(letter.to_string())));
                candidates.extend(VALUES.iter().map(|name| SmolStr::from(*name)));
            }
        }
        let free = candidates.iter().find(|name| !is_taken(name)).cloned();
        let name = free.unwrap_or_else(|| crate::print::fresh_name(&candidates[0], is_taken));
        self.taken.push(name.clone());
        name
    }

    /// Names the variable for the printer too.
    pub fn bind<'a>(
        &mut self,
        checker: &Checker<'a>,
        printer: &mut Printer<'_, 'a>,
        var: Var<'a>,
        wish: &str,
    ) -> SmolStr {
        let name = self.choose(checker, printer, wish, var.ty);
        printer.release(&name);
        printer.bind(var, &name)
    }
}
