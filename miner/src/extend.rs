//! Growing some of a pattern's projections by one cell.
//!
//! gSpan never searches the graph for a pattern. It keeps the places where the pattern occurs, its projections, and looks
//! at what borders them. Here a projection is a row of `u32`: the e-class of each net, then the number of the paper's
//! projections that it stands for. Each e-node in the class of an input is one way to grow that row:
//!
//! ```text
//!   pattern     its row       the e-graph has         grown pattern     its row
//!
//!      0        40 17 23 x1   17 = { not(9),              0             40 17 23 9 x1
//!    nand                            nor(5, 23) }       nand
//!    /  \                                               /  \
//!   1    2                                         1 not    2
//!                                                     |
//!                                                     3
//!
//!                                                         0             40 17 23 5 x1
//!   Class 23 is in the row already, so the              nand
//!   `nor` reads net 2 and adds one net only.            /  \
//!                                                  1 nor -- 2
//!                                                     |
//!                                                     3
//! ```
//!
//! For each row, input and e-node there are three steps:
//!
//! 1. **Attach** the e-node as a gate, unless it closes a cycle or leaves more inputs than the remaining cells can remove.
//! 2. **Check that it is the canonical growth.** A subcircuit could be reached from every parent that lacks one of its
//!    outermost gates. It is taken only by the gate that comes last in its minimal code; where a symmetry of the pattern
//!    lets several come last, by the one with the greatest e-class. So it has one row, whatever its symmetries. The
//!    minimal code depends on the gate alone, and is worked out once for all rows.
//! 3. **Record** the row, in the order of the minimal code's nets.
//!
//! Last, the rows are sorted into one slice for each grown pattern. Each slice stays in the order of its rows' first
//! word, the root, so counting distinct roots for the support needs no set.

use std::cell::RefCell;
use std::ops::Range;

use crate::code::{Code, Gate, MOST_INPUTS, MOST_NETS};
use crate::graph::{Graph, Vertex};
use crate::minimal::{Minimal, minimal};
use crate::store::{Buffer, Store};
use crate::{HashMap, MineError, Params};

/// What one batch of rows gives of one larger pattern.
pub(crate) struct Part {
    pub code: Code,
    /// Where its rows are in the batch's buffer. A pattern that cannot grow may have only its distinct roots there.
    pub words: Range<usize>,
    pub roots: usize,
    pub first_root: u32,
    pub last_root: u32,
    pub projections: u64,
}

impl Part {
    fn check_invariants(&self, words: &[u32], params: &Params) {
        let rows = words[self.words.clone()].chunks(row_words(&self.code, params));
        let mut roots: Vec<u32> = rows.clone().map(|row| row[0]).collect();
        assert!(roots.is_sorted(), "rows are out of order");
        roots.dedup();
        assert_eq!(roots.len(), self.roots, "roots are miscounted");
        for classes in rows.map(|row| &row[..row.len() - 1]) {
            assert!((1..classes.len()).all(|net| !classes[..net].contains(&classes[net])), "two nets share an e-class");
        }
    }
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
    if code.size() == params.cells && !params.occurrences { 1 } else { code.nets() + 1 }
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
        let mut parts = Grower::new(graph, params, code, found).grow(batch);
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
        if cfg!(debug_assertions) {
            parts.iter().for_each(|part| part.check_invariants(buffer.words(), params));
        }
        Ok((parts, buffer))
    })
}

/// A row while a gate is attached to it.
struct Row<'a> {
    given: &'a [u32],
    /// The row's e-classes, then those that the gate adds.
    classes: [u32; MOST_NETS + MOST_INPUTS],
    /// A bit per given class, modulo 64, which tells at a glance that most pins lead to a new net.
    present: u64,
}

/// An e-node as a gate of a pattern.
struct Attached {
    gate: Gate,
    key: Key,
    /// The nets of the pattern with it.
    nets: usize,
}

/// The grown patterns of one batch.
#[derive(Default)]
struct Parts {
    /// While rows are found, their `words` end at their lengths.
    all: Vec<Part>,
    places: HashMap<Code, usize>,
}

struct Grower<'a> {
    graph: &'a Graph,
    code: &'a Code,
    /// The most nets that a grown pattern may have.
    most_nets: usize,
    /// Whether the grown rows will be put to no use but counting.
    only_roots: bool,
    found: &'a mut Vec<u32>,
}

impl<'a> Grower<'a> {
    fn new(graph: &'a Graph, params: &Params, code: &'a Code, found: &'a mut Vec<u32>) -> Self {
        // A cell removes one input at most, so a pattern with more than K + (cells left) inputs is dead. Each cell
        // drives one net, which makes that K + N nets.
        Self {
            graph,
            code,
            most_nets: params.inputs + params.cells,
            only_roots: code.size() + 1 == params.cells && !params.occurrences,
            found,
        }
    }

    fn grow(mut self, batch: &[&[u32]]) -> Vec<Part> {
        let (graph, code, nets) = (self.graph, self.code, self.code.nets());
        let inputs: Vec<(usize, u32)> = code.inputs().map(|net| (net, code.above(net))).collect();
        let (mut parts, mut growths) = (Parts::default(), HashMap::<Key, Option<Growth>>::default());
        let mut row = Row { given: &[], classes: [0; MOST_NETS + MOST_INPUTS], present: 0 };
        for given in batch.iter().flat_map(|rows| rows.chunks_exact(nets + 1)) {
            row.classes[..nets].copy_from_slice(&given[..nets]);
            (row.given, row.present) = (given, given[..nets].iter().fold(0, |bits, class| bits | 1 << (class % 64)));
            for &(net, above) in &inputs {
                for vertex in graph.members(given[net]) {
                    let Some(Attached { gate, key, nets }) = self.attach(&mut row, net, above, vertex) else {
                        continue;
                    };
                    let growth = growths.entry(key).or_insert_with(|| self.canonical_growth(gate, &mut parts));
                    if let Some(growth) = growth.as_ref().filter(|growth| growth.is_last_among_rivals(given, net)) {
                        self.record(&row, nets, vertex, growth, &mut parts.all[growth.part]);
                    }
                }
            }
        }
        parts.all
    }

    /// `vertex` as the driver of the input `net`, which must not read the nets `above` it.
    #[inline(always)]
    fn attach(&self, row: &mut Row, net: usize, above: u32, vertex: &Vertex) -> Option<Attached> {
        let (mut nets, mut present, mut key) = (self.code.nets(), row.present, 0);
        let mut gate = Gate { output: net as u8, op: vertex.op, pins: [0; MOST_INPUTS], arity: vertex.arity as u8 };
        for (pin, &class) in gate.pins.iter_mut().zip(&vertex.pins[..vertex.arity.into()]) {
            let may_be_known = present >> (class % 64) & 1 == 1;
            let known = may_be_known.then(|| row.classes[..nets].iter().position(|&known| known == class)).flatten();
            let place = known.unwrap_or(nets);
            if above >> place & 1 == 1 || place == self.most_nets {
                return None;
            }
            if known.is_none() {
                (row.classes[nets], nets, present) = (class, nets + 1, present | 1 << (class % 64));
            }
            *pin = place as u8;
            key = key << 4 | place as u64;
        }
        Some(Attached { gate, key: Key(u64::from(vertex.op) << 32 | key << 4 | net as u64), nets })
    }

    /// What adding `gate` leads to, if it can come last in the minimal code of the result.
    fn canonical_growth(&self, gate: Gate, parts: &mut Parts) -> Option<Growth> {
        let mut grown = *self.code;
        grown.push(gate);
        let Minimal { code, nets, last } = minimal(&grown, &self.graph.symmetries);
        (last >> gate.output & 1 == 1).then(|| {
            let part = *parts.places.entry(code).or_insert_with(|| {
                parts.all.push(Part {
                    code,
                    words: 0..0,
                    roots: 0,
                    first_root: 0,
                    last_root: u32::MAX,
                    projections: 0,
                });
                parts.all.len() - 1
            });
            Growth { part, nets, rivals: last ^ 1 << gate.output }
        })
    }

    /// Counts a grown row of `nets` nets, and keeps it. Or it keeps only the distinct roots.
    #[inline(always)]
    fn record(&mut self, row: &Row, nets: usize, vertex: &Vertex, growth: &Growth, part: &mut Part) {
        let (root, copies) = (row.given[0], row.given[row.given.len() - 1].saturating_mul(vertex.copies.into()));
        part.projections += u64::from(copies);
        let is_new_root = std::mem::replace(&mut part.last_root, root) != root;
        if part.roots == 0 {
            part.first_root = root;
        }
        part.roots += usize::from(is_new_root);
        if !self.only_roots {
            self.found.push(growth.part as u32);
            self.found.extend(growth.nets[..nets].iter().map(|&place| row.classes[usize::from(place)]));
            self.found.push(copies);
            part.words.end += nets + 1;
        } else if is_new_root {
            self.found.extend([growth.part as u32, root]);
            part.words.end += 1;
        }
    }
}

impl Growth {
    /// Whether the gate on `net` has a greater e-class in this row than the others that could come last.
    #[inline(always)]
    fn is_last_among_rivals(&self, row: &[u32], net: usize) -> bool {
        self.rivals == 0 || (0..row.len() - 1).all(|rival| self.rivals >> rival & 1 == 0 || row[rival] <= row[net])
    }
}
