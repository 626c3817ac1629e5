//! E-nodes, hash-consing and congruence closure.
//!
//! An e-class is named by one of its e-nodes. Its members, and the e-nodes that read it, are linked
//! lists in flat vectors, so a union joins two classes in constant time and nothing is allocated per
//! class. Repairing the readers of a merged class is deferred to [`EGraph::rebuild`].
//!
//! One hash table for all e-nodes would miss the cache at every look-up. So an e-node is first looked for in a
//! short list kept by its newest child, which was touched a moment ago. The table holds the leaves, and the
//! e-nodes for which that list has no room.

use std::hash::Hasher;

use hashbrown::HashTable;

use crate::union_find::UnionFind;
use crate::{Id, Op};

/// The memory that an [`EGraph`] keeps its e-nodes' children in.
#[derive(Default)]
pub struct Arena(bumpalo::Bump);

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Self::default()
    }
}

const END: u32 = u32::MAX;
/// The most e-nodes in a class's own list.
const LISTED: u8 = 12;

pub(crate) struct Node<'a> {
    pub op: Op,
    /// The next member of its class, in a ring.
    next: Id,
    pub children: &'a mut [Id],
    /// False once it has turned out to repeat another e-node.
    pub live: bool,
    /// If it names a class: the last link in the ring of its readers, and its members and readers counted.
    last_reader: u32,
    weight: u32,
    /// If it names a class: the bits of its members' operators, the first e-node of its list, and how many were
    /// ever listed. Once that is [`LISTED`], further ones go to the table.
    pub ops: u32,
    first_listed: u32,
    listed: u8,
    /// A bit for the hash of each e-node ever listed, which spares most look-ups the walk.
    hashes: u16,
    /// The next e-node in the list that holds this one.
    next_listed: u32,
}

impl Node<'_> {
    #[inline]
    fn is(&self, op: Op, children: &[Id]) -> bool {
        self.op == op
            && self.children.len() == children.len()
            && self.children.iter().zip(children).all(|(a, b)| a == b)
    }
}

/// A set of terms, with an equivalence that is closed under congruence after each [`Self::rebuild`].
pub struct EGraph<'a> {
    arena: &'a Arena,
    pub(crate) nodes: Vec<Node<'a>>,
    sets: UnionFind,
    live: usize,
    /// The live e-nodes that are in no list, by operator and children, each with its hash so that growing reads no e-node.
    table: HashTable<(Id, u32)>,
    /// A reader, and the next link.
    links: Vec<(Id, u32)>,
    /// E-nodes with a child that is no longer a class's name.
    stale: Vec<Id>,
    /// E-nodes added or repaired, and classes merged, since saturation last looked.
    pub(crate) fresh: Vec<Id>,
    pub(crate) merged: Vec<Id>,
}

fn hash(op: Op, children: &[Id]) -> u32 {
    let mut hasher = crate::Hasher::default();
    hasher.write_u32(op.0);
    children.iter().for_each(|child| hasher.write_u32(child.0));
    (hasher.finish() >> 32) as u32
}

fn hash_bit(hash: u32) -> u16 {
    1 << (hash >> 28)
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<'a> EGraph<'a> {
    /// An empty e-graph.
    pub fn new(arena: &'a Arena) -> Self {
        let (nodes, links, stale, fresh, merged) = Default::default();
        Self { arena, nodes, sets: UnionFind::default(), live: 0, table: HashTable::new(), links, stale, fresh, merged }
    }

    /// Makes room for this many more e-nodes, so that adding them moves nothing. Room left unused is never touched.
    pub fn reserve(&mut self, enodes: usize) {
        self.nodes.reserve(enodes);
        self.links.reserve(3 * enodes);
        self.fresh.reserve(enodes);
    }

    /// The number of e-nodes. It is exact after [`Self::rebuild`].
    pub fn enodes(&self) -> usize {
        self.live
    }

    /// The present name of a class.
    #[inline]
    pub fn find(&self, id: Id) -> Id {
        self.sets.find(id)
    }

    /// The class of `op` applied to `children`, which is new unless that e-node exists.
    pub fn add(&mut self, op: Op, children: &[Id]) -> Id {
        let mut buffer = [Id::default(); 8];
        match buffer.get_mut(..children.len()) {
            Some(copy) => {
                copy.iter_mut().zip(children).for_each(|(copy, child)| *copy = *child);
                self.add_to(None, op, copy)
            }
            None => self.add_to(None, op, &mut children.to_vec()),
        }
    }

    /// Finds or adds an e-node. A new one joins `class` if that is given, which saves making a class only to merge it.
    pub(crate) fn add_to(&mut self, class: Option<Id>, op: Op, children: &mut [Id]) -> Id {
        children.iter_mut().for_each(|child| *child = self.sets.find(*child));
        if let Some(known) = self.look_up(op, children) {
            return self.sets.find(known);
        }
        let class = class.map(|class| self.sets.find(class));
        let id = self.sets.push(class);
        let next = class.map_or(id, |class| {
            self.nodes[class.index()].ops |= op.bit();
            std::mem::replace(&mut self.nodes[class.index()].next, id)
        });
        let stored = self.arena.0.alloc_slice_fill_with(children.len(), |pin| children[pin]);
        self.nodes.push(Node {
            op,
            next,
            children: stored,
            live: true,
            last_reader: END,
            weight: 1,
            ops: op.bit(),
            first_listed: END,
            listed: 0,
            hashes: 0,
            next_listed: END,
        });
        self.file(id);
        for child in children {
            let link = self.links.len() as u32;
            self.links.push((id, link));
            self.join_readers(*child, link, 1);
        }
        self.fresh.push(id);
        class.unwrap_or(id)
    }

    /// Splices the ring of readers that ends at `last` into that of `class`.
    fn join_readers(&mut self, class: Id, last: u32, weight: u32) {
        let node = &mut self.nodes[class.index()];
        node.weight += weight;
        if last != END {
            let own = std::mem::replace(&mut node.last_reader, last);
            if own != END {
                (self.links[own as usize].1, self.links[last as usize].1) =
                    (self.links[last as usize].1, self.links[own as usize].1);
            }
        }
    }

    /// Merges two classes, and says whether they were distinct. Congruence waits for [`Self::rebuild`].
    #[inline]
    pub fn union(&mut self, a: Id, b: Id) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return false;
        }
        let (winner, loser) =
            if self.nodes[a.index()].weight >= self.nodes[b.index()].weight { (a, b) } else { (b, a) };
        let mut stale = std::mem::take(&mut self.stale);
        stale.extend(self.readers(loser));
        self.stale = stale;
        self.sets.link(winner, loser);
        let Node { next, last_reader, weight, ops, .. } = self.nodes[loser.index()];
        self.nodes[winner.index()].ops |= ops;
        self.nodes[loser.index()].next = std::mem::replace(&mut self.nodes[winner.index()].next, next);
        self.join_readers(winner, last_reader, weight);
        self.merged.push(winner);
        true
    }

    /// Restores congruence: e-nodes whose children were merged are hashed again, and merged if they collide.
    pub fn rebuild(&mut self) {
        while let Some(id) = self.stale.pop() {
            let node = &self.nodes[id.index()];
            if !node.live || node.children.iter().all(|&child| self.sets.find(child) == child) {
                continue;
            }
            self.unfile(id);
            self.nodes[id.index()].children.iter_mut().for_each(|child| *child = self.sets.find(*child));
            let node = &self.nodes[id.index()];
            match self.look_up(node.op, node.children) {
                None => {
                    self.file(id);
                    self.fresh.push(id);
                }
                Some(twin) => {
                    self.nodes[id.index()].live = false;
                    self.union(id, twin);
                }
            }
        }
        if cfg!(debug_assertions) {
            self.check_invariants();
        }
    }

    /// What holds after a rebuild. It takes time linear in the size of the e-graph.
    fn check_invariants(&self) {
        let all = || self.nodes.iter().enumerate().map(|(index, node)| (Id::new(index), node));
        assert_eq!(all().filter(|(_, node)| node.live).count(), self.live, "the count of e-nodes is off");
        // For each e-node, the children that list it as a reader.
        let (mut listed, mut members) = (vec![0; self.nodes.len()], 0);
        for (class, head) in all().filter(|&(id, _)| self.find(id) == id) {
            self.readers(class).for_each(|reader| listed[reader.index()] += 1);
            for member in self.members(class) {
                assert!(self.find(member.next) == class, "a ring of members leaves its class");
                assert!(head.ops & member.op.bit() != 0, "a class does not know the operator of a member");
                members += 1;
            }
        }
        assert_eq!(members, self.live, "an e-node is in no ring of members");
        for (id, node) in all().filter(|(_, node)| node.live) {
            assert!(node.children.iter().all(|&child| self.find(child) == child), "a child is no class's name");
            assert_eq!(self.look_up(node.op, node.children), Some(id), "an e-node is not hash-consed, or has a twin");
            assert_eq!(listed[id.index()], node.children.len(), "a child does not know its reader");
        }
    }

    /// The e-node with this operator and these children.
    #[inline(always)]
    fn look_up(&self, op: Op, children: &[Id]) -> Option<Id> {
        let key = hash(op, children);
        if let Some(home) = children.iter().max().map(|home| &self.nodes[home.index()]) {
            let mut next = if home.hashes & hash_bit(key) == 0 { END } else { home.first_listed };
            while let Some(node) = self.nodes.get(next as usize) {
                if node.is(op, children) {
                    return Some(Id(next));
                }
                next = node.next_listed;
            }
            if home.listed < LISTED {
                return None;
            }
        }
        self.table
            .find(widened(key), |&(id, held)| held == key && self.nodes[id.index()].is(op, children))
            .map(|entry| entry.0)
    }

    /// Makes an e-node known to [`Self::look_up`].
    #[inline(always)]
    fn file(&mut self, id: Id) {
        self.live += 1;
        let node = &self.nodes[id.index()];
        let key = hash(node.op, node.children);
        match node.children.iter().max().map(|home| home.index()).filter(|&home| self.nodes[home].listed < LISTED) {
            Some(home) => {
                self.nodes[home].listed += 1;
                self.nodes[home].hashes |= hash_bit(key);
                self.nodes[id.index()].next_listed = std::mem::replace(&mut self.nodes[home].first_listed, id.0);
            }
            None => {
                self.table.insert_unique(widened(key), (id, key), |entry| widened(entry.1));
            }
        }
    }

    /// Undoes [`Self::file`], before an e-node's children change.
    fn unfile(&mut self, id: Id) {
        self.live -= 1;
        let node = &self.nodes[id.index()];
        let (after, key) = (node.next_listed, hash(node.op, node.children));
        if let Some(home) = node.children.iter().max().map(|home| home.index()) {
            let (mut before, mut next) = (None::<usize>, self.nodes[home].first_listed);
            while next != END && next != id.0 {
                (before, next) = (Some(next as usize), self.nodes[next as usize].next_listed);
            }
            match before {
                _ if next == END => {}
                Some(before) => return self.nodes[before].next_listed = after,
                None => return self.nodes[home].first_listed = after,
            }
        }
        if let Ok(entry) = self.table.find_entry(widened(key), |entry| entry.0 == id) {
            entry.remove();
        }
    }

    /// The live e-nodes in the class of `id`.
    #[inline]
    pub(crate) fn members(&self, id: Id) -> impl Iterator<Item = &Node<'a>> {
        let first = &self.nodes[id.index()];
        std::iter::successors(Some(first), move |node| (node.next != id).then(|| &self.nodes[node.next.index()]))
            .filter(|node| node.live)
    }

    /// The e-nodes, live or not, that read a class.
    fn readers(&self, class: Id) -> impl Iterator<Item = Id> {
        let last = self.nodes[class.index()].last_reader;
        let links = std::iter::successors((last != END).then_some(last), move |&link| {
            Some(self.links[link as usize].1).filter(|&next| next != last)
        });
        links.map(|link| self.links[link as usize].0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
}
