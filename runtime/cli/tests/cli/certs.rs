//! `polgate certs`, against a server on asyncua.

use polgate_testkit::Peer;
use tokio::net::TcpSocket;

use crate::support::{Folder, Ran};

fn plant(folder: &Folder, endpoint: &str, security: &str) {
    let module = format!("{{services: {{Stir: continuous}}, endpoint: '{endpoint}', {security}}}");
    // A login is a dozen RSA operations, which a test build on a busy machine may not get through in 8 s.
    let settings = "{connect_timeout: 2 min, request_timeout: 1 min}";
    folder.write("plant.yaml", format!("version: 1\nmodules:\n  M: {module}\nsettings: {settings}\n"));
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
        // A dump of the messages that open a channel would give its keys away. They begin with OPN.
        for secret in [password.trim(), bytes.trim_matches(['[', ']']), "keys =", "4f 50 4e"] {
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

    // The peer's own port could go to another test's server. This one is ours, and refuses connections.
    let closed = TcpSocket::new_v4().unwrap();
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    plant(&folder, &format!("opc.tcp://{}", closed.local_addr().unwrap()), "security: encrypt");
    diagnose(&[]).exits(4).says("cannot be reached");
}

#[test]
fn a_silent_server_is_given_the_time_that_the_plant_file_says() {
    let (folder, server) = (Folder::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let module =
        format!("{{services: {{Stir: continuous}}, endpoint: 'opc.tcp://{}'}}", server.local_addr().unwrap());
    folder.write(
        "plant.yaml",
        format!("version: 1\nmodules: {{M: {module}}}\nsettings: {{connect_timeout: 0.3s}}"),
    );
    folder.run(&["certs", "diagnose", "plant.yaml"]).exits(4).says("did not answer within 300ms");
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
