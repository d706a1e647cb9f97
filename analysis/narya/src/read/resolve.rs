//! Finds what each name means. Constructors and fields have no scope: their types choose among them.

use std::sync::Arc;

use lacuna_base::codes;
use lacuna_syntax::narya::segments;
use smol_str::SmolStr;

use crate::ast::{Binder, Binding, Branch, Command, Expr, ExprKind as E, FieldDecl, Label, Pattern, Problem, Span};
use crate::flags::Flags;
use crate::scope::Scope;
use crate::source::CommandId;
use crate::theory::builtins::{GLUE, IS_BISIM};
use crate::theory::term::GlobalId;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Local(u32),
    Global(GlobalId),
    Constructor(SmolStr),
    Field(SmolStr),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Names {
    pub uses: Vec<(u32, Target)>,
    /// Each variable, with the token before which its scope ends.
    pub variables: Vec<(Label, u32)>,
    pub constructors: Vec<Label>,
    pub fields: Vec<Label>,
}

/// Without the suffix of a higher field.
fn field_name(written: &str) -> SmolStr {
    segments(written).next().unwrap_or("").into()
}

pub(super) struct Resolver<'db> {
    scope: Scope<'db>,
    flags: &'db Flags,
    /// The constants of the command itself that can be named so far.
    own: Vec<(SmolStr, GlobalId)>,
    locals: Vec<Label>,
    /// Added to the place of each binder.
    shift: u32,
    pub names: Names,
    pub problems: Vec<Problem>,
}

impl<'db> Resolver<'db> {
    pub fn new(scope: Scope<'db>, flags: &'db Flags) -> Self {
        let (own, locals, shift, names, problems) = Default::default();
        Resolver { scope, flags, own, locals, shift, names, problems }
    }

    pub fn draft(&mut self, locals: Vec<Label>, shift: u32, term: &mut Expr) {
        (self.locals, self.shift) = (locals, shift);
        self.expr(term);
    }

    pub fn command(&mut self, id: CommandId, command: &mut Command) {
        let definitions = match command {
            Command::Definitions(definitions) => definitions,
            Command::Print(_, term) => return self.expr(term),
            Command::Other => return,
        };
        for (index, definition) in (0..).zip(definitions.iter_mut()) {
            let heading = &mut definition.heading;
            if self.flags.modes.mode_names.contains(&heading.label.name) && self.flags.excuse.is_none() {
                self.problems.push(Problem::new(
                    heading.label.span(),
                    "invalid-name",
                    "this is the name of a universe",
                ));
            }
            self.binders(&mut heading.params);
            heading.ty.iter_mut().for_each(|ty| self.expr(ty));
            self.leave(0, definition.body.as_ref().or(heading.ty.as_ref()).map_or(u32::MAX, |it| it.span.end));
            self.own.push((heading.label.name.clone(), id.global(index)));
        }
        for definition in definitions {
            self.locals = definition.heading.params.iter().map(|binder| binder.label.clone()).collect();
            definition.body.iter_mut().for_each(|body| self.expr(body));
        }
    }

    fn bind(&mut self, label: &mut Label) {
        label.at += self.shift;
        self.locals.push(label.clone());
    }

    fn leave(&mut self, depth: usize, end: u32) {
        let named = self.locals.drain(depth..).filter(|label| label.name != "_" && !label.name.is_empty());
        self.names.variables.extend(named.map(|label| (label, end)));
    }

    fn binders(&mut self, binders: &mut [Binder]) {
        let mut previous = None;
        for binder in binders {
            match &mut binder.ty {
                ty if binder.repeats => ty.clone_from(&previous),
                Some(ty) => self.expr(Arc::make_mut(ty)),
                None => {}
            }
            previous.clone_from(&binder.ty);
            self.bind(&mut binder.label);
        }
    }

    fn distinct<'l>(&mut self, labels: impl Iterator<Item = &'l Label>, code: &'static str, what: &str) {
        let mut seen = rustc_hash::FxHashSet::default();
        for label in labels.filter(|label| label.name != "_" && !seen.insert(&label.name)) {
            self.problems.push(Problem::new(label.span(), code, format!("the {what} `{}` appears twice", label.name)));
        }
    }

    fn name(&mut self, name: &SmolStr, span: Span) -> E {
        let base = segments(name).next().unwrap_or(name);
        let face = name[base.len()..].trim_start_matches('.');
        let local = self.locals.iter().rfind(|label| label.name == base).map(|label| label.at);
        if let Some(binder) = local.filter(|_| face.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.')) {
            self.names.uses.push((span.start, Target::Local(binder)));
            return if face.is_empty() { E::Local(binder) } else { E::Face(binder, face.into()) };
        }
        if let Some(mode) = self.flags.modes.mode_names.iter().position(|it| it == name) {
            return E::Universe(mode as u8);
        }
        if let Some(id) = self.own.iter().rfind(|it| it.0 == *name).map(|it| it.1).or_else(|| self.scope.constant(name))
        {
            self.names.uses.push((span.start, Target::Global(id)));
            return E::Global(id);
        }
        match name.as_str() {
            _ if self.flags.reflexivity.contains(name) => E::Degeneracy(SmolStr::from_iter([self.flags.direction])),
            "sym" => E::Degeneracy("21".into()),
            "glue" if !self.flags.parametric => E::Global(GLUE),
            "isBisim" if !self.flags.parametric => E::Global(IS_BISIM),
            // It may be the universe of a mode.
            _ if self.flags.excuse.is_some() => E::Error,
            _ => {
                self.problems.push(Problem::new(span, codes::NOT_IN_SCOPE, format!("`{name}` is not in scope")));
                E::Error
            }
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        let (depth, span) = (self.locals.len(), expr.span);
        match &mut expr.kind {
            E::Name(name) => expr.kind = self.name(name, span),
            E::Global(id) => self.names.uses.push((span.start, Target::Global(*id))),
            E::Constructor(name) => self.names.uses.push((span.start, Target::Constructor(name.clone()))),
            E::Field(name) => self.names.uses.push((span.start, Target::Field(field_name(name)))),
            E::Parenthesized(inner) | E::Braced(inner) | E::Modal(_, inner) => self.expr(inner),
            E::Fragments(parts) => parts.iter_mut().for_each(|part| self.expr(part)),
            E::Apply(head, arguments) => [&mut **head].into_iter().chain(arguments).for_each(|it| self.expr(it)),
            E::Ascribe(term, ty) => [term, ty].into_iter().for_each(|it| self.expr(it)),
            E::Lambda(binders, _, body) | E::Pi(binders, body) | E::HigherPi(_, binders, body) => {
                self.binders(binders);
                self.expr(body);
            }
            E::Let(binding, body) => {
                let Binding { label, ty, value } = &mut **binding;
                ty.iter_mut().chain([value]).for_each(|it| self.expr(it));
                self.bind(label);
                self.expr(body);
            }
            E::LetRec(bindings, body) => {
                for binding in bindings.iter_mut() {
                    binding.ty.iter_mut().for_each(|ty| self.expr(ty));
                    self.bind(&mut binding.label);
                }
                bindings.iter_mut().map(|it| &mut it.value).chain([&mut **body]).for_each(|it| self.expr(it));
            }
            E::Tuple(components) => {
                self.distinct(components.iter().filter_map(|it| it.0.as_ref()), "duplicate-field", "field");
                components.iter_mut().for_each(|(label, term)| self.component(label.as_ref(), term));
            }
            E::Comatch(methods, _) => {
                self.distinct(methods.iter().map(|it| &it.0), "duplicate-field", "method");
                methods.iter_mut().for_each(|(label, term)| self.component(Some(label), term));
            }
            E::Match(it) => {
                it.subjects.iter_mut().chain(&mut it.motive).for_each(|term| self.expr(term));
                it.branches.iter_mut().for_each(|branch| self.branch(branch));
            }
            E::Data(_, constructors) => {
                self.distinct(constructors.iter().map(|it| &it.label), "duplicate-constructor", "constructor");
                for constructor in constructors {
                    self.names.constructors.push(constructor.label.clone());
                    self.binders(&mut constructor.params);
                    constructor.ty.iter_mut().for_each(|ty| self.expr(ty));
                    let last = constructor.ty.as_ref().or(constructor.params.last().and_then(|it| it.ty.as_deref()));
                    self.leave(depth, last.map_or(span.end, |ty| ty.span.end));
                }
            }
            E::Record(record) => {
                record.ends.iter_mut().for_each(|end| self.bind(end));
                self.fields(&mut record.fields);
            }
            E::Calc(first, steps) => {
                self.expr(first);
                steps
                    .iter_mut()
                    .flat_map(|(term, reason)| [term].into_iter().chain(reason))
                    .for_each(|it| self.expr(it));
            }
            E::Local(_) | E::Face(..) | E::Universe(_) | E::Degeneracy(_) | E::Key(_) | E::Number(_) | E::Hole => {}
            E::Placeholder | E::Dot | E::Error => {}
        }
        self.leave(depth, span.end);
    }

    fn component(&mut self, label: Option<&Label>, term: &mut Expr) {
        self.names.uses.extend(label.map(|label| (label.at, Target::Field(field_name(&label.name)))));
        self.expr(term);
    }

    fn fields(&mut self, fields: &mut [FieldDecl]) {
        // A higher field `.root.e` cannot share its name with an ordinary one.
        let base = |label: &Label| Label { at: label.at, name: field_name(&label.name) };
        let labels: Vec<_> = fields.iter().map(|field| base(&field.label)).collect();
        self.distinct(labels.iter(), "duplicate-field", "field");
        self.names.fields.extend(labels);
        for field in fields {
            let depth = self.locals.len();
            self.binders(field.this.as_mut_slice());
            self.expr(&mut field.ty);
            self.leave(depth, field.ty.span.end);
            if field.this.is_none() {
                self.bind(&mut field.label);
            }
        }
    }

    fn branch(&mut self, branch: &mut Branch) {
        let depth = self.locals.len();
        branch.patterns.iter_mut().for_each(|pattern| self.pattern(pattern));
        let bound = self.locals[depth..].to_vec();
        self.distinct(bound.iter(), "duplicate-pattern-variable", "pattern variable");
        self.expr(&mut branch.body);
        self.leave(depth, branch.body.span.end);
    }

    fn pattern(&mut self, pattern: &mut Pattern) {
        match pattern {
            Pattern::Variable(label) => self.bind(label),
            Pattern::Constructor(label, arguments) => {
                self.names.uses.push((label.at, Target::Constructor(label.name.clone())));
                arguments.iter_mut().for_each(|argument| self.pattern(argument));
            }
        }
    }
}
