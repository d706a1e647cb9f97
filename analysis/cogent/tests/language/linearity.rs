//! What a linearity error says, and where it points.

use lacuna_base::Language;
use lacuna_cogent::Cogent;

use crate::{LINEAR, fixture};

/// The message, then each related place as its column, its text and its note.
fn explained(signature: &str, definition: &str) -> Vec<String> {
    let it = fixture(&format!("{LINEAR}f : {signature}\n{definition}"));
    let (error, start) = (Cogent.report(&it.db, it.file).diagnostics.remove(0), it.text().len() - definition.len());
    let place = |(at, note): &(lacuna_base::Location, String)| {
        format!("{} {}: {note}", usize::from(at.range.start()) - start, &it.text()[at.range])
    };
    [error.message.clone()].into_iter().chain(error.related.iter().map(place)).collect()
}

#[test]
fn a_second_use_points_at_the_first() {
    assert_eq!(
        explained("#{r : #R} -> ()", "f x = let y = x and z = x in ?"),
        [
            "`x` has the linear type `#{r : #R}`, and is already consumed. The field `r.a` has the linear type `A`",
            "2 x: bound here",
            "14 x: first used here",
            "24 x: used again here",
        ]
    );
    assert_eq!(
        explained("R -> R", "f r {a} = let s {a = b} = r in ?"),
        ["The field `a` is already taken", "2 r {a}: taken here"]
    );
}

#[test]
fn a_drop_points_at_its_place() {
    assert_eq!(explained("A -> U8", "f a = 1 + 2")[2], "10 2: dropped here, at the end of its scope");
    assert_eq!(
        explained("A -> U8", "f a = let a = 1 in a")[2],
        "10 a: dropped here, where another variable takes its name"
    );
    assert_eq!(
        explained("A -> ()", "f a = if True then free a else ()")[2..],
        ["24 a: consumed here", "31 (): dropped in this branch"]
    );
}

#[test]
fn what_is_thrown_away_is_named() {
    assert_eq!(
        explained("R -> R take a", "f r {a = _} = r"),
        ["This throws away the field `a`, which has the linear type `A`"]
    );
    assert_eq!(explained("A -> ()", "f x = let _ = x in ()"), ["This throws away `x`, which has the linear type `A`"]);
    assert!(explained("#R -> U8", "f #{n} = n")[0].ends_with("The field `a` has the linear type `A`"));
    assert!(explained("V -> ()", "f v = ()")[0].ends_with("The alternative `X` has the linear type `A`"));
    assert!(explained("R -> U8", "f r = r.n")[0].starts_with("`r` has the linear type `R`"));
}
