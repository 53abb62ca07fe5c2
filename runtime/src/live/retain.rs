//! The thread that saves the latched devices while the PLC runs.

use std::{io, time::Duration};

use tracing::{error, info, warn};

use crate::cpu::plc::Command;
use crate::error::Throttle;
use crate::scan::Handle;
use crate::state::LatchSaver;

/// Saves what has changed, until the scan ends. Half of the allowed time is left to the disk.
pub(super) fn keep_saving(saver: &mut LatchSaver, within: Duration, plc: &Handle) {
    let clock = plc.clock();
    let log_throttle = Throttle::default();
    let mut was_failing = false;
    let mut is_logged = false;
    while clock.sleep(within / 2) {
        let Ok(snapshot) = plc.snapshot(0..0) else { break };
        let outcome = saver.save(&snapshot, within / 2, || !clock.is_closed());
        if clock.is_closed() {
            break;
        }
        match &outcome {
            Err(failure) if !is_logged && log_throttle.allows() => {
                is_logged = true;
                let text = format!("the latched devices cannot be saved in {}: {failure}; M8005 is on", saver.folder());
                if failure.kind() == io::ErrorKind::TimedOut { warn!("{text}") } else { error!("{text}") }
            }
            Ok(()) if is_logged => {
                is_logged = false;
                info!("the latched devices are saved again");
            }
            _ => {}
        }
        if was_failing || outcome.is_err() {
            // It fails only at shutdown, which the next sleep notices.
            let _ = plc.execute(Command::ShowRetaining(outcome.is_ok()));
        }
        was_failing = outcome.is_err();
    }
}
