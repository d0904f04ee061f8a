use std::fs;
use std::path::Path;

use serde_json::json;

use super::*;
use crate::Error;

fn commit(path: &Path, names: &[&str], content: &str) {
    let files = names.iter().map(|name| (name.to_string(), content.into())).collect();
    Folder::claim(path, Kind::Run).unwrap().commit(json!({}), &files).unwrap();
}

fn listing(path: &Path) -> Vec<String> {
    let names = fs::read_dir(path).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

#[test]
fn a_commit_removes_our_stale_files_and_keeps_all_of_the_users() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    commit(path, &["a.csv", "old/b.svg", "shared/c.svg"], "first");
    for name in ["notes.txt", "shared/mine.svg", "d.csv"] {
        fs::write(path.join(name), "mine").unwrap();
    }
    commit(path, &["a.csv", "d.csv"], "second");
    assert_eq!(listing(path), ["a.csv", "d.csv", "d.csv.bak", "notes.txt", "shared", "summary.json"]);
    assert_eq!(listing(&path.join("shared")), ["mine.svg"]);
    assert_eq!(fs::read_to_string(path.join("a.csv")).unwrap(), "second");
    assert_eq!(fs::read_to_string(path.join("d.csv.bak")).unwrap(), "mine");
}

#[test]
fn a_commit_that_was_killed_is_cleared_up_by_the_next() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path();
    fs::write(path.join(".hedgerow-journal.json"), r#"{"files": ["a.csv", "b.csv"]}"#).unwrap();
    for name in ["a.csv", "b.csv", ".hedgerow-partial-x"] {
        fs::write(path.join(name), "left").unwrap();
    }
    commit(path, &["a.csv"], "new");
    assert_eq!(listing(path), ["a.csv", "summary.json"]);
}

#[test]
fn an_edited_index_removes_nothing_outside_its_folder() {
    let parent = tempfile::tempdir().unwrap();
    let (path, outside) = (parent.path().join("run"), parent.path().join("outside"));
    fs::create_dir(&path).unwrap();
    fs::write(&outside, "mine").unwrap();
    fs::write(path.join(SUMMARY), json!({ "files": ["../outside", outside] }).to_string()).unwrap();
    commit(&path, &[], "");
    assert!(outside.exists());
}

#[test]
fn two_runs_cannot_hold_one_folder() {
    let folder = tempfile::tempdir().unwrap();
    let _held = Folder::claim(folder.path(), Kind::Run).unwrap();
    assert!(matches!(Folder::claim(folder.path(), Kind::Run), Err(Error::Input(_))));
}

#[test]
fn numbered_folders_count_up_and_an_unused_one_goes_away() {
    let parent = tempfile::tempdir().unwrap();
    fs::create_dir(parent.path().join("0041-other")).unwrap();
    let folder = Folder::numbered(parent.path(), "mine").unwrap();
    assert_eq!(listing(parent.path()), ["0041-other", "0042-mine"]);
    drop(folder);
    assert_eq!(listing(parent.path()), ["0041-other"]);
}

#[test]
fn a_checkpoint_with_any_byte_changed_or_missing_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (path, state) = (folder.path().join(CHECKPOINT), vec![1.5, -2.0, 10.0]);
    let read = |hash| read_checkpoint::<Vec<f64>>(folder.path(), hash);
    assert_eq!(read("abc").unwrap(), None);
    write_checkpoint(folder.path(), "abc", &state).unwrap();
    assert_eq!(read("abc").unwrap(), Some(state));
    assert!(read("abd").unwrap_err().to_string().contains("another instance"));
    let whole = fs::read(&path).unwrap();
    for at in 0..whole.len() {
        let mut changed = whole.clone();
        changed[at] ^= 1;
        for content in [&changed[..], &whole[..at]] {
            fs::write(&path, content).unwrap();
            assert!(matches!(read("abc"), Err(Error::Input(_))), "byte {at}");
        }
    }
}
