use lacuna_base::ActionKind::{self, Give, Intro, Refine, Solve, Split};
use lacuna_base::{Db, Fixture, Language};
use lacuna_narya::Narya;

use crate::fixture;

/// What the action makes of the text after the last ` ≔ ` before the cursor.
#[track_caller]
fn act(kind: ActionKind, source: &str, expected: &str) {
    let it = fixture(source);
    let body = it.text()[..it.offset().into()].rfind(" ≔ ").unwrap() + " ≔ ".len();
    assert_eq!(it.act(&Narya, kind).map_or_else(|reason| reason, |text| text[body..].to_owned()), expected);
}

#[test]
fn each_kind_of_hole_has_a_goal_in_the_newest_notation() {
    let it = fixture("notation(1) x \"+\" y ≔ g x y\naxiom P : A → Type\ndef k : P (g a b) ≔ ?\necho g ¿ a ʔ <! !>");
    let goals: Vec<_> = Narya.goals(&it.db, it.file).into_iter().map(|goal| goal.ty.unwrap()).collect();
    assert_eq!(goals, ["P (a + b)", "A", "A"]);
}

#[test]
fn an_applied_hole_is_a_function() {
    let it = fixture("def k (n : N) : A ≔ ? a n");
    assert_eq!(Narya.goals(&it.db, it.file)[0].ty.as_deref(), Some("A → N → A"));
    act(Give, "def k : A ≔ $0¿ f ʔ a", "f a");
}

#[test]
fn synth_reduces_nothing_at_the_head() {
    crate::prints("synth (x ↦ g x x) a", "(x ↦ g x x) a : A");
    crate::prints("axiom p : Id A a b\nsynth refl (x ↦ f x) p", "ap (x ↦ f x) p : Id A (f a) (f b)");
    crate::prints("echo (x ↦ g x x) a", "g a a : A");
}

#[test]
fn solve_proves_by_induction() {
    let plus = "def plus (m n : N) : N ≔ match m [ zero. ↦ n | suc. m ↦ suc. (plus m n) ]\n";
    let proof = "match m [\n| zero. ↦ refl _\n| suc. n ↦ suc. (unit n) ]";
    act(Solve, &format!("{plus}def unit (m : N) : Id N (plus m 0) m ≔ $0?"), proof);
    let begun = "def unit (m : N) : Id N (plus m 0) m ≔ match m [ zero. ↦ refl 0 | suc. k ↦ $0? ]";
    act(Solve, &format!("{plus}{begun}"), "match m [ zero. ↦ refl 0 | suc. k ↦ suc. (unit k) ]");
}

#[test]
fn solve_makes_no_call_that_would_loop() {
    let types = "def Void : Type ≔ data [ ]\ndef Two : Type ≔ data [ l. | r. ]\n";
    let mut it = fixture(&format!("{types}def loop (t : Two) : Void ≔ $0?"));
    it.db.set_settings(lacuna_base::Settings {
        solve_time: Some(std::time::Duration::from_millis(300)),
        ..it.db.settings().clone()
    });
    assert!(it.act(&Narya, Solve).unwrap_err().starts_with("The search found nothing"));
}

#[test]
fn the_five_actions() {
    act(Give, "def x : A ≔ f $0¿ f a ʔ", "f (f a)");
    act(Give, "def x : A ≔ $0<! f a !>", "f a");
    act(Refine, "def x : A ≔ $0¿ g a ʔ", "g a ?");
    act(Intro, "def k : (x : A) (n : N) → A ≔ $0?", "x n ↦ ?");
    act(Intro, "def P : Type ≔ sig ( l : A, r : N )\ndef p : P ≔ $0?", "(l ≔ ?, r ≔ ?)");
    act(Intro, "def n : N ≔ $0?", "several constructors fit the goal: zero., suc. ?");
    act(Split, "def k (m : N) : A ≔ $0¿ m ʔ", "match m [\n| zero. ↦ ?\n| suc. n ↦ ? ]");
    act(Split, "def k (m : N) : A ≔ match $0¿ m ʔ [ ]", "a match needs a known type, and this goal has none");
    act(Solve, "def k (X Y : Type) (h : X → Y) (x : X) : Y ≔ $0?", "h x");
}

#[test]
fn an_edit_in_a_body_rechecks_that_command() {
    let mut it = fixture("def x : A ≔ a\ndef y : A ≔ b");
    let mut reruns = |old, new| {
        it.count_executions("checked", |it: &mut Fixture| {
            it.replace(old, new);
            it.findings(&Narya);
        })
    };
    reruns("", "");
    assert_eq!([reruns("≔ a", "≔ f a"), reruns("def y", "` note\ndef y")], [1, 0]);
}

#[test]
fn an_import_that_nothing_names_can_go() {
    let it =
        fixture("//- /a.ny\naxiom A : Type\n//- /b.ny\naxiom B : Type\n//- /m.ny\nimport \"a\"\nimport \"b\"\necho B");
    let removals: Vec<_> = Narya.unused_imports(&it.db, it.file).into_iter().map(|it| it.removal).collect();
    assert_eq!(lacuna_base::apply_edits(it.text(), &removals), "import \"b\"\necho B");
}

#[test]
fn the_actions_in_higher_dimensions() {
    let cong = "def k (p : Id A a b) : Id A (f a) (f b) ≔";
    act(Give, &format!("{cong} refl f $0¿ p ʔ"), "refl f p");
    act(Give, &format!("{cong} refl f $0¿ a ʔ"), "this has the type `A`, but `Id A ? ?` is expected");
    act(Refine, &format!("{cong} $0¿ refl f ʔ"), "refl f ?");
    act(Solve, "def k (h : A → A) (p : Id A a b) : Id A (h a) (h b) ≔ $0?", "refl h p");
    act(Solve, "def k (X Y : Type) (e : Id Type X Y) (x : X) : Y ≔ $0?", "e .trr x");
    act(Intro, "def k : Id (A → A) f f ≔ $0?", "𝑥 ⤇ ?");
    act(Intro, "def R : Type ≔ codata [ x .r.e : A ]\ndef k (s : R) : Id R s s ≔ $0?", "[\n| .r.e ↦ ?\n| .r.1 ↦ ? ]");
    act(Split, "def k (m n : N) (p : Id N m n) : A ≔ $0¿ p ʔ", "match p [\n| zero. ⤇ ?\n| suc. n′ ⤇ ? ]");
}

/// The only goal: its type, its context and its boundary.
fn goal(source: &str) -> String {
    let it = fixture(source);
    let [goal] = &Narya.goals(&it.db, it.file)[..] else { panic!("not one goal in {source}") };
    let note = |note: &Option<String>| note.as_ref().map_or(String::new(), |note| format!(" ({note})"));
    let context = goal.context.iter().map(|it| format!("{} : {}{}", it.name, it.ty, note(&it.note)));
    let boundary = goal.boundary.iter().map(|it| format!("{} ⊢ {}", it.face, it.term));
    goal.ty.iter().cloned().chain(context).chain(boundary).collect::<Vec<_>>().join("; ")
}

#[test]
fn higher_goals_show_their_cubes_and_boundaries() {
    assert_eq!(
        goal("def k : Id (A → A) f f ≔ x ⤇ ?"),
        "Id A (f x.0) (f x.1); x.0 : A; x.1 : A; x.2 : Id A x.0 x.1; .0 ⊢ f x.0; .1 ⊢ f x.1"
    );
    assert_eq!(
        goal("axiom p : Id A a b\ndef k : Id (Id A) p p (refl a) (refl b) ≔ ?"),
        "A⁽ᵉᵉ⁾ p p (refl a) (refl b); .02 ⊢ p; .12 ⊢ p; .20 ⊢ refl a; .21 ⊢ refl b"
    );
    assert_eq!(goal("axiom P : A → Type\naxiom p : Id A a b\ndef k : P b ≔ refl P p .trr ?"), "P a");
    assert_eq!(goal("def k : Id A (f a) (f b) ≔ refl f ?"), "Id A ? ?");
    assert_eq!(
        goal(&crate::under("-spatial", "def F (X :♭| Type) : Type ≔ (_ :♯| ?) → X")),
        "Type; X : Type (modality ♭, locked by ♯)"
    );
}

#[test]
fn a_hole_that_a_later_type_depends_on_takes_only_what_that_allows() {
    let rows =
        "def R : N → Type ≔ data [ c. (k : N) (_ : R k) : R (suc. k) ]\ndef k (m n : N) (r : R m) : R (suc. m) ≔";
    act(Solve, &format!("{rows} c. $0? ?"), "c. m ?");
    act(Give, &format!("{rows} c. $0¿ n ʔ ?"), "this constructs `R (suc. n)`, but `R (suc. m)` is expected");
    act(Solve, "def k (p : Id A a b) (q : Id A b c) : Id A (f a) (f b) ≔ refl f $0?", "refl f p");
}

#[test]
fn after_a_period_come_the_fields_of_the_subject() {
    let names = |source: &str| {
        let it = fixture(&format!("def P : Type ≔ sig ( l : A, r : A )\ndef Q : Type ≔ sig ( q : A )\n{source}"));
        Narya.scope(&it.db, it.file, it.offset(), None).into_iter().map(|it| it.name).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names("def k (p : P) : A ≔ p .$0"), "l r");
    assert_eq!(names("def k (p : Id Type A A) : A ≔ p .t$0"), "trr trl liftr liftl");
    assert_eq!(names("def k : P ≔ [ .$0"), "l q r");
}
