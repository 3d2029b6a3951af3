//! Positions in a plant's and a chart's lists, as types that cannot be mixed up.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// The id of the item at this position.
            pub fn at(index: usize) -> Self {
                Self(u32::try_from(index).expect("the readers' limits keep lists far shorter"))
            }

            /// The ids of a list of this length.
            pub fn all(length: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..length).map(Self::at)
            }

            /// The position in its list.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A module of the plant.
    ModuleId;
    /// A service of the plant.
    ServiceId;
    /// A procedure, by its position in its service. This is not the number that the MTP gives it.
    ProcedureId;
    /// A signal of the plant.
    SignalId;
    /// A process-value input of the plant.
    InputId;
    /// A dependency of the plant.
    DependencyId;
    /// One source and one target of a force, an invoke or a sync by the runtime.
    EntryId;
    /// A step of a chart.
    StepId;
    /// A transition of a chart.
    TransitionId;
}

/// Lets `owner[id]` reach into one of the owner's lists.
macro_rules! index_by {
    ($owner:ty { $($id:ty => $list:ident: $item:ty,)* }) => {$(
        impl std::ops::Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.index()]
            }
        }
    )*};
}

pub(crate) use index_by;
