//! Lexes again only the statements at the left margin that an edit touches.
//!
//! Such a statement closes every block and bracket, so the lexer and the layout start it in the state that they start
//! a file in. Whatever looks further than the next statement makes the whole text be lexed again.

use super::{Agda, AgdaKind as K};
use crate::{Edit, Kind, Token, hole};

/// How these are read may depend on any part of the text.
const FAR_SIGHTED: [&str; 3] = [hole::OPEN, "opaque", "unfolding"];
/// These may change how the text round the edited statements is read.
const REACHING: [&str; 3] = ["{-#", "#-}", "constructor"];

/// Whether the token at `index` starts a statement, with a word at the left margin.
fn starts_afresh(text: &str, tokens: &[Token], index: usize) -> bool {
    let (token, kind) = (tokens[index], tokens[index].kind::<K>());
    let mut before = tokens[..index].iter().rev().map(|it| it.kind::<K>()).filter(|it| !it.is_trivia());
    (kind == K::Name || kind.is_keyword())
        && text[..token.span().start].ends_with('\n')
        && before.next() == Some(K::BlockNext)
}

fn moved(token: &Token, by: i32) -> Token {
    Token { start: token.start.wrapping_add_signed(by), end: token.end.wrapping_add_signed(by), ..*token }
}

pub(super) fn relex(grammar: &Agda, text: &str, &Edit { old, head, tail }: &Edit) -> Option<Vec<Token>> {
    let (tokens, growth) = (&old.tokens[..], text.len() as i32 - old.text.len() as i32);
    let is_start = |index: &usize| starts_afresh(&old.text, tokens, *index);
    // One statement further back, because the last tokens before it may have looked at the first of its own.
    let first = (0..tokens.partition_point(|it| it.end < head)).rev().filter(is_start).nth(1)?;
    let untouched = tokens.partition_point(|it| it.start <= old.text.len() as u32 - tail);
    let last = (untouched..tokens.len()).find(is_start);

    let (start, old_end) = (tokens[first].span().start, last.map_or(old.text.len(), |last| tokens[last].span().end));
    let window = &text[start..old_end.checked_add_signed(growth as isize)?];
    let has = |words: [&str; 3], texts: [&str; 2]| words.iter().any(|word| texts.iter().any(|it| it.contains(word)));
    if has(REACHING, [window, &old.text[start..old_end]]) || has(FAR_SIGHTED, [text, &old.text]) {
        return None;
    }
    let (fresh, errors) = crate::lex(grammar, window);
    let end = match last {
        None => fresh.len(),
        Some(last) => {
            let meant = moved(&tokens[last], growth - start as i32);
            fresh.iter().rposition(|it| *it == meant).filter(|index| starts_afresh(window, &fresh, *index))?
        }
    };
    errors.is_empty().then(|| {
        let mut all = Vec::with_capacity(tokens.len() + fresh.len());
        all.extend_from_slice(&tokens[..first]);
        // The first one opens the block of a file.
        all.extend(fresh[1..end].iter().map(|it| moved(it, start as i32)));
        all.extend(tokens[last.unwrap_or(tokens.len())..].iter().map(|it| moved(it, growth)));
        all
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Editor;

    #[test]
    fn the_tokens_are_those_of_the_whole_text() {
        let statements = "f : A\nf = let y = x in λ where\n  z → {! m !} -- note\nrecord R : Set where\n  field a : A\n\
            {- a\nb -}\ng = do\n  a ← (b\n  )\n  \"c\"\nprivate\n  h = x where\nk\n";
        let fragments =
            ["where", "let", "do", "λ", "(", ")", "{-", "-}", "{!", "!}", "\"", "\n", "\nx", "@", ":", "private"];
        let (old, mut taken) = (statements.repeat(3), 0);
        let parse = crate::parse(&Agda::default(), &old);
        for seed in 0..5000 {
            let (mut text, (range, replacement)) = (old.clone(), Editor::new(seed, &fragments).edit(&old));
            text.replace_range(range, &replacement);
            if let Some(tokens) = relex(&Agda::default(), &text, &Edit::new(&parse.memory, &text)) {
                assert_eq!((tokens, Vec::new()), crate::lex(&Agda::default(), &text), "{text}");
                taken += 1;
            }
        }
        assert!(taken > 2500, "{taken}");
    }
}
