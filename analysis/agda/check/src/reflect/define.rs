//! The actions that read and make definitions.

use lacuna_agda_scope::hir::{Decl, DeclKind, DefId, ExprKind, Modifiers, Role, Scheme};
use lacuna_core::{Definition, Hiding, Info, Kind, Val};
use smol_str::SmolStr;

use super::data::{Run, Stop, fail, lack};
use super::monad::Settings;
use super::unquote::{Unquoter, modality};
use crate::signature::entry::{Shape, def_id, global_id};
use crate::signature::member::Part;
use crate::state::checker::Checker;

impl<'a> Checker<'a> {
    /// Whether a macro has declared a name, since the unit had this many members.
    pub(super) fn has_declared(&self, members: usize) -> bool {
        self.library
            .own
            .borrow()
            .members
            .iter()
            .skip(members)
            .any(|it| self.macros.names.iter().any(|(def, _)| *def == it.def))
    }

    /// `None` if it is no such action.
    pub(super) fn perform_on_definitions(&mut self, at: Settings<'a>, name: &str, args: &[Val<'a>]) -> Option<Run<'a>> {
        let data = at.data;
        Some(match (name, args) {
            ("freshName", [text]) => data.read_string(text).map(|text| {
                let def = self.fresh_definition();
                self.macros.names.push((def, text));
                data.name(global_id(def))
            }),
            ("isMacro", [id]) => data
                .read_name(id)
                .map(|id| data.truth(self.library.entry(def_id(id)).is_some_and(|it| it.shape == Shape::Macro))),
            ("getType", [id]) => data.read_name(id).and_then(|id| {
                let reference = self.reference_to(at.frame, def_id(id), &[]).ok_or(Stop::Unknown)?;
                Ok(self.reflect(at, reference.ty, None))
            }),
            ("getDefinition", [id]) => self.reflect_definition(at, id),
            ("declareDef", [name, ty]) => self.declare_function(at, name, ty, Role::Function),
            ("declarePostulate", _) if self.options.safe => {
                Err(Stop::Failed("unsafe", "`--safe` does not allow postulates".into()))
            }
            ("declarePostulate", [name, ty]) => self.declare_function(at, name, ty, Role::Postulate),
            ("defineFun", [name, clauses]) => self.define_function(at, name, clauses),
            ("declareData", [name, params, ty]) => self.declare_data(at, name, params, ty),
            ("defineData", [name, constructors]) => self.define_data(at, name, constructors),
            _ => return None,
        })
    }

    fn reflect_definition(&mut self, at: Settings<'a>, name: Val<'a>) -> Run<'a> {
        let (m, data, id) = (self.m, at.data, at.data.read_name(name)?);
        let (global, build) =
            (m.global(id), |constructor, fields: &[Val<'a>]| Ok(data.build("Definition", constructor, fields)));
        match (m.signature(global).ok_or(Stop::Unknown)?.kind, m.definition(global)) {
            (Kind::Constructor { of, .. }, _) => {
                let own = data.constructor("Definition", "data-cons").map(|it| m.kind(m.global(it)));
                let Some(Kind::Constructor { arity, .. }) = own else { return Err(Stop::Unknown) };
                build("data-cons", &[data.name(of), data.quantity(m.modality(global).erased)][..arity as usize])
            }
            (Kind::Projection { .. }, _) => {
                self.library.saw_loose_term.set(true);
                build("function", &[data.list(&[])])
            }
            (Kind::Type { params }, Definition::Data { constructors }) => build(
                "data-type",
                &[
                    data.number(params as usize),
                    data.list(&constructors.iter().map(|it| data.name(*it)).collect::<Vec<_>>()),
                ],
            ),
            (Kind::Type { params }, Definition::Record(record)) => {
                let vars = m.telescope(m.global_type(m.global(record.constructor))).0;
                let fields = record
                    .fields
                    .iter()
                    .zip(vars.iter().skip(params as usize))
                    .map(|(id, var)| data.arg(var.info(), data.name(*id)));
                build("record-type", &[data.name(record.constructor), data.list(&fields.collect::<Vec<_>>())])
            }
            (_, Definition::Opaque) => build("axiom", &[]),
            (_, Definition::Primitive(_, None) | Definition::Computed) => build("prim-fun", &[]),
            (_, Definition::Pending(_)) if self.library.clauses(def_id(id)).is_none() => {
                lack("a definition that is not finished")
            }
            _ => {
                let quoter = at.quoter();
                build("function", &[quoter.clauses(id, quoter.supplied(id))?])
            }
        }
    }

    /// A definition belongs where the macro was called, whatever it has added to the context.
    fn module_unquoter(&self, at: Settings<'a>) -> Unquoter<'a> {
        Unquoter::new(at.data, at.origin.for_lambda(), at.node)
    }

    /// A name that is the macro's to declare.
    fn new_name(&self, at: Settings<'a>, name: Val<'a>) -> Run<'a, (DefId, SmolStr)> {
        let id = at.data.read_name(name)?;
        match self.macros.names.iter().find(|it| it.0 == def_id(id)) {
            Some(known) if self.library.entry(known.0).is_none() => Ok(known.clone()),
            _ => Err(Stop::Failed(
                "clashing-definition",
                format!("`{}` is declared already", self.library.full_name(id)),
            )),
        }
    }

    fn generated_decl(&self, at: Settings<'a>, info: Info, kind: DeclKind) -> Decl {
        let modifiers = Modifiers {
            modality: modality(info),
            is_instance: false,
            is_macro: false,
            ..at.modifiers.cloned().unwrap_or_default()
        };
        Decl { node: at.node, modifiers, kind }
    }

    fn add_decl(&mut self, at: Settings<'a>, unquoter: Unquoter<'a>, info: Info, kind: DeclKind) -> Run<'a> {
        let decl: &'a Decl = self.library.expansions.decls.alloc(self.generated_decl(at, info, kind));
        self.attempt(unquoter.frame, |this, frame| {
            this.check_decl(frame, decl);
            at.data.unit()
        })
    }

    fn declare_function(&mut self, at: Settings<'a>, name: Val<'a>, ty: Val<'a>, role: Role) -> Run<'a> {
        let ((info, name), mut unquoter) = (at.data.read_arg(name)?, self.module_unquoter(at));
        if info.hiding == Hiding::Implicit {
            return fail("A macro cannot declare a hidden function");
        }
        let ((def, name), ty) = (self.new_name(at, name)?, Scheme { variables: Vec::new(), ty: unquoter.expr(ty)? });
        let unit = self.add_decl(at, unquoter, info, DeclKind::Signature { def, name, ty, role })?;
        self.library.own.borrow_mut().instances.extend((info.hiding == Hiding::Instance).then_some(def));
        Ok(unit)
    }

    /// The kind of a name of this unit that is declared, and not yet defined.
    fn undefined(&self, at: Settings<'a>, name: Val<'a>) -> Run<'a, (DefId, Kind)> {
        let (m, id) = (self.m, at.data.read_name(name)?);
        let is_defined =
            self.library.own.borrow().members.iter().any(|it| it.def == def_id(id) && it.part != Part::Signature);
        match self.library.entry(def_id(id)) {
            Some(entry) if !is_defined && matches!(m.definition(m.global(id)), Definition::Pending(_)) => {
                Ok((def_id(id), entry.signature.kind))
            }
            Some(_) => lack("to define a name twice"),
            None => fail("A macro has defined a name that it has not declared"),
        }
    }

    fn define_function(&mut self, at: Settings<'a>, name: Val<'a>, clauses: Val<'a>) -> Run<'a> {
        let ((def, Kind::Function), mut unquoter) = (self.undefined(at, name)?, self.module_unquoter(at)) else {
            return fail("`defineFun` needs a function");
        };
        let clauses = unquoter.clauses(clauses)?;
        self.add_decl(at, unquoter, Info::EXPLICIT, DeclKind::Clauses { def, clauses })
    }

    fn declare_data(&mut self, at: Settings<'a>, name: Val<'a>, count: Val<'a>, ty: Val<'a>) -> Run<'a> {
        let ((def, name), mut unquoter) = (self.new_name(at, name)?, self.module_unquoter(at));
        let (mut params, mut ty) = (Vec::new(), unquoter.expr(ty)?);
        for _ in 0..at.data.read_number(count)? {
            let ExprKind::Pi(bindings, rest) = ty.kind else {
                return fail("The type of this data type has too few parameters");
            };
            params.extend(bindings);
            ty = *rest;
        }
        self.add_decl(
            at,
            unquoter,
            Info::EXPLICIT,
            DeclKind::TypeSignature { def, is_record: false, name, variables: Vec::new(), params, ty },
        )
    }

    fn define_data(&mut self, at: Settings<'a>, name: Val<'a>, list: Val<'a>) -> Run<'a> {
        let (data, mut unquoter) = (at.data, self.module_unquoter(at));
        let (def, Kind::Type { params }) = self.undefined(at, name)? else {
            return fail("`defineData` needs a data type");
        };
        let (own, mut constructors) = (params as usize - unquoter.frame.context.vars.len(), Vec::new());
        unquoter.enter(own);
        for entry in data.items(list)? {
            let [name, mut ty] = data.fields(entry)?;
            let (mut info, mut repeated) = (Info::EXPLICIT, own);
            // Earlier versions start each type with the parameters again, and later ones pair it with a quantity.
            if let ("_,_" | "", pair) = data.open(ty)? {
                (info.erased, ty, repeated) = (data.open(pair[0])?.0 == "quantity-0", pair[1], 0);
            }
            for _ in 0..repeated {
                let ("pi", parts) = data.open(ty)? else {
                    return fail("The type of a constructor must start with the parameters");
                };
                ty = data.fields::<2>(parts[1])?[1];
            }
            let ((def, name), ty) =
                (self.new_name(at, name)?, Scheme { variables: Vec::new(), ty: unquoter.expr(ty)? });
            constructors.push(self.generated_decl(
                at,
                info,
                DeclKind::Signature { def, name, ty, role: Role::Constructor },
            ));
        }
        if let Some(head) = self.type_heads.get_mut(&def) {
            unquoter.values_for(&mut head.frame);
        }
        self.add_decl(at, unquoter, Info::EXPLICIT, DeclKind::Data { def, params: None, constructors })
    }
}
