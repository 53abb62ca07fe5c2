use std::{
    fs::{self, File},
    io::{BufReader, Read},
    path::PathBuf,
    time::Duration,
};

use clap::Args;
use softfx_io::{
    Picture,
    gu3900b::{Emulator, Size},
};
use softfx_runtime::{Error, parse_duration};

use crate::{failure::Failure, output::say};

/// As at 38400 baud, so that a macro or a reset meets the bytes after it as it would on a line.
const BYTE_TIME: Duration = Duration::from_micros(260);
const STEP: Duration = Duration::from_millis(1);

#[derive(Args)]
pub(crate) struct Render {
    /// The bytes that a host sends
    stream: PathBuf,
    /// A .png or .pbm file
    out: PathBuf,
    /// The module's visible dots
    #[arg(long, default_value_t)]
    size: Size,
    /// The virtual time that the module gets after the last byte
    #[arg(long, default_value = "60s", value_parser = parse_duration)]
    time: Duration,
}

impl Render {
    pub(super) fn run(self) -> Result<(), Failure> {
        let encode = match self.out.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "png" => Picture::to_png,
            Some(extension) if extension == "pbm" => plain_pbm,
            _ => return Err(Failure::Usage(format!("{} must end in .png or .pbm", self.out.display()))),
        };
        let unreadable = |error| Error::System(format!("cannot read {}", self.stream.display()), error);
        let mut module = Emulator::new(self.size, None);
        let mut now = Duration::ZERO;
        for byte in BufReader::new(File::open(&self.stream).map_err(unreadable)?).bytes() {
            if !self.run_until(&mut module, &mut now, Emulator::has_room) {
                say("warning: the module takes no more bytes, so the rest of the stream is left out");
                break;
            }
            now += BYTE_TIME;
            module.receive(&[byte.map_err(unreadable)?], now);
            module.transmit(now);
        }
        if !self.run_until(&mut module, &mut now, Emulator::is_idle) {
            say(format_args!("warning: stopped a macro or timed action after {:?} of virtual time", self.time));
        }
        fs::write(&self.out, encode(&module.picture()))
            .map_err(|error| Error::System(format!("cannot write {}", self.out.display()), error).into())
    }

    /// Whether it came to that in time. Replies are dropped.
    fn run_until(&self, module: &mut Emulator, now: &mut Duration, is_done: fn(&Emulator) -> bool) -> bool {
        let end = now.saturating_add(self.time);
        while !is_done(module) && *now < end {
            *now = end.min(*now + STEP);
            module.transmit(*now);
        }
        is_done(module)
    }
}

fn plain_pbm(picture: &Picture) -> Vec<u8> {
    let (width, height) = picture.size();
    let mut file = format!("P1\n{width} {height}\n").into_bytes();
    for y in 0..height.into() {
        file.extend((0..width.into()).map(|x| if picture.is_lit(x, y) { b'1' } else { b'0' }));
        file.push(b'\n');
    }
    file
}
