//! Building and reading values of the types in `Agda.Builtin.Reflection`.

use lacuna_agda_scope::exported_definition;
use lacuna_base::File;
use lacuna_core::{
    Block, Builtin, Definition, Elim, GlobalId, Hiding, Host, Info, Literal, Meta, Relevance, Val, Value,
};
use lacuna_unify::Unifier;
use smol_str::SmolStr;

use super::head_name;
use crate::signature::entry::{def_id, global_id};
use crate::signature::library::Library;

/// Why a macro goes no further.
pub(super) enum Stop<'a> {
    /// An error with its code, which `catchTC` can catch.
    Failed(&'static str, String),
    /// Until one of these is solved, or with none until any is.
    Blocked(Vec<&'a Meta<'a>>),
    /// It needs something that Lacuna lacks.
    Unchecked(String),
    /// It rests on something that was not checked.
    Unknown,
}

pub(super) type Run<'a, T = Val<'a>> = Result<T, Stop<'a>>;

pub(super) fn fail<'a, T>(message: impl Into<String>) -> Run<'a, T> {
    Err(Stop::Failed("macro-error", message.into()))
}

pub(super) fn lack<'a, T>(feature: &str) -> Run<'a, T> {
    Err(Stop::Unchecked(format!("a macro in it needs {feature}, which Lacuna lacks")))
}

#[derive(Clone, Copy)]
pub(super) struct Data<'a> {
    pub m: &'a Unifier<'a>,
    pub library: &'a Library<'a>,
    pub file: File,
    monad: GlobalId,
    term: GlobalId,
}

impl<'a> Data<'a> {
    pub fn new(m: &'a Unifier<'a>, library: &'a Library<'a>) -> Option<Self> {
        let (monad, term) = (library.named_builtin("AGDATCM")?, library.named_builtin("AGDATERM")?);
        Some(Data { m, library, file: def_id(monad).unit.file(library.db), monad, term })
    }

    pub fn term_type(self) -> Val<'a> {
        self.m.global_value(self.term)
    }

    /// `TC ⊤`.
    pub fn action_type(self) -> Val<'a> {
        let (m, unit) =
            (self.m, self.library.named_builtin("UNIT").map_or(self.m.unknown, |id| self.m.global_value(id)));
        m.at(m.apply(m.global_value(self.monad), m.level_zero, Info::IMPLICIT), unit)
    }

    fn construct(self, constructor: Option<GlobalId>, fields: &[Val<'a>]) -> Val<'a> {
        let fields: Vec<_> = fields.iter().map(|it| Elim::Apply(it, Info::EXPLICIT)).collect();
        constructor.map_or(self.m.unknown, |id| self.m.construct(self.m.global(id), &fields))
    }

    pub fn constructor(self, ty: &str, name: &str) -> Option<GlobalId> {
        let m = self.m;
        let ty = if ty == "Term" { self.term } else { global_id(exported_definition(self.library.db, self.file, ty)?) };
        let Definition::Data { constructors } = m.definition(m.global(ty)) else { return None };
        constructors.iter().copied().find(|id| m.signature(m.global(*id)).is_some_and(|it| it.name == name))
    }

    pub fn build(self, ty: &str, constructor: &str, fields: &[Val<'a>]) -> Val<'a> {
        self.construct(self.constructor(ty, constructor), fields)
    }

    fn record(self, builtin: &str, fields: &[Val<'a>]) -> Val<'a> {
        let record = self.library.named_builtin(builtin).and_then(|id| self.m.record(self.m.global(id)));
        self.construct(record.map(|it| it.constructor), fields)
    }

    pub fn unit(self) -> Val<'a> {
        self.record("UNIT", &[])
    }

    pub fn pair(self, first: Val<'a>, second: Val<'a>) -> Val<'a> {
        self.record("SIGMA", &[first, second])
    }

    pub fn truth(self, holds: bool) -> Val<'a> {
        self.construct(self.library.builtin(if holds { Builtin::True } else { Builtin::False }), &[])
    }

    pub fn list(self, items: &[Val<'a>]) -> Val<'a> {
        let [nil, cons] = [Builtin::Nil, Builtin::Cons].map(|it| self.library.builtin(it));
        items.iter().rfold(self.construct(nil, &[]), |rest, item| self.construct(cons, &[item, rest]))
    }

    pub fn number(self, number: usize) -> Val<'a> {
        self.m.literal(Literal::Nat(number.into()))
    }

    pub fn string(self, text: &str) -> Val<'a> {
        self.m.literal(Literal::String(text.into()))
    }

    pub fn name(self, id: GlobalId) -> Val<'a> {
        self.m.literal(Literal::Name(id))
    }

    pub fn visibility(self, hiding: Hiding) -> Val<'a> {
        let name = match hiding {
            Hiding::Explicit => "visible",
            Hiding::Implicit => "hidden",
            Hiding::Instance => "instance′",
        };
        self.build("Visibility", name, &[])
    }

    pub fn quantity(self, erased: bool) -> Val<'a> {
        self.build("Quantity", if erased { "quantity-0" } else { "quantity-ω" }, &[])
    }

    pub fn arg(self, info: Info, value: Val<'a>) -> Val<'a> {
        let relevance = self.build("Relevance", if info.is_irrelevant() { "irrelevant" } else { "relevant" }, &[]);
        let modality = self.build("Modality", "modality", &[relevance, self.quantity(info.erased)]);
        self.build("Arg", "arg", &[self.build("ArgInfo", "arg-info", &[self.visibility(info.hiding), modality]), value])
    }

    /// Why a value that had to be a constructor, a literal or an action is none.
    pub fn stuck(self, block: Block<'a>) -> Stop<'a> {
        match block {
            Block::Meta(meta) => Stop::Blocked(vec![meta]),
            Block::Unknown | Block::Pending => Stop::Unknown,
            _ => Stop::Failed("stuck-macro", "A macro has met a value that does not compute to a constructor".into()),
        }
    }

    /// The name of the constructor, and its fields.
    pub fn open(self, value: Val<'a>) -> Run<'a, (&'a str, Vec<Val<'a>>)> {
        let m = self.m;
        match m.reduce(value) {
            _ if !m.tick() => Err(Stop::Unknown),
            (built @ Value::Con(_, fields), _) => {
                Ok((head_name(m, built), fields.iter().filter_map(Elim::argument).collect()))
            }
            (other, block) => m
                .eta_fields(other)
                .map(|(_, fields)| ("", fields.iter().filter_map(Elim::argument).collect()))
                .ok_or_else(|| self.stuck(block)),
        }
    }

    pub fn fields<const N: usize>(self, value: Val<'a>) -> Run<'a, [Val<'a>; N]> {
        self.open(value)?.1.try_into().map_err(|_| Stop::Unknown)
    }

    pub fn items(self, mut list: Val<'a>) -> Run<'a, Vec<Val<'a>>> {
        let mut items = Vec::new();
        while let [first, rest] = self.open(list)?.1[..] {
            items.push(first);
            list = rest;
        }
        Ok(items)
    }

    pub fn literal(self, value: Val<'a>) -> Run<'a, Literal> {
        self.m.as_literal(value).map_err(|block| self.stuck(block))
    }

    pub fn read_number(self, value: Val<'a>) -> Run<'a, u32> {
        if let Literal::Nat(number) = self.literal(value)? {
            u32::try_from(number).map_err(|_| Stop::Unknown)
        } else {
            Err(Stop::Unknown)
        }
    }

    pub fn read_string(self, value: Val<'a>) -> Run<'a, SmolStr> {
        if let Literal::String(text) = self.literal(value)? { Ok(text) } else { Err(Stop::Unknown) }
    }

    pub fn read_name(self, value: Val<'a>) -> Run<'a, GlobalId> {
        if let Literal::Name(id) = self.literal(value)? { Ok(id) } else { Err(Stop::Unknown) }
    }

    pub fn read_meta(self, value: Val<'a>) -> Run<'a, &'a Meta<'a>> {
        match self.literal(value)? {
            Literal::Meta(id)
                if id.owner == self.library.unit.to_bits()
                    && let Some(meta) = self.m.meta(id.index) =>
            {
                Ok(meta)
            }
            Literal::Meta(id) if def_id(id).unit.file(self.library.db) != self.library.unit.file(self.library.db) => {
                fail("A macro has used a metavariable of another file")
            }
            _ => Err(Stop::Unchecked("a macro in it uses a metavariable that is gone".into())),
        }
    }

    pub fn read_truth(self, value: Val<'a>) -> Run<'a, bool> {
        self.open(value).map(
            |_| matches!(self.m.whnf(value), Value::Con(it, _) if Some(it.id) == self.library.builtin(Builtin::True)),
        )
    }

    pub fn read_visibility(self, value: Val<'a>) -> Run<'a, Hiding> {
        Ok(match self.open(value)?.0 {
            "visible" => Hiding::Explicit,
            "hidden" => Hiding::Implicit,
            _ => Hiding::Instance,
        })
    }

    pub fn read_arg(self, value: Val<'a>) -> Run<'a, (Info, Val<'a>)> {
        let [info, inner] = self.fields(value)?;
        let [visibility, modality] = self.fields(info)?;
        let [relevance, quantity] = self.fields(modality)?;
        let relevance = if self.open(relevance)?.0 == "relevant" { Relevance::Relevant } else { Relevance::Irrelevant };
        let (hiding, erased) = (self.read_visibility(visibility)?, self.open(quantity)?.0 == "quantity-0");
        Ok((Info { hiding, relevance, erased, ..Info::EXPLICIT }, inner))
    }
}
