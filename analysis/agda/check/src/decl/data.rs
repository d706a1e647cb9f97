//! The heads of data and record types, and the constructors of data types.

use lacuna_agda_scope::hir::{Binding, Decl, DeclKind, DefId, NodeId};
use lacuna_base::AgdaVersion;
use lacuna_core::Info;
use lacuna_core::{Definition, Elim, Kind, Numeral, Param, Term, Tree, Val, Value, Var};

use crate::signature::entry::{Entry, Shape, global_id};
use crate::signature::member::Part;
use crate::state::checker::{Checker, Purpose, pi_over};
use crate::state::frame::TypeHead;
use crate::state::frame::{Frame, hidden, hiding};
use crate::state::pending::Deferred;

impl<'a> Checker<'a> {
    pub fn check_type_head(&mut self, frame: Frame<'a>, decl: &'a Decl) {
        let DeclKind::TypeSignature { def, is_record, ref name, ref variables, ref params, ref ty } = decl.kind else {
            return;
        };
        let m = self.m;
        let frame = frame.defining(m, crate::state::frame::info(Default::default(), decl.modifiers.modality));
        let (inner, mentioned) = self.mention(frame, decl.node, variables);
        let (inner, _) = self.check_telescope(inner, params);
        let term = self.check_type(inner, ty);
        let (written, indices) = (&inner.context.vars[frame.context.vars.len()..], self.eval(inner, &term));
        let generalized = self.generalize(mentioned);
        self.settle();

        // A variable that only the indices mention is an index itself.
        let mut needed = Vec::new();
        written.iter().for_each(|var| m.free_variables(var.ty, &mut needed));
        for var in generalized.iter().rev() {
            if needed.contains(var) {
                m.free_variables(var.ty, &mut needed);
            }
        }
        let (as_params, as_indices): (Vec<_>, Vec<_>) =
            generalized.into_iter().partition(|var| is_record || needed.contains(var));
        let mut inner = self.insert_variables(frame, &as_params, inner);
        let locals = std::mem::take(&mut inner.locals).oldest_first();
        let is_index = |value: Val<'a>| matches!(value, Value::Var(var, []) if as_indices.contains(var));
        locals.into_iter().filter(|local| !is_index(local.value)).for_each(|local| inner.locals.push(m, local));

        let term = self.quantify(inner, &as_indices, indices);
        let ty_value = self.eval(inner, &term);
        if is_record {
            self.defer(inner, ty.node, Deferred::IsSort(ty_value));
        }
        self.defer(inner, ty.node, Deferred::EndsInSort(ty_value));
        // Its name never unfolds, so only its definition can be hidden.
        let entry =
            self.entry(inner, &decl.modifiers, name, term, Kind::Type { params: inner.context.vars.len() as u32 });
        self.declare(
            def,
            Entry {
                chain: frame.chain(),
                secrecy: crate::signature::entry::Secrecy { is_opaque: false, ..entry.secrecy },
                ..entry
            },
        );
        self.define(def, Definition::Pending(Tree::default()));
        self.enlist(frame, def, decl.node, Part::Signature);
        self.type_heads.insert(def, TypeHead { modifiers: &decl.modifiers, name, frame: inner, written });
    }

    /// The head of the type, with the names that its definition gives to the parameters.
    pub fn reopen_head(
        &mut self,
        outer: Frame<'a>,
        node: NodeId,
        def: DefId,
        params: Option<&'a [Binding]>,
    ) -> Option<TypeHead<'a>> {
        let Some(mut head) = self.type_heads.get(&def).copied() else {
            self.give_up("its signature was not checked");
            return None;
        };
        let waived = outer.waived.and(&head.modifiers.pragmas);
        head.frame = Frame { instances: outer.instances, region: outer.region, waived, ..head.frame };
        let mut remaining = head.written.iter();
        for binding in params.unwrap_or_default() {
            let (binders, ty) = match binding {
                Binding::Bind { binders, ty } => (binders, ty.as_ref().map(|ty| self.check_type(head.frame, ty))),
                Binding::Let(lets) => {
                    head.frame = self.check_lets(head.frame, lets);
                    continue;
                }
            };
            for binder in binders {
                let fits = |var: Var<'a>| {
                    var.info().hiding == hiding(binder.hiding)
                        && binder.label.as_ref().is_none_or(|label| *label == var.param.get().name)
                };
                let Some(var) = remaining.find(|var| fits(var) || var.info().is_explicit()).filter(|var| fits(var))
                else {
                    self.error(head.frame, binder.node, "missing-parameter", |_| {
                        "The signature has no such parameter".into()
                    });
                    self.tolerant = true;
                    return None;
                };
                if let Some(ty) = &ty {
                    self.require(
                        head.frame,
                        binder.node,
                        Purpose::Types { found: self.eval(head.frame, ty), expected: var.ty },
                    );
                }
                head.frame = self.name_variable(head.frame, binder, var);
            }
        }
        if let Some(left_out) = remaining.find(|var| var.info().is_explicit()).filter(|_| params.is_some()) {
            self.error(head.frame, node, "missing-parameter", |_| {
                format!("This definition must name the parameter `{}` of its signature", left_out.param.get().name)
            });
        }
        Some(head)
    }

    /// The parameters of a type, as its constructors and projections take them.
    pub fn hidden_params(&self, frame: Frame<'a>, has_indices: bool) -> Vec<(Param, Term)> {
        let mut params = self.telescope(frame.context.vars);
        let erased = self.options.erasure && !(has_indices && self.options.without_k);
        params
            .iter_mut()
            .for_each(|(param, _)| param.info = Info { erased: erased || param.info.erased, ..hidden(param.info) });
        params
    }

    pub fn check_data(
        &mut self,
        outer: Frame<'a>,
        Decl { node, .. }: &Decl,
        def: DefId,
        params: Option<&'a [Binding]>,
        constructors: &'a [Decl],
    ) {
        let Some(head) = self.reopen_head(outer, *node, def, params) else { return };
        let (problems, mut ids) = (self.problems.len(), Vec::new());
        let mut is_whole = true;
        for decl in constructors {
            let DeclKind::Signature { def: constructor, name, ty, .. } = &decl.kind else { continue };
            let frame = self
                .new_region(head.frame)
                .defining(self.m, Info { erased: decl.modifiers.modality.erased, ..Info::EXPLICIT });
            // The parameters in its target may solve the variables that others nest, so they come before generalising.
            let (inner, mentions) = self.mention(frame, decl.node, &ty.variables);
            let term = self.check_type(inner, &ty.ty);
            self.settle();
            let (ty, written) =
                (self.eval(frame, &term), self.check_constructor_type(frame, decl.node, def, self.eval(frame, &term)));
            let vars = self.generalize(mentions);
            let term = if vars.is_empty() { term } else { self.quantify(frame, &vars, ty) };
            let Some((inside, target)) = written else {
                is_whole = false;
                continue;
            };
            let fields = self.m.slice(&[&vars, &inside.context.vars[frame.context.vars.len()..]].concat());
            self.require_fit(inside, decl.node, fields, target);
            let arity = fields.len() as u32;
            let numeral = [Numeral::Zero, Numeral::Successor]
                .get(arity as usize)
                .copied()
                .filter(|_| self.library.is_bound_to(def, "NATURAL"));
            let kind =
                Kind::Constructor { of: global_id(def), params: frame.context.vars.len() as u32, arity, numeral };
            let entry = Entry::new(
                name.clone(),
                pi_over(
                    self.hidden_params(
                        frame,
                        matches!(target, Value::Global(_, it, _) if it.len() > frame.context.vars.len()),
                    ),
                    term,
                ),
                kind,
                outer.chain(),
                Shape::Plain,
            );
            let info = frame.mode.modality();
            if decl.modifiers.modality.irrelevant && !self.options.may_reach(AgdaVersion::V2_8) {
                self.error(frame, decl.node, "irrelevant-use", |_| "A constructor cannot be irrelevant".into());
            }
            self.declare(*constructor, Entry { info, ..entry });
            self.enlist(frame, *constructor, decl.node, Part::Signature);
            ids.push(global_id(*constructor));
        }
        if !is_whole && self.problems.len() == problems {
            self.give_up("a constructor's type could not be checked");
        }
        self.enlist(head.frame, def, *node, Part::Data);
        // `interleaved mutual` may add constructors in several blocks.
        if let Definition::Data { constructors: earlier } = self.m.definition(self.m.global(global_id(def))) {
            ids.splice(0..0, earlier.iter().copied());
        }
        self.define(
            def,
            if is_whole && !self.tolerant { Definition::Data { constructors: ids } } else { Definition::Unknown },
        );
    }

    /// Checks that it builds the data type at its own parameters. Returns the frame inside its fields, and what it builds.
    fn check_constructor_type(
        &mut self,
        outer: Frame<'a>,
        node: NodeId,
        data: DefId,
        mut ty: Val<'a>,
    ) -> Option<(Frame<'a>, Val<'a>)> {
        let (m, mut frame) = (self.m, outer);
        while let Value::Pi(param, domain, codomain) = m.as_function(ty) {
            if param.info.domain == lacuna_core::Domain::Path {
                self.check_transportable(frame, node, ty, "at the end of a path constructor");
            }
            let var;
            (var, ty) = m.open(param, domain, *codomain);
            frame = self.with_variable(frame, var);
        }
        let params = outer.context.vars;
        let whole = m.eliminate(m.global_value(global_id(data)), outer.own_arguments(m));
        // A target that is left to be inferred can only be the type itself.
        if m.type_of(whole).is_some_and(|it| !matches!(m.whnf(it), Value::Pi(..)))
            && matches!(m.whnf(ty), Value::Meta(..))
        {
            self.require(frame, node, Purpose::Types { found: whole, expected: ty });
        }
        let target = m.whnf(ty);
        let arguments = match target {
            Value::Global(found, arguments, _) if found.id == global_id(data) => *arguments,
            Value::Meta(_, _, [_, ..], _) if self.holes.is_empty() => {
                self.error(frame, node, "wrong-constructor-target", |_| {
                    "A constructor must build its own data type, and what this one builds is not known".into()
                });
                return None;
            }
            _ => {
                self.wrong_shape(
                    frame,
                    node,
                    ty,
                    "wrong-constructor-target",
                    "A constructor must build its own data type, not",
                );
                return None;
            }
        };
        let own: Vec<Elim<'a>> =
            params.iter().map(|var| var.elim()).chain(arguments.iter().skip(params.len()).copied()).collect();
        let expected = m.eliminate(m.global_value(global_id(data)), &own);
        self.require(frame, node, Purpose::Types { found: target, expected }).then_some((frame, target))
    }

    /// The fields of a constructor may be no larger than the type that it builds.
    pub fn require_fit(&mut self, frame: Frame<'a>, node: NodeId, fields: &'a [Var<'a>], target: Val<'a>) {
        if !frame.waived.universes {
            self.defer(frame, node, Deferred::Fits { fields, target });
        }
    }
}
