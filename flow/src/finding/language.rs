//! The e-graph's operators: one per cell function, then the constants and the ports.

use celle_egraph::{Op, Pattern, Rule};
use celle_miner::Symmetries;
use celle_netlist::{CellId, Library, Permutation, Truth};

use super::RuleSet;
use super::rule_text::Term;
use crate::hash::HashMap;

/// The operator of a cell is its index. Of the cells with one function, in any pin order or drive
/// strength, only the smallest is used.
pub(super) struct Language {
    pub library: Library,
    /// By canonical function.
    cells: HashMap<Truth, CellId>,
}

impl Language {
    pub fn new(library: &Library) -> Self {
        let mut cells: HashMap<Truth, CellId> = HashMap::default();
        for (id, cell) in library.iter() {
            let held = cells.entry(cell.function.canonical().0).or_insert(id);
            if cell.area < library[*held].area {
                *held = id;
            }
        }
        Self { library: library.clone(), cells }
    }

    /// The operator for `function`, and the operand that goes on each of its pins.
    pub fn bind(&self, function: Truth) -> Option<(Op, Permutation)> {
        let id = *self.cells.get(&function.canonical().0)?;
        let mut found = None;
        function.for_each_permutation(|permuted, order| {
            found = found.or((permuted == self.library[id].function).then_some(*order));
        });
        Some((Op(id.index() as u32), found?))
    }

    /// Whether some cell has this canonical function.
    pub fn has(&self, canonical: Truth) -> bool {
        self.cells.contains_key(&canonical)
    }

    /// The operator of the leaf or port with this number.
    pub fn terminal(&self, number: usize) -> Op {
        Op((self.library.cells.len() + number) as u32)
    }

    /// The cell behind an operator, unless it is a terminal.
    pub fn cell(&self, op: Op) -> Option<CellId> {
        ((op.0 as usize) < self.library.cells.len()).then(|| CellId::new(op.0 as usize))
    }

    /// The rules whose gates the library has.
    pub fn rules(&self, set: &RuleSet) -> Vec<Rule> {
        let mut functions: Vec<Truth> = self.cells.values().map(|&id| self.library[id].function).collect();
        functions.sort_unstable();
        set.rules(&functions)
            .iter()
            .filter_map(|[left, right]| Rule::new(self.pattern(left)?, self.pattern(right)?).ok())
            .collect()
    }

    fn pattern(&self, term: &Term) -> Option<Pattern> {
        match term {
            Term::Var(index) => Some(Pattern::Var(*index)),
            Term::Gate(function, operands) => {
                let (op, order) = self.bind(*function)?;
                Some(Pattern::Node(
                    op,
                    order[..operands.len()]
                        .iter()
                        .map(|&from| self.pattern(&operands[usize::from(from)]))
                        .collect::<Option<_>>()?,
                ))
            }
        }
    }

    pub fn symmetries(&self) -> Vec<Symmetries> {
        let of = |function: Truth| {
            let mut orders = Vec::new();
            function.for_each_permutation(|permuted, order| {
                orders.extend((permuted == function).then(|| order[..function.inputs()].to_vec()))
            });
            orders
        };
        self.library.cells.iter().map(|cell| of(cell.function)).collect()
    }
}
