//! Admits a request, and has it answered on a thread where it may wait for the PLC.
//!
//! Each kind of request has a lane of its own, with one request at a time. So a Stop waits neither for reads, nor for
//! other commands, nor for a reload that a slow disk holds up.

use std::{
    net::SocketAddr,
    sync::{Arc, atomic::Ordering},
    time::Instant,
};

use hyper::{Method, StatusCode, http::request::Parts};
use parking_lot::Mutex;
use serde_json::json;
use tokio::{sync::Semaphore, task::spawn_blocking};

use super::{
    MonitorContext, Refusal,
    api::{Api, Reply},
    control::Control,
    guard::Guard,
    page,
    parameters::Parameters,
};

struct Lane(Arc<Semaphore>);

impl Lane {
    fn new() -> Self {
        Self(Arc::new(Semaphore::new(1)))
    }

    /// Work that has begun keeps the lane, even if its client is dropped.
    async fn run(&self, work: impl FnOnce() -> Result<Reply, Refusal> + Send + 'static) -> Result<Reply, Refusal> {
        let turn = Arc::clone(&self.0).acquire_owned().await;
        let outcome = spawn_blocking(move || {
            let _turn = turn;
            work()
        });
        let failed =
            |_| Err(Refusal(StatusCode::INTERNAL_SERVER_ERROR, "the answer has failed, which is a bug".into()));
        outcome.await.unwrap_or_else(failed)
    }
}

pub(super) struct Router {
    guard: Guard,
    context: Arc<MonitorContext>,
    /// Only the lane of reads uses it.
    api: Arc<Mutex<Api>>,
    reads: Lane,
    stops: Lane,
    reloads: Lane,
    other_commands: Lane,
}

impl Router {
    pub(super) fn new(context: MonitorContext, guard: Guard) -> Self {
        let context = Arc::new(context);
        Self {
            guard,
            api: Arc::new(Mutex::new(Api::new(Arc::clone(&context)))),
            context,
            reads: Lane::new(),
            stops: Lane::new(),
            reloads: Lane::new(),
            other_commands: Lane::new(),
        }
    }

    pub(super) async fn answer(&self, request: &Parts, body: &[u8], peer: SocketAddr) -> Result<Reply, Refusal> {
        self.guard.admit(&request.headers)?;
        let path = request.uri.path().to_owned();
        let may_control = self.guard.may_control(&request.headers);
        let parameters = Parameters::new(request.uri.query().unwrap_or_default().as_bytes(), body);
        match request.method {
            Method::GET | Method::HEAD => self.read(path, parameters, may_control).await,
            Method::POST if may_control => self.control(path, parameters, peer).await,
            Method::POST => Err(Refusal(
                StatusCode::UNAUTHORIZED,
                "control takes the token that softfx printed at its start".into(),
            )),
            _ => Err(Refusal(StatusCode::METHOD_NOT_ALLOWED, "use GET to read, and POST to control".into())),
        }
    }

    async fn read(&self, path: String, parameters: Parameters, may_control: bool) -> Result<Reply, Refusal> {
        if let Some(file) = page::file(&path) {
            return Ok(file);
        }
        let api = Arc::clone(&self.api);
        let arrived = Instant::now();
        self.reads.run(move || api.lock().answer(&path, &parameters, may_control, arrived)).await
    }

    async fn control(&self, path: String, parameters: Parameters, peer: SocketAddr) -> Result<Reply, Refusal> {
        let lane = match path.as_str() {
            "/api/stop" => &self.stops,
            "/api/reload" => &self.reloads,
            _ => &self.other_commands,
        };
        let context = Arc::clone(&self.context);
        let work = move || {
            let plc = context.plc.named(&format!("the client at {peer}, with POST {path} on the monitor"));
            let outcome = Control { context: &context, plc }.carry_out(&path, &parameters);
            context.commands.fetch_add(1, Ordering::SeqCst);
            outcome.map(|message| json!({ "message": message }).into())
        };
        lane.run(work).await
    }
}
