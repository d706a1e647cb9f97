//! Flattens a block into items, and finds which clauses and definitions belong to which signature.

use std::ops::Range;

use lacuna_syntax::agda::AgdaKind as K;
use smol_str::SmolStr;

use super::{Lowerer, Styles};
use crate::{file::OpaqueBlock, notation::words, tree::Syn};

/// The pragmas that speak of the declaration after them.
const ATTACHED_PRAGMAS: [&str; 8] = [
    "TERMINATING",
    "NON_TERMINATING",
    "NO_TERMINATION_CHECK",
    "NON_COVERING",
    "NO_POSITIVITY_CHECK",
    "NO_UNIVERSE_CHECK",
    "CATCHALL",
    "MEASURE",
];

/// Stands for an `opaque` block that is not directly in a module.
pub(super) const INNER_OPAQUE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Section {
    #[default]
    Plain,
    Postulate,
    Primitive,
    Variable,
    Field,
    Constructor,
}

/// What the blocks and pragmas around a declaration say of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Flags {
    pub private: bool,
    pub is_abstract: bool,
    pub is_instance: bool,
    pub is_macro: bool,
    pub is_mutual: bool,
    pub is_interleaved: bool,
    /// The first item of a `mutual` block.
    pub starts_mutual: bool,
    pub opaque: Option<u32>,
    pub section: Section,
    pub pragmas: Vec<SmolStr>,
}

impl Flags {
    /// What reaches into a nested module or `where` block.
    pub fn inherited(&self) -> Flags {
        Flags { is_abstract: self.is_abstract, opaque: self.opaque, ..Flags::default() }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Item<'a> {
    pub syn: Syn<'a>,
    pub flags: Flags,
}

impl Item<'_> {
    pub fn is_function_signature(&self) -> bool {
        self.syn.is(K::Signature) && self.flags.section == Section::Plain
    }

    /// A data type or record with its head and its body.
    pub fn is_whole_type(&self) -> bool {
        self.is_type() && self.syn.has(K::Block) && (self.syn.has(K::Colon) || self.syn.is_broken())
    }

    pub fn is_type(&self) -> bool {
        matches!(self.syn.kind(), K::Data | K::Record)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Declared<'a> {
    pub step: usize,
    pub name: Syn<'a>,
    pub kind: K,
}

/// One declaration, or a run of clauses of one function.
#[derive(Debug)]
pub(super) struct Step<'a> {
    pub items: Range<usize>,
    /// The earlier signatures that it defines. For clauses, several mean that they are ambiguous.
    pub defines: Vec<Declared<'a>>,
}

pub(super) struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    pub undefined: Vec<Declared<'a>>,
}

impl Lowerer<'_> {
    pub(super) fn flatten<'a>(
        &mut self,
        statements: impl IntoIterator<Item = Syn<'a>>,
        flags: &Flags,
    ) -> Vec<Item<'a>> {
        let mut items = Vec::new();
        self.flatten_into(&mut statements.into_iter(), flags, false, &mut items);
        items
    }

    fn flatten_into<'a>(
        &mut self,
        statements: &mut dyn Iterator<Item = Syn<'a>>,
        outer: &Flags,
        mut may_unfold: bool,
        items: &mut Vec<Item<'a>>,
    ) {
        let mut flags = outer.clone();
        for syn in statements {
            if syn.is(K::Unfolding) && !may_unfold {
                let message = "`unfolding` can only stand at the start of an `opaque` block";
                self.statement(syn, |this| this.error("misplaced-declaration", syn.range(), message));
            }
            may_unfold &= syn.is(K::Unfolding) || syn.is_broken();
            let pragma = syn.first().filter(|_| syn.is(K::PragmaDecl)).and_then(|pragma| pragma.words().next());
            if let Some((word, range)) = pragma.filter(|(word, _)| ATTACHED_PRAGMAS.contains(word)) {
                self.check_safe_pragma(word, range);
                flags.pragmas.push(word.into());
                continue;
            }
            if syn.is(K::Group) {
                self.flatten_group(syn, flags, items);
            } else {
                items.push(Item { syn, flags });
            }
            flags = outer.clone();
        }
    }

    fn flatten_group<'a>(&mut self, group: Syn<'a>, mut flags: Flags, items: &mut Vec<Item<'a>>) {
        let Some(keyword) = group.first() else { return };
        let (first, was_mutual) = (items.len(), flags.is_mutual);
        if flags.section != Section::Plain && !matches!(keyword.kind(), K::InstanceKw | K::PrivateKw) {
            self.error("misplaced-declaration", keyword.range(), "only signatures can stand in this block");
        }
        match keyword.kind() {
            K::PrivateKw if flags.section == Section::Constructor => {
                self.error("misplaced-declaration", keyword.range(), "a constructor cannot be private");
            }
            K::PrivateKw => flags.private = true,
            K::AbstractKw => flags.is_abstract = true,
            K::InstanceKw => flags.is_instance = true,
            K::MacroKw => flags.is_macro = true,
            K::MutualKw if flags.is_mutual && !flags.is_interleaved => {
                self.error("misplaced-declaration", keyword.range(), "`mutual` cannot stand inside `mutual`");
            }
            K::MutualKw => flags.is_mutual = true,
            K::InterleavedKw => (flags.is_mutual, flags.is_interleaved) = (true, true),
            K::PostulateKw => flags.section = Section::Postulate,
            K::PrimitiveKw => flags.section = Section::Primitive,
            K::VariableKw => flags.section = Section::Variable,
            K::FieldKw => flags.section = Section::Field,
            K::ConstructorKw => flags.section = Section::Constructor,
            _ => {
                if flags.is_mutual {
                    self.error("misplaced-declaration", keyword.range(), "`opaque` cannot stand inside `mutual`");
                }
                flags.opaque = Some(self.opaque_block(flags.opaque));
            }
        }
        self.flatten_into(
            &mut group.find(K::Block).into_iter().flat_map(Syn::nodes),
            &flags,
            keyword.is(K::OpaqueKw),
            items,
        );
        if let Some(item) = items.get_mut(first).filter(|_| flags.is_mutual && !was_mutual) {
            item.flags.starts_mutual = true;
        }
    }

    fn opaque_block(&mut self, outer: Option<u32>) -> u32 {
        if !self.recorder.as_ref().is_some_and(|recorder| recorder.is_between_units) {
            return INNER_OPAQUE;
        }
        let unfolds = outer.map(|outer| (self.file, outer)).into_iter().collect();
        self.facts.opaque_blocks.push(OpaqueBlock { defs: Vec::new(), unfolds });
        self.facts.opaque_blocks.len() as u32 - 1
    }
}

/// Visits the tokens of a left-hand side that are not in dot patterns.
pub(super) fn lhs_tokens<'a>(clause: Syn<'a>, mut visit: impl FnMut(Syn<'a>)) {
    if let Some(lhs) = clause.find(K::Lhs) {
        lhs.walk(&mut |it| {
            if !it.is_node() {
                visit(it);
            }
            !it.is(K::Dotted)
        });
    }
}

/// The name that is all of a left-hand side.
pub(super) fn sole_name(clause: Syn<'_>) -> Option<Syn<'_>> {
    let unwrapped = std::iter::successors(clause.find(K::Lhs)?.first(), |it| it.inner().filter(|_| it.is(K::Paren)));
    unwrapped.last().filter(|it| it.is(K::Underscore) || it.is(K::Name) && !it.text().contains('.'))
}

fn starts_with(clause: Syn, name: &str) -> bool {
    clause.first().and_then(Syn::first).and_then(Syn::first).is_some_and(|it| it.text() == name)
}

fn lhs_words(clause: Syn<'_>) -> Vec<&str> {
    let mut found = Vec::new();
    lhs_tokens(clause, |token| {
        if matches!(token.kind(), K::Name | K::Ellipsis) {
            found.push(token.text());
        }
    });
    found
}

/// Operators are not resolved yet, so a clause may be a function's if it has the words of its name in order.
fn could_define(clause: Syn, written: &[&str], name: &str, styles: &Styles) -> bool {
    let has_all = |mut wanted: &mut dyn Iterator<Item = &str>| {
        let mut present = written.iter().flat_map(|word| words(word));
        Iterator::all(&mut wanted, |word| present.any(|it| it == word))
    };
    if name == "_" {
        return sole_name(clause).is_some_and(|it| it.is(K::Underscore));
    }
    let syntax = || styles.get(name).and_then(|style| style.syntax.as_ref());
    written.contains(&name) || has_all(&mut words(name)) || syntax().is_some_and(|it| has_all(&mut it.words()))
}

fn continues(written: &[&str]) -> bool {
    written.iter().any(|word| matches!(*word, "..." | "…"))
}

pub(super) fn plan<'a>(items: &[Item<'a>], styles: &Styles) -> Plan<'a> {
    let mut steps: Vec<Step> = Vec::new();
    // Each signature that can still be defined, and whether it has been: in `interleaved mutual` it can be again.
    let mut open: Vec<(Declared<'a>, bool)> = Vec::new();
    let mut index = 0;
    while let Some(item) = items.get(index) {
        let (syn, step) = (item.syn, steps.len());
        let stays_open = item.flags.is_interleaved && !item.flags.starts_mutual;
        open.retain(|(declared, is_defined)| !is_defined || stays_open && declared.name.is(K::Name));
        let named = |open: &[(Declared<'a>, bool)], name: Syn, is_function: bool| {
            let fits = |it: &Declared| it.name.text() == name.text() && (it.kind == K::Signature) == is_function;
            open.iter().map(|it| it.0).find(fits)
        };
        let (mut end, mut defines) = (index + 1, Vec::new());
        match syn.kind() {
            _ if item.is_function_signature() => {
                let names = syn.declared_names().into_iter();
                open.extend(names.map(|(name, _)| (Declared { step, name, kind: K::Signature }, false)));
            }
            K::Clause if item.flags.section == Section::Plain => {
                let written = if open.len() == 1 && starts_with(syn, open[0].0.name.text()) {
                    vec![open[0].0.name.text()]
                } else {
                    lhs_words(syn)
                };
                let functions = open.iter().map(|it| it.0).filter(|it| it.kind == K::Signature);
                defines.extend(functions.filter(|it| could_define(syn, &written, it.name.text(), styles)));
                if defines.len() > 1 && defines.iter().all(|it| it.name.text() == defines[0].name.text()) {
                    defines.truncate(1);
                }
                if let Some(function) = defines.last().map(|it| it.name.text()).filter(|name| *name != "_") {
                    end += clauses_of(&items[end..], &item.flags, function, styles);
                }
            }
            K::Unquote if syn.has(K::UnquoteDefKw) => {
                let names = syn.children().take_while(|it| !it.is(K::Equals));
                defines.extend(names.filter_map(|name| named(&open, name, true)));
            }
            K::Data | K::Record => match syn.name() {
                Some(name) if !syn.has(K::Block) => open.push((Declared { step, name, kind: syn.kind() }, false)),
                Some(name) if name.is(K::Name) => {
                    defines.extend(named(&open, name, false));
                    if defines.is_empty() && item.flags.is_interleaved {
                        open.push((Declared { step, name, kind: syn.kind() }, true));
                    }
                }
                _ => defines.extend(
                    open.iter()
                        .map(|it| it.0)
                        .filter(|it| it.kind == K::Data && (item.flags.is_interleaved || syn.is_broken())),
                ),
            },
            K::Signature if item.flags.section == Section::Constructor => {
                defines.extend(open.iter().map(|it| it.0).filter(|it| it.kind == K::Data));
            }
            _ => {}
        }
        for (declared, is_defined) in &mut open {
            *is_defined |= defines.iter().any(|it| it.name.range() == declared.name.range());
        }
        steps.push(Step { items: index..end, defines });
        index = end;
    }
    Plan { steps, undefined: open.into_iter().filter(|(_, is_defined)| !is_defined).map(|it| it.0).collect() }
}

/// How many of `items` go on with the clauses of `function`.
fn clauses_of(items: &[Item], flags: &Flags, function: &str, styles: &Styles) -> usize {
    let belongs = |item: &&Item| {
        let fits = || {
            let written = lhs_words(item.syn);
            continues(&written)
                || could_define(item.syn, &written, function, styles)
                || item.syn.is_broken() && written.is_empty()
        };
        item.syn.is(K::Clause)
            && item.flags.section == flags.section
            && !item.flags.pragmas.iter().any(|it| it != "CATCHALL" && !flags.pragmas.contains(it))
            && (starts_with(item.syn, function) || fits())
    };
    // A line that does not parse does not cut a function in two.
    let run =
        items.iter().map_while(|item| if belongs(&item) { Some(true) } else { item.syn.is_broken().then_some(false) });
    run.enumerate().filter(|(_, belongs)| *belongs).last().map_or(0, |(last, _)| last + 1)
}

/// The runs of items that are checked together: from each signature to its definition, and each `mutual` block.
pub(super) fn units(items: &[Item], plan: &Plan) -> Vec<Range<usize>> {
    let mut units: Vec<Range<usize>> = Vec::new();
    for step in &plan.steps {
        let flags = &items[step.items.start].flags;
        let joined = step.items.start - usize::from(flags.is_mutual && !flags.starts_mutual && step.items.start > 0);
        let mut start = step.defines.iter().map(|it| plan.steps[it.step].items.start).fold(joined, usize::min);
        while let Some(earlier) = units.pop_if(|earlier| earlier.end > start) {
            start = start.min(earlier.start);
        }
        units.push(start..step.items.end);
    }
    units
}
