//! BatchML master recipes.

use polgate_project::Project;

use crate::support::{check, imported, plant, refuses};

/// S1 fills A, S2 stirs B and S3 fills B. A link is `from,from>to,to`, perhaps with `:LinkType`.
fn master(links: &str, conditions: &[&str]) -> String {
    let project = plant();
    let services = &project.modules[0].description.services;
    let id = |service: usize| &services[service].procedures[0].health.as_ref().unwrap().ref_id;
    let volume = services[0].procedures[0].parameters[0].assembly.ref_id.to_uppercase();
    let link = |(at, link): (usize, &str)| {
        let (link, kind) = link.split_once(':').unwrap_or((link, "ControlLink"));
        let (from, to) = link.split_once('>').unwrap();
        let ends = |side, ids: &str| {
            String::from_iter(
                ids.split(',').map(|id| format!("<{side}ID><{side}IDValue>{id}</{side}IDValue></{side}ID>")),
            )
        };
        format!(
            "<Link><ID>L{at}</ID>{}{}<LinkType>{kind}</LinkType></Link>\n",
            ends("From", from),
            ends("To", to)
        )
    };
    let mut logic: String = links.split(' ').enumerate().map(link).collect();
    let mut elements = String::new();
    for (step, id, kind, rest) in [
        (
            "S1",
            format!("1:{}", id(0)),
            "Operation",
            format!(
                "<ActualEquipmentID>AInstance</ActualEquipmentID><Parameter><ID>{volume}</ID></Parameter>"
            ),
        ),
        ("S2", format!("2:{}", id(1)), "Operation", "<ActualEquipmentID>B</ActualEquipmentID>".to_owned()),
        ("S3", format!("3:{}", id(0)), "Operation", "<ActualEquipmentID>B</ActualEquipmentID>".to_owned()),
        ("Go", "Init".to_owned(), "Begin", String::new()),
        ("Out", "End".to_owned(), "End", String::new()),
    ] {
        if links.contains(step) {
            logic += &format!("<Step><ID>{step}</ID><RecipeElementID>{id}</RecipeElementID></Step>\n");
            elements += &format!(
                "<RecipeElement><ID>{id}</ID><RecipeElementType>{kind}</RecipeElementType>{rest}</RecipeElement>\n"
            );
        }
    }
    for (at, condition) in conditions.iter().enumerate() {
        logic += &format!("<Transition><ID>T{at}</ID><Condition>{condition}</Condition></Transition>\n");
    }
    format!(
        "<BatchInformation><MasterRecipe><ID>r</ID>\n<Formula><Parameter><ID>{volume}</ID><Value><ValueString>500</ValueString>\
         <DataInterpretation>Constant</DataInterpretation><UnitOfMeasure>Milliliter</UnitOfMeasure></Value></Parameter></Formula>\n\
         <ProcedureLogic>\n{logic}</ProcedureLogic>\n{elements}</MasterRecipe></BatchInformation>"
    )
}

fn sequence() -> String {
    master("Go>T0 T0>S1 S1>T1 T1>S3 S3>Out", &["True", "Step S1 is Completed"])
}

#[test]
fn each_step_is_a_run_of_its_procedure() {
    let chart = "begin: []
        S1_Fill: [start A.Fill (500 ml)]
        S3_Fill: [reset A.Fill, start B.Fill]
        L4_reset: [reset B.Fill]
        begin -> S1_Fill when true
        S1_Fill -> S3_Fill when A.Fill is Completed
        S3_Fill -> L4_reset when B.Fill is Completed
        L4_reset -> end when B.Fill is Idle";
    check(&sequence(), chart, &[]);
}

#[test]
fn branches_join_and_a_continuous_procedure_is_ended_by_an_operator() {
    let chart = r#"begin: []
        S1_Fill: [start A.Fill (500 ml)]
        S2_Stir: [start B.Stir]
        T1_complete: [complete B.Stir]
        T1_reset: [reset A.Fill, reset B.Stir]
        begin -> [S1_Fill, S2_Stir] when true
        [S1_Fill, S2_Stir] -> T1_complete when A.Fill is Completed and confirmed "End B.Stir?"
        T1_complete -> T1_reset when B.Stir is Completed
        T1_reset -> end when A.Fill is Idle and B.Stir is Idle"#;
    for links in [
        "Go>T0 T0>S1,S2:ParallelDivergent S1,S2>T1:ParallelConvergent T1>Out",
        "Go>T0 T0>L2 L1>S1,S2 S1>T1 S2>T1 T1>Out",
    ] {
        check(
            &master(links, &["true", "Step S1 is Completed AND Step S2 is Completed"]),
            chart,
            &["never completes by itself"],
        );
    }
}

#[test]
fn free_text_becomes_a_question_and_our_own_conditions_stay() {
    let chart = r#"begin: []
        S1_Fill: [start A.Fill (500 ml)]
        T0_reset: [reset A.Fill]
        T1_reset: [reset A.Fill]
        S1_Fill -> T0_reset when A.Fill is Completed and confirmed "It's ""clear"": yes, #1"
        T0_reset -> end when A.Fill is Idle
        S1_Fill -> T1_reset when A.Fill is Completed and (A.Level < 1 or after 5s)
        T1_reset -> S1_Fill when true
        begin -> S1_Fill when true"#;
    let text =
        master("Go>S1 S1>T0 T0>Out S1>T1 T1>S1", &[r#"It's "clear": yes, #1"#, "A.Level &lt; 1 or after 5s"]);
    check(&text, chart, &["is free text"]);
}

#[test]
fn what_would_make_the_recipe_wrong_is_an_error() {
    for (from, to, error) in [
        ("AInstance", "C", "fits A.Fill and B.Fill"),
        (">1:", ">1:f", "no MTP of the plant has the procedure"),
        (
            "</ActualEquipmentID><Parameter><ID>",
            "</ActualEquipmentID><Parameter><ID>f",
            "A.Fill has no parameter with the id",
        ),
        ("Milliliter", "Eimer", "other:2:66: the unit `Eimer` is unknown"),
        (">500<", ">0,5<", "has a comma"),
        ("Constant", "Equation", "only constants"),
        ("ControlLink", "SynchronizationLink", "SynchronizationLink"),
        ("<ToIDValue>S3", "<ToIDValue>S9", "`S9`"),
        ("<ID>S3", "<ID>S1", "has the ID `S1` too"),
        ("</ActualEquipmentID>", "</ActualEquipmentID><ProcedureLogic/>", "nested logic"),
        ("</MasterRecipe>", "</MasterRecipe><MasterRecipe/>", "a second MasterRecipe"),
        ("<BatchInformation>", "<!DOCTYPE a [<!ENTITY b 'c'>]><BatchInformation>", "no DOCTYPE"),
    ] {
        refuses(&sequence().replace(from, to), error);
    }
    refuses(&master("Go>T0 T0>S1,S3:SerialDivergent", &["True"]), "a transition of its own");
    for links in [
        "Go>S1:ParallelDivergent Go>S3:ParallelDivergent S1,S3>T0 T0>Out Go>T1 T1>Out",
        "Go>T0,T1:ParallelDivergent T0>S1 T1>S3 S1,S3>Out",
        "Go>T0 T0>S1,S3 S1>T1 T1>Out:ParallelConvergent S3>Out:ParallelConvergent",
    ] {
        refuses(&master(links, &["True", "True"]), "which are alternatives");
    }
    refuses(&"<a>".repeat(100_000), "nested more than 64");
    refuses("steps: {}", "neither BatchML");
}

#[test]
fn no_condition_is_lost_however_it_is_written() {
    for written in [
        "<condition>Lid closed</condition>",
        "<Condition>True</Condition><Condition>Lid closed</Condition>",
        "<Condition/><ConditionAnnotation>Lid closed</ConditionAnnotation>",
    ] {
        let recipe =
            imported(&plant(), &sequence().replace("<Condition>True</Condition>", written)).unwrap().recipe;
        assert!(recipe.contains(r#"confirmed "Lid closed""#), "{recipe}");
    }
}

#[test]
fn no_step_lands_on_another_module_unnoticed() {
    let alone = |others: &str| {
        let a = "A: {services: {Fill: {Fill: {kind: self-completing, parameters: {Volume: {unit: l}}}}}}";
        Project::from_text("plant.yaml", &format!("version: 1\nmodules: {{{a}, {others}}}")).unwrap()
    };
    for (others, error) in
        [("", "AInstance and B would both be the module A"), ("B: {signals: [X]}", "only A has")]
    {
        let said = imported(&alone(others), &sequence()).unwrap_err().to_string();
        assert!(said.contains(error), "{said}");
    }
    let warnings = imported(&alone(""), &master("Go>S3 S3>Out", &[])).unwrap().warnings;
    assert!(
        warnings.iter().any(|each| each.message.contains("`B` is taken to be the module A")),
        "{warnings:?}"
    );
}

#[test]
fn no_line_that_is_missing_or_repeated_causes_a_panic() {
    let (project, text) = (plant(), sequence().replace("><", ">\n<"));
    let lines: Vec<_> = text.lines().collect();
    for at in 0..lines.len() {
        for changed in [[&lines[..at], &lines[at + 1..]], [&lines[..=at], &lines[at..]]] {
            let result = imported(&project, &changed.concat().join("\n"));
            assert!(result.map_or_else(
                |failure| !failure.errors.is_empty(),
                |imported| imported.recipe.contains("start: A.Fill")
            ));
        }
    }
}
