//! Extracting a hole into a function of its own.
//!
//! ```text
//! f : ℕ → ℕ       becomes   helper : ℕ → ℕ
//! f n = suc ?               helper n = ?
//!
//!                           f : ℕ → ℕ
//!                           f n = suc (helper n)
//! ```

use lacuna_agda_check::{Form, Session, Snippet};
use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{tree::Syn, unit_range};
use lacuna_base::{Action, ActionKind, ActionRequest, TextEdit, TextRange, TextSize};
use lacuna_syntax::agda::AgdaKind as K;

use super::site::Site;

/// Whether it speaks of the declaration after it.
fn is_attached_pragma(statement: Syn) -> bool {
    let word = statement.first().filter(|_| statement.is(K::PragmaDecl)).and_then(|it| it.words().next());
    word.is_some_and(|(word, _)| crate::foundations::ATTACHED_PRAGMAS.contains(&word) || word == "CATCHALL")
}

pub(super) fn extract(session: &mut Session, site: &Site, hole: NodeId, request: &ActionRequest) -> Option<Action> {
    let start = unit_range(site.db, site.unit).start();
    let path = site.path_to(TextRange::at(start, 1.into()));
    let is_plain = path.iter().any(|node| node.is(K::Signature))
        && !path.iter().any(|node| node.is(K::Group) && !node.has(K::PrivateKw));
    let (ty, arguments) = (request.wants(ActionKind::ExtractHelper) && is_plain && site.draft().is_none())
        .then(|| session.helper(hole))??;
    let is_free = |name: &String| site.scope().resolve(name).is_none() && !site.text.contains(name.as_str());
    let name =
        (0..).map(|number| if number == 0 { "helper".into() } else { format!("helper{number}") }).find(is_free)?;
    let call = std::iter::once(&name).chain(&arguments).map(String::as_str).collect::<Vec<_>>().join(" ");

    // It goes above the pragmas and comments that belong to the function.
    let block = path.iter().rfind(|node| matches!(node.kind(), K::Block | K::File))?;
    let earlier: Vec<_> = block.nodes().take_while(|node| node.range().start() < start).collect();
    let start =
        earlier.iter().rev().take_while(|it| is_attached_pragma(**it)).last().map_or(start, |it| it.range().start());
    let (margin, mut above) = (site.new_line_under(start), &site.text[..start.into()]);
    while let Some(rest) = above.trim_end_matches(' ').strip_suffix('\n')
        && let line = rest.rsplit('\n').next().unwrap_or(rest)
        && line.strip_prefix(&margin[1..]).is_some_and(|line| line.starts_with("-- "))
    {
        above = &rest[..rest.len() - line.len() + margin.len() - 1];
    }
    let mut edits = vec![TextEdit::insert(TextSize::of(above), format!("{name} : {ty}{margin}{call} = ?\n{margin}"))];
    edits.extend(site.replace(
        site.range,
        &Snippet { form: if arguments.is_empty() { Form::Atom } else { Form::Application }, text: call },
    ));
    Some(Action::new(ActionKind::ExtractHelper, "Extract into a helper", edits))
}
