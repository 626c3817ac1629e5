//! Hash-consing: finding an e-node by its operator and children.
//!
//! One hash table for all e-nodes would miss the cache at every look-up. So an e-node is first looked for in a short list kept by
//! its newest child, which was touched a moment ago. The table holds the leaves, the e-nodes with many children, and those for which
//! that list has no room.

use std::hash::Hasher;

use hashbrown::HashTable;

use crate::node::{Class, END, INLINE, Node, View, filled};
use crate::{Id, Op};

/// The most e-nodes in a class's own list.
const LISTED: u32 = 12;

/// The e-nodes that are in no list, each with its hash so that growing reads no e-node.
#[derive(Default)]
pub(crate) struct Index(HashTable<(u32, u32)>);

#[inline]
fn hash(op: Op, children: &[Id]) -> u32 {
    let mut hasher = crate::Hasher::default();
    hasher.write_u32(op.0);
    children.iter().for_each(|child| hasher.write_u32(child.0));
    (hasher.finish() >> 32) as u32
}

fn hash_bit(hash: u32) -> u32 {
    1 << (hash >> 27)
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

#[inline]
fn home(arity: u8, [a, b, c]: [Id; INLINE]) -> Option<usize> {
    (1..=INLINE).contains(&arity.into()).then(|| a.max(b).max(c).index())
}

fn hash_of(node: &Node, wide: &[Id]) -> u32 {
    let [start, count, _] = node.children;
    if usize::from(node.arity) > INLINE {
        hash(node.op, &wide[start.index()..][..count.index()])
    } else {
        hash(node.op, &node.children)
    }
}

impl Index {
    /// The e-node with this operator and these children, filled up as it would hold them.
    #[inline(always)]
    pub fn narrow(&self, view: View, op: Op, arity: u8, children: [Id; INLINE]) -> Option<u32> {
        let (key, is_it) =
            (hash(op, &children), |node: &Node| (node.op == op) & (node.children == children) & (node.arity == arity));
        if let Some(home) = home(arity, children).map(|home| &view.classes[home]) {
            let mut next = if home.hashes & hash_bit(key) == 0 { END } else { home.first_listed };
            while let Some(node) = view.nodes.get(next as usize) {
                if is_it(node) {
                    return Some(next);
                }
                next = node.next_listed;
            }
            if home.listed < LISTED {
                return None;
            }
        }
        self.0.find(widened(key), |&(id, held)| held == key && is_it(&view.nodes[id as usize])).map(|entry| entry.0)
    }

    /// The same for any number of children.
    #[inline]
    pub fn find(&self, view: View, op: Op, children: &[Id]) -> Option<u32> {
        if children.len() <= INLINE {
            return self.narrow(view, op, children.len() as u8, filled(children));
        }
        let (key, is_it) = (hash(op, children), |node: &Node| node.op == op && view.children(node) == children);
        self.0.find(widened(key), |&(id, held)| held == key && is_it(&view.nodes[id as usize])).map(|entry| entry.0)
    }

    /// Makes the e-node `id` known.
    #[inline(always)]
    pub fn file(&mut self, id: u32, node: &mut Node, classes: &mut [Class], wide: &[Id]) {
        let key = hash_of(node, wide);
        match home(node.arity, node.children).map(|home| &mut classes[home]).filter(|home| home.listed < LISTED) {
            Some(home) => {
                (home.listed, home.hashes) = (home.listed + 1, home.hashes | hash_bit(key));
                node.next_listed = std::mem::replace(&mut home.first_listed, id);
            }
            None => drop(self.0.insert_unique(widened(key), (id, key), |entry| widened(entry.1))),
        }
    }

    /// Undoes [`Self::file`], before an e-node's children change.
    pub fn unfile(&mut self, id: u32, nodes: &mut [Node], classes: &mut [Class], wide: &[Id]) {
        let node = nodes[id as usize];
        if let Some(home) = home(node.arity, node.children) {
            let (mut before, mut next) = (None::<usize>, classes[home].first_listed);
            while next != END && next != id {
                (before, next) = (Some(next as usize), nodes[next as usize].next_listed);
            }
            match before {
                _ if next == END => {}
                Some(before) => return nodes[before].next_listed = node.next_listed,
                None => return classes[home].first_listed = node.next_listed,
            }
        }
        if let Ok(entry) = self.0.find_entry(widened(hash_of(&node, wide)), |entry| entry.0 == id) {
            entry.remove();
        }
    }
}
