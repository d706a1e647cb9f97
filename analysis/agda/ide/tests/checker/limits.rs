//! Programs that loop, grow or nest deeply end as unchecked, and the rest of the file is still checked.

use lacuna_base::with_big_stack;

use crate::verdict;

#[track_caller]
fn gives_up_on_one(source: &str) {
    let verdict = with_big_stack(|| verdict(&format!("{source}\nafter : Nat\nafter = 1")));
    assert!(verdict.contains("more steps, memory or depth") && verdict.ends_with(" 1 unchecked\n"), "{verdict}");
    assert!(!verdict.contains("Error"), "{verdict}");
}

#[test]
fn a_function_that_grows_for_ever() {
    gives_up_on_one(
        "{-# TERMINATING #-}\ngrow : Nat → Nat\ngrow n = grow (suc n) + n\nclaim : grow 0 ≡ 0\nclaim = refl",
    );
}

#[test]
fn a_type_that_grows_for_ever() {
    gives_up_on_one("{-# TERMINATING #-}\nT U : Set\nT = Nat → T\nU = Nat → U\ncast : T → U\ncast x = x");
}

#[test]
fn a_long_chain_of_definitions_unfolds() {
    let links: String = (1..1500).map(|n| format!("n{n} : Nat\nn{n} = suc n{}\n", n - 1)).collect();
    let source = format!("n0 : Nat\nn0 = 0\n{links}last : n1499 ≡ 1499\nlast = refl");
    assert_eq!(with_big_stack(|| verdict(&source)), "1501 checked, 0 unchecked\n");
}

#[test]
fn definitions_that_unfold_to_each_other() {
    gives_up_on_one("{-# TERMINATING #-}\na b : Nat\na = b\nb = a\nclaim : a ≡ 0\nclaim = refl");
}
