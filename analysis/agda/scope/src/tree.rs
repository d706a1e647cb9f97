//! A cheap view of the syntax tree that borrows its text and skips trivia.

use lacuna_syntax::{
    GreenNode, Kind, NodeOrToken, TextRange, TextSize,
    agda::AgdaKind as K,
    rowan::{GreenNodeData, GreenTokenData},
};

/// A node or a token, and where it starts.
#[derive(Clone, Copy, Debug)]
pub struct Syn<'a> {
    green: NodeOrToken<&'a GreenNodeData, &'a GreenTokenData>,
    start: TextSize,
    kind: K,
}

impl<'a> Syn<'a> {
    pub fn new(green: &'a GreenNode, start: TextSize) -> Self {
        Self { green: NodeOrToken::Node(green), start, kind: K::from_raw(green.kind().0) }
    }

    pub fn root(green: &'a GreenNode) -> Self {
        Self::new(green, 0.into())
    }

    #[inline]
    pub fn kind(self) -> K {
        self.kind
    }

    #[inline]
    pub fn is(self, kind: K) -> bool {
        self.kind() == kind
    }

    pub fn range(self) -> TextRange {
        TextRange::at(self.start, self.green.text_len())
    }

    /// A token's text. Empty for a node.
    pub fn text(self) -> &'a str {
        self.green.into_token().map_or("", GreenTokenData::text)
    }

    pub fn is_node(self) -> bool {
        self.green.as_node().is_some()
    }

    pub(crate) fn to_green(self) -> Option<GreenNode> {
        self.green.into_node().map(ToOwned::to_owned)
    }

    /// Whether the two have the same kind, text and structure.
    pub(crate) fn is_same(self, other: Syn) -> bool {
        match (self.green, other.green) {
            (NodeOrToken::Node(a), NodeOrToken::Node(b)) => lacuna_syntax::same_green(a, b),
            (a, b) => a == b,
        }
    }

    pub fn children_with_trivia(self) -> impl Iterator<Item = Syn<'a>> {
        let children = self.green.into_node().into_iter().flat_map(GreenNodeData::children);
        children.scan(self.start, |offset, green| {
            let start = *offset;
            *offset += green.text_len();
            Some(Syn { green, start, kind: K::from_raw(green.kind().0) })
        })
    }

    pub fn children(self) -> impl Iterator<Item = Syn<'a>> {
        self.children_with_trivia().filter(|child| !child.kind().is_trivia())
    }

    /// The declarations or statements of a block.
    pub fn nodes(self) -> impl Iterator<Item = Syn<'a>> {
        self.children().filter(|child| child.is_node())
    }

    pub fn all(self, kind: K) -> impl Iterator<Item = Syn<'a>> {
        self.children().filter(move |child| child.is(kind))
    }

    pub fn find(self, kind: K) -> Option<Syn<'a>> {
        self.all(kind).next()
    }

    pub fn has(self, kind: K) -> bool {
        self.find(kind).is_some()
    }

    pub fn first(self) -> Option<Syn<'a>> {
        self.children().next()
    }

    /// The child that follows the first one of this kind.
    pub fn after(self, kind: K) -> Option<Syn<'a>> {
        self.children().skip_while(|child| !child.is(kind)).nth(1)
    }

    /// What stands between a bracket and its closing one.
    pub fn inner(self) -> Option<Syn<'a>> {
        self.children().nth(1).filter(|it| !matches!(it.kind(), K::RParen | K::RBrace | K::RInstance | K::RIdiom))
    }

    /// The atoms of an application, or else itself alone.
    pub fn atoms(self) -> Vec<Syn<'a>> {
        if self.is(K::App) { self.children().collect() } else { vec![self] }
    }

    /// The name or `_` of a module, data type, record, import or other declaration that has one.
    pub fn name(self) -> Option<Syn<'a>> {
        self.children().find(|child| matches!(child.kind(), K::Name | K::Underscore))
    }

    /// Whether this declaration did not parse. Those in its blocks answer for themselves.
    pub fn is_broken(self) -> bool {
        self.has(K::Error)
    }

    /// Visits itself and, wherever `visit` says so, what is inside, in order.
    pub fn walk(self, visit: &mut impl FnMut(Syn<'a>) -> bool) {
        if visit(self) && self.is_node() {
            self.children().for_each(|child| child.walk(visit));
        }
    }

    /// Itself and all inside it that are of this kind, in order.
    pub fn descendants(self, kind: K) -> Vec<Syn<'a>> {
        // Whole files are searched after each edit, so this stays on the raw tree.
        fn search<'a>(node: &'a GreenNodeData, mut start: TextSize, kind: K, found: &mut Vec<Syn<'a>>) {
            for green in node.children() {
                if green.kind().0 == kind.to_raw() {
                    found.push(Syn { green, start, kind });
                }
                if let NodeOrToken::Node(inner) = green {
                    search(inner, start, kind, found);
                }
                start += green.text_len();
            }
        }
        let mut found = Vec::from_iter(self.is(kind).then_some(self));
        if let NodeOrToken::Node(node) = self.green {
            search(node, self.start, kind, &mut found);
        }
        found
    }

    /// The names that a signature declares, each with the outermost atom around it, as in `.{x y} : A`.
    pub fn declared_names(self) -> Vec<(Syn<'a>, Syn<'a>)> {
        let mut names = Vec::new();
        for atom in self.children().take_while(|child| !matches!(child.kind(), K::Colon | K::Error)) {
            atom.walk(&mut |it| {
                if matches!(it.kind(), K::Name | K::Underscore) {
                    names.push((it, atom));
                }
                !it.is(K::Attribute)
            });
        }
        names
    }

    /// The words of a pragma, with their ranges.
    pub fn words(self) -> impl Iterator<Item = (&'a str, TextRange)> {
        let text = self.text();
        let inner = text.strip_prefix("{-#").and_then(|rest| rest.strip_suffix("#-}")).unwrap_or("");
        inner.split_whitespace().map(move |word| {
            let offset = TextSize::new((word.as_ptr() as usize - text.as_ptr() as usize) as u32);
            (word, TextRange::at(self.start + offset, TextSize::of(word)))
        })
    }
}

/// A file's statements, as its top-level module divides them.
pub struct TopLevel<'a> {
    pub before: Vec<Syn<'a>>,
    pub header: Option<Syn<'a>>,
    pub members: Vec<Syn<'a>>,
    /// The first statement after a module whose members are indented.
    pub stray: Option<Syn<'a>>,
}

impl<'a> TopLevel<'a> {
    pub fn new(root: Syn<'a>) -> Self {
        let mut before: Vec<_> = root.nodes().collect();
        let first = before.iter().position(|&it| !may_precede_header(it));
        let Some(first) = first.filter(|&first| before[first].is(K::Module)) else {
            return Self { before: Vec::new(), header: None, members: before, stray: None };
        };
        let after = before.split_off(first + 1);
        let header = before.pop();
        let mut members: Vec<_> = header.and_then(|it| it.find(K::Block)).into_iter().flat_map(Syn::nodes).collect();
        let stray = after.first().copied().filter(|_| !members.is_empty());
        members.extend(after);
        Self { before, header, members, stray }
    }
}

fn may_precede_header(statement: Syn) -> bool {
    match statement.kind() {
        K::PragmaDecl => {
            let word = statement.first().and_then(|pragma| pragma.words().next());
            word.is_none_or(|(word, _)| matches!(word, "OPTIONS" | "BUILTIN"))
        }
        K::Import | K::Open | K::ModuleAlias | K::Unknown => true,
        K::Group => {
            statement.has(K::PrivateKw) && statement.find(K::Block).is_none_or(|it| it.nodes().all(may_precede_header))
        }
        _ => false,
    }
}
