//! A byte stream to an adapter in the simulator, made anew when a reply may be outstanding.

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::bench::error::Problem;
use crate::bench::link::{Endpoint, Stream};

pub struct Connection {
    pub endpoint: Endpoint,
    stream: Option<Stream>,
}

impl Connection {
    pub fn new(endpoint: Endpoint) -> Self {
        Self { endpoint, stream: None }
    }

    pub async fn renew(&mut self) -> Result<(), Problem> {
        self.stream = None;
        self.stream = Some(self.endpoint.connect().await?);
        Ok(())
    }

    pub async fn write(&mut self, bytes: &[u8]) -> Result<(), Problem> {
        self.stream()?.write_all(bytes).await.map_err(Problem::lost)
    }

    pub async fn read(&mut self, into: &mut [u8]) -> Result<(), Problem> {
        self.stream()?.read_exact(into).await.map(drop).map_err(Problem::lost)
    }

    fn stream(&mut self) -> Result<&mut Stream, Problem> {
        self.stream.as_mut().ok_or_else(|| Problem::lost("it is closed"))
    }
}
