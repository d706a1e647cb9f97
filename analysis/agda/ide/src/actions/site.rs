//! A place in the text, and what can be written there.

use lacuna_agda_check::{Form, Snippet};
use lacuna_agda_scope::tree::Syn;
use lacuna_agda_scope::{Scope, SourceMap, UnitId, parse, scope_at_offset, source_map};
use lacuna_base::{Db, File, TextEdit, TextRange, TextSize};
use lacuna_syntax::agda::{AgdaKind as K, parse_expression};
use lacuna_syntax::hole;

pub(super) struct Site<'db> {
    pub db: &'db dyn Db,
    pub unit: UnitId,
    pub map: SourceMap<'db>,
    pub text: &'db str,
    pub range: TextRange,
    root: Syn<'db>,
    scope: std::cell::LazyCell<Scope, Box<dyn FnOnce() -> Scope + 'db>>,
}

impl<'db> Site<'db> {
    pub fn new(db: &'db dyn Db, file: File, unit: UnitId, range: TextRange) -> Self {
        let (root, map) = (Syn::root(parse(db, file).green()), source_map(db, unit));
        let scope = std::cell::LazyCell::new(
            Box::new(move || scope_at_offset(db, file, range.start())) as Box<dyn FnOnce() -> Scope>
        );
        Site { db, unit, map, text: file.text(db), range, root, scope }
    }

    pub fn scope(&self) -> &Scope {
        &self.scope
    }

    /// The nodes around `range`, and the token if it lies in one, outermost first.
    pub fn path_to(&self, range: TextRange) -> Vec<Syn<'db>> {
        let inner = |node: &Syn<'db>| {
            node.children().filter(|child| child.range().contains_range(range) && !child.range().is_empty()).last()
        };
        std::iter::successors(Some(self.root), inner).collect()
    }

    /// The text between the hole's brackets, and where it starts.
    pub fn draft(&self) -> Option<(TextSize, &'db str)> {
        let text = &self.text[self.range];
        let (offset, draft) = hole::draft(text, "{!", "!}").or_else(|| hole::draft(text, hole::OPEN, hole::CLOSE))?;
        Some((self.range.start() + TextSize::new(offset as u32), draft))
    }

    fn line_start(&self, offset: TextSize) -> usize {
        self.text[..offset.into()].rfind('\n').map_or(0, |at| at + 1)
    }

    /// In characters, which is how layout counts.
    pub fn column(&self, offset: TextSize) -> usize {
        self.text[self.line_start(offset)..offset.into()].trim_start_matches('\u{feff}').chars().count()
    }

    /// A line break, and the spaces up to the column of `offset`.
    pub fn new_line_under(&self, offset: TextSize) -> String {
        format!("\n{}", " ".repeat(self.column(offset)))
    }

    /// The end of the line, so that what is put there goes after a trailing comment.
    pub fn end_of_line(&self, offset: TextSize) -> TextSize {
        let line = self.text[offset.into()..].split(['\r', '\n']).next().unwrap_or_default();
        if line.trim_start().starts_with("--") { offset + TextSize::of(line) } else { offset }
    }

    fn is_operator_part(&self, atom: &Syn) -> bool {
        atom.is(K::Name) && self.scope().resolve(atom.text()).is_none()
    }

    /// The draft, with its later lines moved to fit where the hole starts.
    pub fn draft_snippet(&self) -> Option<Snippet> {
        let (start, draft) = self.draft()?;
        let parsed = parse_expression(&format!("{:margin$}{draft}", "", margin = self.column(start)));
        let root = Syn::root(parsed.green());
        let form = match root.first()? {
            run if run.is(K::App) => {
                let is_loose = |atom: &Syn| {
                    self.is_operator_part(atom)
                        || matches!(atom.kind(), K::Lambda | K::PatternLambda | K::Let | K::Do | K::Pi)
                };
                if run.atoms().iter().any(is_loose) { Form::Loose } else { Form::Application }
            }
            atom if !atom.is_node() || matches!(atom.kind(), K::Paren | K::Idiom) => Form::Atom,
            _ => Form::Loose,
        };
        let mut text = draft.replace("\r\n", "\n");
        if text.contains('\n') {
            let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
            let later = || text.lines().skip(1).filter(|line| !line.trim().is_empty());
            // Lines that are left of the first cannot line up with anything in it.
            let origin = later().map(indent).fold(self.column(start), usize::min);
            let margin = self.column(self.range.start()) + usize::from(self.needs_parentheses(self.range, form));
            let moved = later().map(|line| format!("\n{:margin$}{}", "", &line[origin..]));
            text = text.lines().take(1).map(String::from).chain(moved).collect();
        }
        let mut last = None;
        root.walk(&mut |node| {
            last = node
                .children_with_trivia()
                .filter(|it| !it.range().is_empty())
                .last()
                .filter(|it| it.range().end() == root.range().end())
                .or(last);
            true
        });
        if last.is_some_and(|token| token.is(K::LineComment)) {
            text += &self.new_line_under(self.range.start());
        }
        Some(Snippet { text, form })
    }

    /// Whether an expression or pattern of this form needs them in place of the token at `range`.
    pub fn needs_parentheses(&self, range: TextRange, form: Form) -> bool {
        let path = self.path_to(range);
        let [.., parent, _] = path[..] else { return true };
        match (form, parent.kind()) {
            (Form::Atom, _) => false,
            (Form::Application, K::App) => {
                let atoms = parent.atoms();
                let at = atoms.iter().position(|atom| atom.range() == range).unwrap_or(0);
                let beside = at.checked_sub(1).into_iter().chain([at + 1]).filter_map(|at| atoms.get(at));
                !beside.into_iter().all(|atom| self.is_operator_part(atom))
            }
            (_, K::App | K::Dotted | K::AsPattern | K::Lhs | K::Attribute) => true,
            (Form::Loose, K::Function) => parent.range().start() == range.start(),
            (Form::Loose, K::WithApp | K::WithItem | K::DoStatement | K::Idiom) => true,
            _ => false,
        }
    }

    /// The text for `snippet` in place of the token at `range`.
    pub fn fitted(&self, range: TextRange, snippet: &Snippet) -> String {
        let text = if self.needs_parentheses(range, snippet.form) {
            format!("({})", snippet.text)
        } else {
            snippet.text.clone()
        };
        // A hole's brackets end a name, and what replaces them may not.
        let joins = |outer: Option<char>, inner: Option<char>| {
            let in_name = |c: Option<char>| c.is_some_and(|c| !c.is_whitespace() && !"(){};.@\"".contains(c));
            // `{-` and `-}` belong to comments, and `{!` and `!}` to holes.
            (in_name(outer) && in_name(inner)) || matches!((outer, inner), (Some('{' | '}'), Some('-' | '!')))
        };
        let before = joins(self.text[..range.start().into()].chars().next_back(), text.chars().next());
        let after = joins(self.text[range.end().into()..].chars().next(), text.chars().next_back());
        format!("{}{text}{}", if before { " " } else { "" }, if after { " " } else { "" })
    }

    pub fn replace(&self, range: TextRange, snippet: &Snippet) -> Vec<TextEdit> {
        vec![TextEdit::replace(range, self.fitted(range, snippet))]
    }
}
