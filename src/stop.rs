//! The signals that end a command which would otherwise run for ever.

use std::{
    io::{self, Read},
    os::unix::net::UnixStream,
    sync::{Arc, atomic::AtomicBool},
    time::Duration,
};

use signal_hook::consts::{SIGINT, SIGTERM};
use softfx_runtime::Error;

/// A flag that one of these signals sets.
pub(crate) fn flag_for(signals: &[i32]) -> Result<Arc<AtomicBool>, Error> {
    let flag = Arc::new(AtomicBool::new(false));
    for &signal in signals {
        signal_hook::flag::register(signal, Arc::clone(&flag))
            .map_err(|error| Error::System("cannot catch signals".to_owned(), error))?;
    }
    Ok(flag)
}

/// Lets a thread sleep until a signal comes.
pub(crate) struct Alarm(UnixStream);

impl Alarm {
    /// Make it after the flags, so that they are set by the time that it wakes anybody.
    pub(crate) fn for_signals(signals: &[i32]) -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        for &signal in signals {
            signal_hook::low_level::pipe::register(signal, writer.try_clone()?)?;
        }
        Ok(Self(reader))
    }

    pub(crate) fn sleep(&mut self, longest: Duration) {
        // A time-out is no failure here, and the caller looks at its flags in any case.
        let _ = self.0.set_read_timeout(Some(longest)).and_then(|()| self.0.read(&mut [0; 16]));
    }
}

pub(crate) fn stop_flag() -> Result<Arc<AtomicBool>, Error> {
    flag_for(&[SIGINT, SIGTERM])
}
