//! Breaking a long term into lines.

/// The words of a term, where all that is in brackets counts as one.
fn pieces(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_gap = |c: char| {
        depth += i32::from("({".contains(c)) - i32::from(")}".contains(c));
        c == ' ' && depth == 0
    };
    text.split(is_gap).collect()
}

/// A term that starts in the column `margin`. Its later lines stand further right, and break between the outermost
/// arguments first.
pub(super) fn wrapped(text: &str, margin: usize, width: usize) -> String {
    let length = |text: &str| text.chars().count();
    // A literal may hold brackets and spaces of its own.
    if margin + length(text) <= width || text.contains(['"', '\'']) {
        return text.into();
    }
    let (pieces, indent) = (pieces(text), margin + 2);
    if let [only] = pieces[..] {
        if let Some(inside) = only.strip_prefix("{ ").and_then(|it| it.strip_suffix(" }")) {
            // The fields of a record, or the arms of a lambda.
            let words = self::pieces(inside);
            let parts = words.split(|word| *word == ";").map(|part| wrapped(&part.join(" "), margin + 2, width));
            return format!("{{ {}\n{:margin$}}}", parts.collect::<Vec<_>>().join(&format!("\n{:margin$}; ", "")), "");
        }
        let inside = only.strip_prefix('(').and_then(|it| it.strip_suffix(')'));
        return inside.map_or(text.into(), |inside| format!("({})", wrapped(inside, margin + 1, width)));
    }
    let (mut lines, mut column) = (wrapped(pieces[0], margin, width), margin + length(pieces[0]));
    for piece in &pieces[1..] {
        if column + 1 + length(piece) <= width {
            (lines, column) = (format!("{lines} {piece}"), column + 1 + length(piece));
        } else {
            (lines, column) =
                (format!("{lines}\n{:indent$}{}", "", wrapped(piece, indent, width)), indent + length(piece));
        }
    }
    lines
}
