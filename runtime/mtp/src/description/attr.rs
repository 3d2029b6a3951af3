//! The roles that attributes play, and every edition's spelling of them.

use super::{Access, DataType, Kind};

/// Declares each role once: its other spellings, its standard type (none: that of the value), its access.
macro_rules! roles {
    ($($(#[$doc:meta])* $role:ident [$($alias:ident),*] $data_type:expr, $access:ident;)*) => {
        /// The role of an attribute in a data assembly, by the name that it has had since 2022.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Attr {
            $($(#[$doc])* $role,)*
        }

        impl Attr {
            /// Every role.
            pub const ALL: &[Self] = &[$(Self::$role),*];

            /// Its names: that of 2022, then that of the early drafts, then any others.
            pub(crate) fn spellings(self) -> &'static [&'static str] {
                match self {
                    $(Self::$role => &[stringify!($role) $(, stringify!($alias))*],)*
                }
            }

            fn standard(self) -> (Option<DataType>, Access) {
                use DataType::*;
                match self {
                    $(Self::$role => ($data_type, Access::$access),)*
                }
            }
        }
    };
}

roles! {
    /// The state's code.
    StateCur [State, CurrentState] Some(UInt32), Read;
    /// The command word that the orchestration writes.
    CommandExt [ControlExt] Some(UInt32), ReadWrite;
    /// The operator's command word.
    CommandOp [ControlOp, CommandMan, ControlMan] Some(UInt32), ReadWrite;
    /// The module's own command word.
    CommandInt [ControlInt] Some(UInt32), Read;
    /// A bit for each command that is accepted now.
    CommandEn [ControlEnable, CommandEnable] Some(UInt32), Read;
    /// As `CommandEn`, for one procedure.
    CommandInfo [] Some(UInt32), Read;
    /// The procedure that the orchestration asks for.
    ProcedureExt [StrategyExt] Some(UInt32), ReadWrite;
    /// The procedure that the operator asks for.
    ProcedureOp [StrategyOp, StrategyMan] Some(UInt32), ReadWrite;
    /// The procedure that the module asks for.
    ProcedureInt [StrategyInt] Some(UInt32), Read;
    /// The procedure that the next Start selects. Early drafts have none.
    ProcedureReq [] Some(UInt32), Read;
    /// The current procedure.
    ProcedureCur [CurrentStrategy] Some(UInt32), Read;
    /// The number of the position text.
    PosTextID [PosText] Some(UInt32), Read;
    /// The number of the question to the operator, or 0.
    InteractQuestionID [InteractQuestion] Some(UInt32), Read;
    /// The number of the operator's answer.
    InteractAnswerID [InteractAnswer] Some(UInt32), ReadWrite;
    /// More text for the question.
    InteractAddInfo [] Some(String), Read;
    /// Keeps the report values still while they are read.
    ReportValueFreeze [] Some(Boolean), ReadWrite;
    /// Applies all procedure parameters.
    ProcParamApplyExt [] Some(Boolean), ReadWrite;
    /// Procedure parameters can be applied now.
    ProcParamApplyEn [] Some(Boolean), Read;
    /// Applies all configuration parameters.
    ConfigParamApplyExt [] Some(Boolean), ReadWrite;
    /// Configuration parameters can be applied now.
    ConfigParamApplyEn [] Some(Boolean), Read;
    /// The early drafts' modes, packed in one word: see [`op_mode`].
    OpMode [] Some(UInt32), ReadWrite;
    /// The module chooses the operation mode by itself.
    StateChannel [] Some(Boolean), Read;
    /// Asks for Offline.
    StateOffOp [] Some(Boolean), ReadWrite;
    /// Asks for Operator.
    StateOpOp [] Some(Boolean), ReadWrite;
    /// Asks for Automatic.
    StateAutOp [] Some(Boolean), ReadWrite;
    /// The mode is Offline.
    StateOffAct [] Some(Boolean), Read;
    /// The mode is Operator.
    StateOpAct [] Some(Boolean), Read;
    /// The mode is Automatic.
    StateAutAct [] Some(Boolean), Read;
    /// The module chooses the source by itself.
    SrcChannel [] Some(Boolean), Read;
    /// Asks for Internal.
    SrcIntOp [] Some(Boolean), ReadWrite;
    /// Asks for External.
    SrcExtOp [] Some(Boolean), ReadWrite;
    /// The source is Internal.
    SrcIntAct [] Some(Boolean), Read;
    /// The source is External.
    SrcExtAct [] Some(Boolean), Read;
    /// The parameter's modes follow those of its service.
    Sync [] Some(Boolean), ReadWrite;
    /// Applies one parameter.
    ApplyExt [] Some(Boolean), ReadWrite;
    /// The parameter can be applied now.
    ApplyEn [] Some(Boolean), Read;
    /// A signal's value.
    V [] None, Read;
    /// The value that the orchestration asks for.
    VExt [] None, ReadWrite;
    /// The value that the operator asks for.
    VOp [VMan] None, ReadWrite;
    /// The value that the module asks for.
    VInt [] None, Read;
    /// The value that was accepted for the next start. Early drafts have none.
    VReq [] None, Read;
    /// The early drafts' echo of what was written, accepted or not.
    VRbk [] None, Read;
    /// The value in force.
    VOut [] None, Read;
    /// The value that the process has reached.
    VFbk [] None, Read;
    /// The least value accepted.
    VMin [] None, Read;
    /// The greatest value accepted.
    VMax [] None, Read;
    /// The low end of the scale.
    VSclMin [SclMinCur] None, Read;
    /// The high end of the scale.
    VSclMax [SclMaxCur] None, Read;
    /// The unit's code.
    VUnit [UnitCur] Some(Int16), Read;
    /// The text for false.
    VState0 [] Some(String), Read;
    /// The text for true.
    VState1 [] Some(String), Read;
    /// A string signal's value.
    Text [] Some(String), Read;
    /// The worst quality code: 128 and above is good, and 255 means that it is not used.
    WQC [] Some(Byte), Read;
    /// The quality code that travels with an incoming process value.
    VQC [] Some(Byte), ReadWrite;
    /// Which level of operation has control.
    OSLevel [] Some(Byte), ReadWrite;
}

impl Attr {
    /// Its name in the 2022 edition.
    pub fn name(self) -> &'static str {
        self.spellings()[0]
    }

    /// The role of an attribute with this name, in any edition and letter case.
    pub fn of(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|role| role.is_spelled(name))
    }

    pub(crate) fn is_spelled(self, name: &str) -> bool {
        self.spellings().iter().any(|spelling| spelling.eq_ignore_ascii_case(name))
    }

    /// The type that the standard gives it in an assembly whose value is of this kind.
    fn data_type(self, kind: Option<Kind>) -> Option<DataType> {
        self.standard().0.or(kind.map(Kind::data_type))
    }

    /// The access that the standard gives it.
    pub(crate) fn access(self) -> Access {
        self.standard().1
    }
}

/// The type that the standard gives an attribute of this name, in an assembly whose value is of this kind.
///
/// Actuators, monitors and controllers have hundreds of attributes, named regularly enough to go by.
pub(crate) fn standard_type(name: &str, kind: Option<Kind>) -> Option<DataType> {
    let starts = |words: &[&str]| words.iter().any(|word| name.starts_with(word));
    let ends = |words: &[&str]| words.iter().any(|word| name.ends_with(word));
    if let Some(role) = Attr::of(name) {
        role.data_type(kind)
    } else if starts(&["Tag", "tag_", "Manufacturer", "Product"])
        || ends(&["Revision", "Manual", "Url", "Name", "AssetId", "DeviceClass", "Model", "SerialNumber"])
    {
        Some(DataType::String)
    } else if name.contains("Unit") {
        Some(DataType::Int16)
    } else if ends(&["En", "Act", "Op", "Aut", "Li", "Channel", "Calc", "Ctrl", "Err", "ReachedFbk", "Apply"])
        || ends(&["ApplyInt", "OpenFbk", "CloseFbk", "FwdFbk", "RevFbk"])
        || ["Permit", "Interlock", "Protect", "Trip", "SafePos", "MonSafePos"].contains(&name)
    {
        Some(DataType::Boolean)
    } else if starts(&["Pos", "Rpm", "PV", "SP", "MV"]) || ends(&["Ti"]) || ["P", "Td", "Ts"].contains(&name)
    {
        Some(DataType::Float)
    } else if starts(&["Scl"]) || (starts(&["V"]) && ends(&["Lim"])) {
        kind.map(Kind::data_type)
    } else {
        None
    }
}

/// The bits of the early drafts' [`Attr::OpMode`] word.
pub mod op_mode {
    /// The module chooses the operation mode by itself.
    pub const STATE_LI_OP: u32 = 1;
    /// The module asks for Offline.
    pub const STATE_OFF_LI: u32 = 2;
    /// Asks for Offline.
    pub const STATE_OFF_OP: u32 = 4;
    /// The module asks for Manual.
    pub const STATE_MAN_LI: u32 = 8;
    /// Asks for Manual.
    pub const STATE_MAN_OP: u32 = 16;
    /// The module asks for Automatic.
    pub const STATE_AUT_LI: u32 = 32;
    /// Asks for Automatic.
    pub const STATE_AUT_OP: u32 = 64;
    /// The mode is Manual.
    pub const STATE_MAN_ACT: u32 = 128;
    /// The mode is Automatic.
    pub const STATE_AUT_ACT: u32 = 256;
    /// The module chooses the source by itself.
    pub const SRC_LI_OP: u32 = 512;
    /// The module asks for External.
    pub const SRC_EXT_LI: u32 = 1024;
    /// The module asks for Internal.
    pub const SRC_INT_LI: u32 = 2048;
    /// Asks for Internal.
    pub const SRC_INT_OP: u32 = 4096;
    /// Asks for External.
    pub const SRC_EXT_OP: u32 = 8192;
    /// The source is Internal; when clear, it is External.
    pub const SRC_INT_ACT: u32 = 16384;
}
