//! Fixity and `syntax` declarations, which hold throughout their block.

use std::sync::Arc;

use lacuna_base::{Db, Location};
use lacuna_syntax::agda::AgdaKind as K;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{Lowerer, items::Item};
use crate::{
    hir::Hiding,
    notation::{Argument, Associativity, Fixity, Part, Style, Syntax},
    tree::Syn,
};

pub(crate) type Styles = FxHashMap<SmolStr, Style>;

/// The fixity that a declaration or a renaming gives.
pub(super) fn fixity(syn: Syn) -> Option<Fixity> {
    let associativity = match syn.find(K::InfixKw)?.text() {
        "infixl" => Associativity::Left,
        "infixr" => Associativity::Right,
        _ => Associativity::None,
    };
    Some(Fixity::new(syn.after(K::InfixKw)?.text().replace('_', "").parse().ok()?, associativity))
}

impl Lowerer<'_> {
    pub(super) fn collect_styles(&mut self, items: &[Item]) -> Arc<Styles> {
        let mut styles = Styles::default();
        for syn in items.iter().map(|item| item.syn) {
            match syn.kind() {
                K::Fixity => {
                    for name in syn.all(K::Name) {
                        let style = styles.entry(name.text().into()).or_default();
                        if std::mem::replace(&mut style.fixity, fixity(syn)).is_some() {
                            let earlier = items.iter().filter(|it| it.syn.is(K::Fixity));
                            let first = earlier.flat_map(|it| it.syn.all(K::Name)).find(|it| it.text() == name.text());
                            let message = format!("`{}` has more than one fixity declaration", name.text());
                            self.error("duplicate-fixity", first.unwrap_or(name).range(), message);
                        }
                    }
                }
                K::Notation if !syn.is_broken() => match (syn.name(), syntax(syn)) {
                    (Some(name), Ok(syntax)) => {
                        if styles.entry(name.text().into()).or_default().syntax.replace(Arc::new(syntax)).is_some() {
                            let message = format!("`{}` has more than one `syntax` declaration", name.text());
                            self.error("duplicate-fixity", name.range(), message);
                        }
                    }
                    (_, Err(message)) => self.malformed(syn.range(), message),
                    (None, _) => {}
                },
                _ => {}
            }
        }
        Arc::new(styles)
    }

    pub(super) fn style(&self, name: &str) -> Style {
        self.styles.get(name).cloned().unwrap_or_default()
    }
}

/// The first word of each `syntax` declaration for the name that is defined at `target`.
pub fn notation_words(db: &dyn Db, target: Location) -> Vec<String> {
    let name = target.file.text(db).get(std::ops::Range::from(target.range));
    let parse = crate::parse(db, target.file);
    let declarations = Syn::root(parse.green()).descendants(K::Notation).into_iter();
    let for_name = declarations.filter(|it| it.name().map(Syn::text) == name);
    for_name.filter_map(|it| Some(syntax(it).ok()?.words().next()?.to_owned())).collect()
}

fn syntax(declaration: Syn) -> Result<Syntax, &'static str> {
    if declaration.name().is_some_and(|name| name.text().contains('_')) {
        return Err("an operator cannot have a `syntax` declaration");
    }
    let mut variables: Vec<(&str, Part)> = Vec::new();
    let mut arguments = Vec::new();
    for hole in declaration.children().skip(2).take_while(|it| !it.is(K::Equals)) {
        let argument = syntax_argument(hole, arguments.len(), &mut variables);
        arguments.push(argument.ok_or("each argument in a `syntax` declaration must be a name or `(λ x → y)`")?);
    }
    let written = declaration.children().skip_while(|it| !it.is(K::Equals)).skip(1).map(Syn::text);
    let part = |word: &str| {
        variables.iter().find(|it| it.0 == word).map_or_else(|| Part::Word(word.into()), |it| it.1.clone())
    };
    let parts: Vec<Part> = written.map(part).collect();
    if variables.iter().any(|(_, variable)| parts.iter().filter(|part| *part == variable).count() != 1) {
        return Err("a notation must use each of its variables exactly once");
    }
    if parts.iter().all(|part| part.word().is_none()) {
        return Err("a notation must have a word of its own");
    }
    if parts.array_windows().any(|pair| matches!(pair, [Part::Hole(_), Part::Hole(_)])) {
        return Err("a notation needs a word between any two of its arguments");
    }
    Ok(Syntax { parts, arguments })
}

fn syntax_argument<'a>(hole: Syn<'a>, argument: usize, variables: &mut Vec<(&'a str, Part)>) -> Option<Argument> {
    let hiding = match hole.kind() {
        K::Implicit => Hiding::Implicit,
        K::Instance => Hiding::Instance,
        _ => Hiding::Explicit,
    };
    let (mut body, mut label, mut binders) = (if hole.is_node() { hole.inner()? } else { hole }, None, 0);
    if body.is(K::Equation) {
        (label, body) = (Some(body.first()?.text().into()), body.after(K::Equals)?);
    }
    if body.is(K::Lambda) {
        for binder in body.all(K::Binding).filter_map(Syn::first) {
            if binder.is(K::Name) {
                variables.push((binder.text(), Part::Binder { argument, position: binders }));
            }
            binders += 1;
        }
        body = body.after(K::Arrow)?;
    }
    variables.push((body.text(), Part::Hole(argument)));
    body.is(K::Name).then_some(Argument { hiding, label, binders })
}
