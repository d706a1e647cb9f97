//! `lacuna verify`: a verdict on each file, and the summary that a person reads.

use lacuna_base::{Assumption, Db, File, Location, Report};
use lacuna_ide::{Encoding, Flaw, ImportGraph, Judgment, Verdict, lines};
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::Checked;
use super::render::{counted, from_here, printable};
use crate::wire::Wire;

/// What `verify` adds to a file's report.
pub(super) struct Standing {
    /// `None` for a file that is verified.
    flaw: Option<Flaw>,
    assumptions: Vec<Assumption>,
}

impl Standing {
    pub fn verdict(&self) -> Verdict {
        self.flaw.as_ref().map_or(Verdict::Verified, |it| it.verdict)
    }

    pub fn add_to(&self, line: &mut Value, wire: Wire) {
        let assumption = |it: &Assumption| {
            let mut value = json!({"kind": it.kind.name(), "name": it.name, "location": wire.location(it.location)});
            if let Some(subject) = &it.subject {
                value["subject"] = subject.as_str().into();
            }
            value
        };
        line["verdict"] = self.verdict().name().into();
        line["assumptions"] = self.assumptions.iter().map(assumption).collect();
    }
}

/// `reports` has every file that was checked.
pub(super) fn own_flaws(reports: &[(File, Report)], named: &[Checked]) -> Vec<Flaw> {
    // Agda may have added to the report of a named file.
    let newest: FxHashMap<File, &Report> = named.iter().map(|it| (it.file, &it.report)).collect();
    reports.iter().filter_map(|(file, report)| Flaw::of(*file, newest.get(file).unwrap_or(&report))).collect()
}

/// Gives each named file its standing.
pub(super) fn judge(db: &dyn Db, graph: &ImportGraph, judgment: &Judgment, named: &mut [Checked]) {
    let assumptions = graph.assumptions(db);
    for Checked { file, standing, .. } in named {
        let assumptions = assumptions.get(file).cloned().unwrap_or_default();
        *standing = Some(Standing { flaw: judgment.flaw(*file).cloned(), assumptions });
    }
}

/// `imported` counts the files that were checked without being named.
pub(super) fn summary(db: &dyn Db, named: &[Checked], imported: usize) -> String {
    let place = |Location { file, range }| {
        let (path, at) = (file.path(db), lines(db, file).position(range.start(), Encoding::Utf32));
        format!("{}:{}:{}", from_here(path).display(), at.line + 1, at.column + 1)
    };
    let standings = || named.iter().filter_map(|it| Some((it, it.standing.as_ref()?)));
    let (mut text, mut totals) = (String::new(), Vec::new());
    for verdict in [Verdict::Verified, Verdict::Undecided, Verdict::Incomplete, Verdict::Refused] {
        let files: Vec<_> = standings().filter(|it| it.1.verdict() == verdict).collect();
        for (checked, standing) in &files {
            text += &format!("{:<11} {}\n", verdict.name(), checked.name.display());
            if let Some(flaw) = &standing.flaw {
                let whose = if flaw.location.file == checked.file { "" } else { "it imports " };
                text += &format!("{:<11}   {whose}{}: {}\n", "", place(flaw.location), flaw.message);
            }
        }
        if verdict == Verdict::Verified || !files.is_empty() {
            totals.push(format!("{} {}", files.len(), verdict.name()));
        }
    }
    let mut seen = FxHashSet::default();
    let assumed: Vec<_> = standings().flat_map(|it| &it.1.assumptions).filter(|&it| seen.insert(it)).collect();
    if !assumed.is_empty() {
        text += "\nAssumed:\n";
    }
    for Assumption { kind, name, subject, location } in &assumed {
        let subject = subject.as_ref().map(|it| format!(" on {it}")).unwrap_or_default();
        text += &format!("  {:<9} {name}{subject}  ({})\n", kind.name(), place(*location));
    }
    let imports = if imported == 0 { String::new() } else { format!(" and {}", counted(imported, "import")) };
    let assumed = if assumed.is_empty() { "nothing assumed".into() } else { counted(assumed.len(), "assumption") };
    printable(&format!("{text}\n{}{imports} checked: {}; {assumed}.", counted(named.len(), "file"), totals.join(", ")))
}
