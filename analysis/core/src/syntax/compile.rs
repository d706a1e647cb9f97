//! From clauses to a case tree. Each node splits on the leftmost pattern of the first clause that is left.

use super::{Case, Clause, Copattern, GlobalId, Pattern, Term, Tree};

/// A clause, as far as the nodes above have not dealt with it.
#[derive(Clone)]
struct Row<'c> {
    /// The patterns on slots, leftmost first. None is a variable or forced.
    tests: Vec<(u32, Test<'c>)>,
    later: &'c [Copattern],
    bound: Vec<u32>,
    body: Option<&'c Term>,
    /// How many patterns come before `later`, and the positions of those that are matched last.
    taken: u32,
    late: &'c [u32],
}

#[derive(Clone)]
enum Test<'c> {
    Case(Case, &'c [Pattern]),
    Field(GlobalId, &'c Pattern),
}

impl<'c> Row<'c> {
    /// Puts the patterns for the slots from `first` on in place of the tests in `replaced`.
    fn place(&mut self, replaced: std::ops::Range<usize>, first: u32, patterns: impl IntoIterator<Item = &'c Pattern>) {
        let mut tests = Vec::new();
        for (slot, pattern) in (first..).zip(patterns) {
            match pattern {
                Pattern::Forced => {}
                Pattern::Bind(position) => self.bound[*position as usize] = slot,
                Pattern::Lit(literal) => tests.push((slot, Test::Case(Case::Lit(literal.clone()), &[]))),
                Pattern::Con(id, args) => tests.push((slot, Test::Case(Case::Con(*id, args.len() as u32), args))),
                Pattern::End(id) => tests.push((slot, Test::Case(Case::Con(*id, 0), &[]))),
                Pattern::Fields(fields) => {
                    tests.extend(fields.iter().map(|(id, inner)| (slot, Test::Field(*id, inner))))
                }
            }
        }
        self.tests.splice(replaced, tests);
    }

    fn arguments(&self) -> impl Iterator<Item = &'c Pattern> + use<'c> {
        self.later.iter().map_while(|next| if let Copattern::Apply(pattern) = next { Some(pattern) } else { None })
    }

    fn case_on(&self, slot: u32) -> Option<(usize, &Case, &'c [Pattern])> {
        self.tests.iter().enumerate().find_map(|(at, test)| match test {
            (on, Test::Case(case, args)) if *on == slot => Some((at, case, *args)),
            _ => None,
        })
    }
}

struct Compiler {
    /// Clauses that match anything are copied into each branch, so a tree can grow exponentially.
    rows_left: usize,
}

impl Tree {
    /// `None` if the tree would be too large.
    pub fn compile(clauses: &[Clause]) -> Option<Tree> {
        if clauses.len() > 1 && clauses.iter().any(Clause::is_face) {
            return clauses.chunks(1).map(Tree::compile).collect::<Option<_>>().map(Tree::System);
        }
        let rows = clauses.iter().map(|Clause { patterns, variables, body, late }| Row {
            taken: 0,
            late,
            tests: Vec::new(),
            later: patterns,
            bound: vec![u32::MAX; *variables as usize],
            body: body.as_ref(),
        });
        Compiler { rows_left: 2_000_000 }.tree(rows.collect(), 0)
    }
}

impl Compiler {
    fn tree(&mut self, mut rows: Vec<Row>, slots: u32) -> Option<Tree> {
        self.rows_left = self.rows_left.checked_sub(rows.len())?;
        // An absurd clause decides the order of the splits, but never matches.
        rows.retain(|row| row.body.is_some() || !row.tests.is_empty() || !row.later.is_empty());
        let Some(first) = rows.first() else { return Some(Tree::default()) };
        let shared = rows.iter().map(|row| row.arguments().count()).min().unwrap_or(0);
        Some(match (first.tests.first(), first.later.first()) {
            (None, None) => Tree::Leaf(first.bound.as_slice().into(), first.body?.clone()),
            _ if shared > 0 => {
                for row in &mut rows {
                    row.place(row.tests.len()..row.tests.len(), slots, row.arguments().take(shared));
                    let is_late = |slot: u32| slot >= slots && row.late.contains(&(row.taken + slot - slots));
                    row.tests.sort_by_key(|(slot, _)| is_late(*slot));
                    (row.later, row.taken) = (&row.later[shared..], row.taken + shared as u32);
                }
                Tree::Intro(shared as u32, Box::new(self.tree(rows, slots + shared as u32)?))
            }
            _ if rows.iter().all(|row| matches!(row.later, [Copattern::Project(_), ..])) => {
                self.cosplit(rows, slots)?
            }
            (Some(&(slot, Test::Field(field, _))), _) => self.project(rows, slot, field, slots)?,
            (Some(&(slot, Test::Case(..))), _) => self.split(rows, slot, slots)?,
            (None, Some(next)) => {
                let is_alike =
                    |row: &Row| row.later.first().map(std::mem::discriminant) == Some(std::mem::discriminant(next));
                let others = rows.split_off(rows.iter().take_while(|row| is_alike(row)).count());
                if others.is_empty() {
                    self.cosplit(rows, slots)?
                } else {
                    Tree::Alternatives(vec![self.tree(rows, slots)?, self.tree(others, slots)?])
                }
            }
        })
    }

    fn project(&mut self, mut rows: Vec<Row>, slot: u32, field: GlobalId, slots: u32) -> Option<Tree> {
        for row in &mut rows {
            let found = row.tests.iter().enumerate().find_map(|(at, test)| match test {
                (on, Test::Field(id, inner)) if (*on, *id) == (slot, field) => Some((at, *inner)),
                _ => None,
            });
            found.into_iter().for_each(|(at, inner)| row.place(at..at + 1, slots, [inner]));
        }
        Some(Tree::Project(slot, field, Box::new(self.tree(rows, slots + 1)?)))
    }

    fn split(&mut self, rows: Vec<Row>, slot: u32, slots: u32) -> Option<Tree> {
        let (mut branches, mut otherwise): (Vec<(Case, Vec<Row>)>, Vec<Row>) = Default::default();
        for mut row in rows {
            let Some((at, case, args)) = row.case_on(slot) else {
                branches.iter_mut().for_each(|(_, rows)| rows.push(row.clone()));
                otherwise.push(row);
                continue;
            };
            let branch = branches.iter().position(|(known, _)| known == case).unwrap_or_else(|| {
                branches.push((case.clone(), otherwise.clone()));
                branches.len() - 1
            });
            row.place(at..at + 1, slots, args);
            branches[branch].1.push(row);
        }
        let branch = |(case, rows): (Case, Vec<Row>)| {
            let filled = slots + if let Case::Con(_, arity) = case { arity } else { 0 };
            Some((case, self.tree(rows, filled)?))
        };
        Some(Tree::Split(
            slot,
            branches.into_iter().map(branch).collect::<Option<_>>()?,
            Box::new(self.tree(otherwise, slots)?),
        ))
    }

    /// Each row goes on with a projection.
    fn cosplit(&mut self, rows: Vec<Row>, slots: u32) -> Option<Tree> {
        let mut branches: Vec<(GlobalId, Vec<Row>)> = Vec::new();
        for row in rows {
            let [Copattern::Project(field), later @ ..] = row.later else { continue };
            match branches.iter_mut().find(|(known, _)| known == field) {
                Some((_, rows)) => rows.push(Row { later, taken: row.taken + 1, ..row }),
                None => branches.push((*field, vec![Row { later, taken: row.taken + 1, ..row }])),
            }
        }
        branches
            .into_iter()
            .map(|(field, rows)| Some((field, self.tree(rows, slots)?)))
            .collect::<Option<_>>()
            .map(Tree::Cosplit)
    }
}
