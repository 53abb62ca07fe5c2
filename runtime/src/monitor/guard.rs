//! Who may read, and who may control.

use std::{io, net::IpAddr};

use hyper::{
    HeaderMap, StatusCode,
    header::{AUTHORIZATION, HOST, ORIGIN},
    http::uri::Authority,
};
use rustix::rand::{GetRandomFlags, getrandom};

use super::Refusal;

pub(super) struct Guard {
    pub(super) token: String,
    hosts: Vec<String>,
}

impl Guard {
    pub(super) fn new(hosts: Vec<String>) -> io::Result<Self> {
        // Linux never cuts short a read of up to 256 random bytes.
        let mut random = [0; 16];
        getrandom(&mut random, GetRandomFlags::empty())?;
        Ok(Self { token: format!("{:032x}", u128::from_le_bytes(random)), hosts })
    }

    /// Keeps out other sites' pages, and those whose own name has been pointed at this computer.
    pub(super) fn admit(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        let is_known = |name: &str| {
            name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
                || self.hosts.iter().map(String::as_str).chain(["localhost"]).any(|it| it.eq_ignore_ascii_case(name))
        };
        if !host.parse::<Authority>().is_ok_and(|it| is_known(it.host())) {
            return Err(Refusal(StatusCode::FORBIDDEN, "this host name is not among `hosts` in [monitor]".into()));
        }
        let is_own =
            |origin: &_| ["http", "https"].iter().any(|scheme| origin == format!("{scheme}://{host}").as_str());
        match headers.get(ORIGIN) {
            Some(origin) if !is_own(origin) => Err(Refusal(StatusCode::FORBIDDEN, "the page is another site's".into())),
            _ => Ok(()),
        }
    }

    /// The comparison takes the same time wherever the first wrong character is.
    pub(super) fn may_control(&self, headers: &HeaderMap) -> bool {
        let given = headers.get(AUTHORIZATION).and_then(|value| value.as_bytes().strip_prefix(b"Bearer "));
        given.is_some_and(|given| {
            let difference = given.iter().zip(self.token.as_bytes()).fold(0, |sum, (a, b)| sum | (a ^ b));
            given.len() == self.token.len() && std::hint::black_box(difference) == 0
        })
    }
}
