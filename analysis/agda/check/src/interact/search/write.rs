//! Writing down what the search has found.

use std::rc::Rc;

use lacuna_base::proof::hints;
use lacuna_core::{Elim, Global, Hiding, Kind, Meta, Param, Refinements, Val, Value, Var};

use super::Search;
use super::heads::Callee;
use super::lemmas::Tool;
use super::names::Namer;
use super::rewrite::{Chain, Step};
use crate::print::{Printer, Shown, Tightness};

/// An argument that unification has found is left as `_` if it has more characters, unless it is needed.
const LONGEST_INFERRED: usize = 32;

/// What it may take to see whether an argument is shorter once it is computed.
const NORMALISING_STEPS: u32 = 2_000;

pub(super) enum Proof<'a> {
    /// What the search chose for this goal, or else what unification made of it.
    Goal(&'a Meta<'a>),
    Value(Val<'a>),
    /// With the type of the callee.
    Call(Callee<'a>, Val<'a>, Vec<Argument<'a>>),
    /// With the record, and the type of the field.
    Field(&'a Global<'a>, Box<Proof<'a>>, Val<'a>, Vec<Argument<'a>>),
    Lambda(Vec<Var<'a>>, Box<Proof<'a>>),
    /// `λ ()`.
    Absurd,
    /// A lambda with an arm for each case of these variables.
    Cases(Vec<Var<'a>>, Vec<Arm<'a>>),
    Chain(Rc<Chain<'a>>),
    /// A step that rewrites the goal, and the goal that it leaves.
    Transport(Step<'a>, &'a Meta<'a>),
}

pub(super) struct Argument<'a> {
    pub param: &'a Param,
    pub proof: Proof<'a>,
}

pub(super) struct Arm<'a> {
    pub refinements: Refinements<'a>,
    pub body: &'a Meta<'a>,
}

/// Which hidden arguments are written.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    None,
    /// Those that no type shows outside a call.
    Undetermined,
    /// All but types and levels.
    Values,
    All,
}

pub(super) struct Writer<'w, 's, 'a> {
    pub search: &'w Search<'s, 'a>,
    pub printer: Printer<'w, 'a>,
    pub namer: Namer,
    pub detail: Detail,
}

fn loose(text: String) -> Shown {
    Shown { tightness: Tightness::Lambda, ..Shown::atom(text) }
}

fn as_argument(shown: Shown) -> String {
    Shown { doc: shown.into_argument(), tightness: Tightness::Atom }.line()
}

/// How often a text mentions a name, also inside a section.
pub(super) fn mentions(text: &str, name: &str) -> usize {
    hints(text).into_iter().filter(|word| *word == name).count()
}

impl<'w, 'a> Writer<'w, '_, 'a> {
    pub fn chosen(&self, meta: &'a Meta<'a>) -> Option<&'w Proof<'a>> {
        self.search.choices.iter().rfind(|choice| choice.0 == meta.id).map(|choice| &*choice.1)
    }

    /// `None` where it needs a name that is not in scope.
    pub fn value(&mut self, value: Val<'a>) -> Option<Shown> {
        self.printer.is_faithful = true;
        let shown = self.printer.shown(value);
        self.printer.is_faithful.then_some(shown)
    }

    pub fn proof(&mut self, proof: &Proof<'a>) -> Option<Shown> {
        let m = self.search.m;
        match proof {
            Proof::Goal(meta) => match self.chosen(meta) {
                Some(proof) => self.proof(proof),
                None => self.proof(&Proof::Value(m.meta_value(meta))),
            },
            Proof::Value(value) => {
                let is_brief = |it: &Shown| it.line().chars().count() <= LONGEST_INFERRED;
                let normal = m.within_steps(NORMALISING_STEPS, || m.normalise(value));
                let spellings = [Some(*value), normal].map(|it| self.value(it?));
                let shown = spellings.into_iter().flatten().min_by_key(|it| it.line().chars().count());
                let shown = shown.filter(|it| self.detail > Detail::None || is_brief(it));
                Some(shown.unwrap_or_else(|| Shown::atom("_")))
            }
            Proof::Call(Callee::Constructor(constructor), ty, arguments) => {
                let synonym = self.search.prefers_synonym(&mut self.printer, constructor).then(|| self.synonym(proof));
                synonym.flatten().or_else(|| self.construction(constructor, ty, arguments))
            }
            Proof::Call(Callee::Derived(proof), ..) => self.proof(proof),
            Proof::Call(Callee::Named(name), ty, arguments) => self.call(name, None, ty, arguments),
            Proof::Call(Callee::Variable(var), ty, arguments) => {
                let (name, true) = self.printer.name_of(var) else { return None };
                self.call(&name, None, ty, arguments)
            }
            Proof::Field(field, record, ty, arguments) => {
                let record = self.proof(record)?;
                self.printer.is_faithful = true;
                let (name, by_instance) = self.printer.field_name(field);
                (self.printer.is_faithful && !by_instance).then(|| self.call(&name, Some(record), ty, arguments))?
            }
            Proof::Lambda(vars, body) => self.lambda(vars, |writer| writer.proof(body)),
            Proof::Absurd => Some(loose("λ ()".into())),
            Proof::Cases(vars, arms) => {
                let arms = arms.iter().map(|arm| m.under(arm.refinements, || self.arm(vars, arm.body)));
                Some(loose(format!("λ {{ {} }}", arms.collect::<Option<Vec<_>>>()?.join(" ; "))))
            }
            Proof::Chain(chain) => self.chain(chain),
            Proof::Transport(step, rest) => {
                let (family, equation) = (self.context(&step.around)?, self.equation(step, true)?);
                let rest = self.proof(&Proof::Goal(rest))?;
                self.tool(Tool::Substitution, None, vec![family, equation, rest])
            }
        }
    }

    fn arm(&mut self, vars: &[Var<'a>], body: &'a Meta<'a>) -> Option<String> {
        let (search, mut names) = (self.search, Vec::new());
        let mut patterns = Vec::new();
        for var in vars.iter().filter(|var| var.info().is_explicit()) {
            let shown = search.pattern(&mut self.printer, &mut self.namer, var.value(), "_", &mut names)?;
            patterns.push(as_argument(shown));
        }
        let body = self.proof(&Proof::Goal(body))?.line();
        names.iter().for_each(|name| self.namer.release(name));
        Some(format!("{} → {body}", patterns.join(" ")))
    }

    /// Leaves out the variables that are only passed on, and names no other that is not used.
    pub fn lambda(&mut self, vars: &[Var<'a>], body: impl FnOnce(&mut Self) -> Option<Shown>) -> Option<Shown> {
        let mut bind =
            |var: &Var<'a>| self.namer.bind(self.search.checker, &mut self.printer, var, &var.param.get().name);
        let mut names: Vec<_> = vars.iter().map(|var| (var.info().hiding, bind(var))).collect();
        let mut body = body(self)?;
        names.iter().for_each(|it| self.namer.release(&it.1));
        while let (Some((Hiding::Explicit, name)), text) = (names.last(), body.line())
            && let Some(function) = text.strip_suffix(&format!(" {name}"))
            && body.tightness == Tightness::Application
            && mentions(&text, name) == 1
        {
            let tightness = if function.contains(' ') { Tightness::Application } else { Tightness::Atom };
            body = Shown { tightness, ..Shown::atom(function) };
            names.pop();
        }
        let (text, mut binders) = (body.line(), Vec::new());
        for (at, (hiding, name)) in names.iter().enumerate() {
            let mut run = names[at..].iter().take_while(|it| it.0 != Hiding::Explicit);
            let name = if mentions(&text, name) > 0 { name } else { "_" };
            match hiding {
                Hiding::Explicit => binders.push(name.to_owned()),
                _ if run.all(|it| mentions(&text, &it.1) == 0) => {}
                Hiding::Implicit => binders.push(format!("{{{name}}}")),
                Hiding::Instance => binders.push(format!("⦃ {name} ⦄")),
            }
        }
        Some(match text.strip_prefix("λ ").filter(|rest| !rest.starts_with('{')) {
            _ if binders.is_empty() => body,
            Some(rest) => loose(format!("λ {} {rest}", binders.join(" "))),
            None => loose(format!("λ {} → {text}", binders.join(" "))),
        })
    }

    /// Whether unification can read the variable off the type.
    fn shows(&self, ty: Val<'a>, var: Var<'a>) -> bool {
        let m = self.search.m;
        let in_spine = |spine: &[Elim<'a>]| spine.iter().filter_map(Elim::argument).any(|it| self.shows(it, var));
        match m.whnf(ty) {
            Value::Var(found, spine) => *found == var || found.id < var.id && in_spine(spine),
            Value::Con(_, spine) => in_spine(spine),
            Value::Global(head, spine, _) => m.kind(head) != Kind::Function && in_spine(spine),
            Value::Pi(param, domain, rest) => {
                self.shows(domain, var) || self.shows(m.open(param, domain, *rest).1, var)
            }
            _ => false,
        }
    }

    fn call(&mut self, name: &str, first: Option<Shown>, ty: Val<'a>, arguments: &[Argument<'a>]) -> Option<Shown> {
        let (m, checker) = (self.search.m, &*self.search.checker);
        let (mut parts, mut has_hidden) = (Vec::from_iter(first), false);
        let (vars, result) = if self.detail > Detail::None { m.telescope(ty) } else { (Vec::new(), m.unknown) };
        // Hidden arguments go without their labels as long as none is skipped.
        let mut has_skipped = false;
        for (at, Argument { param, proof }) in arguments.iter().enumerate() {
            if param.info.is_explicit() {
                parts.push(self.proof(proof)?);
                has_skipped = false;
                continue;
            }
            let is_wanted = vars.get(at).is_some_and(|var| {
                let mut types = vars.iter().filter(|it| it.info().is_explicit()).map(|it| it.ty).chain([result]);
                param.info.hiding == Hiding::Implicit
                    && (self.detail == Detail::All || !checker.is_type_or_level(var.value()))
                    && (self.detail >= Detail::Values || !types.any(|ty| self.shows(ty, var)))
            });
            let has_label = param.name != "_" && !param.name.contains('.');
            match is_wanted.then(|| self.proof(proof)).flatten().map(|it| it.line()).filter(|it| it != "_") {
                Some(text) if !has_skipped => parts.push(Shown::atom(format!("{{{text}}}"))),
                Some(text) if has_label => parts.push(Shown::atom(format!("{{{} = {text}}}", param.name))),
                _ => {
                    has_skipped = true;
                    continue;
                }
            }
            has_hidden = true;
        }
        Some(if has_hidden { prefix(name, parts) } else { self.applied(name, parts) })
    }

    /// As an operator, where it is one.
    pub fn applied(&self, name: &str, mut parts: Vec<Shown>) -> Shown {
        let notation = self.printer.scope.notation(name).filter(|notation| {
            notation.arguments.len() <= parts.len() && notation.arguments.iter().all(|it| *it == Default::default())
        });
        let Some(notation) = notation else { return prefix(name, parts) };
        let rest = parts.split_off(notation.arguments.len());
        Shown::mixfix(&notation, &parts, &[]).applied_to(rest.into_iter().map(Shown::into_argument).collect())
    }

    fn construction(&mut self, constructor: &'a Global<'a>, ty: Val<'a>, arguments: &[Argument<'a>]) -> Option<Shown> {
        let m = self.search.m;
        if self.printer.can_name(constructor) {
            let name = self.printer.constructor_name(constructor);
            return self.call(&name, None, ty, arguments);
        }
        let Kind::Constructor { of, .. } = m.kind(constructor) else { return None };
        let fields = m.record(m.global(of))?.fields.iter().zip(arguments).filter(|it| it.1.param.info.is_explicit());
        let field = |(id, argument): (_, &Argument<'a>)| {
            Some((m.signature(m.global(id))?.name.to_string(), self.proof(&argument.proof)?))
        };
        Some(Shown::record(fields.map(|(id, argument)| (*id, argument)).map(field).collect::<Option<_>>()?))
    }

    /// The pattern synonym for the constructors that a proof starts with, such as `yes p`.
    fn synonym(&mut self, proof: &Proof<'a>) -> Option<Shown> {
        let mut parts = Vec::new();
        let outline = (!self.printer.scope.synonyms().is_empty()).then(|| self.outline(proof, &mut parts))?;
        let text = self.value(outline)?.line();
        super::cases::is_synonym(&self.printer, &text).then_some(())?;
        let filled = |piece: &str| {
            let word = piece.trim_end_matches([' ', '(', ')']);
            match parts.iter().find(|it| it.0 == word) {
                Some((_, part)) => Some(as_argument(self.proof(part)?) + &piece[word.len()..]),
                None => Some(piece.to_owned()),
            }
        };
        let text: String = text.split_inclusive([' ', '(', ')']).map(filled).collect::<Option<_>>()?;
        Some(Shown {
            tightness: if text.contains(' ') { Tightness::Application } else { Tightness::Atom },
            ..Shown::atom(text)
        })
    }

    /// The constructors that a proof starts with, around a new variable for each of its other parts.
    fn outline<'p>(&mut self, proof: &'p Proof<'a>, parts: &mut Vec<(String, &'p Proof<'a>)>) -> Val<'a>
    where
        'w: 'p,
    {
        let m = self.search.m;
        match proof {
            Proof::Goal(meta) if let Some(proof) = self.chosen(meta) => self.outline(proof, parts),
            Proof::Goal(meta) if matches!(m.force(m.meta_value(meta)), Value::Con(..)) => m.meta_value(meta),
            Proof::Call(Callee::Constructor(constructor), _, arguments) => {
                let field = |it: &'p Argument<'a>| Elim::Apply(self.outline(&it.proof, parts), it.param.info);
                m.construct(constructor, &arguments.iter().map(field).collect::<Vec<_>>())
            }
            _ => {
                let var = m.fresh(m.unknown);
                parts.push((self.printer.bind(var, "part").into(), proof));
                var.value()
            }
        }
    }
}

fn prefix(name: &str, parts: Vec<Shown>) -> Shown {
    Shown::atom(name).applied_to(parts.into_iter().map(Shown::into_argument).collect())
}
