//! The e-graph's operators: one per cell function, then the constants and the ports.

use celle_egraph::{Op, Pattern, Rule};
use celle_miner::Symmetries;
use celle_netlist::{Cell, CellId, Library, Part, Permutation, Truth};

use super::RuleSet;
use super::rule_text::Term;
use crate::hash::HashMap;

/// The operator of a cell is its index. Of the cells with one function, in any pin order or drive
/// strength, only the smallest is used. An output of a cell with two stands for its function only if no whole cell does.
pub(super) struct Language {
    pub library: Library,
    /// By canonical function.
    cells: HashMap<Truth, CellId>,
}

impl Language {
    pub fn new(library: &Library) -> Self {
        let mut cells: HashMap<Truth, CellId> = HashMap::default();
        let rank = |id: CellId| (!library[id].is_plain(), library[library.first(id)].area);
        for (id, cell) in library.iter().filter(|(_, cell)| cell.wide.is_none()) {
            let held = cells.entry(cell.function.canonical().0).or_insert(id);
            if rank(id) < rank(*held) {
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

    /// The operator for an instance of `cell`, and the pin of that instance that goes on each of the operator's.
    pub fn operator(&self, cell: CellId) -> (Op, Vec<usize>) {
        let pins = self.library[cell].inputs.len();
        match self.bind(self.library[cell].function).filter(|_| self.library[cell].wide.is_none()) {
            Some((op, order)) => (op, order[..pins].iter().map(|&pin| pin.into()).collect()),
            None => (Op(cell.index() as u32), (0..pins).collect()),
        }
    }

    /// An operator's name in files: its cell's, with the pin after a dot for a second output.
    pub fn name(&self, cell: CellId) -> String {
        let Cell { name, output, part, .. } = &self.library[cell];
        if *part == Part::Second { format!("{name}.{output}") } else { name.clone() }
    }

    /// Whether some cell has this canonical function and no other.
    pub fn has(&self, canonical: Truth) -> bool {
        self.cells.get(&canonical).is_some_and(|&id| self.library[id].is_plain())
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
        self.library.cells.iter().map(|cell| if cell.wide.is_none() { of(cell.function) } else { Vec::new() }).collect()
    }
}
