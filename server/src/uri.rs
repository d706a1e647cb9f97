//! Between URIs and the paths of the database.
//!
//! Editors disagree on which letters to escape, and some send ones that a strict parser refuses, so decoding is
//! lenient.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use lacuna_base::{Db, EMBEDDED_ROOT, File, UNSAVED_ROOT, normalize};
use percent_encoding::percent_decode_str;
use tower_lsp_server::ls_types::Uri;

/// Where embedded files are written out, so that an editor can open them.
static EMBEDDED_COPIES: LazyLock<PathBuf> = LazyLock::new(|| {
    let variable = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let home = || Some(std::env::home_dir()?.join(".cache"));
    let caches = variable("XDG_CACHE_HOME").or_else(|| variable("LOCALAPPDATA")).or_else(home);
    let folder = |base: PathBuf| base.join("lacuna").join(concat!("embedded-", env!("CARGO_PKG_VERSION")));
    let usable = caches.map(folder).filter(|folder| std::fs::create_dir_all(folder).is_ok());
    usable.or_else(|| Some(folder(tempfile::tempdir().ok()?.keep()))).unwrap_or_default()
});

pub fn to_path(uri: &str) -> PathBuf {
    let (scheme, rest) = uri.split_once(':').unwrap_or(("", uri));
    let decoded = percent_decode_str(rest).decode_utf8_lossy();
    let (host, path) = match decoded.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/').unwrap_or(rest.len())),
        None => ("", &*decoded),
    };
    if !scheme.eq_ignore_ascii_case("file") || path.len() <= 1 {
        return Path::new(UNSAVED_ROOT).join(scheme).join(host).join(path.trim_start_matches('/'));
    }
    normalize(Path::new(&match (cfg!(windows), host) {
        (true, "" | "localhost") => {
            let (drive, rest) = path[1..].split_once(':').unwrap_or(("", path));
            format!("{}:{rest}", drive.to_uppercase())
        }
        (true, host) => format!("//{host}{path}"),
        (false, _) => path.to_owned(),
    }))
}

/// The embedded file of which `path` is the written-out copy.
pub fn embedded_original(db: &dyn Db, path: &Path) -> Option<File> {
    let looks_like_one = path.iter().any(|part| part.to_string_lossy().starts_with("embedded-"));
    let below = looks_like_one.then(|| path.strip_prefix(&*EMBEDDED_COPIES).ok())??;
    let text = || std::fs::read_to_string(path).ok().map(|text| &*text.leak());
    let original = Path::new(EMBEDDED_ROOT).join(below);
    db.database().loaded(&original).or_else(|| Some(db.embedded(below.to_str()?, text()?)))
}

pub fn of_file(db: &dyn Db, file: File) -> String {
    let path = file.path(db);
    let copy = path.strip_prefix(EMBEDDED_ROOT).ok().map(|below| EMBEDDED_COPIES.join(below));
    if let Some(copy) = &copy
        && let Err(error) = write_copy(copy, file.text(db))
    {
        eprintln!("lacuna: cannot write {}: {error}", copy.display());
    }
    let uri = Uri::from_file_path(copy.as_deref().unwrap_or(path)).map(|uri| uri.as_str().to_owned());
    with_host(uri.unwrap_or_default())
}

/// The server of a Windows share, `\\server\share`, is the URI's host.
fn with_host(uri: String) -> String {
    uri.strip_prefix("file://///").map(|rest| format!("file://{rest}")).unwrap_or(uri)
}

fn write_copy(path: &Path, text: &str) -> std::io::Result<()> {
    if std::fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)?;
    let draft = tempfile::NamedTempFile::new_in(folder)?;
    std::fs::write(&draft, text)?;
    let mut permissions = draft.as_file().metadata()?.permissions();
    permissions.set_readonly(true);
    draft.as_file().set_permissions(permissions)?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_share_has_its_server_as_the_host() {
        assert_eq!(with_host("file://///server/share/A.agda".into()), "file://server/share/A.agda");
        assert_eq!(with_host("file:///C%3A/A.agda".into()), "file:///C%3A/A.agda");
    }

    #[test]
    fn every_spelling_gives_the_same_path() {
        for uri in [
            "file:///a%20b/%C3%A9%23%25%5B.x",
            "file:///a b/é%23%25[.x",
            "file:/a%20b/%c3%a9%23%25%5b.x",
            "FILE://localhost/a%20b/./%C3%A9%23%25%5B.x",
        ] {
            assert_eq!(to_path(uri), Path::new("/a b/é#%[.x"), "{uri}");
        }
        assert!(["untitled:Untitled-1", "file://"].iter().all(|uri| to_path(uri).starts_with(UNSAVED_ROOT)));
    }
}
