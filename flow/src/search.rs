//! Searching for good sets of cells with a cheap, noisy score.
//!
//! Adding the best cell, one at a time, misses cells that pay only together. So a second line of sets
//! comes from the other end: start with every candidate and drop the least missed. Sets from both
//! lines, and sets with a new pair, are then improved by swapping and dropping cells.

use std::collections::{BTreeMap, BTreeSet};

/// Candidates, by their number.
pub(crate) type Set = BTreeSet<usize>;

/// How hard a search looks.
#[derive(Clone, Copy)]
pub(crate) struct Breadth {
    /// The size from which elimination drops one cell at a time, by trying each.
    ladder: usize,
    /// How many of the best additions stay in the running, and how many are tried in swaps and in pairs.
    kept: usize,
    swapped: usize,
    paired: usize,
    swap_rounds: usize,
    /// Whether a cell is tried in the place of every member, or only of the two likeliest.
    all_swaps: bool,
}

impl Breadth {
    /// Where scores are cheap, and where they are dear.
    pub const WIDE: Self = Self { ladder: 10, kept: 28, swapped: 8, paired: 5, swap_rounds: 3, all_swaps: true };
    pub const NARROW: Self = Self { ladder: 7, kept: 14, swapped: 4, paired: 3, swap_rounds: 2, all_swaps: false };
}

/// What a set is worth.
pub(crate) struct Score {
    /// Lower is better.
    pub cost: f64,
    /// How much the mapping used each member, in the set's order.
    pub shares: Vec<f64>,
}

/// Scores sets of candidates.
pub(crate) trait Scorer {
    type Error;

    fn scores(&self, sets: &[Set]) -> Result<Vec<Score>, Self::Error>;

    /// The candidate whose function is the complement of this one's.
    fn complement(&self, candidate: usize) -> Option<usize>;

    fn breadth(&self) -> Breadth;
}

/// What the search remembers from one set size to the next.
#[derive(Default)]
pub(crate) struct Search {
    /// The survivors of elimination, in the order they fell.
    ladder: Option<Vec<usize>>,
    /// Candidates that added little when last tried.
    retired: Set,
}

/// The sets scored while looking for one size.
struct Round<'a, J> {
    scorer: &'a J,
    scores: BTreeMap<Set, Score>,
}

impl<J: Scorer> Round<'_, J> {
    fn score(&mut self, sets: impl IntoIterator<Item = Set>) -> Result<(), J::Error> {
        let fresh: BTreeSet<Set> = sets.into_iter().filter(|set| !self.scores.contains_key(set)).collect();
        let fresh: Vec<Set> = fresh.into_iter().collect();
        let scores = self.scorer.scores(&fresh)?;
        self.scores.extend(fresh.into_iter().zip(scores));
        Ok(())
    }

    /// Scores the neighbours of `centre`: without a member, and with a cell of `shortlist` in a member's place or beside them.
    /// The likeliest members for a cell to replace are the one least missed, and the one whose work it takes most of.
    fn swap(&mut self, centre: &Set, shortlist: &Set, size: usize) -> Result<(), J::Error> {
        let outsiders = || shortlist.difference(centre).copied();
        self.score(
            centre.iter().map(|&member| without(centre, member)).chain(outsiders().map(|cell| with(centre, [cell]))),
        )?;
        let least = |rank: &dyn Fn(usize) -> f64| centre.iter().copied().min_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        let share = |set: &Set, member: usize| self.scores[set].shares[set.range(..member).count()];
        let least_missed = least(&|member| self.scores[&without(centre, member)].cost);
        let mut swaps = Vec::new();
        for cell in outsiders() {
            let larger = with(centre, [cell]);
            let displaced = least(&|member| share(&larger, member) / share(centre, member).max(f64::MIN_POSITIVE));
            let is_tried = |member: &&usize| {
                self.scorer.breadth().all_swaps || [least_missed, displaced].contains(&Some(**member))
            };
            swaps.extend(centre.iter().filter(is_tried).map(|&member| without(&larger, member)));
        }
        self.scores.retain(|set, _| set.len() <= size);
        self.score(swaps)
    }

    /// All sets so far, the best first. Among equals the smaller comes first.
    fn ranked(&self) -> Vec<Set> {
        let mut sets: Vec<(&Set, &Score)> = self.scores.iter().collect();
        sets.sort_by(|a, b| a.1.cost.total_cmp(&b.1.cost).then(a.0.len().cmp(&b.0.len())));
        sets.into_iter().map(|(set, _)| set.clone()).collect()
    }
}

fn with(set: &Set, added: impl IntoIterator<Item = usize>) -> Set {
    set.iter().copied().chain(added).collect()
}

fn without(set: &Set, dropped: usize) -> Set {
    set.iter().copied().filter(|&member| member != dropped).collect()
}

impl Search {
    /// A search that only adds to the known sets and swaps their members.
    pub fn near_known() -> Self {
        Self { ladder: Some(Vec::new()), ..Self::default() }
    }

    /// Sets of at most `size` cells from `pool`, the most promising first. The search starts from the
    /// `known` sets, which it leaves out: the best smaller one so far, and any others.
    pub fn propose<J: Scorer>(
        &mut self,
        scorer: &J,
        pool: &Set,
        known: &[Set],
        size: usize,
    ) -> Result<Vec<Set>, J::Error> {
        let (chosen, Breadth { kept, swapped, paired, swap_rounds, .. }) = (&known[0], scorer.breadth());
        let ladder: Vec<usize> = match &self.ladder {
            _ if size == 1 => Vec::new(),
            Some(ladder) => ladder.iter().copied().filter(|cell| pool.contains(cell)).collect(),
            None => self.ladder.insert(eliminate(scorer, pool)?).clone(),
        };
        let mut round = Round { scorer, scores: BTreeMap::new() };
        let mut additions: Vec<usize> = pool
            .difference(chosen)
            .copied()
            .filter(|cell| !self.retired.contains(cell) || ladder.contains(cell))
            .collect();
        round.score(additions.iter().map(|&cell| with(chosen, [cell])))?;
        additions
            .sort_by(|&a, &b| round.scores[&with(chosen, [a])].cost.total_cmp(&round.scores[&with(chosen, [b])].cost));
        if size > 1 {
            self.retired.extend(additions.iter().skip(kept));
            let best = |count: usize| additions.iter().copied().take(count);
            let complement = |cell: usize| scorer.complement(cell).filter(|other| pool.contains(other));

            let mut pairs: Vec<[usize; 2]> =
                best(paired).flat_map(|a| best(paired).filter(move |&b| a < b).map(move |b| [a, b])).collect();
            pairs.extend(best(swapped).filter_map(|cell| Some([cell, complement(cell)?])));
            let stem =
                if chosen.len() + 2 <= size { chosen.clone() } else { without(chosen, least_missed(scorer, chosen)?) };
            round.score(pairs.into_iter().map(|pair| with(&stem, pair)))?;
            round.score(known.iter().cloned().chain([ladder.iter().rev().take(size).copied().collect()]))?;

            let mut shortlist = with(chosen, best(swapped).chain(ladder.iter().chain(known.iter().flatten()).copied()));
            shortlist.extend(chosen.iter().filter_map(|&cell| complement(cell)));
            let mut centre = None;
            for _ in 0..swap_rounds {
                let best = round.ranked().swap_remove(0);
                if centre.as_ref() == Some(&best) {
                    break;
                }
                round.swap(&best, &shortlist, size)?;
                centre = Some(best);
            }
        }
        Ok(round.ranked().into_iter().filter(|set| !known.contains(set) && !set.is_empty()).collect())
    }
}

/// The member of a set whose loss costs least.
fn least_missed<J: Scorer>(scorer: &J, set: &Set) -> Result<usize, J::Error> {
    let scores = scorer.scores(&set.iter().map(|&cell| without(set, cell)).collect::<Vec<_>>())?;
    let (&cell, _) = set.iter().zip(scores).min_by(|a, b| a.1.cost.total_cmp(&b.1.cost)).expect("the set has a member");
    Ok(cell)
}

/// The last survivors when cells are dropped from the whole pool, in the order they fall.
fn eliminate<J: Scorer>(scorer: &J, pool: &Set) -> Result<Vec<usize>, J::Error> {
    let (mut set, ladder) = (pool.clone(), scorer.breadth().ladder);
    while set.len() > ladder {
        let shares = scorer.scores(std::slice::from_ref(&set))?.swap_remove(0).shares;
        let mut members: Vec<(usize, f64)> = set.iter().copied().zip(shares).collect();
        members.sort_by(|a, b| b.1.total_cmp(&a.1));
        members.truncate((set.len() * 3 / 4).max(ladder));
        set = members.into_iter().map(|(cell, _)| cell).collect();
    }
    let mut fallen = Vec::new();
    while !set.is_empty() {
        let cell = least_missed(scorer, &set)?;
        set.remove(&cell);
        fallen.push(cell);
    }
    Ok(fallen)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Cells 0 to 19 each save a little alone. Cells 20 and 21 save much, but only together.
    struct Planted;

    impl Scorer for Planted {
        type Error = ();

        fn scores(&self, sets: &[Set]) -> Result<Vec<Score>, ()> {
            let score = |set: &Set| {
                let paired = set.contains(&20) && set.contains(&21);
                let shares: Vec<f64> = set
                    .iter()
                    .map(|&cell| if cell < 20 { 1.0 + cell as f64 / 100.0 } else { 5.0 * f64::from(u8::from(paired)) })
                    .collect();
                Score { cost: -shares.iter().sum::<f64>(), shares }
            };
            Ok(sets.iter().map(score).collect())
        }

        fn complement(&self, _: usize) -> Option<usize> {
            None
        }

        fn breadth(&self) -> Breadth {
            Breadth::NARROW
        }
    }

    #[test]
    fn cells_that_pay_only_together_are_found() {
        let (mut search, pool, mut chosen) = (Search::default(), (0..22).collect(), Set::new());
        for (size, best) in [(1, vec![19]), (2, vec![20, 21]), (3, vec![19, 20, 21])] {
            chosen = search.propose(&Planted, &pool, &[chosen], size).unwrap().swap_remove(0);
            assert_eq!(Vec::from_iter(chosen.clone()), best);
        }
    }
}
