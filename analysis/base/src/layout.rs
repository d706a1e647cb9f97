//! Keeps layout under edits: where an edit moves the token that opens a block, the block's other lines move with it.
//!
//! ```text
//! case {! n !} of λ where zero → 1     becomes   case n of λ where zero → 1
//!                         (suc m) → m                              (suc m) → m
//! ```

use lacuna_syntax::transfer::column_after;
use text_size::{TextRange, TextSize};

use crate::TextEdit;

#[derive(Clone, Copy)]
struct Block {
    end: usize,
    old_column: usize,
    new_column: usize,
}

impl Block {
    fn moved(self, column: usize) -> usize {
        (column + self.new_column).saturating_sub(self.old_column)
    }
}

/// `edits` in order, with the changes of indentation that they call for. Each of `blocks` runs from the first token of
/// a layout block to the end of its last.
pub fn keep_layout(text: &str, blocks: &[TextRange], mut edits: Vec<TextEdit>) -> Vec<TextEdit> {
    edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
    let mut blocks = blocks.to_vec();
    blocks.sort_by_key(|block| (block.start(), std::cmp::Reverse(block.end())));
    let mut blocks = blocks.into_iter().peekable();
    // A block that only a line further left has ended, and that must not swallow that line when it moves left.
    let (mut open, mut ended): (Vec<Block>, Option<Block>) = (Vec::new(), None);
    let mut next = 0;
    for line in text.split_inclusive('\n') {
        let start = next;
        next += line.len();
        let margin = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
        let (first, column) = (start + margin.len(), column_after(0, margin));
        while let Some(block) = open.pop_if(|block| block.end <= first) {
            let rest = text[block.end..].lines().next().unwrap_or_default().trim();
            if block.new_column < block.old_column && (rest.is_empty() || rest.starts_with("--")) {
                ended = Some(block);
            }
        }
        let later = edits.partition_point(|edit| usize::from(edit.range.start()) < first);
        let is_rewritten = later.checked_sub(1).is_some_and(|at| usize::from(edits[at].range.end()) > start);
        if !line.trim().is_empty() && !is_rewritten {
            let owner = open.iter().rfind(|block| block.old_column <= column);
            let mut wanted = owner.map_or(column, |block| block.moved(column));
            ended = ended.filter(|block| column < block.old_column && wanted >= block.new_column);
            if let Some(block) = ended {
                wanted = wanted.min(block.moved(column).max(owner.map_or(0, |it| it.new_column + 1)));
            }
            if wanted != column {
                edits.insert(later, reindent(start, margin, wanted));
            }
        }
        while let Some(block) = blocks.next_if(|block| usize::from(block.start()) < next) {
            let at = usize::from(block.start());
            let old_column = column_after(0, &text[start..at]);
            let new_column = column_with(text, &edits, at).unwrap_or(old_column);
            open.retain(|outer| outer.end > at);
            open.push(Block { end: block.end().into(), old_column, new_column });
        }
    }
    edits
}

fn reindent(start: usize, margin: &str, width: usize) -> TextEdit {
    let kept = if margin.contains('\t') { 0 } else { width.min(margin.len()) };
    // An insertion goes at the start of the line, so that it comes before an edit at the line's first token.
    let range = TextRange::at(TextSize::new(start as u32), TextSize::new((margin.len() - kept) as u32));
    TextEdit::replace(range, " ".repeat(width - kept))
}

/// The column of `offset` after the sorted `edits`. `None` where an edit removes that place.
fn column_with(text: &str, edits: &[TextEdit], mut offset: usize) -> Option<usize> {
    let mut pieces = Vec::new();
    for edit in edits[..edits.partition_point(|edit| usize::from(edit.range.start()) < offset)].iter().rev() {
        let between = text.get(edit.range.end().into()..offset)?;
        if between.contains('\n') {
            break;
        }
        pieces.extend([between, &edit.text]);
        offset = edit.range.start().into();
    }
    pieces.extend(text[..offset].rsplit('\n').next());
    Some(pieces.iter().rev().fold(0, |column, piece| column_after(column, piece)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::apply_edits;

    /// Puts `new` for the `???`. A block is written in square brackets.
    fn edited(text: &str, new: &str) -> String {
        let offset = |at: usize| TextSize::new(at as u32);
        let (mut open, mut blocks) = (Vec::new(), Vec::new());
        for (at, bracket) in text.match_indices(['[', ']']) {
            match bracket {
                "[" => open.push(offset(at)),
                _ => blocks.push(TextRange::new(open.pop().unwrap(), offset(at + 1))),
            }
        }
        let edit = TextEdit::replace(TextRange::at(offset(text.find("???").unwrap()), 3.into()), new);
        apply_edits(text, &keep_layout(text, &blocks, vec![edit]))
    }

    #[test]
    fn lines_move_with_the_token_that_opens_their_block() {
        let text = "??? [a [b\n       c]\n\n    d [e\n      f]]\ng";
        assert_eq!(edited(text, "x"), "x [a [b\n     c]\n\n  d [e\n    f]]\ng");
        assert_eq!(edited(text, "xxxx"), "xxxx [a [b\n        c]\n\n     d [e\n       f]]\ng");
        assert_eq!(edited("??? [a\n\tb]", "x\ny"), "x\ny [a\n      b]");
    }

    #[test]
    fn a_block_that_starts_a_line_or_at_the_edit_stays() {
        assert_eq!(edited("??? of\n  [a\n  b]", "x"), "x of\n  [a\n  b]");
        assert_eq!(edited("do [???\n   b]", "x"), "do [x\n   b]");
    }

    #[test]
    fn a_block_that_moves_left_swallows_no_line() {
        assert_eq!(edited("[f ??? [a]\n      more\ng]", "x"), "[f x [a]\n    more\ng]");
    }
}
