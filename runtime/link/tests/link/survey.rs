//! A description against a server that has other types and rights.

use std::sync::Arc;

use polgate_link::{Config, Mismatch, survey};
use polgate_mtp::{Access, Attr, Binding, DataType, Edition};

use crate::bench::{Bench, MODULE, tank};

#[tokio::test]
async fn a_survey_finds_another_type_and_less_access() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let config = |module| Config::new("Tank", bench.sim.endpoint(MODULE), Arc::new(module));
        assert_eq!(survey(&config(tank(edition))).await.unwrap().differences, []);

        let mut described = tank(edition);
        let dose = described.assemblies.iter_mut().find(|assembly| assembly.name == "Dose").unwrap();
        let name = dose.attribute(Attr::StateCur).unwrap().name.clone();
        let state = Arc::make_mut(dose).attributes.iter_mut().find(|each| each.name == name);
        let Binding::Node(node) = &mut state.unwrap().binding else { panic!("the state is a node") };
        let (id, served) = (node.id.clone(), node.data_type.replace(DataType::Double));
        node.access = Access::ReadWrite;
        let found = survey(&config(described)).await.unwrap().differences;
        assert_eq!(
            found.into_iter().map(|each| (each.node, each.mismatch)).collect::<Vec<_>>(),
            [
                (id.clone(), Mismatch::Type { described: DataType::Double, served }),
                (id, Mismatch::NotWritable)
            ]
        );
        assert_eq!(bench.sim.writes(), 0);
    }
}
