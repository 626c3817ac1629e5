//! `celle mine`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use celle_flow::finding::{Found, MineParams, RuleSet, Saturated, blif, drawing, expression, nested};
use celle_flow::{Effort, MaxDelay, Session, Settings};
use celle_kit::Kit;
use celle_netlist::formats::{Source, write_files};
use miette::IntoDiagnostic;
use serde_json::json;

use crate::options::{FindArgs, Global, LibraryArgs, SpillArgs};
use crate::terminal;
use celle_netlist::formats::{Keep, Reading};

/// Saturate a circuit's e-graph and list its frequent subcircuits by function
#[derive(clap::Args)]
#[command(after_help = "Examples:
  celle mine epfl:hyp --library freepdk45 --min-support 10 --json
  celle mine netlist.v --library cells.lib -K 4 --rules paper-demorgan --export groups --egraph egraph.json
  celle mine egraph.json --library cells.lib --rules none")]
pub struct Args {
    /// A mapped netlist, taken as it is; any other circuit, which is mapped first; or an e-graph in a .json file
    circuit: String,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    find: FindArgs,
    /// How hard to restructure a circuit that has to be mapped: none, low, medium or high
    #[arg(long, default_value_t = Effort::None)]
    effort: Effort,
    /// Print every group as JSON
    #[arg(long)]
    json: bool,
    /// The most groups to list as text, and to export
    #[arg(long, value_name = "COUNT", default_value_t = 100)]
    top: usize,
    /// The top module or model of the circuit's file, which other commands take as --top
    #[arg(long, value_name = "NAME")]
    top_module: Option<String>,
    /// Write each group's smallest pattern into this folder, as BLIF and as an SVG drawing
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Write the saturated e-graph as egraph-serialize JSON
    #[arg(long, value_name = "FILE.json")]
    egraph: Option<PathBuf>,
    #[command(flatten)]
    spill: SpillArgs,
}

/// The saturated e-graph, the seconds that saturation took, and the files read.
fn saturate(args: &Args, global: &Global) -> miette::Result<(Arc<Kit>, Saturated, f64, Vec<PathBuf>)> {
    let rules = RuleSet::parse(&args.find.rules).into_diagnostic()?;
    let is_egraph = [".json", ".json.gz"].iter().any(|end| args.circuit.to_lowercase().ends_with(end));
    let (kit, circuits) = args.library.load_with(
        if is_egraph { &[] } else { std::slice::from_ref(&args.circuit) },
        Reading::new(args.top_module.as_deref(), Keep::TreesAndMarked),
        global,
    )?;
    let inputs = kit.files().iter().chain(rules.files()).cloned().chain([args.circuit.clone().into()]);
    let inputs = inputs.chain(circuits.iter().filter_map(|circuit| circuit.file.clone())).collect();
    let mut start = Instant::now();
    let egraph = match circuits.first() {
        None => Saturated::from_json(&Source::read(args.circuit.as_ref()).into_diagnostic()?, &kit.library, &rules)
            .into_diagnostic()?,
        Some(circuit) => {
            let mut settings = Settings::default();
            // Buffers would hide patterns.
            (settings.effort, settings.max_delay) = (args.effort, Some(MaxDelay::None));
            let netlist = match &circuit.design.mapped {
                Some(netlist) => Arc::new(netlist.clone()),
                None => Session::new().base(circuit, &kit, &settings).into_diagnostic()?,
            };
            start = Instant::now();
            Saturated::new(&netlist, &kit.library, &rules)
        }
    };
    Ok((kit, egraph, start.elapsed().as_secs_f64(), inputs))
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    let mut params = MineParams::new(args.find.n, args.find.k, args.find.min_support);
    (params.memory_limit, params.scratch) = (args.spill.memory_limit, args.spill.scratch()?.unwrap_or(params.scratch));
    let (kit, egraph, saturate_seconds, inputs) = saturate(&args, global)?;
    let start = Instant::now();
    let Found { patterns, groups, scratch_bytes, .. } = egraph.mine(&params).into_diagnostic()?;
    let mut pairs = match args.find.outputs.unwrap_or(kit.outputs) {
        1 => Vec::new(),
        outputs => egraph.survey(None, &params, outputs).into_diagnostic()?.opportunities,
    };
    pairs.retain(|pair| pair.function.second.is_some() && !kit.library.has_cell(pair.function));
    pairs.sort_by_key(|pair| std::cmp::Reverse(pair.support));
    let (mine_seconds, library, shown) =
        (start.elapsed().as_secs_f64(), &kit.library, &groups[..args.top.min(groups.len())]);

    let mut files: Vec<(PathBuf, String)> = args.egraph.iter().map(|path| (path.clone(), egraph.to_json())).collect();
    for (folder, group) in args.export.iter().flat_map(|folder| shown.iter().map(move |group| (folder, group))) {
        let name = format!("group{}_{}", group.function.inputs(), group.function);
        files.extend([
            (folder.join(format!("{name}.blif")), blif(&name, group, library)),
            (folder.join(format!("{name}.svg")), drawing(group, library)),
        ]);
    }
    write_files(&files, &inputs).into_diagnostic()?;

    if args.json {
        let groups = groups.iter().map(|group| {
            json!({
                "function": group.expression, "truth": group.function.to_string(), "inputs": group.function.inputs(), "size": group.size,
                "support": group.support, "projections": group.projections, "pattern": nested(&group.patterns[0], library),
            })
        });
        let pairs = pairs.iter().map(|pair| {
            let outputs = pair.function.outputs().zip(&pair.patterns).map(|(function, patterns)| {
                json!({ "function": expression(function), "truth": function.to_string(), "pattern": nested(&patterns[0], library) })
            });
            json!({ "outputs": outputs.collect::<Vec<_>>(), "inputs": pair.function.inputs(), "support": pair.support })
        });
        return terminal::print(format_args!(
            "{:#}",
            json!({
                "initial_enodes": egraph.initial_enodes, "enodes": egraph.enodes(), "stop_reason": egraph.stop_reason.to_string(),
                "patterns": patterns, "groups": groups.collect::<Vec<_>>(), "scratch_bytes": scratch_bytes,
                "two_output_groups": pairs.collect::<Vec<_>>(),
                "seconds": { "saturate": saturate_seconds, "mine": mine_seconds },
            })
        ));
    }
    let mut lines = vec![
        format!(
            "{} e-nodes grew to {} in {saturate_seconds:.3} s ({})",
            egraph.initial_enodes,
            egraph.enodes(),
            egraph.stop_reason
        ),
        format!("{patterns} patterns gave {} new functions in {mine_seconds:.3} s\n", groups.len()),
        format!("{:>8} {:>12} {:>5}  {:<44} smallest pattern", "support", "projections", "size", "function"),
    ];
    lines.extend(shown.iter().map(|group| {
        format!(
            "{:>8} {:>12} {:>5}  {:<44} {}",
            group.support,
            group.projections,
            group.size,
            group.expression,
            nested(&group.patterns[0], library)
        )
    }));
    lines.extend(
        (shown.len() < groups.len()).then(|| format!("and {} more; see --top and --json", groups.len() - shown.len())),
    );
    lines
        .extend((!pairs.is_empty()).then(|| {
            format!("\n{} pairs of functions share their inputs\n\n{:>8}  functions", pairs.len(), "support")
        }));
    lines.extend(pairs.iter().take(args.top).map(|pair| {
        format!("{:>8}  {}", pair.support, pair.function.outputs().map(expression).collect::<Vec<_>>().join("; "))
    }));
    terminal::print(terminal::plain(&lines.join("\n")))
}
