//! A module's `security` and `profile`.

use std::path::Path;

use polgate_project::{Diagnostics, Login, Profile, Project, SecurityMode, SecurityPolicy};

fn load(keys: &str) -> Result<Project, Diagnostics> {
    Project::from_text(
        "site/plant.yaml",
        &format!("version: 1\nmodules:\n  M: {{services: {{S: continuous}}, {keys}}}\n"),
    )
}

#[test]
fn security_is_a_word_or_a_map() {
    let access = |keys| load(keys).unwrap().modules.remove(0).access;
    assert_eq!((access("").mode, access("security: none").mode), (None, Some(SecurityMode::None)));
    assert_eq!(access("security: encrypt").certificates, Path::new("site/pki"));
    assert_eq!(access("profile: MTPPy").profile, Some(Profile::Mtppy));
    let whole = access(
        "security: {mode: sign, policy: Aes256_Sha256_RsaPss, allow_expired: true, user: pol, password_file: secret}",
    );
    assert_eq!((whole.mode, whole.policy), (Some(SecurityMode::Sign), Some(SecurityPolicy::Aes256)));
    assert_eq!(
        (whole.allow_expired, whole.login),
        (true, Some(Login::PasswordInFile("pol".into(), "site/secret".into())))
    );
}

#[test]
fn mistakes_are_named() {
    for (security, message) in [
        ("yes", "expected `encrypt` or `sign` or `none`"),
        ("{user: pol, password_env: P}", "needs `mode`"),
        ("{mode: encrypt, user: pol}", "needs one of password_env, password_file"),
        ("{mode: encrypt, password_env: P}", "needs `user`"),
        ("{mode: encrypt, user: pol, password: hunter2}", "a password does not belong in the plant file"),
        ("{mode: encrypt, policy: Basic128Rsa15}", "found `Basic128Rsa15`"),
        ("{mode: encrypt, user_certificate: me.der}", "needs `user_key`"),
        ("{mode: none, allow_expired: true}", "does not go with `mode: none`"),
    ] {
        let errors = load(&format!("security: {security}")).unwrap_err().errors;
        assert!(errors.len() == 1 && errors[0].message.contains(message), "{security}: {errors:?}");
    }
}

#[test]
fn a_plant_pointed_at_the_simulator_drops_its_security() {
    let project = load("security: {mode: encrypt, user: pol, password_env: P}").unwrap();
    let text = project.with_endpoints(&["opc.tcp://127.0.0.1:1".into()]).unwrap();
    assert_eq!(Project::from_text("out.yaml", &text).unwrap().modules[0].access.mode, None);
}
