//! `celle sweep`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use celle_harness::sweep::{self, Error, Event, Executor, Experiment, Options, Shard};
use clap::error::ErrorKind;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use miette::IntoDiagnostic;

use super::report;
use crate::options::{Global, SpillArgs, bytes};
use crate::terminal;

/// Run an experiment: every combination of its settings, with CSV, tables, figures and a report
///
/// Each run is stored as it ends, so the same command resumes an interrupted sweep. A run that fails or times out
/// becomes a row with its cause, and the exit status is then 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  celle sweep quick
  celle sweep experiments/epfl.toml --only circuit=adder128,sin --set T=1..5 --out results/mine
  celle sweep experiments/tnk.toml --shard 1/4
  celle sweep experiments/epfl.toml --executor slurm --threads 8 --sbatch=--time=30")]
pub struct Args {
    /// An experiment file, or the name of a shipped experiment
    #[arg(value_name = "EXPERIMENT.toml", required_unless_present_any = ["worker", "slurm_task"])]
    experiment: Option<PathBuf>,
    /// The results folder [default: results/<experiment>, with a subfolder for a shard]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// List the runs and do none
    #[arg(long)]
    dry_run: bool,
    /// Keep only the runs with one of these values; a bare value names a circuit (repeatable)
    #[arg(long, value_name = "KEY=VALUE,...")]
    only: Vec<String>,
    /// Override a key of the file (repeatable)
    #[arg(long, value_name = "KEY=VALUE,...")]
    set: Vec<String>,
    /// Give up a run after this long; short for --set timeout=SECONDS
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<String>,
    /// The most worker processes at once; short for --set jobs=N [default: one per thread]
    #[arg(long, value_name = "N")]
    jobs: Option<String>,
    /// Memory for all workers together, such as 4G [default: four fifths of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory: Option<usize>,
    #[command(flatten)]
    spill: SpillArgs,
    /// Do stored runs again
    #[arg(long)]
    rerun: bool,
    /// Also keep each run's netlists and cells, as `extend` writes them, below DIR/netlists
    #[arg(long)]
    netlists: bool,
    /// Do only part I of N; `celle merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Where the runs happen
    #[arg(long, value_enum, default_value_t = Place::Local)]
    executor: Place,
    /// An extra option for sbatch, such as --sbatch=--partition=short (repeatable)
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<String>,
    #[arg(long, hide = true)]
    worker: bool,
    #[arg(long, hide = true)]
    slurm_task: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Place {
    /// On this machine
    Local,
    /// As a Slurm job array; --threads and --memory are then for each task
    Slurm,
}

pub fn run(args: Args, global: &Global) -> miette::Result<()> {
    if args.worker {
        return sweep::serve().into_diagnostic();
    }
    let program = std::env::current_exe().into_diagnostic()?;
    let bars = Bars::default();
    if let Some(file) = &args.slurm_task {
        let index = std::env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|index| index.parse().ok());
        let index = index.ok_or_else(|| miette::miette!("--slurm-task is for the tasks of a Slurm job array"))?;
        return sweep::slurm_task(file, index, &program, &|event| bars.show(event)).into_diagnostic();
    }

    let experiment = experiment(&args).map_err(diagnose)?;
    if args.dry_run {
        let runs = experiment.list().map_err(diagnose)?;
        eprintln!("{} runs", runs.len());
        return terminal::print(terminal::plain(&runs.join("\n")));
    }
    let out = args.out.unwrap_or_else(|| {
        let folder = Path::new("results").join(experiment.name());
        args.shard.map_or(folder.clone(), |shard| folder.join(shard.name()))
    });
    let mut options = Options::new(out, program, global.data());
    options.arguments = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    (options.threads, options.memory_bytes) = (global.threads.map(usize::from), args.memory.map(|bytes| bytes as u64));
    (options.shard, options.rerun, options.netlists) = (args.shard, args.rerun, args.netlists);
    (options.memory_limit, options.scratch) = (args.spill.memory_limit, args.spill.scratch()?);
    options.executor = match args.executor {
        Place::Local if args.sbatch.is_empty() => Executor::Local,
        Place::Local => return Err(diagnose(Error::Usage("--sbatch needs --executor slurm".into()))),
        Place::Slurm => Executor::Slurm(args.sbatch),
    };
    let result = sweep::sweep(&experiment, &options, &|event| bars.show(event));
    drop(bars);
    let result = result.map_err(diagnose)?;
    report::show(&result, &options.out)?;
    report::require_success(&result)
}

fn experiment(args: &Args) -> Result<Experiment, Error> {
    let mut experiment = Experiment::load(args.experiment.as_deref().expect("clap requires it"))?;
    let shorthands = [("timeout", &args.timeout), ("jobs", &args.jobs)];
    let shorthands = shorthands.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value.as_ref()?)));
    args.set.iter().cloned().chain(shorthands).try_for_each(|assignment| experiment.set(&assignment))?;
    args.only.iter().try_for_each(|condition| experiment.only(condition))?;
    Ok(experiment)
}

/// Ends the program on bad usage, as the argument parser would have.
fn diagnose(error: Error) -> miette::Report {
    match error {
        Error::Usage(cause) => clap::Error::raw(ErrorKind::InvalidValue, cause + "\n").exit(),
        other => miette::miette!("{other}"),
    }
}

/// A bar for the sweep and a line for each worker on a terminal; elsewhere a line for each finished run.
struct Bars {
    all: MultiProgress,
    total: ProgressBar,
    workers: RefCell<BTreeMap<usize, ProgressBar>>,
}

impl Default for Bars {
    fn default() -> Self {
        let all = MultiProgress::new();
        let total = all.add(
            ProgressBar::no_length()
                .with_style(style("{elapsed_precise} {wide_bar} {pos}/{len} runs, about {eta} left")),
        );
        Self { all, total, workers: RefCell::default() }
    }
}

impl Bars {
    fn show(&self, event: Event) {
        match event {
            Event::Planned { runs, stored } => {
                self.say(&format!("{runs} runs, {stored} of them stored already"));
                self.total.set_length(runs as u64);
                self.total.set_position(stored as u64);
                self.total.reset_eta();
                self.total.enable_steady_tick(Duration::from_millis(500));
            }
            Event::Stage { worker, run, stage } => {
                let line = || self.all.add(ProgressBar::new_spinner().with_style(style("  {wide_msg}")));
                let message = format!("{run}: {stage}").replace(char::is_control, " ");
                self.workers.borrow_mut().entry(worker).or_insert_with(line).set_message(message);
            }
            Event::Idle { worker } => {
                if let Some(line) = self.workers.borrow_mut().remove(&worker) {
                    line.finish_and_clear();
                    self.all.remove(&line);
                }
            }
            Event::Finished { run, failure } => {
                self.total.inc(1);
                let of = self.total.length().map(|runs| format!("/{runs}")).unwrap_or_default();
                if failure.is_some() || self.all.is_hidden() {
                    self.say(&format!("[{}{of}] {run}: {}", self.total.position(), failure.unwrap_or("ok")));
                }
            }
            Event::Note(note) => self.say(note),
            _ => {}
        }
    }

    fn say(&self, line: &str) {
        let _ = self.all.suspend(|| writeln!(std::io::stderr(), "{}", line.replace(char::is_control, " ")));
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.workers.borrow().values().chain([&self.total]).for_each(ProgressBar::finish_and_clear);
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}
