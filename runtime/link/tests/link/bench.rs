//! One simulated module, and a link to it.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use polgate_link::{Config, Delivery, Error, Event, Link, Order};
use polgate_model as model;
use polgate_model::{
    Command, ModuleId, ParameterRef, Plant, PlantParts, ProcedureId, ServiceId, State, Value, ValueKind,
};
use polgate_mtp::{Attr, Edition, Kind, Module, Node, ProcedureSpec, ServiceSpec, ValueSpec};
use polgate_sim::{Quirks, Setup, Simulator};
use polgate_testkit::Cable;

pub const MODULE: ModuleId = ModuleId(0);
pub const DOSE: ServiceId = ServiceId(0);
pub const TIMED: ProcedureId = ProcedureId(1);
pub const VOLUME: ParameterRef = ParameterRef { procedure: Some(TIMED), index: 0 };

/// Dose has a continuous and a self-completing procedure, Stir a continuous one.
pub fn tank(edition: Edition) -> Module {
    let timed = ProcedureSpec::self_completing("Timed")
        .parameter(ValueSpec::analog("Volume").limits(0.0, 10.0).unit(1038))
        .parameter(ValueSpec::new("Label", Kind::String))
        .parameter(ValueSpec::new("Route", Kind::Integer).text(1, "Top").text(2, "Bottom"))
        .parameter(ValueSpec::new("Rinse", Kind::Binary))
        .report(ValueSpec::analog("Dosed").unit(1038))
        .report(ValueSpec::new("Result", Kind::Integer).text(2, "Short"));
    let dose = ServiceSpec::new("Dose")
        .procedure(ProcedureSpec::continuous("Steady"))
        .procedure(timed)
        .configuration(ValueSpec::analog("Density").limits(0.5, 2.0))
        .position(3, "Priming")
        .question(7, "Drum changed?", &["Yes", "No"]);
    Module::builder("Tank", edition)
        .service(dose)
        .service(ServiceSpec::new("Stir").procedure(ProcedureSpec::continuous("Steady")))
        .signal(ValueSpec::analog("Level"))
        .signal(ValueSpec::new("Full", Kind::Binary))
        .input(ValueSpec::analog("Feed"))
        .build()
}

/// The plant of one module, with no rules. Its ids are the description's positions.
pub fn plant(module: &Module) -> Plant {
    let parameters = |list: &[polgate_mtp::Parameter]| vec![model::Parameter::default(); list.len()];
    let service = |(position, service): (usize, &polgate_mtp::Service)| {
        let procedure = |procedure: &polgate_mtp::Procedure| model::Procedure {
            self_completing: procedure.self_completing,
            parameters: parameters(&procedure.parameters),
            ..Default::default()
        };
        let mut procedures: Vec<_> = service.procedures.iter().map(procedure).collect();
        procedures.resize(procedures.len().max(1), model::Procedure::default());
        let configuration = parameters(&service.configuration);
        model::Service {
            configuration,
            ..model::Service::new(MODULE, position, service.name.clone(), procedures)
        }
    };
    let signal = |position| model::Signal {
        module: MODULE,
        position,
        name: String::new(),
        kind: ValueKind::Analog,
        scale: model::Scale::Plain,
    };
    let input = |position| model::Input { module: MODULE, position, parameter: model::Parameter::default() };
    let parts = PlantParts {
        modules: vec![model::Module::default()],
        services: module.services.iter().enumerate().map(service).collect(),
        signals: (0..module.signals.len()).map(signal).collect(),
        inputs: (0..module.inputs.len()).map(input).collect(),
        ..Default::default()
    };
    Plant::new(parts).unwrap()
}

/// A link with all that it has reported.
pub struct Watched {
    pub link: Link,
    events: Arc<Mutex<Vec<Event>>>,
    /// How many events [`Watched::next`] has passed.
    read: Mutex<usize>,
}

impl Watched {
    pub async fn connect(config: Config) -> Result<Self, Error> {
        let events = Arc::<Mutex<Vec<Event>>>::default();
        let sink = Arc::clone(&events);
        let link = Link::connect(config, move |event| sink.lock().unwrap().push(event)).await?;
        Ok(Self { link, events, read: 0.into() })
    }

    pub fn open(config: Config) -> Result<Self, Error> {
        let events = Arc::<Mutex<Vec<Event>>>::default();
        let sink = Arc::clone(&events);
        let link = Link::open(config, move |event| sink.lock().unwrap().push(event))?;
        Ok(Self { link, events, read: 0.into() })
    }

    pub fn events(&self) -> Vec<Event> {
        self.events.lock().unwrap().clone()
    }

    /// Every state that the stream has shown for a service.
    pub fn states(&self, of: usize) -> Vec<State> {
        let state = |event| match event {
            Event::Service { service, state } if service == of => Some(state.state()),
            _ => None,
        };
        self.events().into_iter().filter_map(state).collect()
    }

    /// Waits for an event after the last that this gave.
    pub async fn next(&self, wanted: impl Fn(&Event) -> bool) -> Event {
        let from = *self.read.lock().unwrap();
        let find = || self.events().into_iter().enumerate().skip(from).find(|(_, event)| wanted(event));
        self.until(|| find().is_some()).await;
        let (at, event) = find().unwrap();
        *self.read.lock().unwrap() = at + 1;
        event
    }

    pub async fn until(&self, holds: impl Fn() -> bool) {
        let began = Instant::now();
        while !holds() {
            assert!(began.elapsed() < Duration::from_secs(40), "it never came: {:#?}", self.events());
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }

    pub async fn reach(&self, service: usize, state: State) {
        self.until(|| self.states(service).last() == Some(&state)).await;
    }

    pub async fn deliver(&self, order: &Order) -> Delivery {
        self.link.send(self.link.prepare(order).await.unwrap()).await
    }

    /// Has an order taken, and waits for the state that it ends in.
    pub async fn carry_out(&self, order: &Order, ends_in: State) {
        assert_eq!(self.deliver(order).await, Delivery::Taken, "{order:?}: {:#?}", self.events());
        self.reach(order.service, ends_in).await;
    }

    /// The same, for a plain command to the first service.
    pub async fn command(&self, command: Command, ends_in: State) {
        self.carry_out(&Order::new(0, command), ends_in).await;
    }
}

pub struct Bench {
    pub module: Arc<Module>,
    pub sim: Simulator,
}

impl Bench {
    pub async fn new(module: Module) -> Self {
        let module = Arc::new(module);
        let sim = Simulator::start(&plant(&module), std::slice::from_ref(&module), Setup::at_speed(200.0))
            .await
            .unwrap();
        Self { module, sim }
    }

    /// A tank of the 2022 edition that misbehaves from its start.
    pub async fn with(quirks: impl FnOnce(&mut Quirks)) -> Self {
        let bench = Self::new(tank(Edition::Standard2022)).await;
        bench.sim.misbehave(MODULE, quirks);
        bench.sim.restart(MODULE).await.unwrap();
        bench
    }

    /// A link to everything, which gives up on a handshake soon and on a request late.
    pub fn config(&self) -> Config {
        let mut config = Config::new("M", self.sim.endpoint(MODULE), Arc::clone(&self.module));
        config.signals =
            (0..self.module.signals.len()).filter(|&at| self.module.signals[at].value().is_some()).collect();
        config.timeouts.handshake = Duration::from_millis(1500);
        config.timeouts.request = Duration::from_secs(30);
        config.timeouts.connect = Duration::from_secs(30);
        config.timeouts.retry = Duration::from_millis(300);
        config
    }

    pub async fn connect(&self) -> Watched {
        Watched::connect(self.config()).await.unwrap()
    }

    /// A link that notices soon when its cable is pulled.
    pub async fn connect_by_cable(&self) -> (Cable, Watched) {
        let cable = Cable::to(self.sim.endpoint(MODULE).port());
        let mut config = self.config();
        config.endpoint = cable.endpoint().parse().unwrap();
        config.timeouts.request = Duration::from_secs(3);
        config.timeouts.connect = Duration::from_secs(5);
        (cable, Watched::connect(config).await.unwrap())
    }

    pub fn control(&self, service: usize, role: Attr) -> &Node {
        self.module.services[service].control.node(role).unwrap()
    }

    pub fn word(&self) -> Option<Value> {
        self.sim.node(MODULE, self.control(0, Attr::CommandExt))
    }

    /// Keeps Dose's self-completing procedure executing until the test finishes it.
    pub fn stall_timed(&self) {
        self.sim.with_core(|core, _| core.set_duration(DOSE, TIMED, State::Execute, Duration::MAX));
    }
}

pub fn start_timed(volume: f64) -> Order {
    Order {
        procedure: Some(TIMED),
        parameters: vec![(VOLUME, Value::Number(volume))],
        ..Order::new(0, Command::Start)
    }
}
