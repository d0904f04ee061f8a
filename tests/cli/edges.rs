//! Runs that meet the end of their memory or of their time, and launchers that would run a job many times.

use std::process::Command;

use rustix::fs::{CWD, FileType, Mode, mknodat};

use crate::support::{BINARY, Sandbox, expect_status};

#[test]
fn running_out_of_memory_is_a_failure_that_leaves_the_checkpoint_whole() {
    let sandbox = Sandbox::new();
    sandbox.succeeds("solve gulf15 --threads 1 --set ph.max_iterations=1 --out run");
    let objective = sandbox.objective("run");
    // This is enough to start the threads, and too little for the extensive form.
    let script = "ulimit -v 250000; exec \"$0\" solve gulf15 --method ef --threads 1 --out run --resume";
    let output = Command::new("sh").args(["-c", script, BINARY]).current_dir(sandbox.path("")).output().unwrap();
    assert!(expect_status(3, output).err.contains("error: out of memory"));
    // Without the result, only the checkpoint can be resumed, and a damaged one is refused.
    std::fs::remove_file(sandbox.path("run/summary.json")).unwrap();
    assert!(sandbox.has("run/checkpoint.bin"));
    sandbox.succeeds("solve gulf15 --threads 1 --set ph.max_iterations=1 --out run --resume");
    assert!(sandbox.objective("run") <= objective * (1.0 + 1e-9));
}

#[test]
fn the_time_limit_holds_while_reading() {
    let sandbox = Sandbox::new();
    // Nobody writes to this pipe, so reading it never ends.
    mknodat(CWD, sandbox.path("stuck.cor"), FileType::Fifo, Mode::RUSR | Mode::WUSR, 0).unwrap();
    ["tim", "sto"].iter().for_each(|kind| sandbox.write(&format!("stuck.{kind}"), ""));
    for command in ["solve", "evaluate --plan none.csv"] {
        let said = sandbox.exits(1, &format!("{command} stuck.cor --time-limit 0.1"));
        assert!(said.err.contains("the time limit passed while the problem was being read"), "{}", said.err);
    }
}

#[test]
fn tasks_of_srun_that_cannot_work_together_are_refused_once() {
    let sandbox = Sandbox::new();
    let under =
        |variables: &[(&str, &str)]| sandbox.command("check towns").envs(variables.iter().copied()).output().unwrap();
    let task = |number| expect_status(2, under(&[("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", number)])).err;
    assert!(task("0").contains("the 4 processes"));
    assert_eq!(task("3"), "");
    // A batch script is one process, and so is a step of one task.
    expect_status(0, under(&[("SLURM_NTASKS", "4"), ("SLURM_PROCID", "0")]));
    expect_status(0, under(&[("SLURM_STEP_NUM_TASKS", "1"), ("SLURM_PROCID", "0")]));
}
