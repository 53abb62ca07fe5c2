//! The commands that a host sends to draw, to read, and to run macros (General Function specification).

const STX: u8 = 0x02;
const ETX: u8 = 0x03;
/// The most data in one packet.
const PACKET_DATA: usize = 0x80;

/// One of the module's two general-purpose memories.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    /// 1 KiB, lost at power-off.
    Ram = 0x30,
    /// 16 blocks of 4 KiB. A write erases the rest of its block.
    From = 0x31,
}

/// One command. Positions are in dots across and in rows of 8 dots down.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Clears the screen, and resets the settings to those of the memory switches.
    Initialise,
    /// Sets what the memory switches might have set otherwise: overwriting, fixed pitch, no bold, USA, display on.
    PlainText,
    /// Clears the screen.
    Clear,
    /// Chooses the table for codes 80H-FFH.
    CodeTable(u8),
    /// Turns two-byte characters off, or on with this character set.
    TwoByte(Option<u8>),
    /// Moves the cursor.
    Cursor(u16, u16),
    /// Chooses the character cell: 1 to 4 for 6x8, 8x16, 12x24 and 16x32.
    Font(u8),
    /// Magnifies characters across and down.
    Magnify(u8, u8),
    /// Inverts later characters and images, or stops doing so.
    Invert(bool),
    /// Sets the brightness in eighths.
    Brightness(u8),
    /// Draws character codes. A control code is drawn as `?`.
    Text(Vec<u8>),
    /// Draws columns of this many rows at the cursor. Bit 7 is the top dot.
    Image(u16, Vec<u8>),
    /// Confines all drawing to user window 1: its x, row, width and rows. None returns to the whole screen.
    Window(Option<[u16; 4]>),
    /// Makes the bits of a port that are set in the mask outputs.
    PortDirection(u8, u8),
    /// Sets a port's outputs.
    WritePort(u8, u8),
    /// Asks for a port's inputs.
    ReadPort(u8),
    /// Asks for the width, as three digits.
    ReadWidth,
    /// Asks for the height, as three digits.
    ReadHeight,
    /// Writes at an address.
    WriteMemory(Store, u16, Vec<u8>),
    /// Asks for a number of bytes at an address.
    ReadMemory(Store, u16, u8),
    /// Stores a macro in RAM (slot 0), or in setup mode in FROM (slots 1-4).
    DefineMacro(u8, Vec<u8>),
    /// Runs a slot as a Program Macro.
    RunMacro(u8),
    /// Enters setup mode.
    EnterSetup,
    /// In setup mode: chooses the slot that runs as a Program Macro at power-on, or none.
    AutoStart(Option<u8>),
    /// Leaves setup mode by a reset, which loses all queued input.
    LeaveSetup,
}

fn join(parts: &[&[u8]]) -> Vec<u8> {
    parts.concat()
}

impl Command {
    /// The bytes to send.
    pub fn emit(&self) -> Vec<u8> {
        let word = |value: usize| (value as u16).to_le_bytes();
        let place =
            |count: usize, store: Store, at: u16| join(&[&word(count), &[0, store as u8], &at.to_le_bytes(), &[0]]);
        match *self {
            Self::Initialise => vec![0x1B, 0x40],
            Self::PlainText => join(&[
                &[0x1F, 0x01, 0x1F, 0x77, 0x00, 0x1B, 0x52, 0x00],
                &[0x1F, 0x28, 0x67, 0x04, 0x00, 0x1F, 0x28, 0x67, 0x41, 0x00, 0x1F, 0x28, 0x61, 0x40, 0x01],
            ]),
            Self::Clear => vec![0x0C],
            Self::CodeTable(table) => vec![0x1B, 0x74, table],
            Self::TwoByte(None) => vec![0x1F, 0x28, 0x67, 0x02, 0x00],
            Self::TwoByte(Some(set)) => vec![0x1F, 0x28, 0x67, 0x02, 0x01, 0x1F, 0x28, 0x67, 0x03, set],
            Self::Cursor(x, row) => join(&[&[0x1F, 0x24], &x.to_le_bytes(), &row.to_le_bytes()]),
            Self::Font(cell) => vec![0x1F, 0x28, 0x67, 0x01, cell],
            Self::Magnify(across, down) => vec![0x1F, 0x28, 0x67, 0x40, across, down],
            Self::Invert(on) => vec![0x1F, 0x72, on.into()],
            Self::Brightness(eighths) => vec![0x1F, 0x58, 0x10 + eighths.min(8)],
            Self::Text(ref codes) => {
                codes.iter().map(|&code| if code.is_ascii_control() { b'?' } else { code }).collect()
            }
            Self::Image(rows, ref data) => {
                let width = data.len().checked_div(rows.into()).unwrap_or(0);
                let whole_columns = data.get(..width * usize::from(rows)).unwrap_or_default();
                join(&[&[0x1F, 0x28, 0x66, 0x11], &word(width), &rows.to_le_bytes(), &[0x01], whole_columns])
            }
            Self::Window(None) => vec![0x1F, 0x28, 0x77, 0x01, 0x00],
            Self::Window(Some(place)) => {
                let define = [0x1F, 0x28, 0x77, 0x02, 0x01, 0x01];
                let select = [0x1F, 0x28, 0x77, 0x01, 0x01];
                join(&[&define, place.map(u16::to_le_bytes).as_flattened(), &select])
            }
            Self::PortDirection(port, outputs) => vec![0x1F, 0x28, 0x70, 0x01, port, outputs],
            Self::WritePort(port, levels) => vec![0x1F, 0x28, 0x70, 0x10, port, levels],
            Self::ReadPort(port) => vec![0x1F, 0x28, 0x70, 0x20, port],
            Self::ReadWidth => vec![0x1F, 0x28, 0x65, 0x40, 0x40],
            Self::ReadHeight => vec![0x1F, 0x28, 0x65, 0x40, 0x41],
            Self::WriteMemory(store, at, ref data) => {
                join(&[&[0x1F, 0x28, 0x65, 0x18], &place(data.len(), store, at), data])
            }
            Self::ReadMemory(store, at, count) => join(&[&[0x1F, 0x28, 0x65, 0x28], &place(count.into(), store, at)]),
            Self::DefineMacro(0, ref body) => join(&[&[0x1F, 0x3A], &word(body.len()), body]),
            Self::DefineMacro(slot, ref body) => {
                join(&[&[0x1F, 0x28, 0x65, 0x12, slot], &word(body.len()), &[0, 0], body])
            }
            Self::RunMacro(slot) => vec![0x1F, 0x5E, 0x80 | slot, 0, 0],
            Self::EnterSetup => vec![0x1F, 0x28, 0x65, 0x01, 0x49, 0x4E],
            Self::AutoStart(slot) => vec![0x1F, 0x28, 0x65, 0x03, 19, slot.map_or(0, |slot| 0x80 | slot)],
            Self::LeaveSetup => vec![0x1F, 0x28, 0x65, 0x02, 0x4F, 0x55, 0x54],
        }
    }

    /// The data of its reply, once that is among the received bytes. None too for a command that has no reply.
    pub fn reply_in<'a>(&self, received: &'a [u8]) -> Option<&'a [u8]> {
        let (header, length) = match *self {
            Self::ReadPort(_) => ([0x28, 0x70, 0x20], 1),
            Self::ReadWidth | Self::ReadHeight => ([0x28, 0x65, 0x40], 3),
            Self::ReadMemory(.., count) => ([0x28, 0x65, 0x28], count.into()),
            Self::EnterSetup => ([0x28, 0x65, 0x01], 1),
            _ => return None,
        };
        received.windows(header.len() + length).find_map(|window| window.strip_prefix(&header))
    }
}

/// Bytes as the packets of packet mode, for the module with this address.
pub fn packets(address: u8, bytes: &[u8]) -> Vec<u8> {
    let packet = |data: &[u8]| {
        let mut packet = join(&[&[STX, address, data.len() as u8], data, &[ETX]]);
        packet.push(packet.iter().fold(0, |check, byte| check ^ byte));
        packet
    };
    bytes.chunks(PACKET_DATA).flat_map(packet).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_the_published_bytes() {
        let itron = b"\x50\x23\x05\x00itron\x42\x4B".to_vec();
        for (command, start) in [
            (Command::Cursor(120, 1), &b"\x1F\x24\x78\x00\x01\x00"[..]),
            (Command::DefineMacro(0, itron.clone()), b"\x1F\x3A\x0B\x00\x50"),
            (Command::DefineMacro(1, itron), b"\x1F\x28\x65\x12\x01\x0B\x00\x00\x00\x50"),
            (Command::RunMacro(0), b"\x1F\x5E\x80\x00\x00"),
            (Command::AutoStart(Some(1)), b"\x1F\x28\x65\x03\x13\x81"),
            (Command::Image(2, vec![1, 2, 3, 4]), b"\x1F\x28\x66\x11\x02\x00\x02\x00\x01\x01\x02\x03\x04"),
            (Command::ReadMemory(Store::From, 0xF000, 17), b"\x1F\x28\x65\x28\x11\x00\x00\x31\x00\xF0\x00"),
            (Command::Text(b"a\x1B@\x0C".to_vec()), b"a?@?"),
        ] {
            assert!(command.emit().starts_with(start), "{command:?}");
        }
        assert_eq!(packets(0, b"Hi"), b"\x02\x00\x02\x48\x69\x03\x22");
    }

    #[test]
    fn a_reply_is_found_after_an_ack_or_noise_and_not_before_it_is_whole() {
        assert_eq!(Command::ReadWidth.reply_in(b"\x06\x28\x28\x65\x40256"), Some(&b"256"[..]));
        assert_eq!(Command::ReadWidth.reply_in(b"\x28\x65\x4025"), None);
        assert_eq!(Command::ReadPort(0).reply_in(b"\x28\x65\x40256"), None);
    }
}
