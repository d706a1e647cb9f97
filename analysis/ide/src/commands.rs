//! Questions that a user types, answered in the scope at the cursor.

use lacuna_base::{Lemma, LemmaQuery, Presentation, Question, ScopeEntry, SymbolKind, TextSize, bounded, codes};

use crate::Source;
use crate::change::place;
use crate::type_text::{labelled, words};
use crate::words::parts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Infer,
    Normalize,
    ModuleContents,
    WhyInScope,
    /// The names in scope whose types mention all the given names. A word in double quotes must be part of the name.
    /// With a `_` in it, the argument is a pattern for the lemmas of the whole project. With no argument, in a hole, it
    /// asks for those that fit the goal.
    SearchAbout,
    HelperType,
    Constraints,
}

impl Command {
    /// What to ask the user for, if it takes an argument.
    pub(crate) fn prompt(self) -> Option<&'static str> {
        Some(match self {
            Self::Infer => "Type of",
            Self::Normalize => "Normalise",
            Self::ModuleContents => "Module",
            Self::WhyInScope => "Name",
            Self::SearchAbout => "Search about",
            Self::HelperType => "Helper with its arguments",
            Self::Constraints => return None,
        })
    }

    /// The heading of its answer.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Infer => "Type",
            Self::Normalize => "Normal form",
            Self::ModuleContents => "Contents",
            Self::WhyInScope => "Scope",
            Self::SearchAbout => "Found",
            Self::HelperType => "Helper (copied)",
            Self::Constraints => "Constraints",
        }
    }
}

impl Source<'_> {
    /// The answer to show, or why there is none.
    pub fn run(self, command: Command, offset: TextSize, argument: &str) -> Result<String, String> {
        self.run_as(command, offset, argument, Presentation::default())
    }

    pub fn run_as(self, command: Command, offset: TextSize, text: &str, how: Presentation) -> Result<String, String> {
        self.answer(command, offset, text.trim(), how).map(bounded).map_err(bounded)
    }

    fn answer(self, command: Command, offset: TextSize, argument: &str, how: Presentation) -> Result<String, String> {
        let ask = |question| self.language.answer(self.db, self.file, offset, question, argument, how);
        match command {
            Command::Infer => ask(Question::Infer),
            Command::Normalize => ask(Question::Normalize),
            Command::HelperType => ask(Question::HelperType),
            Command::Constraints => Ok(self.constraints()),
            Command::ModuleContents => {
                let listing = self.listing(offset, Some(argument).filter(|it| !it.is_empty()), |_, _| true);
                listing.ok_or(format!("No module {argument} with contents is in scope"))
            }
            Command::WhyInScope => self.why_in_scope(offset, argument),
            Command::SearchAbout if argument.split([' ', '(', ')']).any(|word| word == "_") => {
                self.lemma_listing(offset, LemmaQuery::Pattern(argument))
            }
            Command::SearchAbout
                if argument.is_empty()
                    && let Ok(listing) = self.lemma_listing(offset, LemmaQuery::Goal) =>
            {
                Ok(listing)
            }
            Command::SearchAbout => {
                let about = |name: &str, ty: &str| argument.split_whitespace().all(|wanted| mentions(name, ty, wanted));
                self.listing(offset, None, about).ok_or(format!("Nothing in scope mentions {argument}"))
            }
        }
    }

    pub(crate) fn lemmas(self, offset: TextSize, query: LemmaQuery) -> Result<Vec<Lemma>, String> {
        let project = [self.project_files(), self.language.builtin_modules(self.db)].concat();
        self.language.lemmas(self.db, self.file, offset, query, &project)
    }

    fn lemma_listing(self, offset: TextSize, query: LemmaQuery) -> Result<String, String> {
        Ok(self.lemmas(offset, query)?.iter().map(Lemma::line).collect::<Vec<_>>().join("\n"))
    }

    fn constraints(self) -> String {
        let mut found = self.language.constraints(self.db, self.file);
        let unsolved = self.report().diagnostics.into_iter().filter(|it| it.code == codes::UNSOLVED_META);
        found.extend(unsolved.map(|it| (it.range, it.message)));
        found.sort_by_key(|(range, _)| range.start());
        let line = |(range, text): &(_, String)| labelled(&format!("{}:", place(self.db, self.file, *range)), text);
        if found.is_empty() { "No constraints".into() } else { found.iter().map(line).collect::<Vec<_>>().join("\n") }
    }

    fn listing(self, offset: TextSize, module: Option<&str>, keep: impl Fn(&str, &str) -> bool) -> Option<String> {
        let line = |entry: &ScopeEntry| {
            let ty = self.entry_type(offset, module, entry);
            keep(&entry.name, ty.as_deref().unwrap_or_default()).then(|| match ty {
                Some(ty) => labelled(&format!("{} :", entry.name), &ty),
                None if entry.kind == SymbolKind::Module => format!("module {}", entry.name),
                None => entry.name.to_string(),
            })
        };
        let mut lines: Vec<String> =
            self.language.scope(self.db, self.file, offset, module).iter().filter_map(line).collect();
        lines.sort();
        lines.dedup();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    fn why_in_scope(self, offset: TextSize, written: &str) -> Result<String, String> {
        let (qualifier, name) = written.rsplit_once('.').map_or((None, written), |(module, name)| (Some(module), name));
        let mut entries = self.language.scope(self.db, self.file, offset, qualifier);
        entries.retain(|entry| entry.name == name);
        if entries.is_empty() {
            return Err(format!("{written} is not in scope"));
        }
        let mut steps = self.language.provenance(self.db, self.file, offset, written);
        for target in entries.iter().filter_map(|entry| entry.target) {
            if !steps.iter().any(|(location, _)| *location == target) {
                steps.push((target, "its definition".to_owned()));
            }
        }
        let step =
            |(at, why): (lacuna_base::Location, String)| format!("\n  {why} at {}", place(self.db, at.file, at.range));
        let through = if steps.is_empty() { "" } else { " through" };
        Ok(format!("{written} is in scope{through}{}", steps.into_iter().map(step).collect::<String>()))
    }
}

fn mentions(name: &str, ty: &str, wanted: &str) -> bool {
    if let Some(fragment) = wanted.strip_prefix('"') {
        return name.contains(fragment.trim_end_matches('"'));
    }
    let has = |wanted: &str| words(ty).any(|word| word.rsplit('.').next() == Some(wanted));
    has(wanted) || (wanted.contains('_') && parts(wanted).all(has))
}
