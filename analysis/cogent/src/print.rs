//! Types as source text.

use crate::types::{HIGH, Head, LOW, Layout, Row, Sigil, Type, plain, replace};

pub fn show(ty: &Type) -> String {
    at_level(ty, Level::Function)
}

/// The type with no synonyms in it.
pub fn expanded(ty: &Type) -> Type {
    replace(ty, &mut |part| matches!(part.head, Head::Alias(_)).then(|| expanded(plain(part))))
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Function,
    Applied,
    Marked,
    Atom,
}

fn at_level(ty: &Type, wanted: Level) -> String {
    parenthesised(text(ty), wanted)
}

fn parenthesised((text, level): (String, Level), wanted: Level) -> String {
    if level < wanted { format!("({text})") } else { text }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn applied(name: &str, args: &[Type]) -> (String, Level) {
    let text = args.iter().fold(name.to_owned(), |text, arg| text + " " + &at_level(arg, Level::Marked));
    (text, if args.is_empty() { Level::Atom } else { Level::Applied })
}

fn postfix(inner: (String, Level), operator: &str) -> (String, Level) {
    match operator {
        "#" => (format!("#{}", parenthesised(inner, Level::Atom)), Level::Marked),
        "!" if inner.0.ends_with(']') && inner.1 == Level::Marked => (inner.0 + "!", Level::Marked),
        "!" => (parenthesised(inner, Level::Atom) + "!", Level::Marked),
        _ => (parenthesised(inner, Level::Marked) + operator, Level::Applied),
    }
}

/// ` take (a, b)` for the entries of `row` that have the mark `taken`.
pub fn take_suffix(row: &Row, taken: u32) -> Option<String> {
    let names: Vec<&str> =
        row.names.iter().zip(&row.marks).filter(|it| *it.1 == taken).map(|it| it.0.as_str()).collect();
    match names[..] {
        [] => None,
        [name] => Some(format!(" take {name}")),
        _ if names.len() == row.names.len() => Some(" take (..)".into()),
        _ => Some(format!(" take ({})", names.join(", "))),
    }
}

fn text(ty: &Type) -> (String, Level) {
    let atom = |text: &str| (text.to_owned(), Level::Atom);
    let but_last = &ty.args[..ty.args.len().saturating_sub(1)];
    let mut shown = match &ty.head {
        Head::Unknown | Head::Meta(_) => atom("_"),
        Head::Int(bits) => atom(&format!("U{bits}")),
        Head::Bool => atom("Bool"),
        Head::String => atom("String"),
        Head::Variable { name, .. } | Head::Recursion(name) => atom(name),
        Head::Tuple => atom(&format!("({})", joined(ty.args.iter().map(show), ", "))),
        Head::Function => (joined(ty.args.iter().map(|it| at_level(it, Level::Applied)), " -> "), Level::Function),
        Head::Bang => postfix(text(&ty.args[0]), "!"),
        Head::Unbox => postfix(text(&ty.args[0]), "#"),
        Head::Alias(name) if !name.starts_with(char::is_alphabetic) => postfix(text(&ty.args[0]), name),
        Head::Alias(name) | Head::Abstract { name, .. } => applied(name, but_last),
        Head::Record { row, recursive, .. } => {
            let fields =
                joined(row.names.iter().zip(but_last).map(|(name, ty)| format!("{name} : {}", show(ty))), ", ");
            atom(&format!("{}{{{fields}}}", recursive.as_ref().map(|it| format!("rec {it} ")).unwrap_or_default()))
        }
        Head::Variant(row) => {
            let alternative = |(index, name): (usize, &smol_str::SmolStr)| {
                let is_unit = ty.args[index].head == Head::Tuple && ty.args[index].args.is_empty();
                applied(name, &ty.args[index..index + usize::from(!is_unit)]).0
            };
            let alternatives = joined(row.names.iter().enumerate().map(alternative), " | ");
            // The compiler would read `!>` as one symbol.
            atom(&format!("<{alternatives}{}>", if alternatives.ends_with('!') { " " } else { "" }))
        }
        Head::Array { len, sigil, .. } => {
            let (hash, len) = (if *sigil == Sigil::Unboxed { "#" } else { "" }, len.map(|it| it.to_string()));
            (format!("{}{hash}[{}]", at_level(&ty.args[0], Level::Atom), len.as_deref().unwrap_or("_")), Level::Marked)
        }
        Head::Layout(layout) => atom(&layout_text(layout, &ty.args)),
    };
    match ty.head.sigil() {
        Some(Sigil::ReadOnly) => shown = postfix(shown, "!"),
        Some(Sigil::Unboxed) if !matches!(ty.head, Head::Array { .. }) => shown = postfix(shown, "#"),
        _ => {}
    }
    let taken = if matches!(ty.head, Head::Variant(_)) { LOW } else { HIGH };
    if let Some(suffix) = ty.head.row().and_then(|row| take_suffix(row, taken)) {
        shown = postfix(shown, &suffix);
    }
    if let Head::Array { taken: HIGH, index, .. } = &ty.head {
        shown = postfix(shown, &format!(" @take ({index})"));
    }
    match ty.args.last().filter(|it| ty.head.sigil().is_some() && it.head != Head::Layout(Layout::Default)) {
        Some(layout) => postfix(shown, &format!(" layout {}", show(layout))),
        None => shown,
    }
}

fn layout_text(layout: &Layout, args: &[Type]) -> String {
    let size =
        |bits: u64| if bits.is_multiple_of(8) && bits > 0 { format!("{}B", bits / 8) } else { format!("{bits}b") };
    match layout {
        Layout::Default => "default".into(),
        Layout::Pointer(_) => "pointer".into(),
        Layout::Bits { size: bits, big_endian } => {
            size(*bits) + big_endian.map_or("", |big| if big { " using BE" } else { " using LE" })
        }
        Layout::At(offset) => format!("{} at {}", show(&args[0]), size(*offset)),
        Layout::Array { len, .. } => format!("array {{{}}} [{}]", show(&args[0]), len.unwrap_or_default()),
        Layout::Record(names) => {
            format!(
                "record {{{}}}",
                joined(names.iter().zip(args).map(|(name, it)| format!("{name} : {}", show(it))), ", ")
            )
        }
        Layout::Variant(tags) => {
            let alternatives =
                tags.iter().zip(&args[1..]).map(|((tag, value), it)| format!("{tag}({value}) : {}", show(it)));
            format!("variant ({}) {{{}}}", show(&args[0]), joined(alternatives, ", "))
        }
    }
}
