//! The control room: the HTTP API and the operator page.
