//! The frames of RS and RS2: header, data, terminator, sum, and CR LF.

/// The most data in a frame, and the most bytes of a whole one.
pub(crate) const MAX_DATA: usize = 4096;
pub(super) const LONGEST_FRAME: usize = MAX_DATA + 16;
const CR_LF: [u8; 2] = *b"\r\n";

/// A header or a terminator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Mark([u8; 4], usize);

impl Mark {
    /// Of up to four bytes.
    pub(crate) fn new(bytes: impl IntoIterator<Item = u8>) -> Self {
        let mut mark = Self::default();
        mark.1 = mark.0.iter_mut().zip(bytes).map(|(place, byte)| *place = byte).count();
        mark
    }

    fn bytes(&self) -> &[u8] {
        self.0.get(..self.1).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FrameFormat {
    header: Mark,
    terminator: Mark,
    has_sum: bool,
    has_cr_lf: bool,
}

fn sum(bytes: impl Iterator<Item = u8>) -> u8 {
    bytes.fold(0, u8::wrapping_add)
}

fn spelled(sum: u8) -> [u8; 2] {
    [sum >> 4, sum & 0xF].map(|digit| b"0123456789ABCDEF"[usize::from(digit)])
}

impl FrameFormat {
    pub(crate) fn new(header: Mark, terminator: Mark, has_sum: bool, has_cr_lf: bool) -> Self {
        match terminator.bytes() {
            [] if has_cr_lf && !has_sum => Self { header, terminator: Mark::new(CR_LF), has_sum, has_cr_lf: false },
            _ => Self { header, terminator, has_sum, has_cr_lf },
        }
    }

    /// The frame around some data, and its sum.
    pub(crate) fn wrap(&self, data: impl Iterator<Item = u8> + Clone) -> (impl Iterator<Item = u8>, u8) {
        let summed = data.chain(self.terminator.bytes().iter().copied());
        let sum = sum(summed.clone());
        let trailer = [(self.has_sum, spelled(sum)), (self.has_cr_lf, CR_LF)].into_iter().filter(|(has, _)| *has);
        (self.header.bytes().iter().copied().chain(summed).chain(trailer.flat_map(|(_, bytes)| bytes)), sum)
    }

    fn trailer_length(&self) -> usize {
        2 * (usize::from(self.has_sum) + usize::from(self.has_cr_lf))
    }
}

/// How a message has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// With its sum.
    Whole(u8),
    /// With the sum as calculated, and as received.
    WrongSum(u8, u8),
    /// Its terminator or its CR LF is not where it should be.
    Malformed,
    TimedOut,
}

/// Finds one message at a time.
pub(crate) struct Receiver {
    /// What has come since the header; before that, the last few bytes.
    bytes: Vec<u8>,
    has_header: bool,
    /// Once the data is complete: its length, and where the sum or the CR LF begins.
    data_end: Option<(usize, usize)>,
    /// The last few bytes of the message before, which ended without them. They are dropped if they come now.
    stragglers: Mark,
}

impl Receiver {
    pub(super) fn new() -> Self {
        Self {
            bytes: Vec::with_capacity(LONGEST_FRAME),
            has_header: false,
            data_end: None,
            stragglers: Mark::default(),
        }
    }

    pub(crate) fn restart(&mut self) {
        self.bytes.clear();
        self.has_header = false;
        self.data_end = None;
    }

    /// The line has been silent, or nobody has listened.
    pub(crate) fn forget_stragglers(&mut self) {
        self.stragglers = Mark::default();
    }

    pub(crate) fn has_begun(&self) -> bool {
        self.has_header
    }

    /// The data so far, without what may be the start of the terminator.
    pub(crate) fn data(&self, format: &FrameFormat) -> &[u8] {
        let terminator = format.terminator.bytes();
        let is_start = |&length: &usize| terminator.get(..length).is_some_and(|start| self.bytes.ends_with(start));
        let unsure = (0..terminator.len()).rfind(is_start).unwrap_or(0);
        let length = self.data_end.map_or(self.bytes.len() - unsure, |(length, _)| length);
        if self.has_header { self.bytes.get(..length).unwrap_or_default() } else { &[] }
    }

    /// Takes one byte of a message that may have `most` bytes of data.
    pub(crate) fn push(&mut self, byte: u8, format: &FrameFormat, most: usize) -> Option<Ending> {
        if let Some((_, rest)) =
            std::mem::take(&mut self.stragglers).bytes().split_first().filter(|(first, _)| **first == byte)
        {
            self.stragglers = Mark::new(rest.iter().copied());
            return None;
        }
        let header = format.header.bytes();
        let terminator = format.terminator.bytes();
        self.bytes.push(byte);
        if !self.has_header && !header.is_empty() {
            self.has_header = self.bytes.ends_with(header);
            self.bytes.drain(..self.bytes.len().saturating_sub(if self.has_header { 0 } else { header.len() }));
            return None;
        }
        self.has_header = true;
        // A device that ends its lines with CR LF is often set up with CR alone.
        let line_feed = (terminator == b"\r").then_some(b'\n');
        if self.data_end.is_none() {
            let length = self.data(format).len();
            if !terminator.is_empty() && self.bytes.ends_with(terminator) {
                self.data_end = Some((self.bytes.len() - terminator.len(), self.bytes.len()));
                self.stragglers = Mark::new(if format.trailer_length() == 0 { line_feed } else { None });
            } else if length >= most && (terminator.is_empty() || format.trailer_length() == 0) {
                self.data_end = Some((most, self.bytes.len()));
                self.stragglers =
                    Mark::new(terminator.iter().copied().skip(self.bytes.len() - length).chain(line_feed));
            } else if length > most {
                self.data_end = Some((most, most));
                return Some(Ending::Malformed);
            }
        }
        let (summed, trailer) = self.bytes.split_at_checked(self.data_end?.1)?;
        if trailer.len() < format.trailer_length() {
            return None;
        }
        let calculated = sum(summed.iter().copied());
        let written = trailer.get(..2).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok());
        Some(match written {
            _ if format.has_cr_lf && !trailer.ends_with(&CR_LF) => Ending::Malformed,
            _ if format.has_sum && written != Some(calculated) => Ending::WrongSum(calculated, written.unwrap_or(0)),
            _ => Ending::Whole(calculated),
        })
    }
}
