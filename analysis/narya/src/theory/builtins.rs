//! `isBisim` and `glue`, and the terms that the rules of transport are stated with.

use std::sync::{Arc, LazyLock};

use super::term::{Fibrancy, Field, GlobalId, Kind, Modality, Record, Signature, Term, Tree};

pub(crate) const IS_BISIM: GlobalId = GlobalId { owner: 0, index: 0 };
pub(crate) const GLUE: GlobalId = GlobalId { owner: 0, index: 1 };

fn var(level: usize) -> Term {
    Term::var(level)
}

fn universe() -> Term {
    Term::new(Kind::Universe(0))
}

fn path(line: Term, from: Term, to: Term) -> Term {
    Term::new(Kind::Path(line, vec![from, to]))
}

fn applied<const N: usize>(function: Term, arguments: [Term; N]) -> Term {
    arguments.into_iter().fold(function, Term::apply)
}

/// A line of functions applied to lines.
fn applied_along<const N: usize>(function: usize, arguments: [usize; N]) -> Term {
    applied(var(function).inside(1), arguments.map(|it| var(it).inside(1))).lines(1)
}

fn pis<const N: usize>(domains: [(&str, Term); N], codomain: Term) -> Term {
    domains.into_iter().rfold(codomain, |codomain, (name, domain)| Term::pi(name, domain, codomain))
}

fn bisimulation(arguments: [Term; 3]) -> Term {
    applied(Term::new(Kind::Constant(IS_BISIM, 0)), arguments)
}

pub(crate) fn signature(id: GlobalId) -> Signature {
    let correspondence = pis([("_", var(0)), ("_", var(1))], universe());
    let (name, codomain) = match id {
        GLUE => ("glue", Term::pi("Rb", bisimulation([0, 1, 2].map(var)), path(universe().lines(1), var(0), var(1)))),
        _ => ("isBisim", universe()),
    };
    let ty = pis([("A", universe()), ("B", universe()), ("R", correspondence)], codomain);
    Signature { name: name.into(), ty, mode: Some(0) }
}

pub(crate) fn definition(id: GlobalId) -> Arc<Tree> {
    static TREES: LazyLock<[Arc<Tree>; 2]> = LazyLock::new(|| {
        let under = |count, record| (0..count).fold(Arc::new(Tree::Record(record)), |tree, _| Tree::Lam(tree).into());
        let unglue = field("unglue", 0, applied(var(2), [var(4).end(0), var(4).end(1)]));
        [
            under(3, Record { fields: bisimulation_fields(), ..Record::default() }.into()),
            under(4, Record { eta: true, positional: true, fields: vec![unglue], ..Record::default() }.into()),
        ]
    });
    TREES[usize::from(id == GLUE)].clone()
}

fn field(name: &str, dims: usize, ty: Term) -> Field {
    Field { origin: GLUE, name: name.into(), dims, modality: Modality::default(), right_adjoint: "".into(), ty }
}

/// Their types see `A`, `B`, `R` and the self variable.
fn bisimulation_fields() -> Vec<Field> {
    let moved = |name| var(3).project(name, 0).apply(var(4));
    let related = |end: u8, first: usize| applied(var(2).end(end), [var(first), var(first + 1)]);
    let ends = [
        ("a0", var(0).end(0)),
        ("b0", var(1).end(0)),
        ("r0", related(0, 4)),
        ("a1", var(0).end(1)),
        ("b1", var(1).end(1)),
        ("r1", related(1, 7)),
    ];
    let relation = Term::lam("a2", Term::lam("b2", path(applied_along(2, [10, 11]), var(6), var(9))));
    vec![
        field("trr", 0, Term::pi("_", var(0), var(1))),
        field("liftr", 0, Term::pi("a", var(0), applied(var(2), [var(4), moved("trr")]))),
        field("trl", 0, Term::pi("_", var(1), var(0))),
        field("liftl", 0, Term::pi("b", var(1), applied(var(2), [moved("trl"), var(4)]))),
        field("id", 1, pis(ends, bisimulation([path(var(0), var(4), var(7)), path(var(1), var(5), var(8)), relation]))),
    ]
}

/// It sees the line of types.
pub(super) fn fibrancy_type(op: Fibrancy) -> &'static Term {
    static TYPES: LazyLock<[[Term; 2]; 2]> = LazyLock::new(|| {
        let transport = |from: u8| Term::pi("_", var(0).end(from), var(0).end(1 - from));
        let lift = |from: u8| {
            let moved = Term::new(Kind::Fibrancy(var(0), Fibrancy { lifts: false, from })).apply(var(1));
            match from {
                0 => Term::pi("x₀", var(0).end(0), path(var(0), var(1), moved)),
                _ => Term::pi("x₁", var(0).end(1), path(var(0), moved, var(1))),
            }
        };
        [[0, 1].map(transport), [0, 1].map(lift)]
    });
    &TYPES[usize::from(op.lifts)][usize::from(op.from)]
}

/// The identifications of two functions, as functions of three arguments.
/// It sees the lines of domains and of codomains, and the two functions.
pub(super) static CURRIED_TYPE: LazyLock<Term> = LazyLock::new(|| {
    let domains = [("_", var(0).end(0)), ("_", var(0).end(1)), ("_", path(var(0), var(4), var(5)))];
    pis(domains, path(applied_along(1, [6]), var(2).apply(var(4)), var(3).apply(var(5))))
});

/// The element of [`CURRIED_TYPE`] for the identification that it sees.
pub(super) static CURRIED: LazyLock<Term> =
    LazyLock::new(|| (0..3).fold(applied_along(0, [3]), |body, _| Term::lam("_", body)));
