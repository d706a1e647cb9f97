use crate::{check, says, value};

#[test]
fn arms_with_and_without_guards() {
    let f = "f : Integer -> Nat\nf n = case n of\n  1 -> Z\n  m | m > 9 -> S Z\n  _ -> S (S Z)";
    value(f, "(f 1, f 10, f 5)", "rec { p1 = Z; p2 = S Z; p3 = S (S Z) }");
    check("f : Nat -> Nat\nf n = case n of { m | m -> m }", "type-mismatch m");
}

#[test]
fn a_constructor_has_all_its_arguments() {
    says("f : Nat -> Nat\nf S = Z", "`S` takes 1 argument, but this pattern has 0");
    check("f : Nat -> Nat\nf (S a b) = 1", "constructor-arity S a b; type-mismatch 1");
    check("f : Nat -> Nat\nf (length a) = a", "not-in-scope length");
    check("f : Nat -> Nat\nf True = Z", "type-mismatch True");
}

#[test]
fn variables_and_wildcards() {
    check("f : Nat -> Nat -> Nat\nf a a = a", "duplicate-variable a");
    value("f : Nat -> Nat -> Nat\nf _ _ = Z", "f Z Z", "Z");
    value("data T : Type where { x : T; y : T }\nf : T -> Integer\nf x = 1\nf z = 2", "f y", "2");
}

#[test]
fn a_record_pattern_may_leave_fields_out() {
    let f = "f : sig { a : Nat; b : String } -> String\nf rec { a = Z; b = s } = s\nf rec { a = S _ } = \"more\"";
    value(f, "f (rec { a = S Z; b = \"\" })", "\"more\"");
    check("f : sig { a : Nat } -> Nat\nf rec { c = n } = n", "no-such-field c");
    value("f : Pair Nat String -> String\nf (_, s) = s", "f (Z, \"s\")", "\"s\"");
}

#[test]
fn disjunctions() {
    let f = "f : Pair Nat Nat -> Nat\nf ((Z, n) || (n, Z)) = n\nf _ = Z";
    value(f, "(f (Z, S Z), f (S Z, Z), f (S Z, S Z))", "rec { p1 = S Z; p2 = S Z; p3 = Z }");
    check("f : Nat -> Nat\nf (Z || S n) = n", "unbound-alternative n");
}

#[test]
fn lists() {
    let f = "f : List Integer -> Integer\nf [] = 0\nf [a, b] = a * b\nf (a :: _) = a";
    value(f, "(f [], f [3, 4], f [3, 4, 5])", "rec { p1 = 0; p2 = 12; p3 = 3 }");
    check("f : Nat -> Nat\nf [] = Z", "type-mismatch []");
}

#[test]
fn literals() {
    value("f : String -> Integer\nf \"one\" = 1\nf _ = 0", "(f \"one\", f \"two\")", "rec { p1 = 1; p2 = 0 }");
    check("f : String -> Nat\nf 1 = Z", "type-mismatch 1");
}
