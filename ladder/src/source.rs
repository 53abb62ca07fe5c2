//! The text of a file, however it was saved.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use crate::{Code, Diagnostic, Report, TextEncoding};

const BLOCK_BYTES: usize = 256;
/// VT, FF, NEL and Unicode's separators. Editors break a line at them, so what follows is no part of a comment.
const OTHER_LINE_ENDS: [char; 5] = ['\u{B}', '\u{C}', '\u{85}', '\u{2028}', '\u{2029}'];

pub(crate) fn ends_line(character: char) -> bool {
    matches!(character, '\r' | '\n') || OTHER_LINE_ENDS.contains(&character)
}

static CHECKSUM: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

/// A decoded file whose lines end in LF. Spans are byte ranges of [`Source::text`].
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    /// The line ends before each block of the text. An entry for each line could outgrow the file.
    lines_before: Vec<usize>,
    guessed: Option<TextEncoding>,
    checksum: u64,
    /// The NUL characters after the text.
    pub(crate) trailing_nuls: usize,
    /// The text was made from a project file, so the user has never seen its lines.
    pub(crate) is_made: bool,
    landmarks: OnceLock<Vec<Landmark>>,
}

/// An instruction as GX shows it.
#[derive(Debug)]
pub(crate) struct Landmark {
    pub(crate) span: Range<usize>,
    pub(crate) step: u32,
    pub(crate) instruction: Box<str>,
}

impl Source {
    /// The largest file that softfx reads. A reader need not fetch more than one byte past it.
    pub const MAX_BYTES: usize = 16 << 20;

    /// Decodes a file. A byte-order mark wins over `encoding`; without either, the content decides.
    pub fn decode(name: &str, bytes: &[u8], encoding: Option<TextEncoding>) -> Result<Arc<Self>, Report> {
        let source = Self::decode_padded(name, bytes, encoding)?;
        // A single NUL is a terminator that some tools write.
        if source.trailing_nuls > 1 { Err(Report::about_file(name, cut_short())) } else { Ok(source) }
    }

    /// The same for a program, whose END tells whether NULs pad the text or replace a part of it.
    pub(crate) fn decode_padded(name: &str, bytes: &[u8], encoding: Option<TextEncoding>) -> Result<Arc<Self>, Report> {
        let refuse = |code, message: &str, hint: &str| Report::about_file(name, Diagnostic::error(code, message, hint));
        if bytes.len() > Self::MAX_BYTES {
            return Err(refuse(Code::TooLarge, "the file is larger than the limit of 16 MiB", "is it the right file?"));
        }
        let (known, mark) = match TextEncoding::marked(bytes) {
            Some((marked, mark)) => (Some(marked), mark),
            None => (encoding.or_else(|| TextEncoding::evident(bytes)), 0),
        };
        let encoding = known.unwrap_or_else(|| TextEncoding::guess(bytes));
        let mut text = encoding.decode(bytes.get(mark..).unwrap_or_default()).into_owned();
        // DOS editors end a file with Ctrl-Z, and tools that add a mark do not always look for one first.
        let end = text.trim_end_matches(['\u{1A}', '\0', '\r', '\n']).len();
        let trailing_nuls = text.drain(end..).filter(|&c| c == '\0').count();
        text.drain(..text.len() - text.trim_start_matches('\u{FEFF}').len());
        if text.contains('\0') {
            return Err(refuse(
                Code::FileKind,
                "this is a binary file, not text",
                "of project files, only those of GX Works2 and GX Developer can be read; else export the program as CSV",
            ));
        }
        let mut text = if text.contains('\r') { with_lf(text) } else { text };
        text.reserve_exact(1);
        text.push('\n');
        let checksum = CHECKSUM.checksum(text.as_bytes());
        if text.contains(OTHER_LINE_ENDS) {
            // A page break on a line of its own is one line.
            text = text.replace("\u{C}\n", "\n").replace(OTHER_LINE_ENDS, "\n");
        }
        let guessed = known.is_none().then_some(encoding);
        Ok(Arc::new(Self { guessed, checksum, trailing_nuls, ..Self::new(name, text) }))
    }

    pub(crate) fn new(name: &str, text: String) -> Self {
        let counts = text.as_bytes().chunks(BLOCK_BYTES).map(line_ends);
        let totals = counts.scan(0, |total, count| {
            *total += count;
            Some(*total)
        });
        let lines_before = std::iter::once(0).chain(totals).collect();
        Self {
            name: name.to_owned(),
            text,
            lines_before,
            guessed: None,
            checksum: 0,
            trailing_nuls: 0,
            is_made: false,
            landmarks: OnceLock::new(),
        }
    }

    /// The list that stands for a project's program. Its checksum is that of `tokens`, which no release respells.
    pub(crate) fn of_project(name: &str, list: String, tokens: &[u8]) -> Self {
        Self { checksum: CHECKSUM.checksum(tokens), is_made: true, ..Self::new(name, list) }
    }

    pub(crate) fn set_landmarks(&self, landmarks: Vec<Landmark>) {
        self.landmarks.get_or_init(|| landmarks);
    }

    pub(crate) fn landmark_at(&self, offset: usize) -> Option<&Landmark> {
        let landmarks = self.landmarks.get()?;
        landmarks.get(landmarks.partition_point(|it| it.span.end < offset)).filter(|it| it.span.start <= offset)
    }

    /// How a message says where a byte of the text is: `main.il:12`, or `press.gxw: step 30` in a project file.
    pub fn place(&self, offset: usize) -> String {
        match self.landmark_at(offset) {
            Some(landmark) if self.is_made => format!("{}: step {}", self.name, landmark.step),
            _ => format!("{}:{}", self.name, self.line_at(offset)),
        }
    }

    /// The name that messages give the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Tells versions of a file apart, whatever their encoding and whether they end lines with CR or LF.
    /// It is stored with a download, so the value for a file never changes.
    pub fn checksum(&self) -> u64 {
        self.checksum
    }

    /// The code page that was assumed, if nothing in the file or the options settled it.
    pub fn guessed_encoding(&self) -> Option<TextEncoding> {
        self.guessed
    }

    /// The line, from 1, that holds a byte of the text.
    pub fn line_at(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        let block = offset / BLOCK_BYTES;
        let in_block = self.text.as_bytes().get(block * BLOCK_BYTES..offset).map_or(0, line_ends);
        1 + self.lines_before.get(block).unwrap_or(&0) + in_block
    }

    /// The span of the line that holds a byte, without its line end.
    pub(crate) fn line_span(&self, offset: usize) -> Range<usize> {
        let (before, after) = self.text.split_at(self.text.floor_char_boundary(offset));
        before.rfind('\n').map_or(0, |end| end + 1)..before.len() + after.find('\n').unwrap_or(after.len())
    }

    /// The span of `part`, which is a slice of the text.
    pub(crate) fn span_of(&self, part: &str) -> Range<usize> {
        let start = nom::Offset::offset(self.text.as_str(), part);
        start..start + part.len()
    }
}

pub(crate) fn cut_short() -> Diagnostic {
    let hint = "a crash or a power cut during a save leaves this; restore the file, or save it again";
    Diagnostic::error(Code::FileKind, "the file ends in NUL bytes, so a part of it is lost", hint)
}

fn line_ends(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// Turns CR, CRLF and the CR CR LF of a twice-converted file into LF, in place.
fn with_lf(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut read = 0;
    let mut written = 0;
    while let Some(rest) = bytes.get(read..) {
        let (byte, length) = match rest {
            [] => break,
            [b'\r', b'\r', b'\n', ..] => (b'\n', 3),
            [b'\r', b'\n', ..] => (b'\n', 2),
            [b'\r', ..] => (b'\n', 1),
            [byte, ..] => (*byte, 1),
        };
        // Writing never overtakes reading.
        bytes[written] = byte;
        read += length;
        written += 1;
    }
    bytes.truncate(written);
    String::from_utf8(bytes).unwrap_or_default()
}
