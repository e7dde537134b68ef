//! Work on several threads with results in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::Result;

/// Whether to go on after a result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Continue,
    Stop,
}

/// Runs reusable slots through three steps: `fill` one at a time until it returns false, `work` on
/// all threads at once, and `drain` one at a time in the order of filling.
///
/// Every thread does all three steps. No core idles as a mere reader or writer, and a slot's bytes
/// stay in the cache of the core that read them. An error of `fill` comes after the slots before
/// it have been drained.
pub(crate) fn ordered<S: Default + Send>(
    threads: usize,
    fill: impl FnMut(&mut S) -> Result<bool> + Send,
    work: impl Fn(&mut S) + Sync,
    drain: impl FnMut(&mut S) -> Result<Flow> + Send,
) -> Result<Flow> {
    let queue =
        SlotQueue { free: Vec::new(), unmade: 2 * threads, done: BTreeMap::new(), next: 0, outcome: None };
    let pipeline = Pipeline {
        source: Mutex::new(SlotFiller { fill, count: 0, ended: false }),
        drain: Mutex::new(drain),
        queue: Mutex::new(queue),
        slot_freed: Condvar::new(),
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || pipeline.run(&work));
        }
        pipeline.run(&work);
    });
    lock(&pipeline.queue).outcome.take().unwrap_or(Ok(Flow::Continue))
}

struct SlotFiller<F> {
    fill: F,
    count: u64,
    ended: bool,
}

struct SlotQueue<S> {
    free: Vec<S>,
    /// How many more slots may be made. This bounds memory when output is slower than input.
    unmade: usize,
    /// Finished slots waiting for their turn, or what `fill` said in place of one.
    done: BTreeMap<u64, Result<Option<S>>>,
    next: u64,
    outcome: Option<Result<Flow>>,
}

struct Pipeline<S, F, D> {
    source: Mutex<SlotFiller<F>>,
    drain: Mutex<D>,
    queue: Mutex<SlotQueue<S>>,
    slot_freed: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Locks `mutex` once `is_ready` holds, which `changed` is told of. It stays awake through a short
/// wait: on a virtual machine, waking a core takes longer than most waits here do.
pub(crate) fn lock_when<'a, T>(
    mutex: &'a Mutex<T>,
    changed: &Condvar,
    is_ready: impl Fn(&T) -> bool,
) -> MutexGuard<'a, T> {
    const PATIENCE: Duration = Duration::from_micros(1000);
    let mut since = None;
    loop {
        if let Some(guard) = mutex.try_lock().ok().filter(|guard| is_ready(guard)) {
            return guard;
        }
        if since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            return changed
                .wait_while(lock(mutex), |state| !is_ready(state))
                .unwrap_or_else(PoisonError::into_inner);
        }
        std::thread::yield_now();
    }
}

impl<S: Default, F: FnMut(&mut S) -> Result<bool>, D: FnMut(&mut S) -> Result<Flow>> Pipeline<S, F, D> {
    fn run(&self, work: &impl Fn(&mut S)) {
        let _guard = ReleaseOnPanic { queue: &self.queue, slot_freed: &self.slot_freed };
        while let Some(mut slot) = self.take_slot() {
            let mut source = lock_when(&self.source, &self.slot_freed, |_| true);
            if source.ended || lock(&self.queue).outcome.is_some() {
                return;
            }
            let filled = (source.fill)(&mut slot);
            let number = source.count;
            source.count += 1;
            source.ended = !matches!(filled, Ok(true));
            drop(source);
            if matches!(filled, Ok(true)) {
                work(&mut slot);
            }
            self.deliver(number, filled.map(|more| more.then_some(slot)));
        }
    }

    fn take_slot(&self) -> Option<S> {
        let is_ready =
            |queue: &SlotQueue<S>| queue.outcome.is_some() || !queue.free.is_empty() || queue.unmade > 0;
        let mut queue = lock_when(&self.queue, &self.slot_freed, is_ready);
        if queue.outcome.is_some() {
            return None;
        }
        queue.free.pop().or_else(|| {
            queue.unmade -= 1;
            Some(S::default())
        })
    }

    /// Hands in a result, and drains every result whose turn has come.
    fn deliver(&self, number: u64, result: Result<Option<S>>) {
        let mut queue = lock(&self.queue);
        queue.done.insert(number, result);
        while queue.outcome.is_none() {
            // While one thread drains, `next` is not in `done`, so no other can start.
            let next = queue.next;
            let Some(result) = queue.done.remove(&next) else { return };
            drop(queue);
            let (slot, outcome) = match result {
                Ok(Some(mut slot)) => match lock(&self.drain)(&mut slot) {
                    Ok(Flow::Continue) => (Some(slot), None),
                    end => (None, Some(end)),
                },
                Ok(None) => (None, Some(Ok(Flow::Continue))),
                Err(error) => (None, Some(Err(error))),
            };
            queue = lock(&self.queue);
            queue.free.extend(slot);
            queue.next += 1;
            queue.outcome = queue.outcome.take().or(outcome);
            self.slot_freed.notify_all();
        }
    }
}

/// Keeps the other threads from waiting for ever on the slot of one that panicked.
struct ReleaseOnPanic<'a, S> {
    queue: &'a Mutex<SlotQueue<S>>,
    slot_freed: &'a Condvar,
}

impl<S> Drop for ReleaseOnPanic<'_, S> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.queue).outcome = Some(Ok(Flow::Stop));
            self.slot_freed.notify_all();
        }
    }
}
