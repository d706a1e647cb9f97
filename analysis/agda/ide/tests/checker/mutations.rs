//! Half-typed programs: whatever words are swapped, nothing panics, and an edited file reads like a fresh one.

use lacuna_agda::Agda;
use lacuna_base::{ActionRequest, Language};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{program, report};

const SOURCE: &str = "variable A : Set
record Monoid ( A : Set ) : Set where
  field
    ε : A
    _∙_ : A → A → A
open Monoid {{...}}
module Fold {{ M : Monoid A }} where
  fold : ∀ { n } → Vec A n → A
  fold [] = ε
  fold ( x ∷ xs ) = x ∙ fold xs
half : Nat → Nat × Bool
half zero = 0 , false
half ( suc n ) with half n
... | h , false = h , true
... | h , true = let open Fold in suc h , ?
unit : ∀ n → n + 0 ≡ n
unit zero = refl
unit ( suc n ) rewrite unit n = go where go = refl
pick : Bool → Nat
pick = λ { true → 1 ; false → {! suc !} }
";

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(2026), failure_persistence: None, ..Config::default() })]

    #[test]
    fn swapped_words_never_panic_or_leave_stale_results(swaps in prop::collection::vec(any::<[prop::sample::Index; 2]>(), 1..5)) {
        let mut words: Vec<&str> = SOURCE.split(' ').collect();
        let mut edited = program(SOURCE);
        for [to, from] in swaps {
            report(&edited);
            let to = to.index(words.len());
            words[to] = words[from.index(words.len())];
            let fresh = program(&words.join(" "));
            edited.set_text(fresh.text().to_owned());
            let found = report(&edited);
            prop_assert_eq!((&found.goals, found.declarations), (&report(&fresh).goals, report(&fresh).declarations));
            let messages = |report: lacuna_base::Report| report.diagnostics.into_iter().map(|it| (it.range, it.message)).collect::<Vec<_>>();
            for goal in &found.goals {
                Agda.actions(&edited.db, edited.file, &ActionRequest::at(goal.range.start()));
            }
            prop_assert_eq!(messages(found), messages(report(&fresh)));
        }
    }
}
