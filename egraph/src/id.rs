//! The names of operators and e-classes.

/// An operator. Those that rules use should be small numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Op(pub u32);

impl Op {
    /// One of 32 bits, by which sets of operators are told apart at a glance.
    #[inline]
    pub(crate) fn bit(self) -> u32 {
        1 << (self.0 % 32)
    }
}

/// An e-class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub(crate) u32);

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
