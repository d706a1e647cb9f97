//! Choosing the name for a definition: after `open Setoid S`, the field `Setoid._≈_ S` is just `_≈_`.

use std::rc::Rc;

use lacuna_agda_scope::qualified_name;
use lacuna_core::{Elim, Global, MetaKind, Spine, Val, Value};
use smol_str::SmolStr;

use super::Printer;
use crate::signature::entry::def_id;

/// A name in scope, and what it stands for here.
pub(super) struct Spelling<'a> {
    text: SmolStr,
    value: Val<'a>,
}

/// A name, and how many of the eliminations it stands for.
pub(super) struct Head {
    pub text: SmolStr,
    pub covers: usize,
}

impl<'a> Printer<'_, 'a> {
    fn spellings_of(&mut self, global: &'a Global<'a>) -> Rc<[Spelling<'a>]> {
        let (checker, frame, scope) = (self.checker, self.frame, &self.scope);
        let spelling = |(text, name)| {
            Some(Spelling { text, value: checker.m.force(checker.reference_value(&checker.reference(frame, &name)?)) })
        };
        self.spellings
            .entry(global.id)
            .or_insert_with(|| scope.spellings(def_id(global.id)).into_iter().filter_map(spelling).collect())
            .clone()
    }

    fn out_of_scope(&mut self, global: &'a Global<'a>) -> SmolStr {
        self.is_faithful = false;
        qualified_name(self.checker.db, def_id(global.id)).to_string().into()
    }

    fn agree(&self, left: Spine<'a>, right: Spine<'a>) -> bool {
        let m = self.checker.m;
        left.iter().zip(right).all(|pair| match pair {
            (Elim::Apply(x, _), Elim::Apply(y, _)) => m.same(x, y) || m.convertible(x, y),
            _ => false,
        })
    }

    /// The name for a function or type with these arguments.
    pub(super) fn function_head(&mut self, global: &'a Global<'a>, arguments: Spine<'a>) -> Head {
        let spellings = self.spellings_of(global);
        let fitting = spellings.iter().filter_map(|spelling| match self.opened(spelling.value, arguments) {
            (Value::Global(_, supplied, _), own)
                if supplied.len() <= arguments.len() && self.agree(supplied, arguments) =>
            {
                Some(Head { text: spelling.text.clone(), covers: supplied.len().checked_sub(own)? })
            }
            _ => {
                Some(Head { text: spelling.text.clone(), covers: self.covered_by_instance(spelling.value, arguments)? })
            }
        });
        // A name that takes the module's arguments away is better than a shorter one that needs them.
        let visible = |head: &Head| {
            arguments[..head.covers]
                .iter()
                .filter(|elim| matches!(elim, Elim::Apply(_, info) if info.is_explicit()))
                .count()
        };
        let best = fitting.min_by_key(|head| (head.text.contains('.'), std::cmp::Reverse(visible(head))));
        best.unwrap_or_else(|| Head { text: self.out_of_scope(global), covers: 0 })
    }

    /// A view that still takes parameters, at those of `arguments` that it only passes on, and how many those are.
    fn opened(&self, view: Val<'a>, arguments: Spine<'a>) -> (Val<'a>, usize) {
        let m = self.checker.m;
        let (mut body, mut count) = (view, 0);
        while let Value::Lam(param, closure) = body {
            (body, count) = (m.force(m.open(param, m.unknown, *closure).1), count + 1);
        }
        match body {
            Value::Global(_, supplied, _) if count > 0 && (count..=arguments.len()).contains(&supplied.len()) => {
                (m.force(m.eliminate(view, &arguments[supplied.len() - count..supplied.len()])), count)
            }
            _ => (view, 0),
        }
    }

    /// How many of `arguments` a view supplies, at some values of its own hidden parameters.
    fn covered_by_instance(&self, mut view: Val<'a>, arguments: Spine<'a>) -> Option<usize> {
        let m = self.checker.m;
        matches!(view, Value::Lam(..)).then_some(())?;
        let (snapshot, undecided) = (m.snapshot(), m.undecided());
        let mut context = self.frame.context;
        let mut mentioned = Vec::new();
        arguments.iter().filter_map(Elim::argument).for_each(|it| m.free_variables(it, &mut mentioned));
        for var in mentioned.into_iter().filter(|var| !self.frame.context.vars.contains(var)) {
            context = m.extend(context, var);
        }
        while let Value::Lam(param, _) = view
            && !param.info.is_explicit()
        {
            view = m.force(m.apply(view, m.meta_value(m.new_meta(context, m.unknown, MetaKind::Plain)), param.info));
        }
        let fits =
            |(x, y): (&Elim<'a>, &Elim<'a>)| x.argument().zip(y.argument()).is_some_and(|(x, y)| m.unify(x, y).is_ok());
        let covered = match view {
            Value::Global(_, supplied, _) if supplied.len() <= arguments.len() => {
                (supplied.iter().zip(arguments).all(fits) && m.undecided() == undecided).then_some(supplied.len())
            }
            _ => None,
        };
        m.rollback(snapshot);
        covered
    }

    pub fn can_name(&mut self, global: &'a Global<'a>) -> bool {
        !self.spellings_of(global).is_empty()
    }

    pub fn constructor_name(&mut self, constructor: &'a Global<'a>) -> SmolStr {
        self.spellings_of(constructor)
            .first()
            .map(|spelling| spelling.text.clone())
            .unwrap_or_else(|| self.out_of_scope(constructor))
    }

    /// The name that stands for all of `projected`, a field of a certain record.
    pub(super) fn opened_field(&mut self, field: &'a Global<'a>, projected: Val<'a>) -> Option<SmolStr> {
        let m = self.checker.m;
        let spellings = self.spellings_of(field);
        spellings.iter().find(|spelling| m.same(spelling.value, projected)).map(|spelling| spelling.text.clone())
    }

    /// The name of a field that takes its record, and whether it takes that as an instance.
    pub fn field_name(&mut self, field: &'a Global<'a>) -> (SmolStr, bool) {
        let m = self.checker.m;
        let takes_record = |spelling: &Spelling<'a>| {
            let (mut body, mut last) = (spelling.value, None);
            while let Value::Lam(param, closure) = body {
                let (var, inner) = m.open(param, m.unknown, *closure);
                (body, last) = (m.force(inner), Some(var));
            }
            match body {
                Value::Var(var, [Elim::Project(_)]) if Some(*var) == last => {
                    Some((spelling.text.clone(), !var.info().is_explicit()))
                }
                _ => None,
            }
        };
        self.spellings_of(field).iter().find_map(takes_record).unwrap_or_else(|| (self.out_of_scope(field), false))
    }
}
