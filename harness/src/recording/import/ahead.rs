//! Reads a log on one thread while another judges it.

use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};

use super::Log;
use crate::input::InputError;
use crate::recording::Sample;

/// Enough that the threads seldom meet, and few enough to stay in the processor's cache.
const BATCH: usize = 1024;
const BATCHES_AHEAD: usize = 2;

impl Log {
    /// Gives `take` each sample that is left, in order, up to the first error of either side.
    pub fn read_ahead(
        &mut self,
        mut take: impl FnMut(&Sample) -> Result<(), InputError>,
    ) -> Result<(), InputError> {
        std::thread::scope(|scope| {
            let ((full, batches), (used, spares)) = (sync_channel(BATCHES_AHEAD), channel());
            let reader = std::thread::Builder::new()
                .spawn_scoped(scope, move || self.send_batches(&full, &spares))
                .map_err(|error| InputError::new(format!("cannot start to read: {error}")))?;
            for batch in batches {
                batch.iter().try_for_each(&mut take)?;
                let _ = used.send(batch);
            }
            reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    fn send_batches(
        &mut self,
        full: &SyncSender<Vec<Sample>>,
        spares: &Receiver<Vec<Sample>>,
    ) -> Result<(), InputError> {
        loop {
            let mut batch = spares.try_recv().unwrap_or_else(|_| vec![Sample::default(); BATCH]);
            let (mut filled, mut more) = (0, Ok(true));
            while filled < BATCH && matches!(more, Ok(true)) {
                more = self.next_sample(&mut batch[filled]);
                filled += usize::from(matches!(more, Ok(true)));
            }
            batch.truncate(filled);
            if full.send(batch).is_err() || !more? {
                return Ok(());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::recording::import::Options;

    fn times_read(
        times: impl Iterator<Item = usize>,
        refuse_at: f64,
    ) -> (Vec<usize>, Result<(), String>) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let rows: String = times.map(|at| format!("{at},3.7,0\n")).collect();
        std::fs::write(&file, format!("Time (s),Voltage (V),Current (A)\n{rows}")).unwrap();
        let (mut log, mut seen) = (Log::open(file.path(), &Options::default()).unwrap(), vec![]);
        let outcome = log.read_ahead(|sample| {
            seen.push(sample.at.0 as usize);
            if sample.at.0 == refuse_at { Err(InputError::new("refused")) } else { Ok(()) }
        });
        (seen, outcome.map_err(|error| error.to_string()))
    }

    #[test]
    fn every_sample_comes_once_and_in_order() {
        for count in [1, BATCH - 1, BATCH, 6 * BATCH + 1] {
            assert_eq!(times_read(0..count, f64::NAN), (Vec::from_iter(0..count), Ok(())));
        }
    }

    #[test]
    fn an_error_of_either_side_ends_both() {
        let (seen, outcome) = times_read(0..6 * BATCH, 2.0);
        assert_eq!((seen, outcome), (vec![0, 1, 2], Err("refused".to_owned())));
        let (seen, outcome) = times_read((0..BATCH + 50).chain(0..9), f64::NAN);
        assert_eq!(seen, Vec::from_iter(0..BATCH + 50));
        assert!(outcome.unwrap_err().contains("the time goes back"));
    }
}
