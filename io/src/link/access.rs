//! Who may open a serial port or a pty.

use std::{
    fs, io,
    os::{fd::AsFd, unix::fs::MetadataExt},
    path::Path,
};

use rustix::fs::{Gid, Mode};

const GROUP_READ_WRITE: u32 = 0o060;

struct Group {
    name: String,
    number: u32,
}

/// Lists the local groups.
fn groups() -> Vec<Group> {
    let group = |line: &str| {
        let mut fields = line.split(':');
        Some(Group { name: fields.next()?.to_owned(), number: fields.nth(1)?.parse().ok()? })
    };
    fs::read_to_string("/etc/group").unwrap_or_default().lines().filter_map(group).collect()
}

/// Opens a pty to those who may use serial ports, or else to this process's group. Linux gives it to its maker alone.
pub(super) fn share(terminal: impl AsFd) {
    let dialout = groups().into_iter().find(|it| it.name == "dialout").map(|it| Gid::from_raw(it.number));
    let mut choices = dialout.into_iter().chain([rustix::process::getegid()]);
    // Where this is refused, the pty still serves its own user, and `advice` tells the others.
    if choices.any(|group| rustix::fs::fchown(&terminal, None, Some(group)).is_ok()) {
        let _ = rustix::fs::fchmod(&terminal, Mode::from_raw_mode(0o600 | GROUP_READ_WRITE));
    }
}

/// What to do when the permission to open a port is denied.
pub(super) fn advice(path: &Path) -> String {
    match fs::metadata(path) {
        Ok(port) if port.mode() & GROUP_READ_WRITE == GROUP_READ_WRITE => {
            let name = groups().into_iter().find(|it| it.number == port.gid()).map(|it| it.name);
            format!("add this user to the {} group", name.unwrap_or(port.gid().to_string()))
        }
        Ok(port) => format!("only user {} and root may open it", port.uid()),
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied && path.is_symlink() => {
            "Linux follows no link of another user in a folder like /tmp, so have it made elsewhere".to_owned()
        }
        Err(_) => "this user may not enter its folder".to_owned(),
    }
}
