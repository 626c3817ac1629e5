//! Matching AND-OR cells by structure, which reaches cells too wide for a truth table, and cuts that the quotas drop.
//!
//! Each literal gets a few ways to write it as a NOR of products. The AND of two literals has the products of both. And the
//! complement of an AND of literals is one product. Only forms that could grow into a cell of the library are kept.

use std::ops::Range;

use celle_netlist::{CellId, Library, Lit, TwoLevel};

use super::kinds::{Kind, Kinds, MOST_PINS};
use crate::HashMap;
use crate::choices::ChoiceGraph;

/// Narrower cells are left to Boolean matching.
const LEAST_PINS: usize = 5;
/// The most forms kept of a literal, and of one shape among them.
const FORMS: usize = 14;
const FORMS_PER_SHAPE: u8 = 2;

/// How many products of each length a form has, in four bits for each length.
type Shape = u64;

fn shape_of(length: usize) -> Shape {
    1 << (4 * (length - 1))
}

/// The place of a shape among those of [`Shapes`].
type ShapeId = u8;
/// The shapes that are part of no cell.
const USELESS: ShapeId = 0;

/// The shapes that are a cell's or part of one. There are fewer than a hundred ways to split up to nine pins.
struct Shapes {
    /// The cells of each.
    cells: Vec<Vec<(CellId, TwoLevel)>>,
    /// For each, the shape that it makes with each other.
    joined: Vec<Vec<ShapeId>>,
    /// By length, that of one product.
    products: [ShapeId; MOST_PINS + 1],
}

impl Shapes {
    fn new(cells: HashMap<Shape, Vec<(CellId, TwoLevel)>>) -> Self {
        let (shapes, cells): (Vec<Shape>, _) = [(0, Vec::new())].into_iter().chain(cells).unzip();
        let ids: HashMap<Shape, ShapeId> = shapes.iter().copied().zip(0..).collect();
        let id = |shape: Shape| ids.get(&shape).copied().unwrap_or(USELESS);
        let with = |&a: &Shape| shapes.iter().map(|&b| if a == 0 || b == 0 { USELESS } else { id(a + b) }).collect();
        let products = std::array::from_fn(|length| if length == 0 { USELESS } else { id(shape_of(length)) });
        Self { cells, joined: shapes.iter().map(with).collect(), products }
    }
}

/// A NOR of products.
#[derive(Clone, Copy)]
struct Form {
    shape: ShapeId,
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

    fn joined(mut self, other: &Self, shape: ShapeId) -> Self {
        let mut both = [0; 2 * MOST_PINS];
        both[..MOST_PINS].copy_from_slice(&self.literals);
        both[self.count.into()..][..MOST_PINS].copy_from_slice(&other.literals);
        self.literals.copy_from_slice(&both[..MOST_PINS]);
        let heads = self.heads | other.heads << self.count;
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
    shapes: Shapes,
    /// Literal `l` has `forms[starts[l]..starts[l + 1]]`.
    starts: Vec<u32>,
    forms: Vec<Form>,
    /// For the present literal: the parts of its fanins, the pairs of those that fit, and each pair's cost above its place.
    parts: Vec<Form>,
    pairs: Vec<([u32; 2], ShapeId)>,
    ranked: Vec<u64>,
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
        let (starts, (forms, parts, pairs, ranked)) = (vec![0; 2 * graph.inputs + 3], Default::default());
        (!cells.is_empty()).then(|| Self { graph, shapes: Shapes::new(cells), starts, forms, parts, pairs, ranked })
    }

    /// Adds the forms that a literal can be part of another's in: itself alone, its own, and the ANDs of its complement.
    fn add_parts(&mut self, lit: Lit, costs: &[f32]) -> Range<usize> {
        let of = |lit: Lit| &self.forms[self.starts[lit.index()] as usize..self.starts[lit.index() + 1] as usize];
        let (start, products) = (self.parts.len(), &self.shapes.products);
        let (literals, cost) =
            ([(!lit).index() as u32; MOST_PINS], costs[2 * lit.node()].min(costs[2 * lit.node() + 1]));
        self.parts.push(Form { shape: products[1], count: 1, heads: 1, literals, cost });
        self.parts.extend(of(lit));
        for and in of(!lit).iter().filter(|form| form.heads + 1 == 1 << form.count) {
            let (shape, literals) = (products[usize::from(and.count)], and.literals.map(|lit| lit ^ 1));
            self.parts.extend((shape != USELESS).then_some(Form { shape, heads: 1, literals, ..*and }));
        }
        start..self.parts.len()
    }

    /// Lists the pairs of parts that make a phase of a node, the cheapest first.
    fn rank_pairs(&mut self, node: usize, phase: usize, costs: &[f32]) {
        self.parts.clear();
        self.pairs.clear();
        self.ranked.clear();
        for alternative in self.graph.alternatives(node).iter().filter(|it| usize::from(it.negated) == phase) {
            let [lefts, rights] = alternative.fanins.map(|lit| self.add_parts(lit, costs));
            for (left, one) in (lefts.start as u32..).zip(&self.parts[lefts]) {
                let joined = &self.shapes.joined[usize::from(one.shape)];
                for (right, other) in (rights.start as u32..).zip(&self.parts[rights.clone()]) {
                    let shape = joined[usize::from(other.shape)];
                    if shape != USELESS {
                        self.ranked.push(u64::from((one.cost + other.cost).to_bits()) << 32 | self.pairs.len() as u64);
                        self.pairs.push(([left, right], shape));
                    }
                }
            }
        }
        self.ranked.sort_unstable();
    }

    /// Finds the forms of the next node, given what each earlier literal costs, and visits its matches: the phase that each
    /// makes, its cell, and the literal on each pin.
    pub fn visit(&mut self, node: usize, costs: &[f32], mut visit: impl FnMut(usize, Kind, &[u32])) {
        for phase in 0..2 {
            self.rank_pairs(node, phase, costs);
            let (first, mut counts) = (self.forms.len(), [0u8; 1 << ShapeId::BITS]);
            for &ranked in &self.ranked {
                let ([left, right], shape) = self.pairs[ranked as u32 as usize];
                let (cells, count) = (&self.shapes.cells[usize::from(shape)], &mut counts[usize::from(shape)]);
                let has_room = self.forms.len() - first < FORMS;
                if *count >= FORMS_PER_SHAPE || cells.is_empty() && !has_room {
                    continue;
                }
                let form = self.parts[left as usize].joined(&self.parts[right as usize], shape);
                let is_same =
                    |kept: &Form| kept.shape == shape && kept.cost == form.cost && has_same_literals(kept, &form);
                if *count > 0 && self.forms[first..].iter().any(is_same) {
                    continue;
                }
                for (cell, function) in cells {
                    let pins = wired(&form, function);
                    visit(phase ^ usize::from(!function.is_negated()), Kind::of(*cell), &pins[..form.count.into()]);
                }
                if has_room {
                    self.forms.push(form);
                    *count += 1;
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
