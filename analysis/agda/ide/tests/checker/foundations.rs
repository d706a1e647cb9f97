//! What hover says that a definition rests on.

use lacuna_agda::Agda;
use lacuna_base::Language;

use crate::program;

const BASE: &str = "postulate oracle : Nat
{-# TERMINATING #-}
spin : Nat → Nat
spin n = spin n
asks : Nat
asks = helper where helper = spin oracle
plain : Nat
plain = 1 + 1
";

fn rests_on(name: &str) -> Option<String> {
    let it = program(&format!("{BASE}use = $0{name}"));
    Agda.describe(&it.db, it.file, &Agda.occurrence_at(&it.db, it.file, it.offset()).unwrap()).remove(0).rests_on
}

#[test]
fn assumptions_are_followed_through_other_definitions() {
    assert_eq!(rests_on("asks").unwrap(), "Rests on the postulate Main.oracle, Main.spin with no termination check");
    assert_eq!(rests_on("plain"), None);
}
