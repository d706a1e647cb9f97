//! Computations.

use std::sync::Arc;

use lacuna_base::Diagnostic;
use lacuna_syntax::andromeda::{AndromedaKind as K, Node};

use super::{CONTINUATION, Hole, Lowering, Target};
use crate::code::{Code, Form, GlobalKind, Strict};
use crate::ml::{ARROW, HANDLER, TUPLE, Ty};
use crate::nucleus::Judgment;
use crate::tree::{self, binders, children, has, keyword, spine, unquoted, without_parentheses};
use crate::value::Value;

impl Lowering<'_> {
    pub(super) fn judgment(&mut self, node: &Node) -> Code {
        self.check(node, &Ty::judgment())
    }

    pub(super) fn infer(&mut self, node: &Node) -> (Code, Ty) {
        let ty = self.unifier.fresh();
        (self.check(node, &ty), ty)
    }

    pub(super) fn check(&mut self, node: &Node, expected: &Ty) -> Code {
        let node = without_parentheses(node);
        self.out.types.push((node.text_range(), expected.clone()));
        crate::with_stack(|| self.computation(&node, expected))
    }

    /// A form whose parts have the types `of_parts`.
    fn simple(&mut self, node: &Node, form: Form, of_parts: &[Ty], result: &Ty, expected: &Ty) -> Code {
        self.expect(result, expected, node.text_range());
        let parts = node.children().zip(of_parts.iter().cycle()).map(|(it, ty)| self.check(&it, ty)).collect();
        self.code(node, form, parts)
    }

    fn broken(&mut self, node: &Node, message: &str) -> Code {
        self.error("syntax-error", node.text_range(), message);
        self.code(node, Form::Hole, Vec::new())
    }

    fn computation(&mut self, node: &Node, expected: &Ty) -> Code {
        let parts: Vec<Node> = node.children().collect();
        let (last, judgment) = (parts.last().unwrap_or(node), &[Ty::judgment()]);
        let (form, codes) = match node.kind() {
            K::Name | K::Apply | K::Infix | K::Prefix => return self.spine(node, expected),
            K::Primitive => return self.primitive(node, expected),
            K::Hole => return self.hole(node, expected),
            K::Literal => {
                let text = Form::Value(Value::Text(unquoted(&node.to_string()).into()));
                return self.simple(node, text, &[], &Ty::named("mlstring", []), expected);
            }
            K::Tuple => {
                let types: Vec<Ty> = parts.iter().map(|_| self.unifier.fresh()).collect();
                return self.simple(
                    node,
                    Form::Strict(Strict::Tuple),
                    &types,
                    &Ty::named(TUPLE, types.clone()),
                    expected,
                );
            }
            K::List => {
                let item = [self.unifier.fresh()];
                return self.simple(
                    node,
                    Form::Strict(Strict::List),
                    &item,
                    &Ty::named("list", item.clone()),
                    expected,
                );
            }
            K::Assign => {
                let content = self.unifier.fresh();
                let types = [Ty::named("ref", [content.clone()]), content];
                return self.simple(node, Form::Strict(Strict::Write), &types, &Ty::unit(), expected);
            }
            K::Equality => return self.simple(node, Form::Equality, judgment, &judgment[0], expected),
            K::Ascribe => return self.simple(node, Form::Ascribe, judgment, &judgment[0], expected),
            K::Where => return self.simple(node, Form::Where, judgment, &judgment[0], expected),
            K::Function => return self.function(&binders(node), last, expected, &|it, ty| it.check(last, ty)),
            K::Lambda | K::Product | K::Assume => return self.binding(node, &binders(node), last, expected),
            K::Arrow => {
                self.expect(&judgment[0], expected, node.text_range());
                let (domain, unnamed) = (
                    self.judgment(&parts[0]),
                    self.local("_".into(), node.text_range(), crate::ml::Scheme::anything()),
                );
                (Form::Product("x".into()), vec![domain, self.under(&[unnamed], last, |it| it.judgment(last))])
            }
            K::Sequence => {
                let (first, ty) = self.infer(&parts[0]);
                if matches!(self.unifier.head(&ty), Ty::Named(..)) && *self.unifier.head(&ty) != Ty::unit() {
                    let message = "This value is thrown away, and its type is not `mlunit`";
                    self.out.diagnostics.push(Diagnostic::warning("discarded-value", parts[0].text_range(), message));
                }
                (Form::Sequence, vec![first, self.check(last, expected)])
            }
            K::Let => {
                let (locals, mut codes) = self.definitions(node);
                let scope = if has(node, "rec") { node } else { last };
                codes.push(self.under(&locals, scope, |it| it.check(last, expected)));
                (if has(node, "rec") { Form::LetRec } else { Form::Let }, codes)
            }
            K::Now => {
                let (index, value) = self.update(&parts[0]);
                (Form::Now(index.unwrap_or_default()), vec![value, self.check(last, expected)])
            }
            K::Match => {
                let (subject, ty) = self.infer(&parts[0]);
                (Form::Match(children(node, K::Case).map(|it| self.case(&it, &ty, expected)).collect()), vec![subject])
            }
            K::Handler => {
                let (handled, result) = (self.unifier.fresh(), self.unifier.fresh());
                self.expect(&Ty::named(HANDLER, [handled.clone(), result.clone()]), expected, node.text_range());
                (Form::Handler(Arc::new(self.handler(node, &handled, &result))), Vec::new())
            }
            K::Handle => {
                let (body, handled) = self.infer(&parts[0]);
                let handler = Form::Handler(Arc::new(self.handler(node, &handled, expected)));
                (Form::With, vec![self.code(node, handler, Vec::new()), body])
            }
            K::With => {
                let handled = self.unifier.fresh();
                let handler = self.check(&parts[0], &Ty::named(HANDLER, [handled.clone(), expected.clone()]));
                (Form::With, vec![handler, self.check(last, &handled)])
            }
            _ => return self.broken(node, "This is not a computation"),
        };
        self.code(node, form, codes)
    }

    fn hole(&mut self, node: &Node, expected: &Ty) -> Code {
        self.out.holes.push(Hole { range: node.text_range(), ty: expected.clone(), scope: self.scope.clone() });
        self.code(node, Form::Hole, Vec::new())
    }

    /// The dynamic variable that a clause of `now` sets, and its new value.
    pub(super) fn update(&mut self, clause: &Node) -> (Option<usize>, Code) {
        let (variable, value) =
            (clause.first_child().unwrap_or(clause.clone()), clause.last_child().unwrap_or(clause.clone()));
        let ty = self.unifier.fresh();
        let index = match &self.name(&variable, &ty).form {
            Form::Global(global) if let GlobalKind::Dynamic(index) = global.kind => Some(index),
            Form::Hole => None,
            _ => {
                self.error("not-dynamic", variable.text_range(), format!("`{variable}` is not a dynamic variable"));
                None
            }
        };
        (index, self.function(&binders(clause), &value, &ty, &|it, ty| it.check(&value, ty)))
    }

    pub(super) fn name(&mut self, node: &Node, expected: &Ty) -> Code {
        let (name, range) = tree::name(node);
        let (form, scheme, target) = if let Some((depth, local)) = self.find_local(&name) {
            (Form::Local(depth), self.out.locals[local].scheme.clone(), Target::Local(local))
        } else if let Some(global) = self.state.find(&name, false).filter(|_| name != "_") {
            (Form::Global(global.clone()), global.scheme.clone(), Target::Global(global.clone()))
        } else if name == "?" {
            return self.hole(node, expected);
        } else {
            self.unknown_name(&name, range);
            return self.code(node, Form::Hole, Vec::new());
        };
        self.out.names.push((range, target));
        let ty = self.instantiate(&scheme, range);
        self.expect(&ty, expected, range);
        self.code(node, form, Vec::new())
    }

    fn spine(&mut self, node: &Node, expected: &Ty) -> Code {
        let (head, arguments) = spine(node);
        let (mut code, mut ty, taken) = match self.callable(&without_parentheses(&head)) {
            Some((global, types, result)) => {
                let is_constructor = matches!(global.kind, GlobalKind::Constructor(_));
                if arguments.len() < types.len() || is_constructor && arguments.len() > types.len() {
                    self.wrong_arity(node, &global.name, types.len(), arguments.len());
                    arguments.iter().for_each(|it| _ = self.infer(it));
                    return self.code(node, Form::Hole, Vec::new());
                }
                let parts = arguments.iter().zip(&types).map(|(it, ty)| self.check(it, ty)).collect();
                let action = if is_constructor { Strict::Construct } else { Strict::Perform };
                (self.code(node, Form::Strict(action(global.name.clone())), parts), result, types.len())
            }
            None if arguments.is_empty() => return self.name(node, expected),
            None => {
                let (code, ty) = self.infer(&head);
                (code, ty, 0)
            }
        };
        let mut range = head.text_range();
        for (count, argument) in arguments.iter().enumerate().skip(taken) {
            let (from, to) = match self.unifier.head(&ty).clone() {
                known if known == Ty::judgment() => (known.clone(), known),
                ref known if let Some([from, to]) = known.args(ARROW) => (from.clone(), to.clone()),
                Ty::Variable(_) => (self.unifier.fresh(), self.unifier.fresh()),
                result => return self.too_many_arguments(node, &head, &arguments, count, &result),
            };
            let value = self.check(argument, &from);
            self.application([ty, from, to.clone()], range);
            range = range.cover(argument.text_range());
            let site = crate::code::Site { range, ..self.site };
            (code, ty) = (Arc::new(crate::code::Computation { site, form: Form::Apply, parts: vec![code, value] }), to);
        }
        self.expect(&ty, expected, node.text_range());
        code
    }

    /// After `count` of its arguments, `head` gives a `result` that cannot be applied.
    fn too_many_arguments(&mut self, node: &Node, head: &Node, arguments: &[Node], count: usize, result: &Ty) -> Code {
        let name = if head.kind() == K::Name { format!("`{}`", tree::name(head).0) } else { "This".into() };
        let (result, given) = (self.unifier.solved(result).show(), arguments.len());
        let message = match count {
            0 => format!("{name} is given too many arguments: it has the ML type `{result}`, and takes none"),
            _ => {
                format!("{name} is given too many arguments: it takes {count}, not {given}, and then gives `{result}`")
            }
        };
        self.error("ml-type-mismatch", node.text_range(), message);
        arguments[count..].iter().for_each(|it| _ = self.infer(it));
        self.code(node, Form::Hole, Vec::new())
    }

    fn primitive(&mut self, node: &Node, expected: &Ty) -> Code {
        let (judgment, any, word) = (Ty::judgment(), self.unifier.fresh(), keyword(node));
        let reference = Ty::named("ref", [any.clone()]);
        let (form, part, result) = match word.as_str() {
            "Type" => (Form::Value(Judgment::universe().into()), any, judgment),
            "refl" => (Form::Refl, judgment.clone(), judgment),
            "ref" => (Form::Strict(Strict::Reference), any, reference),
            "!" => (Form::Strict(Strict::Read), reference, any),
            "natural" => (Form::Strict(Strict::Natural), judgment.clone(), judgment),
            "context" => (Form::Strict(Strict::Context), judgment.clone(), Ty::named("list", [judgment])),
            "occurs" => (Form::Strict(Strict::Occurs), judgment.clone(), Ty::named("option", [judgment])),
            "_atom" | "_constant" => return self.broken(node, "This is a pattern, not a computation"),
            "external" => return self.external(node, expected),
            "yield" => {
                let Some((depth, local)) = self.find_local(CONTINUATION) else {
                    return self.broken(node, "`yield` can stand only in an operation's case of a local handler");
                };
                let ty = self.out.locals[local].scheme.body.clone();
                self.expect(&ty, &Ty::arrow(any.clone(), expected.clone()), node.text_range());
                let value = node.children().map(|it| self.check(&it, &any)).collect::<Vec<_>>();
                return self.code(
                    node,
                    Form::Apply,
                    [self.code(node, Form::Local(depth), Vec::new())].into_iter().chain(value).collect(),
                );
            }
            _ => (Form::Strict(Strict::Rule(word)), judgment.clone(), judgment),
        };
        self.simple(node, form, &[part], &result, expected)
    }

    fn external(&mut self, node: &Node, expected: &Ty) -> Code {
        let (a, b) = (self.unifier.fresh(), self.unifier.fresh());
        let (name, ty) = match node.first_child().map(|it| it.to_string()).as_deref() {
            Some("\"print\"") => ("print", Ty::arrow(a, Ty::unit())),
            Some("\"exit\"") => ("exit", Ty::arrow(a, b)),
            Some("\"time\"") => ("time", Ty::arrow(a, Ty::arrow(b, self.unifier.fresh()))),
            Some("\"config\"") => ("config", Ty::arrow(Ty::named("mlstring", []), Ty::unit())),
            _ => {
                self.error(
                    "unknown-external",
                    node.text_range(),
                    "The externals are \"print\", \"time\", \"config\" and \"exit\"",
                );
                return self.code(node, Form::Hole, Vec::new());
            }
        };
        self.simple(node, Form::Value(Value::External(name)), &[], &ty, expected)
    }

    /// A λ, a product or an assumption over `variables`. A type that several share is computed for each.
    fn binding(&mut self, node: &Node, variables: &[(Node, Option<Node>)], body: &Node, expected: &Ty) -> Code {
        let Some(((variable, written), rest)) = variables.split_first() else { return self.check(body, expected) };
        if node.kind() != K::Assume {
            self.expect(&Ty::judgment(), expected, node.text_range());
        }
        if variable.kind() == K::PatternVariable || written.is_none() && node.kind() != K::Lambda {
            self.broken(variable, "This must be a variable with its type");
        }
        // The earlier variables of one group are in the environment, but the group's type cannot name them.
        let group = variable.parent().map(|it| it.text_range()).unwrap_or_default();
        let earlier: Vec<usize> =
            self.scope.iter().copied().filter(|&it| group.contains_range(self.out.locals[it].range)).collect();
        let hidden: Vec<_> =
            earlier.iter().map(|&it| std::mem::replace(&mut self.out.locals[it].name, "_".into())).collect();
        let mut parts: Vec<Code> = written.iter().map(|it| self.judgment(it)).collect();
        earlier.iter().zip(hidden).for_each(|(&it, name)| self.out.locals[it].name = name);
        let local = self.variable(variable, Ty::judgment());
        parts.push(self.under(&[local], body, |it| it.binding(node, rest, body, expected)));
        let name = Some(tree::name(variable).0).filter(|it| it != "_").unwrap_or("x".into());
        let form = match node.kind() {
            K::Lambda => Form::Lambda(name),
            K::Product => Form::Product(name),
            _ => Form::Assume(name),
        };
        self.code(node, form, parts)
    }
}
