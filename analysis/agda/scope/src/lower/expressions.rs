//! Expressions.

use super::tight;
use std::rc::Rc;

use lacuna_base::{TextRange, TextSize};
use lacuna_syntax::{
    agda::{self, AgdaKind as K, literal},
    hole,
};
use num_bigint::BigInt;
use smol_str::SmolStr;

use super::Task;
use super::{
    Lowerer,
    operators::{Grammar, LONGEST_RUN, Operator, first_word, operands},
};
use crate::{
    Scope,
    env::Found,
    file::builtin,
    hir::{Arg, Binding, Expr, ExprKind, Hiding, Literal, Name, Scheme},
    mixfix::{Shape, Term},
    names::DefKind,
    notation::Part,
    tree::Syn,
    unit_queries::unit_syntax,
};

pub(super) fn literal(token: Syn) -> Option<Literal> {
    let text = token.text();
    Some(match token.kind() {
        K::Integer => {
            let (is_negative, radix, digits) = literal::integer(text)?;
            let value = BigInt::parse_bytes(digits.as_bytes(), radix)?;
            Literal::Integer(if is_negative { -value } else { value })
        }
        K::Float => Literal::Float(text.replace('_', "").parse::<f64>().ok()?.to_bits()),
        K::Char => Literal::Char(literal::character(text)?.0),
        K::String => Literal::String(literal::string(text).ok()?.0.into()),
        _ => return None,
    })
}

pub(super) fn hiding(atom: Syn) -> Hiding {
    match atom.kind() {
        K::Implicit | K::LBrace => Hiding::Implicit,
        K::Instance | K::LBraces | K::LInstance => Hiding::Instance,
        _ => Hiding::Explicit,
    }
}

pub(super) fn explicit<T>(value: T) -> Arg<T> {
    Arg::Value { hiding: Hiding::Explicit, label: None, value }
}

impl Lowerer<'_> {
    /// A part of `parent` that may be missing after a parse error. Holes in what did not parse are kept.
    pub(super) fn part(&mut self, parent: Syn, part: Option<Syn>) -> Expr {
        let unread = parent.find(K::Error);
        let expr = match part.filter(|it| !it.is(K::Error)).map(|part| self.expr(part)) {
            Some(expr) if unread.is_none() => return expr,
            partial => partial,
        };
        self.is_broken = true;
        let holes = unread.into_iter().flat_map(|it| it.descendants(K::Hole));
        let parts = expr.into_iter().chain(holes.map(|hole| self.hole(hole))).collect();
        self.make(parent.range(), ExprKind::Error(parts))
    }

    pub(super) fn scheme(&mut self, signature: Syn, ty: Option<Syn>) -> Scheme {
        if self.skips_bodies() {
            return Scheme { variables: Vec::new(), ty: self.make(signature.range(), ExprKind::Meta) };
        }
        let (ty, variables) = self.generalizing(|this| this.part(signature, ty));
        Scheme { variables, ty }
    }

    pub(super) fn generalized(&mut self, signature: Syn, ty: Option<Syn>) -> Expr {
        let scheme = self.scheme(signature, ty);
        if scheme.variables.is_empty() {
            scheme.ty
        } else {
            self.make(signature.range(), ExprKind::Generalized(Box::new(scheme)))
        }
    }

    /// Reports a piece of syntax that is no expression here, and keeps its holes.
    pub(super) fn invalid(&mut self, syn: Syn, message: &str) -> Expr {
        self.error("invalid-expression", syn.range(), message);
        let holes = syn.descendants(K::Hole).into_iter().map(|hole| self.hole(hole)).collect();
        self.make(syn.range(), ExprKind::Error(holes))
    }

    pub(super) fn expr(&mut self, syn: Syn) -> Expr {
        let kind = match syn.kind() {
            K::Name => return self.name(syn),
            K::App => return self.application(&syn.atoms()),
            K::Hole => return self.hole(syn),
            K::Paren => match syn.inner() {
                Some(inner) => return self.expr(inner),
                None => return self.invalid(syn, "`()` is a pattern, and no expression"),
            },
            K::Underscore => ExprKind::Meta,
            K::Integer | K::Float | K::Char | K::String => match literal(syn) {
                Some(value) => ExprKind::Literal { overload: self.overload(&value), value },
                None => ExprKind::Error(Vec::new()),
            },
            K::Pi => return self.scoped(|this| this.pi(syn)),
            K::Function => return self.scoped(|this| this.function_type(syn)),
            K::Lambda => return self.scoped(|this| this.lambda(syn)),
            K::PatternLambda => return self.pattern_lambda(syn),
            K::Let => return self.scoped(|this| this.let_in(syn)),
            K::RecordExpr => return self.record_expr(syn),
            K::Do => return self.do_block(syn),
            K::Idiom | K::EmptyIdiom => return self.idiom(syn),
            K::Tactic => return self.reflection(syn.range(), &syn.children().skip(1).collect::<Vec<_>>()),
            K::QuoteKw => return self.invalid(syn, "`quote` must be applied to a name"),
            K::QuoteTermKw => ExprKind::QuoteTerm,
            K::UnquoteKw => ExprKind::Unquote,
            K::Implicit | K::Instance => return self.invalid(syn, "braces can only stand around an argument"),
            K::Dotted => {
                return self.invalid(syn, "a dot can only mark a projection, a pattern or an irrelevant argument");
            }
            K::WithApp => return self.invalid(syn, "`|` can only stand in a left-hand side"),
            K::AsPattern => return self.invalid(syn, "`@` can only stand in a pattern"),
            _ => return self.invalid(syn, "this is not an expression"),
        };
        self.make(syn.range(), kind)
    }

    /// Resolves the names in what only reflection can give a meaning.
    pub(super) fn reflection(&mut self, range: TextRange, parts: &[Syn]) -> Expr {
        for &part in parts {
            match part.kind() {
                K::WithApp => part.children().filter(|it| !it.is(K::Bar)).for_each(|it| drop(self.expr(it))),
                _ => drop(self.expr(part)),
            }
        }
        self.make(range, ExprKind::Unsupported("reflection"))
    }

    fn overload(&mut self, value: &Literal) -> Option<Name> {
        let (builtin_name, name) = match value {
            Literal::Integer(value) if *value < BigInt::ZERO => ("FROMNEG", "fromNeg"),
            Literal::Integer(_) => ("FROMNAT", "fromNat"),
            Literal::String(_) => ("FROMSTRING", "fromString"),
            _ => return None,
        };
        let bound = self.recorder.is_none().then(|| builtin(self.db, self.file, builtin_name))??;
        let own_name = bound.def.unit.name(self.db);
        let is_bound = |found: &Found| found.entries.iter().any(|entry| entry.definition.id == bound.def);
        let renamed = || {
            let spellings = Scope::new(self.env.clone()).spellings(bound.def);
            spellings.iter().find(|(text, _)| !text.contains('.')).map(|(text, _)| self.env.lookup(text))
        };
        let found = [name, own_name].map(|name| self.env.lookup(name)).into_iter().find(is_bound).or_else(renamed)?;
        self.out.used.extend(found.origins.iter().copied());
        Some(bound)
    }

    fn column(&self, offset: TextSize) -> usize {
        let Some(syntax) = self.recorder.is_none().then(|| unit_syntax(self.db, self.counters.unit)) else { return 0 };
        let Some((green, start, _)) = syntax.items.iter().rfind(|(_, start, _)| *start <= offset) else { return 0 };
        let text = format!("{:margin$}{green}", "", margin = syntax.column);
        let before = text.get(..syntax.column + usize::from(offset - start)).unwrap_or_default();
        before.chars().rev().take_while(|c| *c != '\n').count()
    }

    pub(super) fn hole(&mut self, token: Syn) -> Expr {
        let node = self.node(token.range());
        if !self.in_draft {
            self.out.holes.push(node);
            self.out.hole_scopes.extend((self.task == Task::HoleScopes).then(|| self.env.clone()));
        }
        let text = token.text();
        let draft = hole::draft(text, "{!", "!}").or_else(|| hole::draft(text, hole::OPEN, hole::CLOSE));
        let draft = draft.filter(|_| !self.in_draft).and_then(|(offset, draft)| {
            // The later lines of a draft line up with its first, so that must be read in its own column.
            let start = token.range().start() + TextSize::new(offset as u32);
            let margin = if draft.contains('\n') { self.column(start) } else { 0 };
            let parse = agda::parse_expression(&format!("{:margin$}{draft}", ""));
            let root = Syn::new(parse.green(), start.checked_sub(TextSize::new(margin as u32)).unwrap_or_default());
            let expr = root.first().filter(|_| parse.errors().is_empty())?;
            let (was_broken, variables) = (std::mem::replace(&mut self.is_broken, false), self.variables.take());
            self.in_draft = true;
            let draft = self.muted_if(true, |this| this.expr(expr));
            (self.in_draft, self.variables) = (false, variables);
            (!std::mem::replace(&mut self.is_broken, was_broken)).then(|| Box::new(draft))
        });
        Expr { node, kind: ExprKind::Hole { draft } }
    }

    pub(super) fn application(&mut self, atoms: &[Syn]) -> Expr {
        self.parsed(atoms, |this, term, operators| this.term(term, operators))
    }

    /// Parses a run, and lowers its one parse with `lower`.
    pub(super) fn parsed(
        &mut self,
        atoms: &[Syn],
        lower: impl FnOnce(&mut Self, &Rc<Term>, &[Operator]) -> Expr,
    ) -> Expr {
        let range = atoms.iter().map(|it| it.range()).reduce(TextRange::cover).unwrap_or_default();
        match atoms {
            [atom] if !atom.is(K::Name) => return lower(self, &Term::atom(*atom), &[]),
            _ if atoms.len() > LONGEST_RUN => return self.make(range, ExprKind::Unsupported("so long an application")),
            _ => {}
        }
        let parses = self.parse_run(atoms, Grammar::Expression);
        if let [term] = &parses.terms[..] {
            return lower(self, term, &parses.operators);
        }
        self.unparsable(atoms, range, parses.terms.len(), &parses.operators, false);
        let parts = self.muted_if(true, |this| atoms.iter().map(|&atom| this.expr(atom)).collect());
        self.make(range, ExprKind::Error(parts))
    }

    pub(super) fn term(&mut self, term: &Rc<Term>, operators: &[Operator]) -> Expr {
        let (head, arguments) = term.spine();
        let (name, range, found, mut args, section) = match &head.shape {
            Shape::Operator(index, terms) => {
                let operator = &operators[*index];
                self.note_operator(operator, terms, &operator.found);
                let (args, section) = self.operator_arguments(operator, terms, |this, term| this.term(term, operators));
                (operator.name.as_str(), first_word(&operator.notation, terms), operator.found.clone(), args, section)
            }
            Shape::Atom(atom) if arguments.is_empty() => return self.expr(*atom),
            Shape::Atom(atom) if atom.is(K::QuoteKw) => return self.quotation(term.range, &arguments, operators),
            _ => {
                let atom = head.as_atom();
                let synonym = atom.filter(|it| it.is(K::Name)).map(|it| (it, self.env.lookup(it.text())));
                let Some((atom, found)) = synonym.filter(|(_, found)| found.is_synonym()) else {
                    let function = self.term(&head, operators);
                    let args = arguments.iter().map(|argument| self.argument(argument, operators)).collect();
                    return self.apply(term.range, function, args);
                };
                self.note_use(atom, atom.text(), &found);
                (atom.text(), atom.range(), found, Vec::new(), Vec::new())
            }
        };
        let mut rest: Vec<_> = arguments.iter().map(|argument| self.argument(argument, operators)).collect();
        if section.is_empty() {
            args.append(&mut rest);
        }
        let mut expr = if found.is_synonym() {
            self.synonym_expr(term.range, &found, args)
        } else {
            let function = self.meaning(name, range, &found);
            self.apply(term.range, function, args)
        };
        if !section.is_empty() {
            expr = self.make(head.range, ExprKind::Lambda(section, Box::new(expr)));
        }
        self.apply(term.range, expr, rest)
    }

    fn quotation(&mut self, range: TextRange, arguments: &[Rc<Term>], operators: &[Operator]) -> Expr {
        let found = arguments[0].as_atom().filter(|it| it.is(K::Name)).map(|it| self.env.lookup(it.text()));
        let view = found.filter(|it| {
            it.local.is_none()
                && it.entries.len() == 1
                && matches!(
                    it.entries[0].kind(),
                    DefKind::Function
                        | DefKind::Postulate
                        | DefKind::Field
                        | DefKind::Data
                        | DefKind::Record
                        | DefKind::Constructor
                )
        });
        let quoted = self.quoted_name(&arguments[0]).map(|value| ExprKind::Literal { value, overload: None });
        let quoted = quoted.or(view.map(|it| ExprKind::QuotedView(it.entries[0].name())));
        let quoted =
            self.make(range, quoted.unwrap_or(ExprKind::Unsupported("`quote` on a `variable` or an overloaded name")));
        let rest = arguments[1..].iter().map(|argument| self.argument(argument, operators)).collect();
        self.apply(range, quoted, rest)
    }

    /// What follows `quote`, which may be a name that is no expression here, such as a `variable`.
    /// A definition that is seen through a module application has no name that patterns could match.
    pub(super) fn quoted_name(&mut self, term: &Term) -> Option<Literal> {
        let plain = |names: &[Name]| match names {
            [name] if name.via.is_empty() => Some(Literal::Name(name.def)),
            _ => None,
        };
        let unwrapped = std::iter::successors(term.as_atom(), |it| it.inner().filter(|_| it.is(K::Paren))).last();
        match unwrapped.map(|syn| (syn, self.generalizing(|this| this.expr(syn)).0.kind)) {
            Some((_, ExprKind::Hole { .. } | ExprKind::Error(_))) => {}
            Some((syn, ExprKind::Global(name))) if syn.is(K::Name) => return plain(&[name]),
            Some((syn, ExprKind::Constructor(names)))
                if syn.is(K::Name)
                    && names.iter().all(|it| it.def == names[0].def)
                    && names.iter().any(|it| it.via.is_empty()) =>
            {
                return Some(Literal::Name(names[0].def));
            }
            Some((syn, ExprKind::Constructor(names) | ExprKind::Field(names))) if syn.is(K::Name) => {
                return plain(&names);
            }
            Some((syn, ExprKind::Sort(_, None))) if syn.is(K::Name) => {
                return self.env.lookup(syn.text()).entries.first().map(|it| Literal::Name(it.definition.id));
            }
            Some((syn, kind))
                if syn.is(K::Name) && !matches!(kind, ExprKind::Local(_) | ExprKind::Sort(_, Some(_))) => {}
            _ => self.error("invalid-quote", term.range, "only the name of a definition can follow `quote`"),
        }
        None
    }

    pub(super) fn apply(&mut self, range: TextRange, function: Expr, mut args: Vec<Arg>) -> Expr {
        match function.kind {
            _ if args.is_empty() => function,
            ExprKind::App(head, mut first) => {
                first.reserve_exact(args.len());
                first.append(&mut args);
                self.make(range, ExprKind::App(head, first))
            }
            _ => self.make(range, ExprKind::App(Box::new(function), tight(args))),
        }
    }

    /// An operator's arguments, and the binders for those that a section leaves out.
    pub(super) fn operator_arguments(
        &mut self,
        operator: &Operator,
        terms: &[Rc<Term>],
        mut lower: impl FnMut(&mut Self, &Rc<Term>) -> Expr,
    ) -> (Vec<Arg>, Vec<Binding>) {
        let (notation, mut args, mut section) =
            (&operator.notation, Vec::with_capacity(operator.notation.arguments.len()), Vec::new());
        let range = first_word(notation, terms);
        for (index, (argument, operand)) in notation.arguments.iter().zip(operands(notation, terms)).enumerate() {
            let value = match operand {
                Some(operand) if argument.binders == 0 => lower(self, operand),
                Some(operand) => self.scoped(|this| {
                    let binder = |position| {
                        let part =
                            notation.parts.iter().position(|it| *it == Part::Binder { argument: index, position });
                        this.notation_binder(part.and_then(|part| terms[part].as_atom()), range)
                    };
                    let bindings = (0..argument.binders).map(binder).collect();
                    let body = lower(this, operand);
                    this.make(operand.range, ExprKind::Lambda(bindings, Box::new(body)))
                }),
                None => {
                    let (binding, variable) = self.hidden_variable("section", Hiding::Explicit, range);
                    section.push(binding);
                    variable
                }
            };
            args.push(Arg::Value { hiding: argument.hiding, label: argument.label.clone(), value });
        }
        (args, section)
    }

    pub(super) fn argument(&mut self, term: &Rc<Term>, operators: &[Operator]) -> Arg {
        match term.as_atom() {
            Some(atom) if hiding(atom) != Hiding::Explicit => {
                let (label, value) = self.labelled(atom);
                let value = match value {
                    Some(value) => self.expr(value),
                    None => self.invalid(atom, "these braces hold no expression"),
                };
                Arg::Value { hiding: hiding(atom), label, value }
            }
            Some(atom) if atom.is(K::Dotted) => self.projection(atom).unwrap_or_else(|| {
                let found = atom.inner().filter(|it| it.is(K::Name)).map(|name| (name, self.env.lookup(name.text())));
                let value = match found {
                    Some((name, found)) if found.is_empty() => self.name(name),
                    // `♭` and some other functions are projections too.
                    Some((_, found))
                        if found.local.is_none()
                            && found.entries.iter().any(|it| it.kind() != DefKind::Constructor) =>
                    {
                        self.other_projection(atom)
                    }
                    _ => self.invalid(atom, "in an expression, only a field can follow a dot"),
                };
                explicit(value)
            }),
            _ => explicit(self.term(term, operators)),
        }
    }

    fn other_projection(&mut self, dotted: Syn) -> Expr {
        self.part(dotted, dotted.inner());
        self.make(dotted.range(), ExprKind::Unsupported("a postfix projection that is not a field"))
    }

    /// `.field`, if the name is one.
    pub(super) fn projection<T>(&mut self, dotted: Syn) -> Option<Arg<T>> {
        let mut name = dotted.inner()?;
        while name.is(K::Paren) {
            name = name.inner()?;
        }
        let found = self.env.lookup(name.text());
        if !name.is(K::Name)
            || found.local.is_some()
            || found.is_empty()
            || found.entries.iter().any(|it| it.kind() != DefKind::Field)
        {
            return None;
        }
        self.note_use(name, name.text(), &found);
        Some(Arg::Project { node: self.node(name.range()), fields: found.names(), prefix: None })
    }

    /// The label and the contents of `{x = e}` or `{e}`.
    pub(super) fn labelled<'a>(&mut self, braces: Syn<'a>) -> (Option<SmolStr>, Option<Syn<'a>>) {
        let Some(equation) = braces.inner().filter(|it| it.is(K::Equation)) else { return (None, braces.inner()) };
        let label = equation.first().filter(|it| it.is(K::Name) && !it.text().contains('.'));
        if label.is_none() {
            self.malformed(equation.range(), "only a name can stand before this `=`");
        }
        (label.map(|it| it.text().into()), equation.after(K::Equals))
    }

    /// The arguments of a module, and whether they are `{{...}}`.
    pub(super) fn module_application(&mut self, atoms: &[Syn]) -> (Vec<Arg>, bool) {
        let is_instance = matches!(atoms, [only] if only.is(K::Instance) && only.has(K::Ellipsis));
        if is_instance || atoms.is_empty() || self.skips_bodies() {
            return (Vec::new(), is_instance);
        }
        // Closed operators may stand among them, so they are parsed as the arguments of a stand-in.
        let stand_in = agda::parse_expression("_");
        let run: Vec<Syn> = Syn::new(stand_in.green(), atoms[0].range().start())
            .first()
            .into_iter()
            .chain(atoms.iter().copied())
            .collect();
        let parses = self.parse_run(&run, Grammar::Expression);
        let spines: Vec<_> =
            parses.terms.iter().map(Term::spine).filter(|(head, _)| head.as_atom().is_some()).collect();
        let [(_, arguments)] = &spines[..] else {
            self.unparsable(
                atoms,
                run[0].range().cover(atoms[atoms.len() - 1].range()),
                spines.len(),
                &parses.operators,
                false,
            );
            return (Vec::new(), false);
        };
        (self.inside(|this| arguments.iter().map(|it| this.argument(it, &parses.operators)).collect()), false)
    }
}
