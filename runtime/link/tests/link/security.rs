//! Secured links to a server on asyncua.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use polgate_link::{
    Certificate, Certificates, Config, Error, Event, Policy, Protection, Secret, Secured, SecurityError,
    User, offers,
};
use polgate_model::{Command, State, Value};
use polgate_mtp::{Edition, Module, ProcedureSpec, ServiceSpec, ValueSpec};
use polgate_testkit::Peer;
use tempfile::TempDir;

use crate::bench::Watched;

struct Site {
    peer: Peer,
    folder: TempDir,
}

impl Site {
    fn new(flags: &[&str]) -> Option<Self> {
        let folder = tempfile::tempdir().unwrap();
        Some(Self { peer: Peer::secured(folder.path(), flags)?, folder })
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    fn certificates(&self) -> Certificates {
        Certificates::at(self.path().join("pki"))
    }

    fn trust_for(&self, module: &str) {
        self.certificates()
            .trust(module, &Certificate::read(&self.path().join("server.der")).unwrap())
            .unwrap();
    }

    fn config(&self, terms: impl FnOnce(&mut Secured)) -> Config {
        let stir = ServiceSpec::new("Stir").procedure(ProcedureSpec::continuous("Stir"));
        let module =
            Module::builder("M", Edition::Standard2022).service(stir).signal(ValueSpec::analog("Renewals"));
        let mut config = Config::new("M", self.peer.endpoint().parse().unwrap(), Arc::new(module.build()));
        let mut secured = Secured::new(self.certificates());
        terms(&mut secured);
        config.security.protection = Protection::Secured(secured);
        config.security.user = Some(User::Password {
            name: "operator".into(),
            password: Secret::File(self.path().join("password")),
        });
        config.signals = vec![0];
        config.timeouts.connect = Duration::from_secs(120);
        config.timeouts.request = Duration::from_secs(60);
        config.timeouts.handshake = Duration::from_secs(60);
        config
    }
}

async fn refusal(config: Config) -> SecurityError {
    match Watched::connect(config).await.err() {
        Some(Error::Security { cause, .. }) => cause,
        other => panic!("{other:?}"),
    }
}

#[tokio::test]
async fn every_policy_works_signed_and_encrypted_with_a_server_that_sends_a_chain() {
    let Some(site) = Site::new(&["--chain"]) else { return };
    site.trust_for("M");
    for policy in [Policy::Basic256Sha256, Policy::Aes128Sha256RsaOaep, Policy::Aes256Sha256RsaPss] {
        for encrypt in [false, true] {
            let config = site.config(|secured| (secured.policy, secured.encrypt) = (Some(policy), encrypt));
            let watched = Watched::connect(config)
                .await
                .unwrap_or_else(|error| panic!("{policy:?} {encrypt}: {error}"));
            assert_eq!(watched.states(0), [State::Idle]);
            watched.link.close().await;
        }
    }
}

#[tokio::test]
async fn an_encrypted_link_with_a_user_lasts_across_renewals_on_a_clock_that_is_off() {
    let Some(site) = Site::new(&["--clock-behind"]) else { return };
    site.trust_for("M");
    let mut config = site.config(|_| {});
    config.timeouts.channel = Duration::from_secs(5);
    let watched = Watched::connect(config).await.unwrap();
    watched.next(|event| matches!(event, Event::ClockSkew { seconds: -7230..=-7170 })).await;
    watched.command(Command::Start, State::Execute).await;
    watched.next(|event| matches!(event, Event::Signal { value: Some(Value::Number(2.0..)), .. })).await;
    watched.command(Command::Complete, State::Completed).await;
    assert!(
        !watched.events().iter().any(|event| matches!(event, Event::Down { .. })),
        "{:#?}",
        watched.events()
    );
    assert_eq!(
        watched.states(0),
        [State::Idle, State::Starting, State::Execute, State::Completing, State::Completed]
    );
}

#[tokio::test]
async fn only_a_server_trusted_for_this_module_and_a_known_user_get_through() {
    let Some(site) = Site::new(&[]) else { return };
    let shown = offers(&site.config(|_| {})).await.unwrap().remove(0).certificate.unwrap();
    assert_eq!(shown, Certificate::read(&site.path().join("server.der")).unwrap());
    site.trust_for("Another");
    let untrusted = SecurityError::Untrusted { module: "M".into(), fingerprint: shown.fingerprint };
    assert_eq!(refusal(site.config(|_| {})).await, untrusted);
    site.trust_for("M");

    let as_user = |user| {
        let mut config = site.config(|_| {});
        config.security.user = user;
        config
    };
    let mut plain = as_user(None);
    plain.security.protection = Protection::Unsecured;
    assert!(matches!(refusal(plain).await, SecurityError::NotOffered { .. }));
    assert!(matches!(refusal(as_user(None)).await, SecurityError::NotOffered { .. }));
    let from = |variable: &str| {
        Some(User::Password { name: "operator".into(), password: Secret::Environment(variable.into()) })
    };
    assert!(matches!(refusal(as_user(from("POLGATE_TEST_UNSET"))).await, SecurityError::NoSecret { .. }));
    assert!(matches!(refusal(as_user(from("PATH"))).await, SecurityError::UserRefused { .. }));
    let holder =
        User::Certificate { certificate: site.path().join("user.der"), key: site.path().join("user.pem") };
    Watched::connect(as_user(Some(holder))).await.unwrap().command(Command::Start, State::Execute).await;
}

#[tokio::test]
async fn an_expired_certificate_needs_an_exception_which_waives_nothing_else() {
    let Some(site) = Site::new(&["--expired"]) else { return };
    let excepted = || site.config(|secured| secured.allow_expired = true);
    assert!(matches!(refusal(excepted()).await, SecurityError::Untrusted { .. }));
    site.trust_for("M");
    assert!(matches!(refusal(site.config(|_| {})).await, SecurityError::OutOfDate { .. }));
    Watched::connect(excepted()).await.unwrap();

    let Some(site) = Site::new(&["--expired", "--other-uri"]) else { return };
    site.trust_for("M");
    let refused = refusal(site.config(|secured| secured.allow_expired = true)).await;
    assert!(matches!(refused, SecurityError::OtherApplication { .. }), "{refused}");
}

#[tokio::test]
async fn a_server_that_does_not_trust_us_is_told_apart() {
    let Some(site) = Site::new(&["--distrust"]) else { return };
    site.trust_for("M");
    let refused = refusal(site.config(|_| {})).await;
    assert!(matches!(refused, SecurityError::ClientRefused { .. }), "{refused}");
}

#[tokio::test]
async fn a_trusted_certificate_without_its_key_gets_no_session() {
    let Some(site) = Site::new(&["--impostor"]) else { return };
    site.trust_for("M");
    let mut config = site.config(|_| {});
    assert!(!offers(&config).await.unwrap().is_empty());
    config.timeouts.connect = Duration::from_secs(10);
    assert!(Watched::connect(config).await.is_err());
}

#[test]
fn our_own_certificate_is_made_once_and_its_key_kept_private() {
    let folder = tempfile::tempdir().unwrap();
    let certificates = Certificates::at(folder.path());
    let own = certificates.own().unwrap();
    assert!(
        own.is_in_date() && own.application_uri.as_ref().is_some_and(|uri| uri.ends_with(":polgate")),
        "{own:?}"
    );
    assert_eq!(certificates.own().unwrap(), own);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&folder.path().join("private").metadata().unwrap()) & 0o077,
        0
    );
    let stored = certificates.trust("../M", &own).unwrap();
    assert!(stored.starts_with(folder.path().join("trusted/%2E%2E%2FM")), "{}", stored.display());
}
