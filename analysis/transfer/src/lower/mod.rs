//! From the tree to expressions: scopes, and the translations of operators, tuples, lists and `do`.

mod patterns;

use lacuna_base::{Db, File, TextRange, TextSize, codes};
use lacuna_core::{GlobalId, Literal};
use lacuna_syntax::transfer::TransferKind as K;
use smol_str::format_smolstr;

use crate::ast::{Clause, Condition, Expr, ExprKind as E, Label, Problem, Span};
use crate::check::primitive;
use crate::source::{DeclId, Node, Scope, Token, decl, is_repeated, name, scope, tokens};

/// Each operator, and the function that it stands for.
#[rustfmt::skip]
pub(crate) const OPERATORS: [(&str, &str); 15] = [
    ("==", "eq"), ("/=", "neq"), ("<", "lt"), ("<=", "le"), (">", "gt"), (">=", "ge"),
    ("+", "plus"), ("-", "minus"), ("*", "times"), ("/", "div"), ("%", "mod"),
    ("-", "negate"), (">>=", "bind"), (">>", "bind"), ("::", "Cons"),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    Local(Span),
    Global(GlobalId),
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Lowered {
    pub ty: Option<Expr>,
    pub clauses: Vec<Clause>,
    pub problems: Vec<Problem>,
    pub uses: Vec<(Span, Target)>,
    /// Each variable, and where it is in scope.
    pub variables: Vec<(Label, Span)>,
    /// Each label of a field, and whether a record type declares it there.
    pub fields: Vec<(Label, bool)>,
    pub holes: Vec<Span>,
    /// It has a syntax error.
    pub broken: bool,
}

pub(crate) struct Lowerer<'db> {
    db: &'db dyn Db,
    file: File,
    scope: &'db Scope,
    shift: TextSize,
    locals: Vec<Label>,
    pub out: Lowered,
}

/// The signature alone, which an edit in the equations leaves as it is.
#[salsa::tracked(returns(ref))]
pub(crate) fn lowered_type(db: &dyn Db, id: DeclId) -> Lowered {
    let (decl, mut lowerer) = (decl(db, id), Lowerer::new(db, id.file(db), 0.into(), Vec::new()));
    if let Some(node) = decl.items.first().filter(|_| decl.is_typed).map(|item| Node::new_root(item.clone())) {
        lowerer.inspect(&node);
        lowerer.out.ty = (node.kind() != K::Derive).then(|| lowerer.child(&node, 0));
    }
    lowerer.out
}

#[salsa::tracked(returns(ref))]
pub(crate) fn lowered_equations(db: &dyn Db, id: DeclId) -> Lowered {
    let mut lowerer = Lowerer::new(db, id.file(db), 0.into(), Vec::new());
    for node in decl(db, id).items.iter().map(|item| Node::new_root(item.clone())) {
        if node.kind() == K::Equation {
            lowerer.inspect(&node);
            lowerer
                .out
                .uses
                .extend(name(&node).map(|it| (it.text_range() + lowerer.shift, Target::Global(id.global()))));
            let clauses = lowerer.clauses(&node);
            lowerer.out.clauses.extend(clauses);
        }
        lowerer.shift += node.text_range().len();
    }
    lowerer.out
}

fn parts(node: &Node) -> impl Iterator<Item = Node> + use<> {
    node.children().filter(|child| child.kind() != K::Error)
}

fn literal(token: &Token) -> Option<Literal> {
    match (token.kind(), token.text()) {
        (K::Integer, text) => text.parse::<i64>().ok().map(|it| Literal::Word(it as u64)),
        (K::Double, text) => text.parse::<f64>().ok().map(|it| Literal::Float(it.to_bits())),
        (_, text) => {
            let plain = |piece: &str| piece.replace("\\\"", "\"").replace("\\n", "\n").replace("\\t", "\t");
            Some(Literal::String(
                text[1..text.len() - 1].split("\\\\").map(plain).collect::<Vec<_>>().join("\\").into(),
            ))
        }
    }
}

impl<'db> Lowerer<'db> {
    pub fn new(db: &'db dyn Db, file: File, shift: TextSize, locals: Vec<Label>) -> Self {
        Lowerer { db, file, scope: scope(db, file), shift, locals, out: Lowered::default() }
    }

    fn inspect(&mut self, node: &Node) {
        self.out.broken |= node.descendants().any(|it| it.kind() == K::Error);
    }

    fn problem(&mut self, span: Span, code: &'static str, message: String) {
        self.out.problems.push(Problem { span, code, message });
    }

    fn label(&self, node: &Node) -> Label {
        match tokens(node).find(|it| it.kind() == K::Name || it.text() == "_") {
            Some(token) => Label { span: token.text_range() + self.shift, name: token.text().into() },
            None => Label { span: TextRange::empty(node.text_range().end() + self.shift), name: "_".into() },
        }
    }

    /// Brings the variable that `node` names into scope.
    fn bind(&mut self, node: &Node) -> Label {
        let label = self.label(node);
        self.locals.push(label.clone());
        label
    }

    fn leave(&mut self, depth: usize, node: &Node) {
        let named = self.locals.drain(depth..).filter(|label| label.name != "_");
        self.out.variables.extend(named.map(|label| (label, node.text_range() + self.shift)));
    }

    fn distinct(&mut self, labels: &[Label], code: &'static str) {
        let mut seen = rustc_hash::FxHashSet::default();
        for label in labels.iter().filter(|it| it.name != "_" && !seen.insert(&it.name)) {
            self.problem(label.span, code, format!("`{}` occurs more than once here", label.name));
        }
    }

    fn global(&mut self, name: &str, span: Span) -> Option<GlobalId> {
        let found =
            self.scope.names.get(name).map(|id| id.global()).or_else(|| primitive::named(self.db, self.file, name));
        if found.is_none() && !self.scope.incomplete {
            self.problem(span, codes::NOT_IN_SCOPE, format!("`{name}` is not in scope"));
        }
        found
    }

    fn constant(&mut self, name: &str, span: Span) -> Expr {
        self.global(name, span).map_or(E::Error, E::Global).at(span)
    }

    /// The function that an operator stands for, and leads to.
    fn operator(&mut self, name: &str, sign: Span) -> Expr {
        let found = self.global(name, sign);
        self.out.uses.extend(found.map(|id| (sign, Target::Global(id))));
        found.map_or(E::Error, E::Global).at(sign)
    }

    fn condition(&mut self, test: Expr) -> Condition {
        Condition { ty: self.constant("Bool", test.span), test }
    }

    fn child(&mut self, node: &Node, index: usize) -> Expr {
        parts(node).nth(index).map_or(E::Error.at(node.text_range() + self.shift), |child| self.expr(&child))
    }

    fn children(&mut self, node: &Node) -> Vec<Expr> {
        parts(node).map(|child| self.expr(&child)).collect()
    }

    fn atom(&mut self, token: &Token, span: Span) -> E {
        match (token.kind(), token.text()) {
            (K::Name, name) => match self.locals.iter().rfind(|it| it.name == name).cloned() {
                Some(label) => {
                    self.out.uses.push((span, Target::Local(label.span)));
                    E::Local(label)
                }
                None => {
                    let found = self.global(name, span);
                    self.out.uses.extend(found.map(|id| (span, Target::Global(id))));
                    let is_clear = |id: &GlobalId| DeclId::of(*id).is_none_or(|id| !is_repeated(self.db, id));
                    found.filter(is_clear).map_or(E::Error, E::Global)
                }
            },
            (K::Hole, _) => {
                self.out.holes.push(span);
                E::Hole
            }
            (K::Keyword, _) => E::Universe,
            (K::Operator, _) => E::Meta,
            _ => E::Literal(literal(token)),
        }
    }

    fn fields<T>(&mut self, node: &Node, mut value: impl FnMut(&mut Self, &Node) -> T) -> Vec<(Label, T)> {
        let is_tuple = node.kind() == K::Tuple;
        let field = |(at, part): (usize, Node)| match is_tuple {
            true => (
                Label { span: part.text_range() + self.shift, name: format_smolstr!("p{}", at + 1) },
                value(self, &part),
            ),
            false => {
                let (label, found) = (self.label(&part), value(self, &parts(&part).next().unwrap_or(part.clone())));
                self.out.fields.push((label.clone(), node.kind() == K::RecordType));
                self.locals.extend((node.kind() == K::RecordType).then(|| label.clone()));
                (label, found)
            }
        };
        let fields: Vec<_> = parts(node).enumerate().map(field).collect();
        self.distinct(&fields.iter().map(|it| it.0.clone()).collect::<Vec<_>>(), "duplicate-field");
        fields
    }

    fn mentioned_since(&self, first: usize) -> Vec<Span> {
        self.out.uses[first..]
            .iter()
            .filter_map(|it| if let Target::Local(span) = it.1 { Some(span) } else { None })
            .collect()
    }

    pub fn expr(&mut self, node: &Node) -> Expr {
        let (span, depth, uses) = (node.text_range() + self.shift, self.locals.len(), self.out.uses.len());
        let first = tokens(node).next();
        let sign = first.as_ref().map_or(span, |it| it.text_range() + self.shift);
        let kind = match node.kind() {
            K::Atom => first.map_or(E::Error, |token| self.atom(&token, span)),
            K::Parenthesized => return self.child(node, 0),
            K::Apply => {
                let mut all = self.children(node);
                if all.is_empty() { E::Error } else { E::Apply(all.remove(0), all) }
            }
            K::Project => {
                self.out.fields.push((self.label(node), false));
                E::Project(self.child(node, 0), self.label(node))
            }
            K::Arrow => E::Pi(self.label(node), self.child(node, 0), self.child(node, 1)),
            K::Pi => {
                let domain = self.child(node, 0);
                E::Pi(self.bind(node), domain, self.child(node, 1))
            }
            K::Lambda => E::Lambda(self.bind(node), self.child(node, 0)),
            K::If => {
                let test = self.child(node, 0);
                E::If(self.condition(test), self.child(node, 1), self.child(node, 2))
            }
            K::Let => {
                let nodes: Vec<_> = parts(node).filter(|it| it.kind() == K::Binding).collect();
                let labels: Vec<_> = nodes.iter().map(|it| self.label(it)).collect();
                self.distinct(&labels, "duplicate-variable");
                self.locals.extend(labels.clone());
                let binding = |(label, node)| {
                    let uses = self.out.uses.len();
                    (label, self.child(node, 0), self.mentioned_since(uses))
                };
                E::Let(labels.into_iter().zip(&nodes).map(binding).collect(), self.child(node, nodes.len()))
            }
            K::Case => E::Case(self.child(node, 0), parts(node).skip(1).flat_map(|arm| self.clauses(&arm)).collect()),
            K::Tuple | K::Record => E::Record(self.fields(node, Self::expr)),
            K::RecordType => {
                let (fields, mentioned) = (self.fields(node, Self::expr), self.mentioned_since(uses));
                let is_dependent = fields.iter().any(|it| mentioned.contains(&it.0.span));
                E::RecordType(fields, is_dependent)
            }
            K::List => {
                let (items, nil) = (self.children(node), E::Sugar(self.constant("Nil", sign), None, Vec::new()));
                let cons = if items.is_empty() { E::Error.at(sign) } else { self.constant("Cons", sign) };
                items.into_iter().rfold(nil, |rest, item| E::Sugar(cons.clone(), None, vec![item, rest.at(span)]))
            }
            K::Negate => E::Sugar(self.operator("negate", sign), Some(2), self.children(node)),
            K::Binary => self.binary(node, first.as_ref().map_or("", |it| it.text()), sign),
            K::Do => self.statements(node, sign),
            _ => E::Error,
        };
        self.leave(depth, node);
        kind.at(span)
    }

    fn binary(&mut self, node: &Node, operator: &str, sign: Span) -> E {
        let (left, mut right) = (self.child(node, 0), self.child(node, 1));
        let (name, hidden) = match operator {
            "||" => return E::If(self.condition(left), self.constant("True", sign), right),
            "&&" => return E::If(self.condition(left), right, self.constant("False", sign)),
            ">>=" | ">>" => ("bind", None),
            "::" => ("Cons", None),
            _ => (OPERATORS.iter().find(|it| it.0 == operator).map_or("eq", |it| it.1), Some(2)),
        };
        if operator == ">>" {
            let span = right.span;
            right = E::Lambda(Label { span: sign, name: "_".into() }, right).at(span);
        }
        E::Sugar(self.operator(name, sign), hidden, vec![left, right])
    }

    fn statements(&mut self, node: &Node, sign: Span) -> E {
        let statement = |part: Node| match part.kind() {
            K::Draw => (self.child(&part, 0), Some(self.bind(&part))),
            _ => (self.expr(&part), None),
        };
        let mut all: Vec<_> = parts(node).map(statement).collect();
        let last = all.pop();
        if last.as_ref().is_none_or(|it| it.1.is_some()) {
            self.problem(sign, codes::SYNTAX_ERROR, "a `do` block must end in an expression".into());
            return E::Error;
        }
        let bind = if all.is_empty() { E::Error.at(sign) } else { self.constant("bind", sign) };
        let whole = all.into_iter().rfold(last.map_or(E::Error.at(sign), |it| it.0), |rest, (first, label)| {
            let (span, later) = (first.span.cover(rest.span), rest.span);
            let rest = E::Lambda(label.unwrap_or(Label { span: sign, name: "_".into() }), rest).at(later);
            E::Sugar(bind.clone(), None, vec![first, rest]).at(span)
        });
        *whole.kind
    }
}
