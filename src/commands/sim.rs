use std::{path::PathBuf, time::Duration};

use clap::Args;
use softfx_ladder::Hardware;
use softfx_runtime::{Assignment, Notation, Simulation, parse_period};

use crate::{
    arguments::{Loading, load},
    failure::Failure,
    output::{print, say},
    trace_file::TraceFile,
};

/// Room for more than 100 million changes. It is taken only as they come.
const RECORD_MEGABYTES: usize = 1024;

#[derive(Args)]
pub(crate) struct Sim {
    /// A program, a GX project, a plc.toml or its folder
    #[arg(default_value = ".")]
    program: PathBuf,
    /// How many scans to run
    #[arg(long, value_name = "N", default_value_t = 1)]
    scans: u64,
    /// The virtual time from one scan to the next [default: 10ms]
    #[arg(long, value_name = "TIME", value_parser = parse_period)]
    period: Option<Duration>,
    /// Run the field devices of plc.toml as emulators; without this there are none
    #[arg(long)]
    simulate: bool,
    /// Store a value once, just before a scan (the first, unless one is named): X0=1, 50:D10=-5
    #[arg(long, value_name = "[SCAN:]VALUE=LITERAL")]
    set: Vec<String>,
    /// Print a value after the last scan: Y0, D10:hex, D100:str, M0..M7
    #[arg(long, value_name = "VALUE")]
    print: Vec<String>,
    /// Write every change of every device that the program names
    #[arg(long, value_name = "FILE.csv|FILE.vcd")]
    trace: Option<TraceFile>,
    #[command(flatten)]
    loading: Loading,
}

impl Sim {
    pub(super) fn run(self) -> Result<(), Failure> {
        let mut options = self.loading.options();
        options.period = self.period;
        options.simulate = self.simulate;
        options.assumed = Hardware::AXES;
        let project = load(&self.program, &options)?;
        let notation = project.notation();
        let values = self.print.iter().map(|text| notation.value(text)).collect::<Result<Vec<_>, _>>()?;
        let mut sets = self.set.iter().map(|text| self.timed(text, &notation)).collect::<Result<Vec<_>, _>>()?;
        sets.sort_by_key(|(scan, _)| *scan);
        let mut sets = sets.into_iter().peekable();

        let mut plc = Simulation::new(&project);
        if self.trace.is_some() {
            plc.record(RECORD_MEGABYTES);
        }
        let outcome = (1..=self.scans).try_for_each(|scan| {
            if sets.peek().is_some_and(|(due, _)| *due == scan) {
                let due_now = std::iter::from_fn(|| sets.next_if(|(due, _)| *due == scan));
                plc.set_all(due_now.map(|(_, assignment)| assignment));
            }
            plc.scan()
        });
        for error in plc.operation_errors() {
            say(format_args!("warning: {error}"));
        }
        self.trace.iter().try_for_each(|file| file.write(&plc.trace()))?;
        values.iter().try_for_each(|value| print(format_args!("{value} = {}", plc.read(value))))?;
        Ok(outcome?)
    }

    /// An assignment, and the scan that it comes before.
    fn timed(&self, text: &str, notation: &Notation) -> Result<(u64, Assignment), Failure> {
        let numbered = text.split_once(':').and_then(|(scan, rest)| Some((scan.trim().parse().ok()?, rest)));
        let (scan, assignment) = numbered.unwrap_or((1, text));
        if scan == 0 {
            return Err(Failure::Usage(format!("--set {text} is for scan 0; scans count from 1")));
        } else if scan > self.scans {
            say(format_args!("warning: --set {text} is never applied, since --scans is {}", self.scans));
        }
        Ok((scan, notation.assignment(assignment)?))
    }
}
