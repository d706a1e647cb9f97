//! The compiler refuses a pragma that it does not know or cannot read.

use lacuna_base::Diagnostic;
use lacuna_syntax::cogent::CogentKind as K;

use crate::actions::check_text;
use crate::view::View;

pub fn diagnostics(view: View) -> Vec<Diagnostic> {
    let (expansion, root) = (&view.source.expansion, view.source.parse.syntax::<K>());
    let starts = expansion.text.match_indices("{-#").filter(|_| view.program.flags.reads_pragmas);
    let tokens = starts.filter_map(|(at, _)| root.token_at_offset((at as u32).into()).right_biased());
    let fault = |pragma: lacuna_syntax::cogent::Leaf| {
        let message = fault(view, pragma.text().strip_prefix("{-#")?)?;
        Some(Diagnostic::error("invalid-pragma", expansion.origin(pragma.text_range()), message))
    };
    tokens.filter(|it| it.kind() == K::Pragma).filter_map(fault).collect()
}

fn fault(view: View, text: &str) -> Option<String> {
    // More symbols after `{-#` make an ordinary comment.
    let inside =
        text.strip_suffix("#-}").filter(|it| it.starts_with(|c: char| c.is_whitespace() || c.is_alphabetic()))?.trim();
    let (name, rest) = inside.split_once(char::is_whitespace).unwrap_or((inside, ""));
    let is_name = |text: &str| text.trim().starts_with(char::is_lowercase);
    match name.to_lowercase().as_str() {
        "inline" | "cinline" | "fnmacro" => {
            (!rest.split(',').all(is_name)).then(|| format!("`{name}` takes the names of functions"))
        }
        "getter" | "setter" => match rest.rsplitn(3, ',').collect::<Vec<_>>()[..] {
            [function, field, ty] if is_name(function) && is_name(field) => {
                match check_text(view, &format!("x : {ty}")) {
                    Ok(outcome) => outcome.errors().next().map(|it| it.message.clone()),
                    Err(message) => Some(message),
                }
            }
            _ => Some(format!("`{name}` takes a type, a field and a function")),
        },
        _ => Some(format!("The pragmas are `inline`, `cinline`, `fnmacro`, `getter` and `setter`, not `{name}`")),
    }
}
