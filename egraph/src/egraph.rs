//! E-nodes, hash-consing and congruence closure.
//!
//! An e-class is named by one of its e-nodes. Its members, and the e-nodes that read it, are linked
//! lists in flat vectors, so a union joins two classes in constant time and nothing is allocated per
//! class. Repairing the readers of a merged class is deferred to [`EGraph::rebuild`].

use std::hash::Hasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::union_find::UnionFind;

/// The memory that an [`EGraph`] keeps its e-nodes' children in.
#[derive(Default)]
pub struct Arena(bumpalo::Bump);

impl Arena {
    /// An empty arena.
    pub fn new() -> Self {
        Self::default()
    }
}

/// An operator. Those that rules use should be small numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Op(pub u32);

/// An e-class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

impl Id {
    /// The id with this index.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// A dense index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

const END: u32 = u32::MAX;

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
}

/// A set of terms, with an equivalence that is closed under congruence after each [`Self::rebuild`].
pub struct EGraph<'a> {
    arena: &'a Arena,
    pub(crate) nodes: Vec<Node<'a>>,
    sets: UnionFind,
    /// The live e-nodes, by operator and children, each with its hash so that growing reads no e-node.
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

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<'a> EGraph<'a> {
    /// An empty e-graph.
    pub fn new(arena: &'a Arena) -> Self {
        let (nodes, links, stale, fresh, merged) = Default::default();
        Self { arena, nodes, sets: UnionFind::default(), table: HashTable::new(), links, stale, fresh, merged }
    }

    /// The number of e-nodes. It is exact after [`Self::rebuild`].
    pub fn enodes(&self) -> usize {
        self.table.len()
    }

    /// The present name of a class.
    #[inline]
    pub fn find(&self, id: Id) -> Id {
        self.sets.find(id)
    }

    /// The class of `op` applied to `children`, which is new unless that e-node exists.
    pub fn add(&mut self, op: Op, children: &[Id]) -> Id {
        self.add_to(None, op, &mut children.to_vec())
    }

    /// Finds or adds an e-node. A new one joins `class` if that is given, which saves making a class only to merge it.
    pub(crate) fn add_to(&mut self, class: Option<Id>, op: Op, children: &mut [Id]) -> Id {
        children.iter_mut().for_each(|child| *child = self.sets.find(*child));
        let (nodes, key) = (&self.nodes, hash(op, children));
        let same = |&(id, held): &(Id, u32)| {
            held == key && nodes[id.index()].op == op && nodes[id.index()].children == children
        };
        let slot = match self.table.entry(widened(key), same, |entry| widened(entry.1)) {
            Entry::Occupied(entry) => return self.sets.find(entry.get().0),
            Entry::Vacant(slot) => slot,
        };
        let class = class.map(|class| self.sets.find(class));
        let id = self.sets.push(class);
        slot.insert((id, key));
        let next = class.map_or(id, |class| std::mem::replace(&mut self.nodes[class.index()].next, id));
        self.nodes.push(Node {
            op,
            next,
            children: self.arena.0.alloc_slice_copy(children),
            live: true,
            last_reader: END,
            weight: 1,
        });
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
        let Node { next, last_reader, weight, .. } = self.nodes[loser.index()];
        self.nodes[loser.index()].next = std::mem::replace(&mut self.nodes[winner.index()].next, next);
        self.join_readers(winner, last_reader, weight);
        self.merged.push(winner);
        true
    }

    /// Restores congruence: e-nodes whose children were merged are hashed again, and merged if they collide.
    pub fn rebuild(&mut self) {
        while let Some(id) = self.stale.pop() {
            let node = &mut self.nodes[id.index()];
            if !node.live || node.children.iter().all(|&child| self.sets.find(child) == child) {
                continue;
            }
            if let Ok(entry) = self.table.find_entry(widened(hash(node.op, node.children)), |entry| entry.0 == id) {
                entry.remove();
            }
            node.children.iter_mut().for_each(|child| *child = self.sets.find(*child));
            let (nodes, node) = (&self.nodes, &self.nodes[id.index()]);
            let key = hash(node.op, node.children);
            let same = |(other, _): &(Id, u32)| {
                nodes[other.index()].op == node.op && nodes[other.index()].children == node.children
            };
            match self.table.entry(widened(key), same, |entry| widened(entry.1)) {
                Entry::Vacant(slot) => {
                    slot.insert((id, key));
                    self.fresh.push(id);
                }
                Entry::Occupied(entry) => {
                    let twin = entry.get().0;
                    self.nodes[id.index()].live = false;
                    self.union(id, twin);
                }
            }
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
    pub(crate) fn readers(&self, class: Id) -> impl Iterator<Item = Id> {
        let last = self.nodes[class.index()].last_reader;
        let links = std::iter::successors((last != END).then_some(last), move |&link| {
            Some(self.links[link as usize].1).filter(|&next| next != last)
        });
        links.map(|link| self.links[link as usize].0)
    }
}
