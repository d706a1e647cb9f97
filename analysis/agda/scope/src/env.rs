//! The scopes that are open at a place, and looking names up in them.
//!
//! A frame only grows, and stamps each thing with the time of its arrival. So the scope before any declaration of a
//! file is a frame of the finished skeleton and a time, and needs no copy.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::{
    UnitId,
    asked::Asked,
    hir::{DefId, LocalId, Name},
    names::{Contents, DefKind, Directive, Doubt, Entries, Entry, OperatorIndex, View, index_operator, sort_names},
    notation::Style,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub time: u32,
    pub private: bool,
    /// The unit whose `open` or `import` brought it. `None` for what is declared here.
    pub origin: Option<UnitId>,
}

pub(crate) type Table<T> = FxHashMap<SmolStr, SmallVec<[(Stamp, T); 1]>>;

/// A private `open` without `using`, which is searched rather than copied.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Opened {
    pub stamp: Stamp,
    pub view: View,
    pub directive: Directive,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Frame {
    pub parent: Option<usize>,
    /// Holds what a `let` opens: declarations go to the frame around it.
    pub transparent: bool,
    pub names: Table<Entry>,
    /// An import stands under its whole dotted name.
    pub modules: Table<View>,
    pub opened: Vec<Opened>,
    pub operators: OperatorIndex,
    instances: Vec<(u32, Name)>,
    pub doubts: Vec<(Stamp, Doubt)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Local {
    pub name: SmolStr,
    pub id: LocalId,
    pub site: DefId,
    pub style: Style,
    pub time: u32,
}

/// Everything about a scope that ends with a binder's reach.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub frame: usize,
    pub locals: Vec<Local>,
    /// The `variable`s that an enclosing telescope has generalised over.
    pub variables: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Env {
    /// The skeleton's frames, of which only what came before `cutoff` is seen. They take the first indices.
    shared: Arc<[Frame]>,
    cutoff: u32,
    /// Is told of all that is looked up.
    pub asked: Option<Asked>,
    pub own: Vec<Frame>,
    pub time: u32,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Found {
    pub local: Option<Local>,
    /// Beside a local, only what was opened after it was bound, which makes the name ambiguous.
    pub entries: Entries,
    pub origins: SmallVec<[UnitId; 2]>,
}

impl Found {
    fn add(&mut self, entry: Entry, origin: Option<UnitId>) {
        self.origins.extend(origin);
        if !self.entries.iter().any(|known| known.is_same(&entry)) {
            self.entries.push(entry);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.local.is_none() && self.entries.is_empty()
    }

    pub fn is_synonym(&self) -> bool {
        self.local.is_none() && !self.is_empty() && self.entries.iter().all(|it| it.kind() == DefKind::PatternSynonym)
    }

    pub fn is_ambiguous(&self) -> bool {
        match &self.entries[..] {
            [] => false,
            [first, rest @ ..] => self.local.is_some() || !rest.iter().all(|it| it.kind().overloads(first.kind())),
        }
    }

    /// Only its entries of these kinds, unless a local hides them.
    pub fn only(mut self, keep: impl Fn(DefKind) -> bool) -> Found {
        let is_hidden = self.local.take().is_some() && self.entries.is_empty();
        self.entries.retain(|entry| !is_hidden && keep(entry.kind()));
        self
    }

    pub fn names(&self) -> Vec<Name> {
        self.entries.iter().map(Entry::name).collect()
    }
}

pub(crate) type Views = SmallVec<[(View, Option<UnitId>); 1]>;

impl Env {
    pub fn new() -> Self {
        Self {
            shared: Arc::default(),
            cutoff: 0,
            asked: None,
            own: vec![Frame::default()],
            time: 0,
            place: Place::default(),
        }
    }

    /// Goes on from a point of a skeleton, in a frame of its own.
    pub fn resume(shared: Arc<[Frame]>, place: Place, time: u32) -> Self {
        let mut env = Self { shared, cutoff: time, asked: None, own: Vec::new(), time, place };
        env.push(false);
        env
    }

    pub fn push(&mut self, transparent: bool) -> usize {
        self.own.push(Frame { parent: Some(self.place.frame), transparent, ..Frame::default() });
        self.place.frame = self.shared.len() + self.own.len() - 1;
        self.place.frame
    }

    /// A frame, and the last time that is seen of it.
    fn frame(&self, index: usize) -> (&Frame, u32) {
        match index.checked_sub(self.shared.len()) {
            Some(own) => (&self.own[own], u32::MAX),
            None => (&self.shared[index], self.cutoff),
        }
    }

    fn frame_mut(&mut self, index: usize) -> &mut Frame {
        &mut self.own[index - self.shared.len()]
    }

    /// Innermost first.
    pub fn frames(&self) -> impl Iterator<Item = (&Frame, u32)> {
        self.asked.iter().for_each(Asked::note_everything);
        self.chain()
    }

    /// The same, for whoever reads nothing in them but what concerns `word`.
    fn frames_for(&self, word: &str) -> impl Iterator<Item = (&Frame, u32)> {
        self.asked.iter().for_each(|asked| asked.note(word));
        self.chain()
    }

    fn chain(&self) -> impl Iterator<Item = (&Frame, u32)> {
        std::iter::successors(Some(self.frame(self.place.frame)), |(frame, _)| Some(self.frame(frame.parent?)))
    }

    pub fn is_transparent(&self) -> bool {
        self.frame(self.place.frame).0.transparent
    }

    /// The frame that declarations go to.
    pub fn module_frame(&self) -> usize {
        let mut index = self.place.frame;
        while let (Frame { transparent: true, parent: Some(parent), .. }, _) = self.frame(index) {
            index = *parent;
        }
        index
    }

    pub fn stamp(&mut self, private: bool, origin: Option<UnitId>) -> Stamp {
        self.time += 1;
        Stamp { time: self.time, private, origin }
    }

    pub fn add_name(&mut self, frame: usize, name: &SmolStr, entry: Entry, stamp: Stamp) {
        let frame = self.frame_mut(frame);
        if entry.definition.is_instance {
            frame.instances.push((stamp.time, entry.name()));
        }
        if name != "_" {
            index_operator(&mut frame.operators, name, &entry);
        }
        frame.names.entry(name.clone()).or_default().push((stamp, entry));
    }

    pub fn add_module(&mut self, frame: usize, name: &SmolStr, view: View, stamp: Stamp) {
        let frame = self.frame_mut(frame);
        frame.instances.extend(view.instances().map(|name| (stamp.time, name)));
        frame.modules.entry(name.clone()).or_default().push((stamp, view));
    }

    pub fn add_doubt(&mut self, doubt: Doubt, stamp: Stamp) {
        if doubt != Doubt::default() {
            self.frame_mut(self.place.frame).doubts.push((stamp, doubt));
        }
    }

    pub fn open(&mut self, view: &View, directive: &Directive, stamp: Stamp) {
        let index = self.place.frame;
        let is_lazy = stamp.private && !directive.has_using;
        let mut copied = if is_lazy { directive.listed(&view.module) } else { directive.select(&view.module) };
        if is_lazy {
            copied.doubt.extend(&view.module.contents.doubt);
            let frame = self.frame_mut(index);
            if !view.module.instances.is_empty() {
                frame.instances.extend(directive.restrict(view).instances().map(|name| (stamp.time, name)));
            }
            frame.opened.push(Opened { stamp, view: view.clone(), directive: directive.clone() });
        }
        for (name, entries) in copied.names {
            entries.iter().for_each(|entry| self.add_name(index, &name, entry.through(&view.via), stamp));
        }
        for (name, views) in copied.modules {
            views.iter().for_each(|inner| self.add_module(index, &name, inner.through(&view.via), stamp));
        }
        self.add_doubt(copied.doubt, stamp);
    }

    pub fn exports(&self, frame: usize) -> Contents {
        let (frame, _) = self.frame(frame);
        let mut contents = Contents::default();
        contents.names.reserve(frame.names.len());
        for (name, bound) in &frame.names {
            bound
                .iter()
                .filter(|(stamp, _)| !stamp.private)
                .for_each(|(_, entry)| contents.add_name(name, entry.clone()));
        }
        for (name, bound) in &frame.modules {
            bound
                .iter()
                .filter(|(stamp, _)| !stamp.private)
                .for_each(|(_, view)| contents.add_module(name, view.clone()));
        }
        frame.doubts.iter().filter(|(stamp, _)| !stamp.private).for_each(|(_, doubt)| contents.doubt.extend(doubt));
        contents
    }

    /// The frames of the current module: two where it goes on from the skeleton.
    pub fn current_module(&self) -> impl Iterator<Item = (&Frame, u32)> {
        let is_resumed = !self.shared.is_empty() && self.place.frame == self.shared.len();
        self.frames().take(1 + usize::from(is_resumed))
    }

    /// What a name means, qualified or not.
    pub fn lookup(&self, name: &str) -> Found {
        let mut found = Found::default();
        if let Some((qualifier, name)) = name.rsplit_once('.') {
            for (view, origin) in self.modules(qualifier) {
                view.entries(name).for_each(|entry| found.add(entry, origin));
                if let Some(entry) = view.module.contents.constructor.as_ref().filter(|_| name == "constructor") {
                    found.add(entry.through(&view.via), origin);
                }
            }
            return found;
        }
        found.local = self.place.locals.iter().rev().find(|local| local.name == name).cloned();
        let since = found.local.as_ref().map(|local| local.time);
        for (frame, cutoff) in self.frames_for(name).take_while(|(_, cutoff)| since.is_none_or(|since| since < *cutoff))
        {
            let sees =
                |it: &Stamp| it.time <= cutoff && since.is_none_or(|since| it.time > since && it.origin.is_some());
            for (stamp, entry) in frame.names.get(name).into_iter().flatten().filter(|(stamp, _)| sees(stamp)) {
                found.add(entry.clone(), stamp.origin);
            }
            for opened in frame.opened.iter().filter(|it| sees(&it.stamp)) {
                for entry in opened.view.entries(name).filter(|_| opened.directive.names.keeps(name)) {
                    found.add(entry, opened.stamp.origin);
                }
            }
        }
        found
    }

    /// Every module that a dotted name may mean. One module may come twice, with different names selected.
    pub fn modules(&self, path: &str) -> Views {
        let mut views = Views::new();
        for (frame, cutoff) in self.frames_for(path) {
            let bound = frame.modules.get(path).into_iter().flatten().filter(|(stamp, _)| stamp.time <= cutoff);
            views.extend(bound.map(|(stamp, view)| (view.clone(), stamp.origin)));
            for opened in frame.opened.iter().filter(|it| it.stamp.time <= cutoff) {
                let kept = opened.view.submodules(path).filter(|_| opened.directive.modules.keeps(path));
                views.extend(kept.map(|view| (view, opened.stamp.origin)));
            }
        }
        if let Some((qualifier, name)) = path.rsplit_once('.') {
            for (outer, origin) in self.modules(qualifier) {
                views.extend(outer.submodules(name).map(|view| (view, origin)));
            }
        }
        views
    }

    /// Adds the names, in scope or not, of the operators that start with `word`.
    pub fn operators(&self, word: &str, names: &mut Vec<SmolStr>) {
        for local in &self.place.locals {
            if local.style.first_words(&local.name).any(|first| first == word) {
                names.push(local.name.clone());
            }
        }
        for (frame, cutoff) in self.frames_for(word) {
            names.extend(frame.operators.get(word).into_iter().flatten().cloned());
            for opened in frame.opened.iter().filter(|it| it.stamp.time <= cutoff) {
                names.extend_from_slice(opened.view.module.operators(word));
            }
        }
    }

    fn doubts(&self, word: &str) -> impl Iterator<Item = &Doubt> {
        self.frames_for(word).flat_map(|(frame, cutoff)| {
            frame.doubts.iter().filter(move |(stamp, _)| stamp.time <= cutoff).map(|(_, doubt)| doubt)
        })
    }

    /// Whether something unknown may have brought this name, module or word of an operator into scope.
    pub fn doubts_about(&self, name: &str) -> bool {
        let Some((qualifier, last)) = name.rsplit_once('.') else {
            let mut words = crate::notation::words(name).chain([name]);
            return words.any(|word| self.doubts(word).any(|doubt| doubt.covers(word)));
        };
        match &self.modules(qualifier)[..] {
            [] => self.doubts_about(qualifier),
            views => views.iter().any(|(view, _)| view.module.contents.doubt.covers(last)),
        }
    }

    /// The same, for what a declaration that is not understood may have declared.
    pub fn doubts_about_declared(&self, word: &str) -> bool {
        self.doubts(word).any(|doubt| doubt.words.contains(word))
    }

    /// What the current module declares under this name, earlier or later.
    pub fn declared_in_module(&self, name: &str) -> Entries {
        let bound = self.current_module().flat_map(|(frame, _)| frame.names.get(name)).flatten();
        bound.filter(|(stamp, _)| stamp.origin.is_none() || !stamp.private).map(|(_, entry)| entry.clone()).collect()
    }

    pub fn instances(&self) -> Vec<Name> {
        let visible = self.frames().flat_map(|(frame, cutoff)| frame.instances.iter().filter(move |it| it.0 <= cutoff));
        let mut names = visible.map(|(_, name)| name.clone()).collect();
        sort_names(&mut names);
        names
    }
}
