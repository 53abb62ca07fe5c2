//! Stored commands that run in a loop until a byte comes.

use std::time::Duration;

use super::Emulator;

/// The specification gives no speed. These keep a loop without pauses from taking no time at all.
const BYTE_TIME: Duration = Duration::from_micros(100);
const DOT_NANOS: u64 = 250;

pub(super) struct PlainMacro {
    slot: u8,
    next: usize,
    pub(super) pauses: (u8, u8),
    /// The screen's work when the last byte was taken.
    work: u64,
}

impl Emulator {
    /// With bit 7 of the number it is a Program Macro. An undefined one is ignored.
    pub(super) fn start_macro(&mut self, number: u8, pauses: (u8, u8)) {
        let slot = number & 0x7F;
        if self.stores.stored_macro(slot).is_none() {
            return;
        }
        if number == slot {
            self.plain_macro = Some(PlainMacro { slot, next: 0, pauses, work: self.screen.work });
            self.in_macro = true;
        } else {
            self.start_program(slot);
        }
    }

    pub(super) fn step_plain_macro(&mut self) {
        if let Some(&byte) = self.received.front() {
            if self.settings.macro_ends_on_one_byte && byte != self.settings.macro_end_byte {
                self.received.pop_front();
            } else {
                self.end_plain_macro();
            }
            return;
        }
        let Some(running) = &mut self.plain_macro else { return };
        let drawing = Duration::from_nanos((self.screen.work - running.work) * DOT_NANOS);
        self.clock = self.clock.saturating_add(BYTE_TIME + drawing);
        running.work = self.screen.work;
        match self.stores.stored_macro(running.slot).and_then(|stored| stored.bytes.get(running.next)) {
            Some(&byte) => {
                running.next += 1;
                self.interpret(byte);
            }
            None => {
                running.next = 0;
                let pause = running.pauses.1;
                self.wait(pause.into());
            }
        }
    }

    fn end_plain_macro(&mut self) {
        self.plain_macro = None;
        self.in_macro = false;
        self.drop_command();
        if !self.settings.macro_end_keeps_window {
            self.clear_window();
        }
    }
}
