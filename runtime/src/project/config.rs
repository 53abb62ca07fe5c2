//! plc.toml. docs/configuration.md describes each key.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use softfx_ladder::{Code, Cpu, Diagnostic, LoadOptions, Program, Report, Source, TextEncoding};

use super::ProgramFile;
use crate::cpu::machine::peripherals::PeripheralSettings;
use crate::cpu::memory::Block;
use crate::cpu::plc::{CpuSettings, LoadedProgram, Plc, ScanSettings, Setup, Surroundings};
use crate::cpu::value::Notation;
use crate::field::{self, FieldLink, FieldReader, IoRefresh, ProcessImage};
use crate::monitor::MonitorSettings;
use crate::scan::{Handle, RealTime};
use crate::servers::{McServer, ModbusServer, Port, channel_slaves};
use crate::settings::{Links, existing_file, existing_program, path_in, read_toml};
use crate::state::RetainSettings;

#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    pub(crate) program: Option<PathBuf>,
    pub(crate) comments: Option<PathBuf>,
    pub(crate) state: PathBuf,
    pub(crate) load: LoadOptions,
    /// The `cpu` key, which wins over a project file's.
    named_cpu: Option<Cpu>,
    pub(crate) cpu: CpuSettings,
    pub(crate) scan: ScanSettings,
    pub(crate) real_time: RealTime,
    pub(crate) retain: RetainSettings,
    pub(crate) monitor: Option<MonitorSettings>,
    pub(crate) ports: Vec<Port>,
    pub(crate) modbus_servers: Vec<ModbusServer>,
    pub(crate) mc_servers: Vec<McServer>,
    pub(crate) field_links: Vec<FieldLink>,
    pub(crate) device_names: Vec<String>,
    online_bits: Vec<Block>,
    pub(crate) peripherals: PeripheralSettings,
    /// Emulators stand in for the field links' devices.
    pub(crate) simulate: bool,
    /// How late the emulators answer.
    pub(crate) reply_delay: std::time::Duration,
}

impl Config {
    /// The settings of a program that is given alone.
    pub(super) fn for_program(file: &ProgramFile) -> Self {
        let mut config = Self { program: Some(file.path.clone()), state: file.state_folder(), ..Self::default() };
        config.load.keep_code_page = true;
        config
    }

    /// Paths in the file are taken from `folder`. `text_encoding` wins over its key.
    pub(crate) fn read(source: &Arc<Source>, folder: &Path, text_encoding: Option<TextEncoding>) -> (Self, Report) {
        let mut config = Self::default();
        let mut named_files = Report::default();
        let ((), mut report) = read_toml(source, |top| {
            config.program =
                top.required("program", "\"main.il\"").and_then(|it| it.text(|text| existing_program(folder, text)));
            config.comments = top.text("comments", |text| existing_file(folder, text));
            config.state = top.text("state", |text| Ok(path_in(folder, text))).unwrap_or_else(|| folder.join("state"));
            config.load.encoding = top.text("encoding", str::parse);
            let text_encoding = text_encoding.or(top.text("text_encoding", TextEncoding::for_devices));
            config.load.text_encoding = text_encoding.unwrap_or_default();
            config.load.keep_code_page = text_encoding.is_none();
            config.named_cpu = top.text("cpu", str::parse);
            config.load.skip_unsupported = top.flag("skip_unsupported").unwrap_or(false);
            top.table("scan", |it| (config.scan, config.real_time) = (ScanSettings::read(it), RealTime::read(it)));
            top.table("retain", |table| {
                config.retain = RetainSettings::read(table);
                config.cpu.read_retain(table, &Notation::new(config.load.text_encoding));
            });
            config.monitor = top.table("monitor", MonitorSettings::read);
            let mut links = Links::new(folder);
            config.ports = top.tables("port", |table| Port::read(table, &mut links));
            config.modbus_servers = top.tables("modbus_server", |table| ModbusServer::read(table, &mut links));
            config.mc_servers = top.tables("mc_server", |table| McServer::read(table, &mut links));
            let reply_delay = top.table("emulators", |table| table.text("reply_delay", field::parse_reply_delay));
            config.reply_delay = reply_delay.flatten().unwrap_or_default();
            let mut reader = FieldReader::new(folder, config.load.text_encoding, &mut links);
            config.cpu.cpu = config.named_cpu.unwrap_or_default();
            reader.latches = config.cpu.latches();
            config.peripherals = field::read_peripherals(top, &mut reader);
            config.field_links = field::field_links(top, &mut reader);
            config.peripherals.channels = config.field_links.iter().filter_map(|it| it.wiring.channel).collect();
            config.load.hardware = config.peripherals.hardware();
            config.device_names = reader.names;
            config.online_bits = reader.online_bits;
            named_files = reader.report;
        });
        report.append(named_files);
        (config, report)
    }

    /// Takes from the program's file what plc.toml leaves open. Gives a warning if there is more to take.
    pub(super) fn adopt(&mut self, program: &Program) -> Option<Diagnostic> {
        let project = program.gx_settings();
        self.cpu.cpu = self.named_cpu.or(project.and_then(|it| it.cpu)).unwrap_or_default();
        if let Some(project) = project {
            self.load.text_encoding = if self.load.keep_code_page { project.encoding } else { self.load.text_encoding };
            self.cpu.project_latches.clone_from(&project.latched);
            let latches = self.cpu.latches();
            let latched = project.values.iter().filter(|(device, _)| latches.holds(*device));
            let assignment =
                |(device, value): &(_, _)| Notation::default().assignment(&format!("{device}={value}")).ok();
            self.cpu.first_values.splice(..0, latched.filter_map(assignment));
        }
        let smaller =
            program.cpu().filter(|cpu| !cpu.has_settable_latches() && project.is_none() && self.named_cpu.is_none())?;
        let message = format!(
            "this export is for an {}, but runs with an FX3U's latch ranges and timers",
            smaller.to_string().to_uppercase()
        );
        Some(Diagnostic::warning(Code::OtherCpu, message, format!("write cpu = \"{smaller}\" in plc.toml")))
    }

    /// The PLC of a run or of a simulation.
    pub(crate) fn power_up(&self, program: LoadedProgram, is_simulated: bool) -> Plc {
        let setup = Setup {
            scan: self.scan,
            cpu: &self.cpu,
            hardware: self.load.hardware,
            peripherals: &self.peripherals,
            is_simulated,
            held_in_stop: self.field_links.iter().flat_map(|it| it.wiring.held_in_stop.clone()).collect(),
        };
        Plc::new(program, setup)
    }

    /// Both ends of the process image between that PLC and one of the links.
    pub(crate) fn wire(&self, field_link: &FieldLink, plc: &Plc, handle: &Handle) -> (IoRefresh, ProcessImage) {
        let (mut refresh, mut image) = IoRefresh::new(&field_link.wiring);
        if self.simulate {
            refresh.emulate(plc);
        }
        image.slave_factory = field_link.wiring.channel.map(|number| channel_slaves(handle, number));
        (refresh, image)
    }

    pub(crate) fn surroundings(&self) -> Surroundings {
        let wired = self.field_links.iter().flat_map(|field_link| field_link.wiring.blocks()).collect();
        let online_bits = self.online_bits.clone();
        Surroundings {
            cpu: self.cpu.cpu,
            hardware: self.load.hardware,
            period: self.scan.period,
            wired,
            online_bits,
            axes: self.peripherals.axes.clone(),
        }
    }
}
