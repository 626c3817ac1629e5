//! Growing some of a pattern's projections by one cell.
//!
//! A projection is a row of `u32`: the e-class of each net, then the number of the paper's projections
//! that it stands for. Rows are sorted by their first word, the root. A subcircuit has one row, whatever
//! its symmetries. It is reached from one parent only, by the gate that comes last in its minimal code;
//! where a symmetry of the pattern lets several gates come last, by the one with the greatest e-class.

use std::cell::RefCell;
use std::ops::Range;

use crate::code::{Code, Gate, MOST_INPUTS, MOST_NETS};
use crate::graph::Graph;
use crate::minimal::minimal;
use crate::store::{Buffer, Store};
use crate::{HashMap, MineError, Params};

/// What one batch of rows gives of one larger pattern.
pub(crate) struct Part {
    pub code: Code,
    /// Where its rows are in the batch's buffer. A pattern that cannot grow has only its distinct roots there.
    pub words: Range<usize>,
    pub roots: usize,
    pub first_root: u32,
    pub last_root: u32,
    pub projections: u64,
}

/// One way to add a gate to a pattern, if it passed the minimality check.
struct Growth {
    part: usize,
    /// For each net of the new code, its place in the grown row.
    nets: [u8; MOST_NETS],
    /// The other gates that could come last.
    rivals: u32,
}

/// A gate's operator, pins and output, packed.
#[derive(PartialEq, Eq)]
struct Key(u64);

impl std::hash::Hash for Key {
    /// One multiplication leaves the low bits, which pick the bucket, blind to the high ones. So mix first.
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32);
    }
}

thread_local! {
    /// Rows in the order found, each after the number of its part.
    static FOUND: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// The words in a row of `code`.
pub(crate) fn row_words(code: &Code, params: &Params) -> usize {
    if code.size() == params.cells { 1 } else { code.nets() + 1 }
}

/// Every extension of the rows in `batch`, grouped by pattern in one buffer.
pub(crate) fn extend<'a>(
    graph: &Graph,
    params: &Params,
    store: &'a Store,
    code: &Code,
    batch: &[&[u32]],
) -> Result<(Vec<Part>, Buffer<'a>), MineError> {
    FOUND.with_borrow_mut(|found| {
        found.clear();
        let mut parts = grow(graph, params, code, batch, found);
        let mut total = 0;
        for part in &mut parts {
            total += std::mem::replace(&mut part.words, total..total).end;
        }
        let mut buffer = store.buffer(total)?;
        let (words, mut rest) = (buffer.words_mut(), &found[..]);
        while let [number, following @ ..] = rest {
            let part = &mut parts[*number as usize];
            let row;
            (row, rest) = following.split_at(row_words(&part.code, params));
            words[part.words.end..][..row.len()].copy_from_slice(row);
            part.words.end += row.len();
        }
        Ok((parts, buffer))
    })
}

/// Appends the grown rows to `found`. The parts' `words` end at their lengths.
fn grow(graph: &Graph, params: &Params, code: &Code, batch: &[&[u32]], found: &mut Vec<u32>) -> Vec<Part> {
    let nets = code.nets();
    let inputs: Vec<(usize, u32)> = code.inputs().map(|net| (net, code.above(net))).collect();
    // A cell removes one input at most, so a pattern with more than K + (cells left) inputs is dead.
    let most_new = params.inputs + params.cells - code.size() - inputs.len();
    let is_last = code.size() + 1 == params.cells;
    let (mut parts, mut places) = (Vec::<Part>::new(), HashMap::<Code, usize>::default());
    let mut growths: HashMap<Key, Option<Growth>> = HashMap::default();
    let mut classes = [0; MOST_NETS + MOST_INPUTS];
    for row in batch.iter().flat_map(|rows| rows.chunks_exact(nets + 1)) {
        classes[..nets].copy_from_slice(&row[..nets]);
        // A bit per class, modulo 64, tells at a glance that most pins lead to a new net.
        let present = row[..nets].iter().fold(0u64, |bits, class| bits | 1 << (class % 64));
        for &(net, above) in &inputs {
            'vertex: for vertex in graph.members(row[net]) {
                let (mut count, mut present) = (nets, present);
                let mut gate =
                    Gate { output: net as u8, op: vertex.op, pins: [0; MOST_INPUTS], arity: vertex.arity as u8 };
                let mut key = 0;
                for (pin, &class) in gate.pins.iter_mut().zip(&vertex.pins[..vertex.arity.into()]) {
                    let known = if present >> (class % 64) & 1 == 0 {
                        None
                    } else {
                        classes[..count].iter().position(|&known| known == class)
                    };
                    let place = known.unwrap_or(count);
                    if above >> place & 1 == 1 || place == nets + most_new {
                        continue 'vertex;
                    }
                    if known.is_none() {
                        (classes[count], count, present) = (class, count + 1, present | 1 << (class % 64));
                    }
                    *pin = place as u8;
                    key = key << 4 | place as u64;
                }
                let growth =
                    growths.entry(Key(u64::from(vertex.op) << 32 | key << 4 | net as u64)).or_insert_with(|| {
                        let mut grown = *code;
                        grown.push(gate);
                        let minimal = minimal(&grown, &graph.symmetries);
                        (minimal.last >> net & 1 == 1).then(|| {
                            let part = *places.entry(minimal.code).or_insert_with(|| {
                                parts.push(Part {
                                    code: minimal.code,
                                    words: 0..0,
                                    roots: 0,
                                    first_root: 0,
                                    last_root: u32::MAX,
                                    projections: 0,
                                });
                                parts.len() - 1
                            });
                            Growth { part, nets: minimal.nets, rivals: minimal.last ^ 1 << net }
                        })
                    });
                let Some(growth) = growth else { continue };
                if growth.rivals != 0 && (0..nets).any(|rival| growth.rivals >> rival & 1 == 1 && row[rival] > row[net])
                {
                    continue;
                }
                let (part, copies) = (&mut parts[growth.part], row[nets].saturating_mul(vertex.copies.into()));
                part.projections += u64::from(copies);
                let is_new_root = std::mem::replace(&mut part.last_root, row[0]) != row[0];
                if part.roots == 0 {
                    part.first_root = row[0];
                }
                part.roots += usize::from(is_new_root);
                if !is_last {
                    found.push(growth.part as u32);
                    found.extend(growth.nets[..count].iter().map(|&place| classes[usize::from(place)]));
                    found.push(copies);
                    part.words.end += count + 1;
                } else if is_new_root {
                    found.extend([growth.part as u32, row[0]]);
                    part.words.end += 1;
                }
            }
        }
    }
    parts
}
