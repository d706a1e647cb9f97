//! Values as source text, with the names and notations that are in scope.

use lacuna_core::{Elim, Env, Global, GlobalId, Info, Kind, Machine, Param, Val, Value, Var};
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};

use crate::check::library::Library;
use crate::check::related::{self, CORRESPONDENCE, HOLD, NEUTRAL_REFL, REFL, TUPLE};
use crate::check::{FIRST_LIFTED, Frame};
use crate::flags::Flags;
use crate::notation::{Head, Interval, Part, Tightness};
use crate::scope::Scope;

const DEFAULT_NAMES: [&str; 6] = ["𝑥", "𝑦", "𝑧", "𝑤", "𝑢", "𝑣"];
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

pub(crate) struct Printer<'a> {
    m: &'a Machine<'a>,
    library: &'a Library<'a>,
    flags: &'a Flags,
    scope: Scope<'a>,
    names: FxHashMap<u32, SmolStr>,
    taken: Vec<SmolStr>,
    normalises: bool,
    parts: u32,
    pub met_unknown: bool,
}

impl<'a> Printer<'a> {
    pub fn new(m: &'a Machine<'a>, library: &'a Library<'a>, flags: &'a Flags, frame: Frame<'a>) -> Self {
        let (scope, (names, taken, normalises, parts, met_unknown)) =
            (Scope::of(library.db, library.command), Default::default());
        let mut printer = Printer { m, library, flags, scope, names, taken, normalises, parts, met_unknown };
        // The innermost variable keeps a name that several have.
        for local in frame.locals().filter(|local| local.name.name != "_") {
            let is_shadowed = printer.taken.contains(&local.name.name);
            printer.taken.push(local.name.name.clone());
            if let (Value::Var(var, []), false) = (local.value, local.is_defined || is_shadowed) {
                printer.names.entry(var.id).or_insert_with(|| local.name.name.clone());
            }
        }
        let reserved = frame.locals().map(|local| local.name.name.clone());
        printer.taken.extend(reserved);
        printer
    }

    /// With definitions folded.
    pub fn show(&mut self, value: Val<'a>) -> String {
        (self.normalises, self.parts) = (false, 0);
        self.value(value).0
    }

    pub fn normal_form(&mut self, value: Val<'a>) -> String {
        (self.normalises, self.parts) = (true, 0);
        self.value(value).0
    }

    pub fn unused_name(&mut self, wish: &str) -> SmolStr {
        let bases = if wish == "_" { &DEFAULT_NAMES[..] } else { &[wish][..] };
        let mut primed =
            (0..).flat_map(|primes| bases.iter().map(move |base| format_smolstr!("{base}{}", "′".repeat(primes))));
        let name =
            primed.find(|name| !self.taken.contains(name) && self.scope.constant(name).is_none()).unwrap_or_default();
        self.taken.push(name.clone());
        name
    }

    pub fn variable(&mut self, var: Var<'a>) -> SmolStr {
        if !self.names.contains_key(&var.id) {
            let name = self.unused_name(&var.param.get().name);
            self.names.insert(var.id, name);
        }
        self.names[&var.id].clone()
    }

    fn value(&mut self, value: Val<'a>) -> Doc {
        self.parts += 1;
        if self.parts > MOST_PARTS || !self.m.tick() {
            self.met_unknown = true;
            return atom("…");
        }
        let value = self.m.force(value);
        // `Id A x y` says more than what it computes to.
        let is_identity =
            matches!(value, Value::Global(head, [_, Elim::Apply(_, related::END), _], _) if head.id == REFL);
        self.folded(if self.normalises && !is_identity { self.m.whnf(value) } else { value })
    }

    fn folded(&mut self, value: Val<'a>) -> Doc {
        match value {
            Value::Var(var, spine) => {
                let name = self.variable(var);
                self.applied(atom(name), spine)
            }
            Value::Global(global, spine, _) => self.global(value, global, spine),
            Value::Con(constructor, spine) => self.constructor(value, constructor, spine),
            Value::Lam(..) => self.under_binders(|printer| printer.lambda(value)),
            Value::Pi(..) => self.under_binders(|printer| printer.function_type(value)),
            Value::Sort(..) => atom("Type"),
            _ => {
                self.met_unknown = true;
                atom("_")
            }
        }
    }

    fn under_binders(&mut self, print: impl FnOnce(&mut Self) -> Doc) -> Doc {
        let depth = self.taken.len();
        let doc = print(self);
        let freed = self.taken.split_off(depth);
        self.names.retain(|_, name| !freed.contains(name));
        doc
    }

    fn open(&mut self, param: &'a Param, ty: Val<'a>, body: lacuna_core::Closure<'a>) -> (Option<SmolStr>, Val<'a>) {
        let (var, body) = self.m.open(param, ty, body);
        let is_used = self.m.mentions(body, var) || param.info == Info::IMPLICIT;
        if param.name.contains('.') {
            var.param.set(self.m.param(Param::new(param.name.replace(".0", "₀").replace(".1", "₁"), param.info)));
        }
        (is_used.then(|| self.variable(var)), body)
    }

    fn lambda(&mut self, mut value: Val<'a>) -> Doc {
        let mut text = String::new();
        while let Value::Lam(param, body) = self.m.force(value) {
            let name;
            (name, value) = self.open(param, self.m.unknown, *body);
            let name = name.unwrap_or("_".into());
            text += &if param.info == Info::IMPLICIT { format!("{{{name}}} ") } else { format!("{name} ") };
        }
        (format!("{text}↦ {}", self.value(value).0), Tightness::ABSTRACTION)
    }

    fn function_type(&mut self, mut value: Val<'a>) -> Doc {
        let (mut groups, mut is_higher) = (Vec::new(), false);
        while let Value::Pi(param, domain, codomain) = self.m.force(value) {
            let shown = self.value(domain);
            let (name, rest) = self.open(param, domain, *codomain);
            is_higher |= param.info == Info::IMPLICIT;
            let is_plain = name.is_none();
            match name {
                Some(name) if param.info == Info::IMPLICIT => groups.push(format!("{{{name} : {}}}", shown.0)),
                Some(name) => groups.push(format!("({name} : {})", shown.0)),
                None if is_higher => groups.push(format!("(_ : {})", shown.0)),
                None if groups.is_empty() => {
                    groups.push(within(Interval { least: Tightness::ARROW, inclusive: false }, shown))
                }
                None => break,
            }
            value = rest;
            if is_plain || (is_higher && param.info != Info::IMPLICIT) {
                break;
            }
        }
        let arrow = if is_higher { format!("→{}", self.superscript()) } else { "→".into() };
        let codomain = within(Interval::from(Tightness::ARROW), self.value(value));
        (format!("{} {arrow} {codomain}", groups.join(" ")), Tightness::ARROW)
    }

    fn superscript(&self) -> String {
        let raised =
            "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖ𐞥ʳˢᵗᵘᵛʷˣʸᶻ".chars().zip('a'..='z').find(|it| self.flags.direction.starts_with(it.1));
        format!("⁽{}⁾", raised.map_or('ᵉ', |it| it.0))
    }

    fn applied(&mut self, head: Doc, spine: &[Elim<'a>]) -> Doc {
        let mut written = spine.iter().filter(|elim| !matches!(elim, Elim::Apply(_, Info::IMPLICIT))).peekable();
        if written.peek().is_none() {
            return head;
        }
        let mut text = within(OPERAND, head);
        for elim in written {
            text += &match elim {
                Elim::Apply(argument, _) => format!(" {}", within(Interval::ARGUMENT, self.value(argument))),
                Elim::Project(field) => format!(" .{}", self.own_name(field)),
            };
        }
        (text, Tightness::APPLICATION)
    }

    fn own_name(&self, global: &'a Global<'a>) -> &'a str {
        self.m.signature(global).map_or("_", |signature| &signature.name)
    }

    fn constant_name(&self, id: GlobalId) -> SmolStr {
        let own = self.own_name(self.m.global(id));
        if self.library.is_own(id) || self.scope.constant(own) == Some(id) {
            return own.into();
        }
        let aliases = self.scope.constants().into_iter().filter(|it| it.1 == id);
        aliases.map(|it| it.0).min_by_key(|name| name.len()).cloned().unwrap_or(own.into())
    }

    fn reflexivity(&mut self, subject: Val<'a>, spine: &[Elim<'a>]) -> Doc {
        let ty = self.m.type_of(subject);
        let is_family = ty.is_some_and(|ty| self.m.ends_in_sort(ty));
        let is_function = matches!(self.m.force(subject), Value::Lam(..))
            || ty.is_some_and(|ty| matches!(self.m.whnf(ty), Value::Pi(..)));
        let names = &self.flags.reflexivity;
        let name = names.get(if is_family { 1 } else { 2 * usize::from(is_function) }).or(names.first());
        let subject = within(Interval::ARGUMENT, self.value(subject));
        let head = match name {
            Some(name) => (format!("{name} {subject}"), Tightness::APPLICATION),
            None => atom(subject + &self.superscript()),
        };
        self.applied(head, spine)
    }

    fn global(&mut self, value: Val<'a>, global: &'a Global<'a>, spine: &'a [Elim<'a>]) -> Doc {
        match (global.id, spine) {
            (REFL, [Elim::Apply(subject, _), rest @ ..]) | (NEUTRAL_REFL, [_, Elim::Apply(subject, _), rest @ ..]) => {
                self.met_unknown |= global.id == REFL && self.normalises && rest.is_empty();
                return self.reflexivity(subject, rest);
            }
            (CORRESPONDENCE, _) => return self.reflexivity(self.m.eval_closed(&related::universe()), spine),
            (HOLD, _) => return self.value(self.m.whnf(value)),
            _ => {}
        }
        if let Some((count, alias)) = self.library.alias(global.id)
            && let Some((own, rest)) = spine.split_at_checked(count)
        {
            let env = own.iter().filter_map(Elim::argument).fold(Env::default(), |env, it| self.m.push(env, it));
            return self.folded(self.m.force(self.m.eliminate(self.m.eval(env, &alias), rest)));
        }
        if let Some(original) = related::original(global.id) {
            let is_type = self.m.ends_in_sort(self.m.global_type(self.m.global(original)));
            let is_axiom = *self.m.definition(self.m.global(original)) == lacuna_core::Definition::Opaque;
            return match is_type && !is_axiom {
                true => self.applied(atom(format!("{}{}", self.constant_name(original), self.superscript())), spine),
                false => {
                    let normalises = std::mem::take(&mut self.normalises);
                    let head = self.reflexivity(self.m.global_value(original), &[]);
                    self.normalises = normalises;
                    self.applied(head, spine)
                }
            };
        }
        match self.own_name(global) {
            "?" => atom("?"),
            name if global.id.index >= FIRST_LIFTED => self.applied(atom(name), spine),
            _ => self
                .with_notation(&Head::Constant(global.id), spine)
                .unwrap_or_else(|| self.applied(atom(self.constant_name(global.id)), spine)),
        }
    }

    fn constructor(&mut self, value: Val<'a>, constructor: &'a Global<'a>, spine: &[Elim<'a>]) -> Doc {
        let arguments: Vec<_> =
            spine.iter().copied().filter(|it| !matches!(it, Elim::Apply(_, Info::IMPLICIT))).collect();
        if let (Kind::Constructor { of, .. }, true) = (self.m.kind(constructor), constructor.id.index & TUPLE != 0) {
            let fields = self.m.record(self.m.global(of)).map_or(&[][..], |record| &record.fields);
            let component = |(field, elim): (&GlobalId, &Elim<'a>)| {
                Some(format!("{} ≔ {}", self.own_name(self.m.global(*field)), self.value(elim.argument()?).0))
            };
            return atom(format!(
                "({})",
                fields.iter().zip(&arguments).filter_map(component).collect::<Vec<_>>().join(", ")
            ));
        }
        let name = self.own_name(constructor);
        match self.numeral(value) {
            Some(number) if related::original(constructor.id).is_none() => atom(number.to_string()),
            Some(number) => {
                (format!("{} {number}", self.flags.reflexivity.first().map_or("refl", |it| it)), Tightness::APPLICATION)
            }
            None => self
                .with_notation(&Head::Constructor(name.into()), &arguments)
                .unwrap_or_else(|| self.applied(atom(format!("{name}.")), &arguments)),
        }
    }

    fn numeral(&self, mut value: Val<'a>) -> Option<u64> {
        (0..).take_while(|_| self.m.tick()).find_map(|count| {
            let Value::Con(constructor, spine) =
                (if self.normalises { self.m.whnf(value) } else { self.m.force(value) })
            else {
                return Some(None);
            };
            match (self.own_name(constructor), spine) {
                ("zero", []) => Some(Some(count)),
                ("one", []) => Some(Some(count + 1)),
                ("suc", [Elim::Apply(less, _)] | [Elim::Apply(_, Info::IMPLICIT), _, Elim::Apply(less, _)]) => {
                    value = less;
                    None
                }
                _ => Some(None),
            }
        })?
    }

    /// A constant prints with its newest notation, and a constructor with the newest for its number of arguments.
    fn with_notation(&mut self, head: &Head, spine: &[Elim<'a>]) -> Option<Doc> {
        let fits = |arity: usize| matches!(head, Head::Constant(_)) || arity == spine.len();
        let shape =
            &self.scope.notations().iter().rfind(|it| it.head.as_ref() == Some(head) && fits(it.shape.arity()))?.shape;
        let (own, rest) = spine.split_at_checked(shape.arity())?;
        let arguments = own.iter().map(Elim::argument).collect::<Option<Vec<_>>>()?;
        let piece = |(at, part): (usize, &Part)| match part {
            Part::Symbol(symbol) => symbol.to_string(),
            Part::Argument(index) if at == 0 => within(shape.left_interval(), self.value(arguments[*index])),
            Part::Argument(index) if at + 1 == shape.parts.len() => {
                within(shape.right_interval(), self.value(arguments[*index]))
            }
            Part::Argument(index) => self.value(arguments[*index]).0,
        };
        let text = shape.parts.iter().enumerate().map(piece).collect::<Vec<_>>().join(" ");
        Some(self.applied((text, shape.tightness), rest))
    }
}
