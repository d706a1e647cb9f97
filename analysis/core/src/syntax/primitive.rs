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
    /// Stuck on a variable like the others, but Lacuna does not know its results. It takes this many arguments.
    Uncomputed(u8),
}
