//! The ways in which a simulated module can be made to misbehave.

/// How one module departs from a well-made one. Each is something that real PLCs do.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Quirks {
    /// It takes no command from CommandExt, though CommandEn allows it.
    pub ignores_commands: bool,
    /// It never clears CommandExt, and takes whatever stands there as soon as it can.
    pub keeps_word: bool,
    /// It enables no command.
    pub enables_nothing: bool,
    /// It drops every parameter value.
    pub drops_values: bool,
    /// It chooses its services' modes by itself.
    pub locks_modes: bool,
    /// It shows neither source in Automatic.
    pub hides_source: bool,
    /// Its server sends no notifications.
    pub loses_notifications: bool,
    /// Its server never reports a transient state.
    pub skips_transients: bool,
    /// Its server gives values the status GoodOverload.
    pub overloaded: bool,
    /// How many seconds its clock is ahead.
    pub clock_ahead: i64,
    /// The most items that its server monitors.
    pub most_items: Option<usize>,
    /// From the next start: the most subscriptions in one session.
    pub most_subscriptions: Option<usize>,
    /// From the next start: the most nodes in one request.
    pub most_per_request: Option<usize>,
    /// Its server does not state that limit.
    pub hides_limits: bool,
    /// From the next start: the most sessions.
    pub most_sessions: Option<usize>,
    /// From the next start: how many other namespaces come before those that the MTP names by URI.
    pub namespace_shift: u8,
    /// From the next start: the host that its server advertises.
    pub advertised_host: Option<String>,
}
