//! Modules and their applications.

use lacuna_agda_scope::hir::{Decl, DeclKind, DefId};
use lacuna_agda_scope::{unit, units};
use lacuna_core::{Elim, Hiding, Info, Kind, Origin, Param, SortKind, Term, Value};
use smol_str::SmolStr;

use crate::expr::application::Ending;
use crate::expr::reference::binders_of;
use crate::signature::entry::{Bound, Entry, Shape, global_id};
use crate::signature::member::Part;
use crate::state::checker::Checker;
use crate::state::frame::{Frame, Local, Section, Source, hidden};
use crate::state::pending::Operand;

/// How many members may help to determine the types of a module's parameters.
const MOST_PREVIEWED: usize = 24;

impl<'a> Checker<'a> {
    /// The frame of a unit whose parent is this module.
    pub fn enter_module(&mut self, module: Option<DefId>) -> Frame<'a> {
        let (m, mut frame) = (self.m, Frame::default());
        let Some(module) = module else { return frame };
        let Some(entry) = self.library.entry(module) else {
            self.tolerate("its module was not checked");
            return frame;
        };
        for (param, term) in binders_of(&entry.signature.ty) {
            let var = m.variable(m.param(param), m.delay(frame.context.env, &term));
            frame = self.with_variable(frame, var);
            self.module_telescope.push((var, term));
        }
        let args = frame.own_arguments(m);
        frame = frame.defining(m, entry.info);
        for link in &entry.chain {
            frame.sections.push(
                m,
                Section {
                    module: link.module,
                    args: args.get(..link.params as usize).unwrap_or(args),
                    is_named: link.is_named,
                },
            );
        }
        let Shape::Module(bound) = &entry.shape else { return frame };
        for Bound { key, name, value, ty, is_instance } in bound {
            let value = m.delay(frame.context.env, value);
            let (ty, source) =
                ty.as_ref().map_or((m.unknown, Source::Binder), |ty| (m.delay(frame.context.env, ty), Source::Let));
            let name = &m.param(Param::new(name.clone(), Info::EXPLICIT)).name;
            frame.locals.push(m, Local { key: *key, name, value, ty, is_instance: *is_instance, source });
        }
        frame
    }

    /// The types in `module _ {a} where` are left to the first members. Looks ahead at those, and keeps only what they
    /// solve: each is a unit of its own, and gets its own verdict.
    pub fn learn_from_members(&mut self, module: DefId) {
        let (m, own) = (self.m, self.library.unit);
        let first_site = self.sites.len() as u32;
        let is_open = || m.unsolved_metas(0).iter().any(|meta| meta.origin.0 < first_site);
        if !is_open() || !self.holes.is_empty() || !self.problems.is_empty() {
            return;
        }
        let (unchecked, tolerant, doubt) = (self.unchecked.take(), self.tolerant, m.take_doubt());
        let mut modules = vec![module];
        for &id in units(self.db, own.file(self.db)).iter().skip_while(|id| **id != own).skip(1).take(MOST_PREVIEWED) {
            let member = unit(self.db, id);
            if !is_open() || !member.parent.is_some_and(|parent| modules.contains(&parent)) {
                break;
            }
            modules.extend(member.decls.iter().filter_map(|decl| match &decl.kind {
                DeclKind::Module { def, .. } => Some(*def),
                DeclKind::Record(record) => Some(record.module),
                _ => None,
            }));
            self.library.previewed.borrow_mut().push(id);
            self.module_telescope.clear();
            let frame = self.enter_module(member.parent);
            self.check_decls(frame, &member.decls);
            self.finish();
        }
        let is_spoilt = self.unchecked.is_some()
            || !self.problems.is_empty()
            || !self.holes.is_empty()
            || m.doubt().is_some()
            || m.undecided() > 0;
        m.abandon_since(Origin(first_site), doubt);
        (self.unchecked, self.tolerant) = (unchecked, tolerant);
        self.problems.clear();
        self.holes.clear();
        if (is_spoilt || self.library.previewed.borrow().len() == MOST_PREVIEWED) && is_open() {
            self.give_up("the types of its parameters could not be determined");
        }
        let mut tables = self.library.own.borrow_mut();
        tables.entries.retain(|def, _| def.unit == own);
        tables.definitions.retain(|def, _| def.unit == own);
        tables.members.retain(|member| member.def.unit == own);
        self.warnings.clear();
    }

    /// Declares the module whose parameters are the variables of `frame`, and returns the frame of its members.
    pub fn declare_module(&mut self, frame: Frame<'a>, def: DefId, name: &SmolStr, has_units: bool) -> Frame<'a> {
        let bound = |local: Local<'a>| Bound {
            key: local.key,
            name: local.name.into(),
            value: self.quote(frame, local.value),
            ty: (local.source == Source::Let).then(|| self.quote(frame, local.ty)),
            is_instance: local.is_instance,
        };
        let locals = if has_units { frame.locals.oldest_first() } else { Vec::new() };
        let shape = Shape::Module(locals.into_iter().map(bound).collect());
        self.declare_section(frame, def, name, shape)
    }

    fn declare_section(&mut self, frame: Frame<'a>, def: DefId, name: &SmolStr, shape: Shape) -> Frame<'a> {
        let inner = frame.in_section(self.m, def, name != "_");
        let ty = self.close(frame, Term::sort(SortKind::Type, Term::level(0)));
        self.declare(
            def,
            Entry {
                info: Info { erased: frame.erases_definitions, ..frame.mode.modality() },
                ..Entry::new(name.clone(), ty, Kind::Function, inner.chain(), shape)
            },
        );
        inner
    }

    /// Returns the frame after its members.
    pub fn check_module(&mut self, frame: Frame<'a>, &Decl { node, ref kind, ref modifiers }: &'a Decl) -> Frame<'a> {
        let DeclKind::Module { def, ref name, ref variables, ref params, ref members } = *kind else { return frame };
        let frame = frame.defining(self.m, crate::state::frame::info(Default::default(), modifiers.modality));
        let (inner, mentioned) = self.mention(frame, node, variables);
        let (inner, _) = self.check_telescope(inner, params);
        let vars = self.generalize(mentioned);
        self.settle();
        let inner = self.declare_module(self.insert_variables(frame, &vars, inner), def, name, members.is_empty());
        self.enlist(frame, def, node, Part::Signature);
        self.check_decls(inner, members)
    }

    pub fn check_module_application(&mut self, frame: Frame<'a>, &Decl { node, ref kind, ref modifiers }: &'a Decl) {
        let DeclKind::Apply { def, ref params, ref module, ref args, instance: takes_instance } = *kind else { return };
        let m = self.m;
        let frame = frame.defining(m, Info { erased: modifiers.modality.erased, ..Info::EXPLICIT });
        let (mut frame, _) = self.check_telescope(frame, params);
        let operands = m.slice(&args.iter().map(Operand::of).collect::<Vec<_>>());
        // Applying the module's own name, as if it were a function, collects its arguments in a spine.
        let head = self.reference(frame, module).map_or((Term::unknown(), m.unknown), |reference| {
            (Term::global(global_id(module.def)).app(self.quote_spine(frame, reference.supplied)), reference.ty)
        });
        let (term, mut rest) = self.apply(frame, node, head, operands, Ending::AsWritten);
        self.settle();
        let Value::Global(_, given, _) = m.force(self.eval(frame, &term)) else {
            if self.problems.is_empty() {
                self.give_up("it applies a module that was not checked");
            }
            return;
        };
        if takes_instance && matches!(m.whnf(rest), Value::Sort(..)) {
            self.error(frame, node, "not-a-function", |_| "`{{...}}` needs a module with a parameter".into());
        }
        let mut arguments = given.to_vec();
        while let Value::Pi(param, domain, codomain) = m.whnf(rest) {
            let is_last = || !matches!(m.whnf(m.instantiate(*codomain, m.unknown)), Value::Pi(..));
            let info = match takes_instance {
                true if is_last() => Info { hiding: Hiding::Instance, ..param.info },
                true => hidden(param.info),
                false => param.info,
            };
            let var;
            (var, rest) = m.open(m.param(Param::new(param.name.clone(), info)), domain, *codomain);
            frame = self.with_variable(frame, var);
            arguments.push(Elim::Apply(var.value(), param.info));
        }
        let argument = |elim: &Elim<'a>| {
            if let Elim::Apply(value, info) = elim { Some((self.quote(frame, value), *info)) } else { None }
        };
        let shape =
            Shape::Application { module: module.clone(), args: arguments.iter().filter_map(argument).collect() };
        self.declare_section(frame, def, &"_".into(), shape);
    }
}
