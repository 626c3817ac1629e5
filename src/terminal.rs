//! Progress on stderr and results on stdout.

use std::io::{ErrorKind, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::Duration;

use celle_flow::{Progress, Stage, Summary};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use miette::IntoDiagnostic;

/// Selection ends by itself long before so many steps, whatever T is.
const MOST_STEPS: usize = 50;

/// Prints a result. A reader that has gone away, such as `head`, is no error.
pub fn print(text: impl std::fmt::Display) -> miette::Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.into_diagnostic(),
    }
}

/// A user's text with nothing in it for a terminal to obey.
pub fn plain(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

pub fn note(notes: impl IntoIterator<Item = impl AsRef<str>>) {
    notes.into_iter().for_each(|note| eprintln!("note: {}", plain(note.as_ref())));
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("warning: {}", plain(warning)));
}

/// The time that the steps of selection still need, from the pace of those so far.
struct Pace {
    steps: usize,
    /// When the first began.
    start: OnceLock<Duration>,
}

impl Pace {
    fn left(&self, stage: Stage, now: Duration) -> Option<Duration> {
        let Stage::Select(step) = stage else { return None };
        let spent = now - *self.start.get_or_init(|| now);
        // The last mappings and the proofs take about as long as one more step.
        (step > 1 && step <= self.steps).then(|| spent.mul_f64((self.steps - step) as f64 + 2.0) / (step as u32 - 1))
    }
}

/// Runs `work` under a spinner that names its stage, or with a line per stage where stderr is no terminal. Its selection takes up to
/// `steps` steps.
pub fn with_progress<T>(steps: usize, work: impl FnOnce(Progress) -> T) -> T {
    let bar = ProgressBar::new_spinner()
        .with_style(ProgressStyle::with_template("{spinner} {elapsed:>4} {msg}").expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(120));
    let pace = Pace { steps: steps.min(MOST_STEPS), start: OnceLock::new() };
    let result = work(&|stage| {
        let left = pace.left(stage, bar.elapsed()).filter(|left| left.as_secs() > 0);
        let message = left.map_or(stage.to_string(), |left| format!("{stage}, about {} left", HumanDuration(left)));
        match std::io::stderr().is_terminal() {
            true => bar.set_message(message),
            false => eprintln!("[{:7.1} s] {message}", bar.elapsed().as_secs_f64()),
        }
    });
    bar.finish_and_clear();
    result
}

/// A run's figures and cells, as a short report.
pub fn describe(summary: &Summary) -> String {
    let mut lines = Vec::new();
    let means = (!summary.circuits.is_empty()).then_some(("geometric mean", summary));
    let circuits = if summary.circuits.is_empty() { std::slice::from_ref(summary) } else { &summary.circuits };
    for (name, it) in circuits.iter().map(|it| (it.circuit.as_str(), it)).chain(means) {
        let mut line = format!(
            "{name}: area {:.2} -> {:.2} ({:+.2}%), depth {} -> {}, gates {} -> {}",
            it.base_area,
            it.area,
            0.0 - it.reduction_pct,
            it.base_depth,
            it.depth,
            it.base_gates,
            it.gates
        );
        for (what, pair, unit) in
            [("delay", it.base_delay.zip(it.delay), "ps"), ("power", it.base_power.zip(it.power), "µW")]
        {
            line.extend(pair.map(|(base, extended)| format!(", {what} {base:.1} -> {extended:.1} {unit}")));
        }
        lines.push(format!("{line}, {}", it.equivalence));
        let bound = it.max_delay.map(|ps| format!("bound on delay {ps:.1} ps"));
        let given = [
            it.given_area.map(|area| format!("given area {area:.2}")),
            it.given_delay.map(|ps| format!("given delay {ps:.1} ps")),
        ];
        let context: Vec<String> = given.into_iter().chain([bound]).flatten().collect();
        lines.extend((!context.is_empty()).then(|| format!("  {}", context.join(", "))));
    }
    lines.push(format!("library {}, area model {}", summary.library, summary.area_model));
    if summary.cells.is_empty() {
        lines.push("No new cell helps, so none was added.".into());
    } else {
        lines.push(format!(
            "\n{:<24} {:>11} {:>7} {:>9} {:>9}  function",
            "cell", "transistors", "columns", "area", "instances"
        ));
    }
    for cell in &summary.cells {
        lines.push(format!(
            "{:<24} {:>11} {:>7} {:>9.4} {:>9}  {}",
            cell.name,
            cell.transistors,
            cell.columns,
            cell.area,
            cell.instances,
            cell.functions()
        ));
    }
    plain(&lines.join("\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_time_left_follows_the_steps_so_far() {
        let pace = Pace { steps: 5, start: OnceLock::new() };
        let left = |stage, seconds| pace.left(stage, Duration::from_secs(seconds)).map(|left| left.as_secs());
        assert_eq!([left(Stage::Map, 0), left(Stage::Select(1), 100)], [None, None]);
        assert_eq!([left(Stage::Select(2), 110), left(Stage::Select(5), 120)], [Some(50), Some(10)]);
    }
}
