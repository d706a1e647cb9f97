use expect_test::expect;
use lacuna_agda_scope::{
    hir::{Arg, DeclKind, Expr, ExprKind, Rhs},
    qualified_name, unit, units,
};
use lacuna_base::{Db, with_big_stack};

use crate::{accepts, check_errors, errors_in, fixture};

const OPERATORS: &str = "module Main where
postulate a b c _+_ _*_ _∷_ _≡_ -_ _! ⟦_⟧ if_then_else_ Σ _>>=_ _>>_ pure _<*>_ : Set
infixl 6 _+_
infixl 7 _*_
infixr 5 _∷_
infix 4 _≡_
infix 8 -_
infix 9 _!
infix 0 if_then_else_
infix 2 Σ
syntax Σ A (λ x → B) = Σ[ x ∈ A ] B
module M where postulate _∙_ : Set
data D : Set where k : D
pattern twice x {y} = k x y
";

fn show(db: &dyn Db, expr: &Expr) -> String {
    let name = |def| qualified_name(db, def).rsplit('.').next().unwrap().to_owned();
    match &expr.kind {
        ExprKind::Global(it) => name(it.def),
        ExprKind::Constructor(all) => name(all[0].def),
        ExprKind::Local(_) => "x".into(),
        ExprKind::Meta => "_".into(),
        ExprKind::Lambda(bindings, body) => format!("({} {})", "λ".repeat(bindings.len()), show(db, body)),
        ExprKind::App(head, args) => {
            let argument = |arg: &Arg| if let Arg::Value { value, .. } = arg { show(db, value) } else { ".".into() };
            format!("({} {})", show(db, head), args.iter().map(argument).collect::<Vec<_>>().join(" "))
        }
        other => format!("{other:?}"),
    }
}

fn parsed(expression: &str) -> String {
    let fixture = fixture(&format!("{OPERATORS}test = {expression}"));
    let db = &fixture.db;
    assert_eq!(errors_in(db, fixture.file), "");
    let DeclKind::Clauses { clauses, .. } = &unit(db, *units(db, fixture.file).last().unwrap()).decls[1].kind else {
        panic!()
    };
    let Rhs::Expr(body) = &clauses[0].rhs else { panic!() };
    show(db, body)
}

#[test]
fn precedence_and_associativity() {
    assert_eq!(parsed("a + b * c + a"), "(_+_ (_+_ a (_*_ b c)) a)");
    assert_eq!(parsed("a ∷ b c ∷ - a ! ≡ c"), "(_≡_ (_∷_ a (_∷_ (b c) (-_ (_! a)))) c)");
    assert_eq!(parsed("if a ≡ b then a ⟦ b + c ⟧ else c"), "(if_then_else_ (_≡_ a b) (a (⟦_⟧ (_+_ b c))) c)");
}

#[test]
fn sections_and_qualified_operators() {
    assert_eq!(parsed("_+ a * b"), "(λ (_+_ x (_*_ a b)))");
    assert_eq!(parsed("if_then a else_"), "(λλ (if_then_else_ x a x))");
    assert_eq!(parsed("a M.∙ b"), "(_∙_ a b)");
    assert_eq!(parsed("M._∙ b"), "(λ (_∙_ x b))");
}

#[test]
fn sugar() {
    assert_eq!(parsed("Σ[ y ∈ a ] y + b"), "(Σ a (λ (_+_ x b)))");
    assert_eq!(parsed("do y ← a; b; c y"), "(_>>=_ a (λ (_>>_ b (c x))))");
    assert_eq!(parsed("⦇ a + b ⦈"), "(_<*>_ (_<*>_ (pure _+_) a) b)");
    assert_eq!(parsed("twice a"), "(k a _)");
}

#[test]
fn a_run_needs_exactly_one_parse() {
    check_errors(
        &format!(
            "{OPERATORS}x = a ≡ b ≡ c\npostulate if_then_ : Set\ninfix 0 if_then_\ny = if a then if b then c else a"
        ),
        expect![[r#"
            no-parse at `a ≡ b ≡ c`: this expression cannot be parsed with the operators `_≡_` (infix 4)
            ambiguous-parse at `if a then if b then c else a`: this expression can be parsed in more than one way with the operators `if_then_` (infix 0), `if_then_else_` (infix 0)
        "#]],
    );
}

#[test]
fn operators_of_one_name_at_different_levels_are_told_apart_by_the_parse() {
    accepts(
        "module Main where
module Loose where
  postulate ~_ : Set
  infix 1 ~_
module Tight where
  postulate ~_ : Set
  infix 9 ~_
open Loose; open Tight
postulate _&_ a : Set
infix 5 _&_
x = a & ~ a",
    );
}

#[test]
fn long_chains_parse() {
    with_big_stack(|| accepts(&format!("{OPERATORS}x = {}a", "a + ⟦ b ⟧ ∷ ".repeat(2000))));
}

#[test]
fn left_hand_sides() {
    accepts(
        "data N : Set where
  z : N
  s_ : N → N
record R : Set where field get _at_ : N
_+_ : N → N → N
z + n = n
(s m) + m = m
_+_ .{x = z} n@{z} (.s_ k) = k
open R
r q : R
get r = z
r at n = n
q .get with y ← z | z
... | w = y + w
module _ where
  module I = R {{...}}
  i : R
  I.get {{i}} = z",
    );
}
