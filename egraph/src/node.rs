//! How e-nodes and e-classes are stored, and the view of them that threads can share.

use crate::{Id, Op};

/// Ends a list of e-nodes.
pub(crate) const END: u32 = u32::MAX;
/// The most children that an e-node holds itself.
pub(crate) const INLINE: usize = 3;

/// Half a line of the processor's cache.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Node {
    pub op: Op,
    /// Filled up with its first child. If it has more than [`INLINE`]: where they start among the wide ones, and how many they are.
    pub children: [Id; INLINE],
    /// The class that it joined, which may have been merged since.
    pub class: Id,
    pub next_member: u32,
    /// The next e-node in the list of its newest child.
    pub next_listed: u32,
    /// At most one more than [`INLINE`].
    pub arity: u8,
    /// False once it has turned out to repeat another e-node.
    pub live: bool,
    /// Whether it is new, or was repaired, since rules were last tried at it. Otherwise only those that look for something new below it
    /// are due.
    pub is_fresh: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Class {
    /// The first is the e-node that the class was made for, so all that read the class come after it.
    pub first_member: u32,
    pub last_member: u32,
    /// The bits of its members' operators, and of those that are new since saturation last looked.
    pub ops: u32,
    pub new_ops: u32,
    /// The e-nodes whose newest child it is, and how many were ever listed.
    pub first_listed: u32,
    pub listed: u32,
    /// A bit for the hash of each of those, which spares most look-ups the walk.
    pub hashes: u32,
}

/// The children of an e-node of at most [`INLINE`], as it holds them.
#[inline]
pub(crate) fn filled(children: &[Id]) -> [Id; INLINE] {
    let first = children.first().copied().unwrap_or_default();
    std::array::from_fn(|pin| children.get(pin).copied().unwrap_or(first))
}

#[derive(Clone, Copy)]
pub(crate) struct View<'g> {
    pub nodes: &'g [Node],
    pub classes: &'g [Class],
    /// A forest over the classes, in which the oldest of those that were merged is the root.
    pub parents: &'g [Id],
    pub wide: &'g [Id],
}

impl<'g> View<'g> {
    #[inline]
    pub fn find(self, mut id: Id) -> Id {
        while self.parents[id.index()] != id {
            id = self.parents[id.index()];
        }
        id
    }

    #[inline]
    pub fn children(self, node: &'g Node) -> &'g [Id] {
        let [start, count, _] = node.children;
        node.children.get(..node.arity.into()).unwrap_or_else(|| &self.wide[start.index()..][..count.index()])
    }

    /// The live e-nodes of a class, by its present name.
    #[inline]
    pub fn members(self, class: Id) -> impl Iterator<Item = &'g Node> {
        let at = move |index: u32| self.nodes.get(index as usize);
        std::iter::successors(at(self.classes[class.index()].first_member), move |node| at(node.next_member))
            .filter(|node| node.live)
    }
}
