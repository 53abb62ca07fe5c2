use std::{net::SocketAddr, path::PathBuf, sync::atomic::Ordering, time::Duration};

use clap::Args;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use softfx_io::link::Link;
use softfx_runtime::{Runtime, parse_listen_address, parse_period};
use tracing::{Level, info};

use crate::{
    arguments::{Loading, load},
    failure::Failure,
    log,
    output::{self, print},
    service::Service,
    stop::{Alarm, flag_for, stop_flag},
};

#[derive(Args)]
pub(crate) struct Run {
    /// A program, a GX project, a plc.toml or its folder
    #[arg(default_value = ".")]
    program: PathBuf,
    /// A programming port, besides those of plc.toml: tcp:HOST:PORT, serial:PATH or pty:PATH
    #[arg(long, value_name = "LINK")]
    port: Vec<Link>,
    /// The folder for what outlives the process [default: `state` beside plc.toml, or PROGRAM.state]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// Serve the live ladder to browsers here
    #[arg(long, value_name = "HOST:PORT", value_parser = parse_listen_address)]
    monitor: Option<SocketAddr>,
    /// Put an emulator in the place of every field device and axis
    #[arg(long)]
    simulate: bool,
    /// The time from one scan to the next [default: 10ms]
    #[arg(long, value_name = "TIME", value_parser = parse_period)]
    period: Option<Duration>,
    /// How much to log: error, warn, info, debug or trace
    #[arg(long, value_name = "LEVEL", default_value = "info")]
    log: Level,
    #[command(flatten)]
    loading: Loading,
}

impl Run {
    pub(super) fn run(self) -> Result<(), Failure> {
        output::detach()?;
        log::start(self.log);
        let stop = stop_flag()?;
        let reload = flag_for(&[SIGHUP])?;
        let mut alarm = Alarm::for_signals(&[SIGHUP, SIGINT, SIGTERM])?;
        let mut options = self.loading.options();
        options.period = self.period;
        options.ports = self.port;
        options.state = self.state;
        options.simulate = self.simulate;
        options.monitor = self.monitor;
        let runtime = Runtime::start(load(&self.program, &options)?)?;
        if runtime.ports().is_empty() {
            info!("no programming port is open; add one with --port tcp:127.0.0.1:5550");
        }
        for link in runtime.ports() {
            print(format_args!("listening on {link}"))?;
        }
        for link in runtime.modbus_servers() {
            print(format_args!("modbus server on {link}"))?;
        }
        for link in runtime.mc_servers() {
            print(format_args!("mc server on {link}"))?;
        }
        if let Some(url) = runtime.monitor_url() {
            print(format_args!("monitor at {url}"))?;
        }
        let mut service = Service::new();
        Ok(runtime.run_while(|runtime| {
            alarm.sleep(service.time_to_next_look());
            if reload.swap(false, Ordering::Relaxed) {
                runtime.reload();
            }
            service.follow(runtime.heartbeat());
            let is_stopping = stop.load(Ordering::Relaxed);
            if is_stopping {
                info!("ending, as SIGINT or SIGTERM asks");
                service.stopping();
            }
            !is_stopping
        })?)
    }
}
