//! A small manifest written by hand, so that the reader is tested against more than our own writer.

use std::io::{Cursor, Write};

use polgate_mtp::Module;
use serde_json::Value;

/// An InternalElement whose ID is its name.
pub fn element(name: &str, class: &str, content: &str) -> String {
    format!(
        "<InternalElement Name='{name}' ID='{name}' RefBaseSystemUnitPath='Lib/{class}'>{content}</InternalElement>\n"
    )
}

/// Attributes from `Name=value` pairs. A value that begins with `#` is a link to an item.
pub fn attributes(pairs: &str) -> String {
    let attribute = |pair: &str| {
        let (name, value) = pair.split_once('=').unwrap();
        let kind = if value.starts_with('#') { " AttributeDataType='xs:IDREF'" } else { "" };
        format!("<Attribute Name='{name}'{kind}><Value>{value}</Value></Attribute>")
    };
    pairs.split_whitespace().map(attribute).collect()
}

pub fn plain(name: &str, class: &str, pairs: &str) -> String {
    element(name, class, &attributes(pairs))
}

/// A sound manifest of the later draft: services Fill (procedures Fast and Slow) and Mix (Run), the
/// signals Level, Count and Full, and the input Clear. `<!--Fill-->` and the like mark places to add to.
pub fn manifest() -> String {
    let assemblies = [
        ("FillControl", "ServiceControl", "RefID=fill StateCur=#1s CommandExt=#1c ProcedureExt=#1p"),
        ("MixControl", "ServiceControl", "RefID=mix StateCur=#2s CommandExt=#2c"),
        ("FastHealth", "HealthStateView", "RefID=fast"),
        ("SlowHealth", "HealthStateView", "RefID=slow"),
        ("RunHealth", "HealthStateView", "RefID=run"),
        ("Fill.Volume", "AnaServParam", "RefID=volume VExt=#volume VMin=1 VMax=20"),
        ("Level", "AnaView", "RefID=level V=#level"),
        ("Count", "DIntView", "RefID=count V=#count"),
        ("Full", "BinView", "RefID=full V=#full"),
        ("Clear", "BinProcessValueIn", "RefID=clear VExt=#clear"),
    ];
    let item = |id: &str| {
        let content = attributes(&format!("Identifier=plc.{} Namespace=urn:plc Access=3", &id[1..]));
        format!("<ExternalInterface Name='{id}' ID='{id}'>{content}</ExternalInterface>\n")
    };
    let links = assemblies
        .iter()
        .flat_map(|(.., pairs)| pairs.split([' ', '=']).filter(|word| word.starts_with('#')));
    let server = attributes("Endpoint=opc.tcp://127.0.0.1:4840") + &links.map(item).collect::<String>();
    let instances =
        assemblies.map(|(name, class, pairs)| plain(name, class, pairs)).concat() + "<!--Instances-->";
    let communication = element("Instances", "InstanceList", &instances)
        + &element("Sources", "SourceList", &(element("Server", "OPCUAServer", &server) + "<!--Sources-->"));
    let sets = element("Communication", "CommunicationSet", &communication)
        + &element("Set", "ServiceSet", "<!--Set-->");
    let procedure = |name: &str, id: u32, rest: &str| {
        let own = format!(
            "RefID={} ProcedureID={id} IsSelfCompleting=True IsDefault={}",
            name.to_lowercase(),
            2 - id
        );
        element(name, "ServiceProcedure", &format!("{}{rest}<!--{name}-->", attributes(&own)))
    };
    let fill = procedure("Fast", 1, &plain("Volume", "ProcedureParameter", "RefID=volume"))
        + &procedure("Slow", 2, "");
    let services = element("Fill", "Service", &format!("{}{fill}<!--Fill-->", attributes("RefID=fill")))
        + &element(
            "Mix",
            "Service",
            &format!("{}{}<!--Mix-->", attributes("RefID=mix"), procedure("Run", 1, "")),
        );
    let root = element("Rührer", "ModuleTypePackage", &(sets + "<!--Sets-->"));
    format!(
        "<?xml version='1.0'?>\n<CAEXFile SchemaVersion='2.15'><!--Header-->\n<InstanceHierarchy>{root}</InstanceHierarchy>\n\
         <InstanceHierarchy ID='main'>{services}<!--Services--></InstanceHierarchy><!--Hierarchies--></CAEXFile>"
    )
}

/// The text with one piece replaced, which must be there.
pub fn changed(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no {from}");
    text.replacen(from, to, 1)
}

/// The manifest with something added at each of these places.
pub fn with(additions: &[(&str, &str)]) -> String {
    additions
        .iter()
        .fold(manifest(), |text, (place, added)| changed(&text, &format!("<!--{place}-->"), added))
}

pub fn load(text: &str) -> Module {
    polgate_mtp::read_bytes("test.aml", text.as_bytes()).unwrap()
}

pub fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(1)))
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Asserts that two modules are the same apart from where in a file things stand, and says where not.
pub fn assert_same(left: &Module, right: &Module) {
    fn compare(left: &Value, right: &Value, path: &str) {
        match (left, right) {
            (Value::Object(left), Value::Object(right)) if left.keys().eq(right.keys()) => {
                for key in left.keys().filter(|key| !["line", "entry", "warnings"].contains(&key.as_str())) {
                    compare(&left[key], &right[key], &format!("{path}.{key}"));
                }
            }
            (Value::Array(left), Value::Array(right)) => {
                assert_eq!(left.len(), right.len(), "length of {path}");
                (0..left.len()).for_each(|at| compare(&left[at], &right[at], &format!("{path}[{at}]")));
            }
            _ => assert_eq!(left, right, "{path}"),
        }
    }
    compare(&serde_json::to_value(left).unwrap(), &serde_json::to_value(right).unwrap(), &left.name);
}
