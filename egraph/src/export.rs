//! An e-graph as text: for a reader, for Graphviz, and for extractors.

use std::fmt;

use egraph_serialize::{Cost, Node};

use crate::{EGraph, Id, Op, Snapshot};

/// Each class with its e-nodes.
///
/// ```
/// use celle_egraph::{Arena, EGraph, Op};
///
/// let arena = Arena::new();
/// let mut egraph = EGraph::new(&arena);
/// let leaf = egraph.add(Op(7), &[]);
/// egraph.add_to_class(leaf, Op(8), &[leaf, leaf]);
/// assert_eq!(format!("{egraph:?}"), "{0: [Op(7)[], Op(8)[0, 0]]}");
/// ```
impl fmt::Debug for EGraph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let view = self.view();
        let members = |class: Id| {
            let member = move |node| {
                let children: Vec<usize> = view.children(node).iter().map(|&child| view.find(child).index()).collect();
                fmt::from_fn(move |f| write!(f, "{:?}{children:?}", node.op))
            };
            (class.index(), view.members(class).map(member).collect::<Vec<_>>())
        };
        f.debug_map()
            .entries((0..view.classes.len()).map(Id::new).filter(|&class| view.find(class) == class).map(members))
            .finish()
    }
}

impl Snapshot {
    /// A drawing for Graphviz, with a box around each class. `name` labels the operators.
    ///
    /// ```
    /// # use celle_egraph::{Arena, EGraph, Op};
    /// # let arena = Arena::new();
    /// let mut egraph = EGraph::new(&arena);
    /// let leaf = egraph.add(Op(0), &[]);
    /// egraph.add(Op(1), &[leaf]);
    /// let drawing = egraph.snapshot().to_dot(|op| ["\"x\"", "not"][op.0 as usize].into());
    /// assert!(drawing.contains(r#"n0_0 [label="\"x\""];"#) && drawing.contains("n1_0 -> n0_0 [lhead=cluster_0];"));
    /// ```
    pub fn to_dot(&self, name: impl Fn(Op) -> String) -> String {
        let mut lines = vec!["digraph egraph {".to_owned(), "  compound=true; ordering=out;".to_owned()];
        let mut edges = Vec::new();
        for class in self.classes() {
            lines.push(format!("  subgraph cluster_{} {{ style=dotted;", class.index()));
            for (place, node) in self.members(class).enumerate() {
                let (own, label) = (format!("n{}_{place}", class.index()), name(node.op));
                lines.push(format!(
                    "    {own} [label=\"{}\"];",
                    label.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
                ));
                for child in node.children {
                    // An edge cannot end at the box that it starts in.
                    let head =
                        if *child == class { String::new() } else { format!(" [lhead=cluster_{}]", child.index()) };
                    edges.push(format!("  {own} -> n{}_0{head};", child.index()));
                }
            }
            lines.push("  }".to_owned());
        }
        [lines, edges, vec!["}\n".to_owned()]].concat().join("\n")
    }

    /// The JSON form of the `egraph-serialize` crate, which published extractors read. `describe` gives the name and the cost of
    /// an operator, and `roots` are the classes to extract.
    ///
    /// ```
    /// # use celle_egraph::{Arena, EGraph, Op};
    /// # let arena = Arena::new();
    /// let mut egraph = EGraph::new(&arena);
    /// let leaf = egraph.add(Op(0), &[]);
    /// let root = egraph.add(Op(1), &[leaf]);
    /// let snapshot = egraph.snapshot();
    /// let json = snapshot.to_json([snapshot.class_of(root)], |op| (["x", "not"][op.0 as usize].into(), op.0.into()));
    /// let read: egraph_serialize::EGraph = serde_json::from_str(&json)?;
    /// assert_eq!(read[&read[&read.root_eclasses[0]].nodes[0]].op, "not");
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    pub fn to_json(&self, roots: impl IntoIterator<Item = Id>, describe: impl Fn(Op) -> (String, f64)) -> String {
        let mut file = egraph_serialize::EGraph::default();
        file.root_eclasses.extend(roots.into_iter().map(|class| class.index().to_string().into()));
        for class in self.classes() {
            for (place, node) in self.members(class).enumerate() {
                let ((op, cost), eclass) = (describe(node.op), class.index().to_string().into());
                let children = node.children.iter().map(|child| format!("{}.0", child.index()).into()).collect();
                let node = Node { op, children, eclass, cost: Cost::new(cost).unwrap_or_default(), subsumed: false };
                file.add_node(format!("{}.{place}", class.index()), node);
            }
        }
        serde_json::to_string(&file).expect("an e-graph has string keys") + "\n"
    }
}
