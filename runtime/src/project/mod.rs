//! A program and its settings, loaded from files.

mod config;
pub(crate) mod convert;
pub(crate) mod import;
mod program_file;

use std::{
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use softfx_io::link::Link;
use softfx_ladder::{Code, DeviceNames, Diagnostic, Diagram, Hardware, Program, Report, Source, TextEncoding};

use self::program_file::Content;
pub(crate) use self::{config::Config, program_file::ProgramFile};
use crate::cpu::value::Notation;
use crate::servers::Port;
use crate::settings::read_file;

/// What the command line says. Each setting wins over plc.toml.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The encoding of the program file, where its content does not settle it.
    pub encoding: Option<TextEncoding>,
    /// The encoding of strings in device memory.
    pub text_encoding: Option<TextEncoding>,
    /// Load instructions that need hardware, and do nothing for them.
    pub skip_unsupported: bool,
    /// Hardware to take for granted besides that of plc.toml, for a program that will not run here in real time.
    /// With `skip_unsupported`, what has no setting is skipped all the same.
    pub assumed: Hardware,
    /// Set for a program that is converted and never run.
    pub(crate) keep_unsupported: bool,
    /// A device-comment file.
    pub comments: Option<PathBuf>,
    /// The scan period.
    pub period: Option<Duration>,
    /// The folder for what outlives the process.
    pub state: Option<PathBuf>,
    /// Put an emulator in the place of every field device and axis. Without this, a [`Simulation`](crate::Simulation) has no field devices.
    pub simulate: bool,
    /// Programming ports, besides those of plc.toml.
    pub ports: Vec<Link>,
    /// Where the monitor listens.
    pub monitor: Option<SocketAddr>,
}

/// A checked program with its settings.
#[derive(Debug)]
pub struct Project {
    pub(crate) program: Arc<Program>,
    pub(crate) config: Config,
    warnings: Report,
}

/// What is at a path, or the plc.toml in it if it is a folder that has one.
fn open(path: &Path) -> Result<ProgramFile, Report> {
    let settings = path.join("plc.toml");
    ProgramFile::open(if settings.symlink_metadata().is_ok() { &settings } else { path })
}

/// The source of a plc.toml, which its `program` key gives away whatever the file is called.
fn as_config(ProgramFile { path, content }: &ProgramFile) -> Result<Option<Arc<Source>>, Report> {
    const LARGEST: usize = 1 << 20;
    let Content::Bytes(bytes) = content else { return Ok(None) };
    let name = path.to_string_lossy();
    let names_program = |line: &str| line.split_once('=').is_some_and(|(key, _)| key.trim() == "program");
    let is_toml = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
    // The key stands above the first table, so the head of a long file tells.
    let head = Source::decode(&name, bytes.get(..LARGEST).unwrap_or(bytes), None);
    if !is_toml && !head.as_ref().is_ok_and(|head| head.text().lines().any(names_program)) {
        return Ok(None);
    } else if bytes.len() > LARGEST {
        let problem = Diagnostic::error(Code::TooLarge, "the settings are larger than the limit of 1 MiB", "");
        return Err(Report::about_file(&name, problem));
    }
    head.map(Some)
}

impl Project {
    /// Loads a program, a GX project, a plc.toml or a folder that holds one. A failure reports every problem.
    pub fn load(path: &Path, options: &Options) -> Result<Self, Report> {
        let file = open(path)?;
        let Some(source) = as_config(&file)? else { return Self::assemble(&file, Config::for_program(&file), options) };
        let folder = file.path.parent().unwrap_or(Path::new(""));
        let load = |text_encoding| {
            let (config, report) = Config::read(&source, folder, text_encoding);
            let Some(program) = config.program.clone() else { return (Err(Report::default()), report) };
            (ProgramFile::open(&program).and_then(|file| Self::assemble(&file, config, options)), report)
        };
        let (project, mut report) = match load(options.text_encoding) {
            // The tables were read before the project's code page was known.
            (Ok(Self { config: Config { load: it, .. }, .. }), _)
                if it.keep_code_page && it.text_encoding != TextEncoding::default() =>
            {
                load(Some(it.text_encoding))
            }
            loaded => loaded,
        };
        report.append(project.as_ref().map_or_else(Report::clone, |project| project.warnings.clone()));
        match project {
            Ok(project) if !report.has_errors() => Ok(Self { warnings: report, ..project }),
            _ => Err(report),
        }
    }

    /// The state folder that [`Self::load`] would give a project, even if its program has errors.
    pub fn state_folder(path: &Path) -> Result<PathBuf, Report> {
        let file = open(path)?;
        let Some(source) = as_config(&file)? else { return Ok(file.state_folder()) };
        let (config, report) = Config::read(&source, file.path.parent().unwrap_or(Path::new("")), None);
        if report.has_errors() { Err(report) } else { Ok(config.state) }
    }

    /// For a tool in a project's folder: where the PLC's programming port is, if plc.toml has one that this computer
    /// can reach, and the notation for its values. The program may have errors.
    pub fn port_and_notation(path: &Path) -> Result<(Option<Link>, Notation), Report> {
        let file = open(path)?;
        let Some(source) = as_config(&file)? else { return Ok((None, Notation::default())) };
        let (config, report) = Config::read(&source, file.path.parent().unwrap_or(Path::new("")), None);
        if report.has_errors() {
            return Err(report);
        }
        let notation = match Self::load(path, &Options { keep_unsupported: true, ..Options::default() }) {
            Ok(project) => project.notation(),
            Err(_) => Notation::new(config.load.text_encoding).with_names(load_names(&config)?.0.into()),
        };
        Ok((config.ports.iter().find_map(|port| port.link.local_end()), notation))
    }

    /// Loads a program from memory, with the default settings. `name` is what messages call it.
    pub fn from_list(name: &str, bytes: &[u8], options: &Options) -> Result<Self, Report> {
        let file = ProgramFile { path: name.into(), content: Content::Bytes(bytes.to_vec()) };
        let mut config = Config::for_program(&file);
        config.program = None;
        Self::assemble(&file, config, options)
    }

    fn assemble(file: &ProgramFile, mut config: Config, options: &Options) -> Result<Self, Report> {
        config.load.encoding = options.encoding.or(config.load.encoding);
        config.load.text_encoding = options.text_encoding.unwrap_or(config.load.text_encoding);
        config.load.keep_code_page &= options.text_encoding.is_none();
        config.load.skip_unsupported |= options.skip_unsupported;
        if !config.load.skip_unsupported {
            let simulated = if options.simulate { Hardware::AXES } else { Hardware::default() };
            config.load.hardware = config.load.hardware.or(options.assumed).or(simulated);
        }
        config.load.keep_unsupported = options.keep_unsupported;
        config.scan.period = options.period.unwrap_or(config.scan.period);
        config.state = options.state.clone().unwrap_or(config.state);
        config.simulate = options.simulate;
        if let Some(address) = options.monitor {
            config.monitor.get_or_insert_default().listen = address;
        }
        for link in &options.ports {
            if !config.ports.iter().any(|port| port.link.collides_with(link)) {
                config.ports.push(Port::new(link.clone()));
            }
        }
        config.comments = options.comments.clone().or(config.comments);
        let (program, warnings) = load_program(file, &mut config)?;
        config.load.keep_code_page &= program.gx_settings().is_some();
        Ok(Self { program: Arc::new(program), config, warnings })
    }

    /// The program.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The program as a ladder.
    pub fn diagram(&self) -> Diagram {
        Diagram::new(&self.program)
    }

    /// What a user should know before running it.
    pub fn warnings(&self) -> &Report {
        &self.warnings
    }

    /// The notation for this project's values.
    pub fn notation(&self) -> Notation {
        Notation::new(self.config.load.text_encoding).with_names(Arc::clone(self.program.names()))
    }
}

fn load_names(config: &Config) -> Result<(DeviceNames, Report), Report> {
    let Some(path) = &config.comments else { return Ok(Default::default()) };
    DeviceNames::load(&path.to_string_lossy(), &read_file(path)?, config.load.encoding)
}

/// Gives the program with its warnings. `config` takes what a project file says.
pub(crate) fn load_program(file: &ProgramFile, config: &mut Config) -> Result<(Program, Report), Report> {
    let (names, mut warnings) = load_names(config).unwrap_or_else(|errors| (DeviceNames::default(), errors));
    let program = file.load(&config.load, names);
    if let Ok(program) = &program
        && let Some(warning) = config.adopt(program)
        && !config.load.keep_unsupported
    {
        warnings.add(program.source(), warning);
    }
    warnings.append(match &program {
        Ok(program) if config.load.keep_unsupported => program.warnings().clone(),
        Ok(program) => config.surroundings().warnings(program),
        Err(errors) => errors.clone(),
    });
    match program {
        Ok(program) if !warnings.has_errors() => Ok((program, warnings)),
        _ => Err(warnings),
    }
}
