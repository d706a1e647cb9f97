//! Pattern synonyms, which are expanded where they are used.

use std::sync::Arc;

use lacuna_base::TextRange;
use lacuna_syntax::agda::AgdaKind as K;

use super::{Lowerer, items::Item, patterns::Gathered};
use crate::{
    env::Found,
    hir::{Arg, Binder, Binding, Expr, ExprKind, FieldValue, Hiding, LocalId, Pattern, PatternKind},
    names::{DefKind, Definition, Synonym, Template},
    tree::Syn,
};

/// `None` for a pattern that cannot be a synonym's. `variables` are those of the parameters, in their order.
fn template(pattern: &Pattern, variables: &[Option<LocalId>]) -> Option<Template> {
    Some(match &pattern.kind {
        PatternKind::Var(local, _) => Template::Parameter(variables.iter().position(|it| *it == Some(*local))?),
        PatternKind::Wildcard => Template::Wildcard,
        PatternKind::Absurd => Template::Absurd,
        PatternKind::Literal(value) => Template::Literal(value.clone()),
        PatternKind::Unsupported(_) => Template::Unsupported,
        PatternKind::Constructor(names, args) => {
            let argument = |arg: &Arg<Pattern>| match arg {
                Arg::Value { hiding, label, value } => Some((*hiding, label.clone(), template(value, variables)?)),
                Arg::Project { .. } => None,
            };
            Template::Constructor(names.clone(), args.iter().map(argument).collect::<Option<_>>()?)
        }
        PatternKind::Record(fields) => Template::Record(
            fields.iter().map(|it| Some((it.name.clone(), template(&it.value, variables)?))).collect::<Option<_>>()?,
        ),
        _ => return None,
    })
}

/// Whether the parameter stands for an instance argument of a constructor.
fn is_instance_in(template: &Template, parameter: usize) -> bool {
    let Template::Constructor(_, args) = template else { return matches!(template, Template::Record(_)) };
    args.iter().any(|(hiding, _, part)| {
        (*hiding == Hiding::Instance && *part == Template::Parameter(parameter)) || is_instance_in(part, parameter)
    })
}

/// Overloaded synonyms must have one shape, and then their constructors are overloaded.
fn merge(into: &mut Template, other: &Template) -> bool {
    match (into, other) {
        (Template::Constructor(names, args), Template::Constructor(more, others)) if args.len() == others.len() => {
            let new: Vec<_> = more.iter().filter(|it| !names.contains(it)).cloned().collect();
            names.extend(new);
            args.iter_mut().zip(others).all(|(own, other)| own.0 == other.0 && merge(&mut own.2, &other.2))
        }
        (own, other) => own == other,
    }
}

/// The argument for each parameter, and the arguments left over.
type Assigned<T> = (Vec<Option<T>>, Vec<Arg<T>>);

/// `None` where a hidden one fits no parameter.
fn assign<T>(synonym: &Synonym, args: Vec<Arg<T>>) -> Option<Assigned<T>> {
    let mut args = args.into_iter().peekable();
    let mut values = Vec::new();
    for (name, wanted) in &synonym.parameters {
        let fits = |arg: &Arg<T>| matches!(arg, Arg::Value { hiding, label, .. } if hiding == wanted && label.as_ref().is_none_or(|it| it == name));
        match args.next_if(fits) {
            Some(Arg::Value { value, .. }) => values.push(Some(value)),
            _ if *wanted == Hiding::Explicit && args.peek().is_some() => return None,
            _ => values.push(None),
        }
    }
    Some((values, args.collect()))
}

impl Lowerer<'_> {
    pub(super) fn pattern_synonym(&mut self, item: &Item) {
        let Some(name) = item.syn.find(K::Name) else { return };
        let def = self.define(name, DefKind::PatternSynonym.symbol());
        let synonym = self.inside(|this| this.scoped(|this| this.synonym(item.syn)));
        let mut entry = self.entry(name.text(), def, DefKind::PatternSynonym, &item.flags);
        entry.definition =
            Arc::new(Definition { id: def, kind: DefKind::PatternSynonym, is_instance: false, opaque: None, synonym });
        self.declare(name.text(), name.range(), entry, item.flags.private);
    }

    fn synonym(&mut self, syn: Syn) -> Option<Synonym> {
        let mut binders: Vec<Binder> = Vec::new();
        let sites = self.scoped(|this| {
            let before = this.env.place.locals.len();
            for binding in this.bindings(syn.all(K::Binding)) {
                match binding {
                    Binding::Bind { binders: more, ty: None } => binders.extend(more),
                    _ => this.malformed(syn.range(), "the parameters of a pattern synonym have no types"),
                }
            }
            this.env.place.locals[before..].to_vec()
        });
        if binders.iter().any(|it| it.pattern.is_some() || it.modality != Default::default()) {
            self.malformed(syn.range(), "the parameters of a pattern synonym must be plain variables");
        }
        let (mut gathered, first_reference) = (Gathered::default(), self.out.references.len());
        let mut pattern = self.pattern(syn.after(K::Equals).filter(|it| !it.is(K::Error))?, &mut gathered);
        let variables = std::mem::take(&mut gathered.variables);
        for reference in &mut self.out.references[first_reference..] {
            if let Some(parameter) = sites.iter().find(|it| it.name == reference.name) {
                (reference.role, reference.sites) = (lacuna_base::Role::Use, [parameter.site].into());
            }
        }
        self.muted_if(true, |this| this.fill_dots(&mut pattern, &gathered));
        let used: Vec<_> = binders
            .iter()
            .map(|it| variables.iter().find(|local| local.name == it.name).map(|local| local.id))
            .collect();
        let body = template(&pattern, &used).filter(|_| used.iter().all(Option::is_some));
        if body.is_none() {
            let follows_error = self.is_broken && syn.descendants(K::Dotted).is_empty();
            let message =
                "a pattern synonym must use each of its parameters once, and no other variable, dot or `@` pattern";
            self.muted_if(follows_error, |this| this.error("invalid-pattern-synonym", syn.range(), message));
        }
        let is_stray = |(at, binder): (usize, &Binder)| {
            binder.hiding == Hiding::Instance && body.as_ref().is_some_and(|body| !is_instance_in(body, at))
        };
        if binders.iter().enumerate().any(is_stray) {
            self.error(
                "invalid-pattern-synonym",
                syn.range(),
                "an instance parameter must stand for an instance argument",
            );
        }
        Some(Synonym { parameters: binders.into_iter().map(|it| (it.name, it.hiding)).collect(), body: body? })
    }

    fn merged_synonym(&mut self, range: TextRange, found: &Found) -> Option<Synonym> {
        let synonyms: Option<Vec<_>> = found.entries.iter().map(|entry| entry.definition.synonym.as_ref()).collect();
        self.is_broken |= synonyms.is_none();
        let (first, others) = synonyms.as_ref()?.split_first()?;
        let mut merged = (*first).clone();
        if !others
            .iter()
            .all(|other| other.parameters.len() == first.parameters.len() && merge(&mut merged.body, &other.body))
        {
            self.error("ambiguous-name", range, "this pattern synonym is overloaded with patterns of different shapes");
            return None;
        }
        Some(merged)
    }

    pub(super) fn synonym_pattern(&mut self, range: TextRange, found: &Found, args: Vec<Arg<Pattern>>) -> Pattern {
        let node = self.node(range);
        let Some(synonym) = self.merged_synonym(range, found) else {
            return Pattern { node, kind: PatternKind::Error };
        };
        let is_given =
            |(value, parameter): (&Option<Pattern>, &(_, Hiding))| value.is_some() || parameter.1 != Hiding::Explicit;
        let assigned =
            assign(&synonym, args).filter(|(values, _)| values.iter().zip(&synonym.parameters).all(is_given));
        if let Some((mut values, rest)) = assigned {
            let mut pattern = self.instantiate_pattern(range, &synonym.body, &mut values);
            match &mut pattern.kind {
                _ if rest.is_empty() => return pattern,
                PatternKind::Constructor(_, args) => {
                    args.extend(rest);
                    return pattern;
                }
                _ => {}
            }
        }
        self.error("invalid-pattern-synonym", range, "these arguments do not fit the pattern synonym's parameters");
        Pattern { node, kind: PatternKind::Error }
    }

    fn instantiate_pattern(
        &mut self,
        range: TextRange,
        template: &Template,
        values: &mut [Option<Pattern>],
    ) -> Pattern {
        let kind = match template {
            Template::Parameter(index) => match values[*index].take() {
                Some(value) => return value,
                None => PatternKind::Wildcard,
            },
            Template::Wildcard => PatternKind::Wildcard,
            Template::Absurd => PatternKind::Absurd,
            Template::Unsupported => PatternKind::Unsupported("reflection"),
            Template::Literal(value) => PatternKind::Literal(value.clone()),
            Template::Constructor(names, args) => {
                let args = args.iter().map(|(hiding, label, it)| Arg::Value {
                    hiding: *hiding,
                    label: label.clone(),
                    value: self.instantiate_pattern(range, it, values),
                });
                PatternKind::Constructor(names.clone(), args.collect())
            }
            Template::Record(fields) => {
                let fields = fields.iter().map(|(name, it)| FieldValue {
                    node: self.node(range),
                    name: name.clone(),
                    value: self.instantiate_pattern(range, it, values),
                });
                PatternKind::Record(fields.collect())
            }
        };
        Pattern { node: self.node(range), kind }
    }

    /// With too few arguments it is a lambda.
    pub(super) fn synonym_expr(&mut self, range: TextRange, found: &Found, args: Vec<Arg>) -> Expr {
        let synonym = self.merged_synonym(range, found);
        let Some((synonym, (mut values, rest))) = synonym.as_ref().and_then(|it| Some((it, assign(it, args.clone())?)))
        else {
            if synonym.is_some() {
                self.error(
                    "invalid-pattern-synonym",
                    range,
                    "these arguments do not fit the pattern synonym's parameters",
                );
            }
            let parts =
                args.into_iter().filter_map(|arg| if let Arg::Value { value, .. } = arg { Some(value) } else { None });
            return self.make(range, ExprKind::Error(parts.collect()));
        };
        let is_missing =
            |(value, parameter): (&Option<Expr>, &(_, Hiding))| value.is_none() && parameter.1 == Hiding::Explicit;
        let first_missing = values.iter().zip(&synonym.parameters).position(is_missing).unwrap_or(values.len());
        let mut bindings = Vec::new();
        for (value, (name, hiding)) in values.iter_mut().zip(&synonym.parameters).skip(first_missing) {
            let (binding, variable) = self.hidden_variable(name, *hiding, range);
            bindings.push(binding);
            *value = Some(variable);
        }
        let body = self.instantiate_expr(range, &synonym.body, &mut values);
        if bindings.is_empty() {
            self.apply(range, body, rest)
        } else {
            self.make(range, ExprKind::Lambda(bindings, Box::new(body)))
        }
    }

    fn instantiate_expr(&mut self, range: TextRange, template: &Template, values: &mut [Option<Expr>]) -> Expr {
        let kind = match template {
            Template::Parameter(index) => match values[*index].take() {
                Some(value) => return value,
                None => ExprKind::Meta,
            },
            Template::Wildcard | Template::Absurd => ExprKind::Meta,
            Template::Unsupported => ExprKind::Unsupported("reflection"),
            Template::Literal(value) => ExprKind::Literal { value: value.clone(), overload: None },
            Template::Constructor(names, args) => {
                let head = self.make(range, ExprKind::Constructor(names.clone()));
                let args = args.iter().map(|(hiding, label, it)| Arg::Value {
                    hiding: *hiding,
                    label: label.clone(),
                    value: self.instantiate_expr(range, it, values),
                });
                let args = args.collect();
                return self.apply(range, head, args);
            }
            Template::Record(fields) => {
                let fields = fields.iter().map(|(name, it)| FieldValue {
                    node: self.node(range),
                    name: name.clone(),
                    value: self.instantiate_expr(range, it, values),
                });
                ExprKind::Record { base: None, fields: fields.collect(), modules: Vec::new() }
            }
        };
        self.make(range, kind)
    }
}
