//! The primitives that need more than the core knows: the names of definitions, and Agda's way to write literals.

use lacuna_agda_scope::qualified_name;
use lacuna_core::{Block, Builtin, Elim, GlobalId, Host, Info, Literal, Machine, Spine, Val};

use super::entry::def_id;
use super::library::Library;

pub(super) const COMPUTED: [&str; 8] = [
    "primShowQName",
    "primQNameLess",
    "primMetaLess",
    "primMetaToNat",
    "primShowMeta",
    "primShowChar",
    "primShowString",
    "primStringUncons",
];

/// `None` for a control character, whose escape Lacuna does not know.
fn quoted(text: &str, quote: char) -> Option<String> {
    let escaped = text.chars().map(|c| match c {
        '\n' => Some("\\n".into()),
        '\t' => Some("\\t".into()),
        _ if c == quote || c == '\\' => Some(format!("\\{c}")),
        _ => (!c.is_control()).then(|| c.to_string()),
    });
    Some(format!("{quote}{}{quote}", escaped.collect::<Option<String>>()?))
}

impl Library<'_> {
    pub fn full_name(&self, id: GlobalId) -> String {
        let own = || self.entry(def_id(id)).map_or("_".into(), |entry| entry.signature.name.clone());
        Some(qualified_name(self.db, def_id(id))).filter(|name| name != "_").unwrap_or_else(own).into()
    }

    pub(super) fn compute_primitive<'a>(
        &self,
        m: &Machine<'a>,
        id: GlobalId,
        spine: Spine<'a>,
    ) -> Result<Val<'a>, Block<'a>> {
        let name = m.signature(m.global(id)).ok_or(Block::Unknown)?.name.as_str();
        if spine.len() < 1 + usize::from(name.ends_with("Less")) {
            return Err(Block::Underapplied);
        }
        let literals =
            spine.iter().filter_map(Elim::argument).map(|it| m.as_literal(it)).collect::<Result<Vec<_>, _>>()?;
        let string = |text: String| m.literal(Literal::String(text.into()));
        let build =
            |id: Option<GlobalId>, fields: &[Val<'a>]| {
                Some(m.construct(
                    m.global(id?),
                    &fields.iter().map(|it| Elim::Apply(it, Info::EXPLICIT)).collect::<Vec<_>>(),
                ))
            };
        let truth = |holds: bool| build(self.builtin(if holds { Builtin::True } else { Builtin::False }), &[]);
        let uncons = |text: &str| {
            let mut rest = text.chars();
            let Some(first) = rest.next() else { return build(self.constructor_of("MAYBE", 0), &[]) };
            let pair = m.record(m.global(self.builtin(Builtin::Sigma)?)).map(|it| it.constructor);
            build(
                self.constructor_of("MAYBE", 1),
                &[build(pair, &[m.literal(Literal::Char(first)), string(rest.collect())])?],
            )
        };
        let result = match (name, &literals[..]) {
            ("primShowQName", [Literal::Name(id)]) => Some(string(self.full_name(*id))),
            // Agda's order is arbitrary too. This one is the same in every run.
            ("primQNameLess", [Literal::Name(a), Literal::Name(b)]) => {
                truth((self.full_name(*a), a.index) < (self.full_name(*b), b.index))
            }
            ("primMetaLess", [Literal::Meta(a), Literal::Meta(b)]) => truth(a.index < b.index),
            ("primMetaToNat", [Literal::Meta(meta)]) => Some(m.literal(Literal::Nat(meta.index.into()))),
            ("primShowMeta", [Literal::Meta(meta)]) => Some(string(format!("_{}", meta.index))),
            ("primShowChar", [Literal::Char(c)]) if c.is_ascii() => quoted(&c.to_string(), '\'').map(string),
            ("primShowString", [Literal::String(text)]) => quoted(text, '"').map(string),
            ("primStringUncons", [Literal::String(text)]) => uncons(text),
            _ => None,
        };
        result.ok_or(Block::Unknown)
    }
}
