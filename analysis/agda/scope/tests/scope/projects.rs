use expect_test::expect;
use lacuna_agda_scope::{builtin, has_rewrite_rules, options, qualified_name};

use crate::{accepts, check_errors, errors_in, fixture};

#[test]
fn a_lone_file_finds_its_root_by_its_name() {
    accepts(
        "//- /p/A/Two.lagda.md\n```agda\nmodule A.Two where\nx = Set\n```\n//- /p/A/One.agda\nmodule A.One where\nopen import A.Two\ny = x",
    );
    check_errors(
        "module Other where",
        expect![[r#"
        module-name-mismatch at `Other`: the module `Other` must be in a file named Other.agda
    "#]],
    );
}

const LIBRARIES: &str = "//- env AGDA_DIR=/config
//- env LIBS=/libs
//- /config/libraries
$LIBS/old/base.agda-lib -- a comment
${LIBS}/new/base.agda-lib
//- /config/defaults
base-1.9
//- /libs/old/base.agda-lib
name: base-1.9
include: .
//- /libs/old/Base.agda
old = Set
//- /libs/new/base.agda-lib
name: base-1.10
flags: --cubical-compatible
include: my\\ src
//- /libs/new/my src/Base.agda
new = Set
";

#[test]
fn a_library_gives_includes_dependencies_and_flags() {
    let fixture = fixture(&format!(
        "{LIBRARIES}//- /app/app.agda-lib\ninclude:\n  src\ndepend: base, absent\nflags: --cubical-compatible --prop\n\
         //- /app/src/Main.agda\n{{-# OPTIONS --no-prop #-}}\nopen import Base\nx = new\nimport Nowhere.Near"
    ));
    expect![[r#"
        import-not-found at `Nowhere.Near`: cannot find the module `Nowhere.Near`. Looked for Nowhere/Near.agda, plain or literate, in:
          /app/src
          /libs/new/my src
        The library `absent` is needed, but Agda's `libraries` file does not list it.
    "#]].assert_eq(&errors_in(&fixture.db, fixture.file));
    let options = options(&fixture.db, fixture.file);
    assert!(options.has("--without-K") && !options.has("--prop"));
}

#[test]
fn defaults_serve_files_outside_any_library() {
    accepts(&format!("{LIBRARIES}//- /home/Main.agda\nopen import Base\nx = old"));
}

#[test]
fn an_import_is_found_once_its_file_appears() {
    let mut fixture = fixture("open import Late\nx = y");
    assert!(errors_in(&fixture.db, fixture.file).starts_with("import-not-found"));
    fixture.write("/Late.agda", Some("y = Set"));
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
}

#[test]
fn a_cycle_is_shown() {
    check_errors(
        "//- /A.agda\nimport B\n//- /B.agda\nimport Main\n//- /Main.agda\nopen import A\nx = anything",
        expect![[r#"
            cyclic-import at `A`: these modules import each other: Main → A → B → Main
        "#]],
    );
}

#[test]
fn builtins_and_rewrite_rules_come_through_imports() {
    let fixture =
        fixture("//- /A.agda\nimport Agda.Builtin.Nat\npostulate r : Set\n{-# REWRITE r #-}\n//- /Main.agda\nimport A");
    let natural = builtin(&fixture.db, fixture.file, "NATURAL").unwrap();
    assert_eq!(qualified_name(&fixture.db, natural.def), "Agda.Builtin.Nat.Nat");
    assert_eq!(builtin(&fixture.db, fixture.file, "STRING"), None);
    assert!(has_rewrite_rules(&fixture.db, fixture.file));
}

#[test]
fn an_import_agrees_with_the_flags_of_its_file() {
    let importing = |ours: &str, theirs: &str| {
        crate::errors(&format!(
            "//- /Other.agda\n{{-# OPTIONS {theirs} #-}}\nmodule Other where\n\
             //- /Main.agda\n{{-# OPTIONS {ours} #-}}\nmodule Main where\nimport Other\n"
        ))
    };
    for (ours, theirs, reason) in [
        ("", "--sized-types", "it uses `--sized-types`, and this file does not"),
        ("--two-level", "--cubical", "it uses `--cubical`, and this file does not"),
        ("--without-K", "", "this file uses `--without-K`, and it does not"),
        ("--with-K --without-K", "", "this file uses `--without-K`, and it does not"),
        ("--cubical-compatible", "--without-K", "this file uses `--cubical-compatible`, and it does not"),
    ] {
        let warning = importing(ours, theirs);
        assert!(warning.starts_with("flag-mismatch at `Other`") && warning.contains(reason), "{warning}");
    }
    for (ours, theirs) in [
        ("--sized-types", ""),
        ("", "--without-K"),
        ("--without-K", "--cubical-compatible"),
        ("--with-K --cubical-compatible", "--with-K"),
    ] {
        assert_eq!(importing(ours, theirs), "", "{ours} imports {theirs}");
    }
}
