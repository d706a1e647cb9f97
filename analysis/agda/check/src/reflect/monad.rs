//! Running the `TC` monad. It can touch nothing but the checker, and spends the machine's fuel.

use lacuna_agda_scope::hir::{Expr, Modifiers, NodeId};
use lacuna_core::{Elim, GlobalId, Meta, Param, Val, Value};

use super::data::{Data, Run, Stop, fail, lack};
use super::head_name;
use super::quote::Quoter;
use super::unquote::Unquoter;
use crate::expr::application::Ending;
use crate::signature::entry::def_id;
use crate::state::checker::{Checker, Checkpoint, Purpose};
use crate::state::frame::Frame;

/// Where an action runs, and how.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub data: Data<'a>,
    pub frame: Frame<'a>,
    /// Where the macro was called.
    pub origin: Frame<'a>,
    pub node: NodeId,
    /// Those of an `unquoteDecl`.
    pub modifiers: Option<&'a Modifiers>,
    pub normalises: bool,
    pub expands_last: bool,
    pub reconstructs: bool,
    /// Inside `runSpeculative`, whose result outlives its solutions.
    pub is_speculative: bool,
    /// The only definitions that unfold, or else those that do not.
    pub reducible: (bool, &'a [GlobalId]),
}

impl<'a> Settings<'a> {
    pub fn new(data: Data<'a>, frame: Frame<'a>, node: NodeId) -> Self {
        Settings {
            data,
            frame,
            origin: frame,
            node,
            modifiers: None,
            normalises: false,
            expands_last: false,
            reconstructs: false,
            is_speculative: false,
            reducible: (false, &[]),
        }
    }

    pub fn quoter(self) -> Quoter<'a> {
        let mut quoter = Quoter::new(self.data, self.frame);
        (quoter.is_reduced, quoter.reconstructs, quoter.is_eager) =
            (self.normalises, self.reconstructs, self.is_speculative);
        quoter
    }
}

/// What a macro can undo.
struct Saved<'a> {
    checker: Checkpoint<'a>,
    members: usize,
}

/// Where a macro that blocks goes back to.
struct Committed<'a>(Saved<'a>);

impl<'a> Checker<'a> {
    fn save(&self) -> Saved<'a> {
        Saved { checker: self.checkpoint(), members: self.library.own.borrow().members.len() }
    }

    fn undo(&mut self, saved: Saved<'a>) {
        self.rollback(saved.checker);
        let own = &mut *self.library.own.borrow_mut();
        for member in own.members.split_off(saved.members.min(own.members.len())) {
            if own.members.iter().all(|it| it.def != member.def) {
                own.instances.retain(|it| *it != member.def);
                own.entries.remove(&member.def);
                own.definitions.remove(&member.def);
            }
        }
        self.resolved.borrow_mut().retain(|key, _| key.0.unit != self.library.unit);
    }

    pub(super) fn run_macro(&mut self, settings: Settings<'a>, action: Val<'a>) -> Run<'a, ()> {
        let unchecked = self.unchecked.take();
        let mut committed = Committed(self.save());
        self.macros.depth += 1;
        let mut outcome = self.run(settings, action, &mut committed).map(drop);
        self.macros.depth -= 1;
        if outcome.is_err() {
            self.undo(committed.0);
        }
        if let Err(Stop::Blocked(blockers)) = &mut outcome
            && blockers.iter().any(|it| it.id as usize >= self.m.meta_count())
        {
            blockers.clear();
        }

        self.unchecked = unchecked.or(self.unchecked.take());
        outcome
    }

    /// Runs part of the checker, and takes what it reports for the macro's own failure.
    pub(super) fn attempt<T>(&mut self, frame: Frame<'a>, work: impl FnOnce(&mut Self, Frame<'a>) -> T) -> Run<'a, T> {
        let (problems, frame) = (self.problems.len(), self.new_region(frame));
        let result = work(self, frame);
        self.settle();
        match (self.problems.split_off(problems).into_iter().next(), self.unchecked.take()) {
            (Some(problem), _) => Err(Stop::Failed(problem.code, problem.message)),
            (None, Some(reason)) => Err(Stop::Unchecked(reason.text)),
            (None, None) => Ok(result),
        }
    }

    /// Elaborates a term of the macro's, against a type or else to find one.
    fn elaborate(&mut self, at: Settings<'a>, term: Val<'a>, ty: Option<Val<'a>>) -> Run<'a, (Val<'a>, Val<'a>)> {
        let mut unquoter = Unquoter::new(at.data, at.frame, at.node);
        let expr: &'a Expr = self.keep_expr(unquoter.expr(term)?);
        self.attempt(unquoter.frame, |this, frame| {
            let (term, ty) = match ty {
                Some(ty) if std::ptr::eq(ty, this.m.any_sort) => (this.check_type(frame, expr), ty),
                Some(ty) => (this.check(frame, expr, ty), ty),
                None => this.infer(frame, expr, if at.expands_last { Ending::Saturated } else { Ending::AsWritten }),
            };
            (this.eval(frame, &term), ty)
        })
    }

    /// Runs `work` with only the definitions unfolding that the macro allows.
    fn reducing(&mut self, at: Settings<'a>, work: impl FnOnce() -> Val<'a>) -> Val<'a> {
        if at.reducible == (false, &[]) {
            return work();
        }
        self.library.reducible.replace(Some((at.reducible.0, at.reducible.1.to_vec())));
        self.m.reload_definitions();
        let result = work();
        self.library.reducible.take();
        self.m.reload_definitions();
        result
    }

    pub(super) fn reflect(&mut self, at: Settings<'a>, value: Val<'a>, ty: Option<Val<'a>>) -> Val<'a> {
        let value = if at.normalises { self.reducing(at, || at.data.m.normalise(value)) } else { value };
        at.quoter().term(value, ty)
    }

    fn check_text(&mut self, at: Settings<'a>, text: Val<'a>, ty: Val<'a>) -> Run<'a> {
        let (ty, unquoter) =
            (self.elaborate(at, ty, Some(self.m.any_sort))?.0, Unquoter::new(at.data, at.frame, at.node));
        let variables = unquoter.named_variables(at.origin.context.vars.len());
        let expr = lacuna_agda_scope::expression_at(
            self.db,
            self.library.unit,
            at.node,
            &variables,
            &at.data.read_string(text)?,
        )
        .or_else(fail)?;
        let expr = self.keep_expr(expr);
        let term = self.attempt(unquoter.frame, |this, frame| this.check(frame, expr, ty))?;
        Ok(self.reflect(at, self.eval(at.frame, &term), Some(ty)))
    }

    fn message(&mut self, at: Settings<'a>, parts: Val<'a>) -> Run<'a, String> {
        let (data, mut text) = (at.data, String::new());
        for part in data.items(parts)? {
            let (constructor, fields) = data.open(part)?;
            text += &match constructor {
                "strErr" => data.read_string(fields[0])?.into(),
                "nameErr" => self.library.full_name(data.read_name(fields[0])?),
                "termErr" => {
                    let saved = self.save();
                    let shown =
                        self.elaborate(at, fields[0], None).map_or("_".into(), |it| self.show(at.frame, at.node, it.0));
                    self.undo(saved);
                    shown
                }
                _ => "_".into(),
            };
        }
        Ok(text)
    }

    fn blockers(&self, data: Data<'a>, blocker: Val<'a>, found: &mut Vec<&'a Meta<'a>>) -> Run<'a, ()> {
        match data.open(blocker)? {
            ("blockerMeta", fields) => data.read_meta(fields[0]).map(|meta| found.push(meta)),
            (_, fields) => data.items(fields[0])?.into_iter().try_for_each(|it| self.blockers(data, it, found)),
        }
    }

    /// An entry of a context is an `Arg Type`, which later versions pair with a name.
    fn extended(&mut self, at: Settings<'a>, name: Option<Val<'a>>, entry: Val<'a>) -> Run<'a, Settings<'a>> {
        let (m, (info, ty)) = (self.m, at.data.read_arg(entry)?);
        let param = Param::new(name.map(|it| at.data.read_string(it)).transpose()?.unwrap_or("x".into()), info);
        let var = m.variable(m.param(param), self.elaborate(at, ty, Some(m.any_sort))?.0);
        Ok(Settings { frame: self.with_variable(at.frame, var), ..at })
    }

    fn run(&mut self, mut at: Settings<'a>, mut action: Val<'a>, committed: &mut Committed<'a>) -> Run<'a> {
        let (m, data) = (self.m, at.data);
        loop {
            let (reduced, block) = if m.tick() { m.reduce(action) } else { return Err(Stop::Unknown) };
            let Value::Global(head, spine, _) = reduced else { return Err(data.stuck(block)) };
            let (name, file) = (head_name(m, reduced), def_id(head.id).unit.file(self.db));
            if !file.is_embedded(self.db) || !block.is_final() {
                return Err(data.stuck(block));
            }
            let visible = |elim: &Elim<'a>| {
                if let Elim::Apply(it, info) = elim { info.is_explicit().then_some(*it) } else { None }
            };
            let args: Vec<_> = spine.iter().filter_map(visible).collect();
            let names = |list| {
                Ok(m.slice(&data.items(list)?.into_iter().map(|it| data.read_name(it)).collect::<Run<Vec<_>>>()?))
            };
            match (name, &args[..]) {
                ("returnTC", [result]) => return Ok(result),
                ("bindTC", [first, rest]) => {
                    action = m.at(rest, self.run(at, first, committed)?);
                    continue;
                }
                ("catchTC", [first, _]) => {
                    let saved = self.save();
                    match self.run(at, first, committed) {
                        Err(Stop::Failed(code, _)) if code != "stuck-macro" => self.undo(saved),
                        other => return other,
                    }
                }
                ("runSpeculative", [inner]) => {
                    let saved = self.save();
                    let [result, keeps] =
                        data.fields(self.run(Settings { is_speculative: true, ..at }, inner, committed)?)?;
                    if !data.read_truth(keeps)? {
                        self.undo(saved);
                    }
                    return Ok(result);
                }
                ("noConstraints", [inner]) => {
                    let (waiting, result) = (m.undecided() + self.postponed.len(), self.run(at, inner, committed)?);
                    return if m.undecided() + self.postponed.len() > waiting {
                        fail("A macro has left constraints under `noConstraints`")
                    } else {
                        Ok(result)
                    };
                }
                ("commitTC", []) if self.has_declared(committed.0.members) => {
                    return fail("`commitTC` cannot follow a declaration");
                }
                ("commitTC", []) => {
                    committed.0 = self.save();
                    return Ok(data.unit());
                }
                ("workOnTypes", [_]) => at.frame = at.frame.for_type(m),
                ("withNormalisation", [holds, _]) => at.normalises = data.read_truth(holds)?,
                ("withExpandLast", [holds, _]) => at.expands_last = data.read_truth(holds)?,
                ("withReconstructed", [holds, _]) => at.reconstructs = data.read_truth(holds)?,
                ("withReconstructed", [_]) => at.reconstructs = true,
                ("onlyReduceDefs" | "dontReduceDefs", [list, _]) => {
                    at.reducible = (name.starts_with("only"), names(list)?)
                }
                ("withReduceDefs", [choice, _]) => {
                    at.reducible =
                        data.fields(choice).and_then(|[only, list]| Ok((data.read_truth(only)?, names(list)?)))?
                }
                ("extendContext", [name @ .., entry, _]) => at = self.extended(at, name.first().copied(), entry)?,
                ("inContext", [entries, _]) => {
                    at.frame = at.origin;
                    for entry in data.items(entries)?.into_iter().rev() {
                        at = match data.open(entry)? {
                            ("arg", _) => self.extended(at, None, entry)?,
                            (_, pair) => self.extended(at, Some(pair[0]), pair[1])?,
                        };
                    }
                }
                ("unquoteTC", [term]) => return Ok(self.elaborate(at, term, spine.get(1).and_then(Elim::argument))?.0),
                ("quoteTC" | "quoteωTC", [value]) => {
                    return Ok(self.reflect(at, value, spine.iter().rev().nth(1).and_then(Elim::argument)));
                }
                _ => return self.perform(at, name, &args),
            }
            // What is left to run is the last argument.
            action = args[args.len() - 1];
        }
    }

    /// The actions that run no other.
    fn perform(&mut self, at: Settings<'a>, name: &str, args: &[Val<'a>]) -> Run<'a> {
        let (m, data) = (self.m, at.data);
        let in_type = Settings { frame: at.frame.for_type(m), ..at };
        match (name, args) {
            ("typeError", [parts]) => fail(self.message(in_type, parts)?),
            ("formatErrorParts", [parts]) => {
                self.library.saw_loose_term.set(true);
                Ok(data.string(&self.message(in_type, parts)?))
            }
            ("blockTC", [blocker]) => {
                let mut blockers = Vec::new();
                self.blockers(data, blocker, &mut blockers)?;
                // One that is solved already would wake the macro for ever.
                blockers.retain(|it| !it.is_solved());
                Err(Stop::Blocked(blockers))
            }
            ("unify", [left, right]) => {
                // A metavariable knows its type, which the other side may need.
                let is_meta = match data.source(right) {
                    Some(source) => matches!(m.force(source.value), Value::Meta(..)),
                    None => data.open(right)?.0 == "meta",
                };
                let (left, right) = if is_meta { (right, left) } else { (left, right) };
                let (expected, ty) = self.elaborate(at, left, None)?;
                let found = self.elaborate(at, right, Some(ty))?.0;
                self.attempt(at.frame, |this, frame| {
                    let site = this.at(frame, at.node, Purpose::Types { found, expected });
                    this.conclude(site, m.unify_at(found, expected, ty));
                    data.unit()
                })
            }
            ("inferType", [term]) => self.elaborate(in_type, term, None).map(|(_, ty)| self.reflect(at, ty, None)),
            ("checkType", [term, ty]) => {
                let ty = self.elaborate(at, ty, Some(m.any_sort))?.0;
                self.elaborate(at, term, Some(ty)).map(|(value, ty)| self.reflect(at, value, Some(ty)))
            }
            ("normalise", [term]) => self
                .elaborate(in_type, term, None)
                .map(|(value, ty)| self.reflect(Settings { normalises: true, ..at }, value, Some(ty))),
            ("reduce", [term]) => {
                let (value, ty) = self.elaborate(in_type, term, None)?;
                let value = self.reducing(at, || m.whnf(value));
                Ok(Settings { normalises: true, ..at }.quoter().term(value, Some(ty)))
            }
            ("checkFromStringTC", [text, ty]) => self.check_text(at, text, ty),
            ("getInstances", [meta]) => {
                let found =
                    self.instances_for(at.frame, at.node, data.read_meta(meta)?).map_err(|block| data.stuck(block))?;
                // Agda may list those that are equally specific in another order.
                at.quoter().loosen(found.len() > 1);
                Ok(data.list(&found.into_iter().map(|it| at.quoter().term(it, None)).collect::<Vec<_>>()))
            }
            ("getContext", []) => {
                let has_names = self
                    .db
                    .settings()
                    .agda_version
                    .or(self.db.settings().fitted_version)
                    .is_none_or(|it| it >= lacuna_base::AgdaVersion::V2_6_3);
                let name_of = |var: lacuna_core::Var<'a>| {
                    at.frame
                        .locals
                        .iter()
                        .find(|it| it.variable() == Some(var))
                        .map_or(var.param.get().name.as_str(), |it| it.name)
                };
                let mut quoter = at.quoter();
                quoter.loosen(!at.frame.context.vars.is_empty());
                quoter.context = Default::default();
                let mut entries = quoter.telescope(at.frame.context.vars, |var| has_names.then(|| name_of(var)));
                entries.reverse();
                Ok(data.list(&entries))
            }
            ("askNormalisation", []) => Ok(data.truth(at.normalises)),
            ("askExpandLast", []) => Ok(data.truth(at.expands_last)),
            ("askReconstructed", []) => Ok(data.truth(at.reconstructs)),
            ("askReduceDefs", []) => Ok(data.pair(
                data.truth(at.reducible.0),
                data.list(&at.reducible.1.iter().map(|id| data.name(*id)).collect::<Vec<_>>()),
            )),
            ("solveInstanceConstraints", []) => self.attempt(at.frame, |_, _| data.unit()),
            ("debugPrint" | "pragmaForeign", _) => Ok(data.unit()),
            ("pragmaCompile", _) if !self.options.safe => Ok(data.unit()),
            ("execTC", _) if !self.options.has("--allow-exec") => {
                Err(Stop::Failed("missing-option", "`execTC` needs `--allow-exec`".into()))
            }
            ("execTC", _) => {
                Err(Stop::Unchecked("a macro in it calls `execTC`, and Lacuna never runs a program".into()))
            }
            _ => self.perform_on_definitions(at, name, args).unwrap_or_else(|| lack(&format!("`{name}`"))),
        }
    }
}
