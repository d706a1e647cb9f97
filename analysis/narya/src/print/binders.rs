//! Abstractions and function types.

use smol_str::SmolStr;

use super::neutral::subscript;
use super::{Doc, Printer, within};
use crate::check::context::digits;
use crate::notation::{Interval, Tightness};
use crate::theory::cube::{Dim, Dims, kept};
use crate::theory::term::Modality;
use crate::theory::value::{Val, Value};

/// The variable of a function or a family, as a cube.
struct Opened<'a> {
    /// `None` if it has none, and nothing uses it.
    name: Option<SmolStr>,
    modality: &'a Modality,
    dims: Dims,
    argument: Val<'a>,
    body: Val<'a>,
}

impl<'a> Printer<'a> {
    pub(super) fn under_binders<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.taken.len();
        let doc = print(self);
        let freed = self.taken.split_off(depth);
        self.names.retain(|_, name| !freed.contains(name));
        doc
    }

    /// With `spelt_out`, each face of the variable has a name of its own.
    fn open(&mut self, dims: &[Dim], function: Val<'a>, domain: Option<Val<'a>>, spelt_out: bool) -> Opened<'a> {
        let (m, (wish, modality)) = (self.m, self.m.binder(function));
        let dims: Dims = if modality.is_discrete { Dims::new() } else { dims.into() };
        let ty = domain.map(|ty| m.any_cube_type(&dims, ty));
        let var = m.variable(wish, ty, None, m.annotation(modality, 0, ""));
        let argument = m.at_all(m.var(var), &dims);
        let body = m.apply(function, argument);
        self.cubes.insert(var, (dims.len(), spelt_out));
        let is_used = spelt_out || wish != "_" || m.contains(body, &|form| form == Value::Var(var));
        Opened { name: is_used.then(|| self.variable(var)), modality, dims, argument, body }
    }

    fn colon(&self, modality: &Modality) -> String {
        if modality.word.is_empty() { ":".into() } else { format!(":{}|", self.m.modes.show(&modality.word)) }
    }

    pub(super) fn lambda(&mut self, dims: &[Dim], mut value: Val<'a>) -> Doc {
        let (mut text, mut arrow) = (String::new(), "↦");
        while let Value::Lam(..) = value.value
            && self.m.tick()
        {
            let Opened { name, dims: own, body, .. } = self.open(dims, value, None, false);
            (text, value) = (format!("{text}{} ", name.unwrap_or("_".into())), self.reduced(body));
            arrow = if own.is_empty() { "↦" } else { "⤇" };
            if self.m.binder(value).1.is_discrete != (own.len() < dims.len()) && !dims.is_empty() {
                break;
            }
        }
        (format!("{text}{arrow} {}", self.value(dims, value).0), Tightness::ABSTRACTION)
    }

    /// With `⇒` inside any dimensions.
    pub(super) fn function_type(&mut self, dims: &[Dim], mut value: Val<'a>) -> Doc {
        let mut groups = Vec::new();
        while let Value::Pi(domain, family) = self.reduced(value).value
            && self.m.tick()
        {
            let shown = self.value(if self.m.binder(family).1.is_discrete { &[] } else { dims }, domain);
            let Opened { name, modality, body, .. } = self.open(dims, family, Some(domain), false);
            if name.is_none() && modality.word.is_empty() {
                if groups.is_empty() {
                    groups.push(within(Interval { least: Tightness::ARROW, inclusive: false }, shown));
                    value = body;
                }
                break;
            }
            groups.push(format!("({} {} {})", name.unwrap_or("_".into()), self.colon(modality), shown.0));
            value = body;
        }
        let codomain = within(Interval::from(Tightness::ARROW), self.value(dims, value));
        (format!("{} {} {codomain}", groups.join(" "), if dims.is_empty() { "→" } else { "⇒" }), Tightness::ARROW)
    }

    /// A higher function type with its whole boundary, as the type of functions that it is.
    pub(super) fn higher_function_type(&mut self, mut ty: Val<'a>) -> Option<Doc> {
        let (m, mut groups, mut count) = (self.m, Vec::new(), 0);
        loop {
            let (mut dims, mut inner) = (Dims::new(), ty);
            while let Value::Path(line, ends) = self.reduced(inner).value
                && ends.len() == usize::from(m.arity)
            {
                dims.push(self.fresh(&dims, inner));
                inner = m.at(line, dims[dims.len() - 1]);
            }
            let Value::Pi(domain, family) = self.reduced(inner).value else { break };
            if count > 0 && dims.len() != count || !m.tick() {
                break;
            }
            let it = self.open(&dims, family, Some(domain), true);
            let faces = m.faces(it.dims.len());
            for (at, face) in faces.iter().enumerate() {
                let [domain, argument] = [domain, it.argument].map(|value| m.restrict(value, &it.dims, face));
                let shown = self.value(&[], m.cube_type(&kept(&it.dims, face), domain, argument)).0;
                let binder = format!(
                    "{}{} {} {shown}",
                    it.name.as_ref()?,
                    subscript(&digits(face, m.arity)),
                    self.colon(it.modality)
                );
                groups.push(if at + 1 < faces.len() { format!("{{{binder}}}") } else { format!("({binder})") });
            }
            (ty, count) = (m.cube_type(&dims, it.body, m.apply(m.at_all(m.some(ty), &dims), it.argument)), dims.len());
        }
        (count > 0).then(|| {
            let codomain = within(Interval::from(Tightness::ARROW), self.value(&[], ty));
            (format!("{} →{} {codomain}", groups.join(" "), self.dimension(count)), Tightness::ARROW)
        })
    }
}
