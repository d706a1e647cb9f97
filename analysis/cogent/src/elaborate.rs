//! From the syntax of a type to the type, with the errors that make one ill-formed.

use lacuna_base::{Severity, codes};
use lacuna_syntax::cogent::{CogentKind as K, Leaf, Node};
use smol_str::SmolStr;

use crate::constants::index_label;
use crate::outcome::{Hole, Namespace, Outcome, Target};
use crate::print::show;
use crate::program::{Parameter, Program, Scheme};
use crate::strictness::not_released;
use crate::tree::{children, has, name_of, token, tokens};
use crate::types::*;

/// Synonyms can double a type's size with each line.
const MAX_TYPE_SIZE: u32 = 100_000;

const PRIMITIVES: &[&str] = &["U8", "U16", "U32", "U64", "Bool", "String"];

pub struct Elaborator<'a> {
    pub program: &'a Program,
    pub out: &'a mut Outcome,
    pub variables: Vec<(SmolStr, Parameter, Target)>,
    /// Inside an expression, the number of metavariables so far: `_` and holes make new ones.
    pub metas: Option<usize>,
    /// The kind of the declaration, if its parameters have no bounds.
    pub synonym: Option<K>,
}

pub fn unknown() -> Type {
    leaf(Head::Unknown)
}

impl<'a> Elaborator<'a> {
    pub fn new(program: &'a Program, out: &'a mut Outcome) -> Self {
        Self { program, out, variables: Vec::new(), metas: None, synonym: None }
    }

    pub fn fail(&mut self, code: &'static str, node: &Node, message: impl Into<String>) -> Type {
        self.out.error(code, node.text_range(), message);
        unknown()
    }

    pub fn give_up(&mut self, reason: &str) -> Type {
        self.out.give_up(reason);
        unknown()
    }

    pub fn declaration(&mut self, node: &Node, broken: bool) -> Scheme {
        self.synonym = Some(node.kind()).filter(|it| *it != K::Signature);
        let binders: Vec<Node> = children(node, K::Binder).filter(|it| name_of(it).is_some()).collect();
        let names = self.distinct(&binders, "parameter");
        for (binder, name) in binders.iter().zip(binders.iter().filter_map(name_of)) {
            let letters = token(binder, &[K::Upper]).map(|it| it.text().to_owned()).unwrap_or_default();
            let granted = [('D', DISCARD), ('S', SHARE), ('E', ESCAPE)].into_iter().filter(|it| letters.contains(it.0));
            let variable = leaf(Head::Variable { name: name.text().into(), permissions: granted.map(|it| it.1).sum() });
            let target = Target::TypeVariable(Some(name.text_range()));
            self.out.name(&name, target.clone(), None);
            self.variables.push((name.text().into(), Parameter { variable, fits: None }, target));
        }
        for (index, binder) in binders.iter().enumerate() {
            self.variables[index].1.fits = binder.first_child().map(|it| self.ty(Some(it)));
        }
        let parameters: Vec<Parameter> = self.variables.iter().map(|it| it.1.clone()).collect();
        let (written, first_use) = (node.children().find(|it| it.kind() != K::Binder), self.out.names.len());
        let body = match node.kind() {
            K::LayoutDeclaration if written.is_none() => {
                self.fail("syntax-error", node, "This layout has no definition")
            }
            K::LayoutDeclaration => self.layout(written),
            K::TypeDeclaration if !has(node, K::Equals) => {
                node.children().filter(|it| it.kind() != K::Binder).for_each(|it| _ = self.ty(Some(it)));
                let name = name_of(node).map(|it| it.text().into()).unwrap_or_default();
                let args = parameters.iter().map(|it| it.variable.clone()).chain([default_layout()]);
                make(Head::Abstract { name, sigil: Sigil::Writable }, args.collect())
            }
            _ => self.ty(written),
        };
        if !broken {
            crate::strictness::check(node, self.out);
            self.idle_variables(node, first_use);
        }
        let redefined = name_of(node).filter(|it| node.kind() == K::TypeDeclaration && PRIMITIVES.contains(&it.text()));
        if let Some(name) = redefined {
            self.out.error("duplicate-definition", name.text_range(), format!("`{name}` is a primitive type"));
        }
        Scheme { names, parameters, body: if broken { unknown() } else { body } }
    }

    /// Finds the parameters that no name from `first_use` on refers to. A synonym may have such.
    fn idle_variables(&mut self, node: &Node, first_use: usize) {
        let is_settled =
            node.kind() != K::TypeDeclaration && self.out.holes.is_empty() && self.out.errors().next().is_none();
        for (name, parameter, target) in self.variables.iter().filter(|_| is_settled) {
            let &Target::TypeVariable(Some(range)) = target else { continue };
            if self.out.names[first_use..].iter().any(|it| it.target == *target) {
                continue;
            }
            if parameter.fits.is_some() || node.kind() == K::LayoutDeclaration {
                self.out.error("unused-variable", range, format!("Nothing uses the layout variable `{name}`"));
            } else {
                self.out.idle_variables.push((name.clone(), range));
            }
        }
    }

    /// The names of `nodes`, with an error for each repeated one.
    pub fn distinct(&mut self, nodes: &[Node], what: &str) -> Vec<SmolStr> {
        let mut names: Vec<SmolStr> = Vec::new();
        for name in nodes.iter().map(name_of) {
            let text: SmolStr = name.as_ref().map(|it| it.text().into()).unwrap_or_default();
            if let Some(name) = name.filter(|_| names.contains(&text)) {
                self.out.error("duplicate-name", name.text_range(), format!("The {what} `{text}` appears twice"));
            }
            names.push(text);
        }
        names
    }

    pub fn ty(&mut self, node: Option<Node>) -> Type {
        let Some(node) = node else { return unknown() };
        let ty = match node.kind() {
            K::NamedType => {
                let args = self.types(&node);
                self.named(&node, Namespace::Type, args)
            }
            K::VariableType => self.variable(&node, false),
            K::HoleType => self.hole(&node),
            K::TupleType => tuple(self.types(&node)),
            K::FunctionType => make(Head::Function, vec![self.ty(node.first_child()), self.ty(node.children().nth(1))]),
            K::BangType => bang(&self.ty(node.first_child())),
            K::UnboxType => self.unboxed(&node),
            K::RecordType => self.record(&node),
            K::VariantType => self.variant(&node),
            K::TakeType => self.taken(&node),
            K::LayoutType => self.laid_out(&node),
            K::ArrayType => {
                let sigil = if has(&node, K::Hash) { Sigil::Unboxed } else { Sigil::Writable };
                let len = node.children().nth(1).and_then(|it| self.constant(&it));
                if node.children().count() != 2 {
                    self.fail("syntax-error", &node, "An array has one length");
                }
                make(Head::array(len, sigil), vec![self.ty(node.first_child()), default_layout()])
            }
            K::ArrayTakeType => self.element_taken(&node),
            _ => unknown(),
        };
        if ty.size > MAX_TYPE_SIZE { self.give_up("a type is too large") } else { ty }
    }

    fn types(&mut self, node: &Node) -> Vec<Type> {
        node.children().map(|it| self.ty(Some(it))).collect()
    }

    pub fn note_parts(&mut self, parts: &[Node], space: Namespace, types: &[Type]) {
        for (index, part) in parts.iter().enumerate() {
            if let Some(name) = name_of(part) {
                self.out.name(&name, Target::Global(space), types.get(index).cloned());
            }
        }
    }

    pub fn hole(&mut self, node: &Node) -> Type {
        let ty = match &mut self.metas {
            Some(count) => leaf(Head::Meta(std::mem::replace(count, *count + 1))),
            None if has(node, K::Hole) => self.give_up("its type has a hole"),
            None => self.fail("ill-formed-type", node, "`_` can stand for a type only in an expression"),
        };
        if has(node, K::Hole) {
            self.out.holes.push(Hole { range: node.text_range(), ty: ty.clone(), in_type: true, context: Vec::new() });
        }
        ty
    }

    pub fn variable(&mut self, node: &Node, as_layout: bool) -> Type {
        let Some(name) = name_of(node) else { return unknown() };
        match self.variables.iter().rfind(|it| it.0 == name.text()).cloned() {
            Some((_, parameter, target)) => {
                self.out.name(&name, target, None);
                let is_layout = parameter.fits.is_some() || self.synonym == Some(K::LayoutDeclaration);
                match (is_layout, as_layout) {
                    (false, true) if self.synonym.is_some() => self.out.give_up(not_released("synonyms over layouts")),
                    (false, true) => {
                        return self.fail("ill-formed-layout", node, format!("`{name}` is a type, not a layout"));
                    }
                    (true, false) => {
                        return self.fail("ill-formed-type", node, format!("`{name}` is a layout, not a type"));
                    }
                    _ => {}
                }
                parameter.variable
            }
            None => self.fail(codes::NOT_IN_SCOPE, node, format!("The variable `{name}` is not in scope")),
        }
    }

    pub fn named(&mut self, node: &Node, space: Namespace, args: Vec<Type>) -> Type {
        let Some(name) = name_of(node) else { return unknown() };
        let key = (space, SmolStr::from(name.text()));
        let wrong_count = |wanted: usize| format!("`{name}` takes {wanted} arguments, not {}", args.len());
        if !self.program.declared.contains_key(&key) {
            return match primitive(name.text()).filter(|_| space == Namespace::Type) {
                Some(head) if args.is_empty() => {
                    if !PRIMITIVES.contains(&name.text()) {
                        self.out.give_up(not_released(&format!("the type `{name}`")));
                    }
                    leaf(head)
                }
                Some(_) => self.fail("wrong-arity", node, wrong_count(0)),
                None => not_in_scope(self.program, self.out, &name),
            };
        }
        self.out.name(&name, Target::Global(space), None);
        match self.program.schemes.get(&key).filter(|it| it.body.head != Head::Unknown) {
            None => self.give_up(&format!("the definition of `{name}` is not known")),
            Some(scheme) if scheme.names.len() != args.len() => {
                self.fail("wrong-arity", node, wrong_count(scheme.names.len()))
            }
            Some(scheme) => {
                if scheme.body.has_unknown {
                    self.out.give_up(format!("part of the definition of `{name}` is not known"));
                }
                let meaning = substitute(&scheme.body, &scheme.names, &args);
                if space == Namespace::Layout || matches!(&meaning.head, Head::Abstract { name, .. } if *name == key.1)
                {
                    return meaning;
                }
                make(Head::Alias(key.1), args.into_iter().chain([plain(&meaning).clone()]).collect())
            }
        }
    }

    fn unboxed(&mut self, node: &Node) -> Type {
        let inner = self.ty(node.first_child());
        match plain(&inner).head {
            Head::Variant(_) | Head::Tuple | Head::Function | Head::Record { recursive: Some(_), .. } => {
                self.fail("ill-formed-type", node, format!("`{}` cannot be unboxed", show(&inner)))
            }
            _ => unbox(&inner),
        }
    }

    fn record(&mut self, node: &Node) -> Type {
        let binder = name_of(node);
        let recursive: Option<SmolStr> = binder.as_ref().map(|it| it.text().into());
        if let Some(name) = &binder {
            if self.variables.iter().any(|it| {
                it.0 == name.text() && it.1.fits.is_none() && matches!(it.1.variable.head, Head::Variable { .. })
            }) {
                self.out.error("duplicate-name", name.text_range(), format!("`{name}` is a type variable already"));
            } else if self.metas.is_some() {
                self.out.give_up("the compiler reads `rec` only in declarations, not inside an expression");
            }
            let target = Target::TypeVariable(Some(name.text_range()));
            self.out.name(name, target.clone(), None);
            let variable = leaf(Head::Recursion(name.text().into()));
            self.variables.push((name.text().into(), Parameter { variable, fits: None }, target));
        }
        let fields: Vec<Node> = node.children().collect();
        let mut args: Vec<Type> = fields.iter().map(|it| self.ty(it.first_child())).collect();
        self.note_parts(&fields, Namespace::Field, &args);
        if let Some(name) = &recursive {
            self.variables.pop();
            if args.iter().any(|it| occurs_in_argument(name, it, false)) {
                return self.fail("ill-formed-type", node, format!("`{name}` occurs in the argument of a function"));
            }
        }
        args.push(default_layout());
        let row = Row::new(self.distinct(&fields, "field"), LOW);
        make(Head::Record { row, sigil: Sigil::Writable, ordered: true, recursive }, args)
    }

    fn variant(&mut self, node: &Node) -> Type {
        let tags: Vec<Node> = node.children().collect();
        let payloads: Vec<Type> = tags.iter().map(|tag| tuple(self.types(tag))).collect();
        self.note_parts(&tags, Namespace::Tag, &payloads);
        let (mut names, mut args) = (Vec::<SmolStr>::new(), Vec::new());
        for (name, payload) in tags.iter().zip(payloads).filter_map(|(tag, payload)| Some((name_of(tag)?, payload))) {
            if let Some(at) = names.iter().position(|it| it == name.text()) {
                let message = format!("The tag `{name}` appears twice. The compiler keeps this one");
                self.out.report(Severity::Warning, "duplicate-name", name.text_range(), message);
                args[at] = payload;
            } else {
                names.push(name.text().into());
                args.push(payload);
            }
        }
        make(Head::Variant(Row::new(names, HIGH)), args)
    }

    /// `T @take (i)`.
    fn element_taken(&mut self, node: &Node) -> Type {
        let written = self.ty(node.first_child());
        let (array, indices) =
            (plain(&written), node.children().skip(1).flat_map(|it| it.children()).collect::<Vec<_>>());
        let (Head::Array { len, taken, .. }, [index]) = (&array.head, &indices[..]) else {
            return match array.head {
                Head::Unknown => unknown(),
                Head::Array { .. } => self.fail("array-take", node, "Exactly one element of an array can be taken"),
                _ => self.fail("ill-formed-type", node, format!("`{}` is not an array", show(&written))),
            };
        };
        let (known, takes) = (self.constant(index), has(node, K::TakeKw));
        if takes && *taken == HIGH {
            return self.fail("array-take", node, "An element of this array is taken already");
        } else if known.zip(*len).is_some_and(|(at, len)| at >= len) {
            self.out.give_up("the element that is taken lies outside the array");
        }
        make(array.head.with_gap(takes.then(|| index_label(known, index))), array.args.clone())
    }

    fn taken(&mut self, node: &Node) -> Type {
        let written = self.ty(node.first_child());
        let inner = plain(&written);
        let Some(row) = inner.head.row() else {
            return match inner.head {
                Head::Unknown => unknown(),
                Head::Meta(_) => self.give_up("fields are taken from a type that is left open"),
                Head::Variable { .. } | Head::Bang | Head::Unbox if self.program.flags.lax_take_put => {
                    self.give_up("fields are taken from a type variable")
                }
                _ if self.program.flags.lax_take_put => written,
                Head::Recursion(_) => self.give_up("fields are taken from the record that is being defined"),
                _ => {
                    let message = format!("`{}` has no fields or alternatives", show(&written));
                    self.fail("ill-formed-type", node, message + ". The compiler's flag `--flax-take-put` allows this")
                }
            };
        };
        let is_variant = matches!(inner.head, Head::Variant(_));
        let mut chosen = vec![has(node, K::DotDot); row.names.len()];
        for name in tokens(node).filter(|it| matches!(it.kind(), K::Lower | K::Upper)) {
            self.out.name(&name, Target::Global(if is_variant { Namespace::Tag } else { Namespace::Field }), None);
            match row.find(name.text()) {
                Some(index) => chosen[index] = true,
                None => {
                    _ = self.out.error(
                        "no-such-field",
                        name.text_range(),
                        format!("`{}` has no `{name}`", show(&written)),
                    )
                }
            }
        }
        let new = if has(node, K::TakeKw) != is_variant { HIGH } else { LOW };
        let meaning =
            make(inner.head.with_marks(|index, old| if chosen[index] { new } else { old }), inner.args.clone());
        let suffix: String = tokens(node).map(|it| it.text().to_owned()).collect();
        suffixed(&written, &format!(" {}", suffix.split_whitespace().collect::<Vec<_>>().join(" ")), meaning)
    }
}

fn occurs_in_argument(name: &str, ty: &Type, inside: bool) -> bool {
    let ty = plain(ty);
    match &ty.head {
        Head::Recursion(it) => inside && it == name,
        Head::Function => occurs_in_argument(name, &ty.args[0], true) || occurs_in_argument(name, &ty.args[1], inside),
        _ => ty.args.iter().any(|it| occurs_in_argument(name, it, inside)),
    }
}

pub fn not_in_scope(program: &Program, out: &mut Outcome, name: &Leaf) -> Type {
    if program.incomplete {
        out.give_up(format!("`{name}` may come from an include that is missing"));
    } else {
        out.error(codes::NOT_IN_SCOPE, name.text_range(), format!("`{name}` is not in scope"));
    }
    unknown()
}

fn primitive(name: &str) -> Option<Head> {
    match name {
        "Bool" => Some(Head::Bool),
        "String" => Some(Head::String),
        _ => name.strip_prefix('U')?.parse().ok().filter(|bits| (1..=64).contains(bits)).map(Head::Int),
    }
}
