//! Moves frames between the adapter, the program's blocks and the responder macro.

use std::{collections::VecDeque, time::Duration};

use softfx_io::iebus::{Arrival, BadFrame, Deframer, Direction, Frame};

use super::{Node, STATUS_WORD, SendBlock, responder::Responder};
use crate::field::{Driver, LONGEST_HOLD, LinkFacts, ProcessImage, SOON, first_after};

/// These codes go to the status block. They follow those of [`BadFrame`].
const NOT_SENT: u16 = 5;
const BUS_ERROR: u16 = 6;
const OUT_OF_STEP: u16 = 7;
const OTHER_ORDER: u16 = 8;
const OVERFLOW: u16 = 9;

const MAX_WAITING: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sender {
    /// The program has sent it through the `send` block.
    Program,
    /// The node has sent it by itself, from its macro or as a periodic frame.
    Node,
}

/// A frame that waits for the port.
struct Outgoing {
    sender: Sender,
    /// A bad frame waits too, so that the program learns the fates of its frames in their order.
    frame: Result<Frame, BadFrame>,
}

pub(super) struct NodeDriver {
    node: Node,
    deframer: Deframer,
    responder: Option<Responder>,
    outgoing: VecDeque<Outgoing>,
    /// Whose frame the port was last given, until that is known to have left.
    in_port: Option<Sender>,
    /// When each periodic frame is next due.
    due: Vec<Duration>,
    /// The link is up and takes bytes. The adapter never speaks for itself, so this is all that `online` can mean.
    can_send: bool,
    overflows: u16,
}

fn frame_in(block: &[i32]) -> Result<Frame, BadFrame> {
    match block {
        [bit, address, length, _, data @ ..] => Frame::new(*bit, *address, *length, data),
        _ => Err(BadFrame::Length),
    }
}

impl NodeDriver {
    pub(super) fn new(node: Node) -> Self {
        let deframer = Deframer::new(Direction::FromAdapter, node.order);
        let responder = node.responder.clone().map(Responder::new);
        let due = vec![Duration::ZERO; node.periodic.len()];
        Self { node, deframer, responder, outgoing: VecDeque::new(), in_port: None, due, can_send: false, overflows: 0 }
    }

    fn take(&mut self, arrivals: Vec<Arrival>, image: &mut ProcessImage) {
        for arrival in arrivals {
            let (code, message) = match arrival {
                Arrival::Frame(frame) => {
                    self.deliver(frame, image);
                    continue;
                }
                Arrival::OtherOrder(order) => {
                    (OTHER_ORDER, format!("a frame makes sense only with address_order = \"{order}\""))
                }
                Arrival::Dropped(count) => (OUT_OF_STEP, format!("dropped {count} bytes that were not a frame")),
                _ => continue,
            };
            self.node.health.error(image, code, message);
        }
    }

    fn deliver(&mut self, frame: Frame, image: &mut ProcessImage) {
        if frame.failed {
            self.node.health.error(image, BUS_ERROR, "the adapter reports a bus error");
        }
        let filtered = self.node.filters.iter().find(|(filter, _)| !frame.failed && filter.matches(&frame));
        let header: [i32; STATUS_WORD + 1] =
            [frame.bit().into(), frame.address().into(), frame.data().len() as i32, frame.failed.into()];
        let block = header.into_iter().chain(frame.data().iter().map(|&byte| byte.into()));
        if filtered.map(|(_, inbox)| *inbox).or(self.node.receive).is_some_and(|inbox| !image.deliver(inbox, block)) {
            self.overflows = self.overflows.wrapping_add(1);
            if let Some(count) = self.node.overflow {
                image.set_input(count, [self.overflows.into()]);
            }
            self.node.health.error(
                image,
                OVERFLOW,
                "a frame was lost: the program does not take them as fast as they come",
            );
        }
        if let Some(responder) = &mut self.responder {
            responder.receive(frame.clone());
        }
    }

    /// Tells the program what became of one of its frames. `code` is 0 if the frame has left, or else a status code.
    fn settle(&mut self, sender: Sender, code: u16, image: &mut ProcessImage) {
        if sender == Sender::Program
            && let Some(SendBlock { outbox, status }) = self.node.send
        {
            let open = self.outgoing.iter().map(|it| &it.sender).chain(&self.in_port);
            image.settle(outbox, open.filter(|sender| **sender == Sender::Program).count());
            image.set_input(status, [code.into()]);
        }
    }

    fn fail(&mut self, sender: Sender, bad: Option<BadFrame>, image: &mut ProcessImage) {
        let offline = (NOT_SENT, "the adapter is offline".to_owned());
        let (code, reason) = bad.map_or(offline, |bad| (bad as u16, bad.to_string()));
        self.node.health.error(image, code, format_args!("a frame was not sent: {reason}"));
        self.settle(sender, code, image);
    }

    fn collect_frames(&mut self, image: &mut ProcessImage, now: Duration) {
        if let Some(responder) = &mut self.responder {
            responder.advance(self.can_send, &mut self.node.health, image, now);
            let room = MAX_WAITING.saturating_sub(self.outgoing.len());
            let frames = std::iter::from_fn(|| responder.next_frame(&self.node.health)).take(room);
            self.outgoing.extend(frames.map(|frame| Outgoing { sender: Sender::Node, frame: Ok(frame) }));
        }
        while self.outgoing.len() < MAX_WAITING
            && let Some(SendBlock { outbox, .. }) = self.node.send
            && let Some(block) = image.take(outbox)
        {
            self.outgoing.push_back(Outgoing { sender: Sender::Program, frame: frame_in(&block) });
        }
        for (periodic, due) in self.node.periodic.iter().zip(&mut self.due) {
            let is_enabled =
                self.can_send && image.is_running() && periodic.enable.is_none_or(|bit| image.output(bit) != [0]);
            if is_enabled && now >= *due && self.outgoing.len() < MAX_WAITING {
                *due = if *due + periodic.period > now { *due } else { now } + periodic.period;
                self.outgoing
                    .push_back(Outgoing { sender: Sender::Node, frame: frame_in(image.output(periodic.frame)) });
            }
        }
    }
}

impl Driver for NodeDriver {
    fn connected(&mut self, _: LinkFacts, _: &mut ProcessImage, _: Duration) {
        self.deframer = Deframer::new(Direction::FromAdapter, self.node.order);
        self.can_send = true;
    }

    fn disconnected(&mut self, image: &mut ProcessImage, _: Duration) {
        self.can_send = false;
        if let Some(sender) = self.in_port.take() {
            self.fail(sender, None, image);
        }
    }

    fn receive(&mut self, bytes: &[u8], image: &mut ProcessImage, now: Duration) {
        let arrivals = self.deframer.receive(bytes, now);
        self.take(arrivals, image);
    }

    fn advance(&mut self, image: &mut ProcessImage, now: Duration) {
        let arrivals = self.deframer.advance(now);
        self.take(arrivals, image);
        self.node.health.set_online(image, self.can_send);
        self.collect_frames(image, now);
        if !self.can_send {
            // A command that goes out long after it was given may do harm.
            if let Some(sender) = self.in_port.take() {
                self.fail(sender, None, image);
            }
            while let Some(Outgoing { sender, frame }) = self.outgoing.pop_front() {
                self.fail(sender, frame.err(), image);
            }
        }
    }

    fn transmit(&mut self, image: &mut ProcessImage, _: Duration) -> Option<Vec<u8>> {
        let could_send = std::mem::replace(&mut self.can_send, true);
        match self.in_port.take() {
            Some(sender) if could_send => self.settle(sender, 0, image),
            Some(sender) => self.fail(sender, None, image),
            None => {}
        }
        loop {
            let Outgoing { sender, frame } = self.outgoing.pop_front()?;
            match frame {
                Err(bad) => self.fail(sender, Some(bad), image),
                Ok(frame) => {
                    self.in_port = Some(sender);
                    return Some(frame.emit(Direction::ToAdapter, self.node.order));
                }
            }
        }
    }

    fn deadline(&self, _: &ProcessImage, now: Duration) -> Option<Duration> {
        let is_busy = self.deframer.is_waiting() || !self.outgoing.is_empty() || self.in_port.is_some();
        let responder = self.responder.as_ref().and_then(|responder| responder.deadline(now));
        first_after(now, self.due.iter().copied().chain(responder).chain(is_busy.then_some(now + SOON)))
    }

    fn tolerates_flow_stop(&mut self, time: Duration, _: &mut ProcessImage) -> bool {
        self.can_send = time <= LONGEST_HOLD;
        true
    }

    fn must_not_be_late(&self) -> bool {
        true
    }

    fn is_settled(&self, _: &ProcessImage) -> bool {
        self.outgoing.is_empty()
    }
}
