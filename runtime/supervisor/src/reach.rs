//! From what the plant file says about a module to a link's configuration.

use std::sync::Arc;

use polgate_link::{
    self as link, Certificates, Config, EndpointError, Policy, Protection, Secret, Secured, User,
};
use polgate_model::ModuleId;
use polgate_project::{Access, Login, Profile, Project, SecurityMode, SecurityPolicy};

/// Why the plant file does not allow a link to a module. It is bad input, and nothing was tried.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ReachError {
    /// Neither the plant file nor the MTP has an endpoint.
    #[error(
        "{0} has no endpoint; give it one in the plant file, or use the file that `polgate simulate` writes"
    )]
    NoEndpoint(String),
    /// The endpoint is malformed.
    #[error("{0} has the endpoint {1:?}, but {2}")]
    Endpoint(String, String, EndpointError),
    /// The link would be unsecured, and the plant file does not say so.
    #[error("{0}: {1}")]
    Security(String, link::SecurityError),
}

/// The link to a module, watching all its services and no signal. This looks up no name and makes no connection.
pub fn link_config(project: &Project, module: ModuleId) -> Result<Config, ReachError> {
    let (name, binding) = (&project.plant[module].name, &project.modules[module.index()]);
    let written = binding.endpoint.as_ref().ok_or_else(|| ReachError::NoEndpoint(name.clone()))?;
    let endpoint =
        written.parse().map_err(|cause| ReachError::Endpoint(name.clone(), written.clone(), cause))?;
    let mut config = Config::new(name, endpoint, Arc::clone(&binding.description));
    let (timeouts, settings) = (&mut config.timeouts, &project.settings);
    timeouts.handshake = settings.command_timeout.unwrap_or(timeouts.handshake);
    timeouts.connect = settings.connect_timeout.unwrap_or(timeouts.connect);
    timeouts.request = settings.request_timeout.unwrap_or(timeouts.request);
    config.profile = binding.access.profile.map(|profile| match profile {
        Profile::Standard => link::Profile::Standard,
        Profile::Mtppy => link::Profile::Mtppy,
    });
    config.security.protection = protection(&binding.access);
    config.security.user = binding.access.login.clone().map(|login| match login {
        Login::PasswordInVariable(name, variable) => {
            User::Password { name, password: Secret::Environment(variable) }
        }
        Login::PasswordInFile(name, file) => User::Password { name, password: Secret::File(file) },
        Login::Certificate(certificate, key) => User::Certificate { certificate, key },
    });
    config.security.permit(&config.endpoint).map_err(|cause| ReachError::Security(name.clone(), cause))?;
    Ok(config)
}

fn protection(access: &Access) -> Protection {
    let mut secured = Secured::new(Certificates::at(&access.certificates));
    secured.encrypt = access.mode != Some(SecurityMode::Sign);
    secured.allow_expired = access.allow_expired;
    secured.policy = access.policy.map(|policy| match policy {
        SecurityPolicy::Basic256Sha256 => Policy::Basic256Sha256,
        SecurityPolicy::Aes128 => Policy::Aes128Sha256RsaOaep,
        SecurityPolicy::Aes256 => Policy::Aes256Sha256RsaPss,
    });
    match access.mode {
        None => Protection::LoopbackOnly,
        Some(SecurityMode::None) => Protection::Unsecured,
        Some(SecurityMode::Sign | SecurityMode::Encrypt) => Protection::Secured(secured),
    }
}
