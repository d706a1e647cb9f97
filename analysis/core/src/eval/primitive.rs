//! Operations that compute directly on literals.

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};
use smallvec::SmallVec;

use super::{Block, Elim, Global, Machine, Spine, Val, Value};
use crate::syntax::{Builtin, Info, Kind, Literal, Numeral, Primitive};

/// The longest number or string, in bytes, that an operation accepts: repeated squaring must not eat the memory.
const LARGEST_LITERAL: u64 = 1 << 20;

enum Computed {
    Literal(Literal),
    Bool(bool),
}

impl Primitive {
    fn arity(self) -> usize {
        use Primitive::*;
        match self {
            NatDivideFrom | NatModuloFrom => 4,
            NatAdd | NatSubtract | NatMultiply | NatEqual | NatLess | CharEqual | StringAppend | StringEqual
            | NameEqual => 2,
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | FloatEqual | FloatLess | FloatAtMost => 2,
            Force => 6,
            Transport(arity) | EraseEquality(arity) | Uncomputed(arity) => arity.into(),
            _ => 1,
        }
    }

    fn on(self, args: &[Literal]) -> Option<Computed> {
        use Literal::{Char, Float, Nat, String, Word};
        use Primitive::*;
        let monus = |a: &BigUint, b: &BigUint| if a > b { a - b } else { BigUint::zero() };
        let real = |bits: &u64| f64::from_bits(*bits);
        let float = |x: f64| Float(if x.is_nan() { f64::NAN } else { x }.to_bits());
        let single = |chars: std::string::String| chars.parse().ok();
        let truth = |holds: bool| Some(Computed::Bool(holds));
        Some(Computed::Literal(match (self, args) {
            (NatAdd, [Nat(a), Nat(b)]) => Nat(a + b),
            (NatSubtract, [Nat(a), Nat(b)]) => Nat(monus(a, b)),
            (NatMultiply, [Nat(a), Nat(b)]) => Nat(a * b),
            (NatDivideFrom, [Nat(k), Nat(m), Nat(n), Nat(j)]) => Nat(k + monus(&(n + m), j) / (m + 1u8)),
            (NatModuloFrom, [Nat(_), Nat(m), Nat(n), Nat(j)]) if n > j => Nat((n - j - 1u8) % (m + 1u8)),
            (NatModuloFrom, [Nat(k), _, Nat(n), _]) => Nat(k + n),
            (NatEqual | CharEqual | StringEqual | NameEqual, [a, b]) => return truth(a == b),
            (NatLess, [Nat(a), Nat(b)]) => return truth(a < b),
            (NatShow, [Nat(a)]) => String(a.to_string().into()),
            (NatToChar, [Nat(a)]) => {
                Char(char::from_u32((a % 0x11_0000u32).to_u32()?).unwrap_or(char::REPLACEMENT_CHARACTER))
            }
            (NatToFloat, [Nat(a)]) => float(a.to_f64()?),
            (NatToWord, [Nat(a)]) => Word(a.iter_u64_digits().next().unwrap_or(0)),
            (WordToNat, [Word(a)]) => Nat((*a).into()),
            (CharToNat, [Char(c)]) => Nat(u32::from(*c).into()),
            (CharIsLower, [Char(c)]) => return truth(c.is_lowercase()),
            (CharIsDigit, [Char(c)]) => return truth(c.is_ascii_digit()),
            (CharIsAlphabetic, [Char(c)]) => return truth(c.is_alphabetic()),
            (CharIsSpace, [Char(c)]) => return truth(c.is_whitespace()),
            (CharIsAscii, [Char(c)]) => return truth(c.is_ascii()),
            (CharIsLatin1, [Char(c)]) => return truth(u32::from(*c) < 256),
            (CharIsHexDigit, [Char(c)]) => return truth(c.is_ascii_hexdigit()),
            (CharToUpper, [Char(c)]) => Char(single(c.to_uppercase().collect())?),
            (CharToLower, [Char(c)]) => Char(single(c.to_lowercase().collect())?),
            (StringAppend, [String(a), String(b)]) => String(format!("{a}{b}").into()),
            (FloatAdd, [Float(a), Float(b)]) => float(real(a) + real(b)),
            (FloatSubtract, [Float(a), Float(b)]) => float(real(a) - real(b)),
            (FloatMultiply, [Float(a), Float(b)]) => float(real(a) * real(b)),
            (FloatDivide, [Float(a), Float(b)]) => float(real(a) / real(b)),
            (FloatNegate, [Float(a)]) => float(-real(a)),
            (FloatSquareRoot, [Float(a)]) => float(real(a).sqrt()),
            (FloatEqual, [Float(a), Float(b)]) => return truth(real(a) == real(b)),
            (FloatLess, [Float(a), Float(b)]) => return truth(real(a) < real(b)),
            (FloatAtMost, [Float(a), Float(b)]) => return truth(real(a) <= real(b)),
            (FloatIsNan, [Float(a)]) => return truth(real(a).is_nan()),
            (FloatIsInfinite, [Float(a)]) => return truth(real(a).is_infinite()),
            _ => return None,
        }))
    }
}

fn is_huge(literal: &Literal) -> bool {
    match literal {
        Literal::Nat(number) => number.bits() / 8 > LARGEST_LITERAL,
        Literal::String(text) => text.len() as u64 > LARGEST_LITERAL,
        _ => false,
    }
}

impl<'a> Machine<'a> {
    /// With `has_clauses`, the clauses take over where an argument is no literal.
    pub(crate) fn compute(
        &self,
        primitive: Primitive,
        spine: Spine<'a>,
        has_clauses: bool,
    ) -> Result<Val<'a>, Block<'a>> {
        let (arguments, rest) = spine.split_at_checked(primitive.arity()).ok_or(Block::Underapplied)?;
        let arguments: SmallVec<[_; 4]> = arguments.iter().filter_map(Elim::argument).collect();
        let once_known = |awaited: Val<'a>, result: Val<'a>| match self.reduce(awaited) {
            (Value::Con(..) | Value::Lit(_) | Value::Lam(..) | Value::Pi(..) | Value::Sort(..), _) => {
                Ok(self.eliminate(result, rest))
            }
            (Value::Var(..), _) => Err(Block::Rigid),
            (_, block) => Err(if block.is_final() { Block::Unknown } else { block }),
        };
        match (primitive, &arguments[..]) {
            (Primitive::StringFromList, [list]) => return self.string_from_list(list),
            (Primitive::Transport(_), [.., proof]) => return once_known(proof, proof),
            (Primitive::Force, [.., x, f]) => return once_known(x, self.apply(f, x, Info::EXPLICIT)),
            (Primitive::EraseEquality(_), [.., x, y, _]) => {
                return match self.converter(None).equal(x, y) {
                    Ok(()) => self
                        .builtin_constructor(Builtin::Refl)
                        .map(|refl| self.construct(refl, &[]))
                        .ok_or(Block::Unknown),
                    Err(mismatch) => Err(if mismatch.certain { Block::Rigid } else { Block::Pending }),
                };
            }
            _ => {}
        }
        let literals =
            arguments.iter().map(|argument| self.as_literal(argument)).collect::<Result<SmallVec<[_; 4]>, _>>()?;
        let result = match (primitive, &literals[..]) {
            _ if literals.iter().any(is_huge) => has_clauses.then_some(self.unknown),
            (Primitive::StringToList, [Literal::String(text)]) => self.string_to_list(text),
            _ => primitive.on(&literals).and_then(|computed| match computed {
                Computed::Literal(literal) => Some(self.literal(literal)),
                Computed::Bool(holds) => Some(
                    self.construct(self.builtin_constructor(if holds { Builtin::True } else { Builtin::False })?, &[]),
                ),
            }),
        };
        result.map(|value| self.eliminate(value, rest)).ok_or(Block::Unknown)
    }

    /// Also reads a closed chain of successors as a numeral.
    pub fn as_literal(&self, mut value: Val<'a>) -> Result<Literal, Block<'a>> {
        let mut successors = 0u32;
        loop {
            match self.reduce(value) {
                _ if !self.tick() => return Err(Block::Unknown),
                (Value::Lit(Literal::Nat(number)), _) => return Ok(Literal::Nat(number + successors)),
                (Value::Lit(literal), _) => return Ok((*literal).clone()),
                (Value::Con(constructor, fields), _) => match (self.kind(constructor), fields) {
                    (Kind::Constructor { numeral: Some(Numeral::Zero), .. }, []) => {
                        return Ok(Literal::Nat(successors.into()));
                    }
                    (Kind::Constructor { numeral: Some(Numeral::Successor), .. }, [Elim::Apply(inner, _)]) => {
                        (value, successors) = (inner, successors + 1);
                    }
                    _ => return Err(Block::Unknown),
                },
                (_, block) => return Err(if block.is_final() { Block::Rigid } else { block }),
            }
        }
    }

    fn builtin_constructor(&self, builtin: Builtin) -> Option<&'a Global<'a>> {
        self.host.builtin(builtin).map(|id| self.global(id))
    }

    pub fn construct(&self, constructor: &'a Global<'a>, fields: &[Elim<'a>]) -> Val<'a> {
        self.alloc(Value::Con(constructor, self.slice(fields)))
    }

    fn string_to_list(&self, text: &str) -> Option<Val<'a>> {
        let (nil, cons) = (self.builtin_constructor(Builtin::Nil)?, self.builtin_constructor(Builtin::Cons)?);
        Some(text.chars().rfold(self.construct(nil, &[]), |rest, c| {
            self.construct(
                cons,
                &[self.literal(Literal::Char(c)), rest].map(|field| Elim::Apply(field, Info::EXPLICIT)),
            )
        }))
    }

    fn string_from_list(&self, mut list: Val<'a>) -> Result<Val<'a>, Block<'a>> {
        let mut items = Vec::new();
        loop {
            match self.reduce(list) {
                (Value::Con(_, []), _) => break,
                (Value::Con(_, [Elim::Apply(head, _), Elim::Apply(tail, _)]), _) => {
                    items.push(*head);
                    list = tail;
                }
                (_, block) => return Err(block),
            }
        }
        let letter = |item| if let Literal::Char(c) = self.as_literal(item)? { Ok(c) } else { Err(Block::Unknown) };
        Ok(self.literal(Literal::String(items.into_iter().map(letter).collect::<Result<String, _>>()?.into())))
    }
}
