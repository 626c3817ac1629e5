//! A netlist with each gate written out in ANDs: to simulate it quickly, and to add it to its trail.

use crate::proof::{Claims, Logic, Trail};
use crate::{Aig, Cell, Library, Lit, Netlist};

/// The logic of a netlist.
pub struct Expanded<'a> {
    netlist: &'a Netlist,
    /// With the netlist's inputs and outputs.
    pub logic: Logic,
    /// The literal of each net.
    pub places: Vec<Lit>,
}

fn logic_of(cell: &Cell) -> Logic {
    let mut aig = Aig::new(cell.inputs.len());
    let inputs = aig.input_lits();
    let output = cell.build(&mut aig, &inputs);
    aig.add_output(output);
    Logic::of(&aig)
}

impl<'a> Expanded<'a> {
    /// Writes out a netlist of the cells of `library`.
    pub fn new(netlist: &'a Netlist, library: &Library) -> Self {
        let (mut logic, mut cells) = (Logic::new(netlist.inputs()), vec![None; library.cells.len()]);
        let inputs: Vec<Lit> = (1..=netlist.inputs()).map(|node| Lit::new(node, false)).collect();
        let places = netlist.evaluate(library, [Lit::FALSE, Lit::TRUE], &inputs, |cell, pins| {
            logic.append(cells[cell.index()].get_or_insert_with(|| logic_of(&library[cell])), pins)
        });
        logic.outputs = netlist.outputs().iter().map(|net| places[net.index()]).collect();
        Self { netlist, logic, places }
    }

    /// The trail of the netlist's witness, if it has one, with the netlist as its last version. `equal` are pairs of places.
    pub fn into_trail(self, equal: Claims) -> Option<(Trail, Vec<Lit>)> {
        let (witness, mut claims) = (self.netlist.witness()?, Claims::default());
        for (&place, &partner) in self.places.iter().zip(&witness.partners) {
            partner.into_iter().for_each(|partner| claims.push([place, partner], []));
        }
        Some((witness.trail.covered(self.logic, claims, equal), self.places))
    }

    /// True only if the netlist's witness shows it to be equivalent to `aig`. False says nothing.
    pub fn is_proved(self, aig: &Aig) -> bool {
        self.into_trail(Claims::default()).is_some_and(|(trail, _)| trail.leads_from(aig))
    }
}
