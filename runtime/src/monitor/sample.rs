//! Every answer is made from a snapshot of the PLC, which all clients share. So a browser costs the scan only that copy.

use std::{
    ops::Range,
    sync::atomic::Ordering,
    time::{Duration, Instant},
};

use super::MonitorContext;
use crate::cpu::plc::{Refused, Snapshot};

/// However many clients ask, a copy is made no more often than this.
const FRESH_FOR: Duration = Duration::from_millis(50);

pub(super) struct Sample {
    pub(super) snapshot: Box<Snapshot>,
    taken: Instant,
    /// How many commands had been carried out before it.
    commands: u64,
}

impl Sample {
    /// The last sample if that will do for a request, or else a new one. It has these instructions traced.
    pub(super) fn for_request(
        last: Option<Self>,
        arrived: Instant,
        mut traced: Range<usize>,
        context: &MonitorContext,
    ) -> Result<Self, Refused> {
        let commands = context.commands.load(Ordering::SeqCst);
        if let Some(last) = last.filter(|last| last.commands == commands && arrived < last.taken + FRESH_FOR) {
            let had = last.snapshot.traced.clone();
            if traced.is_empty() || had.start <= traced.start && traced.end <= had.end {
                return Ok(last);
            }
            // It keeps what other pages look at, so that they cannot take turns at making samples.
            if !had.is_empty() {
                traced = traced.start.min(had.start)..traced.end.max(had.end);
            }
        }
        Ok(Self { snapshot: context.plc.snapshot(traced)?, taken: Instant::now(), commands })
    }
}
