//! The types in a clause, found by splitting its function's arguments as its patterns say.

use super::split::{Split, Splitter};
use crate::eval::{Context, Elim, Env, Machine, Val, Value};
use crate::syntax::{Case, Clause, Copattern, Cubical, GlobalId, Pattern};

/// A left-hand side with its types. It holds while the machine keeps the refinements that opening it has made.
pub struct OpenClause<'m, 'a> {
    pub splitter: Splitter<'m, 'a>,
    /// What the function is applied to: one for each pattern.
    pub arguments: Vec<Elim<'a>>,
    /// The values of the body's variables.
    pub env: Env<'a>,
    /// The type of the body.
    pub target: Val<'a>,
}

struct Opening<'c, 'm, 'a> {
    splitter: Splitter<'m, 'a>,
    waiting: Vec<(&'c Pattern, Val<'a>)>,
    bound: Vec<Option<Val<'a>>>,
}

impl<'a> Machine<'a> {
    /// `None` if the patterns do not fit the function's type.
    pub fn open_clause<'m>(&'m self, function: GlobalId, clause: &Clause) -> Option<OpenClause<'m, 'a>> {
        let splitter = Splitter::new(self, Context::default());
        let mut opening = Opening { splitter, waiting: Vec::new(), bound: vec![None; clause.variables as usize] };
        let (mut target, mut arguments) = (self.global_type(self.global(function)), Vec::new());
        for copattern in &clause.patterns {
            // The patterns so far may be what gives the type its shape.
            if !matches!((copattern, self.as_function(target)), (Copattern::Apply(_), Value::Pi(..))) {
                opening.advance()?;
            }
            match (copattern, self.as_function(target)) {
                (Copattern::Apply(pattern), Value::Pi(param, domain, codomain)) => {
                    let var;
                    (var, target) = self.open(param, domain, *codomain);
                    opening.splitter.introduce(var);
                    opening.waiting.push((pattern, var.value()));
                    arguments.push(var.elim());
                }
                (Copattern::Project(field), record) => {
                    let (field, whole) = (self.global(*field), self.eliminate(self.global_value(function), &arguments));
                    target = self.field_type(field, whole, record)?;
                    arguments.push(Elim::Project(field));
                }
                _ => return None,
            }
        }
        opening.advance()?;
        let env = opening.bound.iter().try_fold(Env::default(), |env, value| Some(self.push(env, (*value)?)))?;
        opening.waiting.is_empty().then_some(OpenClause { splitter: opening.splitter, arguments, env, target })
    }
}

impl<'c, 'a> Opening<'c, '_, 'a> {
    /// Matches all the patterns that can be matched, leftmost first. `None` if one can never match.
    fn advance(&mut self) -> Option<()> {
        let mut at = 0;
        while let Some(&(pattern, value)) = self.waiting.get(at) {
            match self.parts(pattern, value) {
                Ok(parts) => {
                    self.waiting.splice(at..=at, parts);
                    at = 0;
                }
                Err(Split::Stuck(..)) => at += 1,
                Err(_) => return None,
            }
            self.splitter.m.tick().then_some(())?;
        }
        Some(())
    }

    fn parts(&mut self, pattern: &'c Pattern, value: Val<'a>) -> Result<Vec<(&'c Pattern, Val<'a>)>, Split<'a>> {
        let m = self.splitter.m;
        let (case, parts) = match pattern {
            Pattern::Forced => return Ok(Vec::new()),
            Pattern::Bind(position) => {
                *self.bound.get_mut(*position as usize).ok_or(Split::Impossible(value, value))? = Some(value);
                return Ok(Vec::new());
            }
            Pattern::Fields(fields) => {
                if let Value::Var(var, []) = m.whnf(value) {
                    self.splitter.expand(var);
                }
                return Ok(fields.iter().map(|(id, inner)| (inner, m.project(m.whnf(value), m.global(*id)))).collect());
            }
            Pattern::End(id) => {
                let Value::Var(var, []) = m.whnf(value) else { return Err(Split::Impossible(value, value)) };
                self.splitter.assume(var, m.is(m.global(*id), Cubical::One));
                return Ok(Vec::new());
            }
            Pattern::Con(id, parts) => (Case::Con(*id, parts.len() as u32), &parts[..]),
            Pattern::Lit(literal) => (Case::Lit(literal.clone()), &[][..]),
        };
        match (m.whnf(value), &case) {
            (Value::Var(var, []), Case::Lit(literal)) if m.convertible(var.ty, m.literal_type(literal)) => {
                self.splitter.split_literal(var, literal.clone())
            }
            (Value::Var(var, []), Case::Con(id, _)) => self.splitter.try_split(var, m.global(*id))?,
            (known, _) if m.is_canonical(known) => {}
            _ => return Err(Split::Stuck(value, value)),
        }
        let fields = m.fields_in(&case, m.whnf(value)).ok_or(Split::Impossible(value, value))?;
        Ok(parts.iter().zip(fields.iter().filter_map(Elim::argument)).collect())
    }
}
