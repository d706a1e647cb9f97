//! Writing down what the search has found.

use std::rc::Rc;

use lacuna_base::proof::hints;
use lacuna_core::{Elim, Global, Hiding, Kind, Meta, Param, Refinements, Val, Value, Var};

use super::Search;
use super::graph::Id;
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
                self.synonym(proof).or_else(|| self.construction(constructor, ty, arguments))
            }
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

    pub fn tool(&self, tool: Tool, equality: Option<&'a Global<'a>>, arguments: Vec<Shown>) -> Option<Shown> {
        let equality = equality.map(|it| self.search.checker.fingerprint(it));
        let tools = &self.search.quest.lemmas.tools;
        let lemma = tools.iter().find(|it| it.tool == tool && equality.is_none_or(|own| own == it.equality))?;
        let mut arguments = arguments.into_iter();
        let part = |is_written: &bool| if *is_written { arguments.next() } else { Some(Shown::atom("_")) };
        Some(self.applied(&lemma.name, lemma.written.iter().map(part).collect::<Option<_>>()?))
    }

    /// The proof of the equation that a step uses, in the direction of the step or against it.
    pub fn equation(&mut self, step: &Step<'a>, is_undone: bool) -> Option<Shown> {
        let shown = self.proof(&step.proof)?;
        if step.is_reversed == is_undone { Some(shown) } else { self.tool(Tool::Symmetry, None, vec![shown]) }
    }

    /// The function that puts its argument in this place.
    fn context(&mut self, around: &[(Id, usize)]) -> Option<Shown> {
        let (m, graph, checker) = (self.search.m, &self.search.rewriter.graph, &*self.search.checker);
        let var = self.stand_in(around.first().copied());
        let body =
            around.iter().fold(var.value(), |inner, (id, at)| graph.with_children(checker, *id, &[(*at, inner)]));
        let shown = self.lambda(&[var], |writer| writer.value(body))?;
        let text = shown.line();
        let Some((name, text)) = text.strip_prefix("λ ").and_then(|it| it.split_once(" → ")) else {
            return Some(shown);
        };
        let is_operand = around.len() == 1 && mentions(text, name) == 1 && !matches!(m.force(body), Value::Lam(..));
        let is_operator = is_operand && matches!(self.value(body)?.tightness, Tightness::Operator { .. });
        let left = text.strip_prefix(&format!("{name} ")).map(|rest| format!("(_{rest})"));
        let section = left.or_else(|| text.strip_suffix(&format!(" {name}")).map(|rest| format!("({rest}_)")));
        let is_qualified = |section: &String| section.contains('.');
        Some(section.filter(|it| is_operator && !is_qualified(it)).map_or(shown, Shown::atom))
    }

    /// A variable that can take the place of a child.
    fn stand_in(&self, place: Option<(Id, usize)>) -> Var<'a> {
        let (m, nodes) = (self.search.m, &self.search.rewriter.graph.nodes);
        let child = place.map(|(id, at)| nodes[nodes[id].children[at].id].written);
        match child.and_then(|child| m.type_of(child)) {
            Some(ty) => m.fresh(ty),
            None => m.variable(m.param(Param::new("x", lacuna_core::Info::EXPLICIT)), m.unknown),
        }
    }

    fn chain(&mut self, chain: &Chain<'a>) -> Option<Shown> {
        let [forward, backward] = &chain.halves;
        let steps = forward.iter().map(|step| (step, false)).chain(backward.iter().rev().map(|step| (step, true)));
        self.steps(&steps.map(|(step, is_undone)| (step, &step.around[..], is_undone)).collect::<Vec<_>>(), chain)
    }

    /// The steps in a row. What is around all of them is written once.
    fn steps(&mut self, steps: &[Placed<'_, 'a>], chain: &Chain<'a>) -> Option<Shown> {
        let (nodes, equality) = (&self.search.rewriter.graph.nodes, Some(chain.equation.equality));
        let is_alike = |(a, at): &(Id, usize), (b, other): &(Id, usize)| {
            let pairs = nodes[*a].children.iter().zip(&nodes[*b].children).enumerate();
            let mut rest = pairs.filter(|(place, _)| place != at);
            at == other && nodes[*a].label == nodes[*b].label && rest.all(|(_, (x, y))| x.id == y.id)
        };
        let (&(first, around, is_undone), later) = steps.split_first()?;
        let shared =
            |it: &Placed| around.iter().rev().zip(it.1.iter().rev()).take_while(|(a, b)| is_alike(a, b)).count();
        let depth = steps.iter().map(shared).min()?;
        if depth > 0 {
            let inner: Vec<_> = steps.iter().map(|it| (it.0, &it.1[..it.1.len() - depth], it.2)).collect();
            let arguments = vec![self.context(&around[around.len() - depth..])?, self.steps(&inner, chain)?];
            return self.tool(Tool::Congruence(1), equality, arguments);
        }
        if later.is_empty() {
            return self.equation(first, is_undone);
        }
        self.side_by_side(steps, chain).or_else(|| {
            let arguments = vec![self.steps(&steps[..1], chain)?, self.steps(later, chain)?];
            self.tool(Tool::Transitivity, equality, arguments)
        })
    }

    /// Steps that stay inside two arguments of one call.
    fn side_by_side(&mut self, steps: &[Placed<'_, 'a>], chain: &Chain<'a>) -> Option<Shown> {
        let (graph, checker) = (&self.search.rewriter.graph, &*self.search.checker);
        let places = steps.iter().map(|it| it.1.last().copied()).collect::<Option<Vec<_>>>()?;
        let (call, mut children) = (places[0].0, places.iter().map(|it| it.1).collect::<Vec<_>>());
        children.sort();
        children.dedup();
        let is_one_call = places.iter().all(|it| graph.nodes[it.0].label == graph.nodes[call].label);
        let ([left, right], true) = (&children[..], is_one_call) else { return None };
        let vars = [left, right].map(|at| self.stand_in(Some((call, *at))));
        let body = graph.with_children(checker, call, &[(*left, vars[0].value()), (*right, vars[1].value())]);
        let node = &graph.nodes[call];
        let is_bare =
            node.children.iter().filter(|it| it.is_visible).count() == 2 && node.children[*left].place.is_some();
        let function = match node.spine.iter().position(|elim| super::terms::visible(elim).is_some()) {
            Some(at) if is_bare => self.value(checker.m.eliminate(node.head, &node.spine[..at]))?,
            _ => self.lambda(&vars, |writer| writer.value(body))?,
        };
        let mut arguments = vec![function];
        for child in [left, right] {
            let inside = steps.iter().zip(&places).filter(|it| it.1.1 == *child);
            let inner: Vec<_> = inside.map(|(it, _)| (it.0, &it.1[..it.1.len() - 1], it.2)).collect();
            arguments.push(self.steps(&inner, chain)?);
        }
        self.tool(Tool::Congruence(2), Some(chain.equation.equality), arguments)
    }

    /// The proof as equations for `rewrite`, and what is left for the right-hand side.
    pub fn as_rewrites(&mut self, proof: &Proof<'a>, rewrites: &mut Vec<String>) -> Option<Shown> {
        let m = self.search.m;
        match proof {
            Proof::Goal(meta) if let Some(proof) = self.chosen(meta) => self.as_rewrites(proof, rewrites),
            Proof::Transport(step, rest) => {
                rewrites.push(self.equation(step, false)?.line());
                self.as_rewrites(&Proof::Goal(rest), rewrites)
            }
            Proof::Chain(chain) if self.search.may_rewrite_with(chain.equation.equality) => {
                let [forward, backward] = &chain.halves;
                let forward = forward.iter().map(|step| (step, false));
                let steps: Vec<_> = forward.chain(backward.iter().rev().map(|step| (step, true))).collect();
                // The left side takes the first steps, and the right side the rest from the end. They meet where
                // the fewest equations must be turned round.
                let turned = |middle: &usize| {
                    let is_turned = |(at, (step, is_undone)): (usize, &(&Step, bool))| {
                        (step.is_reversed != *is_undone) == (at < *middle)
                    };
                    steps.iter().enumerate().filter(|it| is_turned(*it)).count()
                };
                let (left, right) = steps.split_at((0..=steps.len()).rev().min_by_key(turned)?);
                let right = right.iter().rev().map(|(step, is_undone)| (*step, !is_undone));
                for (step, is_undone) in left.iter().copied().chain(right) {
                    // `rewrite` replaces every occurrence at once.
                    let text = self.equation(step, is_undone)?.line();
                    rewrites.extend((rewrites.last() != Some(&text)).then_some(text));
                }
                let refl = self.search.checker.library.constructor_of("EQUALITY", 0)?;
                self.value(m.construct(m.global(refl), &[]))
            }
            _ => self.proof(proof),
        }
    }
}

/// A step, what is still to be written around it, and whether the chain goes through it backwards.
type Placed<'p, 'a> = (&'p Step<'a>, &'p [(Id, usize)], bool);

fn prefix(name: &str, parts: Vec<Shown>) -> Shown {
    Shown::atom(name).applied_to(parts.into_iter().map(Shown::into_argument).collect())
}
