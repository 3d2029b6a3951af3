//! Conversions between this crate's types and those that are generated from the WIT.
//!
//! The guest's generator and the host's give types of the same shape, so one table serves both sides.

/// Defines the trait `Mirror`, which converts both ways between this crate's types and those in the module `wire`.
#[doc(hidden)]
#[macro_export]
macro_rules! mirror {
    () => {
        $crate::mirror! {
            same { bool f64 u32 String }
            enums {
                State {
                    Idle Starting Execute Completing Completed Pausing Paused Resuming
                    Holding Held Unholding Stopping Stopped Aborting Aborted Resetting
                }
                Command { Start Restart Pause Resume Complete Hold Unhold Stop Abort Reset }
                ValueKind { Analog Integer Binary Text }
                Side { Upstream Downstream }
                Party { Module Runtime }
                Role { Service Pending Signal Milestone Recipe Other }
            }
            variants {
                Value { Number Switch Text Texts }
                Statement { Enable Disable Sync Force Invoke Never Limit }
                Term { Test All Any }
                Proposal { RemovePlaces RemoveTransitions DropUnits Fuse FreeSignal NeverEnters }
            }
            records {
                Module { name path services signals inputs module_type }
                ModuleType { name version vendor }
                Service { name path procedures configuration lacks }
                Procedure { name path parameters equipment self_completing is_default }
                Equipment { name states }
                Parameter { name path kind unit min max }
                Signal { name path kind unit }
                Connection { side neighbour module }
                Manifest { name version description serves settings reduces }
                ServedType { name versions }
                SettingSpec { name description default required }
                Setting { name value }
                Conditional { targets when enforced_by }
                Synchronised { targets sources enforced_by }
                Limit { parameter min max unit }
                Rule { statement reason }
                Net { units transitions observed }
                Unit { id name role places is_observed is_pinned }
                PlaceId { unit value }
                Place { id state is_initial can_be_marked }
                ServiceState { subject state }
                Assumption { avoided reason }
                Transition { id name guard effects can_fire }
                Effect { place when }
                Formula { terms }
                Test { unit values negated }
            }
        }
    };
    (
        same { $($same:ident)* }
        enums { $($enum:ident $words:tt)* }
        variants { $($variant:ident $cases:tt)* }
        records { $($record:ident $fields:tt)* }
    ) => {
        pub(crate) trait Mirror<T> {
            fn mirror(self) -> T;
        }

        impl<A: Mirror<B>, B> Mirror<Vec<B>> for Vec<A> {
            fn mirror(self) -> Vec<B> {
                self.into_iter().map(Mirror::mirror).collect()
            }
        }

        impl<A: Mirror<B>, B> Mirror<Option<B>> for Option<A> {
            fn mirror(self) -> Option<B> {
                self.map(Mirror::mirror)
            }
        }

        $(impl Mirror<$same> for $same {
            fn mirror(self) -> Self {
                self
            }
        })*
        $($crate::mirror!(both enum $enum $words);)*
        $($crate::mirror!(both variant $variant $cases);)*
        $($crate::mirror!(both record $record $fields);)*
    };
    (both $shape:ident $name:ident $parts:tt) => {
        const _: () = {
            type Own = $crate::$name;
            type Wire = wire::$name;
            $crate::mirror!($shape Own => Wire $parts);
            $crate::mirror!($shape Wire => Own $parts);
        };
    };
    (enum $from:ident => $to:ident { $($word:ident)* }) => {
        impl Mirror<$to> for $from {
            fn mirror(self) -> $to {
                match self { $(Self::$word => $to::$word,)* }
            }
        }
    };
    (variant $from:ident => $to:ident { $($case:ident)* }) => {
        impl Mirror<$to> for $from {
            fn mirror(self) -> $to {
                match self { $(Self::$case(inner) => $to::$case(inner.mirror()),)* }
            }
        }
    };
    (record $from:ident => $to:ident { $($field:ident)* }) => {
        impl Mirror<$to> for $from {
            fn mirror(self) -> $to {
                $to { $($field: self.$field.mirror(),)* }
            }
        }
    };
}
