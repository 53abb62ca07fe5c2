//! The things that are kept up to date on a panel, or from it.

use std::time::Duration;

use softfx_io::memory_link::{Banner, Command, Control, Drawing, Reply, Shape};
use softfx_ladder::TextEncoding;

use super::{
    blocks::{Reads, SCREEN_WORD, Writes},
    template::Template,
    text::printable,
};
use crate::field::{Input, Output, ProcessImage};

pub(super) const BANNER_UNITS: usize = 160;
/// How long an item rests after the panel has refused it.
const AFTER_REFUSAL: Duration = Duration::from_secs(2);

#[derive(Clone, Debug)]
pub(super) enum Subject {
    Screen(Output),
    Level(Control, Output),
    Write(Writes),
    Text { template: Template, outputs: Vec<Output>, screen: Option<u16>, longest: usize },
    Banner { style: Banner, string: Output, show: Option<Output>, encoding: TextEncoding },
    Read(Reads),
    ReadLevels(Input),
    PollTouches,
}

#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) subject: Subject,
    pub(super) not_before: Duration,
    /// The item has had an answer since the panel came online.
    is_answered: bool,
    /// The command that the panel has last carried out, for tasks that send one thing.
    shown: Option<Command>,
    /// How many touches had come when this read was last begun.
    touches_at_start: u64,
    /// How many had come when the last complete read was begun. Its values are newer than those touches.
    touches_covered: u64,
}

impl From<Subject> for Item {
    fn from(subject: Subject) -> Self {
        Self {
            subject,
            not_before: Duration::ZERO,
            is_answered: false,
            shown: None,
            touches_at_start: 0,
            touches_covered: 0,
        }
    }
}

impl Item {
    pub(super) fn is_output(&self) -> bool {
        !matches!(self.subject, Subject::Read(_) | Subject::ReadLevels(_) | Subject::PollTouches)
    }

    pub(super) fn inputs(&self) -> Vec<Input> {
        match &self.subject {
            Subject::Read(reads) => reads.inputs(),
            Subject::ReadLevels(input) => vec![*input],
            _ => Vec::new(),
        }
    }

    pub(super) fn awaits_first_input(&self) -> bool {
        matches!(self.subject, Subject::Read(_) | Subject::ReadLevels(_)) && !self.is_answered
    }

    /// Whether it is a read whose values are from before the touch with this number.
    pub(super) fn is_older_than(&self, touch: u64) -> bool {
        matches!(self.subject, Subject::Read(_)) && self.touches_covered < touch
    }

    /// Only a text can be tied to one screen. Every other item belongs on all of them.
    pub(super) fn belongs_on(&self, screen: Option<u16>) -> bool {
        !matches!(self.subject, Subject::Text { screen: own @ Some(_), .. } if own != screen)
    }

    /// What it would send now. The numbers come from devices, and have not been checked.
    pub(super) fn command(&self, image: &ProcessImage) -> Option<Command> {
        let word = |output: &Output| image.output(*output)[0] as u16;
        let command = match &self.subject {
            Subject::Screen(output) if word(output) == 0 => return None,
            Subject::Screen(output) => Command::Write { address: SCREEN_WORD, words: vec![word(output)] },
            Subject::Level(control, output) => Command::Adjust(*control, word(output)),
            Subject::Write(block) => block.next_write(image)?,
            Subject::Text { template, outputs, longest, .. } => {
                let values: Vec<i32> = outputs.iter().flat_map(|output| image.output(*output)).copied().collect();
                Command::Draw(template.fill(&values, *longest))
            }
            Subject::Banner { style, string, show, encoding } => {
                let text = printable(image.output(*string), *encoding);
                let fitting = text.chars().scan(0, |units, character| {
                    *units += character.len_utf16();
                    (*units <= BANNER_UNITS).then_some(character)
                });
                let text: Vec<u8> = fitting.collect::<String>().encode_utf16().flat_map(u16::to_be_bytes).collect();
                let is_hidden = text.is_empty() || show.is_some_and(|bit| word(&bit) == 0);
                if is_hidden { Command::StopBanner } else { Command::Banner(Banner { text, ..style.clone() }) }
            }
            Subject::Read(block) => block.command(),
            Subject::ReadLevels(_) => Command::ReadLevels,
            Subject::PollTouches => Command::PollInterrupt,
        };
        (self.shown.as_ref() != Some(&command)).then_some(command)
    }

    /// A program may set the screen to 0 and back, to return to a screen that the operator has left.
    pub(super) fn follow(&mut self, image: &ProcessImage) {
        if matches!(self.subject, Subject::Screen(output) if image.output(output) == [0]) {
            self.shown = None;
        }
    }

    /// The command is out of range. It is not sent, and not tried again until its devices change.
    pub(super) fn skip_out_of_range(&mut self, command: Command) {
        self.shown = Some(command);
    }

    /// From now until an answer, it is not known what the panel shows.
    pub(super) fn sent(&mut self, command: &Command, touches: u64) {
        self.shown = None;
        match (&mut self.subject, command) {
            (Subject::Write(block), Command::Write { address, words }) => block.note_sent(*address, words),
            (Subject::Read(reads), _) if !reads.is_under_way() => self.touches_at_start = touches,
            (Subject::Text { longest, .. }, Command::Draw(Drawing { shape: Shape::Text { bytes, .. }, .. })) => {
                *longest = bytes.len();
            }
            _ => {}
        }
    }

    pub(super) fn answered(
        &mut self,
        command: Command,
        reply: &Reply,
        image: &mut ProcessImage,
        now: Duration,
        poll: Duration,
    ) {
        match (&mut self.subject, command, reply) {
            (_, _, Reply::Nak(_)) => {
                for input in self.inputs() {
                    image.lose(input);
                }
                if let Subject::Read(block) = &mut self.subject {
                    block.restart();
                }
                self.not_before = now + AFTER_REFUSAL;
            }
            (Subject::Write(block), Command::Write { address, words }, _) => block.note_arrived(address, &words),
            (Subject::Read(block), _, Reply::Words(words)) => {
                if !block.take(words, image) {
                    return;
                }
                self.not_before = now + poll;
            }
            (Subject::ReadLevels(input), _, Reply::Levels { contrast, brightness }) => {
                image.set_input(*input, [*contrast, *brightness].map(|level| i32::from(level as i16)));
                self.not_before = now + poll;
            }
            (Subject::PollTouches, _, Reply::Interrupt { waiting: 0 | 1, .. }) => self.not_before = now + poll,
            (Subject::PollTouches, ..) => {}
            (_, command, _) => self.shown = Some(command),
        }
        self.is_answered = true;
        self.touches_covered = self.touches_at_start;
    }

    /// Makes it send again what can be sent unnoticed. A screen would throw the operator off another, a banner would
    /// restart, and a two-way word could undo an entry.
    pub(super) fn refresh(&mut self) {
        match &mut self.subject {
            Subject::Write(block) => block.forget_one_way(),
            Subject::Level(..) | Subject::Text { .. } => self.shown = None,
            _ => {}
        }
    }

    /// Makes it start over, as for a panel that has lost its memory.
    pub(super) fn forget(&mut self) {
        self.shown = None;
        self.not_before = Duration::ZERO;
        self.is_answered = false;
        match &mut self.subject {
            Subject::Write(block) => block.forget_all(),
            Subject::Read(block) => block.restart(),
            _ => {}
        }
    }
}
