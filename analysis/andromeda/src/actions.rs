//! The actions on a hole. Each writes its text into a copy of the command and runs that.

use lacuna_base::{Action, ActionKind, ActionRequest, Evaluation, Goal, Severity, TextEdit, TextRange, TextSize};
use lacuna_syntax::andromeda::{Andromeda, AndromedaKind as K, Node};
use lacuna_syntax::hole;

use crate::code::{Global, GlobalKind, Site};
use crate::lower::Hole;
use crate::ml::{ARROW, TUPLE, Ty};
use crate::nucleus::{Head, Judgment, Term};
use crate::print::{Printer, alone};
use crate::run::{Outcome, Source, execute};
use crate::state::Snapshot;
use crate::value::Value;
use crate::view::{Command, View, judgment};

const MAX_CANDIDATES: usize = 24;

pub struct Place<'a> {
    command: Command<'a>,
    hole: &'a Hole,
    node: Node,
}

/// Runs a command that is given as text.
fn run_text(view: &View, before: &Snapshot, site: Site, text: &str) -> Result<Outcome, String> {
    let source = Source::of(lacuna_syntax::parse(&Andromeda, text));
    match (&source.items[..], source.parse.errors()) {
        (_, [error, ..]) => Err(error.message.clone()),
        ([(_, item)], _) => {
            Ok(execute(view.db, before, Site { range: TextRange::up_to(TextSize::of(text)), ..site }, item))
        }
        _ => Err("This is not one computation".into()),
    }
}

fn errors(outcome: &Outcome) -> impl Iterator<Item = &lacuna_base::Diagnostic> {
    outcome.analysis.diagnostics.iter().filter(|it| it.severity == Severity::Error)
}

/// The ML type and the value of the computation that fills the parentheses at `range`.
fn probed(outcome: &Outcome, range: TextRange) -> Result<(Ty, Option<Value>), String> {
    if let Some(error) = errors(outcome).find(|it| range.contains_range(it.range)) {
        return Err(error.message.clone());
    }
    let (range, ty) =
        outcome.analysis.types.iter().find(|it| range.contains_range(it.0)).ok_or("This is not a computation")?;
    Ok((ty.clone(), outcome.trace.values.get(range).cloned()))
}

fn products(ty: &Term) -> usize {
    std::iter::successors(Some(ty), |it| it.parts.get(1)).take_while(|it| matches!(it.head, Head::Product(_))).count()
}

impl<'a> Place<'a> {
    pub fn at(view: &'a View<'a>, offset: TextSize) -> Option<Self> {
        let command = view.command_at(offset)?;
        let hole =
            command.outcome.analysis.holes.iter().find(|it| command.place(it.range).contains_inclusive(offset))?;
        Some(Self { command, hole, node: command.node().covering_element(hole.range).parent()? })
    }

    fn draft(&self) -> Option<String> {
        hole::draft(&self.node.to_string(), hole::OPEN, hole::CLOSE).map(|it| it.1.to_owned())
    }

    fn expected(&self) -> Option<&Judgment> {
        self.command.reached(self.hole)?.goal.as_ref()
    }

    /// `?`, unless the program has its own use for it.
    fn new_hole(&self) -> &'static str {
        if self.is_taken("?") { "<! !>" } else { "?" }
    }

    fn is_taken(&self, name: &str) -> bool {
        self.command.outcome.after.0.find(name, false).is_some()
            || self.command.variables(self.hole).iter().any(|it| it.0.name == name)
    }

    fn fresh(&self, base: &str, count: usize) -> Vec<String> {
        let names = std::iter::once(base.to_owned()).chain((1..).map(|n| format!("{base}{n}")));
        names.filter(|it| !self.is_taken(it)).take(count).collect()
    }

    fn run_with(&self, text: &str) -> Result<Outcome, String> {
        let mut whole = self.command.item.green.to_string();
        whole.replace_range(std::ops::Range::<usize>::from(self.hole.range), text);
        run_text(self.command.view, &self.command.outcome.before, self.command.site(self.hole.range), &whole)
    }

    fn probe(&self, computation: &str) -> Result<(Ty, Option<Value>), String> {
        let prefix = "(let _ = ";
        let range =
            TextRange::at(self.hole.range.start() + TextSize::of(prefix), TextSize::of(computation) + TextSize::new(2));
        probed(&self.run_with(&format!("{prefix}({computation}) in <! !>)"))?, range)
    }

    pub fn goal(&self) -> Goal {
        let probe = self.draft().and_then(|it| self.probe(&it).ok());
        let draft_type = probe.and_then(|it| shown(it, Evaluation::Infer, self.command.printer(self.hole)).ok());
        Goal { draft_type, ..self.command.goal(self.hole) }
    }

    /// Whether `text` can stand in the hole without a new error. New holes may leave the command undecided.
    fn admits(&self, text: &str) -> Result<(), String> {
        let (old, mut new) = (self.command.outcome, self.run_with(text)?);
        if let Some(error) = errors(&new).find(|it| !errors(old).any(|known| known.message == it.message)) {
            return Err(error.message.clone());
        } else if new.analysis.holes.len() >= old.analysis.holes.len() {
            return Ok(());
        }
        // A hole in a function got its goal from a later command, which must accept the text too.
        let own = self.command.site(self.hole.range);
        let later: Vec<Command> = self.command.view.commands().skip(self.command.index + 1).collect();
        let reaching = later.iter().position(|it| it.outcome.trace.holes.iter().any(|hole| hole.site == own));
        let mut old = old;
        for command in &later[..reaching.map_or(0, |at| at + 1)] {
            let site = command.site(TextRange::up_to(command.range.len()));
            (old, new) = (command.outcome, execute(self.command.view.db, &new.after, site, command.item));
        }
        let error = errors(&new).next().filter(|_| errors(old).next().is_none()).map(|it| it.message.clone());
        error.or(new.analysis.unchecked.filter(|_| old.analysis.unchecked.is_none())).map_or(Ok(()), Err)
    }

    /// `text`, in parentheses if the hole is an operand and `text` is more than an atom.
    fn fitted(&self, text: &str) -> String {
        let parse = lacuna_syntax::parse(&Andromeda, &format!("do {text}"));
        let kind = parse.syntax::<K>().first_child().and_then(|it| it.first_child()).map_or(K::Error, |it| it.kind());
        let is_free = match self.node.parent().map_or(K::Error, |it| it.kind()) {
            K::DoCommand | K::FailCommand | K::Clause | K::Case | K::Tuple | K::List | K::Match | K::Handle => true,
            K::Lambda | K::Product | K::Function | K::Let | K::Now | K::Assume | K::With => true,
            K::Apply | K::Prefix | K::Primitive => false,
            _ => matches!(kind, K::Apply | K::Primitive),
        };
        let is_atom = matches!(kind, K::Name | K::Tuple | K::List | K::Literal | K::Hole) || text == "Type";
        if is_free || is_atom { text.to_owned() } else { format!("({text})") }
    }

    /// Offers the first candidate that the hole admits.
    fn action(&self, kind: ActionKind, title: &str, candidates: Vec<String>, otherwise: &str) -> Action {
        let mut reason = None;
        for text in candidates.iter().take(MAX_CANDIDATES).map(|it| self.fitted(it)) {
            match self.admits(&text) {
                Ok(()) => {
                    return Action::new(
                        kind,
                        title,
                        vec![TextEdit::replace(self.command.place(self.hole.range), text)],
                    );
                }
                Err(error) => _ = reason.get_or_insert(error),
            }
        }
        Action::refused(kind, title, reason.unwrap_or(otherwise.into()))
    }

    pub fn actions(&self, request: &ActionRequest) -> Vec<Action> {
        let (draft, mut actions) = (self.draft(), Vec::new());
        let mut offer = |kind, title: &str, candidates: &dyn Fn() -> Vec<String>, otherwise| {
            actions.extend(request.wants(kind).then(|| self.action(kind, title, candidates(), otherwise)));
        };
        offer(ActionKind::Give, "Give", &|| draft.iter().cloned().collect(), "The hole has no draft");
        offer(
            ActionKind::Refine,
            "Refine",
            &|| draft.iter().flat_map(|it| self.refinements(it)).collect(),
            "The hole has no draft",
        );
        offer(
            ActionKind::Intro,
            "Introduce",
            &|| self.introduction().into_iter().collect(),
            "The goal has no single form",
        );
        offer(ActionKind::Solve, "Solve", &|| self.search(), "Nothing in scope fits");
        let names: Vec<String> = match &draft {
            Some(draft) => vec![draft.split_whitespace().collect::<Vec<_>>().join(" ")],
            None => self.command.variables(self.hole).iter().map(|it| it.0.name.to_string()).collect(),
        };
        for name in names {
            let text = self.split(&name.split(' ').collect::<Vec<_>>(), self.column());
            if text.is_some() || draft.is_some() {
                offer(
                    ActionKind::Split,
                    &format!("Split on {name}"),
                    &|| text.iter().cloned().collect(),
                    "This is not a variable with cases",
                );
            }
        }
        actions
    }

    fn applied(&self, head: &str, holes: usize) -> String {
        format!("{head}{}", format!(" {}", self.new_hole()).repeat(holes))
    }

    fn refinements(&self, draft: &str) -> Vec<String> {
        let head = if draft.contains([',', ':', ';']) || draft.contains("=>") {
            format!("({draft})")
        } else {
            draft.to_owned()
        };
        let function = self.probe(draft).ok().and_then(|it| it.1);
        let needed = function
            .as_ref()
            .and_then(judgment)
            .zip(self.expected())
            .map(|(it, goal)| products(it.ty()).saturating_sub(products(goal.term())));
        needed
            .into_iter()
            .chain(0..6)
            .map(|holes| if holes == 0 { draft.to_owned() } else { self.applied(&head, holes) })
            .collect()
    }

    fn constructors(&self, ty: &Ty) -> Vec<(String, usize)> {
        let Ty::Named(name, _) = ty else { return Vec::new() };
        let builds = |it: &std::sync::Arc<Global>| match it.kind {
            GlobalKind::Constructor(arity) => {
                it.signature(&it.scheme.body).1.args(name).map(|_| (alone(&it.name), arity))
            }
            _ => None,
        };
        let mut found: Vec<_> = self.command.outcome.before.0.globals.iter().filter_map(builds).collect();
        found.extend((name == "list").then(|| ("[]".to_owned(), 0)));
        found.reverse();
        found
    }

    fn introduction(&self) -> Option<String> {
        let hole = self.new_hole();
        if let Some(goal) = self.expected().map(Judgment::term) {
            return match &goal.head {
                Head::Product(name) => Some(format!("λ {}, {hole}", alone(&self.fresh(name, 1)[0]))),
                Head::Equality => Some(format!("refl {}", self.command.printer(self.hole).argument(&goal.parts[1]))),
                _ => None,
            };
        }
        match (self.hole.ty.args(ARROW), self.hole.ty.args(TUPLE), &self.constructors(&self.hole.ty)[..]) {
            (Some(_), ..) => Some(format!("fun {} => {hole}", self.fresh("x", 1)[0])),
            (_, Some(parts), _) => Some(format!("({})", vec![hole; parts.len()].join(", "))),
            (.., [(only, arity)]) => Some(self.applied(only, *arity)),
            _ => None,
        }
    }

    /// Variables, then globals, of the goal's type, their applications to each other, and the same under a `λ`.
    fn search(&self) -> Vec<String> {
        let locals =
            self.command.variables(self.hole).into_iter().rev().map(|(it, value)| (&it.name, &it.scheme.body, value));
        let globals = self.command.outcome.before.0.globals.iter().filter(|it| it.kind != GlobalKind::Type);
        let known: Vec<_> =
            locals.chain(globals.map(|it| (&it.name, &it.scheme.body, it.value.get().map(|it| &it.value)))).collect();
        let Some(goal) = self.expected().map(Judgment::term) else {
            let fitting = known.iter().filter(|it| *it.1 == self.hole.ty).map(|it| alone(it.0));
            return fitting.chain((self.hole.ty == Ty::unit()).then(|| "()".into())).collect();
        };
        let terms: Vec<Named> = known.iter().filter_map(|it| Some((alone(it.0), judgment(it.2?)?.clone()))).collect();
        let mut found = inhabitants(&terms, goal);
        found.extend(self.introduction().filter(|_| matches!(goal.head, Head::Equality)));
        found.extend(self.search_under_lambda(goal, &terms).into_iter().flatten());
        found
    }

    /// Runs the command with a `λ` for all of the goal's products, to learn the variables and the goal under it.
    fn search_under_lambda(&self, goal: &Term, outer: &[Named]) -> Option<Vec<String>> {
        let mut names: Vec<String> = Vec::new();
        for part in std::iter::successors(Some(goal), |it| it.parts.get(1)) {
            let Head::Product(name) = &part.head else { break };
            names.extend(
                self.fresh(name, names.len() + 1).into_iter().map(|it| alone(&it)).find(|it| !names.contains(it)),
            );
        }
        let lambda = format!("λ {}, ", Some(names.join(" ")).filter(|it| !it.is_empty())?);
        let outcome = self.run_with(&format!("({lambda}<! !>)")).ok()?;
        let start = self.hole.range.start() + TextSize::of('(') + TextSize::of(&lambda);
        let reached =
            outcome.trace.holes.iter().find(|it| it.site == self.command.site(TextRange::at(start, 5.into())))?;
        let bound = names.into_iter().rev().zip(reached.locals.iter());
        let mut terms: Vec<Named> = bound.filter_map(|(name, value)| Some((name, judgment(value)?.clone()))).collect();
        terms.extend_from_slice(outer);
        Some(inhabitants(&terms, reached.goal.as_ref()?.term()).iter().map(|body| format!("{lambda}{body}")).collect())
    }

    fn column(&self) -> usize {
        let before =
            &self.command.view.file.text(self.command.view.db)[..self.command.place(self.hole.range).start().into()];
        before.rsplit('\n').next().unwrap_or_default().chars().count()
    }

    fn split(&self, names: &[&str], column: usize) -> Option<String> {
        let Some((name, rest)) = names.split_first() else { return Some(self.new_hole().into()) };
        let ty = &self.command.variables(self.hole).into_iter().find(|it| it.0.name == *name)?.0.scheme.body;
        let variables =
            |count| self.fresh(&format!("{name}'"), count).into_iter().map(|it| format!("?{it}")).collect::<Vec<_>>();
        let patterns: Vec<String> = match ty.args(TUPLE) {
            Some(parts) => vec![format!("({})", variables(parts.len()).join(", "))],
            None if *ty == Ty::judgment() => {
                let shapes =
                    ["Type", "Π (# : _), %", "λ (# : _), %", "# ≡ %", "refl #", "_atom #", "_constant #", "# %"];
                let pair = variables(2);
                shapes.map(|it| format!("⊢ {}", it.replace('#', &pair[0]).replace('%', &pair[1]))).into()
            }
            None => (self.constructors(ty).into_iter())
                .map(|(tag, arity)| match tag.as_str() {
                    "( :: )" => variables(2).join(" :: "),
                    _ => [vec![tag], variables(arity)].concat().join(" "),
                })
                .collect(),
        };
        let margin = " ".repeat(column);
        let case =
            |it: &String| Some(format!("\n{margin}| {it} => {}", self.split(rest, column + it.chars().count() + 6)?));
        let cases: String = patterns.iter().map(case).collect::<Option<_>>()?;
        (!cases.is_empty()).then(|| format!("match {name} with{cases}\n{margin}end"))
    }
}

type Named = (String, Judgment);

/// The smallest applications of `terms` to each other that have the type `goal`, or that `refl` turns into one.
fn inhabitants(terms: &[Named], goal: &Term) -> Vec<String> {
    const ROUNDS: usize = 3;
    const MOST_TERMS: usize = 200;
    let argument = |text: &str| if text.contains(' ') { format!("({text})") } else { text.to_owned() };
    let proof = |(text, it): &Named| match goal.head {
        _ if it.ty() == goal => Some(text.clone()),
        Head::Equality if goal.parts[1..].iter().all(|side| side == it.term()) => {
            Some(format!("refl {}", argument(text)))
        }
        _ => None,
    };
    let (mut pool, mut tried) = (terms.to_vec(), 0);
    for _ in 0..ROUNDS {
        if pool.iter().any(|it| proof(it).is_some()) {
            break;
        }
        pool.truncate(MOST_TERMS);
        let pairs =
            (0..pool.len()).flat_map(|f| (0..pool.len()).map(move |x| (f, x))).filter(|it| it.0.max(it.1) >= tried);
        let apply = |(f, x): (usize, usize)| {
            Some((format!("{} {}", pool[f].0, argument(&pool[x].0)), pool[f].1.apply(&pool[x].1).ok()?))
        };
        let new: Vec<Named> =
            pairs.filter(|it| matches!(pool[it.0].1.ty().head, Head::Product(_))).filter_map(apply).collect();
        tried = pool.len();
        pool.extend(new);
    }
    pool.iter().filter_map(proof).take(MAX_CANDIDATES).collect()
}

fn shown((ty, value): (Ty, Option<Value>), wanted: Evaluation, mut printer: Printer) -> Result<String, String> {
    match (wanted, &value) {
        (Evaluation::Infer, Some(Value::Judgment(it))) => Ok(printer.term(it.ty())),
        (Evaluation::Infer, _) => Ok(ty.show()),
        (_, Some(value)) => Ok(printer.value(value)),
        _ => Err("Evaluation does not reach this place".into()),
    }
}

pub fn evaluate(view: &View, offset: TextSize, computation: &str, wanted: Evaluation) -> Result<String, String> {
    if let Some(place) = Place::at(view, offset) {
        return shown(place.probe(computation)?, wanted, place.command.printer(place.hole));
    }
    let text = format!("do {computation}");
    let site = Site { file: view.file, command: u32::MAX, range: TextRange::up_to(TextSize::of(&text)) };
    shown(probed(&run_text(view, &view.run.after, site, &text)?, site.range)?, wanted, Printer::default())
}
