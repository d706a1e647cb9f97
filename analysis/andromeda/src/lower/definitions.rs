//! `let` and `let rec`, with generalisation under the value restriction.

use lacuna_syntax::andromeda::{AndromedaKind as K, Node};

use super::Lowering;
use crate::code::{Code, Form, Strict};
use crate::ml::{Scheme, Ty};
use crate::tree::{self, annotation, binders, children, has};

fn is_value(code: &Code) -> bool {
    match &code.form {
        Form::Local(_) | Form::Global(_) | Form::Value(_) | Form::Function | Form::Handler(_) | Form::Hole => true,
        Form::Strict(Strict::Tuple | Strict::List | Strict::Construct(_)) => code.parts.iter().all(is_value),
        Form::Let | Form::LetRec | Form::Sequence => code.parts.last().is_some_and(is_value),
        _ => false,
    }
}

impl Lowering<'_> {
    /// The locals that the clauses of `node` define, which are not yet in scope, and their code.
    pub(super) fn definitions(&mut self, node: &Node) -> (Vec<usize>, Vec<Code>) {
        let clauses: Vec<Node> = children(node, K::Clause).collect();
        let outer_applications = std::mem::take(&mut self.applications);
        self.unifier.level += 1;
        let (mut locals, mut written) = (Vec::<usize>::new(), Vec::new());
        for clause in &clauses {
            let (name, range) = tree::name(&clause.first_child().unwrap_or(clause.clone()));
            if name != "_" && locals.iter().any(|&it| self.out.locals[it].name == name) {
                self.error("duplicate-name", range, format!("`{name}` is bound twice"));
            }
            let scheme = annotation(clause).filter(|it| !self.is_ascription(it)).map(|it| {
                let (mut parameters, body) = self.quantified(&it);
                Scheme::over(parameters.names.len(), self.ml_type(&body, &mut parameters))
            });
            written.push(scheme.is_some());
            let scheme = scheme.unwrap_or_else(|| Scheme::over(0, self.unifier.fresh()));
            locals.push(self.local(name, range, scheme));
        }
        let visible = if has(node, "rec") { &locals[..] } else { &[] };
        let codes: Vec<Code> = self.under(visible, node, |it| {
            (0..clauses.len()).map(|at| it.clause(&clauses[at], locals[at], written[at], !visible.is_empty())).collect()
        });
        self.settle();
        self.unifier.level -= 1;
        for (&local, code) in locals.iter().zip(&codes).filter(|(_, code)| !is_value(code)) {
            let Scheme { parameters, body, .. } = self.out.locals[local].scheme.clone();
            self.unifier.lower(&body, self.unifier.level, None);
            if parameters > 0 {
                self.error("value-restriction", code.site.range, "Only a value can be polymorphic");
            }
        }
        for at in (0..locals.len()).filter(|&at| !written[at] && is_value(&codes[at])) {
            self.out.locals[locals[at]].scheme = self.generalize(&self.out.locals[locals[at]].scheme.body.clone());
        }
        self.applications.splice(0..0, outer_applications);
        (locals, codes)
    }

    /// The undecided applications go with the scheme, to be decided at each use.
    fn generalize(&mut self, ty: &Ty) -> Scheme {
        const MAX_APPLICATIONS: usize = 64;
        let mut found = Vec::new();
        let body = self.unifier.generalize(ty, &mut found);
        let waiting = self.applications.iter().take(if found.is_empty() { 0 } else { MAX_APPLICATIONS });
        let applications =
            waiting.map(|(it, _)| it.each_ref().map(|ty| self.unifier.generalize(ty, &mut found))).collect();
        Scheme { parameters: found.len(), applications, body }
    }

    fn clause(&mut self, clause: &Node, local: usize, has_scheme: bool, recursive: bool) -> Code {
        let scheme = self.out.locals[local].scheme.clone();
        let rigid: Vec<Ty> = (0..scheme.parameters).map(|at| Ty::Rigid(local << 16 | at, self.unifier.level)).collect();
        let body = clause.last_child().unwrap_or(clause.clone());
        let ascription = annotation(clause).filter(|_| !has_scheme);
        let code = self.function(&binders(clause), &body, &scheme.body.substitute(&rigid), &|it, expected| {
            let Some(ty) = &ascription else { return it.check(&body, expected) };
            it.expect(&Ty::judgment(), expected, body.text_range());
            let parts = vec![it.judgment(&body), it.judgment(ty)];
            it.code(&body, Form::Ascribe, parts)
        });
        if recursive && !matches!(code.form, Form::Function) {
            self.error("syntax-error", clause.text_range(), "`let rec` defines functions, so this needs an argument");
        }
        code
    }

    pub(super) fn function(
        &mut self,
        parameters: &[(Node, Option<Node>)],
        body: &Node,
        expected: &Ty,
        lower_body: &dyn Fn(&mut Self, &Ty) -> Code,
    ) -> Code {
        let Some(((variable, written), rest)) = parameters.split_first() else { return lower_body(self, expected) };
        let argument = match written {
            Some(node) => self.ml_type(node, &mut Default::default()),
            None => self.unifier.fresh(),
        };
        let result = self.unifier.fresh();
        self.expect(
            &Ty::arrow(argument.clone(), result.clone()),
            expected,
            variable.text_range().cover(body.text_range()),
        );
        let local = self.variable(variable, argument);
        let inner = self.under(&[local], body, |it| it.function(rest, body, &result, lower_body));
        self.code(variable, Form::Function, vec![inner])
    }
}
