//! The saved recipes.

use axum::Json;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::call::{Call, Nothing};
use crate::http::Problem;
use crate::shelf::{Unsaved, Version};

#[derive(Serialize, JsonSchema)]
pub struct RecipeSummary {
    name: String,
    #[serde(flatten)]
    version: Version,
}

#[derive(Serialize, JsonSchema)]
pub struct Recipe {
    #[serde(flatten)]
    summary: RecipeSummary,
    text: String,
    /// All that there are, the oldest first.
    versions: Vec<Version>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Which {
    /// By default the latest.
    version: Option<usize>,
}

/// A text is saved as it is, mistakes too. The gate stands before a start.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Draft {
    text: String,
    /// The latest version that the sender knows of; null for a new recipe. If there is a later one, the status is 409.
    replaces: Option<usize>,
}

pub fn unknown(name: &str, version: Option<usize>) -> Problem {
    Problem::unknown(
        &version.map_or("recipe".to_owned(), |version| format!("version {version} of the recipe")),
        name,
    )
}

pub async fn list(call: Call) -> Result<Json<Vec<RecipeSummary>>, Problem> {
    Ok(Json(
        call.app.shelf.list().into_iter().map(|(name, version)| RecipeSummary { name, version }).collect(),
    ))
}

pub async fn read(Call { app, name, query, .. }: Call<Which>) -> Result<Json<Recipe>, Problem> {
    let (version, source) =
        app.shelf.get(&name, query.version).ok_or_else(|| unknown(&name, query.version))?;
    let (text, versions) = (source.text.clone(), app.shelf.versions(&name));
    Ok(Json(Recipe { summary: RecipeSummary { name, version }, text, versions }))
}

pub async fn save(call: Call<Nothing, Draft>) -> Result<Json<Recipe>, Problem> {
    call.in_lane(
        |lanes| &lanes.preparing,
        |call| {
            let (user, Call { app, name, body: Draft { text, replaces }, .. }) = (call.user(), call);
            let version = app.shelf.save(&name, &text, &user, replaces).map_err(|unsaved| match unsaved {
                Unsaved::Failed(cause) => cause.into(),
                Unsaved::Overtaken(Version { version, user, .. }) => {
                    Problem::conflict(format!("{user} has saved version {version} of {name} meanwhile"))
                }
            })?;
            // The version's own file names the user, so it is on record even if the journal fails.
            let action = format!("saves version {} of {name}", version.version);
            futures::executor::block_on(app.station.record(user, action)).ok();
            let versions = app.shelf.versions(&name);
            Ok(Json(Recipe { summary: RecipeSummary { name, version }, text, versions }))
        },
    )
    .await
}
