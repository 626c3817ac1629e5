//! The versions that a circuit has gone through.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::classes::Classes;
use super::union::Union;
use super::{Claims, Logic, overlay};
use crate::equivalence::{Budget, Swept, sweep_thriftily};
use crate::{Aig, HashMap, Lit};

/// Why a version is equivalent to the one before it.
enum Step {
    /// This crate made it, by hashing or sweeping, and knows the partners of the nodes before.
    Proved(Vec<Option<Lit>>),
    /// This crate made it from the version before and these others. Its equal nodes follow from the claims between them.
    United(Vec<Trail>),
    /// Each claim pairs a literal of the version before with one of this.
    Rewritten(Claims),
    /// Each claim pairs a literal of this version with one of that before.
    Covered(Claims),
}

struct Link {
    logic: Logic,
    /// Pairs of its own literals.
    equal: Claims,
    before: Option<(Trail, Step)>,
    /// Trails share their beginnings, which are checked once.
    verdict: OnceLock<bool>,
}

impl Link {
    fn classes(&self) -> Classes<'_> {
        let mut classes = Classes::new(&self.logic);
        let is_inside = |pair: &[Lit; 2]| pair.iter().all(|lit| lit.node() < self.logic.nodes());
        self.equal.iter().map(|(pair, _)| pair).filter(is_inside).for_each(|pair| classes.join(pair));
        classes
    }

    /// The partner here of each node of the version before, if it holds.
    fn partners(&self) -> Cow<'_, [Option<Lit>]> {
        let (before, claims, side) = match &self.before {
            Some((_, Step::Proved(partners))) => return partners.into(),
            Some((before, Step::Rewritten(claims))) => (before.logic(), claims, 0),
            Some((before, Step::Covered(claims))) => (before.logic(), claims, 1),
            None | Some((_, Step::United(_))) => return Cow::default(),
        };
        let mut partners = vec![None; before.nodes()];
        for (pair, _) in claims.iter().filter(|(pair, _)| pair[1 - side].node() < self.logic.nodes()) {
            if let Some(partner) = partners.get_mut(pair[side].node()) {
                *partner = Some(pair[1 - side] ^ pair[side].is_complemented());
            }
        }
        partners.into()
    }

    /// Whether it equals the version before, given that that one holds.
    fn holds(&self) -> bool {
        *self.verdict.get_or_init(|| match &self.before {
            None | Some((_, Step::Proved(_) | Step::United(_))) => true,
            Some((before, Step::Rewritten(claims))) => {
                overlay::lies_on(before.logic(), &Classes::new(&self.logic), claims)
            }
            Some((before, Step::Covered(claims))) => {
                overlay::lies_on(&self.logic, &before.0.classes(), claims)
                    && overlay::are_equal(&self.logic, &self.equal)
            }
        })
    }
}

/// A long trail would overflow the stack if each link dropped the one before.
impl Drop for Link {
    fn drop(&mut self) {
        let mut before = self.before.take();
        while let Some(mut link) = before.and_then(|(trail, _)| Arc::into_inner(trail.0)) {
            before = link.before.take();
        }
    }
}

/// A version of a circuit, with all that led to it. It is cheap to clone.
#[derive(Clone)]
pub struct Trail(Arc<Link>);

/// A circuit that is, node for node, the last version of a trail.
#[derive(Clone)]
pub struct Traced {
    /// The circuit.
    pub aig: Aig,
    /// How it came about.
    pub trail: Trail,
}

impl Trail {
    /// The trail that starts with this circuit.
    pub fn new(aig: &Aig) -> Self {
        Self(Arc::new(Link { logic: Logic::of(aig), equal: Claims::default(), before: None, verdict: OnceLock::new() }))
    }

    fn then(&self, logic: Logic, equal: Claims, step: Step) -> Self {
        Self(Arc::new(Link { logic, equal, before: Some((self.clone(), step)), verdict: OnceLock::new() }))
    }

    fn logic(&self) -> &Logic {
        &self.0.logic
    }

    /// Adds a version in which the present one can be followed gate by gate. Each claim pairs a literal of the present version
    /// with one of `logic`.
    #[must_use]
    pub fn rewritten(&self, logic: Logic, claims: Claims) -> Self {
        self.then(logic, Claims::default(), Step::Rewritten(claims))
    }

    /// Adds a version whose gates each stand for a few of the present one. Each claim pairs a literal of `logic` with one of the
    /// present version. `equal` are pairs within `logic`, which the next version may count on.
    #[must_use]
    pub fn covered(&self, logic: Logic, claims: Claims, equal: Claims) -> Self {
        self.then(logic, equal, Step::Covered(claims))
    }

    /// The last version, structurally hashed and without what no output needs.
    pub fn hashed(&self) -> Traced {
        let (aig, partners) = self.logic().hashed();
        Traced { trail: self.then(Logic::of(&aig), Claims::default(), Step::Proved(partners)), aig }
    }

    /// The same, with the nodes merged that are proved equal. The solver gets as much of `budget` as its proofs earn.
    pub fn swept(&self, budget: Budget) -> Traced {
        let (aig, hashed) = self.logic().hashed();
        let (swept, images) = sweep_thriftily(&aig, &[], budget);
        let (aig, trimmed) = Logic::of(&swept.aig).hashed();
        let follow = |lit: Option<Lit>| through(lit?.through(&images), &trimmed);
        let partners = hashed.into_iter().map(follow).collect();
        Traced { trail: self.then(Logic::of(&aig), Claims::default(), Step::Proved(partners)), aig }
    }

    /// The last version and then all before it.
    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(Some(&*self.0), |link| Some(&*link.before.as_ref()?.0.0))
    }

    /// If the trail goes through `earlier`: for each node there, its partner in the last version.
    fn partners_of(&self, earlier: &Self) -> Option<Vec<Option<Lit>>> {
        let steps = self.links().position(|link| std::ptr::eq(link, &*earlier.0))?;
        let mut partners: Vec<_> = (0..earlier.logic().nodes()).map(|node| Some(Lit::new(node, false))).collect();
        for link in Vec::from_iter(self.links().take(steps)).into_iter().rev() {
            let next = link.partners();
            partners.iter_mut().for_each(|partner| *partner = partner.and_then(|lit| through(lit, &next)));
        }
        Some(partners)
    }

    /// The last version beside some that come before it or after it, with the nodes merged that the claims between them pair,
    /// or that truth tables show equal. No solver is needed. Others that are not on one trail with it are left out.
    pub fn united(&self, others: &[&Self]) -> (Swept, Self) {
        let (mut union, mut kept) = (Union::new(self.logic()), Vec::<Self>::new());
        for &other in others {
            let mut is_related = false;
            let mut partners = vec![None; other.logic().nodes()];
            for (version, known) in [self].into_iter().chain(&kept).enumerate() {
                let images = union.images(version);
                if let Some(found) = known.partners_of(other) {
                    partners
                        .iter_mut()
                        .zip(found)
                        .for_each(|(own, found)| *own = own.or(found.map(|lit| lit.through(images))));
                } else if let Some(found) = other.partners_of(known) {
                    for (&image, lit) in images.iter().zip(found).filter_map(|(image, lit)| Some((image, lit?))) {
                        partners[lit.node()].get_or_insert(image ^ lit.is_complemented());
                    }
                } else {
                    continue;
                }
                is_related = true;
            }
            if is_related && other.logic().inputs() == self.logic().inputs() {
                union.add(other.logic(), &partners);
                kept.push(other.clone());
            }
        }
        let (Swept { aig, merged }, mut equal) = (union.finish(), Claims::default());
        let (swept, _) = sweep_thriftily(&aig, &merged, Budget { total: 0, per_proof: 0 });
        swept.merged.iter().for_each(|&(node, lit)| equal.push([Lit::new(node, false), lit], []));
        let trail = self.then(Logic::of(&swept.aig), equal, Step::United(kept));
        (swept, trail)
    }

    /// True only if the last version is equivalent to `aig`, with which the trail must start. False says nothing.
    pub fn leads_from(&self, aig: &Aig) -> bool {
        let (mut links, mut seen, mut trails) = (Vec::new(), HashMap::default(), vec![self]);
        while let Some(trail) = trails.pop() {
            for link in trail.links().take_while(|&link| seen.insert(std::ptr::from_ref(link), ()).is_none()) {
                if let Some((_, Step::United(others))) = &link.before {
                    trails.extend(others);
                }
                links.push(link);
            }
        }
        let mut origins = links.iter().filter(|link| link.before.is_none());
        origins.all(|origin| origin.logic == Logic::of(aig))
            && links.par_iter().with_max_len(1).all(|link| link.holds())
    }
}

fn through(lit: Lit, partners: &[Option<Lit>]) -> Option<Lit> {
    Some((*partners.get(lit.node())?)? ^ lit.is_complemented())
}

/// Where the signals of a circuit are said to be in the last version of a trail.
#[derive(Clone)]
pub struct Witness {
    /// The trail.
    pub trail: Trail,
    /// For each signal, an equal literal there, if it has one.
    pub partners: Vec<Option<Lit>>,
}

/// A witness that goes with a value without being part of it.
#[derive(Clone, Default)]
pub(crate) struct Attached(pub Option<Arc<Witness>>);

impl PartialEq for Attached {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Attached {}

impl Hash for Attached {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl fmt::Debug for Attached {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
