//! A search for a term of a goal's type, for checkers that can try out a text with holes in it.

/// No term that a reader would want is longer.
const LONGEST_TEXT: usize = 400;
const MOST_DEPTH: u32 = 4;

/// A way to fill a hole, which may have holes of its own.
#[derive(Clone)]
pub struct Step {
    pub text: String,
    /// It is the only form that its type has, such as a lambda or a tuple, so it is no choice and costs no depth.
    pub is_forced: bool,
}

/// Checks sketches against one goal.
pub trait Sketcher {
    /// How a hole is written.
    const HOLE: &'static str;

    /// Whether a text without holes has the goal's type.
    fn accepts(&mut self, text: &str) -> bool;

    /// The ways to fill the first hole of `sketch`. None, if the sketch is wrong already.
    fn steps(&mut self, sketch: &str) -> Vec<Step>;

    /// Whether a term can stand after `before` in a sketch with no parentheses round it.
    fn stands_alone(before: &str) -> bool;
}

/// The shallowest term that is found by checking at most `budget` sketches.
pub fn search<S: Sketcher>(sketcher: &mut S, mut budget: u32) -> Option<String> {
    (1..=MOST_DEPTH).find_map(|depth| complete(sketcher, S::HOLE.into(), &[depth], &mut budget))
}

/// Fills the holes of `sketch` from the left. Each may take a term of its own depth.
fn complete<S: Sketcher>(sketcher: &mut S, sketch: String, depths: &[u32], budget: &mut u32) -> Option<String> {
    *budget = budget.checked_sub(1)?;
    let Some((depth, later)) = depths.split_first() else { return sketcher.accepts(&sketch).then_some(sketch) };
    let (before, after) = sketch.split_once(S::HOLE)?;
    sketcher.steps(&sketch).into_iter().find_map(|Step { text, is_forced }| {
        let is_bare = before.is_empty() || !text.contains(' ') || text.starts_with('(') || S::stands_alone(before);
        let filled = if is_bare { format!("{before}{text}{after}") } else { format!("{before}({text}){after}") };
        let depths = [&vec![depth - u32::from(!is_forced); text.matches(S::HOLE).count()][..], later].concat();
        (!depths.contains(&0) && filled.len() < LONGEST_TEXT).then(|| complete(sketcher, filled, &depths, budget))?
    })
}
