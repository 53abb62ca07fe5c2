//! Feeds each panel's commands to the Memory Link host, and gives each its news.

use std::{
    net::{IpAddr, Ipv4Addr},
    time::Duration,
};

use softfx_io::memory_link::{BROADCAST, Event, Framing, Host, Marker, Transport};

use super::{PanelLine, state::PanelState};
use crate::field::{Driver, LinkFacts, ProcessImage, first_after};

pub(super) struct PanelDriver {
    host: Host,
    framing: Framing,
    is_tcp: bool,
    panels: Vec<PanelState>,
}

impl PanelDriver {
    pub(super) fn new(line: &PanelLine) -> Self {
        let transport = if line.link.is_udp() { Transport::Datagrams } else { Transport::Stream };
        Self {
            host: Host::new(line.framing, transport, line.panels.iter().map(|panel| panel.peer.clone()).collect()),
            framing: line.framing,
            is_tcp: line.link.is_tcp(),
            panels: line.panels.iter().map(PanelState::new).collect(),
        }
    }

    fn take_events(&mut self, image: &mut ProcessImage, now: Duration) {
        while let Some((n, event)) = self.host.event() {
            self.panels[n].take(&event, image, now);
            if event == Event::Online {
                // While it was offline the panel has missed the broadcasts, so they are sent again.
                let broadcasts = self.panels.iter_mut().filter(|it| it.panel.peer.station == Some(BROADCAST));
                for broadcast in broadcasts {
                    broadcast.start_over(now);
                }
            }
        }
    }
}

impl Driver for PanelDriver {
    fn connected(&mut self, facts: LinkFacts, image: &mut ProcessImage, now: Duration) {
        let source = if let Some(IpAddr::V4(address)) = facts.own_address { address } else { Ipv4Addr::UNSPECIFIED };
        self.host.connected(facts.byte_time.unwrap_or_default(), Marker { source, number: now.as_micros() as u32 });
        self.take_events(image, now);
    }

    fn disconnected(&mut self, image: &mut ProcessImage, now: Duration) {
        self.host.disconnected();
        self.take_events(image, now);
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        self.host.receive(bytes, now);
        self.take_events(image, now);
    }

    fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        self.host.advance(now);
        self.take_events(image, now);
        for panel in &mut self.panels {
            panel.advance(image, now);
        }
    }

    fn transmit(&mut self, image: &mut ProcessImage, now: Duration) -> Option<Vec<u8>> {
        let frame = self.host.transmit(now, |n| self.panels[n].command(self.framing, image, now));
        self.take_events(image, now);
        frame
    }

    fn deadline(&self, _: &ProcessImage, now: Duration) -> Option<Duration> {
        first_after(now, self.panels.iter().flat_map(PanelState::times).chain(self.host.deadline(now)))
    }

    fn shut_down(&mut self, _: Duration) {
        for panel in &mut self.panels {
            panel.is_ending = true;
        }
    }

    fn wants_new_link(&self) -> bool {
        self.is_tcp && self.host.is_forsaken()
    }

    fn is_settled(&self, image: &ProcessImage) -> bool {
        self.panels.iter().all(|panel| panel.is_settled(image))
    }
}
