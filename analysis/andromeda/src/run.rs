//! Runs a file, one command at a time. Each command is a query on the state before it.

use std::sync::Arc;

use lacuna_base::{Db, Diagnostic, File, Location, Severity, TextRange, cycle_text, guard, normalize, with_previous};
use lacuna_syntax::andromeda::{Andromeda, AndromedaKind as K, Node};
use lacuna_syntax::{GreenNode, Parse};

use crate::code::{Command, Defined, GlobalKind, Site};
use crate::eval::{Machine, Signal, Step, Trace};
use crate::lower::{Analysis, lower};
use crate::state::{End, Snapshot, State};
use crate::tree::{keyword, tokens, unquoted};
use crate::value::Value;
use crate::view::{View, summary};

const PRELUDE: &str = "prelude.m31";
const MAX_INCLUSIONS: usize = 1000;

/// A command. It holds no offsets: those inside its tree count from its own start.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Item {
    pub green: GreenNode,
    pub broken: bool,
}

#[derive(PartialEq, Eq)]
pub struct Source {
    pub parse: Parse,
    pub items: Vec<(TextRange, Item)>,
}

#[salsa::tracked(returns(ref))]
pub fn source(db: &dyn Db, file: File) -> Source {
    Source::of(with_previous(db, file, |text, previous| {
        lacuna_syntax::reparse(&Andromeda, text, previous.map(|it| it.1))
    }))
}

impl Source {
    pub fn of(parse: Parse) -> Self {
        let item = |node: Node| {
            let text = node.text_range();
            // An error at the first word of the next command belongs to this one.
            let end = node.next_sibling().map_or(parse.green().text_len(), |it| it.text_range().start());
            let is_inside = |at| text.start() < at && at <= end;
            let broken = node.kind() == K::Error || parse.errors().iter().any(|it| is_inside(it.range.start()));
            (text, Item { green: node.green().into_owned(), broken })
        };
        Self { items: parse.syntax().children().map(item).collect(), parse }
    }
}

pub fn locate(db: &dyn Db, site: Site) -> Location {
    let start = source(db, site.file).items.get(site.command as usize).map(|it| it.0.start());
    Location { file: site.file, range: start.map(|it| site.range + it).unwrap_or_default() }
}

pub struct Outcome {
    pub before: Snapshot,
    pub after: Snapshot,
    pub analysis: Analysis,
    pub trace: Trace,
    /// What a `do` computed, or why a `fail` failed.
    pub result: Option<String>,
    /// Where the error arose, if that is outside the command.
    pub origin: Option<Site>,
    /// The files that it includes, as they ran.
    pub included: Vec<(File, Arc<Run>)>,
}

#[salsa::interned]
struct Turn<'db> {
    #[returns(ref)]
    before: Snapshot,
    #[returns(copy)]
    site: Site,
    #[returns(ref)]
    item: Item,
}

#[salsa::tracked(returns(clone), no_eq)]
fn run_command<'db>(db: &'db dyn Db, turn: Turn<'db>) -> Arc<Outcome> {
    let (before, site, item) = (turn.before(db), turn.site(db), turn.item(db));
    Arc::new(guard(db, || execute(db, before, site, item)).unwrap_or_else(|reason| {
        let after = Snapshot(Arc::new(State { tainted: true, incomplete: true, ..(*before.0).clone() }));
        let analysis = Analysis { unchecked: Some(reason), ..Analysis::default() };
        Outcome {
            before: before.clone(),
            after,
            analysis,
            trace: Trace::default(),
            result: None,
            origin: None,
            included: Vec::new(),
        }
    }))
}

pub struct Run {
    pub outcomes: Vec<Arc<Outcome>>,
    pub after: Snapshot,
}

#[salsa::interned]
struct Load<'db> {
    #[returns(ref)]
    before: Snapshot,
    #[returns(copy)]
    file: File,
}

#[salsa::tracked(returns(clone), no_eq)]
fn run_load<'db>(db: &'db dyn Db, load: Load<'db>) -> Arc<Run> {
    let (file, mut after, mut outcomes) = (load.file(db), load.before(db).clone(), Vec::new());
    for (command, (_, item)) in (0..).zip(&source(db, file).items) {
        let site = Site { file, command, range: TextRange::up_to(item.green.text_len()) };
        let outcome = run_command(db, Turn::new(db, after, site, item.clone()));
        after = outcome.after.clone();
        outcomes.push(outcome);
    }
    Arc::new(Run { outcomes, after })
}

pub fn run_file(db: &dyn Db, before: &Snapshot, file: File) -> Arc<Run> {
    run_load(db, Load::new(db, before.clone(), file))
}

/// The nearest prelude above the file, or else the one in the settings.
pub fn prelude(db: &dyn Db, file: File) -> Option<File> {
    let mut above = file.path(db).ancestors().skip(1).map(|folder| db.file(&folder.join(PRELUDE)));
    above.find(|it| it.exists(db)).or_else(|| db.settings().prelude.as_ref().map(|path| db.file(path)))
}

/// The state after the prelude, and the first thing that is wrong with it.
#[salsa::tracked(returns(ref))]
pub fn after_prelude(db: &dyn Db, prelude: File) -> (Snapshot, Option<Diagnostic>) {
    if let Some(error) = prelude.error(db) {
        let message = format!("Cannot read the prelude {}: {error}", prelude.path(db).display());
        let state = State { tainted: true, incomplete: true, ..(*Snapshot::initial().0).clone() };
        return (Snapshot(Arc::new(state)), Some(Diagnostic::error("missing-include", TextRange::default(), message)));
    }
    let run = run_file(db, &Snapshot::initial(), prelude);
    (run.after.clone(), summary(&View::of(db, prelude, run).report(), db, prelude, TextRange::default()))
}

/// The state in which `file` begins. A file of the prelude begins where the prelude includes it.
pub fn start(db: &dyn Db, file: File) -> (Snapshot, Option<Diagnostic>) {
    let Some(prelude) = prelude(db, file).filter(|it| *it != file) else { return (Snapshot::initial(), None) };
    let (state, problem) = after_prelude(db, prelude);
    match state.0.included.iter().filter(|it| it.0 == file).last() {
        Some((_, own)) => (own.clone(), None),
        None => (state.clone(), problem.clone()),
    }
}

pub fn execute(db: &dyn Db, before: &Snapshot, site: Site, item: &Item) -> Outcome {
    let (mut state, node) = ((*before.0).clone(), Node::new_root(item.green.clone()));
    let (command, analysis) = lower(&mut state, site, &node);
    let mut outcome = Outcome {
        before: before.clone(),
        after: before.clone(),
        analysis,
        trace: Trace::default(),
        result: None,
        origin: None,
        included: Vec::new(),
    };
    let static_error = outcome.analysis.diagnostics.iter().position(|it| it.severity == Severity::Error);
    let mut completed = false;
    if item.broken || state.ended == Some(End::Quit) {
        outcome.analysis.diagnostics.clear();
        outcome.analysis.unchecked =
            Some(if item.broken { "it has a syntax error" } else { "it comes after `#quit`" }.into());
        // Text that the parser skipped may have declared anything.
        state.incomplete |=
            item.broken && node.descendants().any(|it| matches!(it.kind(), K::Error | K::Directive | K::TypeCommand));
    } else if node.kind() == K::Directive {
        directive(db, &mut state, site.file, &node, &mut outcome);
        completed = true;
    } else if let (Some(index), Command::Fail(_)) = (static_error, &command) {
        outcome.result = Some(format!("fails: {}", outcome.analysis.diagnostics[index].message));
        outcome.analysis.diagnostics.clear();
    } else if state.ended.is_some() && !matches!(command, Command::Nothing) {
        outcome.analysis.unchecked.get_or_insert("it comes after the program exits".into());
    } else if static_error.is_none() && outcome.analysis.unchecked.is_none() {
        completed = evaluate(db, &mut state, site, &command, &mut outcome);
    }
    let has_effects = matches!(node.kind(), K::NowCommand | K::DynamicCommand | K::HandleCommand | K::Directive);
    state.tainted |= has_effects && (!completed || outcome.trace.met_hole);
    if node.kind() == K::FailCommand {
        state = State { atoms: state.atoms, ended: state.ended, ..(*before.0).clone() };
    }
    outcome.after = Snapshot(Arc::new(state));
    outcome
}

/// Tells whether the command ran to its end.
fn evaluate(db: &dyn Db, state: &mut State, site: Site, command: &Command, outcome: &mut Outcome) -> bool {
    let (poll, references) = (|| db.unwind_if_revision_cancelled(), state.references.clone());
    let mut machine = Machine::new(state, site, &poll);
    let result = perform(&mut machine, command);
    let (trace, analysis) = (machine.trace, &mut outcome.analysis);
    let (completed, is_fail) = (result.is_ok(), matches!(command, Command::Fail(_)));
    let doubt = if state.tainted { "an earlier command did not run as written" } else { "it depends on a hole" };
    analysis.unchecked = trace.assumed.clone();
    match result.map_err(|signal| *signal) {
        Ok(_) if is_fail && (state.tainted || trace.met_hole) => analysis.unchecked = Some(doubt.into()),
        Ok(_) if is_fail => {
            analysis.diagnostics.push(Diagnostic::error("did-not-fail", site.range, "This was to fail, but succeeds"))
        }
        Ok(shown) => outcome.result = shown,
        Err(Signal::Error(failure)) if state.tainted || trace.met_hole && !failure.despite_holes => {
            analysis.unchecked = Some(format!("{doubt}. {}", failure.message));
        }
        Err(Signal::Error(failure)) if is_fail => outcome.result = Some(format!("fails: {}", failure.message)),
        Err(Signal::Error(failure)) => {
            let (origin, range) = failure.sites;
            outcome.origin = Some(origin).filter(|it| (it.file, it.command) != (site.file, site.command));
            analysis.diagnostics.push(Diagnostic::error(failure.code, range, failure.message));
        }
        Err(Signal::Undecided(reason)) => {
            analysis.unchecked = Some(reason);
            // It may have been about to change more references.
            state.tainted |= !is_fail && references.iter().zip(state.references.iter()).any(|(old, new)| !old.is(new));
        }
        Err(Signal::Exit | Signal::Operation(_)) => state.ended = Some(End::Exit),
    }
    if !completed {
        state.references = references;
    }
    outcome.trace = trace;
    completed
}

fn perform(machine: &mut Machine, command: &Command) -> Step<Option<String>> {
    match command {
        Command::Nothing => {}
        Command::Do(code) => {
            let value = machine.run(code)?;
            let text = machine.printer.value(&value);
            machine.print(&text)?;
            return Ok(Some(text));
        }
        Command::Fail(code) => drop(machine.run(code)?),
        Command::Set(index, code) => {
            let value = machine.run(code)?;
            Arc::make_mut(&mut machine.state.dynamics)[*index] = value;
        }
        Command::Handle(cases) => cases.iter().rev().for_each(|it| machine.state.handlers.push(it.clone())),
        Command::Define(globals, code) | Command::Constants(globals, code) => {
            let whole = machine.run(code)?;
            let printed = !machine.trace.output.is_empty();
            for (index, global) in globals.iter().enumerate() {
                let value = if global.kind == GlobalKind::Constant {
                    let constant = machine.judgment(&whole)?.constant(global.name.clone());
                    machine.rule(constant)?.into()
                } else {
                    whole.parts("").and_then(|it| it.get(index)).cloned().unwrap_or(Value::Unknown)
                };
                _ = global.value.set(Defined { value, rests_on_hole: machine.trace.met_hole });
                // What a definition prints is followed by its name, as in Andromeda.
                if printed {
                    machine.print(&format!("val {} : {}", global.name, global.scheme.body.show()))?;
                }
            }
        }
    }
    Ok(None)
}

fn directive(db: &dyn Db, state: &mut State, file: File, node: &Node, outcome: &mut Outcome) {
    let word = keyword(node);
    match word.as_str() {
        "#quit" => state.ended = Some(End::Quit),
        "#help" => {
            outcome.trace.output = "Commands: let, dynamic, now, handle, do, fail, constant, mltype, operation\n".into()
        }
        "#environment" => {
            let constants = state.globals.iter().filter(|it| it.kind == GlobalKind::Constant);
            let mut lines: Vec<String> =
                constants.map(|it| format!("constant {} : {}\n", it.name, crate::names::type_of(it))).collect();
            lines.reverse();
            outcome.trace.output = lines.concat();
        }
        _ => {}
    }
    for name in tokens(node).filter(|it| it.kind() == K::Text && word.starts_with("#include")) {
        let path = normalize(&file.path(db).with_file_name("").join(unquoted(name.text())));
        let other = db.file(&path);
        let is_running = other == file || state.including.iter().any(|it| *it == other);
        if word == "#include_once" && (is_running || state.included.iter().any(|it| it.0 == other)) {
            continue;
        }
        let problem = match other.error(db) {
            Some(error) => Some(("missing-include", format!("Cannot read {}: {error}", path.display()))),
            None if is_running => {
                let inner = [file].into_iter().chain(state.including.iter().copied()).take_while(|it| *it != other);
                let mut cycle: Vec<File> = inner.chain([other]).collect();
                cycle.reverse();
                Some(("cyclic-include", format!("These files include each other: {}", cycle_text(db, &cycle))))
            }
            None => None,
        };
        if problem.is_some() || state.included.iter().count() > MAX_INCLUSIONS {
            (state.tainted, state.incomplete) = (true, true);
            match problem {
                Some((code, message)) => {
                    outcome.analysis.diagnostics.push(Diagnostic::error(code, name.text_range(), message))
                }
                None => outcome.analysis.unchecked = Some("too many files are included".into()),
            }
            continue;
        }
        let inner = Snapshot(Arc::new(State { including: state.including.with(file), ..state.clone() }));
        let run = run_file(db, &inner, other);
        let after = &run.after.0;
        *state = State {
            including: state.including.clone(),
            included: after.included.with((other, inner)),
            ..(**after).clone()
        };
        outcome.included.push((other, run));
    }
}
