//! What a host asks (9.3, 11.2 to 11.4).

use std::{fmt, net::Ipv4Addr};

use super::{
    Drawing, ESC, FS, Framing, Nak, Paint, WORDS, drawing,
    fields::{MALFORMED, Reader, Stop, Writer},
};

/// What `ESC #` adjusts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// The contrast.
    Contrast = 0,
    /// The brightness.
    Brightness = 1,
}

/// A message that runs across the screen (11.4.21).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Banner {
    /// The color of the characters, one of 64.
    pub foreground: Paint,
    /// The color behind them.
    pub background: Paint,
    /// 0 standard, 1 stroke.
    pub font: u8,
    /// 0 European, 1 Korean, 2 Taiwanese, 3 Chinese, 4 Japanese, 5 Cyrillic, 6 Thai.
    pub language: u16,
    /// 1 replaces a banner that is running, and 0 does not.
    pub priority: u8,
    /// 2 to 320 bytes of UTF-16. The manual does not give their order; softfx puts the high byte first.
    pub text: Vec<u8>,
}

/// Names a LAN command, so that its outcome can be asked for later.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Marker {
    /// The host's address.
    pub source: Ipv4Addr,
    /// A number of the host's choice.
    pub number: u32,
}

/// A complaint from either end of a LAN link, which is not answered (11.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    /// A frame stopped halfway.
    ReceiveTimeout,
    /// The other end has shown no sign of life.
    AliveTimeout,
    /// An answer did not come.
    ResponseTimeout,
}

/// The body of a request.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// `ESC R`.
    Read {
        /// The first word.
        address: u16,
        /// How many words.
        count: u16,
    },
    /// `ESC W`.
    Write {
        /// The first word.
        address: u16,
        /// The values.
        words: Vec<u16>,
    },
    /// `ESC I`: asks for the oldest interrupt.
    PollInterrupt,
    /// `ESC #`, with a level from 0 (bright) to 7.
    Adjust(Control, u16),
    /// `ESC $`: asks for contrast and brightness.
    ReadLevels,
    /// Any drawing command. Convert mode has none.
    Draw(Drawing),
    /// `ESC M`, on a LAN only, as are all that follow.
    Banner(Banner),
    /// `ESC m`.
    StopBanner,
    /// "Polling Command": the answer to demand polling.
    KeepAlive,
    /// "Transaction Query": asks what became of a marked command.
    Query(Marker),
    /// An error notice.
    Notice(Notice),
}

const KEEP_ALIVE: &[u8] = b"Polling Command\0";
const QUERY: &[u8] = b"Transaction Query\0";

impl Marker {
    pub(super) fn read(input: &mut Reader<'_>) -> Result<Self, Stop> {
        Ok(Self { source: input.long()?.into(), number: input.long()? })
    }

    pub(super) fn write(self, out: &mut Writer) -> &mut Writer {
        out.raw(&self.source.octets()).raw(&self.number.to_be_bytes())
    }
}

impl Notice {
    fn text(self) -> &'static str {
        match self {
            Self::ReceiveTimeout => "Error Receive time out",
            Self::AliveTimeout => "Error Alive time out",
            Self::ResponseTimeout => "Error Response time out",
        }
    }

    pub(super) fn read(input: &mut Reader<'_>) -> Result<Self, Stop> {
        let mut all = [Self::ReceiveTimeout, Self::AliveTimeout, Self::ResponseTimeout].into_iter();
        let notice = all.find(|it| input.skip(it.text().as_bytes())).ok_or(Stop::Bad(Nak::UNKNOWN_COMMAND))?;
        input.literal(0).map(|()| notice)
    }

    pub(super) fn write(self, out: &mut Writer) -> &mut Writer {
        out.raw(&[FS]).raw(self.text().as_bytes()).raw(&[0])
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl Banner {
    fn read(input: &mut Reader<'_>) -> Result<Self, Stop> {
        let foreground = input.paint()?;
        let background = input.paint()?;
        let font = input.byte()?;
        let language = input.word()?;
        let priority = input.byte()?;
        let _reserved = input.long()?;
        let length = input.word()?.into();
        Nak::COUNT.unless(length == input.rest.len()).map_err(Stop::Bad)?;
        Ok(Self { foreground, background, font, language, priority, text: input.many(length, Reader::raw)? })
    }
}

fn written_words(input: &mut Reader<'_>, framing: Framing) -> Result<Vec<u16>, Stop> {
    if framing == Framing::Convert {
        return input.remaining_words();
    }
    let count = input.word()?;
    if input.is_whole {
        let words = input.remaining_words().ok().filter(|words| words.len() == usize::from(count));
        return words.ok_or(Stop::Bad(Nak::COUNT));
    }
    if count > framing.most_words() { Err(MALFORMED) } else { input.many(count.into(), Reader::word) }
}

impl Command {
    /// Reads a whole body, or gives the code with which a panel refuses it.
    pub fn parse(body: &[u8], framing: Framing) -> Result<Self, Nak> {
        let command = Self::read(&mut Reader::whole(body, framing), framing).map_err(Stop::nak)?;
        command.check(framing).map(|()| command)
    }

    /// The body alone. It is of use only if [`check`](Self::check) passes.
    pub fn emit(&self, framing: Framing) -> Vec<u8> {
        let mut out = Writer::new(framing);
        match self {
            Self::Read { address, count } => out.raw(&[ESC, b'R']).words(&[*address, *count]),
            Self::Write { address, words } if framing == Framing::Convert => {
                out.raw(&[ESC, b'W']).words(&[*address]).words(words)
            }
            Self::Write { address, words } => out.raw(&[ESC, b'W']).words(&[*address, words.len() as u16]).words(words),
            Self::PollInterrupt => out.raw(&[ESC, b'I']),
            Self::Adjust(control, level) => out.raw(&[ESC, b'#']).words(&[*control as u16, *level]),
            Self::ReadLevels => out.raw(&[ESC, b'$']),
            Self::Draw(drawing) => {
                drawing.write(&mut out);
                &mut out
            }
            Self::Banner(Banner { foreground, background, font, language, priority, text }) => {
                out.raw(&[ESC, b'M']).paint(*foreground).paint(*background).byte(*font).words(&[*language]);
                out.byte(*priority).words(&[0, 0, text.len() as u16]).raw(text)
            }
            Self::StopBanner => out.raw(&[ESC, b'm', 0, 0, 0, 0]),
            Self::KeepAlive => out.raw(&[FS]).raw(KEEP_ALIVE),
            Self::Query(marker) => marker.write(out.raw(&[FS]).raw(QUERY)),
            Self::Notice(notice) => notice.write(&mut out),
        };
        out.bytes
    }

    /// Whether the mode has this command and its numbers are in range. If not, the code with which a panel refuses it.
    pub fn check(&self, framing: Framing) -> Result<(), Nak> {
        let block = |address: u16, count: usize, most: u16| {
            Nak::ADDRESS.unless(address < WORDS)?;
            Nak::MALFORMED.unless((1..=most.into()).contains(&count))?;
            Nak::PAST_END.unless(usize::from(address) + count <= WORDS.into())
        };
        let is_convert = framing == Framing::Convert;
        match self {
            Self::Read { address, count } => block(*address, (*count).into(), framing.most_words()),
            Self::Write { address, words } => {
                block(*address, words.len(), if is_convert { u16::MAX } else { framing.most_words() })
            }
            Self::Adjust(Control::Contrast, level) => Nak::CONTRAST.unless(*level <= 7),
            Self::Adjust(Control::Brightness, level) => Nak::BRIGHTNESS.unless(*level <= 7),
            Self::ReadLevels => Ok(()),
            Self::PollInterrupt => Nak::UNKNOWN_COMMAND.unless(!is_convert),
            Self::Draw(drawing) => Nak::UNKNOWN_COMMAND.unless(!is_convert).and(drawing.check()),
            Self::Banner(banner) if framing == Framing::Lan => {
                Nak::ATTRIBUTE.unless(banner.foreground.color.max(banner.background.color) < 64)?;
                Nak::FONT.unless(banner.font <= 1).and(Nak::PRIORITY.unless(banner.priority <= 1))?;
                Nak::MALFORMED.unless((2..=320).contains(&banner.text.len()))
            }
            _ => Nak::UNKNOWN_COMMAND.unless(framing == Framing::Lan),
        }
    }

    pub(super) fn read(input: &mut Reader<'_>, framing: Framing) -> Result<Self, Stop> {
        let is_lan = framing == Framing::Lan;
        let command = match input.raw()? {
            ESC => match input.raw()? {
                b'R' => Self::Read { address: input.word()?, count: input.word()? },
                b'W' => Self::Write { address: input.word()?, words: written_words(input, framing)? },
                b'I' => Self::PollInterrupt,
                b'#' => match (input.word()?, input.word()?) {
                    (0, level) => Self::Adjust(Control::Contrast, level),
                    (1, level) => Self::Adjust(Control::Brightness, level),
                    _ => return Err(Stop::Bad(Nak::CONTROL)),
                },
                b'$' => Self::ReadLevels,
                b'M' if is_lan => Self::Banner(Banner::read(input)?),
                b'm' if is_lan => input.long().map(|_reserved| Self::StopBanner)?,
                letter if drawing::LETTERS.contains(&letter) => Self::Draw(Drawing::read(letter, input)?),
                _ => return Err(Stop::Bad(Nak::UNKNOWN_COMMAND)),
            },
            FS if is_lan && input.skip(KEEP_ALIVE) => Self::KeepAlive,
            FS if is_lan && input.skip(QUERY) => Self::Query(Marker::read(input)?),
            FS if is_lan => Self::Notice(Notice::read(input)?),
            _ => return Err(MALFORMED),
        };
        input.end().map(|()| command)
    }
}
