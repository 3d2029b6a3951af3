//! `serve` over real HTTP, on simulated modules. The page has tests of its own, in a browser.

mod access;
mod batches;
mod client;
mod formats;
mod handing_over;
mod live;
mod manual;
mod recipes;

use polgate_server::{Role, Users};
use serde_json::{Value, json};

pub use self::client::Client;
use crate::rig::{Rig, Started, eventually};

pub const SERVE: &[&str] = &["serve", "live.yaml", "--data", "data", "--listen", "127.0.0.1:0"];
pub const PASSWORD: &str = "correct horse";

/// A running server with a user for each role, named like it.
pub struct Room {
    pub process: Started,
    pub url: String,
    users: Users,
}

impl Room {
    /// Returns once every link is up.
    pub fn open(rig: &Rig) -> Self {
        let room = Self::of(rig, rig.spawn(SERVE));
        room.until(|state| {
            state["modules"].as_object().unwrap().values().all(|module| module["link"] == "up")
        });
        room
    }

    pub fn of(rig: &Rig, mut process: Started) -> Self {
        let users = Users::at(&rig.folder.path().join("data"));
        for role in [Role::Viewer, Role::Operator, Role::Engineer] {
            if !users.list().unwrap().contains_key(&role.to_string()) {
                users.add(&role.to_string(), role, PASSWORD).unwrap();
            }
        }
        eventually(|| process.has_ended() || process.text(0).ends_with('\n'));
        let url = process
            .text(0)
            .strip_prefix("serving ")
            .unwrap_or_else(|| panic!("{}", process.text(1)))
            .trim()
            .into();
        Self { process, url, users }
    }

    pub fn stranger(&self) -> Client {
        Client::new(&self.url)
    }

    pub fn user(&self, name: &str) -> Client {
        self.stranger().with("authorization", &format!("Bearer {}", self.users.new_token(name).unwrap()))
    }

    /// The state, once it is as wanted.
    #[track_caller]
    pub fn until(&self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        self.user("viewer").until("/api/state", is_wanted)
    }

    /// Saves a recipe, given without its first line.
    pub fn save(&self, name: &str, recipe: &str) {
        self.user("engineer")
            .put(&format!("/api/recipes/{name}"), json!({ "text": format!("version: 1\n{recipe}") }))
            .is(200);
    }

    /// Saves a recipe and starts it, and gives the batch's address.
    #[track_caller]
    pub fn start(&self, name: &str, recipe: &str) -> String {
        self.save(name, recipe);
        format!(
            "/api/batches/{}",
            self.user("operator").post("/api/batches", json!({ "recipe": name })).is(201)["id"]
        )
    }

    #[track_caller]
    pub fn control(&self, batch: &str, request: &str) {
        self.user("operator").post(&format!("{batch}/control"), json!({ "request": request })).is(204);
    }

    #[track_caller]
    pub fn reaches(&self, service: &str, state: &str) {
        self.until(|now| now["services"][service]["state"] == state);
    }

    #[track_caller]
    pub fn ends(&self, batch: &str, outcome: &str) {
        assert_eq!(self.user("viewer").until(batch, |batch| !batch["outcome"].is_null())["outcome"], outcome);
    }

    /// The standing alarm of a kind, once there is one.
    #[track_caller]
    pub fn alarm(&self, kind: &str) -> Value {
        let find = |all: &Value| all.as_array().unwrap().iter().find(|alarm| alarm["kind"] == kind).cloned();
        find(&self.user("viewer").until("/api/alarms", |all| find(all).is_some())).unwrap()
    }

    /// Waits for `user: action` in the log.
    #[track_caller]
    pub fn logs(&self, user: &str, action: &str) {
        let is_it =
            |entry: &Value| entry["user"] == user && entry["action"].as_str().unwrap().contains(action);
        self.user("viewer").until("/api/log", |log| log.as_array().unwrap().iter().any(is_it));
    }

    /// Ends it as systemd does.
    pub fn close(self) {
        self.process.signal("TERM");
        self.process.finish().exits(0);
    }
}
