//! From the data that a macro gives to `hir`.

use lacuna_agda_scope::hir::{
    self, Arg, Binder, Binding, Expr, ExprKind, LocalId, Name, NodeId, Pattern, PatternKind, SortKind,
};
use lacuna_core::Value;
use lacuna_core::{GlobalId, Hiding, Info, Kind, Literal, Term, Val};
use smol_str::SmolStr;

use super::data::{Data, Run, Stop, fail};
use crate::signature::entry::{Key, def_id};
use crate::state::frame::{Frame, Local, Source};

/// The variable at each depth has an id from here on, where no written one has.
const VARIABLES: u32 = 1 << 31;
/// The same for values that have no syntax, such as metavariables.
const VALUES: u32 = 1 << 30;

pub(super) struct Unquoter<'a> {
    data: Data<'a>,
    node: NodeId,
    /// Binds what the result mentions.
    pub frame: Frame<'a>,
    /// For each variable in scope, outermost first, whether it has been mentioned.
    used: Vec<bool>,
    values: u32,
}

fn written(hiding: Hiding) -> hir::Hiding {
    match hiding {
        Hiding::Explicit => hir::Hiding::Explicit,
        Hiding::Implicit => hir::Hiding::Implicit,
        Hiding::Instance => hir::Hiding::Instance,
    }
}

pub(super) fn modality(info: Info) -> hir::Modality {
    hir::Modality { irrelevant: info.is_irrelevant(), erased: info.erased, ..Default::default() }
}

fn name(id: GlobalId) -> Name {
    Name { def: def_id(id), via: Default::default() }
}

impl<'a> Unquoter<'a> {
    pub fn new(data: Data<'a>, mut frame: Frame<'a>, node: NodeId) -> Self {
        for (id, var) in (VARIABLES..).zip(frame.context.vars) {
            frame.locals.push(
                data.m,
                Local { source: Source::Let, ..Local::of(Key::Local(LocalId(id)), &var.param.get().name, var) },
            );
        }
        Unquoter {
            data,
            node,
            frame: Frame { is_generated: true, ..frame },
            used: vec![false; frame.context.vars.len()],
            values: 0,
        }
    }

    fn make(&self, kind: ExprKind) -> Expr {
        Expr { node: self.node, kind }
    }

    /// Goes on as if under this many more binders.
    pub fn enter(&mut self, count: usize) {
        self.used.resize(self.used.len() + count, false);
    }

    /// Binds the values that have been read in another frame too.
    pub fn values_for(&self, frame: &mut Frame<'a>) {
        self.frame.locals.iter().take(self.values as usize).for_each(|local| frame.locals.push(self.data.m, local));
    }

    fn variable(&mut self, index: Val<'a>) -> Run<'a, LocalId> {
        let index = self.data.read_number(index)? as usize;
        let Some(depth) = self.used.len().checked_sub(index + 1) else {
            return fail(format!("A macro has written the variable {index}, which is not in scope"));
        };
        self.used[depth] = true;
        Ok(LocalId(VARIABLES + depth as u32))
    }

    fn value(&mut self, value: Val<'a>, ty: Val<'a>) -> ExprKind {
        self.values += 1;
        let id = LocalId(VALUES + self.values);
        self.frame.locals.push(
            self.data.m,
            Local { key: Key::Local(id), name: "_", value, ty, is_instance: false, source: Source::Let },
        );
        ExprKind::Local(id)
    }

    fn args(&mut self, list: Val<'a>) -> Run<'a, Vec<Arg>> {
        let data = self.data;
        data.items(list)?
            .into_iter()
            .map(|arg| {
                let (info, value) = data.read_arg(arg)?;
                Ok(Arg::Value { hiding: written(info.hiding), label: None, value: self.expr(value)? })
            })
            .collect()
    }

    fn binder(&mut self, info: Info, ty: Option<Expr>, abs: Val<'a>) -> Run<'a, (Vec<Binding>, Box<Expr>)> {
        let ([name, body], local) = (self.data.fields(abs)?, LocalId(VARIABLES + self.used.len() as u32));
        self.enter(1);
        let body = self.expr(body)?;
        let was_loose = self.data.library.saw_loose_term.get();
        let mut name = self.data.read_string(name)?;
        self.data.library.saw_loose_term.set(was_loose);
        // What is called `_` is taken to be out of the body's sight.
        if self.used.pop() == Some(true) && name == "_" {
            name = "x".into();
        }
        let binder = Binder {
            node: self.node,
            local,
            name,
            label: None,
            hiding: written(info.hiding),
            modality: modality(info),
            pattern: None,
        };
        Ok((vec![Binding::Bind { binders: vec![binder], ty }], Box::new(body)))
    }

    fn kind_of(&self, id: GlobalId) -> Run<'a, Kind> {
        match self.data.library.entry(def_id(id)) {
            Some(entry) => Ok(entry.signature.kind),
            None if def_id(id).unit == self.data.library.unit => fail("A macro has used a name that is not declared"),
            None => Err(Stop::Unknown),
        }
    }

    pub fn expr(&mut self, term: Val<'a>) -> Run<'a, Expr> {
        let (m, context) = (self.data.m, self.frame.context);
        let Some(source) =
            self.data.source(term).filter(|it| it.env.is(context.env) && self.used.len() == context.vars.len())
        else {
            return self.read(term);
        };
        // A lambda or constructor may be given at another type than it had, and a variable has a name already.
        let ty = match m.force(source.value) {
            Value::Lam(..) | Value::Var(_, []) | Value::Con(_, []) => None,
            Value::Con(..) => source.ty.inspect(|ty| {
                super::quote::Quoter::new(self.data, self.frame)
                    .loosen(matches!(m.whnf(ty), Value::Global(_, [_, ..], _)))
            }),
            _ => source.ty.or_else(|| m.type_of(source.value)),
        };
        match ty {
            // The elaborator must see a name that may not be used here.
            Some(ty) if m.misuse_in(self.frame.mode, source.value, false).is_none() => {
                let kind = self.value(source.value, ty);
                Ok(self.make(kind))
            }
            _ => {
                // The macro has not looked at it, so its form does not matter.
                let was_loose = self.data.library.saw_loose_term.get();
                let expr = super::quote::Quoter::new(self.data, self.frame)
                    .node(source.value, None)
                    .and_then(|node| self.read(node));
                self.data.library.saw_loose_term.set(was_loose);
                expr
            }
        }
    }

    /// The variables from `first` on, as a text that the macro gives may name them.
    pub fn named_variables(&self, first: usize) -> Vec<(SmolStr, LocalId)> {
        (VARIABLES..)
            .zip(self.frame.context.vars)
            .skip(first)
            .map(|(id, var)| (var.param.get().name.clone(), LocalId(id)))
            .collect()
    }

    fn read(&mut self, term: Val<'a>) -> Run<'a, Expr> {
        let data = self.data;
        let (constructor, fields) = data.open(term)?;
        let (head, args) = match (constructor, &fields[..]) {
            ("var", [index, args]) => (ExprKind::Local(self.variable(index)?), self.args(args)?),
            ("con" | "def", [id, args]) => self.named(constructor == "con", data.read_name(id)?, args)?,
            ("lam", [visibility, body]) => {
                let (bindings, body) =
                    self.binder(Info { hiding: data.read_visibility(visibility)?, ..Info::EXPLICIT }, None, body)?;
                (ExprKind::Lambda(bindings, body), Vec::new())
            }
            ("pi", [domain, codomain]) => {
                let (info, domain) = data.read_arg(domain)?;
                let domain = self.expr(domain)?;
                let (bindings, codomain) = self.binder(info, Some(domain), codomain)?;
                (ExprKind::Pi(bindings, codomain), Vec::new())
            }
            ("pat-lam", [clauses, args]) => match self.clauses(clauses)? {
                clauses if clauses.is_empty() => return fail("A macro has written a pattern lambda without clauses"),
                clauses => (ExprKind::PatternLambda(clauses), self.args(args)?),
            },
            ("agda-sort", [sort]) => self.sort(sort)?,
            ("lit", [literal]) => {
                let literal = data.literal(data.fields::<1>(literal)?[0])?;
                (self.value(data.m.literal(literal.clone()), data.m.literal_type(&literal)), Vec::new())
            }
            ("meta", [meta, args]) => self.meta(meta, args)?,
            _ => (ExprKind::Meta, Vec::new()),
        };
        Ok(self.make(if args.is_empty() { head } else { ExprKind::App(Box::new(self.make(head)), args) }))
    }

    fn named(&mut self, is_constructor: bool, id: GlobalId, args: Val<'a>) -> Run<'a, (ExprKind, Vec<Arg>)> {
        let mut args = self.args(args)?;
        if let Some((_, kind)) = [("TYPE", SortKind::Set), ("PROP", SortKind::Prop)]
            .into_iter()
            .find(|it| self.data.library.is_bound_to(def_id(id), it.0))
        {
            return Ok((ExprKind::Sort(kind, None), args));
        }
        let head = match (self.kind_of(id)?, is_constructor) {
            (Kind::Constructor { .. }, true) => ExprKind::Constructor(vec![name(id)]),
            (Kind::Constructor { .. }, false) => {
                return fail("A macro has written a constructor with `def`, which needs `con`");
            }
            (_, true) => return fail("A macro has written a definition with `con`, which needs `def`"),
            (Kind::Projection { .. }, _) => ExprKind::Field(vec![name(id)]),
            _ => ExprKind::Global(name(id)),
        };
        // Without them, the expected type tells the parameters of a constructor.
        let hidden =
            args.iter().take_while(|it| matches!(it, Arg::Value { hiding: hir::Hiding::Implicit, .. })).count();
        if is_constructor
            && args[..hidden].iter().all(|it| matches!(it, Arg::Value { value, .. } if value.kind == ExprKind::Meta))
        {
            args.drain(..hidden);
        }
        Ok((head, args))
    }

    /// A metavariable is a function of its context.
    fn meta(&mut self, meta: Val<'a>, args: Val<'a>) -> Run<'a, (ExprKind, Vec<Arg>)> {
        let (m, meta, mut args) = (self.data.m, self.data.read_meta(meta)?, self.args(args)?);
        let (own, around) = (meta.context.vars, self.frame.context.vars);
        let is_itself = |(var, arg): &(&lacuna_core::Var<'a>, &Arg)| matches!(arg, Arg::Value { value: Expr { kind: ExprKind::Local(id), .. }, .. } if id.0.checked_sub(VARIABLES).and_then(|at| around.get(at as usize)) == Some(*var));
        let given = own.iter().zip(&args).take_while(is_itself).count();
        let value = own[given..].iter().rfold(meta.term(), |body, var| Term::lam(var.param.get().clone(), body));
        let env = meta.context.env.skip((own.len() - given) as u32);
        let ty = if given == own.len() {
            meta.ty
        } else {
            m.eval(env, &m.pi_over(own, given, m.quote(meta.context, meta.ty)))
        };
        Ok((self.value(m.eval(env, &value), ty), args.split_off(given)))
    }

    fn sort(&mut self, sort: Val<'a>) -> Run<'a, (ExprKind, Vec<Arg>)> {
        let (constructor, fields) = self.data.open(sort)?;
        let kind = match constructor {
            "set" | "lit" => SortKind::Set,
            "prop" | "propLit" => SortKind::Prop,
            "inf" => SortKind::SetOmega,
            _ => return Ok((ExprKind::Meta, Vec::new())),
        };
        Ok(match constructor {
            "set" | "prop" => (
                ExprKind::Sort(kind, None),
                vec![Arg::Value { hiding: hir::Hiding::Explicit, label: None, value: self.expr(fields[0])? }],
            ),
            _ => (ExprKind::Sort(kind, Some(self.data.read_number(fields[0])?)), Vec::new()),
        })
    }

    pub fn clauses(&mut self, list: Val<'a>) -> Run<'a, Vec<hir::Clause>> {
        let (data, outer) = (self.data, self.used.len());
        data.items(list)?
            .into_iter()
            .map(|clause| {
                let fields = data.open(clause)?.1;
                let names =
                    data.items(fields[0])?.into_iter().map(|entry| data.read_string(data.fields::<2>(entry)?[0]));
                let names = names.collect::<Run<Vec<_>>>()?;
                self.enter(names.len());
                let patterns = Some(self.patterns(fields[1], (outer, &names))?);
                let rhs =
                    fields.get(2).map(|body| self.expr(body)).transpose()?.map_or(hir::Rhs::Absurd, hir::Rhs::Expr);
                self.used.truncate(outer);
                Ok(hir::Clause {
                    node: self.node,
                    patterns,
                    with_patterns: Vec::new(),
                    trailing: Vec::new(),
                    steps: Vec::new(),
                    locals: None,
                    rhs,
                })
            })
            .collect()
    }

    /// `telescope` is the depth at which the clause's variables start, and their names.
    fn patterns(&mut self, list: Val<'a>, telescope: (usize, &[SmolStr])) -> Run<'a, Vec<Arg<Pattern>>> {
        let (data, node) = (self.data, self.node);
        data.items(list)?
            .into_iter()
            .map(|arg| {
                let (info, pattern) = data.read_arg(arg)?;
                let (constructor, fields) = data.open(pattern)?;
                let kind = match (constructor, &fields[..]) {
                    ("proj", [field]) => {
                        return Ok(Arg::Project { node, fields: vec![name(data.read_name(field)?)], prefix: None });
                    }
                    ("con", [id, parts]) => {
                        PatternKind::Constructor(vec![name(data.read_name(id)?)], self.patterns(parts, telescope)?)
                    }
                    ("dot", [term]) => PatternKind::Dot(self.expr(term)?),
                    ("var", [index]) => {
                        let id = self.variable(index)?;
                        let Some(own) =
                            ((id.0 - VARIABLES) as usize).checked_sub(telescope.0).and_then(|at| telescope.1.get(at))
                        else {
                            return fail("A macro has written a pattern variable that its clause's telescope lacks");
                        };
                        PatternKind::Var(id, own.clone())
                    }
                    ("lit", [literal]) => PatternKind::Literal(match data.literal(data.fields::<1>(literal)?[0])? {
                        Literal::Nat(number) => hir::Literal::Integer(number.into()),
                        Literal::Float(bits) => hir::Literal::Float(bits),
                        Literal::Char(c) => hir::Literal::Char(c),
                        Literal::String(text) => hir::Literal::String(text),
                        Literal::Name(id) => hir::Literal::Name(def_id(id)),
                        Literal::Word(_) | Literal::Meta(_) => return Err(Stop::Unknown),
                    }),
                    _ => PatternKind::Absurd,
                };
                Ok(Arg::Value { hiding: written(info.hiding), label: None, value: Pattern { node, kind } })
            })
            .collect()
    }
}
