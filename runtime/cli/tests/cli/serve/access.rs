//! Who may do what, and what others can do to them.

use std::io::Write;
use std::net::TcpStream;
use std::process::Command as Process;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use polgate_model::Command::{Abort, Start};
use polgate_testkit::{asyncua_python, jsonschema_python};
use serde_json::{Value, json};

use super::{Client, PASSWORD, Room, SERVE};
use crate::faults::DOSE;
use crate::rig::{Rig, eventually};
use crate::running::PLANT;
use crate::support::{Folder, Ran};

const ROLES: [&str; 3] = ["viewer", "operator", "engineer"];

/// All that a viewer may send but GET. None of it changes the plant or what is stored.
const HARMLESS: [&str; 3] = ["post /api/session", "delete /api/session", "post /api/check"];
const OPEN: [&str; 3] = ["get /api/openapi.json", "get /api/health", "post /api/session"];

/// Holds each answer against the schema that the description gives for it.
const JUDGE: &str = "
import json, jsonschema
description, answers = json.load(open('answers.json'))
for schema, answer in answers:
    jsonschema.validate(answer, {**schema, 'components': description['components']}, jsonschema.Draft202012Validator)
";

fn sample(route: &str) -> Value {
    let text = format!("version: 1\n{DOSE}");
    match route.rsplit('/').next().unwrap() {
        "session" => json!({ "user": "viewer", "password": PASSWORD }),
        "commands" => json!({ "command": "Reset" }),
        "answer" => json!({ "question": 1, "answer": 1 }),
        "{recipe}" => json!({ "text": text, "replaces": 1 }),
        "check" | "verify" | "dry-run" => json!({ "text": text }),
        "batches" => json!({ "recipe": "dose" }),
        "control" => json!({ "request": "pause" }),
        "confirm" => json!({ "question": "?" }),
        "settle" => json!({ "service": "A.Dose", "taken": true }),
        _ => panic!("{route} needs a sample body"),
    }
}

#[test]
fn every_route_in_the_description_keeps_to_its_role_and_its_schema() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    room.start("dose", DOSE);
    rig.runtime.block_on(rig.sim.end(polgate_model::ModuleId(1)));
    room.alarm("link");
    let (description, mut answers) = (room.stranger().get("/api/openapi.json").is(200), Vec::new());
    for (path, methods) in description["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let route = format!("{method} {path}");
            let least = ROLES.iter().position(|role| operation["x-role"] == *role);
            assert_eq!(least.is_none(), OPEN.contains(&&*route), "{route}");
            assert!(method == "get" || least > Some(0) || HARMLESS.contains(&&*route), "{route}");
            let names = [
                ("{module}", "A"),
                ("{service}", "A.Dose"),
                ("{recipe}", "dose"),
                ("{batch}", "1"),
                ("{alarm}", "1"),
            ];
            let address = names
                .iter()
                .fold(path.replace("trends", "trends?signal=A.Pressure"), |path, (name, value)| {
                    path.replace(name, value)
                });
            let body = operation.get("requestBody").map(|_| sample(path).to_string()).unwrap_or_default();
            let forged = room.stranger().with("authorization", "Bearer polgate_0");
            let users = ROLES.iter().enumerate().map(|(rank, role)| (Some(rank), room.user(role)));
            for (rank, client) in [(None, room.stranger()), (None, forged)].into_iter().chain(users) {
                let reply = client.send(&method.to_uppercase(), &address, &body);
                let expected: &[u16] = match rank {
                    _ if rank >= least => {
                        if method == "get" {
                            &[200]
                        } else {
                            &[200, 204, 409]
                        }
                    }
                    None => &[401],
                    Some(_) => &[403],
                };
                assert!(expected.contains(&reply.status), "{route} as {rank:?}: {reply:?}");
                let responses = &operation["responses"];
                let described =
                    &responses[if reply.status < 300 { reply.status.to_string() } else { "default".into() }];
                assert!(described.is_object(), "{route} does not describe {}", reply.status);
                answers.extend(
                    described
                        .pointer("/content/application~1json/schema")
                        .map(|schema| (schema, reply.is(reply.status))),
                );
            }
        }
    }
    assert!(answers.len() > 120, "{}", answers.len());
    let Some(python) = jsonschema_python() else { return };
    rig.folder.write("answers.json", json!([description, answers]).to_string());
    Ran::from(Process::new(python).args(["-c", JUDGE]).current_dir(rig.folder.path()).output().unwrap())
        .exits(0);
}

fn sign_in(room: &Room, user: &str, password: &str) -> Client {
    let reply = room.stranger().post("/api/session", json!({ "user": user, "password": password }));
    assert_eq!(reply.is(200)["user"], user);
    let (cookie, attributes) = reply.header("set-cookie").split_once(';').unwrap();
    assert!(attributes.contains("HttpOnly") && attributes.contains("SameSite=Strict"));
    room.stranger().with("cookie", cookie)
}

fn user(rig: &Rig, arguments: &[&str], typed: &str) -> Ran {
    let mut process = rig.spawn(&[&["user"], arguments, &["--data", "data"]].concat());
    if !typed.is_empty() {
        process.types(typed);
    }
    process.finish()
}

#[test]
fn changes_to_users_act_at_once_and_no_secret_is_stored() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let (name, add) = ("Schicht Ö <b>", ["add", "Schicht Ö <b>", "--role", "operator"]);
    user(&rig, &add, "short").exits(2).says("at least 8");
    for impostor in ["Polgate serve", "operator\u{200b}", " operator"] {
        user(&rig, &["add", impostor, "--role", "viewer"], PASSWORD).exits(2);
    }
    user(&rig, &add, "first password\r").exits(0);
    user(&rig, &add, "other password").exits(2).says("already");
    let token = user(&rig, &["token", name], "").exits(0).stdout;
    let (browser, script) = (
        sign_in(&room, name, "first password"),
        room.stranger().with("authorization", &format!("Bearer {}", token.trim())),
    );
    room.logs(name, "signs in");
    let stored = std::fs::read_to_string(rig.folder.path().join("data/users.json")).unwrap();
    assert!(
        stored.contains("$argon2id$") && !stored.contains("first password") && !stored.contains(token.trim())
    );

    user(&rig, &["role", name, "viewer"], "").exits(0);
    assert_eq!(browser.get("/api/session").is(200)["role"], "viewer");
    let events = browser.events("/api/events");
    user(&rig, &["passwd", name], "second password").exits(0);
    events.for_each(drop);
    browser.get("/api/session").is(401);
    script.get("/api/session").is(200);
    user(&rig, &["token", name, "--revoke"], "").exits(0);
    script.get("/api/session").is(401);

    let [left, stays] = [(); 2].map(|()| sign_in(&room, name, "second password"));
    left.send("DELETE", "/api/session", "").is(204);
    left.get("/api/session").is(401);
    let intact = std::fs::read(rig.folder.path().join("data/users.json")).unwrap();
    rig.folder.write("data/users.json", "{\"format\": 2}");
    stays.get("/api/session").is(200);
    user(&rig, &["list"], "").exits(2).says("users.json: it has format version 2");
    rig.folder.write("data/users.json", intact);
    user(&rig, &["remove", name], "").exits(0);
    stays.get("/api/session").is(401);
    assert_eq!(user(&rig, &["list", "--json"], "").exits(0).json()["users"].as_array().unwrap().len(), 3);
}

#[test]
fn guessing_is_slowed_and_locks_out_nobody_else() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let signed_in = sign_in(&room, "operator", PASSWORD);
    let guess = |user| room.stranger().post("/api/session", json!({ "user": user, "password": "a guess" }));
    assert_eq!(guess("nobody").text, guess("operator").text);
    let refused = (0..20).map(|_| guess("operator")).find(|reply| reply.status != 401).unwrap();
    refused.says(429, "try again in");
    assert!(refused.header("retry-after").parse::<u8>().is_ok());
    signed_in.get("/api/state").is(200);
    sign_in(&room, "engineer", PASSWORD);
}

#[test]
fn other_sites_other_hosts_and_odd_bodies_are_refused() {
    let rig = Rig::new(PLANT, "");
    let room = Room::of(&rig, rig.spawn(&[SERVE, &["--host", "plant.test"]].concat()));
    let (browser, draft) = (sign_in(&room, "engineer", PASSWORD), json!({ "text": "" }));
    for (name, value, status) in [
        ("origin", "http://127.0.0.1:1", 403),
        ("origin", "null", 403),
        ("sec-fetch-site", "same-site", 403),
        ("host", "rebound.test", 403),
        ("host", "127.0.0.1.rebound.test", 403),
        ("content-type", "text/plain", 415),
    ] {
        browser.with(name, value).put("/api/recipes/a", draft.clone()).is(status);
    }
    browser.with("host", "rebound.test").get("/").says(403, "--host");
    browser.send("PUT", "/api/recipes/a", "{\"text\": ").says(400, "line 1");
    browser.put("/api/recipes/a", json!({ "test": "" })).says(400, "unknown field `test`");
    room.stranger().post("/api/session", json!({ "user": "a".repeat(5000) })).is(413);
    browser.put("/api/recipes/a", json!({ "text": "a".repeat(4 << 20) })).is(413);
    browser.send("DELETE", "/api/recipes/a", "").says(405, "error");
    browser.get("/../Cargo.toml").is(404);
    assert_eq!(browser.get("/api/recipes").is(200), json!([]));
    browser
        .with("host", "Plant.test:443")
        .with("origin", "https://plant.test:443")
        .put("/api/recipes/a", draft)
        .is(200);
    let page = room.stranger().with("sec-fetch-site", "cross-site").get("/");
    page.says(200, "<title>Polgate");
    assert!(page.header("content-security-policy").contains("frame-ancestors 'none'"));
}

#[test]
fn a_wrong_setting_is_refused_before_anything_is_opened() {
    let folder = Folder::new();
    folder.write("live.yaml", format!("version: 1{PLANT}"));
    let serve = |more: &[&str]| folder.run(&[&SERVE[..4], more].concat()).exits(2);
    serve(&["--listen", "0.0.0.0:0"]).says("--tls-cert");
    serve(&["--tls-cert", "live.yaml", "--tls-key", "live.yaml"]).says("live.yaml: it holds no certificate");
    assert!(!folder.path().join("data").exists());
    serve(&SERVE[4..]).says("A has no endpoint");
}

const CERTIFY: &str = "
from datetime import datetime
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization as s
from cryptography.hazmat.primitives.asymmetric import ec
key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string('CN=localhost')
made = x509.CertificateBuilder(name, name, key.public_key(), 1, datetime(2020, 1, 1), datetime(2099, 1, 1))
made = made.add_extension(x509.SubjectAlternativeName([x509.DNSName('localhost')]), False).sign(key, hashes.SHA256())
open('cert.pem', 'wb').write(made.public_bytes(s.Encoding.PEM))
open('key.pem', 'wb').write(key.private_bytes(s.Encoding.PEM, s.PrivateFormat.PKCS8, s.NoEncryption()))
";

const SIGN_IN: &str = "
import http.client, ssl, sys
server = http.client.HTTPSConnection('localhost', int(sys.argv[1]), context=ssl.create_default_context(cafile='cert.pem'))
server.request('POST', '/api/session', sys.argv[2], {'content-type': 'application/json'})
print(server.getresponse().getheader('set-cookie'))
";

#[test]
fn a_client_on_another_tls_stack_signs_in() {
    let (Some(python), rig) = (asyncua_python(), Rig::new(PLANT, "")) else { return };
    let run = |script: &[&str]| {
        Ran::from(
            Process::new(&python).arg("-c").args(script).current_dir(rig.folder.path()).output().unwrap(),
        )
        .exits(0)
    };
    run(&[CERTIFY]);
    let room =
        Room::of(&rig, rig.spawn(&[SERVE, &["--tls-cert", "cert.pem", "--tls-key", "key.pem"]].concat()));
    run(&[SIGN_IN, room.url.strip_prefix("https://127.0.0.1:").unwrap(), &sample("/session").to_string()])
        .says("; Secure");
}

#[test]
fn an_operator_aborts_through_a_flood_and_past_clients_that_stall() {
    let rig = Rig::new(PLANT, "");
    let room = Room::open(&rig);
    let batch = room.start("dose", DOSE);
    room.reaches("A.Dose", "Execute");
    let (address, viewer, operator) =
        (room.url.strip_prefix("http://").unwrap(), room.user("viewer"), room.user("operator"));
    let stall = |sent: &str| {
        TcpStream::connect(address).inspect(|mut stream| drop(stream.write_all(sent.as_bytes()))).unwrap()
    };
    let half_a_body = "POST /api/session HTTP/1.1\r\nhost: localhost\r\ncontent-length: 99\r\n\r\n{";
    let _stalled: Vec<_> =
        ["", "GET /api/st", half_a_body].iter().cycle().take(330).map(|sent| stall(sent)).collect();
    let _unread: Vec<_> = (0..80).map(|_| viewer.open("GET", "/api/events", "")).collect();
    let (is_over, sent) = (AtomicBool::new(false), AtomicUsize::new(0));
    std::thread::scope(|threads| {
        let flood = |route: &str| {
            while !is_over.load(Ordering::Relaxed) && sent.load(Ordering::Relaxed) < 10_000 {
                let body =
                    json!({ "user": sent.fetch_add(1, Ordering::Relaxed).to_string(), "password": "" })
                        .to_string();
                let head = format!(
                    "host: localhost\r\ncontent-type: application/json\r\ncontent-length: {}",
                    body.len()
                );
                let mut stream = stall(&format!(
                    "POST /api/{route} HTTP/1.1\r\n{head}\r\nconnection: close\r\n\r\n{body}"
                ));
                std::io::copy(&mut stream, &mut std::io::sink()).ok();
            }
        };
        for route in ["session", "batches"].repeat(4) {
            threads.spawn(move || flood(route));
        }
        eventually(|| sent.load(Ordering::Relaxed) > 200);
        operator.post(&format!("{batch}/control"), json!({ "request": "abort" })).is(204);
        eventually(|| rig.taken("A.Dose") == [Start, Abort]);
        is_over.store(true, Ordering::Relaxed);
    });
    let metrics = viewer.get("/api/metrics").text;
    let open =
        metrics.lines().find_map(|line| line.strip_prefix("polgate_http_connections ")?.parse::<u32>().ok());
    assert!(open.unwrap() < 340, "{metrics}");
}
