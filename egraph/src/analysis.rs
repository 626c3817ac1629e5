//! Facts about e-classes.

use std::ops::Index;

use crate::{EGraph, Id, Op};

/// Works out a fact about each e-class from the facts about the children of its e-nodes.
///
/// ```
/// use celle_egraph::{Analysis, Arena, EGraph, Op};
///
/// /// The fewest levels in which a class can be computed.
/// struct Arrival;
///
/// impl Analysis for Arrival {
///     type Fact = u32;
///
///     fn make(&self, _: Op, children: &[u32]) -> u32 {
///         children.iter().map(|level| level + 1).max().unwrap_or(0)
///     }
///
///     fn join(&self, a: &u32, b: &u32) -> u32 {
///         *a.min(b)
///     }
/// }
///
/// let (x, not, arena) = (Op(0), Op(1), Arena::new());
/// let mut egraph = EGraph::new(&arena);
/// let leaf = egraph.add(x, &[]);
/// let [twice, thrice] = [2, 3].map(|times| (0..times).fold(leaf, |inner, _| egraph.add(not, &[inner])));
/// assert_eq!(egraph.analyse(&Arrival)[thrice], 3);
/// egraph.union(twice, leaf);
/// assert_eq!(egraph.analyse(&Arrival)[thrice], 1);
/// ```
pub trait Analysis {
    /// What is known of a class.
    type Fact: Clone + PartialEq + Sync;

    /// What one e-node says of its class.
    fn make(&self, op: Op, children: &[Self::Fact]) -> Self::Fact;

    /// What two facts about one class say together. E-graphs have cycles, so joining must come to rest: as with a minimum of whole
    /// numbers, or a union of sets.
    fn join(&self, a: &Self::Fact, b: &Self::Fact) -> Self::Fact;
}

/// No analysis.
impl Analysis for () {
    type Fact = ();

    fn make(&self, _: Op, _: &[()]) {}

    fn join(&self, (): &(), (): &()) {}
}

/// A fact for each id that an e-graph had given out when it was analysed.
#[derive(Clone, Debug)]
pub struct Facts<F>(Vec<F>);

impl<F> Index<Id> for Facts<F> {
    type Output = F;

    fn index(&self, id: Id) -> &F {
        &self.0[id.index()]
    }
}

impl EGraph<'_> {
    /// Rebuilds the e-graph, and goes over its e-nodes until no fact changes.
    pub fn analyse<A: Analysis>(&mut self, analysis: &A) -> Facts<A::Fact> {
        self.rebuild();
        let (view, mut children) = (self.view(), Vec::new());
        let mut facts: Vec<Option<A::Fact>> = vec![None; view.classes.len()];
        // For each class, the sweep that last changed it.
        let (mut changed, mut is_settled) = (vec![0; facts.len()], false);
        for sweep in 1_u32.. {
            if std::mem::replace(&mut is_settled, true) {
                break;
            }
            for node in view.nodes.iter().filter(|node| node.live) {
                if sweep > 1 && view.children(node).iter().all(|child| changed[child.index()] + 1 < sweep) {
                    continue;
                }
                children.clear();
                children.extend(view.children(node).iter().map_while(|child| facts[child.index()].clone()));
                if children.len() == view.children(node).len() {
                    let (class, own) = (view.find(node.class).index(), analysis.make(node.op, &children));
                    let joined = Some(facts[class].as_ref().map(|known| analysis.join(known, &own)).unwrap_or(own));
                    if joined != facts[class] {
                        (facts[class], changed[class], is_settled) = (joined, sweep, false);
                    }
                }
            }
        }
        Facts(
            view.parents
                .iter()
                .map(|class| facts[class.index()].clone().expect("every class was built from leaves"))
                .collect(),
        )
    }
}
