//! `do` blocks and idiom brackets, which use whatever `_>>=_`, `pure` and the like are in scope.

use std::rc::Rc;

use lacuna_base::TextRange;
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Lowerer,
    clauses::{simple_clause, split_arrow},
    expressions::explicit,
    operators::{Operator, first_word},
    patterns::may_be_absurd,
};
use crate::{
    hir::{Arg, Binder, Binding, Expr, ExprKind, Hiding, Modality, PatternKind, Rhs},
    mixfix::{Shape, Term},
    tree::Syn,
};

/// Each statement nests the rest, so a longer block is left unchecked rather than overflow the stack.
const LONGEST_BLOCK: usize = 5_000;

impl Lowerer<'_> {
    fn helper(&mut self, name: &str, range: TextRange, arguments: Vec<Expr>) -> Expr {
        let found = self.env.lookup(name);
        self.out.used.extend(found.origins.iter().copied());
        let function = if found.is_empty() && !self.env.doubts_about(name) {
            self.error("missing-operator", range, format!("this notation needs `{name}` to be in scope"));
            self.make(range, ExprKind::Error(Vec::new()))
        } else {
            self.meaning(name, range, &found)
        };
        self.apply(range, function, arguments.into_iter().map(explicit).collect())
    }

    pub(super) fn do_block(&mut self, syn: Syn) -> Expr {
        let statements: Vec<_> = syn.find(K::Block).into_iter().flat_map(Syn::nodes).collect();
        if statements.len() > LONGEST_BLOCK {
            return self.make(syn.range(), ExprKind::Unsupported("so long a `do` block"));
        }
        self.scoped(|this| this.statements(syn, &statements))
    }

    fn statements(&mut self, block: Syn, statements: &[Syn]) -> Expr {
        let Some((&statement, rest)) = statements.split_first() else {
            self.error("invalid-do", block.range(), "a `do` block must end with an expression");
            return self.make(block.range(), ExprKind::Error(Vec::new()));
        };
        let range = statement.range();
        let expr = statement.first().filter(|it| !it.is(K::Error));
        let atoms = expr.map_or(Vec::new(), Syn::atoms);
        let continuation = |this: &mut Self| {
            this.muted_if(rest.is_empty() && statement.is_broken(), |this| this.statements(block, rest))
        };
        if let Some(lets) = expr.filter(|it| it.is(K::Let) && !it.has(K::InKw)).and_then(|it| it.find(K::Block)) {
            let lets = self.lets(lets);
            let body = continuation(self);
            return self.make(range, ExprKind::Let(lets, Box::new(body)));
        }
        let Some((pattern, value)) = split_arrow(&atoms) else {
            let value = self.statement(statement, |this| this.part(statement, expr));
            if rest.is_empty() {
                return value;
            }
            let next = continuation(self);
            return self.helper("_>>_", range, vec![value, next]);
        };
        let value = self.statement(statement, |this| this.application(value));
        let others = statement.find(K::Block).map_or(Vec::new(), |block| self.lambda_clauses(block, true));
        let pattern = self.statement(statement, |this| this.bound_pattern(pattern));
        let (node, is_absurd) = (pattern.node, rest.is_empty() && may_be_absurd(&pattern));
        let rhs = if is_absurd { Rhs::Absurd } else { Rhs::Expr(continuation(self)) };
        let (hiding, modality) = (Hiding::Explicit, Modality::default());
        let lambda = |local, name, body| {
            let binder = Binder { node, local, name, label: None, hiding, modality, pattern: None };
            ExprKind::Lambda(vec![Binding::Bind { binders: vec![binder], ty: None }], Box::new(body))
        };
        let function = match (&pattern.kind, rhs) {
            (PatternKind::Var(local, name), Rhs::Expr(body)) if others.is_empty() => lambda(*local, name.clone(), body),
            (PatternKind::Wildcard, Rhs::Expr(body)) if others.is_empty() => {
                lambda(self.new_local("_", range).id, "_".into(), body)
            }
            (_, rhs) => ExprKind::PatternLambda(
                [simple_clause(node, vec![explicit(pattern)], rhs)].into_iter().chain(others).collect(),
            ),
        };
        let function = self.make(range, function);
        self.helper("_>>=_", range, vec![value, function])
    }

    pub(super) fn idiom(&mut self, syn: Syn) -> Expr {
        let range = syn.range();
        let alternatives: Vec<_> = match syn.inner() {
            Some(inner) if inner.is(K::WithApp) => inner.children().filter(|it| !it.is(K::Bar)).collect(),
            inner => inner.into_iter().collect(),
        };
        let lift = |it: &Syn| self.parsed(&it.atoms(), |this, term, operators| this.lift(range, term, operators));
        let lifted: Vec<_> = alternatives.iter().map(lift).collect();
        let choice = lifted.into_iter().rev().reduce(|rest, first| self.helper("_<|>_", range, vec![first, rest]));
        choice.unwrap_or_else(|| self.helper("empty", range, Vec::new()))
    }

    /// `f a b` as `pure f <*> a <*> b`.
    fn lift(&mut self, range: TextRange, term: &Rc<Term>, operators: &[Operator]) -> Expr {
        let (head, arguments) = term.spine();
        let (function, mut args) = match &head.shape {
            Shape::Operator(index, terms) if arguments.is_empty() => {
                let operator = &operators[*index];
                self.note_operator(operator, terms, &operator.found);
                let (args, section) = self.operator_arguments(operator, terms, |this, term| this.term(term, operators));
                if !section.is_empty() || operator.notation.arguments.iter().any(|it| it.binders > 0) {
                    self.error("invalid-idiom", range, "sections and binding notations cannot stand in idiom brackets");
                }
                (self.meaning(&operator.name, first_word(&operator.notation, terms), &operator.found), args)
            }
            _ => (self.term(&head, operators), Vec::new()),
        };
        args.extend(arguments.iter().map(|argument| self.argument(argument, operators)));
        let mut lifted = self.helper("pure", range, vec![function]);
        for arg in args {
            match arg {
                Arg::Value { hiding: Hiding::Explicit, value, .. } => {
                    lifted = self.helper("_<*>_", range, vec![lifted, value])
                }
                _ => self.error("invalid-idiom", range, "only visible arguments can stand in idiom brackets"),
            }
        }
        lifted
    }
}
