//! Faulty and unsupported input is refused with its file, line and remedy.

use super::*;

#[track_caller]
fn assert_fault(result: Result<Source>, file: &str, line: Option<usize>, words: &str) {
    let fault = &faults(result)[0];
    assert!(fault.to_string().contains(words), "`{words}` is not in: {fault}");
    assert!(fault.file.as_ref().unwrap().ends_with(file) && fault.line == line, "misplaced: {fault}");
}

#[test]
fn faults_in_the_core() {
    let cases = [
        ("Y D3 1", "Y DD3 1", Some(11), "did you mean `D3`"),
        ("Y D3 1", "Y D3 1,5", Some(11), "`1,5` is not a number"),
        ("Y D3 1", "Y D3 NaN", Some(11), "not a number"),
        ("Y D3 1", "Y D3 1e999", Some(11), "too large"),
        ("Y D3 1", "Y D2 2", Some(11), "given twice"),
        ("Y D3 1", "Y D3", Some(11), "pairs of row and value"),
        ("Y D3 1", "M 'MARKER' 'SOSORG'", Some(11), "SOSORG"),
        (" G D3", " G D2", Some(6), "given twice"),
        (" G D3", " Q D3", Some(6), "row type `Q`"),
        ("B D3 5", "B2 D2 5", Some(15), "given twice"),
        ("B D3 5", "B D3 1e30", Some(15), "infinite limit"),
        ("UP BND Z 50", "XX BND Z 50", Some(17), "bound type `XX`"),
        ("UP BND Z 50", "UP BND Z", Some(17), "no value"),
        ("UP BND Z 50", "UP BND Z 50\n UP OTHER Z 60", Some(18), "different sets"),
        ("UP BND Z 50", "SC BND Z 1e30", None, "semi-continuous"),
        ("ENDATA", "QUADOBJ\n X X 2\nENDATA", Some(18), "`QUADOBJ` is not supported"),
        ("ENDATA", "QCMATRIX CAP\n X X 2\nENDATA", Some(18), "`QCMATRIX` is not supported"),
        ("ENDATA", "ENDATA\nQSECTION", Some(19), "after ENDATA"),
        ("ENDATA", "", None, "cut short"),
        ("ROWS", "OBJSENSE\n UP\nROWS", Some(3), "MAX or MIN"),
        ("ROWS", "OBJNAME CAP\nROWS", None, "no N row"),
        (CORE, "", None, "no columns"),
    ];
    for (old, new, line, words) in cases {
        assert_fault(open(&CORE.replace(old, new), TWO_STAGES, DEMAND), "p.cor", line, words);
    }
    assert_fault(open(&"x".repeat(70_000), TWO_STAGES, DEMAND), "p.cor", Some(1), "longer than");
}

#[test]
fn faults_in_the_time_file() {
    let cases = [
        (" X CAP T1", None, "fewer than two"),
        (" X CAP T1\n W D2 T2", Some(3), "unknown column `W`"),
        (" Y D2 T1\n X CAP T2", Some(3), "does not begin after"),
        (" X CAP T1\n Y D2 T1", Some(3), "given twice"),
        (" T1\n Y D2 T2", Some(3), "mixed"),
        (" T1\n T2\nCOLUMNS\n X T1\n Y T2", None, "`Z` has no period"),
        (" T1\n T2\nCOLUMNS\n X T1\n X T2", Some(6), "two periods"),
    ];
    for (periods, line, words) in cases {
        assert_fault(open(CORE, &format!("PERIODS\n{periods}\nENDATA"), DEMAND), "p.tim", line, words);
    }
}

#[test]
fn faults_in_the_stoch_file() {
    let cases = [
        ("STOCH", None, "no random data"),
        (" B D2 1", Some(1), "no section"),
        ("INDEP GAMMA", Some(1), "INDEP `GAMMA` is not supported"),
        ("BLOCKS LINTR", Some(1), "BLOCKS `LINTR` is not supported"),
        ("CHANCE", Some(1), "`CHANCE` is not supported"),
        ("NODES", Some(1), "`NODES` is not supported"),
        ("INDEP\n B D2 1 1\nSCENARIOS", Some(3), "together with"),
        ("INDEP\n B D2 1 0.5\n B D2 2 0.4", Some(2), "add up to 0.9"),
        ("INDEP\n B D2 1 -0.5", Some(2), "no probability"),
        ("INDEP\n B D2 1 T9 1", Some(2), "unknown period `T9`"),
        ("INDEP\n B D2 1 T2 0.5\n B D2 2 T3 0.5", Some(3), "another period"),
        ("INDEP\n YY D2 1 1", Some(2), "did you mean `Y`"),
        ("INDEP NORMAL\n B D2 1 -1", Some(2), "negative spread"),
        ("INDEP UNIFORM\n B D2 2 1", Some(2), "negative spread"),
        ("INDEP NORMAL\n B D2 1 1\n B D2 1 1", Some(3), "another period or distribution"),
        ("INDEP\n B D2 1 1\nBLOCKS\n BL K T2 1\n B D2 2", Some(5), "random in `B D2` too"),
        ("BLOCKS\n B D2 2", Some(2), "SC or BL"),
        ("BLOCKS\n BL K T2 2", Some(2), "no probability"),
        ("SCENARIOS\n SC A B 1 T2", Some(2), "unknown parent scenario `B`"),
        ("SCENARIOS\n SC A A 1 T2", Some(2), "unknown parent scenario `A`"),
        ("SCENARIOS\n SC A ROOT 1", Some(2), "its period"),
        ("SCENARIOS\n SC A ROOT 0.5 T2\n SC A ROOT 0.5 T2", Some(3), "given twice"),
        ("SCENARIOS\n SC A ROOT 1 T2\n B D2 1 D2 2", Some(3), "given twice"),
        ("SCENARIOS\n SC A ROOT 1 T2\n BV BND Y 1", Some(3), "type `BV` is not supported"),
        ("SCENARIOS\n SC A ROOT 1 T2\n Y COST inf", Some(3), "below 1e20"),
        ("SCENARIOS\n SC A ROOT 0 T2", None, "add up to 0"),
    ];
    for (sections, line, words) in cases {
        assert_fault(open(CORE, THREE_STAGES, &format!("{sections}\nENDATA")), "p.sto", line, words);
    }
}

#[test]
fn faults_come_all_at_once() {
    let core = CORE.replace("X D2 1", "X D9 1").replace("B D3 5", "B D3 five");
    let lines: Vec<_> = faults(open(&core, TWO_STAGES, DEMAND)).iter().map(|fault| fault.line).collect();
    assert_eq!(lines, [Some(9), Some(15)]);
}

#[test]
fn a_stoch_file_without_endata_is_read_only_if_it_adds_up() {
    let whole = open(CORE, TWO_STAGES, &DEMAND.replace("ENDATA", "")).unwrap();
    assert!(whole.warnings[0].message.contains("without ENDATA"));
    assert_fault(open(CORE, TWO_STAGES, "INDEP\n B D2 6 T2 0.99"), "p.sto", None, "cut short");
}
