//! Writing new clauses.
//!
//! ```text
//! not : Bool → Bool    gains     not x = ?
//! not true = false     gains     not false = ?
//! f x = {! g x !}      becomes   f x with g x
//!                                ... | w = ?
//! ```

use lacuna_agda_check::{checked, session};
use lacuna_agda_scope::hir::{self, Decl, DeclKind, DefId, NodeId, Rhs, Role};
use lacuna_agda_scope::tree::Syn;
use lacuna_agda_scope::unit;
use lacuna_base::{Action, ActionKind, ActionRequest, TextEdit, TextRange};
use lacuna_syntax::agda::AgdaKind as K;

use super::clause::Clause;
use super::site::Site;

/// The innermost signature or clause around `range`, and the block that it is in.
fn statement_at<'db>(site: &Site<'db>, range: TextRange) -> Option<(Syn<'db>, Syn<'db>)> {
    site.path_to(range)
        .windows(2)
        .rfind(|pair| matches!(pair[1].kind(), K::Signature | K::Clause))
        .map(|pair| (pair[0], pair[1]))
}

fn append(site: &Site, after: Syn, left_hand_sides: &[String]) -> Vec<TextEdit> {
    let new_line = site.separator(after);
    let end = after.range().start() + lacuna_base::TextSize::of(site.text[after.range()].trim_end());
    vec![TextEdit::insert(
        if new_line.contains('\n') { site.end_of_line(end) } else { end },
        left_hand_sides.iter().map(|lhs| format!("{new_line}{lhs} = ?")).collect::<String>(),
    )]
}

/// The function signatures that no clauses follow, at any depth of modules and `where` blocks.
fn bare_signatures(decls: &[Decl]) -> Vec<(NodeId, DefId)> {
    fn in_clause(clause: &hir::Clause) -> Vec<(NodeId, DefId)> {
        let answers = if let Rhs::With(_, clauses) = &clause.rhs { &clauses[..] } else { &[] };
        let own = clause.locals.iter().flat_map(|locals| bare_signatures(&locals.decls));
        own.chain(answers.iter().flat_map(in_clause)).collect()
    }
    let is_defined = |wanted: DefId| {
        decls.iter().any(
            |decl| matches!(&decl.kind, DeclKind::Clauses { def, clauses } if *def == wanted && !clauses.is_empty()),
        )
    };
    let inside = |decl: &Decl| match &decl.kind {
        DeclKind::Signature { def, role: Role::Function, .. } if !is_defined(*def) => vec![(decl.node, *def)],
        DeclKind::Clauses { clauses, .. } => clauses.iter().flat_map(in_clause).collect(),
        DeclKind::Module { members, .. } => bare_signatures(members),
        DeclKind::Record(record) => bare_signatures(&record.members),
        _ => Vec::new(),
    };
    decls.iter().flat_map(inside).collect()
}

pub(super) fn add_first(site: &Site, request: &ActionRequest) -> Option<Action> {
    let (_, signature) = statement_at(site, site.range).filter(|_| request.wants(ActionKind::AddClauses))?;
    let (node, def) = bare_signatures(&unit(site.db, site.unit).decls)
        .into_iter()
        .find(|(node, _)| signature.range().contains_range(site.map.range(*node)))?;
    let lhs = session(site.db, site.unit, |session| session.first_clause(node, def))??;
    Some(Action::new(ActionKind::AddClauses, "Write a clause", append(site, signature, &[lhs])))
}

pub(super) fn add_missing(site: &Site, request: &ActionRequest) -> Option<Action> {
    let is_here = |node: NodeId| {
        statement_at(site, site.map.range(node)).filter(|(_, first)| first.range().contains_range(site.range))
    };
    let mut findings = checked(site.db, site.unit).findings.iter().filter(|finding| finding.code == "missing-cases");
    let (node, (block, first)) = findings
        .find_map(|finding| Some((finding.node, is_here(finding.node)?)))
        .filter(|_| request.wants(ActionKind::AddMissingCases))?;
    let (cases, last) = session(site.db, site.unit, |session| session.missing_cases(node))??;
    let last = statement_at(site, site.map.range(last)).map_or(first, |(_, clause)| clause);
    // The clauses that answer a `with` belong to the last one.
    let answers = block.nodes().skip_while(|it| it.range().start() <= last.range().start());
    let is_answer = |clause: &Syn| clause.find(K::Lhs).is_some_and(|lhs| !lhs.descendants(K::Bar).is_empty());
    Some(Action::new(
        ActionKind::AddMissingCases,
        "Add the missing cases",
        append(site, answers.take_while(is_answer).last().unwrap_or(last), &cases),
    ))
}

pub(super) fn add_with(
    session: &mut lacuna_agda_check::Session,
    site: &Site,
    hole: NodeId,
    request: &ActionRequest,
) -> Option<Action> {
    let clause = Clause::around(site)
        .filter(|clause| clause.syn.is(K::Clause) && !clause.syn.has(K::Where) && request.wants(ActionKind::AddWith))?;
    clause.rhs().filter(|rhs| rhs.range() == site.range)?;
    // A name alone may have no signature, and `with` needs one.
    clause.lhs.first().filter(|lhs| lhs.is_node())?;
    let draft = site.draft_snippet().filter(|draft| !draft.text.contains('\n') && session.can_abstract(hole))?;
    let name = ["w", "w₁", "w₂", "w₃", "w₄"].into_iter().find(|name| site.scope().resolve(name).is_none())?;
    let is_closed = !["λ", "\\", "let ", "do ", "→", "->"].iter().any(|opening| draft.text.contains(opening));
    let subject = if is_closed { draft.text } else { format!("({})", draft.text) };
    let range = TextRange::new(clause.syn.find(K::Equals)?.range().start(), site.range.end());
    let text = format!("with {subject}{}... | {name} = ?", clause.separator(site));
    let mut edits = vec![TextEdit::replace(range, text)];
    // Up to the next `with`, a later `...` would come to mean this clause.
    for later in clause.later() {
        edits.extend(later.spell_out(site, &[]));
        if later.asks() {
            break;
        }
    }
    Some(Action::new(ActionKind::AddWith, format!("Add `with {subject}`"), edits))
}
