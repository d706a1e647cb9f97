//! Pragmas, `unfolding` and `unquoteDecl`.

use lacuna_base::{Role as Use, TextRange};
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Flags, Lowerer,
    items::{INNER_OPAQUE, Item},
};
use crate::{
    file::builtin,
    hir::{Binding, Decl, DeclKind, Expr, ExprKind, Hiding, Modality, Name, Role, Scheme, SortKind},
    names::DefKind,
    tree::Syn,
};

/// The kind of what a `BUILTIN` declares by itself, without an earlier definition.
fn declared_kind(builtin: &str) -> Option<DefKind> {
    Some(match builtin {
        "TYPE" => DefKind::Sort(SortKind::Set),
        "PROP" => DefKind::Sort(SortKind::Prop),
        "STRICTSET" => DefKind::Sort(SortKind::StrictSet),
        "SETOMEGA" => DefKind::Sort(SortKind::SetOmega),
        "PROPOMEGA" => DefKind::Sort(SortKind::PropOmega),
        "STRICTSETOMEGA" => DefKind::Sort(SortKind::StrictSetOmega),
        "LEVELUNIV" | "SIZEUNIV" | "CUBEINTERVALUNIV" => DefKind::Sort(SortKind::Other),
        "IZERO" | "IONE" => DefKind::Constructor,
        "SIZE" | "SIZELT" | "SIZESUC" | "SIZEINF" | "SIZEMAX" | "INTERVAL" | "PARTIAL" | "PARTIALP" | "ISONE"
        | "SUB" | "ID" | "CONID" | "REFLID" => DefKind::Postulate,
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn check_safe_pragma(&mut self, word: &str, range: TextRange) {
        let is_unsafe = !matches!(word, "CATCHALL" | "MEASURE");
        if is_unsafe && self.options.has("--safe") && !self.file.is_embedded(self.db) {
            self.error("unsafe", range, format!("`--safe` does not allow the `{word}` pragma"));
        }
    }

    pub(super) fn pragma(&mut self, item: &Item) -> Option<Decl> {
        let words: Vec<_> = item.syn.first()?.words().collect();
        let named = match &words[..] {
            [("BUILTIN", _), (builtin, _), (name, range)] => return self.builtin(builtin, name, *range, &item.flags),
            [("REWRITE", _), names @ ..] => {
                self.facts.has_rewrite_rules = true;
                names
            }
            [(word @ ("POLARITY" | "INJECTIVE" | "ETA"), range), name, ..] => {
                self.check_safe_pragma(word, *range);
                std::slice::from_ref(name)
            }
            [("COMPILE", _), _, name, ..] => std::slice::from_ref(name),
            [
                (
                    "INLINE"
                    | "NOINLINE"
                    | "STATIC"
                    | "WARNING_ON_USAGE"
                    | "INJECTIVE_FOR_INFERENCE"
                    | "NOT_PROJECTION_LIKE",
                    _,
                ),
                name,
                ..,
            ] => std::slice::from_ref(name),
            [("DISPLAY" | "OVERLAPPABLE" | "OVERLAPPING" | "OVERLAPS" | "INCOHERENT", _), names @ ..] => names,
            _ => &[],
        };
        for &(name, range) in named {
            let found = self.env.lookup(name);
            self.note_word(name, range, name, &found);
            if let (pragma @ ("ETA" | "INLINE"), Some(entry)) = (words[0].0, found.entries.first()) {
                self.facts.marked.push((pragma.into(), entry.definition.id));
            }
        }
        None
    }

    fn builtin(&mut self, builtin: &str, name: &str, range: TextRange, flags: &Flags) -> Option<Decl> {
        if name == "_" || name.contains(['(', ')', '{', '}', '@', ';', '"']) {
            self.malformed(range, "expected a name");
            return None;
        }
        let found = self.env.lookup(name);
        if found.local.is_some() {
            self.error("invalid-builtin", range, "a bound variable cannot be a `BUILTIN`");
        }
        let Some(kind) = declared_kind(builtin).filter(|_| found.is_empty()) else {
            self.note_word(name, range, name, &found);
            match found.entries.first() {
                Some(entry) => self.facts.builtins.push((builtin.into(), entry.name())),
                None if found.is_empty() => self.not_in_scope(name, range),
                None => {}
            }
            return None;
        };
        let def = self.define_word(name, range, kind.symbol());
        let entry = self.entry(name, def, kind, flags);
        self.facts.builtins.push((builtin.into(), entry.name()));
        self.declare(name, range, entry, flags.private);
        let (node, modifiers) = (self.node(range), self.modifiers(flags, Modality::default()));
        let kind = match self.builtin_type(builtin, range) {
            Some(ty) => DeclKind::Signature {
                def,
                name: name.into(),
                ty: Scheme { variables: Vec::new(), ty },
                role: Role::Postulate,
            },
            None if matches!(kind, DefKind::Sort(_)) => return None,
            None => DeclKind::Unsupported { defs: vec![def], feature: "cubical primitives" },
        };
        Some(Decl { node, modifiers, kind })
    }

    fn builtin_type(&mut self, name: &str, range: TextRange) -> Option<Expr> {
        let size: Option<Name> = self.recorder.is_none().then(|| builtin(self.db, self.file, "SIZE")).flatten();
        let universe = ExprKind::Sort(SortKind::Set, Some(0));
        let (arity, result) = match name {
            "SIZE" | "INTERVAL" => (0, universe),
            "SIZELT" => (1, universe),
            "SIZEINF" => (0, ExprKind::Global(size.clone()?)),
            "SIZESUC" => (1, ExprKind::Global(size.clone()?)),
            "SIZEMAX" => (2, ExprKind::Global(size.clone()?)),
            _ => return None,
        };
        let mut ty = self.make(range, result);
        for _ in 0..arity {
            let Binding::Bind { binders, .. } = self.hidden_variable("_", Hiding::Explicit, range).0 else { continue };
            let binding = Binding::Bind { binders, ty: Some(self.make(range, ExprKind::Global(size.clone()?))) };
            ty = self.make(range, ExprKind::Pi(vec![binding], Box::new(ty)));
        }
        Some(ty)
    }

    pub(super) fn unfolding(&mut self, item: &Item) {
        let Some(block) = item.flags.opaque else { return };
        for name in item.syn.all(K::Name) {
            let (found, _) = self.lookup(name.text());
            self.note_use(name, name.text(), &found);
            if found.is_empty() && self.env.doubts_about(name.text()) {
                self.is_broken = true;
            } else if found.is_empty() {
                let message = format!("`{}` is not in scope, so this unfolds nothing", name.text());
                self.warn("no-effect", name.range(), message);
            }
            let unfolded = found
                .entries
                .iter()
                .filter_map(|it| Some((it.definition.id.unit.file(self.db), it.definition.opaque?)));
            if let Some(own) = self.facts.opaque_blocks.get_mut(block as usize) {
                own.unfolds.extend(unfolded);
            }
        }
        // Only the blocks directly in a module are known to the skeleton.
        self.is_broken |= block == INNER_OPAQUE;
    }

    pub(super) fn unquote(&mut self, item: &Item) -> Option<Decl> {
        let syn = item.syn;
        let names: Vec<Syn> = syn.children().take_while(|it| !it.is(K::Equals)).filter(|it| it.is(K::Name)).collect();
        let mut defs = Vec::new();
        for (index, &name) in names.iter().enumerate() {
            if syn.has(K::UnquoteDefKw) {
                let found = self.env.lookup(name.text());
                self.refer(
                    name.range(),
                    name.text(),
                    DefKind::Function.symbol(),
                    Use::Use,
                    found.entries.iter().map(|it| it.site),
                );
                defs.extend(found.entries.first().map(|entry| entry.definition.id));
                continue;
            }
            let kind = match (syn.has(K::DataKw), index) {
                (false, _) => DefKind::Function,
                (true, 0) => DefKind::Data,
                (true, _) => DefKind::Constructor,
            };
            let def = self.define(name, kind.symbol());
            self.declare_as(name, def, kind, &item.flags);
            defs.push(def);
        }
        if !self.skips_bodies() {
            self.inside(|this| this.part(syn, syn.after(K::Equals)));
        }
        let (node, modifiers) = (
            self.node(names.first().copied().or(syn.first())?.range()),
            self.modifiers(&item.flags, Modality::default()),
        );
        Some(Decl { node, modifiers, kind: DeclKind::Unsupported { defs, feature: "unquoteDecl" } })
    }
}
