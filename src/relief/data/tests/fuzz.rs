//! Seeded mutations of valid files. `HEDGEROW_FUZZ_CASES` makes the run longer.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::error::Error;

const TOKENS: &str = ",~;~\t~\"~'~\n~\r~\0~ ~.~-~#~%~$~€~=~[~]~(~)~é~\u{FEFF}~\u{A0}~\u{200B}~0~1,234~1.234~1e308~e-400~\
    e99999999999~nan~inf~99999999999999999999~node~size~water~Ash~to~distance~unreachable~true~[[size]]\n~format = 9\n";

fn mutate(bytes: &mut Vec<u8>, rng: &mut ChaCha8Rng) {
    let start = rng.random_range(0..=bytes.len());
    let end = bytes.len().min(start + rng.random_range(0..12));
    let token = TOKENS.split('~').collect::<Vec<_>>().choose(rng).unwrap().bytes();
    let is_boundary = |byte: &u8| b",\n=".contains(byte);
    match rng.random_range(0..16) {
        0 => bytes.truncate(start),
        1 => bytes.insert(start, rng.random()),
        2 => *bytes = bytes.iter().flat_map(|&byte| [byte, 0]).collect(),
        3..=4 => drop(bytes.drain(start..end)),
        5 => bytes.extend_from_within(start..),
        6..=10 => drop(bytes.splice(start..start, token)),
        _ => {
            let from = bytes[..start].iter().rposition(is_boundary).map_or(0, |at| at + 1);
            let to = bytes[start..].iter().position(is_boundary).map_or(bytes.len(), |at| start + at);
            bytes.splice(from..to, token);
        }
    }
}

fn accepted<T>(result: Result<T>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(Error::Input(faults)) => {
            assert!(!faults.is_empty() && faults.iter().all(|fault| fault.file.is_some() && !fault.remedy.is_empty()));
            None
        }
        Err(other) => panic!("not an input error: {other}"),
    }
}

/// Whatever is accepted must also be sound: it can be described and audited, and reads back the same once written.
#[test]
fn mutated_files_are_read_or_refused_with_a_remedy() {
    let cases = std::env::var("HEDGEROW_FUZZ_CASES").map_or(600, |cases| cases.parse().unwrap());
    let others = [
        ("nodes.csv", "node,lat,lon\nAsh,1,2\nBirch,1.5,2\nCedar,2,2.125\nDale,3,-2\nElm,4,2\n"),
        ("distances.csv", "from,to,distance\nAsh,Birch,30\nCedar,Birch,20.5\nBirch,Cedar,21\n"),
        ("plan.csv", "node,size,water,food\nAsh,large,30,4.5\nDale,small,5,0\n"),
        ("shipments.csv", "scenario,node,facility,source,commodity,quantity\nmild,Cedar,Dale,,water,2\n"),
    ];
    let files = [&SAMPLE[..], &others].concat();
    let mut read = 0;
    for seed in 0..cases {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let dir = folder(SAMPLE.into_iter().chain(others[2..].iter().copied()));
        let (name, text) = files.choose(rng).unwrap();
        let mut bytes = text.as_bytes().to_vec();
        (0..rng.random_range(1..=3)).for_each(|_| mutate(&mut bytes, rng));
        std::fs::write(dir.path().join(name), &bytes).unwrap();
        let outcome = std::panic::catch_unwind(|| exercise(dir.path()));
        read += u64::from(outcome.unwrap_or_else(|_| panic!("seed {seed}, {name}: {}", bytes.escape_ascii())));
    }
    assert!(read > cases / 10 && read < cases, "{read} of {cases} were accepted");
}

fn exercise(dir: &std::path::Path) -> bool {
    let Some((instance, _)) = accepted(read_instance(dir, &Settings::default())) else { return false };
    describe(&instance);
    assert_eq!(written_and_read(&instance), instance);
    let plan = accepted(read_plan(&dir.join("plan.csv"), &instance));
    let shipments = accepted(read_shipments(&dir.join("shipments.csv"), &instance));
    if let Some(Ok(accounts)) = plan.zip(shipments).map(|(plan, shipments)| audit(&instance, &plan, &shipments)) {
        assert!(accounts.expected.total().is_finite());
    }
    true
}
