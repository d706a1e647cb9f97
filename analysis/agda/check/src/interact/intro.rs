//! What the shape of a goal calls for.

use lacuna_agda_scope::hir::NodeId;
use lacuna_core::{Cubical, Definition, Domain, Elim, Global, Hiding, Val, Value};

use super::{Form, Session, Snippet};
use crate::print::Shown;
use crate::state::checker::{Checker, Hole};

impl<'a> Checker<'a> {
    /// How many visible arguments the constructor takes, if it can build a value of the goal's type.
    fn fitting_arity(&mut self, hole: &Hole<'a>, constructor: &'a Global<'a>, goal: Val<'a>) -> Option<usize> {
        let (m, checkpoint) = (self.m, self.checkpoint());
        let (mut ty, _) = m.constructor_type(constructor, goal)?;
        let mut visible = 0;
        while let Value::Pi(param, domain, codomain) = m.whnf(ty) {
            visible += usize::from(param.info.is_explicit());
            ty = m.instantiate(*codomain, m.meta_value(self.meta(hole.frame, hole.node, domain)));
        }
        let fits = m.unify(ty, goal).is_ok();
        self.rollback(checkpoint);
        fits.then_some(visible)
    }

    fn intro_lambda(&self, hole: &Hole<'a>) -> Option<Snippet> {
        let (mut printer, mut ty, mut names) = (self.printer(hole.frame, hole.node), hole.meta.ty, Vec::new());
        // Only the first arrow is looked for behind a definition: the user's names for the rest say more.
        while let Value::Pi(param, domain, codomain) =
            if names.is_empty() { self.m.as_function(ty) } else { self.m.force(ty) }
        {
            if param.info.domain == Domain::Face {
                if names.is_empty() {
                    return self.intro_system(hole, domain);
                }
                break;
            }
            let var;
            (var, ty) = self.m.open(param, domain, *codomain);
            if param.info.hiding == Hiding::Explicit {
                names.push(printer.bind(var, &param.name));
            }
        }
        (!names.is_empty()).then(|| Snippet { text: format!("λ {} → ?", names.join(" ")), form: Form::Loose })
    }

    /// A partial element with a clause for each face on which `proof`, an `IsOne`, holds.
    fn intro_system(&self, hole: &Hole<'a>, proof: Val<'a>) -> Option<Snippet> {
        let (m, mut printer) = (self.m, self.printer(hole.frame, hole.node));
        let [extent] = m.arguments_of(m.whnf(proof), Cubical::IsOne)?;
        let mut clauses = Vec::new();
        for face in m.faces(extent).ok()? {
            let ends = face
                .iter()
                .map(|(var, end)| format!("({} = {})", printer.line(var.value()), printer.line(m.endpoint(*end))));
            clauses.push(ends.collect::<Vec<_>>().join(" ") + " → ?");
        }
        let text = match m.end(extent) {
            Ok(true) => "λ _ → ?".into(),
            _ if clauses.is_empty() => "λ ()".into(),
            _ => format!("λ {{ {} }}", clauses.join(" ; ")),
        };
        printer.is_faithful.then_some(Snippet { text, form: Form::Loose })
    }

    fn intro(&mut self, hole: &Hole<'a>) -> Option<Snippet> {
        let (m, goal) = (self.m, self.m.whnf(hole.meta.ty));
        let Value::Global(head, ..) = m.as_function(goal) else { return self.intro_lambda(hole) };
        let constructors = match m.definition(head) {
            Definition::Data { constructors } => constructors.clone(),
            Definition::Record(record) => vec![record.constructor],
            _ => return None,
        };
        let fitting: Vec<_> = constructors
            .into_iter()
            .map(|id| m.global(id))
            .filter_map(|it| Some((it, self.fitting_arity(hole, it, goal)?)))
            .collect();
        let [(constructor, arity)] = fitting[..] else { return None };
        let mut printer = self.printer(hole.frame, hole.node);
        if printer.can_name(constructor) {
            let name = printer.constructor_name(constructor);
            return Some(printer.applied_to_holes(&name, arity).into());
        }
        let fields = m.eta_fields(m.meta_value(hole.meta)).map(|(_, fields)| fields);
        let is_visible = |at: usize| {
            fields.as_ref().is_none_or(|fields| matches!(fields[at], Elim::Apply(_, info) if info.is_explicit()))
        };
        let names = m
            .record(head)?
            .fields
            .iter()
            .enumerate()
            .filter(|(at, _)| is_visible(*at))
            .filter_map(|(_, id)| m.signature(m.global(*id)));
        Some(Shown::record(names.map(|signature| (signature.name.to_string(), Shown::atom("?"))).collect()).into())
    }
}

impl Session<'_, '_> {
    /// The lambda, record or only possible constructor for the goal.
    pub fn intro(&mut self, hole: NodeId) -> Option<Snippet> {
        self.at_hole(hole, |checker, hole| checker.intro(hole))?
    }

    /// A name applied to new holes, as an operator where it is one.
    pub fn applied_to_holes(&mut self, hole: NodeId, name: &str, count: usize) -> Option<Snippet> {
        self.at_hole(hole, |checker, hole| checker.printer(hole.frame, hole.node).applied_to_holes(name, count).into())
    }
}
