//! Writing down a proof by rewriting: with symmetry, transitivity and congruence, or as `rewrite`s.

use lacuna_core::{Global, Param, Value, Var};

use super::graph::Id;
use super::lemmas::Tool;
use super::rewrite::{Chain, Step};
use super::write::{Proof, Writer, mentions};
use crate::print::{Shown, Tightness};

impl<'a> Writer<'_, '_, 'a> {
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
    pub fn context(&mut self, around: &[(Id, usize)]) -> Option<Shown> {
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

    pub fn chain(&mut self, chain: &Chain<'a>) -> Option<Shown> {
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
