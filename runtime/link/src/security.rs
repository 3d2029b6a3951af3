//! How a link is secured.

/// How a link is secured. The default is no security, which is allowed on loopback only.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Security {}
