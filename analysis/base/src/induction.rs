//! The long search for a language whose checker tries out sketches, and whose case splits are terms.

use crate::proof::{self, Clock, EFFORTS, Found, Proof, Prover, Split, descents};
use crate::sketch::{self, Sketcher, Step};

/// For each effort, how many sketches are checked.
const BUDGETS: [u32; EFFORTS] = [300, 1_500, 6_000, 15_000, 30_000];

/// An argument of the function that is being defined.
#[derive(Clone, Debug, Default)]
pub struct Argument {
    /// The variable that stands for all of it.
    pub name: Option<String>,
    /// The variables that stand for something inside it, and so are smaller.
    pub parts: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub arguments: Vec<Argument>,
    /// For each position, what to write there if the checker can infer the argument from the others.
    pub inferred: Vec<Option<&'static str>>,
    /// The hole is its whole body, so a lambda there takes further arguments of it.
    pub takes_more: bool,
}

/// One arm for each constructor of a variable's type.
pub struct Cases {
    pub variable: String,
    pub arms: Vec<Arm>,
}

pub struct Arm {
    pub pattern: String,
    /// The variables that it binds, none of which hides another.
    pub names: Vec<String>,
}

/// What a language adds to a [`Sketcher`] to get proofs by induction. Questions are about the first hole of a sketch.
pub trait Matcher: Sketcher {
    /// Whether a match must have an arm for every constructor. Otherwise the impossible ones are left out.
    const NEEDS_ALL_ARMS: bool;

    /// New names for the arguments that the goal takes.
    fn binders(&mut self, sketch: &str) -> Vec<String>;

    fn cases(&mut self, sketch: &str) -> Vec<Cases>;

    fn abstraction(names: &[String], body: &str) -> String;

    /// Its later lines are indented as if it began one.
    fn matching(variable: &str, arms: &[(&str, String)]) -> String;
}

/// A place inside the term that is being built. The arm that leads there always stands first, before any other hole.
#[derive(Clone)]
struct Goal {
    before: String,
    after: String,
    function: Option<Function>,
    /// The arguments that were split on the way, and the variables.
    order: Vec<usize>,
    split: Vec<String>,
}

impl Goal {
    fn around(&self, text: &str) -> String {
        format!("{}{text}{}", self.before, self.after)
    }

    /// The goal at the first hole of `text`, once that stands here.
    fn inside(&self, text: &str, hole: &str) -> Goal {
        let (before, after) = text.split_once(hole).unwrap_or((text, ""));
        Goal { before: self.before.clone() + before, after: after.to_owned() + &self.after, ..self.clone() }
    }

    /// The recursive calls that are sure to end: first with the other arguments as they are, and then with holes.
    fn calls(&self, hole: &str) -> Vec<String> {
        let Some(Function { name, arguments, inferred, .. }) = &self.function else { return Vec::new() };
        let mut calls = Vec::new();
        for keeps_all in [true, false] {
            for (kept, smaller) in descents(&self.order, arguments.len()) {
                let call = |part: &String| {
                    let word = |(at, argument): (usize, &Argument)| match &argument.name {
                        _ if at == smaller => Some(part.clone()),
                        name if kept.contains(&at) => name.clone(),
                        Some(name) if keeps_all && argument.parts.is_empty() => Some(name.clone()),
                        _ => Some(inferred.get(at).copied().flatten().unwrap_or(hole).to_owned()),
                    };
                    Some(format!(
                        "{name} {}",
                        arguments.iter().enumerate().map(word).collect::<Option<Vec<_>>>()?.join(" ")
                    ))
                };
                let new: Vec<_> =
                    arguments[smaller].parts.iter().filter_map(call).filter(|it| !calls.contains(it)).collect();
                calls.extend(new);
            }
        }
        calls
    }
}

enum Form {
    Abstraction(Vec<String>),
    /// The variable, and the pattern of each case.
    Match(String, Vec<String>),
}

struct Induction<'s, M> {
    matcher: &'s mut M,
    hints: &'s [&'s str],
    clock: Clock<'s>,
}

/// The search for a term at one goal.
struct Focus<'f, 's, M> {
    search: &'f mut Induction<'s, M>,
    goal: &'f Goal,
    calls: Vec<String>,
}

impl<M: Matcher> Sketcher for Focus<'_, '_, M> {
    const HOLE: &'static str = M::HOLE;

    fn accepts(&mut self, text: &str) -> bool {
        self.search.matcher.accepts(&self.goal.around(text))
    }

    fn steps(&mut self, sketch: &str) -> Vec<Step> {
        if self.search.clock.is_over() {
            return Vec::new();
        }
        let mut steps = self.search.matcher.steps(&self.goal.around(sketch));
        // The calls go after the variables, and before whatever else has holes.
        let at = steps.iter().position(|step| step.text.contains(M::HOLE)).unwrap_or(steps.len());
        let calls = self.calls.iter().filter(|_| !steps.is_empty());
        steps.splice(at..at, calls.map(|call| Step { text: call.clone(), is_forced: false }).collect::<Vec<_>>());
        steps.sort_by_key(|step| !self.search.hints.contains(&step.text.split(' ').next().unwrap_or_default()));
        steps
    }

    fn stands_alone(before: &str) -> bool {
        M::stands_alone(before)
    }
}

impl<M: Matcher> Induction<'_, M> {
    fn text(proof: &Proof<Self>) -> String {
        match proof {
            Proof::Open(_) => M::HOLE.into(),
            Proof::Closed(text) => text.to_string(),
            Proof::Cases(Form::Abstraction(names), body) => {
                M::abstraction(names, &body.iter().map(Self::text).collect::<String>())
            }
            Proof::Cases(Form::Match(variable, patterns), cases) => {
                let arms = patterns.iter().map(String::as_str).zip(cases.iter().map(Self::text));
                M::matching(variable, &arms.collect::<Vec<_>>())
            }
        }
    }

    fn split(&mut self, goal: &Goal, Cases { variable, arms }: Cases) -> Split<Self> {
        let holds = |it: &Argument| it.name.as_ref() == Some(&variable) || it.parts.contains(&variable);
        let position = goal.function.as_ref().and_then(|function| function.arguments.iter().position(holds));
        let (mut patterns, mut cases) = (Vec::new(), Vec::new());
        for (at, arm) in arms.iter().enumerate() {
            let others = arms.iter().enumerate().filter(|it| M::NEEDS_ALL_ARMS && it.0 != at).map(|it| it.1);
            let written: Vec<_> =
                [arm].into_iter().chain(others).map(|it| (&*it.pattern, M::HOLE.to_owned())).collect();
            let mut case = goal.inside(&M::matching(&variable, &written), M::HOLE);
            case.split.push(variable.clone());
            if let Some((position, function)) = position.zip(case.function.as_mut()) {
                case.order.extend((!goal.order.contains(&position)).then_some(position));
                function.arguments[position].parts.extend(arm.names.iter().cloned());
            }
            case.function.iter_mut().for_each(|function| function.takes_more = false);
            // A sketch that is not wrong has steps, if only the variable that was matched on.
            if M::NEEDS_ALL_ARMS || !self.matcher.steps(&case.around(M::HOLE)).is_empty() {
                patterns.push(arm.pattern.clone());
                cases.push(case);
            }
        }
        let is_part = goal.function.iter().flat_map(|it| &it.arguments).any(|it| it.parts.contains(&variable));
        let cost = if cases.len() <= 1 { 1 } else { 2 + u32::from(is_part) };
        Split { cost, form: Form::Match(variable, patterns), cases }
    }
}

impl<M: Matcher> Prover for Induction<'_, M> {
    type Goal = Goal;
    type Answer = String;
    type Form = Form;
    type Written = String;

    fn close(&mut self, goal: &Goal, effort: usize) -> Option<String> {
        sketch::search(&mut Focus { search: self, goal, calls: goal.calls(M::HOLE) }, BUDGETS[effort])
    }

    fn splits(&mut self, goal: &Goal) -> Vec<Split<Self>> {
        let sketch = goal.around(M::HOLE);
        let names = self.matcher.binders(&sketch);
        if !names.is_empty() {
            let mut body = goal.inside(&M::abstraction(&names, M::HOLE), M::HOLE);
            if let Some(function) = body.function.as_mut().filter(|function| function.takes_more) {
                function
                    .arguments
                    .extend(names.iter().map(|name| Argument { name: Some(name.clone()), parts: Vec::new() }));
            }
            return vec![Split { cost: 0, form: Form::Abstraction(names), cases: vec![body] }];
        }
        let mut all = self.matcher.cases(&sketch);
        all.retain(|cases| !goal.split.contains(&cases.variable));
        all.sort_by_key(|cases| !self.hints.contains(&cases.variable.as_str()));
        all.into_iter().map(|cases| self.split(goal, cases)).collect()
    }

    fn write(&mut self, proof: &Proof<Self>) -> Option<String> {
        Some(Self::text(proof)).filter(|text| self.matcher.accepts(text))
    }
}

/// A term for the matcher's goal. It calls `function` only on what is structurally smaller, so it terminates.
pub fn search(
    matcher: &mut impl Matcher,
    function: Option<Function>,
    hints: &[&str],
    clock: Clock,
) -> Option<Found<String>> {
    let goal = Goal { before: String::new(), after: String::new(), function, order: Vec::new(), split: Vec::new() };
    proof::search(&mut Induction { matcher, hints, clock }, goal, clock)
}
