//! Code actions. The checker decides what to write, and these modules fit it into the text.

mod clause;
mod clauses;
mod fill;
mod helper;
pub(crate) mod lemmas;
mod needless;
mod prove;
mod site;
mod split;
mod wrap;

use lacuna_agda_check::session;
use lacuna_agda_scope::unit_at;
use lacuna_base::{Action, ActionKind, ActionRequest, Db, File};

use crate::typed::{hole_at, locate_hole};
use site::Site;

pub(crate) fn actions(db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
    let mut actions = rewrites(db, file, request);
    if request.insists_on(ActionKind::SolveConstraints) {
        actions.push(fill::solve_constraints(db, file, request));
    }
    if request.wants(ActionKind::QuickFix) {
        actions.extend(crate::hints::fixes(db, file, request.range));
    }
    actions
}

fn rewrites(db: &dyn Db, file: File, request: &ActionRequest) -> Vec<Action> {
    let offset = request.range.start();
    if let Some(range) = hole_at(db, file, offset) {
        let Some((unit, node)) = locate_hole(db, file, range) else { return Vec::new() };
        let site = Site::new(db, file, unit, range);
        let on_hole = session(db, unit, |session| {
            let mut actions = fill::actions(session, &site, node, request);
            actions.extend(split::actions(session, &site, node, request));
            actions.extend(clauses::add_with(session, &site, node, request));
            actions.extend(helper::extract(session, &site, node, request));
            actions
        });
        return on_hole.unwrap_or_default();
    }
    let Some(unit) = unit_at(db, file, offset) else { return Vec::new() };
    let site = Site::new(db, file, unit, request.range);
    fill::write_out(&site, request)
        .into_iter()
        .chain(fill::expand_macro(&site, request))
        .chain(clauses::add_missing(&site, request))
        .chain(clauses::add_first(&site, request))
        .collect()
}
