//! The values of literals.

const CONTROL_NAMES: &str = "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI DLE DC1 DC2 DC3 DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US SP";

/// `None` if it needs more than 64 bits.
pub fn number(text: &str) -> Option<u64> {
    match text.get(..2) {
        Some("0x" | "0X") => u64::from_str_radix(&text[2..], 16).ok(),
        Some("0o" | "0O") => u64::from_str_radix(&text[2..], 8).ok(),
        _ => text.parse().ok(),
    }
}

/// The codes between the quotes that `text` starts with, and the literal's length. `None` if it is malformed.
pub fn quoted(text: &str) -> Option<(Vec<u32>, usize)> {
    let quote = text.chars().next()?;
    let (mut codes, mut at) = (Vec::new(), quote.len_utf8());
    loop {
        let c = text[at..].chars().next().filter(|&c| c != '\n')?;
        at += c.len_utf8();
        match c {
            '\\' => {
                let (code, len) = escape(&text[at..])?;
                codes.extend(code);
                at += len;
            }
            _ if c == quote => return Some((codes, at)),
            _ => codes.push(c.into()),
        }
    }
}

/// The code that the text after a backslash stands for, if any, and its length.
fn escape(text: &str) -> Option<(Option<u32>, usize)> {
    let digits = |skip: usize, radix: u32| {
        let len = text[skip..].chars().take_while(|c| c.is_digit(radix)).count();
        let code = u32::from_str_radix(&text[skip..skip + len], radix).ok().filter(|&code| code <= 0x10FFFF)?;
        Some((Some(code), skip + len))
    };
    match text.chars().next()? {
        c @ ('\\' | '"' | '\'') => Some((Some(c.into()), 1)),
        '&' => Some((None, 1)),
        'x' => digits(1, 16),
        'o' => digits(1, 8),
        '0'..='9' => digits(0, 10),
        '^' => text
            .as_bytes()
            .get(1)
            .copied()
            .filter(|c| (b'@'..=b'_').contains(c))
            .map(|c| (Some(u32::from(c - b'@')), 2)),
        c if c.is_whitespace() => {
            let rest = text.trim_start().strip_prefix('\\')?;
            Some((None, text.len() - rest.len()))
        }
        c if c.is_lowercase() => "abtnvfr".find(c).map(|index| (Some(7 + index as u32), 1)),
        _ => {
            let mut names = CONTROL_NAMES.split(' ').zip(0..).chain([("DEL", 127)]);
            names.find(|(name, _)| text.starts_with(name)).map(|(name, code)| (Some(code), name.len()))
        }
    }
}
