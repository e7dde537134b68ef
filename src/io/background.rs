//! A job that pushes its results, turned into an iterator from which they are pulled.

use std::sync::mpsc::{Receiver, sync_channel};
use std::thread::JoinHandle;

use super::report::{Warning, WarningList};
use crate::Result;

/// Hands a batch of results to the iterator. It fails once that has been dropped, which ends the job.
pub(crate) type BatchSender<'s, T> = &'s mut (dyn FnMut(Vec<T>) -> Result<()> + Send);

/// The results of a job that runs on a thread of its own, one batch ahead of their reader.
pub(crate) struct BackgroundJob<T> {
    batches: Receiver<Vec<T>>,
    batch: std::vec::IntoIter<T>,
    /// `None` once its outcome has been given.
    thread: Option<JoinHandle<Result<()>>>,
    warnings: WarningList,
}

impl<T: Send + 'static> BackgroundJob<T> {
    /// The job's warnings are added to `warnings`.
    pub(crate) fn start(
        warnings: WarningList,
        job: impl FnOnce(BatchSender<'_, T>) -> Result<()> + Send + 'static,
    ) -> Result<Self> {
        let ((sender, batches), list) = (sync_channel(1), warnings.clone());
        let closed = |_| std::io::Error::from(std::io::ErrorKind::BrokenPipe).into();
        let run = move || list.collect(|| job(&mut |batch| sender.send(batch).map_err(closed)));
        let thread = Some(std::thread::Builder::new().spawn(run)?);
        Ok(Self { batches, batch: Vec::new().into_iter(), thread, warnings })
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        self.warnings.to_vec()
    }
}

/// An error of the job comes after all its results, and is the last item.
impl<T> Iterator for BackgroundJob<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        loop {
            if let Some(item) = self.batch.next() {
                return Some(Ok(item));
            }
            let Ok(batch) = self.batches.recv() else { break };
            self.batch = batch.into_iter();
        }
        self.thread.take()?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).err().map(Err)
    }
}
