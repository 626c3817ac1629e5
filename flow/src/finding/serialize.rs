//! E-graphs in the JSON format of `egraph-serialize`.
//!
//! An operator is a cell's name, or `const:0`, `const:1`, `input:N` or `output:N`. When reading, any
//! other operator without children is an input too.

use celle_egraph::{Arena, EGraph, Id};
use celle_netlist::Library;
use celle_netlist::formats::{FormatError, Source};
use egraph_serialize::{ClassId, Node};

use super::{BoundRules, FindError, RuleSet, Saturated};
use crate::hash::HashMap;

impl Saturated {
    /// The e-graph as JSON. An e-node's cost is its cell's area, and the outputs are the roots.
    pub fn to_json(&self) -> String {
        let library = &self.language.library;
        let is_root =
            |&class: &Id| self.egraph.members(class).any(|node| node.op >= self.language.terminal(2 + self.inputs));
        self.egraph.to_json(self.egraph.classes().filter(is_root), |op| {
            match (self.language.cell(op), (op.0 as usize).wrapping_sub(library.cells.len())) {
                (Some(cell), _) => (self.language.name(cell), library[library.first(cell)].area),
                (None, value @ (0 | 1)) => (format!("const:{value}"), 0.0),
                (None, number) if number - 2 < self.inputs => (format!("input:{}", number - 2), 0.0),
                (None, number) => (format!("output:{}", number - 2 - self.inputs), 0.0),
            }
        })
    }

    /// Reads an e-graph over the cells of `library`, and applies `rules` to it.
    pub fn from_json(source: &Source, library: &Library, rules: &RuleSet) -> Result<Self, FindError> {
        let invalid = |cause: String| FormatError::new(source.name(), cause);
        let file: egraph_serialize::EGraph = serde_json::from_str(&source.text())
            .map_err(|error| super::rule_text::error(source.name(), error.line(), error))?;
        let nodes: Vec<&Node> = file.nodes.values().collect();
        let is_input = |node: &Node| {
            node.children.is_empty()
                && library.find(&node.op).is_none()
                && !["const:0", "const:1"].contains(&node.op.as_str())
        };
        let mut terminals: HashMap<&str, usize> = [("const:0", 0), ("const:1", 1)].into_iter().collect();
        for node in nodes.iter().filter(|node| is_input(node)) {
            let next = terminals.len();
            terminals.entry(&node.op).or_insert(next);
        }
        let inputs = terminals.len() - 2;

        // An e-node is added once each of its children's classes has a member, so cycles are no obstacle.
        let mut readers: HashMap<&ClassId, Vec<usize>> = HashMap::default();
        let mut operands = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            let class = |child| {
                file.nodes
                    .get(child)
                    .map(|child| &child.eclass)
                    .ok_or_else(|| invalid(format!("there is no e-node `{child}`")))
            };
            operands.push(node.children.iter().map(class).collect::<Result<Vec<_>, _>>()?);
            operands[index].iter().for_each(|&class| readers.entry(class).or_default().push(index));
        }
        let mut waiting: Vec<usize> = operands.iter().map(Vec::len).collect();
        let mut ready: Vec<usize> = (0..nodes.len()).rev().filter(|&index| waiting[index] == 0).collect();
        let (rules, arena) = (BoundRules::new(library, rules), Arena::new());
        let language = &rules.language;
        let bindings: HashMap<String, _> =
            library.iter().map(|(id, _)| (language.name(id), language.operator(id))).collect();
        let mut egraph = EGraph::new(&arena);
        let mut classes: HashMap<&ClassId, Id> = HashMap::default();
        while let Some(index) = ready.pop() {
            let (Node { op: name, eclass, .. }, operands) = (nodes[index], &operands[index]);
            let (op, order) = match bindings.get(name.as_str()) {
                Some((op, order)) if order.len() == operands.len() => (*op, &order[..]),
                None if operands.len() == usize::from(name.starts_with("output:")) => {
                    let next = terminals.len();
                    (language.terminal(*terminals.entry(name).or_insert(next)), &[0][..operands.len()])
                }
                _ => {
                    return Err(
                        invalid(format!("the library has no cell `{name}` with {} inputs", operands.len())).into()
                    );
                }
            };
            let children: Vec<Id> = order.iter().map(|&pin| classes[operands[pin]]).collect();
            let id = egraph.add(op, &children);
            egraph.union(*classes.entry(eclass).or_insert(id), id);
            for reader in readers.remove(eclass).unwrap_or_default() {
                waiting[reader] -= 1;
                ready.extend((waiting[reader] == 0).then_some(reader));
            }
        }
        if let Some(stuck) = waiting.iter().position(|&children| children > 0) {
            return Err(invalid(format!("an e-node of e-class `{}` leads to no input", nodes[stuck].eclass)).into());
        }
        egraph.rebuild();
        Ok(Self::saturate(egraph, &rules, inputs))
    }
}
