//! A module's `security` and `profile`: how its server is to be spoken to.

use std::path::PathBuf;

use super::Paths;
use crate::Code;
use crate::diagnostic::Report;
use crate::yaml::{Fields, Node};

const KEYS: &[&str] = &[
    "mode",
    "policy",
    "certificates",
    "allow_expired",
    "user",
    "password_env",
    "password_file",
    "user_certificate",
    "user_key",
];

/// How a module's server is to be spoken to. It holds no secret, only where to find one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Access {
    /// What protects the link, if the plant file says.
    pub mode: Option<SecurityMode>,
    /// The policy, if not the strongest that the server offers.
    pub policy: Option<SecurityPolicy>,
    /// The folder of certificates.
    pub certificates: PathBuf,
    /// Whether the module's trusted certificate is taken outside its dates too.
    pub allow_expired: bool,
    /// Who logs in; `None` is anonymous.
    pub login: Option<Login>,
    /// How the module departs from the standard, if its MTP is not to decide.
    pub profile: Option<Profile>,
}

/// What protects a link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SecurityMode {
    /// Nothing.
    None,
    /// Messages are signed.
    Sign,
    /// Messages are signed and encrypted.
    Encrypt,
}

/// An OPC UA security policy.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SecurityPolicy {
    /// `Basic256Sha256`
    Basic256Sha256,
    /// `Aes128_Sha256_RsaOaep`
    Aes128,
    /// `Aes256_Sha256_RsaPss`
    Aes256,
}

/// Who logs in to a module's server.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Login {
    /// A user, and the environment variable with the password.
    PasswordInVariable(String, String),
    /// A user, and the file with the password.
    PasswordInFile(String, PathBuf),
    /// A certificate, and its private key.
    Certificate(PathBuf, PathBuf),
}

/// A named set of departures from the standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    /// None.
    Standard,
    /// Those of the MTPPy library.
    Mtppy,
}

impl Access {
    pub(super) fn read(module: &Fields<'_>, paths: &mut Paths, report: &mut Report) -> Self {
        let profiles = [("standard", Profile::Standard), ("mtppy", Profile::Mtppy)];
        let mut access = Self {
            mode: None,
            policy: None,
            certificates: paths.folder.join("pki"),
            allow_expired: false,
            login: None,
            profile: module.get("profile").and_then(|node| node.keyword(&profiles, report)),
        };
        match module.get("security") {
            Some(node) if node.is_map() => access.read_security(node, paths, report),
            Some(node) => access.mode = mode(node, report),
            None => {}
        }
        access
    }

    fn read_security(&mut self, node: &Node, paths: &mut Paths, report: &mut Report) {
        // Ahead of the other keys, and without its value: the plant file goes into each batch's record.
        let mut keys = node.entries("`security`", report).unwrap_or_default().iter().map(|entry| &entry.0);
        if let Some(key) = keys.find(|key| key.value.eq_ignore_ascii_case("password")) {
            report
                .error(Code::UnknownKey, &key.origin, "a password does not belong in the plant file")
                .help("name a variable with `password_env`, or a file with `password_file`");
            return;
        }
        let Some(fields) = Fields::of(node, "`security`", KEYS, report) else { return };
        self.mode = fields.require("mode", report).and_then(|node| mode(node, report));
        if self.mode == Some(SecurityMode::None) {
            for key in ["policy", "certificates", "allow_expired"] {
                fields.forbid(key, "mode: none", report);
            }
        }
        let policies = [
            ("Basic256Sha256", SecurityPolicy::Basic256Sha256),
            ("Aes128_Sha256_RsaOaep", SecurityPolicy::Aes128),
            ("Aes256_Sha256_RsaPss", SecurityPolicy::Aes256),
        ];
        self.policy = fields.get("policy").and_then(|node| node.keyword(&policies, report));
        if let Some(folder) = fields.text("certificates", report) {
            self.certificates = paths.resolve(folder);
        }
        let answers = [("true", true), ("false", false)];
        self.allow_expired =
            fields.get("allow_expired").and_then(|node| node.keyword(&answers, report)) == Some(true);
        self.login = login(&fields, paths, report);
    }
}

fn mode(node: &Node, report: &mut Report) -> Option<SecurityMode> {
    let modes =
        [("encrypt", SecurityMode::Encrypt), ("sign", SecurityMode::Sign), ("none", SecurityMode::None)];
    node.keyword(&modes, report)
}

fn login(fields: &Fields<'_>, paths: &mut Paths, report: &mut Report) -> Option<Login> {
    let text = |key: &str, report: &mut Report| {
        fields.require(key, report)?.text(&format!("a text for `{key}`"), report)
    };
    let has = |keys: &[&str]| keys.iter().any(|key| fields.get(key).is_some());
    if has(&["user", "password_env", "password_file"]) {
        ["user_certificate", "user_key"].iter().for_each(|key| fields.forbid(key, "user", report));
        let user = text("user", report)?.value.clone();
        Some(match fields.one_of(&["password_env", "password_file"], report)?.0 {
            key @ "password_env" => Login::PasswordInVariable(user, text(key, report)?.value.clone()),
            key => Login::PasswordInFile(user, paths.resolve(text(key, report)?)),
        })
    } else if has(&["user_certificate", "user_key"]) {
        let certificate = paths.resolve(text("user_certificate", report)?);
        Some(Login::Certificate(certificate, paths.resolve(text("user_key", report)?)))
    } else {
        None
    }
}
