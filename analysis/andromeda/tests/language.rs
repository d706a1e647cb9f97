//! Source text in; output, diagnostics, goals and edits out.

use lacuna_andromeda::Andromeda;
use lacuna_base::*;
use lacuna_syntax::testing::Editor;

const THEORY: &str = "constant A, B : Type\nconstant a, b : A\nconstant f : A → A\nconstant P : A → Type\n\
                      constant e : a ≡ b\nconstant t : A ≡ B\n";

fn fixture(source: &str) -> Fixture {
    Fixture::new("main.m31", &if source.starts_with("//-") { source.to_owned() } else { format!("{THEORY}{source}") })
}

/// The output on one line, then each diagnostic as its code and the text that it covers.
fn found(it: &Fixture) -> String {
    let report = Andromeda.report(&it.db, it.file);
    let diagnostics = report.diagnostics.iter().map(|d| format!("[{} {}]", d.code, &it.text()[d.range]));
    report.output.lines().map(str::to_owned).chain(diagnostics).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(found(&fixture(source)), expected, "{source}");
}

#[track_caller]
fn act(kind: ActionKind, source: &str, expected: &str) {
    let it = fixture(source);
    let actions = Andromeda.actions(&it.db, it.file, &ActionRequest::at(it.offset()));
    let edits = actions.into_iter().find(|action| action.kind == kind).unwrap().edits;
    assert_eq!(edits.map_or_else(|reason| reason, |edits| edits[0].text.clone()), expected);
}

#[test]
fn ml_types() {
    check("mltype two α = α * α\nlet p : two mlstring = (\"l\", \"r\")\ndo p", "(\"l\", \"r\")");
    check(
        "mltype hue = Dark | Pale end\nmltype flag = | Cross of hue and hue * hue end\ndo Cross Dark (Pale, Dark)",
        "Cross Dark (Pale, Dark)",
    );
    check("type never = end\nmltype rec rose α = | Tip | Fork of α and α rose\ndo Fork () Tip", "Fork () Tip");
    check("do match a with ⊢ nope ?l => () :: l end", "[not-in-scope nope]");
    check("mltype rec even = | Z | E of odd end and odd = | O of even end\ndo E (O Z)", "E (O Z)");
    check("mltype rec nest = list nest", "[not-in-scope nest]");
    check("do Some", "[wrong-arity Some]");
    check("mltype loop = | Again of loop end", "[not-in-scope loop]");
    check("do [a, \"a\"]", "[ml-type-mismatch \"a\"]");
    check("let same x = x\ndo (same (), same \"s\")", "((), \"s\")");
    check("let r = ref []\nlet _ = r := [()]\ndo r := [a]", "[ml-type-mismatch a]");
    check("let g : ∀ α, α → α = fun x => a", "[ml-type-mismatch a]");
    check("let on g x = g x\ndo (on f a, on (fun s => [s]) ())", "(⊢ f a : A, [()])");
}

#[test]
fn general_programming() {
    check("let x = \"1\"\nlet y = \"2\"\ndo let x = y and y = x in (x, y)", "(\"2\", \"1\")");
    check("do fun x y => x\nlet g x : A = f x\ndo g a", "<function> ⊢ f a : A");
    check("let x = a and y = x", "[not-in-scope x]");
    check("do let rec last l = match l with [?x] => x | _ :: ?r => last r end in last [a, b]", "⊢ b : A");
    check("let r = ref a\ndo r := b ; !r\ndo now a = b in a", "⊢ b : A [not-dynamic a]");
    check("do a ; ()", "() [discarded-value a]");
    check(
        "let rec ev l = match l with [] => \"even\" | _ :: ?l => od l end\nand od l = match l with [] => \"odd\" | _ :: ?l => ev l end\ndo ev [a, a, a]",
        "\"odd\"",
    );
    check("do match (a, b) with (?x, ?x) => \"same\" | (a, _ as ?y) => \"other\" end", "\"other\"");
    check("do match [None] with [Some _] => () end", "[no-match match [None] with [Some _] => () end]");
    check("let r = ref None\nfail r := Some () ; a a\ndo !r\nfail a", "None [did-not-fail fail a]");
    check("dynamic d = a\nlet get _ = d\ndo now d = b in get ()\ndo d\nnow d = b\ndo d", "⊢ b : A ⊢ a : A ⊢ b : A");
}

#[test]
fn judgment_patterns() {
    check("do match f a with ⊢ ?g ?x : A => (g, x) end", "(⊢ f : A → A, ⊢ a : A)");
    check("do match Π (x : A), P x with ⊢ Π (?y : A), ?body => body end", "x₀ : A ⊢ P x₀ : Type");
    check("do match λ (x : A), x with ⊢ λ y, f y => \"f\" | ⊢ λ (y : _), y => \"id\" end", "\"id\"");
    check("do match Π (x : A), P x with ⊢ Π (y : A), P y => y end", "[not-in-scope y]");
    check("do match refl a with ⊢ refl (_constant ?c) : _ ≡ _ => c end", "⊢ a : A");
    check("do match a with ⊢ _atom _ => \"atom\" | ⊢ Type => \"universe\" | _ => \"other\" end", "\"other\"");
}

#[test]
fn operations_and_handlers() {
    let pick = "operation pick : judgment\n";
    check(&format!("{pick}do handle f pick with pick => (yield a) ≡ (yield b) end"), "⊢ f a ≡ f b : Type");
    check(
        &format!("{pick}do handle pick with pick => yield a | val ?x => [x] | finally ?l => Some l end"),
        "Some [(⊢ a : A)]",
    );
    check(&format!("{pick}let h = handler pick : Some ?ty => ty end\ndo with h handle f pick"), "⊢ A : Type");
    check(&format!("{pick}handle pick => b end\ndo handle pick with pick : Some _ => yield a end"), "⊢ b : A");
    check(&format!("{pick}dynamic d = a\ndo handle now d = b in pick with pick => yield d end"), "⊢ b : A");
    check(&format!("{pick}do f pick"), "[unhandled-operation pick]");
    check(&format!("{pick}handle pick => yield a end"), "[syntax-error yield a]");
    check(
        "operation Gap 0\ndata Box 1\ndo handle Π (x : A), Gap with Gap => Box hypotheses end",
        "Box [(x₀ : A ⊢ x₀ : A)]",
    );
}

#[test]
fn the_first_case_of_the_innermost_handler_is_used() {
    let ask = |rest: &str, expected| check(&format!("operation ask : option mlunit → judgment\n{rest}"), expected);
    ask(
        "do handle (handle (ask None, ask (Some ())) with ask None => yield a end) with ask _ => yield b end",
        "(⊢ a : A, ⊢ b : A)",
    );
    ask("do handle ask None with ask _ : None => yield b end", "⊢ b : A");
    ask("do ask a\ndo ask", "[ml-type-mismatch a] [wrong-arity ask]");
    ask("handle ask ?x => a end\nhandle ask _ => b end\ndo ask None", "⊢ b : A");
    ask("handle ask None => a end", "[syntax-error ask None]");
    check("do handle None with val Some _ => a | val None => b | val _ => f end", "⊢ b : A");
    for case in ["val", "finally"] {
        let handled = format!("handle [] with {case} [_] => () end");
        check(&format!("do {handled}"), &format!("[no-match {handled}]"));
    }
}

#[test]
fn a_handler_can_postpone_a_term_under_binders() {
    let program = "operation gap : judgment
        let rec close vs ty = match vs with
          | [] => ty
          | (⊢ ?v : ?domain) :: ?more => close more (Π (z : domain), (ty where v = z))
          end
        let rec feed h vs = match vs with [] => h | ?v :: ?more => feed h more v end
        let lift = handler gap : Some ?ty =>
          assume later : close hypotheses ty in yield (feed later hypotheses)
          end
        constant use : Π (x : A), P x → B
        do with lift handle ";
    check(&format!("{program}λ (x : A), use x gap"), "later₀ : Π (z : A), P z ⊢ λ (x : A), use x (later₀ x) : A → B");
    check(
        &format!("{program}λ (T : Type) (g : T → B), g gap"),
        "later₀ : Π (z : Type), (z → B) → z ⊢ λ (T : Type) (g : T → B), g (later₀ T g) : Π (T : Type), (T → B) → B",
    );
}

#[test]
fn assumptions_keep_their_dependencies() {
    let under = |rest: &str, expected| {
        check(&format!("let x = assume x : A in x\nlet p = assume p : P x in p\ndo {rest}"), expected);
    };
    under("p where x = a", "p₀ : P a ⊢ p₀ : P a");
    under("p where x = B", "[type-mismatch B]");
    under("occurs a p", "[type-mismatch occurs a p]");
    under("match x with ⊢ _atom ?v => v end", "x₀ : A ⊢ x₀ : A");
    under("match (x, assume x : A in x) with (?v, ?v) => a | _ => b end", "⊢ b : A");
    let clash = "(λ (_ : P a) (_ : P b), a) (p where x = a) (p where x = b)";
    under(clash, &format!("[incompatible-contexts {clash}]"));
    check(
        "do Π (x : A), P ((λ (y : A), (external \"print\" hypotheses ; y)) x)",
        "[(y₀ : A ⊢ y₀ : A), (x₁ : A ⊢ x₁ : A)] ⊢ Π (x : A), P ((λ (y : A), y) x) : Type",
    );
}

#[test]
fn judgments() {
    check("constant C D : Type\ndo ∏ (x : C), ∀ (y : D), C", "⊢ C → D → C : Type");
    check("do a : b\ndo a ≡ B", "[type-mismatch b] [type-mismatch B]");
    check("do Type\ndo forall (x y : A), P x -> x == y", "⊢ Type : Type ⊢ Π (x : A) (y : A), P x → x ≡ y : Type");
    check("do assume x : A in assume y : A in f y", "y₀ : A ⊢ f y₀ : A");
    check(
        "let x = assume x : A in x\ndo f x where x = a\ndo (occurs x (f x), occurs x f)",
        "⊢ f a : A (Some (⊢ A : Type), None)",
    );
    check("do context (assume x : A in assume y : A in x ≡ y)", "[(y₀ : A ⊢ y₀ : A), (x₁ : A ⊢ x₁ : A)]");
    check("do (lambda x (y : A), f y) : A → A → A", "⊢ λ (_ : A) (y : A), f y : A → A → A");
    check("do (λ x, refl x) : Π (y : A), y ≡ y", "⊢ λ (x : A), refl x : Π (y : A), y ≡ y");
    check("do assume y : A in λ (x : A), y", "y₀ : A ⊢ λ (x : A), y₀ : A → A");
    check("do λ x, x", "[missing-type λ x, x]");
    check("do f A", "[type-mismatch A]");
    check("do λ (x : A), assume p : P x in p", "[cannot-abstract λ (x : A), assume p : P x in p]");
    check("constant c : assume X : Type in X", "[type-mismatch X]");
}

#[test]
fn the_nucleus_asks_the_program() {
    check("do handle refl a : a ≡ b with equal _ _ => yield (Some e) end", "⊢ refl a : a ≡ b");
    check("do handle refl b : a ≡ b with equal _ _ => yield (Some e) end", "[wrong-evidence refl b]");
    check("do handle a : B with coerce _ _ => yield (Convertible t) end", "⊢ a : B");
    check("do handle f A with coerce _ _ => yield (Coercible b) end", "⊢ f b : A");
    check(
        "constant u : B ≡ (A → A)\nconstant g : B\ndo handle g a with coerce_fun _ => yield (Convertible u) end",
        "⊢ g a : A",
    );
    check("do handle a b with coerce_fun _ => yield (Coercible f) end", "⊢ f b : A");
    check(
        "constant u : B ≡ (A → A)\ndo handle (λ x, x) : B with as_prod _ => yield (Some u) end",
        "⊢ λ (x : A), x : B",
    );
    check("constant u : B ≡ (a ≡ a)\ndo handle refl a : B with as_eq _ => yield (Some u) end", "⊢ refl a : B");
    check("do assume u : A ≡ B in handle a : B with coerce _ _ => yield (Convertible u) end", "u₀ : A ≡ B ⊢ a : B");
}

#[test]
fn a_refusal_or_a_wrong_answer_from_the_program_is_an_error() {
    let answer = |term: &str, case: &str, expected| check(&format!("do handle {term} with {case} end"), expected);
    answer("a : B", "coerce _ _ => yield NotCoercible", "[type-mismatch a]");
    answer("a : B", "coerce _ _ => yield (Coercible b)", "[type-mismatch a]");
    answer("a : B", "coerce _ _ => yield (Convertible e)", "[wrong-evidence a]");
    answer("a b", "coerce_fun _ => yield NotCoercible", "[type-mismatch a b]");
    answer("a b", "coerce_fun _ => yield (Coercible b)", "[type-mismatch a b]");
    answer("refl a : a ≡ b", "equal _ _ => yield None", "[type-mismatch refl a]");
    answer("(λ x, x) : B", "as_prod _ => yield None", "[type-mismatch λ x, x]");
    answer("refl a : B", "as_eq _ => yield None", "[type-mismatch refl a]");
}

#[test]
fn each_printing_option_can_be_turned_on_and_off() {
    let option = |name: &str, term: &str, expected| {
        let show = |prefix| format!("do external \"config\" \"{prefix}{name}\" ; {term}\n");
        check(&(show("") + &show("no-")), expected);
    };
    option(
        "ascii",
        "λ (x : A), refl x",
        "|- lambda (x : A), refl x : forall (x : A), x == x ⊢ λ (x : A), refl x : Π (x : A), x ≡ x",
    );
    option(
        "debruijn",
        "λ (x y : A), f x",
        "⊢ λ (x : A) (_ : A), f x[1] : A → A → A ⊢ λ (x : A) (_ : A), f x : A → A → A",
    );
    option("annotate", "refl a", "⊢ refl[A] a : a ≡[A] a ⊢ refl a : a ≡ a");
    option(
        "dependencies",
        "assume x : A in assume p : P x in p",
        "x₀ : A [] p₁ : P x₀ [x₀] ⊢ p₁ : P x₀ x₀ : A p₁ : P x₀ ⊢ p₁ : P x₀",
    );
    check("do external \"config\" \"ASCII\"", "[run-time-error external \"config\" \"ASCII\"]");
}

#[test]
fn equality_rules() {
    let rule = |call: &str, equation: &str| {
        check(&format!("do match assume x : A in {call} with ⊢ _ : ?ty => ty end"), &format!("⊢ {equation} : Type"));
    };
    rule("beta_step x A A (f x) a", "(λ (x : A), f x) a ≡ f a");
    rule("congr_prod x (refl A) t", "(A → A) ≡ (A → B)");
    rule("congr_apply x (refl f) e (refl A) (refl A)", "f a ≡ f b");
    rule("congr_lambda x (refl A) (refl A) e", "(λ (_ : A), a) ≡ (λ (_ : A), b)");
    rule("congr_eq (refl A) e (refl a)", "(a ≡ a) ≡ (b ≡ a)");
    rule("congr_refl (refl A) e", "refl a ≡ refl b");
    check("do congr_eq (refl B) e e", "[type-mismatch congr_eq (refl B) e e]");
}

#[test]
fn externals_and_directives() {
    check("let _ = external \"config\" \"ascii\"\ndo external \"print\" f", "|- f : A -> A ()");
    check("do external \"time\" () a\ndo external \"Print\"", "⊢ a : A [unknown-external external \"Print\"]");
    check("do external \"exit\" ()\ndo a", "[unchecked do]");
    assert!(found(&fixture("#help")).starts_with("Commands: let,"));
    check("//- /d/k.m31\ndo ()\n//- /d/l.m31\n#include \"k.m31\"\n//- /m.m31\n#include \"d/l.m31\"", "()");
    check("verbosity 2\n#verbosity 1\n#quit\ndo nothing", "[unchecked do]");
    check("//- /m.m31\nconstant T : Type\n#environment", "constant T : Type");
    check("//- /l.m31\ndo ()\n//- /m.m31\n#include \"l.m31\"\n#include_once \"l.m31\"\n#include \"l.m31\"", "() ()");
    check("#include \"none.m31\"\ndo other", "[missing-include \"none.m31\"] [unchecked do]");
    check("//- /prelude.m31\noperation ? : mlstring\nhandle ? => \"own\" end\n//- /p/m.m31\ndo ?", "\"own\"");
}

#[test]
fn what_runs_out_or_rests_on_an_error_is_unchecked() {
    check("let rec spin x = spin x\ndo spin ()\ndo a", "⊢ a : A [unchecked do]");
    check("let x = f A\ndo x", "[type-mismatch A] [unchecked do]");
    check("do (refl ? : a ≡ b)", "⊢ refl ? : a ≡ b [unchecked do]");
}

#[test]
fn goals_and_hover() {
    let it = fixture("do (λ x, f $0<! f x !>) : A → A\ndo [(), ?]");
    let goal = Andromeda.goal_at(&it.db, it.file, it.offset()).unwrap();
    assert_eq!(
        (goal.ty.as_deref(), goal.draft_type.as_deref(), goal.context),
        (Some("A"), Some("A"), vec![Binding::new("x", "A")])
    );
    assert_eq!(Andromeda.goals(&it.db, it.file)[1].ty.as_deref(), Some("mlunit"));
    let hover = Andromeda.hover(&it.db, it.file, it.offset() - TextSize::new(2)).unwrap();
    assert_eq!(hover.code, "(* ML type: judgment *)\n⊢ f : A → A");
}

#[test]
fn a_cycle_of_includes_is_shown() {
    let it = fixture("//- /b.m31\n#include \"a.m31\"\n//- /a.m31\n#include \"b.m31\"\n");
    assert!(it.messages(&Andromeda).contains("b.m31 → a.m31 → b.m31"), "{}", it.messages(&Andromeda));
}

#[test]
fn the_five_actions() {
    use ActionKind::*;
    act(Give, "do f $0<! f a !>", "(f a)");
    act(Give, "do f $0<! A !>", "Expected the type `A`, but got\n⊢ A : Type");
    act(Give, "let g _ = f $0<! A !>\ndo g ()", "Expected the type `A`, but got\n⊢ A : Type");
    act(Refine, "do ($0<! f !> : A)", "f ?");
    act(Intro, "do $0? : Π (y : A), y ≡ y", "(λ y, ?)");
    act(Split, "let g o : option mlunit → mlunit =\n $0?", "match o with\n | None => ?\n | Some ?o' => ?\n end");
    act(Solve, "do (λ p, $0?) : P a → P a", "p");
}

#[test]
fn an_edit_reruns_from_its_command_on() {
    let mut it = fixture("//- /prelude.m31\nconstant A : Type\n//- /m.m31\ndo A\ndo A → A\ndo Type");
    let mut reruns = |old, new| {
        it.count_executions("run_command", |it| {
            it.replace(old, new);
            found(it);
        })
    };
    assert_eq!([reruns("", ""), reruns("A → A", "A ≡ A"), reruns("do A\n", "\ndo A\n")], [4, 2, 0]);
}

#[test]
fn no_edit_panics() {
    let fragments = [
        "|", "(", ")", "λ", ",", " x", "?x", "let", "rec", "match", "end", "=>", ":", "⊢", "handle", "mltype", "=",
        "now", "refl", "*",
    ];
    let more =
        "operation o : judgment\nmltype m a = K of a end\ndo handle o with o => yield zero | val (⊢ λ ?x, _) => x end";
    for seed in 0..200 {
        let (mut editor, mut it) = (
            Editor::new(seed, &fragments),
            fixture(&format!("{}{more}", include_str!("../../../examples/judgments.m31"))),
        );
        for _ in 0..6 {
            let (mut text, (range, new)) = (it.text().to_owned(), editor.edit(it.text()));
            text.replace_range(range, &new);
            it.set_text(text);
            assert!(Andromeda.occurrences(&it.db, it.file).iter().all(|name| it.text()[name.range] == name.name));
            if let Some(goal) = Andromeda.goals(&it.db, it.file).last() {
                Andromeda.actions(&it.db, it.file, &ActionRequest::at(goal.range.start()));
            }
        }
    }
}

#[test]
fn a_shown_type_keeps_its_constraints() {
    let shown = |source: &str| {
        let it = fixture(source);
        let name = Andromeda.occurrence_at(&it.db, it.file, it.offset()).unwrap();
        Andromeda.describe(&it.db, it.file, &name).remove(0).ty.unwrap()
    };
    assert_eq!(shown("let twice g x = g (g x)\ndo $0twice"), "(α → α) → α → α");
    assert_eq!(shown("let twice $0g x = g (g x)"), "_α → _α");
    assert_eq!(shown("do let after g h x = g (h x) in $0after"), "(α → β) → (γ → α) → γ → β");
    assert_eq!(shown("let self x = x x\ndo $0self"), "α → β, where α applied to α gives β");
}

#[test]
fn too_many_arguments_are_called_that() {
    let said = |source: &str| fixture(source).messages(&Andromeda);
    assert_eq!(
        said("let one s = \"z\"\ndo one a b"),
        "`one` is given too many arguments: it takes 1, not 2, and then gives `mlstring`"
    );
    assert_eq!(
        said("let u = ()\ndo u a"),
        "`u` is given too many arguments: it has the ML type `mlunit`, and takes none"
    );
}

#[test]
fn solve_goes_under_a_lambda() {
    act(ActionKind::Solve, "do $0? : Π (X : Type), X → X", "(λ X x, x)");
    act(ActionKind::Solve, "do $0? : Π (X Y Z : Type), (X → Y) → (Y → Z) → X → Z", "(λ X Y Z x x1 x2, x1 (x x2))");
    act(ActionKind::Solve, "do $0? : Π (y : A), f y ≡ f y", "(λ y, refl (f y))");
}

#[test]
fn the_natural_type_is_the_one_that_the_term_has_by_itself() {
    let natural = |term: &str, equation: &str| {
        check(&format!("do match natural ({term}) with ⊢ _ : ?ty => ty end"), &format!("⊢ {equation} : Type"));
    };
    natural("handle a : B with coerce _ _ => yield (Convertible t) end", "A ≡ B");
    natural("handle f a : B with coerce _ _ => yield (Convertible t) end", "A ≡ B");
    natural("assume x : A in x", "A ≡ A");
    natural("P a", "Type ≡ Type");
    natural("A → B", "Type ≡ Type");
    natural("refl a", "(a ≡ a) ≡ (a ≡ a)");
    natural("λ (x : A), x", "(A → A) ≡ (A → A)");
}

#[test]
fn a_congruence_needs_equations_about_its_variable() {
    let refused = |call: &str| check(&format!("do assume x : A in {call}"), &format!("[type-mismatch {call}]"));
    refused("congr_prod x (refl B) t");
    refused("congr_lambda x (refl B) (refl A) e");
    refused("congr_apply x (refl f) e (refl B) (refl A)");
    refused("congr_refl (refl B) e");
    for call in
        ["congr_refl a e", "congr_refl (refl A) a", "congr_prod x a t", "congr_lambda x a t e", "beta_step a A A a a"]
    {
        let it = fixture(&format!("do assume x : A in {call}"));
        assert!(found(&it).starts_with('[') && !found(&it).contains("unchecked"), "{call}: {}", found(&it));
    }
    let equations = "do match assume x : A in beta_step x (refl A) (refl A) (f x) a with ⊢ _ : ?ty => ty end";
    check(equations, "⊢ (λ (x : A), f x) a ≡ f a : Type");
}

#[test]
fn arrows_and_aliases_in_patterns() {
    check("do match A → B with ⊢ ?from → ?to => (to, from) end", "(⊢ B : Type, ⊢ A : Type)");
    check("do match f a with ⊢ (_ ?x) as ?whole => (x, whole) end", "(⊢ a : A, ⊢ f a : A)");
}

#[test]
fn annotations_with_long_tuples_and_blanks() {
    check("let three : mlunit * mlstring * mlunit = ((), \"s\", ())\ndo three", "((), \"s\", ())");
    check("operation log : _ → mlunit\nhandle log _ => () end\ndo (log a, log \"s\")", "((), ())");
    check("do \"s\" ; ()", "() [discarded-value \"s\"]");
}

#[test]
fn operators_references_and_clashing_binders_are_printed() {
    let operators = "constant ( + ) : A → A → A\nconstant ( ~ ) : A → A\n";
    check(&format!("{operators}do (a + b) + ~ (a + (a + b))"), "⊢ a + b + ~ (a + (a + b)) : A");
    check("mltype sign = ( ~ ) of mlunit end\ndo ~ ()", "~ ()");
    check("do ref a", "ref<0>");
    check(
        "do λ (x : A), let y = x in λ (x : P y), refl (refl y)",
        "⊢ λ (x : A) (_ : P x), refl (refl x) : Π (x : A), P x → refl x ≡ refl x",
    );
    let clash = "constant g : A → A → A\ndo λ (x : A), let y = x in λ (x : A), g y x";
    check(clash, "⊢ λ (x : A) (x0 : A), g x x0 : A → A → A");
    check("let s = external \"print\" \"s\"", "\"s\" val s : mlunit");
}

#[test]
fn a_top_level_handler_may_fail_or_ask_another() {
    let asking = "operation ask : mlstring\noperation pass : mlstring\nhandle pass => ask end\n";
    check(&format!("{asking}handle ask => \"yes\" end\ndo pass"), "\"yes\"");
    check(&format!("{asking}do pass"), "[unhandled-operation pass]");
}

#[test]
fn a_file_of_the_prelude_starts_where_it_is_included() {
    let files = "//- /prelude.m31\nconstant T : Type\n#include \"part.m31\"\nconstant U : Type\n//- /part.m31\n";
    check(&format!("{files}constant c : T"), "");
    let mut it = fixture("//- /far/prelude.m31\nconstant T : Type\n//- /near/m.m31\ndo T");
    it.db.set_settings(Settings { prelude: Some("/far/prelude.m31".into()), ..Settings::default() });
    assert_eq!(found(&it), "⊢ T : Type");
}
