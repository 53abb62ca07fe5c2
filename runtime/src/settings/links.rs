//! The links that a plc.toml uses, so that no two things claim one.

use std::path::{Path, PathBuf};

use softfx_io::link::{BadLink, Link};
use softfx_ladder::Invalid;

/// Each may take a thread.
const MAX_USERS: usize = 1024;

pub(crate) struct Links {
    folder: PathBuf,
    taken: Vec<Claim>,
}

struct Claim {
    link: Link,
    /// Devices of this family may share the link.
    family: Option<&'static str>,
}

impl Links {
    pub(crate) fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), taken: Vec::new() }
    }

    /// Devices may share a link only if they give the same `family`.
    pub(crate) fn claim(&mut self, text: &str, family: Option<&'static str>) -> Result<Link, Invalid> {
        if self.taken.len() == MAX_USERS {
            return Err(Invalid::new(format!("there are more than {MAX_USERS} servers and field devices"), ""));
        }
        let link: Link = text.parse().map_err(|error: BadLink| Invalid::new(error.to_string(), ""))?;
        let link = link.relative_to(&self.folder);
        match self.taken.iter().find(|taken| taken.link.collides_with(&link)) {
            Some(taken) if family.is_none() || taken.family != family => {
                return Err(Invalid::new(format!("{link} is used twice"), "give each its own link"));
            }
            Some(taken) if taken.link != link => {
                return Err(Invalid::new(
                    format!("{link} has another name or other line settings above"),
                    "write it the same way",
                ));
            }
            _ => self.taken.push(Claim { link: link.clone(), family }),
        }
        Ok(link)
    }

    /// A link on which softfx answers a stream of requests.
    pub(crate) fn listen_on(&mut self, text: &str) -> Result<Link, Invalid> {
        let link = self.claim(text, None)?;
        if link.is_udp() {
            return Err(Invalid::new("this does not run over UDP", "use tcp:, serial: or pty:"));
        }
        Ok(link)
    }
}
