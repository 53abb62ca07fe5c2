//! HTTP. One thread reads from and writes to every client, each within limits of size and time.

use std::{
    cell::Cell,
    collections::VecDeque,
    convert::Infallible,
    io,
    net::{SocketAddr, TcpListener},
    pin::{Pin, pin},
    rc::Rc,
    task::{Context, Poll},
    time::Duration,
};

use http_body_util::{BodyExt, Either, Full, Limited};
use hyper::{
    Request, Response, StatusCode,
    body::{Body, Bytes, Frame, Incoming},
    header::{self, HeaderValue},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::TokioIo;
use serde_json::json;
use tokio::{
    sync::oneshot,
    task::{JoinHandle, LocalSet, spawn_local, yield_now},
    time::{sleep, timeout},
};

use super::{Refusal, api::Content, router::Router};

const MAX_CLIENTS: usize = 64;
/// For the head of a request, and again for its body.
const LARGEST_REQUEST: usize = 32 * 1024;
/// A connection carries one request, and has this long to send it and take the answer.
const CONNECTION_TIMEOUT: Duration = Duration::from_secs(10);
/// And this much longer to take the record.
const DOWNLOAD_TIMEOUT: Duration = Duration::from_secs(600);
const AFTER_FAILURE: Duration = Duration::from_millis(50);
/// A shutdown waits this long for answers that are being made.
const LAST_ANSWERS_WITHIN: Duration = Duration::from_secs(1);
/// Even markup that slipped through could run no script, and no other site can frame the buttons.
const POLICY: &str =
    "default-src 'self'; img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) fn serve(listener: TcpListener, router: Router, ended: oneshot::Receiver<()>) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().thread_name("monitor").build()?;
    let outcome = LocalSet::new().block_on(&runtime, async {
        spawn_local(accept_clients(tokio::net::TcpListener::from_std(listener)?, Rc::new(router)));
        let _ = ended.await;
        Ok(())
    });
    runtime.shutdown_timeout(LAST_ANSWERS_WITHIN);
    outcome
}

async fn accept_clients(listener: tokio::net::TcpListener, router: Rc<Router>) {
    let mut clients: VecDeque<JoinHandle<()>> = VecDeque::new();
    loop {
        let Ok((stream, peer)) = listener.accept().await else {
            // The process is most likely out of descriptors.
            sleep(AFTER_FAILURE).await;
            continue;
        };
        clients.retain(|client| !client.is_finished());
        // A connection carries one request, so the oldest is the most likely to be idle.
        for oldest in clients.drain(..clients.len().saturating_sub(MAX_CLIENTS - 1)) {
            oldest.abort();
        }
        clients.push_back(spawn_local(serve_client(Rc::clone(&router), stream, peer)));
        // In a burst of connections, each gets its turn before it can be dropped.
        yield_now().await;
    }
}

async fn serve_client(router: Rc<Router>, stream: tokio::net::TcpStream, peer: SocketAddr) {
    let is_download = Cell::new(false);
    let service = service_fn(|request| async {
        let response = respond(&router, request, peer).await;
        is_download.set(matches!(response.body(), Either::Right(_)));
        Ok::<_, Infallible>(response)
    });
    let mut http = http1::Builder::new();
    // With `half_close`, a request is carried out even if its client has closed already.
    http.keep_alive(false).half_close(true).max_buf_size(LARGEST_REQUEST);
    let mut connection = pin!(http.serve_connection(TokioIo::new(stream), service));
    if timeout(CONNECTION_TIMEOUT, &mut connection).await.is_err() && is_download.get() {
        let _ = timeout(DOWNLOAD_TIMEOUT, connection).await;
    }
}

struct Pieces(Box<dyn Iterator<Item = Vec<u8>> + Send>);

impl Body for Pieces {
    type Data = Bytes;
    type Error = Infallible;

    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, Infallible>>> {
        Poll::Ready(self.0.find(|piece| !piece.is_empty()).map(|piece| Ok(Frame::data(piece.into()))))
    }
}

async fn respond(
    router: &Router,
    request: Request<Incoming>,
    peer: SocketAddr,
) -> Response<Either<Full<Bytes>, Pieces>> {
    let (head, body) = request.into_parts();
    let answer = match Limited::new(body, LARGEST_REQUEST).collect().await {
        Ok(body) => router.answer(&head, &body.to_bytes(), peer).await,
        Err(_) => Err(Refusal(StatusCode::PAYLOAD_TOO_LARGE, format!("a body may have {LARGEST_REQUEST} bytes"))),
    };
    let (status, reply) = match answer {
        Ok(reply) => (StatusCode::OK, reply),
        Err(Refusal(status, message)) => (status, json!({ "error": message }).into()),
    };
    let mut response = Response::new(match reply.body {
        Content::Whole(bytes) => Either::Left(Full::from(bytes)),
        Content::Pieces(pieces) => Either::Right(Pieces(pieces)),
    });
    *response.status_mut() = status;
    let headers = [
        (header::CONTENT_TYPE, reply.content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
