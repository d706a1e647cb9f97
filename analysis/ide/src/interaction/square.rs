//! A goal's boundary drawn as a square, with the arrows that people put in comments.

use lacuna_base::{Face, Square};

use crate::type_text::one_line;

/// Cut to `room` columns. The list of faces has the whole terms.
fn shortened(term: &str, room: usize) -> String {
    let mut text = one_line(term);
    if text.chars().count() > room {
        while text.chars().count() >= room {
            text.pop();
        }
        text.push('…');
    }
    text
}

fn centred(text: &str, fill: &str, room: usize) -> String {
    let spare = room.saturating_sub(text.chars().count());
    format!("{}{text}{}", fill.repeat(spare / 2), fill.repeat(spare - spare / 2))
}

/// The rows of the drawing, at most `width` columns wide where that is 40 or more.
pub(super) fn draw(square: &Square, faces: &[Face], width: usize) -> Vec<String> {
    let (Some(faces), room) = (faces.first_chunk::<4>(), (width.max(40) - 10) / 3) else { return Vec::new() };
    let [top, bottom, left, right] = faces.each_ref().map(|it| shortened(&it.term, room));
    let [[a, b], [c, d]] = square.corners.each_ref().map(|row| row.each_ref().map(|it| shortened(it, room)));
    let axes = shortened(&format!("{}↓ {}→", square.down, square.across), room);
    let widest = |texts: [&String; 3]| texts.iter().map(|it| it.chars().count()).max().unwrap_or(0);
    let (margin, inside) = (widest([&a, &c, &left]), widest([&top, &bottom, &axes]) + 4);
    let row = |before: &str, middle: String, after: &str| {
        format!("{}{before} {middle} {after}", " ".repeat(margin - before.chars().count())).trim_end().to_owned()
    };
    let edge = |term: &str| format!("•{}>•", centred(&format!(" {term} "), "─", inside - 1));
    let between = |wall: &str, text: &str| format!("{wall}{}{wall}", centred(text, " ", inside));
    vec![
        row(&a, edge(&top), &b),
        row("", between("│", ""), ""),
        row(&left, between("│", &axes), &right),
        row("", between("v", ""), ""),
        row(&c, edge(&bottom), &d),
    ]
}
