//! The depth-first search over patterns. Workers split both the patterns and the rows of a heavy one.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::code::{Code, MOST_CELLS, MOST_INPUTS};
use crate::extend::{extend, row_words};
use crate::store::Store;
use crate::{Graph, HashMap, MineError, Params};

/// The rows that one task extends.
const BATCH_ROWS: usize = 1 << 14;

/// What mining did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The patterns of two cells or more that were reported.
    pub patterns: usize,
    /// The anonymous memory mapped for projections.
    pub anonymous_bytes: usize,
    /// The scratch files mapped for projections.
    pub file_bytes: usize,
}

/// A frequent pattern, while its projections exist.
#[non_exhaustive]
pub struct Frequent<'a> {
    /// Its minimal code.
    pub code: Code,
    /// The e-classes at which its output occurs, counted.
    pub support: usize,
    /// Its occurrences as the paper counts them: one for each choice of e-nodes.
    pub projections: u64,
    /// Slices of the buffers that the batches of its parent filled.
    rows: Vec<&'a [u32]>,
    row_words: usize,
    last_root: u32,
}

impl Frequent<'_> {
    /// The indices of the e-classes at which its output occurs, rising, some more than once.
    pub fn roots(&self) -> impl Iterator<Item = u32> {
        self.rows.iter().flat_map(|rows| rows.iter().step_by(self.row_words).copied())
    }

    /// For each place where it occurs, the index of the e-class of each net. It needs [`Params::occurrences`].
    pub fn occurrences(&self) -> impl Iterator<Item = &[u32]> {
        self.rows
            .iter()
            .flat_map(|rows| rows.chunks_exact(self.row_words))
            .filter_map(|row| row.get(..self.code.nets()))
    }

    /// Its rows in batches of about equal work.
    fn batches(&self) -> Vec<Vec<&[u32]>> {
        let words = BATCH_ROWS * self.row_words;
        let (mut batches, mut room) = (Vec::<Vec<&[u32]>>::new(), 0);
        for piece in self.rows.iter().flat_map(|rows| rows.chunks(words)) {
            match batches.last_mut().filter(|_| piece.len() <= room) {
                Some(batch) => batch.push(piece),
                None => {
                    batches.push(vec![piece]);
                    room = words;
                }
            }
            room -= piece.len();
        }
        batches
    }
}

struct Search<'a, V> {
    graph: &'a Graph,
    params: &'a Params,
    store: Store,
    visit: V,
    patterns: AtomicUsize,
}

/// Calls `visit` once for every pattern of 2 to N cells and at most K inputs that has the least support,
/// from any thread and in any order.
pub fn mine(graph: &Graph, params: &Params, visit: impl Fn(&Frequent) + Sync) -> Result<Stats, MineError> {
    if !(2..=MOST_CELLS).contains(&params.cells) || !(1..=MOST_INPUTS).contains(&params.inputs) {
        return Err(MineError::Unsupported);
    }
    let store = Store::new(params.memory_limit, params.scratch.clone());
    let search = Search { graph, params, store, visit, patterns: AtomicUsize::new(0) };
    let mut buffer = search.store.buffer(2 * graph.classes())?;
    let rows = &mut buffer.words_mut()[..2 * graph.classes()];
    rows.as_chunks_mut().0.iter_mut().zip(0..).for_each(|(row, class)| *row = [class, 1]);
    search.grow(&Frequent {
        code: Code::root(),
        support: graph.classes(),
        projections: 0,
        rows: vec![rows],
        row_words: 2,
        last_root: 0,
    })?;
    let (anonymous_bytes, file_bytes) = search.store.mapped_bytes();
    Ok(Stats { patterns: search.patterns.load(Ordering::Relaxed), anonymous_bytes, file_bytes })
}

impl<V: Fn(&Frequent) + Sync> Search<'_, V> {
    fn grow(&self, pattern: &Frequent) -> Result<(), MineError> {
        let Frequent { code, .. } = pattern;
        if code.size() + usize::from(self.params.single_cells) >= 2 && code.nets() - code.size() <= self.params.inputs {
            self.patterns.fetch_add(usize::from(code.size() >= 2), Ordering::Relaxed);
            (self.visit)(pattern);
        }
        if code.size() == self.params.cells {
            return Ok(());
        }
        let batches = pattern
            .batches()
            .into_par_iter()
            .with_max_len(1)
            .map(|batch| extend(self.graph, self.params, &self.store, code, &batch));
        let batches = batches.collect::<Result<Vec<_>, _>>()?;
        let (mut children, mut places) = (Vec::new(), HashMap::default());
        for (parts, buffer) in &batches {
            for part in parts.iter().filter(|part| part.roots > 0) {
                let place = *places.entry(part.code).or_insert_with(|| {
                    let row_words = row_words(&part.code, self.params);
                    children.push(Frequent {
                        code: part.code,
                        support: 0,
                        projections: 0,
                        rows: Vec::new(),
                        row_words,
                        last_root: u32::MAX,
                    });
                    children.len() - 1
                });
                let child = &mut children[place];
                child.support += part.roots - usize::from(child.last_root == part.first_root);
                child.last_root = part.last_root;
                child.projections += part.projections;
                child.rows.push(&buffer.words()[part.words.clone()]);
            }
        }
        children.retain(|child| child.support >= self.params.min_support);
        children.par_iter().with_max_len(1).try_for_each(|child| self.grow(child))
    }
}
