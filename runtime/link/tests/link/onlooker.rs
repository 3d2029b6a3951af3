//! Values for display, beside control.

use std::sync::{Arc, Mutex};

use polgate_link::{Config, Event, Mode, Onlooker, Profile, Sight};
use polgate_model::Command::{self, *};
use polgate_model::State::*;
use polgate_model::{SignalId, Value};
use polgate_mtp::{Attr, Edition, Module, Node};
use polgate_sim::Quirks;

use crate::bench::*;

/// A link whose onlooker looks at every attribute, and at one that does not exist.
pub struct Looking {
    pub watched: Watched,
    module: Arc<Module>,
    sights: Arc<Mutex<Vec<Sight>>>,
}

fn attributes(module: &Module) -> Vec<(usize, usize)> {
    let of =
        |assembly: usize| (0..module.assemblies[assembly].attributes.len()).map(move |at| (assembly, at));
    (0..module.assemblies.len()).flat_map(of).chain([(999, 0)]).collect()
}

impl Looking {
    pub async fn connect(mut config: Config) -> Self {
        let (module, sights) = (Arc::clone(&config.module), Arc::<Mutex<Vec<Sight>>>::default());
        let sink = Arc::clone(&sights);
        config.onlooker = Some(Onlooker::new(attributes(&module), move |it| sink.lock().unwrap().push(it)));
        Self { watched: Watched::connect(config).await.unwrap(), module, sights }
    }

    fn sights(&self) -> Vec<Sight> {
        self.sights.lock().unwrap().clone()
    }

    /// Every value that a node was shown with.
    fn values(&self, of: &Node) -> Vec<Option<Value>> {
        let value = |sight| match sight {
            Sight::Attribute { assembly, attribute, value } => {
                (self.module.assemblies.get(assembly)?.attributes[attribute].binding.node()? == of)
                    .then_some(value)
            }
            _ => None,
        };
        self.sights().into_iter().filter_map(value).collect()
    }

    async fn shows(&self, node: &Node, value: Option<Value>) {
        self.watched.until(|| self.values(node).last() == Some(&value)).await;
    }

    pub async fn sees(&self, sight: Sight) {
        self.watched.until(|| self.sights().contains(&sight)).await;
    }
}

fn enabled(commands: &[Command]) -> Sight {
    let commands = Command::ALL.into_iter().filter(|command| commands.contains(command)).collect();
    Sight::Enabled { service: 0, commands: Some(commands) }
}

#[tokio::test]
async fn everything_is_shown_once_in_each_session_and_then_as_it_changes() {
    for edition in Edition::ALL {
        let bench = Bench::new(tank(edition)).await;
        let level = bench.module.signals[0].value().unwrap();
        let looking = Looking::connect(bench.config()).await;
        looking.sees(Sight::Attribute { assembly: 999, attribute: 0, value: None }).await;
        assert_eq!(
            looking.sights()[..2],
            [Sight::Mode { service: 0, mode: Some(Mode::Offline) }, enabled(&[Start])]
        );
        assert_eq!(looking.sights().len(), attributes(&bench.module).len() + 4);

        looking.watched.command(Start, Execute).await;
        looking.watched.command(Abort, Aborted).await;
        looking.sees(Sight::Mode { service: 0, mode: Some(Mode::External) }).await;
        looking.sees(enabled(&[Reset])).await;
        bench.sim.set_signal(SignalId(0), Some(2.5));
        looking.shows(level, Some(Value::Number(2.5))).await;
        bench.sim.restart(MODULE).await.unwrap();
        looking.watched.until(|| looking.values(level).len() > 2).await;
        let good: Vec<_> = looking.values(level).into_iter().flatten().collect();
        assert_eq!(good, [0.0, 2.5, 2.5].map(Value::Number));
    }
}

#[tokio::test]
async fn a_flag_that_stands_too_briefly_for_any_read_is_shown() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let full = bench.module.signals[1].value().unwrap();
    let looking = Looking::connect(bench.config()).await;
    // The subscription comes some time after the link is up.
    let pulse = || {
        [1.0, 0.0].into_iter().for_each(|bit| bench.sim.set_signal(SignalId(1), Some(bit)));
        looking.values(full).contains(&Some(Value::Bool(true)))
    };
    looking.watched.until(pulse).await;
    looking.shows(full, Some(Value::Bool(false))).await;
}

#[tokio::test]
async fn missing_nodes_show_nothing_and_the_link_stays_up() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let gone = [Attr::CommandEn, Attr::StateAutAct].map(|role| bench.control(1, role));
    assert!(gone.iter().all(|node| bench.sim.remove_node(MODULE, node)));
    let looking = Looking::connect(bench.config()).await;
    looking.shows(gone[0], None).await;
    looking.sees(Sight::Mode { service: 1, mode: None }).await;
    looking.sees(Sight::Enabled { service: 1, commands: None }).await;
    looking.watched.command(Start, Execute).await;
    assert!(!looking.watched.events().iter().any(|event| matches!(event, Event::Down { .. })));
}

#[tokio::test]
async fn control_keeps_its_items_on_a_small_server_and_the_rest_is_read() {
    let limits: [fn(&mut Quirks); 3] = [
        // The states and procedures of the two services.
        |quirks| quirks.most_items = Some(4),
        |quirks| quirks.most_subscriptions = Some(1),
        |quirks| (quirks.most_per_request, quirks.hides_limits) = (Some(3), true),
    ];
    for limit in limits {
        let bench = Bench::with(limit).await;
        let level = bench.module.signals[0].value().unwrap();
        let looking = Looking::connect(bench.config()).await;
        looking.shows(level, Some(Value::Number(0.0))).await;
        looking.watched.carry_out(&start_timed(1.0), Completed).await;
        assert_eq!(looking.watched.states(0), [Idle, Starting, Execute, Completing, Completed]);
        bench.sim.set_signal(SignalId(0), Some(2.0));
        looking.shows(level, Some(Value::Number(2.0))).await;
    }
}

#[tokio::test]
async fn a_lost_notification_is_made_up_for() {
    let bench = Bench::new(tank(Edition::Standard2022)).await;
    let level = bench.module.signals[0].value().unwrap();
    let mut config = bench.config();
    config.timeouts.poll /= 10;
    let looking = Looking::connect(config).await;
    for value in [1.0, 2.0, 3.0] {
        bench.sim.misbehave(MODULE, |quirks| quirks.loses_notifications = value == 3.0);
        bench.sim.set_signal(SignalId(0), Some(value));
        looking.shows(level, Some(Value::Number(value))).await;
    }
}

#[tokio::test]
async fn an_empty_command_en_means_nothing_on_mtppy() {
    let bench = Bench::with(|quirks| quirks.enables_nothing = true).await;
    for (profile, commands) in [(Profile::Standard, Some(Vec::new())), (Profile::Mtppy, None)] {
        let mut config = bench.config();
        config.profile = Some(profile);
        Looking::connect(config).await.sees(Sight::Enabled { service: 0, commands }).await;
    }
}
