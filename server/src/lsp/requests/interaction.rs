//! `lacuna/interact`: the one request behind the keys of the editor clients.

use lacuna_base::{Presentation, Reduction, apply_edits};
use lacuna_ide::{INTERACTIONS, Interaction, Line, Lines, Reply, Role, Situation, Source, Span, Step, Style};
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::Position;

use super::structure::token_type;
use crate::lsp::markup;
use crate::lsp::snapshot::{Snapshot, parameter};

const REDUCTIONS: &[(&str, Reduction)] = &[
    ("none", Reduction::None),
    ("simplified", Reduction::Simplified),
    ("headNormal", Reduction::HeadNormal),
    ("normal", Reduction::Normal),
];

fn choice<T: Copy>(params: &Value, path: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
    let Some(name) = parameter::<Option<String>>(params, path)? else { return Ok(None) };
    let found = choices.iter().find(|choice| choice.0 == name).map(|choice| Some(choice.1));
    found.ok_or_else(|| Error::invalid_params(format!("{path}: unknown value {name}")))
}

pub fn presentation(params: &Value, usual: Reduction) -> Result<Presentation> {
    Ok(Presentation {
        reduction: choice(params, "/reduction", REDUCTIONS)?.unwrap_or(usual),
        shows_hidden: parameter::<Option<bool>>(params, "/showHidden")?.unwrap_or(false),
        width: parameter::<Option<u16>>(params, "/width")?.map_or(Presentation::default().width, usize::from),
    })
}

pub fn interact(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let interaction = choice(params, "/command", INTERACTIONS)?.unwrap_or(Interaction::View);
    let text: Option<String> = parameter(params, "/text")?;
    let situation = Situation {
        cursor: snapshot.cursor(source, params)?,
        text: text.as_deref(),
        how: presentation(params, Reduction::Simplified)?,
        is_read_only: params["readOnly"] == true,
        report: &|| snapshot.report(source),
    };
    let step = |step| step_json(snapshot, source, step);
    let lines = |lines: Vec<Line>| lines.into_iter().map(|line| line_json(snapshot, source, line)).collect::<Value>();
    Ok(match source.interact(interaction, situation) {
        Reply::Prompt { title, suggestions } => json!({"prompt": title, "suggestions": suggestions}),
        Reply::Steps(steps) => json!({"steps": steps.into_iter().map(step).collect::<Value>()}),
        Reply::Draft(draft, kind) => {
            let next = INTERACTIONS.iter().find(|it| it.1 == Interaction::Act(kind)).map(|it| it.0);
            json!({"steps": [step(draft)], "next": next})
        }
        Reply::Lines(shown, None) => json!({"lines": lines(shown)}),
        Reply::Lines(shown, Some(copy)) => json!({"lines": lines(shown), "copy": copy}),
        Reply::Refusal(why, shown) => {
            json!({"lines": lines(shown), "refusal": markup::message(why.lines().next().unwrap_or_default())})
        }
    })
}

fn step_json(snapshot: &Snapshot, source: Source, Step { title, edits, cursor }: Step) -> Value {
    let cursor = Lines::new(&apply_edits(source.text(), &edits)).position(cursor, snapshot.encoding());
    let edits: Value = snapshot.with_wire(|wire| edits.iter().map(|edit| wire.edit(source.file, edit)).collect());
    json!({"title": title, "edits": edits, "cursor": Position::new(cursor.line, cursor.column)})
}

fn line_json(snapshot: &Snapshot, source: Source, Line { role, spans, target }: Line) -> Value {
    let role = match role {
        Role::State => "state",
        Role::Heading => "heading",
        Role::Error => "error",
        Role::Warning => "warning",
        Role::Goal => "goal",
        Role::Rule => "rule",
        Role::Current => "current",
        Role::Text => "text",
    };
    let mut line = json!({"role": role, "spans": spans.into_iter().map(span_json).collect::<Value>()});
    if let Some(target) = target {
        line["target"] = json!(snapshot.with_wire(|wire| wire.position(source.file, target)));
    }
    line
}

fn span_json(Span { text, style, name, differs }: Span) -> Value {
    let style = match style {
        Style::Plain => None,
        Style::Code(highlight) => token_type(highlight),
        Style::Label => Some("label"),
        Style::Faint => Some("faint"),
        Style::Error => Some("error"),
        Style::Warning => Some("warning"),
        Style::Done => Some("done"),
    };
    let optional = [("style", json!(style)), ("name", json!(name)), ("differs", json!(differs.then_some(true)))];
    optional.into_iter().filter(|(_, value)| !value.is_null()).chain([("text", text.into())]).collect()
}

/// What hover says of a name in the goal view, as plain text, and where it is defined.
pub fn name(snapshot: &Snapshot, source: Source, params: &Value) -> Result<Value> {
    let name: String = parameter(params, "/name")?;
    let Some((blocks, target)) = source.explain_name(snapshot.cursor(source, params)?, &name) else {
        return Ok(Value::Null);
    };
    let hover = markup::content(&blocks, source.language.name(), &[]);
    Ok(json!({"hover": hover["value"], "location": target.map(|it| snapshot.location(it))}))
}
