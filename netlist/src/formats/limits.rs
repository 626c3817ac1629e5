//! Limits on input, far above real use, past which a file is refused.

/// The bytes of a file, after decompression.
pub(crate) const FILE_BYTES: u64 = 2 << 30;
/// A compressed file may always expand to this many bytes, and beyond that by this factor.
pub(crate) const EXPANSION: (u64, u64) = (64 << 20, 200);
/// The nesting of brackets, groups, modules and subcircuits.
pub(crate) const NESTING: usize = 200;
/// The bits of a bus or an expression.
pub(crate) const BUS_BITS: usize = 1 << 20;
/// The transistors and nested instances of one cell.
pub(crate) const CELL_DEVICES: usize = 20_000;

/// The nets and gates that a circuit file of `bytes` bytes may describe. The part that grows with the
/// file lets a few lines that claim or multiply out to billions fail at once.
pub(crate) fn nodes(bytes: usize) -> usize {
    bytes.saturating_mul(200).saturating_add(2 << 20).min(100_000_000)
}
