//! What keeps other web sites from using an operator's browser against the plant.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode};

use super::Problem;

const POLICY: &str = "default-src 'self'; img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

/// Refuses a request for another host, as DNS rebinding makes them, and a call of the API from another origin.
pub fn check(request: &Request, local: IpAddr, hosts: &[String]) -> Result<(), Problem> {
    let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let host = header("host").unwrap_or_default();
    if !is_own(host, local, hosts) {
        let message = format!("this server is not `{host}`; if it should be, start it with --host");
        return Err(Problem::new(StatusCode::FORBIDDEN, message));
    }
    // The scheme may differ, behind a proxy that ends TLS.
    let is_same =
        |origin: &str| origin.split_once("://").is_some_and(|(_, rest)| rest.eq_ignore_ascii_case(host));
    let is_foreign = header("origin").is_some_and(|origin| !is_same(origin))
        || header("sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none"));
    if is_foreign && request.uri().path().starts_with("/api") {
        return Err(Problem::new(StatusCode::FORBIDDEN, "the API takes no request from another site"));
    }
    Ok(())
}

fn is_own(host: &str, local: IpAddr, hosts: &[String]) -> bool {
    let Some(authority) = host.parse::<Authority>().ok().filter(|_| !host.contains('@')) else {
        return false;
    };
    let name = authority.host().trim_matches(['[', ']']);
    let is_own_address =
        |address: IpAddr| address.is_loopback() || address.to_canonical() == local.to_canonical();
    name.parse().is_ok_and(is_own_address)
        || hosts.iter().map(String::as_str).chain(["localhost"]).any(|own| own.eq_ignore_ascii_case(name))
}

/// Adds the headers that every answer has, unless it has its own.
pub fn protect(headers: &mut HeaderMap) {
    for (name, value) in [
        ("content-security-policy", POLICY),
        ("x-content-type-options", "nosniff"),
        ("cross-origin-resource-policy", "same-origin"),
        ("referrer-policy", "same-origin"),
        ("cache-control", "no-store"),
    ] {
        headers.entry(name).or_insert(HeaderValue::from_static(value));
    }
}
