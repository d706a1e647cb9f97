//! The operations that compute by a built-in rule.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    NatAdd,
    /// Stops at zero.
    NatSubtract,
    NatMultiply,
    /// `k m n j ↦ k + (n + m - j) div (m + 1)`.
    NatDivideFrom,
    /// `k m n j ↦ (n - j - 1) mod (m + 1)` if `n > j`, and otherwise `k + n`.
    NatModuloFrom,
    NatEqual,
    NatLess,
    NatShow,
    NatToChar,
    NatToFloat,
    NatToWord,
    WordToNat,
    CharToNat,
    CharEqual,
    CharIsLower,
    CharIsDigit,
    CharIsAlphabetic,
    CharIsSpace,
    CharIsAscii,
    CharIsLatin1,
    CharIsHexDigit,
    CharToUpper,
    CharToLower,
    StringAppend,
    StringEqual,
    StringToList,
    StringFromList,
    NameEqual,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatNegate,
    FloatSquareRoot,
    FloatEqual,
    FloatLess,
    FloatAtMost,
    FloatIsNan,
    FloatIsInfinite,
    /// The last of this many arguments, once that is a constructor: a proof that computes only on reflexivity.
    Transport(u8),
    /// `… x y proof ↦ refl`, where `x` and `y` are equal. It takes this many arguments.
    EraseEquality(u8),
    /// `a b A B x f ↦ f x`, once `x` is a value.
    Force,
    Cubical(Cubical),
    /// Stuck on a variable like the others, but Lacuna does not know its results. It takes this many arguments.
    Uncomputed(u8),
}

/// The constants of cubical type theory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cubical {
    Interval,
    Zero,
    One,
    Meet,
    Join,
    Reverse,
    /// `(I → I) → I`: holds where its argument holds all along the interval.
    Everywhere,
    IsOne,
    ItIsOne,
    /// The partial element that is one on `i` and another on `j`.
    Either,
    PathP,
    Sub,
    SubIn,
    SubOut,
    Transp,
    HComp,
    Comp,
    Glue,
    GlueIn,
    GlueOut,
    /// Building and taking apart the elements of a composition of types.
    BoxIn,
    BoxOut,
    /// The identity type: a path, with a face on which it is constant.
    Id,
    IdIn,
    IdFace,
    IdPath,
    IdElim,
    /// A meet whose second point is defined only where the first holds.
    PartialMeet,
    /// Completes a partial fibre of an equivalence.
    EquivProof,
    /// The same for transport along a line of types.
    TranspProof,
}

impl Cubical {
    pub(crate) const COUNT: usize = Cubical::TranspProof as usize + 1;

    /// The arguments that it takes before it computes.
    pub fn arity(self) -> usize {
        use Cubical::*;
        match self {
            Interval | Zero | One | ItIsOne => 0,
            Reverse | Everywhere | IsOne => 1,
            Meet | Join | PartialMeet => 2,
            PathP | Sub | SubIn | Transp | Id => 4,
            SubOut | HComp | Comp | BoxOut | TranspProof | IdFace | IdPath => 5,
            Either | Glue | BoxIn | IdIn => 6,
            GlueOut => 7,
            GlueIn | EquivProof | IdElim => 8,
        }
    }

    /// The arguments that its side condition speaks of.
    pub fn checked_arity(self) -> usize {
        self.arity() - usize::from(self == Cubical::Transp)
    }

    /// Whether its type alone does not say when it may be used.
    pub fn has_side_condition(self) -> bool {
        use Cubical::*;
        matches!(self, Either | Transp | HComp | Comp | GlueIn | BoxIn | IdIn)
    }
}
