//! `--watch`: checks again after each change on disk, and only what the change touches.

use std::io::IsTerminal;
use std::time::Duration;

use lacuna_base::{Database, Settings};

use super::{Mode, Options, check_once};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

/// Returns only once nobody reads the output.
pub(super) fn run(options: &Options, mode: Mode, settings: Settings) -> Result<i32, String> {
    let db = Box::leak(Box::new(Database::new()));
    db.set_settings(settings);
    let (is_on_screen, mut shown) = (std::io::stdout().is_terminal() && !options.json, None);
    loop {
        let outcome = check_once(db, options, mode)?;
        if shown.as_ref() != Some(&outcome) {
            if is_on_screen {
                println!("{CLEAR_SCREEN}Watching for changes. Ctrl+C stops.\n");
            }
            if !outcome.print()? {
                return Ok(outcome.status);
            }
        }
        // Editors and Agda put files of their own into the folders, which is no reason to say the same again.
        shown = (!wait_for_change(db)).then_some(outcome);
    }
}

/// Tells whether a file has changed, and not just the listing of a folder.
fn wait_for_change(db: &mut Database) -> bool {
    loop {
        std::thread::sleep(POLL_INTERVAL);
        let mut changed = db.watcher().poll();
        changed.retain(|path| db.reload(path));
        if !changed.is_empty() {
            return changed.iter().any(|path| !path.is_dir());
        }
    }
}
