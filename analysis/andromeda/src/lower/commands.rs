//! Top-level commands, and the globals that they declare.

use std::mem::discriminant;
use std::sync::Arc;

use lacuna_syntax::andromeda::{AndromedaKind as K, Node};

use super::{Lowering, Target};
use crate::code::{Command, Form, Global, GlobalKind, Site, Strict};
use crate::ml::{Scheme, Ty};
use crate::nucleus::Judgment;
use crate::tree::{self, annotation, binders, children, has, tokens};
use crate::value::Value;

impl Lowering<'_> {
    fn declare(&mut self, node: &Node, kind: GlobalKind, scheme: Scheme) -> Arc<Global> {
        self.settle();
        let (name, range) = tree::name(node);
        let is_unique = !matches!(kind, GlobalKind::Value | GlobalKind::Dynamic(_)) && name != "_";
        if is_unique
            && self.state.globals.iter().any(|it| it.name == name && discriminant(&it.kind) == discriminant(&kind))
        {
            self.error("duplicate-definition", range, format!("`{name}` is already declared"));
        }
        let applications = scheme.applications.iter().map(|it| it.each_ref().map(|ty| self.export(ty))).collect();
        let scheme = Scheme { body: self.export(&scheme.body), applications, ..scheme };
        let global = Global::new(&name, Some(Site { range, ..self.site }), kind, scheme);
        if name != "_" {
            self.out.names.push((range, Target::Global(global.clone())));
            self.state.globals.push(global.clone());
        }
        self.out.declared.push(global.clone());
        global
    }

    pub(super) fn command(&mut self, node: &Node) -> Command {
        let first = node.first_child().unwrap_or(node.clone());
        match node.kind() {
            K::DoCommand => Command::Do(self.infer(&first).0),
            K::FailCommand => Command::Fail(self.infer(&first).0),
            K::LetCommand => self.let_command(node),
            K::HandleCommand => {
                Command::Handle(children(node, K::Case).filter_map(|it| self.operation_case(&it, None)).collect())
            }
            K::NowCommand => match self.update(&first) {
                (Some(index), value) => Command::Set(index, value),
                _ => Command::Nothing,
            },
            K::DynamicCommand => {
                let (ty, body) = (self.unifier.fresh(), first.last_child().unwrap_or(first.clone()));
                let value = self.function(&binders(&first), &body, &ty, &|it, ty| it.check(&body, ty));
                let index = self.state.dynamics.len();
                Arc::make_mut(&mut self.state.dynamics).push(Value::Unknown);
                self.declare(&first.first_child().unwrap_or(first), GlobalKind::Dynamic(index), Scheme::over(0, ty));
                Command::Set(index, value)
            }
            K::ConstantCommand => {
                let ty = annotation(node).map(|written| {
                    let universe = self.code(&written, Form::Value(Judgment::universe().into()), Vec::new());
                    let ty = self.judgment(&written);
                    self.code(&written, Form::Ascribe, vec![ty, universe])
                });
                let declare = |it: Node| self.declare(&it, GlobalKind::Constant, Scheme::over(0, Ty::judgment()));
                let globals = children(node, K::Name).map(declare).collect();
                ty.map_or(Command::Nothing, |ty| Command::Constants(globals, ty))
            }
            K::OperationCommand | K::DataCommand => {
                let (arity, scheme) = self.signature(node);
                let kind = if node.kind() == K::DataCommand { GlobalKind::Constructor } else { GlobalKind::Operation };
                self.declare(&first, kind(arity), scheme);
                Command::Nothing
            }
            K::TypeCommand => {
                self.type_command(node);
                Command::Nothing
            }
            _ => Command::Nothing,
        }
    }

    fn let_command(&mut self, node: &Node) -> Command {
        let (locals, mut codes) = self.definitions(node);
        let mut globals = Vec::new();
        for (clause, &local) in children(node, K::Clause).zip(&locals) {
            let scheme = self.out.locals[local].scheme.clone();
            let global = self.declare(&clause.first_child().unwrap_or(clause), GlobalKind::Value, scheme);
            let uses = self.out.names.iter_mut().filter(|it| matches!(it.1, Target::Local(own) if own == local));
            uses.for_each(|it| it.1 = Target::Global(global.clone()));
            globals.push(global);
        }
        let variables = (0..locals.len()).rev().map(|depth| self.code(node, Form::Local(depth), Vec::new())).collect();
        codes.push(self.code(node, Form::Strict(Strict::Tuple), variables));
        Command::Define(globals, self.code(node, if has(node, "rec") { Form::LetRec } else { Form::Let }, codes))
    }

    /// An operation's arity and type. In the manual's older form there is only an arity, and any types will do.
    fn signature(&mut self, node: &Node) -> (usize, Scheme) {
        let Some(written) = annotation(node) else {
            let arity = tokens(node).find_map(|it| it.text().parse::<u8>().ok()).map_or(0, usize::from);
            let ty = (0..arity).fold(Ty::Parameter(arity), |to, from| Ty::arrow(Ty::Parameter(from), to));
            return (arity, Scheme::over(arity + 1, ty));
        };
        let (mut parameters, body) = self.quantified(&written);
        parameters.open = true;
        let ty = self.ml_type(&body, &mut parameters);
        let arrows = std::iter::successors(Some(body), Node::last_child).take_while(|it| it.kind() == K::Arrow);
        (arrows.count(), Scheme::over(parameters.names.len(), ty))
    }

    fn type_command(&mut self, node: &Node) {
        let definitions: Vec<(Node, Node)> =
            children(node, K::TypeDefinition).filter_map(|it| Some((it.first_child()?, it))).collect();
        let own_type = |name: &Node, definition: &Node| {
            let count = children(definition, K::Name).skip(1).count();
            Scheme::over(count, Ty::named(&tree::name(name).0, (0..count).map(Ty::Parameter)))
        };
        let is_early = |definition: &Node| has(node, "rec") && annotation(definition).is_none();
        for (name, definition) in definitions.iter().filter(|it| is_early(&it.1)) {
            self.declare(name, GlobalKind::Type, own_type(name, definition));
        }
        // Abbreviations come first, since the constructors of a recursive type may use them.
        let (abbreviations, sums): (Vec<_>, Vec<_>) = definitions.iter().partition(|it| annotation(&it.1).is_some());
        let mut late = Vec::new();
        for (name, definition) in abbreviations.into_iter().chain(sums) {
            let mut parameters = self.parameters(children(definition, K::Name).skip(1));
            let mut own = own_type(name, definition);
            for variant in children(definition, K::Variant) {
                let written = children(&variant, K::Annotation).filter_map(|it| it.first_child());
                let arguments: Vec<Ty> = written.map(|it| self.ml_type(&it, &mut parameters)).collect();
                let kind = GlobalKind::Constructor(arguments.len());
                let ty = arguments.into_iter().rfold(own.body.clone(), |to, from| Ty::arrow(from, to));
                self.declare(&variant.first_child().unwrap_or(variant), kind, Scheme::over(own.parameters, ty));
            }
            if let Some(meaning) = annotation(definition) {
                own.body = self.ml_type(&meaning, &mut parameters);
            }
            if !has(node, "rec") {
                late.push((name, own));
            } else if !is_early(definition) {
                self.declare(name, GlobalKind::Type, own);
            }
        }
        for (name, own) in late {
            self.declare(name, GlobalKind::Type, own);
        }
    }
}
