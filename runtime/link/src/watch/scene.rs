//! What an onlooker sees in one session, from notifications and reads of its nodes. No I/O.

use std::collections::{BTreeSet, HashMap};
use std::time::{Duration, Instant};

use polgate_model::Value;
use polgate_mtp::Attr::{self, *};
use polgate_mtp::Node;

use crate::connection::Context;
use crate::handshake::Values;
use crate::session::Sample;
use crate::{Profile, Sight};

const MODE: [Attr; 5] = [OpMode, StateAutAct, StateOpAct, SrcExtAct, SrcIntAct];

/// How long reads must disagree with a node's last notification before they overrule it.
const GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
enum Subject {
    Attribute { assembly: usize, attribute: usize },
    Mode(usize),
    Enabled(usize),
}

/// One sight, and the spots that it is made from.
struct View {
    subject: Subject,
    spots: Vec<(Attr, usize)>,
    shown: Option<Sight>,
}

/// One node, however many views it is in.
#[derive(Default)]
struct Spot {
    views: Vec<usize>,
    value: Option<Value>,
    /// Whether its notifications come. A server begins each item that it monitors with one.
    is_notified: bool,
    is_unreadable: bool,
    /// Counts its notifications, so that a read can tell that it was overtaken.
    version: u64,
    doubted: Option<Instant>,
}

pub(super) struct Scene {
    profile: Profile,
    views: Vec<View>,
    spots: Vec<Spot>,
    /// The views that may have changed since the last [`Scene::sights`].
    touched: BTreeSet<usize>,
}

impl Scene {
    /// The scene, and each spot's node. The services' come first, for a server that monitors only so many.
    pub fn new(context: &Context, attributes: &[(usize, usize)]) -> (Self, Vec<Node>) {
        let module = &context.config.module;
        let mut scene =
            Self { profile: context.profile, views: Vec::new(), spots: Vec::new(), touched: BTreeSet::new() };
        let (mut nodes, mut known) = (Vec::new(), HashMap::new());
        let mut add = |subject, roles: Vec<(Attr, Option<&Node>)>| {
            let mut view = View { subject, spots: Vec::new(), shown: None };
            for (role, node) in roles.into_iter().filter_map(|(role, node)| Some((role, node?))) {
                let spot = *known.entry(node.id.clone()).or_insert_with(|| {
                    nodes.push(node.clone());
                    scene.spots.push(Spot::default());
                    nodes.len() - 1
                });
                scene.spots[spot].views.push(scene.views.len());
                view.spots.push((role, spot));
            }
            scene.touched.insert(scene.views.len());
            scene.views.push(view);
        };
        for &service in context.controls.keys() {
            let node = |role| (role, module.services.get(service).and_then(|it| it.control.node(role)));
            add(Subject::Mode(service), MODE.map(node).into());
            add(Subject::Enabled(service), [CommandEn, StateCur].map(node).into());
        }
        for &(assembly, attribute) in attributes {
            let found = module.assemblies.get(assembly).and_then(|it| it.attributes.get(attribute));
            add(
                Subject::Attribute { assembly, attribute },
                vec![(V, found.and_then(|it| it.binding.node()))],
            );
        }
        (scene, nodes)
    }

    /// The spots that should not wait for the next read of all.
    pub fn urgent(&self) -> Vec<usize> {
        let is_urgent = |spot: &Spot| !spot.is_unreadable && (!spot.is_notified || spot.doubted.is_some());
        (0..self.spots.len()).filter(|&spot| is_urgent(&self.spots[spot])).collect()
    }

    pub fn version(&self, spot: usize) -> u64 {
        self.spots[spot].version
    }

    pub fn notified(&mut self, at: usize, sample: Sample) {
        let spot = &mut self.spots[at];
        (spot.is_notified, spot.version) = (true, spot.version + 1);
        self.take(at, sample);
    }

    /// Takes in a read that began at `version`.
    pub fn polled(&mut self, at: usize, version: u64, sample: Sample, now: Instant) {
        let spot = &mut self.spots[at];
        if spot.version != version {
            return;
        }
        if spot.is_notified && spot.value != sample.value {
            // An older notification may be on its way, and would take the value back.
            if now - *spot.doubted.get_or_insert(now) < GRACE {
                return;
            }
            spot.is_notified = false;
        }
        self.take(at, sample);
    }

    /// The subscription has ended, so everything has to be read.
    pub fn unsubscribed(&mut self) {
        self.spots.iter_mut().for_each(|spot| spot.is_notified = false);
    }

    fn take(&mut self, at: usize, sample: Sample) {
        let spot = &mut self.spots[at];
        (spot.is_unreadable, spot.doubted) = (sample.is_unreadable(), None);
        if spot.value != sample.value {
            spot.value = sample.value;
            self.touched.extend(&spot.views);
        }
    }

    /// What has changed since the last call; the first time, everything.
    pub fn sights(&mut self) -> Vec<Sight> {
        let mut sights = Vec::new();
        for at in std::mem::take(&mut self.touched) {
            let sight = self.sight(&self.views[at]);
            if self.views[at].shown.as_ref() != Some(&sight) {
                sights.push(self.views[at].shown.insert(sight).clone());
            }
        }
        sights
    }

    fn sight(&self, view: &View) -> Sight {
        let good = |&(role, spot): &(Attr, usize)| Some((role, self.spots[spot].value.clone()?));
        let values: Values = view.spots.iter().filter_map(good).collect();
        match view.subject {
            Subject::Attribute { assembly, attribute } => {
                Sight::Attribute { assembly, attribute, value: values.get(V).cloned() }
            }
            Subject::Mode(service) => {
                // A flag that cannot be read would pass for one that is not set.
                let is_whole = view.spots.iter().all(|&(role, _)| values.get(role).is_some());
                Sight::Mode { service, mode: values.mode().filter(|_| is_whole) }
            }
            Subject::Enabled(service) => {
                let state = values.word(StateCur).and_then(|code| self.profile.state(code));
                let commands = values.word(CommandEn).and_then(|word| self.profile.enabled(word, state));
                Sight::Enabled { service, commands }
            }
        }
    }
}
