//! Declarations, in the order that they are written.

mod builtin;
mod confluence;
mod data;
mod deferred;
mod module;
mod record;
mod rewrite;

use lacuna_agda_scope::hir::{self, Clause, Decl, DeclKind, DefId, Modifiers, Role, Scheme};
use lacuna_core::{Definition, Hiding, Info, Kind, Term, Tree};
use lacuna_core::{Param, Value};
use smol_str::SmolStr;

use crate::signature::builtin::primitive_definition;
use crate::signature::entry::{Entry, Secrecy, Shape, surroundings};
use crate::signature::library::Clearance;
use crate::signature::member::{Part, Waived};
use crate::state::checker::Checker;
use crate::state::frame::Function;
use crate::state::frame::{Frame, Instance, info};
use crate::state::pending::Task;

impl<'a> Checker<'a> {
    pub fn check_decls(&mut self, frame: Frame<'a>, decls: &'a [Decl]) -> Frame<'a> {
        decls.iter().fold(frame, |frame, decl| self.check_decl(frame, decl))
    }

    /// Returns the frame for what follows.
    pub fn check_decl(&mut self, mut frame: Frame<'a>, decl: &'a Decl) -> Frame<'a> {
        let waived = Waived { termination: frame.waived.termination, ..Waived::default() };
        let waived = Frame { waived, ..frame }.waived_after(&decl.modifiers.pragmas);
        let own = self.new_region(Frame { waived, ..frame });
        match &decl.kind {
            DeclKind::Signature { def, name, ty, role } => {
                self.check_signature(own, decl, *def, name, ty, *role);
                return self.after_signature(frame, decl);
            }
            DeclKind::Clauses { def, clauses } => self.check_function(own, decl, *def, clauses),
            DeclKind::TypeSignature { .. } => self.check_type_head(own, decl),
            DeclKind::Data { def, params, constructors } => {
                self.cleared(frame, &decl.modifiers, |this| {
                    this.check_data(own, decl, *def, params.as_deref(), constructors)
                });
                return constructors.iter().fold(frame, |frame, constructor| self.after_signature(frame, constructor));
            }
            DeclKind::Record(record) => {
                self.cleared(frame, &decl.modifiers, |this| this.check_record(own, decl, record));
                frame.instances = self.with_instance(frame, record.constructor, record.instance_constructor).instances;
            }
            DeclKind::Module { .. } => {
                frame.instances = self.check_module(own, decl).instances;
            }
            DeclKind::Apply { .. } => self.check_module_application(own, decl),
            DeclKind::Instances(names) => {
                names.iter().for_each(|name| frame.instances.push(self.m, Instance::Opened(name)))
            }
            DeclKind::Builtin { builtin, name } => self.check_builtin(own, decl.node, builtin, name),
            DeclKind::Polarity(def, count) => self.check_polarity_pragma(own, decl.node, *def, *count),
            DeclKind::Rewrite(names) => self.check_rules(own, decl.node, names),
            DeclKind::Unquote { defs, declares, action } => {
                self.cleared(frame, &decl.modifiers, |this| this.check_unquote(own, decl, defs, *declares, action));
                return defs.iter().fold(frame, |frame, (def, _)| {
                    self.with_instance(frame, *def, *declares && decl.modifiers.is_instance)
                });
            }
            DeclKind::Unsupported { feature, .. } => {
                self.unsupported(feature);
            }
        }
        frame
    }

    /// A declaration in a `let`. What it declares is lifted over the variables that are bound there.
    pub fn check_local_decl(&mut self, frame: Frame<'a>, decl: &'a Decl) -> Frame<'a> {
        match &decl.kind {
            DeclKind::Apply { def, .. } => {
                let frame = frame.in_section(self.m, surroundings(*def), false);
                self.check_module_application(frame, decl);
                frame
            }
            _ => self.check_decl(frame, decl),
        }
    }

    pub fn after_signature(&mut self, frame: Frame<'a>, decl: &'a Decl) -> Frame<'a> {
        let DeclKind::Signature { def, role, .. } = &decl.kind else { return frame };
        self.modifiers.insert(*def, &decl.modifiers);
        self.with_instance(frame, *def, decl.modifiers.is_instance && *role != Role::Variable)
    }

    fn with_instance(&self, mut frame: Frame<'a>, def: DefId, is_instance: bool) -> Frame<'a> {
        if is_instance {
            frame.instances.push(self.m, Instance::Declared(def));
        }
        frame
    }

    /// An entry for something of type `ty` in this frame.
    pub fn entry(&mut self, frame: Frame<'a>, modifiers: &Modifiers, name: &SmolStr, ty: Term, kind: Kind) -> Entry {
        if modifiers.modality.other {
            self.tolerate("it uses a modality or attribute that Lacuna does not check");
        }
        Entry {
            info: info(hir::Hiding::Explicit, modifiers.modality).within(frame.mode.modality()),
            secrecy: Secrecy { is_abstract: modifiers.is_abstract, is_opaque: modifiers.opaque.is_some() },
            ..Entry::new(
                name.clone(),
                self.close(frame, ty),
                kind,
                frame.chain(),
                if modifiers.is_macro { Shape::Macro } else { Shape::Plain },
            )
        }
    }

    fn check_signature(
        &mut self,
        frame: Frame<'a>,
        decl: &'a Decl,
        def: DefId,
        name: &SmolStr,
        scheme: &'a Scheme,
        role: Role,
    ) {
        if role == Role::Variable {
            return self.check_variable(frame, decl, def, name, scheme);
        }
        let frame = frame.defining(self.m, info(hir::Hiding::Explicit, decl.modifiers.modality));
        let ty = self.check_scheme(frame, scheme);
        if role == Role::Primitive {
            self.check_primitive(frame, decl.node, name, self.eval(frame, &ty));
        } else if role == Role::Postulate
            && scheme.ty.kind == hir::ExprKind::Meta
            && let Some(builtin) = lacuna_agda_scope::builtin_of(self.db, def)
        {
            self.take_builtin_type(frame, decl.node, &builtin, self.eval(frame, &ty));
        } else if role == Role::Postulate
            && !frame.context.vars.is_empty()
            && self.m.size_type(self.eval(frame, &ty)).is_some()
        {
            self.error(frame, decl.node, "misplaced-declaration", |_| {
                "A size cannot be postulated under parameters".into()
            });
        }
        if decl.modifiers.is_macro && scheme.ty.kind != hir::ExprKind::Meta {
            self.check_macro_type(frame, decl.node, self.eval(frame, &ty));
        }
        self.settle();
        // The sizes in a signature are chosen before any clause can ask for others.
        while frame.clause.is_none() && self.m.has_met_sizes() && self.settle_a_size() {
            self.settle();
        }
        self.note_type(frame, decl.node, self.m.delay(frame.context.env, &ty));
        let entry = self.entry(frame, &decl.modifiers, name, ty.clone(), Kind::Function);
        self.declare(def, if role == Role::Postulate { self.library.postulate_entry(def, entry) } else { entry });
        self.enlist(frame, def, decl.node, Part::Signature);
        self.library.undefined.borrow_mut().extend((role == Role::Function).then_some(def));
        self.define(
            def,
            match role {
                Role::Function => Definition::Pending(Tree::default()),
                Role::Primitive => primitive_definition(name, &ty),
                _ => self.library.postulate_definition(def),
            },
        );
    }

    /// Each use of a `variable` gets its own copy of the variables and metavariables in its type.
    fn check_variable(&mut self, frame: Frame<'a>, decl: &'a Decl, def: DefId, name: &SmolStr, scheme: &'a Scheme) {
        let (inner, mentioned) = self.mention(frame, decl.node, &scheme.variables);
        let term = self.check_type(inner, &scheme.ty);
        let (ty, mut vars) = (self.eval(frame, &term), self.generalize(mentioned));
        self.settle();
        // Agda generalises no `_` whose sort is open, and leaves it to the uses of the variable.
        let is_open = |meta: &&lacuna_core::Meta<'a>| {
            std::ptr::eq(meta.ty, self.m.any_sort)
                && matches!(self.site(meta.origin).purpose, crate::state::checker::Purpose::Underscore)
        };
        if self.m.unsolved_metas(0).iter().any(is_open) {
            let words =
                def.unit.file(self.db).text(self.db).split(|c: char| c.is_whitespace() || "(){}.;@".contains(c));
            if words.filter(|word| word == name).count() < 2 {
                self.give_up("nothing in the file determines its type");
            }
        }
        self.generalize_metas_in(ty, &Param::new("1", Info::IMPLICIT), &mut vars);
        let vars = self.in_dependency_order(vars);
        let entry = self.entry(frame, &decl.modifiers, name, self.quantify(frame, &vars, ty), Kind::Function);
        let hiding = if decl.modifiers.is_instance { Hiding::Instance } else { Hiding::Implicit };
        self.declare(
            def,
            Entry {
                shape: Shape::Variable { nested: vars.len() as u32 },
                info: Info { hiding, ..entry.info },
                ..entry
            },
        );
    }

    fn check_function(&mut self, frame: Frame<'a>, decl: &'a Decl, def: DefId, clauses: &'a [Clause]) {
        self.library.undefined.borrow_mut().retain(|it| *it != def);
        let declared = self.modifiers.get(&def).copied().unwrap_or(&decl.modifiers);
        let has_pragma = |pragma: &str| declared.pragmas.iter().chain(&decl.modifiers.pragmas).any(|it| it == pragma);
        // A signature and its clauses stand in the same module, so the variables around them are the same.
        let ty = self.reference_to(frame, def, &[]).map_or(self.m.unknown, |reference| reference.ty);
        let frame = Frame { waived: frame.waived_after(&declared.pragmas), ..frame }
            .defining(self.m, info(hir::Hiding::Explicit, declared.modality));
        let function = Function {
            def,
            node: decl.node,
            last_clause: clauses.last().map_or(decl.node, |clause| clause.node),
            frame,
            ty,
            is_named: true,
            paths: &[],
        };
        let is_alias = matches!(clauses, [only] if only.patterns.as_ref().is_some_and(Vec::is_empty))
            && matches!(self.m.force(ty), Value::Meta(..))
            && self.options.version != Some(lacuna_base::AgdaVersion::V2_7);
        if frame.clause.is_none() && (decl.modifiers.opaque.is_some() || (decl.modifiers.is_abstract && !is_alias)) {
            self.m.metas_in(ty, &mut self.frozen);
            self.frozen.retain(|meta| self.m.size_type(meta.ty).is_none());
        }
        self.cleared(frame, &decl.modifiers, |this| {
            if this.must_wait(function, clauses) {
                // A later use may tell the type.
                this.postpone(frame, decl.node, this.m.unknown, Task::Clauses(this.m.alloc(function), clauses));
            } else {
                this.check_clauses(function, clauses);
            }
        });
        if has_pragma("NON_TERMINATING") {
            self.define(def, Definition::Opaque);
        }
    }

    /// Runs `work` with the `abstract` and `opaque` definitions unfolding that these modifiers let it see.
    fn cleared(&mut self, frame: Frame<'a>, modifiers: &Modifiers, work: impl FnOnce(&mut Self)) {
        let outer = self.library.clearance.borrow().clone();
        let modules = modifiers.is_abstract.then(|| frame.sections.iter().map(|section| section.module).collect());
        let inner = Clearance {
            modules: modules.or(outer.modules.clone()),
            unfolding: modifiers.opaque.clone().or(outer.unfolding.clone()),
        };
        if inner == outer {
            return work(self);
        }
        self.library.clearance.replace(inner);
        self.m.reload_definitions();
        work(self);
        // What is left over must be finished while the definitions still unfold.
        self.finish();
        if self.m.undecided() > 0 {
            // Tried again outside, such a constraint could fail for want of an unfolding.
            self.tolerant = true;
        }
        self.library.clearance.replace(outer);
        self.m.reload_definitions();
    }
}
