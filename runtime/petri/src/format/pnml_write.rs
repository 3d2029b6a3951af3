//! Writes PNML.

use polgate_text::markup;

use crate::{ArcKind, PlainNet};

impl PlainNet {
    /// The net as a PNML place/transition net, with its units as a NUPN structure.
    ///
    /// A test arc becomes an arc each way, which every tool reads. An inhibitor arc, which the standard
    /// net type lacks, is marked `<type value="inhibitor"/>`.
    pub fn to_pnml(&self) -> String {
        let name = |name: &str| format!("<name><text>{}</text></name>", markup(name));
        let mut lines = vec![
            r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
            r#"<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">"#.to_owned(),
            r#"<net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">"#.to_owned(),
            name(&self.name),
            r#"<page id="page">"#.to_owned(),
        ];
        for (p, place) in self.places.iter().enumerate() {
            let marking = if place.marked { "<initialMarking><text>1</text></initialMarking>" } else { "" };
            lines.push(format!(r#"<place id="p{p}">{}{marking}</place>"#, name(&place.name)));
        }
        let mut arcs = Vec::new();
        for (t, transition) in self.transitions.iter().enumerate() {
            lines.push(format!(r#"<transition id="t{t}">{}</transition>"#, name(&transition.name)));
            for &(kind, p) in &transition.arcs {
                if kind != ArcKind::Output {
                    let end =
                        if kind == ArcKind::Inhibitor { r#"><type value="inhibitor"/></arc>"# } else { "/>" };
                    arcs.push(format!(r#"<arc id="a{}" source="p{p}" target="t{t}"{end}"#, arcs.len()));
                }
                if matches!(kind, ArcKind::Output | ArcKind::Test) {
                    arcs.push(format!(r#"<arc id="a{}" source="t{t}" target="p{p}"/>"#, arcs.len()));
                }
            }
        }
        let structure = self.nupn(arcs.len());
        lines.extend(arcs.into_iter().chain(structure));
        lines.join("\n") + "\n</page>\n</net>\n</pnml>\n"
    }

    /// NUPN wants every place in a unit, and one root unit above them.
    fn nupn(&self, arcs: usize) -> Vec<String> {
        let units: Vec<_> = self.units.iter().filter(|unit| !unit.places.is_empty()).collect();
        if units.is_empty() || units.iter().map(|unit| unit.places.len()).sum::<usize>() != self.places.len()
        {
            return Vec::new();
        }
        let children: Vec<_> = (1..=units.len()).map(|u| format!("u{u}")).collect();
        let mut lines = vec![
            r#"<toolspecific tool="nupn" version="1.1">"#.to_owned(),
            format!(
                r#"<size places="{}" transitions="{}" arcs="{arcs}"/>"#,
                self.places.len(),
                self.transitions.len()
            ),
            format!(r#"<structure units="{}" root="u0" safe="true">"#, units.len() + 1),
            format!(r#"<unit id="u0"><places/><subunits>{}</subunits></unit>"#, children.join(" ")),
        ];
        for (unit, id) in units.iter().zip(&children) {
            let places: Vec<_> = unit.places.iter().map(|p| format!("p{p}")).collect();
            lines.push(format!(r#"<unit id="{id}"><places>{}</places><subunits/></unit>"#, places.join(" ")));
        }
        lines.push("</structure>\n</toolspecific>".to_owned());
        lines
    }
}
