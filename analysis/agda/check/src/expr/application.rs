//! A head and its arguments, written or not.

use crate::state::pending::Postponed;
use lacuna_agda_scope::hir::{self, Arg, Expr, ExprKind, Name, NodeId};
use lacuna_core::Domain;
use lacuna_core::{
    Block, Builtin, Definition, Elim, Global, Hiding, Info, Kind, Param, SortKind, Step, Term, Val, Value,
};

use crate::expr::literal;
use crate::expr::reference::Reference;
use crate::signature::entry::Key;
use crate::signature::entry::{def_id, global_id};
use crate::signature::member::Mention;
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::Frame;
use crate::state::pending::Operand;
use crate::state::pending::Task;

/// What to do after the last written argument.
#[derive(Clone, Copy)]
pub(crate) enum Ending<'a> {
    /// Fill in the hidden arguments that follow, and have this type.
    Against(Val<'a>),
    /// Fill in the hidden arguments that follow.
    Saturated,
    AsWritten,
}

pub(crate) type Typed<'a> = (Term, Val<'a>);

impl<'a> Checker<'a> {
    /// `None`, with nothing done, where the head is overloaded and the expected type does not tell yet.
    pub fn elaborate_application(
        &mut self,
        frame: Frame<'a>,
        expr: &'a Expr,
        extra: &[Operand<'a>],
        ending: Ending<'a>,
    ) -> Option<Typed<'a>> {
        let (head, args) = match &expr.kind {
            ExprKind::App(head, args) => (&**head, &args[..]),
            _ => (expr, &[][..]),
        };
        let mut operands = self.m.slice(&args.iter().map(Operand::of).chain(extra.iter().copied()).collect::<Vec<_>>());
        let (term, ty) = match &head.kind {
            ExprKind::Local(id) => self.local(frame, head.node, Key::Local(*id)),
            ExprKind::Variable(name, written) => {
                self.note_mention(frame, head.node, name, written);
                self.local(frame, head.node, Key::Variable(name.def))
            }
            _ if let Some(def) = self.being_declared(head) => {
                (Term::literal(lacuna_core::Literal::Name(global_id(def))), self.m.builtin(Builtin::Name))
            }
            ExprKind::Global(name) if self.is_macro(name) => {
                return Some(self.call_macro(frame, expr.node, (head.node, name), operands, ending));
            }
            ExprKind::QuotedView(name) => self.quote_view(name),
            ExprKind::QuoteTerm | ExprKind::Unquote => {
                return Some(self.reflection_keyword(frame, expr.node, head, operands, ending));
            }
            ExprKind::Global(name)
                if matches!(args, [Arg::Value { hiding: hir::Hiding::Explicit, .. }]) && self.is_sharp(name) =>
            {
                let head = self.global(frame, head.node, name);
                let (term, ty) = self.apply(frame, expr.node, head, operands, ending);
                return Some((self.suspend(frame, expr.node, &term, ty), ty));
            }
            ExprKind::Global(name) if operands.is_empty() && self.is_sharp(name) => (
                self.error(frame, head.node, "not-a-function", |_| "`♯` must be applied to one argument".into()),
                self.m.unknown,
            ),
            ExprKind::Global(name) => self.global(frame, head.node, name),
            ExprKind::Constructor(names) => self.constructor(frame, [head.node, expr.node], names, operands, ending)?,
            ExprKind::Field(names) => return self.field(frame, expr.node, names, operands, ending),
            ExprKind::Sort(kind, level) => self.sort(frame, head.node, *kind, *level, &mut operands),
            ExprKind::Literal { value, overload: Some(conversion) } => {
                let magnitude = match value {
                    hir::Literal::Integer(number) => Some(lacuna_core::Literal::Nat(number.magnitude().clone())),
                    other => literal(other),
                };
                let given =
                    magnitude.map(|it| Operand::Given(head.node, self.m.literal(it.clone()), self.m.literal_type(&it)));
                operands = self.m.slice(&given.into_iter().chain(operands.iter().copied()).collect::<Vec<_>>());
                self.global(frame, head.node, conversion)
            }
            ExprKind::Literal { value, .. } => match literal(value) {
                found if let Some(advice) = self.missing_builtin(found.as_ref()) => {
                    (self.error(frame, head.node, "no-builtin", |_| advice.into()), self.m.unknown)
                }
                Some(literal) => (Term::literal(literal.clone()), self.m.literal_type(&literal)),
                None => (self.give_up("it has a negative literal, but no `fromNeg` in scope"), self.m.unknown),
            },
            ExprKind::Unsupported(_) | ExprKind::Error(_) => (self.check(frame, head, self.m.unknown), self.m.unknown),
            ExprKind::Pi(..) if !operands.is_empty() => {
                let message = "There is one argument too many, since a function type is no function";
                self.error(frame, operands[0].node(), "not-a-function", |_| message.into());
                self.skim(frame, head);
                return Some(self.abandon(frame, operands));
            }
            _ => self.infer(frame, head, Ending::AsWritten),
        };
        self.note_type(frame, head.node, ty);
        let result = self.apply(frame, expr.node, (term, ty), operands, ending);
        // Until its instance is found, a numeral could be any number, and would stop every function on numbers.
        if matches!(head.kind, ExprKind::Literal { overload: Some(_), .. }) {
            self.settle();
        }
        Some(result)
    }

    /// What to tell the user of a literal, or with `None` of a negative one, that no `BUILTIN` gives a meaning.
    fn missing_builtin(&self, literal: Option<&lacuna_core::Literal>) -> Option<&'static str> {
        use lacuna_core::Literal::{Char, Float, Nat, String};
        let (builtin, advice) = match literal {
            None => ("FROMNEG", "A negative numeral needs `fromNeg`: import Agda.Builtin.FromNeg, and an instance"),
            Some(Nat(_)) => ("NATURAL", "A numeral needs a type with a `BUILTIN NATURAL` pragma"),
            Some(Float(_)) => ("FLOAT", "This literal needs a type: import Agda.Builtin.Float"),
            Some(Char(_)) => ("CHAR", "This literal needs a type: import Agda.Builtin.Char"),
            Some(String(_)) => ("STRING", "This literal needs a type: import Agda.Builtin.String"),
            Some(_) => return None,
        };
        let is_unbound = self.library.named_builtin(builtin).is_none();
        (is_unbound && lacuna_agda_scope::knows_all_imports(self.db, self.library.unit.file(self.db))).then_some(advice)
    }

    /// What a name with no signature stands for: `expr` with its hidden arguments left open, unless it is a constructor.
    pub fn infer_alias(&mut self, frame: Frame<'a>, expr: &'a Expr) -> Typed<'a> {
        let head = if let ExprKind::App(head, _) = &expr.kind { head } else { expr };
        let is_constructor = matches!(head.kind, ExprKind::Constructor(_));
        self.infer(frame, expr, if is_constructor { Ending::Saturated } else { Ending::AsWritten })
    }

    fn local(&mut self, frame: Frame<'a>, node: NodeId, key: Key) -> Typed<'a> {
        let Some(local) = frame.local(key) else { return self.missing() };
        self.check_variable_usable(frame, node, local.variable().map_or(local.value, |var| var.value()), local.name);
        (self.quote(frame, local.value), local.current_type())
    }

    pub fn missing(&mut self) -> Typed<'a> {
        (self.rest_on_unchecked(), self.m.unknown)
    }

    pub fn global(&mut self, frame: Frame<'a>, node: NodeId, name: &Name) -> Typed<'a> {
        match self.reference(frame, name) {
            Some(reference) => self.use_reference(frame, node, &reference),
            None => self.missing(),
        }
    }

    pub fn use_reference(&mut self, frame: Frame<'a>, node: NodeId, reference: &Reference<'a>) -> Typed<'a> {
        let def = reference.resolved.def;
        self.check_usable(frame, node, self.m.global(global_id(def)));
        self.check_view_usable(frame, node, reference);
        if let Some((clause, _)) = frame.clause.filter(|_| def.unit == self.library.unit) {
            self.library.own.borrow_mut().mentions.push(Mention { clause: clause.node, def, node });
        }
        (self.reference_term(frame, reference), reference.ty)
    }

    fn sort(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        kind: hir::SortKind,
        level: Option<u32>,
        operands: &mut &'a [Operand<'a>],
    ) -> Typed<'a> {
        let kind = match kind {
            hir::SortKind::Set => SortKind::Type,
            hir::SortKind::Prop => SortKind::Prop,
            hir::SortKind::StrictSet => SortKind::Strict,
            hir::SortKind::SetOmega => SortKind::Omega,
            hir::SortKind::PropOmega => SortKind::PropOmega,
            hir::SortKind::StrictSetOmega => SortKind::StrictOmega,
            hir::SortKind::Level => SortKind::Level,
            hir::SortKind::Size => SortKind::Size,
            hir::SortKind::Interval => SortKind::Interval,
            hir::SortKind::Other => return self.missing(),
        };
        let lacking = match kind {
            _ if self.library.unit.file(self.db).is_embedded(self.db) => None,
            _ if kind.is_prop() && !self.options.prop => Some("--prop"),
            SortKind::Strict | SortKind::StrictOmega if !self.options.two_level => Some("--two-level"),
            _ if !self.options.universe_polymorphism && level.is_none() && !operands.is_empty() => {
                Some("--universe-polymorphism")
            }
            _ => None,
        };
        if let Some(flag) = lacking {
            self.error(frame, node, "missing-option", |_| format!("This sort needs `{flag}`"));
        }
        let level = match (level, *operands) {
            (None, [Operand::Written { hiding: Hiding::Explicit, expr, .. }, rest @ ..]) if kind.has_levels() => {
                *operands = rest;
                self.check(Frame { mode: frame.mode.in_level(self.m), ..frame }, expr, self.m.builtin(Builtin::Level))
            }
            _ => Term::level(level.unwrap_or(0)),
        };
        let term = Term::sort(kind, level);
        let ty = self.m.sort_of(self.eval(frame, &term)).unwrap_or(self.m.unknown);
        (term, ty)
    }

    /// The metavariable for a hidden argument that is not written.
    pub fn hidden_argument(&mut self, frame: Frame<'a>, node: NodeId, param: &Param, ty: Val<'a>) -> (Term, Val<'a>) {
        let meta = if param.info.hiding == Hiding::Instance {
            self.instance_meta(frame.inside(self.m, param.info), node, ty)
        } else {
            self.meta(frame.inside(self.m, param.info), node, ty)
        };
        if let Some(tactic) = self.tactic_for(ty) {
            self.postponed.push(Postponed {
                frame: frame.inside(self.m, param.info),
                node,
                meta,
                task: Task::Tactic(tactic, &[]),
                tried_at: None,
            });
        }
        (meta.term(), self.m.meta_value(meta))
    }

    pub fn apply(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        (head, mut ty): Typed<'a>,
        mut operands: &'a [Operand<'a>],
        ending: Ending<'a>,
    ) -> Typed<'a> {
        let mut steps = Vec::new();
        let mut target = if let Ending::Against(expected) = ending { Some(expected) } else { None };
        let squashed = self.options.irrelevant_projections.then(|| self.projection_in(&head)).flatten();
        while self.m.tick() {
            let (shape, block) = if operands.is_empty() { self.m.reduce(ty) } else { self.inspect(ty) };
            let next = operands.first();
            let shape = if next.is_some() { self.m.path_as_function(shape) } else { shape };
            match (shape, next) {
                (Value::Pi(param, domain, codomain), Some(operand)) if operand.fits(param) => {
                    if let Some(expected) = target.filter(|_| operands.iter().all(Operand::is_explicit_argument))
                        && let Some(found) = self.plain_result(shape, operands.len(), expected)
                    {
                        // Knowing the result first tells more about the arguments.
                        let site = self.at(frame, node, Purpose::Types { found, expected });
                        if !self.conclude(site, self.m.coerce(|| self.m.unknown, found, expected)) {
                            return self.abandon(frame, operands);
                        }
                        target = None;
                    }
                    let argument = match *operand {
                        Operand::Written {
                            expr: Expr { kind: ExprKind::Meta, node },
                            hiding: Hiding::Instance,
                            ..
                        } if self.m.is_singleton(domain, false) != Some(true) => {
                            self.hidden_argument(frame, *node, param, domain).0
                        }
                        // It may be the end of a later path, which `Unifier::settle_ends` can then point to.
                        Operand::Written { expr, label: Some(_), .. } if self.options.cubical => {
                            let (term, meta) = (
                                self.check(frame.inside(self.m, param.info), expr, domain),
                                self.meta(frame.inside(self.m, param.info), expr.node, domain),
                            );
                            if !self.overruled.contains(&expr.node) {
                                self.m.assign(meta, term);
                            }
                            meta.term()
                        }
                        Operand::Written { expr, .. } => self.check(frame.inside(self.m, param.info), expr, domain),
                        Operand::Given(node, value, found) => {
                            self.coerce(frame, node, self.quote(frame, value), found, domain)
                        }
                        Operand::Project(..) => Term::unknown(),
                    };
                    if param.info.domain == Domain::Tick {
                        let function = self.eval(frame, &head.clone().app(steps.clone()));
                        self.check_tick(frame, operand.node(), function, self.eval(frame, &argument));
                    }
                    if let Some(field) = squashed.filter(|_| param.info.is_explicit()) {
                        self.check_unsquashing(field, self.eval(frame, &argument));
                    }
                    ty = self.m.instantiate(*codomain, self.m.delay(frame.context.env, &argument));
                    steps.push(Step::Apply(argument, param.info));
                    operands = &operands[1..];
                }
                (Value::Pi(param, domain, codomain), _)
                    if !param.info.is_explicit() && (next.is_some() || self.saturates(ending)) =>
                {
                    let (argument, value) = self.hidden_argument(frame, node, param, domain);
                    ty = self.m.instantiate(*codomain, value);
                    steps.push(Step::Apply(argument, param.info));
                }
                (_, None) => break,
                // A field that only one record has tells the type.
                (Value::Meta(..), Some(Operand::Project(at, [name])))
                    if name.via.is_empty()
                        && let Kind::Projection { of, .. } = self.m.kind(self.m.global(global_id(name.def))) =>
                {
                    let around = self.reference_to(frame, def_id(of), &[]).map_or(&[][..], |it| it.supplied);
                    let expected = self.instance_after(frame, *at, self.m.global(of), around);
                    self.require(frame, *at, Purpose::Types { found: ty, expected });
                    ty = expected;
                }
                _ if matches!(block, Block::Meta(_)) => {
                    let result =
                        if let Ending::Against(expected) = ending { expected } else { self.type_meta(frame, node) };
                    let function = self.eval(frame, &head.app(steps));
                    return (self.postpone(frame, node, result, Task::Apply { function, ty, operands }), result);
                }
                (_, Some(Operand::Project(at, names))) => {
                    let record = self.m.delay(frame.context.env, &head.clone().app(steps.clone()));
                    let Some((_, field)) = self.members_of(names, shape).next() else {
                        // A field that one record re-exports from another is a function of the outer record.
                        if let Some(name) = self.taking(frame, names, shape) {
                            let (head, given) = (self.global(frame, *at, name), [Operand::Given(*at, record, ty)]);
                            return self.apply(
                                frame,
                                node,
                                head,
                                self.m.slice(&[&given, &operands[1..]].concat()),
                                ending,
                            );
                        } else if self.all_known(names) {
                            self.wrong_shape(frame, *at, ty, "wrong-projection", "This is not a field of");
                        }
                        return self.abandon(frame, operands);
                    };
                    self.note_choice(*at, names, field);
                    self.check_usable(frame, *at, field);
                    self.check_unsquashing(field, record);
                    ty = self.m.field_type(field, record, shape).unwrap_or(self.m.unknown);
                    steps.push(Step::Project(field.id));
                    operands = &operands[1..];
                }
                (_, Some(operand)) => {
                    let (code, complaint) = match operand {
                        Operand::Written { label: Some(_), .. } => {
                            ("wrong-named-argument", "No hidden argument of this name comes next in")
                        }
                        _ if matches!(shape, Value::Pi(..)) => {
                            ("wrong-hiding", "This argument is hidden, but the next one is visible in")
                        }
                        _ => ("not-a-function", "There is one argument too many, since this is not a function type:"),
                    };
                    self.wrong_shape(frame, operand.node(), ty, code, complaint);
                    return self.abandon(frame, operands);
                }
            }
        }
        let term = head.app(steps);
        let result = match ending {
            Ending::Against(expected) if target.is_some() => (self.coerce(frame, node, term, ty, expected), expected),
            _ => (term, ty),
        };
        if self.options.cubical {
            self.check_side_condition(frame, node, &result.0);
        }
        result
    }

    fn saturates(&self, ending: Ending<'a>) -> bool {
        match ending {
            Ending::Against(expected) => {
                !matches!(self.m.whnf(expected), Value::Pi(param, ..) if !param.info.is_explicit())
            }
            Ending::Saturated => true,
            Ending::AsWritten => false,
        }
    }

    fn abandon(&mut self, frame: Frame<'a>, operands: &[Operand<'a>]) -> Typed<'a> {
        for operand in operands {
            if let Operand::Written { expr, .. } = operand {
                self.skim(frame, expr);
            }
        }
        if self.problems.is_empty() { self.missing() } else { (Term::unknown(), self.m.unknown) }
    }

    /// The result after `count` visible arguments, if it depends on none of them and its head is fixed.
    fn plain_result(&self, mut ty: Val<'a>, count: usize, expected: Val<'a>) -> Option<Val<'a>> {
        if matches!(expected, Value::Sort(SortKind::Any, _)) {
            return None;
        }
        let mut arguments = Vec::with_capacity(count);
        for _ in 0..count {
            let Value::Pi(param @ Param { info: Info { hiding: Hiding::Explicit, .. }, .. }, domain, codomain) =
                self.m.as_function(ty)
            else {
                return None;
            };
            let var;
            (var, ty) = self.m.open(param, domain, *codomain);
            arguments.push(var);
        }
        let is_rigid = match self.m.force(ty) {
            Value::Pi(param, ..) => param.info.is_explicit(),
            Value::Global(head, ..) => {
                matches!(self.m.kind(head), Kind::Type { .. }) || matches!(self.m.definition(head), Definition::Opaque)
            }
            _ => false,
        };
        let depends = |part: Val<'a>| matches!(part, Value::Var(var, _) if arguments.contains(var));
        (is_rigid && !self.m.any_part(ty, depends) && self.m.size_type(ty).is_none()).then_some(ty)
    }

    /// The head of `ty` applied to metavariables.
    pub fn fresh_instance_of(&mut self, frame: Frame<'a>, node: NodeId, head: &'a Global<'a>) -> Val<'a> {
        self.instance_after(frame, node, head, &[])
    }

    fn instance_after(&mut self, frame: Frame<'a>, node: NodeId, head: &'a Global<'a>, given: &[Elim<'a>]) -> Val<'a> {
        let (mut ty, mut arguments) = (self.m.codomain_at(self.m.global_type(head), given), given.to_vec());
        while let Value::Pi(param, domain, codomain) = self.m.whnf(ty) {
            let meta = self.meta(frame, node, domain);
            let argument = self.m.meta_value(meta);
            arguments.push(Elim::Apply(argument, param.info));
            ty = self.m.instantiate(*codomain, argument);
        }
        self.m.eliminate(self.m.global_value(head.id), &arguments)
    }
}
