//! Signing in and out.

use std::sync::Arc;
use std::time::Instant;

use axum::Json;
use axum::http::{HeaderName, StatusCode, header};
use schemars::JsonSchema;
use serde::Deserialize;

use super::answer::NoContent;
use super::call::{Call, Nothing, Stranger, cookie_name};
use crate::access::{Credential, Identity};
use crate::app::locked;
use crate::http::{Line, Problem};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignIn {
    user: String,
    password: String,
}

type Cookie = [(HeaderName, String); 1];

fn cookie(line: &Line, value: &str, more: &str) -> Cookie {
    [(
        header::SET_COOKIE,
        format!("{}={value}; Path=/api; HttpOnly; SameSite=Strict{more}", cookie_name(line)),
    )]
}

pub async fn sign_in(call: Call<Nothing, SignIn, Stranger>) -> Result<(Cookie, Json<Identity>), Problem> {
    let Call { app, line, caller, body: SignIn { user, password }, .. } = call;
    locked(&app.throttle).attempt(line.peer, &user, Instant::now()).map_err(Problem::too_often)?;
    let checker = Arc::clone(&app);
    let Some((identity, session)) =
        app.lanes.hashing.run(move || Ok(checker.access.sign_in(user, &password))).await?
    else {
        tracing::info!("a sign-in from {} has failed", line.peer);
        return Err(Problem::new(StatusCode::UNAUTHORIZED, "the name or the password is wrong"));
    };
    locked(&app.throttle).forgive(line.peer, &identity.user);
    // With a full disk an operator still has to get in, to stop the batches.
    app.station.record(identity.user.clone(), format!("signs in from {}", line.peer)).await.ok();
    Ok((cookie(&line, &session, if caller.is_secure { "; Secure" } else { "" }), Json(identity)))
}

pub async fn who(call: Call) -> Result<Json<Identity>, Problem> {
    Ok(Json(call.caller.identity))
}

pub async fn sign_out(call: Call) -> Result<(Cookie, NoContent), Problem> {
    if let Credential::Session(session) = &call.caller.credential {
        call.app.access.sign_out(session);
    }
    Ok((cookie(&call.line, "", "; Max-Age=0"), NoContent))
}
