//! What a file imports and what it assumes, read off its tree.

use lacuna_agda_scope::{
    self as scope,
    tree::{Syn, TopLevel},
};
use lacuna_base::{Assumption, AssumptionKind, Db, File, Import, Location, TextRange};
use lacuna_syntax::agda::AgdaKind as K;

/// These turn a check off for the declaration after them.
pub(crate) const ATTACHED_PRAGMAS: &[&str] = &[
    "TERMINATING",
    "NON_TERMINATING",
    "NO_TERMINATION_CHECK",
    "NO_POSITIVITY_CHECK",
    "NO_UNIVERSE_CHECK",
    "NON_COVERING",
];

/// These assert something unproved of the declaration that they name.
const NAMING_PRAGMAS: &[&str] = &["POLARITY", "INJECTIVE", "ETA", "REWRITE"];

/// The one built-in that proves any equation.
const TRUST_ME: &str = "primTrustMe";

pub(crate) fn imports(db: &dyn Db, file: File) -> Vec<Import> {
    let statements = Syn::root(scope::plain_parse(db, file).green()).descendants(K::Import);
    let written = statements.into_iter().filter_map(|it| it.find(K::Name));
    written.filter_map(|name| Some(Import::new(name.range(), scope::imported(db, file, name.text())?))).collect()
}

/// What the definition at `place` takes for granted, if anything.
pub(crate) fn of_definition(db: &dyn Db, place: Location) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let found = lacuna_agda_check::foundations(db, place)?;
    let postulates = found.postulates.iter().map(|name| format!("the postulate {name}"));
    let mut all: Vec<_> =
        postulates.chain(found.unchecked.iter().map(|(check, name)| format!("{name} with no {check} check"))).collect();
    if all.len() > MOST_NAMED {
        let rest = all.split_off(MOST_NAMED).len();
        all.push(format!("{rest} more"));
    }
    all.extend((found.is_partial && !all.is_empty()).then(|| "something that is unfinished or unchecked".into()));
    (!all.is_empty()).then(|| format!("Rests on {}", all.join(", ")))
}

pub(crate) fn assumptions(db: &dyn Db, file: File) -> Vec<Assumption> {
    let root = Syn::root(scope::plain_parse(db, file).green());
    let top = TopLevel::new(root);
    let stem = file.path(db).file_name().and_then(|it| it.to_str()?.split('.').next()).unwrap_or_default();
    let module = top.header.and_then(|it| it.find(K::Name)).map_or(stem, Syn::text);
    let mut search = Search { file, path: vec![module], found: Vec::new() };
    search.siblings(top.before.into_iter().chain(top.members).collect(), false);
    if file.is_embedded(db) {
        search.found.retain(|it| it.name.ends_with(&format!(".{TRUST_ME}")));
        return search.found;
    }
    unsafe_options(db, file, root).into_iter().chain(search.found).collect()
}

/// An option that comes from the file's library is located at the start of the file.
fn unsafe_options(db: &dyn Db, file: File, root: Syn) -> Vec<Assumption> {
    let options = scope::options(db, file);

    let assumption = |flag: &str| {
        let mut words = root.all(K::PragmaDecl).filter_map(Syn::first).flat_map(Syn::words);
        let range = words.find(|it| it.0 == flag).map(|it| it.1).unwrap_or_default();
        Assumption::new(AssumptionKind::Option, flag, Location { file, range })
    };
    options.unsafe_flags().map(assumption).collect()
}

struct Search<'a> {
    file: File,
    /// The named modules around the place that is being read.
    path: Vec<&'a str>,
    found: Vec<Assumption>,
}

impl<'a> Search<'a> {
    fn siblings(&mut self, nodes: Vec<Syn<'a>>, postulated: bool) {
        for (at, &node) in nodes.iter().enumerate() {
            if node.is(K::PragmaDecl) {
                self.pragma(node, &nodes[at + 1..]);
                continue;
            }
            if node.is(K::Signature) {
                for (name, _) in node.declared_names().into_iter().filter(|it| postulated || it.0.text() == TRUST_ME) {
                    self.add(AssumptionKind::Postulate, self.qualified(name.text()), name.range(), None);
                }
            }
            let module = matches!(node.kind(), K::Module | K::Record).then(|| node.find(K::Name)).flatten();
            self.path.extend(module.map(Syn::text));
            let stays_postulated = postulated && matches!(node.kind(), K::Group | K::Block);
            self.siblings(node.nodes().collect(), stays_postulated || node.has(K::PostulateKw));
            self.path.truncate(self.path.len() - usize::from(module.is_some()));
        }
    }

    fn pragma(&mut self, node: Syn<'a>, following: &[Syn<'a>]) {
        let mut words = node.first().into_iter().flat_map(Syn::words);
        let Some((word, range)) = words.next() else { return };
        if ATTACHED_PRAGMAS.contains(&word) {
            let subject = following.iter().find_map(|&it| first_declared(it)).map(|it| self.qualified(it));
            self.add(AssumptionKind::Pragma, word.into(), range, subject);
        } else if NAMING_PRAGMAS.contains(&word) {
            let names: Vec<&str> = words.map(|it| it.0).take(if word == "REWRITE" { usize::MAX } else { 1 }).collect();
            self.add(AssumptionKind::Pragma, word.into(), range, Some(names.join(" ")));
        }
    }

    fn qualified(&self, name: &str) -> String {
        format!("{}.{name}", self.path.join("."))
    }

    fn add(&mut self, kind: AssumptionKind, name: String, range: TextRange, subject: Option<String>) {
        self.found.push(Assumption { kind, name, subject, location: Location { file: self.file, range } });
    }
}

fn first_declared(statement: Syn<'_>) -> Option<&str> {
    match statement.kind() {
        K::Signature => statement.declared_names().first().map(|it| it.0.text()),
        K::Data | K::Record => statement.name().map(Syn::text),
        K::Clause => statement.find(K::Lhs)?.descendants(K::Name).first().map(|it| it.text()),
        K::Group => statement.find(K::Block)?.nodes().find_map(first_declared),
        _ => None,
    }
}
