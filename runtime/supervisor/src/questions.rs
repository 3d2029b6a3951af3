//! The questions that recipes and modules put to the operator, oldest first.

use std::collections::VecDeque;
use std::sync::Arc;

use polgate_link as link;
use polgate_model::ServiceId;

/// One open question.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Question {
    /// A recipe's `confirmed`.
    Recipe(Arc<str>),
    /// A service's own.
    Module(ServiceId, link::Question),
}

/// What an answer means.
#[derive(Debug, PartialEq)]
pub(crate) enum Reply {
    Yes(Arc<str>),
    /// The recipe goes on waiting, and asks again.
    No(Arc<str>),
    Chosen {
        service: ServiceId,
        question: i64,
        answer: i64,
        text: String,
    },
}

impl Question {
    pub fn prompt(&self) -> String {
        match self {
            Self::Recipe(text) => format!("{text} Answer yes or no."),
            Self::Module(_, question) if question.answers.is_empty() => {
                format!("{} Answer with a number.", question.text)
            }
            Self::Module(_, question) => {
                let answers: Vec<_> =
                    question.answers.iter().map(|(number, text)| format!("{number} ({text})")).collect();
                format!("{} Answer {}.", question.text, answers.join(" or "))
            }
        }
    }

    /// `None` if the words are no answer to this.
    pub fn reply(&self, words: &str) -> Option<Reply> {
        let words = words.trim().to_lowercase();
        match (self, words.as_str()) {
            (Self::Recipe(text), "y" | "yes") => Some(Reply::Yes(Arc::clone(text))),
            (Self::Recipe(text), "n" | "no") => Some(Reply::No(Arc::clone(text))),
            (Self::Recipe(_), _) => None,
            (&Self::Module(service, ref question), _) => {
                let listed = question
                    .answers
                    .iter()
                    .find(|(number, text)| words.parse() == Ok(**number) || text.to_lowercase() == words);
                let unlisted = || {
                    words
                        .parse()
                        .ok()
                        .filter(|_| question.answers.is_empty())
                        .map(|number| (number, words.clone()))
                };
                let (answer, text) =
                    listed.map(|(&number, text)| (number, text.clone())).or_else(unlisted)?;
                Some(Reply::Chosen { service, question: question.id, answer, text })
            }
        }
    }
}

/// The open questions, each with the position of its batch, and the answers that came before their question.
#[derive(Debug, Default)]
pub(crate) struct Questions {
    pub open: VecDeque<(usize, Question)>,
    pub answers: VecDeque<String>,
    /// The open questions that the operator has been shown.
    pub prompted: Vec<(usize, Question)>,
    /// Whether the engines have been told that no answer will come.
    pub unattended: bool,
}

impl Questions {
    /// Makes one batch's recipe questions these, keeping the order of those that stay.
    pub fn set_recipe_questions<'a>(&mut self, batch: usize, open: impl Iterator<Item = &'a Arc<str>>) {
        let open: Vec<_> = open.map(|text| (batch, Question::Recipe(Arc::clone(text)))).collect();
        self.open.retain(|known| {
            known.0 != batch || matches!(known.1, Question::Module(..)) || open.contains(known)
        });
        let new: Vec<_> = open.into_iter().filter(|question| !self.open.contains(question)).collect();
        self.open.extend(new);
    }

    pub fn set_module_question(
        &mut self,
        batch: usize,
        service: ServiceId,
        question: Option<link::Question>,
    ) {
        self.open.retain(
            |known| !matches!(*known, (of, Question::Module(asker, _)) if (of, asker) == (batch, service)),
        );
        self.open.extend(question.map(|question| (batch, Question::Module(service, question))));
    }
}
