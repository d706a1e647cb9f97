//! Clauses as the data that a macro is shown.

use lacuna_core::{Clause, Copattern, Elim, Emptiness, GlobalId, Info, OpenClause, Param, Pattern, Val, Value, Var};

use super::{
    data::{Run, Stop},
    quote::Quoter,
};
use crate::signature::entry::def_id;

fn is_absurd<'a>(open: &OpenClause<'_, 'a>, clause: &Clause, var: Var<'a>) -> bool {
    clause.body.is_none() && matches!(open.splitter.emptiness(var), Emptiness::Empty)
}

impl<'a> Quoter<'a> {
    /// The clauses of a function whose first arguments are `given`.
    pub fn clauses(mut self, id: GlobalId, given: &[Elim<'a>]) -> Run<'a> {
        self.loosen(true);
        self.is_eager = true;
        let clauses = self.data.library.clauses(def_id(id)).ok_or(Stop::Unknown)?;
        let quoted =
            clauses.iter().enumerate().map(|(at, clause)| self.data.m.locally(|| self.clause(id, (at, clause), given)));
        Ok(self.data.list(&quoted.collect::<Run<Vec<_>>>()?))
    }

    fn clause(mut self, id: GlobalId, (at, clause): (usize, &Clause), given: &[Elim<'a>]) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let open = m.open_clause(id, clause).ok_or(Stop::Unknown)?;
        for (name, value) in data.library.variable_names(def_id(id), at).into_iter().zip(open.env.outermost_first()) {
            if let (Some(name), Value::Var(var, [])) = (name, m.force(value)) {
                var.param.set(m.param(Param::new(name, var.info())));
            }
        }
        let mut vars = open.splitter.context().ok_or(Stop::Unknown)?.vars.to_vec();
        for (own, given) in open.arguments.iter().zip(given) {
            let (Some(Value::Var(var, [])), Some(given)) = (own.argument().map(|it| m.force(it)), given.argument())
            else {
                return self.lack("a pattern lambda that refines its context");
            };
            m.refine(var, given);
            vars.retain(|it| it != var);
        }
        let telescope =
            self.telescope(&vars, |var| Some(if is_absurd(&open, clause, var) { "()" } else { &var.param.get().name }));
        let patterns = clause.patterns.iter().zip(&open.arguments).skip(given.len()).map(|pair| match pair {
            (Copattern::Apply(pattern), Elim::Apply(value, info)) => {
                Ok(data.arg(*info, self.pattern(&open, clause, pattern, value)?))
            }
            (Copattern::Project(field), _) => {
                Ok(data.arg(Info::EXPLICIT, data.build("Pattern", "proj", &[data.name(*field)])))
            }
            _ => Err(Stop::Unknown),
        });
        let (telescope, patterns) = (data.list(&telescope), data.list(&patterns.collect::<Run<Vec<_>>>()?));
        Ok(match &clause.body {
            Some(body) => data.build(
                "Clause",
                "clause",
                &[telescope, patterns, self.term(m.eval(open.env, body), Some(open.target))],
            ),
            None => data.build("Clause", "absurd-clause", &[telescope, patterns]),
        })
    }

    fn pattern(self, open: &OpenClause<'_, 'a>, clause: &Clause, pattern: &Pattern, value: Val<'a>) -> Run<'a> {
        let (data, m) = (self.data, self.data.m);
        let parts: Vec<_> = match (pattern, m.force(value)) {
            (Pattern::Bind(_), Value::Var(var, []))
                if let Some(index) = self.context.vars.iter().rev().position(|it| it == var) =>
            {
                return Ok(data.build(
                    "Pattern",
                    if is_absurd(open, clause, var) { "absurd" } else { "var" },
                    &[data.number(index)],
                ));
            }
            (Pattern::Bind(_) | Pattern::Forced, _) => {
                let ty = if let Value::Var(var, []) = value { Some(var.ty) } else { None };
                return Ok(data.build("Pattern", "dot", &[self.term(value, ty)]));
            }
            (Pattern::Lit(literal), _) => return Ok(data.build("Pattern", "lit", &[self.literal(literal)])),
            (Pattern::Con(_, parts), _) => parts.iter().collect(),
            (Pattern::Fields(fields), _) => fields.iter().map(|it| &it.1).collect(),
            (Pattern::End(_), _) => return self.lack("a system as a term"),
        };
        let (Value::Con(constructor, fields) | Value::Global(constructor, fields, _)) = m.force(value) else {
            return Err(Stop::Unknown);
        };
        let parts = parts.iter().zip(&fields[fields.len().saturating_sub(parts.len())..]).map(|(part, field)| {
            let Elim::Apply(field, info) = field else { return Err(Stop::Unknown) };
            Ok(data.arg(*info, self.pattern(open, clause, part, field)?))
        });
        Ok(data.build("Pattern", "con", &[data.name(constructor.id), data.list(&parts.collect::<Run<Vec<_>>>()?)]))
    }
}
