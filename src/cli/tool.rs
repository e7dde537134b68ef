//! A tool's flag table, and its way from command line to exit code.

use std::io::Write;
use std::process::ExitCode;

use crate::io::output::Output;
use crate::io::report;
use crate::{Error, ErrorKind, Result};

use super::args::{Args, ParsedCommand};
use super::{Writes, flags};

/// An option of a tool.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    pub(super) short: Option<char>,
    pub(super) long: &'static str,
    /// The name of its value in help; `None` for a switch.
    pub(super) value: Option<&'static str>,
    pub(super) choices: &'static [&'static str],
    pub(super) repeatable: bool,
    pub(super) help: &'static str,
}

impl Flag {
    /// An option that takes no value.
    pub const fn switch(long: &'static str, help: &'static str) -> Self {
        Self { short: None, long, value: None, choices: &[], repeatable: false, help }
    }

    /// An option that takes a value.
    pub const fn value(long: &'static str, value: &'static str, help: &'static str) -> Self {
        Self { value: Some(value), ..Self::switch(long, help) }
    }

    /// Gives it a one-letter name too.
    pub const fn short(self, letter: char) -> Self {
        Self { short: Some(letter), ..self }
    }

    /// Allows only these values.
    pub const fn choices(self, choices: &'static [&'static str]) -> Self {
        Self { choices, ..self }
    }

    /// Lets it be given more than once.
    pub const fn repeatable(self) -> Self {
        Self { repeatable: true, ..self }
    }

    /// The help, followed by the choices.
    pub(super) fn description(&self) -> String {
        if self.choices.is_empty() {
            self.help.to_owned()
        } else {
            format!("{}: {}", self.help, self.choices.join(", "))
        }
    }
}

/// A tool's command line.
#[derive(Debug)]
pub struct Tool {
    /// The name of its binary.
    pub name: &'static str,
    /// What it does, in a line.
    pub about: &'static str,
    /// What follows the options in its usage line.
    pub operands: &'static str,
    /// Commands that open its help.
    pub examples: &'static [&'static str],
    /// The options that `-h` explains.
    pub flags: &'static [Flag],
    /// The options that `-h` only names.
    pub more: &'static [&'static [Flag]],
    /// The formats of its outputs.
    pub writes: &'static [Writes],
}

impl Tool {
    pub(super) fn more_flags(&self) -> impl Iterator<Item = &Flag> {
        self.more.iter().copied().flatten().chain(flags::EVERY_TOOL)
    }

    pub(super) fn all_flags(&self) -> impl Iterator<Item = &Flag> {
        self.flags.iter().chain(self.more_flags())
    }

    /// Runs `job` on these words in place of the command line, and prints no warning.
    ///
    /// # Errors
    /// For bad usage, or whatever `job` returns.
    pub fn run_with<T>(&'static self, words: &[&str], job: fn(&mut Args) -> Result<T>) -> Result<T> {
        match Args::parse(self, lexopt::Parser::from_args(words))? {
            ParsedCommand::Run(mut args) => job(&mut args),
            ParsedCommand::Print(text) => Err(Error::usage(text)),
        }
    }

    /// Parses the command line, runs `job`, and turns its result into a message and an exit code.
    pub fn main<T: std::process::Termination>(&'static self, job: fn(&mut Args) -> Result<T>) -> ExitCode {
        let result = Args::parse(self, lexopt::Parser::from_env()).and_then(|request| match request {
            ParsedCommand::Print(text) => print(&text),
            ParsedCommand::Run(mut args) => {
                if !args.has("quiet") {
                    report::start(self.name);
                }
                job(&mut args).map(T::report)
            }
        });
        report::finish();
        result.unwrap_or_else(|error| {
            if error.kind() == ErrorKind::ClosedPipe {
                return ExitCode::SUCCESS;
            }
            // With standard error closed, the exit code is all that can be given.
            let _ = writeln!(std::io::stderr(), "{}: {error}", self.name);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        })
    }
}

fn print(text: &str) -> Result<ExitCode> {
    let mut output = Output::create(None, 1)?;
    output.write(text.as_bytes())?;
    output.finish().map(|()| ExitCode::SUCCESS)
}
