//! The type or normal form of an expression that is not in the file: it is drafted into a hole of a scratch copy.

use lacuna_agda_check::session;
use lacuna_agda_scope::{parse, unit_range, units};
use lacuna_base::{
    Db, Evaluation, File, Presentation, Question, TextEdit, TextSize, apply_edits, keep_layout, with_texts,
};
use lacuna_syntax::agda::layout_blocks;

use crate::typed::{hole_at, locate_hole};

/// The edit that makes the hole, and where the hole then starts.
fn draft_edit(db: &dyn Db, file: File, offset: TextSize, hole: &str) -> Option<(TextEdit, TextSize)> {
    if let Some(range) = hole_at(db, file, offset) {
        return Some((TextEdit::replace(range, hole), range.start()));
    }
    let (text, units) = (file.text(db), units(db, file));
    let first_member = unit_range(db, *units.get(1).or(units.first())?).start();
    let margin = text[..first_member.into()].rsplit('\n').next().map_or(0, |line| line.chars().count());
    let end = units.iter().map(|&unit| unit_range(db, unit).end()).max()?;
    let start = format!("\n{:margin$}_ = ", "");
    Some((TextEdit::insert(end, format!("{start}{hole}\n")), end + TextSize::of(start.as_str())))
}

pub(crate) fn evaluate(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    expression: &str,
    wanted: Evaluation,
) -> Result<String, String> {
    let question = if wanted == Evaluation::Infer { Question::Infer } else { Question::Normalize };
    let answer = draft_edit(db, file, offset, &format!("{{! {expression} !}}")).and_then(|(edit, start)| {
        let edits = keep_layout(file.text(db), &layout_blocks(parse(db, file)), vec![edit]);
        with_texts(db, &[(file, apply_edits(file.text(db), &edits))], |scratch| {
            let copy = scratch.file(file.path(db));
            let (unit, node) = locate_hole(scratch, copy, hole_at(scratch, copy, start)?)?;
            session(scratch, unit, |session| session.answer(node, question, Presentation::default()))
        })
    });
    answer.unwrap_or_else(|| Err("The expression could not be read here".into()))
}
