//! Reading printed types. Completion, signature help and search need only their rough shape, which all the languages
//! share: brackets, and arrows between parameters.

use std::ops::Range;

pub(crate) fn is_opening(c: char) -> bool {
    matches!(c, '(' | '{' | '[' | '⦃')
}

pub(crate) fn is_closing(c: char) -> bool {
    matches!(c, ')' | '}' | ']' | '⦄')
}

pub(crate) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// `text` after `label`, its later lines aligned with the first.
pub(crate) fn labelled(label: &str, text: &str) -> String {
    let indent = format!("\n{:1$}", "", label.chars().count() + 1);
    format!("{label} {}", text.replace('\n', &indent))
}

pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || is_opening(c) || is_closing(c)).filter(|word| !word.is_empty())
}

/// The words and bracketed groups of `text`.
pub(crate) fn atoms(text: &str) -> Vec<Range<usize>> {
    let (mut atoms, mut depth, mut start) = (Vec::new(), 0usize, None);
    for (at, c) in text.char_indices() {
        if c.is_whitespace() && depth == 0 {
            atoms.extend(start.take().map(|start| start..at));
            continue;
        }
        start.get_or_insert(at);
        depth = (depth + usize::from(is_opening(c))).saturating_sub(is_closing(c).into());
    }
    atoms.extend(start.map(|start| start..text.len()));
    atoms
}

/// The atoms between the outermost arrows. The last run is the result type.
fn runs(ty: &str) -> Vec<Vec<Range<usize>>> {
    atoms(ty).split(|atom| matches!(&ty[atom.clone()], "→" | "->")).map(<[_]>::to_vec).collect()
}

/// What a function of type `ty` returns when it has all its arguments.
pub(crate) fn result(ty: &str) -> &str {
    runs(ty).last().and_then(|run| run.first()).map_or(ty, |first| &ty[first.start..])
}

/// Where each visible parameter stands in `ty`. A group that binds several is repeated.
pub(crate) fn parameters(ty: &str) -> Vec<Range<usize>> {
    let mut runs = runs(ty);
    runs.pop();
    let mut found = Vec::new();
    for run in runs {
        let hidden = |atom: &Range<usize>| ty[atom.clone()].starts_with(['{', '⦃']);
        let bound = |atom: &Range<usize>| {
            let inside = ty[atom.clone()].strip_prefix('(')?;
            let names = inside.split_once(" : ")?.0;
            (!names.contains(is_opening) && !names.contains('→')).then(|| names.split_whitespace().count())
        };
        let quantified = run.first().is_some_and(|atom| matches!(&ty[atom.clone()], "∀" | "forall"));
        if quantified || run.iter().all(|atom| hidden(atom) || bound(atom).is_some()) {
            for atom in run.iter().skip(quantified.into()).filter(|atom| !hidden(atom)) {
                found.extend(std::iter::repeat_n(atom.clone(), bound(atom).unwrap_or(1)));
            }
        } else if let (Some(first), Some(last)) = (run.first(), run.last()) {
            found.push(first.start..last.end);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_are_the_visible_ones() {
        let ty = "∀ {a} n → {A : Set a} (x y : A) → (A → A) → List A → Vec (A → A) n";
        let shown: Vec<&str> = parameters(ty).into_iter().map(|range| &ty[range]).collect();
        assert_eq!(shown, ["n", "(x y : A)", "(x y : A)", "(A → A)", "List A"]);
        assert_eq!(result(ty), "Vec (A → A) n");
    }
}
