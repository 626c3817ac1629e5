//! Deciding a claim by truth tables over a cut.

use std::cmp::Reverse;

use super::classes::{Classes, Cone};
use crate::{Lit, Truth};

const MOST_LEAVES: usize = 12;
/// How many levels down the cut is looked for. Among choices a search can go astray, so short ones come first.
const LEVELS: [u32; 3] = [5, 11, 64];
/// The most nodes that one search looks at.
const MOST_VISITS: u32 = 2000;
/// The most nodes above a cut that is grown.
const MOST_GROWN: usize = 48;
/// How far below a leaf the other leaves are looked for.
const LEAF_LEVELS: u32 = 4;

/// What the present search knows of a class.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// The search that gave it a literal of the program, and that literal.
    valued: u32,
    value: Lit,
    /// The search that found no way from it to the cut, and in how many levels.
    failed: u32,
    levels: u32,
}

/// Turns both sides of a claim into one straight program over the leaves, and runs that on every vector. Each step of the program
/// is a true definition of its class, so two sides that always agree are equal, whatever the leaves are.
pub(super) struct Tables {
    marks: Vec<Mark>,
    values: u32,
    failures: u32,
    visits: u32,
    /// Its node 0 is constant, the leaves follow, and then these.
    program: Vec<[Lit; 2]>,
    leaves: usize,
    images: Vec<Lit>,
    narrow: Vec<[u64; 1]>,
    wide: Vec<[u64; 4]>,
}

impl Tables {
    pub fn new(nodes: usize) -> Self {
        let (program, images, narrow, wide) = Default::default();
        let marks = vec![Mark::default(); nodes];
        Self { marks, values: 0, failures: 0, visits: 0, program, leaves: 0, images, narrow, wide }
    }

    /// True only if `cone` computes `target`; false says nothing.
    pub fn proves(&mut self, classes: &Classes, cone: &Cone, target: Lit, leaves: &[usize]) -> bool {
        let searches = if classes.has_choices { &LEVELS[..] } else { &LEVELS[2..] };
        let mut attempt = |levels: u32, are_related: bool| {
            self.start(classes, leaves, are_related);
            self.sides(classes, cone, target, levels).map(|sides| self.agree(sides))
        };
        // Sides that differ may still agree on all values that the leaves can take together.
        leaves.len() <= MOST_LEAVES
            && searches
                .iter()
                .any(|&levels| attempt(levels, false).is_some_and(|agree| agree || attempt(levels, true) == Some(true)))
    }

    /// The same over a cut that is grown from both sides, for a cone that reads signals beside the target and not below it.
    pub fn proves_further_down(&mut self, classes: &Classes, cone: &Cone, target: Lit) -> bool {
        let (mut leaves, mut inner) = (Vec::from_iter(cone.reads.iter().map(|read| read.node())), Vec::new());
        leaves.push(target.node());
        leaves.sort_unstable();
        leaves.dedup();
        let mut next = leaves.iter().position(|&leaf| leaf == target.node());
        while let Some(place) = next.filter(|_| inner.len() < MOST_GROWN && leaves.len() <= MOST_LEAVES) {
            let fanins = |class: usize| classes.definitions(class).next().map(|(fanins, _)| fanins.map(Lit::node));
            inner.push(leaves.swap_remove(place));
            for fanin in fanins(inner[inner.len() - 1]).into_iter().flatten() {
                leaves.extend((!leaves.contains(&fanin) && !inner.contains(&fanin)).then_some(fanin));
            }
            let growth = |leaf: usize| {
                Some(fanins(leaf)?.iter().filter(|it| !leaves.contains(it) && !inner.contains(it)).count())
            };
            let best = (0..leaves.len())
                .filter_map(|place| Some((growth(leaves[place])?, Reverse(leaves[place]), place)))
                .min();
            // The moment before the cut widens is when it is most likely to be common to both sides.
            if best.is_none_or(|(growth, ..)| growth > 1) && leaves.len() <= MOST_LEAVES {
                self.start(classes, &leaves, false);
                if self.sides(classes, cone, target, LEVELS[2]).is_some_and(|sides| self.agree(sides)) {
                    return true;
                }
            }
            next = best.map(|(.., place)| place);
        }
        false
    }

    /// Makes each leaf a variable. If they `are_related`, one that the others determine is computed from them.
    fn start(&mut self, classes: &Classes, leaves: &[usize], are_related: bool) {
        (self.values, self.failures, self.visits, self.leaves) = (self.values + 1, self.failures + 1, 0, leaves.len());
        self.program.clear();
        for (place, &leaf) in leaves.iter().enumerate() {
            self.set(leaf, Lit::new(1 + place, false));
        }
        self.set(0, Lit::FALSE);
        for &leaf in leaves.iter().filter(|&&leaf| are_related && leaf != 0) {
            let variable = std::mem::take(&mut self.marks[leaf]).value;
            let value = self.reach(classes, Lit::new(leaf, false), LEAF_LEVELS).unwrap_or(variable);
            self.set(leaf, value);
            self.failures += 1;
        }
    }

    fn set(&mut self, class: usize, value: Lit) {
        (self.marks[class].valued, self.marks[class].value) = (self.values, value);
    }

    fn and(&mut self, fanins: [Lit; 2]) -> Lit {
        self.program.push(fanins);
        Lit::new(self.leaves + self.program.len(), false)
    }

    /// The literal of the program for a literal of a class, unless that is more than `levels` above the leaves.
    fn reach(&mut self, classes: &Classes, lit: Lit, levels: u32) -> Option<Lit> {
        let mark = &mut self.marks[lit.node()];
        if mark.valued == self.values {
            return Some(mark.value ^ lit.is_complemented());
        }
        if levels == 0 || mark.failed == self.failures && mark.levels >= levels || self.visits >= MOST_VISITS {
            return None;
        }
        // Marked beforehand, so that a cycle of choices ends here.
        (mark.failed, mark.levels, self.visits) = (self.failures, levels, self.visits + 1);
        let value = classes.definitions(lit.node()).find_map(|([a, b], negated)| {
            let fanins = [self.reach(classes, a, levels - 1)?, self.reach(classes, b, levels - 1)?];
            Some(self.and(fanins) ^ negated)
        })?;
        self.set(lit.node(), value);
        Some(value ^ lit.is_complemented())
    }

    fn sides(&mut self, classes: &Classes, cone: &Cone, target: Lit, levels: u32) -> Option<[Lit; 2]> {
        let target = self.reach(classes, target, levels)?;
        self.images.clear();
        self.images.push(Lit::FALSE);
        for &read in &cone.reads {
            let value = self.reach(classes, read, levels)?;
            self.images.push(value);
        }
        for fanins in &cone.ands {
            let value = self.and(fanins.map(|lit| lit.through(&self.images)));
            self.images.push(value);
        }
        Some([cone.output.through(&self.images), target])
    }

    fn agree(&mut self, sides: [Lit; 2]) -> bool {
        match self.leaves {
            ..=Truth::MAX_INPUTS => run(&self.program, self.leaves, sides, &mut self.narrow),
            _ => run(&self.program, self.leaves, sides, &mut self.wide),
        }
    }
}

/// Whether two literals of a program agree on every vector of its leaves, which are simulated `64 * W` at a time.
fn run<const W: usize>(program: &[[Lit; 2]], leaves: usize, sides: [Lit; 2], tables: &mut Vec<[u64; W]>) -> bool {
    (0..(1usize << leaves).div_ceil(64 * W)).all(|block| {
        let variable = |leaf: usize, word: usize| match leaf.checked_sub(Truth::MAX_INPUTS) {
            None => Truth::var(Truth::MAX_INPUTS, leaf).word(),
            Some(high) => (((block * W + word) >> high & 1) as u64).wrapping_neg(),
        };
        tables.clear();
        tables.push([0; W]);
        tables.extend((0..leaves).map(|leaf| std::array::from_fn(|word| variable(leaf, word))));
        for &[a, b] in program {
            let (left, right) = (&tables[a.node()], &tables[b.node()]);
            tables.push(std::array::from_fn(|word| a.apply(left[word]) & b.apply(right[word])));
        }
        let [a, b] = sides;
        (0..W).all(|word| a.apply(tables[a.node()][word]) == b.apply(tables[b.node()][word]))
    })
}
