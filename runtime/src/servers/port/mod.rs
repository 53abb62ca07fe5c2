//! The programming port. [`map`] says what each address means, [`session`] answers one client's requests, and
//! [`server`] moves the bytes.

pub(crate) mod map;
#[cfg(test)]
mod map_tests;
mod model;
#[cfg(test)]
mod noise_tests;
pub(crate) mod program;
mod server;
mod session;
mod watch_list;

pub(crate) use model::Model;
use softfx_io::link::Link;

use super::access::Access;
use crate::settings::{Links, Table, choose};

/// `[[port]]`.
#[derive(Clone, Debug)]
pub(crate) struct Port {
    pub(crate) link: Link,
    pub(crate) model: Model,
    pub(crate) access: Access,
}

impl Port {
    pub(crate) fn new(link: Link) -> Self {
        Self { link, model: Model::default(), access: Access::default() }
    }

    pub(crate) fn read(table: &mut Table<'_>, links: &mut Links) -> Option<Self> {
        let link =
            table.required("link", "\"tcp:127.0.0.1:5550\"").and_then(|it| it.text(|text| links.listen_on(text)));
        let model = table.text("model", |word| choose(word, &Model::NAMES)).unwrap_or_default();
        let access = Access::read(table);
        Some(Self { link: link?, model, access })
    }
}
