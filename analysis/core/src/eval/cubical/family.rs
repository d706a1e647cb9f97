//! Transport in an inductive family. No constructor has the new indices, so the transport stays as it is, and a
//! function that matches on it transports its own result.

use super::{Step, build::Line};
use crate::{
    eval::{Block, Elim, Global, Machine, Spine, Val, Value},
    syntax::Cubical,
};

impl<'a> Machine<'a> {
    /// Whether this is a `transp` that stays one, of an element that has its final form.
    pub(crate) fn is_formal_transport(&self, value: Val<'a>) -> bool {
        self.arguments_of(value, Cubical::Transp).is_some_and(|[_, line, _, base]| {
            let (shape, base) = (self.whnf(self.at(line, self.fresh(self.interval()).value())), self.whnf(base));
            matches!(shape, Value::Global(head, ..) if self.is_data(head) && self.has_indices(shape))
                && self.tick()
                && (self.is_canonical(base) || self.is_formal_transport(base))
        })
    }

    /// For each argument of the family that varies along the line, the function's argument that stands for it, and the
    /// line that it runs through. `None` where one is no argument of its own, or another argument depends on it.
    fn moving_arguments(&self, function: &'a Global<'a>, at: usize, line: Val<'a>) -> Option<Vec<(usize, Val<'a>)>> {
        let (vars, i) = (self.cube(self.global_type(function)).0, self.fresh(self.interval()));
        let (Value::Global(_, declared, _), Value::Global(_, given, _)) =
            (self.whnf(vars.get(at)?.ty), self.whnf(self.at(line, i.value())))
        else {
            return None;
        };
        let (mut moving, mut fixed) = (Vec::new(), Vec::new());
        for (declared, given) in declared.iter().filter_map(Elim::argument).zip(given.iter().filter_map(Elim::argument))
        {
            match self.whnf(declared) {
                _ if !self.depends_on(given, i) => fixed.push(declared),
                Value::Var(var, []) => {
                    let position = vars
                        .iter()
                        .position(|it| it == var)
                        .filter(|it| moving.iter().all(|(other, _)| other != it))?;
                    moving.push((position, self.abstracted(&[i], given)));
                }
                _ => return None,
            }
        }
        fixed.extend((0..at).filter(|other| moving.iter().all(|it| it.0 != *other)).map(|other| vars[other].ty));
        fixed.iter().all(|part| moving.iter().all(|it| !self.mentions(part, vars[it.0]))).then_some(moving)
    }

    pub(crate) fn match_transport(&self, function: &'a Global<'a>, spine: Spine<'a>, transport: Val<'a>) -> Step<'a> {
        let [level, ty, face, base] = self.arguments_of(transport, Cubical::Transp).ok_or(Block::Unknown)?;
        let is_it = |elim: &Elim<'a>| elim.argument().is_some_and(|it| std::ptr::eq(self.whnf(it), transport));
        let at = spine.iter().take_while(|it| it.argument().is_some()).position(is_it).ok_or(Block::Unknown)?;
        let moving = self.moving_arguments(function, at, ty).ok_or(Block::Unknown)?;
        let call = |i: Val<'a>| {
            let mut arguments = spine[..=at].to_vec();
            let filler = self.transp_to(Line { level, ty }, face, base, i);
            for (position, value) in
                moving.iter().map(|(position, line)| (*position, self.at(line, i))).chain([(at, filler)])
            {
                if let Elim::Apply(old, _) = &mut arguments[position] {
                    *old = value;
                }
            }
            self.eliminate(self.global_value(function.id), &arguments)
        };
        let i = self.fresh(self.interval());
        let line = self.line_of(i, self.type_of(call(i.value())).ok_or(Block::Unknown)?).map_err(|_| Block::Unknown)?;
        let start = call(self.endpoint(false));
        Ok(self.eliminate(line.map_or(start, |line| self.transp(line, face, start)), &spine[at + 1..]))
    }
}
