//! Connections: with or without TLS, bounded in number, and closed when they stall.

use std::io;
use std::net::SocketAddr;
use std::path::Path;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::{Instant, Sleep, sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::web::cryptography;

/// Under the usual limit of 1024 open files, with room for the workers' pipes and the queue.
const MOST_CONNECTIONS: usize = 300;
const STALL: Duration = Duration::from_secs(60);
const HANDSHAKE: Duration = Duration::from_secs(10);

/// A certificate with its key.
#[derive(Clone)]
pub struct Tls(TlsAcceptor);

impl Tls {
    pub fn load(certificate: &Path, key: &Path) -> Result<Self, String> {
        let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
        let chain: Vec<_> = chain.map_err(|it| {
            format!("cannot read a certificate in {}: {it}", certificate.display())
        })?;
        let secret = PrivateKeyDer::from_pem_file(key)
            .map_err(|error| format!("cannot read a private key in {}: {error}", key.display()))?;
        let config = ServerConfig::builder_with_provider(cryptography())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, secret))
            .map_err(|error| format!("cannot use this certificate with this key: {error}"))?;
        Ok(Self(Arc::new(config).into()))
    }
}

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

pub struct Listener {
    address: SocketAddr,
    ready: mpsc::Receiver<(Connection, SocketAddr)>,
}

impl Listener {
    pub fn new(socket: std::net::TcpListener, tls: Option<Tls>) -> io::Result<Self> {
        socket.set_nonblocking(true)?;
        let (address, socket) = (socket.local_addr()?, TcpListener::from_std(socket)?);
        let (sender, ready) = mpsc::channel(1);
        tokio::spawn(async move {
            let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
            while let Ok(place) = places.clone().acquire_owned().await {
                let Ok((stream, peer)) = socket.accept().await else {
                    sleep(Duration::from_millis(100)).await;
                    continue;
                };
                let (tls, sender) = (tls.clone(), sender.clone());
                // Apart, so that a slow handshake holds up nobody else.
                tokio::spawn(async move {
                    let Some(stream) = open(stream, tls).await else { return };
                    let stall = Box::pin(sleep(STALL));
                    let _ = sender.send((Connection { stream, stall, _place: place }, peer)).await;
                });
            }
        });
        Ok(Self { address, ready })
    }
}

async fn open(stream: TcpStream, tls: Option<Tls>) -> Option<Box<dyn Stream>> {
    stream.set_nodelay(true).ok()?;
    Some(match tls {
        Some(tls) => Box::new(timeout(HANDSHAKE, tls.0.accept(stream)).await.ok()?.ok()?),
        None => Box::new(stream),
    })
}

impl axum::serve::Listener for Listener {
    type Io = Connection;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Connection, SocketAddr) {
        match self.ready.recv().await {
            Some(connection) => connection,
            None => std::future::pending().await,
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        Ok(self.address)
    }
}

pub struct Connection {
    stream: Box<dyn Stream>,
    /// Only what is sent puts it off, so a request that trickles in cannot hold a place.
    stall: Pin<Box<Sleep>>,
    _place: OwnedSemaphorePermit,
}

impl Connection {
    fn unless_stalled<T>(
        &mut self,
        context: &mut Context<'_>,
        poll: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        match poll.is_pending() && self.stall.as_mut().poll(context).is_ready() {
            true => Poll::Ready(Err(io::ErrorKind::TimedOut.into())),
            false => poll,
        }
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let poll = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.unless_stalled(context, poll)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let poll = Pin::new(&mut self.stream).poll_write(context, bytes);
        if poll.is_ready() {
            self.stall.as_mut().reset(Instant::now() + STALL);
        }
        self.unless_stalled(context, poll)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let poll = Pin::new(&mut self.stream).poll_flush(context);
        self.unless_stalled(context, poll)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let poll = Pin::new(&mut self.stream).poll_shutdown(context);
        self.unless_stalled(context, poll)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::AsyncWriteExt;

    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_peer_that_stops_reading_loses_its_place() {
        let places = Arc::new(Semaphore::new(1));
        let (ours, _theirs) = tokio::io::duplex(8);
        let (place, start) = (places.clone().try_acquire_owned().unwrap(), Instant::now());
        let mut connection =
            Connection { stream: Box::new(ours), stall: Box::pin(sleep(STALL)), _place: place };
        let error = connection.write_all(&[0; 9]).await.unwrap_err();
        assert_eq!((error.kind(), start.elapsed().as_secs()), (io::ErrorKind::TimedOut, 60));
        drop(connection);
        assert_eq!(places.available_permits(), 1);
    }
}
