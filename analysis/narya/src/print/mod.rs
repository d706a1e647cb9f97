//! Values as source text, with the names and notations that are in scope.
//!
//! Each function prints `⟨dims⟩ value`, the cube that a value is in the dimensions around it, as Narya writes that.

mod binders;
mod neutral;

use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};

use crate::check::Frame;
use crate::check::context::digits;
use crate::check::library::Library;
use crate::notation::{Head, Interval, Part, Tightness, superscript_letters};
use crate::scope::Scope;
use crate::theory::cube::{Dim, Dims, names_in, support_of};
use crate::theory::term::{Hints, Opacity, TUPLE, Tree};
use crate::theory::unfold::State;
use crate::theory::value::{Machine, Val, Value, Var};

/// Past this many parts, the rest is left out.
const MOST_PARTS: u32 = 20_000;

/// Text, and the tightness of its outermost notation.
type Doc = (String, Tightness);

const OPERAND: Interval = Interval::from(Tightness::APPLICATION);

fn atom(text: impl Into<String>) -> Doc {
    (text.into(), Tightness::ATOM)
}

fn within(interval: Interval, (text, tightness): Doc) -> String {
    if interval.admits(tightness) { text } else { format!("({text})") }
}

fn followed(head: Doc, rest: &str) -> Doc {
    (format!("{} {rest}", within(OPERAND, head)), Tightness::APPLICATION)
}

fn superscript(letters: &str) -> String {
    let raised = |letter| superscript_letters().find(|it| it.1 == letter).map_or(letter, |it| it.0);
    format!("⁽{}⁾", letters.chars().map(raised).collect::<String>())
}

fn with(dims: &[Dim], more: &[Dim]) -> Dims {
    dims.iter().chain(more).copied().collect()
}

pub(crate) struct Printer<'a> {
    m: &'a Machine<'a>,
    library: &'a Library<'a>,
    scope: Scope<'a>,
    names: FxHashMap<Var<'a>, SmolStr>,
    /// The variables that stand for a cube, with its dimension and whether its faces take subscripts.
    cubes: FxHashMap<Var<'a>, (usize, bool)>,
    taken: Vec<SmolStr>,
    normalises: bool,
    /// A degeneracy stays outside an abstraction.
    keeps_degeneracies: bool,
    parts: u32,
    pub met_unknown: bool,
}

impl<'a> Printer<'a> {
    pub fn new(m: &'a Machine<'a>, library: &'a Library<'a>, frame: Frame<'a>) -> Self {
        let (scope, (names, cubes, taken, normalises, parts, met_unknown)) =
            (Scope::of(library.db, library.command), Default::default());
        let mut printer = Printer {
            m,
            library,
            scope,
            names,
            cubes,
            taken,
            normalises,
            keeps_degeneracies: false,
            parts,
            met_unknown,
        };
        // The innermost variable keeps a name that several have.
        for local in frame.locals().filter(|local| local.name != "_") {
            let is_shadowed = printer.taken.iter().any(|it| it == local.name);
            printer.taken.push(local.name.into());
            for face in m.faces(local.dims).into_iter().filter(|_| !local.is_defined && !is_shadowed) {
                if let Value::Var(var) = m.face(m.face(frame.env[local.level], local.face), face).value {
                    let period = if face.is_empty() { "" } else { "." };
                    printer.names.entry(var).or_insert(format_smolstr!(
                        "{}{period}{}",
                        local.name,
                        digits(face, m.arity)
                    ));
                }
            }
        }
        printer
    }

    /// With definitions folded.
    pub fn show(&mut self, value: Val<'a>) -> String {
        self.whole(value, false)
    }

    /// As `synth` prints a term.
    pub fn written(&mut self, value: Val<'a>) -> String {
        self.keeps_degeneracies = true;
        let text = self.show(value);
        self.keeps_degeneracies = false;
        text
    }

    pub fn normal_form(&mut self, value: Val<'a>) -> String {
        self.whole(value, true)
    }

    fn whole(&mut self, value: Val<'a>, normalises: bool) -> String {
        (self.normalises, self.parts) = (normalises, 0);
        self.value(&names_in(value.support), value).0
    }

    /// For a variable of this type that has no name, or would like `wish`.
    pub fn unused_name(&mut self, wish: &str, ty: Option<Val<'a>>) -> SmolStr {
        let hints = match ty.map(|ty| self.m.state(self.m.whnf(self.m.open(ty, 0).1))) {
            Some(State::Tree(_, Tree::Data(data), _)) => &data.hints,
            Some(State::Tree(_, Tree::Record(record), _)) => &record.hints,
            _ => &Hints::default(),
        };
        let usual = self.library.flags.variables.iter().filter(|_| !hints.replace || hints.names.is_empty());
        let bases: Vec<_> =
            if wish == "_" { hints.names.iter().chain(usual).map(|it| &**it).collect() } else { vec![wish] };
        let mut primed =
            (0..).flat_map(|primes| bases.iter().map(move |base| format_smolstr!("{base}{}", "′".repeat(primes))));
        let name =
            primed.find(|name| !self.taken.contains(name) && self.scope.constant(name).is_none()).unwrap_or_default();
        self.taken.push(name.clone());
        name
    }

    pub fn variable(&mut self, var: Var<'a>) -> SmolStr {
        if !self.names.contains_key(&var) {
            let name = self.unused_name(var.name, var.ty.get());
            self.names.insert(var, name);
        }
        self.names[&var].clone()
    }

    /// Even a folded form shows what matching has solved.
    fn reduced(&self, mut value: Val<'a>) -> Val<'a> {
        let is_solved = |value| match self.m.head(value).value {
            Value::Var(var) => var.solution.get().is_some(),
            _ => false,
        };
        while (self.normalises
            || is_solved(value)
            || matches!(value.value, Value::At(_, dim) if dim.as_end().is_some()))
            && let State::Is(next) = self.m.state(value)
            && self.m.tick()
        {
            value = next;
        }
        value
    }

    fn fresh(&self, dims: &[Dim], value: Val<'a>) -> Dim {
        self.m.fresh(value.support | support_of(dims))
    }

    fn value(&mut self, dims: &[Dim], value: Val<'a>) -> Doc {
        self.parts += 1;
        if self.parts > MOST_PARTS || !self.m.tick() {
            self.met_unknown = true;
            return atom("…");
        }
        let value = self.reduced(value);
        match value.value {
            Value::Line(..) => {
                let dim = self.fresh(dims, value);
                self.value(&with(dims, &[dim]), self.m.at(value, dim))
            }
            Value::Con(name, arguments) => self.constructor(dims, value, name, arguments),
            Value::Tuple(names, values, positional) => self.tuple(dims, names, values, positional),
            Value::Lam(..) if self.keeps_degeneracies && !dims.is_empty() && value.support == 0 => {
                let doc = self.value(&[], value);
                self.degenerate(doc, dims, &[], 2)
            }
            Value::Lam(..) => self.under_binders(|printer| printer.lambda(dims, value)),
            Value::Pi(..) => self.under_binders(|printer| printer.function_type(dims, value)),
            Value::Path(line, ends) => self.instantiation(dims, value, line, ends),
            Value::Universe(mode) => {
                let name = &self.library.flags.modes.mode_names[usize::from(mode)];
                atom(if dims.is_empty() { name.to_string() } else { format!("{name}{}", self.dimension(dims.len())) })
            }
            Value::Unknown => {
                self.met_unknown = true;
                atom("_")
            }
            _ => self.expanded(dims, value).unwrap_or_else(|| self.part(dims, value, value)),
        }
    }

    fn dimension(&self, count: usize) -> String {
        superscript(&self.library.flags.direction.to_string().repeat(count))
    }

    /// With its boundary before it, where its own form does not show that.
    fn argument(&mut self, dims: &[Dim], value: Val<'a>) -> String {
        let (mut text, mut inner) = (String::new(), self.reduced(value));
        while let Value::Line(_, body) = inner.value {
            inner = self.reduced(body);
        }
        if matches!(inner.value, Value::Con(..) | Value::Tuple(..) | Value::Lam(..))
            || self.m.is_headed_by(inner, TUPLE)
        {
            for face in self.m.faces(dims.len()).into_iter().filter(|face| face.iter().any(Option::is_some)) {
                text += &format!("{{{}}} ", self.value(&[], self.m.face_at(value, dims, face)).0);
            }
        }
        text + &within(Interval::ARGUMENT, self.value(dims, value))
    }

    fn instantiation(&mut self, dims: &[Dim], whole: Val<'a>, line: Val<'a>, ends: &[Val<'a>]) -> Doc {
        if dims.is_empty()
            && let Some(doc) = self.under_binders(|printer| printer.higher_function_type(whole))
        {
            return doc;
        }
        let dim = self.fresh(dims, whole);
        let head = self.value(&with(dims, &[dim]), self.m.at(line, dim));
        let ends: Vec<_> = match (self.m.arity, ends) {
            (0, _) => vec![".".into()],
            (arity, []) => vec!["?".into(); arity.into()],
            _ => ends.iter().map(|end| self.argument(dims, *end)).collect(),
        };
        followed(head, &ends.join(" "))
    }

    fn tuple(&mut self, dims: &[Dim], names: &[&str], values: &[Val<'a>], positional: bool) -> Doc {
        let component = |(name, value): (&&str, &Val<'a>)| match (positional, names.len()) {
            (true, 1) => format!("_ ≔ {}", self.value(dims, *value).0),
            (true, _) => self.value(dims, *value).0,
            (false, _) => format!("{name} ≔ {}", self.value(dims, *value).0),
        };
        atom(format!("({})", names.iter().zip(values).map(component).collect::<Vec<_>>().join(", ")))
    }

    /// A neutral element of a record type as a tuple, if the type's opacity asks for that or it was written as one.
    fn expanded(&mut self, dims: &[Dim], value: Val<'a>) -> Option<Doc> {
        let m = self.m;
        let is_written = m.is_headed_by(value, TUPLE);
        let (own, ty) =
            m.open(m.type_of(value).filter(|_| self.normalises || is_written)?, value.support | support_of(dims));
        let (record, value, dims) = (m.record_type(ty)?, m.at_all(value, &own), with(dims, &own));
        let is_tuple = matches!(m.state(value), State::Tree(_, Tree::Fields(_), _) | State::Transport(_));
        let is_glued = matches!(m.state(value), State::Transport(_)) && !record.intrinsic.is_empty();
        let expands = match record.decl.opacity {
            Opacity::Transparent => true,
            Opacity::Translucent => is_tuple,
            Opacity::Opaque => is_tuple && is_written || is_glued,
        };
        let rest = dims.strip_suffix(record.intrinsic).filter(|_| expands && record.decl.eta)?;
        let fields = record.decl.fields.iter().filter(|it| dims.is_empty() || !it.modality.is_discrete);
        let (names, values): (Vec<_>, Vec<_>) =
            fields.map(|it| (&*it.name, m.project_at(value, &it.name, record.intrinsic))).unzip();
        let normalises = std::mem::replace(&mut self.normalises, true);
        let doc = self.tuple(rest, &names, &values, record.decl.positional);
        self.normalises = normalises;
        Some(doc)
    }

    fn constructor(&mut self, dims: &[Dim], value: Val<'a>, name: &str, arguments: &[Val<'a>]) -> Doc {
        if let Some(number) = self.numeral(value) {
            return self.degenerate(atom(number.to_string()), dims, &[], 0);
        }
        self.with_notation(dims, &Head::Constructor(name.into()), arguments).unwrap_or_else(|| {
            let argument = |doc, it: &Val<'a>| followed(doc, &within(Interval::ARGUMENT, self.value(dims, *it)));
            arguments.iter().fold(atom(format!("{name}.")), argument)
        })
    }

    fn numeral(&self, mut value: Val<'a>) -> Option<u64> {
        (0..).take_while(|_| self.m.tick()).find_map(|count| match self.reduced(value).value {
            Value::Con("zero", []) => Some(Some(count)),
            Value::Con("one", []) => Some(Some(count + 1)),
            Value::Con("suc", [less]) => {
                value = *less;
                None
            }
            _ => Some(None),
        })?
    }

    /// A constant prints with its newest notation, and a constructor with the newest for its number of arguments.
    fn with_notation(&mut self, dims: &[Dim], head: &Head, arguments: &[Val<'a>]) -> Option<Doc> {
        let fits = |arity: usize| matches!(head, Head::Constant(_)) || arity == arguments.len();
        let shape =
            &self.scope.notations().iter().rfind(|it| it.head.as_ref() == Some(head) && fits(it.shape.arity()))?.shape;
        if shape.arity() != arguments.len() {
            return None;
        }
        let piece = |(at, part): (usize, &Part)| match part {
            Part::Symbol(symbol) => symbol.to_string(),
            Part::Argument(index) if at == 0 => within(shape.left_interval(), self.value(dims, arguments[*index])),
            Part::Argument(index) if at + 1 == shape.parts.len() => {
                within(shape.right_interval(), self.value(dims, arguments[*index]))
            }
            Part::Argument(index) => self.value(dims, arguments[*index]).0,
        };
        Some((shape.parts.iter().enumerate().map(piece).collect::<Vec<_>>().join(" "), shape.tightness))
    }
}
