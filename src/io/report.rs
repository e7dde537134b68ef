//! Warnings, notices and progress. A tool prints them on standard error once it has called [`start`]. The
//! library never prints: its entry points [`collect`] them, and return them as values.

use std::cell::RefCell;
use std::fmt;
use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::{Error, Result};

/// Something that a job added, changed, left out or had to assume. A tool would say it on standard error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// What happened, in the tool's words.
    pub message: String,
    /// How many times the warning was raised.
    pub count: u64,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A warning, and for one from [`warn_once`] the words that count more of its kind.
type KeptWarning = (Warning, Option<&'static str>);

/// The warnings of one call to the library, which all its threads share.
#[derive(Clone, Default)]
pub(crate) struct WarningList(Arc<Mutex<Vec<KeptWarning>>>);

thread_local! {
    static COLLECTING: RefCell<Option<WarningList>> = const { RefCell::new(None) };
}

impl WarningList {
    /// The list that this thread's warnings go to, for a thread that it starts to collect into as well.
    pub(crate) fn current() -> Option<Self> {
        COLLECTING.with_borrow(Clone::clone)
    }

    /// Runs `job` with this thread's warnings going to the list.
    pub(crate) fn collect<T>(&self, job: impl FnOnce() -> T) -> T {
        let outer = COLLECTING.replace(Some(self.clone()));
        let result = job();
        COLLECTING.set(outer);
        result
    }

    fn kept(&self) -> MutexGuard<'_, Vec<KeptWarning>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The warnings so far.
    pub(crate) fn to_vec(&self) -> Vec<Warning> {
        let with_count = |(Warning { message, count }, kind): KeptWarning| match kind {
            Some(kind) if count > 1 => {
                Warning { message: format!("{message}; {} more {kind}", count - 1), count }
            }
            _ => Warning { message, count },
        };
        self.kept().iter().cloned().map(with_count).collect()
    }
}

/// Runs `job`, and returns its result with what a tool would have said on standard error.
pub(crate) fn collect<T>(job: impl FnOnce() -> Result<T>) -> Result<(T, Vec<Warning>)> {
    let warnings = WarningList::default();
    Ok((warnings.collect(job)?, warnings.to_vec()))
}

/// What a warning starts with on standard error.
const WARNING: &str = "warning: ";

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

/// Says something that happened `count` times. On standard error it follows `label`.
fn say(label: &str, text: &str, count: u64) {
    if let Some(warnings) = WarningList::current() {
        warnings.kept().push((Warning { message: text.to_owned(), count }, None));
    } else if let Some(messenger) = MESSENGER.get() {
        messenger.print(&format!("{label}{text}"));
    }
}

pub(crate) fn notice(text: impl AsRef<str>) {
    say("", text.as_ref(), 1);
}

/// A notice whose text says that something happened `count` times.
pub(super) fn counted_notice(text: &str, count: u64) {
    let (label, text) = text.split_at(if text.starts_with(WARNING) { WARNING.len() } else { 0 });
    say(label, text, count);
}

pub(crate) fn warn(text: impl AsRef<str>) {
    say(WARNING, text.as_ref(), 1);
}

/// Shows the first warning of a kind and counts the rest. `kind` follows "3 more ...".
pub(crate) fn warn_once(kind: &'static str, text: impl FnOnce() -> String) {
    let mut text = Some(text);
    count_warning(kind, &mut || text.take().map(|text| text()).unwrap_or_default());
}

fn count_warning(kind: &'static str, text: &mut dyn FnMut() -> String) {
    if let Some(warnings) = WarningList::current() {
        let mut kept = warnings.kept();
        match kept.iter_mut().find(|(_, known)| *known == Some(kind)) {
            Some((warning, _)) => warning.count += 1,
            None => kept.push((Warning { message: text(), count: 1 }, Some(kind))),
        }
    } else if let Some(messenger) = MESSENGER.get() {
        let mut repeats = messenger.repeats();
        match repeats.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, count)) => *count += 1,
            None => {
                repeats.push((kind, 0));
                warn(text());
            }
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
