//! Patterns grouped by function, up to the order of their inputs.

use std::sync::{Arc, Mutex, PoisonError};

use celle_miner::{Code, Frequent};
use celle_netlist::{Netlist, Truth};
use rayon::prelude::*;

use super::language::Language;
use super::minimise::expression;
use super::patterns::{area_of, function_of, netlist_of};
use crate::hash::HashMap;

/// The patterns kept of each group.
const EXAMPLES: usize = 4;

/// The frequent patterns that share a function which the library lacks.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// The least truth table among the orders of the inputs.
    pub function: Truth,
    /// The same as a least sum of products over `A`, `B`, ….
    pub expression: String,
    /// The cells in its smallest pattern.
    pub size: usize,
    /// The e-classes that are the output of any of its patterns.
    pub support: usize,
    /// The projections of all its patterns, as the paper counts them.
    pub projections: u64,
    /// Its patterns of fewest cells and then least area, with their inputs in the function's order.
    pub patterns: Vec<Netlist>,
}

/// A set of e-classes: a list while that is smaller than a bit per class.
enum Roots {
    Few(Vec<u32>),
    Many(Vec<u64>),
}

struct Tally {
    roots: Roots,
    projections: u64,
    /// The best patterns so far, each with its area.
    examples: Vec<(f64, Code)>,
}

/// Collects patterns from any thread. What it ends with does not depend on their order.
pub(super) struct Grouping<'a> {
    language: &'a Language,
    classes: usize,
    tallies: Mutex<HashMap<Truth, Arc<Mutex<Tally>>>>,
}

impl<'a> Grouping<'a> {
    pub fn new(language: &'a Language, classes: usize) -> Self {
        Self { language, classes, tallies: Mutex::default() }
    }

    /// A pattern whose function ignores an input joins no group: as a cell it would have a dead pin.
    pub fn add(&self, pattern: &Frequent) {
        let library = &self.language.library;
        let function = function_of(&pattern.code, library).canonical().0;
        if !function.uses_all_inputs() || self.language.has(function) {
            return;
        }
        let fresh =
            || Arc::new(Mutex::new(Tally { roots: Roots::Few(Vec::new()), projections: 0, examples: Vec::new() }));
        let tally = Arc::clone(
            self.tallies.lock().unwrap_or_else(PoisonError::into_inner).entry(function).or_insert_with(fresh),
        );
        let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
        tally.projections += pattern.projections;
        let area = area_of(&pattern.code, library);
        tally.examples.push((area, pattern.code));
        tally.examples.sort_by(|a, b| a.1.size().cmp(&b.1.size()).then(a.0.total_cmp(&b.0)).then(a.1.cmp(&b.1)));
        tally.examples.truncate(EXAMPLES);
        let mark = |bits: &mut [u64], root: u32| bits[root as usize / 64] |= 1 << (root % 64);
        match &mut tally.roots {
            Roots::Many(bits) => pattern.roots().for_each(|root| mark(bits, root)),
            Roots::Few(list) => {
                list.extend(pattern.roots());
                if list.len() > self.classes / 32 {
                    let mut bits = vec![0; self.classes.div_ceil(64)];
                    list.iter().for_each(|&root| mark(&mut bits, root));
                    tally.roots = Roots::Many(bits);
                }
            }
        }
    }

    /// The groups, by falling support.
    pub fn finish(self) -> Vec<Group> {
        let tallies: Vec<_> = self.tallies.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().collect();
        let group = |(function, tally): (Truth, Arc<Mutex<Tally>>)| {
            let mut tally = tally.lock().unwrap_or_else(PoisonError::into_inner);
            let support = match &mut tally.roots {
                Roots::Many(bits) => bits.iter().map(|word| word.count_ones() as usize).sum(),
                Roots::Few(list) => {
                    list.sort_unstable();
                    list.chunk_by(|a, b| a == b).count()
                }
            };
            let patterns =
                tally.examples.iter().map(|(_, code)| netlist_of(code, &self.language.library, function)).collect();
            Group {
                function,
                expression: expression(function),
                size: tally.examples[0].1.size(),
                support,
                projections: tally.projections,
                patterns,
            }
        };
        let mut groups: Vec<Group> = tallies.into_par_iter().map(group).collect();
        groups.sort_by_key(|group| (std::cmp::Reverse(group.support), group.function));
        groups
    }
}
