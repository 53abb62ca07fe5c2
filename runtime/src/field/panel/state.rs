//! What one panel is to be sent next, and what its replies mean for the program.

use std::{collections::VecDeque, time::Duration};

use softfx_io::memory_link::{Command, Damaged, Event, Fault, Framing, Nak, Reply};

use super::{
    Panel,
    blocks::{SCREEN_WORD, Writes, word_at},
    item::{Item, Subject},
};
use crate::field::ProcessImage;

/// These codes go to the status block. They start at 256, because the lower ones are the panel's NAK codes.
const REFUSED: u16 = 256;
const WRONG_SUM: u16 = 257;
const CUT: u16 = 258;
const NOISE: u16 = 259;
const STRAY: u16 = 260;
const NOTICE: u16 = 261;
const TOUCH_DROPPED: u16 = 262;
const TOO_MANY_DRAWINGS: u16 = 263;
const OUT_OF_RANGE: u16 = 264;

const MAX_HELD_TOUCHES: usize = 1024;
const MAX_DRAWINGS: usize = 256;
/// How soon all outputs are written again, once a write may have been lost.
const AFTER_DOUBT: Duration = Duration::from_secs(1);

/// A touch that waits until the read blocks have been read again.
struct HeldTouch {
    /// How many touches had come with this one.
    number: u64,
    code: u8,
}

pub(super) struct PanelState {
    pub(super) panel: Panel,
    is_answering: bool,
    drawings: VecDeque<Command>,
    /// How often the first drawing has been sent.
    attempts: u8,
    /// The item whose turn is next. The drawings have theirs after the last item.
    turn: usize,
    /// The last command, with its item.
    sent: Option<(usize, Command)>,
    next_refresh: Option<Duration>,
    /// The screen on show, if it has been read since it was last set.
    screen: Option<u16>,
    /// How many touches have come.
    touches: u64,
    held_touches: VecDeque<HeldTouch>,
    /// The PLC is shutting down, so nothing may wait for another scan.
    pub(super) is_ending: bool,
}

impl PanelState {
    pub(super) fn new(panel: &Panel) -> Self {
        Self {
            panel: panel.clone(),
            is_answering: false,
            drawings: VecDeque::new(),
            attempts: 0,
            turn: 0,
            sent: None,
            next_refresh: None,
            screen: None,
            touches: 0,
            held_touches: VecDeque::new(),
            is_ending: false,
        }
    }

    fn forget(&mut self, which: impl Fn(&Item) -> bool) {
        for item in &mut self.panel.items {
            if which(item) {
                item.forget();
            }
        }
    }

    pub(super) fn start_over(&mut self, now: Duration) {
        self.forget(|_| true);
        self.screen = None;
        self.sent = None;
        self.next_refresh = self.panel.refresh.map(|period| now + period);
    }

    pub(super) fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        for item in &mut self.panel.items {
            item.follow(image);
        }
        if self.next_refresh.is_some_and(|time| now >= time) {
            for item in &mut self.panel.items {
                item.refresh();
            }
            self.next_refresh = self.panel.refresh.map(|period| now + period);
        }
        for (outbox, template) in &self.panel.drawings {
            let mut dropped = image.overflows(*outbox);
            while let Some(values) = image.take(*outbox) {
                let command = Command::Draw(template.fill(&values, 0));
                match command.check(Framing::Lan) {
                    Err(nak) => self.panel.health.error(image, OUT_OF_RANGE, nak.meaning()),
                    Ok(()) if self.drawings.len() >= MAX_DRAWINGS => dropped += 1,
                    Ok(()) => self.drawings.push_back(command),
                }
            }
            for _ in 0..dropped {
                self.panel.health.error(image, TOO_MANY_DRAWINGS, "a drawing is dropped, because too many are waiting");
            }
        }
    }

    /// Gives the times at which the panel may have a new command, so that the worker wakes for them.
    pub(super) fn times(&self) -> impl Iterator<Item = Duration> {
        self.panel.items.iter().map(|item| item.not_before).chain(self.next_refresh)
    }

    fn next_drawing(&mut self, image: &mut ProcessImage) -> Option<Command> {
        if self.attempts > self.panel.peer.retries.saturating_add(1) {
            self.finish_drawing();
            self.panel.health.error(image, TOO_MANY_DRAWINGS, "a drawing is dropped, because it fails every time");
        }
        let drawing = self.drawings.front()?.clone();
        self.attempts += 1;
        Some(drawing)
    }

    fn finish_drawing(&mut self) {
        self.drawings.pop_front();
        self.attempts = 0;
    }

    fn item_command(&mut self, n: usize, framing: Framing, image: &mut ProcessImage, now: Duration) -> Option<Command> {
        let Panel { items, touches, health, .. } = &mut self.panel;
        let is_due = |item: &Item| now >= item.not_before || item.is_older_than(self.touches);
        let item = items.get_mut(n).filter(|item| is_due(item) && item.belongs_on(self.screen))?;
        // Until a scan has taken the operator's last change, the image shows the old value as if it were the program's.
        if matches!(item.subject, Subject::Read(_) | Subject::Write(_))
            && !image.outputs_are_current()
            && !self.is_ending
        {
            return None;
        }
        // While the program has no room for a touch, the panel keeps it.
        let is_full = |inbox| image.room(inbox) <= self.held_touches.len();
        if matches!(item.subject, Subject::PollTouches) && touches.is_some_and(is_full) {
            return None;
        }
        let command = item.command(image)?;
        let mistake = match item.subject {
            Subject::Screen(output) if !(1..=9999).contains(&image.output(output)[0]) => Some("screen out of range"),
            _ => command.check(framing).err().map(Nak::meaning),
        };
        if let Some(mistake) = mistake {
            health.error(image, OUT_OF_RANGE, mistake);
            item.skip_out_of_range(command);
            return None;
        }
        item.sent(&command, self.touches);
        Some(command)
    }

    pub(super) fn command(&mut self, framing: Framing, image: &mut ProcessImage, now: Duration) -> Option<Command> {
        // The drawings take their turn as if they were one more item.
        let drawings_turn = self.panel.items.len();
        let turns = drawings_turn + 1;
        for step in 0..turns {
            let n = (self.turn + step) % turns;
            let command =
                if n == drawings_turn { self.next_drawing(image) } else { self.item_command(n, framing, image, now) };
            if let Some(command) = command {
                self.turn = n + 1;
                self.sent = Some((n, command.clone()));
                return Some(command);
            }
        }
        None
    }

    fn answered(&mut self, reply: &Reply, image: &mut ProcessImage, now: Duration) {
        let Some((n, command)) = self.sent.take() else { return };
        let Some(item) = self.panel.items.get_mut(n) else { return self.finish_drawing() };
        let is_screen = matches!(item.subject, Subject::Screen(_));
        let read = command.clone();
        item.answered(command, reply, image, now, self.panel.poll);
        if is_screen {
            self.note_screen(None);
        } else if let (Command::Read { address, .. }, Reply::Words(words)) = (read, reply) {
            for writes in self.writes() {
                writes.take_read_words(address, words, image);
            }
            match word_at(SCREEN_WORD.into(), address, words) {
                Some(screen) if self.screen.is_some_and(|old| old != screen) => self.note_screen(Some(screen)),
                screen => self.screen = screen.or(self.screen),
            }
        }
    }

    fn writes(&mut self) -> impl Iterator<Item = &mut Writes> {
        let items = self.panel.items.iter_mut();
        items.filter_map(|item| if let Subject::Write(writes) = &mut item.subject { Some(writes) } else { None })
    }

    /// A new screen wipes what was drawn, so every text must be sent again.
    fn note_screen(&mut self, screen: Option<u16>) {
        self.screen = screen;
        self.forget(|item| matches!(item.subject, Subject::Text { .. }));
    }

    fn drop_touch(&mut self, reason: &str, image: &mut ProcessImage) {
        self.panel.health.error(image, TOUCH_DROPPED, format_args!("a touch is dropped, because {reason}"));
    }

    /// A switch may store values and then interrupt, so the program gets a touch only after those.
    fn give_touches(&mut self, image: &mut ProcessImage) {
        let has_values = |touch: &HeldTouch, items: &[Item]| !items.iter().any(|it| it.is_older_than(touch.number));
        while let Some(HeldTouch { code, .. }) =
            self.held_touches.pop_front_if(|touch| has_values(touch, &self.panel.items))
        {
            if self.panel.touches.is_some_and(|inbox| !image.deliver(inbox, [code.into()])) {
                self.drop_touch("too many are waiting", image);
            }
        }
    }

    fn report_fault(&mut self, fault: Fault, image: &mut ProcessImage) {
        let code = match fault {
            Fault::Timeout => return self.panel.health.timeout(image),
            Fault::Nak(Nak::UNSTATED) => REFUSED,
            Fault::Nak(nak) => nak.0.into(),
            Fault::Damaged(Damaged::Sum) => WRONG_SUM,
            Fault::Damaged(Damaged::Cut) => CUT,
            Fault::Damaged(_) => NOISE,
            Fault::Stray => STRAY,
            Fault::Notice(_) => NOTICE,
        };
        self.panel.health.error(image, code, fault);
    }

    pub(super) fn take(&mut self, event: &Event, image: &mut ProcessImage, now: Duration) {
        match event {
            Event::Online => {
                // If it was online all along, an item that always times out must not keep the later ones waiting.
                if !std::mem::replace(&mut self.is_answering, true) {
                    self.turn = 0;
                }
                self.start_over(now);
            }
            Event::Offline => {
                self.is_answering = false;
                self.panel.health.set_online(image, false);
                for input in self.panel.items.iter().flat_map(Item::inputs) {
                    image.lose(input);
                }
                for _ in std::mem::take(&mut self.held_touches) {
                    self.drop_touch("the panel went offline before its values were read", image);
                }
            }
            Event::Answered(reply) => self.answered(reply, image, now),
            Event::Doubt => {
                // A word that never arrived would pass for the operator's change.
                for writes in self.writes() {
                    if writes.goes_both_ways() {
                        writes.forget_all();
                    }
                }
                self.next_refresh = Some(self.next_refresh.unwrap_or(Duration::MAX).min(now + AFTER_DOUBT));
            }
            Event::Interrupt(_) if self.panel.touches.is_none() => {}
            Event::Interrupt(_) if self.held_touches.len() >= MAX_HELD_TOUCHES => {
                self.drop_touch("too many are waiting", image);
            }
            Event::Interrupt(code) => {
                self.touches += 1;
                self.held_touches.push_back(HeldTouch { number: self.touches, code: *code });
            }
            Event::Fault(fault) => self.report_fault(*fault, image),
        }
        self.give_touches(image);
        // A program that sees the online bit may trust every input.
        if self.is_answering && !self.panel.items.iter().any(Item::awaits_first_input) {
            self.panel.health.set_online(image, true);
        }
    }

    pub(super) fn is_settled(&self, image: &ProcessImage) -> bool {
        let mut outputs = self.panel.items.iter().filter(|item| item.is_output() && item.belongs_on(self.screen));
        !self.is_answering || self.drawings.is_empty() && outputs.all(|item| item.command(image).is_none())
    }
}
