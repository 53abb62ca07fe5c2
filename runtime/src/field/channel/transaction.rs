//! The request of one ADPRW, with its retries.

use std::time::Duration;

use softfx_io::modbus::{Exception, Request, Span, Table};

use crate::cpu::machine::peripherals::channel::{Failure, Query};
use crate::field::modbus::{Master, Miss};

/// The values that were read, or the failure with its words for the log.
pub(super) type Outcome = Result<Vec<u16>, (Failure, String)>;

pub(super) struct Transaction {
    /// That of its order.
    pub(super) serial: u64,
    pub(super) query: Query,
    request: Request,
    pub(super) retries: u8,
}

fn request(query: &Query, data: &[u16]) -> Request {
    let Query { function, address, count, write_address, .. } = *query;
    let table = match function {
        1 | 5 | 0x0F => Table::Coil,
        2 => Table::Input,
        4 => Table::InputRegister,
        _ => Table::HoldingRegister,
    };
    match function {
        0x16 => Request::mask(address, count, data.first().copied().unwrap_or(0)),
        0x17 => Request::write_and_read(write_address, data.to_vec(), address, count),
        _ => Request::new(Span { table, address, count }, (function > 4).then(|| data.to_vec()), function <= 6),
    }
}

/// D8403 has what was asked in its high byte, and what came in its low byte.
fn detail(asked: u8, received: u8) -> u16 {
    u16::from_be_bytes([asked, received])
}

impl Transaction {
    pub(super) fn new(serial: u64, query: Query, data: &[u16]) -> Self {
        Self { serial, query, request: request(&query, data), retries: 0 }
    }

    pub(super) fn is_broadcast(&self) -> bool {
        self.query.station == 0
    }

    pub(super) fn timeout(&self) -> Duration {
        Duration::from_millis(self.query.timeout_ms.into())
    }

    /// Begins a try, and gives its bytes.
    pub(super) fn send(&self, master: &mut Master, now: Duration) -> Option<Vec<u8>> {
        let timeout = (!self.is_broadcast()).then(|| self.timeout());
        master.send(self.request.clone(), self.query.station, None, timeout, now)
    }

    pub(super) fn answered(&self, values: Result<Vec<u16>, Exception>) -> Outcome {
        values.map_err(|exception| ((212, detail(self.query.function, exception.0)), exception.to_string()))
    }

    pub(super) fn missed(&self, miss: Miss) -> Outcome {
        let (failure, words) = match miss {
            Miss::Silence => ((211, 0), "no answer"),
            Miss::NoFrame => ((205, 0), "the answer has a wrong CRC; check the format word"),
            Miss::OtherUnit(unit) => ((213, detail(self.query.station, unit)), "another station has answered"),
            Miss::OtherFunction(other) => {
                ((214, detail(self.query.function, other)), "the answer has another function")
            }
            Miss::WrongLength => ((207, 0), "the answer has a wrong length"),
        };
        Err((failure, words.to_owned()))
    }
}
