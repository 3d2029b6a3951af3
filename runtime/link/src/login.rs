//! From an address to an activated session.

use opcua::client::UARequest;
use opcua::client::services::ActivateSession;
use opcua::crypto::{SecurityPolicy, X509, random, verify_signature_data};
use opcua::types::{
    ApplicationDescription, ApplicationType, ByteString, CloseSessionRequest, CreateSessionRequest,
    EndpointDescription, NodeId, RequestHeader, StatusCode,
};

use crate::channel::{Channel, Failure, Store, call, empty_store};
use crate::security::{APPLICATION_NAME, Credentials};
use crate::{Certificate, Config, Error, Protection, SecurityError};

/// How long the server keeps a session whose client has vanished.
const SESSION_LIFE_MS: f64 = 30_000.0;

/// What it takes to speak in a session, or to end it from another connection.
#[derive(Clone)]
pub(crate) struct Ticket {
    pub token: NodeId,
    nonce: ByteString,
}

struct Login<'a> {
    config: &'a Config,
    channel: Channel,
    description: EndpointDescription,
    store: Store,
    credentials: &'a Credentials,
}

/// Opens a session, after ending the `former` one: a PLC allows only a few, and a write that the network
/// delayed must find its session gone.
pub(crate) async fn log_in(
    config: &Config,
    credentials: &Credentials,
    former: Option<&Ticket>,
) -> Result<(Channel, Ticket), Error> {
    let Config { endpoint, timeouts, security, .. } = config;
    let unreachable = |failure| config.unreachable(&failure);
    let insecure = |cause| config.insecure(cause);
    let plain = Channel::plain(endpoint, *timeouts).await.map_err(unreachable)?;
    let offered = plain.endpoints(endpoint).await.map_err(unreachable)?;
    let mut description = security.choose(&offered).map_err(insecure)?.clone();
    // Servers advertise names that only they can resolve.
    description.endpoint_url = endpoint.to_string().into();
    // It may be followed by those of its issuers, which the library cannot read.
    let certificate = Certificate::from_der(description.server_certificate.as_ref());
    description.server_certificate =
        certificate.as_ref().map(|own| own.der().to_vec().into()).unwrap_or_default();
    let (channel, store) = match &security.protection {
        Protection::Secured(secured) => {
            plain.close().await;
            secured.admit(&config.name, certificate.map_err(insecure)?, &description).map_err(insecure)?;
            let store = secured.certificates.store();
            let opened = Channel::open(endpoint, description.clone(), store.clone(), *timeouts).await;
            (opened.map_err(|failure| refusal(config, &failure))?, store)
        }
        Protection::LoopbackOnly | Protection::Unsecured => (plain, empty_store()),
    };
    let login = Login { config, channel, description, store, credentials };
    if let Some(former) = former
        && let Err(failure) = login.end(former).await
    {
        tracing::debug!(module = config.name, "the former session is gone already: {failure}");
    }
    let ticket = login.begin().await.map_err(|failure| refusal(config, &failure))?;
    Ok((login.channel, ticket))
}

impl Login<'_> {
    /// The library's own request would read the server's chain of certificates as one, and fail.
    async fn create(&self) -> Result<Ticket, Failure> {
        let own = self.store.read().read_own_cert().ok();
        let challenge = random::byte_string(32);
        let timeouts = self.config.timeouts;
        let timeout_hint = u32::try_from(timeouts.connect.as_millis()).unwrap_or(u32::MAX);
        let request = CreateSessionRequest {
            request_header: RequestHeader { timeout_hint, ..self.channel.header(&NodeId::null()) },
            client_description: ApplicationDescription {
                application_uri: self.credentials.application_uri.as_str().into(),
                product_uri: "urn:polgate".into(),
                application_name: APPLICATION_NAME.into(),
                application_type: ApplicationType::Client,
                ..Default::default()
            },
            endpoint_url: self.description.endpoint_url.clone(),
            session_name: format!("{APPLICATION_NAME} {}", self.config.name).into(),
            client_nonce: challenge.clone(),
            client_certificate: own.as_ref().map(X509::as_byte_string).unwrap_or_default(),
            requested_session_timeout: SESSION_LIFE_MS.max(timeouts.poll.as_secs_f64() * 4000.0),
            ..Default::default()
        };
        let created = call!(self.channel, CreateSession, request)?;
        if let Protection::Secured(_) = self.config.security.protection {
            let own = own.ok_or(Failure::Fault(StatusCode::BadCertificateInvalid))?;
            let admitted = X509::from_byte_string(&self.description.server_certificate).map_err(fault)?;
            let policy = SecurityPolicy::from_uri(self.description.security_policy_uri.as_ref());
            verify_signature_data(&created.server_signature, policy, &admitted, &own, challenge.as_ref())
                .map_err(|_| Failure::Fault(StatusCode::BadApplicationSignatureInvalid))?;
        }
        Ok(Ticket { token: created.authentication_token, nonce: created.server_nonce })
    }

    async fn begin(&self) -> Result<Ticket, Failure> {
        let created = self.create().await?;
        let activated = self.activate(&created).await;
        let token = created.token;
        match activated {
            Ok(nonce) => Ok(Ticket { token, nonce }),
            Err(failure) => {
                if let Err(also) = close_session(&self.channel, &token).await {
                    tracing::debug!(module = self.config.name, "the refused session stays open: {also}");
                }
                Err(failure)
            }
        }
    }

    async fn activate(&self, ticket: &Ticket) -> Result<ByteString, Failure> {
        self.channel.answer_to(&self.description.server_certificate, &ticket.nonce).map_err(fault)?;
        let (channel, timeout) = (&self.channel.inner, self.config.timeouts.connect);
        let mut request = ActivateSession::new_manual(
            self.description.clone(),
            0,
            timeout,
            ticket.token.clone(),
            channel.request_handle(),
        )
        .identity_token(self.credentials.identity.clone());
        let key = self.store.read().read_own_pkey();
        if let Ok(key) = key {
            request = request.private_key(key);
        }
        Ok(request.send(channel).await.map_err(fault)?.server_nonce)
    }

    /// A session takes requests from one channel only, so it has to be moved here first.
    async fn end(&self, former: &Ticket) -> Result<(), Failure> {
        self.activate(former).await?;
        close_session(&self.channel, &former.token).await
    }
}

pub(crate) async fn close_session(channel: &Channel, token: &NodeId) -> Result<(), Failure> {
    let request = CloseSessionRequest { request_header: channel.header(token), delete_subscriptions: true };
    call!(channel, CloseSession, request).map(drop)
}

fn fault(error: opcua::types::Error) -> Failure {
    Failure::Fault(error.status())
}

/// Says whose credentials a server turned down, where its status tells.
fn refusal(config: &Config, failure: &Failure) -> Error {
    let Some(status) = failure.status() else { return config.unreachable(failure) };
    let is_user = matches!(
        status,
        StatusCode::BadUserAccessDenied
            | StatusCode::BadIdentityTokenRejected
            | StatusCode::BadIdentityTokenInvalid
            | StatusCode::BadUserSignatureInvalid
    );
    let is_certificate =
        status == StatusCode::BadSecurityChecksFailed || status.to_string().starts_with("BadCertificate");
    match &config.security.protection {
        _ if is_user => config.insecure(SecurityError::UserRefused { status: status.to_string() }),
        Protection::Secured(secured) if is_certificate => config.insecure(SecurityError::ClientRefused {
            certificate: secured.certificates.own_path(),
            status: status.to_string(),
        }),
        _ => config.unreachable(failure),
    }
}

impl Config {
    pub(crate) fn unreachable(&self, failure: &Failure) -> Error {
        Error::Unreachable {
            module: self.name.clone(),
            endpoint: self.endpoint.clone(),
            cause: failure.to_string(),
        }
    }

    pub(crate) fn insecure(&self, cause: SecurityError) -> Error {
        Error::Security { module: self.name.clone(), cause }
    }
}
