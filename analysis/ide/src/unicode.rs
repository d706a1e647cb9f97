//! The one table of backslash sequences, for completion, hover and the editor clients. It agrees with Agda's input
//! method, and has a few sequences more.

use std::sync::LazyLock;

/// Each line has a sequence, a tab, and its symbols, the usual one first. The sequences that people use most come first.
const SEQUENCES: &str = include_str!("unicode.txt");

/// Every sequence, without its backslash, and the symbols among which it chooses.
pub fn table() -> &'static [(&'static str, &'static str)] {
    static TABLE: LazyLock<Vec<(&str, &str)>> =
        LazyLock::new(|| SEQUENCES.lines().filter_map(|line| line.strip_prefix('\\')?.split_once('\t')).collect());
    &TABLE
}

/// The sequences that give `symbol`, the easiest first, each with the place of the symbol among its choices.
pub fn ways_to_type(symbol: char) -> Vec<(&'static str, usize)> {
    let place = |&(key, symbols): &(&'static str, &str)| Some((key, symbols.chars().position(|it| it == symbol)?));
    let mut ways: Vec<_> = table().iter().filter_map(place).collect();
    ways.sort_by_key(|(_, place)| *place);
    ways
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sequence_is_listed_once() {
        let keys: std::collections::BTreeSet<_> = table().iter().map(|entry| entry.0).collect();
        assert_eq!(keys.len(), SEQUENCES.lines().count());
        assert_eq!(ways_to_type('→')[0], ("to", 0));
        assert!(ways_to_type('⇛').contains(&("r", 2)));
    }
}
