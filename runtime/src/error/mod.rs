//! What can go wrong outside a program's own operation errors.

mod throttle;

use std::io;

use softfx_io::link::Link;
use softfx_ladder::{Invalid, Report};
pub(crate) use throttle::Throttle;

/// A failure, worded for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Files have problems.
    #[error(transparent)]
    Files(#[from] Report),
    /// A link cannot be opened, or has failed.
    #[error("{0}: {1}")]
    Link(Link, #[source] io::Error),
    /// The PLC at the other end of a link did not do what it was asked.
    #[error("{0}: {1}")]
    Remote(Link, String),
    /// The state folder holds something that the PLC must not run without, and cannot use.
    #[error("{0}")]
    State(String),
    /// An online change was refused.
    #[error("the program is unchanged: {0}")]
    Reload(String),
    /// The PLC has not done what was asked of it, and nothing has changed.
    #[error("{0}")]
    Refused(Invalid),
    /// The watchdog ended a scan.
    #[error("{0}")]
    Watchdog(String),
    /// The operating system refused something that the PLC needs.
    #[error("{0}: {1}")]
    System(String, #[source] io::Error),
}
