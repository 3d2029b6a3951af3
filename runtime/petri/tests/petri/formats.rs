//! PNML in its spellings and its faults, and names as text in every format.

use polgate_petri::{ArcKind, Budget, Formula, Net, PlainNet, Transition, Unit};

fn read(body: &str) -> Result<PlainNet, String> {
    let nodes = r#"<place id="p"/><transition id="t"/>"#;
    let file = format!("<pnml><net id=\"n\"><page id=\"g\">{nodes}\n{body}</page></net></pnml>");
    PlainNet::from_pnml(file.as_bytes()).map_err(|error| error.to_string())
}

#[test]
fn every_spelling_of_an_arc_is_understood() {
    let arc = |attributes: &str, inner: &str| {
        format!(r#"<arc id="a" source="p" target="t" {attributes}>{inner}</arc>"#)
    };
    let spellings = [
        (arc("", r#"<type value="inhibitor"/>"#), ArcKind::Inhibitor),
        (arc(r#"type="inhibitor""#, ""), ArcKind::Inhibitor),
        (arc(r#"type="tapnInhibitor" inscription="[0,inf)" weight="1""#, ""), ArcKind::Inhibitor),
        (arc("", "<arctype><text> inhibitor </text></arctype>"), ArcKind::Inhibitor),
        (arc("", "<arctype>Inhibitor</arctype>"), ArcKind::Inhibitor),
        (r#"<inhibitorArc source="p" target="t"/>"#.into(), ArcKind::Inhibitor),
        (arc("", r#"<type value="test"/>"#), ArcKind::Test),
        (arc("", "<arctype><text>read</text></arctype>"), ArcKind::Test),
        (arc("", "") + r#"<arc id="b" source="t" target="p"/>"#, ArcKind::Test),
        (
            arc("", r#"<inscription><value>Default,1</value></inscription><type value="normal"/>"#),
            ArcKind::Input,
        ),
        (r#"<outputArc source="t" target="p" inscription="1"/>"#.into(), ArcKind::Output),
        (
            r#"<page id="h"><referencePlace id="r" ref="s"/><referenceTransition id="u" ref="t"/>
            <arc source="u" target="r"/></page><referencePlace id="s" ref="p"/>"#
                .into(),
            ArcKind::Output,
        ),
    ];
    for (body, kind) in spellings {
        assert_eq!(read(&body).unwrap().transitions[0].arcs, [(kind, 0)], "{body}");
    }
}

#[test]
fn a_fault_is_named_with_its_line() {
    let faults = [
        (
            r#"<place id="q"><initialMarking><text>2</text></initialMarking></place>"#,
            "not safe: the place `q`",
        ),
        (r#"<place id="q" initialMarking="many"/>"#, "`many` is not a number"),
        (
            r#"<arc source="t" target="p"><inscription><text>3</text></inscription></arc>"#,
            "not safe: the arcs between `p` and `t`",
        ),
        (r#"<arc source="t" target="p"/><arc source="t" target="p"/>"#, "not safe"),
        (r#"<arc source="p" target="t" type="reset"/>"#, "type `reset` is not supported"),
        (r#"<arc source="p" target="p"/>"#, "must join a place and a transition"),
        (r#"<arc source="p" target="x&#10;"/>"#, "`x` does not lead"),
        (r#"<referencePlace id="r" ref="r"/><arc source="r" target="t"/>"#, "`r` does not lead"),
        (r#"<arc source="p"/>"#, "no `target` attribute"),
        (r#"<place id="t"/>"#, "`t` is used twice"),
        (r#"<place id="q"><type><structure/></type></place>"#, "coloured"),
    ];
    for (body, cause) in faults {
        let message = read(body).unwrap_err();
        assert!(message.starts_with("line 2: ") && message.contains(cause), "{message}");
    }
    assert!(read("<place").unwrap_err().contains("not well-formed XML"));
    assert!(PlainNet::from_pnml(b"<html/>").unwrap_err().to_string().contains("holds 0"));
}

#[test]
fn a_second_token_is_reported_and_not_blocked() {
    let net = read(r#"<arc source="t" target="p"/>"#).unwrap();
    let message = net.analyze(&Budget::default()).unwrap_err().to_string();
    assert_eq!(message, "the net is not safe: t can put a second token on p");
}

#[test]
fn pages_may_nest_to_any_depth() {
    let body = format!(r#"{}<place id="deep"/>{}"#, "<page>".repeat(100_000), "</page>".repeat(100_000));
    assert_eq!(read(&body).unwrap().places[1].name, "deep");
}

#[test]
fn names_stay_text_in_every_format() {
    let name = "<b>&\"}\\\n\u{1}";
    let mut net = Net::new(name);
    let unit = net.add_unit(Unit::new(name, [name, name], 0));
    let flag = net.add_unit(Unit::flag("tr", false));
    net.add_transition(
        Transition::new(name, Formula::all([Formula::is(unit, 0), Formula::is(flag, 0)])).set(unit, 1),
    );
    net.add_transition(Transition::new("look", Formula::is(unit, 1)));
    let (plain, graph) = (net.flatten(10).unwrap(), net.reachability_graph(10).unwrap());
    let shown = r#"<b>&"}\\n\u{1}"#;

    assert_eq!(PlainNet::from_pnml(plain.to_pnml().as_bytes()).unwrap().places[1].name, shown);
    for svg in [plain.to_svg().unwrap(), graph.to_svg(&net).unwrap()] {
        let document = roxmltree::Document::parse(&svg).unwrap();
        assert_eq!(
            document
                .descendants()
                .filter(|node| node.has_tag_name("text") && node.text() == Some(shown))
                .count(),
            3
        );
        assert!(!svg.contains("NaN"));
    }
    for dot in [plain.to_dot(), graph.to_dot(&net)] {
        assert_eq!(dot.matches(r#"label="<b>&amp;\"}\\\\n\\u{1}""#).count(), 3, "{dot}");
    }
    let braced = r#"{<b>&"\}\\\\n\\u\{1\}"#;
    let tina = format!(
        "net {braced}}}\ntr {braced}}} {braced}}} {{tr}}?-1 -> {braced}_1}}\ntr look {braced}_1}}?1 ->\n\
         pl {braced}}} (1)\npl {braced}_1}} (0)\npl {{tr}} (0)\n"
    );
    assert_eq!(plain.to_tina(), tina);
}
