//! A scratch folder to run the binary in, and two problems small enough to solve on paper.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_hedgerow");

/// Two towns 10 miles apart. One of them, East or West, needs 20 or 40 units.
///
/// The best plan stocks 40 in West: 5 to open, 40 to buy, and half of (2 to carry + 10 to hold), so 51.
/// If nothing may travel, each town stocks its own: 10 + 60 + half of 20 + half of 10, so 85.
pub const TOWNS: [(&str, &str); 5] = [
    (
        "instance.toml",
        "format = 1\nname = \"towns\"\ndistance_unit = \"mile\"\nmax_distance = 100\n\n\
         [[commodity]]\nname = \"water\"\nunit = \"litre\"\nvolume = 1\npurchase_cost = 1\ntransport_cost = 0.01\n\
         transshipment_cost = 0.1\nholding_cost = 0.5\nshortage_cost = 10\n\n\
         [[size]]\nname = \"shed\"\ncapacity = 100\nfixed_cost = 5\n",
    ),
    ("nodes.csv", "node,lat,lon\nEast,30,-89.9\nWest,30,-90\n"),
    ("distances.csv", "from,to,distance\nEast,West,10\n"),
    ("scenarios.csv", "scenario,probability\nmild,0.5\nwild,0.5\n"),
    ("demand.csv", "scenario,node,water\nmild,East,20\nwild,West,40\n"),
];

/// Buy up to 100 at 1 now, or what is short at 3 later. Demand is 10 or 20, so buying 20 is best.
const VENDOR: [(&str, &str); 3] = [
    (
        "vendor.cor",
        "NAME vendor\nROWS\n N COST\n L ROOM\n G NEED\nCOLUMNS\n BUY COST 1 ROOM 1\n BUY NEED 1\n \
         LATE COST 3 NEED 1\nRHS\n RHS ROOM 100 NEED 10\nENDATA\n",
    ),
    ("vendor.tim", "TIME vendor\nPERIODS\n BUY ROOM NOW\n LATE NEED THEN\nENDATA\n"),
    ("vendor.sto", "STOCH vendor\nINDEP DISCRETE\n RHS NEED 10 THEN 0.5\n RHS NEED 20 THEN 0.5\nENDATA\n"),
];

/// Holds the instances `towns` and `vendor`, and `gulf15` as a link.
pub struct Sandbox(tempfile::TempDir);

pub struct Said {
    pub out: String,
    pub err: String,
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn data() -> PathBuf {
    std::env::var_os("HEDGEROW_DATA").expect("HEDGEROW_DATA names the data folder").into()
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        TOWNS.iter().for_each(|(name, text)| sandbox.write(&format!("towns/{name}"), text));
        VENDOR.iter().for_each(|(name, text)| sandbox.write(&format!("vendor/{name}"), text));
        sandbox.link("instances/gulf15", "gulf15");
        sandbox
    }

    /// Makes a folder of the project reachable by a name without spaces.
    pub fn link(&self, original: &str, name: &str) {
        std::os::unix::fs::symlink(in_project(original), self.path(name)).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        assert!(self.read(name).contains(from), "{name} has no {from}");
        self.write(name, &self.read(name).replace(from, to));
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn summary(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/summary.json"))).unwrap()
    }

    pub fn objective(&self, folder: &str) -> f64 {
        self.summary(folder)["objective"].as_f64().unwrap()
    }

    /// The rows of a CSV file, each by header.
    pub fn table(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// Every file under a folder, with its content.
    pub fn contents(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        for entry in fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap) {
            let name = format!("{folder}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                files.extend(self.contents(&name));
            } else {
                files.insert(name, fs::read(entry.path()).unwrap());
            }
        }
        files
    }

    /// The binary with the words of `line` as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command
    }

    #[track_caller]
    pub fn exits(&self, status: i32, line: &str) -> Said {
        expect_status(status, self.command(line).output().unwrap())
    }

    #[track_caller]
    pub fn succeeds(&self, line: &str) -> Said {
        self.exits(0, line)
    }

    /// Expects exit status 2, a remedy, and each of `words` in the message.
    #[track_caller]
    pub fn refuses(&self, line: &str, words: &[&str]) {
        let Said { out, err } = self.exits(2, line);
        assert_eq!(out, "");
        for word in words.iter().chain(&["remedy: "]) {
            assert!(err.contains(word), "`{line}` did not say `{word}`:\n{err}");
        }
    }
}

#[track_caller]
pub fn expect_status(status: i32, output: Output) -> Said {
    let (out, err) = (String::from_utf8_lossy(&output.stdout).into_owned(), String::from_utf8_lossy(&output.stderr));
    assert_eq!(output.status.code(), Some(status), "{:?}\n{out}\n{err}", output.status);
    assert!(!err.contains("panicked"), "{err}");
    Said { out, err: err.into_owned() }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1e-3), "found {found}, expected {expected}");
}

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < Duration::from_secs(300), "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
