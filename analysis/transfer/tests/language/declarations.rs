use crate::{check, says, value};

#[test]
fn the_first_matching_equation_is_used() {
    let sign = "sign : Integer -> String\nsign 0 = \"zero\"\nsign n | n < 0 = \"minus\"\nsign _ = \"plus\"";
    value(sign, "[sign 0, sign (-4)] ", "Cons String \"zero\" (Cons String \"minus\" (Nil String))");
    value(sign, "sign 4", "\"plus\"");
}

#[test]
fn wrong_equations() {
    check("f : Nat -> Nat\nf n | n = n", "type-mismatch n");
    check("f : Nat -> Nat\nf n = \"n\"\ng : Nat\ng = 1", "type-mismatch \"n\"; type-mismatch 1");
    check("f : Nat -> Nat\nf Z = Z\nf = S", "pattern-count f ");
    check("f : Nat\nf n = Z", "too-many-patterns f n ");
    check("f : Nat", "missing-definition f");
    check("f : Nat\nf : Nat\nf = Z", "duplicate-declaration f");
    check("f : Nat -> Nat\nf a = a\ng : Nat\ng = a", "not-in-scope a");
}

#[test]
fn a_definition_without_a_type_has_it_inferred() {
    value("twice n = S (S n)\nfour = twice (twice Z)", "four", "S (S (S (S Z)))");
    check("twice n = S (S n)\nbad = twice 2", "type-mismatch 2");
}

#[test]
fn constructors_refine_indices() {
    let terms = "data Tm : Type -> Type where\n  Num' : Integer -> Tm Integer\n  IsZero : Tm Integer -> Tm Bool\n";
    let run = "run : (T : Type) -> Tm T -> T\nrun _ (Num' n) = n\nrun _ (IsZero t) = run ? t == 0";
    value(&format!("{terms}{run}"), "run ? (IsZero (Num' 0))", "True");
    check(&format!("{terms}run : (T : Type) -> Tm T -> T\nrun _ (IsZero _) = 1"), "type-mismatch 1");
    check("top : (n : Nat) -> Vec (S n) -> String\ntop _ End = \"\"", "type-mismatch End");
}

#[test]
fn wrong_data_types() {
    check("data D : Nat where {}", "data-type Nat");
    check("data D : Type where\n  C : Nat", "constructor-type Nat");
    check("data D : Type where\n  C : D\n  C : D -> D\nf : D\nf = C f", "duplicate-declaration C; unchecked C");
}

#[test]
fn types_depend_on_arguments() {
    let pick = "Pick : Bool -> Type\nPick b = if b then Nat else String\n";
    value(&format!("{pick}f : (b : Bool) -> Pick b\nf True = Z\nf False = \"no\""), "f False", "\"no\"");
    check(&format!("{pick}f : (b : Bool) -> Pick b\nf True = \"yes\""), "type-mismatch \"yes\"");
    check("f : (n : Nat) -> Vec m\nf _ = End", "not-in-scope m");
}

#[test]
fn a_wrong_type_causes_no_errors_in_its_users() {
    check("f : (M : Type -> Type) -> M Nowhere\nf M = Z", "not-in-scope Nowhere");
    check("Broken : Type -> Type\nBroken = Z\ng : Broken Nat\ng = ?", "type-mismatch Z; unchecked ?");
}

#[test]
fn a_type_that_loops_is_unchecked() {
    says("T : Nat -> Type\nT n = T (S n)\nf : T Z\nf = Z", "checking it takes too long");
}

#[test]
fn a_record_of_very_many_fields_is_unchecked() {
    let fields: String = (0..2000).map(|n| format!("f{n} = Z; ")).collect();
    says(&format!("r = rec {{ {fields} }}"), "this has too many parts");
}

#[test]
fn imports() {
    check("//- /a.tra\ndata A : Type where { A1 : A }\n//- /b.tr\nimport a\n//- /m.tra\nimport b\nx = A1", "");
    check("//- /p/lib/a.tra\ny = 1\n//- /p/src/m.tra\nimport a\nx = y", "");
    check("//- /m.tra\nimport gone\nx : Gone\nx = gone", "import-not-found gone; unchecked Gone");
    check("//- /m.tra\nx = 1\nimport prelude", "late-import import prelude");
    says("//- /a.tra\nimport m\n//- /m.tra\nimport a", "these modules import each other: m.tra → a.tra → m.tra");
}

#[test]
fn the_users_prelude_replaces_the_embedded_one() {
    check("//- /prelude.tra\nmine = 1\n//- /m.tra\nimport prelude\nx = mine\ny = True", "not-in-scope True");
    check(&format!("//- /m.tra\n{}", include_str!("../../prelude.tra")), "");
}
