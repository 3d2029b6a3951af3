//! What a link needs to know before it connects.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use polgate_mtp::{Attr, Module};

use crate::{Onlooker, Profile, Security};

/// Everything about one link.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// The module's name in the plant, for messages.
    pub name: String,
    /// Where its server listens. The host that the server advertises is never used.
    pub endpoint: Endpoint,
    /// Its description.
    pub module: Arc<Module>,
    /// The services to watch. Only these can be commanded.
    pub services: Vec<usize>,
    /// The signals to watch.
    pub signals: Vec<usize>,
    /// How long things may take.
    pub timeouts: Timeouts,
    /// How the module departs from the standard; `None` finds that out.
    pub profile: Option<Profile>,
    /// How the link is secured.
    pub security: Security,
    /// Whether the link stays up without some of the watched nodes. A service that lacks one then shows an unknown
    /// state and a signal no value, and it is checking or commanding them that fails.
    pub lenient: bool,
    /// Who else watches, for display.
    pub onlooker: Option<Onlooker>,
}

impl Config {
    /// A link that watches every service that has a state node, and no signal.
    pub fn new(name: impl Into<String>, endpoint: Endpoint, module: Arc<Module>) -> Self {
        let has_state = |&service: &usize| module.services[service].control.node(Attr::StateCur).is_some();
        Self {
            name: name.into(),
            endpoint,
            services: (0..module.services.len()).filter(has_state).collect(),
            signals: Vec::new(),
            module,
            timeouts: Timeouts::default(),
            profile: None,
            security: Security::default(),
            lenient: false,
            onlooker: None,
        }
    }
}

/// How long things may take. All are measured on our own clock.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timeouts {
    /// Opening a session.
    pub connect: Duration,
    /// One request. A server that is silent for this long is down.
    pub request: Duration,
    /// The module's answer to one step of a handshake: a mode, a procedure, a value, CommandEn or a command.
    pub handshake: Duration,
    /// Between two reads of all watched services, which are also the watchdog.
    pub poll: Duration,
    /// The longest pause between two attempts to connect again.
    pub retry: Duration,
    /// The life of the secure channel's keys that is asked for.
    pub channel: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            connect: Duration::from_secs(8),
            request: Duration::from_secs(4),
            handshake: Duration::from_secs(4),
            poll: Duration::from_secs(1),
            retry: Duration::from_secs(5),
            channel: Duration::from_secs(3600),
        }
    }
}

/// An `opc.tcp://host:port/path` address. A missing port is 4840.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Endpoint {
    host: String,
    port: u16,
    path: String,
}

/// Why a text is not an [`Endpoint`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EndpointError {
    /// It has another scheme, or none.
    #[error("an endpoint begins with opc.tcp://")]
    Scheme,
    /// The host is absent or malformed.
    #[error("the endpoint needs a host name or address after opc.tcp://")]
    Host,
    /// The port is malformed.
    #[error("the endpoint's port must be a number from 1 to 65535")]
    Port,
}

impl Endpoint {
    /// A port on this computer.
    pub fn loopback(port: u16) -> Self {
        Self { host: "127.0.0.1".into(), port, path: String::new() }
    }

    /// The host's name or address.
    pub fn host(&self) -> &str {
        self.host.trim_matches(['[', ']'])
    }

    /// The port.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// Whether both name one server, as far as that shows without looking a name up.
    pub fn is_same_server(&self, other: &Self) -> bool {
        let host = |endpoint: &Self| endpoint.host.to_lowercase().replace("localhost", "127.0.0.1");
        (host(self), self.port, self.path.trim_matches('/'))
            == (host(other), other.port, other.path.trim_matches('/'))
    }

    /// Whether it is on this computer, judged by its text alone.
    pub fn is_loopback(&self) -> bool {
        let address = self.host().parse::<IpAddr>();
        address.map_or(self.host == "localhost", |address| address.to_canonical().is_loopback())
    }
}

impl FromStr for Endpoint {
    type Err = EndpointError;

    fn from_str(text: &str) -> Result<Self, EndpointError> {
        let (scheme, rest) = text.trim().split_once("://").ok_or(EndpointError::Scheme)?;
        if !scheme.eq_ignore_ascii_case("opc.tcp") {
            return Err(EndpointError::Scheme);
        }
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let (host, port) =
            authority.rsplit_once(':').filter(|_| !authority.ends_with(']')).unwrap_or((authority, ""));
        let is_name = |host: &str| {
            !host.is_empty() && host.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
        };
        let bracketed = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
        if !bracketed.map_or(is_name(host), |address| address.parse::<Ipv6Addr>().is_ok()) {
            return Err(EndpointError::Host);
        }
        let port = match port {
            "" => 4840,
            digits => digits.parse().ok().filter(|&port| port != 0).ok_or(EndpointError::Port)?,
        };
        Ok(Self { host: host.to_ascii_lowercase(), port, path: path.to_owned() })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "opc.tcp://{}:{}{}", self.host, self.port, self.path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn endpoints_are_read_and_judged_by_their_text() {
        let read = |text: &str| text.parse::<Endpoint>().map(|e| (e.to_string(), e.is_loopback()));
        assert_eq!(read(" OPC.TCP://Plc-1 "), Ok(("opc.tcp://plc-1:4840".into(), false)));
        assert_eq!(read("opc.tcp://127.0.0.2:1/a:b"), Ok(("opc.tcp://127.0.0.2:1/a:b".into(), true)));
        assert_eq!(read("opc.tcp://[::1]"), Ok(("opc.tcp://[::1]:4840".into(), true)));
        assert_eq!(read("opc.tcp://localhost:"), Ok(("opc.tcp://localhost:4840".into(), true)));
        assert_eq!(read("opc.tcp://127.0.0.1.example").map(|read| read.1), Ok(false));
        assert_eq!(read("opc.tcp://localhost:1@plc.example:2"), Err(EndpointError::Host));
        assert_eq!(read("opc.tcp://"), Err(EndpointError::Host));
        assert_eq!(read("opc.tcp://plc:70000"), Err(EndpointError::Port));
        assert_eq!(read("http://plc"), Err(EndpointError::Scheme));
    }
}
