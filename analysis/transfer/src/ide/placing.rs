//! Putting a term in a hole's place so that everything round it parses as before.

use lacuna_base::{Db, File, TextEdit, TextRange, TextSize, apply_edits};
use lacuna_syntax::transfer::{Transfer, TransferKind as K, column_after};
use lacuna_syntax::{Parse, reparse};

use crate::source::parse;

/// The plainest spelling of `text` that leaves the rest of the tree alone.
pub(super) fn placed(db: &dyn Db, file: File, hole: TextRange, text: &str) -> TextEdit {
    let (source, old) = (file.text(db), parse(db, file));
    // A layout block that opens later on the line needs its column kept, and a line comment needs its line ended.
    let same_column = format!("\n{}", " ".repeat(column_after(0, &source[..hole.end().into()])));
    let in_own_line = format!("({text}{same_column})");
    let spellings =
        [text.to_owned(), format!("({text})"), format!("{text}{same_column}"), format!("({text}){same_column}")];
    let wanted = surroundings(old, hole);
    let is_harmless = |spelling: &String| {
        let new = reparse(&Transfer, &apply_edits(source, &[TextEdit::replace(hole, spelling)]), Some(old));
        let margin = spelling.len() - spelling.trim_start().len();
        let term = TextRange::at(hole.start() + TextSize::new(margin as u32), TextSize::of(spelling.trim()));
        new.errors().len() <= old.errors().len() && surroundings(&new, term) == wanted
    };
    TextEdit::replace(hole, spellings.into_iter().find(is_harmless).unwrap_or(in_own_line))
}

/// The kinds of the nodes round the term at `range`, with the number of parts that each has.
fn surroundings(parse: &Parse, range: TextRange) -> Option<Vec<(K, usize)>> {
    let covering = parse.syntax::<K>().covering_element(range);
    let mut ancestors = covering.ancestors();
    ancestors.next().filter(|term| term.text_range() == range)?;
    let around: Vec<_> = ancestors.collect();
    let declaration = around.iter().rfind(|node| node.kind() != K::File)?;
    let outside = declaration.descendants().filter(|node| !range.contains_range(node.text_range()));
    Some(around.iter().cloned().chain(outside).map(|node| (node.kind(), node.children().count())).collect())
}
