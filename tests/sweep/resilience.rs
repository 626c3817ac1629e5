//! Kills, full disks, failed runs and rival sweeps.

#[cfg(target_os = "linux")]
use crate::wait_for;
#[cfg(unix)]
use crate::{CELLE, Ended, SMALL};
use crate::{Lab, STUCK, column, gate};

#[test]
fn only_changed_or_damaged_runs_are_done_again() {
    let lab = Lab::new("circuits = ['a.aag', 'b.aag', 'c.aag']\nlibraries = 'builtin'");
    ["a.aag", "b.aag", "c.aag"].iter().for_each(|name| lab.write(name, &gate(false)));
    lab.expect(0, "sweep e.toml --out o").says("0 of them stored");
    let (first, results) = (lab.read("o/runs.csv"), lab.results("o"));
    lab.expect(0, "sweep e.toml --out o").says("3 of them stored");
    assert_eq!(lab.read("o/runs.csv"), first);

    std::fs::write(&lab.stored("o")[0], "{\"format\": 1, \"ke").unwrap();
    lab.expect(0, "sweep e.toml --out o").says("2 of them stored");
    assert_eq!(lab.results("o"), results);

    lab.write("b.aag", &gate(true));
    lab.expect(0, "sweep e.toml --out o").says("2 of them stored");
    let same: Vec<_> = lab.results("o").iter().zip(&results).map(|(now, before)| now == before).collect();
    assert_eq!(same, [true, false, true]);
    lab.expect(0, "sweep e.toml --out o --rerun").says("0 of them stored");

    lab.write("o/store/plan.json", "{\"format\": 2}");
    lab.expect(1, "report o").says("newer celle");
    lab.expect(1, "sweep e.toml --out o").says("newer celle");
}

#[test]
fn a_bad_circuit_is_a_row_and_the_rest_go_on() {
    let lab = Lab::new("circuits = ['bad.aag', 'good.aag']\nlibraries = 'builtin'");
    lab.write("bad.aag", "aag 3 2 0 1 1\n2\nfour\n");
    lab.write("good.aag", &gate(false));
    lab.expect(1, "sweep e.toml --out o").says("1 of 2 runs failed");
    let runs = lab.rows("o/runs.csv");
    assert_eq!(column(&runs, "status"), ["failed", "ok"]);
    assert!(runs[0]["cause"].contains("bad.aag") && runs[0]["area"].is_empty());
    assert_eq!(column(&lab.rows("o/summary.csv"), "failed"), ["1"]);

    lab.write("bad.aag", &gate(true));
    lab.expect(0, "sweep e.toml --out o").says("1 of them stored");
}

#[test]
fn a_time_out_is_a_row_and_its_batch_goes_on() {
    let lab = Lab::new(STUCK);
    lab.expect(0, "sweep e.toml --out o --set T=1,2 --only adder:4");
    lab.expect(1, "sweep e.toml --out o --set T=1,2 --timeout 0.05");
    assert_eq!(column(&lab.rows("o/runs.csv"), "status"), ["timeout", "timeout", "ok", "ok"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_outgrows_the_memory_budget_is_a_row() {
    let lab = Lab::new(STUCK);
    lab.expect(1, "sweep e.toml --out o --memory 4M --only multiplier:160");
    assert!(lab.rows("o/runs.csv")[0]["cause"].contains("memory budget of 4 MiB"));
}

/// Starts the stuck sweep, waits until only the stuck worker is left, and returns both.
#[cfg(target_os = "linux")]
fn stuck(lab: &Lab) -> (std::process::Child, String) {
    let sweep = lab.command("sweep e.toml --out o --threads 1 --jobs 2").spawn().unwrap();
    wait_for(|| lab.stored("o").pop());
    let is_child = |process: &String| {
        let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
        status.contains(&format!("\nPPid:\t{}\n", sweep.id()))
    };
    let processes = std::fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.file_name().into_string().unwrap());
    let worker = processes.into_iter().find(is_child).expect("a worker is still busy");
    (sweep, worker)
}

#[test]
#[cfg(target_os = "linux")]
fn a_killed_sweep_frees_its_folder_ends_its_workers_and_resumes() {
    let lab = Lab::new(STUCK);
    let (mut sweep, worker) = stuck(&lab);
    let rivals = ["sweep e.toml --out o --only adder:4", "report o"].map(|line| lab.command(line).output().unwrap());
    sweep.kill().unwrap();
    sweep.wait().unwrap();
    for rival in rivals {
        Ended::from(rival).with(1).says("locked by another");
    }
    let is_gone = || std::fs::read(format!("/proc/{worker}/cmdline")).unwrap_or_default().is_empty();
    wait_for(|| is_gone().then_some(()));

    lab.expect(0, "report o").says("1 of the sweep's 2 runs are not in this folder");
    lab.expect(1, "sweep e.toml --out o --timeout 0.05").says("1 of them stored");
    assert_eq!(column(&lab.rows("o/runs.csv"), "status"), ["timeout", "ok"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_crashed_worker_costs_one_row() {
    let lab = Lab::new(STUCK);
    let (sweep, worker) = stuck(&lab);
    assert!(lab.program("sh").args(["-c", "kill -9 $0", &worker]).status().unwrap().success());
    Ended::from(sweep.wait_with_output().unwrap()).with(1).says("SIGKILL");
    assert_eq!(column(&lab.rows("o/runs.csv"), "status"), ["failed", "ok"]);
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_loses_nothing() {
    let lab = Lab::new(SMALL);
    lab.expect(0, "sweep e.toml --out o");
    let (runs, results) = (lab.read("o/runs.csv"), lab.results("o"));
    let cramped = |blocks: &str, line: &str| {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {line} --offline");
        Ended::from(lab.program("sh").args(["-c", &script, CELLE]).output().unwrap()).with(1)
    };
    cramped("1", "report o").says("o/runs.csv: cannot write");
    cramped("1", "sweep e.toml --out o --rerun").says("cannot write");
    assert_eq!((lab.read("o/runs.csv"), lab.stored("o").len()), (runs, 4));

    cramped("16", "sweep e.toml --out fresh");
    lab.expect(0, "sweep e.toml --out fresh");
    assert_eq!(lab.results("fresh"), results);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Perl"]
fn workers_that_outgrow_the_budget_together_run_one_at_a_time() {
    use std::os::unix::fs::PermissionsExt;

    use celle_harness::sweep::{Experiment, Options, sweep};

    // A stand-in worker that holds 70 MiB until another has been stopped.
    let worker = r#"#!/usr/bin/env perl
        $| = 1; <STDIN>;
        open my $log, ">>", "$0.log"; print $log "$$\n"; close $log;
        vec(my $held, 70 << 20, 8) = 1;
        sub stopped { open my $log, "<", "$0.log"; grep { !kill 0, 0 + $_ } <$log> }
        select undef, undef, undef, 0.05 until stopped();
        print '{"Finished":{"status":"ok","cause":"","measures":{},"notes":{},"cells":[]}}', "\n";"#;
    let lab = Lab::new(SMALL);
    lab.write("worker", worker);
    std::fs::set_permissions(lab.path("worker"), PermissionsExt::from_mode(0o755)).unwrap();
    let mut experiment = Experiment::load(&lab.path("e.toml")).unwrap();
    experiment.only("T=1").unwrap();
    experiment.set("timeout=60").unwrap();
    let mut options = Options::new(lab.path("o"), lab.path("worker"), celle_kit::Data::new(None, true));
    (options.threads, options.memory_bytes) = (Some(2), Some(100 << 20));
    let report = sweep(&experiment, &options, &|_| ()).unwrap();
    assert_eq!((report.failed, report.missing, lab.read("worker.log").lines().count()), (0, 0, 3));
}
