//! gSpan as the paper's algorithm 3 states it: one thread, one edge at a time, every pin order a pattern of
//! its own, and each projection a vector of vertices. It is the miner's oracle and its baseline.
//!
//! Edges are followed in their direction only, as a subcircuit has one output. A code is illegal once it
//! breaks a constraint for good: more than N cells, two e-nodes in an e-class, a cycle, a cell left with a pin
//! missing, or more than K e-classes left as inputs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use celle_egraph::Snapshot;

/// `None` for an e-class; an operator and its arity for an e-node.
pub type Label = Option<(u32, usize)>;
/// From, to, their labels, and the pin. An e-class's edge to an e-node has pin 0.
pub type Edge = (usize, usize, Label, usize, Label);
type Projections = Vec<Vec<usize>>;

pub struct Plain {
    labels: Vec<Label>,
    edges: Vec<Vec<(usize, usize)>>,
    limits: [usize; 3],
    deadline: Option<Instant>,
    /// Each code with its support and its number of projections.
    found: Vec<(Vec<Edge>, usize, usize)>,
}

/// `limits` are N, K and the least support. Operators from `cells` on are ports. Gives up at `deadline`.
pub fn mine(
    egraph: &Snapshot,
    cells: u32,
    limits: [usize; 3],
    deadline: Option<Instant>,
) -> Option<Vec<(Vec<Edge>, usize, usize)>> {
    let classes = egraph.classes().len();
    let mut plain =
        Plain { labels: vec![None; classes], edges: vec![Vec::new(); classes], limits, deadline, found: Vec::new() };
    for class in egraph.classes() {
        for node in egraph.members(class).filter(|node| node.op.0 < cells && !node.children.is_empty()) {
            plain.edges[class.index()].push((0, plain.labels.len()));
            plain.labels.push(Some((node.op.0, node.children.len())));
            plain.edges.push(node.children.iter().map(|child| child.index()).enumerate().collect());
        }
    }
    for (edge, projections) in plain.extensions(&[], &(0..classes).map(|class| vec![class]).collect()) {
        plain.subgraph_mining(&mut vec![edge], &projections)?;
    }
    Some(plain.found)
}

fn support(projections: &Projections) -> usize {
    projections.iter().map(|projection| projection[0]).collect::<BTreeSet<_>>().len()
}

/// The vertices from the newest back to the root.
fn rightmost_path(code: &[Edge]) -> Vec<usize> {
    let mut path = vec![code.iter().map(|edge| edge.1).max().unwrap_or(0)];
    while let Some(edge) = code.iter().find(|edge| edge.1 == path[path.len() - 1] && edge.1 != 0) {
        path.push(edge.0);
    }
    path
}

/// The least code of a pattern takes each vertex's edges in the order of their pins.
fn is_minimal(code: &[Edge]) -> bool {
    fn walk(code: &[Edge], vertex: usize, seen: &mut Vec<usize>, least: &mut Vec<Edge>) {
        let mut edges: Vec<&Edge> = code.iter().filter(|edge| edge.0 == vertex).collect();
        edges.sort_by_key(|edge| edge.3);
        for &&(from, to, from_label, pin, to_label) in &edges {
            let is_new = !seen.contains(&to);
            seen.extend(is_new.then_some(to));
            let number = |vertex| seen.iter().position(|&known| known == vertex).unwrap();
            least.push((number(from), number(to), from_label, pin, to_label));
            if is_new {
                walk(code, to, seen, least);
            }
        }
    }
    let mut least = Vec::new();
    walk(code, 0, &mut vec![0], &mut least);
    least == code
}

impl Plain {
    fn subgraph_mining(&mut self, code: &mut Vec<Edge>, projections: &Projections) -> Option<()> {
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            return None;
        }
        let out = |vertex: usize| code.iter().filter(|edge| edge.0 == vertex).count();
        let vertices: BTreeMap<usize, Label> =
            code.iter().flat_map(|edge| [(edge.0, edge.2), (edge.1, edge.4)]).collect();
        let cells = vertices.values().flatten().count();
        let unfinished: Vec<usize> = vertices
            .iter()
            .filter(|(vertex, label)| label.is_some_and(|(_, pins)| out(**vertex) < pins))
            .map(|it| *it.0)
            .collect();
        let inputs: Vec<usize> =
            vertices.iter().filter(|(vertex, label)| label.is_none() && out(**vertex) == 0).map(|it| *it.0).collect();
        let (last, path) = (code[code.len() - 1], rightmost_path(code));
        let mut below = BTreeSet::from([last.1]);
        for _ in 0..code.len() {
            below.extend(code.iter().filter(|edge| below.contains(&edge.0)).map(|edge| edge.1).collect::<Vec<_>>());
        }
        let is_illegal = cells > self.limits[0]
            || last.2.is_none() && out(last.0) > 1
            || below.contains(&last.0)
            || unfinished.iter().any(|vertex| !path.contains(vertex))
            || inputs.iter().filter(|vertex| !path.contains(vertex)).count() > self.limits[1];
        if is_illegal || !is_minimal(code) {
            return Some(());
        }
        if unfinished.is_empty() && cells >= 2 && inputs.len() <= self.limits[1] {
            self.found.push((code.clone(), support(projections), projections.len()));
        }
        for (edge, grown) in self.extensions(code, projections) {
            code.push(edge);
            self.subgraph_mining(code, &grown)?;
            code.pop();
        }
        Some(())
    }

    /// The frequent ways to add one edge from the rightmost path.
    fn extensions(&self, code: &[Edge], projections: &Projections) -> BTreeMap<Edge, Projections> {
        let mut extensions: BTreeMap<Edge, Projections> = BTreeMap::new();
        let path = rightmost_path(code);
        for projection in projections {
            for &from in &path {
                for &(pin, target) in &self.edges[projection[from]] {
                    let to = projection.iter().position(|&vertex| vertex == target).unwrap_or(projection.len());
                    if !code.iter().any(|edge| (edge.0, edge.1, edge.3) == (from, to, pin)) {
                        let grown =
                            projection.iter().copied().chain((to == projection.len()).then_some(target)).collect();
                        extensions
                            .entry((from, to, self.labels[projection[from]], pin, self.labels[target]))
                            .or_default()
                            .push(grown);
                    }
                }
            }
        }
        extensions.retain(|_, projections| support(projections) >= self.limits[2]);
        extensions
    }
}
