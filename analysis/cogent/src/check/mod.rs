//! Checks one definition against its signature.

mod arrays;
mod explain;
mod expressions;
mod facts;
mod linearity;
mod marks;
mod patterns;
mod shapes;

use lacuna_base::{Db, File, Severity, TextRange, codes, guard};
use lacuna_syntax::cogent::{CogentKind as K, Node};
use smol_str::SmolStr;

use crate::elaborate::Elaborator;
use crate::outcome::{Namespace, Outcome, Target};
use crate::print::show;
use crate::program::{Parameter, Program, program};
use crate::project::{Item, source};
use crate::tree::{after, children, name_of};
use crate::types::*;
use facts::{Fact, Located, Why};

#[salsa::interned]
pub struct Definition<'db> {
    #[returns(copy)]
    pub root: File,
    #[returns(ref)]
    pub item: Item,
}

/// Interned inside a query, so that salsa frees the texts that edits leave behind.
#[salsa::tracked(returns(copy))]
pub fn definition_at<'db>(db: &'db dyn Db, root: File, file: File, index: usize) -> Option<Definition<'db>> {
    source(db, file).items.get(index).map(|(_, item)| Definition::new(db, root, item.clone()))
}

#[salsa::tracked(returns(ref))]
pub fn check_definition<'db>(db: &'db dyn Db, definition: Definition<'db>) -> Outcome {
    let program = program(db, definition.root(db));
    guard(db, || check(program, definition.item(db)))
        .unwrap_or_else(|reason| Outcome { unchecked: Some(reason), ..Outcome::default() })
}

struct Checker<'a> {
    program: &'a Program,
    out: Outcome,
    shapes: shapes::Shapes,
    facts: Vec<Located>,
    scope: Vec<linearity::Slot>,
    /// The slots below this belong to the surroundings of a lambda.
    lambda_floor: usize,
    in_lambda: bool,
    /// Something was skipped on which any error may rest.
    uncertain: bool,
    type_variables: Vec<(SmolStr, Parameter, Target)>,
}

/// Without a signature, the definition's type is inferred.
pub fn check(program: &Program, item: &Item) -> Outcome {
    let (out, shapes, facts, scope, type_variables) = Default::default();
    let mut checker = Checker {
        program,
        out,
        shapes,
        facts,
        scope,
        lambda_floor: 0,
        in_lambda: false,
        uncertain: false,
        type_variables,
    };
    checker.definition(&item.node());
    let mut out = checker.finish();
    if item.broken {
        out.problems.clear();
        out.unchecked = Some("it has a syntax error".into());
    } else {
        crate::strictness::check(&item.node(), &mut out);
    }
    out
}

impl Checker<'_> {
    fn require(&mut self, fact: Fact, range: TextRange) {
        let located = (fact, range);
        self.shapes.require(&located, &mut self.out);
        self.facts.push(located);
    }

    fn subtype(&mut self, found: &Type, expected: &Type, node: &Node) {
        self.require(Fact::Subtype(found.clone(), expected.clone()), node.text_range());
    }

    fn permit(&mut self, ty: &Type, permission: u8, why: Why, range: TextRange) {
        if ty.has_metas || permissions(ty, &|mark| mark == HIGH) & permission != permission {
            self.facts.push((Fact::Permits { ty: ty.clone(), permission, why }, range));
        }
    }

    fn elaborate<T>(&mut self, action: impl FnOnce(&mut Elaborator) -> T) -> T {
        let mut elaborator = Elaborator::new(self.program, &mut self.out);
        elaborator.variables = self.type_variables.clone();
        elaborator.metas = Some(self.shapes.solutions.len());
        let result = action(&mut elaborator);
        self.shapes.solutions.resize(elaborator.metas.unwrap_or_default(), None);
        result
    }

    /// The `len` arguments of `ty` under `head`. Unless `ty` is written so, they are new, and `link` ties them to it.
    fn open(&mut self, ty: &Type, head: Head, len: usize, link: impl FnOnce(&mut Self, &Type)) -> Vec<Type> {
        let written = plain(ty);
        if written.head == head && written.args.len() == len {
            return written.args.clone();
        }
        let open = make(head, (0..len).map(|_| self.shapes.fresh()).collect());
        link(self, &open);
        open.args.clone()
    }

    fn definition(&mut self, node: &Node) {
        let Some(name) = name_of(node) else { return };
        self.out.name(&name, Target::Global(Namespace::Value), None);
        let scheme = self.program.schemes.get(&(Namespace::Value, name.text().into()));
        let ty = scheme.map_or_else(|| self.shapes.fresh(), |it| it.body.clone());
        if scheme.is_none() || ty.has_unknown {
            self.out.give_up("its type is not known");
        }
        for (name, parameter) in scheme.iter().flat_map(|it| it.names.iter().zip(&it.parameters)) {
            self.type_variables.push((name.clone(), parameter.clone(), Target::TypeVariable(None)));
        }
        let (first, body) = (node.first_child(), after(node, &[K::Equals]));
        let name = name.text_range();
        if first == body {
            if !self.type_variables.is_empty() {
                self.out.error("polymorphic-constant", name, "A constant cannot be polymorphic");
            }
            self.permit(&ty, DISCARD | SHARE, Why::Constant, name);
            return self.check(body, &ty);
        }
        let sides =
            self.open(&ty, Head::Function, 2, |it, open| it.require(Fact::Subtype(open.clone(), ty.clone()), name));
        let alternatives: Vec<Node> = children(node, K::Alternative).collect();
        if alternatives.is_empty() {
            self.with_pattern(first, &sides[0], node, |it| it.check(body, &sides[1]));
        } else {
            self.alternatives(&alternatives, &sides[0], name, |it, alternative| {
                it.alternative_body(alternative, &sides[1])
            });
        }
    }

    fn finish(mut self) -> Outcome {
        let decided = self.shapes.finish(&mut self.out);
        let mut out = self.out;
        let is_tractable = !self.shapes.exhausted() && !self.uncertain;
        let promised = |name: &str| self.type_variables.iter().find(|it| it.0 == name)?.1.fits.clone();
        let fitting = crate::layouts::Fitting { pointer_bits: self.program.flags.pointer_bits, promised: &promised };
        let Some(mut marks) =
            is_tractable.then(|| marks::Marks::solve(&self.shapes, &self.facts, &fitting, &mut out)).flatten()
        else {
            out.problems.clear();
            out.give_up("its types are too large");
            return out;
        };
        let local_types = out.locals.iter_mut().map(|it| &mut it.ty);
        for ty in local_types.chain(out.instances.iter_mut().flat_map(|it| &mut it.arguments)) {
            *ty = marks.finished(ty);
        }
        for ty in out.holes.iter_mut().map(|it| &mut it.ty).chain(out.names.iter_mut().flat_map(|it| &mut it.ty)) {
            *ty = self.shapes.solved(ty);
        }
        if out.errors().next().is_some() || out.unchecked.is_some() {
            return out;
        }
        // A hole may yet settle what is open. Without one, the compiler refuses to guess.
        let (severity, code) = if out.holes.is_empty() {
            (Severity::Error, "ambiguous-type")
        } else {
            (Severity::Warning, codes::UNSOLVED_META)
        };
        for instance in out.instances.clone().iter().filter(|it| it.arguments.iter().any(|it| it.has_metas)) {
            let arguments: Vec<String> = instance.arguments.iter().map(show).collect();
            let message = format!("Nothing determines all of the type arguments [{}]", arguments.join(", "));
            out.report(severity, code, instance.name, message);
        }
        if !decided && out.holes.is_empty() && out.errors().next().is_none() {
            out.give_up("some of its types could not be inferred");
        }
        out
    }
}
