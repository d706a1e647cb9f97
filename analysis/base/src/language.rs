//! The one interface that a language implements.

use std::path::PathBuf;

use text_size::{TextRange, TextSize};

use crate::{
    Action, ActionRequest, Assumption, Db, Description, Diagnostic, File, Goal, Import, Location, Occurrence,
    Presentation, Question, Reduction, Report, ScopeEntry, Severity, Symbol, TextEdit,
};

/// The primitives from which the IDE layer builds every feature. Offsets count bytes of [`File::text`].
///
/// Only the first three methods are required. None is called on a file that could not be read, and none is a tracked
/// function, so each may use [`parallel_map`](crate::parallel_map) freely.
#[allow(unused_variables)]
pub trait Language: Sync {
    /// As people write it. In lower case it is the LSP language identifier.
    fn name(&self) -> &'static str;

    /// How the names of its source files end, without the first dot. The first is the usual one.
    fn extensions(&self) -> &'static [&'static str];

    /// Checks the whole file. Called after every edit.
    fn report(&self, db: &dyn Db, file: File) -> Report;

    /// Lets the database's next eviction drop what only the checking of files other than `unchecked` needed. The first
    /// call starts the bookkeeping for that.
    fn release(&self, _db: &mut crate::Database, _unchecked: &[File]) {}

    // Holes

    /// Every hole, checking no more than that needs.
    fn goals(&self, db: &dyn Db, file: File) -> Vec<Goal> {
        self.report(db, file).goals
    }

    /// The hole that touches `offset`, with the type of its draft.
    fn goal_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Goal> {
        self.goals(db, file).into_iter().find(|goal| goal.range.contains_inclusive(offset))
    }

    /// The same, shown as the user asks. Override it where the printer can do more than normalise.
    fn presented_goal(&self, db: &dyn Db, file: File, offset: TextSize, how: Presentation) -> Option<Goal> {
        let mut goal = self.goal_at(db, file, offset)?;
        if matches!(how.reduction, Reduction::Normal | Reduction::HeadNormal) {
            goal.ty = goal.normal_form.take().or(goal.ty);
            for ty in goal.context.iter_mut().map(|binding| &mut binding.ty).chain(&mut goal.draft_type) {
                *ty = self.evaluate(db, file, offset, ty, Evaluation::Normalize).unwrap_or(std::mem::take(ty));
            }
        }
        Some(goal)
    }

    /// The language's own brackets for a hole with a draft, if it has any beside `<! !>`.
    fn hole_brackets(&self) -> [&'static str; 2] {
        ["<!", "!>"]
    }

    /// The actions on the hole, metavariable or declaration at the cursor.
    fn actions(&self, db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
        Vec::new()
    }

    /// The lemmas of `project` that the query asks for, the best first, whether they are imported or not.
    fn lemmas(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        query: crate::LemmaQuery,
        project: &[File],
    ) -> Result<Vec<crate::Lemma>, String> {
        Err(format!("Lacuna cannot search by type in {}", self.name()))
    }

    /// The type or normal form of `expression` in the hole at `offset`, or outside holes in the file's scope.
    fn evaluate(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        expression: &str,
        wanted: Evaluation,
    ) -> Result<String, String> {
        Err(format!("Lacuna cannot evaluate {} expressions", self.name()))
    }

    /// Like [`Self::evaluate`], for more questions and shown as the user asks.
    fn answer(
        &self,
        db: &dyn Db,
        file: File,
        offset: TextSize,
        question: Question,
        text: &str,
        how: Presentation,
    ) -> Result<String, String> {
        let evaluate = |text: &str, wanted| self.evaluate(db, file, offset, text, wanted);
        match question {
            Question::Infer if how.reduction == Reduction::Normal => {
                evaluate(text, Evaluation::Infer).map(|ty| evaluate(&ty, Evaluation::Normalize).unwrap_or(ty))
            }
            Question::Infer => evaluate(text, Evaluation::Infer),
            Question::Normalize => evaluate(text, Evaluation::Normalize),
            Question::Elaborate => Err(format!("Lacuna cannot show an elaborated term in {}", self.name())),
            Question::HelperType => Err(format!("Lacuna cannot work out a helper's type in {}", self.name())),
        }
    }

    /// The equations that wait for a hole or metavariable, and the holes that unification has solved.
    fn constraints(&self, db: &dyn Db, file: File) -> Vec<(TextRange, String)> {
        Vec::new()
    }

    /// Solved metavariables and results of commands. The IDE layer adds the goals' types.
    fn inlay_hints(&self, db: &dyn Db, file: File, range: TextRange) -> Vec<InlayHint> {
        Vec::new()
    }

    // Names

    /// Every resolved name in the file, definitions included. References and rename call this on many files, so it
    /// should not check types.
    fn occurrences(&self, db: &dyn Db, file: File) -> Vec<Occurrence> {
        Vec::new()
    }

    /// At least the occurrences in the declarations that hold one of the sorted `offsets`. Override it to resolve only
    /// those.
    fn occurrences_around(&self, db: &dyn Db, file: File, offsets: &[TextSize]) -> Vec<Occurrence> {
        self.occurrences(db, file)
    }

    /// Words that stand for the name defined at `target` without spelling it: one from each notation for it.
    fn notation_words(&self, db: &dyn Db, target: Location) -> Vec<String> {
        Vec::new()
    }

    /// The name that touches `offset`. Override it to resolve one declaration only, or to narrow overloads by type.
    fn occurrence_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
        let touching = self.occurrences(db, file).into_iter().filter(|it| it.range.contains_inclusive(offset));
        touching.max_by_key(|it| it.range.start())
    }

    /// Where go to definition leads instead of the targets, for a name that is declared once and bound anew here.
    fn binding_site(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Option<Location> {
        None
    }

    /// Whether the one word at `range` is both a field and a variable, short for `word = word`. Rename spells it out.
    fn is_pun(&self, db: &dyn Db, file: File, range: TextRange) -> bool {
        false
    }

    /// The errors of syntax and scope, which rename and the fixes for unknown names look at. Override it where they
    /// can be had without checking types.
    fn name_errors(&self, db: &dyn Db, file: File) -> Vec<Diagnostic> {
        self.report(db, file).diagnostics.into_iter().filter(|it| it.severity == Severity::Error).collect()
    }

    /// What checking the declarations that touch `places` finds, or more.
    fn findings_at(&self, db: &dyn Db, file: File, places: &[TextRange]) -> Vec<Diagnostic> {
        self.report(db, file).diagnostics
    }

    /// The places of `file` that may depend on how `name` is spelt, though they hold no occurrence of it. Rename checks
    /// their types. Override it where less than the whole file will do.
    fn spelling_sites(&self, db: &dyn Db, file: File, name: &Occurrence) -> Vec<SpellingSite> {
        vec![SpellingSite { range: TextRange::up_to(TextSize::of(file.text(db))), label: None }]
    }

    /// The word at the cursor that an import could give a meaning.
    fn unknown_word(&self, db: &dyn Db, file: File, cursor: TextRange) -> Option<TextRange> {
        let unknown = self.name_errors(db, file).into_iter().filter(|it| it.code == crate::codes::NOT_IN_SCOPE);
        unknown.map(|it| it.range).find(|range| range.intersect(cursor).is_some())
    }

    /// The type and comment of the name at `occurrence`: one description for each overload.
    fn describe(&self, db: &dyn Db, file: File, occurrence: &Occurrence) -> Vec<Description> {
        Vec::new()
    }

    /// More to show on hover, beside names and holes: a metavariable's solution, a computed judgment.
    fn hover(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Hover> {
        None
    }

    /// The names that can be written at `offset`, innermost first; with a `qualifier`, those inside that module.
    fn scope(&self, db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
        Vec::new()
    }

    /// The type of an entry that [`Self::scope`] gave for `offset`, with any qualifier put in front of its name.
    fn entry_type(&self, db: &dyn Db, file: File, offset: TextSize, entry: &ScopeEntry) -> Option<String> {
        None
    }

    /// How `name` came into scope at `offset`: the imports and openings on the way, each with a few words.
    fn provenance(&self, db: &dyn Db, file: File, offset: TextSize, name: &str) -> Vec<(Location, String)> {
        Vec::new()
    }

    /// The innermost application whose arguments hold `offset`, for signature help. Without it, the IDE layer reads
    /// `f a b` off the text.
    fn call_at(&self, db: &dyn Db, file: File, offset: TextSize) -> Option<Call> {
        None
    }

    /// Whether `c` can be part of an unqualified name.
    fn is_name_char(&self, c: char) -> bool {
        c.is_alphanumeric() || c == '_' || c == '\''
    }

    // Projects

    /// The files that this one imports directly. A verdict covers only the files that this leads to.
    fn imports(&self, db: &dyn Db, file: File) -> Vec<Import> {
        Vec::new()
    }

    /// What this file itself takes on trust, without what its imports do.
    fn assumptions(&self, db: &dyn Db, file: File) -> Vec<Assumption> {
        Vec::new()
    }

    /// The folders whose files this one can import, or be imported by. The IDE layer adds the workspace.
    fn search_path(&self, db: &dyn Db, file: File) -> Vec<PathBuf> {
        Vec::new()
    }

    /// What the language's own implementation must be told of the file's project.
    fn library(&self, db: &dyn Db, file: File) -> Library {
        Library::default()
    }

    /// What to write after `import` in `from`, to get `other`.
    fn module_name(&self, db: &dyn Db, from: File, other: File) -> Option<String> {
        None
    }

    /// The modules that ship inside the binary, and that any file can import.
    fn builtin_modules(&self, db: &dyn Db) -> Vec<File> {
        Vec::new()
    }

    /// Where to import `word` from, the best first, given the files of `project` that have `declared` it.
    /// Override it where modules pass names on.
    fn exporters(&self, db: &dyn Db, from: File, word: &str, declared: Vec<Export>, project: &[File]) -> Vec<Export> {
        declared
    }

    /// The name by which `from` would import `other`, and the edit to `from` that brings `name` of it into scope.
    fn import_edit(&self, db: &dyn Db, from: File, other: File, name: &str) -> Option<(String, TextEdit)> {
        None
    }

    /// Imports that can certainly go. Called after every edit.
    fn unused_imports(&self, db: &dyn Db, file: File) -> Vec<UnusedImport> {
        Vec::new()
    }

    /// The libraries and prelude in force for the file, as label and value, for `lacuna doctor`.
    fn environment(&self, db: &dyn Db, file: File) -> Vec<(String, String)> {
        Vec::new()
    }

    // Syntax

    /// The file's declarations. Workspace symbols call this on many files, so it should need no other file.
    fn outline(&self, db: &dyn Db, file: File) -> Vec<Symbol> {
        Vec::new()
    }

    /// The lossless tree, for folding, selection ranges and highlighting.
    fn tree(&self, db: &dyn Db, file: File) -> Option<rowan::GreenNode> {
        None
    }

    /// The blocks whose lines must keep their columns relative to their first token: see
    /// [`keep_layout`](crate::keep_layout).
    fn layout_blocks(&self, db: &dyn Db, file: File) -> Vec<TextRange> {
        Vec::new()
    }

    /// How to highlight a token of [`Self::tree`] that is not a name.
    fn token_class(&self, kind: rowan::SyntaxKind) -> Option<TokenClass> {
        None
    }
}

/// A file, and a name that importing it can bring.
pub type Export = (File, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpellingSite {
    pub range: TextRange,
    /// A word in it that spells the name, as `n` does in `f {n = 1}`. Only types tell whether it means that one.
    pub label: Option<TextRange>,
}

/// The library that a file belongs to, or the root of a lone file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Library {
    /// The file that describes it.
    pub manifest: Option<PathBuf>,
    /// Its own source folders, without those of the libraries that it depends on.
    pub folders: Vec<PathBuf>,
    pub depends: Vec<String>,
    pub flags: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    Infer,
    Normalize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InlayHint {
    pub offset: TextSize,
    pub label: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub range: TextRange,
    /// Shown as source text.
    pub code: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// A place in the function's name.
    pub head: TextSize,
    /// How many visible arguments come before the cursor's.
    pub argument: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnusedImport {
    pub range: TextRange,
    pub name: String,
    pub removal: TextEdit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Keyword,
    Comment,
    /// The text of a literate file.
    Prose,
    String,
    Number,
    Operator,
    Pragma,
    Hole,
}
