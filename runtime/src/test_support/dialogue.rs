//! A driver and a PLC on a virtual clock, with the test as the devices.

use std::time::Duration;

use softfx_ladder::{Report, Source};

use crate::field::{Driver, FieldLink, IoRefresh, LinkFacts, ProcessImage};
use crate::project::Config;
use crate::test_support::Rig;

const TICK: Duration = Duration::from_millis(5);

fn read(tables: &str) -> (Config, Report) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.il"), "END").unwrap();
    let source = Source::decode("plc.toml", format!("program = 'main.il'\n{tables}").as_bytes(), None).unwrap();
    Config::read(&source, folder.path(), None)
}

/// The errors and warnings of some tables.
pub(crate) fn report(tables: &str) -> String {
    read(tables).1.to_string()
}

pub(crate) fn field_links(tables: &str) -> Result<Vec<FieldLink>, String> {
    let (config, report) = read(tables);
    if report.has_errors() { Err(report.to_string()) } else { Ok(config.field_links) }
}

/// Each family adds the methods that speak its own `Framing`.
pub(crate) struct Dialogue<Framing> {
    pub(crate) rig: Rig,
    refresh: IoRefresh,
    pub(crate) image: ProcessImage,
    pub(crate) driver: Box<dyn Driver>,
    pub(crate) framing: Framing,
    pub(crate) now: Duration,
}

impl<Framing> Dialogue<Framing> {
    pub(crate) fn connect(field_link: &FieldLink, list: &str, framing: Framing) -> Self {
        let ((refresh, mut image), mut driver) = (IoRefresh::new(&field_link.wiring), field_link.devices.driver());
        driver.connected(LinkFacts::default(), &mut image, Duration::ZERO);
        Self { rig: Rig::new(list), refresh, image, driver, framing, now: Duration::ZERO }
    }

    pub(crate) fn scan(&mut self) -> &mut Rig {
        self.now += TICK;
        self.driver.advance(&mut self.image, self.now);
        self.image.publish();
        self.refresh.take_inputs(&mut self.rig.simulation.plc.terminals());
        self.refresh.give_outputs(&mut self.rig.scan().simulation.plc.terminals());
        self.image.refresh();
        &mut self.rig
    }

    pub(crate) fn tick(&mut self) -> Option<Vec<u8>> {
        self.scan();
        self.driver.transmit(&mut self.image, self.now)
    }

    pub(crate) fn next(&mut self) -> Vec<u8> {
        (0..2000).find_map(|_| self.tick()).unwrap()
    }
}
