use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::atomic::Ordering,
    time::Instant,
};

use clap::{Args, Subcommand};
use softfx_io::{
    iebus::{AddressOrder, Arrival, ap_macro::Effect},
    link::Link,
};
use softfx_runtime::{Emulator, IebusEvent, IebusSession};

use crate::{
    failure::Failure,
    keyboard::Keyboard,
    output::{print, say},
    stop::stop_flag,
};

#[derive(Subcommand)]
pub(crate) enum Iebus {
    /// Run an AP-Macro file, with keys from the terminal
    #[command(after_help = example!("iebus run changer.mac --link serial:/dev/ttyUSB0"))]
    Run {
        /// The macro
        #[arg(value_name = "MACRO")]
        file: PathBuf,
        #[command(flatten)]
        adapter: Adapter,
    },
    /// Print the frames that the adapter receives
    #[command(after_help = example!("iebus dump --link serial:/dev/ttyUSB0"))]
    Dump(Adapter),
}

#[derive(Args)]
struct Order {
    /// Which byte of an address comes first: high-first or low-first
    #[arg(long, value_name = "ORDER", default_value = "high-first", value_parser = address_order)]
    address_order: AddressOrder,
}

fn address_order(name: &str) -> Result<AddressOrder, &'static str> {
    AddressOrder::NAMES
        .iter()
        .find(|(known, _)| *known == name)
        .map(|(_, order)| *order)
        .ok_or("give high-first or low-first")
}

fn address(text: &str) -> Result<u16, &'static str> {
    u16::from_str_radix(text.trim_start_matches("0x"), 16)
        .ok()
        .filter(|&it| it <= 0xFFF)
        .ok_or("give 0 to FFF, in hexadecimal")
}

#[derive(Args)]
pub(crate) struct Adapter {
    /// The adapter: serial:PATH or tcp:HOST:PORT
    #[arg(long, value_name = "LINK")]
    link: Link,
    #[command(flatten)]
    order: Order,
}

impl Iebus {
    pub(super) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Run { file, adapter } => adapter.serve(Some(&file)),
            Self::Dump(adapter) => adapter.serve(None),
        }
    }
}

impl Adapter {
    fn serve(&self, file: Option<&Path>) -> Result<(), Failure> {
        let stop = stop_flag()?;
        let started = Instant::now();
        let mut session = IebusSession::open(&self.link, self.order.address_order, file)?;
        let keyboard = file.map(|_| Keyboard::open());
        let mut written = Ok(());
        while !stop.load(Ordering::Relaxed) && written.is_ok() {
            session.step(|event| match event {
                IebusEvent::Arrived(Arrival::Frame(frame)) if file.is_none() => {
                    written = print(format_args!("{:.3} {frame}", started.elapsed().as_secs_f64()));
                }
                IebusEvent::Arrived(Arrival::Dropped(count)) => {
                    say(format_args!("warning: dropped {count} bytes that were not a frame"))
                }
                IebusEvent::Arrived(Arrival::OtherOrder(order)) => {
                    say(format_args!("warning: a frame makes sense only with --address-order {order}"))
                }
                IebusEvent::Did(Effect::Echo(text)) => written = print(text),
                IebusEvent::Did(Effect::Beep) => _ = io::stderr().write_all(b"\x07"),
                IebusEvent::Ended => stop.store(true, Ordering::Relaxed),
                _ => {}
            })?;
            if let Some(keyboard) = &keyboard
                && let Ok(key) = keyboard.keys.try_recv()
            {
                session.press(&key);
            }
        }
        Ok(written?)
    }
}

#[derive(Args)]
pub(crate) struct EmulatedAdapter {
    /// Where the host finds it: pty:PATH, serial:PATH or tcp:HOST:PORT
    #[arg(long, value_name = "LINK")]
    listen: Link,
    /// An AP-Macro file that plays the other unit
    #[arg(long = "macro", value_name = "FILE")]
    file: Option<PathBuf>,
    /// The adapter's address, in hexadecimal
    #[arg(long, value_name = "ADDRESS", value_parser = address, requires = "unit_address")]
    node_address: Option<u16>,
    /// The other unit's address
    #[arg(long, value_name = "ADDRESS", value_parser = address, requires = "node_address")]
    unit_address: Option<u16>,
    #[command(flatten)]
    order: Order,
}

impl EmulatedAdapter {
    pub(super) fn listen(&self) -> Result<Emulator, Failure> {
        Ok(Emulator::iebus(
            &self.listen,
            self.file.as_deref(),
            self.order.address_order,
            self.node_address.zip(self.unit_address),
        )?)
    }
}
