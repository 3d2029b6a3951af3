//! Journals and data folders on a real disk.

use std::fs;
use std::time::Duration;

use polgate_journal::{BatchId, Damage, Error, Head, Store, scan};
use serde_json::{Value, json};
use tempfile::TempDir;

/// A store with one batch of three synced entries, and that journal's bytes.
fn three_entries() -> (TempDir, Store, Vec<u8>) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(&folder.path().join("new/data")).unwrap();
    let (batch, mut journal) = store.begin(Duration::ZERO, |batch| json!({ "batch": batch })).unwrap();
    for text in ["Rühren\n\"}", r#","hash":""#] {
        journal.append(Duration::from_millis(1500), &json!({ "text": text })).unwrap();
    }
    journal.sync().unwrap();
    let bytes = fs::read(store.batch(batch).journal()).unwrap();
    (folder, store, bytes)
}

fn entries(store: &Store) -> Result<Vec<Value>, Error> {
    let mut entries = Vec::new();
    store.batch(BatchId(1)).replay(|line| serde_json::from_slice(line).map(|entry| entries.push(entry)))?;
    Ok(entries)
}

#[test]
fn entries_come_back_numbered_and_stamped() {
    let entries = entries(&three_entries().1).unwrap();
    assert_eq!((&entries[0]["format"], &entries[0]["batch"]), (&json!(1), &json!(1)));
    assert_eq!(
        (&entries[1]["time"], &entries[1]["text"]),
        (&json!("1970-01-01T00:00:01.500Z"), &json!("Rühren\n\"}"))
    );
    assert_eq!(entries[2]["seq"], 3);
}

#[test]
fn a_journal_cut_at_any_byte_keeps_its_whole_lines_and_goes_on() {
    let (_folder, store, bytes) = three_entries();
    let path = store.batch(BatchId(1)).journal();
    for length in (0..bytes.len()).step_by(7) {
        fs::write(&path, &bytes[..length]).unwrap();
        let whole = bytes[..length].iter().filter(|&&byte| byte == b'\n').count();
        let (mut journal, found) = store.reopen(BatchId(1), |_| Ok(())).unwrap();
        assert_eq!(
            (found.head.entries, found.intact_bytes + found.torn_bytes),
            (whole as u64, length as u64)
        );
        if found.torn_bytes > 0 {
            let aside = fs::read(path.with_file_name(format!("torn-after-{whole}"))).unwrap();
            assert_eq!(aside, bytes[found.intact_bytes as usize..length]);
        }
        journal.append(Duration::ZERO, &json!({ "text": "on" })).unwrap();
        journal.flush().unwrap();
        assert_eq!(entries(&store).unwrap().len(), whole + 1);
    }
}

#[test]
fn any_changed_byte_of_a_sealed_journal_is_damage() {
    let bytes = three_entries().2;
    let seal = scan(&bytes[..], &Head::default(), |_| Ok(())).unwrap().head;
    for (at, with) in (0..bytes.len()).flat_map(|at| [(at, bytes[at] ^ 1), (at, 0)]) {
        let mut changed = bytes.clone();
        changed[at] = with;
        assert!(scan(&changed[..], &seal, |_| Ok(())).unwrap().damage.is_some(), "byte {at}");
    }
}

#[test]
fn a_newer_format_is_named_and_left_alone() {
    let (_folder, store, bytes) = three_entries();
    let newer = String::from_utf8(bytes).unwrap().replace(r#""format":1"#, r#""format":2"#);
    fs::write(store.batch(BatchId(1)).journal(), &newer).unwrap();
    assert!(matches!(
        store.reopen(BatchId(1), |_| Ok(())),
        Err(Error::Damaged { damage: Damage::Newer(2), .. })
    ));
    assert_eq!(fs::read_to_string(store.batch(BatchId(1)).journal()).unwrap(), newer);
}

#[test]
fn a_folder_has_one_writer_at_a_time() {
    let (_folder, store, _) = three_entries();
    let path = store.path().to_owned();
    assert!(matches!(Store::open(&path), Err(Error::InUse(_))));
    drop(store);
    assert_eq!(Store::open(&path).unwrap().begin(Duration::ZERO, |_| json!({})).unwrap().0, BatchId(2));
}

#[test]
fn the_index_answers_only_for_the_journal_that_it_saw_and_may_be_lost() {
    let (_folder, store, bytes) = three_entries();
    let summary = |store: &Store, afresh: u32| store.summary(BatchId(1), |_| Ok(afresh)).unwrap();
    assert_eq!([summary(&store, 1), summary(&store, 2)], [1, 1]);
    fs::write(store.batch(BatchId(1)).journal(), &bytes[..10]).unwrap();
    assert_eq!(summary(&store, 3), 3);
    let path = store.path().to_owned();
    drop(store);
    fs::write(path.join("index/conf"), "garbage that is no configuration of sled's").unwrap();
    fs::write(path.join("index/db"), "nor this a database").unwrap();
    assert_eq!(summary(&Store::open(&path).unwrap(), 4), 4);
}
