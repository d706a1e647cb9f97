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
        library-not-found at ``: the library `absent` is needed, but Agda's `libraries` file does not list it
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
    let fixture = fixture(
        "//- /A.agda\n{-# OPTIONS --rewriting #-}\nimport Agda.Builtin.Nat\npostulate r : Set\n{-# REWRITE r #-}\n//- /Main.agda\nimport A",
    );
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

const TWO_LIBRARIES: &str =
    "//- /k/k.agda-lib\nname: k\ninclude: .\n//- /k/K.agda\n//- /l/l.agda-lib\nname: l\ninclude: .\n//- /l/L.agda\n";

#[test]
fn the_library_files_are_those_that_agda_reads() {
    let main = "//- /p/Main.agda\nimport K\nimport L";
    let listing = |folder: &str| {
        format!("//- {folder}/libraries\n/k/k.agda-lib\n/l/l.agda-lib\n//- {folder}/defaults\nk, l -- both\n")
    };
    for variable in ["AGDA_DIR=", "AGDA_DIR=/absent", "XDG_CONFIG_HOME=", "XDG_CONFIG_HOME=relative"] {
        accepts(&format!("//- env HOME=/h\n//- env {variable}\n{TWO_LIBRARIES}{}{main}", listing("/h/.config/agda")));
    }
    let versioned = "//- env USERPROFILE=/\n//- /.agda/libraries\n/old/k.agda-lib\n//- /old/k.agda-lib\nname: k\n\
                     //- /.agda/libraries-2.7.0\n~/k/k.agda-lib\n//- /.agda/defaults\nk\n";
    let mut fixture = fixture(&format!("{TWO_LIBRARIES}{versioned}//- /p/Main.agda\nimport K"));
    assert_eq!(errors_in(&fixture.db, fixture.file), "");
    let agda_version = "2.6.4".parse().ok();
    fixture.db.set_settings(lacuna_base::Settings { agda_version, ..Default::default() });
    assert!(errors_in(&fixture.db, fixture.file).starts_with("import-not-found"));
    accepts(
        "//- /p/.#a.agda-lib\nlock\n//- /p/a.agda-lib\ninclude: a b\n//- /p/b/B.agda\n//- /p/a/Main.agda\nimport B",
    );
}

#[test]
fn what_agda_refuses_in_a_project_is_named() {
    let in_library = |manifest: &str, more: &str| {
        crate::errors(&format!(
            "//- env AGDA_DIR=/c\n//- /p/p.agda-lib\n{manifest}\n{more}//- /p/D/N.agda\nmodule D.N where\n"
        ))
    };
    let all = [
        in_library("include: .\ndepend: absent", ""),
        in_library("include .", ""),
        in_library("include: .\ninclude: D", ""),
        in_library("name: two words\ninclude: .", ""),
        in_library("include: .", "//- /c/libraries\n/gone.agda-lib\n"),
        in_library("include: .", "//- /p/D/N.lagda.md\n"),
        crate::errors("//- /p.agda-lib\ninclude: a b\n//- /a/X.agda\n//- /b/X.agda\n//- /a/Main.agda\nimport X"),
        crate::errors("//- /p/p.agda-lib\ninclude: .\n//- /p/D/N.agda\nmodule N where\n"),
    ];
    expect![[r#"
        library-not-found at `D.N`: the library `absent` is needed, but Agda's `libraries` file does not list it
        invalid-library at `D.N`: /p/p.agda-lib, line 1: `include .` is no field: it needs a `:`, or to be indented under one
        invalid-library at `D.N`: /p/p.agda-lib, line 2: the field `include` is given twice
        invalid-library at `D.N`: /p/p.agda-lib, line 1: the name of a library must be one word
        invalid-library at `D.N`: cannot read /gone.agda-lib: there is no such file
        It is listed in /c/libraries.
        ambiguous-module at `D.N`: the module `D.N` could be any of these files:
          /p/D/N.agda
          /p/D/N.lagda.md
        ambiguous-module at `X`: the module `X` could be any of these files:
          /a/X.agda
          /b/X.agda
        module-name-mismatch at `N`: by its place in /p/p.agda-lib, the module in the file N must be called `D.N`
    "#]].assert_eq(&all.concat());
}

#[test]
fn a_root_is_sought_only_while_the_folders_match() {
    let fixture = fixture("//- /home/me/C/D.agda\nmodule A.B.C.D where\n");
    assert_eq!(lacuna_agda_scope::project(&fixture.db, fixture.file).roots, [std::path::Path::new("/home/me")]);
}
