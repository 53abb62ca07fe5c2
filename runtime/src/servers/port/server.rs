//! The bytes of one programming port.

use std::{io, sync::Arc, time::Duration};

use parking_lot::Mutex;
use softfx_io::fx::{self, Damaged, Deframer, Frame, Reply, Request};

use super::{Model, Port, session::Session};
use crate::error::Error;
use crate::servers::port::program::{ProgramMemory, Refusal, refuse};
use crate::servers::{
    conversation::Conversation,
    listener::{Listener, TICK},
    protocol::Protocol,
};

/// A tool that has changed the speed opens the port at the usual one for its next job.
const RESTORE_SPEED_AFTER: Duration = Duration::from_secs(3);

impl Port {
    pub(crate) fn listen(&self) -> Result<Listener, Error> {
        if self.link.is_udp() {
            return Err(Error::Link(self.link.clone(), io::Error::other("a programming port does not run over UDP")));
        }
        Listener::open(&self.link, fx::LINE, Protocol::ProgrammingPort, &self.access)
    }

    pub(crate) fn serve_client(
        &self,
        program: &Arc<Mutex<ProgramMemory>>,
        mut client: Conversation<'_>,
    ) -> io::Result<()> {
        let mut session = Session::new(client.plc(), program, self);
        let mut deframer = Deframer::default();
        let mut buffer = [0; 1024];
        let mut usual_baud = None;
        while client.goes_on() {
            let bytes = client.receive(&mut buffer, TICK)?;
            for frame in bytes.iter().filter_map(|&byte| deframer.push(byte)) {
                client.note_request();
                if let Some(reply) = reply(&client, self.model, &mut session, frame) {
                    client.connection.send(&reply.emit().emit())?;
                }
                if let Some(baud) = session.next_baud.take() {
                    usual_baud = usual_baud.or(client.connection.change_baud(baud)?);
                }
            }
            if bytes.is_empty() && client.connection.take_departure() {
                session.end_job();
            }
            if let Some(baud) = usual_baud.take_if(|_| client.silence() > RESTORE_SPEED_AFTER) {
                client.connection.change_baud(baud)?;
            }
        }
        Ok(())
    }
}

fn reply(
    client: &Conversation<'_>,
    model: Model,
    session: &mut Session,
    frame: Result<Frame, Damaged>,
) -> Option<Reply> {
    let (text, answer) = match &frame {
        // Answering these would start an endless exchange on a line that echoes.
        Ok(Frame::Ack | Frame::Nak) => return None,
        Err(Damaged) => (&[][..], Err(refuse("the sum is wrong, or the frame is too long"))),
        Ok(frame) => {
            let request = Request::parse(frame).ok_or(refuse("unknown command or wrong length"));
            (if let Frame::Text(text) = frame { &text[..] } else { &[] }, request.and_then(|it| session.answer(&it)))
        }
    };
    match answer {
        Ok(reply) => Some(reply),
        Err(Refusal::ShuttingDown) => None,
        Err(Refusal::Because(reason)) => {
            let request = frame.as_ref().ok().and_then(Request::parse);
            let hint = request.and_then(|it| model.other_for(&it)).map_or(String::new(), |other| {
                format!("; the client may be set up for another CPU, since `model = \"{other}\"` would answer")
            });
            client.warn(format_args!("NAK to `{}`: {reason}{hint}", text.get(..24).unwrap_or(text).escape_ascii()));
            Some(Reply::Nak)
        }
    }
}
