//! Taking connections, within limits on their number and their slowness.

use std::{
    convert::Infallible,
    error::Error,
    fmt,
    net::SocketAddr,
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll, ready},
    time::Duration,
};

use axum::{
    BoxError, Router,
    body::Bytes,
    extract::ConnectInfo,
    http::{HeaderValue, Request, StatusCode, header},
    response::Response,
};
use http_body::{Body, Frame, SizeHint};
use hyper::{
    body::Incoming,
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    io::AsyncWriteExt,
    net::{TcpListener, TcpStream},
    sync::{Semaphore, watch},
    time::{Instant, Sleep, sleep, sleep_until, timeout},
};

use super::{Site, defences, logging};

/// Further ones wait in the system's queue.
const CONNECTIONS: usize = 4_096;
/// Room for a Kerberos ticket with many groups.
const HEADER_BYTES: usize = 128 << 10;
/// Each so many bytes of a body earn it another second.
const SLOWEST_BYTES_PER_SECOND: u32 = 32 << 10;
const LINGERING: Duration = Duration::from_secs(2);
/// How long requests may take to finish after a signal to stop.
const SHUTDOWN_PATIENCE: Duration = Duration::from_secs(20);

pub async fn serve(listener: TcpListener, site: Arc<Site>, router: Router, stop: impl Future<Output = ()>) {
    let (places, (stopping, _)) = (Arc::new(Semaphore::new(CONNECTIONS)), watch::channel(()));
    let accepting = async {
        while let Ok(place) = places.clone().acquire_owned().await {
            match listener.accept().await {
                Ok((stream, peer)) => {
                    let connection = converse(stream, peer, site.clone(), router.clone(), stopping.subscribe());
                    tokio::spawn(async move { (connection.await, drop(place)) });
                }
                // Most often out of file descriptors, which passes.
                Err(error) => {
                    tracing::warn!(%error, "cannot take a connection");
                    sleep(Duration::from_millis(200)).await;
                }
            }
        }
    };
    tokio::select! { () = accepting => {}, () = stop => {} }
    drop(listener);
    stopping.send_replace(());
    timeout(SHUTDOWN_PATIENCE, stopping.closed()).await.ok();
}

async fn converse(
    mut stream: TcpStream,
    peer: SocketAddr,
    site: Arc<Site>,
    router: Router,
    mut stopping: watch::Receiver<()>,
) {
    stream.set_nodelay(true).ok();
    // Ends a connection whose client has stopped reading.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(site.request_timeout)).ok();
    let (router, site) = (TowerToHyperService::new(router), &*site);
    let service = service_fn(|request: Request<Incoming>| {
        let (started, id, area) =
            (Instant::now(), logging::request_id(request.headers()), super::metrics::Area::of(request.uri().path()));
        let method = request.method().clone();
        let mut request =
            request.map(|body| Paced { body, patience: site.request_timeout, deadline: None, timer: None });
        request.extensions_mut().insert(ConnectInfo(peer));
        let answer = router.call(request);
        logging::with_request_id(id.clone(), async move {
            let Ok(mut response): Result<Response, Infallible> = answer.await;
            defences::add_headers(site, area, response.headers_mut(), id);
            let (status, elapsed) = (response.status(), started.elapsed());
            if matches!(status, StatusCode::PAYLOAD_TOO_LARGE | StatusCode::REQUEST_TIMEOUT) {
                response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
            }
            site.metrics.count_request(area, status, elapsed);
            if site.logs_requests {
                // Never the path, which can be a one-time link.
                tracing::info!(%method, area = area.as_ref(), status = status.as_u16(), seconds = elapsed.as_secs_f64(), %peer, "request");
            }
            Ok::<_, Infallible>(response)
        })
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(site.request_timeout).max_buf_size(HEADER_BYTES);
    {
        let mut connection = pin!(builder.serve_connection(TokioIo::new(&mut stream), service));
        tokio::select! {
            biased;
            _ = &mut connection => {}
            _ = stopping.changed() => {
                connection.as_mut().graceful_shutdown();
                connection.await.ok();
            }
        }
    }
    drop(stopping);
    // Closing with bytes unread would reset the connection, and a client that is still sending would lose its refusal.
    stream.shutdown().await.ok();
    timeout(LINGERING, tokio::io::copy(&mut stream, &mut tokio::io::sink())).await.ok();
}

#[derive(Debug)]
pub struct TooSlow;

impl fmt::Display for TooSlow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("The request's body came too slowly.")
    }
}

impl Error for TooSlow {}

impl TooSlow {
    pub fn caused(error: &(dyn Error + 'static)) -> bool {
        error.is::<TooSlow>() || error.source().is_some_and(TooSlow::caused)
    }
}

/// A body that fails once it falls behind.
struct Paced {
    body: Incoming,
    patience: Duration,
    /// Counted from the first read, as a request may first wait for its turn.
    deadline: Option<Instant>,
    timer: Option<Pin<Box<Sleep>>>,
}

impl Body for Paced {
    type Data = Bytes;
    type Error = BoxError;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<Frame<Bytes>, BoxError>>> {
        let Paced { body, patience, deadline, timer } = &mut *self;
        let deadline = deadline.get_or_insert_with(|| Instant::now() + *patience);
        if let Poll::Ready(frame) = Pin::new(body).poll_frame(context) {
            let size = frame.iter().flatten().filter_map(Frame::data_ref).map(Bytes::len).sum::<usize>();
            *deadline += Duration::from_secs(size as u64) / SLOWEST_BYTES_PER_SECOND;
            *timer = None;
            return Poll::Ready(frame.map(|frame| frame.map_err(Into::into)));
        }
        ready!(timer.get_or_insert_with(|| Box::pin(sleep_until(*deadline))).as_mut().poll(context));
        Poll::Ready(Some(Err(TooSlow.into())))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}
