//! The one error type: what is wrong, where, and what to do about it.

use std::{fmt, io};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What kind of thing went wrong in an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or expression is wrong.
    Usage,
    /// The input is wrong.
    Data,
    /// Reading or writing failed.
    Io,
    /// The reader of our output went away, as `head` does.
    ClosedPipe,
}

/// A failure, with the file and line that caused it where there is one.
// Boxed so that results on the per-record path fit in registers.
#[derive(Clone, Debug)]
pub struct Error {
    details: Box<ErrorDetails>,
}

#[derive(Clone, Debug)]
struct ErrorDetails {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<u64>,
    message: String,
    hint: Option<String>,
}

impl Error {
    #[cold]
    fn new(kind: ErrorKind, message: String) -> Self {
        Self { details: Box::new(ErrorDetails { kind, file: None, line: None, message, hint: None }) }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message.into())
    }

    pub(crate) fn data(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Data, message.into())
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.details.file.get_or_insert_with(|| file.to_string());
        self
    }

    pub(crate) fn in_file_if(self, file: Option<&str>) -> Self {
        match file {
            Some(file) => self.in_file(file),
            None => self,
        }
    }

    /// Calls the file `name`, if it is the temporary `copy`.
    pub(crate) fn renaming(mut self, copy: &std::path::Path, name: &str) -> Self {
        self.details.file.take_if(|file| *file == copy.display().to_string());
        self.in_file(name)
    }

    /// The error as one of a line of `file`, with its own position in its words.
    pub(crate) fn within(mut self, file: &str, line: u64) -> Self {
        self.details.message = self.headline();
        (self.details.file, self.details.line) = (Some(file.to_owned()), Some(line));
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.details.line = Some(line);
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.details.hint = Some(hint.into());
        self
    }

    /// Puts words in front of the message.
    pub(crate) fn context(mut self, words: impl fmt::Display) -> Self {
        self.details.message = format!("{words}: {}", self.details.message);
        self
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.details.kind
    }

    /// The file at fault, as the user named it.
    pub fn file(&self) -> Option<&str> {
        self.details.file.as_deref()
    }

    /// The line at fault, counting from 1.
    pub fn line(&self) -> Option<u64> {
        self.details.line
    }

    /// What is wrong, without position or advice.
    pub fn message(&self) -> &str {
        &self.details.message
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.details.hint.as_deref()
    }

    /// The position and the message on one line.
    pub(crate) fn headline(&self) -> String {
        let message = self.message();
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => format!("{file}:{line}: {message}"),
            (Some(file), None) => format!("{file}: {message}"),
            (None, Some(line)) => format!("line {line}: {message}"),
            (None, None) => message.to_owned(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        self.hint().map_or(Ok(()), |hint| write!(f, "\n  hint: {hint}"))
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let error = match error.downcast::<Error>() {
            Ok(ours) => return ours,
            Err(error) => error,
        };
        let closed = error.kind() == io::ErrorKind::BrokenPipe;
        let text = error.to_string();
        let words = text.split(" (os error ").next().unwrap_or_default();
        Self::new(if closed { ErrorKind::ClosedPipe } else { ErrorKind::Io }, words.to_owned())
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

/// Adds a file's name to the error of a result.
pub(crate) trait InFile<T> {
    fn in_file(self, file: impl fmt::Display) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for std::result::Result<T, E> {
    fn in_file(self, file: impl fmt::Display) -> Result<T> {
        self.map_err(|error| error.into().in_file(file))
    }
}
