//! A clause that builds a record by an `INLINE` constructor stands for one clause for each field:
//! `from n = n ∷ from (suc n)` is `from n .head = n` and `from n .tail = from (suc n)`.

use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::inlines_constructors;
use lacuna_core::{Clause, Context, Copattern, Elim, Host, Kind, Pattern, Val, Value};

use crate::signature::entry::global_id;
use crate::state::checker::Checker;

impl<'a> Checker<'a> {
    /// Adds the clause, whose variables are those of `context`, or else the clauses that it stands for.
    pub fn inline_constructors(&mut self, def: DefId, context: Context<'a>, clause: Clause, clauses: &mut Vec<Clause>) {
        let body = clause.body.as_ref().filter(|_| inlines_constructors(self.db, self.library.unit.file(self.db)));
        let before = clauses.len();
        if let Some(body) = body.filter(|_| !self.library.is_inlined(global_id(def))) {
            self.settle();
            self.add_fields(context, self.m.eval(context.env, body), &clause, clauses);
        }
        if clauses.len() == before {
            clauses.push(clause);
        }
    }

    /// Adds nothing unless `body` is such a constructor, under lambdas and inlined functions.
    fn add_fields(&self, context: Context<'a>, body: Val<'a>, clause: &Clause, clauses: &mut Vec<Clause>) {
        let m = self.m;
        let longer = |next: Copattern, context: Context<'a>| Clause {
            patterns: clause.patterns.iter().cloned().chain([next]).collect(),
            variables: context.vars.len() as u32,
            body: None,
            late: clause.late.clone(),
        };
        match if m.tick() { m.force(body) } else { m.unknown } {
            Value::Global(function, spine, _) if self.library.is_inlined(function.id) => {
                m.unfold(function, spine).into_iter().for_each(|body| self.add_fields(context, body, clause, clauses))
            }
            Value::Lam(param, body) => {
                let (var, body) = m.open(param, m.unknown, *body);
                let inner = m.extend(context, var);
                self.add_fields(
                    inner,
                    body,
                    &longer(Copattern::Apply(Pattern::Bind(clause.variables)), inner),
                    clauses,
                );
            }
            Value::Con(constructor, fields)
                if self.library.is_inlined(constructor.id) && !m.lacks_fields(constructor, fields) =>
            {
                let Kind::Constructor { of, .. } = m.kind(constructor) else { return };
                let ids = m.record(m.global(of)).into_iter().flat_map(|record| &record.fields);
                for (id, field) in ids.zip(fields.iter().filter_map(Elim::argument)) {
                    let (own, before) = (longer(Copattern::Project(*id), context), clauses.len());
                    self.add_fields(context, field, &own, clauses);
                    if clauses.len() == before {
                        clauses.push(Clause { body: Some(m.quote(context, field)), ..own });
                    }
                }
            }
            _ => {}
        }
    }
}
