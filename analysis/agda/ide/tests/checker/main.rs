//! The type checker, from source text to what the user reads.

mod accepted;
mod actions;
mod corners;
mod cubical;
mod errors;
mod foundations;
mod goals;
mod incremental;
mod limits;
mod macros;
mod mutations;
mod sizes;
mod solve;

use std::fmt::Write;

use lacuna_agda::Agda;
use lacuna_base::{Fixture, Language, Report};

/// What every test may use.
const PRELUDE: &str = "{-# OPTIONS --cubical-compatible #-}
module Prelude where
open import Agda.Primitive public using (Level; lzero; lsuc; _⊔_; Setω)
open import Agda.Builtin.Bool public
open import Agda.Builtin.Nat public
open import Agda.Builtin.List public
open import Agda.Builtin.Sigma public
open import Agda.Builtin.Unit public
open import Agda.Builtin.Equality public
data ⊥ : Set where
data Vec {a} (A : Set a) : Nat → Set a where
  [] : Vec A zero
  _∷_ : ∀ {n} (x : A) (xs : Vec A n) → Vec A (suc n)
data _≤_ : Nat → Nat → Set where
  z≤n : ∀ {n} → zero ≤ n
  s≤s : ∀ {m n} → m ≤ n → suc m ≤ suc n
_×_ : Set → Set → Set
A × B = Σ A λ _ → B
sym : ∀ {a} {A : Set a} {x y : A} → x ≡ y → y ≡ x
sym refl = refl
cong : ∀ {a b} {A : Set a} {B : Set b} (f : A → B) {x y} → x ≡ y → f x ≡ f y
cong f refl = refl
";

/// A file with these declarations. Pragmas at its start stay before the import.
fn program(source: &str) -> Fixture {
    let (options, source) =
        source.split_at(if source.starts_with("{-# OPTIONS") { source.find('\n').unwrap() + 1 } else { 0 });
    Fixture::new(
        "Main.agda",
        &format!(
            "//- /Prelude.agda\n{PRELUDE}//- /Main.agda\n{options}module Main where\nopen import Prelude\n{source}"
        ),
    )
}

fn report(fixture: &Fixture) -> Report {
    Agda.report(&fixture.db, fixture.file)
}

/// Each diagnostic under the text that it marks, and then the counts.
fn verdict(source: &str) -> String {
    let fixture = program(source);
    let (mut report, mut out) = (report(&fixture), String::new());
    report.diagnostics.sort_by_key(|it| it.range.start());
    for it in report.diagnostics {
        writeln!(out, "{:?} {} at `{}`: {}", it.severity, it.code, &fixture.text()[it.range], it.message).unwrap();
    }
    out + &format!("{} checked, {} unchecked\n", report.declarations.checked, report.declarations.unchecked)
}
