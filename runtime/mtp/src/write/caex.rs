//! CAEX elements as each edition writes them: version 2.15 for the drafts, 3.0 for 2022.

use std::collections::BTreeSet;

use super::Writer;
use super::xml::Tag;
use crate::{Edition, guid};

pub(super) fn attribute(name: &str, data_type: &str, value: impl ToString) -> Tag {
    let attribute =
        Tag::new("Attribute").with("Name", name).with("AttributeDataType", format!("xs:{data_type}"));
    attribute.child(Tag::text("Value", value))
}

impl Writer<'_> {
    pub(super) fn is_2022(&self) -> bool {
        self.module.edition == Edition::Standard2022
    }

    /// An ID that no other element of the file has.
    pub(super) fn fresh_id(&self) -> String {
        self.ids.set(self.ids.get() + 1);
        guid::of(&["element", &self.module.name, &self.ids.get().to_string()])
    }

    pub(super) fn element(&self, name: &str, class: &str) -> Tag {
        element_with_id(name, class, &self.fresh_id())
    }

    pub(super) fn interface(&self, name: &str, class: &str, id: &str) -> Tag {
        Tag::new("ExternalInterface").with("Name", name).with("ID", id).with("RefBaseClassPath", class)
    }

    /// An attribute that holds the ID or RefID of something else.
    pub(super) fn link(&self, name: &str, id: &str) -> Tag {
        if self.is_2022() {
            attribute(name, "string", id)
                .with("RefAttributeType", "MTPATLib/IDReferenceType/IDLinkAttributeType")
        } else {
            attribute(name, "IDREF", id)
        }
    }

    /// The RefID attribute, unless there is none to give.
    pub(super) fn ref_id(&self, id: &str) -> Option<Tag> {
        (!id.is_empty()).then(|| attribute("RefID", if self.is_2022() { "string" } else { "ID" }, id))
    }

    /// An element that stands for the data assembly with this RefID.
    pub(super) fn linked(&self, name: &str, class: &str, ref_id: &str) -> Tag {
        self.element(name, class).extend(self.ref_id(ref_id))
    }

    /// An aspect: its set for the manifest, and the hierarchy that the set points at. None if it is empty.
    pub(super) fn aspect(&self, name: &str, set_class: &str, content: Vec<Tag>) -> Option<(Tag, Tag)> {
        if content.is_empty() {
            return None;
        }
        let (id, own) = (self.fresh_id(), self.fresh_id());
        let reference = if self.is_2022() {
            self.interface("AspectRef", "MTPICLib/AspectSetReference", &own)
                .child(self.link("AspectRef", &id))
        } else {
            self.interface("Reference", DATA_CONNECTOR, &own).child(self.link("refURI", &id))
        };
        let hierarchy = Tag::new("InstanceHierarchy").with("Name", name).with("ID", id).extend(content);
        Some((self.element(name, set_class).child(reference), hierarchy))
    }
}

pub(super) const DATA_CONNECTOR: &str =
    "AutomationMLInterfaceClassLib/AutomationMLBaseInterface/ExternalDataConnector";

pub(super) fn element_with_id(name: &str, class: &str, id: &str) -> Tag {
    Tag::new("InternalElement").with("Name", name).with("ID", id).with("RefBaseSystemUnitPath", class)
}

/// Libraries that declare just the classes that the hierarchies use, so that every path resolves.
pub(super) fn libraries(hierarchies: &[Tag]) -> Vec<Tag> {
    let sorts = [
        ("RefBaseClassPath", "InterfaceClassLib", "InterfaceClass"),
        ("RefRoleClassPath", "RoleClassLib", "RoleClass"),
        ("RefBaseSystemUnitPath", "SystemUnitClassLib", "SystemUnitClass"),
        ("RefAttributeType", "AttributeTypeLib", "AttributeType"),
    ];
    let mut root = Tag::new("CAEXFile");
    for (reference, library, class) in sorts {
        let mut paths = BTreeSet::new();
        let mut open: Vec<_> = hierarchies.iter().collect();
        while let Some(tag) = open.pop() {
            paths.extend(tag.get(reference));
            open.extend(&tag.children);
        }
        for path in paths {
            let tags = std::iter::once(library).chain(std::iter::repeat(class));
            tags.zip(path.split('/')).fold(&mut root, |parent, (tag, name)| {
                let known = parent.children.iter().position(|c| c.name == tag && c.get("Name") == Some(name));
                let place = known.unwrap_or_else(|| {
                    parent.children.push(Tag::new(tag).with("Name", name));
                    parent.children.len() - 1
                });
                &mut parent.children[place]
            });
        }
    }
    root.children
}
