//! Standard error: warnings, notices and progress. Silent until a tool calls [`start`], so the
//! library never prints in another program.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::{Error, Result};

struct Messenger {
    tool: &'static str,
    started: Instant,
    /// Each kind of warning, and how many of it were not shown.
    repeats: Mutex<Vec<(&'static str, u64)>>,
    bar: ProgressBar,
    wants_progress: AtomicBool,
}

static MESSENGER: OnceLock<Messenger> = OnceLock::new();

pub(crate) fn start(tool: &'static str) {
    MESSENGER.get_or_init(|| Messenger {
        tool,
        started: Instant::now(),
        repeats: Mutex::default(),
        bar: ProgressBar::hidden().with_prefix(tool),
        wants_progress: AtomicBool::new(std::io::stderr().is_terminal()),
    });
}

impl Messenger {
    fn print(&self, text: &str) {
        // With standard error closed there is nobody left to tell.
        self.bar.suspend(|| drop(writeln!(std::io::stderr(), "{}: {text}", self.tool)));
    }

    fn repeats(&self) -> MutexGuard<'_, Vec<(&'static str, u64)>> {
        self.repeats.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) fn notice(text: impl AsRef<str>) {
    if let Some(messenger) = MESSENGER.get() {
        messenger.print(text.as_ref());
    }
}

pub(crate) fn warn(text: impl AsRef<str>) {
    notice(format!("warning: {}", text.as_ref()));
}

/// Shows the first warning of a kind and counts the rest. `kind` follows "3 more ...".
pub(crate) fn warn_once(kind: &'static str, text: impl FnOnce() -> String) {
    let Some(messenger) = MESSENGER.get() else { return };
    let mut repeats = messenger.repeats();
    match repeats.iter_mut().find(|(known, _)| *known == kind) {
        Some((_, count)) => *count += 1,
        None => {
            repeats.push((kind, 0));
            warn(text());
        }
    }
}

/// What becomes of a bad line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OnFault {
    Stop,
    /// Warn of it and go on.
    Count,
    /// Go on in silence, since another pass over the file reports it.
    Ignore,
    /// Hand it to the job like any other line.
    Visit,
}

/// Warns of a bad line that is skipped, or returns it as the error.
pub(crate) fn handle_fault(error: Error, on_fault: OnFault) -> Result<()> {
    match on_fault {
        OnFault::Stop => return Err(error),
        OnFault::Count => {
            warn_once("invalid lines skipped", || format!("{} (line skipped)", error.headline()))
        }
        OnFault::Ignore | OnFault::Visit => {}
    }
    Ok(())
}

/// Clears the progress line and prints the counts of repeated warnings.
pub(crate) fn finish() {
    end_progress();
    let Some(messenger) = MESSENGER.get() else { return };
    for (kind, count) in messenger.repeats().drain(..).filter(|&(_, count)| count > 0) {
        warn(format!("{count} more {kind}"));
    }
}

fn showing_progress() -> Option<&'static Messenger> {
    MESSENGER.get().filter(|messenger| messenger.wants_progress.load(Ordering::Relaxed))
}

pub(crate) fn begin_reading(name: &str, size: Option<u64>) {
    let Some(Messenger { bar, .. }) = showing_progress() else { return };
    let template = match size {
        Some(_) => "{prefix}: {percent:>3}% of {decimal_total_bytes}, {elapsed}  {wide_msg}",
        None => "{prefix}: {decimal_bytes} read, {elapsed}  {wide_msg}",
    };
    if let Ok(style) = ProgressStyle::with_template(template) {
        bar.set_style(style);
    }
    bar.set_message(name.to_owned());
    bar.set_length(size.unwrap_or(0));
    bar.set_position(0);
}

/// Counts bytes read, and shows the progress line once the work has taken a second.
pub(crate) fn advance(bytes: usize) {
    let Some(messenger) = showing_progress() else { return };
    if messenger.bar.is_hidden() && messenger.started.elapsed() > Duration::from_secs(1) {
        messenger.bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(5));
    }
    messenger.bar.inc(bytes as u64);
}

pub(crate) fn end_progress() {
    if let Some(messenger) = showing_progress() {
        messenger.wants_progress.store(false, Ordering::Relaxed);
        messenger.bar.finish_and_clear();
    }
}
