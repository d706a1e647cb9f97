use lacuna_base::{Language, TextRange, TextSize};
use lacuna_transfer::Transfer;

use crate::{check, fixture, says, value};

#[track_caller]
fn infers(source: &str, expected: &str) {
    check(source, "");
    let it = fixture(source);
    let hints = Transfer.inlay_hints(&it.db, it.file, TextRange::up_to(TextSize::of(it.text())));
    assert_eq!(hints.iter().map(|hint| hint.label.as_str()).collect::<Vec<_>>().join(", "), expected);
}

#[test]
fn a_dictionary_can_be_given_or_inferred() {
    let own = "plain : Eq Integer\nplain = rec eq = prim_eq_Integer\n";
    value(own, "eq Integer plain 1 1", "True");
    infers(&format!("{own}b = eq ? ? 1 2"), "= Integer, = plain");
}

#[test]
fn a_dictionary_of_a_larger_class_serves() {
    infers("b = eq ? ? 1 2", "= Integer, = num_Integer");
    infers("same : (A : Type) -> Ord A -> A -> Bool\nsame _ order a = eq ? ? a a", "= A, = order");
    check("f : (A : Type) -> Num A -> A -> Bool\nf _ _ a = a + a * a < -a", "");
    check("f : (A : Type) -> Eq A -> Ord A\nf _ d = d", "type-mismatch d");
}

#[test]
fn dictionaries_are_built_from_others() {
    let lists = "show_List : (A : Type) -> Show A -> Show (List A)\n\
        show_List A d = rec show = foldr ? ? (\\a -> \\s -> d.show a + s) \"\"\n";
    value(lists, "show ? ? [[1], [2, 3]]", "\"123\"");
    infers(&format!("{lists}s = show ? ? [1]"), "= A, = String, = List Integer, = show_List Integer show_Integer");
}

#[test]
fn none_or_several_dictionaries() {
    says(
        "b = Z < Z",
        "no dictionary of type `Ord Nat` is in scope; none of the candidates fits: \
         `num_Integer`, `num_Double`, `ord_String`",
    );
    let two = "one' : Eq Nat\none' = rec eq = \\_ -> \\_ -> True\ntwo' : Eq Nat\ntwo' = rec eq = \\_ -> \\_ -> False\n";
    says(&format!("{two}b = Z == Z"), "several dictionaries have the type `Eq Nat`: `one'`, `two'`");
}

#[test]
fn a_metavariable_that_nothing_determines_is_a_warning() {
    check("n : Nat\nn = ?", "unsolved-meta ?");
}

#[test]
fn derived_dictionaries() {
    infers("derive Eq Nat\nb = eq ? ? Z Z", "= Nat, = eq_Nat");
    check("derive Compos Vec\nf : (n : Nat) -> Vec n -> Vec n\nf _ v = composOp ? ? compos_Vec ? f v", "");
    check("derive Compos Nat", "cannot-derive derive");
}

#[test]
fn hover_shows_a_solution() {
    let it = fixture("n = length $0? [Z]");
    assert_eq!(Transfer.hover(&it.db, it.file, it.offset()).unwrap().code, "Nat : Type");
}
