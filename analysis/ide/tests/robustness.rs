//! Seeded properties that every language keeps, tried on its file in `examples/`.

use std::ops::Range;

use lacuna_base::{ActionRequest, Fixture, Severity, TextRange, TextSize, apply_edits, with_big_stack};
use lacuna_ide::Source;
use lacuna_syntax::testing::Editor;

const EXAMPLES: [(&str, &str); 5] = [
    ("Lists.agda", include_str!("../../../examples/Lists.agda")),
    ("lists.ny", include_str!("../../../examples/lists.ny")),
    ("trees.tra", include_str!("../../../examples/trees.tra")),
    ("buffers.cogent", include_str!("../../../examples/buffers.cogent")),
    ("judgments.m31", include_str!("../../../examples/judgments.m31")),
];

const EVERYWHERE: TextRange = TextRange::new(TextSize::new(0), TextSize::new(u32::MAX));

fn seeds() -> Range<u64> {
    0..std::env::var("LACUNA_SEEDS").map_or(8, |count| count.parse().unwrap())
}

fn source(it: &Fixture) -> Source<'_> {
    Source::new(&it.db, it.file).unwrap()
}

fn errors_within(it: &Fixture, range: TextRange) -> Vec<String> {
    let diagnostics = source(it).report().diagnostics.into_iter().filter(|it| range.contains_range(it.range));
    diagnostics.filter(|it| it.severity == Severity::Error).map(|it| it.message).collect()
}

/// Asks for everything at one place, and checks that the ranges lie in the text.
fn ask_everything(source: Source, at: TextSize) {
    let mut ranges: Vec<TextRange> = source.highlighting().into_iter().map(|it| it.0).collect();
    ranges.extend(source.report().diagnostics.iter().map(|it| it.range));
    ranges.extend(source.outline().iter().map(|it| it.name_range));
    ranges.extend(source.selection_ranges(at));
    ranges.extend(source.highlights(at).iter().map(|it| it.range));
    ranges.extend(source.hover(at).map(|it| it.range));
    let hints = source.inlay_hints(TextRange::up_to(TextSize::of(source.text())));
    ranges.extend(hints.iter().map(|it| TextRange::empty(it.offset)));
    for offset in source.goals().last().map(|goal| goal.range.start()).into_iter().chain([at]) {
        let edits = source.actions(&ActionRequest::at(offset)).into_iter().flat_map(|it| it.edits).flatten();
        ranges.extend(edits.map(|it| it.range));
    }
    ranges.extend(source.rename(at, "renamed").into_iter().flatten().flat_map(|it| it.1).map(|it| it.range));
    let _ = (source.completions(at), source.signatures(at), source.folds());
    for range in ranges {
        assert!(source.text().get(Range::<usize>::from(range)).is_some(), "{range:?} in\n{}", source.text());
    }
}

#[test]
fn after_any_edits_every_feature_answers_and_the_report_is_a_fresh_one() {
    with_big_stack(|| {
        for (name, example) in EXAMPLES {
            let words: Vec<&str> = example.split_whitespace().collect();
            for seed in seeds() {
                let (mut editor, mut it) = (Editor::new(seed, &words), Fixture::new(name, example));
                for _ in 0..5 {
                    let (mut text, (range, new)) = (it.text().to_owned(), editor.edit(it.text()));
                    let at = TextSize::new(range.start as u32);
                    text.replace_range(range, &new);
                    it.set_text(text);
                    ask_everything(source(&it), at);
                }
                let fresh = Fixture::new(name, it.text());
                let [edited, fresh] = [&it, &fresh].map(|it| (it.findings(source(it).language), source(it).goals()));
                assert_eq!(edited, fresh, "{name}, seed {seed}:\n{}", it.text());
            }
        }
    });
}

#[test]
fn no_offered_action_adds_an_error() {
    with_big_stack(|| {
        for (name, example) in EXAMPLES {
            let mut it = Fixture::new(name, example);
            let names = source(&it).language.occurrences(&it.db, it.file);
            let step = (names.len() / (4 * seeds().end as usize)).max(1);
            let drafted = |range: TextRange| {
                format!(
                    "{}<! {} !>{}",
                    &example[..range.start().into()],
                    &example[range],
                    &example[range.end().into()..]
                )
            };
            let texts = names.iter().step_by(step).map(|name| (drafted(name.range), name.range.start()));
            let holes = source(&it).goals().into_iter().map(|goal| (example.to_owned(), goal.range.start()));
            let mut offered = 0;
            for (text, at) in holes.chain(texts) {
                it.set_text(&*text);
                if !errors_within(&it, EVERYWHERE).is_empty() {
                    continue;
                }
                for action in source(&it).actions(&ActionRequest::at(at)) {
                    let Ok(edits) = action.edits else { continue };
                    it.set_text(apply_edits(&text, &edits));
                    assert_eq!(errors_within(&it, EVERYWHERE), [""; 0], "after {} in\n{}", action.title, it.text());
                    offered += 1;
                }
            }
            assert!(offered >= 5, "{name}");
        }
    });
}
