//! A place in the text, and what can be written there.

use lacuna_agda_check::{Form, Snippet};
use lacuna_agda_scope::tree::Syn;
use lacuna_agda_scope::{Scope, SourceMap, UnitId, parse, scope_at_offset, source_map};
use lacuna_base::{Db, File, TextEdit, TextRange, TextSize, apply_edits, keep_layout, with_texts};
use lacuna_syntax::agda::{AgdaKind as K, layout_blocks, lines, parse_expression};
use lacuna_syntax::hole;

use crate::typed::owner_at;

pub(super) struct Site<'db> {
    pub db: &'db dyn Db,
    pub file: File,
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
        Site { db, file, unit, map, text: file.text(db), range, root, scope }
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

    /// In characters, which is how layout counts.
    pub fn column(&self, offset: TextSize) -> usize {
        lines::column(&self.text[..offset.into()])
    }

    /// What goes between this statement and a new one beside it.
    pub fn separator(&self, statement: Syn) -> String {
        let before = self.text[..statement.range().start().into()].trim_end_matches(' ');
        if before.ends_with(';') { " ; ".into() } else { self.new_line_under(statement.range().start()) }
    }

    /// `edits` with those that keep the file's layout.
    pub fn laid_out(&self, edits: Vec<TextEdit>) -> Vec<TextEdit> {
        keep_layout(self.text, &layout_blocks(parse(self.db, self.file)), edits)
    }

    /// Runs `look` on the file as it would be after `edits`, none of which may need more to keep the layout.
    pub fn after<R>(&self, edits: &[TextEdit], look: impl FnOnce(&dyn Db, File) -> R) -> R {
        let path = self.file.path(self.db);
        with_texts(self.db, &[(self.file, apply_edits(self.text, edits))], |db| look(db, db.file(path)))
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

    pub fn is_operator_part(&self, atom: &Syn) -> bool {
        atom.is(K::Name) && self.scope().resolve(atom.text()).is_none()
    }

    /// The draft. Its later lines are those for the place where the hole starts.
    pub fn draft_snippet(&self) -> Option<Snippet> {
        let (start, draft) = self.draft()?;
        let parsed = parse_expression(&format!("{:margin$}{draft}", "", margin = self.column(start)));
        let root = Syn::root(parsed.green());
        let expression = root.first()?;
        let form = match expression {
            run if run.is(K::App) => {
                let is_loose = |atom: &Syn| {
                    self.is_operator_part(atom)
                        || matches!(atom.kind(), K::Lambda | K::PatternLambda | K::Let | K::Do | K::Pi)
                };
                if run.atoms().iter().any(is_loose) { Form::Loose } else { Form::Application }
            }
            atom if !atom.is_node() || matches!(atom.kind(), K::Paren | K::Idiom | K::RecordExpr) => Form::Atom,
            _ => Form::Loose,
        };
        let mut text = draft.replace("\r\n", "\n");
        let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
        if let Some(least) = text.lines().skip(1).filter(|line| !line.trim().is_empty()).map(indent).min() {
            let (from, to) = (self.column(start), self.column(self.range.start()));
            let block = layout_blocks(parse(self.db, self.file)).into_iter().find(|it| it.contains_range(self.range));
            let margin = block.map_or(0, |block| self.column(block.start()));
            // Lines that hang left of the first stay, unless the block around the hole would take them.
            text = match least < from && least > margin {
                true => moved(&text, from, to),
                false => shifted(&text, from.min(least), to.max(margin + usize::from(least < from))),
            };
        }
        let mut last = None;
        root.walk(&mut |node| {
            let ending = node.children_with_trivia().filter(|it| !it.range().is_empty()).last();
            last = ending.filter(|it| it.range().end() == root.range().end()).or(last);
            true
        });
        if last.is_some_and(|token| token.is(K::LineComment)) {
            text += &self.new_line_under(self.range.start());
        }
        Some(Snippet { text, form })
    }

    /// Whether `snippet` needs them in place of the token at `range`. Where fixities or layout decide, the parser is
    /// asked.
    fn needs_parentheses(&self, range: TextRange, snippet: &Snippet) -> bool {
        let [.., parent, _] = self.path_to(range)[..] else { return true };
        let atoms = if parent.is(K::App) { parent.atoms() } else { Vec::new() };
        let at = atoms.iter().position(|atom| atom.range() == range).unwrap_or(0);
        let is_argument = at.checked_sub(1).is_some_and(|before| !self.is_operator_part(&atoms[before]));
        let is_applied = atoms.get(at + 1).is_some_and(|next| !self.is_operator_part(next));
        match (snippet.form, parent.kind()) {
            (Form::Atom, _) | (_, K::Paren) => return false,
            (_, K::Dotted | K::AsPattern | K::Lhs | K::Attribute) => return true,
            (Form::Application, _) if is_argument => return true,
            (Form::Application, K::Clause | K::LambdaClause | K::WithApp | K::Implicit | K::Equation) => return false,
            _ => {}
        }
        let bare = self.spaced(range, snippet.text.clone());
        let parsed = parse_expression(&format!("{:1$}{bare}", "", self.column(range.start())));
        let Some(code) = Syn::root(parsed.green()).first().map(Syn::range) else { return true };
        let code = code + range.start() - TextSize::new(self.column(range.start()) as u32);
        // An application takes further arguments with no parentheses round it.
        let may_go_on = snippet.form == Form::Application && is_applied;
        !self.after(&self.laid_out(vec![TextEdit::replace(range, bare)]), |db, file| {
            let is_it =
                |node: TextRange| node == code || may_go_on && node.start() == code.start() && node.end() > code.end();
            let is_parsed = parse(db, file).errors().len() <= parse(self.db, self.file).errors().len();
            is_parsed
                && owner_at(db, file, code.start())
                    .is_some_and(|unit| source_map(db, unit).nodes().any(|it| is_it(it.1)))
        })
    }

    /// The text for `snippet` in place of the token at `range`.
    pub fn fitted(&self, range: TextRange, snippet: &Snippet) -> String {
        if self.needs_parentheses(range, snippet) {
            self.spaced(range, self.parenthesised(range, &snippet.text))
        } else {
            self.spaced(range, snippet.text.clone())
        }
    }

    pub fn parenthesised(&self, range: TextRange, text: &str) -> String {
        let column = self.column(range.start());
        let is_aligned =
            text.lines().skip(1).all(|line| line.trim().is_empty() || line.starts_with(&" ".repeat(column)));
        format!("({})", if is_aligned { shifted(text, column, column + 1) } else { moved(text, column, column + 1) })
    }

    /// A hole's brackets end a name, and what replaces them may not.
    fn spaced(&self, range: TextRange, text: String) -> String {
        let joins = |outer: Option<char>, inner: Option<char>| {
            let in_name = |c: Option<char>| c.is_some_and(|c| !c.is_whitespace() && !"(){};.@\"".contains(c));
            // `{-` and `-}` belong to comments, and `{!` and `!}` to holes.
            (in_name(outer) && in_name(inner)) || matches!((outer, inner), (Some('{' | '}'), Some('-' | '!')))
        };
        let (earlier, later) = (&self.text[..range.start().into()], &self.text[range.end().into()..]);
        let before = joins(earlier.chars().next_back(), text.chars().next());
        // With a dot after it, a name would become a qualifier.
        let after =
            joins(later.chars().next(), text.chars().next_back()) || later.starts_with('.') && !text.ends_with(')');
        format!("{}{text}{}", if before { " " } else { "" }, if after { " " } else { "" })
    }

    pub fn replace(&self, range: TextRange, snippet: &Snippet) -> Vec<TextEdit> {
        vec![TextEdit::replace(range, self.fitted(range, snippet))]
    }
}

/// `text` with all its later lines moved from one margin to another.
fn shifted(text: &str, from: usize, to: usize) -> String {
    let line = |(at, line): (usize, &str)| match line.get(from..) {
        Some(rest) if at > 0 && line[..from].trim().is_empty() => format!("{:to$}{rest}", ""),
        _ => line.to_owned(),
    };
    text.split('\n').enumerate().map(line).collect::<Vec<_>>().join("\n")
}

/// An expression whose first line moves from one column to another, with only the blocks that open on that line.
fn moved(expression: &str, from: usize, to: usize) -> String {
    let blocks = layout_blocks(&parse_expression(&format!("{:from$}{expression}", "")));
    let text = "x".repeat(from) + expression;
    let margin = TextEdit::replace(TextRange::up_to(TextSize::new(from as u32)), "x".repeat(to));
    let edits = keep_layout(&text, &blocks, vec![margin]);
    apply_edits(&text, &edits).split_off(to)
}
