//! The operator page's files, which the program carries. They hold nothing of the plant, so anyone may have them.

use std::borrow::Cow;

use axum::http::{Method, Uri, header};
use axum::response::{IntoResponse, Response};

use super::Problem;

const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/page.rs"));

pub async fn file(method: Method, uri: Uri) -> Result<Response, Problem> {
    let path = if uri.path() == "/" { "/index.html" } else { uri.path() };
    let found = content(path).filter(|_| matches!(method, Method::GET | Method::HEAD));
    let content = found.ok_or_else(|| Problem::unknown("route", &format!("{method} {path}")))?;
    let media_type = match path.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, media_type)], content).into_response())
}

fn content(path: &str) -> Option<Cow<'static, [u8]>> {
    // A debug build can serve a folder instead, so that work on the page needs no rebuild.
    #[cfg(debug_assertions)]
    if let Ok(folder) = std::env::var("POLGATE_PAGE") {
        return std::fs::read(folder + path).ok().filter(|_| !path.contains("..")).map(Cow::Owned);
    }
    FILES.iter().find(|(address, _)| *address == path).map(|&(_, bytes)| bytes.into())
}
