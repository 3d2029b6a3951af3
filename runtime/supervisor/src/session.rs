//! The loop that carries messages between links, engines and the operator until every batch has an outcome.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use polgate_engine::{Event, Input, Outcome, Request};
use polgate_gate::Verdict;
use polgate_link as link;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};

use crate::batch::Running;
use crate::clock::Clock;
use crate::field::Field;
use crate::questions::{Question, Questions, Reply};
use crate::routes::Router;
use crate::{Console, Instruction, Notice};

/// How many messages are taken in before the engines decide, so that a flood of values cannot starve them.
pub(crate) const BURST: usize = 4096;

/// One channel carries all of these, so a job's result comes after the states that its link saw before it.
#[derive(Debug)]
pub(crate) enum Message {
    Link(Arc<str>, link::Event),
    Engine(usize, Input),
    /// The gate's answer, and whether its question has been withdrawn.
    Verdict(usize, Box<Verdict>, Arc<AtomicBool>),
}

/// Where tasks post to one batch's engine.
#[derive(Debug, Clone)]
pub(crate) struct Mailbox {
    pub batch: usize,
    pub messages: UnboundedSender<Message>,
}

impl Mailbox {
    // Sending fails only once the run has returned, when nobody wants the news any more.
    pub fn post(&self, input: Input) {
        self.messages.send(Message::Engine(self.batch, input)).ok();
    }

    pub fn post_verdict(&self, verdict: Verdict, withdrawn: Arc<AtomicBool>) {
        self.messages.send(Message::Verdict(self.batch, Box::new(verdict), withdrawn)).ok();
    }
}

pub(crate) struct Session<'a> {
    pub batches: Vec<Running>,
    field: &'a Field,
    console: &'a mut Console,
    clock: Clock,
    /// For the first batch's plant. Every batch's plant has all the routes.
    router: Router,
    questions: Questions,
    has_answers: bool,
    /// How many values of signals the engines have been given.
    signal_values: u64,
}

impl<'a> Session<'a> {
    pub fn new(batches: Vec<Running>, field: &'a Field, console: &'a mut Console, clock: Clock) -> Self {
        let router = Router::new(Arc::clone(&batches[0].plant));
        Self {
            batches,
            field,
            console,
            clock,
            router,
            questions: Questions::default(),
            has_answers: true,
            signal_values: 0,
        }
    }

    pub async fn run(mut self, mut messages: UnboundedReceiver<Message>) -> Vec<Running> {
        let mut burst = Vec::new();
        loop {
            self.advance();
            if self.batches.iter().all(|batch| self.is_done(batch)) {
                tracing::debug!(signal_values = self.signal_values, "every batch has its outcome");
                self.router.finish().await;
                return self.batches;
            }
            let timer = self
                .batches
                .iter()
                .filter_map(Running::next_timer)
                .min()
                .map(|time| self.clock.instant(time));
            tokio::select! {
                biased;
                Some(instruction) = self.console.instructions.recv() => self.obey(instruction),
                _ = messages.recv_many(&mut burst, BURST) => burst.drain(..).for_each(|message| self.deliver(message)),
                () = tokio::time::sleep_until(timer.unwrap_or_else(tokio::time::Instant::now)), if timer.is_some() => {}
            }
        }
    }

    fn is_done(&self, batch: &Running) -> bool {
        let may_go_on = self.console.attended && self.has_answers || batch.resumes_by_itself();
        batch.engine.outcome().is_some_and(|(outcome, _)| outcome != Outcome::Held || !may_go_on)
    }

    fn advance(&mut self) {
        loop {
            for (position, batch) in self.batches.iter_mut().enumerate() {
                batch.advance(self.clock.now(), self.field, &|id, notice| self.console.tell(id, notice));
                self.questions.set_recipe_questions(position, batch.engine.open_questions());
            }
            if !self.converse() {
                break;
            }
        }
        if let Some(armed) = self.batches.iter().find(|batch| batch.engine.is_armed()) {
            self.router.start(self.field, &armed.mailbox);
        }
    }

    fn deliver(&mut self, message: Message) {
        let now = self.clock.now();
        match message {
            Message::Engine(batch, input) => self.batches[batch].handle(now, input),
            Message::Verdict(_, _, withdrawn) if withdrawn.load(Ordering::Relaxed) => {}
            Message::Verdict(batch, verdict, _) => self.batches[batch].handle(now, Input::Verdict(verdict)),
            Message::Link(module, event) => {
                (0..self.batches.len()).for_each(|batch| self.observe(batch, &module, &event))
            }
        }
    }

    /// Delivers what the links saw before there were engines. A fresh batch began from the latest states already.
    pub fn catch_up(&mut self, message: Message, is_fresh: &[bool]) {
        let Message::Link(module, event) = message else { return self.deliver(message) };
        let is_state = matches!(event, link::Event::Service { .. } | link::Event::UnknownState { .. });
        for batch in (0..self.batches.len()).filter(|&batch| !(is_state && is_fresh[batch])) {
            self.observe(batch, &module, &event);
        }
    }

    fn observe(&mut self, position: usize, module: &str, event: &link::Event) {
        let (batch, now) = (&mut self.batches[position], self.clock.now());
        if let link::Event::Question { service, question } = event
            && let Some(service) = batch.ids.module(module).map(|module| batch.ids.service(module, *service))
            && batch.engine.reach().watched.contains(&service)
        {
            self.questions.set_module_question(position, service, question.clone());
        }
        let Some(input) = batch.input(module, event) else { return };
        self.signal_values += u64::from(matches!(input, Input::Signal(..)));
        if position == 0 {
            self.router.observe(&input);
        }
        batch.handle(now, input);
    }

    pub fn obey(&mut self, instruction: Instruction) {
        let (only, request) = match instruction {
            Instruction::Request(Some(id), _) if self.batches.iter().all(|batch| batch.id != id) => {
                let help = format!("there is no batch {id} in this run, so nothing was done");
                return (self.console.notify)(self.batches[0].id, Notice::Prompt(&help));
            }
            Instruction::Request(only, request) => (only, request),
            Instruction::Leave => {
                self.console.attended = false;
                (None, Request::Hold)
            }
            // Typed with no question before it, an answer must not confirm one that nobody has read.
            Instruction::Answer(_) if self.console.attended && self.questions.open.is_empty() => {
                let help = "nothing is asked now; type pause, hold, resume, stop or abort";
                return (self.console.notify)(self.batches[0].id, Notice::Prompt(help));
            }
            Instruction::Answer(words) => return self.questions.answers.push_back(words),
            Instruction::NoMoreAnswers => return self.has_answers = false,
        };
        for batch in self.batches.iter_mut().filter(|batch| only.is_none_or(|only| only == batch.id)) {
            batch.handle(self.clock.now(), Input::Operator(self.console.user.clone(), request.clone()));
        }
    }

    /// Shows new questions, and gives the next answer to the oldest that it fits. Says whether an engine has news.
    fn converse(&mut self) -> bool {
        let now = self.clock.now();
        // Before its first proof a batch writes nothing, not even an answer.
        let askable =
            self.questions.open.iter().filter(|(position, _)| self.batches[*position].engine.is_armed());
        let askable: Vec<_> = askable.cloned().collect();
        for (position, question) in askable.iter().filter(|open| !self.questions.prompted.contains(open)) {
            (self.console.notify)(self.batches[*position].id, Notice::Prompt(&question.prompt()));
        }
        self.questions.prompted.clone_from(&askable);
        if askable.is_empty() {
            return false;
        }
        let Some(words) = self.questions.answers.pop_front() else {
            let is_news = !self.has_answers && !std::mem::replace(&mut self.questions.unattended, true);
            if is_news {
                self.batches.iter_mut().for_each(|batch| batch.handle(now, Input::NoOperator));
            }
            return is_news;
        };
        self.questions.prompted.clear();
        let replies = |(position, question): &(usize, Question)| Some((*position, question.reply(&words)?));
        let Some((position, reply)) = askable.iter().find_map(replies) else { return true };
        let batch = &mut self.batches[position];
        let user = self.console.user.clone();
        match reply {
            Reply::Yes(text) => batch.handle(now, Input::Operator(user, Request::Confirm(text))),
            Reply::No(text) => {
                batch.handle(now, Input::Note(Event::Operator { user, action: format!("no to \"{text}\"") }))
            }
            Reply::Chosen { service, question: id, answer, text } => {
                self.questions.open.retain(|(of, open)| {
                    *of != position || !matches!(open, Question::Module(asker, _) if *asker == service)
                });
                let action = format!("answers {} with {text}", batch.plant.service_name(service));
                batch.handle(now, Input::Note(Event::Operator { user, action }));
                batch.answer(
                    now,
                    self.field,
                    &|id, notice| self.console.tell(id, notice),
                    service,
                    (id, answer),
                );
            }
        }
        true
    }
}
