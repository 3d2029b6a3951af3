//! What the states after a command's write say about it. Any of them may have gone unseen.

use polgate_model::{Command, State};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Evidence {
    /// The service got where only this command leads.
    Taken,
    /// There is no sign of the command, and it still applies.
    Open,
    /// The service went on by itself to where the command does not apply.
    Overtaken,
    /// Another command came between, and this one may have been taken just before it.
    Obscured,
}

/// A state and all that follow it by the service's own changes.
fn onwards(state: State, self_completing: bool) -> impl Iterator<Item = State> {
    std::iter::successors(Some(state), move |state| state.own_change(self_completing))
}

pub(super) fn weigh(
    command: Command,
    self_completing: bool,
    mut from: State,
    trail: impl IntoIterator<Item = State>,
) -> Evidence {
    let applies = |state| command.applies_in(state, self_completing);
    let mut obscured = false;
    for to in trail {
        let reaches = |start| onwards(start, self_completing).any(|state| state == to);
        if !reaches(from) {
            // Modules may take Stop and Abort anywhere. Any other state of a run has a Start behind it, and
            // a Reset before that if the last run had ended.
            let is_under_way =
                !matches!(to, State::Stopping | State::Stopped | State::Aborting | State::Aborted)
                    && to.is_active();
            let is_implied = matches!(command, Command::Start | Command::Reset) && is_under_way;
            if onwards(from, self_completing).any(applies) && (reaches(command.leads_to()) || is_implied) {
                return Evidence::Taken;
            }
            obscured = true;
        }
        from = to;
    }
    match (applies(from), obscured) {
        // A run that has come and gone under someone else's commands may have been ours.
        (true, true) if command == Command::Start => Evidence::Obscured,
        (true, _) => Evidence::Open,
        (false, true) => Evidence::Obscured,
        (false, false) => Evidence::Overtaken,
    }
}

#[cfg(test)]
mod tests {
    use polgate_model::Command::*;
    use polgate_model::State::*;

    use super::*;

    #[test]
    fn any_state_after_the_command_shows_it_and_no_own_change_does() {
        for self_completing in [false, true] {
            for (command, from) in
                Command::ALL.into_iter().flat_map(|command| State::ALL.map(|from| (command, from)))
            {
                if !command.applies_in(from, self_completing) {
                    continue;
                }
                let own: Vec<_> = onwards(from, self_completing).collect();
                for &to in &own {
                    assert_ne!(
                        weigh(command, self_completing, from, [to]),
                        Evidence::Taken,
                        "{command} {from} {to}"
                    );
                }
                for to in onwards(command.leads_to(), self_completing).filter(|to| !own.contains(to)) {
                    assert_eq!(
                        weigh(command, self_completing, from, [to]),
                        Evidence::Taken,
                        "{command} {from} {to}"
                    );
                }
            }
        }
    }

    #[test]
    fn races() {
        assert_eq!(weigh(Pause, true, Execute, [Completing, Completed]), Evidence::Overtaken);
        assert_eq!(weigh(Hold, true, Starting, [Execute]), Evidence::Open);
        assert_eq!(weigh(Abort, false, Execute, [Stopping]), Evidence::Open);
        assert_eq!(weigh(Pause, false, Execute, [Stopping]), Evidence::Obscured);
        assert_eq!(weigh(Start, false, Idle, [Held]), Evidence::Taken);
        assert_eq!(weigh(Start, false, Idle, [Aborted]), Evidence::Obscured);
        assert_eq!(weigh(Start, false, Idle, [Aborted, Idle]), Evidence::Obscured);
        assert_eq!(weigh(Reset, false, Completed, [Execute]), Evidence::Taken);
        assert_eq!(weigh(Restart, false, Execute, []), Evidence::Open);
    }
}
