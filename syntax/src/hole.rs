//! The hole `<! … !>`, which every language has, and the other nesting brackets that lex like it.

pub const OPEN: &str = "<!";
pub const CLOSE: &str = "!>";
/// Deeper holes count as never closed. Otherwise each of many `<!` would be searched to the end of the text.
const MAX_DEPTH: usize = 64;

/// The length of the `<! … !>` that `text` starts with. `None` if it starts otherwise or is never closed.
pub fn len(text: &str) -> Option<usize> {
    bounded_len(text, OPEN, CLOSE, MAX_DEPTH)
}

/// The length of the bracketed text that `text` starts with, where the brackets nest.
pub fn nested_len(text: &str, open: &str, close: &str) -> Option<usize> {
    bounded_len(text, open, close, usize::MAX)
}

fn bounded_len(text: &str, open: &str, close: &str, max_depth: usize) -> Option<usize> {
    let (bytes, open, close) = (text.as_bytes(), open.as_bytes(), close.as_bytes());
    if !bytes.starts_with(open) {
        return None;
    }
    let (mut at, mut depth) = (open.len(), 1);
    while at < bytes.len() && depth <= max_depth {
        if bytes[at] == close[0] && bytes[at..].starts_with(close) {
            at += close.len();
            depth -= 1;
            if depth == 0 {
                return Some(at);
            }
        } else if bytes[at] == open[0] && bytes[at..].starts_with(open) {
            at += open.len();
            depth += 1;
        } else {
            at += 1;
        }
    }
    None
}

/// The text between a hole's brackets without its margins, and its offset in the hole. `None` where it is blank.
pub fn draft<'a>(hole: &'a str, open: &str, close: &str) -> Option<(usize, &'a str)> {
    let inner = hole.strip_prefix(open)?.strip_suffix(close)?;
    let draft = inner.trim();
    (!draft.is_empty()).then(|| (open.len() + inner.len() - inner.trim_start().len(), draft))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_nest() {
        assert_eq!(len("<! f <!x!> !> y !>"), Some(13));
        assert_eq!(len("<!!>"), Some(4));
        assert_eq!(len("<!>"), None);
        assert_eq!(draft("<!  f x !>", OPEN, CLOSE), Some((4, "f x")));
        assert_eq!(draft("<! !>", OPEN, CLOSE), None);
    }
}
