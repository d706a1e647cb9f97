//! ML types, and their unification.

use std::sync::Arc;

use smol_str::SmolStr;

/// Types can double in size with each `let`.
const FUEL: u32 = 5_000_000;
const MAX_SHOWN: usize = 2000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Variable(usize),
    /// Bound by the enclosing [`Scheme`].
    Parameter(usize),
    /// A parameter of an annotation while its definition is checked: its number, and its level.
    Rigid(usize, u32),
    Named(SmolStr, Arc<[Ty]>),
}

pub const ARROW: &str = "→";
pub const HANDLER: &str = "⇒";
pub const TUPLE: &str = "*";

impl Ty {
    pub fn named(name: &str, args: impl IntoIterator<Item = Ty>) -> Self {
        Self::Named(name.into(), args.into_iter().collect())
    }

    pub fn judgment() -> Self {
        Self::named("judgment", [])
    }

    pub fn unit() -> Self {
        Self::named(TUPLE, [])
    }

    pub fn arrow(from: Ty, to: Ty) -> Self {
        Self::named(ARROW, [from, to])
    }

    pub fn args(&self, head: &str) -> Option<&[Ty]> {
        if let Self::Named(name, args) = self { (name == head).then_some(args) } else { None }
    }

    pub fn map(&self, leaf: &mut impl FnMut(&Ty) -> Ty) -> Ty {
        match self {
            Self::Named(_, args) if args.is_empty() => self.clone(),
            Self::Named(name, args) => Self::Named(name.clone(), args.iter().map(|it| it.map(leaf)).collect()),
            _ => leaf(self),
        }
    }

    pub fn substitute(&self, values: &[Ty]) -> Ty {
        self.map(&mut |it| if let Self::Parameter(at) = it { values.get(*at).unwrap_or(it) } else { it }.clone())
    }

    pub fn show(&self) -> String {
        self.text(0, &mut Vec::new())
    }

    /// `names` holds the variables met so far, which decides their letters.
    pub fn text(&self, level: u8, names: &mut Vec<Ty>) -> String {
        let Self::Named(name, args) = self else {
            let at = names.iter().position(|it| it == self).unwrap_or(names.len());
            names.extend((at == names.len()).then(|| self.clone()));
            let letter = "αβγδεζηθ".chars().nth(at).map_or_else(|| format!("α{at}"), String::from);
            return if matches!(self, Self::Variable(_)) { format!("_{letter}") } else { letter };
        };
        let mut joined =
            |level, separator| args.iter().map(|it| it.text(level, names)).collect::<Vec<_>>().join(separator);
        let (own, text) = match name.as_str() {
            TUPLE if args.is_empty() => (3, "mlunit".into()),
            _ if args.is_empty() => (3, name.to_string()),
            TUPLE => (1, joined(2, " * ")),
            ARROW | HANDLER => (0, format!("{} {name} {}", args[0].text(1, names), args[1].text(0, names))),
            _ => (2, format!("{name} {}", joined(3, " "))),
        };
        if text.len() > MAX_SHOWN {
            "…".into()
        } else if own < level {
            format!("({text})")
        } else {
            text
        }
    }
}

/// A function, its argument and its result. Judgments can be applied too, so this waits until one of them tells.
pub type Application = [Ty; 3];

#[derive(Clone, Debug)]
pub struct Scheme {
    pub parameters: usize,
    pub applications: Vec<Application>,
    pub body: Ty,
}

impl Scheme {
    pub fn over(parameters: usize, body: Ty) -> Self {
        Self { parameters, applications: Vec::new(), body }
    }

    pub fn anything() -> Self {
        Self::over(1, Ty::Parameter(0))
    }

    /// The type with each undecided application read as that of a function, which ties its variables together.
    /// One that no function can satisfy, such as `x x`, is spelt out.
    pub fn show(&self) -> String {
        let mut seen = Vec::new();
        let mut open = |ty: &Ty| {
            ty.map(&mut |leaf| {
                seen.extend((!seen.contains(leaf)).then(|| leaf.clone()));
                Ty::Variable(seen.iter().position(|it| it == leaf).unwrap_or_default())
            })
        };
        let body = open(&self.body);
        let mut applications: Vec<Application> =
            self.applications.iter().map(|it| it.each_ref().map(&mut open)).collect();
        let mut unifier = Unifier::new(vec![Variable::Open(0); seen.len()]);
        applications.retain(|it| !unifier.apply_as_function(it));
        let names = &mut Vec::new();
        let mut text = |ty: &Ty| {
            let restored =
                unifier.solved(ty).map(&mut |it| if let Ty::Variable(at) = it { &seen[*at] } else { it }.clone());
            restored.text(0, names)
        };
        let body = text(&body);
        let spelt = applications.iter().map(|it| it.each_ref().map(&mut text));
        spelt.fold(body, |all, [function, argument, result]| {
            format!("{all}, where {function} applied to {argument} gives {result}")
        })
    }
}

#[derive(Clone)]
pub enum Variable {
    /// With the number of `let`s around the place where it is known.
    Open(u32),
    Solved(Ty),
}

#[derive(Default)]
pub struct Unifier {
    pub variables: Vec<Variable>,
    pub level: u32,
    steps: u32,
}

impl Unifier {
    pub fn new(variables: Vec<Variable>) -> Self {
        Self { variables, ..Self::default() }
    }

    pub fn fresh(&mut self) -> Ty {
        self.variables.push(Variable::Open(self.level));
        Ty::Variable(self.variables.len() - 1)
    }

    pub fn exhausted(&self) -> bool {
        self.steps > FUEL
    }

    pub fn head<'a>(&'a self, mut ty: &'a Ty) -> &'a Ty {
        while let Ty::Variable(at) = ty
            && let Variable::Solved(solution) = &self.variables[*at]
        {
            ty = solution;
        }
        ty
    }

    pub fn solved(&mut self, ty: &Ty) -> Ty {
        self.steps = self.steps.saturating_add(1);
        match self.head(ty).clone() {
            _ if self.exhausted() => Ty::unit(),
            Ty::Named(name, args) if !args.is_empty() => {
                crate::with_stack(|| Ty::Named(name, args.iter().map(|it| self.solved(it)).collect()))
            }
            other => other,
        }
    }

    /// Makes `ty` known at `level`. Fails if it holds `variable`, or a parameter of a deeper definition.
    pub fn lower(&mut self, ty: &Ty, level: u32, variable: Option<usize>) -> bool {
        self.steps = self.steps.saturating_add(1);
        match self.head(ty).clone() {
            _ if self.exhausted() => true,
            Ty::Variable(at) => {
                if let Variable::Open(own) = &mut self.variables[at] {
                    *own = level.min(*own);
                }
                Some(at) != variable
            }
            Ty::Rigid(_, own) => own <= level,
            Ty::Named(_, args) => crate::with_stack(|| args.iter().all(|it| self.lower(it, level, variable))),
            Ty::Parameter(_) => true,
        }
    }

    pub fn unify(&mut self, a: &Ty, b: &Ty) -> bool {
        self.steps = self.steps.saturating_add(1);
        match (self.head(a).clone(), self.head(b).clone()) {
            _ if self.exhausted() => true,
            (Ty::Named(a, xs), Ty::Named(b, ys)) => {
                a == b
                    && xs.len() == ys.len()
                    && crate::with_stack(|| xs.iter().zip(ys.iter()).all(|(x, y)| self.unify(x, y)))
            }
            (a, b) if a == b => true,
            (Ty::Variable(at), other) | (other, Ty::Variable(at)) => {
                let Variable::Open(level) = self.variables[at] else { return false };
                let possible = self.lower(&other, level, Some(at));
                if possible && !self.exhausted() {
                    self.variables[at] = Variable::Solved(other);
                }
                possible
            }
            _ => false,
        }
    }

    pub fn apply_as_function(&mut self, [function, argument, result]: &Application) -> bool {
        self.unify(function, &Ty::arrow(argument.clone(), result.clone()))
    }

    /// Turns the variables that only the innermost definition knows into parameters, which it adds to `found`.
    pub fn generalize(&mut self, ty: &Ty, found: &mut Vec<usize>) -> Ty {
        self.solved(ty).map(&mut |leaf| match leaf {
            Ty::Variable(at) if matches!(self.variables[*at], Variable::Open(level) if level > self.level) => {
                found.extend((!found.contains(at)).then_some(*at));
                Ty::Parameter(found.iter().position(|it| it == at).unwrap_or_default())
            }
            _ => leaf.clone(),
        })
    }
}
