//! Files: their declarations, what they include, and the program that each belongs to.

use std::path::PathBuf;

use lacuna_base::{Db, File, TextRange, files_under, normalize, with_previous};
use lacuna_syntax::cogent::{Cogent, CogentKind as K, Node};
use lacuna_syntax::{GreenNode, Parse};
use smol_str::SmolStr;

use crate::constants::is_arithmetic;
use crate::preprocess::{Expansion, preprocess};
use crate::tree::{after, name_of, token};

/// How many folders above a file may hold its libraries.
const FOLDERS_ABOVE: usize = 6;

/// A top-level declaration. It holds no offsets: those inside its tree count from its own start.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Item {
    pub kind: K,
    /// For an include, the path with its brackets or quotes.
    pub name: SmolStr,
    pub green: GreenNode,
    pub broken: bool,
}

impl Item {
    pub fn node(&self) -> Node {
        Node::new_root(self.green.clone())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    pub expansion: Expansion,
    /// Of the expanded text, as are the ranges of the items.
    pub parse: Parse,
    pub items: Vec<(TextRange, Item)>,
}

#[salsa::tracked(returns(ref))]
pub fn source(db: &dyn Db, file: File) -> Source {
    let expansion = preprocess(db, file);
    let parse = with_previous(db, file, |_, previous| {
        lacuna_syntax::reparse(&Cogent, &expansion.text, previous.map(|(_, parse)| parse))
    });
    Source { items: items(&parse), expansion, parse }
}

pub fn items(parse: &Parse) -> Vec<(TextRange, Item)> {
    let item = |node: Node| {
        let range = node.text_range();
        let name = if node.kind() == K::Include { token(&node, &[K::Str, K::SystemPath]) } else { name_of(&node) };
        let broken = parse.errors().iter().any(|error| range.contains_inclusive(error.range.start()));
        let name = name.map(|it| it.text().into()).unwrap_or_default();
        (range, Item { kind: node.kind(), name, green: node.green().into_owned(), broken })
    };
    parse.syntax().children().map(item).collect()
}

/// What other declarations can see of a file. An edit in a body leaves it as it was.
#[derive(Debug, PartialEq, Eq)]
pub struct Interface {
    /// Each with its index among the file's items.
    pub items: Vec<(usize, Item)>,
    /// Each with its body, if an array's length could be computed from that.
    pub constants: Vec<(SmolStr, Option<GreenNode>)>,
    pub incomplete: bool,
}

#[salsa::tracked(returns(ref))]
pub fn interface(db: &dyn Db, file: File) -> Interface {
    let source = source(db, file);
    let items = source.items.iter().map(|(_, item)| item).enumerate();
    let items = items.filter(|(_, item)| !matches!(item.kind, K::Definition | K::Error));
    let constant = |item: &Item| {
        let node = (item.kind == K::Definition).then(|| item.node())?;
        let body = after(&node, &[K::Equals]).filter(|it| node.first_child().as_ref() == Some(it))?;
        Some((item.name.clone(), is_arithmetic(&body).then(|| body.green().into_owned())))
    };
    Interface {
        items: items.map(|(at, item)| (at, item.clone())).collect(),
        constants: source.items.iter().filter_map(|it| constant(&it.1)).collect(),
        incomplete: source.expansion.incomplete,
    }
}

/// The folders in which includes are looked for, after the file's own.
pub fn include_path(db: &dyn Db, file: File) -> Vec<PathBuf> {
    let mut folders = db.settings().include_dirs.clone();
    folders.extend(db.env("COGENT_LIBGUM_DIR").map(PathBuf::from));
    let above = file.path(db).ancestors().skip(1).take(FOLDERS_ABOVE).filter(|it| it.parent().is_some());
    let nearby = above.flat_map(|folder| ["lib", "include", "cogent/lib"].map(|name| folder.join(name)));
    folders.extend(nearby.filter(|folder| !db.folder(folder).entries(db).is_empty()));
    folders
}

/// The file that `written`, which starts with a path in quotes or angle brackets, stands for.
pub fn find(db: &dyn Db, from: File, written: &str) -> Result<File, String> {
    let name = written.split(['"', '<', '>']).nth(1).unwrap_or_default();
    let mut folders = include_path(db, from);
    let own_place = if written.starts_with('<') { folders.len() } else { 0 };
    folders.insert(own_place, from.path(db).parent().unwrap_or(from.path(db)).to_owned());
    match folders.iter().map(|folder| db.file(&normalize(&folder.join(name)))).find(|file| file.exists(db)) {
        Some(file) => file.error(db).map_or(Ok(file), |error| Err(format!("Cannot read {name}: {error}"))),
        None => {
            let places: String = folders.iter().map(|folder| format!("\n  {}", folder.display())).collect();
            Err(format!("Cannot find {name}. Add its folder with -I or COGENT_LIBGUM_DIR. Lacuna looked in:{places}"))
        }
    }
}

/// The files that `file` seems to include. This runs on the whole workspace, so it does not parse.
#[salsa::tracked(returns(ref))]
fn mentioned(db: &dyn Db, file: File) -> Vec<File> {
    let lines = file.text(db).lines().filter_map(|line| line.strip_prefix("include")).map(str::trim);
    lines.filter(|rest| rest.starts_with(['"', '<'])).filter_map(|rest| find(db, file, rest).ok()).collect()
}

#[salsa::tracked(returns(ref))]
fn reachable(db: &dyn Db, file: File) -> Vec<File> {
    let (mut found, mut next) = (vec![file], 0);
    while let Some(&current) = found.get(next) {
        for &other in mentioned(db, current) {
            if !found.contains(&other) {
                found.push(other);
            }
        }
        next += 1;
    }
    found
}

/// The main file of the program in which `file` is checked: the nearest that includes it, and of those the largest.
#[salsa::tracked(returns(copy))]
pub fn root(db: &dyn Db, file: File) -> File {
    let path = file.path(db);
    let folders = path.ancestors().skip(1).take(2);
    let mut paths: Vec<PathBuf> = folders
        .flat_map(|folder| db.folder(folder).entries(db).iter().map(|it| folder.join(it.name.as_str())))
        .collect();
    paths.extend(db.settings().roots.iter().flat_map(|root| files_under(db, root)));
    paths.retain(|it| it.extension().is_some_and(|extension| extension == "cogent"));
    let mut includers: Vec<File> = paths.iter().map(|it| db.file(it)).collect();
    includers.retain(|&other| other != file && reachable(db, other).contains(&file));
    let size = |other: File| reachable(db, other).len();
    let is_main = |&&it: &&File| !includers.iter().any(|&by| size(by) > size(it) && reachable(db, by).contains(&it));
    let nearness = |other: File| other.path(db).iter().zip(path).take_while(|(a, b)| a == b).count();
    includers.iter().filter(is_main).copied().max_by_key(|&it| (nearness(it), size(it))).unwrap_or(file)
}
