//! Likely causes of a beginner's errors. Each adds a sentence to the message, and has a quick fix.

use lacuna_agda_scope::{self as scope, DefKind, Meaning, Scope, tree::Syn};
use lacuna_base::{Action, ActionKind, Db, Diagnostic, File, Severity, TextEdit, TextRange, TextSize, codes};
use lacuna_syntax::agda::{AgdaKind as K, literal};

/// Later errors mostly follow from the first ones, and each hint costs a look at the scope.
const MOST_EXPLAINED: usize = 10;
const LONGEST_WORD: usize = 40;
/// Symbols of the syntax that people write with no space round them.
const SYMBOLS: [&str; 7] = [":", "=", "→", "->", "λ", "∀", "|"];
pub(crate) const NO_BUILTIN: &str = "no-builtin";

struct Hint {
    sentence: String,
    fixes: Vec<Action>,
}

fn fix(title: String, edit: TextEdit) -> Action {
    Action::new(ActionKind::QuickFix, title, vec![edit])
}

pub(crate) fn explain(db: &dyn Db, file: File, diagnostics: &mut [Diagnostic]) {
    let mut errors: Vec<_> = diagnostics.iter_mut().filter(|it| it.severity == Severity::Error).collect();
    errors.sort_by_key(|it| it.range.start());
    for error in errors.into_iter().take(MOST_EXPLAINED) {
        if let Some(hint) = hint(db, file, error).filter(|hint| !hint.sentence.is_empty()) {
            error.message += &format!(". {}", hint.sentence);
        }
    }
}

pub(crate) fn fixes(db: &dyn Db, file: File, cursor: TextRange) -> Vec<Action> {
    let mut errors = scope::diagnostics(db, file);
    errors.extend(crate::typed::findings_at(db, file, &[cursor]).into_iter().filter(|it| it.code == NO_BUILTIN));
    let here = errors.iter().filter(|it| it.severity == Severity::Error && it.range.intersect(cursor).is_some());
    here.filter_map(|error| hint(db, file, error)).next().map(|hint| hint.fixes).unwrap_or_default()
}

/// An unknown name, or the name that a pattern takes for a constructor.
pub(crate) fn unknown_word(db: &dyn Db, file: File, cursor: TextRange) -> Option<TextRange> {
    scope::diagnostics(db, file).into_iter().filter(|it| it.range.intersect(cursor).is_some()).find_map(|error| {
        match error.code {
            codes::NOT_IN_SCOPE => Some(error.range),
            _ => Some(false_constructor(db, file, &error)?.range()),
        }
    })
}

fn hint(db: &dyn Db, file: File, error: &Diagnostic) -> Option<Hint> {
    let text = &file.text(db)[error.range];
    match error.code {
        NO_BUILTIN => literal_type(db, file, error.range),
        codes::NOT_IN_SCOPE => {
            let scope = scope::scope_at_offset(db, file, error.range.start());
            qualified(&scope, text, error.range, |_| true).or_else(|| missing_space(&scope, text, error.range))
        }
        _ => glued_symbol(db, file, error).or_else(|| {
            let name = false_constructor(db, file, error)?;
            let scope = scope::scope_at_offset(db, file, name.range().start());
            let is_constructor = |kind| matches!(kind, DefKind::Constructor | DefKind::PatternSynonym);
            let found = qualified(&scope, name.text(), name.range(), is_constructor);
            let (more, fixes) =
                found.map_or((String::new(), Vec::new()), |it| (format!(". {}", it.sentence), it.fixes));
            Some(Hint { sentence: format!("No constructor `{}` is in scope{more}", name.text()), fixes })
        }),
    }
}

/// The innermost node that holds all of `range`.
fn node_around(db: &dyn Db, file: File, range: TextRange) -> Option<Syn<'_>> {
    let root = Syn::root(scope::parse(db, file).green());
    std::iter::successors(Some(root), |node| node.nodes().find(|it| it.range().contains_range(range))).last()
}

/// In a pattern that does not parse, the word that has no meaning and stands where a constructor would.
fn false_constructor<'db>(db: &'db dyn Db, file: File, error: &Diagnostic) -> Option<Syn<'db>> {
    let node = (error.code == "no-parse" && error.message.contains("pattern"))
        .then(|| node_around(db, file, error.range))??;
    let atoms = node.inner().filter(|_| node.is(K::Paren)).unwrap_or(node).atoms();
    let scope = scope::scope_at_offset(db, file, error.range.start());
    let is_unknown = |it: &&Syn| {
        let is_constructor = matches!(
            scope.resolve(it.text()),
            Some(Meaning::Global(DefKind::Constructor | DefKind::PatternSynonym, _))
        );
        it.is(K::Name) && !is_constructor && !scope.starts_operator(it.text())
    };
    let is_symbol = |it: &&Syn| !it.text().contains(char::is_alphanumeric);
    let unknown = || atoms.iter().filter(is_unknown);
    unknown().find(is_symbol).or(atoms.first().filter(is_unknown)).copied().filter(|_| atoms.len() > 1)
}

fn qualified(scope: &Scope, word: &str, range: TextRange, fits: impl Fn(DefKind) -> bool) -> Option<Hint> {
    // The word of an operator takes a qualifier as a name does.
    let names = [word.to_owned(), format!("_{word}_")];
    let spellings = names.iter().flat_map(|name| scope.qualified(name));
    let spellings = spellings.filter(|it| matches!(scope.resolve(it), Some(Meaning::Global(kind, _)) if fits(kind)));
    let written: Vec<String> =
        spellings.filter_map(|it| Some(format!("{}.{word}", it.rsplit_once('.')?.0))).take(3).collect();
    let sentence = format!("Did you mean `{}`?", written.join("` or `"));
    let fixes: Vec<_> = written.iter().map(|it| fix(format!("Write {it}"), TextEdit::replace(range, it))).collect();
    (!fixes.is_empty()).then_some(Hint { sentence, fixes })
}

fn spaced(word: &str, pieces: &[&str], range: TextRange) -> Hint {
    let apart = pieces.join(" ");
    let sentence = format!("Is a space missing? To Agda `{word}` is one name, and `{apart}` is not");
    Hint { sentence, fixes: vec![fix(format!("Add spaces: {apart}"), TextEdit::replace(range, &apart))] }
}

/// `x+y` as `x + y`: the fewest pieces that all mean something, with an operator or a symbol among them.
fn missing_space(scope: &Scope, word: &str, range: TextRange) -> Option<Hint> {
    if word.chars().count() > LONGEST_WORD || word.contains('.') {
        return None;
    }
    let is_symbol = |piece: &str| SYMBOLS.contains(&piece) || scope.starts_operator(piece);
    let is_known =
        |piece: &str| is_symbol(piece) || scope.resolve(piece).is_some() || literal::integer(piece).is_some();
    let ends: Vec<usize> = word.char_indices().map(|(at, c)| at + c.len_utf8()).collect();
    let is_inside_word = |at: usize| word[..at].ends_with(is_letter) && word[at..].starts_with(is_letter);
    let mut best: Vec<(usize, Vec<&str>)> = vec![(0, Vec::new())];
    for end in ends.into_iter().filter(|&end| !is_inside_word(end)) {
        let ways = best.iter().filter(|(start, _)| is_known(&word[*start..end]));
        let shortest =
            ways.min_by_key(|(_, pieces)| pieces.len()).map(|(start, it)| [it, &[&word[*start..end]][..]].concat());
        best.extend(shortest.map(|pieces| (end, pieces)));
    }
    let known = best.pop().filter(|(end, pieces)| *end == word.len() && pieces.iter().any(|it| is_symbol(it)));
    // The name that a binder brings in is not known yet.
    let pieces = known.map(|it| it.1).or_else(|| round_symbols(word))?;
    (pieces.len() > 1).then(|| spaced(word, &pieces, range))
}

fn is_letter(c: char) -> bool {
    (c.is_alphanumeric() || "'′".contains(c)) && c != 'λ'
}

/// The word cut round the symbols of the syntax, if all the rest is plain names.
fn round_symbols(word: &str) -> Option<Vec<&str>> {
    let (mut pieces, mut rest) = (Vec::new(), word);
    while !rest.is_empty() {
        let symbol = SYMBOLS.iter().find(|it| rest.starts_with(**it)).map(|it| it.len());
        let length = symbol.unwrap_or_else(|| rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
        let is_second_symbol = symbol.is_some() && pieces.last().is_some_and(|last| SYMBOLS.contains(last));
        if length == 0 || is_second_symbol {
            return None;
        }
        pieces.push(&rest[..length]);
        rest = &rest[length..];
    }
    (pieces.len() > 1).then_some(pieces)
}

/// `f: A` or `f x=y`, which fail as declarations of another kind.
fn glued_symbol(db: &dyn Db, file: File, error: &Diagnostic) -> Option<Hint> {
    let text = file.text(db);
    let line_start = text[..error.range.start().into()].rfind('\n').map_or(0, |at| at + 1);
    let line = TextRange::at(TextSize::new(line_start as u32), TextSize::of(text[line_start..].lines().next()?));
    let glued = |word: &str| round_symbols(word.trim_matches(|c| "(){}\\".contains(c))).is_some();
    if !text[line].split_whitespace().any(glued) {
        return None;
    }
    let scope = scope::scope_at_offset(db, file, line.start());
    let place = if error.code == codes::SYNTAX_ERROR { line } else { error.range };
    let mut names = node_around(db, file, place)?.descendants(K::Name).into_iter();
    names.find_map(|name| {
        let is_unknown =
            !matches!(scope.resolve(name.text()), Some(Meaning::Global(..))) && !scope.starts_operator(name.text());
        let pieces = round_symbols(name.text()).filter(|_| is_unknown && place.contains_range(name.range()))?;
        Some(spaced(name.text(), &pieces, name.range()))
    })
}

/// Offers to import the built-in type of a literal. A numeral may stand for a type of the file instead.
fn literal_type(db: &dyn Db, file: File, range: TextRange) -> Option<Hint> {
    let builtin = match file.text(db)[range].chars().next()? {
        '"' => "STRING",
        '\'' => "CHAR",
        _ if literal::integer(&file.text(db)[range]).is_none() => "FLOAT",
        '-' => return None,
        _ => "NATURAL",
    };
    let mut fixes = if builtin == "NATURAL" { natural_numbers(db, file, range) } else { Vec::new() };
    if fixes.is_empty() {
        let pragma = format!("BUILTIN {builtin} ");
        let binders = scope::builtin_modules(db).into_iter().filter(|it| it.text(db).contains(&pragma));
        fixes.extend(binders.filter_map(|other| {
            let name = scope::qualified_name(db, scope::builtin(db, other, builtin)?.def);
            let name = name.rsplit('.').next()?;
            let (module, edit) = crate::imports::add(db, file, other, name)?;
            Some(fix(format!("Import {name} from {module}"), edit))
        }));
    }
    Some(Hint { sentence: String::new(), fixes })
}

/// Makes numerals stand for a type of the file that has their shape.
fn natural_numbers(db: &dyn Db, file: File, numeral: TextRange) -> Vec<Action> {
    let text = file.text(db);
    let is_peano = |data: &Syn| {
        let (name, block) = (data.name().map(Syn::text).unwrap_or_default(), data.find(K::Block));
        let types =
            block.iter().flat_map(|it| it.all(K::Signature)).filter_map(|it| crate::outline::written_type(text, it));
        let mut types: Vec<String> = types.map(|ty| ty.replace("->", "→")).collect();
        types.sort_by_key(String::len);
        matches!(&types[..], [zero, successor] if zero == name && successor.ends_with(&format!("→ {name}")))
    };
    let types = Syn::root(scope::parse(db, file).green()).descendants(K::Data).into_iter();
    let bind = |data: Syn| {
        let (name, end) = (data.name()?.text(), usize::from(data.range().end()));
        let margin = lacuna_syntax::agda::lines::column(&text[..data.range().start().into()]);
        let line_end = TextSize::new((end + lacuna_syntax::agda::lines::first_len(&text[end..])) as u32);
        let edit = TextEdit::insert(line_end, format!("\n{:margin$}{{-# BUILTIN NATURAL {name} #-}}", ""));
        Some(fix(format!("Make numerals stand for {name}"), edit))
    };
    types.filter(|it| it.range().end() < numeral.start() && is_peano(it)).filter_map(bind).collect()
}
