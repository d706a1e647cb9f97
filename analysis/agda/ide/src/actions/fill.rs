//! Filling a hole.
//!
//! ```text
//! give     suc {! n + m !}   becomes   suc (n + m)
//! refine   {! cong suc !}    becomes   cong suc ?
//! intro    ?                 becomes   λ x → ?
//! solve    ?                 becomes   refl
//! ```

use lacuna_agda_check::{Form, Session, Snippet, session};
use lacuna_agda_scope::{hir::NodeId, holes};
use lacuna_base::{Action, ActionKind, ActionRequest, Db, Diagnostic, File, Presentation, Severity, TextRange, codes};
use lacuna_syntax::agda::AgdaKind as K;

use super::site::Site;
use crate::typed::{findings_at, hole_at, locate_hole};

/// With the text that the action writes, where that is short.
pub(super) fn titled(title: &str, text: &str) -> String {
    if text.contains('\n') || text.chars().count() > 60 { title.into() } else { format!("{title}: {text}") }
}

pub(super) fn actions(session: &mut Session, site: &Site, hole: NodeId, request: &ActionRequest) -> Vec<Action> {
    let has_draft = site.draft().is_some();
    let draft = || site.draft_snippet().ok_or("The draft does not parse".to_owned());
    let mut actions = Vec::new();
    let mut offer = |kind: ActionKind, title: &str, fill: &mut dyn FnMut() -> Result<Snippet, String>| match request
        .wants(kind)
        .then(fill)
    {
        Some(Ok(snippet)) => {
            actions.push(Action::new(kind, titled(title, &snippet.text), site.replace(site.range, &snippet)));
        }
        Some(Err(why)) if request.insists_on(kind) => actions.push(Action::refused(kind, title, why)),
        _ => {}
    };
    let no_intro = || "The goal calls for no lambda, record or single constructor".to_owned();
    if has_draft {
        offer(ActionKind::Give, "Give", &mut || match session.give(hole) {
            Ok(()) => draft(),
            Err(why) => draft().and_then(|draft| try_in_place(site, &draft, why).map(|()| draft)),
        });
        offer(ActionKind::Refine, "Refine", &mut || {
            let draft = draft()?;
            let count = session.refine(hole).or_else(|why| try_in_place(site, &draft, why).map(|()| 0))?;
            Ok(match draft.form {
                _ if count == 0 => draft,
                Form::Atom if !draft.text.contains([' ', '(', '\n']) => {
                    session.applied_to_holes(hole, &draft.text, count).unwrap_or(draft)
                }
                Form::Loose => Snippet {
                    text: site.parenthesised(site.range, &draft.text) + &" ?".repeat(count),
                    form: Form::Application,
                },
                _ => Snippet { text: draft.text + &" ?".repeat(count), form: Form::Application },
            })
        });
    } else {
        offer(ActionKind::Give, "Give", &mut || Err("Write a draft inside the hole first".into()));
        // With no draft, refining is introducing, as in agda-mode.
        if request.insists_on(ActionKind::Refine) {
            offer(ActionKind::Refine, "Refine", &mut || session.intro(hole).ok_or_else(no_intro));
        }
    }
    // These would throw a draft away, so beside one they must be asked for.
    if !has_draft || request.insists_on(ActionKind::Intro) {
        offer(ActionKind::Intro, "Introduce", &mut || session.intro(hole).ok_or_else(no_intro));
    }
    let is_asked = request.insists_on(ActionKind::Solve);
    if is_asked && session.solution(hole, Presentation::default()).is_none() {
        actions.push(super::prove::action(session, site, hole));
    } else if !has_draft || is_asked {
        let unwritable = || "Its only solution needs a name that is not in scope".into();
        offer(ActionKind::Solve, "Solve", &mut || session.solve(hole).ok_or_else(unwritable));
    }
    actions
}

/// Checks the declaration with the draft in the hole's place. That can settle what the hole left open, and its error
/// is the one that the user would see.
fn try_in_place(site: &Site, draft: &Snippet, doubt: String) -> Result<(), String> {
    let is_error = |it: &Diagnostic| it.severity == Severity::Error;
    let was_wrong = findings_at(site.db, site.file, &[site.range]).iter().any(is_error);
    let edits = site.laid_out(site.replace(site.range, draft));
    let findings = site.after(&edits, |db, file| findings_at(db, file, &[site.range]));
    match findings.iter().find(|it| is_error(it)) {
        Some(error) if !was_wrong => Err(error.message.clone()),
        None if findings.iter().all(|it| it.code != codes::UNCHECKED) => Ok(()),
        _ => Err(doubt),
    }
}

/// Writes out what the `_` at the cursor stands for.
pub(super) fn write_out(site: &Site, request: &ActionRequest) -> Option<Action> {
    let touched = site
        .map
        .nodes()
        .map(|(_, range)| range)
        .find(|range| range.contains_range(site.range) && &site.text[*range] == "_")?;
    site.path_to(touched).last().filter(|token| token.is(K::Underscore) && request.wants(ActionKind::Solve))?;
    let solved = session(site.db, site.unit, |session| session.solved_underscores())?;
    let (_, snippet, _) =
        solved.into_iter().find(|(node, _, is_faithful)| *is_faithful && site.map.range(*node) == touched)?;
    Some(Action::new(ActionKind::Solve, format!("Write out: {}", snippet.text), site.replace(touched, &snippet)))
}

/// Writes the term that the macro at the cursor has produced in place of its call, if it checks there.
pub(super) fn expand_macro(site: &Site, request: &ActionRequest) -> Option<Action> {
    request.wants(ActionKind::Solve).then_some(())?;
    let (call, term, is_faithful) = crate::typed::expansion_at(site.db, site.file, site.range.start())?;
    let site = Site::new(site.db, site.file, site.unit, call);
    let edits = site.replace(call, &term);
    let is_harmless = |it: &Diagnostic| {
        it.severity != Severity::Error && ![codes::UNCHECKED, codes::UNSOLVED_META].contains(&it.code)
    };
    let checks = || {
        site.after(&edits, |db, file| findings_at(db, file, &[TextRange::empty(call.start())]).iter().all(is_harmless))
    };
    (is_faithful && checks()).then(|| Action::new(ActionKind::Solve, "Write the term that this macro produces", edits))
}

pub(super) fn solve_constraints(db: &dyn Db, file: File, request: &ActionRequest) -> Action {
    let here = hole_at(db, file, request.range.start());
    let fill = |&range: &TextRange| {
        let (unit, node) = locate_hole(db, file, range)?;
        let (snippet, is_faithful) = session(db, unit, |session| session.solution(node, Presentation::default()))??;
        is_faithful.then(|| Site::new(db, file, unit, range).replace(range, &snippet))
    };
    let wanted = holes(db, file).iter().filter(|&&range| here.is_none_or(|here| here == range));
    let edits: Vec<_> = wanted.filter_map(fill).flatten().collect();
    let (kind, title) = (ActionKind::SolveConstraints, "Write what unification has found");
    match (edits.is_empty(), here) {
        (false, _) => Action::new(kind, title, edits),
        (true, Some(_)) => Action::refused(kind, title, "The constraints do not determine this hole"),
        (true, None) => Action::refused(kind, title, "The constraints determine no hole"),
    }
}
