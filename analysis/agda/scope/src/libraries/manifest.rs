//! Reads one `.agda-lib` file.

use std::path::{Path, PathBuf};

use lacuna_base::{Db, File, normalize};
use lacuna_syntax::agda::lines;
use smol_str::SmolStr;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Manifest {
    pub name: String,
    pub include: Vec<PathBuf>,
    pub depend: Vec<String>,
    pub flags: Vec<SmolStr>,
    /// The first reason why Agda would refuse it. The fields hold what could be read all the same.
    pub fault: Option<String>,
}

/// The lines that hold more than a comment, with their numbers. `--` starts one only before a space, since flags start
/// with it too.
pub(super) fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let without_comment = |line: &'_ str| {
        let starts_comment =
            |at: &usize| line[*at..].strip_prefix("--").is_some_and(|it| it.starts_with(char::is_whitespace));
        line.match_indices('-').map(|(at, _)| at).find(starts_comment).unwrap_or(line.len())
    };
    let numbered = (1..).zip(lines::split(text).map(move |(_, line)| line[..without_comment(line)].trim_end()));
    numbered.filter(|(_, line)| !line.is_empty())
}

/// Library names are separated by commas or spaces.
pub(super) fn names_in(line: &str) -> impl Iterator<Item = String> {
    line.split(|c: char| c == ',' || c.is_whitespace()).filter(|it| !it.is_empty()).map(String::from)
}

#[salsa::tracked(returns(ref))]
pub(super) fn read_manifest(db: &dyn Db, file: File) -> Manifest {
    let path = file.path(db);
    let folder = path.parent().unwrap_or(Path::new("/"));
    let mut manifest = Manifest::default();
    let mut faults = Vec::from_iter(file.error(db).map(|error| format!("cannot read {}: {error}", path.display())));
    let mut fields: Vec<&str> = Vec::new();
    for (number, line) in content_lines(file.text(db)) {
        let mut complain = |why: String| faults.push(format!("{}, line {number}: {why}", path.display()));
        let value = match line.split_once(':') {
            _ if line.starts_with(char::is_whitespace) => line,
            Some((name, value)) => {
                let name = name.trim();
                if name.is_empty() || name.contains(char::is_whitespace) {
                    complain("the name of a field must be one word".into());
                } else if fields.contains(&name) {
                    complain(format!("the field `{name}` is given twice"));
                }
                fields.push(name);
                value
            }
            None => {
                complain(format!("`{line}` is no field: it needs a `:`, or to be indented under one"));
                continue;
            }
        };
        match fields.last().copied() {
            Some("name") => {
                for word in value.split_whitespace() {
                    if !std::mem::replace(&mut manifest.name, word.into()).is_empty() {
                        complain("the name of a library must be one word".into());
                    }
                }
            }
            Some("include") => {
                let escaped = value.replace("\\\\", "\u{1}").replace("\\ ", "\0");
                let paths = escaped.split_whitespace().map(|path| path.replace('\0', " ").replace('\u{1}', "\\"));
                manifest.include.extend(paths.map(|path| normalize(&folder.join(path))));
            }
            Some("depend") => manifest.depend.extend(names_in(value)),
            Some("flags") => manifest.flags.extend(value.split_whitespace().map(SmolStr::from)),
            Some(_) => {}
            None => complain("an indented line needs a field above it".into()),
        }
    }
    if fields.contains(&"name") && manifest.name.is_empty() {
        faults.push(format!("{}: the field `name` is empty", path.display()));
    }
    Manifest { fault: faults.into_iter().next(), ..manifest }
}
