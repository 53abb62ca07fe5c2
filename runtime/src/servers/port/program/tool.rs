//! A programming tool, and why it is refused.

use std::borrow::Cow;

use crate::cpu::plc::Refused;
use crate::scan::Handle;

/// A programming tool that is connected, with its way to the PLC.
pub(crate) struct Tool {
    pub(crate) id: u64,
    pub(crate) plc: Handle,
    /// It takes the PLC for an FX3U, and so knows all of the steps.
    pub(crate) is_fx3: bool,
    /// It has turned M8118 on, and not off again.
    pub(crate) is_transferring: bool,
}

/// Why a request is answered with NAK.
#[derive(Debug)]
pub(crate) enum Refusal {
    /// The reason, for the log. The protocol cannot carry it.
    Because(Cow<'static, str>),
    ShuttingDown,
}

pub(crate) fn refuse(reason: impl Into<Cow<'static, str>>) -> Refusal {
    Refusal::Because(reason.into())
}

impl From<Refused> for Refusal {
    fn from(refused: Refused) -> Self {
        match refused {
            Refused::ShuttingDown => Self::ShuttingDown,
            other => refuse(other.to_string()),
        }
    }
}
