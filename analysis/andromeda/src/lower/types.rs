//! ML types as they are written.

use lacuna_base::TextRange;
use lacuna_syntax::andromeda::{AndromedaKind as K, Node};
use smol_str::SmolStr;

use super::{Lowering, Target};
use crate::ml::{ARROW, HANDLER, TUPLE, Ty};
use crate::tree::{self, binders, keyword, spine, without_parentheses};

/// The parameters in scope. Each `_` adds one, if `open` allows it, and is otherwise left to inference.
#[derive(Default)]
pub struct Parameters {
    pub names: Vec<(SmolStr, TextRange)>,
    pub open: bool,
}

impl Lowering<'_> {
    pub(super) fn parameters(&mut self, nodes: impl Iterator<Item = Node>) -> Parameters {
        let names: Vec<_> = nodes.map(|it| tree::name(&it)).collect();
        self.out.names.extend(names.iter().filter(|it| it.0 != "_").map(|it| (it.1, Target::TypeParameter(it.1))));
        Parameters { names, open: false }
    }

    /// The parameters after a leading `∀`, and the type under them.
    pub(super) fn quantified(&mut self, node: &Node) -> (Parameters, Node) {
        match node.last_child().filter(|_| node.kind() == K::Product) {
            Some(body) => (self.parameters(binders(node).into_iter().map(|it| it.0)), body),
            None => (Parameters::default(), node.clone()),
        }
    }

    /// Whether an annotation is a type of the type theory, as the manual has it, rather than an ML type.
    pub(super) fn is_ascription(&self, node: &Node) -> bool {
        let bound: Vec<SmolStr> = binders(node).iter().map(|it| tree::name(&it.0).0).collect();
        node.descendants().any(|it| match it.kind() {
            K::Annotation | K::Equality | K::Lambda | K::Hole => true,
            K::Primitive => keyword(&it) != "ref",
            K::Name => {
                let name = tree::name(&it).0;
                let is_value = self.find_local(&name).is_some() || self.state.find(&name, false).is_some();
                is_value && name != TUPLE && !bound.contains(&name) && self.state.find(&name, true).is_none()
            }
            _ => false,
        })
    }

    pub(super) fn ml_type(&mut self, node: &Node, parameters: &mut Parameters) -> Ty {
        let node = &without_parentheses(node);
        let (mut head, mut arguments) = spine(node);
        let parameter = |node: &Node, parameters: &Parameters| {
            parameters.names.iter().rposition(|it| node.kind() == K::Name && it.0 != "_" && it.0 == tree::name(node).0)
        };
        let former = match node.kind() {
            K::Arrow => Some(ARROW),
            K::HandlerType => Some(HANDLER),
            K::Primitive if keyword(node) == "ref" => Some("ref"),
            _ => None,
        };
        if let Some(former) = former {
            return Ty::named(former, node.children().map(|it| self.ml_type(&it, parameters)).collect::<Vec<_>>());
        } else if node.kind() == K::Infix && tree::name(&head).0 == TUPLE {
            let first = self.ml_type(&arguments[0], parameters);
            let flat = first.args(TUPLE).filter(|_| arguments[0].kind() == K::Infix).map(<[_]>::to_vec);
            return Ty::named(
                TUPLE,
                flat.unwrap_or(vec![first]).into_iter().chain([self.ml_type(&arguments[1], parameters)]),
            );
        } else if head.kind() != K::Name {
            self.error("syntax-error", node.text_range(), "This is not an ML type");
            return self.unifier.fresh();
        }
        // The manual also writes `α tree`.
        if let ([only], Some(_)) = (&mut arguments[..], parameter(&head, parameters)) {
            std::mem::swap(&mut head, only);
        }
        let (name, range) = tree::name(&head);
        let values: Vec<Ty> = arguments.iter().map(|it| self.ml_type(it, parameters)).collect();
        let (wanted, ty) = if let Some(at) = parameter(&head, parameters) {
            self.out.names.push((range, Target::TypeParameter(parameters.names[at].1)));
            (0, Ty::Parameter(at))
        } else if name == "_" && parameters.open {
            parameters.names.push((name.clone(), range));
            (0, Ty::Parameter(parameters.names.len() - 1))
        } else if let Some(global) = self.state.find(&name, true).cloned() {
            self.out.names.push((range, Target::Global(global.clone())));
            (global.scheme.parameters, global.scheme.body.substitute(&values))
        } else {
            if name != "_" {
                self.unknown_name(&name, range);
            }
            return self.unifier.fresh();
        };
        if wanted != values.len() {
            self.wrong_arity(node, &name, wanted, values.len());
            return self.unifier.fresh();
        }
        ty
    }
}
