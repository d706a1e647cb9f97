//! Line breaks and differences in printed types, by their brackets and arrows.

use std::ops::Range;

use crate::type_text::{atoms, is_closing, is_opening, one_line};

/// Brackets that nest deeper are left as they are.
const MOST_DEPTH: usize = 40;

fn width_of(text: &str) -> usize {
    text.lines().map(|line| line.chars().count()).max().unwrap_or(0)
}

/// What stands between the brackets of an atom.
fn inside(atom: &str) -> Option<Range<usize>> {
    let mut chars = atom.chars();
    let (open, close) = (chars.next().filter(|&c| is_opening(c))?, chars.next_back().filter(|&c| is_closing(c))?);
    Some(open.len_utf8()..atom.len() - close.len_utf8())
}

/// For the languages whose printers know no width.
pub(super) fn fitted(text: &str, width: usize) -> String {
    if width_of(text) <= width {
        return text.to_owned();
    }
    let broken = broken(&one_line(text), width, 0);
    if width_of(&broken) < width_of(text) { broken } else { text.to_owned() }
}

/// After outermost arrows, or else between the atoms, and inside those that are too long.
fn broken(text: &str, width: usize, depth: usize) -> String {
    let atoms: Vec<&str> = atoms(text).into_iter().map(|atom| &text[atom]).collect();
    if width_of(text) <= width || depth > MOST_DEPTH {
        return text.to_owned();
    }
    let runs: Vec<_> = atoms.split_inclusive(|atom| matches!(*atom, "→" | "->")).collect();
    if runs.len() > 1 {
        let mut lines: Vec<String> = Vec::new();
        for run in runs.iter().map(|run| broken(&run.join(" "), width, depth + 1)) {
            let has_room = |line: &&mut String| !line.contains('\n') && width_of(line) + 1 + width_of(&run) <= width;
            match lines.last_mut().filter(has_room).filter(|_| !run.contains('\n')) {
                Some(line) => *line += &format!(" {run}"),
                None => lines.push(run),
            }
        }
        return lines.join("\n");
    }
    let mut out = String::new();
    for atom in atoms {
        let used = out.rsplit('\n').next().map_or(0, width_of);
        if !out.is_empty() {
            out += if used + 1 + width_of(atom) <= width { " " } else { "\n  " };
        }
        let column = out.rsplit('\n').next().map_or(0, width_of);
        match inside(atom).filter(|_| column + width_of(atom) > width) {
            Some(inner) => {
                let text = broken(&atom[inner.clone()], width.saturating_sub(column + 2), depth + 1);
                let text = text.replace('\n', &format!("\n {:column$}", ""));
                out.extend([&atom[..inner.start], &text, &atom[inner.end..]]);
            }
            None => out += atom,
        }
    }
    out
}

/// The smallest parts of each text that the other does not have in the same place.
pub(super) fn differences(texts: [&str; 2]) -> [Vec<Range<usize>>; 2] {
    let mut found = [Vec::new(), Vec::new()];
    compare(texts, texts.map(|text| 0..text.len()), 0, &mut found);
    found
}

fn compare(texts: [&str; 2], parts: [Range<usize>; 2], depth: usize, found: &mut [Vec<Range<usize>>; 2]) {
    let [left, right] = [0, 1].map(|side| {
        let start = parts[side].start;
        let atoms = atoms(&texts[side][parts[side].clone()]).into_iter();
        atoms.map(|atom| start + atom.start..start + atom.end).collect::<Vec<_>>()
    });
    let is_same = |(a, b): &(&Range<usize>, &Range<usize>)| {
        texts[0][(*a).clone()].split_whitespace().eq(texts[1][(*b).clone()].split_whitespace())
    };
    let before = left.iter().zip(&right).take_while(is_same).count();
    let after = left[before..].iter().rev().zip(right[before..].iter().rev()).take_while(is_same).count();
    let (left, right) = (&left[before..left.len() - after], &right[before..right.len() - after]);
    if left.len() != right.len() || depth > MOST_DEPTH {
        for (side, rest) in [left, right].into_iter().enumerate() {
            found[side].extend(rest.first().zip(rest.last()).map(|(first, last)| first.start..last.end));
        }
        return;
    }
    for (a, b) in left.iter().zip(right).filter(|pair| !is_same(pair)) {
        let inner = |side: usize, atom: &Range<usize>| {
            inside(&texts[side][atom.clone()]).map(|it| atom.start + it.start..atom.start + it.end)
        };
        match (inner(0, a), inner(1, b)) {
            (Some(a), Some(b)) => compare(texts, [a, b], depth + 1, found),
            _ => [a, b].into_iter().zip(&mut *found).for_each(|(atom, found)| found.push(atom.clone())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_type_breaks_at_its_arrows_and_then_inside_its_brackets() {
        let ty = "(first second : Thing) -> Relation (combine first second third) first -> Done";
        assert_eq!(fitted(ty, 80), ty);
        let lines = "(first second : Thing) ->\nRelation\n  (combine first second\n     third) first ->\nDone";
        assert_eq!(fitted(ty, 26), lines);
        assert_eq!(fitted("A → B → C → D → E", 10), "A → B →\nC → D → E");
    }

    #[test]
    fn only_the_parts_that_differ_are_marked() {
        let marked = |texts: [&'static str; 2]| {
            let found = differences(texts);
            [0, 1].map(|side| found[side].iter().map(|it| &texts[side][it.clone()]).collect::<Vec<_>>().join("|"))
        };
        assert_eq!(marked(["suc (m + n) ≡ f x", "suc (n + m) ≡\n f x"]), ["m|n", "n|m"]);
        assert_eq!(marked(["Vec A (suc n)", "Vec A n"]), ["(suc n)", "n"]);
        assert_eq!(marked(["B", "A → B"]), ["", "A →"]);
    }
}
