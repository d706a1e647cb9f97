//! How much is checked again after an edit.

use lacuna_agda::Agda;
use lacuna_base::{Fixture, Language};

use crate::{program, report};

const SOURCE: &str = "double : Nat → Nat
double n = n + n
lemma : ∀ n → n + 0 ≡ n
lemma zero = refl
lemma (suc n) = cong suc (lemma n)
user : ∀ n → n ≡ n + 0
user n = sym (lemma n)
four : double 2 ≡ 4
four = refl
open-goal : Nat
open-goal = ?
";

fn rechecked(fixture: &mut Fixture, old: &str, new: &str) -> usize {
    report(fixture);
    fixture.replace(old, new);
    fixture.count_executions("checked", |fixture| drop(report(fixture)))
}

#[test]
fn an_edit_in_a_body_rechecks_that_declaration_only() {
    assert_eq!(rechecked(&mut program(SOURCE), "lemma zero = refl", "lemma zero = sym refl"), 1);
}

#[test]
fn an_edit_in_a_body_rechecks_what_unfolded_it() {
    assert_eq!(rechecked(&mut program(SOURCE), "n + n", "n + n + 0"), 2);
}

#[test]
fn a_new_comment_line_rechecks_nothing() {
    let mut fixture = program(SOURCE);
    assert_eq!(rechecked(&mut fixture, "user :", "-- A comment.\nuser :"), 0);
    assert_eq!(rechecked(&mut fixture, "lemma (suc n) =", "-- Between clauses.\nlemma (suc n) ="), 0);
    assert_eq!(rechecked(&mut fixture, "open-goal = ?", "-- Above a hole.\nopen-goal = ?"), 0);
}

#[test]
fn an_edit_costs_the_same_in_a_long_file() {
    let chain = |length: usize| {
        let link = |n: usize| format!("p{n} : ∀ n → n + 0 ≡ n\np{n} n = sym (sym (p{} n))\n", n - 1);
        format!("postulate p0 : ∀ n → n + 0 ≡ n\n{}", (1..length).map(link).collect::<String>())
    };
    assert_eq!([30, 300].map(|length| rechecked(&mut program(&chain(length)), "sym (sym (p7 n))", "p7 n")), [1, 1]);
}

#[test]
fn a_goal_needs_no_other_proof() {
    let mut fixture = program(&SOURCE.replace("sym (lemma n)", "{! !}").replace("open-goal = ?", "open-goal = 0"));
    let all = program(SOURCE).count_executions("checked", |fixture| drop(report(fixture)));
    let for_goals = fixture.count_executions("checked", |fixture| drop(Agda.goals(&fixture.db, fixture.file)));
    fixture.replace("lemma zero = refl", "lemma zero = true");
    assert!(for_goals < all, "{for_goals} of {all}");
    assert_eq!(fixture.count_executions("checked", |fixture| drop(Agda.goals(&fixture.db, fixture.file))), 0);
}
