//! Finds the manifest among a package's documents, and the documents that it refers to.

use super::caex::Element;
use super::error::{Failure, Problem};
use super::package::Entry;
use super::xml::{Document, child_text, children};

/// The documents of a package. One that is not well formed matters only if the module needs it.
pub(crate) struct Documents<'a> {
    entries: &'a [Entry],
    parsed: Vec<Option<Document<'a>>>,
}

/// The elements that describe one module.
pub(crate) struct Manifest<'a> {
    pub documents: &'a Documents<'a>,
    /// The ModuleTypePackage.
    pub root: Element<'a>,
    /// Every InternalElement of the manifest and of the documents that its sets refer to.
    pub elements: Vec<Element<'a>>,
    /// The sets whose document is not in the package, each with the path that it gives.
    pub absent: Vec<(Element<'a>, &'a str)>,
}

impl<'a> Documents<'a> {
    pub fn parse(entries: &'a [Entry]) -> Self {
        Self { entries, parsed: entries.iter().map(|entry| Document::parse(entry).ok()).collect() }
    }

    /// The module in these documents, or none if they are all something else.
    pub fn manifest(&'a self) -> Result<Option<Manifest<'a>>, Failure> {
        let Some(root) = self.root()? else { return Ok(None) };
        let mut documents = vec![root.document];
        let mut absent = Vec::new();
        for set in root.children() {
            let uris = set.interfaces().filter_map(|i| i.get("refURI").or(i.get("AspectRef")));
            for uri in uris {
                match self.referred(root.document, uri)? {
                    Some(found) if documents.iter().any(|known| std::ptr::eq(*known, found)) => {}
                    Some(found) => documents.push(found),
                    None if names_a_file(uri) => absent.push((set, uri)),
                    None => {}
                }
            }
        }
        let hierarchies = documents.into_iter().flat_map(Element::hierarchies);
        let elements = hierarchies.flat_map(Element::descendants).collect();
        Ok(Some(Manifest { documents: self, root, elements, absent }))
    }

    /// The document that a URI in `from` names. Only the package's own entries are looked at.
    pub fn referred(
        &'a self,
        from: &'a Document<'a>,
        uri: &str,
    ) -> Result<Option<&'a Document<'a>>, Failure> {
        let file = file_of(uri);
        let own_name = from.xml.root_element().attribute("FileName").unwrap_or_default();
        if file.is_empty() || (from.path.is_none() && file.eq_ignore_ascii_case(own_name)) {
            return Ok(Some(from));
        }
        let wanted = normal(file);
        let folder = from.path.and_then(|path| path.rsplit_once('/')).map_or("", |(folder, _)| folder);
        let find = |path: &str| {
            self.entries.iter().position(|e| e.path.as_deref().is_some_and(|p| normal(p) == path))
        };
        let index = find(&normal(&format!("{folder}/{wanted}"))).or_else(|| find(&wanted));
        index.map(|index| self.document(index)).transpose()
    }

    /// Parses a bad document once more for its error, which cannot be kept and also handed out.
    fn document(&self, index: usize) -> Result<&Document<'a>, Failure> {
        let entry = &self.entries[index];
        self.parsed[index].as_ref().ok_or_else(|| {
            Document::parse(entry).err().unwrap_or(Problem::NoManifest).within(entry.path.as_deref())
        })
    }

    fn root(&'a self) -> Result<Option<Element<'a>>, Failure> {
        // An entry called manifest.aml comes first, then the one nearest the top.
        let rank = |entry: &Entry| {
            let path = entry.path.as_deref().map(normal).unwrap_or_default();
            (path.rsplit('/').next() != Some("manifest.aml"), path.matches('/').count())
        };
        let is_module = |index: &usize| match &self.parsed[*index] {
            Some(document) => roots(document).next().is_some(),
            None => !rank(&self.entries[*index]).0,
        };
        let candidates: Vec<_> = (0..self.entries.len()).filter(is_module).collect();
        let Some(best) = candidates.iter().map(|&index| rank(&self.entries[index])).min() else {
            return (0..self.entries.len())
                .try_for_each(|index| self.document(index).map(drop))
                .map(|()| None);
        };
        let mut found = Vec::new();
        for index in candidates.into_iter().filter(|&index| rank(&self.entries[index]) == best) {
            found.extend(roots(self.document(index)?));
        }
        match found[..] {
            [root] => Ok(Some(root)),
            _ => {
                Err(Problem::SeveralModules(found.iter().take(5).map(|r| r.name().to_owned()).collect())
                    .into())
            }
        }
    }
}

impl Manifest<'_> {
    /// The entry that an element is in, unless that is the manifest itself.
    pub fn entry_of(&self, element: Element<'_>) -> Option<String> {
        element.document.path.filter(|&path| Some(path) != self.root.document.path).map(str::to_owned)
    }

    /// The tool that wrote the file first: CAEX 3.0 names it in one place, 2.15 in another.
    pub fn tool(&self) -> Option<&str> {
        let file = self.root.document.xml.root_element();
        let origin =
            children(file, "SourceDocumentInformation").find_map(|source| source.attribute("OriginName"));
        origin.filter(|name| !name.is_empty()).or_else(|| {
            let mut headers =
                children(file, "AdditionalInformation").flat_map(|i| children(i, "WriterHeader"));
            headers.find_map(|header| child_text(header, "WriterName"))
        })
    }
}

fn roots<'a>(document: &'a Document<'a>) -> impl Iterator<Item = Element<'a>> {
    Element::hierarchies(document).flat_map(Element::children).filter(|element| {
        element.is(&["ModuleTypePackage"]) || element.members(&["CommunicationSet"]).next().is_some()
    })
}

/// A set's reference may also be the ID of a hierarchy in the same document.
fn names_a_file(uri: &str) -> bool {
    [".aml", ".xml"].iter().any(|extension| file_of(uri).to_lowercase().ends_with(extension))
}

fn file_of(uri: &str) -> &str {
    uri.split('#').next().unwrap_or_default()
}

/// A path as it is compared: tools differ in letter case, slashes and what they put before it.
fn normal(path: &str) -> String {
    let path = path.trim_start_matches("file:").replace("%20", " ").to_lowercase();
    path.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect::<Vec<_>>().join("/")
}
