//! What a call does to the sizes of arguments.

/// How many constructors smaller one value is than another. Where nothing is known, there is no `Descent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Descent {
    pub by: i32,
    /// False where it rests only on a variable `j : Size< i` whose type may be empty.
    pub counts: bool,
}

impl Descent {
    pub const SAME: Descent = Descent { by: 0, counts: false };

    pub fn of(by: i32) -> Descent {
        Descent { by, counts: by > 0 }
    }

    pub fn plus(self, other: Descent) -> Descent {
        Descent { by: self.by + other.by, counts: self.counts || other.counts }
    }

    /// Keeps the number of matrices finite.
    pub fn within(self, depth: u8) -> Option<Descent> {
        let depth = i32::from(depth);
        (self.by >= -depth).then_some(Descent { by: self.by.min(depth + 1), ..self })
    }
}

/// The known descents from an argument of the caller to one of the callee, in order. Argument 0 stands for guardedness.
#[derive(Clone, PartialEq)]
pub(super) struct Matrix(Vec<((u32, u32), Descent)>);

impl Matrix {
    pub fn new(mut entries: Vec<((u32, u32), Descent)>) -> Matrix {
        entries.sort_unstable_by_key(|(place, descent)| (*place, std::cmp::Reverse(*descent)));
        entries.dedup_by_key(|(place, _)| *place);
        Matrix(entries)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// This call, and then `next`.
    pub fn then(&self, next: &Matrix, depth: u8) -> Matrix {
        let mut entries = Vec::new();
        for &((from, middle), first) in &self.0 {
            let onward = next.0[next.0.partition_point(|(place, _)| place.0 < middle)..].iter();
            for &((_, to), second) in onward.take_while(|(place, _)| place.0 == middle) {
                entries.extend(first.plus(second).within(depth).map(|descent| ((from, to), descent)));
            }
        }
        Matrix::new(entries)
    }

    pub fn is_no_better_than(&self, other: &Matrix) -> bool {
        self.0.iter().all(|(place, descent)| {
            let found = other.0.binary_search_by_key(place, |entry| entry.0);
            found.is_ok_and(|at| other.0[at].1.by >= descent.by && other.0[at].1.counts >= descent.counts)
        })
    }

    /// Whether going round again tells nothing worse, and yet no argument gets smaller than itself.
    pub fn may_loop(&self, depth: u8) -> bool {
        let descends = |((from, to), descent): &((u32, u32), Descent)| from == to && descent.by > 0 && descent.counts;
        !self.0.iter().any(descends) && self.is_no_better_than(&self.then(self, depth))
    }
}
