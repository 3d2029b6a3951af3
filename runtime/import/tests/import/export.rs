//! Charts as BatchML and as pictures.

use polgate_import::{to_batchml, to_svg};
use polgate_model::Chart;
use polgate_project::Project;

use crate::support::{imported, outline, plant};

fn charts() -> Vec<(Project, Chart)> {
    let awkward = r#"version: 1
name: a <b> & 'c'
begins: {B.Stir: Paused}
steps:
  <script>: {do: [{start: A.Fill, with: {Volume: 300 ml, Label: " $x &\t\ny "}}], timeout: 90s, at_least: 10s, at_most: 2min}
  '1.10, #2': [{set: B.Stir, with: {Speed: -2.5}}, {set: A.Feed, to: 3}, resume: B.Stir]
  safe: [stop: B.Stir, {abort: A.Fill, if: active}]
on_fault: safe
safe: B.Stir is Stopped
faults: 2
further_faults: restart
transitions:
- {from: <script>, to: '1.10, #2', when: 'A.Level < 1 and confirmed "a: <b>?"'}
- {from: '1.10, #2', to: <script>, when: after 1h}
- {from: '1.10, #2', to: end, when: A.Fill reached Completed}
- {from: safe, to: end}"#;
    let mut charts = vec![(plant(), plant().recipe_from_text("recipe.yaml", awkward).unwrap())];
    for file in ["start-up.yaml", "shut-down.yaml", "trial-batch.yaml"] {
        let project = Project::from_text("plant.yaml", &polgate_testkit::example_plant_text()).unwrap();
        let chart = project.recipe(&polgate_testkit::checkout().join("recipes").join(file), &[]).unwrap();
        charts.push((project, chart));
    }
    charts
}

#[test]
fn exported_batchml_imports_as_the_same_chart() {
    for (project, mut chart) in charts() {
        let back =
            imported(&project, &to_batchml(&project, &chart)).unwrap_or_else(|errors| panic!("{errors}"));
        let again = project.recipe_from_text("again.yaml", &back.recipe).unwrap();
        // BatchML gives the steps of a fork or a join no order.
        let mut parts = chart.to_parts();
        parts
            .transitions
            .iter_mut()
            .flat_map(|each| [&mut each.from, &mut each.to])
            .for_each(|steps| steps.sort());
        chart = Chart::with_provisos(parts, chart.provisos().clone());
        let gist = |chart: &Chart| {
            let timeouts = Vec::from_iter(chart.steps.iter().map(|step| step.timeout));
            let faults = (chart.on_fault, chart.safe.clone().map(|safe| safe.0), chart.faults);
            (
                outline(&project, chart),
                chart.name.clone(),
                chart.begins.clone(),
                faults,
                timeouts,
                chart.provisos().clone(),
            )
        };
        assert_eq!((gist(&again), back.warnings), (gist(&chart), Vec::new()));
    }
}

#[test]
fn a_picture_has_every_step_by_name_and_none_covers_another() {
    for (project, chart) in charts() {
        let svg = to_svg(&project.plant, &chart);
        let picture = roxmltree::Document::parse(&svg).unwrap();
        let steps: Vec<_> =
            picture.descendants().filter(|node| node.attribute("class") == Some("step")).collect();
        let names = steps.iter().map(|step| step.children().nth(1).unwrap().text().unwrap());
        assert!(names.eq(chart.steps.iter().map(|step| &*step.name).chain(["end"])));
        let marks =
            |key| picture.descendants().filter_map(move |node| node.attribute(key)?.parse::<usize>().ok());
        assert!(marks("data-step").eq(0..chart.steps.len()));
        assert!(marks("data-transition").eq(0..chart.transitions.len()));
        let frame = |step: &roxmltree::Node<'_, '_>| {
            ["x", "y", "width", "height"]
                .map(|key| step.first_child().unwrap().attribute(key).unwrap().parse::<usize>().unwrap())
        };
        let frames: Vec<_> = steps.iter().map(frame).collect();
        for (at, a) in frames.iter().enumerate() {
            assert!(frames[..at].iter().all(|b| {
                (0..2).any(|axis| a[axis] + a[axis + 2] < b[axis] || b[axis] + b[axis + 2] < a[axis])
            }));
        }
    }
}
