//! The values of the meta-language.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::code::{Code, Handler};
use crate::eval::Continuation;
use crate::list::List;
use crate::nucleus::Judgment;

pub const NIL: &str = "[]";
pub const CONS: &str = "::";

#[derive(Clone)]
pub enum Value {
    Judgment(Arc<Judgment>),
    Text(SmolStr),
    Data(Arc<Data>),
    /// A function's code, and the variables around it.
    Closure(Code, List<Value>),
    /// One of the functions of a `let rec`.
    Recursive(Code, usize, List<Value>),
    Handler(Arc<Handler>, List<Value>),
    Continuation(Arc<Continuation>),
    External(&'static str),
    Reference(usize),
    /// The value of a hole.
    Unknown,
}

pub struct Data {
    /// Empty for a tuple.
    pub tag: SmolStr,
    pub parts: Vec<Value>,
}

/// A long list is as deep as it is long.
impl Drop for Data {
    fn drop(&mut self) {
        if !self.parts.is_empty() {
            crate::with_stack(|| self.parts.clear());
        }
    }
}

impl From<Judgment> for Value {
    fn from(judgment: Judgment) -> Self {
        Self::Judgment(Arc::new(judgment))
    }
}

impl Value {
    pub fn data(tag: &str, parts: Vec<Value>) -> Self {
        Self::Data(Arc::new(Data { tag: tag.into(), parts }))
    }

    pub fn unit() -> Self {
        Self::data("", Vec::new())
    }

    pub fn option(value: Option<Value>) -> Self {
        Self::data(if value.is_some() { "Some" } else { "None" }, value.into_iter().collect())
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Value>) -> Self {
        items.rfold(Self::data(NIL, Vec::new()), |tail, head| Self::data(CONS, vec![head, tail]))
    }

    pub fn parts(&self, tag: &str) -> Option<&[Value]> {
        if let Self::Data(data) = self { (data.tag == tag).then_some(&data.parts) } else { None }
    }

    /// Whether the two are certainly one value.
    pub fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Data(a), Self::Data(b)) => Arc::ptr_eq(a, b),
            (Self::Judgment(a), Self::Judgment(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &Value> {
        std::iter::successors(self.parts(CONS), |cell| cell.get(1)?.parts(CONS)).filter_map(<[_]>::first)
    }
}
