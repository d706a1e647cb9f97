//! Clauses must agree with each other, and with their type, wherever two of them speak of one face.

use crate::convert::{Compared, Converter};
use crate::eval::{Context, Elim, Face, Machine, Refinements, Val, Value, Var};
use crate::syntax::{Clause, Copattern, Cubical, Domain, GlobalId, Pattern};

/// A case that a clause answers, and that has variables of the interval from paths or path constructors.
pub struct Leaf<'a> {
    pub clause: usize,
    pub arguments: Vec<Elim<'a>>,
    pub ty: Val<'a>,
    pub points: Vec<Var<'a>>,
    pub context: Context<'a>,
    pub refinements: Refinements<'a>,
}

/// A system at arguments that are all variables.
pub struct Extent<'a> {
    pub arguments: Vec<Elim<'a>>,
    pub context: Context<'a>,
    pub ty: Val<'a>,
    /// Where its type says that it is defined.
    pub declared: Val<'a>,
    /// Where each clause holds.
    pub faces: Vec<Val<'a>>,
}

impl<'a> Machine<'a> {
    /// The function takes the variables of `context` first, and then has the type `ty`. `None` if it is no system.
    pub fn extent(&self, mut context: Context<'a>, mut ty: Val<'a>, clauses: &[Clause]) -> Option<Extent<'a>> {
        let (mut arguments, mut declared) = (context.vars.iter().map(|var| var.captured()).collect::<Vec<_>>(), None);
        while arguments.len() < clauses.iter().map(|it| it.patterns.len()).max()? {
            let Value::Pi(param, domain, codomain) = self.as_function(ty) else { return None };
            let var;
            (var, ty) = self.open(param, domain, *codomain);
            context = self.extend(context, var);
            arguments.push(var.elim());
            if param.info.domain == Domain::Face {
                declared = self.arguments_of(self.whnf(domain), Cubical::IsOne).map(|[face]| face);
            }
        }
        let face = |clause: &Clause| {
            let mut ends = Vec::new();
            for (pattern, argument) in clause.patterns.iter().zip(&arguments) {
                match pattern {
                    Copattern::Apply(Pattern::End(id)) => {
                        ends.push((argument.argument()?, self.is(self.global(*id), Cubical::One)))
                    }
                    Copattern::Apply(other) if !other.is_refutable() => {}
                    _ => return None,
                }
            }
            Some(self.all_at(ends))
        };
        let faces = clauses.iter().map(face).collect::<Option<_>>()?;
        Some(Extent { arguments, context, ty, declared: declared?, faces })
    }

    /// Whether `b` is 1 on each face where `a` is.
    pub fn entails(&self, a: Val<'a>, b: Val<'a>) -> bool {
        self.faces(a).is_ok_and(|faces| faces.iter().all(|face| self.on_face(face, || matches!(self.end(b), Ok(true)))))
    }
}

impl<'a> Converter<'_, 'a> {
    /// Compares two clauses of a system where both hold.
    pub fn agree(
        &self,
        m: &Machine<'a>,
        extent: &Extent<'a>,
        clauses: &[Clause],
        [first, second]: [usize; 2],
    ) -> Compared<'a> {
        let faces = m.faces(m.meet(extent.faces[first], extent.faces[second])).unwrap_or_default();
        faces.iter().try_for_each(|face| {
            m.on_face(face, || {
                let [a, b] =
                    [first, second].map(|at| m.run_clause(&clauses[at], &extent.arguments).unwrap_or(m.unknown));
                self.equal_at(b, a, &|| Some(extent.ty)).map_err(|it| it.on(m.refinements()))
            })
        })
    }

    /// Compares what a clause gives at each end of a path with what the function is known to be there.
    pub fn respects_boundary(
        &self,
        m: &Machine<'a>,
        function: GlobalId,
        clauses: &[Clause],
        leaf: &Leaf<'a>,
    ) -> Compared<'a> {
        m.under(leaf.refinements, || {
            let body = m.run_clause(&clauses[leaf.clause], &leaf.arguments).unwrap_or(m.unknown);
            leaf.points.iter().flat_map(|var| [(*var, false), (*var, true)]).try_for_each(|end| {
                m.on_face(&Face::from_iter([end]), || {
                    let known = m.eliminate(m.global_value(function), &leaf.arguments);
                    self.equal_at(body, known, &|| Some(leaf.ty)).map_err(|it| it.on(m.refinements()))
                })
            })
        })
    }
}
