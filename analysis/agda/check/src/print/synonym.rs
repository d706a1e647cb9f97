//! Folding constructors back into the pattern synonyms that are in scope.

use lacuna_agda_scope::hir::Hiding;
use lacuna_agda_scope::{Synonym, Template};
use lacuna_core::{Elim, Info, Val, Value};
use smol_str::SmolStr;

use super::Printer;
use crate::expr::literal;
use crate::signature::entry::global_id;

impl<'a> Printer<'_, 'a> {
    /// The synonym that stands for the most constructors of `value`, with its visible arguments.
    pub(super) fn synonym_for(&self, value: Val<'a>) -> Option<(SmolStr, Vec<Elim<'a>>)> {
        let fit = |(name, synonym): &(SmolStr, Synonym)| {
            let mut values = vec![None; synonym.parameters.len()];
            let covered = self.match_template(&synonym.body, value, &mut values).filter(|covered| *covered > 0)?;
            let visible = values.into_iter().zip(&synonym.parameters).filter(|(_, it)| it.1 == Hiding::Explicit);
            let arguments = visible.map(|(value, _)| Some(Elim::Apply(value?, Info::EXPLICIT)));
            Some((covered, name.clone(), arguments.collect::<Option<Vec<_>>>()?))
        };
        let best = self.scope.synonyms().iter().filter_map(fit).min_by_key(|it| std::cmp::Reverse(it.0));
        best.map(|(_, name, arguments)| (name, arguments))
    }

    /// How many constructors and literals the template covers, if it matches. Hidden arguments are not looked at.
    fn match_template(&self, template: &Template, value: Val<'a>, values: &mut [Option<Val<'a>>]) -> Option<usize> {
        match (template, self.checker.m.force(value)) {
            (Template::Parameter(at), _) => {
                *values.get_mut(*at)? = Some(value);
                Some(0)
            }
            (Template::Literal(written), Value::Lit(found)) => (literal(written).as_ref() == Some(found)).then_some(1),
            (Template::Constructor(names, parts), Value::Con(constructor, fields))
                if names.iter().any(|name| global_id(name.def) == constructor.id) =>
            {
                let parts: Vec<_> = parts.iter().filter(|part| part.0 == Hiding::Explicit).collect();
                let is_visible = |field: &&Elim<'a>| matches!(field, Elim::Apply(_, info) if info.is_explicit());
                let fields: Vec<_> = fields.iter().filter(is_visible).filter_map(Elim::argument).collect();
                let covered =
                    parts.iter().zip(&fields).map(|(part, field)| self.match_template(&part.2, field, values));
                Some(1 + covered.sum::<Option<usize>>().filter(|_| parts.len() == fields.len())?)
            }
            _ => None,
        }
    }
}
