//! One case for each form of value.

use lacuna_agda_scope::{Notation, has_pragma};
use lacuna_core::{Elim, Global, GlobalId, Hiding, Info, Kind, Literal, Param, SortKind, Spine, Val, Value, Var};
use pretty::RcDoc;

use super::layout::{Doc, Shown, Tightness, bracket, fill, word};
use super::{Printer, subscript};
use crate::signature::entry::{Shape, def_id};

fn brackets(hiding: Hiding) -> (&'static str, &'static str) {
    match hiding {
        Hiding::Explicit => ("(", ")"),
        Hiding::Implicit => ("{", "}"),
        Hiding::Instance => ("⦃ ", " ⦄"),
    }
}

fn literal_text(literal: &Literal) -> String {
    let escape = |c: char, quote: char| match c {
        '\n' => "\\n".into(),
        '\t' => "\\t".into(),
        _ if c == quote || c == '\\' => format!("\\{c}"),
        _ if c.is_control() && quote == '"' => format!("\\{}\\&", u32::from(c)),
        _ if c.is_control() => format!("\\{}", u32::from(c)),
        _ => c.to_string(),
    };
    match literal {
        Literal::Nat(number) => number.to_string(),
        Literal::Name(_) => "_".into(),
        Literal::Meta(meta) => format!("_{}", meta.index),
        Literal::Word(number) => number.to_string(),
        Literal::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
        Literal::Char(c) => format!("'{}'", escape(*c, '\'')),
        Literal::String(text) => format!("\"{}\"", text.chars().map(|c| escape(c, '"')).collect::<String>()),
    }
}

fn is_visible(elim: &Elim) -> bool {
    matches!(elim, Elim::Apply(_, info) if info.is_explicit())
}

impl<'a> Printer<'_, 'a> {
    fn unfaithful(&mut self, text: impl Into<String>) -> Shown {
        self.is_faithful = false;
        Shown::atom(text)
    }

    pub(super) fn value(&mut self, value: Val<'a>) -> Shown {
        let m = self.checker.m;
        if self.parts_left == 0 || !m.tick() {
            return self.unfaithful("…");
        }
        self.parts_left -= 1;
        let value = self.reduced(value);
        if let Some(contracted) = m.eta_contract(value) {
            return self.value(contracted);
        }
        match value {
            Value::Var(_, spine) | Value::Global(_, spine, _) | Value::Meta(_, _, spine, _) => {
                self.neutral(value, spine)
            }
            Value::Con(constructor, fields) => match self.synonym_for(value) {
                Some((name, arguments)) => self.application(&name, &arguments),
                None => self.numeral(value).map_or_else(|| self.constructor(constructor, fields), Shown::atom),
            },
            Value::Lam(..) => self.lambda(value),
            Value::Pi(..) => self.function_type(value),
            Value::Sort(kind, level) => self.sort(*kind, level),
            Value::Level(..) => self.level(value),
            Value::Lit(Literal::Name(id)) => {
                Shown::atom("quote").applied_to(vec![word(self.constructor_name(m.global(*id)))])
            }
            Value::Lit(literal) => Shown::atom(literal_text(literal)),
            Value::Delayed(..) | Value::Unknown => self.unfaithful("_"),
        }
    }

    fn neutral(&mut self, value: Val<'a>, spine: Spine<'a>) -> Shown {
        let m = self.checker.m;
        if let Some(at) = spine.iter().rposition(|elim| elim.argument().is_none()) {
            let shorter = |value: Val<'a>| m.split_last(value).map_or(value, |(front, _)| front);
            let projected = spine[at + 1..].iter().fold(value, |value, _| shorter(value));
            let Elim::Project(field) = spine[at] else { return self.unfaithful("_") };
            return self.projection(field, projected, shorter(projected), &spine[at + 1..]);
        }
        match value {
            Value::Var(var, _) => {
                let (name, in_scope) = self.name_of(var);
                self.is_faithful &= in_scope;
                self.application(&name, spine)
            }
            Value::Global(global, ..) => self.function(global, spine),
            Value::Meta(meta, ..) => {
                let hole = self.checker.holes.iter().position(|hole| hole.meta == *meta);
                let name = self.unfaithful(hole.map_or_else(|| format!("_{}", meta.id), |at| format!("?{at}")));
                name.applied_to(self.arguments(spine))
            }
            _ => self.unfaithful("_"),
        }
    }

    fn projection(&mut self, field: &'a Global<'a>, projected: Val<'a>, record: Val<'a>, rest: Spine<'a>) -> Shown {
        // An overloaded numeral is shown as it was written.
        if let [Elim::Apply(number, _), others @ ..] = rest
            && !others.iter().any(is_visible)
            && matches!(self.checker.m.force(number), Value::Lit(_))
            && self.checker.library.is_bound_to(def_id(field.id), "FROMNAT")
        {
            return self.value(number);
        }
        if let Some(name) = self.opened_field(field, projected) {
            return self.application(&name, rest);
        }
        let (name, by_instance) = self.field_name(field);
        if !by_instance && !name.contains(['_', '.']) && self.is_postfix(field) {
            let parts = [vec![word(format!(".{name}"))], self.arguments(rest)].concat();
            return self.value(record).applied_to(parts);
        }
        let record = Elim::Apply(record, if by_instance { Info::IMPLICIT } else { Info::EXPLICIT });
        self.application(&name, &[&[record], rest].concat())
    }

    /// Cubical code writes the halves of a pair as `x .fst`, and so does Agda from 2.7 on.
    fn is_postfix(&self, field: &'a Global<'a>) -> bool {
        let options = self.checker.options;
        let of_pair = || matches!(self.checker.m.kind(field), Kind::Projection { of, .. } if self.checker.library.is_bound_to(def_id(of), "SIGMA"));
        options.cubical && of_pair() && options.postfix_projections && options.may_reach(lacuna_base::AgdaVersion::V2_7)
    }

    fn function(&mut self, global: &'a Global<'a>, spine: Spine<'a>) -> Shown {
        let (m, entry) = (self.checker.m, self.checker.library.entry(def_id(global.id)));
        match entry.as_ref().map(|entry| &entry.shape) {
            Some(Shape::Lambda { captured }) => {
                let own = spine.get(*captured as usize..).unwrap_or_default();
                let head = self.unfaithful("(λ { … })");
                head.applied_to(self.arguments(own))
            }
            Some(Shape::With { arity, parent, scrutinees }) if spine.len() >= *arity as usize => {
                let (own, rest) = spine.split_at(*arity as usize);
                let env =
                    own.iter().filter_map(Elim::argument).fold(Default::default(), |env, value| m.push(env, value));
                let subjects =
                    own[scrutinees.start as usize..scrutinees.end as usize].iter().filter_map(Elim::argument);
                let parts: Vec<_> =
                    std::iter::once(m.eval(env, parent)).chain(subjects).map(|part| self.value(part).doc).collect();
                self.is_faithful = false;
                let doc = RcDoc::intersperse(parts, RcDoc::line().append("| ")).nest(2).group();
                Shown { doc, tightness: Tightness::Lambda }.applied_to(self.arguments(rest))
            }

            _ if let [_, _, Elim::Apply(ty, _)] = spine
                && self.checker.library.is_bound_to(def_id(global.id), "TACTIC") =>
            {
                self.value(ty)
            }
            // Agda has replaced every full call of such a function by its body.
            _ if has_pragma(self.checker.db, def_id(global.id), "INLINE")
                && let Ok(body) = m.unfold(global, spine)
                && !matches!(m.force(body), Value::Lam(..)) =>
            {
                self.value(body)
            }
            _ => {
                let head = self.function_head(global, spine);
                self.application(&head.text, &spine[head.covers..])
            }
        }
    }

    fn constructor(&mut self, constructor: &'a Global<'a>, fields: Spine<'a>) -> Shown {
        let m = self.checker.m;
        match (m.kind(constructor), m.signature(constructor)) {
            (Kind::Constructor { of, .. }, Some(signature)) if signature.name.is_empty() => {
                let values = fields.iter().filter_map(Elim::argument).map(|field| self.value(field)).collect();
                self.record_of(of, values)
            }
            _ => {
                let name = self.constructor_name(constructor);
                self.application(&name, fields)
            }
        }
    }

    pub(super) fn record_of(&self, ty: GlobalId, values: Vec<Shown>) -> Shown {
        let m = self.checker.m;
        let fields = m.record(m.global(ty)).map_or(&[][..], |record| &record.fields);
        Shown::record(
            fields
                .iter()
                .filter_map(|id| m.signature(m.global(*id)))
                .map(|it| it.name.to_string())
                .zip(values)
                .collect(),
        )
    }

    pub fn applied_to_holes(&self, name: &str, count: usize) -> Shown {
        let holes = |count| vec![Shown::atom("?"); count];
        let is_plain = |notation: &Notation| {
            notation.arguments.len() <= count && notation.arguments.iter().all(|it| *it == Default::default())
        };
        let (head, used) = match self.scope.notation(name).filter(is_plain) {
            Some(notation) => (Shown::mixfix(&notation, &holes(count), &[]), notation.arguments.len()),
            None => (Shown::atom(name), 0),
        };
        head.applied_to(holes(count - used).into_iter().map(Shown::into_argument).collect())
    }

    fn arguments(&mut self, spine: &[Elim<'a>]) -> Vec<Doc> {
        let argument = |elim: &Elim<'a>| match elim {
            Elim::Apply(value, info) if info.is_explicit() => Some(self.value(value).into_argument()),
            Elim::Apply(value, info) if self.how.shows_hidden => {
                let (open, close) = brackets(info.hiding);
                Some(bracket(open, self.value(value).doc, close))
            }
            _ => None,
        };
        spine.iter().filter_map(argument).collect()
    }

    fn application(&mut self, name: &str, spine: &[Elim<'a>]) -> Shown {
        let visible: Vec<_> = spine.iter().filter(|elim| is_visible(elim)).copied().collect();
        let is_written = |notation: &Notation| {
            notation.arguments.len() <= visible.len()
                && (!self.how.shows_hidden || visible.len() == spine.len())
                && notation.arguments.iter().all(|argument| argument.hiding == Default::default())
                && notation
                    .arguments
                    .iter()
                    .zip(&visible)
                    .all(|(argument, given)| self.has_lambdas(given, argument.binders))
        };
        let Some(notation) = self.scope.notation(name).filter(is_written) else {
            return Shown::atom(name).applied_to(self.arguments(spine));
        };
        let (operands, rest) = visible.split_at(notation.arguments.len());
        let taken = self.taken.len();
        let opened = notation
            .arguments
            .iter()
            .zip(operands)
            .filter_map(|(argument, given)| Some(self.open_lambdas(given.argument()?, argument.binders)));
        let (binders, bodies): (Vec<_>, Vec<_>) = opened.unzip();
        let shown: Vec<_> = bodies.into_iter().map(|body| self.value(body)).collect();
        self.taken.truncate(taken);
        Shown::mixfix(&notation, &shown, &binders).applied_to(self.arguments(rest))
    }

    fn has_lambdas(&self, given: &Elim<'a>, count: usize) -> bool {
        let m = self.checker.m;
        let inner = |value: Val<'a>, _| match m.force(value) {
            Value::Lam(param, body) if param.info.is_explicit() => Some(m.open(param, m.unknown, *body).1),
            _ => None,
        };
        given.argument().and_then(|value| (0..count).try_fold(value, inner)).is_some()
    }

    fn open_lambdas(&mut self, mut value: Val<'a>, count: usize) -> (Vec<String>, Val<'a>) {
        let (m, mut names) = (self.checker.m, Vec::new());
        while let (true, Value::Lam(param, body)) = (names.len() < count, m.force(value)) {
            let var;
            (var, value) = m.open(param, m.unknown, *body);
            names.push(self.binder_name(var, param, value));
        }
        (names, value)
    }

    fn binder_name(&mut self, var: Var<'a>, param: &Param, body: Val<'a>) -> String {
        if param.name == "_" && !self.checker.m.mentions_rigidly(body, var) {
            "_".into()
        } else {
            self.bind(var, &param.name).into()
        }
    }

    fn lambda(&mut self, mut value: Val<'a>) -> Shown {
        let (m, taken) = (self.checker.m, self.taken.len());
        let mut parts = vec![word("λ")];
        while let Value::Lam(param, body) = m.force(value) {
            let var;
            (var, value) = m.open(param, m.unknown, *body);
            // Agda inserts a hidden lambda itself where its variable is not named.
            if param.info.is_explicit() || self.how.shows_hidden || m.mentions_rigidly(value, var) {
                let ((open, close), name) = (brackets(param.info.hiding), self.binder_name(var, param, value));
                parts.push(if param.info.is_explicit() { word(name) } else { word(format!("{open}{name}{close}")) });
            }
        }
        let body = self.value(value);
        self.taken.truncate(taken);
        if parts.len() == 1 {
            return body;
        }
        Shown { doc: fill([fill(parts).append(" →"), body.doc]).nest(2), tightness: Tightness::Lambda }
    }

    fn function_type(&mut self, mut ty: Val<'a>) -> Shown {
        let (m, taken) = (self.checker.m, self.taken.len());
        let mut domains: Vec<Doc> = Vec::new();
        // Named binders that follow each other share one arrow, and those of one type share their brackets.
        let mut groups: Vec<(Vec<String>, Info, Val<'a>, Doc)> = Vec::new();
        let close_groups = |groups: &mut Vec<(Vec<String>, Info, Val<'a>, Doc)>| {
            let group = |(names, info, _, domain): (Vec<String>, Info, Val<'a>, Doc)| {
                let ((open, close), erased) = (brackets(info.hiding), if info.erased { "@0 " } else { "" });
                let binding = bracket(open, fill([word(format!("{erased}{} :", names.join(" "))), domain]), close);
                word(if info.is_irrelevant() { "." } else { "" }).append(binding)
            };
            (!groups.is_empty()).then(|| fill(groups.drain(..).map(group)))
        };
        while let (Value::Pi(param, domain, codomain), 1..) = (m.force(ty), self.parts_left) {
            let shown = self.value(domain);
            let var;
            (var, ty) = m.open(param, domain, *codomain);
            let is_named = param.name != "_" && !param.info.is_explicit();
            if is_named || m.mentions_rigidly(ty, var) {
                let name = self.bind(var, &param.name).into();
                match groups.last_mut() {
                    Some((names, info, known, _)) if *info == param.info && m.same(known, domain) => names.push(name),
                    _ => groups.push((vec![name], param.info, domain, shown.doc)),
                }
                continue;
            }
            domains.extend(close_groups(&mut groups));
            let (open, close) = brackets(param.info.hiding);
            let modality = if param.info.is_irrelevant() {
                "."
            } else if param.info.erased {
                "@0 "
            } else {
                ""
            };
            domains.push(word(modality).append(match param.info.hiding {
                Hiding::Explicit if modality.is_empty() => shown.into_domain(),
                Hiding::Explicit => shown.into_argument(),
                _ => bracket(open, shown.doc, close),
            }));
        }
        domains.extend(close_groups(&mut groups));
        domains.push(self.value(ty).doc);
        self.taken.truncate(taken);
        Shown {
            doc: RcDoc::intersperse(domains.into_iter().map(RcDoc::group), word(" →").append(RcDoc::line())).group(),
            tightness: Tightness::Arrow,
        }
    }

    fn sort(&mut self, kind: SortKind, level: Val<'a>) -> Shown {
        let (builtin, name) = match kind {
            SortKind::Type => ("TYPE", "Set"),
            SortKind::Prop => ("PROP", "Prop"),
            SortKind::Strict => ("STRICTSET", "SSet"),
            SortKind::Omega => ("SETOMEGA", "Setω"),
            SortKind::PropOmega => ("PROPOMEGA", "Propω"),
            SortKind::StrictOmega => ("STRICTSETOMEGA", "SSetω"),
            SortKind::Size => ("SIZEUNIV", "SizeUniv"),
            SortKind::Level => ("LEVELUNIV", "LevelUniv"),
            SortKind::Interval => ("CUBEINTERVALUNIV", "IUniv"),
            SortKind::Lock => ("primLockUniv", "primLockUniv"),
            SortKind::Any => return self.unfaithful("Set").applied_to(vec![word("_")]),
        };
        let name = self.builtin_name(builtin, name);
        match self.checker.m.level(level) {
            normal if !normal.atoms.is_empty() => Shown::atom(name).applied_to(vec![self.level(level).into_argument()]),
            normal if normal.numeral == 0 => Shown::atom(name),
            normal => Shown::atom(format!("{name}{}", subscript(normal.numeral))),
        }
    }

    /// What the user calls a built-in here.
    fn builtin_name(&mut self, builtin: &str, default: &str) -> String {
        let spelling = self
            .checker
            .library
            .named_builtin(builtin)
            .and_then(|id| self.scope.spellings(def_id(id)).into_iter().next());
        spelling.map_or_else(|| default.into(), |(text, _)| text.into())
    }

    fn level(&mut self, value: Val<'a>) -> Shown {
        let level = self.checker.m.level(value);
        let successor = self.builtin_name("LEVELSUC", "Agda.Primitive.lsuc");
        let raised = |shown: Shown, by: u32| {
            (0..by.min(100)).fold(shown, |inner, _| Shown::atom(&successor).applied_to(vec![inner.into_argument()]))
        };
        let numeral = (level.numeral > 0 || level.atoms.is_empty())
            .then(|| raised(Shown::atom(self.builtin_name("LEVELZERO", "Agda.Primitive.lzero")), level.numeral));
        let parts: Vec<_> = numeral
            .into_iter()
            .chain(level.atoms.iter().map(|(offset, atom)| raised(self.value(atom), *offset)))
            .collect();
        let join = self.builtin_name("LEVELMAX", "Agda.Primitive._⊔_");
        let notation = self.scope.notation(&join).filter(|notation| notation.arguments.len() == 2);
        let joined = parts.into_iter().reduce(|left, right| match &notation {
            Some(notation) => Shown::mixfix(notation, &[left, right], &[]),
            None => Shown::atom(&join).applied_to(vec![left.into_argument(), right.into_argument()]),
        });
        joined.unwrap_or_else(|| Shown::atom("_"))
    }
}
