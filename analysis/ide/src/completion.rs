//! Completion of names, module names and `\to`-style symbols.

use std::time::{Duration, Instant};

use lacuna_base::{ScopeEntry, SymbolKind, TextRange, TextSize};
use rustc_hash::FxHashSet;

use crate::type_text::{one_line, result, words};
use crate::words::match_rank;
use crate::{Source, unicode};

const MAX_ITEMS: usize = 200;
/// Types are found for this many of the best matches, and for further ones while the time lasts.
const ALWAYS_TYPED: usize = 24;
const TYPING_TIME: Duration = Duration::from_millis(12);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: String,
    pub insert: String,
    /// `None` for a symbol.
    pub kind: Option<SymbolKind>,
    pub detail: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Completions {
    /// What an item replaces.
    pub range: TextRange,
    /// Best first.
    pub items: Vec<Completion>,
}

impl Source<'_> {
    pub fn completions(self, offset: TextSize) -> Completions {
        let mut found = self.symbols(offset).or_else(|| self.modules(offset)).unwrap_or_else(|| self.names(offset));
        found.items.truncate(MAX_ITEMS);
        found
    }

    pub(crate) fn entry_type(self, offset: TextSize, qualifier: Option<&str>, entry: &ScopeEntry) -> Option<String> {
        let name = qualifier.map_or(entry.name.clone(), |module| format!("{module}.{}", entry.name).into());
        self.language.entry_type(self.db, self.file, offset, &ScopeEntry { name, ..entry.clone() })
    }

    fn symbols(self, offset: TextSize) -> Option<Completions> {
        let (before, typed) = self.text()[..offset.into()].rsplit(char::is_whitespace).next()?.rsplit_once('\\')?;
        let matching = unicode::table().iter().filter(|(key, _)| key.starts_with(typed));
        // The sequence that is typed offers all its symbols, and a longer one its first.
        let choices = |&(key, symbols): &(&'static str, &'static str)| {
            symbols.chars().take(if key == typed { usize::MAX } else { 1 }).map(move |symbol| (key, symbol))
        };
        let mut matching: Vec<_> = matching.flat_map(choices).collect();
        matching.sort_by_key(|(key, _)| *key != typed);
        let item = |(key, symbol): (&str, char)| Completion {
            label: format!("\\{key}"),
            insert: symbol.to_string(),
            kind: None,
            detail: Some(symbol.to_string()),
        };
        let range = TextRange::new(offset - TextSize::of(typed) - TextSize::of('\\'), offset);
        let in_literal = before.ends_with(['"', '\'']);
        (!matching.is_empty() && !in_literal)
            .then(|| Completions { range, items: matching.into_iter().map(item).collect() })
    }

    /// After `import`, the modules of the project.
    fn modules(self, offset: TextSize) -> Option<Completions> {
        let before = self.text()[..offset.into()].trim_end_matches(|c| c == '.' || self.language.is_name_char(c));
        before.strip_suffix(' ')?.split_whitespace().next_back().filter(|word| *word == "import")?;
        let range = TextRange::new(TextSize::of(before), offset);
        let others = self
            .project_files()
            .into_iter()
            .chain(self.language.builtin_modules(self.db))
            .filter(|&other| other != self.file);
        let names = others.filter_map(|other| self.language.module_name(self.db, self.file, other));
        let mut ranked: Vec<_> =
            names.filter_map(|name| Some((match_rank(&self.text()[range], &name)?, name))).collect();
        ranked.sort();
        ranked.dedup();
        let item = |(_, name): (u8, String)| Completion {
            label: name.clone(),
            insert: name,
            kind: Some(SymbolKind::Module),
            detail: None,
        };
        (!ranked.is_empty()).then(|| Completions { range, items: ranked.into_iter().map(item).collect() })
    }

    fn names(self, offset: TextSize) -> Completions {
        let mut range = self.word_before(offset);
        // The `!` of `{!` and `<!` belongs to the hole.
        for opening in ["{!", "<!"] {
            let from = usize::from(range.start()).saturating_sub(usize::from(opening == "{!"));
            if self.text().get(from..offset.into()).is_some_and(|text| text.starts_with(opening)) {
                range = TextRange::new(TextSize::new((from + opening.len()) as u32), offset);
            }
        }
        let typed = &self.text()[range];
        let qualifier = self.qualifier_before(range.start());
        let entries = self.language.scope(self.db, self.file, offset, qualifier);
        let mut seen = FxHashSet::default();
        let mut ranked: Vec<(u8, &ScopeEntry)> = (entries.iter())
            .filter(|entry| seen.insert(&entry.name))
            .filter_map(|entry| Some((match_rank(typed, &entry.name)?, entry)))
            .collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        let goal = self.goal_at(offset).and_then(|goal| goal.ty).map(|ty| one_line(&ty));
        let started = Instant::now();
        let mut items: Vec<_> = (ranked.into_iter().enumerate())
            .map(|(index, (rank, entry))| {
                let in_time = index < ALWAYS_TYPED || started.elapsed() < TYPING_TIME;
                let ty = in_time.then(|| self.entry_type(offset, qualifier, entry)).flatten();
                let detail = ty.map(|ty| one_line(&ty));
                let fit = goal.as_ref().zip(detail.as_ref()).map_or(0, |(goal, ty)| fit(ty, goal));
                let name = entry.name.to_string();
                ((rank.max(1), -fit), Completion { label: name.clone(), insert: name, kind: Some(entry.kind), detail })
            })
            .collect();
        items.sort_by_key(|(order, _)| *order);
        Completions { range, items: items.into_iter().map(|(_, item)| item).collect() }
    }
}

/// How likely a name of type `ty` is to fill `goal`: the very type, then the same result, then the most words shared.
fn fit(ty: &str, goal: &str) -> i32 {
    if ty == goal {
        return 200;
    }
    let (offered, wanted): (FxHashSet<_>, FxHashSet<_>) = (words(result(ty)).collect(), words(result(goal)).collect());
    (100 * offered.intersection(&wanted).count() / offered.union(&wanted).count().max(1)) as i32
}
