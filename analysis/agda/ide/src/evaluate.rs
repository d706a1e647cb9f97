//! Questions about an expression that is not in the file: it is drafted into a hole of a scratch copy.

use lacuna_agda_check::session;
use lacuna_agda_scope::{parse, scope_at_offset, tree::Syn, unit_range, units};
use lacuna_base::{
    Db, File, Presentation, Question, TextEdit, TextRange, TextSize, apply_edits, keep_layout, with_texts,
};
use lacuna_syntax::agda::{AgdaKind as K, layout_blocks, parse_expression};

use crate::typed::{hole_at, locate_hole};

/// The edit that makes the hole, and where the hole then starts.
pub(crate) fn draft_edit(db: &dyn Db, file: File, offset: TextSize, hole: &str) -> Option<(TextEdit, TextSize)> {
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

pub(crate) fn answer(
    db: &dyn Db,
    file: File,
    offset: TextSize,
    question: Question,
    text: &str,
    how: Presentation,
) -> Result<String, String> {
    let text = text.trim();
    if text.is_empty() {
        return Err("There is no term to ask about".into());
    }
    if matches!(question, Question::Elaborate | Question::HelperType) && hole_at(db, file, offset).is_none() {
        return Err("The cursor is not in a hole".into());
    }
    // A helper's name is not in scope yet.
    let (name, arguments) =
        text.split_at(text.find(|c: char| c.is_whitespace() || "({".contains(c)).unwrap_or(text.len()));
    let is_helper = question == Question::HelperType;
    let (draft, label) =
        if is_helper { (&*format!("_ {arguments}"), format!("{name} : ")) } else { (text, String::new()) };
    let margin = label.chars().count();
    let how = Presentation { width: how.width.saturating_sub(margin), ..how };
    let answer = draft_edit(db, file, offset, &format!("{{! {draft} !}}")).and_then(|(edit, start)| {
        let edits = keep_layout(file.text(db), &layout_blocks(parse(db, file)), vec![edit]);
        with_texts(db, &[(file, apply_edits(file.text(db), &edits))], |scratch| {
            let copy = scratch.file(file.path(db));
            let hole = hole_at(scratch, copy, start)?;
            let (unit, node) = locate_hole(scratch, copy, hole)?;
            let answer =
                session(scratch, unit, |session| (session.has_draft(node), session.answer(node, question, how)))?;
            Some(match answer {
                (false, Err(why)) => Err(scope_error(scratch, copy, hole, draft).unwrap_or(why)),
                (_, answer) => answer,
            })
        })
    });
    let answer = answer.unwrap_or_else(|| Err("The expression could not be read here".into()))?;
    Ok(label + &answer.replace('\n', &format!("\n{:margin$}", "")))
}

/// A draft has no errors of its own, so its first unknown name is looked for here.
pub(crate) fn scope_error(db: &dyn Db, file: File, hole: TextRange, draft: &str) -> Option<String> {
    let (parsed, scope) = (parse_expression(draft), scope_at_offset(db, file, hole.start()));
    if let Some(error) = parsed.errors().first() {
        return Some(format!("This does not parse: {}", error.message));
    }
    let root = Syn::root(parsed.green());
    let binds = [K::Lambda, K::PatternLambda, K::Let, K::Do, K::Pi, K::RecordExpr, K::Equation];
    let binders: Vec<_> = binds.into_iter().flat_map(|kind| root.descendants(kind)).collect();
    let names = scope.names();
    let is_known = |name: &Syn| {
        binders.iter().any(|it| it.range().contains_range(name.range()))
            || scope.resolve(name.text()).is_some()
            || scope.starts_operator(name.text())
            || names.iter().any(|(operator, _)| operator.split('_').any(|word| word == name.text()))
    };
    let unknown = root.descendants(K::Name).into_iter().find(|name| !is_known(name))?;
    Some(format!("`{}` is not in scope", unknown.text()))
}
