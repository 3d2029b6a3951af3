//! The services and signals that a link watches, and their nodes.

use polgate_mtp::{Attr, Node};

use super::Watch;
use super::stream::Subject;
use crate::connection::Context;
use crate::{Error, Part};

pub(super) struct Watched {
    pub subject: Subject,
    pub part: String,
    /// Its value, and its second node if it has one, each with its role. None at all if the MTP gives no value.
    pub nodes: Vec<(String, Node)>,
}

pub(super) fn watched(context: &Context) -> Result<Vec<Watched>, Error> {
    let mut watched = Vec::new();
    let mut add = |subject, part: String, nodes: [(&str, Option<&Node>); 2]| {
        let has_value = nodes[0].1.is_some();
        if !has_value && !context.config.lenient {
            return Err(Error::Unusable {
                part,
                cause: format!("the MTP gives its {} no OPC UA node", nodes[0].0),
            });
        }
        let nodes = nodes
            .into_iter()
            .filter(|_| has_value)
            .filter_map(|(role, node)| Some((role.to_owned(), node?.clone())))
            .collect();
        watched.push(Watched { subject, part, nodes });
        Ok(())
    };
    for &position in &context.config.signals {
        let signal = context.signal(position)?;
        let subject =
            Subject::Signal { signal: position, kind: signal.kind, has_quality: signal.quality().is_some() };
        add(
            subject,
            context.part(&signal.name),
            [(&signal.value_attribute, signal.value()), ("WQC", signal.quality())],
        )?;
    }
    for &position in context.controls.keys() {
        let service = context.service(position)?;
        let nodes =
            [Attr::StateCur, Attr::ProcedureCur].map(|role| (role.name(), service.control.node(role)));
        add(Subject::Service(position), context.part(&service.name), nodes)?;
    }
    Ok(watched)
}

impl Watch {
    /// The item of a watched service.
    pub fn item(&self, service: usize) -> Option<usize> {
        self.watched.iter().rposition(|watched| watched.subject == Subject::Service(service))
    }

    /// The items that these parts rest on.
    pub fn items_of(&self, parts: &[Part]) -> Vec<usize> {
        let rests_on = |part: &Part, subject| match (*part, subject) {
            (Part::Service(at) | Part::Parameter(at, _), Subject::Service(service)) => at == service,
            (Part::Signal(at), Subject::Signal { signal, .. }) => at == signal,
            _ => false,
        };
        let is_needed = |&item: &usize| parts.iter().any(|part| rests_on(part, self.watched[item].subject));
        (0..self.watched.len()).filter(is_needed).collect()
    }

    /// The error that would have ended the session over these items, were the link not lenient.
    pub fn require_whole(&self, items: &[usize]) -> Result<(), Error> {
        let missing =
            self.stream(|stream| items.iter().flat_map(|&item| stream.missing(item)).cloned().collect());
        self.session.require(missing)
    }
}
