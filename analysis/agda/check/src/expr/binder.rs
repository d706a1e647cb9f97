//! Whatever binds a variable in an expression: telescopes, lambdas and `let`.

use crate::state::pending::Task;
use lacuna_agda_scope::hir::ExprKind;
use lacuna_agda_scope::hir::Modality;
use lacuna_agda_scope::hir::{Binder, Binding, Expr, Let, Name, NodeId, Pattern, PatternKind};
use lacuna_core::SizeType;
use lacuna_core::{Block, Definition, Elim, Info, Kind, Param, Relevance, Term, Val, Value, Var};
use lacuna_unify::Guess;

use crate::expr::application::Ending;
use crate::signature::entry::{Key, global_id};
use crate::state::checker::{Checker, Purpose};
use crate::state::frame::{Frame, Local, Source, hiding, info};
use crate::state::pending::Deferred;

/// The lambdas of one `λ` so far, and the type that remains for the rest.
struct Abstraction<'a> {
    frame: Frame<'a>,
    params: Vec<Param>,
    /// For each binder of a path: its position, the frame outside it, and the path type.
    paths: Vec<(usize, Frame<'a>, Val<'a>)>,
    ty: Val<'a>,
}

impl<'a> Checker<'a> {
    pub fn param_of(&mut self, binder: &Binder) -> Param {
        if binder.modality.other {
            self.tolerate("it uses a modality or attribute that Lacuna does not check");
        }
        Param::new(binder.label.as_ref().unwrap_or(&binder.name).clone(), info(binder.hiding, binder.modality))
    }

    /// The type of a tick lies in the universe of clocks.
    pub fn check_clock(&mut self, frame: Frame<'a>, binder: &Binder, ty: Val<'a>) {
        if binder.modality.lock && self.library.named_builtin("primLockUniv").is_none() {
            self.error(frame, binder.node, "no-builtin", |_| "A tick needs `primitive primLockUniv : Set₁`".into());
        } else if binder.modality.lock {
            self.require(
                frame,
                binder.node,
                Purpose::Sort { ty, sort: self.m.sort(lacuna_core::SortKind::Lock, self.m.level_zero) },
            );
        }
    }

    pub fn bind(&mut self, frame: Frame<'a>, binder: &'a Binder, var: Var<'a>) -> Frame<'a> {
        let frame = self.with_variable(frame, var);
        self.name_variable(frame, binder, var)
    }

    pub fn name_variable(&mut self, mut frame: Frame<'a>, binder: &'a Binder, var: Var<'a>) -> Frame<'a> {
        frame.locals.push(self.m, Local::of(Key::Local(binder.local), &binder.name, var));
        self.note_type(frame, binder.node, var.ty);
        match &binder.pattern {
            Some(pattern) => self.destructure(frame, pattern, var.value(), var.ty),
            None => frame,
        }
    }

    /// The frame inside the telescope, and its binders unless one has a modality that the core lacks.
    pub fn check_telescope(
        &mut self,
        frame: Frame<'a>,
        bindings: &'a [Binding],
    ) -> (Frame<'a>, Option<Vec<(Param, Term)>>) {
        let (inner, telescope) = self.check_domains(frame.for_type(self.m), bindings);
        let binders =
            bindings.iter().flat_map(|it| if let Binding::Bind { binders, .. } = it { &binders[..] } else { &[] });
        binders
            .zip(&inner.context.vars[frame.context.vars.len()..])
            .for_each(|(binder, var)| self.forbid_tactic(frame, binder.node, var.ty));
        (Frame { mode: frame.mode, ..inner }, telescope)
    }

    /// The same for the telescope of a function type, which is erased only where that is.
    pub fn check_domains(
        &mut self,
        mut frame: Frame<'a>,
        bindings: &'a [Binding],
    ) -> (Frame<'a>, Option<Vec<(Param, Term)>>) {
        let (mut telescope, mut is_plain) = (Vec::new(), true);
        for binding in bindings {
            let (binders, written) = match binding {
                Binding::Bind { binders, ty } => {
                    let passed = binders.first().map_or(Info::EXPLICIT, |it| info(it.hiding, it.modality));
                    (binders, ty.as_ref().map(|ty| self.type_expression(frame.in_domain(self.m, passed), ty)))
                }
                Binding::Let(lets) => {
                    frame = self.check_lets(frame, lets);
                    continue;
                }
            };
            let shared = written.map(|term| (self.eval(frame, &term), term));
            for (at, binder) in binders.iter().enumerate() {
                let (domain, term) = match &shared {
                    Some((domain, term)) => (*domain, term.clone().weaken(at)),
                    None => {
                        let meta = self.meta(frame, binder.node, self.m.any_sort);
                        (self.m.meta_value(meta), meta.term())
                    }
                };
                let param = self.param_of(binder);
                is_plain &= !binder.modality.other;
                self.check_clock(frame, binder, domain);
                frame = self.bind(frame, binder, self.m.variable(self.m.param(param.clone()), domain));
                telescope.push((param, term));
            }
        }
        (frame, is_plain.then_some(telescope))
    }

    pub fn may_be_path(&self, bindings: &[Binding]) -> bool {
        self.options.cubical
            && matches!(bindings.first(), Some(Binding::Bind { binders, ty }) if ty.as_ref().is_none_or(|ty| ty.kind == ExprKind::Meta) && binders.iter().all(|it| it.hiding == Default::default()))
    }

    /// The first `done` binders have been bound already.
    pub fn check_lambda(
        &mut self,
        frame: Frame<'a>,
        node: NodeId,
        (bindings, done): (&'a [Binding], usize),
        body: &'a Expr,
        ty: Val<'a>,
    ) -> Term {
        let mut lambda = Abstraction { frame, params: Vec::new(), paths: Vec::new(), ty };
        let mut rest = None;
        for (at, binding) in bindings.iter().enumerate() {
            let done = if at == 0 { done } else { 0 };
            match binding {
                Binding::Let(lets) => lambda.frame = self.check_lets(lambda.frame, lets),
                Binding::Bind { binders, ty } => {
                    if let Some(first) = binders.get(done) {
                        self.skip_hidden(&mut lambda, first);
                    }
                    let annotation = ty
                        .as_ref()
                        .map(|ty| self.check_type(lambda.frame, ty))
                        .map(|term| self.eval(lambda.frame, &term));
                    if let Some(done) = (done..binders.len())
                        .find(|at| !self.abstract_over(&mut lambda, node, &binders[*at], annotation, binders.len() > 1))
                    {
                        rest = Some(Task::Lambda(&bindings[at..], done, body));
                        break;
                    }
                }
            }
        }
        let body = match rest {
            Some(task) => self.postpone(lambda.frame, node, lambda.ty, task),
            None => self.check(lambda.frame, body, lambda.ty),
        };
        lambda.params.into_iter().enumerate().rfold(body, |body, (at, param)| {
            let term = Term::lam(param, body);
            if let Some((_, frame, ty)) = lambda.paths.pop_if(|path| path.0 == at) {
                self.check_path_ends(frame, node, &term, ty);
            }
            term
        })
    }

    /// Inserts lambdas for the hidden arguments that come before this binder's.
    fn skip_hidden(&mut self, lambda: &mut Abstraction<'a>, binder: &Binder) {
        while let Value::Pi(param, domain, codomain) = self.inspect(lambda.ty).0
            && !param.info.is_explicit()
            && (param.info.hiding != hiding(binder.hiding)
                || binder.label.as_ref().is_some_and(|label| *label != param.name))
        {
            let var;
            (var, lambda.ty) = self.m.open(param, domain, *codomain);
            lambda.frame = self.with_variable(lambda.frame, var);
            lambda.params.push((*param).clone());
        }
    }

    /// False, with nothing bound, where the type must first tell whether this is a path.
    fn abstract_over(
        &mut self,
        lambda: &mut Abstraction<'a>,
        node: NodeId,
        binder: &'a Binder,
        annotation: Option<Val<'a>>,
        is_in_group: bool,
    ) -> bool {
        self.skip_hidden(lambda, binder);
        let (m, frame, written) = (self.m, lambda.frame, self.param_of(binder));
        let named = |info: Info| m.param(Param::new(binder.name.clone(), info));
        let (shape, block) = m.reduce(lambda.ty);
        let function = m.path_as_function(shape);
        if !std::ptr::eq(function, shape) {
            lambda.paths.push((lambda.params.len(), frame, shape));
        }
        let (var, codomain) = match (function, block) {
            (Value::Pi(param, domain, codomain), _) if param.info.hiding == written.info.hiding => {
                if let Some(found) = annotation {
                    self.forbid_tactic(frame, binder.node, found);
                    self.require(frame, binder.node, Purpose::Types { found, expected: domain });
                }
                // Binders that share a written type take nothing from the expected one.
                let is_literal = is_in_group && annotation.is_some();
                let modality = Modality {
                    says_relevant: binder.modality.says_relevant || is_literal,
                    says_plenty: binder.modality.says_plenty || is_literal,
                    ..binder.modality
                };
                let modality =
                    Modality { erased: modality.erased && param.info.domain != lacuna_core::Domain::Path, ..modality };
                if !agrees(modality, param.info) {
                    self.error(frame, binder.node, "wrong-modality", |this| {
                        format!(
                            "This lambda has another modality than its type\n  {}",
                            this.show_indented(frame, node, lambda.ty, 2)
                        )
                    });
                }
                let name = if binder.name == "_" { *param } else { named(param.info) };
                m.open(name, annotation.unwrap_or(domain), *codomain)
            }
            (_, Block::Meta(_)) => {
                if self.options.cubical
                    && !lambda.params.is_empty()
                    && binder.hiding == Default::default()
                    && annotation.is_none()
                {
                    return false;
                }
                let domain = annotation.unwrap_or_else(|| self.type_meta(frame, binder.node));
                self.forbid_tactic(frame, binder.node, domain);
                let var = m.variable(named(written.info), domain);
                let codomain = self.meta(self.with_variable(frame, var), node, m.any_sort);
                let found = self.eval(frame, &Term::pi(written, self.quote(frame, domain), codomain.term()));
                self.require(frame, node, Purpose::Types { found, expected: lambda.ty });
                (var, m.meta_value(codomain))
            }
            (shape, _) => {
                let (code, complaint) = match shape {
                    Value::Pi(..) => {
                        ("wrong-hiding", "This lambda takes a hidden argument, but the next one is visible in")
                    }
                    _ => ("not-a-function", "A lambda cannot have the type"),
                };
                self.wrong_shape(frame, binder.node, lambda.ty, code, complaint);
                (m.variable(named(written.info), annotation.unwrap_or(m.unknown)), m.unknown)
            }
        };
        self.check_size_exists(frame, binder.node, var);
        lambda.params.push(var.param.get().clone());
        (lambda.frame, lambda.ty) = (self.bind(frame, binder, var), codomain);
        true
    }

    /// A lambda over the sizes below `i` could loop under itself if there is none.
    pub fn check_size_exists(&mut self, frame: Frame<'a>, node: NodeId, var: Var<'a>) {
        if matches!(self.m.size_type(var.ty), Some(SizeType::Below(_))) {
            self.defer(frame, node, Deferred::HasSize(var.ty));
        }
    }

    pub fn check_lets(&mut self, frame: Frame<'a>, lets: &'a [Let]) -> Frame<'a> {
        lets.iter().fold(frame, |mut frame, binding| match binding {
            Let::Value { binder, is_instance, ty, value } => {
                let inner = frame.inside(self.m, self.param_of(binder).info);
                let (term, ty) = match ty {
                    Some(ty) => {
                        let ty = self.check_type(inner, ty);
                        let ty = self.eval(frame, &ty);
                        (self.check(inner, value, ty), ty)
                    }
                    None => self.infer_alias(inner, value),
                };
                self.note_type(frame, binder.node, ty);
                let (key, value) = (Key::Local(binder.local), self.eval(frame, &term));
                frame.locals.push(
                    self.m,
                    Local { key, name: &binder.name, value, ty, is_instance: *is_instance, source: Source::Let },
                );
                frame
            }
            Let::Pattern { pattern, value } => {
                let (term, ty) = self.infer(frame, value, Ending::Saturated);
                self.destructure(frame, pattern, self.eval(frame, &term), ty)
            }
            Let::Decl(decl) => self.check_local_decl(frame, decl),
        })
    }

    /// Makes an undetermined type the record type that a constructor pattern asks for.
    fn assume_record(&mut self, frame: Frame<'a>, node: NodeId, names: &'a [Name], ty: Val<'a>) -> Val<'a> {
        let constructors = names.iter().map(|name| self.m.global(global_id(name.def)));
        let mut records: Vec<_> =
            constructors.filter(|it| self.m.eta_record_of(it).is_some()).map(|it| self.m.kind(it)).collect();
        records.dedup();
        if let [Kind::Constructor { of, .. }, others @ ..] = &records[..] {
            if !others.is_empty() {
                self.m.note_guess(Guess::Customary);
            }
            let found = self.fresh_instance_of(frame, node, self.m.global(*of));
            self.require(frame, node, Purpose::Types { found, expected: ty });
            return found;
        }
        ty
    }

    /// Binds the variables of a record pattern to projections of `value`.
    pub fn destructure(
        &mut self,
        mut frame: Frame<'a>,
        pattern: &'a Pattern,
        value: Val<'a>,
        ty: Val<'a>,
    ) -> Frame<'a> {
        let local = |id, name| Local { key: Key::Local(id), name, value, ty, is_instance: false, source: Source::Let };
        match &pattern.kind {
            PatternKind::Wildcard => frame,
            PatternKind::Var(id, name) => {
                self.note_type(frame, pattern.node, ty);
                frame.locals.push(self.m, local(*id, name));
                frame
            }
            PatternKind::As(id, name, inner) => {
                frame.locals.push(self.m, local(*id, name));
                self.destructure(frame, inner, value, ty)
            }
            PatternKind::Constructor(..) | PatternKind::Record(_) => {
                let ty = match (&pattern.kind, self.inspect(ty)) {
                    (PatternKind::Constructor(names, _), (_, Block::Meta(_))) => {
                        self.assume_record(frame, pattern.node, names, ty)
                    }
                    (_, (ty, _)) => ty,
                };
                let parts = self.constructor_for(frame, pattern, ty).and_then(|constructor| {
                    let Some(record) = self.m.eta_record_of(constructor) else {
                        if matches!(ty, Value::Global(head, ..) if matches!(self.m.definition(head), Definition::Data { .. })) {
                            let complaint = "A `let` or lambda can match only on a record, and this is a value of";
                            self.wrong_shape(frame, pattern.node, ty, "not-a-record", complaint);
                        } else {
                            self.give_up("a `let` or lambda in it matches on a record without η-equality");
                        }
                        return None;
                    };
                    if matches!(self.m.split_last(self.m.force(value)), Some((_, Elim::Project(it))) if self.m.modality(it).is_irrelevant()) {
                        self.error(frame, pattern.node, "irrelevant-use", |_| "This field is irrelevant, so it cannot be matched on".into());
                    }
                    let fields = record.fields.iter().map(|id| Elim::Apply(self.m.project(value, self.m.global(*id)), Info::EXPLICIT));
                    self.subpatterns(frame, pattern, constructor, ty, &fields.collect::<Vec<_>>())
                });
                match parts {
                    Some(parts) => parts
                        .into_iter()
                        .fold(frame, |frame, part| self.destructure(frame, part.pattern, part.value, part.ty)),
                    None => self.bind_as_unknown(frame, pattern),
                }
            }
            _ => {
                self.give_up("a `let` or lambda in it has a pattern that is no record pattern");
                self.bind_as_unknown(frame, pattern)
            }
        }
    }
}

/// A lambda may leave out the modality of its type, but not give another.
fn agrees(written: Modality, expected: Info) -> bool {
    let own = info(Default::default(), written);
    let says_relevance = written.says_relevant || own.relevance != Relevance::Relevant;
    (!says_relevance || own.relevance == expected.relevance)
        && (!(written.says_plenty || own.erased) || own.erased == expected.erased)
        && (!own.flat || expected.flat)
        && (!written.lock || own.domain == expected.domain)
        && (written.polarity.is_none() || own.polarity == expected.polarity)
}
