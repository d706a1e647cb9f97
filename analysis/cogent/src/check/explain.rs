//! The messages for a value that is used in a way that its type does not permit.

use lacuna_base::TextRange;

use super::facts::Why;
use crate::outcome::{Outcome, Target};
use crate::print::show;
use crate::types::*;

/// The innermost field or alternative to which `ty` owes its lack of `permission`, with the way to it.
fn culprit(ty: &Type, permission: u8) -> Option<(&'static str, String, Type)> {
    let lacks = |ty: &Type| permissions(ty, &|mark| mark == HIGH) & permission != permission;
    let ty = plain(ty);
    let (what, present) = match &ty.head {
        Head::Tuple => return culprit(ty.args.iter().find(|it| lacks(it))?, permission),
        Head::Variant(_) => ("alternative", HIGH),
        Head::Record { sigil: Sigil::Unboxed, .. } => ("field", LOW),
        Head::Record { sigil: Sigil::Writable, .. } if permission == ESCAPE => ("field", LOW),
        _ => return None,
    };
    let row = ty.head.row()?;
    let at = (0..row.names.len()).find(|&at| row.marks[at] == present && lacks(&ty.args[at]))?;
    Some(match culprit(&ty.args[at], permission) {
        Some(("field", path, inner)) if what == "field" => (what, format!("{}.{path}", row.names[at]), inner),
        _ => (what, row.names[at].to_string(), ty.args[at].clone()),
    })
}

/// `ty` has its final marks.
pub fn refuse(ty: &Type, permission: u8, why: &Why, range: TextRange, out: &mut Outcome) {
    let shown = show(ty);
    let named = |local: &usize| format!("`{}` has the linear type `{shown}`", out.locals[*local].name);
    let bound = |local: &usize| (out.locals[*local].range, "bound here");
    let uses = |local: usize| {
        let is_use = move |it: &&crate::outcome::Name| it.target == Target::Local(local);
        out.names.iter().filter(is_use).skip(1).map(|it| (it.range, "used here"))
    };
    let (code, mut message, related) = match why {
        Why::Unused { local, end } => {
            let own = &out.locals[*local];
            let hides = |it: &&crate::outcome::Local| {
                it.name == own.name && it.range.start() > own.range.start() && own.scope.contains_range(it.range)
            };
            let dropped = match out.locals.iter().find(hides) {
                Some(other) => (other.range, "dropped here, where another variable takes its name"),
                None => (*end, "dropped here, at the end of its scope"),
            };
            ("linear-dropped", named(local) + ", but is never consumed", vec![bound(local), dropped])
        }
        Why::UnusedInBranch { local, used, branch } => {
            let related = vec![bound(local), (*used, "consumed here"), (*branch, "dropped in this branch")];
            ("linear-dropped", named(local) + ", but a branch does not consume it", related)
        }
        Why::UsedAgain { local, first } => {
            let related = vec![bound(local), (*first, "first used here"), (range, "used again here")];
            ("linear-shared", named(local) + ", and is already consumed", related)
        }
        Why::Escapes(locals) => {
            let names: Vec<String> = locals.iter().map(|&it| format!("!{}", out.locals[it].name)).collect();
            let related = locals.iter().flat_map(|it| [bound(it)].into_iter().chain(uses(*it))).collect();
            ("read-only-escapes", format!("A value of type `{shown}` cannot leave `{}`", names.join(" ")), related)
        }
        Why::Ignored(None) => {
            ("linear-dropped", format!("A value of the linear type `{shown}` is thrown away"), Vec::new())
        }
        Why::Ignored(Some(what)) => {
            ("linear-dropped", format!("This throws away {what}, which has the linear type `{shown}`"), Vec::new())
        }
        Why::Member(local) => {
            let subject = local.as_ref().map_or_else(|| format!("`{shown}` is linear"), named);
            (
                "linear-dropped",
                subject + ": read a part of it under `!`, or take that part",
                local.iter().map(bound).collect(),
            )
        }
        Why::Constant => ("linear-shared", format!("A constant cannot have the linear type `{shown}`"), Vec::new()),
        Why::Argument(name) => {
            let letters: String =
                "DSE".chars().enumerate().filter(|it| permission >> it.0 & 1 == 1).map(|it| it.1).collect();
            ("missing-permission", format!("`{name} :< {letters}` does not hold for `{shown}`"), Vec::new())
        }
    };
    if let Some((what, path, inner)) = culprit(ty, permission) {
        let fault = if permissions(&inner, &|mark| mark == HIGH) & DISCARD == 0 { "linear" } else { "read-only" };
        message += &format!(". The {what} `{path}` has the {fault} type `{}`", show(&inner));
    }
    out.error(code, range, message).related = related;
}
