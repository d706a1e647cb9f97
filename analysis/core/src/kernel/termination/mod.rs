//! Termination by size change: along every circle of calls, some argument must get smaller, or a result more guarded.

mod calls;
mod compare;
mod matrix;

use rustc_hash::FxHashMap;

use super::Member;
use crate::eval::{Context, Env, Machine, Refinements, Val};
use crate::syntax::GlobalId;
use calls::Calls;
use matrix::Matrix;

const SECOND_TRY_STEPS: u32 = 1_000_000;

/// A call in a clause.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub caller: GlobalId,
    pub clause: usize,
    pub callee: GlobalId,
    /// How many calls of the same function come before it in the clause.
    pub rank: usize,
    /// The call itself. Read it under `refinements`.
    pub value: Val<'a>,
    pub context: Context<'a>,
    /// The values of the clause's variables.
    pub env: Env<'a>,
    pub refinements: Refinements<'a>,
}

pub enum Termination<'a> {
    Terminates,
    /// Nothing gets smaller along these calls, of which the last leads back to the first.
    MayLoop(Vec<Call<'a>>),
    /// Part of a clause is unknown, or the fuel has run out.
    Undecided,
}

/// Some calls in a row, and what they do to the arguments.
#[derive(Clone)]
struct Chain {
    matrix: Matrix,
    calls: Vec<usize>,
}

impl<'a> Machine<'a> {
    /// Calls of the members that are not functions, or are left out of `block`, do not count. `enter` is told whose
    /// clauses are read next.
    pub fn termination(&self, block: &[Member<'_>], enter: &dyn Fn(GlobalId)) -> Termination<'a> {
        let mut verdict = Termination::Terminates;
        for circle in circles(block) {
            let mut outcome = self.check_circle(&circle, false, enter);
            if matches!(outcome, Termination::MayLoop(_)) {
                // Unfolding a function that does loop may never end.
                outcome =
                    self.within_steps(SECOND_TRY_STEPS, || self.check_circle(&circle, true, enter)).unwrap_or(outcome);
            }
            match outcome {
                Termination::Terminates => {}
                Termination::Undecided => verdict = outcome,
                Termination::MayLoop(_) => return outcome,
            }
        }
        verdict
    }

    fn check_circle(
        &self,
        circle: &[Member<'_>],
        unfolds_base_cases: bool,
        enter: &dyn Fn(GlobalId),
    ) -> Termination<'a> {
        let mut found = Calls::new(self, circle, unfolds_base_cases);
        for member in circle {
            enter(member.id);
            found.add_function(*member);
        }
        let Calls { calls, is_complete, depth, .. } = found;
        let mut chains: FxHashMap<(GlobalId, GlobalId), Vec<Chain>> = FxHashMap::default();
        let mut waiting: std::collections::VecDeque<_> = calls
            .iter()
            .enumerate()
            .map(|(at, (_, matrix))| Chain { matrix: matrix.clone(), calls: vec![at] })
            .collect();
        while let Some(chain) = waiting.pop_front().filter(|_| self.tick()) {
            let (from, to) = (calls[chain.calls[0]].0.caller, calls[chain.calls[chain.calls.len() - 1]].0.callee);
            let known = chains.entry((from, to)).or_default();
            self.spend(known.len() * chain.matrix.len());
            if known.iter().any(|other| other.matrix.is_no_better_than(&chain.matrix)) {
                continue;
            }
            if from == to && chain.matrix.may_loop(depth) {
                return Termination::MayLoop(chain.calls.iter().map(|at| calls[*at].0).collect());
            }
            for (at, (_, matrix)) in calls.iter().enumerate().filter(|(_, (call, _))| call.caller == to) {
                let matrix = chain.matrix.then(matrix, depth);
                waiting.push_back(Chain { matrix, calls: [&chain.calls[..], &[at]].concat() });
            }
            known.retain(|other| !chain.matrix.is_no_better_than(&other.matrix));
            known.push(chain);
        }
        if is_complete && !self.is_exhausted() { Termination::Terminates } else { Termination::Undecided }
    }
}

/// The groups of functions that can each reach the others by calls.
fn circles<'m>(block: &[Member<'m>]) -> Vec<Vec<Member<'m>>> {
    let mut graph = petgraph::Graph::<Member<'m>, ()>::new();
    let functions = block.iter().filter(|member| member.clauses.is_some());
    let nodes: FxHashMap<_, _> = functions.map(|member| (member.id, graph.add_node(*member))).collect();
    for caller in graph.node_indices() {
        for body in graph[caller].clauses.into_iter().flatten().filter_map(|clause| clause.body.as_ref()) {
            body.visit_names(&mut |id| _ = nodes.get(&id).map(|callee| graph.update_edge(caller, *callee, ())));
        }
    }
    let mut groups = petgraph::algo::kosaraju_scc(&graph);
    groups.retain(|group| group.len() > 1 || graph.contains_edge(group[0], group[0]));
    groups.iter_mut().for_each(|group| group.sort());
    groups.iter().map(|group| group.iter().map(|node| graph[*node]).collect()).collect()
}
