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

impl Merit {
    const NONE: Self = Self { flow: f32::INFINITY, arrival: NEVER };
}

/// The merit of a match and its place in some list, as one number to sort by. The bits of floats above 0 are in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ranked(u128);

impl Ranked {
    #[inline]
    pub fn new(Merit { flow, arrival }: Merit, place: usize) -> Self {
        Self(u128::from(flow.to_bits()) << 64 | u128::from(arrival.cast_unsigned()) << 32 | place as u128)
    }

    fn arrival(self) -> Ticks {
        (self.0 >> 32) as Ticks
    }

    pub fn place(self) -> usize {
        self.0 as u32 as usize
    }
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
    pub fn select(&self, matches: &mut Vec<Ranked>, counts: [usize; 2]) -> usize {
        if !self.is_timed && matches.len() > 2 * counts[1] {
            matches.select_nth_unstable(counts[1]);
            matches.truncate(counts[1]);
        }
        matches.sort_unstable();
        let (mut narrow, mut earliest) = (0, NEVER);
        for place in 0..if self.is_timed { matches.len() } else { matches.len().min(counts[0]) } {
            let arrival = matches[place].arrival();
            if place < counts[0] || arrival < earliest {
                if narrow < place {
                    matches[narrow..=place].rotate_right(1);
                }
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

/// The matches of one literal, before the best are chosen.
struct Drafts {
    ranked: Vec<Ranked>,
    /// Each as it would be stored.
    words: Vec<[u32; stride(MOST_PINS)]>,
    /// Of each: its header, and a bit for each literal modulo 32.
    signatures: Vec<[u32; 2]>,
    best: Merit,
}

impl Drafts {
    fn new() -> Self {
        Self { ranked: Vec::new(), words: Vec::new(), signatures: Vec::new(), best: Merit::NONE }
    }

    #[inline(always)]
    fn push(
        &mut self,
        (estimates, kinds): (&Estimates, &Kinds),
        kind: Kind,
        literals: impl ExactSizeIterator<Item = u32>,
    ) {
        let (place, pins, mut bits) = (self.words.len(), literals.len(), 0);
        self.words.push([0; _]);
        let words = &mut self.words[place];
        words[0] = header(kind, pins);
        for (word, lit) in words[1..].iter_mut().zip(literals) {
            (*word, bits) = (lit, bits | 1 << (lit % 32));
        }
        let merit = estimates.merit(kinds, kind, &words[1..=pins]);
        self.signatures.push([words[0], bits]);
        self.ranked.push(Ranked::new(merit, place));
        self.best = Merit { flow: self.best.flow.min(merit.flow), arrival: self.best.arrival.min(merit.arrival) };
    }

    /// Whether it has this cell on these literals, in any order.
    fn has(&self, kind: Kind, literals: &[u32]) -> bool {
        let (header, bits) =
            (header(kind, literals.len()), literals.iter().fold(0, |bits, lit| bits | 1 << (lit % 32)));
        self.signatures.iter().zip(&self.words).any(|(known, words)| {
            (known[0] == header) & (bits & !known[1] == 0)
                && literals.iter().all(|lit| words[1..=literals.len()].contains(lit))
        })
    }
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
        for input in 1..=cuts.inputs {
            list.estimates.settle(input, [Merit { flow: 0.0, arrival: 0 }, Merit::NONE], inverter, expected);
        }
        let [narrow, full] = if kinds.are_uniform { KEPT } else { KEPT_OF_SIZES };
        let kept = [narrow, (MOST_MATCHES / literals).clamp(narrow, full)];
        let mut two_level = TwoLevelMatcher::new(graph, library, kinds, most_pins);
        let mut found = [Drafts::new(), Drafts::new()];
        for node in cuts.inner() {
            let rating = (&list.estimates, kinds);
            for cut in cuts.of(node) {
                for (phase, found) in found.iter_mut().enumerate() {
                    for entry in table.of(2 * cut.function + phase) {
                        found.push(rating, entry.kind, entry.pins().iter().map(|&pin| literal(cut.leaves, pin)));
                    }
                }
            }
            if let Some(matcher) = &mut two_level {
                matcher.visit(node, &list.estimates.shares, |phase, kind, pins| {
                    if !found[phase].has(kind, pins) {
                        found[phase].push(rating, kind, pins.iter().copied());
                    }
                });
            }
            let best = found.each_mut().map(|found| list.store(found, kept));
            list.estimates.settle(node, best, inverter, expected);
        }
        list.words.shrink_to_fit();
        list
    }

    /// Keeps the best matches of the next literal, and empties `found`. Returns the least flow and the earliest arrival.
    fn store(&mut self, found: &mut Drafts, counts: [usize; 2]) -> Merit {
        let (narrow, mut narrow_end) = (self.estimates.select(&mut found.ranked, counts), self.words.len());
        self.is_partial |= found.ranked.len() < found.words.len();
        for (rank, ranked) in found.ranked.drain(..).enumerate() {
            let (words, start) = (&found.words[ranked.place()], self.words.len());
            let pins = words[0] as usize & 15;
            self.words.extend_from_slice(words);
            self.words.truncate(start + stride(pins));
            self.weight += 1 + pins;
            narrow_end = if rank < narrow { self.words.len() } else { narrow_end };
        }
        self.narrow_ends.push(narrow_end as u32);
        self.starts.push(self.words.len() as u32);
        found.words.clear();
        found.signatures.clear();
        std::mem::replace(&mut found.best, Merit::NONE)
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
