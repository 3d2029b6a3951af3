//! An HTTP client that is not ours.

use std::io::{BufRead, BufReader};
use std::time::{Duration, Instant};

use serde_json::Value;
use ureq::http::{HeaderMap, Request, Response};

use crate::rig::PATIENCE;

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    url: String,
    headers: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub text: String,
}

impl Client {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(PATIENCE));
        Self { agent: config.build().into(), url: url.to_owned(), headers: Vec::new() }
            .with("content-type", "application/json")
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        let others = self.headers.iter().filter(|(other, _)| other != name).cloned();
        Self { headers: others.chain([(name.to_owned(), value.to_owned())]).collect(), ..self.clone() }
    }

    pub fn open(&self, method: &str, path: &str, body: &str) -> Response<ureq::Body> {
        let request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        match body {
            "" => self.agent.run(request.body(()).unwrap()),
            _ => self.agent.run(request.body(body).unwrap()),
        }
        .unwrap()
    }

    pub fn send(&self, method: &str, path: &str, body: &str) -> Reply {
        let (head, mut body) = self.open(method, path, body).into_parts();
        let is_endless = head.headers.get("content-type").is_some_and(|named| named == "text/event-stream");
        let text = if is_endless { String::new() } else { body.read_to_string().unwrap() };
        Reply { status: head.status.as_u16(), headers: head.headers, text }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: Value) -> Reply {
        self.send("POST", path, &body.to_string())
    }

    pub fn put(&self, path: &str, body: Value) -> Reply {
        self.send("PUT", path, &body.to_string())
    }

    /// What a route gives, once it is as wanted.
    #[track_caller]
    pub fn until(&self, path: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let began = Instant::now();
        loop {
            let answer = self.get(path).is(200);
            if is_wanted(&answer) {
                return answer;
            }
            assert!(began.elapsed() < PATIENCE, "{path} stays {answer:#}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Server-sent events, each with its name.
    pub fn events(&self, path: &str) -> impl Iterator<Item = (String, Value)> + use<> {
        let mut lines =
            BufReader::new(self.open("GET", path, "").into_body().into_reader()).lines().map(Result::unwrap);
        std::iter::from_fn(move || {
            let [name, data, _] = [lines.next()?, lines.next()?, lines.next()?];
            Some((
                name.strip_prefix("event: ").unwrap().into(),
                data.strip_prefix("data: ").unwrap().parse().unwrap(),
            ))
        })
    }
}

impl Reply {
    /// Its JSON, or null.
    #[track_caller]
    pub fn is(&self, status: u16) -> Value {
        assert_eq!(self.status, status, "{}", self.text);
        self.text.parse().unwrap_or_default()
    }

    #[track_caller]
    pub fn says(&self, status: u16, text: &str) {
        self.is(status);
        assert!(self.text.contains(text), "no `{text}` in {}", self.text);
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers[name].to_str().unwrap()
    }
}
