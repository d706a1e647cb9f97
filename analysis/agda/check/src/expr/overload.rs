//! Constructors and fields, whose names may mean several things until a type decides.

use lacuna_agda_scope::hir::{self, Name, NodeId};
use lacuna_core::Host;
use lacuna_core::{Block, Definition, Elim, Global, Hiding, Kind, Term, Val, Value};

use crate::expr::application::{Ending, Typed};
use crate::signature::entry::Key;
use crate::signature::entry::{def_id, global_id};
use crate::state::checker::Checker;
use crate::state::frame::{Frame, hiding};
use crate::state::pending::Operand;

impl<'a> Checker<'a> {
    /// Those of `names` that belong to the data or record type at the head of `ty`.
    pub fn members_of(
        &self,
        names: &'a [Name],
        ty: Val<'a>,
    ) -> impl Iterator<Item = (&'a Name, &'a Global<'a>)> + use<'a> {
        let (m, owner) = (self.m, if let Value::Global(head, ..) = ty { Some(head.id) } else { None });
        names.iter().map(move |name| (name, m.global(global_id(name.def)))).filter(move |(_, member)| {
            matches!(m.kind(member), Kind::Constructor { of, .. } | Kind::Projection { of, .. } if Some(of) == owner)
        })
    }

    pub fn note_choice(&mut self, node: NodeId, names: &[Name], member: &'a Global<'a>) {
        if names.len() > 1 {
            self.choices.push((node, def_id(member.id)));
        }
    }

    /// A type settles an overloaded constructor only if it has one of that name, and shows it here.
    pub fn check_resolved(&mut self, frame: Frame<'a>, node: NodeId, names: &'a [Name], ty: Val<'a>) {
        let mut members = self.members_of(names, ty).map(|(_, member)| member);
        let first = members.next();
        first.into_iter().for_each(|member| self.note_choice(node, names, member));
        if members.any(|other| Some(other) != first) {
            self.error(frame, node, "ambiguous-name", |_| "This name stands for two constructors of one type".into());
        } else if matches!(ty, Value::Global(head, ..) if matches!(self.m.definition(head), Definition::Opaque) && self.library.is_concealed(head.id))
        {
            self.error(frame, node, "abstract-constructor", |_| {
                "This constructor belongs to a type that is abstract here".into()
            });
        }
    }

    /// Whether each of `names` could be checked, so that none of them fitting is an error.
    pub fn all_known(&self, names: &[Name]) -> bool {
        names.iter().all(|name| self.library.entry(name.def).is_some())
    }

    /// `node` is the name, and `whole` its application, over which the words of an operator lie.
    pub fn constructor(
        &mut self,
        frame: Frame<'a>,
        [node, whole]: [NodeId; 2],
        names: &'a [Name],
        operands: &[Operand<'a>],
        ending: Ending<'a>,
    ) -> Option<Typed<'a>> {
        let is_overloaded = names.iter().any(|name| name.def != names[0].def);
        let is_projected = operands.iter().any(|operand| matches!(operand, Operand::Project(..)));
        let (Ending::Against(expected), false) = (ending, is_projected) else {
            return (!is_overloaded).then(|| self.global(frame, node, &names[0]));
        };
        let (expected, _) = if is_overloaded { self.inspect(expected) } else { self.m.reduce(expected) };
        let (target, block) =
            if self.options.cubical { self.m.reduce(self.m.cube(expected).1) } else { self.m.final_codomain(expected) };
        let Some((name, constructor)) = self.members_of(names, target).next() else {
            return match block {
                _ if !is_overloaded => Some(self.global(frame, node, &names[0])),
                Block::Meta(_) => {
                    self.choose_by_arguments(frame, names, operands).map(|name| self.global(frame, node, name))
                }
                _ if !self.all_known(names) => Some(self.missing()),
                _ => Some((
                    self.wrong_shape(
                        frame,
                        node,
                        target,
                        "wrong-constructor",
                        "No constructor of this name builds a value of",
                    ),
                    self.m.unknown,
                )),
            };
        };
        self.check_resolved(frame, whole, names, target);
        // The expected type gives the parameters, unless the user has written some.
        let reference = self.reference(frame, name)?;
        let own_type = self.m.constructor_type(constructor, expected).map(|(ty, _)| ty);
        let writes_params = match operands.first() {
            Some(first @ Operand::Written { hiding: Hiding::Implicit | Hiding::Instance, label, .. }) => {
                reference.open_params() != Some(0)
                    && !(label.is_some() && own_type.is_some_and(|ty| self.has_hidden_param(ty, first)))
            }
            _ => false,
        };
        match own_type.filter(|_| !writes_params) {
            Some(ty) => {
                self.check_usable(frame, node, constructor);
                self.check_view_usable(frame, node, &reference);
                self.check_view_params(frame, node, names, expected);
                let is_path = self.m.is_path_constructor(constructor);
                Some((
                    if is_path {
                        self.quote(frame, self.m.construct_in(expected, constructor, &[]))
                    } else {
                        Term::con(constructor.id)
                    },
                    ty,
                ))
            }
            None => Some(self.use_reference(frame, node, &reference)),
        }
    }

    fn has_hidden_param(&self, ty: Val<'a>, operand: &Operand<'a>) -> bool {
        matches!(self.m.whnf(ty), Value::Pi(param, domain, codomain) if !param.info.is_explicit()
            && (operand.fits(param) || self.has_hidden_param(self.m.open(param, domain, *codomain).1, operand)))
    }

    /// The only constructor of `names` that takes the variables among the operands.
    fn choose_by_arguments(&self, frame: Frame<'a>, names: &'a [Name], operands: &[Operand<'a>]) -> Option<&'a Name> {
        let m = self.m;
        let head = |ty: Val<'a>| match m.reduce(ty) {
            (Value::Global(head, ..), Block::Rigid) if m.kind(head) != Kind::Function => Some(head.id),
            _ => None,
        };
        let given = operands.iter().filter(|it| it.is_explicit_argument()).map(|operand| match operand {
            Operand::Written { expr: hir::Expr { kind: hir::ExprKind::Local(id), .. }, .. } => {
                head(frame.local(Key::Local(*id))?.current_type())
            }
            Operand::Written { expr: hir::Expr { kind: hir::ExprKind::Variable(name, _), .. }, .. } => {
                head(frame.local(Key::Variable(name.def))?.ty)
            }
            _ => None,
        });
        let mut fitting = names.iter().filter(|name| {
            let taken = m.telescope(m.global_type(m.global(global_id(name.def)))).0;
            let wanted = taken.iter().filter(|var| var.info().is_explicit()).map(|var| head(var.ty));
            given.clone().zip(wanted).all(|(given, wanted)| given.zip(wanted).is_none_or(|(a, b)| a == b))
        });
        fitting.next().filter(|_| fitting.next().is_none())
    }

    /// An overloaded field is chosen by the type of its record.
    pub fn field(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        names: &'a [Name],
        operands: &'a [Operand<'a>],
        ending: Ending<'a>,
    ) -> Option<Typed<'a>> {
        let record = operands.iter().position(Operand::is_explicit_argument);
        let name = match (record.map(|at| (at, operands[at])), ending) {
            _ if names.len() == 1 => &names[0],
            (Some((at, Operand::Written { expr, .. })), _) => {
                if let Some(Operand::Written { expr, .. }) = operands[..at]
                    .iter()
                    .find(|it| matches!(it, Operand::Written { hiding: Hiding::Instance, label: Some(_), .. }))
                {
                    self.unsupported("a named instance parameter of an overloaded field");
                    self.skim(frame, expr);
                }
                let record = self.infer(frame, expr, Ending::Saturated);
                let rest: Vec<_> =
                    std::iter::once(Operand::Project(node, names)).chain(operands[at + 1..].iter().copied()).collect();
                return Some(self.apply(frame, node, record, self.m.slice(&rest), ending));
            }
            // Of several views of one field, the one that still takes the record is meant.
            _ if names.iter().all(|name| name.def == names[0].def) => names
                .iter()
                .find(|name| self.reference(frame, name).is_some_and(|it| it.open_params().is_some()))
                .unwrap_or(&names[0]),
            (_, Ending::Against(expected)) => {
                let Value::Pi(_, domain, _) = self.inspect(expected).0 else { return None };
                let (domain, block) = self.inspect(domain);
                match self.taking(frame, names, domain) {
                    None if block.is_final() && self.all_known(names) => {
                        return Some((
                            self.wrong_shape(frame, node, domain, "wrong-projection", "This is not a field of"),
                            self.m.unknown,
                        ));
                    }
                    name => name?,
                }
            }
            _ => return None,
        };
        let head = self.global(frame, node, name);
        Some(self.apply(frame, node, head, operands, ending))
    }

    /// The one of `names` whose first visible argument has the head of `ty`.
    pub fn taking(&self, frame: Frame<'a>, names: &'a [Name], ty: Val<'a>) -> Option<&'a Name> {
        let m = self.m;
        let first_visible = |mut ty: Val<'a>| loop {
            let Value::Pi(param, domain, codomain) = m.whnf(ty) else { return None };
            if param.info.is_explicit() {
                return Some(m.whnf(domain));
            }
            ty = m.open(param, domain, *codomain).1;
        };
        names.iter().find(|name| {
            let domain = self.reference(frame, name).and_then(|reference| first_visible(reference.ty));
            matches!((domain, ty), (Some(Value::Global(a, ..)), Value::Global(b, ..)) if a == b)
        })
    }

    /// The record must allow copatterns, and a prefix one must pass it as the field takes it.
    pub fn check_copattern(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        names: &'a [Name],
        prefix: Option<hir::Hiding>,
        ty: Val<'a>,
    ) {
        let record = if let Value::Global(head, ..) = ty { self.m.record(head) } else { None };
        if !self.options.copatterns && prefix.is_some() {
            self.error(frame, node, "missing-option", |_| "`--no-copatterns` forbids this copattern".into());
        } else if record.is_some_and(|record| record.matchable && !record.eta) && !self.awaits_eta(ty) {
            self.error(frame, node, "not-matchable", |_| {
                "A record that is declared with `pattern` allows no copattern".into()
            });
        }
        let taken = |name: &Name| {
            let reference = self.reference(frame, name)?;
            let mut own = reference.ty;
            for _ in 0..reference.open_params()? {
                let Value::Pi(param, domain, codomain) = self.m.whnf(own) else { return None };
                own = self.m.open(param, domain, *codomain).1;
            }
            if let Value::Pi(param, ..) = self.m.whnf(own) { Some(param.info.hiding) } else { None }
        };
        let clashes = |passed| self.members_of(names, ty).all(|it| taken(it.0).is_some_and(|it| it != hiding(passed)));
        if prefix.is_some_and(clashes) {
            self.error(frame, node, "wrong-hiding", |_| {
                "This field takes its record in other brackets. A postfix copattern, such as `r .field`, needs none"
                    .into()
            });
        }
    }

    /// A field that comes through a module application must still take its record, and at the parameters given there.
    pub fn check_copattern_view(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        names: &'a [Name],
        is_prefix: bool,
        ty: Val<'a>,
    ) {
        let fits = |this: &mut Self, name: &Name| {
            let Some(reference) = this.reference(frame, name).filter(|_| !name.via.is_empty()) else { return true };
            let (checkpoint, mut own) = (this.checkpoint(), reference.ty);
            for _ in 0..reference.open_params().unwrap_or(0) {
                let Value::Pi(_, domain, codomain) = this.m.whnf(own) else { break };
                own = this.m.instantiate(*codomain, this.m.meta_value(this.meta(frame, node, domain)));
            }
            let takes = matches!(this.m.whnf(own), Value::Pi(_, record, _) if !this.m.unify(record, ty).is_err_and(|it| !this.m.either_is_flexible(it.left, it.right)));
            this.rollback(checkpoint);
            reference.open_params().map_or(!is_prefix, |_| takes)
        };
        if !self.members_of(names, ty).any(|(name, _)| fits(self, name)) {
            self.error(frame, node, "wrong-projection", |_| {
                "This field comes through a module application that does not fit the record".into()
            });
        }
    }

    /// A constructor that comes through a module application builds its type only at the parameters given there.
    pub fn check_view_params(&mut self, frame: Frame<'a>, node: NodeId, names: &'a [Name], ty: Val<'a>) {
        let (m, mut clash) = (self.m, None);
        for (name, constructor) in self.members_of(names, ty) {
            let reference = self.reference(frame, name).filter(|_| !name.via.is_empty());
            let (Some(reference), Kind::Constructor { params, .. }, Value::Global(_, wanted, _)) =
                (reference, m.kind(constructor), ty)
            else {
                return;
            };
            let (checkpoint, mut own) = (self.checkpoint(), reference.ty);
            for _ in 0..reference.open_params().unwrap_or(0) {
                let Value::Pi(_, domain, codomain) = m.whnf(own) else { break };
                own = m.instantiate(*codomain, m.meta_value(self.meta(frame, node, domain)));
            }
            let (_, own @ Value::Global(_, given, _)) = m.cube(own) else { return self.rollback(checkpoint) };
            let mut pairs = given
                .iter()
                .zip(*wanted)
                .take(params as usize)
                .filter(|(it, _)| !matches!(it, Elim::Apply(_, info) if info.is_irrelevant()));
            let outcome = pairs.try_for_each(|(given, wanted)| {
                given.argument().zip(wanted.argument()).map_or(Ok(()), |(x, y)| m.unify(x, y).map(drop))
            });
            let shown = outcome
                .err()
                .filter(|it| it.certain && !m.either_is_flexible(it.left, it.right))
                .map(|_| self.show(frame, node, own));
            self.rollback(checkpoint);
            if shown.is_none() {
                return;
            }
            clash = shown;
        }
        if let Some(own) = clash {
            self.error(frame, node, "type-mismatch", |this| {
                format!("This constructor builds `{own}`, not `{}`", this.show(frame, node, ty))
            });
        }
    }
}
