//! Writes a GX project as a project of softfx, and says what is left to do.

use std::{
    collections::{BTreeSet, HashSet},
    fmt::{self, Write as _},
    fs,
    io::{self, Write},
    path::Path,
};

use indexmap::IndexMap;
use softfx_ladder::table::Opcode;
use softfx_ladder::{Access, Area, Cpu, Device, Format, Hardware, Instruction, Report, TextEncoding, Use};

use super::{Options, Project};
use crate::cpu::memory::{Latches, SETTABLE, special};
use crate::cpu::plc::{CpuSettings, spell_latch_range};
use crate::error::Error;

/// The most values on one line of `first_values`.
const VALUES_IN_LINE: usize = 10;

/// A project that has been imported. Displays as a report of what is left to do.
#[derive(Debug)]
pub struct Imported(Project);

/// Loads `input` as [`Project::load`] does, and writes `main.il`, `names.csv` and `plc.toml` to `folder`.
/// If one of them is there already, it writes none.
pub fn import(input: &Path, folder: &Path, options: &Options) -> Result<Imported, Error> {
    let project = Project::load(input, &Options { keep_unsupported: true, ..options.clone() })?;
    let title = input.file_stem().unwrap_or(input.as_os_str()).to_string_lossy();
    let names = project.program.names().to_csv(&title);
    let settings = fmt::from_fn(|f| settings(&project, f)).to_string();
    write_project(folder, &[("main.il", &list(&project)?), ("names.csv", &names), ("plc.toml", &settings)])?;
    Ok(Imported(project))
}

/// Writes files to a folder, which it makes if need be. If one of them is there already, it writes none.
pub fn write_project(folder: &Path, files: &[(&str, &str)]) -> Result<(), Error> {
    let write = || {
        if let Some((name, _)) = files.iter().find(|(name, _)| folder.join(name).symlink_metadata().is_ok()) {
            return Err(io::Error::other(format!("it has a {name} already")));
        }
        fs::create_dir_all(folder)?;
        for (name, text) in files {
            fs::File::create_new(folder.join(name))?.write_all(text.as_bytes())?;
        }
        Ok(())
    };
    write().map_err(|error| Error::System(format!("cannot write a project in {}", folder.display()), error))
}

/// The list, with an empty line between rungs.
fn list(project: &Project) -> Result<String, Report> {
    let plain = Format::List.write(&project.program, "")?;
    let rung_ends: HashSet<usize> = project.diagram().rungs().iter().map(|rung| rung.instructions().end).collect();
    let mut text = String::new();
    let mut instructions = 0;
    for line in String::from_utf8_lossy(&plain).lines() {
        let is_instruction = !line.starts_with(';');
        instructions += usize::from(is_instruction);
        text.extend([line, if is_instruction && rung_ends.contains(&instructions) { "\n\n" } else { "\n" }]);
    }
    Ok(format!("{}\n", text.trim_end()))
}

/// Runs of devices that follow each other, of `longest` at most.
fn runs<T>(items: &[T], device: impl Fn(&T) -> Device, longest: usize) -> impl Iterator<Item = &[T]> {
    items
        .chunk_by(move |one, next| device(one).offset(1) == Some(device(next)))
        .flat_map(move |run| run.chunks(longest))
}

fn spell_run(first: Device, count: usize) -> String {
    match first.offset(count as u32 - 1) {
        Some(last) if count > 1 => format!("{first}..{last}"),
        _ => first.to_string(),
    }
}

fn cpu_settings(Project { program, config, .. }: &Project) -> CpuSettings {
    CpuSettings { cpu: program.cpu().unwrap_or(config.cpu.cpu), ..config.cpu.clone() }
}

fn settings(project @ Project { program, config, .. }: &Project, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let cpu = cpu_settings(project);
    writeln!(f, "program = \"main.il\"\ncomments = \"names.csv\"\ncpu = \"{}\"", cpu.cpu)?;
    if config.load.text_encoding != TextEncoding::default() {
        writeln!(f, "text_encoding = \"{}\"", config.load.text_encoding.to_string().to_lowercase())?;
    }
    let latches = cpu.latches();
    let ranges = SETTABLE.iter().zip(&latches.ranges).map(|((area, _), range)| spell_latch_range(*area, range));
    writeln!(f, "\n[retain]\nlatched = {:?}", Vec::from_iter(ranges))?;
    let values = first_values(program.gx_settings().map_or(&[], |it| &it.values), &latches);
    if !values.is_empty() {
        writeln!(
            f,
            "# The values that the project had saved. They count until softfx has saved its own.\nfirst_values = [\n{values}]"
        )?;
    }
    let model = match cpu.cpu {
        Cpu::Fx0s => "fx",
        Cpu::Fx1s | Cpu::Fx1n | Cpu::Fx2n => "fx2n",
        _ => "fx3u",
    };
    writeln!(f, "\n# Anyone who reaches this port controls the machine, so it is open to this computer only.")?;
    writeln!(
        f,
        "[[port]]\nlink = \"tcp:127.0.0.1:5550\"\nmodel = \"{model}\"\n\n[monitor]\nlisten = \"127.0.0.1:8080\""
    )
}

fn first_values(values: &[(Device, i16)], latches: &Latches) -> String {
    let latched = Vec::from_iter(values.iter().copied().filter(|(device, _)| latches.holds(*device)));
    let mut lines = String::new();
    for run in runs(&latched, |(device, _)| *device, VALUES_IN_LINE) {
        let numbers = Vec::from_iter(run.iter().map(|(_, value)| value.to_string())).join(" ");
        if let Some((first, _)) = run.first() {
            _ = writeln!(lines, "  \"{}={numbers}\",", spell_run(*first, run.len()));
        }
    }
    lines
}

impl Imported {
    /// What loading the project warned of.
    pub fn warnings(&self) -> &Report {
        self.0.warnings()
    }

    /// A range that is only cleared or refreshed tells nothing of what the machine has. The special devices that an
    /// instruction implies are its own affair.
    fn uses(&self) -> impl Iterator<Item = Use> {
        let cpu = cpu_settings(&self.0).cpu;
        let all = self.0.program.running_instructions().iter().flat_map(move |instruction| instruction.uses(cpu));
        all.filter(|it| {
            if special::is_among_flags(it) {
                it.operand.is_some()
            } else {
                !matches!(it.access, Access::Name | Access::Clear)
            }
        })
    }

    /// The devices of some kind that the program uses, in order.
    fn used(&self, is_wanted: impl Fn(Device) -> bool) -> Vec<Device> {
        let mut devices: Vec<Device> = Vec::new();
        for (first, last) in BTreeSet::from_iter(self.uses().map(|it| it.devices.into_inner())) {
            let first_new = devices.last().filter(|&&it| it >= first).map_or(Some(first), |it| it.offset(1));
            devices.extend(std::iter::successors(first_new, |it| it.offset(1)).take_while(|&it| it <= last));
        }
        devices.retain(|&device| is_wanted(device));
        devices
    }

    fn with_names(&self, is_wanted: impl Fn(Device) -> bool) -> String {
        let spelled = |device: Device| match self.0.program.names().get(device) {
            Some(name) => format!("{device} ({name})"),
            None => device.to_string(),
        };
        Vec::from_iter(self.used(is_wanted).into_iter().map(spelled)).join(", ")
    }

    /// Lists the latched devices that the program uses, spelled so that they can be pasted after `softfx get`.
    fn latched(&self) -> String {
        let latches = cpu_settings(&self.0).latches();
        let devices = self.used(|device| latches.holds(device));
        let spelled = runs(&devices, |it| *it, usize::MAX).filter_map(|run| Some(spell_run(*run.first()?, run.len())));
        Vec::from_iter(spelled).join(" ")
    }
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Project { program, config, .. } = &self.0;
        let mut to_do = Vec::new();
        let mut surroundings = config.surroundings();
        // Their special devices get a meaning along with the instructions that are listed below.
        let lacks = |part| {
            program
                .running_instructions()
                .iter()
                .any(|it| it.missing_hardware().is_some() && Hardware::lack_for(part, it).is_none())
        };
        let mut channels = Hardware::default();
        channels.channels = Hardware::ALL.channels;
        surroundings.hardware =
            [Hardware::AXES, channels].into_iter().filter(|&it| lacks(it)).fold(surroundings.hardware, Hardware::or);
        for (what, devices) in [
            ("Wire these inputs in plc.toml", self.with_names(|device| device.area() == Area::X)),
            ("Wire these outputs in plc.toml", self.with_names(|device| device.area() == Area::Y)),
            ("Carry over these latched values", self.latched()),
            (
                "These special devices are plain memory here, unless plc.toml maps them",
                self.with_names(|it| surroundings.lacks_meaning(it)),
            ),
        ] {
            if !devices.is_empty() {
                to_do.push(format!("{what}: {devices}"));
            }
        }
        let is_terminal = |it: &Use| matches!(it.reach.start().area(), Area::X | Area::Y);
        let names_choice = !self.used(|it| Some(it) == Device::new(Area::SpecialD, 8336)).is_empty();
        if names_choice && program.running_instructions().iter().any(|it| it.opcode() == Opcode::Dvit) {
            to_do.push(
                "The program chooses the interrupt input of DVIT with D8336: wire that one, in place of the usual one"
                    .to_owned(),
            );
        }
        let is_open = |it: &Use| it.operand.is_some() && it.widest_reach() != it.devices;
        if self.uses().any(|it| is_terminal(&it) && is_open(&it)) {
            to_do.push("An index or a count in a register leads to further X or Y: wire those too".to_owned());
        }
        let mut unsupported: IndexMap<(Opcode, &str), Vec<&Instruction>> = IndexMap::new();
        for instruction in program.running_instructions() {
            if let Some(hardware) = instruction.missing_hardware() {
                unsupported.entry((instruction.opcode(), hardware)).or_default().push(instruction);
            }
        }
        for ((_, hardware), uses) in &unsupported {
            let Some(first) = uses.first() else { continue };
            let count = uses.len() - 1;
            let others = if count > 0 { format!(", and {count} more like it,") } else { String::new() };
            let step = first.step();
            let remedy = first.remedy().unwrap_or_default();
            to_do.push(format!("`{first}` at step {step}{others} cannot run: it needs {hardware}; {remedy}"));
        }
        if !unsupported.is_empty() {
            to_do.push(
                "See to those, or write skip_unsupported = true at the top of plc.toml to run without them".to_owned(),
            );
        }
        f.write_str(if to_do.is_empty() { "Nothing is left to do." } else { "Left to do:" })?;
        for line in to_do {
            write!(f, "\n- {line}")?;
        }
        Ok(())
    }
}
