//! Laws of evaluation, conversion and the kernel, on random programs over numbers and functions.

use std::sync::Arc;

use lacuna_core::kernel::{Kernel, Member, Termination};
use lacuna_core::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const fn id(index: u32) -> GlobalId {
    GlobalId { owner: 0, index }
}
const NAT: GlobalId = id(0);
const ZERO: GlobalId = id(1);
const SUC: GlobalId = id(2);
const PLUS: GlobalId = id(3);

fn param() -> Param {
    Param::new("x", Info::EXPLICIT)
}

fn call(head: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
    head.app(arguments.into_iter().map(|it| Step::Apply(it, Info::EXPLICIT)).collect())
}

/// The type of the functions of this many numbers.
fn function_type(arity: usize) -> Term {
    (0..arity).fold(Term::global(NAT), |result, _| Term::pi(param(), Term::global(NAT), result))
}

/// `zero + n = n`, and `suc m + n = suc (first + n)`.
fn plus_clauses(first: Term) -> Vec<Clause> {
    let clause = |pattern, variables, body| Clause {
        patterns: vec![Copattern::Apply(pattern), Copattern::Apply(Pattern::Bind(variables - 1))],
        variables,
        body: Some(body),
        late: Vec::new(),
    };
    let step = call(Term::con(SUC), [call(Term::global(PLUS), [first, Term::var(0)])]);
    vec![
        clause(Pattern::Con(ZERO, vec![]), 1, Term::var(0)),
        clause(Pattern::Con(SUC, vec![Pattern::Bind(0)]), 2, step),
    ]
}

struct Numbers;

impl Host for Numbers {
    fn signature(&self, id: GlobalId) -> Option<Arc<Signature>> {
        let constructor = |arity| Kind::Constructor { of: NAT, params: 0, arity, numeral: None };
        let (ty, kind) = match id {
            NAT => (Term::sort(SortKind::Type, Term::level(0)), Kind::Type { params: 0 }),
            ZERO => (function_type(0), constructor(0)),
            SUC => (function_type(1), constructor(1)),
            _ => (function_type(2), Kind::Function),
        };
        Some(Arc::new(Signature { name: "".into(), ty, kind }))
    }

    fn definition(&self, id: GlobalId) -> Arc<Definition> {
        Arc::new(match id {
            NAT => Definition::Data { constructors: vec![ZERO, SUC] },
            PLUS => Definition::Cases(Tree::compile(&plus_clauses(Term::var(1))).unwrap()),
            _ => Definition::Opaque,
        })
    }

    fn builtin(&self, _: Builtin) -> Option<GlobalId> {
        None
    }

    fn poll(&self) {}
}

fn with_machine<T>(work: impl for<'a> FnOnce(&Machine<'a>) -> T) -> T {
    with_stack(|| work(&Machine::new(&Arena::default(), &Numbers, Theory::default())))
}

/// A number, in terms of the variables in scope.
#[derive(Clone, Debug)]
enum Number {
    Var(usize),
    Zero,
    Suc(Box<Number>),
    Plus(Box<Number>, Box<Number>),
    /// A value, and a body with one more variable.
    Let(Box<Number>, Box<Number>),
}

impl Number {
    fn term(&self, scope: usize) -> Term {
        match self {
            Number::Var(index) => Term::var(index % scope),
            Number::Zero => Term::con(ZERO),
            Number::Suc(less) => call(Term::con(SUC), [less.term(scope)]),
            Number::Plus(a, b) => call(Term::global(PLUS), [a.term(scope), b.term(scope)]),
            Number::Let(value, body) => call(Term::lam(param(), body.term(scope + 1)), [value.term(scope)]),
        }
    }

    fn function(&self) -> Term {
        Term::lam(param(), Term::lam(param(), self.term(2)))
    }

    fn compute(&self, scope: &[u64]) -> u64 {
        match self {
            Number::Var(index) => scope[scope.len() - 1 - index % scope.len()],
            Number::Zero => 0,
            Number::Suc(less) => 1 + less.compute(scope),
            Number::Plus(a, b) => a.compute(scope) + b.compute(scope),
            Number::Let(value, body) => body.compute(&[scope, &[value.compute(scope)]].concat()),
        }
    }
}

fn number(depth: u32) -> impl Strategy<Value = Number> {
    prop_oneof![Just(Number::Zero), (0..3usize).prop_map(Number::Var)].prop_recursive(depth, 24, 2, |inner| {
        let inner = inner.prop_map(Box::new);
        prop_oneof![
            inner.clone().prop_map(Number::Suc),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| Number::Plus(a, b)),
            (inner.clone(), inner).prop_map(|(a, b)| Number::Let(a, b)),
        ]
    })
}

fn numeral(value: u64) -> Term {
    (0..value).fold(Term::con(ZERO), |less, _| call(Term::con(SUC), [less]))
}

fn normal_form(m: &Machine<'_>, term: &Term) -> Term {
    m.quote_in(&[], m.normalise(m.eval_closed(term)))
}

fn are_equal(m: &Machine<'_>, a: &Number, b: &Number) -> bool {
    let [a, b, ty] = [a.function(), b.function(), function_type(2)].map(|term| m.eval_closed(&term));
    match m.convert(a, b, ty) {
        Conversion::Undecided(_) => panic!("closed terms leave nothing undecided"),
        conversion => matches!(conversion, Conversion::Equal),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn normal_forms_are_stable(it in number(5)) {
        with_machine(|m| {
            let normal = normal_form(m, &it.function());
            assert_eq!(normal_form(m, &normal), normal);
        });
    }

    #[test]
    fn evaluation_is_arithmetic(it in number(4), x in 0..4u64, y in 0..4u64) {
        let applied = call(it.function(), [numeral(x), numeral(y)]);
        with_machine(|m| assert_eq!(normal_form(m, &applied), numeral(it.compute(&[x, y]))));
    }

    /// Having one normal form is an equivalence, so conversion is one too.
    #[test]
    fn conversion_is_having_one_normal_form(a in number(2), b in number(2)) {
        with_machine(|m| {
            let is_same = normal_form(m, &a.function()) == normal_form(m, &b.function());
            assert_eq!([are_equal(m, &a, &b), are_equal(m, &b, &a), are_equal(m, &a, &a)], [is_same, is_same, true]);
        });
    }

    #[test]
    fn the_kernel_accepts_a_term_only_at_its_type(it in number(5), arity in 0..4usize) {
        with_machine(|m| {
            let accepted = Kernel::new(m).check(Mode::default(), m.eval_closed(&it.function()), m.eval_closed(&function_type(arity)));
            assert_eq!(accepted.is_ok(), arity == 2);
        });
    }
}

#[test]
fn a_call_terminates_only_on_a_smaller_argument() {
    let terminates = |first: Term| {
        let clauses = plus_clauses(first);
        with_machine(|m| {
            matches!(m.termination(&[Member { id: PLUS, clauses: Some(&clauses) }], &|_| ()), Termination::Terminates)
        })
    };
    assert!(terminates(Term::var(1)));
    assert!(!terminates(call(Term::con(SUC), [call(Term::con(SUC), [Term::var(1)])])));
}

#[test]
fn the_kernel_wants_every_case() {
    let clauses = plus_clauses(Term::var(1));
    let accepts = |clauses| {
        with_machine(|m| {
            Kernel::new(m).check_definition(Member { id: PLUS, clauses: Some(clauses) }, 0, Default::default()).is_ok()
        })
    };
    assert_eq!([accepts(&clauses), accepts(&clauses[1..])], [true, false]);
}
