//! Lining patterns up with the values that they are matched against.

use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::hir::{Arg, FieldValue, Pattern, PatternKind};
use lacuna_core::Definition;
use lacuna_core::Kind;
use lacuna_core::{Elim, Global, Param, Val, Value};
use rustc_hash::FxHashMap;

use crate::signature::entry::{Key, def_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::{Frame, Local, Source, hiding, last_variable};

#[derive(Clone, Copy)]
pub(crate) struct Equation<'a> {
    pub pattern: &'a Pattern,
    pub value: Val<'a>,
    pub ty: Val<'a>,
}

impl<'a> Equation<'a> {
    pub fn current_type(&self) -> Val<'a> {
        last_variable(self.value).map_or(self.ty, |var| var.ty)
    }
}

/// What a written argument has to do with the next parameter.
pub(crate) enum Fit<'a> {
    Takes(&'a Pattern),
    /// The parameter is hidden, and the argument is for a later one.
    Skips,
    Clashes,
}

pub(crate) fn fit<'a>(next: Option<&'a Arg<Pattern>>, param: &Param) -> Fit<'a> {
    match next {
        Some(Arg::Value { hiding: written, label, value })
            if hiding(*written) == param.info.hiding && label.as_ref().is_none_or(|label| *label == param.name) =>
        {
            Fit::Takes(value)
        }
        _ if param.info.is_explicit() => Fit::Clashes,
        _ => Fit::Skips,
    }
}

pub(crate) fn arg_node(arg: &Arg<Pattern>) -> lacuna_agda_scope::hir::NodeId {
    match arg {
        Arg::Value { value, .. } => value.node,
        Arg::Project { node, .. } => *node,
    }
}

/// Visits a pattern and all that is inside it.
pub(crate) fn each_part<'a>(pattern: &'a Pattern, visit: &mut impl FnMut(&'a Pattern)) {
    visit(pattern);
    match &pattern.kind {
        PatternKind::As(_, _, inner) => each_part(inner, visit),
        PatternKind::Constructor(_, args) => patterns_of(args).for_each(|arg| each_part(arg, visit)),
        PatternKind::Record(fields) => fields.iter().for_each(|field| each_part(&field.value, visit)),
        _ => {}
    }
}

pub(crate) fn patterns_of(args: &[Arg<Pattern>]) -> impl Iterator<Item = &Pattern> {
    args.iter().filter_map(|arg| if let Arg::Value { value, .. } = arg { Some(value) } else { None })
}

impl<'a> Checker<'a> {
    /// The constructor that a constructor or record pattern means at `ty`, which is in weak head normal form.
    pub fn constructor_for(&mut self, frame: Frame<'a>, pattern: &'a Pattern, ty: Val<'a>) -> Option<&'a Global<'a>> {
        let (found, code, complaint) = match (&pattern.kind, ty) {
            (PatternKind::Constructor(names, _), _) => {
                let found = self.members_of(names, ty).next().map(|(_, constructor)| constructor);
                if found.is_none() && !self.all_known(names) {
                    self.rest_on_unchecked();
                    return None;
                }
                (found, "wrong-constructor", "This is not a constructor of")
            }
            (_, ty) => {
                let record = if let Value::Global(head, ..) = ty { self.m.record(head) } else { None };
                (
                    record.map(|record| self.m.global(record.constructor)),
                    "not-a-record",
                    "A record pattern cannot have the type",
                )
            }
        };
        match found {
            None if code == "not-a-record"
                && matches!(ty, Value::Global(head, ..) if self.m.kind(head) != Kind::Function && matches!(self.m.definition(head), Definition::Pending(_))) =>
            {
                drop(self.wrong_shape(
                    frame,
                    pattern.node,
                    ty,
                    code,
                    "A pattern cannot come before the definition of its type",
                ))
            }
            None if self.is_undefined_type(ty) => drop(self.rest_on_unchecked()),
            None => drop(self.wrong_shape(frame, pattern.node, ty, code, complaint)),
            Some(_) => {}
        }
        found
    }

    /// The equations between the parts of a pattern and the fields of a value of type `ty`.
    pub fn subpatterns(
        &mut self,
        frame: Frame<'a>,
        pattern: &'a Pattern,
        constructor: &'a Global<'a>,
        ty: Val<'a>,
        fields: &[Elim<'a>],
    ) -> Option<Vec<Equation<'a>>> {
        let mut rest = self.m.constructor_type(constructor, ty).map_or(self.m.unknown, |(rest, _)| rest);
        let (mut args, mut named): (_, Vec<&'a FieldValue<Pattern>>) = match &pattern.kind {
            PatternKind::Constructor(_, args) => (&args[..], Vec::new()),
            PatternKind::Record(named) => (&[][..], named.iter().collect()),
            _ => return None,
        };
        if let PatternKind::Constructor(names, _) = &pattern.kind {
            self.check_resolved(frame, pattern.node, names, ty);
            self.check_view_params(frame, pattern.node, names, ty);
        }
        let labels = if let Value::Global(head, ..) = ty { self.m.record(head) } else { None };
        for id in labels.iter().flat_map(|record| &record.fields) {
            let name = self.m.signature(self.m.global(*id)).map(|it| &it.name);
            self.choices.extend(named.iter().filter(|it| Some(&it.name) == name).map(|it| (it.node, def_id(*id))));
        }
        let mut equations = Vec::new();
        let mut is_short = false;
        for value in fields.iter().filter_map(Elim::argument) {
            let Value::Pi(param, ty, codomain) = self.m.as_function(rest) else {
                self.rest_on_unchecked();
                return None;
            };
            rest = self.m.instantiate(*codomain, value);
            if matches!(pattern.kind, PatternKind::Record(_)) {
                let given = named.iter().position(|field| field.name == param.name).map(|at| named.remove(at));
                equations.extend(given.map(|field| Equation { pattern: &field.value, value, ty }));
                continue;
            }
            match fit(args.first(), param) {
                Fit::Takes(pattern) => {
                    equations.push(Equation { pattern, value, ty });
                    args = &args[1..];
                }
                Fit::Skips => {}
                Fit::Clashes => {
                    is_short = true;
                    break;
                }
            }
        }
        if let [extra, ..] = named[..] {
            self.give_up(format!("the field `{}` is unknown or given twice", extra.name));
            return None;
        }
        if is_short || !args.is_empty() {
            let name = self.m.signature(constructor).map_or("", |signature| &signature.name);
            self.error(frame, pattern.node, "wrong-constructor-arguments", |_| {
                format!("These are not the arguments that the constructor `{name}` takes")
            });
            return None;
        }
        Some(equations)
    }

    /// A variable may stand in several places only if the other patterns force them to be equal.
    pub fn check_repeated_variables(&mut self, frame: Frame<'a>, leaves: &[Equation<'a>]) {
        let mut first = FxHashMap::default();
        for &Equation { pattern, value, ty } in leaves {
            let (PatternKind::Var(_, name) | PatternKind::As(_, name, _)) = &pattern.kind else { continue };
            let &mut (node, earlier, earlier_type) = first.entry(name).or_insert((pattern.node, value, ty));
            if node != pattern.node && name != "_" {
                let site = self.at(frame, node.max(pattern.node), Purpose::Other);
                match self.m.unify(earlier_type, ty).and_then(|_| self.m.unify(earlier, value)) {
                    Err(mismatch) if mismatch.certain => {
                        drop(self.error(frame, site.node, "repeated-variable", |_| {
                            format!("`{name}` is bound twice in these patterns, to values that need not be equal")
                        }))
                    }
                    outcome => drop(self.conclude(site, outcome)),
                }
            }
        }
    }

    /// A constructor that is not in scope reads as a variable, which matches anything.
    pub fn check_not_a_constructor(&mut self, node: NodeId, name: &str, ty: Val<'a>) {
        let (m, Value::Global(head, ..)) = (self.m, self.m.force(ty)) else { return };
        if matches!(m.kind(head), Kind::Type { .. })
            && let Definition::Data { constructors } = m.definition(head)
            && constructors.iter().any(|id| m.signature(m.global(*id)).is_some_and(|it| it.name == name && name != "_"))
            && self.options.warns_of("PatternShadowsConstructor")
        {
            self.warn(
                node,
                "shadowed-constructor",
                format!("This is a variable, since the constructor `{name}` is not in scope"),
            );
        }
    }

    /// Matches lazily on the records that will have η-equality once their mutual block is closed.
    pub fn with_awaited_eta(&self, pattern: lacuna_core::Pattern) -> lacuna_core::Pattern {
        use lacuna_core::Pattern::{Con, Fields};
        let m = self.m;
        match pattern {
            _ if self.inferred_eta.is_empty() => pattern,
            Con(id, parts) => {
                let parts = parts.into_iter().map(|part| self.with_awaited_eta(part));
                let Kind::Constructor { of, .. } = m.kind(m.global(id)) else { return Con(id, parts.collect()) };
                match m.record(m.global(of)).filter(|_| self.awaits_eta(m.global_value(of))) {
                    Some(record) => Fields(record.fields.iter().copied().zip(parts).collect()),
                    None => Con(id, parts.collect()),
                }
            }
            Fields(parts) => Fields(parts.into_iter().map(|(id, part)| (id, self.with_awaited_eta(part))).collect()),
            other => other,
        }
    }

    /// Binds the variables of a pattern that could not be checked, so that the holes after it still have a context.
    pub fn bind_as_unknown(&mut self, mut frame: Frame<'a>, pattern: &'a Pattern) -> Frame<'a> {
        let m = self.m;
        each_part(pattern, &mut |part| {
            if let PatternKind::Var(id, name) | PatternKind::As(id, name, _) = &part.kind {
                let local = Local {
                    key: Key::Local(*id),
                    name,
                    value: m.unknown,
                    ty: m.unknown,
                    is_instance: false,
                    source: Source::Let,
                };
                frame.locals.push(m, local);
            }
        });
        frame
    }
}
