//! Sums of products in which each input occurs once: the functions of AND-OR cells, however wide.

use crate::{Aig, Lit};

/// An OR of ANDs that share no input, perhaps negated. An OAI cell is one too, with its inputs negated.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TwoLevel {
    products: Vec<Vec<(usize, bool)>>,
    negated: bool,
}

impl TwoLevel {
    /// The most inputs.
    pub const MAX_INPUTS: usize = 9;

    /// The form of the function that gives `value(m)` on minterm `m`, if it has one that uses every input.
    pub fn from_fn(inputs: usize, value: impl Fn(usize) -> bool) -> Option<Self> {
        let minterms = (1..=Self::MAX_INPUTS).contains(&inputs).then(|| 0..1 << inputs)?;
        let form = |negated: bool| {
            let value = |minterm: usize| value(minterm) != negated;
            let falls = |pin: &usize| minterms.clone().any(|m| value(m & !(1 << pin)) && !value(m | 1 << pin));
            let flips = (0..inputs).filter(falls).fold(0, |flips, pin| flips | 1 << pin);
            // With those inputs flipped, the products are the least sets of inputs that make the function true.
            let holds = |set: usize| value(set ^ flips);
            let pins = |set: usize| (0..inputs).filter(move |pin| set >> pin & 1 == 1);
            let least: Vec<usize> =
                minterms.clone().filter(|&set| holds(set) && pins(set).all(|pin| !holds(set ^ 1 << pin))).collect();
            let is_partition = least.iter().sum::<usize>() == minterms.end - 1
                && least.iter().fold(0, |all, set| all | set) == minterms.end - 1;
            let is_exact = minterms.clone().all(|set| holds(set) == least.iter().any(|product| product & !set == 0));
            let product = |&set: &usize| pins(set).map(|pin| (pin, flips >> pin & 1 == 1)).collect();
            (is_partition && is_exact).then(|| Self { products: least.iter().map(product).collect(), negated })
        };
        // An AND is one product, and also the complement of many. The second form is taken.
        let mut form = [false, true].into_iter().filter_map(form).max_by_key(|form| form.products.len())?;
        form.products.sort_by_key(|product| std::cmp::Reverse(product.len()));
        Some(form)
    }

    /// The products, the longest first: each input with whether it is negated.
    pub fn products(&self) -> &[Vec<(usize, bool)>] {
        &self.products
    }

    /// Whether the sum is negated.
    pub fn is_negated(&self) -> bool {
        self.negated
    }

    pub(crate) fn simulate(&self, words: &[u64]) -> u64 {
        let polar = |word: u64, negated: bool| if negated { !word } else { word };
        let all =
            |product: &Vec<(usize, bool)>| product.iter().fold(!0, |all, &(pin, not)| all & polar(words[pin], not));
        polar(self.products.iter().fold(0, |any, product| any | all(product)), self.negated)
    }

    pub(crate) fn build(&self, aig: &mut Aig, arguments: &[Lit]) -> Lit {
        let miss = |product: &Vec<(usize, bool)>| !aig.and_all(product.iter().map(|&(pin, not)| arguments[pin] ^ not));
        let misses: Vec<Lit> = self.products.iter().map(miss).collect();
        !aig.and_all(misses) ^ self.negated
    }

    pub(crate) fn format(&self, pins: &[impl AsRef<str>], [not, and, or]: [&str; 3]) -> String {
        let sign = |negated: bool| if negated { not } else { "" };
        let product = |product: &Vec<(usize, bool)>| {
            let literals = product.iter().map(|&(pin, negated)| format!("{}{}", sign(negated), pins[pin].as_ref()));
            format!("({})", literals.collect::<Vec<_>>().join(and))
        };
        format!("{}({})", sign(self.negated), self.products.iter().map(product).collect::<Vec<_>>().join(or))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_read_once_sums_of_products_are_recognised() {
        let oai331 = |m: usize| !(m & 7 != 0 && m & 56 != 0 && m & 64 != 0);
        let form = TwoLevel::from_fn(7, oai331).unwrap();
        assert_eq!(form.format(&["a", "b", "c", "d", "e", "f", "g"], ["!", "&", "|"]), "((!a&!b&!c)|(!d&!e&!f)|(!g))");
        // Of three inputs: 16 ANDs with any negations, and 48 AND-ORs.
        let known = (0..256u32).filter_map(|bits| Some((bits, TwoLevel::from_fn(3, |m| bits >> m & 1 == 1)?)));
        let known: Vec<_> = known.collect();
        assert_eq!(known.len(), 64);
        assert!(known.iter().all(|(bits, form)| form.simulate(&[0xaa, 0xcc, 0xf0]) & 0xff == u64::from(*bits)));
    }
}
