//! `polgate certs`, against a server on asyncua.

use polgate_testkit::Peer;

use crate::support::{Folder, Ran};

fn plant(folder: &Folder, endpoint: &str, security: &str) {
    let module = format!("{{services: {{Stir: continuous}}, endpoint: '{endpoint}', {security}}}");
    folder.write("plant.yaml", format!("version: 1\nmodules:\n  M: {module}\n"));
}

#[test]
fn a_server_is_diagnosed_trusted_and_listed_and_no_secret_is_shown() {
    let folder = Folder::new();
    let Some(peer) = Peer::secured(folder.path(), &[]) else { return };
    plant(&folder, &peer.endpoint(), "security: {mode: encrypt, user: operator, password_env: PASSWORD}");
    let password = std::fs::read_to_string(folder.path().join("password")).unwrap();
    let diagnose = |flags: &[&str]| {
        let mut command = folder.command(&[&["certs", "diagnose", "plant.yaml"], flags].concat());
        let ran =
            Ran::from(command.env("PASSWORD", password.trim()).env("POLGATE_LOG", "trace").output().unwrap());
        let bytes = format!("{:?}", password.trim().as_bytes());
        for secret in [password.trim(), bytes.trim_matches(['[', ']']), "keys ="] {
            assert!(!ran.stdout.contains(secret) && !ran.stderr.contains(secret), "{secret} is shown");
        }
        ran
    };
    let untrusted = diagnose(&["--json"]).exits(1).says("is not trusted").json();
    let digest = untrusted["modules"][0]["certificates"][0]["sha1"].as_str().unwrap().to_uppercase();

    folder.run(&["certs", "trust", "plant.yaml", "M"]).exits(2);
    folder
        .run(&["certs", "trust", "plant.yaml", "M", "--fingerprint", &digest[..20]])
        .exits(1)
        .says("nothing is trusted");
    folder.run(&["certs", "list", "plant.yaml"]).exits(0).says("M: security encrypt, 0 trusted");
    folder.run(&["certs", "trust", "plant.yaml", "M", "--fingerprint", &digest]).exits(0);
    folder.run(&["certs", "trust", "plant.yaml", "M", "--file", "server.der"]).exits(0);
    folder.run(&["certs", "list", "plant.yaml"]).exits(0).says("1 trusted").says(&digest.to_lowercase());
    diagnose(&[]).exits(0).says("offers encrypt with policy Aes256_Sha256_RsaPss").says("ok: logged in");
    drop(peer);
    diagnose(&[]).exits(4).says("cannot be reached");
}

#[test]
fn bad_input_is_named_and_nothing_is_made() {
    let folder = Folder::new();
    plant(&folder, "opc.tcp://127.0.0.1:1", "");
    folder.run(&["certs", "diagnose", "plant.yaml", "N"]).exits(2).says("no module `N`; it has M");
    folder
        .run(&["certs", "trust", "plant.yaml", "M", "--file", "plant.yaml"])
        .exits(2)
        .says("not a certificate");
    folder.run(&["certs", "list", "plant.yaml"]).exits(0).says("M: security unstated");
    assert!(!folder.path().join("pki").exists());
}
