//! Goals, actions and commands.

use lacuna_base::{Action, ActionRequest, Goal};
use lacuna_ide::{Command, Source};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};

use super::failed;
use crate::lsp::markup;
use crate::lsp::snapshot::{Snapshot, parameter};

/// Carries an action's edit for clients that know only commands.
pub const APPLY_EDIT: &str = "lacuna.applyEdit";

const COMMANDS: &[(&str, Command)] = &[
    ("lacuna.infer", Command::Infer),
    ("lacuna.normalize", Command::Normalize),
    ("lacuna.moduleContents", Command::ModuleContents),
    ("lacuna.whyInScope", Command::WhyInScope),
    ("lacuna.searchAbout", Command::SearchAbout),
    ("lacuna.helperType", Command::HelperType),
    ("lacuna.constraints", Command::Constraints),
];

pub fn command_names() -> Vec<&'static str> {
    COMMANDS.iter().map(|(name, _)| *name).chain([APPLY_EDIT]).collect()
}

pub fn execute_command(snapshot: &Snapshot, params: &Value) -> Result<Value> {
    let known = COMMANDS.iter().find(|(name, _)| params["command"] == *name);
    let (_, command) = known.ok_or_else(|| Error::invalid_params(format!("unknown command {}", params["command"])))?;
    let argument = &params["arguments"][0];
    let source = snapshot.source(argument)?.filter(|source| source.is_readable());
    let source = source.ok_or_else(|| failed("Lacuna cannot read this file".into()))?;
    let text: String = parameter(argument, "/text")?;
    let how = super::interaction::presentation(argument, lacuna_base::Reduction::None)?;
    source.run_as(*command, snapshot.cursor(source, argument)?, &text, how).map(Value::from).map_err(failed)
}

pub fn goals(snapshot: &Snapshot, params: &Value) -> Result<Value> {
    let Some(source) = snapshot.source(params)?.filter(|source| source.is_readable()) else { return Ok(json!([])) };
    Ok(goal_list(snapshot, source, &snapshot.goals(source)))
}

fn goal_list(snapshot: &Snapshot, source: Source, goals: &[Goal]) -> Value {
    snapshot.with_wire(|wire| goals.iter().map(|goal| wire.goal(source.file, goal)).collect())
}

/// All that an editor's goal view shows, so that the clients need no logic of their own.
pub fn goal_view(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let current = snapshot.goal_at(source, snapshot.cursor(source, params)?);
    let all = snapshot.goals(source);
    let text = source.goal_view_text(current.as_ref(), &all);
    let current = current.map(|goal| {
        let mut value = snapshot.with_wire(|wire| wire.goal(source.file, &goal));
        value["draft"] = source.draft(&goal).into();
        value["draftType"] = goal.draft_type.into();
        value["normalForm"] = goal.normal_form.into();
        value["brackets"] = json!(source.language.hole_brackets());
        value
    });
    Ok(json!({"current": current, "goals": goal_list(snapshot, source, &all), "text": text}))
}

pub fn code_actions(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let only: Option<Vec<String>> = parameter(params, "/context/only")?;
    let request = ActionRequest { range: snapshot.selection(source, params)?, only: only.unwrap_or_default() };
    let supports = |feature: &str| snapshot.client.has(&format!("/textDocument/codeAction/{feature}"));
    let takes_literals = supports("codeActionLiteralSupport") || !snapshot.client.has("/workspace/applyEdit");
    let convert = |Action { kind, title, edits }| match edits {
        Ok(edits) => {
            let edit = snapshot.workspace_edit(&[(source.file, edits)]);
            Some(match takes_literals {
                true => json!({"title": title, "kind": kind.name(), "edit": edit}),
                false => json!({"title": title, "command": APPLY_EDIT, "arguments": [edit]}),
            })
        }
        Err(reason) => supports("disabledSupport")
            .then(|| json!({"title": title, "kind": kind.name(), "disabled": {"reason": markup::message(&reason)}})),
    };
    Ok(source.actions(&request).into_iter().filter_map(convert).collect())
}

pub fn inlay_hints(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let hints = source.inlay_hints(snapshot.selection(source, params)?).into_iter();
    Ok(snapshot.with_wire(|wire| {
        let position = |offset| wire.position(source.file, offset);
        hints.map(|it| json!({"position": position(it.offset), "label": it.label, "paddingLeft": true})).collect()
    }))
}
