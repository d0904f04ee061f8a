//! Runs every `hedgerow` command in the docs' `sh` blocks and in `--help`, page by page, as a reader would.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{BINARY, Sandbox, expect_status, in_project};

/// Commands are run as written, except that each solve ends with its first solution and bound, that plain hedging
/// makes a few iterations, and that commands of many solves take a sample of two scenarios.
/// A launcher's own flags are left out, since the machine may have no MPI.
const PRELUDE: &str = r#"
hedgerow() {
    case $1 in
        solve) [[ $* == *ph-textbook* ]] && local gap=0.5
               "$BINARY" "$@" --set gap=${gap:-1} --set threads=1 ${gap:+--set ph.max_iterations=20} ;;
        run | analyze) "$BINARY" "$@" --set gap=1 --set threads=1 --set sample.scenarios=2 ;;
        *) "$BINARY" "$@" ;;
    esac
}
mpirun() { while [ "$1" != hedgerow ]; do shift; done; "$@"; }
srun() { mpirun "$@"; }
SLURM_CPUS_PER_TASK=1
"#;

/// What examples take a reader to have already, each with the command that makes it.
const READERS_OWN: [(&str, &str); 9] = [
    ("results/ph", "hedgerow solve instances/gulf15 --out results/ph"),
    ("results/ef", "hedgerow solve instances/gulf15 --method ef --out results/ef"),
    ("results/p1", "hedgerow solve instances/gulf15 --out results/p1"),
    ("results/case-study", "hedgerow run configs/case-study.toml"),
    ("problem.cor", "for kind in cor tim sto; do cp examples/farmer-smps/*.$kind problem.$kind; done"),
    ("results/a", "hedgerow solve examples/farmer-smps --out results/a"),
    ("coast", "hedgerow generate --nodes 12 --scenarios 10 --seed 1 --out coast"),
    ("big", "hedgerow generate --nodes 12 --scenarios 10 --seed 2 --out big"),
    ("~/", "mkdir -p ~/.local/share/bash-completion/completions ~/.config/fish/completions"),
];

struct Example {
    command: String,
    /// The last TOML block before it on its page, which stands for a file that does not exist yet.
    toml: String,
}

fn is_command(line: &str) -> bool {
    line.split_whitespace().any(|word| word == "hedgerow")
        && ["hedgerow ", "mpirun ", "srun "].iter().any(|start| line.starts_with(start))
}

fn examples_in_page(text: &str) -> Vec<Example> {
    let (mut examples, mut toml) = (Vec::new(), String::new());
    for block in text.split("```").skip(1).step_by(2) {
        match block.split_once('\n') {
            Some(("toml", body)) => body.clone_into(&mut toml),
            Some(("sh", body)) => {
                let body = body.replace("\\\n", " ").replace("scripts/run ", "hedgerow ");
                let lines = body.lines().map(|line| line.split(" #").next().unwrap().trim());
                let example = |line: &str| Example { command: line.to_owned(), toml: toml.clone() };
                examples.extend(lines.filter(|line| is_command(line)).map(example));
            }
            _ => {}
        }
    }
    examples
}

/// Two blanks set an example off from what it does.
fn examples_in_help(text: &str) -> Vec<Example> {
    let lines = text.lines().filter_map(|line| line.strip_prefix("  ")?.split("  ").next());
    lines
        .filter(|line| is_command(line))
        .map(|line| Example { command: line.to_owned(), toml: String::new() })
        .collect()
}

fn pages_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { pages_under(&path) } else { vec![path] }).collect();
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.sort();
    pages
}

/// A reader's shell in a copy of the project's data.
struct Shell {
    sandbox: Sandbox,
    folder: PathBuf,
}

impl Shell {
    fn new() -> Self {
        let sandbox = Sandbox::new();
        let mut shell = Self { folder: sandbox.path(""), sandbox };
        shell.run("mkdir -p reader/results && cd reader && cp -r \"$PROJECT\"/{instances,configs,examples} .");
        shell
    }

    fn run(&mut self, line: &str) {
        let mut bash = Command::new("bash");
        bash.args(["-c", &format!("{PRELUDE}\n{line} && pwd > \"$HOME/folder\"")]).current_dir(&self.folder);
        bash.env("BINARY", BINARY).env("PROJECT", in_project("")).env("HOME", self.sandbox.path(""));
        println!("$ {line}");
        expect_status(0, bash.output().unwrap());
        self.folder = self.sandbox.read("folder").trim_end().into();
    }

    fn provide_for(&mut self, Example { command, toml }: &Example) {
        let words: Vec<&str> = command.split_whitespace().collect();
        for input in words.windows(2).filter(|pair| pair[0] != "--out").map(|pair| pair[1]) {
            let own = READERS_OWN.iter().find(|own| Path::new(input).starts_with(own.0));
            if let Some((_, make)) = own.filter(|own| !self.folder.join(own.0).exists()) {
                self.run(make);
            } else if input.ends_with(".toml") && !toml.is_empty() && !self.folder.join(input).exists() {
                fs::write(self.folder.join(input), toml).unwrap();
            }
        }
    }
}

/// Gives the number of commands.
fn follow(examples: Vec<Example>) -> usize {
    let mut shell = None;
    for example in &examples {
        let shell = shell.get_or_insert_with(Shell::new);
        shell.provide_for(example);
        shell.run(&example.command);
    }
    examples.len()
}

#[test]
fn every_command_in_the_docs_works() {
    let pages =
        [vec![in_project("README.md")], pages_under(&in_project("docs")), pages_under(&in_project("instances"))];
    let follow_page = |page: &PathBuf| {
        println!("{}", page.display());
        follow(examples_in_page(&fs::read_to_string(page).unwrap()))
    };
    let commands: usize = pages.iter().flatten().map(follow_page).sum();
    assert!(commands > 30, "only {commands} commands were found");
}

#[test]
fn every_example_in_the_help_works() {
    let sandbox = Sandbox::new();
    let overview = sandbox.succeeds("--help").out;
    let listed = overview.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(commands.contains(&"solve") && follow(examples_in_help(&overview)) > 0);
    for command in commands {
        assert!(
            follow(examples_in_help(&sandbox.succeeds(&format!("{command} --help")).out)) > 0,
            "{command} has none"
        );
    }
}
