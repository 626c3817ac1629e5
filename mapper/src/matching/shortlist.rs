//! The few matches of each literal that a cover is likely to want, by one pass of area flow over all of them.

use celle_netlist::Library;

use super::kinds::{Kind, Kinds, MOST_PINS, NEVER, Ticks, stride};
use super::table::{Inverter, Table};
use super::two_level::TwoLevelMatcher;
use super::wiring::literal;
use crate::choices::ChoiceGraph;
use crate::cuts::Cuts;

/// How much of a shortlist a mapping looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    /// Enough to compare libraries.
    Narrow,
    Full,
}

/// The matches kept of a literal for their area flow, at each [`Width`]. Cells of many sizes need more.
const KEPT: [usize; 2] = [4, 14];
const KEPT_OF_SIZES: [usize; 2] = [12, 24];

/// A large graph keeps about this many in all, for the sake of memory.
const MOST_MATCHES: usize = 8_000_000;

/// How many readers each signal is expected to have.
#[derive(Clone)]
pub(crate) struct Expected {
    pub of_literal: Vec<f32>,
    /// In either phase.
    pub of_node: Vec<f32>,
    /// How likely a node is to be in the cover at all.
    pub presence: Vec<f32>,
}

impl Expected {
    /// A first guess, from the preferred structure.
    pub fn new(cuts: &Cuts) -> Self {
        let of_node: Vec<f32> = cuts.fanouts.iter().map(|&count| count.max(1) as f32).collect();
        let presence = cuts.fanouts.iter().map(|&count| if count > 0 { 1.0 } else { 0.5 }).collect();
        Self { of_literal: of_node.iter().flat_map(|&count| [count; 2]).collect(), of_node, presence }
    }
}

/// The area flow of a match, and its earliest arrival.
#[derive(Clone, Copy)]
pub(super) struct Merit {
    pub flow: f32,
    pub arrival: Ticks,
}

/// What one reader would pay for each literal, and how early each can be.
pub(super) struct Estimates {
    shares: Vec<f32>,
    arrivals: Vec<Ticks>,
    /// Whether being early is a reason to keep a match.
    is_timed: bool,
}

impl Estimates {
    #[inline]
    pub fn merit(&self, kinds: &Kinds, kind: Kind, literals: &[u32]) -> Merit {
        let figures = kinds.get(kind);
        let mut merit = Merit { flow: figures.area, arrival: 0 };
        for (&lit, delay) in literals.iter().zip(&figures.delays) {
            merit.flow += self.shares[lit as usize];
            merit.arrival = merit.arrival.max(self.arrivals[lit as usize] + delay);
        }
        merit
    }

    /// Orders matches by flow and keeps `counts[1]`, and any other that is earlier than all before it. Those come first, after
    /// the first `counts[0]`. Returns how many that makes.
    pub fn select<T: Copy>(&self, matches: &mut Vec<(Merit, T)>, counts: [usize; 2]) -> usize {
        let by_flow =
            |(a, _): &(Merit, T), (b, _): &(Merit, T)| a.flow.total_cmp(&b.flow).then(a.arrival.cmp(&b.arrival));
        matches.sort_by(by_flow);
        let (mut narrow, mut earliest) = (0, NEVER);
        for place in 0..if self.is_timed { matches.len() } else { matches.len().min(counts[0]) } {
            let arrival = matches[place].0.arrival;
            if place < counts[0] || arrival < earliest {
                matches[narrow..=place].rotate_right(1);
                narrow += 1;
            }
            earliest = earliest.min(arrival);
        }
        matches.truncate(narrow + counts[1] - counts[0]);
        narrow
    }

    fn settle(&mut self, node: usize, best: [Merit; 2], inverter: Inverter, expected: &Expected) {
        for (own, other) in [(0, 1), (1, 0)] {
            let (lit, readers) = (2 * node + own, expected.of_literal[2 * node + own]);
            let inverted = best[other].flow / expected.of_node[node] + inverter.area / readers;
            self.shares[lit] = (best[own].flow / readers).min(inverted);
            self.arrivals[lit] = best[own].arrival.min(best[other].arrival + inverter.delay);
        }
    }
}

/// A match while its literal's list is made.
#[derive(Clone, Copy)]
struct Draft {
    kind: Kind,
    count: u8,
    literals: [u32; MOST_PINS],
}

/// The first word of a stored match, which its literals follow.
pub(super) fn header(kind: Kind, pins: usize) -> u32 {
    kind.0 << 4 | pins as u32
}

/// The matches of a library's cells with one output.
pub(crate) struct Shortlist {
    /// Literal `l` has `words[starts[l]..starts[l + 1]]`, and at narrow width only up to `narrow_ends[l]`.
    starts: Vec<u32>,
    narrow_ends: Vec<u32>,
    words: Vec<u32>,
    weight: usize,
    pub(super) inverter: Inverter,
    pub(super) estimates: Estimates,
    /// Whether any match was left out at full width.
    pub is_partial: bool,
}

impl Shortlist {
    /// Matches of cells of up to `most_pins` inputs. Unless the cover `is_timed`, only their flow counts.
    pub fn new(
        (graph, cuts): (&ChoiceGraph, &Cuts),
        (library, kinds, table): (&Library, &Kinds, &Table),
        most_pins: usize,
        expected: &Expected,
        is_timed: bool,
    ) -> Self {
        let (literals, sources, inverter) = (2 * cuts.nodes(), 2 * (cuts.inputs + 1), table.inverter);
        let mut list = Self {
            starts: vec![0; sources + 1],
            narrow_ends: vec![0; sources],
            words: Vec::new(),
            weight: 0,
            inverter,
            estimates: Estimates { shares: vec![0.0; literals], arrivals: vec![0; literals], is_timed },
            is_partial: false,
        };
        const NONE: Merit = Merit { flow: f32::INFINITY, arrival: NEVER };
        for input in 1..=cuts.inputs {
            list.estimates.settle(input, [Merit { flow: 0.0, arrival: 0 }, NONE], inverter, expected);
        }
        let [narrow, full] = if kinds.are_uniform { KEPT } else { KEPT_OF_SIZES };
        let kept = [narrow, (MOST_MATCHES / literals).clamp(narrow, full)];
        let mut two_level = TwoLevelMatcher::new(graph, library, kinds, most_pins);
        let mut found: [Vec<(Merit, Draft)>; 2] = Default::default();
        for node in cuts.inner() {
            for cut in cuts.of(node) {
                for (phase, found) in found.iter_mut().enumerate() {
                    for entry in table.of(2 * cut.function + phase) {
                        let (pins, mut literals) = (entry.pins(), [0; MOST_PINS]);
                        literals.iter_mut().zip(pins).for_each(|(lit, &pin)| *lit = literal(cut.leaves, pin));
                        let merit = list.estimates.merit(kinds, entry.kind, &literals[..pins.len()]);
                        found.push((merit, Draft { kind: entry.kind, count: pins.len() as u8, literals }));
                    }
                }
            }
            if let Some(matcher) = &mut two_level {
                matcher.visit(node, &list.estimates.shares, |phase, kind, pins| {
                    let is_same = |(_, known): &(Merit, Draft)| {
                        known.kind == kind && pins.iter().all(|lit| known.literals[..pins.len()].contains(lit))
                    };
                    if !found[phase].iter().any(is_same) {
                        let literals = std::array::from_fn(|pin| pins.get(pin).copied().unwrap_or(0));
                        found[phase].push((
                            list.estimates.merit(kinds, kind, pins),
                            Draft { kind, count: pins.len() as u8, literals },
                        ));
                    }
                });
            }
            let best = found.each_mut().map(|found| {
                let best = found.iter().fold(NONE, |best, (merit, _)| Merit {
                    flow: best.flow.min(merit.flow),
                    arrival: best.arrival.min(merit.arrival),
                });
                list.store(found, kept);
                best
            });
            list.estimates.settle(node, best, inverter, expected);
        }
        list.words.shrink_to_fit();
        list
    }

    /// Keeps the best matches of the next literal.
    fn store(&mut self, found: &mut Vec<(Merit, Draft)>, counts: [usize; 2]) {
        let all = found.len();
        let narrow = self.estimates.select(found, counts);
        self.is_partial |= found.len() < all;
        self.narrow_ends.push(
            self.words.len() as u32 + found[..narrow].iter().map(|(_, it)| stride(it.count.into()) as u32).sum::<u32>(),
        );
        for (_, Draft { kind, count, literals }) in found.drain(..) {
            self.words.push(header(kind, count.into()));
            self.words.extend_from_slice(&literals[..count.into()]);
            self.words.resize(self.words.len().next_multiple_of(4), 0);
            self.weight += 1 + usize::from(count);
        }
        self.starts.push(self.words.len() as u32);
    }

    /// A measure of the work in one pass over all matches.
    pub fn weight(&self) -> usize {
        self.weight
    }

    pub(super) fn literals(&self) -> usize {
        self.narrow_ends.len()
    }

    #[inline]
    pub(super) fn of(&self, lit: usize, width: Width) -> &[u32] {
        let end = if width == Width::Narrow { self.narrow_ends[lit] } else { self.starts[lit + 1] };
        &self.words[self.starts[lit] as usize..end as usize]
    }
}
