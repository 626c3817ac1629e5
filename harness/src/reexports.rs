//! The paths that version 0.1.0 had in this crate.

/// Layouts of a kit's new cells.
pub mod drawing {
    pub use celle_kit::drawing::{Drawing, Drawn, Layout, LayoutError, draw, files, why_no_layout};
}

/// Saturating and mining a netlist.
pub mod finding {
    pub use celle_flow::finding::{
        FindError, Found, Group, MineParams, RuleSet, SHIPPED, Saturated, StopReason, blif, drawing, expression, nested,
    };
}

/// One extension.
pub mod flow {
    pub use celle_flow::{
        Candidates, CellSummary, Characterize, Cost, CostError, DEFAULT_ABC_SCRIPT, DEFAULT_WORK, Effort, Equivalence,
        Extension, FlowError, MapperKind, Progress, SUMMARY_FORMAT, Seconds, Session, Settings, SettingsError, Stage,
        Summary, Verified, verify,
    };
}

/// Circuits and data sets.
pub mod inputs {
    pub use celle_flow::{Circuit, CircuitSpec};
    pub use celle_kit::{Data, InputError, cache_folder};
}

/// A library and its process.
pub mod kit {
    pub use celle_kit::{
        AreaModel, CellDescription, Description, Fit, GeneratedCell, Kit, KitError, KitSpec, SHIPPED, Skipped,
        is_shipped,
    };
}

/// Delay and power tables.
pub mod timed {
    pub use celle_flow::Characterizer;
    pub use celle_kit::TimedError;
}
