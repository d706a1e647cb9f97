//! The clause around a hole, and what its `...` stands for.

use lacuna_agda_scope::tree::Syn;
use lacuna_base::{TextEdit, TextRange, apply_edits};
use lacuna_syntax::agda::AgdaKind as K;

use super::site::Site;

#[derive(Clone, Copy)]
pub(super) struct Clause<'db> {
    pub syn: Syn<'db>,
    pub lhs: Syn<'db>,
    /// The block or the braces that it stands in.
    pub parent: Syn<'db>,
}

impl<'db> Clause<'db> {
    /// The innermost one that has the hole in its right-hand side. A `let` binding has no cases, and does not count.
    pub fn around(site: &Site<'db>) -> Option<Self> {
        let path = site.path_to(site.range);
        let is_let = |at: usize| at >= 2 && matches!(path[at - 2].kind(), K::Let | K::Binding);
        let at = (1..path.len()).rfind(|&at| matches!(path[at].kind(), K::Clause | K::LambdaClause) && !is_let(at))?;
        let clause = Self::new(path[at], path[at - 1])?;
        clause.rhs().is_some_and(|rhs| rhs.range().contains_range(site.range)).then_some(clause)
    }

    fn new(syn: Syn<'db>, parent: Syn<'db>) -> Option<Self> {
        Some(Self { syn, lhs: syn.find(K::Lhs)?, parent })
    }

    pub fn rhs(self) -> Option<Syn<'db>> {
        self.syn.after(if self.syn.is(K::Clause) { K::Equals } else { K::Arrow })
    }

    /// The function's name and its patterns, without those after a `|`.
    pub fn atoms(self) -> Vec<Syn<'db>> {
        if self.syn.is(K::LambdaClause) {
            return self.lhs.children().collect();
        }
        let first = |node: Syn<'db>| node.first().filter(|_| matches!(node.kind(), K::Lhs | K::WithApp));
        std::iter::successors(Some(self.lhs), |node| first(*node)).last().map_or(Vec::new(), Syn::atoms)
    }

    /// Whether more patterns can simply be written after those that are there.
    pub fn is_prefix(self, site: &Site) -> bool {
        self.atoms().iter().all(|atom| !atom.is(K::Name) || site.scope().resolve(atom.text()).is_some())
    }

    /// What goes between it and a new clause beside it.
    pub fn separator(self, site: &Site) -> String {
        let is_in_braces = self.syn.is(K::LambdaClause) && !self.parent.is(K::Block);
        if is_in_braces { " ; ".into() } else { site.separator(self.syn) }
    }

    pub fn ellipsis(self) -> Option<Syn<'db>> {
        self.lhs.descendants(K::Ellipsis).into_iter().next()
    }

    pub fn answers_with(self) -> bool {
        self.ellipsis().is_some() || self.lhs.first().is_some_and(|it| it.is(K::WithApp))
    }

    /// Whether other clauses answer this one. None answers `with p ← e`.
    pub fn asks(self) -> bool {
        let is_match =
            |item: Syn| item.first().is_some_and(|it| it.atoms().iter().any(|it| matches!(it.text(), "←" | "<-")));
        self.syn.all(K::With).any(|with| !with.all(K::WithItem).all(is_match))
    }

    /// The clauses that follow it directly.
    pub fn later(self) -> impl Iterator<Item = Self> {
        let later = self.parent.nodes().skip_while(move |it| it.range().start() <= self.syn.range().start());
        later.filter(|it| !it.is(K::PragmaDecl)).map_while(move |syn| Self::new(syn, self.parent))
    }

    /// The clause whose left-hand side its `...` repeats.
    pub fn repeated(self) -> Option<Self> {
        self.ellipsis()?;
        let earlier = self.parent.nodes().take_while(|it| it.range().start() < self.syn.range().start());
        earlier.filter_map(|syn| Self::new(syn, self.parent)).filter(|it| it.asks()).last()
    }

    /// Itself, the clause that its `...` repeats, and so on.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |it| it.repeated())
    }

    /// The edit that writes its `...` out, with those of `edits` that lie in the patterns which that stands for.
    pub fn spell_out(self, site: &Site, edits: &[TextEdit]) -> Option<TextEdit> {
        let repeated = self.repeated()?;
        let edits = Vec::from_iter(edits.iter().cloned().chain(repeated.spell_out(site, edits)));
        let text = edited(site, repeated.lhs.range(), &edits);
        let is_one_line = !text.contains('\n') || text.contains("--");
        let text = if is_one_line { text } else { text.lines().map(str::trim).collect::<Vec<_>>().join(" ") };
        let dots = self.ellipsis()?.range();
        let space = if site.text[dots.end().into()..].starts_with([' ', '\r', '\n', ')']) { "" } else { " " };
        Some(TextEdit::replace(dots, text + space))
    }
}

/// The text in `range` with those of the edits that lie there.
pub(super) fn edited(site: &Site, range: TextRange, edits: &[TextEdit]) -> String {
    let inside = edits.iter().filter(|edit| range.contains_range(edit.range));
    let moved: Vec<_> = inside.map(|edit| TextEdit::replace(edit.range - range.start(), &edit.text)).collect();
    apply_edits(&site.text[range], &moved).replace("\r\n", "\n")
}
