//! The Modbus maps, and what a request means in them. Clients depend on these numbers, so they never change.

use softfx_io::modbus::{Exception, Request, Span, Table};
use softfx_ladder::Area::{self, *};

use crate::cpu::memory::{Place, Transfer, layout, special::m};
use crate::servers::address_map::{Window, place};

const REPORT_SERVER_ID: u8 = 17;
const FX3U_ID: u8 = 0xF3;

#[derive(Debug)]
pub(super) struct Map {
    coils: &'static [Window],
    registers: &'static [Window],
    /// Discrete inputs mirror the coils, and have these too.
    inputs: &'static [Window],
    /// The same for input registers.
    input_registers: &'static [Window],
}

pub(super) static SOFTFX: Map = Map {
    coils: &[
        Window::bits(0, M),
        Window::bits(8000, SpecialM),
        Window::bits(10000, S),
        Window::bits(15000, T),
        Window::bits(16000, C),
        Window::bits(16200, LongC),
        Window::bits(17000, X),
        Window::bits(18000, Y),
        Window::bits(19000, Lc),
        Window::bits(19600, Hsc),
        Window::bits(20000, Sm),
    ],
    registers: &[
        Window::words(0, D),
        Window::words(8000, SpecialD),
        Window::words(10000, Sd),
        Window::words(15000, T),
        Window::words(16000, C),
        Window::words(16200, LongC),
        Window::first_index(17000, V),
        Window::later_indexes(17001, V),
        Window::first_index(18000, Z),
        Window::later_indexes(18001, Z),
        Window::words(19000, Lc),
        Window::words(19600, Hsc),
        Window::words(30000, R),
    ],
    inputs: &[],
    input_registers: &[],
};

const fn bits_as_words(start: u32, area: Area, bits: u32) -> Window {
    Window::new(start, bits / 16, Place::SixteenBits(layout::bit(area.first())))
}

/// FX3U MODBUS Serial Communication Edition, as a slave is from the factory.
pub(super) static FX3U: Map = Map {
    coils: &[
        Window::bits(0x0000, M),
        Window::bits(0x1E00, SpecialM),
        Window::bits(0x2000, S),
        Window::bits(0x3000, T),
        Window::bits(0x3200, C),
        Window::bits(0x32C8, LongC),
        Window::bits(0x3300, Y),
    ],
    registers: &[
        Window::words(0x0000, D),
        Window::words(0x1F40, SpecialD),
        Window::words(0x2140, R),
        Window::words(0xA140, T),
        Window::words(0xA340, C),
        Window::words(0xA408, LongC),
        bits_as_words(0xA478, M, 7680),
        bits_as_words(0xA658, SpecialM, 512),
        bits_as_words(0xA678, S, 4096),
        bits_as_words(0xA778, T, 512),
        bits_as_words(0xA798, C, 256),
        bits_as_words(0xA7A8, Y, 256),
    ],
    inputs: &[Window::bits(0x3400, X)],
    input_registers: &[bits_as_words(0xA7B8, X, 256)],
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Refusal {
    #[error("the function is not supported")]
    Function,
    #[error("the server is read-only")]
    ReadOnly,
    #[error("an address has no device")]
    Address,
    #[error("the count, length or value is wrong")]
    Value,
    #[error("the PLC is shutting down")]
    Stopping,
    #[error("it is for another `unit`")]
    Unit,
}

impl Refusal {
    pub(super) fn exception(self) -> Exception {
        Exception(match self {
            Self::Function | Self::ReadOnly => 1,
            Self::Address => 2,
            Self::Value => 3,
            Self::Stopping => 4,
            Self::Unit => 0x0B,
        })
    }
}

/// A request that has been found good.
pub(super) struct Accepted {
    /// None for function 17.
    request: Option<Request>,
}

impl Map {
    pub(super) fn place(&self, table: Table, address: u16) -> Option<Place> {
        let (mirrored, own) = match table {
            Table::Coil => (self.coils, &[][..]),
            Table::Input => (self.coils, self.inputs),
            Table::HoldingRegister => (self.registers, &[][..]),
            Table::InputRegister => (self.registers, self.input_registers),
        };
        place(mirrored, address.into()).or_else(|| place(own, address.into()))
    }

    fn places(&self, span: Span) -> Result<Vec<Place>, Refusal> {
        span.addresses().and_then(|all| all.map(|at| self.place(span.table, at)).collect()).ok_or(Refusal::Address)
    }

    pub(super) fn accept(&self, pdu: &[u8], read_only: bool) -> Result<(Accepted, Transfer), Refusal> {
        let request = match pdu {
            [REPORT_SERVER_ID] => {
                return Ok((Accepted { request: None }, Transfer::default().reading([Place::Bit(m(8000))])));
            }
            [REPORT_SERVER_ID, ..] => Err(Refusal::Value),
            _ if read_only && Request::is_write(pdu) => Err(Refusal::ReadOnly),
            _ => Request::parse(pdu)
                .map_err(|Exception(code)| if code == 1 { Refusal::Function } else { Refusal::Value }),
        }?;
        let reads = request.read_span().map(|span| self.places(span)).transpose()?.unwrap_or_default();
        let mut transfer =
            Transfer::default().writing(self.places(request.span)?, request.values.iter().flatten().copied());
        transfer.kept_bits = request.kept_bits();
        Ok((Accepted { request: Some(request) }, transfer.reading(reads)))
    }
}

impl Accepted {
    /// The PDU of its reply, once its transfer has been applied.
    pub(super) fn reply(&self, transfer: &Transfer) -> Vec<u8> {
        let values = Vec::from_iter(transfer.values());
        match &self.request {
            Some(request) => request.emit_reply(&values),
            None => vec![REPORT_SERVER_ID, 2, FX3U_ID, if values == [1] { 0xFF } else { 0 }],
        }
    }
}
