use std::{
    fs,
    io::{self, BufRead, Read},
    path::{Path, PathBuf},
    sync::{
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver},
    },
    thread,
    time::{Duration, Instant},
};

use clap::{Args, Subcommand, ValueEnum};

use softfx_io::{
    Picture,
    gu3900b::Size,
    link::Link,
    memory_link::{Extend, Framing},
};
use softfx_runtime::{Emulator, Error};

use super::live_screen::LiveScreen;
use crate::{
    failure::Failure,
    output::{print, say},
};

const PICTURE_PERIOD: Duration = Duration::from_millis(100);
const LONGEST_LINE: u64 = 65_536;

#[derive(Subcommand)]
pub(crate) enum Emulate {
    /// A Pro-face panel that speaks Memory Link
    #[command(after_help = example!("emulate panel --listen tcp:127.0.0.1:1024 --png panel.png"))]
    Panel(Panel),
    /// A Noritake GU-3900B display, shown live on a terminal
    #[command(after_help = example!("emulate vfd --listen pty:/tmp/vfd"))]
    Vfd(Vfd),
    /// An AP-ALDM2 adapter, with a macro as the other unit on its bus
    #[command(after_help = example!("emulate iebus --listen pty:/tmp/iebus"))]
    Iebus(super::iebus::EmulatedAdapter),
}

#[derive(Args)]
pub(crate) struct Vfd {
    /// Where hosts find it: pty:PATH, serial:PATH or tcp:HOST:PORT
    #[arg(long, value_name = "LINK")]
    listen: Link,
    /// The module's visible dots
    #[arg(long, default_value_t)]
    size: Size,
    /// Use packet mode, at this address
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..255))]
    address: Option<u8>,
    /// Keep a picture of the screen in this file
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mode {
    Lan,
    Convert,
    Ascii,
    Binary,
}

#[derive(Args)]
pub(crate) struct Panel {
    /// Where hosts find it: tcp:HOST:PORT, udp:HOST:PORT, serial:PATH or pty:PATH
    #[arg(long, value_name = "LINK")]
    listen: Link,
    /// How frames are spelled [default: lan on tcp and udp, otherwise convert]
    #[arg(long)]
    mode: Option<Mode>,
    /// Keep a picture of the screen in this file
    #[arg(long, value_name = "FILE")]
    png: Option<PathBuf>,
    #[command(flatten)]
    options: ExtendOptions,
}

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "In the modes ascii and binary")]
struct ExtendOptions {
    /// Use 1:n framing, as this station
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..32))]
    station: Option<u8>,
    /// Frames have no sum and no ETX
    #[arg(long)]
    no_sum: bool,
    /// ASCII frames end in CR, not CR LF
    #[arg(long)]
    no_lf: bool,
    /// Send no ACK
    #[arg(long)]
    no_ack: bool,
    /// Send no NAK
    #[arg(long)]
    no_nak: bool,
    /// Speak only when asked, as on a two-wire line
    #[arg(long)]
    two_wire: bool,
}

impl Panel {
    fn framing(&self) -> Result<Framing, Failure> {
        let is_socket = self.listen.is_tcp() || self.listen.is_udp();
        let options = &self.options;
        let wrong = |message: &str| Err(Failure::Usage(message.to_owned()));
        match self.mode.unwrap_or(if is_socket { Mode::Lan } else { Mode::Convert }) {
            Mode::Lan if !is_socket => wrong("--mode lan needs a tcp: or udp: link"),
            Mode::Convert | Mode::Ascii | Mode::Binary if self.listen.is_udp() => wrong("a udp: link needs --mode lan"),
            Mode::Lan | Mode::Convert if *options != ExtendOptions::default() => {
                wrong("--station and the framing options need --mode ascii or --mode binary")
            }
            Mode::Lan => Ok(Framing::Lan),
            Mode::Convert => Ok(Framing::Convert),
            mode @ (Mode::Ascii | Mode::Binary) => Ok(Framing::Extend(Extend {
                binary: matches!(mode, Mode::Binary),
                multidrop: options.station.is_some(),
                sum: !options.no_sum,
                line_feed: !options.no_lf,
                ack: !options.no_ack,
                nak: !options.no_nak,
                two_wire: options.two_wire,
            })),
        }
    }
}

impl Emulate {
    pub(super) fn run(self) -> Result<(), Failure> {
        let stop = crate::stop::stop_flag()?;
        let live = matches!(self, Self::Vfd(_)).then(LiveScreen::on_terminal).flatten();
        let (emulator, png) = match self {
            Self::Panel(panel) => (Emulator::panel(&panel.listen, panel.framing()?, panel.options.station)?, panel.png),
            Self::Iebus(adapter) => (adapter.listen()?, None),
            Self::Vfd(vfd) if vfd.listen.is_udp() => {
                return Err(Failure::Usage("a display needs a pty:, serial: or tcp: link".to_owned()));
            }
            Self::Vfd(vfd) => (Emulator::vfd(&vfd.listen, vfd.size, vfd.address)?, vfd.png),
        };
        serve(emulator, png.as_deref(), live, &stop)
    }
}

fn serve(
    mut emulator: Emulator,
    png: Option<&Path>,
    mut live: Option<LiveScreen>,
    stop: &AtomicBool,
) -> Result<(), Failure> {
    let lines = input_lines()?;
    let mut saved = None;
    let mut looked = Instant::now();
    save(&emulator, png, &mut saved)?;
    let mut show = |emulator: &Emulator| {
        if let Some(live) = &mut live {
            live.show(emulator.picture());
        }
    };
    show(&emulator);
    // Hosts are served even if nobody reads the output.
    let _ = print(format_args!("listening on {}", emulator.link()));
    while !stop.load(Ordering::Relaxed) {
        emulator.serve();
        if let Ok(line) = lines.try_recv() {
            obey(&mut emulator, line.trim());
        }
        if looked.elapsed() >= PICTURE_PERIOD {
            save(&emulator, png, &mut saved)?;
            show(&emulator);
            looked = Instant::now();
        }
    }
    save(&emulator, png, &mut saved)
}

fn input_lines() -> Result<Receiver<String>, Error> {
    let (sender, receiver) = mpsc::sync_channel(16);
    let forward = move || {
        let mut line = Vec::new();
        while io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
            && sender.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
        {
            line.clear();
        }
    };
    thread::Builder::new().spawn(forward).map_err(|error| Error::System("cannot start a thread".to_owned(), error))?;
    Ok(receiver)
}

fn obey(emulator: &mut Emulator, line: &str) {
    let result = match line.split_once('=') {
        Some((key, value)) => emulator.set(key.trim(), value.trim()),
        None if line.is_empty() => Ok(()),
        None => emulator.get(line).map(|value| _ = print(format_args!("{line} = {}", value.replace('\n', "\\n")))),
    };
    result.unwrap_or_else(|invalid| say(format_args!("error: {invalid}")));
}

/// Replaces the file if the picture has changed. A viewer never sees half of one.
fn save(emulator: &Emulator, png: Option<&Path>, saved: &mut Option<Picture>) -> Result<(), Failure> {
    let Some((path, picture)) = png.and_then(|path| Some((path, emulator.picture()?))) else { return Ok(()) };
    if saved.as_ref() != Some(&picture) {
        let draft = path.with_added_extension(format!("{}.part", std::process::id()));
        fs::write(&draft, picture.to_png()).and_then(|()| fs::rename(&draft, path)).map_err(|error| {
            let _ = fs::remove_file(&draft);
            Error::System(format!("cannot write {}", path.display()), error)
        })?;
        *saved = Some(picture);
    }
    Ok(())
}
