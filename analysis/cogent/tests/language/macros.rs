//! The preprocessor, and macros as names.

use lacuna_base::{Language, SymbolKind};
use lacuna_cogent::Cogent;

use crate::{check, fixture, with_flags};

#[test]
fn c_comments_leave_a_directive() {
    check("#define N 3 /* a\n  b */ + 1 // c\n#if N == 4 /* d */\nc : U8\nc = N * N\n#endif", "");
    check("#define S \"a // b /* c\"\nc : String\nc = S", "");
    check("#define J(a, b) a/**/b\nxy : U8\nxy = 1\nc : U8\nc = J(x, y)", "");
    check("#define N 1 -- the rest of the line goes too\nc : U8\nc = N + nope", "");
    check("{-\n#define N 1\n-}\nc : U8\nc = N", "type-mismatch N");
}

#[test]
fn built_in_macros() {
    check("a : U8\na = __LINE__\nb : (String, String, String)\nb = (__FILE__, __DATE__, __TIME__)", "");
    check(&format!("{}a : U8\na = __LINE__", "\n".repeat(254)), "literal-out-of-range __LINE__");
}

#[test]
fn a_hash_quotes_unless_it_unboxes() {
    check("#define S(x) #x\nc : String\nc = S(any \"text\")", "");
    let unboxed = "#define U(x) #x\ntype R = {a : U8}\nc : U(R)\nc = U({a = 1})";
    check(unboxed, "");
    assert!(with_flags("--cogent-pp-args=--hashes", unboxed).starts_with("syntax-error"));
}

#[test]
fn variadic_macros() {
    check("#define T(a, ...) (a, __VA_ARGS__)\nc : (U8, Bool, ())\nc = T(1, True, ())", "");
    check("#define T(a, more...) (a, ## more)\nc : (U8, (U8, U8))\nc = (T(1), T(2, 3))", "");
}

#[test]
fn a_macro_has_a_definition_a_description_and_a_completion() {
    let it = fixture("#define CAP 1\n#undef CAP\n#define CAP 4\nc : U8\nc = $0CAP");
    let name = Cogent.occurrence_at(&it.db, it.file, it.offset()).unwrap();
    assert_eq!(Cogent.describe(&it.db, it.file, &name)[0].name, "#define CAP 4");
    assert_eq!(Cogent.binding_site(&it.db, it.file, &name).unwrap().range.start(), 33.into());
    let entry = Cogent.scope(&it.db, it.file, it.offset(), None).into_iter().find(|it| it.name == "CAP").unwrap();
    assert_eq!(entry.kind, SymbolKind::Macro);
}
