//! Packet mode: `02 address length data 03 check`.

const BROADCAST: u8 = 0xFF;
const MAX_ACKNOWLEDGEMENTS: usize = 4096;

pub(super) struct Packets {
    pub(super) address: u8,
    packet: Vec<u8>,
    acknowledgements: usize,
}

impl Packets {
    pub(super) fn new(address: u8) -> Self {
        Self { address: if address == BROADCAST { 0 } else { address }, packet: Vec::new(), acknowledgements: 0 }
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.address);
    }

    /// The data of the good packets for this module that these bytes complete.
    pub(super) fn unpack(&mut self, bytes: &[u8], acknowledges: bool) -> Vec<u8> {
        let mut unpacked = Vec::new();
        for &byte in bytes {
            self.packet.push(byte);
            match self.packet.as_slice() {
                [2] | [2, _] => continue,
                [2, _, length @ 1..=0x80, rest @ ..] if rest.len() < usize::from(*length) + 2 => continue,
                whole @ [2, address, _, data @ .., 3, _]
                    if [self.address, BROADCAST].contains(address) && whole.iter().fold(0, |sum, b| sum ^ b) == 0 =>
                {
                    unpacked.extend(data);
                    if acknowledges && (*address != BROADCAST || self.address == 0) {
                        self.acknowledgements = MAX_ACKNOWLEDGEMENTS.min(self.acknowledgements + 1);
                    }
                }
                _ => {}
            }
            self.packet.clear();
        }
        unpacked
    }

    pub(super) fn take_acknowledgements(&mut self) -> Vec<u8> {
        vec![0x06; std::mem::take(&mut self.acknowledgements)]
    }
}
