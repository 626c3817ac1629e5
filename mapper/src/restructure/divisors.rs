//! The signals that resynthesis may read, and how they relate to a job.

use celle_netlist::Lit;

use super::table::Table;

/// The most divisors, the constant among them.
pub(super) const MOST: usize = 64;

/// Some divisors, a bit for each.
pub(super) type Set = u64;

/// The plain literal of each member.
#[inline]
pub(super) fn members(mut set: Set) -> impl Iterator<Item = Lit> + Clone {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros())?;
        set &= set - 1;
        Some(Lit::new(index as usize, false))
    })
}

/// The literals of two sets: plain for the first and negated for the second.
#[inline]
pub(super) fn literals([plain, negated]: [Set; 2]) -> impl Iterator<Item = Lit> + Clone {
    members(plain).chain(members(negated).map(|lit| !lit))
}

/// The divisors that are 0 all over the on-set of a job, those that are 1 all over it, and the same for its off-set.
#[derive(Clone, Copy)]
pub(super) struct Constants {
    pub on: [Set; 2],
    pub off: [Set; 2],
}

impl Constants {
    pub fn negated_if(self, negate: bool) -> Self {
        if negate { Self { on: self.off, off: self.on } } else { self }
    }

    /// A literal of `among` that does the job.
    pub fn fitting(self, among: Set) -> Option<Lit> {
        literals([self.off[0] & self.on[1] & among, self.off[1] & self.on[0] & among]).min()
    }

    /// The plain and the negated literals that are 1 somewhere in the on-set, and nowhere else that matters.
    pub fn terms(self, among: Set) -> [Set; 2] {
        [self.off[0] & !self.on[0] & among, self.off[1] & !self.on[1] & among]
    }

    /// Those that are 1 somewhere in both sets.
    pub fn mixed(self, among: Set) -> [Set; 2] {
        [!self.off[0] & !self.on[0] & among, !self.off[1] & !self.on[1] & among]
    }
}

/// The signals that a new structure may read. Literals of a structure index these, then its own gates.
pub(super) struct Divisors<const W: usize> {
    pub nodes: Vec<usize>,
    /// By literal.
    tables: Vec<Table<W>>,
    pub levels: Vec<u32>,
    latest: u32,
    /// How often the old structure depended on each: a guide to good select signals.
    pub paths: Vec<u32>,
    /// Those that the old structure XORed into its result.
    pub linear: Vec<Lit>,
}

impl<const W: usize> Divisors<W> {
    pub fn new() -> Self {
        let mut divisors = Self {
            nodes: Vec::new(),
            tables: Vec::new(),
            levels: Vec::new(),
            latest: 0,
            paths: Vec::new(),
            linear: Vec::new(),
        };
        divisors.push(0, &Table::ZERO, 0, 0, false);
        divisors
    }

    /// Leaves only the constant.
    pub fn clear(&mut self) {
        self.nodes.truncate(1);
        self.tables.truncate(2);
        self.levels.truncate(1);
        self.paths.truncate(1);
        self.linear.clear();
        self.latest = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, node: usize, table: &Table<W>, level: u32, paths: u32, linear: bool) {
        if linear {
            self.linear.push(Lit::new(self.nodes.len(), false));
        }
        self.nodes.push(node);
        self.tables.push(*table);
        self.tables.push(!*table);
        self.levels.push(level);
        self.latest = self.latest.max(level);
        self.paths.push(paths);
    }

    #[inline]
    pub fn table(&self, lit: Lit) -> &Table<W> {
        &self.tables[lit.index()]
    }

    /// The divisors, but for the constant, that are ready by `due`.
    #[inline]
    pub fn ready(&self, due: i32) -> Set {
        if due >= self.latest as i32 {
            return (u64::MAX >> (MOST - self.nodes.len())) & !1;
        }
        self.levels.iter().rev().fold(0, |set, &level| set << 1 | u64::from(level as i32 <= due)) & !1
    }

    /// One sweep over the first words of all tables, with no branch, leaves few that need a closer look.
    #[inline(always)]
    pub fn constants(&self, job: &Job<W>) -> Constants {
        let mut sets = [0; 4];
        for [table, _] in self.tables.as_chunks::<2>().0.iter().rev() {
            let mut seen = [0; 4];
            for i in 0..4 {
                let (on, off) = (table.0[i] & job.on.0[i], table.0[i] & job.off.0[i]);
                seen = [seen[0] | on, seen[1] | on ^ job.on.0[i], seen[2] | off, seen[3] | off ^ job.off.0[i]];
            }
            sets = std::array::from_fn(|side| sets[side] << 1 | u64::from(seen[side] == 0));
        }
        for (side, set) in sets.iter_mut().enumerate().filter(|_| W > 4) {
            let within = if side < 2 { &job.on } else { &job.off };
            for lit in members(*set & !1) {
                let table = self.table(lit ^ (side % 2 == 1));
                *set &= !(u64::from((4..W).fold(0, |seen, i| seen | table.0[i] & within.0[i]) != 0) << lit.node());
            }
        }
        Constants { on: [sets[0], sets[1]], off: [sets[2], sets[3]] }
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
