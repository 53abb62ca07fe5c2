//! Keeps the host and one module in step.
//!
//! The module has no error reply, and takes whatever follows half a command as the rest of it. So every start, and
//! every missed reply, begins with zeros: they complete any command harmlessly, and are ignored after that.

use std::{collections::VecDeque, time::Duration};

use softfx_io::gu3900b::{Command, Store};

use super::{
    Display,
    macros::{Data, FROM_SLOTS, RAM_SLOT, SLOT_BYTES},
    record,
    runs::Runs,
    screen::Screen,
    script::{Asked, MARK_ADDRESS, PIECE, Question, REPLY_TIME, SHORT_FLUSH, Script, Step},
};
use crate::field::{ProcessImage, SOON};

const STATUS_PERIOD: Duration = Duration::from_secs(1);
/// A module that does not answer may have been switched off and on unseen.
const BLIND_REFRESH: Duration = Duration::from_secs(10);
/// The module needs this long for a reset, and for each 4 KiB of FROM that it writes. Nothing may be sent meanwhile.
const SETTLING: Duration = Duration::from_millis(600);

/// These codes go to the status block.
const WRONG_SIZE: u16 = 1;
const RESTARTED: u16 = 2;
const FROM_NOT_WRITTEN: u16 = 3;
const BUSY: u16 = 4;
const SILENT: u16 = 5;
const WRONG_MODE: u16 = 6;
const MACRO_OVERDUE: u16 = 7;

#[derive(Default)]
pub(super) struct Module {
    display: Display,
    screen: Screen,
    runs: Runs,
    script: Script,
    /// Questions that are due, and that drawing does not wait for while another module has the line.
    routine: VecDeque<Question>,
    is_connected: bool,
    /// The module has answered since it was last brought in step.
    is_answering: bool,
    /// The last round has found nothing to do, so the worker need not wake soon.
    is_resting: bool,
    paused_until: Duration,
    next_status: Duration,
    next_poll: Duration,
    next_refresh: Duration,
    /// The module's RAM holds this macro, so it need not be sent again.
    in_ram: Option<usize>,
    /// Rounds that come before the next macro, so that macros in a row cannot starve the ports and the fields.
    rounds_owed: usize,
    /// A silent module may be inside the longest macro. The zeros that end that go out between the drawing.
    zeros_owed: usize,
    /// When its silence can no longer be put down to an auto-start macro.
    report_silence_at: Option<Duration>,
    /// A macro that has not ended explains the silence.
    is_overdue: bool,
    /// The macros are in FROM, but the record that says so is not yet. An auto-start macro may delay it.
    has_written_from: bool,
    /// FROM wears out, so a module that never keeps its record is given up on.
    from_writes_left: u8,
}

impl Module {
    pub(super) fn new(display: Display) -> Self {
        Self { script: Script::new(display.address), display, from_writes_left: 3, ..Self::default() }
    }

    fn has_from_macros(&self) -> bool {
        self.display.macros.iter().any(|it| it.slot != RAM_SLOT)
    }

    fn auto_start_time(&self) -> Duration {
        self.display.macros.iter().find(|it| it.auto_start).map_or(Duration::ZERO, |it| it.takes)
    }

    fn resynchronise(&mut self, may_be_in_setup: bool) {
        self.in_ram = None;
        self.zeros_owed = 0;
        self.report_silence_at = None;
        self.routine.clear();
        self.script.clear();
        self.script.flush(SHORT_FLUSH);
        if may_be_in_setup {
            self.leave_setup();
        }
        self.script.ask(Question::First);
    }

    fn go_offline(&mut self, image: &mut ProcessImage) {
        self.is_answering = false;
        self.display.health.set_online(image, false);
        for port in &self.display.inputs {
            image.lose(port.to);
        }
    }

    /// A start may find the module in setup mode, where the last run was killed. Anywhere else this draws letters,
    /// which the redraw clears.
    fn leave_setup(&mut self) {
        self.script.send(&[Command::LeaveSetup]);
        self.script.push(Step::Pause(SETTLING));
    }

    fn redraw(&mut self) {
        self.script.send(&[Command::Initialise, self.script.write_mark()]);
        self.script.push(Step::Redraw);
    }

    fn answered(&mut self, question: Question, data: &[u8], image: &mut ProcessImage) {
        let number = || str::from_utf8(data).ok().and_then(|digits| digits.trim().parse().ok());
        match question {
            Question::Probe => self.resynchronise(false),
            Question::First | Question::Second if self.display.address.is_some() => {
                // A module in direct mode obeys what is inside a packet too, so only this tells the modes apart.
                let spoil_mark = Command::WriteMemory(Store::Ram, MARK_ADDRESS + 1, vec![0]).emit();
                self.script.send_unframed(&[vec![0; 8], spoil_mark].concat());
                self.script.ask(Question::Mode);
            }
            Question::Mode if data != self.script.mark => {
                self.go_offline(image);
                let advice = "the module is in direct mode: turn its DIP switch 8 on, or remove `address`";
                self.display.health.error(image, WRONG_MODE, advice);
                self.script.send_unframed(&[vec![0; 8], Command::Initialise.emit()].concat());
                self.script.push(Step::Pause(BLIND_REFRESH));
                self.script.ask(Question::First);
            }
            Question::First | Question::Second | Question::Mode => self.script.ask(Question::Width),
            Question::Width => self.script.ask(Question::Height(number())),
            Question::Height(width) => {
                self.is_answering = true;
                self.is_overdue = false;
                let size = self.display.size;
                if let Some((width, height)) = width.zip(number()).filter(|&said| said != (size.width(), size.height()))
                {
                    let message = format!("the module says that it is {width}x{height}, but `size` is {size}");
                    self.display.health.error(image, WRONG_SIZE, message);
                }
                self.script.ask(Question::Record);
            }
            Question::Record => self.update_from(data, image),
            Question::Setup => {}
            Question::Reset => self.script.ask(Question::Record),
            Question::Status if data == self.script.mark => self.display.health.set_online(image, true),
            Question::Status => {
                self.display.health.error(image, RESTARTED, "the module has restarted, and is drawn again");
                self.resynchronise(false);
            }
            Question::Port(port) => {
                let levels = || (0..8).map(|bit| data.first().map_or(0, |it| it >> bit & 1).into());
                for input in self.display.inputs.iter().filter(|input| input.number == port) {
                    image.set_input(input.to, levels());
                }
            }
            Question::MacroEnded(number) => {
                self.display.macros[number].report(data, image);
                self.after_macro(number);
            }
        }
    }

    fn update_from(&mut self, record: &[u8], image: &mut ProcessImage) {
        let Some(update) = record::update(&self.display.macros, record) else { return self.redraw() };
        let write = |script: &mut Script, command: Command| {
            let blocks = command.emit().len().div_ceil(SLOT_BYTES) as u32;
            script.send(&[command]);
            script.push(Step::Pause(SETTLING * blocks));
        };
        // The record follows the reset, so that it never names macros that were not stored.
        if std::mem::take(&mut self.has_written_from) {
            write(&mut self.script, update.after);
            return self.redraw();
        }
        let Some(left) = self.from_writes_left.checked_sub(1) else {
            let message = "the FROM macros have been written three times in this run, and are left as they are";
            self.display.health.error(image, FROM_NOT_WRITTEN, message);
            return self.redraw();
        };
        self.from_writes_left = left;
        if let Some(command) = update.before {
            write(&mut self.script, command);
        }
        self.script.ask(Question::Setup);
        for command in update.writes {
            write(&mut self.script, command);
        }
        self.script.push(Step::Written);
        self.leave_setup();
        self.script.push(Step::Ask(Question::Reset, REPLY_TIME + self.auto_start_time()));
    }

    fn timed_out(&mut self, question: Question, image: &mut ProcessImage, now: Duration) {
        if question != Question::Probe {
            self.display.health.timeout(image);
        }
        match question {
            Question::Probe => {}
            Question::First => {
                self.go_offline(image);
                let size = self.display.size;
                self.script.flush(usize::from(size.memory_width()) * usize::from(size.rows()));
                // A macro may be waiting for one certain byte. In this order, no two of them begin a command.
                self.script.send_bytes(&Vec::from_iter((0..=u8::MAX).chain([0; 2])));
                self.script.ask(Question::Second);
            }
            Question::Second => {
                self.zeros_owed = usize::from(FROM_SLOTS) * SLOT_BYTES;
                self.report_silence_at = (!self.is_overdue).then(|| now + self.auto_start_time());
                self.redraw();
            }
            Question::MacroEnded(number) => {
                let settings = &self.display.macros[number];
                let advice = "raise `takes`, or give it the bytes that it waits for with `send` or `end_byte`";
                let message = format!("{} has not ended within {:?}: {advice}", settings.name, settings.takes);
                self.display.health.error(image, MACRO_OVERDUE, message);
                self.is_overdue = true;
                self.runs.note_failure(number);
                self.resynchronise(false);
            }
            _ => self.resynchronise(false),
        }
    }

    fn report_silence(&mut self, image: &mut ProcessImage) {
        let speed = self.display.baud.map_or("the device server's speed".to_owned(), |baud| format!("{baud} baud"));
        let mode = match self.display.address {
            Some(address) => format!("switch 8 on for packet mode, switches 1-4 as address {address}"),
            None => "switch 8 off for direct mode".to_owned(),
        };
        let (from, code) =
            if self.has_from_macros() { (", but gets no FROM macros", FROM_NOT_WRITTEN) } else { ("", SILENT) };
        let message = format!(
            "the module does not answer at {speed}; check its TXD and DSR, and its DIP switches: switch 5 off for \
             38400 baud, {mode}. It is drawn to all the same{from}"
        );
        self.display.health.error(image, code, message);
    }

    fn run_macro(&mut self, number: usize, data: &Data) {
        let settings = &self.display.macros[number];
        if settings.slot == RAM_SLOT && (self.in_ram.replace(number) != Some(number) || !self.is_answering) {
            self.script.send(&[Command::DefineMacro(settings.slot, settings.body.clone())]);
        }
        self.script.send(&settings.preparation(data));
        let run = self.script.framed(&Command::RunMacro(settings.slot).emit());
        self.script.push(if self.is_answering { Step::Listen(run) } else { Step::Send(run) });
        self.script.send_bytes(&data.serial);
        if self.is_answering {
            // Serial data that it has left unread may have begun a command.
            self.script.send_bytes(&vec![0; if data.serial.is_empty() { 0 } else { PIECE / 4 }]);
            self.script.push(Step::Ask(Question::MacroEnded(number), REPLY_TIME + settings.takes));
        } else {
            self.script.push(Step::Pause(settings.takes));
            self.after_macro(number);
        }
    }

    fn after_macro(&mut self, number: usize) {
        if self.display.macros[number].area.is_none() {
            return self.redraw();
        }
        self.script.send(&[Command::Window(None)]);
        self.screen.forget_settings();
    }

    /// Fills the empty script with one round of what is due.
    fn plan(&mut self, may_ask: bool, image: &mut ProcessImage, now: Duration) {
        if self.screen.turn_to(self.display.page.value(image), self.runs.owners(&self.display, image)) {
            self.script.send(&[Command::Clear]);
            self.runs.note_screen_cleared();
        }
        if self.rounds_owed > 0 {
            self.rounds_owed -= 1;
        } else if may_ask && let Some((number, data)) = self.runs.next(&self.display, image) {
            self.rounds_owed = self.display.fields.len().max(1);
            return self.run_macro(number, &data);
        }
        if let Some(period) = self.display.refresh.or((!self.is_answering).then_some(BLIND_REFRESH))
            && now >= self.next_refresh + period
        {
            self.next_refresh = now;
            self.script.flush(SHORT_FLUSH);
            self.screen.forget_all_but_page();
            self.runs.note_screen_cleared();
        }
        let change = self.screen.next_change(&self.display, image, now);
        self.script.send(&change);
        if self.zeros_owed > 0 {
            self.zeros_owed = self.zeros_owed.saturating_sub(PIECE);
            self.script.send_bytes(&[0; PIECE]);
            if self.zeros_owed == 0 {
                self.script.send(&[Command::LeaveSetup]);
                self.redraw();
            }
        }
        if !self.routine.is_empty() {
            return;
        }
        if self.is_answering && now >= self.next_poll {
            self.next_poll = now + self.display.poll;
            self.routine.extend(self.display.inputs.iter().map(|port| Question::Port(port.number)));
        }
        if now >= self.next_status {
            self.next_status = now + STATUS_PERIOD;
            self.routine.push_back(if self.is_answering { Question::Status } else { Question::Probe });
        }
    }

    pub(super) fn connected(&mut self) {
        self.is_connected = true;
        self.resynchronise(self.has_from_macros());
    }

    pub(super) fn disconnected(&mut self, image: &mut ProcessImage) {
        self.is_connected = false;
        self.report_silence_at = None;
        self.script.clear();
        self.runs.drop_effects();
        self.go_offline(image);
    }

    pub(super) fn is_listening(&self) -> bool {
        self.script.is_listening()
    }

    pub(super) fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage) {
        if let Some((question, data)) = self.script.receive(bytes) {
            self.answered(question, &data, image);
        }
    }

    pub(super) fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        self.runs.follow(&self.display, self.is_connected, image);
        let Some(Asked { question, .. }) = self.script.asked.filter(|asked| now >= asked.deadline) else { return };
        self.script.stop_listening();
        self.timed_out(question, image, now);
        if self.zeros_owed > 0 {
            // The zeros may yet end a macro, so silence is reported only if the probe after the last of them gets no
            // reply.
            self.report_silence_at = self.report_silence_at.map(|time| time.max(now + 3 * STATUS_PERIOD));
        } else if self.report_silence_at.take_if(|time| now >= *time).is_some() {
            self.report_silence(image);
        }
    }

    /// `may_ask` is false while another module of the line has been asked something.
    pub(super) fn next_bytes(&mut self, may_ask: bool, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>> {
        self.is_resting = false;
        if now < self.paused_until || self.script.asked.is_some_and(Asked::holds_up_drawing) {
            return None;
        }
        if self.script.steps.is_empty() {
            if may_ask && let Some(question) = self.routine.pop_front() {
                self.script.ask(question);
            } else {
                let is_whole_round = may_ask && self.rounds_owed == 0;
                self.plan(may_ask, image, now);
                self.is_resting = is_whole_round && self.script.steps.is_empty() && self.routine.is_empty();
            }
        }
        match self.script.steps.pop_front()? {
            Step::Send(bytes) => return Some(bytes),
            Step::Ask(question, timeout) if may_ask => {
                return Some(self.script.begin_question(question, now + timeout));
            }
            Step::Listen(bytes) if may_ask => {
                self.script.listen();
                return Some(bytes);
            }
            waiting @ (Step::Ask(..) | Step::Listen(_)) => self.script.steps.push_front(waiting),
            Step::Pause(time) => self.paused_until = now + time,
            Step::Written => self.has_written_from = true,
            Step::Redraw => {
                self.screen = Screen::default();
                self.next_refresh = now;
                self.next_status = now;
            }
        }
        None
    }

    /// The last bytes will be on the wire for `time`, which must not count against the reply.
    pub(super) fn extend_deadline(&mut self, time: Duration) {
        if let Some(asked) = &mut self.script.asked
            && asked.holds_up_drawing()
        {
            asked.deadline += time;
        }
    }

    /// When it may have something to do, if the line is free from `now` on.
    pub(super) fn times(&self, image: &ProcessImage, now: Duration) -> Vec<Duration> {
        let asked = self.script.asked;
        if !self.is_connected || asked.is_some_and(Asked::holds_up_drawing) {
            return Vec::from_iter(asked.map(|asked| asked.deadline));
        }
        let display = &self.display;
        let mut times = vec![self.next_status];
        times.extend(asked.map(|asked| asked.deadline));
        if !self.is_resting {
            times.push(self.paused_until.max(now + SOON));
        }
        if !display.inputs.is_empty() {
            times.push(self.next_poll);
        }
        times.extend(display.refresh.map(|period| self.next_refresh + period));
        times.extend(display.fields.iter().find_map(|field| field.next_blink(image, now)));
        times
    }

    pub(super) fn report_held_back(&mut self, image: &mut ProcessImage) {
        self.runs.drop_effects();
        self.go_offline(image);
        let advice = "the busy line holds all data back; if it is not wired, add ?flow=none";
        self.display.health.error(image, BUSY, advice);
    }

    pub(super) fn shut_down(&mut self) {
        self.zeros_owed = 0;
    }

    pub(super) fn is_settled(&self, image: &ProcessImage) -> bool {
        self.script.steps.iter().all(|step| !matches!(step, Step::Send(_)))
            && self.screen.has_outputs(&self.display, image)
    }
}
