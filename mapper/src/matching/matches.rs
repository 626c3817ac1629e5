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

/// Stores matches of one kind after those that their literals have so far. Each row is the literal made and those on so many pins.
#[inline(always)]
fn put_rows(words: &mut [u32], ends: &mut [u32], kind: Kind, (rows, pins): (&[u32], usize)) {
    for row in rows.chunks_exact(1 + pins) {
        let end = &mut ends[row[0] as usize];
        let place = &mut words[*end as usize..][..=pins];
        place.copy_from_slice(row);
        place[0] = header(kind, pins);
        *end += stride(pins) as u32;
    }
}

impl<'a> Matches<'a> {
    /// The matches of a shortlist, and those of further cells.
    pub fn new(kinds: &'a Kinds, shortlist: &Shortlist, width: Width, further: &[(Kind, &Occurrences)]) -> Self {
        let literals = shortlist.literals();
        let doubles = further.iter().filter(|(_, own)| own.outputs == 2);
        let mut paired: Vec<_> =
            doubles.flat_map(|&(kind, own)| own.rows().map(move |(made, read)| (kind, made, read))).collect();
        paired.sort_by_key(|(_, made, _)| [made[0].min(made[1]) / 2, made[0].max(made[1]) / 2]);

        let mut starts = vec![0; literals + 1];
        let singles = || further.iter().filter(|(_, own)| own.outputs == 1);
        for (_, own) in singles() {
            own.words
                .iter()
                .step_by(1 + own.inputs)
                .for_each(|&lit| starts[lit as usize + 1] += stride(own.inputs) as u32);
        }
        paired.iter().flat_map(|(_, made, _)| *made).for_each(|&lit| starts[lit as usize + 1] += stride(1) as u32);
        for lit in 0..literals {
            starts[lit + 1] += starts[lit] + shortlist.of(lit, width).len() as u32;
        }
        let mut words =
            Vec::with_capacity(starts[literals] as usize + paired.iter().map(|it| stride(it.2.len())).sum::<usize>());
        words.resize(starts[literals] as usize, 0);
        let mut ends = Vec::with_capacity(literals);
        for (lit, &start) in starts[..literals].iter().enumerate() {
            let own = shortlist.of(lit, width);
            words[start as usize..][..own.len()].copy_from_slice(own);
            ends.push(start + own.len() as u32);
        }
        for &(kind, own) in singles() {
            // With a known length, a row is copied without a call.
            match own.inputs {
                2 => put_rows(&mut words, &mut ends, kind, (&own.words, 2)),
                3 => put_rows(&mut words, &mut ends, kind, (&own.words, 3)),
                4 => put_rows(&mut words, &mut ends, kind, (&own.words, 4)),
                5 => put_rows(&mut words, &mut ends, kind, (&own.words, 5)),
                pins => put_rows(&mut words, &mut ends, kind, (&own.words, pins)),
            }
        }
        let pair = |((kind, made, read), own): ((Kind, &[u32], &[u32]), u32)| {
            let output = |side: usize| {
                let pick = Pick(ends[made[side] as usize]);
                put_rows(&mut words, &mut ends, kinds.output(kind, side), (&[made[side], own], 1));
                (made[side] as usize, pick)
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
