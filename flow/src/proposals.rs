//! Which of the thousands of mined functions are worth building.
//!
//! A cell need not have the polarities that the netlist happens to show: the mapper will move inverters to suit it, and static
//! CMOS is narrowest where every input inverts. So a group also proposes its function with inverters on some pins, which count
//! toward N as cells of its pattern.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use celle_kit::Kit;
use celle_netlist::{CellFunction, CellId, Library, Netlist, Truth};
use rayon::prelude::*;

use crate::finding::{Opportunity, Survey, nested};

/// Each mining has this many groups estimated and this many functions built, for cells with one output and with two. Besides,
/// every group with one output and up to three inputs is built as it is.
const ESTIMATED: [usize; 2] = [64, 24];
const BUILT: [usize; 2] = [24, 10];
const NARROW_INPUTS: usize = 3;
/// The share of its saving that a cell is expected to keep for each pin of the other polarity.
const FLIPPED_PIN: f64 = 0.85;

/// A netlist that was mined.
pub(crate) struct Source<'a> {
    pub survey: &'a Survey,
    pub area: f64,
}

/// A function to build, and where it came from.
#[derive(Clone)]
pub(crate) struct Proposal<'a> {
    pub function: CellFunction,
    pub origin: &'a Opportunity,
    /// A bit for each input of the origin that gets an inverter, and for each output.
    flipped: [usize; 2],
    /// The base cells in its smallest pattern, or in the larger of its two.
    pub size: usize,
    /// An estimate, as a share of the netlist's area, summed over netlists.
    saving: f64,
}

/// What proposals are judged against.
pub(crate) struct Proposer<'a> {
    pub kit: &'a Kit,
    /// That of the mined netlists.
    pub library: &'a Library,
    /// The base cells that each of its cells stands for.
    pub sizes: Vec<usize>,
    pub most_cells: usize,
}

impl Proposal<'_> {
    fn inverters(&self) -> usize {
        (self.flipped[0].count_ones() + self.flipped[1].count_ones()) as usize
    }

    /// The patterns that compute just its function.
    pub fn patterns(&self) -> &[Netlist] {
        if self.inverters() == 0 && self.function.second.is_none() { &self.origin.patterns[0] } else { &[] }
    }
}

/// The inputs that `function` only ever rises with.
fn rising_inputs(function: Truth) -> usize {
    let rises = |&input: &usize| {
        function.cofactor(input, false) & !function.cofactor(input, true) == Truth::constant(function.inputs(), false)
    };
    (0..function.inputs()).filter(rises).fold(0, |bits, input| bits | 1 << input)
}

fn flip(function: CellFunction, [inputs, outputs]: [usize; 2]) -> CellFunction {
    let flipped = function.map(|own| (0..own.inputs()).filter(|input| inputs >> input & 1 == 1).fold(own, Truth::flip));
    let negated = |output: Truth, bit: usize| if outputs & bit == 0 { output } else { !output };
    CellFunction { first: negated(flipped.first, 1), second: flipped.second.map(|second| negated(second, 2)) }
}

impl<'a> Proposer<'a> {
    fn size(&self, pattern: &Netlist) -> usize {
        pattern.gates().map(|gate| self.sizes[gate.cell.index()]).sum()
    }

    fn smallest<'n>(&self, patterns: &'n [Netlist]) -> &'n Netlist {
        patterns.iter().min_by_key(|pattern| self.size(pattern)).expect("a group has a pattern")
    }

    fn inverter(&self) -> Option<CellId> {
        self.library.smallest(!Truth::var(1, 0))
    }

    fn proposal(&self, origin: &'a Opportunity, flipped: [usize; 2]) -> Option<Proposal<'a>> {
        let sizes = origin
            .patterns
            .iter()
            .enumerate()
            .map(|(output, own)| self.size(self.smallest(own)) + (flipped[1] >> output & 1));
        let size = sizes.max()? + flipped[0].count_ones() as usize;
        let function = flip(origin.function, flipped).canonical().0;
        // Two gates of one cell each are a pattern of two cells.
        let size = if function.second.is_some() { size.max(2) } else { size };
        let fits = (2..=self.most_cells).contains(&size) && function.second != Some(function.first);
        (fits && (flipped == [0, 0] || self.inverter().is_some())).then_some(Proposal {
            function,
            origin,
            flipped,
            size,
            saving: 0.0,
        })
    }

    /// The group as it is, and in each polarity of its outputs: with its own inputs, and with those that make an output
    /// fall. Few inputs take every polarity.
    fn polarities(&self, origin: &'a Opportunity) -> Vec<Proposal<'a>> {
        let mut all: Vec<Proposal> = Vec::new();
        for outputs in 0..1 << origin.patterns.len() {
            let any = 0..if origin.function.inputs() <= NARROW_INPUTS { 1 << origin.function.inputs() } else { 1 };
            for inputs in any.chain(flip(origin.function, [0, outputs]).outputs().map(rising_inputs)) {
                all.extend(self.proposal(origin, [inputs, outputs]));
            }
        }
        all.sort_by_key(|proposal| (proposal.function, proposal.inverters()));
        all.dedup_by_key(|proposal| proposal.function);
        all
    }

    /// No cell for `function` is much narrower: a column for each input, and more where an output moves both ways with it.
    fn least_area(&self, function: CellFunction) -> f64 {
        let binate =
            |output: Truth| output.inputs() - (rising_inputs(output) | rising_inputs(!output)).count_ones() as usize;
        let outputs = function.outputs().count();
        self.kit.area_of(function.inputs() + 2 * (outputs - 1) + 2 * function.outputs().map(binate).max().unwrap_or(0))
    }

    /// The functions to build, of those that `is_new`.
    pub fn propose(&self, sources: &[Source<'a>], is_new: impl Fn(CellFunction) -> bool + Sync) -> Vec<Proposal<'a>> {
        let mut merged: BTreeMap<CellFunction, Proposal> = BTreeMap::new();
        let mut narrow = Vec::new();
        for source in sources {
            let opportunities = &source.survey.opportunities;
            let is_narrow = |it: &&Opportunity| it.function.second.is_none() && it.function.inputs() <= NARROW_INPUTS;
            narrow.extend(opportunities.iter().filter(is_narrow).filter_map(|origin| self.proposal(origin, [0, 0])));
            for proposal in self.estimates(source, &is_new) {
                merged.entry(proposal.function).and_modify(|sum| sum.saving += proposal.saving).or_insert(proposal);
            }
        }
        narrow.retain(|proposal| is_new(proposal.function));
        let mut ranked: Vec<Proposal> = merged
            .into_values()
            .filter(|it| it.saving > 0.0 && !narrow.iter().any(|own| own.function == it.function))
            .collect();
        ranked.sort_by(|a, b| b.saving.total_cmp(&a.saving));
        let best = |outputs: usize| {
            ranked.iter().filter(move |it| it.origin.patterns.len() == outputs).take(BUILT[outputs - 1]).cloned()
        };
        let mut chosen: Vec<Proposal> = narrow.into_iter().chain(best(1)).chain(best(2)).collect();
        chosen.sort_by_key(|proposal| (proposal.function, proposal.size));
        chosen.dedup_by_key(|proposal| proposal.function);
        chosen
    }

    /// The most frequent groups with one output, as they are, of those that `is_new`.
    pub fn frequent(&self, sources: &[Source<'a>], is_new: impl Fn(CellFunction) -> bool) -> Vec<Proposal<'a>> {
        let all =
            sources.iter().flat_map(|source| &source.survey.opportunities).filter(|it| it.function.second.is_none());
        let mut ranked: Vec<Proposal> =
            all.filter_map(|origin| self.proposal(origin, [0, 0])).filter(|it| is_new(it.function)).collect();
        ranked.sort_by_key(|it| (it.function, Reverse(it.origin.support)));
        ranked.dedup_by_key(|it| it.function);
        ranked.sort_by_key(|it| Reverse(it.origin.support));
        ranked.truncate(BUILT[0]);
        ranked
    }

    /// The likeliest functions for one netlist, each once, with their savings.
    fn estimates(&self, source: &Source<'a>, is_new: &(impl Fn(CellFunction) -> bool + Sync)) -> Vec<Proposal<'a>> {
        let mut hopes: Vec<(f64, &Opportunity)> =
            source.survey.opportunities.iter().map(|it| (it.saving(self.least_area(it.function)), it)).collect();
        hopes.retain(|(saving, _)| *saving > 0.0);
        hopes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let best = |outputs: usize| {
            hopes.iter().filter(move |(_, it)| it.patterns.len() == outputs).take(ESTIMATED[outputs - 1])
        };
        let all: Vec<Proposal> = best(1).chain(best(2)).flat_map(|(_, origin)| self.polarities(origin)).collect();
        let estimate = |proposal: Proposal<'a>| {
            let saving = proposal.origin.saving(self.kit.estimate_area(proposal.function));
            Proposal {
                saving: saving * FLIPPED_PIN.powi(proposal.inverters() as i32) / source.area.max(f64::MIN_POSITIVE),
                ..proposal
            }
        };
        let mut all: Vec<Proposal> = all.into_par_iter().filter(|it| is_new(it.function)).map(estimate).collect();
        all.sort_by(|a, b| a.function.cmp(&b.function).then(b.saving.total_cmp(&a.saving)));
        all.dedup_by_key(|proposal| proposal.function);
        all
    }

    /// The pattern of each output, inverters included, as text; and what the cheapest such cells take.
    pub fn describe(&self, proposal: &Proposal) -> (String, f64) {
        let Proposal { origin, flipped: [inputs, outputs], .. } = *proposal;
        let (mut texts, (function, order)) = (Vec::new(), flip(origin.function, proposal.flipped).canonical());
        for (output, patterns) in origin.patterns.iter().enumerate() {
            let (old, mut new) = (self.smallest(patterns), Netlist::new(function.inputs()));
            let inverted = |new: &mut Netlist, net, bit: usize| {
                self.inverter().filter(|_| bit & 1 == 1).map_or(net, |id| new.add_gate(id, &[net]))
            };
            let mut nets = vec![celle_netlist::Net::default(); old.nets()];
            for (place, &own) in order[..function.inputs()].iter().enumerate() {
                let input = new.input(place);
                nets[old.input(own.into()).index()] = inverted(&mut new, input, inputs >> own);
            }
            for gate in old.gates() {
                let pins: Vec<_> = gate.inputs.iter().map(|net| nets[net.index()]).collect();
                nets[gate.output.index()] = new.add_gate(gate.cell, &pins);
            }
            let net = inverted(&mut new, nets[old.outputs()[0].index()], outputs >> output);
            new.add_output(net);
            texts.push(nested(&new, self.library));
        }
        if flip(origin.function, proposal.flipped).first.permute(&order) != function.first {
            texts.reverse();
        }
        let area =
            |pattern: &Netlist| pattern.gates().map(|gate| self.library[self.library.first(gate.cell)].area).sum();
        let area = match &origin.patterns[..] {
            [patterns] => patterns.iter().map(area).fold(f64::INFINITY, f64::min),
            // The two patterns may share cells, so what they most often free says more.
            _ => origin.freed.iter().max_by_key(|(_, places)| *places).map_or(0.0, |&(freed, _)| freed.into()),
        };
        (texts.join("; "), area)
    }
}
