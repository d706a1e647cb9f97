//! Source text in, diagnostics, goals and edits out.

mod arrays;
mod linearity;
mod macros;
mod refusals;

use lacuna_base::*;
use lacuna_cogent::Cogent;
use lacuna_syntax::testing::Editor;

const LINEAR: &str = "type A\ntype R = {a : A, n : U8}\ntype V = <X A | Y U8 | Z>\nfree : A -> ()\nsize : A! -> U8\n";

fn fixture(source: &str) -> Fixture {
    Fixture::new("main.cogent", source)
}

fn with_flags(flags: &str, source: &str) -> String {
    let mut it = fixture(source);
    it.db.set_settings(Settings { cogent_flags: vec![flags.into()], ..it.db.settings().clone() });
    found(&it)
}

fn found(it: &Fixture) -> String {
    it.findings(&Cogent)
}

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(found(&fixture(source)), expected, "{source}");
}

#[track_caller]
fn linear(source: &str, expected: &str) {
    check(&format!("{LINEAR}{source}"), expected);
}

#[track_caller]
fn act(kind: ActionKind, source: &str, expected: &str) {
    let it = fixture(&format!("{LINEAR}{source}"));
    let actions = Cogent.actions(&it.db, it.file, &ActionRequest::at(it.offset()));
    let edits = actions.into_iter().find(|action| action.kind == kind).unwrap().edits;
    let text = edits.map_or_else(|reason| reason, |edits| apply_edits(it.text(), &edits));
    assert_eq!(text.split_once("\nf ").map_or(&*text, |it| it.1.split_once("\nf ").unwrap().1), expected);
}

#[test]
fn comments_documents_and_pragmas() {
    check("f : U8 -> U8 -- note\nf x {- a {- nested -} b -} = x+1\n  -- more\n{-# inline f #-}\n@@ # Part\n", "");
    check("{- a {- b -}", "syntax-error {- a {- b -}");
    let it = fixture("@ Adds one.\n@ Wraps round.\nf : U8 -> U8\nf x = $0f x");
    let name = Cogent.occurrence_at(&it.db, it.file, it.offset()).unwrap();
    let description = Cogent.describe(&it.db, it.file, &name).remove(0);
    assert_eq!(
        (description.ty.unwrap(), description.comment.unwrap()),
        ("U8 -> U8".into(), "Adds one.\nWraps round.".into())
    );
}

#[test]
fn identifiers_and_reserved_words() {
    check("type W_\ntype CamelCase\nv1 : U8 -> U8\nv1 v' = let long_name = v' in long_name", "");
    for word in "all and complement else False if in include let not put take then True type _x".split(' ') {
        assert!(found(&fixture(&format!("f : U8 -> U8\nf {word} = 1"))).contains("syntax-error"), "{word}");
    }
}

#[test]
fn literals() {
    for text in
        ["255", "0xFF", "0Xff", "0o377", "0O17", "'h'", "'/'", r"'\n'", r"'\255'", r"'\SOH'", r"'\^A'", r"'\x41'"]
    {
        check(&format!("c : U8\nc = {text}"), "");
    }
    check("c : U8\nc = 0x100", "literal-out-of-range 0x100");
    check("c : U64\nc = 18446744073709551616", "literal-out-of-range 18446744073709551616");
    check("c : U16\nc = 'a'", "type-mismatch 'a'");
    check("c : U8\nc = '\\300'", "syntax-error '\\300'; unchecked c");
    check("c : String\nc = \"a\\n\\&\\  \\b\"\nb : Bool\nb = True && not False", "");
    check("c : String\nc = \"\\300\"", "wide-character \"\\300\"");
}

#[test]
fn the_preprocessor_maps_back() {
    check("#define N 300\n#define ID(x) (x)\nc : U8\nc = ID(nope) + N", "not-in-scope nope; literal-out-of-range N");
    check("#define V 2\nc : U8\n#if V < 2 || defined(W)\nc = ()\n#elif V == 2\nc = 1\n#endif", "inactive-code c = ()");
    check("#define J(a, b) a ## b\n#define l l\nxy : U8\nxy = 1\nc : U8\nc = J(x, y) + l", "not-in-scope l");
    check("\u{feff}#define N 1\r\nc : U8\r\nc = N\r\n", "");
    check("#if 1\n", "preprocessor #if 1");
    check("//- /m.h\n#define N 1\n//- /main.cogent\n#include \"m.h\"\nc : U8\nc = N", "");
}

#[test]
fn includes() {
    check(
        "//- env COGENT_LIBGUM_DIR=/l\n//- /l/g/t.cogent\ntype T\n//- /p/m.cogent\ninclude <g/t.cogent>\nf : T -> T",
        "",
    );
    check("include <no.cogent>\nf : T -> T", "missing-include include <no.cogent>; unchecked f");
    check("//- /m.cogent\ntype T\ninclude \"p.cogent\"\n//- /p.cogent\nf : T -> T\nf x = x", "");
    check(
        "//- /p.cogent\nc : U8\nc = ()\n//- /m.cogent\ninclude \"p.cogent\"",
        "error-in-include include \"p.cogent\"",
    );
}

#[test]
fn a_cycle_of_headers_is_shown_unless_a_guard_ends_it() {
    let files =
        |a: &str| format!("//- /a.h\n{a}\n//- /b.h\n#include \"a.h\"\n//- /m.cogent\n#include \"a.h\"\ntype T\n");
    assert!(fixture(&files("#include \"b.h\"")).messages(&Cogent).contains("without end: b.h → a.h → b.h"));
    check(&files("#ifndef A\n#define A\n#include \"b.h\"\n#endif"), "");
}

#[test]
fn linearity() {
    linear("f : A -> ()\nf a = ()", "linear-dropped a");
    linear("f : A -> ()\nf a = free a; free a", "linear-shared a");
    linear("f : A -> ()\nf a = if size a == 0 !a then free a else ()", "linear-dropped a");
    linear("f : A -> ()\nf a = let b = a !a in free a", "read-only-escapes a !a");
    linear("f : A -> U8\nf a = let n = size a !a in free a; n", "");
    linear("f : #R -> A\nf #{a} = a", "");
    linear("f : #R -> U8\nf #{n} = n", "linear-dropped #{n}");
    linear("f : R -> U8\nf r = r.n", "linear-dropped r.n");
    linear("f : (R, A) -> R\nf (r, a) = r {a}", "linear-dropped r {a}");
    linear("f : R -> R take (..)\nf r = r", "linear-dropped r");
    linear("f : R -> R take (..)\nf r {a} = free a; r", "");
    linear("f : R take n -> R\nf r = r", "field-taken r");
    linear("f : U8 -> (U8 -> U8)\nf n = \\m => n", "captured-variable n");
    let it = fixture(&format!("{LINEAR}f : A -> (A, A)\nf a = (a, a)"));
    assert_eq!(Cogent.report(&it.db, it.file).diagnostics[0].related.len(), 3);
}

#[test]
fn matches_and_polymorphism() {
    linear("f : V -> ()\nf | X a -> free a\n  | Z -> ()", "missing-alternative f");
    linear("f : V -> ()\nf | X a -> free a\n  | _ -> ()\n  | Z -> ()", "unreachable-alternative Z");
    linear("f : V -> V take X\nf v = v", "type-mismatch v");
    linear("f : V -> ()\nf v = let X a <= v |> _ -> () in free a", "");
    linear("drop : all (t :< D). t -> ()\nf : A -> ()\nf a = drop a", "missing-permission drop");
    check("g : all t. () -> t\nh : all t. t -> ()\nf : () -> ()\nf x = h (g x)", "ambiguous-type h; ambiguous-type g");
    check("f : U16 -> U8\nf x = upcast x", "type-mismatch upcast x");
    check("g : U8 -> U16\nh : U16 -> ()\nf : U8 -> ()\nf x = h o g $ x", "");
    let it = fixture("id : all t. t -> t\nf : U8 -> U8\nf x = id x");
    assert_eq!(Cogent.inlay_hints(&it.db, it.file, TextRange::up_to(TextSize::of(it.text())))[0].label, "[U8]");
}

#[test]
fn arrays_recursion_and_layouts() {
    check("f : U8 -> U8\nf x = let xs : U8#[2] = [x, 1] in xs @ 2", "index-out-of-range xs @ 2");
    check("type L = rec t {c : <End | More t>}\nf : (L take c, L) -> L\nf (n, l) = n {c = More l}", "");
    check("type T = {a : U8, b : U16} layout record {a : 1B, b : 2B using BE}", "");
    check("layout L = record {a : 1B, b : 2B at 4b}", "overlapping-layout b : 2B at 4b");
    check("layout L = record {a : 1B}\ntype T = {a : U16} layout L", "layout-mismatch {a : U16} layout L");
}

#[test]
fn a_goal_marks_what_is_still_to_be_consumed() {
    let it = fixture(&format!("{LINEAR}f : (A, R) -> V\nf (x, r {{n}}) = free x; $0<! n + 1 !>"));
    let goal = Cogent.goal_at(&it.db, it.file, it.offset()).unwrap();
    let context: Vec<String> = goal.context.iter().map(|it| format!("{} {} {:?}", it.name, it.ty, it.note)).collect();
    assert_eq!((goal.ty.as_deref(), goal.draft_type.as_deref(), found(&it).as_str()), (Some("V"), Some("U8"), ""));
    let expected =
        ["x A Some(\"linear, already consumed\")", "r R take n Some(\"linear, still to be consumed\")", "n U8 None"];
    assert_eq!(context, expected);
}

#[test]
fn the_five_actions() {
    use ActionKind::*;
    act(Give, "f : A -> ()\nf a = $0<! free a !>", "a = free a");
    act(Give, "f : A -> ()\nf a = $0<! () !>", "`a` has the linear type `A`, but is never consumed");
    act(Refine, "f : A -> V\nf a = $0<! X !>", "a = X ?");
    act(Intro, "f : A -> #{p : A, q : U8}\nf a = $0?", "a = #{p = ?, q = ?}");
    act(Split, "f : V -> ()\nf v = $0?", "v = v | X x -> ?\n        | Y x -> ?\n        | Z -> ?");
    act(Split, "f : R -> R\nf r = $0<! r !>", "r = let r {a, n} = r\n       in ?");
    act(Solve, "f : (A, U8) -> (U8, V)\nf (a, n) = $0?", "(a, n) = (n, X a)");
    act(Solve, "f : R! -> U8\nf r = $0?", "r = r.n");
    act(Solve, "f : (R take a, A) -> R\nf (r, x) = $0?", "(r, x) = r { a = x }");
    act(Solve, "f : A -> A\nf a = a : $0?", "a = a : A");
}

#[test]
fn an_edit_in_a_body_rechecks_that_body() {
    let mut it = fixture("f : U8 -> U8\nf x = x\ng : U8 -> U8\ng y = f y");
    found(&it);
    let edit = |it: &mut Fixture| {
        it.replace("= x", "= x +\n  1");
        found(it);
    };
    assert_eq!(it.count_executions("check_definition", edit), 1);
}

#[test]
fn no_edit_panics() {
    let fragments = ["|", "!", "(", "}", "#", "take", " x", "X", "\n#define x(", "layout", "let", "_", "[", "\n#if"];
    for seed in 0..150 {
        let (mut editor, mut it) =
            (Editor::new(seed, &fragments), fixture(include_str!("../../../../examples/buffers.cogent")));
        for _ in 0..6 {
            let (mut text, (range, new)) = (it.text().to_owned(), editor.edit(it.text()));
            text.replace_range(range, &new);
            it.set_text(text);
            found(&it);
            assert!(Cogent.occurrences(&it.db, it.file).iter().all(|name| it.text()[name.range] == name.name));
            if let Some(goal) = Cogent.goals(&it.db, it.file).first() {
                Cogent.actions(&it.db, it.file, &ActionRequest::at(goal.range.start()));
            }
        }
    }
}
