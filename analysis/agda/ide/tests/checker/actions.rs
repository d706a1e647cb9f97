//! Code actions, from the text before to the text after.

use expect_test::expect;
use lacuna_agda::Agda;
use lacuna_base::{ActionRequest, Fixture, Language, Severity, apply_edits};

use crate::{program, report};

/// What each action whose kind ends like this makes of the text. None may bring in an error.
pub(crate) fn apply(mut fixture: Fixture, kind: &str) -> String {
    let only = ["refactor.rewrite.", "refactor.extract.", "quickfix."].map(|family| format!("{family}{kind}")).into();
    let actions =
        Agda.actions(&fixture.db, fixture.file, &ActionRequest { only, ..ActionRequest::at(fixture.offset()) });
    let (before, mut out) = (fixture.text().to_owned(), String::new());
    for action in actions {
        let after = action.edits.map(|edits| apply_edits(&before, &edits)).inspect(|after| {
            fixture.set_text(after.clone());
            let errors: Vec<_> =
                report(&fixture).diagnostics.into_iter().filter(|it| it.severity == Severity::Error).collect();
            assert!(errors.is_empty(), "{after}\n{errors:?}");
        });
        let shown = after.map(|after| after.rsplit("open import Prelude\n").next().unwrap().to_owned());
        out += &format!("» {}\n{}\n", action.title, shown.unwrap_or_else(|why| format!("refused: {why}")));
    }
    out
}

fn act(kind: &str, source: &str) -> String {
    apply(program(source), kind)
}

#[test]
fn prose_that_looks_like_holes_is_left_alone() {
    let source = "Why? {! No.\n```agda\nopen import Agda.Builtin.Bool\nf : Bool → Bool\nf b = $0?\n```\nReally? !}";
    expect![[r#"
        » Split on b
        Why? {! No.
        ```agda
        open import Agda.Builtin.Bool
        f : Bool → Bool
        f false = ?
        f true = ?
        ```
        Really? !}
    "#]]
    .assert_eq(&apply(Fixture::new("Main.lagda.md", source), "split"));
}

#[test]
fn crlf_does_not_reach_the_new_lines() {
    let found = act("split", "f : Bool → Nat\r\nf b =\r\n  $0?\r\n");
    assert_eq!(found, "» Split on b\nf : Bool → Nat\r\nf false =\n  ?\nf true =\n  ?\r\n\n");
}

#[test]
fn give_adds_parentheses_for_an_argument() {
    let found = act(
        "give",
        "f : Nat → Nat
f n = suc {! $0n + n !}",
    );
    expect![[r#"
        » Give: n + n
        f : Nat → Nat
        f n = suc (n + n)
    "#]]
    .assert_eq(&found);
}

#[test]
fn give_adds_none_beside_an_operator() {
    let found = act(
        "give",
        "f : Nat → Nat
f n = n + <! $0suc n !>",
    );
    expect![[r#"
        » Give: suc n
        f : Nat → Nat
        f n = n + suc n
    "#]]
    .assert_eq(&found);
}

#[test]
fn give_keeps_names_apart_where_the_draft_touches_the_brackets() {
    let found = act(
        "give",
        "f : Nat → Nat
f 𝕟 = _+_ {!$0𝕟!}{!!}",
    );
    expect![[r#"
        » Give: 𝕟
        f : Nat → Nat
        f 𝕟 = _+_ 𝕟{!!}
    "#]]
    .assert_eq(&found);
}

#[test]
fn give_moves_the_later_lines_of_a_draft() {
    let found = act(
        "give",
        "f : Nat
f = {! $0let a = 1
           b = 2 -- two
       in a + b !}",
    );
    expect![[r#"
        » Give
        f : Nat
        f = let a = 1
                b = 2 -- two
            in a + b
    "#]]
    .assert_eq(&found);
}

#[test]
fn give_refuses_with_the_type_error() {
    let found = act(
        "give",
        "f : Nat
f = {! $0true !}",
    );
    expect![[r#"
        » Give
        refused: Type mismatch
          expected  Nat
          found     Bool
    "#]]
    .assert_eq(&found);
}

#[test]
fn refine_adds_as_many_holes_as_it_takes() {
    let found = act(
        "refine",
        "f : ∀ m n → suc m ≡ suc n
f m n = {! $0cong suc !}",
    );
    expect![[r#"
        » Refine: cong suc ?
        f : ∀ m n → suc m ≡ suc n
        f m n = cong suc ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn refine_writes_an_operator_as_one() {
    let found = act(
        "refine",
        "f : Nat
f = suc {! $0_+_ !}",
    );
    expect![[r#"
        » Refine: ? + ?
        f : Nat
        f = suc (? + ?)
    "#]]
    .assert_eq(&found);
}

#[test]
fn intro_writes_a_lambda_that_hides_nothing() {
    let found = act(
        "intro",
        "f : (n : Nat) → (n m : Nat) → Bool → Nat
f n = $0?",
    );
    expect![[r#"
        » Introduce: λ n₁ m x → ?
        f : (n : Nat) → (n m : Nat) → Bool → Nat
        f n = λ n₁ m x → ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn intro_writes_the_only_possible_constructor() {
    let found = act(
        "intro",
        "f : Vec Nat 2
f = 0 ∷ $0?",
    );
    expect![[r#"
        » Introduce: ? ∷ ?
        f : Vec Nat 2
        f = 0 ∷ ? ∷ ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn intro_writes_a_record() {
    let found = act(
        "intro",
        "record R : Set where field a b : Nat
r : R
r = $0?",
    );
    expect![[r#"
        » Introduce: record { a = ? ; b = ? }
        record R : Set where field a b : Nat
        r : R
        r = record { a = ? ; b = ? }
    "#]]
    .assert_eq(&found);
}

#[test]
fn solve_takes_what_unification_found() {
    let found = act(
        "solve",
        "f : ∀ n → Σ Nat (_≡ suc n)
f n = $0? , refl",
    );
    expect![[r#"
        » Solve: suc n
        f : ∀ n → Σ Nat (_≡ suc n)
        f n = suc n , refl
    "#]]
    .assert_eq(&found);
}

#[test]
fn solve_uses_the_context() {
    let found = act(
        "solve",
        "f : {A B C : Set} → (A → B) → A × C → C × B
f g p = $0?",
    );
    expect![[r#"
        » Solve: snd p , g (fst p)
        f : {A B C : Set} → (A → B) → A × C → C × B
        f g p = snd p , g (fst p)
    "#]]
    .assert_eq(&found);
}

#[test]
fn solve_uses_a_lemma_and_not_a_call_that_would_loop() {
    let found = act(
        "solve",
        "f : ∀ {m n : Nat} → m ≡ n → n ≡ m
f p = $0?",
    );
    expect![[r#"
        » Solve: sym p
        f : ∀ {m n : Nat} → m ≡ n → n ≡ m
        f p = sym p
    "#]]
    .assert_eq(&found);
}

#[test]
fn solve_writes_out_an_underscore() {
    let found = act(
        "solve",
        "v : Vec $0_ 1
v = pair ∷ []
  where postulate pair : Nat × Bool",
    );
    expect![[r#"
        » Write out: Nat × Bool
        v : Vec (Nat × Bool) 1
        v = pair ∷ []
          where postulate pair : Nat × Bool
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_offers_each_variable_hidden_ones_and_the_result() {
    let found = act(
        "split",
        "f : ∀ {n} → Vec Nat n → Bool → Nat
f xs = $0?",
    );
    expect![[r#"
        » Split on xs
        f : ∀ {n} → Vec Nat n → Bool → Nat
        f [] = ?
        f (x ∷ xs) = ?
        » Split on n
        f : ∀ {n} → Vec Nat n → Bool → Nat
        f {n = zero} xs = ?
        f {n = suc n} xs = ?
        » Split the result
        f : ∀ {n} → Vec Nat n → Bool → Nat
        f xs x = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_on_several_leaves_out_impossible_cases() {
    let found = act(
        "split",
        "f : ∀ {n} → Vec Nat n → Vec Nat n → Nat
f xs ys = {! $0xs ys !}",
    );
    expect![[r#"
        » Split on xs ys
        f : ∀ {n} → Vec Nat n → Vec Nat n → Nat
        f [] [] = ?
        f (x ∷ xs) (x₁ ∷ ys) = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_writes_an_absurd_pattern() {
    let found = act(
        "split",
        "f : 1 ≤ 0 → Nat
f p = {! $0p !}",
    );
    expect![[r#"
        » Split on p
        f : 1 ≤ 0 → Nat
        f ()
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_writes_copatterns() {
    let found = act(
        "split",
        "f : Nat × Bool
f = $0?",
    );
    expect![[r#"
        » Split the result
        f : Nat × Bool
        f .fst = ?
        f .snd = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_keeps_a_hole_on_a_later_line_and_astral_letters() {
    let found = act(
        "split",
        "f : Nat → Bool → Nat
f 𝕟 𝕓 = -- why
  {! $0𝕓 !}",
    );
    expect![[r#"
        » Split on 𝕓
        f : Nat → Bool → Nat
        f 𝕟 false = -- why
          ?
        f 𝕟 true = -- why
          ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_inside_where() {
    let found = act(
        "split",
        "f : Nat
f = g true where g : Bool → Nat
                 g b = {! $0b !}",
    );
    expect![[r#"
        » Split on b
        f : Nat
        f = g true where g : Bool → Nat
                         g false = ?
                         g true = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_keeps_the_name_that_a_where_block_uses() {
    let found = act(
        "split",
        "f : Nat → Nat
f n = {! $0n !} where m = n",
    );
    expect![[r#"
        » Split on n
        f : Nat → Nat
        f zero = ?
        f n@(suc n₁) = ? where m = n
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_writes_out_an_ellipsis() {
    let found = act(
        "split",
        "f : Bool → Nat → Nat
f b n with n == 0
... | c = $0?",
    );
    expect![[r#"
        » Split on b
        f : Bool → Nat → Nat
        f b n with n == 0
        f false n | c = ?
        f true n | c = ?
        » Split on n
        f : Bool → Nat → Nat
        f b n with n == 0
        f b zero | c = ?
        f b (suc n) | c = ?
        » Split on c
        f : Bool → Nat → Nat
        f b n with n == 0
        ... | false = ?
        ... | true = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_inside_pattern_lambdas() {
    let found = act(
        "split",
        "f : Bool → Nat
f = λ { b → $0? }",
    );
    expect![[r#"
        » Split on b
        f : Bool → Nat
        f = λ { false → ? ; true → ? }
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_inside_lambda_where() {
    let found = act(
        "split",
        "f : Bool → Nat
f = λ where b → $0?",
    );
    expect![[r#"
        » Split on b
        f : Bool → Nat
        f = λ where false → ?
                    true → ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn split_uses_renamed_constructors_and_operators() {
    let found = act(
        "split",
        "module M where
  data T : Set where
    leaf : T
    node : (l r : T) → T
open M renaming (leaf to •; node to _⋀_)
_!_ : T → Set → Nat
t ! A = {! $0t !}",
    );
    expect![[r#"
        » Split on t
        module M where
          data T : Set where
            leaf : T
            node : (l r : T) → T
        open M renaming (leaf to •; node to _⋀_)
        _!_ : T → Set → Nat
        • ! A = ?
        (t ⋀ t₁) ! A = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_bare_signature_gets_a_clause() {
    let found = act("clauses", "$0add : (m n : Nat) → Nat -- sum");
    expect![[r#"
        » Write a clause
        add : (m n : Nat) → Nat -- sum
        add m n = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn missing_cases_are_added() {
    let found = act(
        "cases",
        "$0f : Bool → Nat → Nat
f true zero = 0 -- first
f false n = 1
g = 2",
    );
    expect![[r#"
        » Add the missing cases
        f : Bool → Nat → Nat
        f true zero = 0 -- first
        f false n = 1
        f true (suc n) = ?
        g = 2
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_with_is_added() {
    let found = act(
        "with",
        "f : Nat → Nat
f n = {! $0n == 0 !}",
    );
    expect![[r#"
        » Add `with n == 0`
        f : Nat → Nat
        f n with n == 0
        ... | w = ?
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_helper_is_extracted() {
    let found = act(
        "helper",
        "-- Doubles.
f : ∀ {n} → Vec Nat n → n + 0 ≡ n
f xs = sym $0?",
    );
    expect![[r#"
        » Extract into a helper
        helper : {n : Nat} → Vec Nat n → n ≡ n + 0
        helper xs = ?

        -- Doubles.
        f : ∀ {n} → Vec Nat n → n + 0 ≡ n
        f xs = sym (helper xs)
    "#]]
    .assert_eq(&found);
}

#[test]
fn a_minus_is_kept_apart_from_a_brace() {
    let sign = "data Sign : Set where - : Sign\nf : {s : Sign} → Nat\n";
    assert!(act("split", &format!("{sign}f = $0?")).ends_with("f {s = - } = ?\n"));
    assert!(act("split", &format!("{sign}f {{s}} = $0?")).ends_with("f { - } = ?\n"));
}

#[test]
fn a_with_on_a_draft_with_an_arrow_gets_parentheses() {
    let found = act("with", "id : {A : Set₁} → A → Nat\nid _ = 0\nf : Nat → Nat\nf n = {! $0id λ (x : Set) → x !}");
    assert!(found.ends_with("f n with (id λ (x : Set) → x)\n... | w = ?\n"), "{found}");
}

#[test]
fn a_bare_signature_in_a_where_block_gets_a_clause() {
    let it = program("f : Nat → Nat\nf n = g n\n  where\n  $0g : (m : Nat) → Nat");
    let text = it.act(&Agda, lacuna_base::ActionKind::AddClauses).unwrap();
    assert!(text.ends_with("  g : (m : Nat) → Nat\n  g m = ?"), "{text}");
}

#[test]
fn split_leaves_out_a_case_that_empties_another_variable() {
    let found = act("split", "f : (n : Nat) → 1 ≤ n → Nat\nf n p = {! $0n !}");
    assert_eq!(found, "» Split on n\nf : (n : Nat) → 1 ≤ n → Nat\nf (suc n) p = ?\n");
    assert!(act("split", "f : (n : Nat) → 1 ≤ n → Nat\nf n = {! $0n !}").ends_with("Nat\nf (suc n) = ?\n"));
    assert!(act("split", "f : Nat → 1 ≤ 0 → Nat\nf n p = {! $0n !}").ends_with("f zero p = ?\nf (suc n) p = ?\n"));
}

#[test]
fn split_takes_no_name_that_an_open_below_brings() {
    let record = "record Box : Set where\n  field item : Nat\n";
    let found =
        act("split", &format!("{record}f : Box → Box → Nat\nf b c = {{! $0b !}}\n  where g = let open Box c in item"));
    assert!(found.contains("f (record { item = item₁ }) c = ?"), "{found}");
}
