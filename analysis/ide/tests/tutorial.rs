//! Follows `docs/tutorial.md` step by step.

use lacuna_base::{ActionKind, ActionRequest, Fixture, apply_edits};
use lacuna_ide::Source;

/// Applies the only action of this kind to the first hole, whose goal must be `goal`.
fn step(fixture: &mut Fixture, goal: &str, kind: ActionKind) {
    let source = Source::new(&fixture.db, fixture.file).unwrap();
    let hole = source.goals().remove(0);
    assert_eq!(hole.ty.as_deref(), Some(goal));
    let request = ActionRequest { only: vec![kind.name().into()], ..ActionRequest::at(hole.range.start()) };
    let edits = source.actions(&request).remove(0).edits.unwrap();
    fixture.set_text(apply_edits(source.text(), &edits));
}

#[test]
fn the_tutorial_works_as_written() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/tutorial.md")).unwrap();
    let mut blocks = page.split("```agda\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut fixture = Fixture::new("Plus.agda", blocks.next().unwrap());
    let mut ends_as_shown =
        |fixture: &Fixture| assert!(fixture.text().ends_with(blocks.next().unwrap()), "{}", fixture.text());

    step(&mut fixture, "n + 0 ≡ n", ActionKind::Split);
    ends_as_shown(&fixture);
    step(&mut fixture, "zero + 0 ≡ zero", ActionKind::Solve);
    fixture.replace("?", "{! cong suc !}");
    step(&mut fixture, "suc n + 0 ≡ suc n", ActionKind::Refine);
    ends_as_shown(&fixture);
    fixture.replace("?", "{! plus-zero n !}");
    step(&mut fixture, "n + 0 ≡ n", ActionKind::Give);
    ends_as_shown(&fixture);
    assert_eq!(Source::new(&fixture.db, fixture.file).unwrap().report().diagnostics, []);
}
