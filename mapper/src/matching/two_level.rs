//! Matching AND-OR cells by structure, which reaches cells too wide for a truth table, and cuts that the quotas drop.
//!
//! Each literal gets a few ways to write it as a NOR of products. The AND of two literals has the products of both. And the
//! complement of an AND of literals is one product. Only forms that could grow into a cell of the library are kept.

use celle_netlist::{CellId, Library, Lit, TwoLevel};

use super::kinds::{Kind, Kinds, MOST_PINS};
use crate::HashMap;
use crate::choices::ChoiceGraph;

/// Narrower cells are left to Boolean matching.
const LEAST_PINS: usize = 5;
/// The most forms kept of a literal, and of one shape among them.
const FORMS: usize = 14;
const FORMS_PER_SHAPE: usize = 2;

/// How many products of each length a form has, in four bits for each length.
type Shape = u64;

fn shape_of(length: usize) -> Shape {
    1 << (4 * (length - 1))
}

/// A NOR of products.
#[derive(Clone, Copy)]
struct Form {
    shape: Shape,
    count: u8,
    /// A bit for the first literal of each product.
    heads: u16,
    literals: [u32; MOST_PINS],
    cost: f32,
}

impl Form {
    fn literals(&self) -> &[u32] {
        &self.literals[..self.count.into()]
    }

    fn joined(mut self, other: &Self) -> Self {
        self.literals[self.count.into()..][..other.count.into()].copy_from_slice(other.literals());
        let (shape, heads) = (self.shape + other.shape, self.heads | other.heads << self.count);
        Self { shape, heads, count: self.count + other.count, cost: self.cost + other.cost, ..self }
    }

    fn products(&self) -> impl Iterator<Item = &[u32]> {
        let mut place = 0;
        self.literals().chunk_by(move |_, _| {
            place += 1;
            self.heads >> place & 1 == 0
        })
    }
}

pub(super) struct TwoLevelMatcher<'a> {
    graph: &'a ChoiceGraph,
    /// The cells of each shape. A shape that is only part of a cell's has none.
    cells: HashMap<Shape, Vec<(CellId, TwoLevel)>>,
    /// Literal `l` has `forms[starts[l]..starts[l + 1]]`.
    starts: Vec<u32>,
    forms: Vec<Form>,
}

impl<'a> TwoLevelMatcher<'a> {
    /// There is none if the library has no such cell of up to `most_pins` pins.
    pub fn new(graph: &'a ChoiceGraph, library: &Library, kinds: &Kinds, most_pins: usize) -> Option<Self> {
        let mut cells: HashMap<Shape, Vec<(CellId, TwoLevel)>> = HashMap::default();
        for (id, cell) in library.iter().filter(|(_, cell)| (LEAST_PINS..=most_pins).contains(&cell.inputs.len())) {
            let plain = || {
                TwoLevel::from_fn(cell.inputs.len(), |minterm| cell.function.value(minterm)).filter(|_| cell.is_plain())
            };
            let Some(form) = cell.wide.clone().or_else(plain) else { continue };
            let lengths: Vec<usize> = form.products().iter().map(Vec::len).collect();
            for subset in 1..1 << lengths.len() {
                let chosen = lengths.iter().enumerate().filter(|(place, _)| subset >> place & 1 == 1);
                cells.entry(chosen.map(|(_, &length)| shape_of(length)).sum()).or_default();
            }
            for singles in 1..=lengths[0] {
                cells.entry(singles as Shape).or_default();
            }
            let same = cells.entry(lengths.iter().map(|&length| shape_of(length)).sum()).or_default();
            match same.iter_mut().find(|(_, other)| kinds.are_uniform && *other == form) {
                Some((held, _)) if library[*held].area > cell.area => *held = id,
                Some(_) => {}
                None => same.push((id, form)),
            }
        }
        (!cells.is_empty()).then(|| Self { graph, cells, starts: vec![0; 2 * graph.inputs + 3], forms: Vec::new() })
    }

    fn of(&self, lit: Lit) -> &[Form] {
        &self.forms[self.starts[lit.index()] as usize..self.starts[lit.index() + 1] as usize]
    }

    /// The forms that a literal can be part of another's in: itself alone, its own, and the ANDs of its complement.
    fn parts(&self, lit: Lit, costs: &[f32], parts: &mut Vec<Form>) {
        let cost = costs[2 * lit.node()].min(costs[2 * lit.node() + 1]);
        parts.clear();
        parts.push(Form { shape: 1, count: 1, heads: 1, literals: [(!lit).index() as u32; MOST_PINS], cost });
        parts.extend(self.of(lit));
        for and in self.of(!lit).iter().filter(|form| form.shape == Shape::from(form.count)) {
            parts.push(Form {
                shape: shape_of(and.count.into()),
                heads: 1,
                literals: and.literals.map(|lit| lit ^ 1),
                ..*and
            });
        }
    }

    /// Finds the forms of the next node, given what each earlier literal costs, and visits its matches: the phase that each
    /// makes, its cell, and the literal on each pin.
    pub fn visit(&mut self, node: usize, costs: &[f32], mut visit: impl FnMut(usize, Kind, &[u32])) {
        let (mut sides, mut found) = ([Vec::new(), Vec::new()], Vec::<Form>::new());
        for phase in 0..2 {
            for alternative in self.graph.alternatives(node).iter().filter(|it| usize::from(it.negated) == phase) {
                sides.iter_mut().zip(alternative.fanins).for_each(|(side, lit)| self.parts(lit, costs, side));
                for left in &sides[0] {
                    let fitting = sides[1].iter().filter(|right| self.cells.contains_key(&(left.shape + right.shape)));
                    found.extend(fitting.map(|right| left.joined(right)));
                }
            }
            found.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let first = self.forms.len();
            for form in found.drain(..) {
                let mut same = self.forms[first..].iter().filter(|kept| kept.shape == form.shape);
                if same.clone().count() >= FORMS_PER_SHAPE
                    || same.any(|kept| kept.cost == form.cost && has_same_literals(kept, &form))
                {
                    continue;
                }
                for (cell, function) in &self.cells[&form.shape] {
                    visit(
                        phase ^ usize::from(!function.is_negated()),
                        Kind::of(*cell),
                        &wired(&form, function)[..form.count.into()],
                    );
                }
                if self.forms.len() - first < FORMS {
                    self.forms.push(form);
                }
            }
            self.starts.push(self.forms.len() as u32);
        }
    }
}

fn has_same_literals(a: &Form, b: &Form) -> bool {
    a.literals().iter().all(|lit| b.literals().contains(lit))
}

/// The literal on each pin of a cell of the form's shape.
fn wired(form: &Form, cell: &TwoLevel) -> [u32; MOST_PINS] {
    let (mut pins, mut taken) = ([0; MOST_PINS], 0u16);
    for product in form.products() {
        let fits = |(place, own): &(usize, &Vec<(usize, bool)>)| taken >> place & 1 == 0 && own.len() == product.len();
        let (place, own) = cell.products().iter().enumerate().find(fits).expect("the shapes are equal");
        taken |= 1 << place;
        own.iter().zip(product).for_each(|(&(pin, negated), lit)| pins[pin] = lit ^ u32::from(negated));
    }
    pins
}
