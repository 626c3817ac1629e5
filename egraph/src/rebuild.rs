//! Restoring congruence.
//!
//! No class keeps a list of its readers, which would cost more than all merges together. The older of two classes keeps its name, so
//! the readers of the other all come after that one's first e-node, and one sweep from there repairs them. A repair can merge classes
//! that the sweep has passed. If a few sweeps do not settle that, the lists of readers are made after all.

use crate::node::{END, INLINE, filled};
use crate::{EGraph, Id};

const SWEEPS: usize = 3;

impl EGraph<'_> {
    /// Restores congruence: e-nodes whose children were merged are hashed again, and merged if they collide. After any union, it
    /// takes time linear in the size of the e-graph.
    pub fn rebuild(&mut self) {
        for _ in 0..SWEEPS {
            let mut again = END;
            for id in std::mem::replace(&mut self.first_stale, END)..self.nodes.len() as u32 {
                if self.is_stale(id) {
                    self.repair(id);
                    again = again.min(
                        Some(std::mem::replace(&mut self.first_stale, END)).filter(|&first| first < id).unwrap_or(END),
                    );
                }
            }
            self.first_stale = again;
        }
        if self.first_stale != END {
            self.follow_readers();
        }
        let oldest = self.merged.drain(..).min().map_or(self.parents.len(), Id::index);
        (oldest..self.parents.len()).for_each(|class| self.parents[class] = self.parents[self.parents[class].index()]);
        if cfg!(debug_assertions) {
            self.check_invariants();
        }
    }

    #[inline(always)]
    fn is_stale(&self, id: u32) -> bool {
        let (node, is_merged) = (&self.nodes[id as usize], |child: &Id| self.parents[child.index()] != *child);
        match usize::from(node.arity) {
            1..=INLINE => {
                (is_merged(&node.children[0]) | is_merged(&node.children[1]) | is_merged(&node.children[2])) & node.live
            }
            _ => node.live && self.view().children(node).iter().any(is_merged),
        }
    }

    fn repair(&mut self, id: u32) {
        self.index.unfile(id, &mut self.nodes, &mut self.classes, &self.wide);
        let mut node = self.nodes[id as usize];
        if usize::from(node.arity) > INLINE {
            for place in node.children[0].index()..node.children[0].index() + node.children[1].index() {
                self.wide[place] = self.find(self.wide[place]);
            }
        } else {
            node.children = filled(&node.children.map(|child| self.find(child))[..node.arity.into()]);
        }
        let twin = self.index.find(self.view(), node.op, self.view().children(&node));
        (node.live, node.is_fresh) = (twin.is_none(), true);
        if node.live {
            self.index.file(id, &mut node, &mut self.classes, &self.wide);
            let class = self.find(node.class);
            self.classes[class.index()].new_ops |= node.op.bit();
        }
        self.nodes[id as usize] = node;
        if let Some(twin) = twin {
            self.live -= 1;
            self.merge(node.class, self.nodes[twin as usize].class);
        }
    }

    /// Repairs all that is stale, however far that reaches.
    fn follow_readers(&mut self) {
        let (view, mut readers) = (self.view(), vec![Vec::new(); self.classes.len()]);
        for (node, id) in view.nodes.iter().zip(0..).filter(|(node, _)| node.live) {
            view.children(node).iter().for_each(|&child| readers[view.find(child).index()].push(id));
        }
        let mut pending: Vec<u32> =
            (std::mem::replace(&mut self.first_stale, END)..self.nodes.len() as u32).rev().collect();
        while let Some(id) = pending.pop() {
            let merged = self.merged.len();
            if self.is_stale(id) {
                self.repair(id);
            }
            if let Some(&loser) = self.merged.get(merged) {
                let moved = std::mem::take(&mut readers[loser.index()]);
                pending.extend(&moved);
                readers[self.find(loser).index()].extend(moved);
            }
        }
        self.first_stale = END;
    }

    /// What holds after a rebuild. It takes time linear in the size of the e-graph.
    fn check_invariants(&self) {
        let (view, mut members) = (self.view(), 0);
        assert_eq!(view.nodes.iter().filter(|node| node.live).count(), self.live, "the count of e-nodes is off");
        for class in (0..view.classes.len()).map(Id::new).filter(|&class| view.find(class) == class) {
            for member in view.members(class) {
                assert!(view.find(member.class) == class, "a list of members leaves its class");
                assert!(
                    view.classes[class.index()].ops & member.op.bit() != 0,
                    "a class does not know the operator of a member"
                );
                members += 1;
            }
        }
        assert_eq!(members, self.live, "an e-node is in no list of members");
        for (node, id) in view.nodes.iter().zip(0..).filter(|(node, _)| node.live) {
            let children = view.children(node);
            assert!(children.iter().all(|&child| view.find(child) == child), "a child is no class's name");
            assert!(
                children.iter().all(|child| view.classes[child.index()].first_member < id),
                "a reader comes before its class"
            );
            assert_eq!(
                self.index.find(view, node.op, children),
                Some(id),
                "an e-node is not hash-consed, or has a twin"
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Arena, EGraph, Op};

    #[test]
    #[should_panic(expected = "a child is no class's name")]
    fn a_skipped_repair_breaks_the_invariants() {
        let arena = Arena::new();
        let mut egraph = EGraph::new(&arena);
        let [a, b] = [0, 1].map(|name| egraph.add(Op(name), &[]));
        egraph.add(Op(2), &[a, b]);
        egraph.union(a, b);
        egraph.check_invariants();
    }

    #[test]
    fn merges_that_run_against_the_order_of_e_nodes_reach_the_top() {
        for arity in [2, 5] {
            let arena = Arena::new();
            let mut egraph = EGraph::new(&arena);
            // Two chains of leaves, whose links are added from the top down.
            let [left, right] =
                [100, 200].map(|first| Vec::from_iter((first..first + 20).map(|name| egraph.add(Op(name), &[]))));
            for (chain, level) in (1..20).rev().flat_map(|level| [(&left, level), (&right, level)]) {
                egraph.add_to_class(chain[level], Op(0), &vec![chain[level - 1]; arity]);
            }
            egraph.union(left[0], right[0]);
            egraph.rebuild();
            assert_eq!((egraph.find(left[19]), egraph.enodes()), (egraph.find(right[19]), 40 + 19));
        }
    }
}
