//! The long search for Agda. Each goal is a clause with a hole, which is put in a scratch copy of the file.
//!
//! ```text
//! +-zero = ?   becomes   +-zero zero = refl
//!                        +-zero (suc n) = cong suc (+-zero n)
//! ```

use lacuna_agda_check::{
    Answer, Form, Lemmas, LooseEnds, Move, MoveKind, Place, Quest, Session, Snippet, Variable, certified, session,
};
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{source_map, unit};
use lacuna_base::proof::{self, Clock, Found, Proof, Prover, Split};
use lacuna_base::{Action, ActionKind, Db, File, Severity, TextEdit, TextRange, TextSize, codes};
use lacuna_syntax::agda::AgdaKind as K;

use super::clause::{Clause, edited};
use super::site::Site;
use super::split::hidden_edit;
use super::wrap::wrapped;
use crate::typed::{hole_at, locate_hole, owner_at};

const MISSING_CASES: &str = "missing-cases";
const UNREACHABLE: &str = "unreachable-clause";
/// How many solutions the checker may refuse for one goal and effort.
const MOST_REFUSALS: usize = 6;
/// A clause that is longer has its right-hand side on lines of its own.
const WIDTH: usize = 88;

/// What stands in place of the hole's clause, or of the hole where it is in no clause.
#[derive(Clone, Default)]
struct Goal {
    /// The `with` clauses that it answers, each with its line break.
    above: String,
    text: String,
    /// Where the hole starts in `text`.
    hole: TextSize,
    /// The left-hand side of the nearest `with` clause.
    asked: Option<String>,
    /// The arguments that were split on the way here.
    order: Vec<usize>,
    subjects: Vec<String>,
    /// It is the user's own text.
    is_root: bool,
}

struct Closed {
    text: String,
    asked: Option<String>,
    /// For the user's own text, the edits that make `text` of it.
    edits: Option<Vec<TextEdit>>,
}

/// A `with` clause, and the left-hand side of the one that it answers in turn.
type Header = Option<(String, Option<String>)>;

/// What the checker has against a declaration.
#[derive(Clone, Copy, Default)]
struct Flaws {
    errors: usize,
    lacks_cases: bool,
    is_broken: bool,
    /// The kernel may doubt what the checker has let pass.
    is_unchecked: bool,
    loose_ends: LooseEnds,
}

struct Agda<'s, 'db> {
    site: &'s Site<'db>,
    clause: Option<Clause<'db>>,
    /// The text that the goals replace.
    region: TextRange,
    lemmas: Lemmas,
    clock: Clock<'db>,
    before: Flaws,
    /// The hole is the whole right-hand side of a clause that has no `where` block.
    may_split: bool,
    /// The clause is its function's only one, so it may as well take all the arguments.
    is_alone: bool,
}

fn flaws(db: &dyn Db, file: File, offset: TextSize) -> Option<Flaws> {
    let id = owner_at(db, file, offset)?;
    let errors = || certified(db, id).findings.iter().filter(|it| it.severity == Severity::Error);
    Some(Flaws {
        errors: errors().filter(|it| it.code != MISSING_CASES).count(),
        lacks_cases: errors().any(|it| it.code == MISSING_CASES),
        is_broken: unit(db, id).broken,
        is_unchecked: certified(db, id).findings.iter().any(|it| it.code == codes::UNCHECKED),
        loose_ends: session(db, id, |session| session.loose_ends())?,
    })
}

/// The edit that puts a pattern in the place of a variable.
fn pattern_edit(site: &Site, clause: Clause, variable: &Variable, pattern: &Snippet) -> Option<TextEdit> {
    let edit = match &variable.place {
        Place::Pattern(node) => {
            let range = site.map.range(*node);
            let [.., parent, _] = site.path_to(range)[..] else { return None };
            let is_operand = || {
                let mut beside = parent.atoms().into_iter().filter(|it| it.range() != range);
                let before = beside.clone().rfind(|it| it.range().start() < range.start());
                let after = beside.find(|it| it.range().start() > range.start());
                parent.is(K::App) && before.into_iter().chain(after).all(|it| site.is_operator_part(&it))
            };
            let is_bare = pattern.form == Form::Atom
                || pattern.form == Form::Application && is_operand()
                || matches!(parent.kind(), K::Paren | K::Implicit | K::Equation | K::WithApp | K::FieldAssignment);
            TextEdit::replace(range, if is_bare { pattern.text.clone() } else { format!("({})", pattern.text) })
        }
        Place::Hidden { label, is_instance, after } => {
            let text =
                if variable.follows.is_some() { format!("{label} = {}", pattern.text) } else { pattern.text.clone() };
            let text = if *is_instance { format!("⦃ {text} ⦄") } else { format!("{{{text}}}") };
            hidden_edit(site, clause, text, *after).ok()?
        }
    };
    match clause.lineage().position(|it| it.lhs.range().contains_range(edit.range))? {
        0 => Some(edit),
        _ => clause.spell_out(site, &[edit]),
    }
}

fn atom(text: &str) -> Snippet {
    Snippet { text: text.into(), form: Form::Atom }
}

fn binding_edits(site: &Site, clause: Option<Clause>, variables: &[Variable]) -> Option<Vec<TextEdit>> {
    let edit = |(at, variable): (usize, &Variable)| {
        // One that comes straight after another that is bound here needs no label.
        let is_next = |label: &String| matches!(&variables[..at], [.., Variable { place: Place::Hidden { label: last, .. }, .. }] if last == label);
        let follows = variable.follows.clone().filter(|label| !is_next(label));
        pattern_edit(site, clause?, &Variable { follows, ..variable.clone() }, &atom(&variable.name))
    };
    variables.iter().enumerate().map(edit).collect()
}

/// The end of all that stands before a clause's `=`.
fn before_equals(site: &Site, clause: Clause) -> Option<TextSize> {
    Some(TextSize::of(site.text[..clause.syn.find(K::Equals)?.range().start().into()].trim_end()))
}

impl<'db> Agda<'_, 'db> {
    /// Runs `look` on the file with `text` in place of the region.
    fn with<R>(&self, text: String, look: impl FnOnce(&dyn Db, File) -> R) -> R {
        self.site.after(&self.site.laid_out(vec![TextEdit::replace(self.region, text)]), look)
    }

    /// Runs `work` at the goal's hole. It is given the range of the goal's text.
    fn at<R>(&self, goal: &Goal, work: impl FnOnce(&mut Session, &Site, NodeId, TextRange) -> Option<R>) -> Option<R> {
        let own = TextRange::at(self.region.start() + TextSize::of(&goal.above), TextSize::of(&goal.text));
        self.with(format!("{}{}", goal.above, goal.text), |db, file| {
            let range = hole_at(db, file, own.start() + goal.hole)?;
            let (unit, hole) = locate_hole(db, file, range)?;
            let site = Site::new(db, file, unit, range);
            session(db, unit, |session| work(session, &site, hole, own))?
        })
    }

    fn quest<'q>(&'q self, site: &Site, goal: &'q Goal, effort: usize, refused: &'q [String]) -> Quest<'q> {
        let clause = self.clause.and_then(|_| Clause::around(site));
        let is_whole =
            clause.is_some_and(|it| it.syn.is(K::Clause) && it.rhs().is_some_and(|it| it.range() == site.range));
        Quest {
            lemmas: &self.lemmas,
            clock: Some(self.clock),
            effort,
            order: Some(&goal.order),
            refused,
            may_open: true,
            may_rewrite: is_whole && clause.is_some_and(|it| !it.syn.has(K::Where)),
            may_bind: clause.is_some_and(|it| it.is_prefix(site) && it.ellipsis().is_none()),
        }
    }

    /// In a file that spells arrows and lambdas in ASCII, so does the proof.
    fn spelt(&self, text: &str) -> String {
        let file = self.site.text;
        let text =
            if file.contains("->") && !file.contains('→') { text.replace(" → ", " -> ") } else { text.into() };
        if file.contains('\\') && !file.contains('λ') { text.replace("λ ", "\\ ") } else { text }
    }

    /// The edits for an answer. One that fills a hole inside a term is left to the caller, who can ask the parser.
    fn answer_edits(&self, site: &Site, answer: &Answer) -> Option<(Vec<TextEdit>, Option<Snippet>)> {
        let clause = self.clause.and_then(|_| Clause::around(site));
        let (binds, rewrites, body) = match answer {
            Answer::Term { binds, rewrites, body } => (binds, rewrites, body),
            Answer::Absurd(variable) => {
                let rest = TextRange::new(before_equals(site, clause?)?, site.range.end());
                return Some((vec![pattern_edit(site, clause?, variable, &atom("()"))?, TextEdit::delete(rest)], None));
            }
        };
        let (mut edits, body) =
            (binding_edits(site, clause, binds)?, Snippet { text: self.spelt(&body.text), ..*body });
        let is_whole = |it: &Clause| it.syn.is(K::Clause) && it.rhs().is_some_and(|it| it.range() == site.range);
        let Some(clause) = clause.filter(is_whole) else { return Some((edits, Some(body))) };
        let indented = site.new_line_under(clause.syn.range().start()) + "  ";
        let mut width = site.column(site.range.start());
        if !rewrites.is_empty() {
            let text = self.spelt(&format!(" rewrite {}", rewrites.join(" | ")));
            width += text.chars().count();
            let is_long = width + body.text.chars().count().min(WIDTH / 4) > WIDTH;
            let text = match is_long {
                true => format!("{indented}{}", text.trim_start().replace(" | ", &format!("{indented}      | "))),
                false => text,
            };
            width = if is_long { text.lines().last()?.chars().count() + " = ".len() } else { width };
            edits.push(TextEdit::insert(before_equals(site, clause)?, text));
        }
        let gap = TextRange::new(clause.syn.find(K::Equals)?.range().end(), site.range.start());
        let is_long = width + body.text.chars().count() > WIDTH && body.text.contains(' ');
        edits.push(match is_long && site.text[gap].trim().is_empty() && self.may_split {
            true => TextEdit::replace(
                gap.cover(site.range),
                indented.clone() + &wrapped(&body.text, indented.len() - 1, WIDTH),
            ),
            false => site.replace(site.range, &Snippet { form: Form::Atom, ..body }).pop()?,
        });
        Some((edits, None))
    }

    /// Whether the declaration is no worse with this text than it was. A part of a proof may lack cases.
    fn accepts(&self, text: String, is_part: bool) -> bool {
        let (before, after) = (self.before, self.with(text, |db, file| flaws(db, file, self.region.start())));
        after.is_some_and(|after| {
            after.errors <= before.errors
                && (is_part || after.lacks_cases <= before.lacks_cases)
                && after.is_broken <= before.is_broken
                && after.is_unchecked <= before.is_unchecked
                && after.loose_ends.are_within(before.loose_ends)
        })
    }

    fn split_for(&self, site: &Site, goal: &Goal, own: TextRange, Move { cost, kind }: Move) -> Option<Split<Self>> {
        let clause = Clause::around(site)?;
        let (start, lhs) = (own.start(), clause.lhs.range());
        let goal = Goal { is_root: false, ..goal.clone() };
        let with_hole =
            |text: String, like: &Goal| Goal { hole: TextSize::of(&text), text: text + "?", ..like.clone() };
        let case = |edits: &[TextEdit], like: &Goal| {
            with_hole(edited(site, TextRange::new(start, site.range.start()), edits), like)
        };
        let has_steps = before_equals(site, clause).is_some_and(|end| end > lhs.end());
        let (form, cases) = match kind {
            MoveKind::Introduce(_) if clause.answers_with() || !clause.syn.is(K::Clause) => return None,
            MoveKind::Introduce(names) => {
                let name = &site.text[lhs];
                let is_operator = site.scope().notation(name).is_some() && name.matches('_').count() == names.len();
                let text = if is_operator && !name.contains(' ') {
                    let parts = name.split('_').zip(names.iter().map(String::as_str).chain([""]));
                    parts.flat_map(|(a, b)| [a, b]).filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ")
                } else if clause.is_prefix(site) {
                    format!("{name} {}", names.join(" "))
                } else {
                    format!("({name}) {}", names.join(" "))
                };
                (None, vec![case(&[TextEdit::replace(lhs, text)], &goal)])
            }
            MoveKind::Split { .. } | MoveKind::With { .. } if has_steps => return None,
            MoveKind::Split { variable, position, patterns } => {
                let mut like = goal.clone();
                like.order.extend(position.filter(|it| !goal.order.contains(it)));
                let case = |pattern| Some(case(&[pattern_edit(site, clause, &variable, pattern)?], &like));
                (None, patterns.iter().map(case).collect::<Option<_>>()?)
            }
            MoveKind::With { subject, binds, patterns } => {
                let asked = edited(site, lhs, &binding_edits(site, Some(clause), &binds)?);
                let computed = subject.split(" in ").next()?.to_owned();
                (!goal.subjects.contains(&computed)).then_some(())?;
                let header = format!("{asked} with {}", self.spelt(&subject));
                let like = Goal {
                    above: format!("{}{header}{}", goal.above, clause.separator(site)),
                    asked: Some(asked.clone()),
                    subjects: [&goal.subjects[..], &[computed]].concat(),
                    ..goal.clone()
                };
                let cases = patterns.iter().map(|it| with_hole(format!("{asked} | {} = ", it.text), &like));
                (Some((header, goal.asked.clone())), cases.collect())
            }
        };
        Some(Split { cost, form, cases })
    }

    /// The clauses of a proof, each with the number of `with`s that it answers.
    fn clauses<'p>(proof: &'p Proof<Self>, depth: usize, all: &mut Vec<(usize, &'p str, Option<&'p str>)>) {
        match proof {
            Proof::Open(Goal { text, asked, .. }) | Proof::Closed(Closed { text, asked, .. }) => {
                all.push((depth, text, asked.as_deref()))
            }
            Proof::Cases(header, cases) => {
                all.extend(header.iter().map(|(text, asked)| (depth, &**text, asked.as_deref())));
                cases.iter().for_each(|case| Self::clauses(case, depth + usize::from(header.is_some()), all));
            }
        }
    }

    /// Leaves out the clauses for which earlier ones of the user's leave nothing to match.
    fn reachable(&self, clauses: Vec<String>, separator: &str) -> Vec<String> {
        let unreachable = self.with(clauses.join(separator), |db, file| {
            let id = owner_at(db, file, self.region.start())?;
            let found = certified(db, id).findings.iter().filter(|it| it.code == UNREACHABLE);
            Some(found.map(|it| source_map(db, id).range(it.node).start()).collect::<Vec<_>>())
        });
        let mut start = self.region.start();
        let is_reachable = |clause: &String| {
            let own = TextRange::at(start, TextSize::of(clause));
            start = own.end() + TextSize::of(separator);
            !unreachable.iter().flatten().any(|at| own.contains(*at))
        };
        clauses.into_iter().filter(is_reachable).collect()
    }
}

impl Prover for Agda<'_, '_> {
    type Goal = Goal;
    type Answer = Closed;
    type Form = Header;
    type Written = Vec<TextEdit>;

    fn close(&mut self, goal: &Goal, effort: usize) -> Option<Closed> {
        let mut refused = Vec::new();
        for _ in 0..MOST_REFUSALS {
            let candidates = self.at(goal, |session, site, hole, own| {
                let may_open = !(goal.is_root && self.is_alone && self.may_split && session.takes_arguments(hole));
                let answers = session.answers(hole, Quest { may_open, ..self.quest(site, goal, effort, &refused) });
                let candidate = |answer: &Answer| {
                    let edits = self.answer_edits(site, answer);
                    (answer.key(), edits.map(|(edits, inner)| (edited(site, own, &edits), edits, inner)))
                };
                (!answers.is_empty()).then(|| answers.iter().map(candidate).collect::<Vec<_>>())
            })?;
            for (key, candidate) in candidates {
                refused.push(key);
                let Some((mut text, mut edits, inner)) = candidate else { continue };
                if goal.is_root {
                    edits.extend(inner.iter().flat_map(|snippet| self.site.replace(self.site.range, snippet)));
                    text = edited(self.site, self.region, &self.site.laid_out(edits.clone()));
                } else if let Some(snippet) = inner {
                    text = format!("{}{}", text.strip_suffix('?')?, snippet.text);
                }
                if self.accepts(format!("{}{text}", goal.above), !goal.is_root) {
                    return Some(Closed { text, asked: goal.asked.clone(), edits: goal.is_root.then_some(edits) });
                }
            }
        }
        None
    }

    fn splits(&mut self, goal: &Goal) -> Vec<Split<Self>> {
        let Some(clause) = self.clause.filter(|_| self.may_split) else { return Vec::new() };
        // A `with` among the user's own would change what their `...` repeats.
        let may_add_with = clause.syn.is(K::Clause) && !clause.answers_with();
        let splits = self.at(goal, |session, site, hole, own| {
            let moves = session.moves(hole, self.quest(site, goal, 0, &[]), may_add_with);
            Some(moves.into_iter().filter_map(|it| self.split_for(site, goal, own, it)).collect())
        });
        splits.unwrap_or_default()
    }

    fn write(&mut self, proof: &Proof<Self>) -> Option<Vec<TextEdit>> {
        if let Proof::Closed(Closed { edits: Some(edits), .. }) = proof {
            return Some(edits.clone());
        }
        let (separator, mut all) = (self.clause?.separator(self.site), Vec::new());
        Self::clauses(proof, 0, &mut all);
        // `...` repeats the latest `with` clause, so it cannot stand after an inner one.
        let abbreviated = |at: usize| {
            let (depth, text, asked) = all[at];
            let mut earlier = all[..at].iter().rev().take_while(|it| it.0 >= depth);
            let rest = asked.and_then(|asked| text.strip_prefix(asked)?.strip_prefix(" | "));
            rest.filter(|_| earlier.all(|it| it.0 == depth)).map_or(text.to_owned(), |rest| format!("... | {rest}"))
        };
        let spellings = [(0..all.len()).map(abbreviated).collect(), all.iter().map(|it| it.1.to_owned()).collect()];
        spellings.into_iter().find_map(|clauses: Vec<String>| {
            let text = if self.is_alone { clauses } else { self.reachable(clauses, &separator) }.join(&separator);
            (!text.is_empty() && self.accepts(text.clone(), false)).then(|| vec![TextEdit::replace(self.region, text)])
        })
    }
}

pub(super) fn action(session: &mut Session, site: &Site, hole: NodeId) -> Action {
    let (clock, clause) = (Clock::start(site.db), Clause::around(site));
    let region = clause.map_or(site.range, |it| it.syn.range());
    let is_whole = |it: Clause| it.rhs().is_some_and(|rhs| rhs.range() == site.range) && !it.syn.has(K::Where);
    let is_alone = |it: Clause| {
        let earlier = it.parent.nodes().take_while(|node| node.range().start() < region.start()).last();
        it.syn.is(K::Clause) && earlier.is_some_and(|it| it.is(K::Signature)) && it.later().next().is_none()
    };
    let hints = site.draft().map(|(_, draft)| proof::hints(draft)).unwrap_or_default();
    let mut prover = Agda {
        site,
        clause,
        region,
        lemmas: session.lemmas(hole, &hints, clock),
        clock,
        before: flaws(site.db, site.file, region.start()).unwrap_or_default(),
        may_split: clause.is_some_and(is_whole),
        is_alone: clause.is_some_and(is_alone),
    };
    let (text, hole) = (site.text[region].to_owned(), site.range.start() - region.start());
    match proof::search(&mut prover, Goal { text, hole, is_root: true, ..Goal::default() }, clock) {
        Some(found) => Action::new(ActionKind::Solve, title(site, &found), found.written),
        None => Action::refused(ActionKind::Solve, "Solve", clock.failure()),
    }
}

fn title(site: &Site, found: &Found<Vec<TextEdit>>) -> String {
    found.partial_title().unwrap_or_else(|| match &found.written[..] {
        [only] if only.range == site.range => super::fill::titled("Solve", only.text.trim()),
        _ if found.closed > 1 => "Solve by cases".into(),
        _ => "Solve".into(),
    })
}
