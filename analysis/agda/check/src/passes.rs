//! A cubical unit may be elaborated again in another way. Whatever comes of that still goes through the kernel.

use lacuna_agda_scope::hir::NodeId;
use lacuna_agda_scope::{UnitId, options, unit};
use lacuna_base::{Db, Severity};

use crate::query::with_checker;
use crate::report::verdict::Checked;

/// What a cubical unit may take before a shortcut is tried.
const FIRST_STEPS: u32 = 2_000_000;

#[derive(Clone, Default)]
struct Plan {
    steps: Option<u32>,
    /// Calls of one function are compared by their arguments first, and `with` leaves transports as they are.
    is_hasty: bool,
    /// Without `--lossy-unification`.
    is_careful: bool,
    overruled: Vec<NodeId>,
}

struct Outcome {
    checked: Checked,
    is_exhausted: bool,
    /// The hidden arguments that should be the ends of paths, and are not.
    misfits: Vec<NodeId>,
}

fn run(db: &dyn Db, id: UnitId, plan: Plan) -> Outcome {
    with_checker(db, id, unit(db, id), |checker, unit| {
        plan.steps.into_iter().for_each(|steps| checker.m.ration(steps));
        checker.m.is_hasty.set(plan.is_hasty || (checker.options.lossy_unification && !plan.is_careful));
        checker.suspends_kan = plan.is_hasty;
        checker.overruled = plan.overruled;
        checker.check_unit(unit);
        let misfits = checker.m.take_misfits().into_iter().map(|origin| checker.site(origin).node).collect();
        Outcome { is_exhausted: checker.m.is_exhausted(), misfits, checked: checker.verdict(unit) }
    })
}

fn is_wrong(checked: &Checked) -> bool {
    checked.findings.iter().any(|it| it.severity == Severity::Error)
}

pub(crate) fn check(db: &dyn Db, id: UnitId) -> Checked {
    if !options(db, id.file(db)).cubical {
        return run(db, id, Plan::default()).checked;
    }
    let flawless = |plan| Some(run(db, id, plan).checked).filter(|it| it.findings.is_empty() && it.goals.is_empty());
    match run(db, id, Plan { steps: Some(FIRST_STEPS), ..Plan::default() }) {
        Outcome { is_exhausted: true, .. } => {
            flawless(Plan { is_hasty: true, ..Plan::default() }).unwrap_or_else(|| run(db, id, Plan::default()).checked)
        }
        // Agda never compares an inferred path with its ends, so it accepts a wrong one there. The kernel would not.
        Outcome { checked, misfits, .. } if checked.findings.is_empty() && !misfits.is_empty() => {
            flawless(Plan { overruled: misfits, ..Plan::default() }).unwrap_or(checked)
        }
        // Lossy unification may choose otherwise in Agda, so an error must be one without it too.
        Outcome { checked, .. } if options(db, id.file(db)).lossy_unification && is_wrong(&checked) => {
            let careful = run(db, id, Plan { is_careful: true, steps: Some(FIRST_STEPS), ..Plan::default() });
            if is_wrong(&careful.checked) { checked } else { careful.checked }
        }
        Outcome { checked, .. } => checked,
    }
}
