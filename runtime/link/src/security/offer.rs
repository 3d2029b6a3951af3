//! What a server offers.

use std::fmt;

use opcua::crypto::SecurityPolicy;
use opcua::types::{EndpointDescription, MessageSecurityMode, UserTokenType};
use polgate_text::printable;

use super::Certificate;
use crate::channel::{Channel, Failure};
use crate::{Config, Error};

/// A security policy that is not deprecated, from the weakest to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Policy {
    /// `Aes128_Sha256_RsaOaep`
    Aes128Sha256RsaOaep,
    /// `Basic256Sha256`
    Basic256Sha256,
    /// `Aes256_Sha256_RsaPss`
    Aes256Sha256RsaPss,
}

impl Policy {
    pub(crate) fn of(description: &EndpointDescription) -> Option<Self> {
        match SecurityPolicy::from_uri(description.security_policy_uri.as_ref()) {
            SecurityPolicy::Aes128Sha256RsaOaep => Some(Self::Aes128Sha256RsaOaep),
            SecurityPolicy::Basic256Sha256 => Some(Self::Basic256Sha256),
            SecurityPolicy::Aes256Sha256RsaPss => Some(Self::Aes256Sha256RsaPss),
            _ => None,
        }
    }
}

/// One way in which a server can be reached.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Offer {
    /// The policy's name, which may be one that a link does not use.
    pub policy: String,
    /// `none`, `sign` or `encrypt`.
    pub mode: &'static str,
    /// The ways to log in: `anonymous`, `password`, `certificate` or `token`.
    pub logins: Vec<&'static str>,
    /// The server's certificate, if it shows one that can be read.
    pub certificate: Option<Certificate>,
}

impl Offer {
    pub(crate) fn new(description: &EndpointDescription) -> Self {
        let uri = description.security_policy_uri.as_ref();
        let logins = description.user_identity_tokens.iter().flatten().map(|token| match token.token_type {
            UserTokenType::Anonymous => "anonymous",
            UserTokenType::UserName => "password",
            UserTokenType::Certificate => "certificate",
            UserTokenType::IssuedToken => "token",
        });
        let mut logins: Vec<_> = logins.collect();
        logins.sort_unstable();
        logins.dedup();
        Self {
            policy: printable(uri.rsplit('#').next().unwrap_or(uri)).to_string(),
            mode: match description.security_mode {
                MessageSecurityMode::Sign => "sign",
                MessageSecurityMode::SignAndEncrypt => "encrypt",
                MessageSecurityMode::None | MessageSecurityMode::Invalid => "none",
            },
            logins,
            certificate: Certificate::from_der(description.server_certificate.as_ref()).ok(),
        }
    }
}

impl fmt::Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} with policy {} ({})", self.mode, self.policy, self.logins.join(", "))
    }
}

/// Asks a module's server what it offers. This opens no session, and nothing vouches for the answer.
pub async fn offers(config: &Config) -> Result<Vec<Offer>, Error> {
    config.security.permit(&config.endpoint).map_err(|cause| config.insecure(cause))?;
    let ask = async {
        let channel = Channel::plain(&config.endpoint, config.timeouts).await?;
        let offered = channel.endpoints(&config.endpoint).await?;
        channel.close().await;
        Ok(offered.iter().map(Offer::new).collect())
    };
    let patience = config.timeouts.connect;
    let answer = tokio::time::timeout(patience, ask).await.unwrap_or(Err(Failure::Silence(patience)));
    answer.map_err(|failure| config.unreachable(&failure))
}
