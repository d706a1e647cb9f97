//! Spares a unit of an open file when the skeleton changes in nothing that the unit has asked about.
//!
//! A query for each name would do the same, but checking those after every keystroke would cost more than it saves.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use crate::{
    UnitId,
    env::{Frame, Local, Stamp, Table},
    file::{Context, Skeleton},
};

/// What the lowering of one unit has looked up. It passes from skeleton to skeleton while all of that stays the same.
#[derive(Clone, Debug, Default)]
pub(crate) struct Asked(Arc<Mutex<Questions>>);

#[derive(Debug, Default)]
struct Questions {
    /// Names, modules and words of operators.
    words: FxHashSet<SmolStr>,
    everything: bool,
}

impl PartialEq for Asked {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Asked {}

impl Asked {
    fn questions(&self) -> MutexGuard<'_, Questions> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn note(&self, word: &str) {
        let mut questions = self.questions();
        if !questions.words.contains(word) {
            questions.words.insert(word.into());
        }
    }

    pub fn note_everything(&self) {
        self.questions().everything = true;
    }

    fn is_free_of(&self, changed: &FxHashSet<&SmolStr>) -> bool {
        let questions = self.questions();
        !questions.everything
            && match changed.len() < questions.words.len() {
                true => !changed.iter().any(|it| questions.words.contains(*it)),
                false => !questions.words.iter().any(|it| changed.contains(it)),
            }
    }
}

pub(crate) type AskedByUnit = FxHashMap<UnitId, Asked>;

/// The times at which the units start that two skeletons share.
struct Clock(Vec<u32>);

impl Clock {
    /// A time in terms that hold for both skeletons: how many shared units cannot see it, and how long after the last.
    fn read(&self, time: u32) -> (usize, u32) {
        let before = self.0.partition_point(|&start| start < time);
        (before, time - before.checked_sub(1).map_or(0, |last| self.0[last]))
    }
}

/// How two skeletons differ.
struct Changes<'a> {
    old: Clock,
    new: Clock,
    words: FxHashSet<&'a SmolStr>,
    /// How many of the shared units come before the first change that may concern any word.
    spared: usize,
}

impl<'a> Changes<'a> {
    fn same_stamp(&self, old: &Stamp, new: &Stamp) -> bool {
        (old.private, old.origin, self.old.read(old.time)) == (new.private, new.origin, self.new.read(new.time))
    }

    fn compare_tables<T: PartialEq>(&mut self, old: &'a Table<T>, new: &'a Table<T>) {
        for (word, now) in new {
            let same = |(a, b): (&(Stamp, T), &(Stamp, T))| self.same_stamp(&a.0, &b.0) && a.1 == b.1;
            if !old.get(word).is_some_and(|before| before.len() == now.len() && before.iter().zip(now).all(same)) {
                self.words.insert(word);
            }
        }
        self.words.extend(old.keys().filter(|word| !new.contains_key(*word)));
    }

    fn compare(&mut self, old: &'a Frame, new: &'a Frame) {
        if (old.parent, old.transparent) != (new.parent, new.transparent) {
            self.spared = 0;
        }
        self.compare_tables(&old.names, &new.names);
        self.compare_tables(&old.modules, &new.modules);
        let operators = old.operators.keys().chain(new.operators.keys());
        self.words.extend(operators.filter(|word| old.operators.get(*word) != new.operators.get(*word)));

        let pairs = old.opened.iter().zip(&new.opened);
        let kept = pairs
            .take_while(|(a, b)| self.same_stamp(&a.stamp, &b.stamp) && a.view == b.view && a.directive == b.directive)
            .count();
        let pairs = old.doubts.iter().zip(&new.doubts);
        let same_doubts = pairs.take_while(|(a, b)| self.same_stamp(&a.0, &b.0) && a.1 == b.1).count();
        for (frame, clock) in [(old, &self.old), (new, &self.new)] {
            let doubts = &frame.doubts[same_doubts..];
            self.words.extend(doubts.iter().flat_map(|it| &it.1.words));
            let wide = doubts.iter().filter(|it| it.1.anything).map(|it| it.0);
            let stamps = wide.chain(frame.opened[kept..].iter().map(|it| it.stamp));
            self.spared = stamps.map(|it| clock.read(it.time).0).fold(self.spared, usize::min);
        }
    }

    fn same_context(&self, old: &Context, new: &Context) -> bool {
        let Context { parent, path, place, next_local, styles } = old;
        let same_local = |(a, b): (&Local, &Local)| {
            self.old.read(a.time) == self.new.read(b.time) && *a == Local { time: a.time, ..b.clone() }
        };
        (parent, path, next_local, styles) == (&new.parent, &new.path, &new.next_local, &new.styles)
            && (place.frame, &place.variables) == (new.place.frame, &new.place.variables)
            && place.locals.len() == new.place.locals.len()
            && place.locals.iter().zip(&new.place.locals).all(same_local)
    }
}

/// Those of the records for `old` that hold for `new` too.
pub(crate) fn still_valid(old: &Skeleton, asked: &AskedByUnit, new: &Skeleton) -> AskedByUnit {
    let shared = |of: &Skeleton, with: &Skeleton| -> Vec<UnitId> {
        of.units.iter().copied().filter(|it| with.starts.contains_key(it)).collect()
    };
    let units = shared(new, old);
    if old.frames.len() != new.frames.len() || units != shared(old, new) {
        return AskedByUnit::default();
    }
    let clock = |of: &Skeleton| Clock(units.iter().map(|it| of.starts[it].time).collect());
    let mut changes = Changes { old: clock(old), new: clock(new), words: FxHashSet::default(), spared: units.len() };
    old.frames.iter().zip(&*new.frames).for_each(|(old, new)| changes.compare(old, new));

    let (mut contexts, mut valid) = (FxHashMap::default(), AskedByUnit::default());
    for unit in &units[..changes.spared] {
        let [before, now] = [old, new].map(|it| &it.starts[unit].context);
        let is_same =
            contexts.entry([before, now].map(Arc::as_ptr)).or_insert_with(|| changes.same_context(before, now));
        valid.extend(
            asked.get(unit).filter(|it| *is_same && it.is_free_of(&changes.words)).map(|it| (*unit, it.clone())),
        );
    }
    valid
}
