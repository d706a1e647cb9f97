//! Resolves a command's names, infers its ML types, and makes its code, in one pass.

mod commands;
mod computations;
mod definitions;
mod patterns;
mod types;

use std::sync::Arc;

use lacuna_base::{Diagnostic, TextRange, codes};
use lacuna_syntax::andromeda::Node;
use smol_str::SmolStr;

use crate::code::{Code, Command, Computation, Form, Global, GlobalKind, Site};
use crate::ml::{Application, Scheme, Ty, Unifier, Variable};
use crate::state::State;
use crate::tree;

/// The variable that holds a handler's continuation. It is a keyword, so no user can hide it.
const CONTINUATION: &str = "yield";

#[derive(Clone)]
pub enum Target {
    Global(Arc<Global>),
    /// An index into [`Analysis::locals`].
    Local(usize),
    TypeParameter(TextRange),
}

pub struct Local {
    pub name: SmolStr,
    pub range: TextRange,
    pub scope: TextRange,
    pub scheme: Scheme,
    /// The same for people: see [`Scheme::show`].
    pub shown: Scheme,
}

pub struct Hole {
    pub range: TextRange,
    pub ty: Ty,
    /// The locals of the environment, outermost first.
    pub scope: Vec<usize>,
}

/// What is known of a command without running it. Ranges count from its start.
#[derive(Default)]
pub struct Analysis {
    pub diagnostics: Vec<Diagnostic>,
    pub names: Vec<(TextRange, Target)>,
    pub locals: Vec<Local>,
    pub holes: Vec<Hole>,
    pub types: Vec<(TextRange, Ty)>,
    pub declared: Vec<Arc<Global>>,
    pub unchecked: Option<String>,
}

struct Lowering<'a> {
    state: &'a mut State,
    site: Site,
    out: Analysis,
    unifier: Unifier,
    /// Indices of locals, as the environment will hold them.
    scope: Vec<usize>,
    applications: Vec<(Application, TextRange)>,
    /// The variables that the command leaves open, in the order in which they join the state's.
    exported: Vec<usize>,
}

/// Declares the command's names in `state`.
pub fn lower(state: &mut State, site: Site, node: &Node) -> (Command, Analysis) {
    let unifier = Unifier::new(state.weak.clone());
    let (out, scope, applications, exported) = Default::default();
    let mut lowering = Lowering { state, site, out, unifier, scope, applications, exported };
    let command = lowering.command(node);
    (command, lowering.finish())
}

impl Lowering<'_> {
    fn finish(mut self) -> Analysis {
        self.settle();
        let mut weak = Vec::new();
        for at in 0..self.state.weak.len() {
            weak.push(match self.unifier.variables[at].clone() {
                Variable::Solved(ty) => Variable::Solved(self.export(&ty)),
                open => open,
            });
        }
        weak.extend(self.exported.iter().map(|_| Variable::Open(0)));
        self.state.weak = weak;
        let Analysis { locals, holes, types, .. } = &mut self.out;
        let of_locals = locals.iter_mut().map(|it| &mut it.scheme.body);
        for ty in of_locals.chain(holes.iter_mut().map(|it| &mut it.ty)) {
            *ty = self.unifier.solved(ty);
        }
        // What is left is only shown, and reads best with each undecided application as that of a function.
        let mut reading = Unifier::new(self.unifier.variables.clone());
        self.applications.iter().for_each(|it| _ = reading.apply_as_function(&it.0));
        for local in locals {
            local.shown = local.scheme.clone();
            let in_applications = local.shown.applications.iter_mut().flatten();
            in_applications.chain([&mut local.shown.body]).for_each(|ty| *ty = reading.solved(ty));
        }
        types.iter_mut().for_each(|it| it.1 = reading.solved(&it.1));
        // A mismatch may rest on the type that was guessed for an unknown name.
        if self.out.unchecked.is_some() || self.out.diagnostics.iter().any(|it| it.code == codes::NOT_IN_SCOPE) {
            self.out.diagnostics.retain(|it| it.code != "ml-type-mismatch");
        }
        if self.unifier.exhausted() || reading.exhausted() {
            self.out.diagnostics.clear();
            self.out.unchecked = Some("its ML types are too large".into());
            self.state.incomplete = true;
        }
        self.out
    }

    /// The type as later commands see it: its open variables become the state's.
    fn export(&mut self, ty: &Ty) -> Ty {
        let known = self.state.weak.len();
        self.unifier.solved(ty).map(&mut |leaf| match leaf {
            Ty::Variable(at) if *at >= known => {
                self.exported.extend((!self.exported.contains(at)).then_some(*at));
                Ty::Variable(known + self.exported.iter().position(|it| it == at).unwrap_or_default())
            }
            _ => leaf.clone(),
        })
    }

    fn error(&mut self, code: &'static str, range: TextRange, message: impl Into<String>) {
        self.out.diagnostics.push(Diagnostic::error(code, range, message));
    }

    fn unknown_name(&mut self, name: &str, range: TextRange) {
        if self.state.incomplete {
            self.out.unchecked.get_or_insert(format!("`{name}` may come from text that was not read"));
        } else {
            self.error(codes::NOT_IN_SCOPE, range, format!("`{name}` is not in scope"));
        }
    }

    fn code(&self, node: &Node, form: Form, parts: Vec<Code>) -> Code {
        Arc::new(Computation { site: Site { range: node.text_range(), ..self.site }, form, parts })
    }

    fn expect(&mut self, found: &Ty, expected: &Ty, range: TextRange) {
        if !self.unifier.unify(found, expected) {
            let names = &mut Vec::new();
            let [expected, found] = [expected, found].map(|it| self.unifier.solved(it).text(0, names));
            self.error("ml-type-mismatch", range, format!("Expected the ML type `{expected}`, but this has `{found}`"));
        }
    }

    /// Decides an application if its types tell whether it applies a function or a judgment.
    fn application(&mut self, application: Application, range: TextRange) {
        let [function, argument, result] = &application;
        let may_be_judgment =
            |ty| matches!(self.unifier.head(ty), Ty::Variable(_)) || *self.unifier.head(ty) == Ty::judgment();
        if *self.unifier.head(function) == Ty::judgment() {
            self.expect(argument, &Ty::judgment(), range);
            self.expect(&Ty::judgment(), result, range);
        } else if application.iter().all(may_be_judgment) {
            self.applications.push((application, range));
        } else {
            self.expect(function, &Ty::arrow(argument.clone(), result.clone()), range);
        }
    }

    fn settle(&mut self) {
        loop {
            let waiting = std::mem::take(&mut self.applications);
            let before = waiting.len();
            waiting.into_iter().for_each(|(application, range)| self.application(application, range));
            if self.applications.len() == before {
                return;
            }
        }
    }

    fn instantiate(&mut self, scheme: &Scheme, range: TextRange) -> Ty {
        let values: Vec<Ty> = (0..scheme.parameters).map(|_| self.unifier.fresh()).collect();
        self.applications
            .extend(scheme.applications.iter().map(|it| (it.each_ref().map(|ty| ty.substitute(&values)), range)));
        if values.is_empty() { scheme.body.clone() } else { scheme.body.substitute(&values) }
    }

    /// A local that is not in scope yet.
    fn local(&mut self, name: SmolStr, range: TextRange, scheme: Scheme) -> usize {
        if name != "_" && name != CONTINUATION {
            self.out.names.push((range, Target::Local(self.out.locals.len())));
        }
        self.out.locals.push(Local { name, range, scope: range, shown: scheme.clone(), scheme });
        self.out.locals.len() - 1
    }

    fn variable(&mut self, node: &Node, ty: Ty) -> usize {
        let (name, range) = tree::name(node);
        self.local(name, range, Scheme::over(0, ty))
    }

    /// Runs `body` with `locals` in scope over `node`.
    fn under<T>(&mut self, locals: &[usize], node: &Node, body: impl FnOnce(&mut Self) -> T) -> T {
        locals.iter().for_each(|&it| self.out.locals[it].scope = node.text_range());
        self.scope.extend(locals);
        let result = crate::with_stack(|| body(self));
        self.scope.truncate(self.scope.len() - locals.len());
        result
    }

    /// How far from the top of the environment the variable is, and its index among the locals.
    fn find_local(&self, name: &str) -> Option<(usize, usize)> {
        self.scope
            .iter()
            .rev()
            .copied()
            .enumerate()
            .find(|&(_, local)| name != "_" && self.out.locals[local].name == name)
    }

    /// The constructor or operation that `node` names, with its argument types and its result.
    fn callable(&mut self, node: &Node) -> Option<(Arc<Global>, Vec<Ty>, Ty)> {
        let (name, range) = (node.kind() == lacuna_syntax::andromeda::AndromedaKind::Name).then(|| tree::name(node))?;
        let global = self.state.find(&name, false).filter(|_| self.find_local(&name).is_none())?.clone();
        matches!(global.kind, GlobalKind::Constructor(_) | GlobalKind::Operation(_)).then(|| {
            self.out.names.push((range, Target::Global(global.clone())));
            let (arguments, result) = global.signature(&self.instantiate(&global.scheme, range));
            (global, arguments, result)
        })
    }

    fn wrong_arity(&mut self, node: &Node, name: &str, wanted: usize, given: usize) {
        self.error("wrong-arity", node.text_range(), format!("`{name}` takes {wanted} arguments, not {given}"));
    }
}
