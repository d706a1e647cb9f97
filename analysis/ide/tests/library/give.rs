use lacuna_agda_scope::{source_map, units};
use lacuna_base::{ActionKind, ActionRequest, File, Severity, TextEdit, TextRange, TextSize, codes};

use crate::{Library, Outcome, for_each_case};

const GIVEN: &str = "given back";

#[test]
fn an_expression_in_a_hole_is_given_back_as_it_was() {
    for_each_case(GIVEN, give_back);
}

/// Puts a hole round an expression, with or without the parentheses that it has, and tells where.
fn dig(library: &mut Library, file: File) -> Option<TextRange> {
    let (db, text) = (&library.db, library.text(file).to_owned());
    let nodes = units(db, file)
        .iter()
        .flat_map(|&unit| source_map(db, unit).nodes().map(|(_, range)| range).collect::<Vec<_>>());
    let mut nodes: Vec<TextRange> = nodes.filter(|range| !range.is_empty()).collect();
    library.random.shuffle(&mut nodes);
    // Most nodes are single names, which cannot go wrong in many ways.
    if library.random.u8(..4) > 0 {
        nodes.sort_by_key(|&range| !text[range].contains(' '));
    }
    for range in nodes.into_iter().take(30) {
        let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
        let drops_parentheses = before.ends_with('(') && after.starts_with(')') && library.random.bool();
        let margin = TextSize::new(drops_parentheses.into());
        let (open, close) = (TextRange::new(range.start() - margin, range.start()), TextRange::at(range.end(), margin));
        let first = TextRange::at(range.start(), TextSize::of(text[range].chars().next()?));
        // The brackets replace something, so that a block that starts at the expression stays with the hole.
        let opening = TextEdit::replace(open.cover(first), format!("{{! {}", &text[first]));
        library.edit(file, vec![opening, TextEdit::replace(close, " !}")]);
        let errors = library.source(file).language.name_errors(&library.db, file);
        let hole = lacuna_agda_scope::holes(&library.db, file).iter().copied().find(|it| it.start() == open.start());
        let is_read = |hole: &TextRange| {
            let mut maps = units(&library.db, file).iter().map(|&unit| source_map(&library.db, unit));
            maps.any(|map| map.holes().any(|it| it.1 == *hole))
        };
        if let Some(hole) = hole.filter(|hole| errors.is_empty() && is_read(hole) && !is_pattern(library, file, *hole))
        {
            return Some(hole);
        }
        library.set_text(file, text.clone());
    }
    None
}

fn is_pattern(library: &Library, file: File, hole: TextRange) -> bool {
    use lacuna_syntax::agda::AgdaKind as K;
    let root = lacuna_agda_scope::parse(&library.db, file).syntax::<K>();
    root.covering_element(hole).ancestors().any(|it| it.kind() == K::Lhs)
}

fn give_back(library: &mut Library, file: File) -> Outcome {
    let (original, doubts) = (library.text(file).to_owned(), library.doubts(file));
    let Some(hole) = dig(library, file) else { return Ok("no expression was drawn") };
    let drafted = library.text(file)[hole].to_owned();
    let request = ActionRequest { only: vec![ActionKind::Give.name().into()], ..ActionRequest::at(hole.start()) };
    let action = library.source(file).actions(&request).pop().ok_or(format!("{drafted} has no give"))?;
    let edits = match action.edits {
        Ok(edits) => edits,
        Err(why) => {
            library.set_text(file, original);
            let findings = library.source(file).language.findings_at(&library.db, file, &[hole]);
            let is_unchecked = findings.iter().any(|it| it.code == codes::UNCHECKED);
            return if is_unchecked {
                Ok("the declaration is unchecked anyway")
            } else {
                Err(format!("{drafted}: {why}"))
            };
        }
    };
    library.apply(file, &edits);
    let now = library.doubts(file);
    if let Some(finding) =
        now.iter().min_by_key(|it| it.severity).filter(|it| it.severity == Severity::Error || now.len() > doubts.len())
    {
        return Err(format!("{drafted}: {}", library.describe(file, finding)));
    }
    if library.text(file).matches('(').count() > original.matches('(').count() {
        return Err(format!("{drafted} came back as {}", edits[0].text));
    }
    Ok(GIVEN)
}
