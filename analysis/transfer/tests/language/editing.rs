use lacuna_base::ActionKind::{self, AddMissingCases, Give, Intro, Refine, Solve, Split};
use lacuna_base::{Fixture, Language, ScopeEntry};
use lacuna_transfer::Transfer;

use crate::{BASE, check, fixture, says, value};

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
    act(Split, "f : Vec (S Z) -> Nat\nf v = $0<! !>", "f v = case v of {\n  More n x x1 -> <! !> }");
    act(Split, "f : List Nat -> Nat\nf l = $0<! !>", "f l = case l of {\n  Nil _ -> <! !> ;\n  Cons _ x x1 -> <! !> }");
}

#[test]
fn split_takes_pairs_and_records_apart() {
    act(Split, "f : Pair Nat Bool -> Bool\nf p = $0<! p !>", "f p = case p of { (x, x1) -> <! !> }");
    act(
        Split,
        "f : sig { w : Nat; h : Nat } -> Nat\nf r = $0<! !>",
        "f r = case r of { rec { h = h; w = w } -> <! !> }",
    );
}

#[test]
fn fields_are_offered_after_a_dot() {
    let offered = |source: &str, path: &str| {
        let it = fixture(source);
        let typed = |entry: ScopeEntry| {
            let whole = ScopeEntry { name: format!("{path}.{}", entry.name).into(), ..entry.clone() };
            format!("{} : {}", entry.name, Transfer.entry_type(&it.db, it.file, it.offset(), &whole).unwrap())
        };
        Transfer.scope(&it.db, it.file, it.offset(), Some(path)).into_iter().map(typed).collect::<Vec<_>>().join(", ")
    };
    assert_eq!(offered("f : sig { n : Nat; v : Vec n } -> Nat\nf r = r.$0", "r"), "n : Nat, v : Vec r.n");
    assert_eq!(offered("f : Pair (Pair Nat Bool) Nat -> Nat\nf r = S <! r.p1.$0 !>", "r.p1"), "p1 : Nat, p2 : Bool");
    assert_eq!(offered("f = show_String.s$0", "show_String"), "show : String -> String");
    assert_eq!(offered("f : Nat -> Nat\nf r = r.$0", "r"), "");
}

#[test]
fn an_operator_leads_to_its_function() {
    for (source, name) in
        [("n = 1 $0+ 2", "plus"), ("n = $0-1", "negate"), ("l = Z $0:: []", "Cons"), ("b = 1 $0<= 2", "le")]
    {
        let it = fixture(source);
        let found = Transfer.occurrence_at(&it.db, it.file, it.offset()).unwrap();
        assert_eq!(&found.targets[0].file.text(&it.db)[found.targets[0].range], name);
        assert_eq!(Transfer.describe(&it.db, it.file, &found)[0].name, name);
    }
}

#[test]
fn missing_cases_are_named() {
    says("f : Nat -> Bool -> Nat\nf Z True = Z\nf (S Z) b = Z", "no case covers `f Z False`, `f (S (S x)) b`");
    says(
        "f : Pair Bool Bool -> Nat\nf p = case p of { (True, _) || (_, True) -> Z }",
        "no case covers `(False, False)`",
    );
    says("f : List Nat -> Nat\nf [n] = n", "no case covers `f []`, `f (x :: (x1 :: x2))`");
    says("f : Integer -> Nat\nf 0 = Z\nf n | n > 0 = Z", "no case covers `f n`");
    says("f : Integer -> Nat\nf n | n > 0 = Z\n    | otherwise = Z", "");
}

#[test]
fn a_case_that_cannot_occur_is_not_missing() {
    says("f : (n : Nat) -> Vec (S n) -> String\nf _ (More _ s _) = s", "");
    says("f : (n : Nat) -> Vec n -> Vec n -> Nat\nf _ End End = Z\nf _ (More _ _ _) (More _ _ _) = Z", "");
    says("f : Nat -> Nat\nf n = case n of { Z -> Z; S _ -> case n of { S m -> m } }", "");
    let fin = "data Fin : Nat -> Type where { Top : (n : Nat) -> Fin (S n) }\n";
    says(&format!("{fin}f : (n : Nat) -> Vec n -> Fin n -> String\nf _ (More _ s _) _ = s"), "");
}

#[test]
fn missing_cases_are_added() {
    act(AddMissingCases, "f : Nat -> Nat\n$0f Z = Z -- base\ng = Z", "f Z = Z -- base\nf (S x) = <! !>\ng = Z");
    act(AddMissingCases, "f : Nat -> Nat\nf n = $0case n of { Z -> Z }", "f n = case n of { Z -> Z; S x -> <! !> }");
    act(AddMissingCases, "f : Nat -> Nat\nf n = $0case n of\n  Z -> Z", "f n = case n of\n  Z -> Z\n  S x -> <! !>");
    act(
        AddMissingCases,
        "f : Nat -> Nat\nf n = S ($0case n of Z -> Z)",
        "f n = S (case n of Z -> Z\n                   S x -> <! !>)",
    );
}

#[test]
fn types_may_use_operators() {
    let arity = "Arity : Integer -> Type\nArity 0 = Bool\nArity n = Integer -> Arity (n - 1)\n";
    check(&format!("{arity}one : Arity 1\none = \"oops\""), "type-mismatch \"oops\"");
    check(&format!("{arity}two : Arity (1 + 1)\ntwo a b = a < b"), "");
    let nest = "Nest : Integer -> Type -> Type\nNest n A = if n == 0 then A else Pair A (Nest (n - 1) A)\n";
    check(&format!("{arity}{nest}both : Nest 1 (Arity 0)\nboth = (True, Z)"), "type-mismatch Z");
}

#[test]
fn the_prelude_has_the_standard_names() {
    value("b = Just ? 1 == Just ? 2", "sum ? ? (concat ? [[1, 2], [3]]) * product ? ? [2, 5]", "60");
    value("", "snd ? ? (partition Integer (\\n -> n < 2) ([1] + [2]))", "Cons Integer 2 (Nil Integer)");
    value("", "fromMaybe ? 1 (Just ? 2) + flip ? ? ? (const Integer Bool) (-True * False) 3", "5");
    value("all : Add Bool\nall = rec { zero = True; plus = \\a -> \\b -> a && b }", "True + False", "False");
}

#[test]
fn solve_recurses_on_a_part() {
    let cases = "rep s n = case n of {\n  Z -> End ;\n  S x -> More ? s (rep s x) }";
    act(Solve, "rep : String -> (n : Nat) -> Vec n\nrep s n = $0<! !>", cases);
    let begun = "rep : String -> (n : Nat) -> Vec n\nrep s Z = End\nrep s (S k) = $0<! !>";
    act(Solve, begun, "rep s Z = End\nrep s (S k) = More ? s (rep s k)");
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
