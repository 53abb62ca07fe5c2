//! Programs in any format: they load or are refused, and one that loads can be drawn, converted and run.

#![no_main]

use softfx_ladder::table::Opcode;
use softfx_ladder::{Format, LoadOptions, Program};
use softfx_runtime::{Options, Project, Simulation};

fn fuzz(bytes: &[u8]) {
    let mut options = Options::default();
    options.skip_unsupported = true;
    let project = match Project::from_list("fuzz", bytes, &options) {
        Ok(project) => project,
        Err(report) => return drop(report.to_string()),
    };
    let (program, diagram) = (project.program(), project.diagram());
    drop((project.warnings().to_string(), diagram.to_string(), diagram.to_svg()));
    let mut options = LoadOptions::default();
    options.skip_unsupported = true;
    for format in [Format::List, Format::Csv] {
        let again = Program::load("again", &format.write(program, "title").unwrap(), &options).unwrap();
        assert_eq!(again.instructions(), program.instructions());
    }
    // A loop may take the watchdog's whole time.
    if !program.instructions().iter().any(|it| matches!(it.opcode(), Opcode::Cj | Opcode::For | Opcode::Call)) {
        let mut plc = Simulation::new(&project);
        (0..3).for_each(|_| drop(plc.scan()));
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| fuzz(bytes));
