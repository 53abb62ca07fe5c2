//! I/O that is not a byte stream, with a driver from outside softfx. It gets a thread and a process image as a link does.

use std::{
    fmt, io,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use softfx_io::link::Bell;
use softfx_ladder::Invalid;
use tracing::warn;

use super::{Clock, Health, Input, IoRefresh, OnLoss, Output, ProcessImage, Wiring};
use crate::cpu::memory::{Block, Cell};
use crate::cpu::value::{Tag, Value, View};

const USUAL_POLL: Duration = Duration::from_millis(10);
const SHORTEST_POLL: Duration = Duration::from_micros(100);
/// A device that has failed is asked no more often than this.
const BETWEEN_RETRIES: Duration = Duration::from_millis(100);
const TRIES_AT_SHUTDOWN: usize = 3;

/// A driver of your own, for an I/O board or a vendor's library. Give it to the PLC in an [`IoDevice`].
///
/// It runs on a thread of its own, so it may wait without delaying a scan. Each slice has a number for each member
/// of the device's values, in their order: 0 or 1 for a bit, a register with its sign, and a float as its bits.
///
/// After an error or a panic the device is offline: its input bits go off, its input registers hold,
/// and both methods are called again until they work.
pub trait IoDriver: Send + 'static {
    /// Called at each poll, and as soon as an output has changed. The values are what one whole scan has left.
    /// All are 0 in STOP, in a pause, after a fault and at shutdown.
    fn write_outputs(&mut self, outputs: &[i32]) -> io::Result<()>;

    /// Called after each [`write_outputs`](Self::write_outputs). The next scan gets all of the values at once.
    fn read_inputs(&mut self, inputs: &mut [i32]) -> io::Result<()>;
}

/// An [`IoDriver`], and the devices that it is wired to. [`Runtime::start_with`](crate::Runtime::start_with) takes it.
pub struct IoDevice {
    name: String,
    driver: Box<dyn IoDriver>,
    inputs: Vec<Value>,
    outputs: Vec<Value>,
    online: Option<Value>,
    poll: Duration,
}

impl fmt::Debug for IoDevice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IoDevice").field("name", &self.name).finish_non_exhaustive()
    }
}

impl IoDevice {
    /// The log and the monitor call it by `name`.
    pub fn new(name: &str, driver: impl IoDriver) -> Self {
        Self {
            name: name.to_owned(),
            driver: Box::new(driver),
            inputs: Vec::new(),
            outputs: Vec::new(),
            online: None,
            poll: USUAL_POLL,
        }
    }

    /// Adds devices that the driver reads for the program, such as `X0..X7`.
    #[must_use]
    pub fn inputs(mut self, devices: Value) -> Self {
        self.inputs.push(devices);
        self
    }

    /// Adds devices that the driver writes, such as `Y0..Y7`.
    #[must_use]
    pub fn outputs(mut self, devices: Value) -> Self {
        self.outputs.push(devices);
        self
    }

    /// Names a bit that is on while the driver works.
    #[must_use]
    pub fn online(mut self, bit: &Tag<bool>) -> Self {
        self.online = Some(bit.value.clone());
        self
    }

    /// Sets the time from one poll to the next, which is 10 ms at first and 100 us at the least.
    #[must_use]
    pub fn poll(mut self, time: Duration) -> Self {
        self.poll = time.max(SHORTEST_POLL);
        self
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// `names` and `written` are those of the other field devices, and gain its own.
    pub(crate) fn check(&self, names: &mut Vec<String>, written: &mut Vec<Block>) -> Result<(), Invalid> {
        let name = &self.name;
        super::settings::check_name(name, names)?;
        names.push(name.clone());
        if let Some(text) = self.inputs.iter().chain(&self.outputs).find(|value| value.view == View::Text) {
            return Err(Invalid::new(format!("{name}: {text} is a string"), "give its registers, as in D10..D14"));
        }
        for value in self.inputs.iter().chain(&self.online) {
            if written.iter().any(|block| block.shares_device_with(&value.block)) {
                return Err(Invalid::new(format!("{name}: {value} is written by another input too"), "map it once"));
            }
            written.push(value.block);
        }
        Ok(())
    }
}

/// The thread of one [`IoDevice`].
pub(crate) struct IoWorker {
    pub(crate) image: ProcessImage,
    driver: Box<dyn IoDriver>,
    health: Health,
    /// Each with the number of its values.
    inputs: Vec<(Input, usize)>,
    outputs: Vec<Output>,
    poll: Duration,
}

impl IoWorker {
    /// In a simulation the driver is never called, and the inputs are left to be set by hand.
    pub(crate) fn new(device: IoDevice, is_simulated: bool) -> (IoRefresh, Self) {
        let mut wiring = Wiring::default();
        let mut inputs = Vec::new();
        if !is_simulated {
            for Value { block, .. } in &device.inputs {
                let is_register = matches!(block.cell(), Cell::Word | Cell::Long);
                inputs.push((wiring.input(*block, if is_register { OnLoss::Hold } else { OnLoss::Zero }), block.len()));
            }
        }
        let outputs = device.outputs.iter().map(|value| wiring.output(value.block)).collect();
        let online = device.online.map(|bit| wiring.input(bit.block, OnLoss::Zero));
        let (refresh, mut image) = IoRefresh::new(&Arc::new(wiring));
        let mut health = Health::new(&device.name, online, None);
        if is_simulated {
            health.set_online(&mut image, true);
            image.publish();
        }
        (refresh, Self { image, driver: device.driver, health, inputs, outputs, poll: device.poll })
    }

    pub(crate) fn run(mut self, clock: &Clock) {
        if let Ok(bell) = Bell::new() {
            self.image.shared.bell.get_or_init(|| bell);
        }
        let mut next_poll = Instant::now();
        while !clock.is_closed() {
            if !self.exchange() {
                clock.sleep(self.poll.max(BETWEEN_RETRIES));
                continue;
            }
            let now = Instant::now();
            if now >= next_poll {
                next_poll = (next_poll + self.poll).max(now);
            }
            self.wait_for_news(next_poll - now);
        }
        if !(0..TRIES_AT_SHUTDOWN).any(|_| self.exchange()) {
            warn!("{} has not confirmed its safe values, so its outputs may still be on", self.health.name());
        }
    }

    fn wait_for_news(&self, longest: Duration) {
        if self.image.shared.bell.get().is_none_or(|bell| bell.wait(None, longest).is_err()) {
            thread::sleep(longest.min(Duration::from_millis(1)));
        }
    }

    /// False if the driver has failed.
    fn exchange(&mut self) -> bool {
        self.image.refresh();
        let mut outputs = Vec::from_iter(self.outputs.iter().flat_map(|&output| self.image.output(output)).copied());
        if !self.image.is_running() {
            outputs.fill(0);
        }
        let mut values = vec![0; self.inputs.iter().map(|(_, count)| count).sum()];
        let call = || self.driver.write_outputs(&outputs).and_then(|()| self.driver.read_inputs(&mut values));
        let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or(Err(io::Error::other("the driver has panicked")));
        let mut values = values.into_iter();
        for &(input, count) in &self.inputs {
            match outcome {
                Ok(()) => self.image.set_input(input, values.by_ref().take(count)),
                Err(_) => self.image.lose(input),
            }
        }
        if let Err(error) = &outcome {
            self.health.error(&mut self.image, 0, error);
        }
        self.health.set_online(&mut self.image, outcome.is_ok());
        self.image.publish();
        outcome.is_ok()
    }
}
