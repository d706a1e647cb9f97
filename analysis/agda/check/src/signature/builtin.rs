//! What `BUILTIN` pragmas and `primitive` declarations mean.

use lacuna_agda_scope::hir::DefId;
use lacuna_agda_scope::{builtin, builtin_before, builtin_of};
use lacuna_core::{Builtin, Definition, GlobalId, Host, Kind, Primitive, SizeNames, Term, TermKind, Tree};
use lacuna_core::{Cubical, Info, Param, Step};

use crate::signature::entry::{Entry, Shape, def_id, global_id};
use crate::signature::library::Library;
use std::sync::Arc;

/// Each cubical constant with its `BUILTIN` or primitive.
const CUBICAL: [(Cubical, &str); 30] = [
    (Cubical::Interval, "INTERVAL"),
    (Cubical::Zero, "IZERO"),
    (Cubical::One, "IONE"),
    (Cubical::Meet, "primIMin"),
    (Cubical::Join, "primIMax"),
    (Cubical::Reverse, "primINeg"),
    (Cubical::Everywhere, "primFaceForall"),
    (Cubical::IsOne, "ISONE"),
    (Cubical::ItIsOne, "ITISONE"),
    (Cubical::Either, "primPOr"),
    (Cubical::PathP, "PATHP"),
    (Cubical::Sub, "SUB"),
    (Cubical::SubIn, "SUBIN"),
    (Cubical::SubOut, "primSubOut"),
    (Cubical::Transp, "primTransp"),
    (Cubical::HComp, "primHComp"),
    (Cubical::Comp, "primComp"),
    (Cubical::Glue, "primGlue"),
    (Cubical::GlueIn, "prim^glue"),
    (Cubical::GlueOut, "prim^unglue"),
    (Cubical::BoxIn, "prim^glueU"),
    (Cubical::BoxOut, "prim^unglueU"),
    (Cubical::Id, "ID"),
    (Cubical::IdIn, "primConId"),
    (Cubical::IdFace, "primIdFace"),
    (Cubical::IdPath, "primIdPath"),
    (Cubical::IdElim, "primIdElim"),
    (Cubical::PartialMeet, "primDepIMin"),
    (Cubical::EquivProof, "EQUIVPROOF"),
    (Cubical::TranspProof, "TRANSPPROOF"),
];

impl Library<'_> {
    pub fn named_builtin(&self, name: &str) -> Option<GlobalId> {
        builtin_before(self.db, self.unit, name).map(|name| global_id(name.def))
    }

    pub fn size_names(&self) -> Option<SizeNames> {
        let size = self.named_builtin("SIZE")?;
        let [below, successor, infinity, maximum] =
            ["SIZELT", "SIZESUC", "SIZEINF", "SIZEMAX"].map(|it| self.named_builtin(it));
        Some(SizeNames { size, below, successor, infinity, maximum })
    }

    pub fn find_builtin(&self, builtin: Builtin) -> Option<GlobalId> {
        self.named_builtin(match builtin {
            Builtin::Level => "LEVEL",
            Builtin::Nat => "NATURAL",
            Builtin::Word => "WORD64",
            Builtin::Float => "FLOAT",
            Builtin::Char => "CHAR",
            Builtin::String => "STRING",
            Builtin::Name => "QNAME",
            Builtin::Meta => "AGDAMETA",
            Builtin::False => "FALSE",
            Builtin::True => "TRUE",
            Builtin::Sigma => "SIGMA",
            Builtin::Cubical(constant) => CUBICAL.iter().find(|it| it.0 == constant)?.1,
            Builtin::Nil => return self.constructor_of("LIST", 0),
            Builtin::Refl => return self.constructor_of("EQUALITY", 0),
            Builtin::Cons => return self.constructor_of("LIST", 2),
        })
    }

    /// The constructor of a built-in type that takes this many arguments.
    pub fn constructor_of(&self, ty: &str, wanted: u32) -> Option<GlobalId> {
        let Definition::Data { constructors } = &*self.definition(self.named_builtin(ty)?) else { return None };
        let kind = |id: GlobalId| self.entry(def_id(id)).map(|entry| entry.signature.kind);
        constructors
            .iter()
            .copied()
            .find(|id| matches!(kind(*id), Some(Kind::Constructor { arity, .. }) if arity == wanted))
    }

    pub fn is_bound_to(&self, def: DefId, name: &str) -> bool {
        builtin_of(self.db, def).is_some_and(|bound| bound == name)
    }

    /// A function with these clauses, which a pragma may have given fast arithmetic.
    pub fn function_definition(&self, def: DefId, tree: Tree) -> Definition {
        let primitive = match builtin_of(self.db, def).as_deref() {
            Some("NATPLUS") => Primitive::NatAdd,
            Some("NATMINUS") => Primitive::NatSubtract,
            Some("NATTIMES") => Primitive::NatMultiply,
            Some("NATDIVSUCAUX") => Primitive::NatDivideFrom,
            Some("NATMODSUCAUX") => Primitive::NatModuloFrom,
            Some("NATEQUALS") => Primitive::NatEqual,
            Some("NATLESS") => Primitive::NatLess,
            _ => return Definition::Cases(tree),
        };
        Definition::Primitive(primitive, Some(tree))
    }

    /// A postulate, which a pragma may have made part of musical coinduction.
    pub fn postulate_entry(&self, def: DefId, mut entry: Entry) -> Entry {
        match builtin_of(self.db, def).as_deref() {
            Some("SHARP") => entry.shape = Shape::Sharp,
            Some("INTERVAL") => Arc::make_mut(&mut entry.signature).kind = Kind::Type { params: 0 },
            Some("IZERO" | "IONE") if let Some(of) = self.named_builtin("INTERVAL") => {
                Arc::make_mut(&mut entry.signature).kind = Kind::Constructor { of, params: 0, arity: 0, numeral: None }
            }
            Some("FLAT") => {
                let projection = builtin(self.db, def.unit.file(self.db), "INFINITY")
                    .map(|it| global_id(it.def))
                    .map(|of| Kind::Projection { of, params: 2, index: 0 });
                Arc::make_mut(&mut entry.signature).kind = projection.unwrap_or(Kind::Function);
            }
            _ => {}
        }
        entry
    }

    /// A postulate, which a pragma may have made an operation on levels.
    pub fn postulate_definition(&self, def: DefId) -> Definition {
        let partial = |codomain: Term| {
            let face = Term::global(self.named_builtin("ISONE")?).app(vec![Step::Apply(Term::var(1), Info::EXPLICIT)]);
            Some(Definition::Cases(Tree::plain(3, Term::pi(Param::new("o", Info::FACE), face, codomain))))
        };
        let definition = builtin_of(self.db, def).and_then(|name| match name.as_str() {
            "PARTIAL" => partial(Term::var(1)),
            "PARTIALP" => partial(Term::var(1).app(vec![Step::Apply(Term::var(0), Info::FACE)])),
            other => level_operation(other),
        });
        definition.unwrap_or(Definition::Opaque)
    }
}

fn level_operation(name: &str) -> Option<Definition> {
    let (arity, atoms) = match name {
        "primLockUniv" => {
            return Some(Definition::Cases(Tree::plain(0, Term::sort(lacuna_core::SortKind::Lock, Term::level(0)))));
        }
        "LEVELZERO" | "primLevelZero" => (0, vec![]),
        "LEVELSUC" | "primLevelSuc" => (1, vec![(1, Term::var(0))]),
        "LEVELMAX" | "primLevelMax" => (2, vec![(0, Term::var(1)), (0, Term::var(0))]),
        _ => return None,
    };
    Some(Definition::Cases(Tree::plain(arity, Term::new(TermKind::Level(0, atoms.into())))))
}

fn arity(ty: &Term) -> u8 {
    if let TermKind::Pi(_, _, codomain) = ty.kind() { arity(codomain).saturating_add(1) } else { 0 }
}

pub(crate) fn primitive_definition(name: &str, ty: &Term) -> Definition {
    use Primitive::*;
    let primitive = match name {
        "primNatPlus" => NatAdd,
        "primNatMinus" => NatSubtract,
        "primNatTimes" => NatMultiply,
        "primNatDivSucAux" => NatDivideFrom,
        "primNatModSucAux" => NatModuloFrom,
        "primNatEquality" => NatEqual,
        "primNatLess" => NatLess,
        "primShowNat" => NatShow,
        "primNatToChar" => NatToChar,
        "primNatToFloat" => NatToFloat,
        "primWord64FromNat" => NatToWord,
        "primWord64ToNat" => WordToNat,
        "primCharToNat" => CharToNat,
        "primCharEquality" => CharEqual,
        "primIsLower" => CharIsLower,
        "primIsDigit" => CharIsDigit,
        "primIsAlpha" => CharIsAlphabetic,
        "primIsSpace" => CharIsSpace,
        "primIsAscii" => CharIsAscii,
        "primIsLatin1" => CharIsLatin1,
        "primIsHexDigit" => CharIsHexDigit,
        "primToUpper" => CharToUpper,
        "primToLower" => CharToLower,
        "primStringAppend" => StringAppend,
        "primStringEquality" => StringEqual,
        "primStringToList" => StringToList,
        "primStringFromList" => StringFromList,
        "primFloatPlus" => FloatAdd,
        "primFloatMinus" => FloatSubtract,
        "primFloatTimes" => FloatMultiply,
        "primFloatDiv" => FloatDivide,
        "primFloatNegate" => FloatNegate,
        "primFloatSqrt" => FloatSquareRoot,
        "primFloatEquality" => FloatEqual,
        "primFloatLess" => FloatLess,
        "primFloatInequality" => FloatAtMost,
        "primFloatIsNaN" => FloatIsNan,
        "primFloatIsInfinite" => FloatIsInfinite,
        _ if super::primitive::COMPUTED.contains(&name) => return Definition::Computed,
        "primShowFloat" | "primIsPrint" | "primQNameFixity" | "primQNameToWord64s" | "primFloatToWord64" => {
            Uncomputed(1)
        }
        "primQNameEquality" | "primMetaEquality" => NameEqual,
        // The built-in equality need not take a level.
        "primEraseEquality" => EraseEquality(arity(ty)),
        "primForce" => Force,
        _ if let Some((constant, _)) = CUBICAL.iter().find(|it| it.1 == name) => Primitive::Cubical(*constant),
        _ if name.ends_with("Injective") => Transport(3),
        _ => return level_operation(name).unwrap_or(Definition::Unknown),
    };
    Definition::Primitive(primitive, None)
}
