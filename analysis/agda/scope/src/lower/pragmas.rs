//! Pragmas, `unfolding` and `unquoteDecl`.

use lacuna_base::{AgdaVersion, Role as Use, TextRange};
use lacuna_syntax::agda::AgdaKind as K;

use super::{
    Flags, Lowerer,
    items::{INNER_OPAQUE, Item},
};
use crate::{
    file::{Mark, builtin, skeleton},
    hir::{Binding, Decl, DeclKind, Expr, ExprKind, Hiding, Modality, Name, Role, Scheme, SortKind},
    import_graph::imports,
    names::{DefKind, Entry},
    tree::Syn,
};

const REBINDABLE: [&str; 11] =
    ["FROMNAT", "FROMNEG", "FROMSTRING", "REWRITE", "ZERO", "SUC", "NIL", "CONS", "REFL", "NOTHING", "JUST"];

/// The kind of what a `BUILTIN` declares by itself, without an earlier definition.
fn declared_kind(builtin: &str) -> Option<DefKind> {
    Some(match builtin {
        "TYPE" => DefKind::Sort(SortKind::Set),
        "PROP" => DefKind::Sort(SortKind::Prop),
        "STRICTSET" => DefKind::Sort(SortKind::StrictSet),
        "SETOMEGA" => DefKind::Sort(SortKind::SetOmega),
        "PROPOMEGA" => DefKind::Sort(SortKind::PropOmega),
        "STRICTSETOMEGA" => DefKind::Sort(SortKind::StrictSetOmega),
        "LEVELUNIV" => DefKind::Sort(SortKind::Level),
        "SIZEUNIV" => DefKind::Sort(SortKind::Size),
        "CUBEINTERVALUNIV" => DefKind::Sort(SortKind::Interval),
        "IZERO" | "IONE" => DefKind::Constructor,
        "SIZE" | "SIZELT" | "SIZESUC" | "SIZEINF" | "SIZEMAX" | "INTERVAL" | "PARTIAL" | "PARTIALP" | "ISONE"
        | "SUB" | "ID" | "CONID" | "REFLID" => DefKind::Postulate,
        _ => return None,
    })
}

impl Lowerer<'_> {
    pub(super) fn check_safe_pragma(&mut self, word: &str, range: TextRange) {
        let is_unsafe = !matches!(word, "CATCHALL" | "MEASURE");
        if is_unsafe && self.options.safe && !self.file.is_embedded(self.db) {
            self.error("unsafe", range, format!("`--safe` does not allow the `{word}` pragma"));
        }
    }

    pub(super) fn pragma(&mut self, item: &Item) -> Option<Decl> {
        let words: Vec<_> = item.syn.first()?.words().collect();
        let named = match &words[..] {
            [("BUILTIN", _), (builtin, _), (name, range)] => return self.builtin(builtin, name, *range, &item.flags),
            [("REWRITE", _), names @ ..] => {
                self.facts.rewriters.extend(self.options.rewriting.then_some(self.counters.unit));
                names
            }
            [(word @ ("POLARITY" | "INJECTIVE" | "ETA"), range), name, ..] => {
                self.check_safe_pragma(word, *range);
                std::slice::from_ref(name)
            }
            [(word @ "COMPILE", range), _, name, ..] => {
                self.check_safe_pragma(word, *range);
                std::slice::from_ref(name)
            }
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
        let is_lenient = match words.first()?.0 {
            "DISPLAY" => true,
            "COMPILE" => self.options.may_reach(AgdaVersion::V2_7),
            _ => self.options.may_reach(AgdaVersion::V2_8),
        };
        let mut rules = Vec::new();
        for &(name, range) in named {
            let found = self.env.lookup(name);
            self.note_word(name, range, name, &found);
            if let Some(entry) = found.entries.first() {
                let arguments = words.iter().skip(2).map(|(word, _)| *word).collect::<Vec<_>>().join(" ");
                self.facts.marked.push(Mark {
                    pragma: words[0].0.into(),
                    def: entry.definition.id,
                    is_constructor: entry.kind() == DefKind::Constructor,
                    arguments,
                });
                rules.extend(
                    (!matches!(entry.kind(), DefKind::PatternSynonym | DefKind::Sort(_))).then(|| entry.name()),
                );
            } else if found.local.is_none() && !is_lenient {
                self.not_in_scope(name, range);
            }
        }
        let kind = match (words.first()?.0, &rules[..]) {
            ("POLARITY", [name]) => DeclKind::Polarity(name.def, words.len() as u32 - 2),
            ("REWRITE", [_, ..]) if self.options.rewriting => DeclKind::Rewrite(rules),
            _ => return None,
        };
        Some(Decl { node: self.node(item.syn.range()), modifiers: Default::default(), kind })
    }

    fn builtin(&mut self, builtin: &str, name: &str, range: TextRange, flags: &Flags) -> Option<Decl> {
        if name == "_" || name.contains(['(', ')', '{', '}', '@', ';', '"']) {
            self.malformed(range, "expected a name");
            return None;
        }
        if name.contains('.') && declared_kind(builtin).is_some() {
            self.warn("no-effect", range, format!("`BUILTIN {builtin}` declares a name, which cannot be qualified"));
            return None;
        }
        let found = self.env.lookup(name);
        if found.local.is_some() {
            self.error("invalid-builtin", range, "a bound variable cannot be a `BUILTIN`");
        }
        let Some(kind) = declared_kind(builtin).filter(|_| found.is_empty()) else {
            self.note_word(name, range, name, &found);
            if found.is_empty() {
                self.not_in_scope(name, range);
            }
            // Of several constructors, the one is meant whose type has just been bound.
            let builtins = if self.recorder.is_some() {
                &self.facts.builtins
            } else {
                &skeleton(self.db, self.file).facts.builtins
            };
            let is_beside_bound = |it: &&Entry| builtins.iter().any(|bound| bound.1.def.unit == it.definition.id.unit);
            let entry = found.entries.iter().find(is_beside_bound).or(found.entries.first())?;
            if found.is_ambiguous()
                || found.entries.iter().any(|it| it.kind() == DefKind::Field && it.definition.id != entry.definition.id)
            {
                self.ambiguous(name, range, &found);
            } else if matches!(entry.kind(), DefKind::Variable(_) | DefKind::PatternSynonym | DefKind::Macro) {
                self.error("invalid-builtin", range, format!("`{name}` is not a definition that `BUILTIN` can bind"));
            }
            self.bind_builtin(builtin, entry.name(), range, flags);
            let kind = DeclKind::Builtin { builtin: builtin.into(), name: entry.name() };
            return Some(Decl { node: self.node(range), modifiers: Default::default(), kind });
        };
        let def = self.define_word(name, range, kind.symbol());
        let entry = self.entry(name, def, kind, flags);
        self.bind_builtin(builtin, entry.name(), range, flags);
        self.declare(name, range, entry, flags.private);
        let (node, modifiers) = (self.node(range), self.modifiers(flags, Modality::default()));
        if matches!(kind, DefKind::Sort(_)) {
            return None;
        }
        // Without a type of its own, it gets that of its namesake in the built-in modules.
        let ty = self.builtin_type(builtin, range).unwrap_or_else(|| self.make(range, ExprKind::Meta));
        let kind = match builtin {
            "ID" | "CONID" | "REFLID" => {
                DeclKind::Unsupported { defs: vec![def], feature: "the cubical identity type" }
            }
            _ => DeclKind::Signature {
                def,
                name: name.into(),
                ty: Scheme { variables: Vec::new(), ty },
                role: Role::Postulate,
            },
        };
        Some(Decl { node, modifiers, kind })
    }

    fn bind_builtin(&mut self, builtin: &str, name: Name, range: TextRange, flags: &Flags) {
        let is_imported =
            || imports(self.db, self.file).iter().any(|&it| crate::builtin(self.db, it, builtin).is_some());
        let is_bound = self.facts.builtins.iter().any(|it| it.0 == builtin) || is_imported();
        if is_bound && !REBINDABLE.contains(&builtin) && !self.file.is_embedded(self.db) {
            self.reporting(|this| this.error("invalid-builtin", range, format!("`{builtin}` is bound already")));
        }
        if flags.is_mutual && !flags.is_interleaved && builtin != "REWRITE" {
            self.error("misplaced-declaration", range, "a `BUILTIN` pragma cannot stand in a `mutual` block");
        }
        match builtin {
            "REWRITE" => {
                self.require_flag(self.options.rewriting, "--rewriting", AgdaVersion::V2_6_2, range);
                self.facts.rewriters.push(self.counters.unit);
            }
            _ if builtin.starts_with("SIZE") => {
                self.require_flag(self.options.sized_types, "--sized-types", AgdaVersion::V2_6_2, range)
            }
            "CUBEINTERVALUNIV" | "INTERVAL" | "IZERO" | "IONE" | "PATHP" | "PARTIAL" | "PARTIALP" | "ISONE" | "SUB" => {
                self.require_flag(self.options.cubical, "--cubical", AgdaVersion::V2_6_2, range)
            }
            _ => {}
        }
        self.facts.builtins.push((builtin.into(), name));
        self.facts.binders.push(self.counters.unit);
    }

    fn builtin_type(&mut self, name: &str, range: TextRange) -> Option<Expr> {
        let carrier = if name.starts_with("SIZE") { "SIZE" } else { "INTERVAL" };
        let size: Option<Name> = self.recorder.is_none().then(|| builtin(self.db, self.file, carrier)).flatten();
        let universe = ExprKind::Sort(if name == "INTERVAL" { SortKind::Interval } else { SortKind::Size }, Some(0));
        let (arity, result) = match name {
            "SIZE" | "INTERVAL" => (0, universe),
            "SIZELT" => (1, universe),
            "SIZEINF" | "IZERO" | "IONE" => (0, ExprKind::Global(size.clone()?)),
            "SIZESUC" => (1, ExprKind::Global(size.clone()?)),
            "SIZEMAX" => (2, ExprKind::Global(size.clone()?)),
            _ => return None,
        };
        let mut ty = self.make(range, result);
        for _ in 0..arity {
            let Binding::Bind { mut binders, .. } = self.hidden_variable("_", Hiding::Explicit, range).0 else {
                continue;
            };
            binders[0].modality.shape_irrelevant = name == "SIZELT";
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
                defs.extend(found.entries.first().map(|entry| (entry.definition.id, name.text().into())));
                continue;
            }
            let kind = match (syn.has(K::DataKw), index) {
                (false, _) => DefKind::Function,
                (true, 0) => DefKind::Data,
                (true, _) => DefKind::Constructor,
            };
            let def = self.define(name, kind.symbol());
            self.declare_as(name, def, kind, &item.flags);
            defs.push((def, name.text().into()));
        }
        let action = match self.skips_bodies() {
            true => self.make(syn.range(), ExprKind::Meta),
            false => self.inside(|this| this.part(syn, syn.after(K::Equals))),
        };
        let (node, modifiers) = (
            self.node(names.first().copied().or(syn.first())?.range()),
            self.modifiers(&item.flags, Modality::default()),
        );
        Some(Decl { node, modifiers, kind: DeclKind::Unquote { defs, declares: !syn.has(K::UnquoteDefKw), action } })
    }
}
