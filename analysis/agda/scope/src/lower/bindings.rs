//! Telescopes, and the lambdas and function types over them.

use lacuna_base::{AgdaVersion, TextRange};
use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{Lowerer, expressions::hiding};
use crate::{
    env::Local,
    hir::{Binder, Binding, Expr, ExprKind, Hiding, Modality, Polarity},
    tree::Syn,
};

/// What the brackets and marks around a binder say of it.
#[derive(Clone, Default)]
pub(super) struct Marks {
    pub hiding: Hiding,
    pub modality: Modality,
    pub label: Option<SmolStr>,
}

fn add_dot(modality: &mut Modality, dot: Syn) {
    modality.irrelevant |= dot.is(K::Dot);
    modality.shape_irrelevant |= dot.is(K::DotDot);
}

impl Lowerer<'_> {
    /// What a dot and the attributes of `owner` say.
    pub(super) fn modality(&mut self, owner: Syn, dot: Option<Syn>) -> Modality {
        let mut modality = Modality::default();
        dot.into_iter().for_each(|dot| add_dot(&mut modality, dot));
        let (mut relevances, mut quantities) = (usize::from(modality != Modality::default()), Vec::new());
        for attribute in owner.all(K::Attribute) {
            let mut value = attribute.inner();
            while let Some(paren) = value.filter(|it| it.is(K::Paren)) {
                value = paren.inner();
            }
            let text = value.map_or("", Syn::text);
            match text {
                "irr" | "irrelevant" => modality.irrelevant = true,
                "shirr" | "shape-irrelevant" => modality.shape_irrelevant = true,
                "0" | "erased" => modality.erased = true,
                "relevant" => modality.says_relevant = true,
                "ω" | "plenty" => modality.says_plenty = true,
                "♭" | "flat" => modality.flat = true,
                "unused" => modality.polarity = Some(Polarity::Unused),
                "++" => modality.polarity = Some(Polarity::Strict),
                "+" => modality.polarity = Some(Polarity::Positive),
                "-" => modality.polarity = Some(Polarity::Negative),
                "mixed" => modality.polarity = Some(Polarity::Mixed),
                _ if value.is_some_and(|it| it.is(K::Tactic)) => modality.other = true,
                "lock" | "tick" => modality.lock = true,
                "1" | "notlock" => {}
                _ => self.malformed(attribute.range(), "Agda has no such attribute"),
            }
            self.check_attribute(text, attribute.range());
            relevances += usize::from(matches!(text, "irr" | "irrelevant" | "shirr" | "shape-irrelevant" | "relevant"));
            quantities.extend(matches!(text, "0" | "erased" | "ω" | "plenty").then_some(text));
            if relevances > 1 || quantities.len() > 1 {
                self.malformed(attribute.range(), "this attribute conflicts with an earlier one");
            }
            if let Some(tactic) = value.filter(|it| it.is(K::Tactic) && !self.skips_bodies()) {
                self.inside(|this| this.expr(tactic));
            }
        }
        modality
    }

    fn check_attribute(&mut self, attribute: &str, range: TextRange) {
        let options = self.options;
        match attribute {
            "0" | "erased" | "ω" | "plenty" => {
                self.require_flag(options.erasure, "--erasure", AgdaVersion::V2_6_4, range)
            }
            "♭" | "flat" => self.require_flag(options.cohesion, "--cohesion", AgdaVersion::V2_6_3, range),
            "lock" | "tick" => self.require_flag(options.guarded, "--guarded", AgdaVersion::V2_6_3, range),
            "unused" | "++" | "+" | "-" | "mixed" if !options.polarity => {
                self.error("missing-option", range, "this needs `--polarity`")
            }
            _ => {}
        }
    }

    /// Lowers a telescope, and leaves its binders in scope.
    pub(super) fn bindings<'a>(&mut self, nodes: impl Iterator<Item = Syn<'a>>) -> Vec<Binding> {
        nodes.map(|node| self.binding(node)).collect()
    }

    fn binding(&mut self, syn: Syn) -> Binding {
        if let Some(block) = syn.find(K::Block) {
            return Binding::Let(self.lets(block));
        }
        let dot = syn.first().filter(|it| matches!(it.kind(), K::Dot | K::DotDot));
        let open = syn.children().find(|it| matches!(it.kind(), K::LParen | K::LBrace | K::LBraces | K::LInstance));
        let mut marks =
            Marks { hiding: open.map_or(Hiding::Explicit, hiding), modality: self.modality(syn, dot), label: None };
        let is_mark = |it: &Syn| {
            use K::*;
            matches!(
                it.kind(),
                Dot | DotDot | Attribute | LParen | LBrace | LBraces | LInstance | RParen | RBrace | RInstance
            )
        };
        let mut atoms: Vec<_> = syn.children().take_while(|it| !it.is(K::Colon)).filter(|it| !is_mark(it)).collect();
        if let [label, equals, binder] = atoms[..]
            && equals.is(K::Equals)
        {
            (marks.label, atoms) = (Some(label.text().into()), vec![binder]);
        }
        let (mut binders, mut locals) = (Vec::new(), Vec::new());
        for atom in &atoms {
            if atom.is(K::Dotted) && syn.has(K::Colon) {
                self.malformed(atom.range(), "the dot of an irrelevant variable goes before the brackets");
            }
            self.binders(*atom, marks.clone(), &mut binders, &mut locals);
        }
        if atoms.is_empty() {
            self.malformed(syn.range(), "expected a variable");
        }
        let mut ty = syn.has(K::Colon).then(|| self.part(syn, syn.after(K::Colon)));
        if marks.modality.other
            && let Some(marked) = self.with_tactic(syn, ty.as_ref())
        {
            binders.iter_mut().for_each(|binder| binder.modality.other = false);
            ty = Some(marked);
        }
        locals.into_iter().for_each(|local| self.bind(local));
        Binding::Bind { binders, ty }
    }

    /// The type of a `@tactic` argument carries the tactic, in a built-in function that ignores it.
    pub(super) fn with_tactic(&mut self, binding: Syn, ty: Option<&Expr>) -> Option<Expr> {
        let marker = (self.recorder.is_none() && !self.skips_bodies())
            .then(|| crate::builtin(self.db, self.file, "TACTIC"))??;
        let tactic = binding.all(K::Attribute).find_map(|it| it.descendants(K::Tactic).into_iter().next())?;
        let tactic = self.muted_if(true, |this| {
            this.application(&tactic.children().skip(1).flat_map(Syn::atoms).collect::<Vec<_>>())
        });
        let marker = self.make(binding.range(), ExprKind::Global(marker));
        let ty = ty.cloned().unwrap_or_else(|| self.make(binding.range(), ExprKind::Meta));
        Some(self.apply(binding.range(), marker, [tactic, ty].map(super::expressions::explicit).into()))
    }

    /// Adds the binders of an atom, and the variables that they will bring into scope.
    pub(super) fn binders(&mut self, atom: Syn, mut marks: Marks, binders: &mut Vec<Binder>, locals: &mut Vec<Local>) {
        let (name, pattern) = match (atom.kind(), atom.inner()) {
            (K::Name, _) if !atom.text().contains('.') => (Some(atom), None),
            (K::Underscore, _) => (None, None),
            (K::Paren, Some(inner)) if inner.is(K::Underscore) => (None, None),
            (K::Paren, Some(inner))
                if inner.is(K::Name) && self.env.lookup(inner.text()).only(|it| it.is_pattern()).is_empty() =>
            {
                return self.binders(inner, marks, binders, locals);
            }
            (K::Paren, Some(_)) | (K::RecordExpr, _) => (None, Some(atom)),
            (K::AsPattern, _) => (atom.first(), atom.after(K::At)),
            (K::Dotted, Some(inner)) if !marks.modality.irrelevant && !marks.modality.shape_irrelevant => {
                atom.first().into_iter().for_each(|dot| add_dot(&mut marks.modality, dot));
                return self.binders(inner, marks, binders, locals);
            }
            (K::Implicit | K::Instance, Some(_)) if marks.hiding == Hiding::Explicit => {
                let (label, inner) = self.labelled(atom);
                let marks = Marks { hiding: hiding(atom), label, ..marks };
                return inner
                    .into_iter()
                    .flat_map(Syn::atoms)
                    .for_each(|it| self.binders(it, marks.clone(), binders, locals));
            }
            _ => {
                self.malformed(atom.range(), "expected a variable");
                (None, None)
            }
        };
        let range = name.unwrap_or(atom).range();
        let local = self.new_local(name.map_or("_", Syn::text), range);
        let mut binder = self.binder(&local, range, marks);
        locals.push(local);
        binder.pattern = pattern.map(|pattern| Box::new(self.unbound_pattern(&[pattern], locals)));
        binders.push(binder);
    }

    pub(super) fn binder(&mut self, local: &Local, range: TextRange, marks: Marks) -> Binder {
        let Marks { hiding, modality, label } = marks;
        Binder {
            node: self.node(range),
            local: local.id,
            name: local.name.clone(),
            label,
            hiding,
            modality,
            pattern: None,
        }
    }

    /// Binds atoms that have no type.
    pub(super) fn bind_atoms(&mut self, atoms: &[Syn]) -> Binding {
        let (mut binders, mut locals) = (Vec::new(), Vec::new());
        atoms.iter().for_each(|&atom| self.binders(atom, Marks::default(), &mut binders, &mut locals));
        locals.into_iter().for_each(|local| self.bind(local));
        Binding::Bind { binders, ty: None }
    }

    /// The variable that a `syntax` notation binds, or `_` where it has none.
    pub(super) fn notation_binder(&mut self, atom: Option<Syn>, range: TextRange) -> Binding {
        match atom {
            Some(atom) => self.bind_atoms(&[atom]),
            None => self.hidden_variable("_", Hiding::Explicit, range).0,
        }
    }

    /// A binder that the user cannot mention, and its variable.
    pub(super) fn hidden_variable(&mut self, name: &str, hiding: Hiding, range: TextRange) -> (Binding, Expr) {
        let local = Local { name: name.into(), ..self.new_local("_", range) };
        let binder = self.binder(&local, range, Marks { hiding, ..Marks::default() });
        (Binding::Bind { binders: vec![binder], ty: None }, self.make(range, ExprKind::Local(local.id)))
    }

    pub(super) fn pi(&mut self, syn: Syn) -> Expr {
        let bindings = self.bindings(syn.all(K::Binding));
        let result = self.part(syn, syn.after(K::Arrow));
        self.make(syn.range(), ExprKind::Pi(bindings, Box::new(result)))
    }

    pub(super) fn function_type(&mut self, syn: Syn) -> Expr {
        let mut domain = syn.children().find(|it| !it.is(K::Attribute)).filter(|it| !it.is(K::Arrow));
        let (mut dot, mut marks) = (None, Marks::default());
        while let Some((outer, inner)) = domain.and_then(|it| Some((it, it.inner()?))) {
            match outer.kind() {
                K::Dotted if dot.is_none() => dot = outer.first(),
                K::Implicit | K::Instance if marks.hiding == Hiding::Explicit => marks.hiding = hiding(outer),
                K::Paren => {}
                _ => break,
            }
            domain = Some(inner);
        }
        marks.modality = self.modality(syn, dot);
        let ty = self.part(syn, domain);
        let range = domain.unwrap_or(syn).range();
        let local = self.new_local("_", range);
        let binding = Binding::Bind { binders: vec![self.binder(&local, range, marks)], ty: Some(ty) };
        let result = self.part(syn, syn.after(K::Arrow));
        self.make(syn.range(), ExprKind::Pi(vec![binding], Box::new(result)))
    }

    pub(super) fn lambda(&mut self, syn: Syn) -> Expr {
        let mut bindings = self.bindings(syn.all(K::Binding));
        let modality = self.modality(syn, None);
        if let Some(Binding::Bind { binders, .. }) = bindings.first_mut().filter(|_| syn.has(K::Attribute)) {
            binders.iter_mut().for_each(|binder| binder.modality = modality);
        }
        let absurd = syn
            .children()
            .last()
            .filter(|it| !syn.has(K::Arrow) && matches!(it.kind(), K::Paren | K::Implicit | K::Instance));
        let body = match absurd {
            Some(absurd) => self.absurd_lambda(absurd),
            None => self.part(syn, syn.after(K::Arrow)),
        };
        if bindings.is_empty() {
            Expr { node: self.node(syn.range()), ..body }
        } else {
            self.make(syn.range(), ExprKind::Lambda(bindings, Box::new(body)))
        }
    }
}
