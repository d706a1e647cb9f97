//! The mode theories of Narya's manual. A modality is a word with one character for each generator.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

/// How many cells there are from one modality to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cells {
    None,
    One,
    Many,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Counting {
    /// Parallel cells are equal.
    Posetal,
    /// The same, but for `ø`, which leads from the identity of the last mode to itself through the other modalities.
    Ambiflective,
    /// Monotone maps between the lengths.
    Monad,
    Comonad,
    /// String diagrams of adjunctions, in which a strand may also change its letter in these ways.
    Diagrams(&'static [(char, char)]),
}

#[derive(Debug, PartialEq, Eq)]
struct Theory {
    modes: &'static [&'static str],
    /// Each with its source and target.
    generators: &'static [(char, u8, u8)],
    /// Invertible cells, from the longer word to the shorter.
    isomorphisms: &'static [(&'static str, &'static str)],
    /// The other generating cells. Those that the manual names come first.
    cells: &'static [(&'static str, &'static str, &'static str)],
    adjunctions: &'static [(char, char)],
    counting: Counting,
}

const TRIVIAL: Theory = Theory {
    modes: &["Type"],
    generators: &[],
    isomorphisms: &[],
    cells: &[],
    adjunctions: &[],
    counting: Counting::Posetal,
};
const FUNCTOR: Theory = Theory { modes: &["DomType", "CodType"], generators: &[('○', 0, 1)], ..TRIVIAL };
const ADJUNCTION: Theory = Theory {
    modes: &["Disc", "Type"],
    generators: &[('△', 0, 1), ('□', 1, 0)],
    cells: &[("η", "", "□△"), ("ε", "△□", "")],
    adjunctions: &[('△', '□')],
    counting: Counting::Diagrams(&[]),
    ..TRIVIAL
};

#[rustfmt::skip]
const THEORIES: &[(&str, Theory)] = &[
    ("functor", FUNCTOR),
    ("composable-functors", Theory {
        modes: &["AType", "BType", "CType"], generators: &[('○', 0, 1), ('▱', 1, 2)], ..TRIVIAL
    }),
    ("transformation", Theory {
        modes: &["DomMode", "CodMode"], generators: &[('○', 0, 1), ('▱', 0, 1)], cells: &[("α", "○", "▱")], ..TRIVIAL
    }),
    ("composable-transformations", Theory {
        modes: &["DomMode", "CodMode"], generators: &[('○', 0, 1), ('▱', 0, 1), ('▹', 0, 1)],
        cells: &[("α", "○", "▱"), ("β", "▱", "▹"), ("βα", "○", "▹")], ..TRIVIAL
    }),
    ("interchange", Theory {
        modes: &["AType", "BType", "CType"], generators: &[('▹', 0, 1), ('◃', 0, 1), ('▸', 1, 2), ('◂', 1, 2)],
        cells: &[("α", "▹", "◃"), ("β", "▸", "◂")], ..TRIVIAL
    }),
    ("coreflector", Theory {
        generators: &[('♭', 0, 0)], isomorphisms: &[("♭♭", "♭")], cells: &[("", "♭", "")], ..TRIVIAL
    }),
    ("reflector", Theory {
        generators: &[('♯', 0, 0)], isomorphisms: &[("♯♯", "♯")], cells: &[("", "", "♯")], ..TRIVIAL
    }),
    ("comonad", Theory {
        generators: &[('♭', 0, 0)], cells: &[("ε", "♭", ""), ("δ", "♭", "♭♭")], counting: Counting::Comonad, ..TRIVIAL
    }),
    ("monad", Theory {
        generators: &[('♯', 0, 0)], cells: &[("η", "", "♯"), ("μ", "♯♯", "♯")], counting: Counting::Monad, ..TRIVIAL
    }),
    ("spatial", Theory {
        generators: &[('♭', 0, 0), ('♯', 0, 0)], isomorphisms: &[("♭♭", "♭"), ("♯♯", "♯"), ("♯♭", "♯"), ("♭♯", "♭")],
        cells: &[("", "♭", ""), ("", "", "♯")], adjunctions: &[('♭', '♯')], ..TRIVIAL
    }),
    ("cospatial", Theory {
        generators: &[('ʃ', 0, 0), ('♭', 0, 0)], isomorphisms: &[("♭♭", "♭"), ("ʃʃ", "ʃ"), ("ʃ♭", "♭"), ("♭ʃ", "ʃ")],
        cells: &[("", "♭", ""), ("", "", "ʃ")], adjunctions: &[('ʃ', '♭')], ..TRIVIAL
    }),
    ("ambiflector", Theory {
        generators: &[('♮', 0, 0)], isomorphisms: &[("♮♮", "♮")], cells: &[("ø", "", "")], adjunctions: &[('♮', '♮')],
        counting: Counting::Ambiflective, ..TRIVIAL
    }),
    ("ambiflection", Theory {
        isomorphisms: &[("□△", "")], cells: &[("η", "", "△□"), ("ε", "△□", ""), ("ø", "", "")],
        adjunctions: &[('△', '□'), ('□', '△')], counting: Counting::Ambiflective, ..ADJUNCTION
    }),
    ("adjunction", ADJUNCTION),
    ("coreflection", Theory {
        isomorphisms: &[("□△", "")], cells: &[("", "△□", "")], counting: Counting::Posetal, ..ADJUNCTION
    }),
    ("local", Theory {
        generators: &[('△', 0, 1), ('□', 1, 0), ('∇', 0, 1)], isomorphisms: &[("□△", ""), ("□∇", "")],
        cells: &[("", "△□", ""), ("", "", "∇□")], adjunctions: &[('△', '□'), ('□', '∇')],
        counting: Counting::Posetal, ..ADJUNCTION
    }),
    ("tconn", Theory {
        generators: &[('◇', 1, 0), ('△', 0, 1), ('□', 1, 0)], isomorphisms: &[("□△", ""), ("◇△", "")],
        cells: &[("", "△□", ""), ("", "", "△◇")], adjunctions: &[('◇', '△'), ('△', '□')],
        counting: Counting::Posetal, ..ADJUNCTION
    }),
    ("gwpt", Theory {
        generators: &[('△', 0, 1), ('□', 1, 0), ('◇', 1, 0), ('∇', 0, 1)],
        isomorphisms: &[("◇∇", ""), ("◇△", ""), ("□∇", "")],
        cells: &[("1⇨□△", "", "□△"), ("△□⇨1", "△□", ""), ("1⇨∇◇", "", "∇◇"), ("◇∇⇨1", "◇∇", "")],
        adjunctions: &[('△', '□'), ('◇', '∇')], counting: Counting::Diagrams(&[('△', '∇'), ('□', '◇')]), ..ADJUNCTION
    }),
    ("guarded", Theory {
        modes: &["Type", "Timed"], generators: &[('△', 0, 1), ('□', 1, 0), ('▸', 1, 1)],
        isomorphisms: &[("□△", ""), ("□▸", "□")], cells: &[("", "△□", ""), ("", "", "▸")],
        counting: Counting::Posetal, ..ADJUNCTION
    }),
];

/// Which datatypes a modality can be a window for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Window {
    /// Those with one constructor and no recursion.
    Translucent,
    /// Those without recursion.
    Transparent,
    Pellucid,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Modes {
    theory: &'static Theory,
    pub mode_names: Vec<SmolStr>,
    pub generator_names: Vec<SmolStr>,
    pub cell_names: Vec<SmolStr>,
    pub has_discreteness: bool,
    intangible: &'static str,
    transparent: &'static str,
    pellucid: &'static str,
    /// What guards a degeneracy under `-external`.
    pub locker: Option<&'static str>,
}

impl Default for Modes {
    fn default() -> Modes {
        Modes::of(&TRIVIAL)
    }
}

impl Modes {
    fn of(theory: &'static Theory) -> Modes {
        Modes {
            theory,
            mode_names: theory.modes.iter().map(SmolStr::new).collect(),
            generator_names: theory.generators.iter().map(|it| SmolStr::from_iter([it.0])).collect(),
            cell_names: theory.cells.iter().map(|it| it.0.into()).collect(),
            has_discreteness: false,
            intangible: "",
            transparent: "",
            pellucid: "",
            locker: None,
        }
    }

    /// The theory that a flag selects, given without its hyphen.
    pub fn named(flag: &str, is_external: bool) -> Option<Modes> {
        match flag {
            "crisp" => return Modes::named("coreflector", is_external),
            "transparent-functor" => return Some(Modes { transparent: "○", ..Modes::of(&FUNCTOR) }),
            "inconsistent-local" => return Some(Modes { intangible: "", ..Modes::named("discrete-local", false)? }),
            _ => {}
        }
        let base = flag.strip_prefix("discrete-").unwrap_or(flag);
        let modes = Modes::of(&THEORIES.iter().find(|it| it.0 == base)?.1);
        let both = if is_external { "△◇" } else { "△" };
        let (intangible, pellucid, locker) = match base {
            _ if base == flag => return Some(Modes { pellucid: if base == "tconn" { "△" } else { "" }, ..modes }),
            "functor" | "ambiflector" | "ambiflection" => ("", "", None),
            "coreflector" | "comonad" | "cospatial" => ("", "", Some("♭")),
            "spatial" => ("♯", "", None),
            "coreflection" | "adjunction" => ("", "△", Some("△□")),
            "local" => ("∇", "△", None),
            "tconn" => ("", both, Some("△□")),
            "gwpt" => ("∇", both, Some("△□")),
            _ => return None,
        };
        Some(Modes { has_discreteness: true, intangible, pellucid, locker, ..modes })
    }

    /// Whether values say all that there is to say about their keys.
    pub fn keys_are_known(&self) -> bool {
        matches!(self.theory.counting, Counting::Posetal | Counting::Ambiflective)
    }

    /// Whether `ø` changes a variable of this modality, in a context of this mode.
    pub fn can_zero(&self, word: &str, mode: u8) -> bool {
        self.theory.counting == Counting::Ambiflective
            && usize::from(mode) + 1 == self.theory.modes.len()
            && self.normal(word).is_empty()
    }

    pub fn is_ambiflective(&self) -> bool {
        self.theory.counting == Counting::Ambiflective
    }

    /// Only a theory with parallel cells has names for `-modalcells` to change.
    pub fn can_rename_cells(&self) -> bool {
        self.theory.counting != Counting::Posetal
    }

    pub fn is_discrete_mode(&self, mode: u8) -> bool {
        self.has_discreteness && self.theory.modes.len() > 1 && mode == 0
    }

    pub fn is_discrete(&self, word: &str) -> bool {
        self.has_discreteness && self.normal(word).chars().any(|letter| letter != '♯')
    }

    /// `None` for a composite of which the manual does not say.
    pub fn is_tangible(&self, word: &str) -> Option<bool> {
        match &*self.normal(word) {
            word if !word.chars().any(|letter| self.intangible.contains(letter)) => Some(true),
            "∇□" if self.keys_are_known() => Some(true),
            "♯" | "∇" | "∇◇" => Some(false),
            _ => None,
        }
    }

    pub fn window(&self, word: &str) -> Window {
        let all_in = |letters: &str| self.normal(word).chars().all(|letter| letters.contains(letter));
        match () {
            _ if all_in(self.pellucid) => Window::Pellucid,
            _ if all_in(self.transparent) || self.right_adjoint(word).is_some() => Window::Transparent,
            _ => Window::Translucent,
        }
    }

    pub fn right_adjoint(&self, word: &str) -> Option<String> {
        let adjoint = |letter| self.theory.adjunctions.iter().find(|it| it.0 == letter).map(|it| it.1);
        let of = |word: &str| word.chars().rev().map(adjoint).collect::<Option<String>>();
        of(word).or_else(|| of(&self.normal(word)))
    }

    /// The source of a word that has this target, if it composes.
    pub fn source(&self, word: &str, target: u8) -> Option<u8> {
        word.chars().try_fold(target, |mode, letter| {
            self.theory.generators.iter().find(|it| it.0 == letter && it.2 == mode).map(|it| it.1)
        })
    }

    fn has_short_names(&self) -> bool {
        self.generator_names.iter().all(|name| name.chars().count() == 1)
    }

    /// The word that one name stands for.
    pub fn parse(&self, name: &str) -> Option<String> {
        let letter =
            |name: &str| Some(self.theory.generators[self.generator_names.iter().position(|it| it == name)?].0);
        match self.has_short_names() {
            true => name.chars().map(|it| letter(it.encode_utf8(&mut [0; 4]))).collect(),
            false => letter(name).map(String::from),
        }
    }

    pub fn show(&self, word: &str) -> String {
        let name = |letter| Some(&*self.generator_names[self.theory.generators.iter().position(|it| it.0 == letter)?]);
        word.chars().filter_map(name).collect::<Vec<_>>().join(if self.has_short_names() { "" } else { " " })
    }

    /// The source and target of a key such as `△.η`.
    pub fn key(&self, name: &str) -> Option<(String, String)> {
        name.split('.').try_fold((String::new(), String::new()), |(from, to), piece| {
            match self.cell_names.iter().position(|it| it == piece && !piece.is_empty()) {
                Some(at) => Some((from + self.theory.cells[at].1, to + self.theory.cells[at].2)),
                None => self.parse(piece).map(|word| (from + &word, to + &word)),
            }
        })
    }

    /// Whether the manual gives a name to every generating cell.
    pub fn names_every_cell(&self) -> bool {
        self.theory.isomorphisms.is_empty()
    }

    /// The shortest word that is isomorphic to this one.
    pub fn normal(&self, word: &str) -> String {
        let mut word = word.to_owned();
        while let Some((long, short)) = self.theory.isomorphisms.iter().find(|it| word.contains(it.0)) {
            word = word.replacen(long, short, 1);
        }
        word
    }

    /// The words must be parallel.
    pub fn cells(&self, from: &str, to: &str) -> Cells {
        if from.is_empty() && to.is_empty() {
            return Cells::One;
        }
        let (from, to) = (self.normal(from), self.normal(to));
        let letters = |word: &str| word.chars().collect::<Vec<_>>();
        let monotone = |from: &str, to: &str| match (from.chars().count(), to.chars().count()) {
            (0, _) | (_, 1) => 1,
            (_, 0) => 0,
            _ => 2,
        };
        let count = match self.theory.counting {
            Counting::Posetal => usize::from(self.reaches(&from, &to)),
            Counting::Ambiflective => 1,
            Counting::Monad => monotone(&from, &to),
            Counting::Comonad => monotone(&to, &from),
            Counting::Diagrams(strands) => self.diagrams(&letters(&from), &letters(&to), strands),
        };
        [Cells::None, Cells::One, Cells::Many][count.min(2)]
    }

    fn composes(&self, word: &str) -> bool {
        (0..self.theory.modes.len() as u8).any(|mode| self.source(word, mode).is_some())
    }

    /// Searches the normal words that whiskered generating cells lead to.
    fn reaches(&self, from: &str, to: &str) -> bool {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![from.to_owned()]);
        while let Some(word) = pending.pop() {
            if word == to {
                return true;
            }
            for at in (0..=word.len()).filter(|at| word.is_char_boundary(*at)) {
                for (_, source, target) in self.theory.cells {
                    let Some(rest) = word[at..].strip_prefix(source) else { continue };
                    let next = [&word[..at], target, rest].concat();
                    let normal = self.normal(&next);
                    if self.composes(&next) && normal.len() <= from.len() + to.len() + 12 && seen.insert(normal.clone())
                    {
                        pending.push(normal);
                    }
                }
            }
        }
        false
    }

    /// Counts up to two diagrams. Between normal words, each counit and each unit joins two neighbours.
    fn diagrams(&self, from: &[char], to: &[char], strands: &[(char, char)]) -> usize {
        let is_counit = |pair: &[char]| self.theory.adjunctions.contains(&(pair[0], pair[1]));
        // The ways for a word to be all units, of which one may enclose the others.
        fn units(word: &[char], adjunctions: &[(char, char)]) -> usize {
            let closing = (1..word.len()).step_by(2).filter(|at| adjunctions.contains(&(word[*at], word[0])));
            let ways = closing.map(|at| units(&word[1..at], adjunctions) * units(&word[at + 1..], adjunctions));
            if word.is_empty() { 1 } else { ways.sum() }
        }
        let gap = |from: &[char], to: &[char]| match from.len().is_multiple_of(2) && from.chunks(2).all(is_counit) {
            true => units(to, self.theory.adjunctions),
            false => 0,
        };
        // `ways[i][j]` counts the diagrams between what follows the first `i` and the first `j` letters.
        let mut ways = vec![vec![0; to.len() + 1]; from.len() + 1];
        for (i, j) in (0..=from.len()).rev().flat_map(|i| (0..=to.len()).rev().map(move |j| (i, j))) {
            let first_strands = (i..from.len()).flat_map(|k| (j..to.len()).map(move |l| (k, l)));
            let joined = first_strands.filter(|&(k, l)| from[k] == to[l] || strands.contains(&(from[k], to[l])));
            let through: usize = joined.map(|(k, l)| gap(&from[i..k], &to[j..l]) * ways[k + 1][l + 1]).sum();
            ways[i][j] = (gap(&from[i..], &to[j..]) + through).min(2);
        }
        ways[0][0]
    }
}
