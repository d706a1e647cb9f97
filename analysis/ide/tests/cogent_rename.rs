//! Rename in Cogent, where one word can be a field and a variable at once.

use lacuna_base::{Fixture, apply_edits};
use lacuna_ide::Source;

/// The text of all files after the rename, or why it is refused.
fn renamed(source: &str, new: &str) -> String {
    let it = Fixture::new("main.cogent", source);
    let edits = match Source::new(&it.db, it.file).unwrap().rename(it.offset(), new) {
        Ok(edits) => edits,
        Err(reason) => return reason,
    };
    let text = |file: &lacuna_base::File| {
        apply_edits(file.text(&it.db), edits.iter().find(|it| it.0 == *file).map_or(&[], |it| &it.1))
    };
    it.files.iter().map(text).collect()
}

#[test]
fn a_pun_is_spelled_out_only_where_one_of_its_names_changes() {
    let program = |field: &str, function: &str, body: &str| {
        format!("type Cell = {{ {field} : U8 }}\n{function} : U8 -> U8\nstep : Cell -> Cell\nstep r {body}\n")
    };
    let body = "{ a } = let a = up a in r { a }";
    assert_eq!(renamed(&program("a", "$0up", body), "inc"), program("a", "inc", "{ a } = let a = inc a in r { a }"));
    assert_eq!(
        renamed(&program("$0a", "up", body), "count"),
        program("count", "up", "{ count = a } = let a = up a in r { count = a }")
    );
    assert_eq!(
        renamed(&program("a", "up", "{ a } = let a = up $0a in r { a }"), "old"),
        program("a", "up", "{ a = old } = let a = up old in r { a }")
    );
    assert_eq!(
        renamed(&program("a", "up", "{ a } = let $0a = up a in r { a }"), "new"),
        program("a", "up", "{ a } = let new = up a in r { a = new }")
    );
    assert!(renamed(&program("a", "$0up", body), "a").starts_with("Cannot rename up to a"));
}

#[test]
fn a_macro_is_renamed_in_its_header_in_directives_and_in_inactive_code() {
    let files = |name: &str, cursor: &str| {
        let main = format!(
            "#include \"n.h\"\n#define TWICE ({name} + {name})\nc : U8\n\
             #ifdef {name}\nc = {cursor}{name} + TWICE -- N\n#else\nc = {name}\n#endif\n"
        );
        [format!("#define {name} 1\n"), main]
    };
    let [header, main] = files("N", "$0");
    assert_eq!(renamed(&format!("//- /n.h\n{header}//- /m.cogent\n{main}"), "COUNT"), files("COUNT", "").concat());
}

#[test]
fn a_name_in_the_body_of_a_macro_is_renamed_too() {
    let program = |name: &str| format!("#define NEXT(x) (up x)\n{name} : U8 -> U8\nc : U8\nc = NEXT(NEXT(1))\n");
    assert_eq!(renamed(&program("$0up"), "inc"), program("inc").replace("(up ", "(inc "));
    let captured = "#define $0N 1\nc : <M | O>\nc = M\n";
    assert!(renamed(captured, "M").starts_with("Cannot rename"));
}
