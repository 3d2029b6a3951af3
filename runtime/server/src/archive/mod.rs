//! What the control room remembers beside the journals, in sled: alarms, the users' actions, and trends.

mod series;
mod thinning;
mod trends;

use std::path::Path;

use chrono::{DateTime, Utc};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::series::{PAGE, Series};
pub use self::trends::Trends;
use crate::{Error, stored};

const CACHE_BYTES: u64 = 16 << 20;

/// Something that a user did.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub struct LogEntry {
    pub seq: u64,
    #[schemars(with = "String")]
    pub time: DateTime<Utc>,
    pub user: String,
    pub action: String,
}

pub fn open(data: &Path) -> Result<sled::Db, Error> {
    let path = data.join("archive");
    let db = sled::Config::new().path(&path).cache_capacity(CACHE_BYTES).open().map_err(Error::at(&path))?;
    match db.get("format")? {
        Some(format) => {
            let format = serde_json::from_slice(&format).map_err(Error::at(&path))?;
            stored::check_format(format).map_err(Error::at(&path))?;
        }
        None => drop(db.insert("format", stored::FORMAT.to_string().as_bytes())?),
    }
    Ok(db)
}
