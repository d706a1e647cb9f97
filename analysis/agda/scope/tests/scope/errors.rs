use expect_test::expect;
use lacuna_agda_scope::{builtin_modules, holes, unit, units};

use crate::{accepts, check_errors, errors_in, fixture};

#[test]
fn the_builtin_modules_have_no_errors() {
    let fixture = fixture("");
    let modules = builtin_modules(&fixture.db);
    assert!(modules.len() > 30);
    for file in modules {
        assert_eq!(errors_in(&fixture.db, file), "");
    }
}

#[test]
fn directives_and_privacy() {
    check_errors(
        "module Main where
module A (X : Set) where
  postulate one two three : X
  private postulate secret : X
  data T : Set where t : T
open A Set using (one; T) renaming (two to deux)
a = one deux T.t
b = two three A.secret",
        expect![[r#"
            not-in-scope at `two`: `two` is not in scope
            not-in-scope at `three`: `three` is not in scope
            not-in-scope at `A.secret`: `A.secret` is not in scope
        "#]],
    );
}

#[test]
fn only_constructors_and_fields_overload() {
    check_errors(
        "module Main where
module A where
  data T : Set where c : T
  postulate f : T
module B where
  data U : Set where c : U
  postulate f : U
open A; open B
x = c f
postulate c : Set
module A where
open B public; open A public",
        expect![[r#"
            ambiguous-name at `f`: `f` is ambiguous: it could be the one from `Main.A`, or the one from `Main.B`
            clashing-definition at `c`: `c` is already in scope, and cannot be defined again
            clashing-module at `A`: a module `A` is already in scope, and cannot be defined again
            clashing-definition at `open B public`: this exports `c`, which the module already exports with another meaning
            ambiguous-module at `A`: more than one module `A` is in scope
        "#]],
    );
}

#[test]
fn signatures_and_clauses_must_meet() {
    check_errors(
        "lonely : Set\norphan x = x\nf : Set\nf x with x\ng : Set\ng x\nvariable V : Set\nh = V",
        expect![[r#"
        missing-definition at `lonely`: `lonely` is declared, but never defined
        missing-signature at `orphan x`: this clause belongs to no signature
        missing-with-clauses at `f x`: no clause answers this `with`
        missing-right-hand-side at `g x`: this clause needs `=`, or an absurd pattern
        misplaced-variable at `V`: the `variable` `V` can only be generalised in a signature or a telescope
    "#]],
    );
}

#[test]
fn mutual_blocks_are_one_unit_and_hoist_their_signatures() {
    let fixture =
        fixture("f : Set\ng : Set\nf = g\ng = f\nmutual\n  a = b\n  data D : Set where d : b\n  b = D\nc = a");
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
    let sizes: Vec<_> = units(&fixture.db, fixture.file).iter().map(|&id| unit(&fixture.db, id).decls.len()).collect();
    assert_eq!(sizes, [1, 4, 6, 2]);
}

#[test]
fn an_error_causes_no_others() {
    check_errors(
        "open import Gone\nf : Lost\nf (c x) = x ⊕ Gone.y",
        expect![[r#"
        import-not-found at `Gone`: cannot find the module `Gone`. Looked for Gone.agda, plain or literate, in:
          /
    "#]],
    );
    check_errors(
        "open import Gone using (_⊕_)\nx = Set ⊕ typo",
        expect![[r#"
        import-not-found at `Gone`: cannot find the module `Gone`. Looked for Gone.agda, plain or literate, in:
          /
        not-in-scope at `typo`: `typo` is not in scope
    "#]],
    );
    check_errors(
        "f : (Set\nf Set = Set\n) stray\nf x = f (x\ng = f",
        expect![[r#"
        syntax-error at ``: expected `)`
        syntax-error at `)`: expected a declaration, found `)`
        syntax-error at ``: expected `)`
    "#]],
    );
}

#[test]
fn a_draft_is_no_error() {
    let fixture = fixture("x = {! unknown ( !} <! also unknown !> ?");
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
    assert_eq!(holes(&fixture.db, fixture.file).len(), 3);
    assert!(!unit(&fixture.db, units(&fixture.db, fixture.file)[1]).broken);
}

#[test]
fn angle_brackets_stay_an_operator_where_one_is_in_scope() {
    let fixture =
        fixture("//- /A.agda\nmodule A where\npostulate <!_!> : Set\n//- /Main.agda\nopen import A\nx = <! Set !>");
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
    assert_eq!(holes(&fixture.db, fixture.file), []);
}

#[test]
fn a_name_takes_its_module_along() {
    accepts("module Main where\nmodule A where\n  F = Set\n  module F where G = Set\nopen A using (F)\nx = F.G");
}

#[test]
fn a_synonym_may_be_the_absurd_pattern() {
    accepts("data D : Set where c : D\npattern never = c ()\nf : D\nf never");
}

#[test]
fn sorts_take_levels_under_any_name() {
    accepts("open import Agda.Primitive renaming (Set to Type; Prop to _holds_)\nx = Type₂ Type10 _holds₁_");
}

#[test]
fn a_module_after_a_foreign_pragma_is_not_the_files_own() {
    accepts("{-# FOREIGN GHC import Data.Char #-}\nmodule First where\n  postulate A : Set\nB = First.A");
}

#[test]
fn a_cubical_system_has_its_notation() {
    accepts("open import Agda.Primitive.Cubical\nx = λ a b → [ i0 ↦ a , i1 ↦ b ]");
}
