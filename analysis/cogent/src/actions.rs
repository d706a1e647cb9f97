//! The actions on a hole. Each writes its text into a copy of the declaration and checks that.

use lacuna_base::{Action, ActionKind, ActionRequest, Evaluation, Goal, TextEdit, TextRange, TextSize};
use lacuna_syntax::cogent::{Cogent, CogentKind as K, Node, width};
use lacuna_syntax::hole;

use crate::check::check;
use crate::outcome::{Hole, Namespace, Outcome};
use crate::print::{expanded, show};
use crate::project::items;
use crate::types::{HIGH, Head, LOW, Sigil, Type, part, plain};
use crate::view::{Declaration, View, is_linear, visible_type};

/// No user can write this name by accident.
const PROBE: &str = "lacuna'probe";
const MAX_CANDIDATES: usize = 40;
const SEARCH_DEPTH: usize = 3;

pub struct Site<'db> {
    declaration: Declaration<'db>,
    outcome: &'db Outcome,
    hole: &'db Hole,
    node: Node,
}

/// The outcome of a declaration that is given as text.
pub fn check_text(view: View, text: &str) -> Result<Outcome, String> {
    let parse = lacuna_syntax::parse(&Cogent, text);
    match &items(&parse)[..] {
        [(_, item)] if !item.broken && item.kind == K::Definition => Ok(check(view.program, item)),
        [(_, item)] if !item.broken => {
            let mut outcome = Outcome::default();
            crate::elaborate::Elaborator::new(view.program, &mut outcome).declaration(&item.node(), false);
            Ok(outcome)
        }
        _ => Err(parse.errors().first().map_or("This is not one expression".into(), |it| it.message.clone())),
    }
}

impl<'db> Site<'db> {
    pub fn at(view: View<'db>, offset: TextSize) -> Option<Self> {
        let declaration = view.declaration_at(offset)?;
        let outcome = declaration.outcome()?;
        let hole = outcome.holes.iter().find(|it| declaration.place(it.range).contains_inclusive(offset))?;
        let node = declaration.item.node().covering_element(hole.range).parent()?;
        Some(Self { declaration, outcome, hole, node })
    }

    fn draft(&self) -> Option<String> {
        hole::draft(&self.node.to_string(), hole::OPEN, hole::CLOSE).map(|it| it.1.to_owned())
    }

    pub fn goal(&self) -> Goal {
        let draft = self.draft().filter(|_| !self.hole.in_type);
        let draft_type = draft.and_then(|it| self.type_of(&it).ok()).map(|it| show(&it));
        Goal { draft_type, ..self.declaration.goal(self.outcome, self.hole) }
    }

    fn spliced(&self, text: &str) -> String {
        let mut whole = self.declaration.item.green.to_string();
        whole.replace_range(std::ops::Range::<usize>::from(self.hole.range), text);
        whole
    }

    fn type_of(&self, expression: &str) -> Result<Type, String> {
        let text = format!("(let {PROBE} = {expression} in ?)");
        let range = TextRange::at(self.hole.range.start(), TextSize::of(&text));
        probed(check_text(self.declaration.view, &self.spliced(&text))?, range)
    }

    /// Whether `text` can stand in the hole without a new error.
    fn admits(&self, text: &str) -> Result<(), String> {
        let after = check_text(self.declaration.view, &self.spliced(text))?;
        let mut old: Vec<&str> = self.outcome.errors().map(|it| it.message.as_str()).collect();
        let is_new = |message: &&String| old.iter().position(|it| it == message).map(|at| old.remove(at)).is_none();
        let new = after.errors().map(|it| &it.message).find(is_new).cloned();
        new.or(after.unchecked.filter(|_| self.outcome.unchecked.is_none())).map_or(Ok(()), Err)
    }

    /// `text`, in parentheses if the hole is an operand and `text` is more than a term.
    fn fitted(&self, text: &str) -> String {
        let parent = self.node.parent().map_or(K::Error, |it| it.kind());
        let is_last = self.node.next_sibling().is_none();
        let is_free = match parent {
            K::Definition | K::Alternative | K::Guard | K::Let | K::Lambda | K::Tuple | K::Field | K::If => true,
            K::Signature | K::TypeDeclaration | K::TupleType | K::TypeArguments | K::Binding => true,
            K::Sequence => is_last,
            K::Observed => self.node.parent().is_some_and(|it| {
                it.text_range() == self.hole.range && it.parent().is_some_and(|it| it.kind() != K::Match)
            }),
            _ => false,
        };
        let parse = lacuna_syntax::parse(&Cogent, &format!("x = {text}"));
        let kind = parse.syntax::<K>().first_child().and_then(|it| it.first_child()).map(|it| it.kind());
        let terms = [K::Variable, K::Constructor, K::Literal, K::Tuple, K::Record, K::HoleExpr, K::Member];
        let is_term = parse.errors().is_empty() && kind.is_some_and(|it| terms.contains(&it));
        if is_free || is_term { text.to_owned() } else { format!("({text})") }
    }

    fn action(&self, kind: ActionKind, title: String, text: Result<String, String>) -> Action {
        match (text, self.declaration.written(self.hole.range)) {
            (Ok(text), Some(range)) => Action::new(kind, title, vec![TextEdit::replace(range, text)]),
            (Ok(_), None) => Action::refused(kind, title, "This hole comes from a macro"),
            (Err(reason), _) => Action::refused(kind, title, reason),
        }
    }

    /// The first candidate that the hole admits.
    fn first(&self, candidates: impl IntoIterator<Item = String>, otherwise: &str) -> Result<String, String> {
        let mut reason = None;
        for text in candidates.into_iter().take(MAX_CANDIDATES).map(|it| self.fitted(&it)) {
            self.declaration.view.db.unwind_if_revision_cancelled();
            match self.admits(&text) {
                Ok(()) => return Ok(text),
                Err(error) => _ = reason.get_or_insert(error),
            }
        }
        Err(reason.unwrap_or(otherwise.into()))
    }

    pub fn actions(&self, request: &ActionRequest) -> Vec<Action> {
        let (draft, mut actions) = (self.draft(), Vec::new());
        let mut offer = |kind, title: &str, candidates: &dyn Fn() -> Vec<String>, otherwise| {
            if request.wants(kind) {
                actions.push(self.action(kind, title.into(), self.first(candidates(), otherwise)));
            }
        };
        offer(ActionKind::Give, "Give", &|| draft.iter().cloned().collect(), "The hole has no draft");
        if self.hole.in_type {
            let solution = || {
                Some(show(&self.hole.ty))
                    .filter(|_| !self.hole.ty.has_metas && !self.hole.ty.has_unknown)
                    .into_iter()
                    .collect()
            };
            offer(ActionKind::Solve, "Solve", &solution, "Nothing determines this type");
            return actions;
        }
        offer(
            ActionKind::Refine,
            "Refine",
            &|| draft.iter().flat_map(|it| self.refinements(it)).collect(),
            "The hole has no draft",
        );
        offer(
            ActionKind::Intro,
            "Introduce",
            &|| self.introduction().into_iter().collect(),
            "The goal has no single form",
        );
        offer(ActionKind::Solve, "Solve", &|| self.search(&self.hole.ty, SEARCH_DEPTH), "Nothing in scope fits");
        if request.wants(ActionKind::Split) {
            actions.extend(self.splits(draft));
        }
        actions
    }

    fn refinements(&self, draft: &str) -> Vec<String> {
        let ty = self.type_of(draft).ok();
        let payload = || plain(&self.hole.ty).head.row()?.find(draft).map(|at| plain(&self.hole.ty).args[at].clone());
        let argument =
            ty.map(|it| plain(&it).clone()).filter(|it| it.head == Head::Function).map(|it| it.args[0].clone());
        let skeleton = argument.or_else(payload).and_then(|it| skeleton(&it)).unwrap_or("?".into());
        let head = if draft.contains(['\\', '|', ';', ':']) { format!("({draft})") } else { draft.to_owned() };
        vec![
            draft.to_owned(),
            format!("{head} {skeleton}"),
            format!("{head} {skeleton} ?"),
            format!("{head} {skeleton} ? ?"),
        ]
    }

    fn introduction(&self) -> Option<String> {
        let goal = plain(&self.hole.ty);
        match &goal.head {
            Head::Function => Some(format!("\\{} => ?", self.pattern(&goal.args[0], &mut Vec::new()))),
            Head::Variant(row) => {
                match (0..row.marks.len()).filter(|&at| row.marks[at] == HIGH).collect::<Vec<_>>()[..] {
                    [at] => Some(applied(&row.names[at], &skeleton(&goal.args[at]).unwrap_or("?".into()))),
                    _ => None,
                }
            }
            _ => skeleton(goal),
        }
    }

    /// Terms that may have type `ty`, made of variables, constructors, fields, puts and one call.
    fn search(&self, ty: &Type, depth: usize) -> Vec<String> {
        let wanted = expanded(ty);
        let mut locals: Vec<_> =
            self.hole.context.iter().rev().map(|it| (it, visible_type(self.outcome, it))).collect();
        locals.retain(|(it, own)| (it.unused || !is_linear(own)) && (depth == SEARCH_DEPTH || expanded(own) == wanted));
        locals.sort_by_key(|(_, own)| expanded(own) != wanted);
        let exact = locals.iter().filter(|(_, own)| expanded(own) == wanted).count();
        let mut found: Vec<String> =
            locals.iter().map(|(it, _)| self.outcome.locals[it.local].name.to_string()).collect();
        let (inexact, ty) = (found.split_off(exact), plain(ty));
        let Some(deeper) = depth.checked_sub(1) else { return found };
        let product = |parts: &[Type]| {
            parts.iter().fold(vec![Vec::new()], |rows: Vec<Vec<String>>, part| {
                let options = self.search(part, deeper);
                let extend = |row: &Vec<String>| {
                    options.iter().map(|it| [&row[..], std::slice::from_ref(it)].concat()).collect::<Vec<_>>()
                };
                rows.iter().flat_map(extend).take(MAX_CANDIDATES).collect()
            })
        };
        for (visible, own) in self.hole.context.iter().rev().map(|it| (it, visible_type(self.outcome, it))) {
            let (name, record) = (&self.outcome.locals[visible.local].name, plain(&own));
            let Head::Record { row, .. } = &record.head else { continue };
            let fields = || 0..row.names.len();
            let readable = fields()
                .filter(|&at| row.marks[at] == LOW && !is_linear(&own) && expanded(&part(record, at)) == wanted);
            found.extend(readable.map(|at| format!("{name}.{}", row.names[at])));
            let Some(goal) = ty.head.row().filter(|it| it.names == row.names && ty.head.sigil() == record.head.sigil())
            else {
                continue;
            };
            let lacking = fields().filter(|&at| row.marks[at] == HIGH && goal.marks[at] == LOW);
            let (names, types): (Vec<_>, Vec<_>) = lacking.map(|at| (row.names[at].clone(), part(ty, at))).unzip();
            let values = if names.is_empty() { Vec::new() } else { product(&types) };
            found.extend(values.iter().map(|values| format!("{name} {{ {} }}", assignments(&names, values))));
        }
        match &ty.head {
            Head::Tuple => found.extend(product(&ty.args).iter().map(|row| format!("({})", row.join(", ")))),
            Head::Record { row, sigil: Sigil::Unboxed, .. } => {
                found.extend(product(&ty.args[..row.names.len()]).iter().map(|values| record(&row.names, values)));
            }
            Head::Variant(row) => {
                let tags = row.names.iter().zip(&ty.args);
                found.extend(
                    tags.flat_map(|(tag, payload)| {
                        self.search(payload, deeper).into_iter().map(|it| applied(tag, &it))
                    }),
                );
            }
            _ => {}
        }
        if depth == SEARCH_DEPTH {
            let mut functions: Vec<_> = self.declaration.view.program.schemes.iter().collect();
            functions.retain(|((space, name), it)| {
                *space == Namespace::Value
                    && *name != self.declaration.item.name
                    && plain(&it.body).head == Head::Function
            });
            functions.retain(|(_, it)| {
                plain(&plain(&it.body).args[1]).head == ty.head && expanded(&plain(&it.body).args[1]) == wanted
            });
            functions.sort_by_key(|it| &it.0.1);
            for ((_, name), scheme) in functions.into_iter().take(MAX_CANDIDATES) {
                found.extend(
                    self.search(&plain(&scheme.body).args[0], deeper)
                        .iter()
                        .map(|it| format!("{name} {}", argument(it))),
                );
            }
        }
        found.extend(inexact);
        found
    }

    /// A name like `base` that hides nothing.
    fn fresh(&self, base: &str, used: &mut Vec<String>) -> String {
        let is_free = |name: &String| {
            !used.contains(name)
                && !self.hole.context.iter().any(|it| self.outcome.locals[it.local].name == name)
                && !self.declaration.view.program.schemes.contains_key(&(Namespace::Value, name.into()))
        };
        let name = std::iter::once(base.to_owned())
            .chain((1..).map(|n| format!("{base}{n}")))
            .find(is_free)
            .unwrap_or_default();
        used.push(name.clone());
        name
    }

    fn pattern(&self, ty: &Type, used: &mut Vec<String>) -> String {
        match plain(ty) {
            tuple if tuple.head == Head::Tuple => {
                format!("({})", tuple.args.iter().map(|it| self.pattern(it, used)).collect::<Vec<_>>().join(", "))
            }
            _ => self.fresh("x", used),
        }
    }

    fn splits(&self, draft: Option<String>) -> Vec<Action> {
        let names: Vec<String> = match &draft {
            Some(draft) => draft.split_whitespace().map(str::to_owned).collect(),
            None => self.hole.context.iter().map(|it| self.outcome.locals[it.local].name.to_string()).collect(),
        };
        let groups: Vec<&[String]> = if draft.is_some() { vec![&names] } else { names.chunks(1).collect() };
        let offer = |names: &[String]| {
            let bare = self.fitted("a b") == "a b";
            let before = self.declaration.place(self.hole.range).start().into();
            let line = self.declaration.view.file.text(self.declaration.view.db)[..before]
                .rsplit('\n')
                .next()
                .unwrap_or_default();
            let text = self.split(names, width(line) + usize::from(!bare), &mut Vec::new());
            let text = text.and_then(|text| self.first([text], ""));
            self.action(ActionKind::Split, format!("Split on {}", names.join(" ")), text)
        };
        groups.into_iter().map(offer).filter(|it| draft.is_some() || it.edits.is_ok()).collect()
    }

    /// The text that splits on each of `names` in turn, for a place at `column`.
    fn split(&self, names: &[String], column: usize, used: &mut Vec<String>) -> Result<String, String> {
        let Some((name, rest)) = names.split_first() else { return Ok("?".into()) };
        let visible = self.hole.context.iter().find(|it| self.outcome.locals[it.local].name == name);
        let ty = visible_type(self.outcome, visible.ok_or(format!("`{name}` is not a local variable"))?);
        let ty = plain(&ty);
        let mut arms: Vec<(String, Vec<String>)> = Vec::new();
        let binding = match &ty.head {
            Head::Bool => {
                arms = ["True", "False"].map(|it| (it.to_owned(), used.clone())).into();
                None
            }
            Head::Variant(row) => {
                for at in (0..row.marks.len()).filter(|&at| row.marks[at] == HIGH) {
                    let mut used = used.clone();
                    arms.push((applied(&row.names[at], &self.pattern(&ty.args[at], &mut used)), used));
                }
                None
            }
            Head::Tuple if !ty.args.is_empty() => Some(self.pattern(ty, used)),
            Head::Record { row, sigil, .. } if *sigil != Sigil::ReadOnly && row.marks.contains(&LOW) => {
                let present = row.names.iter().zip(&row.marks).filter(|it| *it.1 == LOW);
                let field = |(field, _): (&smol_str::SmolStr, _)| match self.fresh(field, used) {
                    own if own == *field => own,
                    other => format!("{field} = {other}"),
                };
                Some(format!("{name} {{{}}}", present.map(field).collect::<Vec<_>>().join(", ")))
            }
            _ => return Err(format!("`{name}` has type `{}`, which cannot be split", show(ty))),
        };
        if let Some(pattern) = binding {
            return Ok(format!(
                "let {pattern} = {name}\n{}in {}",
                " ".repeat(column + 1),
                self.split(rest, column + 4, used)?
            ));
        }
        let bar = column + name.chars().count() + 1;
        let mut lines = Vec::new();
        for (pattern, mut used) in arms {
            let head = format!("| {pattern} -> ");
            lines.push(head.clone() + &self.split(rest, bar + head.chars().count(), &mut used)?);
        }
        Ok(format!("{name} {}", lines.join(&format!("\n{}", " ".repeat(bar)))))
    }
}

/// The type of the probe, unless the text in `range` has an error that is not about linearity.
fn probed(outcome: Outcome, range: TextRange) -> Result<Type, String> {
    if let Some(error) = outcome.errors().find(|it| range.contains_range(it.range) && !it.code.starts_with("linear")) {
        return Err(error.message.clone());
    }
    outcome.locals.into_iter().find(|it| it.name == PROBE).map(|it| it.ty).ok_or("This is not an expression".into())
}

fn argument(text: &str) -> String {
    if text.contains(' ') && !text.starts_with(['(', '#']) { format!("({text})") } else { text.to_owned() }
}

fn applied(tag: &str, payload: &str) -> String {
    if payload == "()" { tag.to_owned() } else { format!("{tag} {}", argument(payload)) }
}

fn record(names: &[smol_str::SmolStr], values: &[String]) -> String {
    format!("#{{{}}}", assignments(names, values))
}

fn assignments(names: &[smol_str::SmolStr], values: &[String]) -> String {
    names.iter().zip(values).map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// A tuple or unboxed record of holes.
fn skeleton(ty: &Type) -> Option<String> {
    let ty = plain(ty);
    let holes = vec!["?".to_owned(); ty.args.len()];
    match &ty.head {
        Head::Tuple => Some(format!("({})", holes.join(", "))),
        Head::Record { row, sigil: Sigil::Unboxed, .. } => Some(record(&row.names, &holes)),
        _ => None,
    }
}

/// Cogent does not evaluate while it checks, so only types have normal forms.
pub fn evaluate(view: View, offset: TextSize, expression: &str, wanted: Evaluation) -> Result<String, String> {
    let type_of = |expression: &str| match Site::at(view, offset).filter(|it| !it.hole.in_type) {
        Some(site) => site.type_of(expression),
        None => {
            let text = format!("{PROBE}' = let {PROBE} = {expression} in ?");
            probed(check_text(view, &text)?, TextRange::up_to(TextSize::of(&text)))
        }
    };
    match wanted {
        Evaluation::Infer => type_of(expression).map(|it| show(&it)),
        Evaluation::Normalize => {
            type_of(&format!("? : {expression}")).map(|it| show(&expanded(&it))).map_err(|error| {
                if type_of(expression).is_ok() {
                    "Lacuna normalises Cogent's types, and does not run its programs".into()
                } else {
                    error
                }
            })
        }
    }
}
