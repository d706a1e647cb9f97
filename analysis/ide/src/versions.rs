//! Finds the version of Agda whose built-in modules a library was written for, where the user has named none.

use lacuna_base::{AgdaVersion, Db, File, Settings, parallel_map};

use crate::{ImportGraph, Source};

/// One for each set of built-in modules but the one that is assumed.
const CANDIDATES: [AgdaVersion; 3] = [AgdaVersion::V2_6_2, AgdaVersion::V2_7, AgdaVersion::V2_6_3];

fn is_misfit(db: &dyn Db, file: File) -> bool {
    let report = Source::new(db, file).map(Source::report).unwrap_or_default();
    report.diagnostics.iter().any(|it| it.message.contains(AgdaVersion::NOT_SET))
}

impl ImportGraph {
    /// Those of `files` that import a built-in module which differs between versions, and do not check with it.
    pub fn misfits(&self, db: &dyn Db, files: &[File]) -> Vec<File> {
        if db.settings().agda_version.or(db.settings().fitted_version).is_some() {
            return Vec::new();
        }
        let folders = AgdaVersion::ALL.map(AgdaVersion::folder);
        let differs = |file: File| {
            file.is_embedded(db) && file.path(db).iter().any(|part| folders.iter().any(|it| part == &**it))
        };
        let users: Vec<File> = files.iter().copied().filter(|file| self.imported_by(*file).any(differs)).collect();
        parallel_map(db, &users, |db, &file| is_misfit(db, file).then_some(file)).into_iter().flatten().collect()
    }
}

/// A version with whose built-in modules all the `misfits` check. Each trial checks them from nothing.
pub fn fitting_version(db: &dyn Db, misfits: &[File]) -> Option<AgdaVersion> {
    CANDIDATES.into_iter().filter(|_| !misfits.is_empty()).find(|version| {
        let mut trial = db.database().scratch();
        trial.set_settings(Settings { fitted_version: Some(*version), ..db.settings().clone() });
        !misfits.iter().any(|file| is_misfit(&trial, trial.file(file.path(db))))
    })
}
