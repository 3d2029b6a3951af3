//! One module's OPC UA server. It has this node manager alone: the standard's thousands of nodes would
//! take longer to load than all the rest.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use async_trait::async_trait;
use opcua::nodes::DefaultTypeTree;
use opcua::server::diagnostics::NamespaceMetadata;
use opcua::server::node_manager::{
    BrowseNode, BrowsePathItem, MonitoredItemRef, NodeManager, ReadNode, RequestContext, ServerContext,
    WriteNode, impl_translate_browse_paths_using_browse,
};
use opcua::server::{CreateMonitoredItem, Server, ServerBuilder, ServerHandle};
use opcua::types::{
    AttributeId, NodeClass, NodeId, ObjectTypeId, ReferenceDescription, ReferenceTypeId, StatusCode,
    TimestampsToReturn, VariableTypeId,
};
use polgate_model::ModuleId;

use super::Shared;
use super::space::{APPLICATION_URI, Place, Space};
use crate::Quirks;

/// Less than the library's clock can tell from 0, which it does not take as a revision.
const NO_INTERVAL_MS: f64 = 1e-6;

struct Nodes {
    shared: Arc<Shared>,
    module: ModuleId,
    space: Arc<Space>,
    monitored: AtomicUsize,
}

/// A server that publishes every `interval_ms`.
pub(super) fn build(
    shared: &Arc<Shared>,
    module: ModuleId,
    space: &Arc<Space>,
    quirks: &Quirks,
    interval_ms: u32,
) -> Result<(Server, ServerHandle), String> {
    let nodes = Nodes { shared: Arc::clone(shared), module, space: Arc::clone(space), monitored: 0.into() };
    let mut builder = ServerBuilder::new_anonymous("Polgate simulator")
        .application_uri(APPLICATION_URI)
        .product_uri("urn:polgate")
        .host(quirks.advertised_host.as_deref().unwrap_or("127.0.0.1"))
        // It has no certificates. No system allows this path, so the library can make no folder for them.
        .pki_dir("\0")
        .without_node_managers()
        .with_node_manager(move |_| nodes)
        .subscription_poll_interval_ms((interval_ms / 2).into())
        .max_sessions(quirks.most_sessions.unwrap_or(1000))
        .max_array_length(100_000)
        .max_message_size(16 << 20)
        .max_chunk_count(1024);
    let limits = builder.limits_mut();
    limits.operational.max_nodes_per_read = space.most_per_request;
    limits.operational.max_nodes_per_write = space.most_per_request;
    limits.operational.max_monitored_items_per_call = space.most_per_request;
    limits.subscriptions.min_sampling_interval_ms = 0.0;
    limits.subscriptions.min_publishing_interval_ms = interval_ms.into();
    limits.subscriptions.max_monitored_item_queue_size = 256;
    limits.subscriptions.max_monitored_items_per_sub = 100_000;
    limits.subscriptions.max_subscriptions_per_session = quirks.most_subscriptions.unwrap_or(1000);
    builder.build()
}

#[async_trait]
impl NodeManager for Nodes {
    fn owns_node(&self, _: &NodeId) -> bool {
        true
    }

    fn name(&self) -> &str {
        "module"
    }

    fn namespaces_for_user(&self, _: &RequestContext) -> Vec<NamespaceMetadata> {
        Vec::new()
    }

    async fn init(&self, _: &mut DefaultTypeTree, _: ServerContext) {}

    async fn read(
        &self,
        _: &RequestContext,
        _: f64,
        _: TimestampsToReturn,
        reads: &mut [&mut ReadNode],
    ) -> Result<(), StatusCode> {
        self.shared.with(|rig, _| {
            let plc = &rig.plcs[self.module.index()];
            for read in reads {
                let Some(place) = self.space.find(plc, &read.node().node_id) else { continue };
                match self.space.read(plc, place, read.node().attribute_id) {
                    Some(value) => read.set_result(value),
                    None => read.set_error(StatusCode::BadAttributeIdInvalid),
                }
            }
        });
        Ok(())
    }

    async fn write(&self, _: &RequestContext, writes: &mut [&mut WriteNode]) -> Result<(), StatusCode> {
        self.shared.with(|rig, now| {
            for write in writes {
                let plc = &mut rig.plcs[self.module.index()];
                plc.writes += 1;
                let written = write.value();
                let status = match self.space.find(plc, &written.node_id) {
                    None => StatusCode::BadNodeIdUnknown,
                    Some(Place::Variable(slot)) if written.attribute_id == AttributeId::Value => {
                        rig.write(now, self.module, slot, &written.value)
                    }
                    Some(_) => StatusCode::BadNotWritable,
                };
                write.set_status(status);
            }
        });
        Ok(())
    }

    async fn browse(&self, _: &RequestContext, nodes: &mut [BrowseNode]) -> Result<(), StatusCode> {
        use ReferenceTypeId::{HierarchicalReferences, Organizes, References};
        self.shared.with(|rig, _| {
            let plc = &rig.plcs[self.module.index()];
            for node in nodes {
                let Some(place) = self.space.find(plc, node.node_id()) else { continue };
                node.set_status(StatusCode::Good);
                let asked = node.reference_type_id();
                let is_asked = asked.is_null()
                    || [References, HierarchicalReferences, Organizes].iter().any(|kind| asked == kind);
                for child in Space::children(plc, place) {
                    if is_asked && node.allows_forward() && node.allows_node_class(child.class()) {
                        let browse_name = self.space.name(plc, child);
                        node.add_unchecked(ReferenceDescription {
                            reference_type_id: Organizes.into(),
                            is_forward: true,
                            node_id: self.space.id(child).into(),
                            display_name: browse_name.name.as_ref().into(),
                            browse_name,
                            node_class: child.class(),
                            type_definition: match child.class() {
                                NodeClass::Object => ObjectTypeId::FolderType.into(),
                                _ => VariableTypeId::BaseDataVariableType.into(),
                            },
                        });
                    }
                }
            }
        });
        Ok(())
    }

    async fn translate_browse_paths_to_node_ids(
        &self,
        context: &RequestContext,
        paths: &mut [&mut BrowsePathItem],
    ) -> Result<(), StatusCode> {
        impl_translate_browse_paths_using_browse(self, context, paths).await
    }

    async fn create_monitored_items(
        &self,
        _: &RequestContext,
        items: &mut [&mut CreateMonitoredItem],
    ) -> Result<(), StatusCode> {
        self.shared.with(|rig, _| {
            let plc = &rig.plcs[self.module.index()];
            for item in items {
                let watched = item.item_to_monitor();
                let Some(place) = self.space.find(plc, &watched.node_id) else { continue };
                let is_full =
                    plc.quirks.most_items.is_some_and(|most| self.monitored.load(Ordering::Relaxed) >= most);
                match self.space.read(plc, place, watched.attribute_id) {
                    None => item.set_status(StatusCode::BadAttributeIdInvalid),
                    Some(_) if is_full => item.set_status(StatusCode::BadTooManyMonitoredItems),
                    Some(value) => {
                        self.monitored.fetch_add(1, Ordering::Relaxed);
                        // The library holds back a change that comes within the interval, and then forgets it.
                        if item.sampling_interval() > 0.0 {
                            item.revise_sampling_interval(NO_INTERVAL_MS);
                        }
                        item.set_initial_value(value);
                        item.set_status(StatusCode::Good);
                    }
                }
            }
        });
        Ok(())
    }

    async fn delete_monitored_items(&self, _: &RequestContext, items: &[&MonitoredItemRef]) {
        self.monitored
            .update(Ordering::Relaxed, Ordering::Relaxed, |count| count.saturating_sub(items.len()));
    }
}
