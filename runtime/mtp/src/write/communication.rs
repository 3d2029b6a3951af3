//! The CommunicationSet: an item for each node, and the data assemblies.

use std::collections::HashSet;

use super::Writer;
use super::caex::attribute;
use super::xml::Tag;
use crate::description::standard_type;
use crate::read::{class, item};
use crate::{Binding, DataAssembly, DataType, Edition, Identifier, Namespace, Node, guid, literal};

impl Writer<'_> {
    pub(super) fn communication(&self) -> Tag {
        let endpoint = attribute("Endpoint", "string", self.module.endpoint.as_deref().unwrap_or_default());
        let mut server =
            self.element("Server", "MTPCommunicationSUCLib/ServerAssembly/OPCUAServer").child(endpoint);
        let mut instances = self.element("InstanceList", "MTPSUCLib/CommunicationSet/InstanceList");
        let mut written = HashSet::new();
        for assembly in &self.module.assemblies {
            let mut element = self.linked(&assembly.name, &self.class_path(assembly), &assembly.ref_id);
            for crate::Attribute { name, binding } in &assembly.attributes {
                element.children.push(match binding {
                    Binding::Constant(text) => {
                        let is_number = text.parse::<f64>().is_ok() && literal::number(text).is_some();
                        attribute(
                            name,
                            if is_number && !name.starts_with("Tag") { "double" } else { "string" },
                            text,
                        )
                    }
                    Binding::Node(node) => {
                        let standard = standard_type(name, class::kind(&assembly.class));
                        let declared = node.data_type.filter(|&own| Some(own) != standard);
                        let id =
                            guid::of(&["item", &format!("{:?} {:?} {declared:?}", node.id, node.access)]);
                        if written.insert(id.clone()) {
                            server.children.push(self.item(
                                &format!("{}.{name}", assembly.name),
                                &id,
                                node,
                                declared,
                            ));
                        }
                        self.link(name, &id)
                    }
                });
            }
            instances.children.push(element);
        }
        let sources = self.element("SourceList", "MTPSUCLib/CommunicationSet/SourceList").child(server);
        self.element("Communication", "MTPSUCLib/CommunicationSet").child(instances).child(sources)
    }

    fn item(&self, name: &str, id: &str, node: &Node, declared: Option<DataType>) -> Tag {
        let prefixed = node.id.identifier.to_string();
        let bare = &prefixed[2..];
        let (library, schema) = match node.id.identifier {
            Identifier::String(_) => ("String", "string"),
            Identifier::Numeric(_) => ("Numeric", "unsignedInt"),
            Identifier::Guid(_) => ("Guid", "ID"),
            Identifier::Opaque(_) => ("Opaque", "base64Binary"),
        };
        let looks_prefixed =
            bare.is_empty() || item::split_namespace(bare).0.is_some() || item::split_type(bare).is_some();
        let mut identifier = attribute("Identifier", schema, if looks_prefixed { &prefixed } else { bare });
        if self.is_2022() {
            let path = format!("MTPCommunicationATLib/OPCUABaseNodeIDType/OPCUA{library}NodeIDType");
            identifier = identifier.with("RefAttributeType", path);
        }
        let namespace = match &node.id.namespace {
            Namespace::Uri(uri) => uri.clone(),
            Namespace::Index(index) => index.to_string(),
            Namespace::Unspecified => String::new(),
        };
        self.interface(name, "MTPCommunicationICLib/DataItem/OPCUAItem", id)
            .child(identifier)
            .child(attribute("Namespace", "string", namespace))
            .child(attribute("Access", "unsignedByte", node.access as u8))
            .extend(declared.map(|data_type| attribute("DataType", "string", format!("{data_type:?}"))))
    }

    fn class_path(&self, assembly: &DataAssembly) -> String {
        let class = assembly.class.as_str();
        let has = |marks: &[&str]| marks.iter().any(|mark| class.contains(mark));
        let family = match (self.module.edition, self.is_2022()) {
            (Edition::EarlyDraft, _) => "",
            (_, true) if has(&["ServParam"]) => "ServiceElement/ParameterElement/",
            (_, true) if has(&["ServiceControl", "Health"]) => "ServiceElement/",
            _ if has(&["ServParam"]) => "OperationElement/",
            _ if has(&["Health"]) => "DiagnosticElement/",
            _ if has(&["ProcessValueIn"]) => "InputElement/",
            _ if class == "AnaMon" => "IndicatorElement/AnaView/",
            _ if class == "DIntMon" => "IndicatorElement/DIntView/",
            _ if has(&["View"]) => "IndicatorElement/",
            _ if has(&["Vlv", "Drv", "PID"]) => "ActiveElement/",
            _ => "",
        };
        format!("MTPDataObjectSUCLib/DataAssembly/{family}{class}")
    }
}
