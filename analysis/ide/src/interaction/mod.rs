//! The commands that an editor puts on keys. Each is one request, so that the clients hold no logic: they prompt when
//! told to, apply steps, and show lines.

mod shape;
mod spans;
mod square;
mod steps;
mod view;

use lacuna_base::{ActionKind, Goal, Location, Presentation, Question, Report, TextEdit, TextSize};

pub use self::spans::{Span, Style};
use self::view::Parts;
pub use self::view::{Line, Role};
use crate::{Block, Command, Source};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interaction {
    /// The view that follows the cursor.
    View,
    Goal,
    GoalType,
    Context,
    /// The goal and its context alone, for a goal that is pinned.
    GoalAndContext,
    GoalAndType,
    GoalAndTerm,
    AllGoals,
    Next,
    Previous,
    /// Into the hole at the cursor.
    Enter,
    Act(ActionKind),
    /// Gives the draft as the checker reads it.
    GiveElaborated,
    Ask(Command),
}

/// By their names in the protocol.
pub const INTERACTIONS: &[(&str, Interaction)] = &[
    ("view", Interaction::View),
    ("goal", Interaction::Goal),
    ("goalType", Interaction::GoalType),
    ("context", Interaction::Context),
    ("goalAndContext", Interaction::GoalAndContext),
    ("goalAndType", Interaction::GoalAndType),
    ("goalAndTerm", Interaction::GoalAndTerm),
    ("allGoals", Interaction::AllGoals),
    ("next", Interaction::Next),
    ("previous", Interaction::Previous),
    ("enter", Interaction::Enter),
    ("give", Interaction::Act(ActionKind::Give)),
    ("refine", Interaction::Act(ActionKind::Refine)),
    ("intro", Interaction::Act(ActionKind::Intro)),
    ("split", Interaction::Act(ActionKind::Split)),
    ("solve", Interaction::Act(ActionKind::Solve)),
    ("solveConstraints", Interaction::Act(ActionKind::SolveConstraints)),
    ("lemma", Interaction::Act(ActionKind::UseLemma)),
    ("giveElaborated", Interaction::GiveElaborated),
    ("infer", Interaction::Ask(Command::Infer)),
    ("normalize", Interaction::Ask(Command::Normalize)),
    ("helperType", Interaction::Ask(Command::HelperType)),
    ("constraints", Interaction::Ask(Command::Constraints)),
    ("moduleContents", Interaction::Ask(Command::ModuleContents)),
    ("whyInScope", Interaction::Ask(Command::WhyInScope)),
    ("searchAbout", Interaction::Ask(Command::SearchAbout)),
];

#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub cursor: TextSize,
    /// What the user has selected, or answered to a prompt.
    pub text: Option<&'a str>,
    pub how: Presentation,
    /// Then moving to a `?` does not open it.
    pub is_read_only: bool,
    /// The file's report, with all that the caller knows beyond the language.
    pub report: &'a dyn Fn() -> Report,
}

/// Edits, and where the cursor is after them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub title: String,
    pub edits: Vec<TextEdit>,
    pub cursor: TextSize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// The same must be asked again, with the user's answer as its text.
    Prompt { title: &'static str, suggestions: Vec<String> },
    /// One of these is to be taken.
    Steps(Vec<Step>),
    /// This step writes a draft, and then the action must be asked for.
    Draft(Step, ActionKind),
    /// Lines to show, and a text for the clipboard.
    Lines(Vec<Line>, Option<String>),
    /// Why it cannot be done, and a view that says so in full.
    Refusal(String, Vec<Line>),
}

const NO_HOLE: &str = "The cursor is not in a hole";

fn prompt(title: &'static str) -> Reply {
    Reply::Prompt { title, suggestions: Vec::new() }
}

impl<'db> Source<'db> {
    pub fn interact(self, interaction: Interaction, at: Situation) -> Reply {
        self.try_interaction(interaction, at).unwrap_or_else(|why| {
            let lines = self.view(at, Parts { refusal: Some(&why), ..Parts::ALL });
            Reply::Refusal(why, lines)
        })
    }

    fn try_interaction(self, interaction: Interaction, at: Situation) -> Result<Reply, String> {
        let show = |parts| Ok(Reply::Lines(self.view(at, parts), None));
        let hole = || self.hole_at(at.cursor).ok_or(NO_HOLE);
        match interaction {
            Interaction::View | Interaction::Goal => show(Parts::ALL),
            Interaction::AllGoals => show(Parts { lists: true, ..Parts::NONE }),
            Interaction::GoalType => hole().map(|_| show(Parts { goal: true, ..Parts::NONE }))?,
            Interaction::Context => hole().map(|_| show(Parts { context: true, ..Parts::NONE }))?,
            Interaction::GoalAndContext => hole().map(|_| show(Parts { goal: true, context: true, ..Parts::NONE }))?,
            Interaction::GoalAndType | Interaction::GoalAndTerm | Interaction::GiveElaborated => {
                let hole = hole()?;
                let Some(text) = self.argument(at) else { return Ok(prompt("Term")) };
                let is_type = interaction == Interaction::GoalAndType;
                let question = if is_type { Question::Infer } else { Question::Elaborate };
                let how = view::beside(if is_type { view::HAVE } else { view::TERM }, at.how);
                let answer = self.language.answer(self.db, self.file, at.cursor, question, text, how)?;
                match interaction {
                    Interaction::GoalAndType => show(Parts { have: Some(&answer), ..Parts::ALL }),
                    Interaction::GoalAndTerm => show(Parts { term: Some(&answer), ..Parts::ALL }),
                    _ => Ok(Reply::Draft(self.write_draft(&hole, &answer), ActionKind::Give)),
                }
            }
            Interaction::Next | Interaction::Previous => self.move_on(interaction == Interaction::Next, at),
            Interaction::Enter => Ok(Reply::Steps(Vec::from_iter(hole().ok().map(|it| self.enter(&it, at))))),
            Interaction::Act(kind) => self.act(kind, at),
            Interaction::Ask(command) => {
                let text = match (command.prompt(), self.argument(at)) {
                    (Some(title), None) => return Ok(prompt(title)),
                    (_, text) => text.unwrap_or_default(),
                };
                let answer = self.run_as(command, at.cursor, text, at.how)?;
                let lines = self.answer_lines(command, at, &answer);
                Ok(Reply::Lines(lines, (command == Command::HelperType).then_some(answer)))
            }
        }
    }

    fn hole_at(self, offset: TextSize) -> Option<Goal> {
        self.goals().into_iter().rfind(|goal| goal.range.contains_inclusive(offset))
    }

    /// What the user has typed or selected, or else the draft of the hole that they are in.
    fn argument<'a>(self, at: Situation<'a>) -> Option<&'a str>
    where
        'db: 'a,
    {
        at.text.or_else(|| self.hole_at(at.cursor).map(|hole| self.draft(&hole)).filter(|draft| !draft.is_empty()))
    }

    /// For a name in a type that is shown at `offset`: what hover says of it, and where it is defined.
    pub fn explain_name(self, offset: TextSize, written: &str) -> Option<(Vec<Block>, Option<Location>)> {
        let (qualifier, name) = written.rsplit_once('.').map_or((None, written), |(module, name)| (Some(module), name));
        let entry =
            self.language.scope(self.db, self.file, offset, qualifier).into_iter().find(|it| it.name == name)?;
        let named = || self.language.provenance(self.db, self.file, offset, written).pop().map(|(place, _)| place);
        let bound = || {
            let around = self.language.occurrences_around(self.db, self.file, &[offset]).into_iter();
            around.rev().find(|it| it.name == name && it.range.start() < offset)?.targets.first().copied()
        };
        let target = entry.target.or_else(named).or_else(bound);
        let ty = self.entry_type(offset, qualifier, &entry);
        let signature = ty.map(|ty| Block::Code(crate::type_text::labelled(&format!("{written} :"), &ty)));
        let hover = target.and_then(|it| Source { file: it.file, ..self }.hover(it.range.start()));
        let notes = hover.into_iter().flat_map(|it| it.blocks);
        let notes = notes.filter(|block| signature.is_none() || matches!(block, Block::Text(_)));
        Some((signature.iter().cloned().chain(notes).collect(), target))
    }
}
