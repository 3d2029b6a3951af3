//! BatchML (ISA-88) master recipes.

mod catalogue;
mod document;
mod export;
mod logic;
mod native;
mod operations;
mod units;

use polgate_project::{Code, Project, Source};

use self::document::Document;
use self::logic::Logic;
use crate::draft::Draft;
use crate::notes::Notes;

pub use export::to_batchml;

pub(crate) fn read(project: &Project, source: &Source, notes: &mut Notes) -> Option<Draft> {
    let document = Document::parse(source, notes)?;
    let root = document.root();
    let recipes: Vec<_> =
        if root.is("MasterRecipe") { vec![root] } else { root.all("MasterRecipe").collect() };
    let recipe = match *recipes {
        [recipe] => recipe,
        [] => {
            return notes.fail(
                Code::Shape,
                &root.origin(),
                format!("<{}> has no BatchML MasterRecipe", root.tag()),
            );
        }
        [_, second, ..] => {
            return notes.fail(
                Code::Import,
                &second.origin(),
                "this is a second MasterRecipe; give each its own file",
            );
        }
    };
    for other in
        ["ControlRecipe", "RecipeBuildingBlock", "BatchList"].into_iter().flat_map(|tag| root.all(tag))
    {
        notes.warn(
            &other.origin(),
            format!("the {} is left out: only the MasterRecipe is imported", other.tag()),
        );
    }
    let logic = Logic::read(recipe, notes)?;
    let draft = if native::is_native(recipe) {
        native::lower(recipe, &logic, notes)
    } else {
        operations::lower(project, recipe, &logic, notes)
    }?;
    let header = recipe.all("Header").flat_map(|header| header.children());
    let facts = recipe.all("Version").chain(recipe.all("VersionDate")).chain(header);
    let comments =
        facts.filter(|fact| !fact.text().is_empty()).map(|fact| format!("{}: {}", fact.tag(), fact.text()));
    Some(Draft {
        name: recipe.get("ID"),
        description: recipe.get("Description"),
        comments: comments.collect(),
        ..draft
    })
}
