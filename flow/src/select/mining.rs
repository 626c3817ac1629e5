//! Filling a line's pool from the netlists that it has so far.

use super::line::Line;
use crate::candidate::{Candidate, Rated, extended};
use crate::finding::{Saturated, Survey};
use crate::memo::Measured;
use crate::proposals::Source;
use crate::search::Set;
use crate::{Candidates, FlowError};

impl Line {
    /// Adds the candidates of the base netlists, whose `surveys` may be at hand. What the `bare` line, without rules, has is left to it.
    pub fn start(&mut self, surveys: Option<&[&Survey]>, bare: Option<&Self>) -> Result<(), FlowError> {
        self.adopted = bare.map(|_| Set::new());
        let netlists = self.last().netlists.clone();
        match surveys {
            Some(surveys) => self.add_candidates(&netlists, &[], surveys, bare),
            None => self.mine(&netlists, &[], bare),
        }
    }

    /// A small netlist may be polished until nothing in it comes twice, so its rougher forms are mined too.
    pub fn mine_drafts(&mut self, bare: Option<&Self>) -> Result<(), FlowError> {
        let mut drafts = Vec::new();
        for baseline in self.baselines.iter().filter(|_| self.settings.candidates == Candidates::Mined) {
            drafts
                .extend(self.meters.selecting.count(Measured::by(|| baseline.drafts())?.into()).value.iter().cloned());
        }
        if drafts.is_empty() { Ok(()) } else { self.mine(&drafts, &[], bare) }
    }

    /// Mines netlists over the base cells and `cells`. Remapped ones have structures that the base ones lack.
    pub fn mine(&mut self, netlists: &[Rated], cells: &[Candidate], bare: Option<&Self>) -> Result<(), FlowError> {
        let (outputs, library) = (self.settings.outputs, extended(&self.builder.library, cells));
        let params = self.settings.mining();
        let survey = |(netlist, _): &Rated| {
            let survey =
                || Saturated::new(netlist, &library, &self.rules).survey(Some(netlist), &params, outputs.unwrap_or(1));
            Ok(self.meters.selecting.count(Measured::by(survey)?.into()))
        };
        let mined = netlists.iter().filter(|_| self.settings.candidates == Candidates::Mined);
        let surveys = mined.map(survey).collect::<Result<Vec<_>, FlowError>>()?;
        self.add_candidates(netlists, cells, &surveys.iter().map(|survey| &survey.value).collect::<Vec<_>>(), bare)
    }

    fn add_candidates(
        &mut self,
        netlists: &[Rated],
        cells: &[Candidate],
        surveys: &[&Survey],
        bare: Option<&Self>,
    ) -> Result<(), FlowError> {
        let Self { pool, builder, settings, meters, .. } = self;
        if settings.candidates == Candidates::Exhaustive {
            return pool.add_all(settings.k, builder, &meters.generating);
        }
        let sources = surveys.iter().zip(netlists).map(|(survey, (_, figures))| Source { survey, area: figures.area });
        let (library, others) = (extended(&builder.library, cells), bare.map(|bare| (&bare.pool, bare.known)));
        pool.add_mined(&sources.collect::<Vec<_>>(), (&library, cells), (settings, others), builder, &meters.generating)
    }
}
