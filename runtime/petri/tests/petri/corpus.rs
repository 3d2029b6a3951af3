//! The Model Checking Contest's results for its nets.

use polgate_petri::{Budget, PlainNet};

#[test]
fn the_contest_s_nets_get_its_answers() {
    let Some(shared) = polgate_testkit::shared() else { return };
    let folder = shared.join("corpus/pnml");
    let oracle = std::fs::read_to_string(folder.join("ORACLE.tsv")).unwrap();
    let rows: Vec<Vec<_>> = oracle.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for row in rows {
        let mut net = PlainNet::from_pnml(&std::fs::read(folder.join(row[0])).unwrap()).unwrap();
        let (_, analysis) = net.analyze(&Budget::default()).unwrap();
        if row[1].len() < 6 {
            net.units.clear();
            assert_eq!(net.analyze(&Budget::default()).unwrap().1, analysis, "{} without its units", row[0]);
        }
        let answers = [
            analysis.markings.unwrap().to_string(),
            (analysis.dead_markings.unwrap() > 0u8.into()).to_string(),
            analysis.live.unwrap().to_string(),
            analysis.dead_transitions.unwrap().is_empty().to_string(),
            analysis.reversible.unwrap().to_string(),
        ];
        for (answer, known) in answers.iter().zip(&row[1..]).filter(|(_, known)| !known.is_empty()) {
            assert_eq!(answer.to_uppercase(), *known, "{}: {answers:?}", row[0]);
        }
    }
}
