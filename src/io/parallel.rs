//! Work on several threads with results in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::report::WarningList;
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
    mut fill: impl FnMut(&mut S) -> Result<bool> + Send,
    work: impl Fn(&mut S) + Sync,
    mut drain: impl FnMut(&mut S) -> Result<Flow> + Send,
) -> Result<Flow> {
    let slots = Slots::new(threads);
    ordered_by_number(
        threads,
        &mut |slot| slots.with(slot, &mut fill),
        &|slot| slots.with(slot, &work),
        &mut |slot| slots.with(slot, &mut drain),
    )
}

/// How many slots a run has. This bounds memory when output is slower than input.
fn slot_count(threads: usize) -> usize {
    2 * threads.max(1)
}

/// A value for each slot of a run of [`ordered_by_number`], made when it is first needed.
pub(crate) struct Slots<S>(Vec<Slot<S>>);

/// Threads write to their slots for every line, so no two slots may share a line of the cache.
#[repr(align(128))]
struct Slot<S>(Mutex<Option<S>>);

impl<S: Default> Slots<S> {
    pub(crate) fn new(threads: usize) -> Self {
        Self(std::iter::repeat_with(|| Slot(Mutex::new(None))).take(slot_count(threads)).collect())
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// Calls `job` with the value of a slot. Only one thread has a slot at a time, so it never waits.
    #[inline]
    pub(crate) fn with<T>(&self, slot: usize, job: impl FnOnce(&mut S) -> T) -> T {
        job(self.lock(slot).get_or_insert_with(Self::fresh))
    }

    fn lock(&self, slot: usize) -> MutexGuard<'_, Option<S>> {
        lock(&self.0[slot].0)
    }

    #[inline(never)]
    fn fresh() -> S {
        S::default()
    }
}

type Fill<'f> = &'f mut (dyn FnMut(usize) -> Result<bool> + Send);
type Drain<'d> = &'d mut (dyn FnMut(usize) -> Result<Flow> + Send);

/// Does the work of [`ordered`] on slots that are known by their numbers in [`Slots`]. Each step is called
/// once for a whole block, so it costs nothing that this is compiled once for all jobs.
pub(crate) fn ordered_by_number<'s>(
    threads: usize,
    fill: Fill<'s>,
    work: &(dyn Fn(usize) + Sync),
    drain: Drain<'s>,
) -> Result<Flow> {
    let free = (0..slot_count(threads)).rev().collect();
    let pipeline = Pipeline {
        source: Mutex::new(SlotFiller { fill, count: 0, ended: false }),
        drain: Mutex::new(drain),
        queue: Mutex::new(SlotQueue { free, done: BTreeMap::new(), next: 0, outcome: None }),
        slot_freed: Condvar::new(),
    };
    let warnings = WarningList::current();
    let help = || match &warnings {
        Some(warnings) => warnings.collect(|| pipeline.run(work)),
        None => pipeline.run(work),
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system refuses a thread, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, help);
        }
        pipeline.run(work);
    });
    lock(&pipeline.queue).outcome.take().unwrap_or(Ok(Flow::Continue))
}

struct SlotFiller<'s> {
    fill: Fill<'s>,
    count: u64,
    ended: bool,
}

struct SlotQueue {
    free: Vec<usize>,
    /// Finished slots waiting for their turn, or what `fill` said in place of one.
    done: BTreeMap<u64, Result<Option<usize>>>,
    next: u64,
    outcome: Option<Result<Flow>>,
}

struct Pipeline<'s> {
    source: Mutex<SlotFiller<'s>>,
    drain: Mutex<Drain<'s>>,
    queue: Mutex<SlotQueue>,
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

impl Pipeline<'_> {
    fn run(&self, work: &dyn Fn(usize)) {
        let _guard = ReleaseOnPanic { queue: &self.queue, slot_freed: &self.slot_freed };
        while let Some(slot) = self.take_slot() {
            let mut source = lock_when(&self.source, &self.slot_freed, |_| true);
            if source.ended || lock(&self.queue).outcome.is_some() {
                return;
            }
            let filled = (source.fill)(slot);
            let number = source.count;
            source.count += 1;
            source.ended = !matches!(filled, Ok(true));
            drop(source);
            if matches!(filled, Ok(true)) {
                work(slot);
            }
            self.deliver(number, filled.map(|more| more.then_some(slot)));
        }
    }

    fn take_slot(&self) -> Option<usize> {
        let is_ready = |queue: &SlotQueue| queue.outcome.is_some() || !queue.free.is_empty();
        let mut queue = lock_when(&self.queue, &self.slot_freed, is_ready);
        if queue.outcome.is_some() { None } else { queue.free.pop() }
    }

    /// Hands in a result, and drains every result whose turn has come.
    fn deliver(&self, number: u64, result: Result<Option<usize>>) {
        let mut queue = lock(&self.queue);
        queue.done.insert(number, result);
        while queue.outcome.is_none() {
            // While one thread drains, `next` is not in `done`, so no other can start.
            let next = queue.next;
            let Some(result) = queue.done.remove(&next) else { return };
            drop(queue);
            let (slot, outcome) = match result {
                Ok(Some(slot)) => match lock(&self.drain)(slot) {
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
struct ReleaseOnPanic<'a> {
    queue: &'a Mutex<SlotQueue>,
    slot_freed: &'a Condvar,
}

impl Drop for ReleaseOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.queue).outcome = Some(Ok(Flow::Stop));
            self.slot_freed.notify_all();
        }
    }
}
