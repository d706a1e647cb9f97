//! The one table of backslash sequences, for completion, hover and the editor clients.

use std::sync::LazyLock;

/// Each line has a symbol and its sequences, the usual one first.
const SYMBOLS: &str = include_str!("unicode.txt");

const ALPHABET: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/// A prefix, the keys that may follow it, and the symbol for each of them.
const FAMILIES: &[(&str, &str, &str)] = &[
    ("_", "0123456789+-=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"),
    ("^", "0123456789+-=()abcdefghijklmnoprstuvwxyz", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"),
    ("^", "ABDEGHIJKLMNOPRTUVW", "ᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂ"),
    ("G", "abgdezhiklmnxrstufcpo", "αβγδεζηικλμνξρστυφχψω"),
    ("G", "GDLXSFPO", "ΓΔΛΞΣΦΨΩ"),
    ("b", "0123456789", "𝟘𝟙𝟚𝟛𝟜𝟝𝟞𝟟𝟠𝟡"),
];

/// A prefix, the first of 52 mathematical letters, and the letters that Unicode keeps elsewhere.
const ALPHABETS: &[(&str, char, &str, &str)] = &[
    ("b", '𝔸', "CHNPQRZ", "ℂℍℕℙℚℝℤ"),
    ("B", '𝐀', "", ""),
    ("Mi", '𝐴', "h", "ℎ"),
    ("MI", '𝑨', "", ""),
    ("Mc", '𝒜', "BEFHILMRego", "ℬℰℱℋℐℒℳℛℯℊℴ"),
    ("MC", '𝓐', "", ""),
    ("Mf", '𝔄', "CHIRZ", "ℭℌℑℜℨ"),
];

/// Every sequence, without its backslash, and the symbol that it stands for.
pub fn table() -> &'static [(String, char)] {
    static TABLE: LazyLock<Vec<(String, char)>> = LazyLock::new(|| {
        let mut table = Vec::new();
        for mut words in SYMBOLS.lines().map(str::split_whitespace) {
            let Some(symbol) = words.next().and_then(|word| word.chars().next()) else { continue };
            table.extend(words.map(|key| (key.to_owned(), symbol)));
        }
        for (prefix, keys, symbols) in FAMILIES {
            table.extend(keys.chars().map(|key| format!("{prefix}{key}")).zip(symbols.chars()));
        }
        for &(prefix, first, moved, elsewhere) in ALPHABETS {
            for (key, regular) in ALPHABET.chars().zip(first..) {
                let symbol = moved.find(key).and_then(|index| elsewhere.chars().nth(index)).unwrap_or(regular);
                table.push((format!("{prefix}{key}"), symbol));
            }
        }
        table
    });
    &TABLE
}

pub fn keys_for(symbol: char) -> impl Iterator<Item = &'static str> {
    table().iter().filter(move |entry| entry.1 == symbol).map(|entry| entry.0.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sequence_has_one_meaning() {
        let meanings =
            |key: &str| table().iter().filter(|entry| entry.0 == key).map(|entry| entry.1).collect::<String>();
        assert!(table().iter().all(|(key, symbol)| meanings(key) == symbol.to_string()));
        assert!(FAMILIES.iter().all(|(_, keys, symbols)| keys.len() == symbols.chars().count()));
        assert_eq!(["to", "bN", "bB", "_1", "^r", "Gl", "McL", "MCu"].map(meanings).concat(), "→ℕ𝔹₁ʳλℒ𝓾");
    }
}
