use std::process::Command;

use lacuna_agda_scope::{parse, tree::Syn, tree::TopLevel};
use lacuna_base::{ActionKind, ActionRequest, File, Severity, TextEdit, TextRange, TextSize, apply_edits};
use lacuna_syntax::agda::AgdaKind as K;

use crate::{Library, Outcome, for_each_case, setting};

const SPLIT: &str = "split";

#[test]
fn a_split_has_no_error_and_no_needless_clause() {
    for_each_case(SPLIT, split);
}

fn split(library: &mut Library, file: File) -> Outcome {
    let root = Syn::root(parse(&library.db, file).green());
    let clauses = [(K::Clause, K::Equals), (K::LambdaClause, K::Arrow)].map(|(kind, sign)| {
        let with_patterns = root
            .descendants(kind)
            .into_iter()
            .filter(|it| it.find(K::Lhs).is_some_and(|lhs| it.is(K::LambdaClause) || lhs.nodes().count() > 0));
        with_patterns.filter_map(|it| Some((it.range(), it.after(sign)?.range()))).collect::<Vec<_>>()
    });
    let (mut clauses, original) = (clauses.concat(), library.text(file).to_owned());
    library.random.shuffle(&mut clauses);
    for (clause, rhs) in clauses.into_iter().take(4) {
        library.set_text(file, original.clone());
        library.edit(file, vec![TextEdit::replace(rhs, "?")]);
        let (source, place) = (library.source(file), [TextRange::empty(clause.start())]);
        let is_fault = |it: &lacuna_base::Diagnostic| it.severity == Severity::Error || it.code == "unreachable-clause";
        if source.language.findings_at(&library.db, file, &place).iter().any(is_fault) {
            continue;
        }
        // Before the trial: later proofs may rightly fail, once the function no longer computes on a variable.
        let request = ActionRequest { only: vec![ActionKind::Split.name().into()], ..ActionRequest::at(rhs.start()) };
        let actions = source.language.actions(&library.db, file, &request).into_iter();
        let splits: Vec<_> =
            actions.filter(|it| it.title.starts_with("Split on")).filter_map(|it| it.edits.ok()).collect();
        let Some(edits) = library.random.choice(splits) else { continue };
        let (start, written) = (edits[0].range.start(), edits[0].text.clone());
        library.edit(file, edits);
        let findings = library.source(file).language.findings_at(&library.db, file, &place);
        // A proof in the same mutual block may rightly fail, like a later one.
        let new = TextRange::at(start, TextSize::of(&written));
        let is_elsewhere =
            |it: &lacuna_base::Diagnostic| it.code == "type-mismatch" && it.range.intersect(new).is_none();
        if findings.iter().any(is_elsewhere) && findings.iter().all(|it| !is_fault(it) || is_elsewhere(it)) {
            return Ok("a proof in the same mutual block needs the old clause");
        }
        if let Some(fault) = findings.iter().find(|it| is_fault(it)) {
            return Err(format!("{written}\n{}", library.describe(file, fault)));
        }
        let is_checked = findings.iter().all(|it| it.code != lacuna_base::codes::UNCHECKED);
        let agrees = agda_agrees(library, file, start).map_err(|why| format!("{written}\n{why}"))?;
        if is_checked {
            require_needed(library, file, TextRange::at(start, TextSize::of(&written)))
                .map_err(|why| format!("{written}\n{why}"))?;
        }
        return Ok(if agrees { "split, and Agda agrees" } else { SPLIT });
    }
    Ok("no variable to split was drawn")
}

/// Where no other clause follows the new ones, leaving out one of them must leave a case missing.
fn require_needed(library: &mut Library, file: File, written: TextRange) -> Result<(), String> {
    let root = parse(&library.db, file).syntax::<K>();
    let clauses: Vec<_> =
        root.descendants().filter(|it| it.kind() == K::Clause && written.contains_range(it.text_range())).collect();
    let Some(first) = clauses.first() else { return Ok(()) };
    let new: Vec<_> = clauses.iter().filter(|it| it.parent() == first.parent()).cloned().collect();
    let is_followed =
        new.last().and_then(|it| it.next_sibling()).is_some_and(|it| matches!(it.kind(), K::Clause | K::PragmaDecl));
    let has_rhs = |it: &&lacuna_syntax::SyntaxNode<K>| it.children_with_tokens().any(|it| it.kind() == K::Equals);
    let Some(dropped) =
        library.random.choice(new.iter().filter(has_rhs).collect::<Vec<_>>()).filter(|_| new.len() > 1 && !is_followed)
    else {
        return Ok(());
    };
    library.apply(file, &[TextEdit::delete(dropped.text_range())]);
    let findings = library.source(file).language.findings_at(&library.db, file, &[TextRange::empty(written.start())]);
    if findings.iter().all(|it| it.severity > Severity::Warning && it.code != lacuna_base::codes::UNCHECKED) {
        return Err(format!("`{}` is needless", dropped.text()));
    }
    Ok(())
}

/// Has the Agda that LACUNA_TEST_AGDA names load a sample of the results, each up to the end of the split function.
fn agda_agrees(library: &mut Library, file: File, offset: TextSize) -> Result<bool, String> {
    let one_in = setting("LACUNA_AGDA_SAMPLE").unwrap_or(10);
    let Some(agda) = setting::<String>("LACUNA_TEST_AGDA").filter(|_| library.random.u32(..one_in) == 0) else {
        return Ok(false);
    };
    let top = TopLevel::new(Syn::root(parse(&library.db, file).green()));
    let unit = lacuna_agda_scope::unit_at(&library.db, file, offset).ok_or("the clause is in no declaration")?;
    let end = lacuna_agda_scope::unit_range(&library.db, unit).end();
    let name = top.header.and_then(Syn::name).ok_or("the file has no header")?.range();
    let text = apply_edits(
        &library.text(file)[..end.into()],
        &[TextEdit::replace(name, format!("{:1$}", "_", library.text(file)[name].chars().count()))],
    );
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Sample.agda"), text + "\n").unwrap();
    let mut command = Command::new(agda);
    command.current_dir(&folder).env("LC_ALL", "C.UTF-8").args(["--no-libraries", "-i", ".", "-i"]).arg(&library.root);
    let said = String::from_utf8(command.arg("Sample.agda").output().unwrap().stdout).unwrap();
    // It reports what is unsolved last, and only where nothing worse has stopped it.
    let is_open =
        said.contains("Unsolved interaction metas") || !library.text(file)[offset.into()..end.into()].contains('?');
    let is_refused =
        ["Unreachable clause", "Incomplete pattern matching", "when checking"].iter().any(|it| said.contains(it));
    if is_refused || !is_open { Err(format!("Agda says: {said}")) } else { Ok(true) }
}
