//! Types, and layouts, which are kept as types so that one unifier serves both.

use std::sync::Arc;

use smol_str::SmolStr;

/// For a field, whether it is taken; for an alternative, whether it can occur. So a subtype has the lower marks.
/// Numbers above [`HIGH`] are variables.
pub type Mark = u32;
pub const LOW: Mark = 0;
pub const HIGH: Mark = 1;

pub const DISCARD: u8 = 1;
pub const SHARE: u8 = 2;
pub const ESCAPE: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sigil {
    Writable,
    ReadOnly,
    Unboxed,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub names: Arc<[SmolStr]>,
    pub marks: Vec<Mark>,
}

impl Row {
    pub fn new(names: Vec<SmolStr>, mark: Mark) -> Self {
        Self { marks: vec![mark; names.len()], names: names.into() }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|it| it == name)
    }
}

/// Records, abstract types and arrays have their layout as a last argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    /// Stands for what an error or a hole left open, and fits everything.
    Unknown,
    Meta(usize),
    Int(u8),
    Bool,
    String,
    Tuple,
    Function,
    Variable {
        name: SmolStr,
        permissions: u8,
    },
    Abstract {
        name: SmolStr,
        sigil: Sigil,
    },
    /// The fields of a record that only a literal describes have no order.
    Record {
        row: Row,
        sigil: Sigil,
        ordered: bool,
        recursive: Option<SmolStr>,
    },
    /// The enclosing recursive record of this name.
    Recursion(SmolStr),
    Variant(Row),
    Array {
        len: Option<u64>,
        sigil: Sigil,
        /// Whether an element is taken.
        taken: Mark,
        /// Which one, if `taken` is [`HIGH`] itself.
        index: SmolStr,
    },
    /// `!` on a variable.
    Bang,
    /// `#` on a variable.
    Unbox,
    /// A type as it was written: a synonym, or a postfix operator on one. The last argument is its meaning.
    Alias(SmolStr),
    Layout(Layout),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Layout {
    Default,
    Bits {
        size: u64,
        big_endian: Option<bool>,
    },
    /// With its width.
    Pointer(u64),
    At(u64),
    Record(Vec<SmolStr>),
    /// The tag's layout is the first argument.
    Variant(Vec<(SmolStr, u64)>),
    /// Each element starts at a multiple of `word` bits.
    Array {
        len: Option<u64>,
        word: u64,
    },
}

#[derive(Debug, PartialEq, Eq)]
pub struct TypeData {
    pub head: Head,
    pub args: Vec<Type>,
    pub has_metas: bool,
    pub has_unknown: bool,
    /// How many nodes it has as a tree.
    pub size: u32,
}

pub type Type = Arc<TypeData>;

pub fn make(head: Head, args: Vec<Type>) -> Type {
    let has_metas = matches!(head, Head::Meta(_)) || args.iter().any(|it| it.has_metas);
    let size = args.iter().fold(1u32, |sum, it| sum.saturating_add(it.size));
    let has_unknown = head == Head::Unknown || args.iter().any(|it| it.has_unknown);
    Arc::new(TypeData { head, args, has_metas, has_unknown, size })
}

pub fn leaf(head: Head) -> Type {
    make(head, Vec::new())
}

pub fn default_layout() -> Type {
    leaf(Head::Layout(Layout::Default))
}

/// One type is itself, and any other number of them a tuple.
pub fn tuple(mut parts: Vec<Type>) -> Type {
    if parts.len() == 1 { parts.remove(0) } else { make(Head::Tuple, parts) }
}

pub fn plain(mut ty: &Type) -> &Type {
    while let (Head::Alias(_), Some(meaning)) = (&ty.head, ty.args.last()) {
        ty = meaning;
    }
    ty
}

/// `meaning`, shown as `of` followed by `suffix` where `of` has a name.
pub fn suffixed(of: &Type, suffix: &str, meaning: Type) -> Type {
    let (Head::Alias(_), Some((_, written))) = (&of.head, of.args.split_last()) else { return meaning };
    // Only the name of `of` is needed, and its meaning would double the size.
    let name = make(of.head.clone(), written.iter().cloned().chain([leaf(Head::Tuple)]).collect());
    make(Head::Alias(suffix.into()), vec![name, meaning])
}

impl Head {
    pub fn array(len: Option<u64>, sigil: Sigil) -> Self {
        Self::Array { len, sigil, taken: LOW, index: SmolStr::default() }
    }

    /// An array's head with the element at `at` taken, or with none.
    pub fn with_gap(&self, at: Option<SmolStr>) -> Self {
        let mut head = self.clone();
        if let Self::Array { taken, index, .. } = &mut head {
            (*taken, *index) = (Mark::from(at.is_some()), at.unwrap_or_default());
        }
        head
    }

    pub fn is_recursive(&self) -> bool {
        matches!(self, Self::Record { recursive: Some(_), .. })
    }

    pub fn sigil(&self) -> Option<Sigil> {
        match self {
            Self::Abstract { sigil, .. } | Self::Record { sigil, .. } | Self::Array { sigil, .. } => Some(*sigil),
            _ => None,
        }
    }

    pub fn with_sigil(&self, new: Sigil) -> Self {
        let mut head = self.clone();
        if let Self::Abstract { sigil, .. } | Self::Record { sigil, .. } | Self::Array { sigil, .. } = &mut head {
            *sigil = new;
        }
        head
    }

    pub fn row(&self) -> Option<&Row> {
        if let Self::Record { row, .. } | Self::Variant(row) = self { Some(row) } else { None }
    }

    pub fn with_marks(&self, mut mark: impl FnMut(usize, Mark) -> Mark) -> Self {
        let mut head = self.clone();
        if let Self::Record { row, .. } | Self::Variant(row) = &mut head {
            row.marks.iter_mut().enumerate().for_each(|(index, it)| *it = mark(index, *it));
        } else if let Self::Array { taken, .. } = &mut head {
            *taken = mark(0, *taken);
        }
        head
    }
}

pub fn bang(ty: &Type) -> Type {
    let head = match &ty.head {
        Head::Alias(name) if name == "!" => return ty.clone(),
        Head::Alias(_) if bang(plain(ty)) == *plain(ty) => return ty.clone(),
        Head::Alias(_) => return suffixed(ty, "!", bang(plain(ty))),
        Head::Meta(_) | Head::Variable { .. } | Head::Recursion(_) | Head::Unbox => {
            return make(Head::Bang, vec![ty.clone()]);
        }
        Head::Function | Head::Bang | Head::Layout(_) => return ty.clone(),
        _ if ty.args.is_empty() => return ty.clone(),
        head if head.sigil() == Some(Sigil::Writable) => head.with_sigil(Sigil::ReadOnly),
        head => head.clone(),
    };
    let parts = ty.args.len() - usize::from(head.sigil().is_some());
    make(head, ty.args[..parts].iter().map(bang).chain(ty.args[parts..].iter().cloned()).collect())
}

pub fn unbox(ty: &Type) -> Type {
    match &ty.head {
        Head::Alias(_) => suffixed(ty, "#", unbox(plain(ty))),
        Head::Meta(_) | Head::Variable { .. } => make(Head::Unbox, vec![ty.clone()]),
        Head::Bang => bang(&unbox(&ty.args[0])),
        head if head.sigil().is_some() => {
            with_last(&make(head.with_sigil(Sigil::Unboxed), ty.args.clone()), default_layout())
        }
        _ => ty.clone(),
    }
}

/// Replaces the layout of a boxed type, or the meaning of a synonym.
pub fn with_last(ty: &Type, last: Type) -> Type {
    make(ty.head.clone(), ty.args[..ty.args.len() - 1].iter().cloned().chain([last]).collect())
}

/// A layout moved by `offset` bits. Offsets stand only on leaves, so equal layouts look alike.
pub fn shifted(layout: &Type, offset: u64) -> Type {
    match &layout.head {
        _ if offset == 0 => layout.clone(),
        Head::Unknown => layout.clone(),
        Head::Layout(Layout::At(inner)) => shifted(&layout.args[0], offset.saturating_add(*inner)),
        Head::Layout(Layout::Record(_) | Layout::Variant(_)) => {
            make(layout.head.clone(), layout.args.iter().map(|it| shifted(it, offset)).collect())
        }
        _ => make(Head::Layout(Layout::At(offset)), vec![layout.clone()]),
    }
}

/// Like [`make`], but applies the operators that were waiting on a variable.
pub fn rebuild(head: &Head, args: Vec<Type>) -> Type {
    match head {
        Head::Bang => bang(&args[0]),
        Head::Unbox => unbox(&args[0]),
        Head::Layout(Layout::At(offset)) => shifted(&args[0], *offset),
        _ => make(head.clone(), args),
    }
}

/// Replaces the parts for which `replacement` has one.
pub fn replace(ty: &Type, replacement: &mut impl FnMut(&Type) -> Option<Type>) -> Type {
    replacement(ty).unwrap_or_else(|| {
        let args: Vec<Type> = ty.args.iter().map(|it| replace(it, replacement)).collect();
        if args.iter().zip(&ty.args).all(|(new, old)| Arc::ptr_eq(new, old)) {
            ty.clone()
        } else {
            rebuild(&ty.head, args)
        }
    })
}

pub fn substitute(ty: &Type, names: &[SmolStr], values: &[Type]) -> Type {
    if names.is_empty() {
        return ty.clone();
    }
    replace(ty, &mut |part| match &part.head {
        Head::Variable { name, .. } => values.get(names.iter().position(|it| it == name)?).cloned(),
        _ => None,
    })
}

/// The type of a record's field or a variant's payload, with one level of recursion unrolled.
pub fn part(ty: &Type, index: usize) -> Type {
    let Head::Record { recursive: Some(own), .. } = &ty.head else { return ty.args[index].clone() };
    let whole = make(ty.head.with_marks(|_, _| LOW).with_sigil(Sigil::Writable), ty.args.clone());
    replace(&ty.args[index], &mut |part| match &part.head {
        Head::Recursion(name) if name == own => Some(whole.clone()),
        Head::Record { recursive: Some(name), .. } if name == own => Some(part.clone()),
        _ => None,
    })
}

/// What values of the type may do. `is_high` reads a mark.
pub fn permissions(ty: &Type, is_high: &impl Fn(Mark) -> bool) -> u8 {
    const ALL: u8 = DISCARD | SHARE | ESCAPE;
    let ty = plain(ty);
    let of_parts = |counts: &dyn Fn(usize) -> bool, len: usize| {
        (0..len).filter(|&index| counts(index)).fold(ALL, |all, index| all & permissions(&ty.args[index], is_high))
    };
    let own = match ty.head.sigil() {
        Some(Sigil::ReadOnly) => return DISCARD | SHARE,
        Some(Sigil::Writable) => ESCAPE,
        _ => ALL,
    };
    own & match &ty.head {
        Head::Variable { permissions, .. } => *permissions,
        Head::Bang if ty.has_metas => ALL,
        Head::Bang => DISCARD | SHARE,
        Head::Recursion(_) => ESCAPE,
        Head::Tuple => of_parts(&|_| true, ty.args.len()),
        Head::Array { .. } => of_parts(&|_| true, 1),
        Head::Record { row, .. } => of_parts(&|index| !is_high(row.marks[index]), row.marks.len()),
        Head::Variant(row) => of_parts(&|index| is_high(row.marks[index]), row.marks.len()),
        _ => ALL,
    }
}
