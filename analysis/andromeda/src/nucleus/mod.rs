//! The nucleus: the rules of the type theory. No other module can build a term or a judgment.

mod context;
mod term;

use smol_str::SmolStr;

use context::Context;
pub use term::{Atom, Head, Term, nodes_built};

const MAX_TERM_DEPTH: u32 = 1500;

/// `context ⊢ term : ty`, where the context holds just what the two need.
#[derive(Clone, Debug)]
pub struct Judgment {
    context: Context,
    term: Term,
    ty: Term,
}

/// Why a rule does not apply.
#[derive(Debug)]
pub enum Refusal {
    TwoTypes(Atom, Term, Term),
    /// The second atom depends on the first.
    Needed(Atom, Atom),
    /// What was found, and what was expected.
    Differs(Term, Term),
    IsNot(&'static str, Term),
    TooLarge,
}

pub type Ruled<T = Judgment> = Result<T, Refusal>;

fn same(found: &Term, expected: &Term) -> Ruled<()> {
    if found == expected { Ok(()) } else { Err(Refusal::Differs(found.clone(), expected.clone())) }
}

fn universe() -> Term {
    static TYPE: std::sync::LazyLock<Term> = std::sync::LazyLock::new(|| Term::new(Head::Type, Vec::new()));
    TYPE.clone()
}

fn node<const N: usize>(head: Head, parts: [&Term; N]) -> Term {
    Term::new(head, parts.into_iter().cloned().collect())
}

/// Joins the premises' contexts.
fn conclude(premises: &[&Judgment], term: Term, ty: Term) -> Ruled {
    if term.depth.max(ty.depth) > MAX_TERM_DEPTH || term.binders.max(ty.binders) >= term::MAX_BINDERS {
        return Err(Refusal::TooLarge);
    }
    let context = premises[1..].iter().try_fold(premises[0].context.clone(), |all, it| all.join(&it.context))?;
    Ok(Judgment { context: context.restricted([&term, &ty]), term, ty })
}

/// Evidence that `left ≡ right` at `ty`, which rests on all that the premises rest on.
fn evidence(premises: &[&Judgment], ty: &Term, left: &Term, right: &Term) -> Ruled {
    let witness =
        premises.iter().fold(node(Head::Refl, [ty, left]), |all, it| all.resting_on(&it.term).resting_on(&it.ty));
    conclude(premises, witness, node(Head::Equality, [ty, left, right]))
}

impl Judgment {
    pub fn context(&self) -> &Context {
        &self.context
    }

    pub fn term(&self) -> &Term {
        &self.term
    }

    pub fn ty(&self) -> &Term {
        &self.ty
    }

    fn part(&self, term: &Term, ty: &Term) -> Self {
        Self { context: self.context.restricted([term, ty]), term: term.clone(), ty: ty.clone() }
    }

    pub fn universe() -> Self {
        Self { context: Context::default(), term: universe(), ty: universe() }
    }

    pub fn type_of(&self) -> Self {
        self.part(&self.ty, &universe())
    }

    /// `id` must be new.
    pub fn assume(&self, id: u32, name: SmolStr) -> Ruled {
        same(&self.ty, &universe())?;
        let atom = Atom { id, name };
        let context = self.context.join(&Context::single(atom.clone(), self.term.clone()))?;
        Ok(Self { context, term: node(Head::Atom(atom), []), ty: self.term.clone() })
    }

    pub fn constant(&self, name: SmolStr) -> Ruled {
        same(&self.ty, &universe())?;
        if !self.term.atoms.is_empty() {
            return Err(Refusal::IsNot("a closed type", self.term.clone()));
        }
        conclude(&[self], node(Head::Constant(name), [&self.term]), self.term.clone())
    }

    /// An unknown term of this type.
    pub fn hole(&self, id: u32) -> Ruled {
        conclude(&[self], node(Head::Hole(id), [&self.term]), self.term.clone())
    }

    pub fn atom(&self) -> Ruled<&Atom> {
        if let Head::Atom(atom) = &self.term.head {
            Ok(atom)
        } else {
            Err(Refusal::IsNot("an atom", self.term.clone()))
        }
    }

    /// The atom of this context, at its own type.
    pub fn lookup(&self, atom: &Atom) -> Option<Self> {
        self.context.get(atom.id).map(|(atom, ty)| self.part(&node(Head::Atom(atom.clone()), []), ty))
    }

    /// An atom or a constant without the conversions that it went through.
    pub fn bare(&self) -> Option<Self> {
        match &self.term.head {
            Head::Atom(atom) => self.lookup(atom),
            Head::Constant(_) => {
                Some(self.part(&Term::new(self.term.head.clone(), self.term.parts.clone()), &self.term.parts[0]))
            }
            _ => None,
        }
    }

    /// The atom `x`, and `self` with `x` made a bound variable. The result is a premise, not yet a judgment.
    fn under(&self, x: &Self) -> Ruled<(SmolStr, Self)> {
        let atom = x.atom()?;
        let context = self.context.without(atom, &x.ty)?.join(&x.type_of().context)?;
        Ok((atom.name.clone(), Self { context, term: self.term.abstracted(atom.id), ty: self.ty.abstracted(atom.id) }))
    }

    /// `self` closed over `x`, as a λ whose assumptions are those of the premise.
    fn closed_over(&self, x: &Self) -> Ruled<(Self, Self)> {
        Ok((self.under(x)?.1, Self::lambda(x, self)?))
    }

    pub fn product(x: &Self, codomain: &Self) -> Ruled {
        same(&codomain.ty, &universe())?;
        let (name, body) = codomain.under(x)?;
        conclude(&[&body], node(Head::Product(name), [&x.ty, &body.term]), universe())
    }

    pub fn lambda(x: &Self, body: &Self) -> Ruled {
        let (name, body) = body.under(x)?;
        let ty = node(Head::Product(name.clone()), [&x.ty, &body.ty]);
        conclude(&[&body], node(Head::Lambda(name), [&x.ty, &body.ty, &body.term]), ty)
    }

    pub fn apply(&self, argument: &Self) -> Ruled {
        let (Head::Product(name), [domain, codomain]) = (&self.ty.head, &self.ty.parts[..]) else {
            return Err(Refusal::IsNot("a product", self.ty.clone()));
        };
        same(&argument.ty, domain)?;
        let term = node(Head::Apply(name.clone()), [domain, codomain, &self.term, &argument.term]).resting_on(&self.ty);
        conclude(&[self, argument], term, codomain.instantiate(&argument.term))
    }

    pub fn equality(&self, right: &Self) -> Ruled {
        same(&right.ty, &self.ty)?;
        conclude(&[self, right], node(Head::Equality, [&self.ty, &self.term, &right.term]), universe())
    }

    pub fn refl(&self) -> Ruled {
        evidence(&[self], &self.ty, &self.term, &self.term)
    }

    /// The type and the two sides of the equation that this is evidence of.
    pub fn equation(&self) -> Ruled<[&Term; 3]> {
        match (&self.ty.head, &self.ty.parts[..]) {
            (Head::Equality, [ty, left, right]) => Ok([ty, left, right]),
            _ => Err(Refusal::IsNot("an equality type", self.ty.clone())),
        }
    }

    /// Moves `self` from the left type of `equation` to the right one.
    pub fn convert(&self, equation: &Self) -> Ruled {
        let [_, from, to] = equation.equation()?;
        same(from, &self.ty)?;
        conclude(&[self, equation], self.term.resting_on(&equation.term).resting_on(&equation.ty), to.clone())
    }

    /// The same judgment, with its type's bound variables named as in `ty`.
    pub fn respelled(&self, ty: &Self) -> Ruled {
        same(&self.ty, &ty.term)?;
        conclude(&[self, ty], self.term.clone(), ty.term.resting_on(&self.ty))
    }

    pub fn symmetry(&self) -> Ruled {
        let [ty, left, right] = self.equation()?;
        evidence(&[self], ty, right, left)
    }

    pub fn substitute(&self, atom: &Atom, value: &Self) -> Ruled {
        let Some((_, ty)) = self.context.get(atom.id) else { return Ok(self.clone()) };
        same(&value.ty, ty)?;
        let (term, ty) = (self.term.substitute(atom.id, &value.term), self.ty.substitute(atom.id, &value.term));
        let premise = Self { context: self.context.substitute(atom.id, &value.term), ..self.clone() };
        conclude(&[&premise, value], term, ty)
    }

    /// Evidence that the type which the annotations give is the judgment's type.
    pub fn natural(&self) -> Ruled {
        let parts = &self.term.parts;
        let natural = match &self.term.head {
            Head::Atom(atom) => self.context.get(atom.id).map_or(&self.ty, |it| &it.1).clone(),
            Head::Constant(_) | Head::Hole(_) => parts[0].clone(),
            Head::Lambda(name) => node(Head::Product(name.clone()), [&parts[0], &parts[1]]),
            Head::Apply(_) => parts[1].instantiate(&parts[3]),
            Head::Refl => node(Head::Equality, [&parts[0], &parts[1], &parts[1]]),
            Head::Type | Head::Bound(_) | Head::Product(_) | Head::Equality => universe(),
        };
        evidence(&[self], &universe(), &natural, &self.ty)
    }

    /// The domain of a product or a λ.
    pub fn domain(&self) -> Option<(&SmolStr, Self)> {
        let (Head::Product(name) | Head::Lambda(name)) = &self.term.head else { return None };
        Some((name, self.part(&self.term.parts[0], &universe())))
    }

    /// The body of a product or a λ at `value`.
    pub fn body(&self, value: &Self) -> Ruled {
        let (term, ty) = match (&self.term.head, &self.term.parts[..]) {
            (Head::Product(_), [_, codomain]) => (codomain, universe()),
            (Head::Lambda(_), [_, codomain, body]) => (body, codomain.instantiate(&value.term)),
            _ => return Err(Refusal::IsNot("a product", self.term.clone())),
        };
        same(&value.ty, &self.term.parts[0])?;
        conclude(&[self, value], term.instantiate(&value.term), ty)
    }

    /// The operands of an application, an equality type or a reflexivity term.
    pub fn operands(&self) -> Vec<Self> {
        match (&self.term.head, &self.term.parts[..]) {
            (Head::Apply(name), [domain, codomain, function, argument]) => {
                vec![
                    self.part(function, &node(Head::Product(name.clone()), [domain, codomain])),
                    self.part(argument, domain),
                ]
            }
            (Head::Equality | Head::Refl, [ty, terms @ ..]) => terms.iter().map(|it| self.part(it, ty)).collect(),
            _ => Vec::new(),
        }
    }

    /// The two domains and the two codomains that a congruence over `x` is about, and the codomains' premise.
    fn families(x: &Self, domains: &Self, codomains: &Self) -> Ruled<([Term; 4], Self)> {
        let [_, a1, a2] = domains.equation()?;
        same(&x.ty, a1)?;
        let (open, premise) = codomains.closed_over(x)?;
        let [_, b1, b2] = open.equation()?;
        Ok(([a1, a2, b1, b2].map(Term::clone), premise))
    }

    pub fn beta_step(x: &Self, domains: &Self, codomains: &Self, body: &Self, argument: &Self) -> Ruled {
        let ([_, a2, b1, b2], premise) = Self::families(x, domains, codomains)?;
        let (open, function) = body.closed_over(x)?;
        same(&open.ty, &b1)?;
        same(&argument.ty, &a2)?;
        let redex = node(Head::Apply(x.atom()?.name.clone()), [&a2, &b2, &function.term, &argument.term]);
        let converted = argument.term.resting_on(&domains.term);
        let reduct = open.term.instantiate(&converted).resting_on(&premise.term);
        evidence(&[domains, &premise, &function, argument], &b2.instantiate(&argument.term), &redex, &reduct)
    }

    pub fn congr_product(x: &Self, domains: &Self, codomains: &Self) -> Ruled {
        let ([a1, a2, b1, b2], premise) = Self::families(x, domains, codomains)?;
        let head = Head::Product(x.atom()?.name.clone());
        let right = node(head.clone(), [&a2, &b2]).resting_on(&domains.term);
        evidence(&[domains, &premise], &universe(), &node(head, [&a1, &b1]), &right)
    }

    pub fn congr_lambda(x: &Self, domains: &Self, codomains: &Self, bodies: &Self) -> Ruled {
        let ([a1, a2, b1, b2], premise) = Self::families(x, domains, codomains)?;
        let (open, bodies) = bodies.closed_over(x)?;
        let [ty, e1, e2] = open.equation()?;
        same(ty, &b1)?;
        let name = &x.atom()?.name;
        let left = node(Head::Lambda(name.clone()), [&a1, &b1, e1]);
        let right =
            node(Head::Lambda(name.clone()), [&a2, &b2, e2]).resting_on(&domains.term).resting_on(&premise.term);
        evidence(&[domains, &premise, &bodies], &node(Head::Product(name.clone()), [&a1, &b1]), &left, &right)
    }

    pub fn congr_apply(x: &Self, functions: &Self, arguments: &Self, domains: &Self, codomains: &Self) -> Ruled {
        let ([a1, a2, b1, b2], premise) = Self::families(x, domains, codomains)?;
        let ([function_type, f1, f2], [argument_type, e1, e2]) = (functions.equation()?, arguments.equation()?);
        let name = &x.atom()?.name;
        same(function_type, &node(Head::Product(name.clone()), [&a1, &b1]))?;
        same(argument_type, &a1)?;
        let left = node(Head::Apply(name.clone()), [&a1, &b1, f1, e1]);
        let right =
            node(Head::Apply(name.clone()), [&a2, &b2, f2, e2]).resting_on(&domains.term).resting_on(&premise.term);
        evidence(&[functions, arguments, domains, &premise], &b1.instantiate(e1), &left, &right)
    }

    pub fn congr_equality(types: &Self, lefts: &Self, rights: &Self) -> Ruled {
        let ([_, a, b], [left_type, l1, l2], [right_type, r1, r2]) =
            (types.equation()?, lefts.equation()?, rights.equation()?);
        same(left_type, a)?;
        same(right_type, a)?;
        let right = node(Head::Equality, [b, l2, r2]).resting_on(&types.term);
        evidence(&[types, lefts, rights], &universe(), &node(Head::Equality, [a, l1, r1]), &right)
    }

    pub fn congr_refl(types: &Self, terms: &Self) -> Ruled {
        let ([_, a, b], [ty, e1, e2]) = (types.equation()?, terms.equation()?);
        same(ty, a)?;
        let right = node(Head::Refl, [b, e2]).resting_on(&types.term).resting_on(&terms.term);
        evidence(&[types, terms], &node(Head::Equality, [a, e1, e1]), &node(Head::Refl, [a, e1]), &right)
    }
}
