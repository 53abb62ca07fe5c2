//! `[[modbus_server]]`.

use softfx_io::{link::Link, modbus::Framing};
use softfx_ladder::Invalid;

use super::map::{FX3U, Map, SOFTFX};
use crate::servers::access::Access;
use crate::settings::{Links, Table, choose};

#[derive(Clone, Debug)]
pub(crate) struct ModbusServer {
    pub(super) link: Link,
    pub(super) framing: Framing,
    pub(super) unit: Option<u8>,
    pub(super) map: &'static Map,
    pub(super) access: Access,
}

impl ModbusServer {
    pub(crate) fn read(table: &mut Table<'_>, links: &mut Links) -> Option<Self> {
        let listen_on = |text: &str| {
            let link = Some(links.listen_on(text)?).filter(Link::carries_any_byte);
            link.ok_or_else(|| Invalid::new("Modbus RTU needs every byte value", "use 8 data bits, without XON/XOFF"))
        };
        let link = table.required("link", "\"tcp:127.0.0.1:5020\"").and_then(|it| it.text(listen_on));
        let is_line = link.as_ref().is_some_and(|link| !link.is_tcp());
        let framing =
            table.text("framing", |word| match choose(word, &[("tcp", Framing::Tcp), ("rtu", Framing::Rtu)])? {
                Framing::Tcp if is_line => Err(Invalid::new("this framing needs a tcp: link", "write \"rtu\"")),
                framing => Ok(framing),
            });
        let framing = framing.unwrap_or(if is_line { Framing::Rtu } else { Framing::Tcp });
        let unit = table.optional("unit").and_then(|it| it.integer(1..=247));
        let map = table.text("map", |word| choose(word, &[("softfx", &SOFTFX), ("fx3u", &FX3U)])).unwrap_or(&SOFTFX);
        let access = Access::read(table);
        Some(Self { link: link?, framing, unit, map, access })
    }
}
