//! Cost functions: products of powers of a netlist's figures.

use std::fmt;
use std::str::FromStr;

use celle_mapper::timing::Weights;
use serde::{Deserialize, Serialize};

/// What is measured of a mapped netlist.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Figures {
    /// In the library's unit, µm² in the shipped kits.
    pub area: f64,
    /// The most cells on a path.
    pub depth: u32,
    /// The number of cells.
    pub gates: usize,
    /// The critical path, if the netlist was timed.
    pub delay_ps: Option<f64>,
    /// Switching, internal and leakage power, if the netlist was timed.
    pub power_uw: Option<f64>,
}

/// A figure that a [`Cost`] can weigh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Factor {
    Delay,
    Power,
    Area,
    Depth,
    Gates,
}

const FACTORS: [(Factor, &str); 5] = [
    (Factor::Delay, "delay"),
    (Factor::Power, "power"),
    (Factor::Area, "area"),
    (Factor::Depth, "depth"),
    (Factor::Gates, "gates"),
];

/// The largest exponent. Only the ratios between exponents matter.
const MOST_EXPONENT: f64 = 100.0;

/// A product of powers of `area`, `delay`, `power`, `depth` and `gates`, such as `delay^2*power*area`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Cost([f64; FACTORS.len()]);

/// A [`Cost`] as part of a key.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct CostKey([u64; FACTORS.len()]);

/// Why a text is not a [`Cost`].
#[derive(Clone, Debug, thiserror::Error)]
#[error("`{text}` is not a cost function: {cause}; write a product such as `area` or `delay^2*power*area`")]
pub struct CostError {
    text: String,
    cause: String,
}

impl Cost {
    pub(crate) fn exponent(self, factor: Factor) -> f64 {
        self.0[factor as usize]
    }

    pub(crate) fn key(self) -> CostKey {
        CostKey(self.0.map(f64::to_bits))
    }

    /// What timing-driven mapping makes of it. There, a cell's area stands for its count as a gate too.
    pub(crate) fn weights(self) -> Weights {
        let [delay, power, area, _, gates] = self.0;
        Weights { delay, area: area + gates, power }
    }

    /// What ranks netlists that share a budget of area and power.
    pub(crate) fn within_budget(mut self) -> Self {
        self.0[Factor::Delay as usize] *= Weights::URGENCY;
        self
    }

    /// What ranks cells for such netlists. Area runs out long before power does, so it takes most of power's weight.
    pub(crate) fn for_budget(mut self) -> Self {
        let moved = if self.exponent(Factor::Area) > 0.0 { 0.8 * self.exponent(Factor::Power) } else { 0.0 };
        self.0[Factor::Area as usize] += moved;
        self.0[Factor::Power as usize] -= moved;
        self
    }

    /// Whether it needs delay or power tables.
    pub fn is_timed(self) -> bool {
        self.exponent(Factor::Delay) + self.exponent(Factor::Power) > 0.0
    }

    /// The cost's logarithm. A figure of zero, as of a circuit with no gates, counts as tiny.
    pub(crate) fn log(self, figures: &Figures) -> f64 {
        let value = |factor| match factor {
            Factor::Delay => figures.delay_ps.unwrap_or(1.0),
            Factor::Power => figures.power_uw.unwrap_or(1.0),
            Factor::Area => figures.area,
            Factor::Depth => figures.depth.into(),
            Factor::Gates => figures.gates as f64,
        };
        FACTORS.iter().map(|&(factor, _)| self.exponent(factor) * value(factor).max(1e-30).ln()).sum()
    }
}

impl Default for Cost {
    fn default() -> Self {
        Self(FACTORS.map(|(factor, _)| f64::from(u8::from(factor == Factor::Area))))
    }
}

impl FromStr for Cost {
    type Err = CostError;

    fn from_str(text: &str) -> Result<Self, CostError> {
        let error = |cause: String| CostError { text: text.to_owned(), cause };
        let mut exponents = [0.0; FACTORS.len()];
        for term in text.split('*') {
            let (name, power) = term.split_once('^').unwrap_or((term, "1"));
            let (name, power) = (name.trim(), power.trim());
            let &(factor, _) = FACTORS
                .iter()
                .find(|(_, known)| known.eq_ignore_ascii_case(name))
                .ok_or_else(|| error(format!("`{name}` is none of area, delay, power, depth and gates")))?;
            exponents[factor as usize] +=
                (power.parse().ok()).filter(|&power: &f64| power > 0.0 && power <= MOST_EXPONENT).ok_or_else(|| {
                    error(format!("the exponent `{power}` is not a number above 0 and up to {MOST_EXPONENT}"))
                })?;
        }
        Ok(Self(exponents))
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = FACTORS.iter().zip(self.0).filter(|&(_, power)| power > 0.0);
        let terms: Vec<String> = terms
            .map(|((_, name), power)| if power == 1.0 { name.to_string() } else { format!("{name}^{power}") })
            .collect();
        f.write_str(&terms.join("*"))
    }
}

impl TryFrom<String> for Cost {
    type Error = CostError;

    fn try_from(text: String) -> Result<Self, CostError> {
        text.parse()
    }
}

impl From<Cost> for String {
    fn from(cost: Cost) -> Self {
        cost.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_are_read_weighed_and_written_in_one_order() {
        let cost: Cost = " Area * delay^1.5*power*delay ^ 0.5".parse().unwrap();
        assert_eq!(cost.to_string(), "delay^2*power*area");
        let figures = Figures { area: 2.0, depth: 9, gates: 9, delay_ps: Some(3.0), power_uw: Some(5.0) };
        assert!((cost.log(&figures).exp() - 90.0).abs() < 1e-9);
        assert!(cost.is_timed() && !Cost::default().is_timed());
    }

    #[test]
    fn other_texts_are_refused_with_the_cause() {
        for (text, cause) in
            [("aera", "`aera`"), ("area^-1", "`-1`"), ("area^nan", "`nan`"), ("", "none of"), ("area+delay", "none of")]
        {
            assert!(text.parse::<Cost>().unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
