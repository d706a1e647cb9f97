//! The shapes and values of literals.

const CONTROL_NAMES: [&str; 33] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR", "SO", "SI", "DLE",
    "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC", "FS", "GS", "RS", "US", "SP",
];

/// The length of the digits that `text` starts with, which single underscores may group.
fn digits_len(text: &str, radix: u32) -> usize {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(|&byte| char::from(byte).is_digit(radix));
    let mut len = 0;
    while is_digit(len) || (len > 0 && text.as_bytes().get(len) == Some(&b'_') && is_digit(len + 1)) {
        len += 1;
    }
    len
}

/// Whether an integer is negative, its radix, and its digits with their underscores.
pub fn integer(text: &str) -> Option<(bool, u32, &str)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    (!digits.is_empty() && digits_len(digits, radix) == digits.len()).then_some((text.starts_with('-'), radix, digits))
}

/// The length of the float that `text` starts with.
pub fn float_len(text: &str) -> Option<usize> {
    let digits_after = |at: usize| Some(digits_len(&text[at..], 10)).filter(|&len| len > 0).map(|len| at + len);
    let whole = digits_after(usize::from(text.starts_with('-')))?;
    let mut end = whole;
    if text[end..].starts_with('.') {
        end = digits_after(end + 1)?;
    }
    if text[end..].starts_with(['e', 'E']) {
        end = digits_after(end + 1 + usize::from(text[end + 1..].starts_with(['+', '-']))).unwrap_or(end);
    }
    (end > whole).then_some(end)
}

/// The character that the text after a backslash stands for, and that text's length.
/// Half of a surrogate pair is no character: it reads as `surrogate`, if there is one.
fn escape(text: &str, surrogate: Option<char>) -> Option<(char, usize)> {
    let first = text.chars().next()?;
    if let Some(index) = "abtnvf".find(first) {
        return Some((char::from(7 + index as u8), 1));
    }
    let (radix, prefix) = match first {
        'r' => return Some(('\r', 1)),
        '\\' | '\'' | '"' => return Some((first, 1)),
        '^' => return text[1..].bytes().next().filter(|c| (b'@'..=b'_').contains(c)).map(|c| (char::from(c - 64), 2)),
        'x' => (16, 1),
        'o' => (8, 1),
        '0'..='9' => (10, 0),
        _ if text.starts_with("DEL") => return Some(('\x7f', 3)),
        // `SOH` is listed before its prefix `SO`.
        _ => {
            let code = CONTROL_NAMES.iter().position(|name| text.starts_with(name))?;
            return Some((char::from(code as u8), CONTROL_NAMES[code].len()));
        }
    };
    let len = text[prefix..].chars().take_while(|c| c.is_digit(radix)).count();
    let code = u32::from_str_radix(&text[prefix..prefix + len], radix).ok().filter(|&code| code <= 0x10ffff)?;
    Some((char::from_u32(code).or(surrogate)?, prefix + len))
}

/// The value and length of the character literal that `text` starts with.
pub fn character(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix('\'')?;
    let (value, len) = match rest.chars().next()? {
        '\\' => escape(&rest[1..], None).map(|(value, len)| (value, len + 1))?,
        '\'' => return None,
        plain => (plain, plain.len_utf8()),
    };
    rest[len..].starts_with('\'').then_some((value, len + 2))
}

/// The value and length of the string literal that `text` starts with.
pub fn string(text: &str) -> Result<(String, usize), &'static str> {
    let mut rest = text.strip_prefix('"').ok_or("expected a string")?;
    let mut value = String::new();
    loop {
        let next = rest.chars().next().filter(|&c| !super::lines::is_break(c)).ok_or("this string is never closed")?;
        rest = &rest[next.len_utf8()..];
        match next {
            '"' => return Ok((value, text.len() - rest.len())),
            '\\' if rest.starts_with('&') => rest = &rest[1..],
            '\\' if rest.starts_with(char::is_whitespace) => {
                rest = rest.trim_start().strip_prefix('\\').ok_or("a gap in a string must end with a backslash")?;
            }
            '\\' => {
                let (escaped, len) =
                    escape(rest, Some(char::REPLACEMENT_CHARACTER)).ok_or("this string has an unknown escape code")?;
                value.push(escaped);
                rest = &rest[len..];
            }
            plain => value.push(plain),
        }
    }
}
