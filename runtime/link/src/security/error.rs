//! Why a link cannot be secured as asked.

use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};

use crate::Endpoint;

/// Why a link cannot be secured as asked. No message holds a secret.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each message shows what its fields are")]
pub enum SecurityError {
    #[error(
        "{endpoint} is not on this computer, so the plant file must say how the link is secured: \
         give the module `security: encrypt`, or `security: none` to do without"
    )]
    Unstated { endpoint: Endpoint },
    #[error("the server does not offer the security and the login that the plant file asks for; it offers: {}", .offered.join("; "))]
    NotOffered { offered: Vec<String> },
    #[error(
        "the server's certificate is not trusted for this module; if the module itself shows the same \
         fingerprint, run `polgate certs trust PLANT {module} --fingerprint {fingerprint}`"
    )]
    Untrusted { module: String, fingerprint: String },
    #[error(
        "the server's certificate is valid only from {from} until {until}; renew it, or give this \
         module's security `allow_expired: true`"
    )]
    OutOfDate { from: DateTime<Utc>, until: DateTime<Utc> },
    #[error("the server calls itself {claimed:?}, but its certificate is for {certified:?}")]
    OtherApplication { claimed: String, certified: String },
    #[error("the server's key has {bits} bits of RSA, and the policy needs 2048 to 4096")]
    KeyLength { bits: usize },
    #[error("a certificate cannot be read: {cause}")]
    Malformed { cause: String },
    #[error("the server turned the secure channel down ({status}); does it trust our certificate, {}?", .certificate.display())]
    ClientRefused { certificate: PathBuf, status: String },
    #[error("the server turned the user down ({status})")]
    UserRefused { status: String },
    #[error("the server wants the password unencrypted, and the channel is only signed; use `encrypt`")]
    BarePassword,
    #[error("the environment variable {variable}, which should hold the password, is not set")]
    NoSecret { variable: String },
    #[error("{}: {cause}", .path.display())]
    File { path: PathBuf, cause: String },
}

impl SecurityError {
    pub(crate) fn file(path: &Path, cause: impl ToString) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
