//! Searching for good sets of cells with a cheap, noisy score.
//!
//! Adding the best cell, one at a time, misses cells that pay only together. So a second line of sets
//! comes from the other end: start with every candidate and drop the least missed. Sets from both
//! lines, and sets with a new pair, are then improved by swapping and dropping cells.

use std::collections::{BTreeMap, BTreeSet};

/// Candidates, by their number.
pub(crate) type Set = BTreeSet<usize>;

/// The size from which elimination drops one cell at a time, by trying each.
const LADDER: usize = 10;
/// How many of the best additions stay in the running, and how many are tried in swaps and in pairs.
const KEPT: usize = 28;
const SWAPPED: usize = 8;
const PAIRED: usize = 5;
const SWAP_ROUNDS: usize = 3;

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
    costs: BTreeMap<Set, f64>,
}

impl<J: Scorer> Round<'_, J> {
    fn score(&mut self, sets: impl IntoIterator<Item = Set>) -> Result<(), J::Error> {
        let fresh: BTreeSet<Set> = sets.into_iter().filter(|set| !self.costs.contains_key(set)).collect();
        let fresh: Vec<Set> = fresh.into_iter().collect();
        let scores = self.scorer.scores(&fresh)?;
        self.costs.extend(fresh.into_iter().zip(scores).map(|(set, score)| (set, score.cost)));
        Ok(())
    }

    /// All sets so far, the best first. Among equals the smaller comes first.
    fn ranked(&self) -> Vec<Set> {
        let mut sets: Vec<(&Set, &f64)> = self.costs.iter().collect();
        sets.sort_by(|a, b| a.1.total_cmp(b.1).then(a.0.len().cmp(&b.0.len())));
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
    /// Sets of at most `size` cells from `pool`, the most promising first. `chosen`, the best smaller
    /// set so far, is where the search starts.
    pub fn propose<J: Scorer>(
        &mut self,
        scorer: &J,
        pool: &Set,
        chosen: &Set,
        size: usize,
    ) -> Result<Vec<Set>, J::Error> {
        let ladder: Vec<usize> = match &self.ladder {
            _ if size == 1 => Vec::new(),
            Some(ladder) => ladder.iter().copied().filter(|cell| pool.contains(cell)).collect(),
            None => self.ladder.insert(eliminate(scorer, pool)?).clone(),
        };
        let mut round = Round { scorer, costs: BTreeMap::new() };
        let mut additions: Vec<usize> = pool
            .difference(chosen)
            .copied()
            .filter(|cell| !self.retired.contains(cell) || ladder.contains(cell))
            .collect();
        round.score(additions.iter().map(|&cell| with(chosen, [cell])))?;
        additions.sort_by(|&a, &b| round.costs[&with(chosen, [a])].total_cmp(&round.costs[&with(chosen, [b])]));
        if size > 1 {
            self.retired.extend(additions.iter().skip(KEPT));
            let best = |count: usize| additions.iter().copied().take(count);
            let complement = |cell: usize| scorer.complement(cell).filter(|other| pool.contains(other));

            let mut pairs: Vec<[usize; 2]> =
                best(PAIRED).flat_map(|a| best(PAIRED).filter(move |&b| a < b).map(move |b| [a, b])).collect();
            pairs.extend(best(SWAPPED).filter_map(|cell| Some([cell, complement(cell)?])));
            let stem =
                if chosen.len() + 2 <= size { chosen.clone() } else { without(chosen, least_missed(scorer, chosen)?) };
            round.score(pairs.into_iter().map(|pair| with(&stem, pair)))?;
            round.score([ladder.iter().rev().take(size).copied().collect()])?;

            let mut shortlist = with(chosen, best(SWAPPED).chain(ladder.iter().copied()));
            shortlist.extend(chosen.iter().filter_map(|&cell| complement(cell)));
            let mut centre = None;
            for _ in 0..SWAP_ROUNDS {
                let best = round.ranked().swap_remove(0);
                if centre.as_ref() == Some(&best) {
                    break;
                }
                let stems =
                    best.iter().map(|&cell| without(&best, cell)).chain((best.len() < size).then(|| best.clone()));
                round.score(stems.flat_map(|stem| {
                    shortlist.iter().map(|&cell| with(&stem, [cell])).chain([stem.clone()]).collect::<Vec<_>>()
                }))?;
                centre = Some(best);
            }
        }
        Ok(round.ranked().into_iter().filter(|set| set != chosen && !set.is_empty()).collect())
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
    let mut set = pool.clone();
    while set.len() > LADDER {
        let shares = scorer.scores(std::slice::from_ref(&set))?.swap_remove(0).shares;
        let mut members: Vec<(usize, f64)> = set.iter().copied().zip(shares).collect();
        members.sort_by(|a, b| b.1.total_cmp(&a.1));
        members.truncate((set.len() * 3 / 4).max(LADDER));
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
    }

    #[test]
    fn cells_that_pay_only_together_are_found() {
        let (mut search, pool, mut chosen) = (Search::default(), (0..22).collect(), Set::new());
        for (size, best) in [(1, vec![19]), (2, vec![20, 21]), (3, vec![19, 20, 21])] {
            chosen = search.propose(&Planted, &pool, &chosen, size).unwrap().swap_remove(0);
            assert_eq!(Vec::from_iter(chosen.clone()), best);
        }
    }
}
