//! The interval is the free De Morgan algebra on its variables.

use smallvec::SmallVec;

use super::Step;
use crate::eval::{Block, Elim, Machine, Val, Value, Var};
use crate::syntax::Cubical;

/// A meet of atoms, each as it is or reversed.
type Term<'a> = SmallVec<[(Val<'a>, bool); 3]>;

/// The end that each of some variables is at.
pub type Face<'a> = SmallVec<[(Var<'a>, bool); 3]>;

impl<'a> Machine<'a> {
    pub fn interval(&self) -> Val<'a> {
        self.call(Cubical::Interval, &[])
    }

    pub fn endpoint(&self, is_one: bool) -> Val<'a> {
        self.constant(if is_one { Cubical::One } else { Cubical::Zero })
            .map_or(self.unknown, |end| self.construct(end, &[]))
    }

    /// Which end it is, or else why it is neither.
    pub fn end(&self, point: Val<'a>) -> Result<bool, Block<'a>> {
        match self.reduce(point) {
            (Value::Con(end, _), _) => Ok(self.is(end, Cubical::One)),
            (_, block) => Err(block.stuck()),
        }
    }

    pub fn meet(&self, a: Val<'a>, b: Val<'a>) -> Val<'a> {
        self.call(Cubical::Meet, &[a, b])
    }

    pub fn join(&self, a: Val<'a>, b: Val<'a>) -> Val<'a> {
        self.call(Cubical::Join, &[a, b])
    }

    pub fn reverse(&self, point: Val<'a>) -> Val<'a> {
        self.call(Cubical::Reverse, &[point])
    }

    pub(super) fn connect(&self, connection: Cubical, operands: &[Elim<'a>]) -> Step<'a> {
        let [a, b] = self.leading(operands);
        if connection == Cubical::Reverse {
            let twice = || self.arguments_of(self.whnf(a), Cubical::Reverse).map(|[inner]| inner);
            return self.end(a).map(|end| self.endpoint(!end)).or_else(|block| twice().ok_or(block));
        }
        let absorbs = |end: bool| end == (connection == Cubical::Join);
        match self.end(a) {
            Ok(end) => Ok(if absorbs(end) { a } else { b }),
            Err(block) => self.end(b).map(|end| if absorbs(end) { b } else { a }).map_err(|other| block.or(other)),
        }
    }

    pub(crate) fn is_connection(&self, value: Val<'a>) -> bool {
        matches!(value, Value::Global(head, ..) if [Cubical::Meet, Cubical::Join, Cubical::Reverse].iter().any(|it| self.is(head, *it)))
    }

    fn implies(&self, stronger: &Term<'a>, weaker: &Term<'a>) -> bool {
        let is_same =
            |a: Val<'a>, b: Val<'a>| self.same(a, b) || (!matches!(a, Value::Var(_, [])) && self.convertible(a, b));
        weaker.iter().all(|(a, sign)| stronger.iter().any(|(b, other)| sign == other && is_same(a, b)))
    }

    /// The point, or else its reverse, as a join of terms of which none implies another.
    fn terms(&self, point: Val<'a>, is_plain: bool) -> Vec<Term<'a>> {
        let point = if self.tick() { self.whnf(point) } else { self.unknown };
        let (operands, is_meet) = match point {
            Value::Con(end, _) => return Vec::from_iter((self.is(end, Cubical::One) == is_plain).then(Term::new)),
            _ if let Some([inner]) = self.arguments_of(point, Cubical::Reverse) => return self.terms(inner, !is_plain),
            _ if let Some(operands) = self.arguments_of::<2>(point, Cubical::Meet) => (operands, is_plain),
            _ if let Some(operands) = self.arguments_of::<2>(point, Cubical::Join) => (operands, !is_plain),
            atom => return vec![Term::from_iter([(atom, is_plain)])],
        };
        let [left, right] = operands.map(|operand| self.terms(operand, is_plain));
        let both = |a: &Term<'a>, b: &Term<'a>| {
            a.iter()
                .chain(b.iter().filter(|atom| !self.implies(a, &Term::from_iter([**atom]))))
                .copied()
                .collect::<Term>()
        };
        let all = if is_meet {
            left.iter().flat_map(|a| right.iter().map(|b| both(a, b))).collect()
        } else {
            [left, right].concat()
        };
        self.spend(all.len() * all.len());
        all.into_iter().fold(Vec::new(), |mut kept: Vec<Term>, term: Term| {
            if !kept.iter().any(|known| self.implies(&term, known)) {
                kept.retain(|known| !self.implies(known, &term));
                kept.push(term);
            }
            kept
        })
    }

    pub(crate) fn same_point(&self, a: Val<'a>, b: Val<'a>) -> bool {
        let (a, b) = (self.terms(a, true), self.terms(b, true));
        let within =
            |a: &[Term<'a>], b: &[Term<'a>]| a.iter().all(|term| b.iter().any(|other| self.implies(term, other)));
        within(&a, &b) && within(&b, &a)
    }

    /// The greatest faces on which `point` is 1. An atom that is no variable cannot be assumed, and is left out.
    pub fn faces(&self, point: Val<'a>) -> Result<Vec<Face<'a>>, Block<'a>> {
        let mut faces = Vec::new();
        for term in self.terms(point, true) {
            let mut face = Face::new();
            for (atom, end) in term {
                match self.reduce(atom) {
                    (Value::Var(var, []), _) => face.push((*var, end)),
                    (_, block) if !block.is_final() => return Err(block),
                    _ => {}
                }
            }
            if !face.iter().any(|(var, end)| face.contains(&(var, !end))) {
                faces.push(face);
            }
        }
        Ok(faces)
    }

    pub fn on_face<T>(&self, face: &Face<'a>, work: impl FnOnce() -> T) -> T {
        self.locally(|| {
            face.iter().for_each(|(var, end)| self.refine(var, self.endpoint(*end)));
            work()
        })
    }

    /// The point that is 1 where all these are at their ends.
    pub fn all_at(&self, ends: impl IntoIterator<Item = (Val<'a>, bool)>) -> Val<'a> {
        let atoms = ends.into_iter().map(|(point, end)| if end { point } else { self.reverse(point) });
        atoms.reduce(|a, b| self.meet(a, b)).unwrap_or_else(|| self.endpoint(true))
    }

    pub fn any_of(&self, points: impl IntoIterator<Item = Val<'a>>) -> Val<'a> {
        points.into_iter().reduce(|a, b| self.join(a, b)).unwrap_or_else(|| self.endpoint(false))
    }

    pub(super) fn everywhere(&self, line: Val<'a>) -> Step<'a> {
        let i = self.fresh(self.interval());
        let mut terms = self.terms(self.at(line, i.value()), true);
        if let Some(block) = terms.iter().flatten().map(|atom| self.reduce(atom.0).1).find(|it| !it.is_final()) {
            return Err(block);
        }
        terms.retain(|term| !term.iter().any(|atom| self.mentions(atom.0, i)));
        Ok(self.any_of(terms.into_iter().map(|term| self.all_at(term))))
    }
}
