//! What follows from the shape of the text: the outline, folds and selection ranges.

use lacuna_base::{Symbol, TextRange, TextSize, TokenClass};
use rowan::{GreenNodeData, NodeOrToken};

use crate::project::walk;
use crate::{Source, lines};

/// Lines that an editor may hide below the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

impl Source<'_> {
    pub fn outline(self) -> Vec<Symbol> {
        self.language.outline(self.db, self.file)
    }

    pub fn folds(self) -> Vec<Fold> {
        let lines = lines(self.db, self.file);
        let fold = |range: TextRange, is_comment| {
            let range = self.trimmed(range);
            Fold { first_line: lines.line(range.start()), last_line: lines.line(range.end()), is_comment }
        };
        let mut folds: Vec<Fold> = Vec::new();
        for (range, _) in self
            .classified_tokens()
            .into_iter()
            .filter(|(_, class)| matches!(class, TokenClass::Comment | TokenClass::Prose))
        {
            let next = fold(range, true);
            let line_start = lines.span(next.first_line).0;
            let after_code =
                line_start < range.start() && !self.trimmed(TextRange::new(line_start, range.start())).is_empty();
            match folds.last_mut() {
                _ if after_code && next.first_line == next.last_line => {}
                Some(run) if run.last_line + 1 == next.first_line => run.last_line = next.last_line,
                _ => folds.push(next),
            }
        }
        walk(&self.outline(), None, &mut |symbol, _| folds.push(fold(symbol.range, false)));
        folds.retain(|fold| fold.first_line < fold.last_line);
        folds.sort_by_key(|fold| (fold.first_line, std::cmp::Reverse(fold.last_line)));
        folds.dedup_by_key(|fold| fold.first_line);
        folds
    }

    /// Ever larger pieces of syntax around `offset`, up to the whole text.
    pub fn selection_ranges(self, offset: TextSize) -> Vec<TextRange> {
        let mut ranges = vec![TextRange::up_to(TextSize::of(self.text()))];
        let tree = self.language.tree(self.db, self.file);
        let (mut node, mut start): (Option<&GreenNodeData>, _) = (tree.as_deref(), TextSize::new(0));
        while let Some(parent) = node.take() {
            let mut end = start;
            for child in parent.children() {
                let range = TextRange::at(end, child.text_len());
                end = range.end();
                let trimmed = self.trimmed(range);
                if !trimmed.is_empty() && trimmed.contains(offset) {
                    ranges.push(trimmed);
                    (node, start) = (child.into_node(), range.start());
                    break;
                }
            }
        }
        ranges.dedup();
        ranges.reverse();
        ranges
    }

    pub fn keywords(self) -> impl Iterator<Item = TextRange> {
        self.classified_tokens().into_iter().filter(|(_, class)| *class == TokenClass::Keyword).map(|(range, _)| range)
    }

    /// The tokens that have a class, in order.
    pub(crate) fn classified_tokens(self) -> Vec<(TextRange, TokenClass)> {
        let tree = self.language.tree(self.db, self.file);
        let mut pending: Vec<_> = tree.iter().map(|root| root.children()).collect();
        let (mut tokens, mut offset) = (Vec::new(), TextSize::new(0));
        while let Some(children) = pending.last_mut() {
            match children.next() {
                Some(NodeOrToken::Node(node)) => pending.push(node.children()),
                Some(NodeOrToken::Token(token)) => {
                    let range = TextRange::at(offset, token.text_len());
                    offset = range.end();
                    let class = self.language.token_class(token.kind()).filter(|_| !range.is_empty());
                    tokens.extend(class.map(|class| (range, class)));
                }
                None => drop(pending.pop()),
            }
        }
        tokens
    }

    fn trimmed(self, range: TextRange) -> TextRange {
        let text = self.text()[range].trim_start();
        TextRange::at(range.end() - TextSize::of(text), TextSize::of(text.trim_end()))
    }
}
