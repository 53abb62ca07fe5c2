//! Standard output and standard error. Text from files and devices passes here, and cannot steer the terminal.

use std::{
    fmt::{self, Display},
    io::{self, Write},
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
        mpsc::{self, SyncSender},
    },
    thread,
    time::{Duration, Instant},
};

/// Messages past this are dropped while a stream is blocked.
const MAX_WAITING: usize = 4096;
/// How long the end of the process waits for a stream that is blocked.
const LAST_WORDS_WITHIN: Duration = Duration::from_secs(1);

/// Those of standard output and of standard error, once the streams are detached.
static QUEUES: OnceLock<[Queue; 2]> = OnceLock::new();

/// A stream that a thread of its own writes to.
struct Queue {
    messages: SyncSender<Vec<u8>>,
    unwritten: Arc<AtomicUsize>,
}

impl Queue {
    fn start(mut stream: impl Write + Send + 'static) -> io::Result<Self> {
        let (messages, waiting) = mpsc::sync_channel::<Vec<u8>>(MAX_WAITING);
        let unwritten = Arc::default();
        let queue = Self { messages, unwritten: Arc::clone(&unwritten) };
        thread::Builder::new().name("output".to_owned()).spawn(move || {
            for message in waiting {
                // If the stream is closed, there is nobody left to tell.
                let _ = stream.write_all(&message);
                unwritten.fetch_sub(1, SeqCst);
            }
        })?;
        Ok(queue)
    }

    fn push(&self, message: &[u8]) {
        self.unwritten.fetch_add(1, SeqCst);
        if self.messages.try_send(message.to_vec()).is_err() {
            self.unwritten.fetch_sub(1, SeqCst);
        }
    }
}

/// From now on no write waits for a reader. A machine does not stop because nobody reads its output.
pub(crate) fn detach() -> io::Result<()> {
    let queues = [Queue::start(io::stdout())?, Queue::start(io::stderr())?];
    QUEUES.get_or_init(|| queues);
    std::panic::set_hook(Box::new(|panic| say(panic)));
    Ok(())
}

/// Gives the detached streams a moment to take what is waiting.
pub(crate) fn finish() {
    let start = Instant::now();
    let is_busy = || QUEUES.get().into_iter().flatten().any(|queue| queue.unwritten.load(SeqCst) > 0);
    while is_busy() && start.elapsed() < LAST_WORDS_WITHIN {
        thread::sleep(Duration::from_millis(1));
    }
}

/// The text with each character that a terminal would obey, or XML forbids, escaped as in JSON.
pub(crate) fn printable(text: impl Display) -> impl Display {
    fmt::from_fn(move |f| fmt::write(&mut Escaping(f), format_args!("{text}")))
}

struct Escaping<'a>(&'a mut dyn fmt::Write);

impl fmt::Write for Escaping<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let is_unsafe = |c: char| c.is_control() && !matches!(c, '\n' | '\t') || matches!(c, '\u{FFFE}' | '\u{FFFF}');
        text.split_inclusive(is_unsafe).try_for_each(|run| match run.strip_suffix(is_unsafe) {
            Some(safe) => write!(self.0, "{safe}\\u{:04x}", run.chars().next_back().map_or(0, u32::from)),
            None => self.0.write_str(run),
        })
    }
}

/// Writes a line to standard output.
pub(crate) fn print(line: impl Display) -> io::Result<()> {
    let line = format!("{}\n", printable(line));
    match QUEUES.get() {
        Some([queue, _]) => queue.push(line.as_bytes()),
        None => io::stdout().write_all(line.as_bytes())?,
    }
    Ok(())
}

/// Writes a line to standard error. If that is closed, there is nobody left to tell.
pub(crate) fn say(line: impl Display) {
    let _ = Stderr.write_all(format!("{}\n", printable(line)).as_bytes());
}

/// Standard error, for text that is printable already. Each write is one message.
pub(crate) struct Stderr;

impl Write for Stderr {
    fn write(&mut self, message: &[u8]) -> io::Result<usize> {
        match QUEUES.get() {
            Some([_, queue]) => queue.push(message),
            None => io::stderr().write_all(message)?,
        }
        Ok(message.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
