//! `record`: its exports, and what its check finds.

use std::fs;

use crate::rig::Rig;
use crate::running::{FILL, PLANT};

#[test]
fn the_check_finds_an_entry_that_was_edited_removed_or_reordered() {
    let rig = Rig::new(PLANT, FILL);
    rig.run().exits(0);
    let journal = rig.folder.path().join("data/batches/000001/journal.jsonl");
    let original = fs::read_to_string(&journal).unwrap();
    let check = |change: &dyn Fn(&mut Vec<String>)| {
        let mut lines: Vec<_> = original.lines().map(|line| format!("{line}\n")).collect();
        change(&mut lines);
        fs::write(&journal, lines.concat()).unwrap();
        rig.folder.run(&["record", "--data", "data", "1", "--check"])
    };
    check(&|_| {}).exits(0).says("is intact");
    check(&|lines| lines[4] = lines[4].replace("2000", "200")).exits(1).says("line 5 has been edited");
    check(&|lines| drop(lines.remove(3))).exits(1).says("line 4 holds entry 5");
    check(&|lines| lines.swap(6, 7)).exits(1).says("line 7 holds entry 8");
    check(&|lines| drop(lines.pop())).exits(1).says("was closed after entry");
    rig.folder.run(&["record", "--data", "data", "2"]).exits(2).says("holds no batch `2`");
}

#[test]
fn users_text_stays_text_in_every_export() {
    let step = "\"=1+1 <script>\\e[2J\"";
    let rig = Rig::new(
        PLANT,
        &format!(
            "steps: {{{step}: [start: A.Fill]}}\ntransitions: [{{from: {step}, to: end, when: A.Fill is Completed}}]"
        ),
    );
    assert!(!rig.run().exits(0).stderr.contains('\u{1b}'));
    let export = |format| rig.folder.run(&["record", "--data", "data", "--format", format]).exits(0);
    assert!(!export("text").says("modules at work").stdout.contains('\u{1b}'));
    assert!(!export("html").says("=1+1 &lt;script&gt;").stdout.contains("<script"));
    assert!(!export("csv").says(",'=1+1 <script>").stdout.contains(",=1"));
    let record = export("json").json();
    let [step, module] = [&record["steps"][0]["seconds"], &record["module_seconds"]["A"]]
        .map(|seconds| seconds.as_f64().unwrap());
    assert!(step >= module && module > 0.0, "{record}");
}
