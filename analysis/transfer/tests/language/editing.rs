use lacuna_base::ActionKind::{self, Give, Intro, Refine, Solve, Split};
use lacuna_base::{Fixture, Language};
use lacuna_transfer::Transfer;

use crate::{BASE, fixture};

/// What the action makes of the source after its first line. The result must have no error.
#[track_caller]
fn act(kind: ActionKind, source: &str, expected: &str) {
    let mut it = fixture(source);
    let text = match it.act(&Transfer, kind) {
        Ok(text) => text,
        Err(reason) => return assert_eq!(reason, expected),
    };
    assert_eq!(text[BASE.len()..].split_once('\n').unwrap().1, expected);
    it.set_text(text);
    assert_eq!(it.findings(&Transfer).replace("unchecked <! !>", ""), "");
}

#[test]
fn a_goal_has_its_refined_context() {
    let it = fixture("f : (n : Nat) -> Vec n -> Vec n\nf _ (More k s rest) = $0<! rest !>");
    let goal = Transfer.goal_at(&it.db, it.file, it.offset()).unwrap();
    let context: Vec<_> = goal.context.iter().map(|it| format!("{} : {}", it.name, it.ty)).collect();
    assert_eq!(context, ["k : Nat", "s : String", "rest : Vec k"]);
    assert_eq!((goal.ty.unwrap(), goal.draft_type.unwrap()), ("Vec (S k)".into(), "Vec k".into()));
}

#[test]
fn give_adds_only_the_parentheses_that_are_needed() {
    act(Give, "n : Nat\nn = S $0<! S Z !>", "n = S (S Z)");
    act(Give, "n : Nat\nn = $0<!S Z!>", "n = S Z");
    act(Give, "n : Integer\nn = $0<! 1 * 2 !> + 3", "n = 1 * 2 + 3");
    act(Give, "n : Integer\nn = 3 - $0<! 1 - 2 !>", "n = 3 - (1 - 2)");
    act(Give, "n : Integer\nn = 3 -$0<! -2 !>", "n = 3 -(-2)");
    act(Give, "n : Nat\nn = S$0<! Z !>", "n = S(Z)");
    act(Give, "n : Nat\nn = $0<! 1 !>", "this has the type `Integer`, but `Nat` is expected");
    act(Give, "n : Nat\nn = S $0<! Z) (Z !>", "`Z) (Z` is not an expression");
}

#[test]
fn give_keeps_the_layout() {
    let case = "n : Nat\nn = case $0<! Z !> of Z -> Z\n                    S m -> m";
    act(Give, case, "n = case Z\n                 of Z -> Z\n                    S m -> m");
    let draft = "n : Nat\nn = $0<! let a = Z\n           b = a in b !>";
    act(Give, draft, "n = \n       let a = Z\n           b = a in b");
    act(Give, "n : Nat\nn = S ($0<! Z -- base !>)", "n = S ((Z -- base\n                      ))");
}

#[test]
fn refine_and_introduce() {
    act(Refine, "v : Vec (S Z)\nv = $0<! More !>", "v = More ? <! !> <! !>");
    act(Intro, "v : Vec Z\nv = $0<! !>", "v = End");
    act(Intro, "f : (n : Nat) -> Nat\nf = $0<! !>", "f = \\n -> <! !>");
    act(Intro, "p : Pair Nat Nat\np = $0<! !>", "p = (<! !>, <! !>)");
    act(Intro, "e : Eq Nat\ne = $0<! !>", "e = rec { eq = <! !> }");
    act(Intro, "n : Nat\nn = $0<! !>", "several constructors fit the goal: Z, S <! !>");
}

#[test]
fn split_leaves_out_impossible_cases() {
    act(Split, "f : Nat -> Nat\nf x = $0<! x !>", "f x = case x of {\n  Z -> <! !> ;\n  S x1 -> <! !> }");
    act(Split, "f : Vec (S Z) -> Nat\nf v = $0<! !>", "f v = case v of {\n  More _ x x1 -> <! !> }");
}

#[test]
fn solve_searches_and_writes_out() {
    let swap = "swap : (A : Type) -> (B : Type) -> Pair A B -> Pair B A\nswap A B = $0<! !>";
    act(Solve, swap, "swap A B = \\x -> (x.p2, x.p1)");
    act(Solve, "v : String -> Vec (S Z)\nv s = $0<! !>", "v s = More ? s End");
    act(Solve, "e : Eq String\ne = $0<! !>", "e = ord_String");
    act(Solve, "n : Integer\nn = length $0? [[Z]]", "n = length (List Nat) [[Z]]");
    act(Solve, "f : (A : Type) -> A -> A\nf _ a = id $0? a", "it has no solution that can be written here");
}

#[test]
fn an_edit_in_a_body_rechecks_that_body() {
    let mut it = fixture("f : Nat -> Nat\nf n = n\ng : Nat\ng = f Z");
    let mut reruns = |old, new| {
        it.count_executions("checked_equations", |it: &mut Fixture| {
            it.replace(old, new);
            it.findings(&Transfer);
        })
    };
    reruns("", "");
    assert_eq!([reruns("f n = n", "f n = S n"), reruns("g :", "-- note\ng :")], [1, 0]);
}
