//! What the editor shows of a macro.

use lacuna_agda::Agda;
use lacuna_base::{Fixture, Language};

use crate::actions::apply;
use crate::program;

fn with_twice(source: &str) -> Fixture {
    program(&format!(
        "open import Agda.Builtin.Reflection
macro
  twice : Term → Term → TC ⊤
  twice n hole = unify hole (def (quote _+_) (operand ∷ operand ∷ []))
    where operand = arg (arg-info visible (modality relevant quantity-ω)) n
{source}"
    ))
}

#[test]
fn hover_shows_the_term_that_a_macro_has_produced() {
    let fixture = with_twice("f : Nat → Nat\nf n = $0suc ($0twice n)");
    let [outside, on_call] = [0, 1].map(|at| Agda.hover(&fixture.db, fixture.file, fixture.cursors[at].1));
    assert!(outside.is_none());
    assert_eq!(on_call.unwrap().code, "= n + n");
}

#[test]
fn an_action_writes_that_term_in_its_place() {
    let after = apply(with_twice("f : Nat → Nat\nf n = 3 * $0twice n"), "solve");
    assert_eq!(after.lines().last(), Some("f n = 3 * (n + n)"));
}
