//! The surroundings in which a netlist is timed.

use celle_netlist::formats::Conditions;
use celle_netlist::{Cell, Library, Truth};

use super::signal::{Signal, mean, pins};

/// The inverter inputs that each output drives.
const OUTPUT_FANOUT: f32 = 4.0;

/// Why a library cannot be timed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TimingError {
    /// A cell has no delay tables.
    #[error("delay and power need Liberty tables, and library {library} has none for pin {pin} of cell {cell}")]
    NoTables {
        /// The library's name.
        library: String,
        /// The cell's name.
        cell: String,
        /// The pin's name.
        pin: String,
    },
    /// There is no cell to drive the inputs with.
    #[error("library {0} cannot be timed: it has no inverter")]
    NoInverter(String),
}

/// What drives the inputs and loads the outputs. Netlists that are compared must share one.
///
/// Each input comes at time 0 from the library's smallest buffer, or else inverter, of whose delay only the part due to
/// its load counts. Each output drives four of the smallest inverters.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraints {
    pub(super) driver: Cell,
    pub(super) inverter: Cell,
    /// The slew at the driver's input: that of an inverter with an output's load.
    pub(super) slew_ps: f32,
    pub(super) load_ff: f32,
    pub(super) volts: f64,
}

impl Constraints {
    /// The constraints for a library and its extensions, at a supply of `volts`.
    pub fn for_library(library: &Library, volts: f64) -> Result<Self, TimingError> {
        for cell in &library.cells {
            let timed = |pin| {
                pins(cell).get(pin).is_some_and(|pin: &celle_netlist::PinTiming| {
                    pin.arcs.iter().any(|arc| arc.delay.iter().any(Option::is_some))
                })
            };
            if let Some(pin) = (0..cell.inputs.len())
                .find(|&pin| (cell.wide.is_some() || cell.function.depends_on(pin)) && !timed(pin))
            {
                let (library, pin) = (library.name.clone(), cell.inputs[pin].clone());
                return Err(TimingError::NoTables { library, cell: cell.name.clone(), pin });
            }
        }
        let smallest = |function| library.smallest(function).map(|id| library[id].clone());
        let inverter = smallest(!Truth::var(1, 0)).ok_or_else(|| TimingError::NoInverter(library.name.clone()))?;
        let pin = &pins(&inverter)[0];
        let load_ff = OUTPUT_FANOUT * mean(pin.capacitance_ff);
        // The slew settles within a few stages of a chain.
        let slew_ps = (0..4).fold(0.0, |slew_ps, _| mean(Signal::at_zero(slew_ps).through(pin, [load_ff; 2]).slew_ps));
        let driver = smallest(Truth::var(1, 0)).unwrap_or_else(|| inverter.clone());
        Ok(Self { driver, inverter, slew_ps, load_ff, volts })
    }

    /// The signal on an input with this load.
    pub(super) fn input(&self, load_ff: [f32; 2]) -> Signal {
        let [loaded, bare] =
            [load_ff, [0.0; 2]].map(|load| Signal::at_zero(self.slew_ps).through(&pins(&self.driver)[0], load));
        let arrival_ps = [0, 1].map(|edge| loaded.arrival_ps[edge] - bare.arrival_ps[edge]);
        Signal { arrival_ps: arrival_ps.map(|ps| if ps.is_nan() { 0.0 } else { ps }), ..loaded }
    }

    /// The same constraints as an SDC file, in the units of the Liberty file, with a virtual clock of `period_ps`.
    pub fn sdc(&self, period_ps: f64, conditions: &Conditions) -> String {
        let (period, slew) = (period_ps / conditions.time_unit_ps, f64::from(self.slew_ps) / conditions.time_unit_ps);
        let load = f64::from(self.load_ff) / conditions.capacitance_unit_ff;
        let word = |name: &str| -> String {
            let plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
            name.chars()
                .map(|c| if plain(c) { c.to_string() } else { format!("\\u{:04x}", u32::from(c).min(0xffff)) })
                .collect()
        };
        format!(
            "create_clock -name virtual -period {period:.6}\n\
             set_input_delay 0 -clock virtual [all_inputs]\n\
             set_output_delay 0 -clock virtual [all_outputs]\n\
             set_driving_cell -lib_cell {} -pin {} -input_transition_rise {slew:.6} -input_transition_fall {slew:.6} [all_inputs]\n\
             set_load {load:.9} [all_outputs]\n",
            word(&self.driver.name),
            word(&self.driver.output),
        )
    }
}
