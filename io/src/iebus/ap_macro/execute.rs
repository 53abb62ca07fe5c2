//! What each statement does.

use std::time::Duration;

use super::{
    Effect, Machine,
    events::Timer,
    program::{Condition, Statement},
    tokens::constant,
    variables::{ERRNO, Place, Shape, Value},
};
use crate::iebus::Frame;

impl Machine {
    /// False if the statement is still waiting.
    pub(super) fn execute(&mut self, statement: &Statement, now: Duration) -> Result<bool, String> {
        let is_over = match statement {
            Statement::Wait(time) => self.has_waited(time, now)?,
            Statement::Receive(_, timeout) => {
                !self.received.is_empty()
                    || timeout.as_ref().map(|time| self.has_waited(time, now)).transpose()? == Some(true)
            }
            _ => true,
        };
        if is_over {
            if let Some(top) = self.stack.last_mut() {
                top.next += 1;
                top.until = None;
            }
            self.perform(statement, now)?;
        }
        Ok(is_over)
    }

    fn time(&self, milliseconds: &Value) -> Result<Duration, String> {
        let milliseconds = milliseconds.get(&self.memory)?;
        u64::try_from(milliseconds)
            .map(Duration::from_millis)
            .map_err(|_| format!("the time {milliseconds} is negative"))
    }

    fn has_waited(&mut self, time: &Value, now: Duration) -> Result<bool, String> {
        let until =
            self.stack.last().and_then(|top| top.until).map_or_else(|| self.time(time).map(|time| now + time), Ok)?;
        if let Some(top) = self.stack.last_mut() {
            top.until = Some(until);
        }
        Ok(now >= until)
    }

    fn report(&mut self, succeeded: bool) {
        self.memory[ERRNO] = if succeeded { 0 } else { -1 };
    }

    fn perform(&mut self, statement: &Statement, now: Duration) -> Result<(), String> {
        let memory = &mut self.memory[..];
        match statement {
            Statement::Calculate(place, operator, value) => {
                let old = place.read(memory)?.first().copied().unwrap_or(0);
                place.write(memory, [operator(old, value.get(memory)?).ok_or("division by zero")?])?;
            }
            Statement::Copy(target, source) => target.write(memory, source.read(memory)?.to_vec())?,
            Statement::Goto(mark) => self.jump(*mark),
            Statement::Branch(Condition { left, holds, right }, wanted, mark) => {
                if holds(left.get(memory)?, right.get(memory)?) == *wanted {
                    self.jump(*mark);
                }
            }
            Statement::Switch(value, cases, default) => {
                let value = value.get(memory)?;
                self.jump(cases.iter().find(|(case, _)| *case == value).map_or(*default, |(_, mark)| *mark));
            }
            Statement::Call(procedure) => self.call(*procedure, None)?,
            Statement::Return => self.leave(),
            Statement::Exit => self.stack.clear(),
            Statement::Wait(_) => {}
            Statement::Send(place) => {
                let frame = match place.read(memory)? {
                    [bit, address, size, data @ ..] if self.can_send => Frame::new(*bit, *address, *size, data).ok(),
                    _ => None,
                };
                self.report(frame.is_some());
                self.effects.extend(frame.map(Effect::Send));
            }
            Statement::Receive(place, _) => {
                let frame = self.received.pop_front().filter(|frame| !frame.failed);
                if let Some(frame) = &frame {
                    let header = [frame.bit().into(), frame.address().into(), frame.data().len() as i32];
                    place.write(memory, header.into_iter().chain(frame.data().iter().map(|&byte| byte.into())))?;
                }
                self.report(frame.is_some());
            }
            Statement::Check([first, second, mask]) => {
                let differences = first.read(memory)?.iter().zip(second.read(memory)?).map(|(a, b)| a ^ b);
                let agree = differences.zip(mask.read(memory)?).all(|(difference, mask)| difference & mask == 0);
                self.report(agree);
            }
            Statement::OnKey(key, is_release, reaction) => {
                self.events.on_key.insert((key.clone(), *is_release), *reaction);
            }
            Statement::StartTimer(slot, reaction, time) => {
                let time = self.time(time)?.max(Duration::from_millis(1));
                self.events.timers[*slot] = Some(Timer { due: now + time, period: time, reaction: *reaction });
            }
            Statement::StopTimer(slot) => self.events.timers[*slot] = None,
            Statement::Echo(text) => self.effects.push_back(Effect::Echo(text.clone())),
            Statement::Beep => self.effects.push_back(Effect::Beep),
            Statement::Open(name, false) => {
                self.records = self
                    .files
                    .read(name)?
                    .map(|text| text.lines().filter(|it| !it.trim().is_empty()).map(str::to_owned).collect());
                self.report(self.records.is_some());
            }
            Statement::Open(name, true) => {
                self.files.write(name, "", true)?;
                self.writing = Some(name.clone());
                self.report(true);
            }
            Statement::Close(false) => self.records = None,
            Statement::Close(true) => self.writing = None,
            Statement::Load(place) => self.load(place)?,
            Statement::Save(place) => self.save(place)?,
        }
        Ok(())
    }

    fn load(&mut self, place: &Place) -> Result<(), String> {
        let record = self.records.as_mut().and_then(|records| records.pop_front());
        if let Some(record) = &record {
            // A spreadsheet may have saved it with semicolons or quotes.
            let cells = record.trim_end_matches([',', ';', '\t', ' ', '"']).split_terminator([',', ';', '\t']);
            let fields = cells.map(|field| field.trim().trim_matches('"')).take(place.shape.cells());
            let number = |field: &str| match field {
                "" => Err("the CSV record has an empty field before its end".to_owned()),
                _ => constant(field).ok_or(format!("the CSV field `{field}` is not a number")),
            };
            place.write(&mut self.memory, fields.map(number).collect::<Result<Vec<_>, _>>()?)?;
        }
        self.report(record.is_some());
        Ok(())
    }

    fn save(&mut self, place: &Place) -> Result<(), String> {
        if let Some(name) = &self.writing {
            let cells = place.read(&self.memory)?;
            // Of a frame, only the header and as many data bytes as its size says are saved.
            let count = match cells {
                [_, _, size, ..] if place.shape == Shape::Frame => 3 + *size as usize,
                _ => cells.len(),
            };
            let fields: Vec<String> = cells.iter().take(count).map(i32::to_string).collect();
            self.files.write(name, &(fields.join(",") + "\r\n"), false)?;
        }
        self.report(self.writing.is_some());
        Ok(())
    }
}
