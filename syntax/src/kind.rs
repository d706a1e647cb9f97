//! The kinds of a language's tokens and nodes, and the rowan types over them.

use std::{fmt::Debug, hash::Hash, marker::PhantomData};

/// Implemented by [`kinds!`](crate::kinds).
pub trait Kind: Copy + Debug + Ord + Hash + 'static {
    /// What the parser sees past the last token.
    const EOF: Self;
    /// Text that fits no rule, as a token or as a node.
    const ERROR: Self;

    fn from_raw(raw: u16) -> Self;
    fn to_raw(self) -> u16;
    fn is_trivia(self) -> bool;
}

/// Declares a language's kinds. `Eof` and `Error` are added.
///
/// ```
/// lacuna_syntax::kinds! { pub enum Calc { trivia: [Space, Comment], Number, Plus, Sum, File } }
/// ```
#[macro_export]
macro_rules! kinds {
    ($(#[$meta:meta])* $vis:vis enum $name:ident {
        trivia: [$($trivia:ident),* $(,)?], $($(#[$doc:meta])* $kind:ident),* $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u16)]
        $vis enum $name { Eof, Error, $($trivia,)* $($(#[$doc])* $kind,)* }

        impl $crate::Kind for $name {
            const EOF: Self = Self::Eof;
            const ERROR: Self = Self::Error;

            #[inline]
            fn from_raw(raw: u16) -> Self {
                const ALL: &[$name] = &[$name::Eof, $name::Error, $($name::$trivia,)* $($name::$kind,)*];
                ALL.get(usize::from(raw)).copied().unwrap_or(Self::Error)
            }

            #[inline]
            fn to_raw(self) -> u16 {
                self as u16
            }

            #[inline]
            fn is_trivia(self) -> bool {
                matches!(self, $(Self::$trivia)|*)
            }
        }
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lang<K>(PhantomData<K>);

impl<K: Kind> rowan::Language for Lang<K> {
    type Kind = K;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> K {
        K::from_raw(raw.0)
    }

    fn kind_to_raw(kind: K) -> rowan::SyntaxKind {
        rowan::SyntaxKind(kind.to_raw())
    }
}

pub type SyntaxNode<K> = rowan::SyntaxNode<Lang<K>>;
pub type SyntaxToken<K> = rowan::SyntaxToken<Lang<K>>;
pub type SyntaxElement<K> = rowan::SyntaxElement<Lang<K>>;
