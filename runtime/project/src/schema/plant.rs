//! The schema of the plant file.

use super::shape::{
    Key, Shape, defined, description, duration, map, nothing, switch, text, value_kind, version, window, word,
};

pub(super) fn file() -> Shape {
    let never = map([("when", text(), "The condition"), reason()]).needs(&["when"]);
    map([
        version(),
        ("name", text(), "The plant's name; by default the file's"),
        description(),
        ("modules", module().by_name(), "The modules, by name"),
        ("conditions", text().by_name(), "Names for conditions, for this file and for recipes"),
        ("dependencies", dependency().list(), "Rules on commands"),
        ("never", text().or(never).list(), "Conditions that no recipe may bring about"),
        ("uses", text().several().by_name(), "For each Module.Service, the equipment that it holds alone"),
        ("connections", connection().list(), "Pipes between modules, and what has to agree across them"),
        (
            "routes",
            carrier("A signal", "The inputs that get it").list(),
            "Process values that the runtime carries",
        ),
        (
            "wires",
            carrier("An outgoing dependency", "Incoming dependencies").list(),
            "Dependencies that join two MTPs",
        ),
        (
            "durations",
            duration().or(map(window())).or_by_state().by_name(),
            "For Module.Service, its time in Execute or in each state",
        ),
        ("plugins", plugin().list(), "Vendors' rules, as WebAssembly components"),
        ("settings", settings().or(nothing()), "How the runtime treats this plant"),
    ])
    .needs(&["version", "modules"])
    .defining("values", values())
}

fn reason() -> Key {
    ("reason", text(), "Why; it is shown wherever this holds something up")
}

fn module() -> Shape {
    let ending = || word(&["self-completing", "continuous"]);
    let procedure = map([
        ("kind", ending(), "Whether it ends by itself"),
        ("parameters", defined("values"), "Its parameters"),
    ]);
    let service = ending().or(ending().or(procedure.needs(&["kind"])).by_name());
    map([
        ("mtp", text(), "Its MTP file, relative to this one"),
        ("endpoint", text(), "opc.tcp://HOST:PORT, in place of the MTP's"),
        ("security", security(), "What protects its link; needed for any endpoint beyond this computer"),
        (
            "profile",
            word(&["standard", "mtppy"]),
            "How it departs from the standard, if its MTP is not to decide",
        ),
        description(),
        (
            "services",
            service.by_name(),
            "Without an MTP: its services, each with its procedures, the default first",
        ),
        ("signals", defined("values"), "Without an MTP: what it measures"),
        ("inputs", defined("values"), "Without an MTP: the process values that it reads"),
    ])
    .or(nothing())
}

fn values() -> Shape {
    let value = map([
        ("kind", value_kind(), "By default analog"),
        ("unit", text(), "Such as l, bar or °C"),
        ("min", text(), "The least value"),
        ("max", text(), "The greatest value"),
    ]);
    text().list().or(value_kind().or(value).or(nothing()).by_name())
}

fn security() -> Shape {
    let mode = || word(&["encrypt", "sign", "none"]);
    let policy = word(&["Aes256_Sha256_RsaPss", "Basic256Sha256", "Aes128_Sha256_RsaOaep"]);
    let whole = map([
        ("mode", mode(), "What protects the link"),
        ("policy", policy, "By default the strongest that the server offers"),
        ("certificates", text(), "The folder of certificates; by default pki"),
        ("allow_expired", switch(), "Take this module's trusted certificate outside its dates"),
        ("user", text(), "The name to log in with"),
        ("password_env", text(), "The environment variable that holds the password"),
        ("password_file", text(), "The file that holds the password"),
        ("user_certificate", text(), "The certificate to log in with, in DER or PEM"),
        ("user_key", text(), "Its RSA key, in PEM"),
    ]);
    mode().or(whole.needs(&["mode"]).only_beside("user", &["password_env", "password_file"]))
}

fn dependency() -> Shape {
    let commands = || text().several();
    map([
        ("enable", commands(), "Module.Service.Command is accepted only while `when` holds"),
        ("disable", commands(), "Module.Service.Command is not accepted while `when` holds"),
        ("sync", commands(), "Module.Service.Command follows the command in `with`"),
        ("force", commands(), "Module.Service.Command is given once `when` has come true"),
        ("invoke", commands(), "Like force, and the source service waits for it; by a module only"),
        ("when", text(), "A condition, such as Module.Service is Execute"),
        ("with", commands(), "The command that a sync follows"),
        ("enforced_by", word(&["runtime", "module"]), "Who makes it true; by default the runtime"),
        reason(),
    ])
    .needs_one_of(&["enable", "disable", "sync", "force", "invoke"])
    .only_beside("when", &["enable", "disable", "force", "invoke"])
    .only_beside("with", &["sync"])
}

fn connection() -> Shape {
    let band = map([
        ("from", text(), "A signal of the module upstream"),
        ("to", text(), "A signal of the module downstream"),
        ("within", text(), "How far they may differ either way, such as 2 K"),
        ("above", text(), "How far the upstream one may lie above the other"),
        ("below", text(), "How far the upstream one may lie below the other"),
    ]);
    map([
        ("from", text(), "The module upstream"),
        ("to", text(), "The module downstream"),
        ("compare", band.needs(&["from", "to"]).several(), "Signals that have to agree"),
        ("guards", text().several(), "The services that start only while they do"),
        reason(),
    ])
    .needs(&["from", "to"])
    .only_beside("compare", &["guards"])
    .only_beside("guards", &["compare"])
}

/// A route or a wire.
fn carrier(from: &'static str, to: &'static str) -> Shape {
    map([("from", text(), from), ("to", text().several(), to), reason()]).needs(&["from", "to"])
}

fn plugin() -> Shape {
    map([
        ("path", text(), "Its .wasm file, relative to this one"),
        ("sha256", text(), "The file's digest, which running a batch needs"),
        ("modules", text().list(), "The modules that it gives rules for"),
        ("may_name", text().list(), "Other modules that its rules may name"),
        ("settings", text().list().by_name(), "Its settings, as `polgate plugin inspect` lists them"),
        ("assumptions", switch(), "Whether its reductions may rest on assumptions"),
    ])
    .needs(&["path", "modules"])
}

fn settings() -> Shape {
    map([
        ("command_timeout", duration(), "How long a module may take over each part of a handshake"),
        (
            "patience",
            duration(),
            "How long a batch waits for a module that is out of reach or withholds a command",
        ),
        ("connect_timeout", duration(), "How long a module may take to give a session"),
        (
            "request_timeout",
            duration(),
            "How long a module may leave a request unanswered before its link counts as lost",
        ),
        ("auto_resume", switch(), "Whether a batch that holds for a lost link goes on when the link is back"),
    ])
}
