//! Signals, kills, full disks and closed pipes.

use std::fs;
use std::process::Command;

use rustix::process::Signal;

use crate::running::{Running, costs_shown};
use crate::support::{BINARY, Sandbox, assert_near, expect_status, wait_until};

/// Goes on for far longer than any test waits for it.
const LONG_RUN: &str = "solve gulf15 --gap 0 --time-limit 600 --threads 1 --out run";

#[test]
fn an_interrupt_saves_the_best_plan_and_a_resumed_run_ends_no_worse() {
    for signal in [Signal::INT, Signal::TERM] {
        let sandbox = Sandbox::new();
        let running = Running::until(&sandbox, LONG_RUN, "a plan", || !costs_shown(&sandbox).is_empty());
        running.signal(signal);
        assert_eq!(running.status(), Some(130), "{}", sandbox.read("log"));
        let saved = sandbox.summary("run");
        assert_eq!(saved["status"], "interrupted");
        let cost = sandbox.objective("run");
        assert!(costs_shown(&sandbox).iter().all(|shown| cost <= shown + 0.01));

        sandbox.succeeds("solve gulf15 --time-limit 0.5 --out run --resume");
        assert!(sandbox.objective("run") <= cost * (1.0 + 1e-9));
        assert!(sandbox.summary("run")["bound"].as_f64() >= saved["bound"].as_f64());
    }
}

#[test]
fn a_killed_run_resumes_from_its_checkpoint_and_no_other_run_does() {
    let sandbox = Sandbox::new();
    let running = Running::until(&sandbox, LONG_RUN, "a plan", || !costs_shown(&sandbox).is_empty());
    sandbox.refuses("solve towns --out run --force", &["another run"]);
    // A checkpoint that was begun before the plan was shown may not hold it yet, so wait for the second.
    let shown = costs_shown(&sandbox)[0];
    let written = || fs::metadata(sandbox.path("run/checkpoint.bin")).and_then(|file| file.modified()).ok();
    for _ in 0..2 {
        let before = written();
        wait_until("a checkpoint", || written() != before);
    }
    running.signal(Signal::KILL);
    assert_eq!(running.status(), None);
    assert!(!sandbox.has("run/summary.json"));

    sandbox.refuses("solve gulf15 --out run", &["checkpoint.bin", "--resume"]);
    sandbox.refuses("solve towns --out run --resume", &["checkpoint.bin", "another instance"]);
    sandbox
        .refuses("solve gulf15 --set model.lateral=false --out run --resume", &["checkpoint.bin", "another instance"]);
    let whole = fs::read(sandbox.path("run/checkpoint.bin")).unwrap();
    fs::write(sandbox.path("run/checkpoint.bin"), &whole[..whole.len() - 1]).unwrap();
    sandbox.refuses("solve gulf15 --out run --resume", &["checkpoint.bin", "damaged"]);

    // Too short to find any plan of its own.
    fs::write(sandbox.path("run/checkpoint.bin"), whole).unwrap();
    sandbox.succeeds("solve gulf15 --time-limit 0.001 --out run --resume");
    assert!(sandbox.objective("run") <= shown + 0.01);
}

#[test]
fn a_second_signal_ends_a_run_that_cannot_finish() {
    let sandbox = Sandbox::new();
    // The run blocks on this pipe, which nobody writes to, after it has claimed its folder.
    assert!(Command::new("mkfifo").arg(sandbox.path("pipe")).status().unwrap().success());
    fs::create_dir(sandbox.path("run")).unwrap();
    fs::rename(sandbox.path("pipe"), sandbox.path("run/checkpoint.bin")).unwrap();
    sandbox.write("run/.hedgerow-partial-left", "");
    let claimed = || !sandbox.has("run/.hedgerow-partial-left");
    let mut running = Running::until(&sandbox, "solve towns --out run --resume", "the folder to be claimed", claimed);
    running.signal(Signal::INT);
    std::thread::sleep(std::time::Duration::from_millis(300));
    assert_eq!(running.0.try_wait().unwrap(), None);
    wait_until("the process to end", || {
        running.signal(Signal::INT);
        running.0.try_wait().unwrap().is_some()
    });
    assert_eq!(running.status(), Some(130));
}

#[test]
fn an_interrupted_experiment_keeps_its_rows_and_starts_no_more_runs() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "instances = [\"towns\", \"gulf15\", \"vendor\"]\nsettings.time_limit = 600\n");
    let has_plan = || costs_shown(&sandbox).iter().any(|&cost| cost > 1e6);
    let running = Running::until(&sandbox, "run e.toml --threads 1 --out e", "a plan for gulf15", has_plan);
    running.signal(Signal::TERM);
    assert_eq!(running.status(), Some(130));
    let rows = sandbox.table("e/results.csv");
    assert_eq!((rows.len(), &*rows[1]["status"]), (2, "interrupted"));
    assert!(sandbox.succeeds("run e.toml --threads 1 --out e --dry-run").out.contains("3 runs, 2 to do"));
}

#[test]
fn resuming_nothing_starts_afresh() {
    let sandbox = Sandbox::new();
    assert!(sandbox.succeeds("solve towns --method ef --out run --resume").err.contains("nothing to resume"));
    assert_near(sandbox.objective("run"), 51.0);
}

#[test]
fn an_unwritable_folder_is_found_before_solving() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    for out in ["file", "file/run"] {
        let said = sandbox.exits(2, &format!("solve towns --method ef --out {out}"));
        assert!(said.err.contains("cannot write") && !said.err.contains("best "), "{}", said.err);
    }
}

#[test]
fn a_full_disk_leaves_the_earlier_result_whole_and_still_prints_the_new_one() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve vendor --method ef --out run");
    let before = sandbox.contents("run");
    // Files of up to two blocks can be written, which some of a result's are and some are not.
    let script = "ulimit -f 2; exec \"$0\" solve towns --method ef --out run --force";
    let output = Command::new("sh").args(["-c", script, BINARY]).current_dir(sandbox.path("")).output().unwrap();
    let said = expect_status(3, output);
    assert!(said.out.contains("West") && said.err.contains("error: run/"), "{}{}", said.out, said.err);
    assert_eq!(sandbox.contents("run"), before);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("e.toml", "instances = [\"towns\"]\nmethods = [\"ef\"]\n");
    let export = "export towns --format mps --out -";
    for line in
        ["solve towns --method ef --out run", "check gulf15", "run e.toml", export, "completions bash", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = sandbox.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(0), "{line}");
    }
    assert_near(sandbox.objective("run"), 51.0);
}

#[test]
#[cfg(not(feature = "mpi"))]
fn under_mpirun_a_build_without_mpi_says_so_once() {
    let sandbox = Sandbox::new();
    for (size, rank) in [("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"), ("PMI_SIZE", "PMI_RANK")] {
        let said = |number: &str| {
            expect_status(2, sandbox.command("solve towns").env(size, "2").env(rank, number).output().unwrap()).err
        };
        assert!(said("0").contains("`mpi` feature"));
        assert_eq!(said("1"), "");
    }
    assert!(!sandbox.has("results"));
}
