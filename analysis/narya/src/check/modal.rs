//! Modalities, locks and keys.

use lacuna_syntax::narya::segments;

use super::{Checker, Frame, Local, Typed};
use crate::ast::{Binder, Expr, ExprKind as E, Label, Span};
use crate::theory::modes::Cells;
use crate::theory::term::{Kind, Modality, Term};

impl<'a> Checker<'a> {
    pub fn lock(&self, frame: Frame<'a>, word: &str) -> Frame<'a> {
        if word.is_empty() {
            return frame;
        }
        let mode = self.m.modes.source(word, frame.mode).unwrap_or(frame.mode);
        Frame { mode, locks: self.m.text(&[frame.locks, word].concat()), ..frame }
    }

    fn word(&self, names: &[Label]) -> Option<String> {
        names.iter().map(|name| self.m.modes.parse(&name.name)).collect()
    }

    /// The modality that these names compose to. It must lead to the frame's mode.
    pub(super) fn modality(&mut self, frame: Frame<'a>, names: &[Label]) -> Option<&'a Modality> {
        let [first, ..] = names else { return Some(self.m.plain) };
        let span = Span { start: first.at, end: first.at + names.len() as u32 };
        match self.word(names) {
            None => self.refuse(span, "unknown-modality", "the mode theory has no such modality"),
            Some(word) if self.m.modes.source(&word, frame.mode).is_some() => Some(self.m.modality(&word)),
            Some(_) => {
                let mode = &self.m.modes.mode_names[usize::from(frame.mode)];
                self.refuse(span, "mode-mismatch", format!("this is no modality to the mode `{mode}`"))
            }
        }
    }

    /// The same, for the domain of a function or the argument of a constructor.
    pub(super) fn tangible(&mut self, frame: Frame<'a>, names: &[Label]) -> Option<&'a Modality> {
        let modality = self.modality(frame, names)?;
        match (names, self.m.modes.is_tangible(&modality.word)) {
            ([first, ..], Some(false)) => {
                self.refuse(first.span(), "intangible-modality", "this modality cannot annotate an argument")
            }
            ([first, ..], None) => {
                self.leave_unchecked(first.span(), "Narya's manual does not say whether this modality is tangible")
            }
            _ => Some(modality),
        }
    }

    pub(super) fn require_mode(&mut self, frame: Frame<'a>, span: Span, mode: u8) -> Option<()> {
        if mode == frame.mode {
            return Some(());
        }
        let [found, wanted] = [mode, frame.mode].map(|mode| &self.m.modes.mode_names[usize::from(mode)]);
        self.refuse(span, "mode-mismatch", format!("this is at the mode `{found}`, but `{wanted}` is expected"))
    }

    /// The keys that could unlock the variable here. Where the locks are just its annotation, none is needed.
    pub fn keys(&self, frame: Frame<'a>, local: Local<'a>) -> Cells {
        let (word, locks) = (&local.annotation.modality.word, frame.locks.get(local.annotation.locks..).unwrap_or(""));
        match () {
            _ if local.mode != Some(frame.mode) => Cells::None,
            _ if word == locks => Cells::One,
            _ => self.m.modes.cells(word, locks),
        }
    }

    /// In an ambiflective theory, an ordinary variable gets through a lock only as its image under `ø`.
    pub(super) fn is_zeroed(&self, frame: Frame<'a>, local: Local<'a>) -> bool {
        local.annotation.can_zero
            && !self.m.modes.normal(frame.locks.get(local.annotation.locks..).unwrap_or("")).is_empty()
    }

    pub(super) fn zeroed(&self, (term, ty): Typed<'a>) -> Typed<'a> {
        if self.m.modes.is_ambiflective() { (Term::new(Kind::Zero(term)), self.m.zero(ty)) } else { (term, ty) }
    }

    pub(super) fn unlock(&mut self, frame: Frame<'a>, span: Span, local: Local<'a>) -> Option<Typed<'a>> {
        let problem = match self.keys(frame, local) {
            Cells::One if self.is_zeroed(frame, local) => return Some(self.zeroed((local.term(), local.ty))),
            Cells::One => return Some((local.term(), local.ty)),
            _ if local.mode.is_none() => return self.leave_unchecked(span, "the key reaches past this variable"),
            Cells::None => "there is no key",
            Cells::Many => "there is more than one key",
        };
        let shown =
            |word: &str| if word.is_empty() { "the identity".into() } else { format!("`{}`", self.m.modes.show(word)) };
        let (word, locks) = (shown(&local.annotation.modality.word), shown(&frame.locks[local.annotation.locks..]));
        let message = format!("{problem} from the modality of `{}`, {word}, to the locks on it, {locks}", local.name);
        self.refuse(span, "missing-key", message)
    }

    /// The context of the term on the left of a key.
    pub(super) fn keyed(&mut self, frame: Frame<'a>, span: Span, name: &str) -> Option<Frame<'a>> {
        let Some((from, to)) = self.m.modes.key(name) else {
            let is_named = |piece| self.m.modes.key(piece).is_some();
            return match self.m.modes.names_every_cell() && !segments(name).all(is_named) {
                true => self.refuse(span, "unknown-key", "the mode theory has no such cell"),
                false => self.leave_unchecked(span, "only the cells that Narya's manual names are known"),
            };
        };
        let modes = 0..self.m.modes.mode_names.len() as u8;
        let is_parallel = |mode| [&from, &to].iter().all(|word| self.m.modes.source(word, mode) == Some(frame.mode));
        let Some(rest) = frame.locks.strip_suffix(&*to).filter(|_| modes.into_iter().any(is_parallel)) else {
            return self.leave_unchecked(span, "a key is checked only where the locks end in its target");
        };
        let frame = self.map_locals(frame, |local| Local {
            mode: local.mode.filter(|_| local.annotation.locks <= rest.len()),
            ..local
        });
        Some(Frame { locks: self.m.text(&[rest, &from].concat()), ..frame })
    }

    /// The mode of a command, from the first of its parts that shows one.
    pub fn mode_of(&self, binders: &[Binder], exprs: &[&Expr]) -> Option<u8> {
        if self.m.modes.mode_names.len() == 1 {
            return Some(0);
        }
        let types = binders.iter().filter_map(|binder| binder.ty.as_deref());
        types.chain(exprs.iter().copied()).find_map(|expr| match &expr.kind {
            E::Universe(mode) => Some(*mode),
            E::Global(id) => self.m.signature(*id)?.mode,
            E::Modal(names, ty) if names.is_empty() => self.mode_of(&[], &[ty]),
            E::Modal(names, _) => {
                let word = self.word(names)?;
                (0..self.m.modes.mode_names.len() as u8).find(|mode| self.m.modes.source(&word, *mode).is_some())
            }
            E::Parenthesized(inner) => self.mode_of(&[], &[inner]),
            E::Ascribe(term, ty) => self.mode_of(&[], &[ty, term]),
            E::Pi(binders, body) | E::HigherPi(_, binders, body) | E::Lambda(binders, _, body) => {
                self.mode_of(binders, &[body])
            }
            E::Let(binding, body) => self.mode_of(&[], &[binding.ty.as_ref().unwrap_or(&binding.value), body]),
            E::LetRec(bindings, _) => self.mode_of(&[], &[bindings.first()?.ty.as_ref()?]),
            E::Apply(head, arguments) if matches!(head.kind, E::Degeneracy(_)) => {
                self.mode_of(&[], &[arguments.first()?])
            }
            E::Apply(head, _) | E::Calc(head, _) => self.mode_of(&[], &[head]),
            E::Match(it) => self.mode_of(&[], &[it.subjects.first()?]),
            _ => None,
        })
    }
}
