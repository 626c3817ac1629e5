//! The signals that resynthesis may read, and the single gates over them that do a job.

use celle_netlist::Lit;

use super::network::Kind;
use super::table::Table;

/// The signals that a new structure may read. Literals of a structure index these, then its own gates.
pub(super) struct Divisors<const W: usize> {
    pub nodes: Vec<usize>,
    /// By literal.
    tables: Vec<Table<W>>,
    pub levels: Vec<u32>,
    /// How often the old structure depended on each: a guide to good select signals.
    pub paths: Vec<u32>,
    /// Those that the old structure XORed into its result.
    pub linear: Vec<Lit>,
}

impl<const W: usize> Divisors<W> {
    pub fn new() -> Self {
        let mut divisors =
            Self { nodes: Vec::new(), tables: Vec::new(), levels: Vec::new(), paths: Vec::new(), linear: Vec::new() };
        divisors.push(0, Table::ZERO, 0, 0, false);
        divisors
    }

    /// Leaves only the constant.
    pub fn clear(&mut self) {
        self.nodes.truncate(1);
        self.tables.truncate(2);
        self.levels.truncate(1);
        self.paths.truncate(1);
        self.linear.clear();
    }

    pub fn push(&mut self, node: usize, table: Table<W>, level: u32, paths: u32, linear: bool) {
        if linear {
            self.linear.push(Lit::new(self.nodes.len(), false));
        }
        self.nodes.push(node);
        self.tables.extend([table, !table]);
        self.levels.push(level);
        self.paths.push(paths);
    }

    #[inline]
    pub fn table(&self, lit: Lit) -> &Table<W> {
        &self.tables[lit.index()]
    }

    /// The plain literals, but for the constant, of the divisors that are ready by `due`.
    pub fn ready(&self, due: i32) -> impl Iterator<Item = Lit> + Clone {
        (1..self.nodes.len()).filter(move |&index| self.levels[index] as i32 <= due).map(|index| Lit::new(index, false))
    }

    /// A literal that is ready by `due` and fits `job` where `within` is 1.
    #[inline]
    pub fn fitting(&self, job: &Job<W>, within: &Table<W>, due: i32) -> Option<Lit> {
        let (care, value) = (job.care() & *within, job.on);
        self.ready(due).find_map(|lit| {
            let table = self.table(lit);
            if Table::<W>::vanishes(|i| (table.0[i] ^ value.0[i]) & care.0[i]) {
                Some(lit)
            } else {
                Table::<W>::vanishes(|i| !(table.0[i] ^ value.0[i]) & care.0[i]).then_some(!lit)
            }
        })
    }
}

/// An incompletely specified function.
#[derive(Clone, Copy)]
pub(super) struct Job<const W: usize> {
    pub on: Table<W>,
    pub off: Table<W>,
}

impl<const W: usize> Job<W> {
    pub fn care(&self) -> Table<W> {
        self.on ^ self.off
    }

    pub fn within(&self, region: Table<W>) -> Self {
        Self { on: self.on & region, off: self.off & region }
    }

    pub fn negated_if(&self, negate: bool) -> Self {
        if negate { Self { on: self.off, off: self.on } } else { *self }
    }
}

impl<const W: usize> Divisors<W> {
    /// Fanins, ready by `due`, on which a gate of `kind` does `job`.
    pub fn wide_fanins(&self, kind: Kind, job: &Job<W>, due: i32) -> Option<[Lit; 3]> {
        match kind {
            Kind::And => None,
            Kind::Mux => self.ready(due).find_map(|select| {
                Some([
                    select,
                    self.fitting(job, self.table(select), due)?,
                    self.fitting(job, self.table(!select), due)?,
                ])
            }),
            Kind::Majority => {
                // Two fanins of a majority are never both wrong.
                let care = job.care();
                let word = (0..W).max_by_key(|&i| care.0[i].count_ones()).unwrap_or(0);
                let wrong = |lit: Lit, i: usize| (self.table(lit).0[i] ^ job.on.0[i]) & care.0[i];
                let lits: Vec<(Lit, u64)> =
                    self.ready(due).flat_map(|lit| [lit, !lit]).map(|lit| (lit, wrong(lit, word))).collect();
                lits.iter().enumerate().find_map(|(index, &(a, first))| {
                    let apart = |&&(b, second): &&(Lit, u64)| {
                        first & second == 0
                            && a.node() != b.node()
                            && Table::<W>::vanishes(|i| wrong(a, i) & wrong(b, i))
                    };
                    lits[..index]
                        .iter()
                        .filter(apart)
                        .find_map(|&(b, _)| Some([a, b, self.fitting(job, &(*self.table(a) ^ *self.table(b)), due)?]))
                })
            }
            Kind::Xor | Kind::Xor3 => self.xor_fanins(kind, job, due),
        }
    }

    /// Finds XORs through a hash that is linear in a table's cared-for bits and blind to negation.
    fn xor_fanins(&self, kind: Kind, job: &Job<W>, due: i32) -> Option<[Lit; 3]> {
        let care = job.care();
        let anchor = care.0.iter().position(|&word| word != 0)?;
        let phase = |table: &Table<W>| table.0[anchor] >> care.0[anchor].trailing_zeros() & 1 == 1;
        let hash = |table: &Table<W>| {
            let flip = u64::from(phase(table)).wrapping_neg();
            (0..W).fold(0u64, |hash, i| hash.rotate_left(7) ^ (table.0[i] ^ flip) & care.0[i])
        };
        let hashed: Vec<(Lit, u64)> =
            self.ready(due).map(|lit| (lit ^ phase(self.table(lit)), hash(self.table(lit)))).collect();
        let bucket = |hash: u64| (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize;
        let mut present = [false; 1024];
        for &(_, hash) in &hashed {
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
