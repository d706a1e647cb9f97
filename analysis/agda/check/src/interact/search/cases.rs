//! The ways to split a clause that may bring a proof nearer: on a variable, or by `with` on something computed.

use std::rc::Rc;

use lacuna_agda_scope::{DefKind, Meaning};
use lacuna_core::{Definition, Elim, Emptiness, Global, Refinements, Slots, Split, Splitter, Tree, Val, Value, Var};
use smol_str::SmolStr;

use super::facts::Fact;
use super::heads::Head;
use super::names::Namer;
use super::terms::visible;
use super::write::Detail;
use super::{FUEL, Search, Variable};
use crate::interact::Snippet;
use crate::print::{Printer, Shown};

/// A split into more cases is not tried.
const MOST_CASES: usize = 16;
const MOST_SUBJECTS: usize = 8;
/// How deep into a type the calls that are stuck are looked for.
const DEEPEST_CALL: u32 = 8;

pub struct Move {
    /// As in [`lacuna_base::proof::Split`].
    pub cost: u32,
    pub kind: MoveKind,
}

pub enum MoveKind {
    /// More variables on the left-hand side.
    Introduce(Vec<String>),
    /// With the position of the argument that holds the variable.
    Split {
        variable: Variable,
        position: Option<usize>,
        patterns: Vec<Snippet>,
    },
    With {
        subject: String,
        binds: Vec<Variable>,
        patterns: Vec<Snippet>,
    },
}

impl<'a> Search<'_, 'a> {
    /// What a call that does not compute is matching on.
    fn scrutinee(&self, call: Val<'a>) -> Option<Val<'a>> {
        let (m, Value::Global(function, spine, _)) = (self.m, call) else { return None };
        let (Definition::Cases(tree) | Definition::Primitive(_, Some(tree))) = m.definition(function) else {
            return None;
        };
        self.stuck_in(tree, Slots::new(), spine)
    }

    fn stuck_in(&self, tree: &'a Tree, mut slots: Slots<'a>, spine: &[Elim<'a>]) -> Option<Val<'a>> {
        let m = self.m;
        match tree {
            Tree::Intro(count, rest) => {
                let (taken, later) = spine.split_at_checked(*count as usize)?;
                slots.extend(taken.iter().map(|elim| elim.argument().unwrap_or(m.unknown)));
                self.stuck_in(rest, slots, later)
            }
            Tree::Project(slot, field, rest) => {
                slots.push(m.project(slots[*slot as usize], m.global(*field)));
                self.stuck_in(rest, slots, spine)
            }
            Tree::Split(slot, branches, otherwise) => {
                let value = m.whnf(slots[*slot as usize]);
                if !m.is_canonical(value) {
                    return Some(m.force(slots[*slot as usize]));
                }
                let taken = branches.iter().find_map(|(case, rest)| Some((m.fields_in(case, value)?, rest)));
                let (fields, rest) = taken.unwrap_or((&[], otherwise));
                slots.extend(fields.iter().filter_map(Elim::argument));
                self.stuck_in(rest, slots, spine)
            }
            Tree::Alternatives(trees) => trees.iter().find_map(|tree| self.stuck_in(tree, slots.clone(), spine)),
            Tree::Cosplit(_) | Tree::Leaf(..) | Tree::System(_) => None,
        }
    }

    /// What the calls in a type are waiting for.
    fn scrutinees(&self, value: Val<'a>, depth: u32, found: &mut Vec<Val<'a>>) {
        let (m, Some(depth)) = (self.m, depth.checked_sub(1)) else { return };
        match m.whnf(value) {
            call @ (Value::Global(_, spine, _) | Value::Var(_, spine) | Value::Con(_, spine)) => {
                found.extend(self.scrutinee(call));
                spine.iter().filter_map(visible).for_each(|argument| self.scrutinees(argument, depth, found));
            }
            Value::Pi(param, domain, rest) => {
                self.scrutinees(domain, depth, found);
                self.scrutinees(m.open(param, domain, *rest).1, depth, found);
            }
            Value::Lam(param, body) => self.scrutinees(m.open(param, m.unknown, *body).1, depth, found),
            _ => {}
        }
    }

    /// The possible cases of these variables, one after the other. `None` where they cannot be told.
    fn cases(&self, splitter: &Splitter<'a, 'a>, vars: &[Var<'a>]) -> Option<Vec<Refinements<'a>>> {
        let (m, Some((var, rest))) = (self.m, vars.split_first()) else { return Some(vec![self.m.refinements()]) };
        if var.is_refined() {
            return self.cases(splitter, rest);
        }
        let mut cases = Vec::new();
        for constructor in splitter.constructors(var).ok()? {
            let mut branch = splitter.clone();
            cases.extend(m.locally(|| match branch.split(var, constructor) {
                Split::Possible => self.cases(&branch, rest),
                Split::Impossible(..) => Some(Vec::new()),
                Split::Stuck(..) => None,
            })?);
        }
        Some(cases)
    }

    /// A synonym such as `yes p` is how a record's value is meant to be written. A data type's own constructor is plainer.
    pub(super) fn prefers_synonym(&self, printer: &mut Printer<'_, 'a>, constructor: &'a Global<'a>) -> bool {
        self.m.eta_record_of(constructor).is_some()
            || !printer.can_name(constructor)
            || printer.constructor_name(constructor).contains('.')
    }

    /// A pattern for the value, whose new variables are named and added to `names`. `whole` is the name of what it
    /// replaces.
    pub(super) fn pattern(
        &self,
        printer: &mut Printer<'_, 'a>,
        namer: &mut Namer,
        value: Val<'a>,
        whole: &str,
        names: &mut Vec<SmolStr>,
    ) -> Option<Shown> {
        let (m, checker, mut vars) = (self.m, &*self.checker, Vec::new());
        let mut waiting = vec![value];
        while let Some(part) = waiting.pop() {
            match m.force(part) {
                Value::Con(_, fields) => waiting.extend(fields.iter().rev().filter_map(visible)),
                Value::Var(var, []) if var.id >= self.first_variable && !vars.contains(var) => vars.push(*var),
                _ => {}
            }
        }
        let is_like_whole =
            |var: &Var<'a>| whole != "_" && checker.data_type_of(var.value()) == checker.data_type_of(value);
        let heirs = vars.iter().filter(|var| is_like_whole(var)).count();
        // The parts of `ys` are `y` and `ys`.
        let singular = whole.strip_suffix('s').filter(|it| heirs == 1 && it.chars().count() == 1);
        let is_record = checker.data_type_of(value).is_some_and(|ty| m.record(m.global(ty)).is_some());
        let (mut chosen, mut number) = (Vec::new(), '₀');
        vars.sort_by_key(|var| !is_like_whole(var));
        for var in vars {
            let wish = match (var.param.get().name.as_str(), singular) {
                _ if is_like_whole(&var) && heirs == 1 => whole.to_owned(),
                ("_", _) if is_like_whole(&var) => {
                    number = char::from_u32(u32::from(number) + 1).unwrap_or(number);
                    format!("{}{number}", whole.trim_end_matches(|c| ('₀'..='₉').contains(&c)))
                }
                (_, Some(singular)) if matches!(m.whnf(var.ty), Value::Var(_, [])) => singular.to_owned(),
                // The names of a record's fields are for its projections.
                _ if is_record => "_".to_owned(),
                (declared, _) => declared.to_owned(),
            };
            let name = namer.choose(checker, printer, &wish, var.ty);
            printer.release(&name);
            chosen.push((var, name));
        }
        names.extend(chosen.iter().map(|it| it.1.clone()));
        printer.is_faithful = true;
        let shown = printer.pattern(value, &|var| chosen.iter().find(|it| it.0 == var).map(|it| it.1.to_string()));
        let is_faithful = std::mem::replace(&mut printer.is_faithful, true);
        let folded = printer.shown(value);
        let is_folded = printer.is_faithful && is_synonym(printer, &folded.line());
        if is_folded && matches!(m.force(value), Value::Con(outer, _) if self.prefers_synonym(printer, outer)) {
            Some(folded)
        } else {
            is_faithful.then_some(shown)
        }
    }

    /// The patterns for a variable. Those of a record go on into its fields where pattern synonyms name the results.
    fn patterns(&self, splitter: &Splitter<'a, 'a>, var: Var<'a>, whole: &str) -> Option<Vec<Snippet>> {
        let (m, mut expanded) = (self.m, splitter.clone());
        let write = |cases: Vec<Refinements<'a>>| {
            let pattern = |case| {
                let (mut printer, mut namer) = self.printer();
                namer.release(whole);
                m.under(case, || self.pattern(&mut printer, &mut namer, var.value(), whole, &mut Vec::new()))
            };
            let cases = (cases.len() <= MOST_CASES).then_some(cases)?;
            cases.into_iter().map(|case| pattern(case).map(Snippet::from)).collect::<Option<Vec<_>>>()
        };
        let record = m.locally(|| {
            let fields = |splitter: &Splitter<'a, 'a>| -> Vec<_> {
                splitter.vars().iter().copied().filter(|field| field.id > var.id).collect()
            };
            expanded.expand(var).then_some(())?;
            let is_finite = fields(&expanded).iter().all(|field| !self.checker.is_recursive(field.ty));
            let deep = is_finite.then(|| self.cases(&expanded, &fields(&expanded))).flatten();
            // A tuple is taken apart whole.
            while fields(&expanded).last().is_some_and(|last| {
                self.checker.data_type_of(last.value()) == self.checker.data_type_of(var.value())
                    && expanded.expand(last)
            }) {}
            Some((deep, m.refinements()))
        });
        let Some((deep, whole_record)) = record else { return write(self.cases(splitter, &[var])?) };
        let printer = self.printer().0;
        let named =
            deep.and_then(write).filter(|all| all.len() > 1 && all.iter().all(|it| is_synonym(&printer, &it.text)));
        named.or_else(|| write(vec![whole_record]))
    }

    pub(super) fn moves(&mut self, may_add_with: bool) -> Vec<Move> {
        let (m, frame, target) = (self.m, self.hole.frame, self.hole.meta.ty);
        let (mut printer, mut namer) = self.printer();
        let (arguments, _) = m.telescope(target);
        let mut visible: Vec<_> =
            arguments.iter().filter(|var| var.info().is_explicit()).map(|var| (var, None)).collect();
        // A name from the signature is kept for its own variable.
        for is_declared in [true, false] {
            for (var, name) in visible.iter_mut().filter(|it| (it.0.param.get().name != "_") == is_declared) {
                *name = Some(namer.bind(self.checker, &mut printer, var, &var.param.get().name).to_string());
            }
            arguments.iter().for_each(|var| namer.reserve(&var.param.get().name));
        }
        if !visible.is_empty() {
            return vec![Move {
                cost: 0,
                kind: MoveKind::Introduce(visible.into_iter().filter_map(|it| it.1).collect()),
            }];
        }
        let (mut in_goal, mut in_context) = (Vec::new(), Vec::new());
        self.scrutinees(target, DEEPEST_CALL, &mut in_goal);
        let own = frame.context.vars.iter().filter(|var| !self.checker.module_frame.context.vars.contains(var));
        own.for_each(|var| self.scrutinees(var.ty, DEEPEST_CALL, &mut in_context));
        let mut moves = self.splits(&in_goal, &in_context);
        if may_add_with {
            moves.extend(self.withs(&[in_goal, in_context].concat()));
        }
        moves
    }

    fn splits(&self, in_goal: &[Val<'a>], in_context: &[Val<'a>]) -> Vec<Move> {
        let (m, checker, patterns) = (self.m, &*self.checker, self.own_patterns());
        let (splitter, mut moves) = (Splitter::new(m, self.hole.frame.context), Vec::new());
        for (variable, value) in &self.variables {
            m.refuel(FUEL);
            let Value::Var(var, []) = m.force(value) else { continue };
            if var.info().is_irrelevant() || var.info().erased || m.is_proposition(var.ty) {
                continue;
            }
            let Some(cases) = self.patterns(&splitter, var, &variable.name).filter(|it| !it.is_empty()) else {
                continue;
            };
            let is_awaited =
                |all: &[Val<'a>]| all.iter().any(|it| matches!(m.whnf(it), Value::Var(head, _) if head == var));
            let holds = |pattern: &Val<'a>| m.occurs_under_constructors(var, pattern);
            let (is_recursive, is_hidden) = (checker.is_recursive(var.ty), variable.is_hidden());
            let is_argument = patterns.iter().rposition(|it| matches!(m.force(it), Value::Var(own, []) if own == var));
            let cost = match () {
                _ if cases.len() == 1 => 1,
                _ if self.is_hint(var) || is_awaited(in_goal) || !is_recursive && !is_hidden => 2,
                _ if checker.is_indexed(var.ty) || is_awaited(in_context) => 2,
                _ if !is_hidden && (m.mentions(self.hole.meta.ty, var) || is_argument.is_some()) => {
                    2 + u32::from(!in_goal.is_empty())
                }
                _ => 3,
            };
            // A second look into one argument is rarer than a first.
            let cost = cost + u32::from(is_recursive && is_argument.is_none() && cases.len() > 1);
            let position = is_argument.or_else(|| patterns.iter().rposition(holds));
            let rank = (!self.is_hint(var), is_hidden, !checker.is_indexed(var.ty), !is_awaited(in_goal));
            let kind = MoveKind::Split { variable: variable.clone(), position, patterns: cases };
            moves.push((rank, Move { cost, kind }));
        }
        moves.sort_by_key(|it| it.0);
        moves.into_iter().map(|it| it.1).collect()
    }

    fn withs(&mut self, awaited: &[Val<'a>]) -> Vec<Move> {
        let (m, locals) = (self.m, self.locals(self.hole.frame));
        // Each with its type and cost, and whether the goal holds it.
        let mut subjects = Vec::new();
        for &value in awaited.iter().rev() {
            let value = match m.split_last(value) {
                Some((record, Elim::Project(_))) => record,
                _ => value,
            };
            if let Some(ty) = m.type_of(value).filter(|ty| !self.checker.is_recursive(ty))
                && !matches!(m.whnf(value), Value::Var(_, []))
            {
                subjects.push((Rc::new(super::write::Proof::Value(value)), ty, 2, true));
            }
        }
        let takes_arguments = |search: &Self, head: &Head<'a>| {
            let (arguments, result) = m.telescope(head.ty);
            let is_data =
                matches!(result, Value::Global(ty, ..) if matches!(m.kind(ty), lacuna_core::Kind::Type { .. }));
            head.route.is_empty() && !arguments.is_empty() && is_data && !search.checker.is_recursive(result)
        };
        let facts = self.facts(&locals, takes_arguments);
        let head = |ty| if let Value::Global(head, ..) = m.whnf(ty) { Some(head.id) } else { None };
        for Fact { proof, ty, kept } in facts {
            // A choice, such as a decision, is mostly made from the same choice for the parts.
            let is_like_goal = head(ty) == head(self.hole.meta.ty) && self.checker.equation(ty).is_none();
            let cost = kept.map_or(3, |kept| if kept > 0 { 3 } else { 2 }) - u32::from(is_like_goal);
            subjects.push((proof, ty, cost, false));
        }
        let (mut moves, mut seen) = (Vec::new(), Vec::new());
        for (proof, ty, cost, is_in_goal) in subjects {
            m.refuel(FUEL);
            let subject = self.writer(Detail::Undetermined).proof(&proof).map(|it| it.line());
            let Some(subject) = subject.filter(|it| it != "_" && !seen.contains(it) && seen.len() < MOST_SUBJECTS)
            else {
                continue;
            };
            let var = m.fresh(ty);
            let splitter = Splitter::new(m, m.extend(self.hole.frame.context, var));
            let (printer, mut namer) = self.printer();
            let (cost, patterns) = match splitter.emptiness(var) {
                Emptiness::Empty => {
                    (2, Some(vec![Shown::atom(namer.choose(self.checker, &printer, "_", ty).as_str()).into()]))
                }
                _ => (cost, self.patterns(&splitter, var, "_")),
            };
            let Some(patterns) = patterns.filter(|it| !it.is_empty()) else { continue };
            seen.push(subject.clone());
            let with =
                |subject: String| MoveKind::With { binds: self.needed(&subject), subject, patterns: patterns.clone() };
            if is_in_goal && self.checker.library.named_builtin("EQUALITY").is_some() {
                let name = namer.choose(self.checker, &printer, "eq", m.unknown);
                moves.push(Move { cost: cost + 1, kind: with(format!("{subject} in {name}")) });
            }
            moves.push(Move { cost, kind: with(subject) });
        }
        moves
    }
}

pub(super) fn is_synonym(printer: &Printer, pattern: &str) -> bool {
    let first = pattern.split(' ').next().and_then(|word| printer.scope.resolve(word));
    matches!(first, Some(Meaning::Global(DefKind::PatternSynonym, _)))
}
