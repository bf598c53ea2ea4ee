//! Modbus: RTU on a serial port, and TCP on anything else.

use std::ops::RangeInclusive;
use std::time::Duration;

use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_modbus::client::{Client, Context, rtu, tcp};
use tokio_modbus::{Error, ExceptionCode, Request, Response, Slave};

use super::{Endpoint, PATIENCE};
use crate::bench::error::Problem;
use crate::rig::Carrier;

/// The lengths of the reads that put an RTU link back in step. No other read has one of them.
const FENCE_LENGTHS: RangeInclusive<u16> = 3..=6;

/// Long enough for the reply that follows a late one to arrive, and be thrown away.
const DRAIN: Duration = Duration::from_millis(200);

pub struct Modbus {
    endpoint: Endpoint,
    unit: Slave,
    /// The first of six registers that can always be read.
    fence_at: u16,
    fence_length: u16,
    /// Taken for each request, so that one that is abandoned takes its connection with it.
    client: Option<Context>,
    /// Whether every request has had its reply.
    in_step: bool,
    ready_at: Option<Instant>,
    /// What to do about a register that it refuses.
    remedy: &'static str,
}

impl Modbus {
    pub fn new(endpoint: Endpoint, unit: u8, fence_at: u16, remedy: &'static str) -> Self {
        let (unit, fence_length) = (Slave(unit), *FENCE_LENGTHS.end());
        let (client, ready_at) = (None, None);
        Self { endpoint, unit, fence_at, fence_length, client, in_step: true, ready_at, remedy }
    }

    pub fn is_serial(&self) -> bool {
        self.endpoint.carrier == Carrier::Serial
    }

    pub async fn read<const N: usize>(&mut self, register: u16) -> Result<[u16; N], Problem> {
        const { assert!(N < *FENCE_LENGTHS.start() as usize || N > *FENCE_LENGTHS.end() as usize) };
        let reply = self.call(Request::ReadHoldingRegisters(register, N as u16), register).await?;
        let Response::ReadHoldingRegisters(words) = reply else {
            return Err(self.astray(register));
        };
        words.try_into().map_err(|_| self.astray(register))
    }

    pub async fn write(&mut self, register: u16, words: &[u16]) -> Result<(), Problem> {
        let request = match words {
            [word] => Request::WriteSingleRegister(register, *word),
            _ => Request::WriteMultipleRegisters(register, words.into()),
        };
        self.call(request, register).await.map(drop)
    }

    fn astray(&mut self, register: u16) -> Problem {
        (self.client, self.in_step) = (None, false);
        let cause = format!("its reply for register {register} answers another request");
        Problem::passing(cause, "check that no other program is connected to it")
    }

    async fn call(&mut self, request: Request<'_>, register: u16) -> Result<Response, Problem> {
        if !self.in_step && self.is_serial() {
            Box::pin(self.resynchronise(register)).await?;
        }
        self.in_step = false;
        let reply = self.exchange(request, register).await?;
        self.in_step = true;
        reply.map_err(|code| {
            Problem::passing(format!("it refused register {register}: {code}"), self.remedy)
        })
    }

    /// An RTU reply does not say which request it answers, so after a late one every reply would be
    /// taken for the next. Only its length can tell.
    async fn resynchronise(&mut self, before: u16) -> Result<(), Problem> {
        for _ in 0..2 {
            self.fence_length = match self.fence_length + 1 {
                next if FENCE_LENGTHS.contains(&next) => next,
                _ => *FENCE_LENGTHS.start(),
            };
            let fence = Request::ReadHoldingRegisters(self.fence_at, self.fence_length);
            if let Ok(Response::ReadHoldingRegisters(words)) = self.exchange(fence, before).await?
                && words.len() == usize::from(self.fence_length)
            {
                return Ok(());
            }
            sleep(DRAIN).await;
            self.client = None;
        }
        Err(self.astray(before))
    }

    async fn exchange(
        &mut self,
        request: Request<'_>,
        register: u16,
    ) -> Result<Result<Response, ExceptionCode>, Problem> {
        if let Some(at) = self.ready_at.filter(|at| *at > Instant::now()) {
            sleep_until(at).await;
        }
        let mut client = match self.client.take() {
            Some(client) => client,
            None if self.is_serial() => {
                rtu::attach_slave(self.endpoint.connect().await?, self.unit)
            }
            None => tcp::attach_slave(self.endpoint.connect().await?, self.unit),
        };
        let reply = timeout(PATIENCE, client.call(request)).await;
        self.ready_at = self.endpoint.settings.pause.map(|pause| Instant::now() + pause);
        let unit = self.unit.0;
        let silent = |_| self.endpoint.silent(format_args!("register {register} of unit {unit}"));
        let reply = reply.map_err(silent)?.map_err(|error| match error {
            // At the end of a stream the crate gives whichever error the thread last met.
            Error::Transport(error) if error.raw_os_error().is_some() => Problem::hung_up(),
            Error::Transport(error) => Problem::lost(error),
            Error::Protocol(_) => self.astray(register),
        })?;
        self.client = Some(client);
        Ok(reply)
    }
}
