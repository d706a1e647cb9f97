//! The commands behind the editors' keys, and `docs/tutorial.md` followed with them step by step.

use lacuna_base::{Fixture, Presentation, Reduction, SymbolKind, TextSize, apply_edits};
use lacuna_ide::{Highlight, INTERACTIONS, Interaction, Reply, Situation, Source, Style};

/// A buffer with a cursor.
struct Editor {
    fixture: Fixture,
    cursor: TextSize,
    how: Presentation,
}

impl Editor {
    fn new(name: &str, text: &str) -> Self {
        let fixture = Fixture::new(name, text);
        let cursor = fixture.cursors.first().map_or(0.into(), |it| it.1);
        Self { fixture, cursor, how: Presentation { reduction: Reduction::Simplified, ..Presentation::default() } }
    }

    /// What is shown or asked, if anything.
    fn run(&mut self, command: &str, text: Option<&str>) -> String {
        let source = Source::new(&self.fixture.db, self.fixture.file).unwrap();
        let at =
            Situation { cursor: self.cursor, text, how: self.how, is_read_only: false, report: &|| source.report() };
        let (step, next) = match source.interact(INTERACTIONS.iter().find(|it| it.0 == command).unwrap().1, at) {
            Reply::Prompt { title, suggestions } => return format!("{title}? {}", suggestions.join(" ")),
            Reply::Lines(lines, _) | Reply::Refusal(_, lines) => {
                return lines.iter().map(|line| line.text()).collect::<Vec<_>>().join("\n");
            }
            Reply::Steps(steps) => (<[_; 1]>::try_from(steps).map(|[only]| only).unwrap(), None),
            Reply::Draft(step, kind) => (step, kind.name().rsplit('.').next()),
        };
        self.cursor = step.cursor;
        self.fixture.set_text(apply_edits(self.fixture.text(), &step.edits));
        next.map_or(String::new(), |next| self.run(next, None))
    }

    fn write(&mut self, typed: &str) {
        self.fixture.set_text(self.with(typed));
        self.cursor += TextSize::of(typed);
    }

    fn with(&self, at_cursor: &str) -> String {
        let (before, after) = self.fixture.text().split_at(self.cursor.into());
        [before, at_cursor, after].concat()
    }
}

#[test]
fn the_tutorial_works_as_written() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/tutorial.md")).unwrap();
    let mut blocks = page.split("```agda\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut it = Editor::new("Plus.agda", blocks.next().unwrap());
    let mut ends_as_shown = |it: &Editor| assert!(it.with("").ends_with(blocks.next().unwrap()), "{}", it.with("|"));

    it.run("next", None);
    assert_eq!(it.run("goalType", None), "1 goal left\nGoal: n + 0 ≡ n");
    assert_eq!(it.run("split", None), "Split on (nothing for the result)? n");
    it.run("split", Some("n"));
    ends_as_shown(&it);
    it.run("solve", None);
    it.run("next", None);
    it.write("cong suc");
    it.run("refine", None);
    ends_as_shown(&it);
    it.write("plus-zero n");
    it.run("give", None);
    ends_as_shown(&it);
    assert_eq!(it.run("view", None), "Done: no goals and no errors");
}

const VECTORS: &str = "module Main where\nopen import Agda.Builtin.Nat\nopen import Agda.Builtin.Equality\n\
    data Vec (A : Set) : Nat → Set where\n  [] : Vec A 0\n  cons : {n : Nat} → A → Vec A n → Vec A (suc n)\n\
    Two = Vec Nat 2\n";

fn agda(source: &str) -> Editor {
    Editor::new("Main.agda", &format!("{VECTORS}{source}"))
}

#[test]
fn the_prefix_normalises_the_goal_and_the_context() {
    let mut it = agda("f : (n : Nat) → Two → Vec Nat (suc n + 1)\nf n v = {! $0 !}\n");
    let mut shown = |reduction| {
        it.how.reduction = reduction;
        it.run("goalAndContext", None).lines().filter(|line| line.contains(['V', 'T'])).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(shown(Reduction::None), "Goal: Vec Nat (suc n + 1); v : Two");
    assert_eq!(shown(Reduction::Simplified), "Goal: Vec Nat (suc (n + 1)); v : Two");
    assert_eq!(shown(Reduction::Normal), "Goal: Vec Nat (suc (n + 1)); v : Vec Nat 2");
}

#[test]
fn questions_use_the_draft() {
    let ask = |draft: &str, command| {
        agda(&format!("f : (m n : Nat) → Vec Nat 1\nf m n = {{! $0{draft} !}}\n")).run(command, None)
    };
    assert_eq!(ask("", "infer"), "Type of? ");
    assert_eq!(ask("m + n", "infer"), "Type\nNat");
    assert!(ask("m + nope", "infer").contains("`nope` is not in scope"));
    assert!(ask("cons m []", "goalAndType").contains("\nHave: Vec Nat 1\n"));
    assert!(ask("cons {_} m []", "goalAndTerm").contains("\nElaborates to: cons m []\n"));
    assert_eq!(ask("aux m (n + m)", "helperType"), "Helper (copied)\naux : Nat → Nat → Vec Nat 1");
}

#[test]
fn constraints_are_shown_and_solved() {
    let mut it = agda("v : Vec Nat ?\nv = cons 1 []\n");
    assert!(it.run("constraints", None).ends_with(":= 1"), "{}", it.run("constraints", None));
    it.run("solveConstraints", None);
    assert!(it.with("").contains("v : Vec Nat 1\n"));
}

#[test]
fn an_empty_hole_of_function_type_is_refined_without_a_question() {
    let mut it = agda("f : Nat → Nat\nf = $0?\n");
    it.run("refine", None);
    assert!(it.with("|").ends_with(" → {! | !}\n"), "{}", it.with("|"));
}

#[test]
fn the_view_has_the_whole_error_and_never_calls_a_doubtful_file_done() {
    let shown = agda("f : Nat\nf = $0[]\n").run("view", None);
    assert!(shown.starts_with("1 error\n") && shown.contains("\nProblems\n"), "{shown}");
    let unchecked = Editor::new("main.m31", "do (external \"exit\") ()\nconstant A : Type\n").run("view", None);
    assert!(unchecked.ends_with("unchecked"), "{unchecked}");
}

#[test]
fn the_cursor_enters_holes_in_every_language() {
    for (name, text, entered) in [
        ("main.ny", "def a : Type ≔ ?", "def a : Type ≔ ¿ | ʔ"),
        ("main.tra", "a : Type\na = <! !>", "a : Type\na = <! | !>"),
        ("main.cogent", "a : U8\na = ?", "a : U8\na = <! | !>"),
        ("main.m31", "do <! Type !>", "do <! |Type !>"),
    ] {
        let mut it = Editor::new(name, text);
        it.run("next", None);
        assert_eq!(it.with("|"), entered);
    }
}

#[test]
fn listed_goals_are_coloured_wherever_the_cursor_is() {
    let it = agda("v : Two\nv = ?\n");
    let source = Source::new(&it.fixture.db, it.fixture.file).unwrap();
    let at = Situation { cursor: 0.into(), text: None, how: it.how, is_read_only: false, report: &|| source.report() };
    let Reply::Lines(lines, _) = source.interact(Interaction::AllGoals, at) else { panic!("no lines") };
    let name = lines.last().unwrap().spans.last().unwrap();
    let function = Highlight::Name { kind: SymbolKind::Function, is_definition: false };
    assert_eq!((name.text.as_str(), name.style), ("Two", Style::Code(function)));
}

#[test]
fn the_view_draws_a_square() {
    let source = "{-# OPTIONS --cubical #-}\nmodule Main where\nopen import Agda.Builtin.Cubical.Path\n\
        f : {A : Set} {x y : A} (p : x ≡ y) → PathP (λ i → x ≡ p i) (λ _ → x) p\nf p i j = $0?";
    let shown = Editor::new("Main.agda", source).run("goalType", None);
    let square = ["x •── x ───>• x", "  │         │", "x │  i↓ j→  │ p i", "  v         v", "x •─ p j ──>• y"];
    assert!(shown.ends_with(&square.join("\n")), "{shown}");
}
