//! The routes. A handler is reached through this table alone, which checks the role before anything is read.

mod alarms;
mod answer;
mod batches;
mod call;
mod events;
mod health;
mod history;
mod modules;
mod openapi;
mod plant;
mod recipes;
mod route;
mod services;
mod session;
mod trials;
mod verdict;

use std::sync::Arc;

use axum::Router;
use axum::http::{Method, StatusCode};

use self::route::Route;
pub use self::verdict::{Diagnostic, Verdict};
use crate::Role::{Engineer, Operator, Viewer};
use crate::app::App;
use crate::http::Problem;

#[rustfmt::skip]
fn routes() -> Vec<Route> {
    let [get, post, put, delete] = [Method::GET, Method::POST, Method::PUT, Method::DELETE];
    vec![
        Route::open(&get, "/api/openapi.json", "This description", openapi::describe),
        Route::open(&get, "/api/health", "Whether the server is at work", health::health),
        Route::open(&post, "/api/session", "Sign in, and get a cookie", session::sign_in),
        Route::new(&get, "/api/session", Viewer, "Who is signed in", session::who),
        Route::new(&delete, "/api/session", Viewer, "Sign out", session::sign_out),
        Route::new(&get, "/api/metrics", Viewer, "Metrics for Prometheus", health::metrics),

        Route::new(&get, "/api/plant", Viewer, "The modules, their connections and the rules", plant::plant),
        Route::new(&get, "/api/modules/{module}", Viewer, "A module's services, signals and pictures", modules::module),
        Route::new(&get, "/api/state", Viewer, "All that changes, as it is now", events::state),
        Route::new(&get, "/api/events", Viewer, "The state, and then its changes, as server-sent events", events::events),
        Route::new(&get, "/api/services/{service}/commands", Viewer, "Which commands are possible now", services::offers),
        Route::new(&post, "/api/services/{service}/commands", Operator, "Give a command by hand", services::command),
        Route::new(&post, "/api/services/{service}/answer", Operator, "Answer a module's question", services::answer),

        Route::new(&get, "/api/recipes", Viewer, "The saved recipes and components", recipes::list),
        Route::new(&get, "/api/recipes/{recipe}", Viewer, "A saved recipe", recipes::read),
        Route::new(&put, "/api/recipes/{recipe}", Engineer, "Save a new version", recipes::save),
        Route::new(&post, "/api/check", Viewer, "A text's mistakes, parameters and chart; changes nothing", trials::check),
        Route::new(&post, "/api/verify", Operator, "Ask the gate; changes nothing", trials::verify),
        Route::new(&post, "/api/dry-run", Operator, "Rehearse in virtual time; changes nothing", trials::dry_run),

        Route::new(&get, "/api/batches", Viewer, "The batches, the newest first", batches::list),
        Route::new(&post, "/api/batches", Operator, "Start a saved recipe, if the gate passes it", batches::start),
        Route::new(&get, "/api/batches/{batch}", Viewer, "A batch, with its chart until it is over", batches::read),
        Route::new(&post, "/api/batches/{batch}/control", Operator, "Pause, hold, resume, stop or abort", batches::control),
        Route::new(&post, "/api/batches/{batch}/confirm", Operator, "Say yes to the recipe's question", batches::confirm),
        Route::new(&post, "/api/batches/{batch}/settle", Operator, "Say whether a Start in doubt was taken", batches::settle),
        Route::new(&get, "/api/batches/{batch}/record", Viewer, "The batch record", history::record),

        Route::new(&get, "/api/alarms", Viewer, "The alarms that are active or not acknowledged", alarms::standing),
        Route::new(&get, "/api/alarms/history", Viewer, "Every alarm, the newest first", alarms::history),
        Route::new(&post, "/api/alarms/{alarm}/acknowledge", Operator, "Acknowledge an alarm", alarms::acknowledge),
        Route::new(&get, "/api/trends", Viewer, "A signal's past", history::trend),
        Route::new(&get, "/api/log", Viewer, "What users have done, the newest first", history::log),
    ]
}

pub fn router(app: &Arc<App>) -> Router {
    let router =
        routes().into_iter().fold(Router::new(), |router, route| router.route(route.path, route.handler));
    let wrong_method = async |method: Method| {
        Problem::new(StatusCode::METHOD_NOT_ALLOWED, format!("this route takes no {method}"))
    };
    router.method_not_allowed_fallback(wrong_method).with_state(Arc::clone(app))
}
