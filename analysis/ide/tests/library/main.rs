//! Seeded properties of give, split and rename, tried on real Agda code. docs/testing.md has their long mode.

mod give;
mod rename;
mod split;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lacuna_base::{
    Database, Db, Diagnostic, File, Settings, Severity, TextEdit, apply_edits, codes, files_under, keep_layout,
    normalize, with_big_stack,
};
use lacuna_ide::Source;

/// Each file that is drawn serves this many cases, since its imports cost more than a case does.
const CASES_PER_FILE: u64 = 8;

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    std::env::var(name).ok().map(|value| value.parse().ok().unwrap_or_else(|| panic!("{name}={value}")))
}

/// What became of one case, where it did not fail.
type Outcome = Result<&'static str, String>;

struct Library {
    db: Database,
    root: PathBuf,
    random: fastrand::Rng,
}

impl Library {
    fn source(&self, file: File) -> Source<'_> {
        Source::new(&self.db, file).unwrap()
    }

    fn text(&self, file: File) -> &str {
        file.text(&self.db)
    }

    /// Changes the buffer only, and keeps the layout as a careful user would.
    fn edit(&mut self, file: File, edits: Vec<TextEdit>) {
        let blocks = self.source(file).language.layout_blocks(&self.db, file);
        self.apply(file, &keep_layout(self.text(file), &blocks, edits));
    }

    fn apply(&mut self, file: File, edits: &[TextEdit]) {
        self.set_text(file, apply_edits(self.text(file), edits));
    }

    fn set_text(&mut self, file: File, text: String) {
        let path = file.path(&self.db).to_owned();
        self.db.set_text(&path, text);
    }

    /// What is wrong, unsolved or unchecked.
    fn doubts(&self, file: File) -> Vec<Diagnostic> {
        let is_doubt = |it: &Diagnostic| it.severity <= Severity::Warning || it.code == codes::UNCHECKED;
        self.source(file).report().diagnostics.into_iter().filter(is_doubt).collect()
    }

    fn describe(&self, file: File, finding: &Diagnostic) -> String {
        let line = self.text(file)[..finding.range.start().into()].matches('\n').count();
        let text = self.text(file).lines().nth(line).unwrap_or_default();
        format!("{} on line {}, `{}`: {}", finding.code, line + 1, text.trim(), finding.message)
    }
}

/// Runs `case` on files of the library, each time from their text on disk. At least a tenth of the cases must end in
/// `success`.
fn for_each_case(success: &str, case: impl Fn(&mut Library, File) -> Outcome + Send) {
    with_big_stack(move || {
        let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/library");
        let root = normalize(&std::path::absolute(setting("LACUNA_LIBRARY").unwrap_or(own)).unwrap());
        let mut db = Database::new();
        db.set_settings(Settings { roots: vec![root.clone()], ..Settings::default() });
        let mut paths = files_under(&db, &root);
        paths.retain(|path| path.extension().is_some_and(|it| it == "agda"));
        let mut library = Library { db, root, random: fastrand::Rng::new() };
        let (first, cases) = (setting("LACUNA_FIRST_SEED").unwrap_or(0), setting("LACUNA_CASES").unwrap_or(120_u64));
        let (mut tally, mut failures) = (BTreeMap::<_, u64>::new(), Vec::new());
        for seed in first..first + cases {
            let path = &paths[fastrand::Rng::with_seed(seed / CASES_PER_FILE).usize(..paths.len())];
            let file = library.db.file(path);
            library.random.seed(seed);
            let is_wrong = library.doubts(file).iter().any(|it| it.severity == Severity::Error);
            let outcome = if is_wrong { Ok("the file has an error already") } else { case(&mut library, file) };
            let outcome = outcome.unwrap_or_else(|why| {
                eprintln!("seed {seed}, {}: {why}\n", path.display());
                failures.push(seed);
                "FAILED"
            });
            *tally.entry(outcome).or_default() += 1;
            for open in library.db.open_files() {
                match open == file && (seed + 1) % CASES_PER_FILE != 0 {
                    true => library.set_text(file, std::fs::read_to_string(path).unwrap()),
                    false => library.db.close(open),
                }
            }
        }
        eprintln!("{}: {tally:#?}", library.root.display());
        assert_eq!(failures, [0; 0], "these seeds fail");
        assert!(tally.get(success).is_some_and(|count| count * 10 >= cases));
    });
}
