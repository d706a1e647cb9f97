//! The outside world: the real disk and environment, or a test's stand-in for them.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, RwLock};
use std::{fmt, fs};

use crate::{Entry, Watcher};

pub const MAX_FILE_BYTES: usize = 16 << 20;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ReadError {
    Missing,
    TooLarge,
    Utf16,
    /// `line` counts from one.
    NotUtf8 {
        line: usize,
        byte: u8,
    },
    Other(String),
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing => write!(f, "there is no such file"),
            Self::TooLarge => write!(f, "the file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20),
            Self::Utf16 => write!(f, "the file is encoded as UTF-16 or UTF-32; save it as UTF-8"),
            Self::NotUtf8 { line, byte } => write!(
                f,
                "the file is not UTF-8: line {line} has the byte 0x{byte:02X}, as in Latin-1 or Windows-1252 text; \
                 save it as UTF-8"
            ),
            Self::Other(cause) => f.write_str(cause),
        }
    }
}

pub(crate) type Contents = Result<Arc<str>, ReadError>;

pub(crate) enum Disk {
    Real(Watcher),
    Memory { files: RwLock<BTreeMap<PathBuf, Arc<str>>>, env: BTreeMap<String, String> },
}

impl Disk {
    pub(crate) fn read(&self, path: &Path) -> Contents {
        match self {
            Self::Real(watcher) => {
                watcher.note(path);
                read_real(path)
            }
            Self::Memory { files, .. } => files.read().unwrap().get(path).cloned().ok_or(ReadError::Missing),
        }
    }

    pub(crate) fn list(&self, folder: &Path) -> Vec<Entry> {
        let mut entries: Vec<Entry> = match self {
            Self::Real(watcher) => {
                watcher.note(folder);
                fs::read_dir(folder).into_iter().flatten().flatten().filter_map(real_entry).collect()
            }
            Self::Memory { files, .. } => (files.read().unwrap().keys())
                .filter_map(|path| {
                    let mut below = path.strip_prefix(folder).ok()?.iter();
                    Some(Entry { name: below.next()?.to_str()?.into(), is_folder: below.next().is_some() })
                })
                .collect(),
        };
        entries.sort();
        entries.dedup();
        entries
    }

    pub(crate) fn env(&self, name: &str) -> Option<String> {
        match self {
            Self::Real(_) => std::env::var(name).ok(),
            Self::Memory { env, .. } => env.get(name).cloned(),
        }
    }

    /// One name for all the paths that lead to a file through symbolic links.
    pub(crate) fn identity(&self, path: &Path) -> PathBuf {
        match self {
            Self::Real(_) => fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()),
            Self::Memory { .. } => path.to_owned(),
        }
    }
}

fn real_entry(entry: fs::DirEntry) -> Option<Entry> {
    let (kind, path) = (entry.file_type().ok()?, entry.path());
    // A link that leads nowhere, such as Emacs's lock on a file, is no file.
    if kind.is_symlink() && !path.exists() {
        return None;
    }
    let is_folder = kind.is_dir() || (kind.is_symlink() && path.is_dir());
    if is_folder && kind.is_symlink() {
        // A link back to a folder that we came through would make the tree infinite.
        let target = fs::canonicalize(&path).ok()?;
        if path.ancestors().skip(1).any(|above| fs::canonicalize(above).is_ok_and(|it| it.starts_with(&target))) {
            return None;
        }
    }
    Some(Entry { name: entry.file_name().to_str()?.into(), is_folder })
}

fn read_real(path: &Path) -> Contents {
    let describe = |error: std::io::Error| match error.kind() {
        ErrorKind::NotFound | ErrorKind::NotADirectory => ReadError::Missing,
        _ => ReadError::Other(error.to_string()),
    };
    let metadata = fs::metadata(path).map_err(describe)?;
    if metadata.is_dir() {
        return Err(ReadError::Missing);
    }
    // Reading a pipe or a device could block for ever.
    if !metadata.is_file() {
        return Err(ReadError::Other("it is not a regular file".into()));
    }
    if metadata.len() > MAX_FILE_BYTES as u64 {
        return Err(ReadError::TooLarge);
    }
    decode(&fs::read(path).map_err(describe)?)
}

/// Drops the byte-order mark, as editors do, so that columns on the first line agree with theirs.
fn decode(bytes: &[u8]) -> Contents {
    let start = &bytes[..bytes.len().min(64)];
    let many_zeros = start.iter().filter(|&&byte| byte == 0).count() * 4 > start.len();
    if start.starts_with(b"\xFF\xFE") || start.starts_with(b"\xFE\xFF") || many_zeros {
        return Err(ReadError::Utf16);
    }
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    str::from_utf8(bytes).map(Arc::from).map_err(|error| {
        let (good, bad) = bytes.split_at(error.valid_up_to());
        ReadError::NotUtf8 { line: 1 + good.iter().filter(|&&byte| byte == b'\n').count(), byte: bad[0] }
    })
}

/// Removes `.` and `..`. Symbolic links stay as written, since a module's name follows from its path.
pub fn normalize(path: &Path) -> PathBuf {
    let mut clean = PathBuf::with_capacity(path.as_os_str().len());
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => {
                if clean.is_symlink() {
                    clean = fs::canonicalize(&clean).unwrap_or(clean);
                }
                clean.pop();
            }
            other => clean.push(other),
        }
    }
    clean
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decoding_names_the_cause() {
        assert_eq!(decode(b"\xEF\xBB\xBFa\r\n"), Ok("a\r\n".into()));
        assert_eq!(decode(b"\xFF\xFEa\0"), Err(ReadError::Utf16));
        assert_eq!(decode(b"a\0b\0"), Err(ReadError::Utf16));
        assert_eq!(decode(b"a\ncaf\xE9\n"), Err(ReadError::NotUtf8 { line: 2, byte: 0xE9 }));
        assert_eq!(decode(b""), Ok("".into()));
    }
}
