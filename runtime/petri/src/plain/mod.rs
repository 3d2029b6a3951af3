//! Nets of places, transitions and arcs, as files and other tools have them.

mod compact;
mod flatten;
mod infer;

pub use self::compact::NotSafe;
pub use self::flatten::FlattenError;

/// A place/transition net whose arcs all have weight 1.
///
/// Places have no capacity: a transition is not held back by a marked output. So the net may turn out
/// not to be safe, which [`PlainNet::analyze`] reports.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct PlainNet {
    /// Its name.
    pub name: String,
    /// Its places.
    pub places: Vec<Place>,
    /// Its transitions, with their arcs.
    pub transitions: Vec<PlainTransition>,
    /// Groups of places that are said to hold at most one token together. The claim is checked.
    pub units: Vec<PlainUnit>,
}

/// A place of a [`PlainNet`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Place {
    /// Its name.
    pub name: String,
    /// Whether it has a token at the beginning.
    pub marked: bool,
}

/// A transition of a [`PlainNet`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PlainTransition {
    /// Its name.
    pub name: String,
    /// Its arcs, without repeats, each with a position in [`PlainNet::places`].
    pub arcs: Vec<(ArcKind, usize)>,
}

impl PlainTransition {
    /// The places that it has an arc of this kind with.
    pub fn places(&self, kind: ArcKind) -> impl Iterator<Item = usize> + '_ {
        self.arcs.iter().filter(move |arc| arc.0 == kind).map(|arc| arc.1)
    }
}

/// What a transition has to do with a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ArcKind {
    /// It takes the place's token.
    Input,
    /// It needs the place's token, and leaves it.
    Test,
    /// It needs the place to be empty.
    Inhibitor,
    /// It puts a token on the place.
    Output,
}

/// A group of places of a [`PlainNet`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PlainUnit {
    /// Its name.
    pub name: String,
    /// Positions in [`PlainNet::places`].
    pub places: Vec<usize>,
}

/// The size of a [`PlainNet`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stats {
    /// How many places it has.
    pub places: usize,
    /// How many transitions it has.
    pub transitions: usize,
    /// How many arcs it has. A test arc counts once.
    pub arcs: usize,
}

impl PlainNet {
    /// Its size.
    pub fn stats(&self) -> Stats {
        let arcs = self.transitions.iter().map(|transition| transition.arcs.len()).sum();
        Stats { places: self.places.len(), transitions: self.transitions.len(), arcs }
    }
}
