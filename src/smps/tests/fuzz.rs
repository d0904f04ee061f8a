//! Seeded mutations of valid files: each is refused with a remedy, or gives a sound problem.
//! `HEDGEROW_FUZZ_CASES` sets the number of cases.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::folders::{LP, nonants};
use super::*;
use crate::program::Mip;

const WORDS: &str = "0 -1 1 0.5 1e30 -1e30 1e19 1e-320 nan inf é X Y Z B D2 D3 CAP COST T1 T2 T3 ROOT A RHS RANGES BOUNDS ROWS \
    COLUMNS ENDATA SC BL UP LO FX BV MI N E ADD MULTIPLY NORMAL UNIFORM INDEP BLOCKS SCENARIOS 'MARKER' 'INTORG' $ * \
    <= >= = + - : \\ [ x y free end st bounds semi \"x\", \"ROOT\" null";

const STOCHS: [&str; 3] = [
    "STOCH\nSCENARIOS DISCRETE ADD\n SC A ROOT 0.5 T1\n X COST 2 CAP 1\n UP BND X 3\n SC B A 0.25 T3\n B D3 2\n \
     RANGES D3 1\n SC C ROOT 0.25 T2\n FX BND Y 2\n B COST 3\nENDATA",
    "BLOCKS DISCRETE\n BL K T2 0.5\n B D2 1\n Z D2 1\n BL K T2 0.5\n B D2 2\nINDEP DISCRETE\n UP BND Z 4 T3 0.5\n \
     UP BND Z 5 T3 0.5\n X COST 1 1\nENDATA",
    "INDEP NORMAL MULTIPLY\n B D2 1 T2 2\nINDEP UNIFORM\n RANGES D2 1 2\n Z COST 1 T3 2\n LO BND Y 0 1\nENDATA",
];
const EXPLICIT: &str = "TIME\nPERIODS EXPLICIT\n T1\n T2\n T3\nROWS\n D2 T2\nCOLUMNS\n X T1\n Y T2\n Z T3\nENDATA";

/// Puts an extreme number in the place of another, which leaves most files readable.
fn renumber(rng: &mut ChaCha8Rng, text: &[u8]) -> Vec<u8> {
    let extremes: Vec<_> = WORDS.split(' ').filter(|word| word.parse::<f64>().is_ok()).collect();
    let text = String::from_utf8_lossy(text);
    let replace = |word: &str| match word.trim_end().parse::<f64>() {
        Ok(_) if rng.random_bool(0.15) => word.replace(word.trim_end(), extremes.choose(rng).unwrap()),
        _ => word.to_owned(),
    };
    text.split_inclusive([' ', '\n']).map(replace).collect::<String>().into()
}

fn mutate(rng: &mut ChaCha8Rng, text: &[u8]) -> Vec<u8> {
    if rng.random_bool(0.4) {
        return renumber(rng, text);
    }
    let separator = *b"\n  ".choose(rng).unwrap();
    let mut parts: Vec<Vec<u8>> = text.split(|&byte| byte == separator).map(<[u8]>::to_vec).collect();
    let (here, there) = (rng.random_range(0..parts.len()), rng.random_range(0..parts.len()));
    let word = WORDS.split(' ').collect::<Vec<_>>().choose(rng).unwrap().as_bytes().to_vec();
    match rng.random_range(0..9) {
        0 => drop(parts.remove(here)),
        1 => parts.insert(here, parts[there].clone()),
        2 => parts.swap(here, there),
        3 => parts.truncate(here),
        4 => parts.insert(here, word),
        5 => parts[here].iter_mut().take(1).for_each(|byte| *byte = rng.random()),
        _ => {
            let end = parts[here].iter().position(|&byte| byte == b'\n').unwrap_or(parts[here].len());
            parts[here].splice(..end, word);
        }
    }
    parts.join(&separator)
}

fn assert_sound(mip: &Mip) {
    assert!(mip.cost.iter().chain([&mip.offset]).all(|cost| cost.is_finite()));
    assert!(mip.lower.iter().chain(&mip.row_lower).all(|&lower| lower < INF));
    assert!(mip.upper.iter().chain(&mip.row_upper).all(|&upper| upper > -INF));
    for row in (0..mip.rows()).map(|row| mip.row(row)) {
        assert!(row.iter().all(|&(column, value)| column < mip.columns() && value.is_finite() && value != 0.0));
        assert_eq!(row.iter().map(|term| term.0).collect::<std::collections::BTreeSet<_>>().len(), row.len());
    }
}

/// Whether the files were accepted.
fn check(files: &TempDir, sample: Option<usize>) -> bool {
    let result = Source::open(files.path()).and_then(|source| source.problem(sample, 0));
    let Ok(problem) = result else {
        assert!(faults(result).iter().all(|fault| fault.file.is_some() && !fault.remedy.is_empty()));
        return false;
    };
    let tree = problem.tree();
    assert_sound(problem.first_stage());
    for (scenario, leaf) in tree.scenarios.iter().enumerate() {
        let (mip, names) = (problem.scenario(scenario), problem.scenario_names(scenario));
        assert_sound(&mip);
        assert_eq!((names.columns.len(), names.rows.len()), (mip.columns(), mip.rows()));
        assert!(leaf.path.iter().map(|&node| tree.widths[node]).sum::<usize>() <= mip.columns());
    }
    crate::smps::export_mps(&*problem, &mut std::io::sink()).unwrap();
    crate::smps::export_smps(&*problem).unwrap();
    true
}

#[test]
fn mutated_files_never_panic() {
    let cases = std::env::var("HEDGEROW_FUZZ_CASES").map_or(3_000, |cases| cases.parse().unwrap());
    let json = |node, own| nonants(0.5, &[("ROOT", &["x", "X"]), (node, &[own])]).replace(',', ", ").replace(':', ": ");
    let (first, second) = (json("ROOT_0", "y"), json("ROOT_1", "Y"));
    let maximising = CORE.replace("ROWS", "OBJSENSE MAX\nROWS");
    let mut accepted = 0;
    for seed in 0..cases {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (time, stoch) = (*[THREE_STAGES, EXPLICIT].choose(rng).unwrap(), *STOCHS.choose(rng).unwrap());
        let (files, sample) = match rng.random_range(0..3) {
            0 => (
                vec![("a.lp", LP), ("a_nonants.json", &first), ("b.mps", &maximising), ("b_nonants.json", &second)],
                None,
            ),
            _ => (vec![("p.cor", CORE), ("p.tim", time), ("p.sto", stoch)], stoch.contains("NORMAL").then_some(4)),
        };
        let mut files: Vec<_> = files.into_iter().map(|(name, text)| (name, text.as_bytes().to_vec())).collect();
        if seed <= 50 {
            // The files are valid before they are mutated.
            Source::open(folder(files.clone()).path()).and_then(|source| source.problem(sample, 0)).unwrap();
        }
        let victim = rng.random_range(0..files.len());
        (0..rng.random_range(1..4)).for_each(|_| files[victim].1 = mutate(rng, &files[victim].1));
        let outcome = std::panic::catch_unwind(|| check(&folder(files.clone()), sample));
        accepted += u64::from(
            outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{}", String::from_utf8_lossy(&files[victim].1))),
        );
    }
    assert!(accepted > cases / 20 && accepted < cases / 2, "{accepted} of {cases} were accepted");
}
