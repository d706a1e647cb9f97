//! Where names are written, and which can be.

use lacuna_agda_check::checked;
use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::tree::{Syn, TopLevel};
use lacuna_agda_scope::{self as scope, Meaning};
use lacuna_base::{Db, File, Location, Occurrence, ScopeEntry, SymbolKind, TextRange, TextSize};
use lacuna_syntax::agda::AgdaKind as K;

/// The names in the units whose ranges `keep` accepts.
pub(crate) fn occurrences(db: &dyn Db, file: File, keep: impl Fn(TextRange) -> bool) -> Vec<Occurrence> {
    let units = scope::units(db, file).iter().filter(|&&unit| keep(scope::unit_range(db, unit)));
    let mut all: Vec<_> = units.flat_map(|&unit| scope::occurrences(db, unit, |_| true)).collect();
    all.sort_by_key(|it| it.range.start());
    // The type of `f g : A` is read once for each name.
    all.dedup_by_key(|it| it.range);
    all
}

pub(crate) fn occurrence_at(db: &dyn Db, file: File, offset: TextSize) -> Option<Occurrence> {
    // A record's fields belong to its own unit, so the units around the innermost are asked too.
    let units =
        scope::units(db, file).iter().rev().filter(|&&unit| scope::unit_range(db, unit).contains_inclusive(offset));
    let touching = units.flat_map(|&unit| scope::occurrences(db, unit, |range| range.contains_inclusive(offset)));
    let mut occurrence = touching.min_by_key(|it| std::cmp::Reverse(it.range.start()))?;
    if occurrence.targets.len() > 1
        && let Some(def) = choice(db, file, &occurrence)
    {
        occurrence.targets = [scope::def_location(db, def)][..].into();
    }
    Some(occurrence)
}

/// The target that the type checker has picked for an overloaded name.
pub(crate) fn choice(db: &dyn Db, file: File, occurrence: &Occurrence) -> Option<DefId> {
    let unit = scope::unit_at(db, file, occurrence.range.start())?;
    let map = scope::source_map(db, unit);
    let choices = checked(db, unit).choices.iter().map(|(node, def)| (map.range(*node), *def));
    let is_for_it = |(range, def): &(TextRange, DefId)| {
        range.contains_range(occurrence.range) && occurrence.targets.contains(&scope::def_location(db, *def))
    };
    choices.filter(is_for_it).min_by_key(|(range, _)| range.len()).map(|(_, def)| def)
}

/// A `variable` that the parameters of a module or type around it mention is bound at its first mention there.
pub(crate) fn generalised_at(db: &dyn Db, file: File, occurrence: &Occurrence) -> Option<Location> {
    let (SymbolKind::Variable, [target]) = (occurrence.kind, &occurrence.targets[..]) else { return None };
    let inner = |outer: &Syn<'_>| outer.nodes().position(|it| it.range().contains_range(occurrence.range));
    let root = Syn::root(scope::parse(db, file).green());
    let around = std::iter::successors(Some(root), |outer| outer.nodes().nth(inner(outer)?));
    let owners = TopLevel::new(root).header.into_iter().chain(around);
    owners.filter(|it| matches!(it.kind(), K::Module | K::Data | K::Record)).find_map(|owner| {
        let telescope = owner.all(K::Binding).map(Syn::range).reduce(TextRange::cover)?;
        let is_declared_before = target.file != file || target.range.end() <= telescope.start();
        (is_declared_before && telescope.end() <= occurrence.range.start()).then_some(())?;
        let mentions =
            scope::occurrences(db, scope::unit_at(db, file, telescope.start())?, |it| telescope.contains_range(it));
        let first =
            mentions.into_iter().filter(|it| it.targets == occurrence.targets).min_by_key(|it| it.range.start())?;
        // An ordinary variable of an outer binder may be mentioned there too.
        let meaning = scope::scope_at_offset(db, file, first.range.start()).resolve(&first.name);
        matches!(meaning, Some(Meaning::Global(..))).then_some(Location { file, range: first.range })
    })
}

pub(crate) fn in_scope(db: &dyn Db, file: File, offset: TextSize, qualifier: Option<&str>) -> Vec<ScopeEntry> {
    let scope = scope::scope_at_offset(db, file, offset);
    let names = qualifier.map_or_else(|| scope.names(), |qualifier| scope.names_in(qualifier));
    let kind = |meaning| match meaning {
        Meaning::Local(_) => Some(SymbolKind::Variable),
        Meaning::Global(kind, _) => Some(kind.symbol()),
        Meaning::Ambiguous => None,
    };
    let mut modules = scope.module_names(qualifier);
    for (name, _) in &names {
        modules.remove(name);
    }
    let names = names.into_iter().filter_map(|(name, meaning)| Some((name, kind(meaning)?)));
    let all = names.chain(modules.into_iter().map(|name| (name, SymbolKind::Module)));
    all.map(|(name, kind)| ScopeEntry { name, kind, target: None }).collect()
}

pub(crate) fn provenance(db: &dyn Db, file: File, offset: TextSize, name: &str) -> Vec<(Location, String)> {
    let scope = scope::scope_at_offset(db, file, offset);
    let opening = |unit| (Location { file, range: scope::unit_range(db, unit) }, "brought into scope".to_owned());
    let site = |site| (scope::def_location(db, site), "named".to_owned());
    let mut steps: Vec<_> = scope.origins(name).into_iter().map(opening).collect();
    steps.dedup();
    steps.extend(scope.sites(name).into_iter().map(site));
    steps
}
