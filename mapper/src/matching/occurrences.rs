//! The matches of one cell, found from the cuts that have its functions without a look at any other.

use std::sync::OnceLock;

use celle_netlist::CellFunction;

use super::kinds::{Kind, Kinds};
use super::shortlist::{Ranked, Shortlist};
use super::wiring::{Form, Wiring, literal, literals_read};
use crate::HashMap;
use crate::cuts::Cuts;
use crate::lists::Lists;

/// The most matches of one cell that a literal keeps for their area flow.
const KEPT: usize = 4;

/// Cuts that can be looked up by function.
pub(crate) struct IndexedCuts {
    pub cuts: Cuts,
    /// For each function, the node and the position of its cuts.
    index: OnceLock<Vec<Vec<[u32; 2]>>>,
}

impl IndexedCuts {
    pub fn new(cuts: Cuts) -> Self {
        Self { cuts, index: OnceLock::new() }
    }

    /// The literal that each cut of a function makes in the phase of `slot`, and its leaves.
    fn with(&self, slot: usize) -> impl Iterator<Item = (u32, &[u32])> {
        let index = self.index.get_or_init(|| {
            let mut index = vec![Vec::new(); self.cuts.functions.len()];
            for node in self.cuts.inner() {
                self.cuts.of(node).for_each(|cut| index[cut.function].push([node as u32, cut.position]));
            }
            index
        });
        index[slot / 2].iter().map(move |&[node, position]| (2 * node + slot as u32 % 2, self.cuts.at(position).leaves))
    }
}

/// The places where one cell fits, each as the literals that it makes and then those that it reads.
pub(crate) struct Occurrences {
    pub(super) outputs: usize,
    pub(super) inputs: usize,
    pub(super) words: Vec<u32>,
}

impl Occurrences {
    /// The matches of a cell, which is `kind` in `kinds`. A cell with two outputs matches where two nodes, or the two phases of
    /// one, have cuts with the same leaves.
    pub fn new(
        cuts: &IndexedCuts,
        function: CellFunction,
        (kinds, kind): (&Kinds, Kind),
        shortlist: &Shortlist,
    ) -> Self {
        let (outputs, inputs) = (function.outputs().count(), function.inputs());
        let mut words = Vec::new();
        let mut partners: HashMap<usize, HashMap<&[u32], u32>> = HashMap::default();
        for Wiring { slots, pins } in wirings(&cuts.cuts, function) {
            let partners = (outputs == 2).then(|| {
                &*partners
                    .entry(slots[1])
                    .or_insert_with(|| cuts.with(slots[1]).map(|(lit, leaves)| (leaves, lit)).collect())
            });
            for (lit, leaves) in cuts.with(slots[0]) {
                let partner = match partners.map(|partners| partners.get(leaves)) {
                    Some(None) => continue,
                    Some(Some(&partner)) if partner == lit => continue,
                    partner => partner.flatten(),
                };
                words.push(lit);
                words.extend(partner);
                words.extend(pins[..inputs].iter().map(|&pin| literal(leaves, pin)));
            }
        }
        let row = |&place: &u32| &words[place as usize * (outputs + inputs)..][..outputs + inputs];
        let rows =
            Lists::new(2 * cuts.cuts.nodes(), words.iter().step_by(outputs + inputs).map(|&lit| lit as usize).zip(0..));
        let (mut kept, mut ranked) = (Vec::new(), Vec::new());
        for rows in (0..2 * cuts.cuts.nodes()).map(|lit| rows.of(lit)) {
            if rows.len() <= outputs * KEPT {
                rows.iter().for_each(|place| kept.extend_from_slice(row(place)));
                continue;
            }
            let merit = |place| shortlist.estimates.merit(kinds, kind, &row(place)[outputs..]);
            ranked.extend(rows.iter().enumerate().map(|(index, place)| Ranked::new(merit(place), index)));
            shortlist.estimates.select(&mut ranked, [outputs * KEPT; 2]);
            ranked.drain(..).for_each(|it| kept.extend_from_slice(row(&rows[it.place()])));
        }
        Self { outputs, inputs, words: kept }
    }

    /// With no matches yet.
    pub fn none(outputs: usize, inputs: usize) -> Self {
        Self { outputs, inputs, words: Vec::new() }
    }

    /// Adds a match: the literals that it makes, and those that it reads.
    pub fn push(&mut self, made: &[u32], read: &[u32]) {
        debug_assert_eq!((made.len(), read.len()), (self.outputs, self.inputs));
        self.words.extend(made.iter().chain(read));
    }

    /// The words that it takes.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    /// The literals that each match makes, and those that it reads.
    pub(super) fn rows(&self) -> impl Iterator<Item = (&[u32], &[u32])> {
        self.words.chunks(self.outputs + self.inputs).map(|row| row.split_at(self.outputs))
    }
}

/// The wirings of a cell, without those that read all that another of the same functions reads.
fn wirings(cuts: &Cuts, function: CellFunction) -> Vec<Wiring> {
    let mut all = Vec::new();
    Form::all(function).into_iter().for_each(|form| form.wire(cuts, 1, &mut all));
    let read = |wiring: &Wiring| literals_read(&wiring.pins[..function.inputs()]);
    all.sort_by_key(|wiring| (wiring.slots, read(wiring).count_ones()));
    let mut kept: Vec<Wiring> = Vec::new();
    for wiring in all {
        let mut rivals = kept.iter().rev().take_while(|other| other.slots == wiring.slots);
        if !rivals.any(|other| read(other) & !read(&wiring) == 0) {
            kept.push(wiring);
        }
    }
    kept
}
