//! Every public item, by its path.
#![allow(unused_imports)]

mod netlist {
    use celle_netlist::equivalence::{Budget, DEFAULT_WORK, Swept, Verdict, check, sweep};
    use celle_netlist::formats::{
        Cells, Conditions, Expression, ExpressionError, FormatError, Liberty, Source, Subcircuits, format_function,
        is_genlib, protect_inputs, read_design, read_genlib, read_lef_sizes, read_spice, write_aiger, write_atomic,
        write_files, write_genlib, write_spice, write_verilog, write_verilog_cells,
    };
    use celle_netlist::generate::{GenerateError, check as check_generator, generate};
    use celle_netlist::{
        Aig, Catalog, Cell, CellId, CellTiming, Cube, Design, Driver, Gate, Interface, InternalPower, Library, Lit,
        Net, Netlist, Node, Paired, PairingError, Permutation, PinTiming, Polarity, Rng, Sense, Subcircuit, Table,
        TimingArc, Transistor, Truth, Wire,
    };
}

mod mapper {
    use celle_mapper::timing::{
        Constraints, Power, TimedMapper, TimingError, Weights, delay_ps, optimize, power, power_uw, shortlist,
    };
    use celle_mapper::{Effort, Goal, MapError, MapParams, Mapper, Mapping, PinDelays, Preparation, Structures};
}

mod egraph {
    use celle_egraph::{Arena, EGraph, ENode, Id, Limits, Op, Pattern, Report, Rule, RuleError, Snapshot, StopReason};
}

mod miner {
    use celle_miner::{
        Code, Frequent, Gate, Graph, MOST_CELLS, MOST_INPUTS, MineError, Params, Stats, Symmetries, mine,
    };
}

mod cellgen {
    use celle_cellgen::characterize::{
        Accuracy, Bench, CharacterizeError, Example, Grid, RcModel, Simulation, accuracy,
    };
    use celle_cellgen::layout::{Layout, LayoutError, Rules, draw, gds, lef, route, svg};
    use celle_cellgen::{
        Column, Device, Error, Finger, Pins, Placed, Placement, Process, adopt, check, compose, estimate_columns,
        generate, place, placements, variants,
    };
}

mod harness {
    use celle_harness::drawing::{Drawing, Drawn, Layout, LayoutError, draw, files, why_no_layout};
    use celle_harness::finding::{
        FindError, Found, Group, MineParams, RuleSet, SHIPPED as RULES, Saturated, StopReason, blif, drawing,
        expression, nested,
    };
    use celle_harness::flow::{
        Candidates, CellSummary, Characterize, Cost, CostError, DEFAULT_ABC_SCRIPT, DEFAULT_WORK, Effort, Equivalence,
        Extension, FlowError, MapperKind, Progress, SUMMARY_FORMAT, Seconds, Session, Settings, SettingsError, Stage,
        Summary, Verified, verify,
    };
    use celle_harness::inputs::{Circuit, CircuitSpec, Data, InputError, cache_folder};
    use celle_harness::kit::{
        AreaModel, CellDescription, Description, Fit, GeneratedCell, Kit, KitError, KitSpec, SHIPPED as TECHNOLOGIES,
        Skipped, is_shipped,
    };
    use celle_harness::report::{Report, report};
    use celle_harness::sweep::{
        Error, Event, Executor, Experiment, Options, SHIPPED, Shard, merge, serve, slurm_task, sweep,
    };
    use celle_harness::timed::{Characterizer, TimedError};
}
