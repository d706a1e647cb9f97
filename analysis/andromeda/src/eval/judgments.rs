//! The computations that make judgments, in inferring and in checking mode.

use smol_str::SmolStr;

use super::{Env, Machine, Step, undecided};
use crate::code::{Code, Form};
use crate::nucleus::{Head, Judgment, Refusal, Ruled};
use crate::state::HYPOTHESES;
use crate::value::{CONS, Value};

impl Machine<'_> {
    pub fn rule<T>(&mut self, result: Ruled<T>) -> Step<T> {
        let printer = &mut self.printer;
        let (code, message) = match result {
            Ok(it) => return Ok(it),
            Err(Refusal::TooLarge) => return undecided("a term is nested too deeply"),
            Err(Refusal::TwoTypes(atom, a, b)) => {
                let message = format!(
                    "`{}` cannot have both the types `{}` and `{}`",
                    printer.atom(&atom),
                    printer.term(&a),
                    printer.term(&b)
                );
                ("incompatible-contexts", message)
            }
            Err(Refusal::Needed(atom, by)) => {
                let message =
                    format!("Cannot abstract `{}`, since `{}` depends on it", printer.atom(&atom), printer.atom(&by));
                ("cannot-abstract", message)
            }
            Err(Refusal::Differs(found, expected)) => {
                ("type-mismatch", format!("Expected `{}`, but got `{}`", printer.term(&expected), printer.term(&found)))
            }
            Err(Refusal::IsNot(what, term)) => ("type-mismatch", format!("`{}` is not {what}", printer.term(&term))),
        };
        self.fail(code, message, false)
    }

    fn fresh(&mut self) -> u32 {
        self.state.atoms += 1;
        self.state.atoms
    }

    pub(super) fn assume(&mut self, ty: &Judgment, name: &SmolStr) -> Step<Judgment> {
        let atom = ty.assume(self.fresh(), name.clone());
        self.rule(atom)
    }

    pub(super) fn unknown_of(&mut self, ty: &Judgment) -> Step<Judgment> {
        let hole = ty.hole(self.fresh());
        self.rule(hole)
    }

    pub fn judgment(&mut self, value: &Value) -> Step<Judgment> {
        match value {
            Value::Judgment(judgment) => Ok((**judgment).clone()),
            Value::Unknown => self.unknown_of(&Judgment::universe()).and_then(|ty| self.unknown_of(&ty)),
            _ => self.unexpected(value, "a judgment"),
        }
    }

    /// Goes on with the judgment that `result` computes, back at the place of `code`.
    fn then_judgment(
        &mut self,
        result: Step,
        (code, env): (&Code, &Env),
        next: impl Fn(&mut Machine, Judgment, &Code, &Env) -> Step + Send + Sync + 'static,
    ) -> Step {
        let (code, env) = (code.clone(), env.clone());
        self.then(result, move |it, value| {
            it.at(code.site);
            let judgment = it.judgment(&value)?;
            next(it, judgment, &code, &env)
        })
    }

    /// Computes the part `index`, in checking mode if there is a type.
    fn with_judgment(
        &mut self,
        (code, env): (&Code, &Env),
        index: usize,
        ty: Option<&Judgment>,
        next: impl Fn(&mut Machine, Judgment, &Code, &Env) -> Step + Send + Sync + 'static,
    ) -> Step {
        let result = self.eval(&code.parts[index], env, ty);
        self.then_judgment(result, (code, env), next)
    }

    fn conclude(&mut self, result: Ruled) -> Step {
        self.rule(result).map(Value::from)
    }

    /// The program has found no equality or coercion. Where a hole may be the reason, `instead` takes the place of
    /// the result, so that the later holes still get their goals.
    fn refused(&mut self, message: String, about: [&Judgment; 2], instead: Ruled) -> Step {
        if about.iter().any(|it| it.term().has_hole) {
            self.trace.assumed.get_or_insert("an equation depends on a hole".into());
            let ty = self.rule(instead)?;
            return self.unknown_of(&ty).map(Value::from);
        }
        self.fail("type-mismatch", message, true)
    }

    /// The program's evidence, if it is about `left`, and about `right` where that is given.
    fn evidence(&mut self, value: &Value, left: &Judgment, right: Option<&Judgment>) -> Step<Judgment> {
        let evidence = self.judgment(value)?;
        let [ty, from, to] = self.rule(evidence.equation())?;
        if ty == left.ty() && from == left.term() && right.is_none_or(|it| to == it.term()) {
            return Ok(evidence);
        }
        let right = right.map_or("…".into(), |it| self.printer.argument(it.term()));
        let wanted = format!("{} ≡ {right}` at `{}", self.printer.argument(left.term()), self.printer.term(left.ty()));
        let message =
            format!("The handler should give evidence of `{wanted}`, but gave\n{}", self.printer.judgment(&evidence));
        self.fail("wrong-evidence", message, false)
    }

    /// `subject` as the answer to `coerce` or `coerce_fun` changes it, or `None` if it cannot be coerced.
    fn coerced(&mut self, answer: &Value, subject: &Judgment, ty: Option<&Judgment>) -> Step<Option<Judgment>> {
        if let Some([evidence]) = answer.parts("Convertible") {
            let evidence = self.evidence(evidence, &subject.type_of(), ty)?;
            self.rule(subject.convert(&evidence)).map(Some)
        } else if let Some([other]) = answer.parts("Coercible") {
            let other = self.judgment(other)?;
            match ty.filter(|it| it.term() != other.ty()) {
                Some(ty) => self.rule(Err(Refusal::Differs(other.ty().clone(), ty.term().clone()))),
                None => Ok(Some(other)),
            }
        } else if answer.parts("NotCoercible").is_some() {
            Ok(None)
        } else {
            self.unexpected(answer, "a `coercible`")
        }
    }

    pub(super) fn coerce(&mut self, value: &Value, ty: &Judgment, env: &Env) -> Step {
        if let Value::Unknown = value {
            return self.unknown_of(ty).map(Value::from);
        }
        let (subject, ty, site) = (self.judgment(value)?, ty.clone(), self.site);
        if subject.ty() == ty.term() {
            return self.conclude(subject.respelled(&ty));
        }
        let answer = self.ask("coerce", &[&subject, &ty], env);
        self.then(answer, move |it, answer| {
            it.at(site);
            if let Some(coerced) = it.coerced(&answer, &subject, Some(&ty))? {
                return Ok(coerced.into());
            }
            let message = format!(
                "Expected the type `{}`, but got\n{}",
                it.printer.term(ty.term()),
                it.printer.judgment(&subject)
            );
            it.refused(message, [&subject.type_of(), &ty], Ok(ty.clone()))
        })
    }

    /// Evidence that the two are equal.
    fn equate(&mut self, left: &Judgment, right: &Judgment, env: &Env) -> Step {
        if left.term() == right.term() {
            return self.conclude(left.refl());
        }
        let answer = self.ask("equal", &[left, right], env);
        let (left, right, site) = (left.clone(), right.clone(), self.site);
        self.then(answer, move |it, answer| {
            it.at(site);
            match (answer.parts("Some"), &answer) {
                (Some([evidence]), _) => it.evidence(evidence, &left, Some(&right)).map(Value::from),
                (_, Value::Unknown) => it.unexpected(&answer, "an option"),
                _ => {
                    let message = format!(
                        "These are not equal:\n{}\n{}",
                        it.printer.judgment(&left),
                        it.printer.judgment(&right)
                    );
                    it.refused(message, [&left, &right], left.equality(&right))
                }
            }
        })
    }

    /// Evidence that `ty` equals a product for `as_prod`, or an equality type for `as_eq`.
    fn reshape(&mut self, operation: &'static str, ty: &Judgment, env: &Env) -> Step {
        let fits =
            move |head: &Head| matches!((operation, head), ("as_prod", Head::Product(_)) | ("as_eq", Head::Equality));
        let what = if operation == "as_prod" { "a product" } else { "an equality type" };
        if fits(&ty.term().head) {
            return self.conclude(ty.refl());
        }
        let answer = self.ask(operation, &[ty], env);
        let (ty, site) = (ty.clone(), self.site);
        self.then(answer, move |it, answer| {
            it.at(site);
            let Some([evidence]) = answer.parts("Some") else {
                let message = format!("The expected type `{}` is not {what}", it.printer.term(ty.term()));
                return it.fail("type-mismatch", message, !ty.term().has_hole && answer.parts("None").is_some());
            };
            let evidence = it.evidence(evidence, &ty, None)?;
            let [.., shaped] = it.rule(evidence.equation())?;
            it.conclude(if fits(&shaped.head) {
                Ok(evidence.clone())
            } else {
                Err(Refusal::IsNot(what, shaped.clone()))
            })
        })
    }

    pub(super) fn apply_judgment(&mut self, function: &Judgment, code: &Code, env: &Env) -> Step {
        self.at(code.site);
        if let Some((_, domain)) =
            function.type_of().domain().filter(|_| matches!(function.ty().head, Head::Product(_)))
        {
            let function = function.clone();
            return self.with_judgment((code, env), 1, Some(&domain), move |it, argument, _, _| {
                it.conclude(function.apply(&argument))
            });
        }
        let answer = self.ask("coerce_fun", &[function], env);
        let (function, code, env) = (function.clone(), code.clone(), env.clone());
        self.then(answer, move |it, answer| {
            it.at(code.site);
            match it.coerced(&answer, &function, None)? {
                Some(coerced) if matches!(coerced.ty().head, Head::Product(_)) => {
                    it.apply_judgment(&coerced, &code, &env)
                }
                _ => {
                    let message =
                        format!("This is applied, but its type is not a product:\n{}", it.printer.judgment(&function));
                    it.fail("type-mismatch", message, !function.ty().has_hole)
                }
            }
        })
    }

    pub(super) fn judgment_form(&mut self, code: &Code, env: &Env) -> Step {
        let here = (code, env);
        match code.form {
            Form::Ascribe => self.with_judgment(here, 1, Some(&Judgment::universe()), |it, ty, code, env| {
                it.eval(&code.parts[0], env, Some(&ty))
            }),
            Form::Equality => self.with_judgment(here, 0, None, |it, left, code, env| {
                it.with_judgment((code, env), 1, Some(&left.type_of()), move |it, right, _, _| {
                    it.conclude(left.equality(&right))
                })
            }),
            Form::Where => self.with_judgment(here, 1, None, |it, variable, code, env| {
                let atom = it.rule(variable.atom())?.clone();
                it.with_judgment((code, env), 0, None, move |it, subject, code, env| {
                    let own = subject.lookup(&atom).or_else(|| variable.lookup(&atom)).unwrap_or(variable.clone());
                    let atom = atom.clone();
                    it.with_judgment((code, env), 2, Some(&own.type_of()), move |it, value, _, _| {
                        it.conclude(subject.substitute(&atom, &value))
                    })
                })
            }),
            _ => self.with_judgment(here, 0, None, |it, subject, _, _| it.conclude(subject.refl())),
        }
    }

    /// `assume`, a product, or a λ in inferring mode.
    pub(super) fn binder(&mut self, code: &Code, env: &Env, expected: Option<&Judgment>) -> Step {
        if code.parts.len() < 2 {
            self.at(code.site);
            return self.fail(
                "missing-type",
                format!("The type of `{}` cannot be inferred here", bound_name(code)),
                true,
            );
        }
        let expected = expected.cloned();
        self.with_judgment((code, env), 0, Some(&Judgment::universe()), move |it, domain, code, env| {
            let x = it.assume(&domain, &bound_name(code))?;
            match code.form {
                Form::Assume(_) => it.eval(&code.parts[1], &env.with([x.into()]), expected.as_ref()),
                Form::Product(_) => {
                    it.with_judgment((code, &under(env, &x)), 1, Some(&Judgment::universe()), move |it, body, _, _| {
                        it.conclude(Judgment::product(&x, &body))
                    })
                }
                _ => it.with_judgment((code, &under(env, &x)), 1, None, move |it, body, _, _| {
                    it.conclude(Judgment::lambda(&x, &body))
                }),
            }
        })
    }

    pub(super) fn check_lambda(&mut self, code: &Code, env: &Env, ty: &Judgment) -> Step {
        self.at(code.site);
        let reshaped = self.reshape("as_prod", ty, env);
        self.then_judgment(reshaped, (code, env), |it, to_product, code, env| {
            let product = right_side(&to_product);
            let Some((_, domain)) = product.domain() else { return it.unexpected(&product.into(), "a product") };
            let with_domain = move |it: &mut Machine, domains: Judgment, code: &Code, env: &Env| {
                it.check_body(code, env, &domains, &to_product)
            };
            if code.parts.len() < 2 {
                let domains = it.rule(domain.refl())?;
                return with_domain(it, domains, code, env);
            }
            it.with_judgment((code, env), 0, Some(&Judgment::universe()), move |it, written, code, env| {
                let domains = it.equate(&written, &domain, env);
                it.then_judgment(domains, (code, env), with_domain.clone())
            })
        })
    }

    /// `domains` equates the λ's domain with that of the product, and `to_product` the expected type with the product.
    fn check_body(&mut self, code: &Code, env: &Env, domains: &Judgment, to_product: &Judgment) -> Step {
        let domain = domains.type_of().operands().swap_remove(0);
        let x = self.assume(&domain, &bound_name(code))?;
        let argument = self.rule(convert(&x, domains))?;
        let codomain = self.rule(right_side(to_product).body(&argument))?;
        let (domains, to_product) = (domains.clone(), to_product.clone());
        self.with_judgment(
            (code, &under(env, &x)),
            code.parts.len() - 1,
            Some(&codomain.clone()),
            move |it, body, _, _| {
                let conclusion = || {
                    let products = Judgment::congr_product(&x, &domains, &codomain.refl()?)?;
                    convert(&convert(&Judgment::lambda(&x, &body)?, &products)?, &to_product.symmetry()?)
                };
                it.conclude(conclusion())
            },
        )
    }

    pub(super) fn check_refl(&mut self, code: &Code, env: &Env, ty: &Judgment) -> Step {
        self.at(code.site);
        let reshaped = self.reshape("as_eq", ty, env);
        self.then_judgment(reshaped, (code, env), |it, to_equality, code, env| {
            let sides = right_side(&to_equality).operands();
            it.with_judgment((code, env), 0, Some(&sides[0].type_of()), move |it, subject, code, env| {
                let (lefts, right, to_equality) =
                    (it.equate(&subject, &sides[0], env), sides[1].clone(), to_equality.clone());
                it.then_judgment(lefts, (code, env), move |it, lefts, code, env| {
                    let (rights, subject, to_equality) =
                        (it.equate(&subject, &right, env), subject.clone(), to_equality.clone());
                    it.then_judgment(rights, (code, env), move |it, rights, _, _| {
                        let conclusion = || {
                            let types = Judgment::congr_equality(&subject.type_of().refl()?, &lefts, &rights)?;
                            convert(&convert(&subject.refl()?, &types)?, &to_equality.symmetry()?)
                        };
                        it.conclude(conclusion())
                    })
                })
            })
        })
    }
}

/// Converts only where the types differ, so that a term rests on no more than it must.
fn convert(subject: &Judgment, equation: &Judgment) -> Ruled {
    let [_, from, to] = equation.equation()?;
    if from == to && from == subject.ty() {
        subject.respelled(&right_side(equation))
    } else {
        subject.convert(equation)
    }
}

/// `evidence` must be of an equality type.
fn right_side(evidence: &Judgment) -> Judgment {
    evidence.type_of().operands().swap_remove(1)
}

fn bound_name(code: &Code) -> SmolStr {
    if let Form::Lambda(name) | Form::Product(name) | Form::Assume(name) = &code.form {
        name.clone()
    } else {
        "x".into()
    }
}

fn under(env: &Env, x: &Judgment) -> Env {
    let hypotheses = Value::data(CONS, vec![x.clone().into(), env.dynamics[HYPOTHESES].clone()]);
    env.with([x.clone().into()]).setting(HYPOTHESES, hypotheses)
}
