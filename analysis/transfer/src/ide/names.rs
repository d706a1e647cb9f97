//! Where names are written, what they lead to, and their types.

use lacuna_base::{
    Db, Description, File, Location, Occurrence, Role, ScopeEntry, Symbol, SymbolKind, TextRange, TextSize,
};
use lacuna_core::{Info, Param};
use smol_str::SmolStr;

use super::report::lowered;
use crate::check::query::with_checker;
use crate::lower::{OPERATORS, Target, lowered_type};
use crate::source::{self, DeclId, Sort, decl_at, declarations, definition, imports, items, kind, layout, place, sort};

pub(crate) fn occurrences(db: &dyn Db, file: File) -> Vec<Occurrence> {
    let (mut found, mut fields) = (Vec::new(), rustc_hash::FxHashMap::<&str, Vec<Location>>::default());
    let mut push = |range: TextRange, kind, targets: &[Location]| {
        let role = if targets.contains(&Location { file, range }) { Role::Definition } else { Role::Use };
        // An operator is a use of the function that it stands for.
        let written = &file.text(db)[range];
        let is_operator = OPERATORS.iter().any(|it| it.0 == written);
        found.extend(targets.first().map(|first| Occurrence {
            targets: targets.into(),
            ..Occurrence::new(
                range,
                if is_operator { &first.file.text(db)[first.range] } else { written },
                kind,
                role,
                *first,
            )
        }));
    };
    // Records are structural, so a label leads to every record type that has it.
    for &id in &source::scope(db, file).order {
        for (label, _) in lowered(db, id).iter().flat_map(|it| &it.fields).filter(|it| it.1) {
            fields
                .entry(&label.name)
                .or_default()
                .push(Location { file: id.file(db), range: place(db, id, label.span) });
        }
    }
    for ((_, range), target) in layout(db, file).imports.iter().zip(imports(db, file)) {
        push(*range, SymbolKind::Module, target.map(|file| Location { file, range: TextRange::default() }).as_slice());
    }
    for &id in declarations(db, file) {
        let local = |span| [Location { file, range: place(db, id, span) }];
        match (sort(db, id), definition(db, id)) {
            (Sort::Derived(class, data), Some(own)) => {
                let end = items(db, id)[0].end();
                for (name, range) in
                    [(class, own.range), (data, TextRange::new(end - TextSize::of(data.as_str()), end))]
                {
                    let target = source::scope(db, file)
                        .names
                        .get(name)
                        .filter(|_| file.text(db).get(std::ops::Range::<usize>::from(range)) == Some(name));
                    push(range, SymbolKind::Type, target.and_then(|it| definition(db, *it)).as_slice());
                }
            }
            (_, own) => own.into_iter().for_each(|own| push(own.range, kind(db, id), &[own])),
        }
        for part in lowered(db, id) {
            part.fields.iter().for_each(|(it, _)| {
                push(place(db, id, it.span), SymbolKind::Field, fields.get(&*it.name).map_or(&[], |it| it))
            });
            part.variables
                .iter()
                .for_each(|(it, _)| push(place(db, id, it.span), SymbolKind::Variable, &local(it.span)));
            for (span, target) in &part.uses {
                match target {
                    Target::Local(binder) => push(place(db, id, *span), SymbolKind::Variable, &local(*binder)),
                    Target::Global(global) if global.owner == 0 => {}
                    Target::Global(global) => {
                        let target = DeclId::owner_of(*global);
                        push(place(db, id, *span), kind(db, target), definition(db, target).as_slice());
                    }
                }
            }
        }
    }
    found.sort_by_key(|it| it.range.start());
    found.dedup_by_key(|it| it.range);
    found
}

pub(crate) fn describe(db: &dyn Db, target: Location) -> Option<Description> {
    let (id, text) = (decl_at(db, target.file, target.range.start())?, target.file.text(db));
    let is_global = definition(db, id) == Some(target);
    let in_signature = source::decl(db, id).is_typed && items(db, id)[0].contains_range(target.range);
    let ty = with_checker(db, id, in_signature, |checker| {
        let signature = checker.run();
        let site = checker.binders.iter().find(|site| place(db, id, site.span) == target.range);
        site.iter().for_each(|site| checker.m.restore(site.refinements));
        Some(checker.show(if is_global { checker.m.eval_closed(&signature?.0) } else { site?.ty }))
    });
    let above = text[..target.range.start().into()].rsplit('\n').skip(1).filter(|_| is_global);
    let mut lines: Vec<_> = above.map_while(|line| line.trim().strip_prefix("--")).map(str::trim).collect();
    lines.reverse();
    let (name, comment) = (
        if is_global { id.name(db) } else { &text[target.range] }.into(),
        Some(lines.join("\n")).filter(|it| !it.is_empty()),
    );
    Some(Description { name, ty: ty.ok()?, comment, ..Description::default() })
}

pub(crate) fn scope(db: &dyn Db, file: File, offset: TextSize) -> Vec<ScopeEntry> {
    let mut entries = Vec::new();
    if let Some(id) = decl_at(db, file, offset) {
        for (label, _) in lowered(db, id)
            .iter()
            .flat_map(|it| &it.variables)
            .filter(|it| place(db, id, it.1).contains_inclusive(offset))
        {
            let target = Some(Location { file, range: place(db, id, label.span) });
            entries.push(ScopeEntry { name: label.name.clone(), kind: SymbolKind::Variable, target });
        }
    }
    let global =
        |id: &DeclId| ScopeEntry { name: id.name(db).clone(), kind: kind(db, *id), target: definition(db, *id) };
    let built_in = crate::check::primitive::TYPES.map(|name| ScopeEntry {
        name: name.into(),
        kind: SymbolKind::Type,
        target: None,
    });
    entries.into_iter().chain(source::scope(db, file).order.iter().map(global)).chain(built_in).collect()
}

/// The labels and types of the fields of `path`, which is a name and then any number of labels, with dots between.
pub(crate) fn fields(db: &dyn Db, file: File, offset: TextSize, path: &str) -> Option<Vec<(SmolStr, String)>> {
    let mut words = path.split('.');
    let name = words.next()?;
    let target = scope(db, file, offset).into_iter().find(|it| it.name == name)?.target?;
    let id = decl_at(db, target.file, target.range.start())?;
    let is_global = definition(db, id) == Some(target);
    let in_signature = source::decl(db, id).is_typed && items(db, id)[0].contains_range(target.range);
    let found = with_checker(db, id, in_signature, |checker| {
        let (m, signature) = (checker.m, checker.run());
        let site = checker.binders.iter().find(|site| place(db, id, site.span) == target.range);
        site.iter().for_each(|site| m.restore(site.refinements));
        let ty = if is_global { m.eval_closed(&signature?.0) } else { site?.ty };
        let record = m.variable(m.param(Param::new(name, Info::EXPLICIT)), ty).value();
        let (record, ty) = words.try_fold((record, ty), |(record, ty), label| {
            checker.field(ty, record, label).map(|(field, ty)| (m.project(record, m.global(field)), ty))
        })?;
        let typed = |label: &SmolStr| Some((label.clone(), checker.show(checker.field(ty, record, label)?.1)));
        checker.record(ty)?.labels(db).iter().map(typed).collect()
    });
    found.ok()?
}

pub(crate) fn outline(db: &dyn Db, file: File) -> Vec<Symbol> {
    let mut symbols = Vec::<Symbol>::new();
    for (id, own) in declarations(db, file).iter().filter_map(|id| Some((*id, definition(db, *id)?))) {
        let range = items(db, id).iter().fold(own.range, |all, item| all.cover(*item));
        let detail = lowered_type(db, id).ty.as_ref().map(|ty| file.text(db)[place(db, id, ty.span)].to_owned());
        let symbol = Symbol {
            name: id.name(db).clone(),
            kind: kind(db, id),
            range,
            name_range: own.range,
            detail,
            children: Vec::new(),
        };
        match symbols
            .last_mut()
            .filter(|data| symbol.kind == SymbolKind::Constructor && data.range.contains_range(range))
        {
            Some(data) => data.children.push(symbol),
            None => symbols.push(symbol),
        }
    }
    symbols
}
