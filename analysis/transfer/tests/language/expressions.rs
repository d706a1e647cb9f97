use crate::{check, says, value};

#[test]
fn literals() {
    value("i : Integer\ni = 1234\nd : Double\nd = 12.25\ns : String\ns = \"a \\\"b\\\"\"", "s", r#""a \"b\"""#);
    check("d : Double\nd = 1", "type-mismatch 1");
    check("s : String\ns = \"open", "syntax-error \"open");
}

#[test]
fn lambdas_and_partial_application() {
    let add =
        "add : Integer -> (Integer -> Integer)\nadd = \\a -> \\b -> a + b\nnext : Integer -> Integer\nnext = add 1";
    value(add, "next 41", "42");
    check("n : Nat\nn = \\x -> x", "type-mismatch \\x -> x");
    check("n = Z Z", "not-a-function Z");
}

#[test]
fn local_definitions_see_each_other() {
    let parity = "even : Nat -> Bool\neven = let yes = \\n -> case n of { Z -> True; S m -> no m }\n           \
        no = \\n -> case n of { Z -> False; S m -> yes m }\n        in yes";
    value(parity, "even (S (S (S Z)))", "False");
    value("", "let { a = b + 1; b = 2 } in a", "3");
    check("n = let { a = Z; a = Z } in a", "duplicate-variable a");
    check("n : Nat\nn = let a = \"\" in a", "type-mismatch a");
}

#[test]
fn conditions_are_booleans() {
    value("", "if False then 1 else 2", "2");
    check("n = if Z then 1 else 2", "type-mismatch Z");
}

#[test]
fn records_with_braces_or_layout() {
    let point = "Point : Type\nPoint = sig x : Integer\n            y : Integer\n\
        p : Point\np = rec y = 2\n        x = 1\nq : sig { x : Integer; y : Integer }\nq = p";
    value(point, "q.y", "2");
    check("r = rec { a = 1 }\nb = r.b", "no-such-field b");
    check("r : sig { a : Nat; b : Nat }\nr = rec { a = Z }", "missing-field rec { a = Z }");
    check("r = rec { a = 1; a = 2 }", "duplicate-field a");
}

#[test]
fn a_record_may_have_more_fields_than_are_wanted() {
    let name = "name : sig { n : String } -> String\nname r = r.n\n";
    value(&format!("{name}cat = rec {{ age = 3; n = \"Tom\" }}"), "name cat", "\"Tom\"");
    check(&format!("{name}wide : sig {{ n : String; m : Nat }} -> String\nwide = name"), "");
    says(
        &format!("{name}f : sig {{ n : Nat }} -> String\nf r = name r"),
        "this has the type `sig { n : Nat }`, but `sig { n : String }` is expected",
    );
}

#[test]
fn tuples_are_records() {
    value("t : sig { p1 : Nat; p2 : String; p3 : Bool }\nt = (Z, \"two\", True)", "t.p2", "\"two\"");
    check("t : Pair Nat Nat\nt = (Z, \"\")", "type-mismatch \"\"");
}

#[test]
fn lists_hide_their_type_arguments() {
    value("l : List Nat\nl = Z :: []", "l", "Cons Nat Z (Nil Nat)");
    check("l : List Nat\nl = [Z, 1]", "type-mismatch 1");
    check("l : List (sig { a : Nat })\nl = [rec { a = Z; b = 1 }, rec { a = Z }]", "");
}

#[test]
fn every_operator_has_its_translation() {
    for (expression, expected) in [
        ("-3 + 10 - 2 - 1", "4"),
        ("2 + 3 * 4", "14"),
        ("17 / 5 * 10 + 17 % 5", "32"),
        ("1.5 * 2.0", "3.0"),
        ("\"a\" + \"b\"", "\"ab\""),
        ("1 == 1 && 1 /= 2 && 1 < 2 && 2 <= 2 && 3 > 2 && 2 >= 2", "True"),
        ("2 < 2 || 3 <= 2 || 2 > 2 || 1 >= 2", "False"),
        ("True || True && False", "True"),
        ("length ? (1 + 1 :: 3 :: [])", "2"),
        ("Just ? 2 >>= \\n -> Just ? (n * n)", "Just Integer 4"),
        ("Just ? 2 >> Just ? Z", "Just Nat Z"),
    ] {
        value("", expression, expected);
    }
    check("b = 1 < 2 < 3", "syntax-error <");
}

#[test]
fn do_blocks_bind() {
    let sums = "sums : List Integer\nsums = do a <- [1, 2]\n          b <- [10]\n          [a + b]";
    value(sums, "sums", "Cons Integer 11 (Cons Integer 12 (Nil Integer))");
    value("m : Maybe Nat\nm = do { Nothing String; return ? ? ? Z }", "m", "Nothing Nat");
    check("m = do { a <- [1] }", "syntax-error do");
}
