//! Real jobs of several ranks, on this machine's shared memory and loopback.

use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};

use crate::running::{Running, costs_shown};
use crate::support::{BINARY, Said, Sandbox, assert_near, expect_status, wait_until};

/// `line` may start further programs after a colon, each with `hedgerow` for the binary.
fn mpirun(sandbox: &Sandbox, ranks: usize, line: &str) -> Command {
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--allow-run-as-root", "--mca", "oob_tcp_if_include", "lo"]);
    command.args(["--mca", "btl_tcp_if_include", "lo", "-n", &ranks.to_string(), BINARY]);
    command.args(line.split_whitespace().map(|word| if word == "hedgerow" { BINARY } else { word }));
    command.current_dir(sandbox.path(""));
    command
}

#[track_caller]
fn exits(status: i32, sandbox: &Sandbox, ranks: usize, line: &str) -> Said {
    expect_status(status, mpirun(sandbox, ranks, line).output().unwrap())
}

/// The launcher's children, in the order of their ranks.
fn ranks_of(job: &Running) -> Vec<Pid> {
    let listed = Command::new("pgrep").args(["-P", &job.0.id().to_string()]).output().unwrap().stdout;
    let mut ranks: Vec<i32> = String::from_utf8(listed).unwrap().lines().map(|pid| pid.parse().unwrap()).collect();
    ranks.sort_by_key(|pid| {
        let environment = std::fs::read_to_string(format!("/proc/{pid}/environ")).unwrap();
        environment.split('\0').find_map(|entry| entry.strip_prefix("OMPI_COMM_WORLD_RANK=").map(str::to_owned))
    });
    ranks.into_iter().map(|pid| Pid::from_raw(pid).unwrap()).collect()
}

#[test]
fn any_number_of_ranks_gives_the_result_of_threads() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("generate --nodes 16 --scenarios 70 --seed 2 --out shore");
    sandbox.link("examples/farmer-smps", "farmer");
    let cases = [
        ("shore --set ph.max_iterations=6", "plan.csv"),
        ("gulf15 --set ph.max_iterations=5 --set risk.cvar_weight=0.5 --seed 4", "shipments.csv"),
        ("towns --set ph.max_iterations=5", "plan.csv"),
        ("farmer --method ph-textbook --set ph.max_iterations=9", "solution.csv"),
    ];
    for (case, file) in cases {
        let result = || {
            let summary = sandbox.summary("run");
            (
                ["status", "objective", "bound", "iterations"].map(|key| summary[key].clone()),
                sandbox.read(&format!("run/{file}")),
            )
        };
        let line = format!("solve {case} --out run --force");
        sandbox.succeeds(&line);
        let threaded = result();
        for ranks in [1, 2, 4] {
            let said = exits(0, &sandbox, ranks, &line);
            assert_eq!(said.out.matches("Result folder").count(), 1);
            assert_eq!(result(), threaded, "{case} on {ranks} ranks");
        }
    }
}

#[test]
fn models_that_python_wrote_are_solved_on_two_ranks_with_every_value() {
    let sandbox = Sandbox::new();
    sandbox.link("tests/samples/models-1", "shops");
    exits(0, &sandbox, 2, "solve shops --out run");
    assert_near(sandbox.objective("run"), 110.0 / 3.0);
    let values = sandbox.table("run/scenario-solutions.csv");
    assert_eq!((&values[5]["scenario"][..], &values[5]["variable"][..]), ("high", "late"));
    assert_near(values[5]["value"].parse().unwrap(), 20.0);
}

#[test]
fn experiments_analyses_and_asynchronous_hedging_run_on_ranks() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "e.toml",
        "instances = [\"towns\", \"vendor\"]\nmethods = [\"ph\", \"ef\"]\nsettings.analysis.enabled = true\n",
    );
    exits(0, &sandbox, 3, "run e.toml --out e");
    let figures = |name: &str| {
        sandbox.table("e/results.csv").iter().map(|row| row[name].parse::<f64>().unwrap().round()).collect::<Vec<_>>()
    };
    assert_eq!([figures("objective"), figures("evpi")], [[51.0, 51.0, 20.0, 20.0], [16.0, 16.0, 5.0, 5.0]]);
    exits(0, &sandbox, 2, "solve vendor --method ph-textbook --set ph.wait_for=0.5 --out run");
    assert_near(sandbox.objective("run"), 20.0);
}

#[test]
fn a_fault_on_any_rank_ends_the_job_with_one_message() {
    let sandbox = Sandbox::new();
    assert_eq!(exits(2, &sandbox, 3, "solve nowhere").err.matches("error: ").count(), 1);
    assert_eq!(exits(2, &sandbox, 3, "solve --fast").err.matches("error: ").count(), 1);

    // This path leads each process into its own working folder, as a node's own disk would.
    sandbox.write("elsewhere/empty", "");
    let said = exits(3, &sandbox, 1, "solve /proc/self/cwd/towns --out run : -n 1 --wdir elsewhere hedgerow");
    assert_eq!((said.out + &said.err).matches("rank 1: /proc/self/cwd/towns: cannot be read").count(), 1);
    assert_eq!(sandbox.summary("run")["status"], "failed");
}

#[test]
fn a_job_with_a_killed_rank_ends_and_resumes_on_other_ranks() {
    let sandbox = Sandbox::new();
    let command = mpirun(&sandbox, 3, "solve gulf15 --gap 0 --time-limit 600 --out run");
    let job = Running::of(&sandbox, command, "a checkpoint", || sandbox.has("run/checkpoint.bin"));
    let first = costs_shown(&sandbox)[0];
    kill_process(ranks_of(&job)[2], Signal::KILL).unwrap();
    assert_ne!(job.status(), Some(0));
    wait_until("rank 0 to end", || {
        sandbox
            .command("solve gulf15 --out run")
            .output()
            .is_ok_and(|output| !String::from_utf8_lossy(&output.stderr).contains("another run"))
    });
    exits(0, &sandbox, 2, "solve gulf15 --time-limit 0.001 --out run --resume");
    assert!(sandbox.objective("run") < first);
}

#[test]
fn a_signal_to_every_rank_saves_the_plan() {
    let sandbox = Sandbox::new();
    let command = mpirun(&sandbox, 2, "solve gulf15 --gap 0 --time-limit 600 --out run");
    let job = Running::of(&sandbox, command, "a plan", || !costs_shown(&sandbox).is_empty());
    ranks_of(&job).into_iter().rev().for_each(|rank| kill_process(rank, Signal::TERM).unwrap());
    assert_eq!(job.status(), Some(130));
    assert_eq!(sandbox.summary("run")["status"], "interrupted");
}
