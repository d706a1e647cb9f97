//! Patterns. Dot patterns may mention any variable of their left-hand side, so they are lowered last.

use std::rc::Rc;

use lacuna_base::TextRange;
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Lowerer,
    expressions::{explicit, hiding, literal},
    operators::{Grammar, LONGEST_RUN, Operator, first_word, operands},
};
use crate::{
    env::{Found, Local},
    hir::{Arg, FieldValue, Hiding, NodeId, Pattern, PatternKind},
    mixfix::{Shape, Term},
    tree::Syn,
};

/// What the patterns of one left-hand side have gathered.
#[derive(Default)]
pub(super) struct Gathered<'a> {
    pub variables: Vec<Local>,
    /// Each dot pattern, and its expression.
    dots: Vec<(NodeId, Syn<'a>, Option<Syn<'a>>)>,
    /// Each `(i = i0)`, which may mention the variables too.
    faces: Vec<(NodeId, Syn<'a>)>,
}

/// Whether it has, or for all we know may have, an absurd pattern.
pub(super) fn may_be_absurd(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Absurd | PatternKind::Error => true,
        PatternKind::As(_, _, inner) => may_be_absurd(inner),
        PatternKind::Constructor(_, args) => {
            args.iter().any(|arg| matches!(arg, Arg::Value { value, .. } if may_be_absurd(value)))
        }
        PatternKind::Record(fields) => fields.iter().any(|field| may_be_absurd(&field.value)),
        _ => false,
    }
}

impl Lowerer<'_> {
    /// Lowers one pattern, and brings its variables into scope.
    pub(super) fn bound_pattern(&mut self, atoms: &[Syn]) -> Pattern {
        let mut gathered = Gathered::default();
        let mut pattern = self.pattern_run(atoms, &mut gathered);
        self.bind_gathered(&mut gathered);
        self.fill_dots(&mut pattern, &gathered);
        pattern
    }

    /// Lowers one pattern, and adds its variables to `locals`.
    pub(super) fn unbound_pattern(&mut self, atoms: &[Syn], locals: &mut Vec<Local>) -> Pattern {
        self.scoped(|this| {
            let before = this.env.place.locals.len();
            let pattern = this.bound_pattern(atoms);
            locals.extend_from_slice(&this.env.place.locals[before..]);
            pattern
        })
    }

    pub(super) fn bind_gathered(&mut self, gathered: &mut Gathered) {
        std::mem::take(&mut gathered.variables).into_iter().for_each(|local| self.bind(local));
    }

    pub(super) fn fill_dots(&mut self, pattern: &mut Pattern, gathered: &Gathered) {
        if let Some(&(_, equation)) = gathered.faces.iter().find(|it| it.0 == pattern.node) {
            let sides = self
                .inside(|this| (this.part(equation, equation.first()), this.part(equation, equation.after(K::Equals))));
            pattern.kind = PatternKind::Faces(vec![sides]);
        }
        if gathered.dots.is_empty() {
            return;
        }
        if let Some(&(_, dotted, value)) = gathered.dots.iter().find(|it| it.0 == pattern.node) {
            let is_barred = |kind| !dotted.descendants(kind).is_empty();
            if is_barred(K::Let) || is_barred(K::PatternLambda) {
                self.error(
                    "invalid-expression",
                    dotted.range(),
                    "a dot pattern cannot hold a `let` or a pattern lambda",
                );
            }
            pattern.kind = PatternKind::Dot(self.inside(|this| this.part(dotted, value)));
        }
        match &mut pattern.kind {
            PatternKind::As(_, _, inner) => self.fill_dots(inner, gathered),
            PatternKind::Constructor(_, args) => args.iter_mut().for_each(|arg| self.fill_argument(arg, gathered)),
            PatternKind::Record(fields) => {
                fields.iter_mut().for_each(|field| self.fill_dots(&mut field.value, gathered))
            }
            _ => {}
        }
    }

    pub(super) fn fill_argument(&mut self, arg: &mut Arg<Pattern>, gathered: &Gathered) {
        if let Arg::Value { value, .. } = arg {
            self.fill_dots(value, gathered);
        }
    }

    /// Makes `.name` a copattern if the name is a field. `.(name)` is always a dot pattern.
    pub(super) fn read_copattern(&mut self, arg: &mut Arg<Pattern>, gathered: &Gathered) {
        let dotted = match arg {
            Arg::Value { hiding: Hiding::Explicit, value, .. } => gathered.dots.iter().find(|it| it.0 == value.node),
            _ => None,
        };
        let bare = dotted.filter(|it| it.1.inner().is_some_and(|name| name.is(K::Name)));
        if let Some(projection) = bare.and_then(|it| self.projection(it.1)) {
            *arg = projection;
        }
    }

    /// Whether only constructors have arguments in `term`. What is in brackets is judged later.
    pub(super) fn is_pattern(&self, term: &Rc<Term>, operators: &[Operator]) -> bool {
        let (head, arguments) = term.spine();
        let fits = match &head.shape {
            Shape::Operator(index, terms) => {
                let Operator { notation, found, .. } = &operators[*index];
                found.entries.iter().any(|entry| entry.kind().is_pattern())
                    && notation.arguments.iter().all(|argument| argument.binders == 0)
                    && operands(notation, terms)
                        .iter()
                        .all(|it| it.is_some_and(|term| self.is_pattern(term, operators)))
            }
            Shape::Atom(atom) if !arguments.is_empty() => match atom.kind() {
                K::Name => !self.lookup_in(Grammar::Pattern, atom.text()).is_empty(),
                kind => matches!(kind, K::Paren | K::QuoteKw | K::Dotted),
            },
            _ => true,
        };
        fits && arguments.iter().all(|argument| self.is_pattern(argument, operators))
    }

    pub(super) fn pattern_run<'a>(&mut self, atoms: &[Syn<'a>], gathered: &mut Gathered<'a>) -> Pattern {
        if let [atom] = atoms {
            return self.pattern(*atom, gathered);
        }
        let range = atoms.iter().map(|it| it.range()).reduce(TextRange::cover).unwrap_or_default();
        if atoms.len() > LONGEST_RUN {
            self.is_broken = true;
            return self.failed_pattern(range, atoms, gathered);
        }
        let mut parses = self.parse_run(atoms, Grammar::Pattern);
        parses.terms.retain(|term| self.is_pattern(term, &parses.operators));
        if let [term] = &parses.terms[..] {
            return self.pattern_term(term, &parses.operators, gathered);
        }
        self.unparsable(atoms, range, parses.terms.len(), &parses.operators, true);
        self.failed_pattern(range, atoms, gathered)
    }

    /// Binds whatever might be a variable, so that the right-hand side gets no errors that only follow from this one.
    pub(super) fn failed_pattern(&mut self, range: TextRange, atoms: &[Syn], gathered: &mut Gathered) -> Pattern {
        for name in atoms.iter().flat_map(|atom| atom.descendants(K::Name)) {
            let mut operators = Vec::new();
            self.env.operators(name.text(), &mut operators);
            let found = self.env.lookup(name.text());
            let is_taken = !operators.is_empty()
                || !found.entries.is_empty()
                    && !found.entries.iter().any(|it| matches!(it.kind(), crate::DefKind::Variable(_)));
            if !name.text().contains('.') && !is_taken && !gathered.variables.iter().any(|it| it.name == name.text()) {
                gathered.variables.push(self.new_local(name.text(), name.range()));
            }
        }
        Pattern { node: self.node(range), kind: PatternKind::Error }
    }

    pub(super) fn pattern_term<'a>(
        &mut self,
        term: &Rc<Term<'a>>,
        operators: &[Operator],
        gathered: &mut Gathered<'a>,
    ) -> Pattern {
        let (head, arguments) = term.spine();
        let (name, range, found, mut args) = match &head.shape {
            Shape::Operator(index, terms) => {
                let operator = &operators[*index];
                let found = operator.found.clone().only(|kind| kind.is_pattern());
                self.note_operator(operator, terms, &found);
                let args = self.operator_patterns(operator, terms, operators, gathered);
                (operator.name.as_str(), first_word(&operator.notation, terms), found, args)
            }
            Shape::Atom(atom) if arguments.is_empty() => return self.pattern(*atom, gathered),
            Shape::Atom(atom) if atom.is(K::Name) => {
                let found = self.lookup_in(Grammar::Pattern, atom.text());
                self.note_use(*atom, atom.text(), &found);
                (atom.text(), atom.range(), found, Vec::new())
            }
            Shape::Atom(atom) if atom.is(K::QuoteKw) => {
                let kind = match &arguments.iter().map(|name| self.quoted_name(name)).collect::<Vec<_>>()[..] {
                    [Some(name)] => PatternKind::Literal(name.clone()),
                    _ => PatternKind::Unsupported("reflection"),
                };
                return Pattern { node: self.node(term.range), kind };
            }
            _ => {
                // `.suc n` is a constructor that the other patterns force.
                let forced = head.as_atom().filter(|atom| atom.is(K::Dotted)).and_then(Syn::inner);
                let mut pattern = self.pattern_term(&forced.map_or(head, Term::atom), operators, gathered);
                let more: Vec<_> = arguments.iter().map(|it| self.pattern_argument(it, operators, gathered)).collect();
                match &mut pattern.kind {
                    PatternKind::Constructor(_, args) => args.extend(more),
                    PatternKind::Error => {}
                    _ => self.error("no-parse", term.range, "this is not a pattern: only constructors take arguments"),
                }
                return pattern;
            }
        };
        args.extend(arguments.iter().map(|argument| self.pattern_argument(argument, operators, gathered)));
        self.constructor_pattern(name, range, term.range, &found, args)
    }

    pub(super) fn operator_patterns<'a>(
        &mut self,
        operator: &Operator,
        terms: &[Rc<Term<'a>>],
        operators: &[Operator],
        gathered: &mut Gathered<'a>,
    ) -> Vec<Arg<Pattern>> {
        let operands = operator.notation.arguments.iter().zip(operands(&operator.notation, terms));
        let present = operands.filter_map(|(argument, term)| Some((argument, term?)));
        present
            .map(|(it, term)| Arg::Value {
                hiding: it.hiding,
                label: it.label.clone(),
                value: self.pattern_term(term, operators, gathered),
            })
            .collect()
    }

    fn constructor_pattern(
        &mut self,
        name: &str,
        name_range: TextRange,
        range: TextRange,
        found: &Found,
        args: Vec<Arg<Pattern>>,
    ) -> Pattern {
        let kind = if found.is_ambiguous() {
            self.ambiguous(name, name_range, found);
            PatternKind::Error
        } else if found.is_synonym() {
            return self.synonym_pattern(range, found, args);
        } else {
            PatternKind::Constructor(found.names(), args)
        };
        Pattern { node: self.node(range), kind }
    }

    pub(super) fn pattern_argument<'a>(
        &mut self,
        term: &Rc<Term<'a>>,
        operators: &[Operator],
        gathered: &mut Gathered<'a>,
    ) -> Arg<Pattern> {
        if let Some(dotted) = term.as_atom().filter(|atom| atom.is(K::Dotted))
            && let Some(braces) = dotted.inner().filter(|it| hiding(*it) != Hiding::Explicit)
        {
            let (label, value) = self.labelled(braces);
            return Arg::Value { hiding: hiding(braces), label, value: self.dot_pattern(dotted, value, gathered) };
        }
        if let Some(named) = term.as_atom().filter(|atom| atom.is(K::AsPattern))
            && let Some((name, braces)) = named.first().zip(named.after(K::At))
            && let Arg::Value { hiding, label, value } = self.pattern_argument(&Term::atom(braces), &[], gathered)
        {
            let local = self.pattern_variable(name, gathered);
            let kind = PatternKind::As(local.id, local.name, Box::new(value));
            return Arg::Value { hiding, label, value: Pattern { node: self.node(named.range()), kind } };
        }
        let Some(braces) = term.as_atom().filter(|atom| hiding(*atom) != Hiding::Explicit) else {
            return explicit(self.pattern_term(term, operators, gathered));
        };
        let (mut label, inner) = self.labelled(braces);
        let value = self.bracketed_pattern(braces, inner, gathered);
        if let Some(pun) = inner.filter(|it| label.is_none() && it.is(K::Name) && !it.text().contains('.'))
            && self.options.hidden_argument_puns
        {
            label = Some(pun.text().into());
            if !matches!(value.kind, PatternKind::Var(..)) {
                self.error(
                    "invalid-pun",
                    pun.range(),
                    format!("`{}` is a constructor, so it cannot be a pun", pun.text()),
                );
            }
        }
        Arg::Value { hiding: hiding(braces), label, value }
    }

    fn dot_pattern<'a>(&mut self, dotted: Syn<'a>, value: Option<Syn<'a>>, gathered: &mut Gathered<'a>) -> Pattern {
        let node = self.node(dotted.range());
        gathered.dots.push((node, dotted, value));
        Pattern { node, kind: PatternKind::Wildcard }
    }

    fn bracketed_pattern<'a>(
        &mut self,
        brackets: Syn<'a>,
        inner: Option<Syn<'a>>,
        gathered: &mut Gathered<'a>,
    ) -> Pattern {
        let Some(inner) = inner else {
            return Pattern { node: self.node(brackets.range()), kind: PatternKind::Absurd };
        };
        self.pattern(inner, gathered)
    }

    pub(super) fn pattern<'a>(&mut self, syn: Syn<'a>, gathered: &mut Gathered<'a>) -> Pattern {
        let kind = match syn.kind() {
            K::App => return self.pattern_run(&syn.atoms(), gathered),
            K::Paren => return self.bracketed_pattern(syn, syn.inner(), gathered),
            K::Underscore => PatternKind::Wildcard,
            K::Name => {
                let found = self.lookup_in(Grammar::Pattern, syn.text());
                if !found.is_empty() {
                    self.note_use(syn, syn.text(), &found);
                    return self.constructor_pattern(syn.text(), syn.range(), syn.range(), &found, Vec::new());
                }
                if syn.text().contains('.') {
                    self.not_in_scope(syn.text(), syn.range());
                    PatternKind::Error
                } else {
                    let local = self.pattern_variable(syn, gathered);
                    PatternKind::Var(local.id, local.name)
                }
            }
            K::AsPattern => match syn.first().zip(syn.after(K::At)) {
                Some((name, inner)) => {
                    let local = self.pattern_variable(name, gathered);
                    PatternKind::As(local.id, local.name, Box::new(self.pattern(inner, gathered)))
                }
                None => PatternKind::Error,
            },
            K::Dotted if syn.inner().is_some_and(|it| it.is(K::Paren) && it.inner().is_none()) => {
                return self.bracketed_pattern(syn, None, gathered);
            }
            K::Dotted => return self.dot_pattern(syn, syn.inner(), gathered),
            K::RecordExpr if syn.children().nth(1).is_some_and(|it| it.is(K::LBrace)) => {
                self.refer_to_labels(syn);
                let mut field = |field: Syn<'a>| {
                    let (name, value) = (field.first()?, field.after(K::Equals)?);
                    Some(FieldValue {
                        node: self.node(name.range()),
                        name: name.text().into(),
                        value: self.pattern(value, gathered),
                    })
                };
                PatternKind::Record(syn.all(K::FieldAssignment).filter_map(&mut field).collect())
            }
            K::Equation => {
                let node = self.node(syn.range());
                gathered.faces.push((node, syn));
                return Pattern { node, kind: PatternKind::Faces(Vec::new()) };
            }
            _ => match literal(syn) {
                Some(value) => PatternKind::Literal(value),
                None => {
                    self.error("no-parse", syn.range(), "this is not a pattern");
                    return self.failed_pattern(syn.range(), &[syn], gathered);
                }
            },
        };
        Pattern { node: self.node(syn.range()), kind }
    }

    fn pattern_variable(&mut self, name: Syn, gathered: &mut Gathered) -> Local {
        // It may be a constructor that something unknown brought into scope.
        self.is_broken |= self.env.doubts_about(name.text());
        let local = self.new_local(name.text(), name.range());
        // Only an as-pattern can give a variable the name of a constructor, and Agda then ignores it.
        if !self.lookup_in(Grammar::Pattern, name.text()).is_empty() {
            self.warn("no-effect", name.range(), format!("`{}` is a constructor, so this binds nothing", name.text()));
            return Local { name: "_".into(), ..local };
        }
        gathered.variables.push(local.clone());
        local
    }
}

/// Joins the faces that stand side by side into one pattern.
pub(super) fn join_faces(args: &mut Vec<Arg<Pattern>>) {
    args.dedup_by(|next, first| match (first, next) {
        (
            Arg::Value { value: Pattern { kind: PatternKind::Faces(first), .. }, .. },
            Arg::Value { value: Pattern { kind: PatternKind::Faces(next), .. }, .. },
        ) => {
            first.append(next);
            true
        }
        _ => false,
    });
}
