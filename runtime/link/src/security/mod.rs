//! How a link is secured: the channel's protection, whom we trust, and who we are.

mod certificates;
mod error;
mod offer;

use std::path::PathBuf;

pub(crate) use certificates::APPLICATION_NAME;
pub use certificates::{Certificate, Certificates};
pub use error::SecurityError;
pub use offer::{Offer, Policy, offers};
use opcua::client::IdentityToken;
use opcua::crypto::{PrivateKey, SecurityPolicy, X509};
use opcua::types::{EndpointDescription, MessageSecurityMode, UserTokenType};

use crate::Endpoint;

/// How a link is secured. The default is no security, which is allowed on loopback only.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Security {
    /// What protects the channel.
    pub protection: Protection,
    /// Who logs in; `None` is anonymous.
    pub user: Option<User>,
}

/// What protects a channel.
#[derive(Debug, Clone, Default)]
pub enum Protection {
    /// Nothing, so the server must be on this computer.
    #[default]
    LoopbackOnly,
    /// Nothing, and the user has said so.
    Unsecured,
    /// Certificates on both sides.
    Secured(Secured),
}

/// The terms of a secured channel. A server that does not offer them is refused: nothing falls back.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Secured {
    /// The policy; `None` is the strongest that the server offers.
    pub policy: Option<Policy>,
    /// Whether messages are encrypted as well as signed.
    pub encrypt: bool,
    /// Our own certificate, and those that we trust.
    pub certificates: Certificates,
    /// Whether this module's trusted certificate is taken outside its dates too.
    pub allow_expired: bool,
}

/// Who logs in.
#[derive(Debug, Clone)]
pub enum User {
    /// A name and a password.
    Password {
        /// The name.
        name: String,
        /// Where the password is.
        password: Secret,
    },
    /// The holder of a certificate.
    Certificate {
        /// The certificate, in DER or PEM.
        certificate: PathBuf,
        /// Its private key, in PEM.
        key: PathBuf,
    },
}

/// Where a secret is kept. It is read anew for each connection, so no configuration ever holds it.
#[derive(Debug, Clone)]
pub enum Secret {
    /// In this environment variable.
    Environment(String),
    /// In this file, without the line break at its end.
    File(PathBuf),
}

/// Who we are, for one attempt to connect.
pub(crate) struct Credentials {
    pub application_uri: String,
    pub identity: IdentityToken,
}

impl Secret {
    fn reveal(&self) -> Result<String, SecurityError> {
        match self {
            // The cause is left out, since it would quote a value that is not Unicode.
            Self::Environment(name) => {
                std::env::var(name).map_err(|_| SecurityError::NoSecret { variable: name.clone() })
            }
            Self::File(path) => {
                let text = String::from_utf8(certificates::read(path)?)
                    .map_err(|_| SecurityError::file(path, "it is not UTF-8 text"))?;
                Ok(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
            }
        }
    }
}

impl Security {
    /// Whether these terms allow a link to an endpoint. It looks up no name and makes no connection.
    pub fn permit(&self, endpoint: &Endpoint) -> Result<(), SecurityError> {
        match self.protection {
            Protection::LoopbackOnly if !endpoint.is_loopback() => {
                Err(SecurityError::Unstated { endpoint: endpoint.clone() })
            }
            _ => Ok(()),
        }
    }

    /// Reads the secrets, and makes our certificate if there is none. That can take seconds.
    pub(crate) fn credentials(&self) -> Result<Credentials, SecurityError> {
        let identity = match &self.user {
            None => IdentityToken::Anonymous,
            Some(User::Password { name, password }) => IdentityToken::new_user_name(name, password.reveal()?),
            Some(User::Certificate { certificate, key }) => {
                let held = X509::from_der(Certificate::read(certificate)?.der())
                    .map_err(|error| SecurityError::file(certificate, error))?;
                let private = PrivateKey::from_pem(&certificates::read(key)?).map_err(|_| {
                    SecurityError::file(key, "it is not an RSA key in PEM without a passphrase")
                })?;
                IdentityToken::new_x509(held, private)
            }
        };
        let application_uri = match &self.protection {
            Protection::Secured(secured) => secured.certificates.own()?.application_uri,
            Protection::LoopbackOnly | Protection::Unsecured => None,
        };
        Ok(Credentials { application_uri: application_uri.unwrap_or_else(|| "urn:polgate".into()), identity })
    }

    /// The strongest of a server's endpoints that meets these terms.
    pub(crate) fn choose<'a>(
        &self,
        offered: &'a [EndpointDescription],
    ) -> Result<&'a EndpointDescription, SecurityError> {
        let token = match self.user {
            None => UserTokenType::Anonymous,
            Some(User::Password { .. }) => UserTokenType::UserName,
            Some(User::Certificate { .. }) => UserTokenType::Certificate,
        };
        let fits = |description: &&EndpointDescription| {
            let (mode, policy) = (description.security_mode, Policy::of(description));
            let protected = match &self.protection {
                Protection::Secured(secured) => {
                    let wanted = if secured.encrypt {
                        MessageSecurityMode::SignAndEncrypt
                    } else {
                        MessageSecurityMode::Sign
                    };
                    mode == wanted
                        && policy.is_some_and(|policy| secured.policy.is_none_or(|named| named == policy))
                }
                Protection::LoopbackOnly | Protection::Unsecured => mode == MessageSecurityMode::None,
            };
            protected && description.find_policy(token).is_some()
        };
        let chosen = offered.iter().filter(fits).max_by_key(|description| Policy::of(description));
        let chosen = chosen.ok_or_else(|| SecurityError::NotOffered {
            offered: offered.iter().map(|description| Offer::new(description).to_string()).collect(),
        })?;
        // The list came over a plain channel, so it may have been altered to ask for just this.
        let bare = chosen
            .find_policy(UserTokenType::UserName)
            .is_some_and(|policy| policy.security_policy_uri.as_ref().ends_with("#None"));
        if token == UserTokenType::UserName && chosen.security_mode == MessageSecurityMode::Sign && bare {
            return Err(SecurityError::BarePassword);
        }
        Ok(chosen)
    }
}

impl Secured {
    /// Encrypted, under the strongest policy on offer.
    pub fn new(certificates: Certificates) -> Self {
        Self { policy: None, encrypt: true, certificates, allow_expired: false }
    }

    /// Checks the certificate that a server shows. The channel then holds the server to it.
    pub(crate) fn admit(
        &self,
        module: &str,
        certificate: Certificate,
        server: &EndpointDescription,
    ) -> Result<(), SecurityError> {
        if !self.certificates.trusted(module)?.contains(&certificate) {
            return Err(SecurityError::Untrusted {
                module: module.into(),
                fingerprint: certificate.fingerprint,
            });
        }
        if !certificate.is_in_date() && !self.allow_expired {
            return Err(SecurityError::OutOfDate {
                from: certificate.not_before,
                until: certificate.not_after,
            });
        }
        let claimed = server.server.application_uri.as_ref();
        if certificate.application_uri.as_deref() != Some(claimed) {
            return Err(SecurityError::OtherApplication {
                claimed: claimed.into(),
                certified: certificate.application_uri.unwrap_or_default(),
            });
        }
        let policy = SecurityPolicy::from_uri(server.security_policy_uri.as_ref());
        let bits = certificate.key_bits;
        if policy.is_valid_keylength(bits) { Ok(()) } else { Err(SecurityError::KeyLength { bits }) }
    }
}
