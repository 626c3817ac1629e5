//! All that one cover may choose from, in one flat list.

use super::kinds::{Figures, Kind, Kinds, Ticks, stride};
use super::occurrences::Occurrences;
use super::shortlist::{Shortlist, Width, header};
use super::table::Inverter;

/// How a literal is made: where its match is stored, or one of two things that need no match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pick(u32);

impl Pick {
    /// From the other literal of its node.
    pub const INVERTER: Self = Self(u32::MAX);
    /// An input or a constant.
    pub const GIVEN: Self = Self(u32::MAX - 1);
}

/// A cell on literals.
#[derive(Clone, Copy)]
pub(crate) struct Match<'a> {
    pub kind: Kind,
    pub figures: &'a Figures,
    /// On each pin.
    pub literals: &'a [u32],
}

/// What it costs to read a literal, and when it arrives.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    pub cost: f32,
    pub arrival: Ticks,
}

/// A match with the [`Slot`]s of its literals taken together.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    pub pick: Pick,
    pub kind: Kind,
    pub area: f32,
    /// The sum of what its literals cost.
    pub below: f32,
    pub arrival: Ticks,
}

/// A match of a cell with two outputs.
///
/// It has a literal of its own, numbered after those of the nodes, which carries its area. Each output is a match of no area that
/// reads that literal, so the cell is paid for once however many of its outputs are used.
#[derive(Clone, Copy)]
pub(crate) struct Pair {
    /// The match of its own literal.
    pub pick: Pick,
    /// The literal of each output, and its match.
    pub outputs: [(usize, Pick); 2],
}

impl Pair {
    /// The nodes of its outputs, the earlier first.
    pub fn nodes(&self) -> [usize; 2] {
        let [a, b] = self.outputs.map(|(lit, _)| lit / 2);
        [a.min(b), a.max(b)]
    }
}

pub(crate) struct Matches<'a> {
    kinds: &'a Kinds,
    pub inverter: Inverter,
    /// Literal `l` has `words[starts[l]..starts[l + 1]]`: see [`stride`].
    starts: Vec<u32>,
    words: Vec<u32>,
    /// In the order of their nodes.
    pub pairs: Vec<Pair>,
}

impl<'a> Matches<'a> {
    /// The matches of a shortlist, and those of further cells.
    pub fn new(kinds: &'a Kinds, shortlist: &Shortlist, width: Width, further: &[(Kind, &Occurrences)]) -> Self {
        let literals = shortlist.literals();
        let rows = |outputs: usize| {
            let cells = further.iter().filter(move |(_, own)| own.outputs == outputs);
            cells.flat_map(|&(kind, own)| own.rows().map(move |(made, read)| (kind, made, read)))
        };
        let mut paired: Vec<_> = rows(2).collect();
        paired.sort_by_key(|(_, made, _)| [made[0].min(made[1]) / 2, made[0].max(made[1]) / 2]);

        let mut starts = vec![0; literals + 1];
        rows(1).for_each(|(_, made, read)| starts[made[0] as usize + 1] += stride(read.len()) as u32);
        paired.iter().flat_map(|(_, made, _)| *made).for_each(|&lit| starts[lit as usize + 1] += stride(1) as u32);
        for lit in 0..literals {
            starts[lit + 1] += starts[lit] + shortlist.of(lit, width).len() as u32;
        }
        let mut words = vec![0; starts[literals] as usize];
        let mut ends = starts.clone();
        let mut put = |words: &mut [u32], lit: usize, head: &[u32], rest: &[u32]| {
            let at = ends[lit] as usize;
            words[at..][..head.len()].copy_from_slice(head);
            words[at + head.len()..][..rest.len()].copy_from_slice(rest);
            ends[lit] += (head.len() + rest.len()).next_multiple_of(4) as u32;
            Pick(at as u32)
        };
        for lit in 0..literals {
            put(&mut words, lit, &[], shortlist.of(lit, width));
        }
        for (kind, made, read) in rows(1) {
            put(&mut words, made[0] as usize, &[header(kind, read.len())], read);
        }
        let pair = |((kind, made, read), own): ((Kind, &[u32], &[u32]), u32)| {
            let output = |side: usize| {
                (
                    made[side] as usize,
                    put(&mut words, made[side] as usize, &[header(kinds.output(kind, side), 1)], &[own]),
                )
            };
            let pair = Pair { outputs: [0, 1].map(output), pick: Pick(words.len() as u32) };
            words.push(header(kind, read.len()));
            words.extend_from_slice(read);
            words.resize(words.len().next_multiple_of(4), 0);
            pair
        };
        let pairs = paired.into_iter().zip(literals as u32..).map(pair).collect();
        Self { kinds, inverter: shortlist.inverter, starts, words, pairs }
    }

    /// The literals of nodes. Those of pairs follow.
    #[inline]
    pub fn literals(&self) -> usize {
        self.starts.len() - 1
    }

    /// The match behind a pick, which must have one.
    #[inline]
    pub fn at(&self, pick: Pick) -> Match<'_> {
        let header = self.words[pick.0 as usize];
        let kind = Kind(header >> 4);
        Match {
            kind,
            figures: self.kinds.get(kind),
            literals: &self.words[pick.0 as usize + 1..][..header as usize & 15],
        }
    }

    #[inline]
    pub fn of(&self, lit: usize) -> impl Iterator<Item = Match<'_>> {
        let (mut position, end) = (self.starts[lit], self.starts[lit + 1]);
        std::iter::from_fn(move || {
            let matched = (position < end).then(|| self.at(Pick(position)))?;
            position += stride(matched.literals.len()) as u32;
            Some(matched)
        })
    }

    /// The matches of a literal with the slots of what they read. This is the inner loop of every cover.
    #[inline(always)]
    pub fn offers(&self, lit: usize, slots: &[Slot], mut visit: impl FnMut(Offer)) {
        let (mut position, end) = (self.starts[lit], self.starts[lit + 1]);
        let mut units = self.words[position as usize..end as usize].as_chunks::<4>().0.iter();
        while let Some(&[header, a, b, c]) = units.next() {
            let (pick, kind) = (Pick(position), Kind(header >> 4));
            let Figures { area, delays } = self.kinds.get(kind);
            let (a, b, c) = (slots[a as usize], slots[b as usize], slots[c as usize]);
            let mut below = a.cost + b.cost + c.cost;
            let mut arrival = (a.arrival + delays[0]).max(b.arrival + delays[1]).max(c.arrival + delays[2]);
            position += 4;
            for delays in delays[3..].as_chunks::<4>().0.iter().take((header as usize & 15) / 4) {
                for (&lit, delay) in units.next().into_iter().flatten().zip(delays) {
                    let slot = slots[lit as usize];
                    (below, arrival) = (below + slot.cost, arrival.max(slot.arrival + delay));
                }
                position += 4;
            }
            visit(Offer { pick, kind, area: *area, below, arrival });
        }
    }

    /// The match of `lit` that is this cell on these literals, or an output of it.
    pub fn find(&self, lit: usize, kind: Kind, literals: &[u32]) -> Option<Pick> {
        let mut position = self.starts[lit];
        self.of(lit).find_map(|own| {
            let pick = Pick(position);
            position += stride(own.literals.len()) as u32;
            let cell = self.pair_behind(&own).map_or(own, |(pair, _)| self.at(pair.pick));
            (cell.kind == kind && cell.literals == literals).then_some(pick)
        })
    }

    /// The pair whose output a match is, and which output.
    #[inline]
    pub fn pair_behind(&self, matched: &Match) -> Option<(&Pair, usize)> {
        matched.kind.output().map(|side| (&self.pairs[matched.literals[0] as usize - self.literals()], side))
    }
}
