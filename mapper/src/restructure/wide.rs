//! The single multiplexer, majority or XOR gate over some divisors that does a job.

use celle_netlist::Lit;

use super::divisors::{Divisors, Job, MOST, Set, literals, members};
use super::network::Kind;
use super::table::Table;

/// One word of a job's vectors, on which most literals are seen to be of no use.
struct Sample {
    word: usize,
    care: u64,
    count: usize,
    lits: [Lit; MOST],
    /// The low and the high half of the vectors on which each of `lits` is wrong. Halves suit the vector instructions that every
    /// processor has.
    wrong: [[u32; MOST]; 2],
}

impl Sample {
    #[inline(always)]
    fn new<const W: usize>(divisors: &Divisors<W>, job: &Job<W>, ready: Set) -> Self {
        let (word, count) = (job.care().fullest(), ready.count_ones() as usize);
        let mut sample =
            Self { word, care: job.care().0[word], count, lits: [Lit::FALSE; MOST], wrong: [[0; MOST]; 2] };
        for (place, lit) in members(ready).enumerate() {
            let wrong = (divisors.table(lit).0[word] ^ job.on.0[word]) & sample.care;
            (sample.lits[place], sample.wrong[0][place], sample.wrong[1][place]) =
                (lit, wrong as u32, (wrong >> 32) as u32);
        }
        sample
    }

    fn wrong(&self, place: usize) -> u64 {
        u64::from(self.wrong[0][place]) | u64::from(self.wrong[1][place]) << 32
    }

    fn halves(&self) -> impl Iterator<Item = (&u32, &u32)> {
        self.wrong[0][..self.count].iter().zip(&self.wrong[1][..self.count])
    }

    /// Whether any literal, plain or negated, is right on all these vectors.
    #[inline(always)]
    fn has_right(&self, vectors: u64) -> bool {
        let (low, high) = ((vectors & self.care) as u32, ((vectors & self.care) >> 32) as u32);
        self.halves()
            .fold(0, |any, (a, b)| any | u32::from(a & low | b & high == 0) | u32::from(!a & low | !b & high == 0))
            != 0
    }

    /// Those that are.
    #[inline]
    fn right(&self, vectors: u64) -> impl Iterator<Item = Lit> {
        let vectors = vectors & self.care;
        let fits = move |place: usize| [self.wrong(place), !self.wrong(place)].map(|wrong| wrong & vectors == 0);
        let sets = (0..self.count)
            .rev()
            .map(fits)
            .fold([0, 0], |[a, b], [plain, negated]| [a << 1 | u64::from(plain), b << 1 | u64::from(negated)]);
        literals(sets).map(|lit| self.lits[lit.node()] ^ lit.is_complemented())
    }
}

impl<const W: usize> Divisors<W> {
    /// The first of `kinds`, with its fanins, that does `job` by `due`.
    #[inline(always)]
    pub fn wide_gate(&self, kinds: impl Iterator<Item = Kind>, job: &Job<W>, due: i32) -> Option<(Kind, [Lit; 3])> {
        let mut sample = None;
        for kind in kinds {
            let ready = self.ready(due - kind.delay() as i32);
            // The two kinds that take a sample have one delay.
            let fanins = match kind {
                Kind::And => None,
                Kind::Mux => self.mux_fanins(job, sample.get_or_insert_with(|| Sample::new(self, job, ready))),
                Kind::Majority => {
                    self.majority_fanins(job, sample.get_or_insert_with(|| Sample::new(self, job, ready)))
                }
                Kind::Xor | Kind::Xor3 => self.xor_fanins(kind, job, ready),
            };
            if let Some(fanins) = fanins {
                return Some((kind, fanins));
            }
        }
        None
    }

    /// A literal that does `job` where `within` is 1.
    fn fitting(&self, job: &Job<W>, sample: &Sample, within: &Table<W>) -> Option<Lit> {
        let care = job.care() & *within;
        sample
            .right(within.0[sample.word])
            .find(|&lit| Table::<W>::vanishes(|i| (self.table(lit).0[i] ^ job.on.0[i]) & care.0[i]))
    }

    #[inline(always)]
    fn mux_fanins(&self, job: &Job<W>, sample: &Sample) -> Option<[Lit; 3]> {
        let is_likely = |&select: &Lit| {
            let high = self.table(select).0[sample.word];
            sample.has_right(high) && sample.has_right(!high)
        };
        sample.lits[..sample.count].iter().copied().filter(is_likely).find_map(|select| {
            Some([
                select,
                self.fitting(job, sample, self.table(select))?,
                self.fitting(job, sample, self.table(!select))?,
            ])
        })
    }

    /// Two fanins of a majority are never both wrong, so one of the three is wrong on a third of the vectors at most.
    #[inline(always)]
    fn majority_fanins(&self, job: &Job<W>, sample: &Sample) -> Option<[Lit; 3]> {
        let (care, vectors) = (job.care(), sample.care.count_ones());
        let wrong = |lit: Lit, i: usize| (self.table(lit).0[i] ^ job.on.0[i]) & care.0[i];
        for place in 0..sample.count {
            let misses = sample.wrong(place).count_ones();
            let a = sample.lits[place] ^ (2 * misses > vectors);
            if 3 * misses.min(vectors - misses) > vectors || !sample.has_right(wrong(a, sample.word)) {
                continue;
            }
            let is_apart = |&b: &Lit| a.node() != b.node() && Table::<W>::vanishes(|i| wrong(a, i) & wrong(b, i));
            let found = sample.right(wrong(a, sample.word)).filter(is_apart).find_map(|b| {
                let differ = *self.table(a) ^ *self.table(b);
                Some([a, b, sample.has_right(differ.0[sample.word]).then(|| self.fitting(job, sample, &differ))??])
            });
            if found.is_some() {
                return found;
            }
        }
        None
    }

    /// Finds XORs through a hash that is linear in a table's cared-for bits and blind to negation.
    #[inline(always)]
    fn xor_fanins(&self, kind: Kind, job: &Job<W>, ready: Set) -> Option<[Lit; 3]> {
        let care = job.care();
        let anchor = care.0.iter().position(|&word| word != 0)?;
        let phase = |table: &Table<W>| table.0[anchor] >> care.0[anchor].trailing_zeros() & 1 == 1;
        let hash = |table: &Table<W>| {
            let flip = u64::from(phase(table)).wrapping_neg();
            (0..W).fold(0u64, |hash, i| hash.rotate_left(7) ^ (table.0[i] ^ flip) & care.0[i])
        };
        let mut hashed = [(Lit::FALSE, 0); MOST];
        for (entry, lit) in hashed.iter_mut().zip(members(ready)) {
            *entry = (lit ^ phase(self.table(lit)), hash(self.table(lit)));
        }
        let hashed = &hashed[..ready.count_ones() as usize];
        let bucket = |hash: u64| (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize;
        let mut present = [false; 1024];
        for &(_, hash) in hashed {
            present[bucket(hash)] = true;
        }
        let (goal, negate) = (hash(&job.on), phase(&job.on));
        let complete = |(a, first): (Lit, u64), (c, third): (Lit, u64)| {
            let wanted = goal ^ first ^ third;
            let exact = |b: Lit| (*self.table(a) ^ *self.table(b ^ negate) ^ *self.table(c)) & care == job.on;
            let &(b, _) =
                present[bucket(wanted)].then(|| hashed.iter().find(|&&(b, hash)| hash == wanted && exact(b)))??;
            Some([a, b ^ negate, c])
        };
        hashed.iter().enumerate().find_map(|(index, &first)| match kind {
            Kind::Xor => complete(first, (Lit::FALSE, 0)),
            _ => hashed[..index].iter().find_map(|&third| complete(first, third)),
        })
    }
}
