//! Runs a PLC in real time with a driver of one's own: `cargo run --example own_driver`.
//!
//! The driver reads and writes files, as one for Linux's /sys would. Here they lie in a scratch folder.

use std::{
    fs, io,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use softfx_runtime::{IoDevice, IoDriver, Options, Project, Runtime, Tag};

const THERMOSTAT: &str = "
LD   M100     ; The board answers,
AND> D10 K60  ; and it is hot.
OUT  Y0       ; Fan
END
";

struct Board {
    temperature: PathBuf,
    fan: PathBuf,
}

impl IoDriver for Board {
    fn write_outputs(&mut self, outputs: &[i32]) -> io::Result<()> {
        fs::write(&self.fan, outputs[0].to_string())
    }

    fn read_inputs(&mut self, inputs: &mut [i32]) -> io::Result<()> {
        inputs[0] = fs::read_to_string(&self.temperature)?.trim().parse().map_err(io::Error::other)?;
        Ok(())
    }
}

fn wait_for(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(20));
        thread::sleep(Duration::from_millis(10));
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let temperature = folder.path().join("temperature");
    let fan = folder.path().join("fan");
    fs::write(&temperature, "75")?;

    let mut options = Options::default();
    options.state = Some(folder.path().join("state"));
    let project = Project::from_list("thermostat.il", THERMOSTAT.as_bytes(), &options)?;
    let notation = project.notation();
    let degrees: Tag<i16> = notation.tag("D10")?;
    let board = IoDevice::new("board", Board { temperature, fan: fan.clone() })
        .inputs(notation.value("D10")?)
        .outputs(notation.value("Y0")?)
        .online(&notation.tag("M100")?)
        .poll(Duration::from_millis(20));

    let runtime = Runtime::start_with(project, vec![board])?;
    let plc = runtime.handle("the example");
    let fan_is = |level: &str| fs::read_to_string(&fan).is_ok_and(|text| text == level);
    wait_for(|| fan_is("1"));
    println!("at {} degrees the fan is on", plc.read_tag(&degrees)?);

    // The driver has no code for STOP. The PLC gives it the safe values.
    plc.stop()?;
    wait_for(|| fan_is("0"));
    println!("in STOP it is off");
    Ok(())
}
