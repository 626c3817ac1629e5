//! Mapping a circuit to one library, and to any number of extensions of it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use celle_netlist::{CellFunction, CellId, Library, Truth};
use rayon::prelude::*;

use crate::cover::{Cover, Passes};
use crate::cuts::Cuts;
use crate::matching::{
    Expected, IndexedCuts, Kind, Kinds, Matches, NEVER, Occurrences, Shortlist, Table, Ticks, Width,
};
use crate::{Goal, HashMap, MapError, MapParams, Mapper, Mapping, ports};

/// A full mapping makes as many noisy passes as fit in this many words of matches, or with pin delays in twice as many, within these limits.
const NOISY_WORK: usize = 4_000_000;
const NOISY_PASSES: (usize, usize) = (2, 24);
/// The most words of added cells' matches that a start keeps for later mappings.
const REMEMBERED_WORDS: usize = 16 << 20;

/// Where only area counts, the starts compete in short heats, and the winner gets the passes that this saves.
#[derive(Clone, Copy)]
enum Run {
    Heat,
    Final,
    Only,
}

/// What the matches that an added cell keeps depend on.
#[derive(PartialEq, Eq, Hash)]
struct AddedCell {
    function: CellFunction,
    delays: Vec<Ticks>,
}

/// One starting structure, matched to a library.
struct Matched {
    start: usize,
    shortlist: Shortlist,
    /// The library's cells with two outputs.
    pairs: Vec<(Kind, Occurrences)>,
    /// By size: cuts for added cells that are wider than the mapper's.
    wider: [OnceLock<IndexedCuts>; Truth::MAX_INPUTS + 1],
    remembered: Mutex<HashMap<AddedCell, Arc<Occurrences>>>,
}

impl Matched {
    fn new(mapper: &Mapper, start: usize, library: &Library, params: &MapParams) -> Result<Self, MapError> {
        let (graph, indexed) = (&mapper.structures.graphs[start], &mapper.starts[start]);
        let (cuts, kinds) = (&indexed.cuts, &Kinds::new(library, params.pin_delays));
        let table = &Table::new(cuts, library, kinds, true)?;
        let most_pins = if kinds.are_uniform {
            mapper.preparation.cut_size
        } else {
            mapper.preparation.cut_size.min(Truth::MAX_INPUTS)
        };
        let list = |expected: &Expected| {
            Shortlist::new((graph, cuts), (library, kinds, table), most_pins, expected, params.goal != Goal::Smallest)
        };
        let mut expected = Expected::new(cuts);
        let shortlist = list(&expected);
        let pairs = pairs(library).map(|(id, function)| {
            (Kind::of(id), Occurrences::new(indexed, function, (kinds, Kind::of(id)), &shortlist))
        });
        let mut matched =
            Self { start, pairs: pairs.collect(), shortlist, wider: Default::default(), remembered: Mutex::default() };
        // A first cover tells far better than the structure how often each signal is read.
        if matched.shortlist.is_partial && !params.quick {
            let matches = matched.matches(kinds, Width::Narrow, &[]);
            Cover::new(cuts, &matches, deadline(params.goal, kinds), Passes::QUICK).teach(&mut expected);
            matched.shortlist = list(&expected);
        }
        Ok(matched)
    }

    fn matches<'a>(&self, kinds: &'a Kinds, width: Width, added: &[(Kind, Arc<Occurrences>)]) -> Matches<'a> {
        let further =
            self.pairs.iter().map(|(kind, own)| (*kind, own)).chain(added.iter().map(|(kind, own)| (*kind, &**own)));
        Matches::new(kinds, &self.shortlist, width, &further.collect::<Vec<_>>())
    }

    fn occurrences(&self, mapper: &Mapper, function: CellFunction, cell: (&Kinds, Kind)) -> Arc<Occurrences> {
        let remembered = || self.remembered.lock().unwrap_or_else(PoisonError::into_inner);
        let key = AddedCell { function, delays: cell.0.get(cell.1).delays.to_vec() };
        if let Some(known) = remembered().get(&key) {
            return Arc::clone(known);
        }
        let (graph, size) = (&mapper.structures.graphs[self.start], function.inputs());
        let cuts = match size > mapper.preparation.cut_size {
            true => self.wider[size].get_or_init(|| IndexedCuts::new(Cuts::new(graph, size))),
            false => &mapper.starts[self.start],
        };
        let found = Arc::new(Occurrences::new(cuts, function, cell, &self.shortlist));
        let mut remembered = remembered();
        if remembered.values().map(|known| known.size()).sum::<usize>() > REMEMBERED_WORDS {
            remembered.clear();
        }
        remembered.insert(key, Arc::clone(&found));
        found
    }

    /// Maps to `library`, whose cells from `first_added` on were not matched yet.
    fn map(&self, mapper: &Mapper, (library, first_added): (&Library, usize), params: &MapParams, run: Run) -> Mapping {
        let kinds = &Kinds::new(library, params.pin_delays);
        let added = library.iter().skip(first_added).filter_map(|(id, _)| Some((Kind::of(id), library.function(id)?)));
        let added: Vec<_> = added
            .filter(|(_, function)| function.inputs() > 1 && function.outputs().all(Truth::uses_all_inputs))
            .map(|(kind, function)| (kind, self.occurrences(mapper, function, (kinds, kind))))
            .collect();
        let matches = self.matches(kinds, if params.quick { Width::Narrow } else { Width::Full }, &added);
        let passes = if params.quick {
            Passes::QUICK
        } else {
            // The count must not depend on the added cells, or the two sides of a comparison would get unequal effort.
            let ((least, most), scale) = (NOISY_PASSES, mapper.preparation.effort.scale());
            let work = if kinds.are_uniform { NOISY_WORK } else { 2 * NOISY_WORK };
            let noisy = (scale * work / self.shortlist.weight().max(1)).clamp(least, most * scale);
            match run {
                Run::Heat => Passes { flow: 2, noisy: noisy / 5, exact: 1, seed: params.seed, ..Passes::QUICK },
                Run::Only => Passes { flow: 3, noisy, exact: 2, seed: params.seed, ..Passes::QUICK },
                Run::Final => Passes { flow: 3, noisy: 3 * noisy, exact: 2, seed: params.seed, ..Passes::QUICK },
            }
        };
        let cover = Cover::new(&mapper.starts[self.start].cuts, &matches, deadline(params.goal, kinds), passes);
        let (netlist, ticks) =
            cover.netlist(library, mapper.structures.graphs[self.start].origin.as_ref().filter(|_| !params.quick));
        let netlist = ports::separate(&netlist, library, mapper.preparation.ports);
        Mapping { area: netlist.area(library), netlist, delay: ticks as f32 / kinds.ticks_per_unit, start: self.start }
    }
}

/// The smallest cell for each pair of functions.
pub(crate) fn pairs(library: &Library) -> impl Iterator<Item = (CellId, CellFunction)> {
    let all =
        || library.iter().filter_map(|(id, _)| Some((id, library.function(id).filter(|it| it.second.is_some())?)));
    all().filter(move |&(id, function)| {
        let smallest =
            all().filter(|other| other.1 == function).min_by(|a, b| library[a.0].area.total_cmp(&library[b.0].area));
        function.inputs() > 1 && smallest.is_some_and(|(smallest, _)| smallest == id)
    })
}

pub(crate) fn deadline(goal: Goal, kinds: &Kinds) -> Ticks {
    match goal {
        Goal::Fastest | Goal::Balanced => 0,
        Goal::Within(delay) => ((delay * kinds.ticks_per_unit) as Ticks).clamp(0, NEVER),
        Goal::Smallest => NEVER,
    }
}

/// The best mapping of these starts.
fn best_of(starts: &[Matched], mapper: &Mapper, library: &Library, first_added: usize, params: &MapParams) -> Mapping {
    let has_heats = params.goal == Goal::Smallest && !params.quick && starts.len() > 1;
    let (library, run) = ((library, first_added), if has_heats { Run::Heat } else { Run::Only });
    let mut mappings: Vec<Mapping> = starts.par_iter().map(|start| start.map(mapper, library, params, run)).collect();
    if let Some((winner, _)) =
        starts.iter().zip(&mappings).filter(|_| has_heats).min_by(|a, b| a.1.area.total_cmp(&b.1.area))
    {
        mappings.push(winner.map(mapper, library, params, Run::Final));
    }
    let allowed = match params.goal {
        Goal::Fastest => 0.0,
        Goal::Within(delay) => delay,
        Goal::Smallest => f32::INFINITY,
        Goal::Balanced => {
            let merit = |mapping: &Mapping| mapping.area.powi(4) * f64::from(mapping.delay);
            let delay = mappings.iter().min_by(|a, b| merit(a).total_cmp(&merit(b))).map_or(0.0, |best| best.delay);
            let relaxed = MapParams { goal: Goal::Within(delay), ..*params };
            let faster = starts.par_iter().zip(&mappings).filter(|(_, mapping)| mapping.delay < delay);
            let more: Vec<Mapping> = faster.map(|(start, _)| start.map(mapper, library, &relaxed, run)).collect();
            mappings.extend(more);
            delay
        }
    };
    let order = |a: &Mapping, b: &Mapping| {
        a.delay.max(allowed).total_cmp(&b.delay.max(allowed)).then(a.area.total_cmp(&b.area))
    };
    mappings.into_iter().min_by(order).expect("there is always a start")
}

impl Mapper {
    fn matched(&self, library: &Library, params: &MapParams) -> Result<Vec<Matched>, MapError> {
        let starts = params.start.map_or(0..self.starts(), |start| start..start + 1);
        starts.into_par_iter().map(|start| Matched::new(self, start, library, params)).collect()
    }

    /// Maps the circuit to `library`.
    ///
    /// # Panics
    /// If `params` names a start that does not exist, or has fewer pin delays than `library` has cells.
    pub fn map(&self, library: &Library, params: &MapParams) -> Result<Mapping, MapError> {
        Ok(best_of(&self.matched(library, params)?, self, library, library.cells.len(), params))
    }
}

/// A circuit matched to a library once, which makes each mapping to that library or to an extension of it far quicker than
/// [`Mapper::map`]. Every cell takes one unit of time.
pub struct BoundMapper {
    mapper: Arc<Mapper>,
    starts: Vec<Matched>,
    cells: usize,
    is_timed: bool,
}

impl BoundMapper {
    /// For mappings with this goal. Only [`Goal::Smallest`] differs from the others here.
    pub fn new(mapper: Arc<Mapper>, library: &Library, goal: Goal) -> Result<Self, MapError> {
        Self::with(mapper, library, &MapParams { goal, ..MapParams::default() })
    }

    /// For mappings with parameters like these.
    pub(crate) fn with(mapper: Arc<Mapper>, library: &Library, params: &MapParams) -> Result<Self, MapError> {
        let starts = mapper.matched(library, params)?;
        Ok(Self { mapper, starts, cells: library.cells.len(), is_timed: params.pin_delays.is_some() })
    }

    /// `library` is the one that was matched, with any cells of up to six inputs added at its end.
    ///
    /// # Panics
    /// If `params` names a start that does not exist, or has pin delays where the matches were made without.
    pub fn map(&self, library: &Library, params: &MapParams) -> Mapping {
        assert_eq!(params.pin_delays.is_some(), self.is_timed, "the matches were chosen for other delays");
        let starts = params.start.map_or(&self.starts[..], |start| &self.starts[start..=start]);
        best_of(starts, &self.mapper, library, self.cells, params)
    }

    /// A measure of the work in one quick mapping of a starting structure.
    #[doc(hidden)]
    pub fn weight(&self, start: usize) -> usize {
        self.starts[start].shortlist.weight()
    }
}
