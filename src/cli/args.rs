//! A parsed command line.

use std::collections::VecDeque;
use std::ffi::{OsStr, OsString};
use std::io::IsTerminal;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use lexopt::Arg;

use super::{Flag, Tool, complete, help, man};
use crate::words::{misspelt, quoted};
use crate::{Error, Result};

pub(super) enum ParsedCommand {
    Print(String),
    Run(Args),
}

/// The options and operands of a run. Options are asked for by their long names.
pub struct Args {
    pub(super) tool: &'static Tool,
    given: Vec<(&'static Flag, OsString)>,
    operands: VecDeque<OsString>,
}

impl Args {
    pub(super) fn parse(tool: &'static Tool, mut parser: lexopt::Parser) -> Result<ParsedCommand> {
        let mut args = Self { tool, given: Vec::new(), operands: VecDeque::new() };
        while let Some(arg) = parser.next().map_err(|error| args.misuse(error.to_string()))? {
            let flag = match arg {
                Arg::Value(operand) => {
                    args.operands.push_back(operand);
                    continue;
                }
                Arg::Short('h') => return Ok(ParsedCommand::Print(help::short(tool))),
                Arg::Short(letter) => {
                    tool.all_flags().find(|flag| flag.short == Some(letter)).ok_or(format!("-{letter}"))
                }
                Arg::Long(name) => tool.all_flags().find(|flag| flag.long == name).ok_or(format!("--{name}")),
            };
            let flag = flag.map_err(|name| args.unknown(&name))?;
            let value = flag
                .value
                .map(|_| parser.value())
                .transpose()
                .map_err(|error| args.misuse(error.to_string()))?;
            let value = value.unwrap_or_default();
            args.check(flag, &value)?;
            match flag.long {
                "help" => return Ok(ParsedCommand::Print(help::long(tool))),
                "version" => {
                    return Ok(ParsedCommand::Print(format!(
                        "{} {}\n",
                        tool.name,
                        env!("CARGO_PKG_VERSION")
                    )));
                }
                "generate" if value == "man" => return Ok(ParsedCommand::Print(man::options(tool))),
                "generate" => {
                    return Ok(ParsedCommand::Print(complete::script(tool, &value.to_string_lossy())));
                }
                _ => args.given.push((flag, value)),
            }
        }
        args.check_endings()?;
        Ok(ParsedCommand::Run(args))
    }

    fn check(&self, flag: &Flag, value: &OsStr) -> Result<()> {
        // A second value would silently take the place of the first.
        if flag.value.is_some() && !flag.repeatable && self.raw(flag.long).any(|earlier| earlier != value) {
            return Err(self.misuse(format!("--{} is given more than once", flag.long)));
        }
        if flag.choices.is_empty() || flag.choices.iter().any(|&choice| choice == value) {
            return Ok(());
        }
        let error = Error::usage(format!(
            "--{} is one of {}, not {}",
            flag.long,
            flag.choices.join(", "),
            quoted(value.as_bytes())
        ));
        Err(match misspelt(&value.to_string_lossy(), flag.choices.iter().copied()) {
            Some(choice) => error.with_hint(format!("did you mean '{choice}'?")),
            None => error,
        })
    }

    fn unknown(&self, name: &str) -> Error {
        let error = self.misuse(format!("there is no option {}", quoted(name)));
        match name
            .strip_prefix("--")
            .and_then(|name| misspelt(name, self.tool.all_flags().map(|flag| flag.long)))
        {
            Some(long) => error.with_hint(format!("did you mean '--{long}'?")),
            None => error,
        }
    }

    /// A usage error that points to the help.
    pub fn misuse(&self, message: impl Into<String>) -> Error {
        Error::usage(message).with_hint(format!("see '{} -h'", self.tool.name))
    }

    fn raw(&self, long: &str) -> impl Iterator<Item = &OsString> {
        debug_assert!(self.takes(long), "--{long} is not in the flag table");
        self.given.iter().filter(move |(flag, _)| flag.long == long).map(|(_, value)| value)
    }

    /// Whether the tool has the option.
    pub(crate) fn takes(&self, long: &str) -> bool {
        self.tool.all_flags().any(|flag| flag.long == long)
    }

    /// Whether the option was given.
    pub fn has(&self, long: &str) -> bool {
        self.raw(long).next().is_some()
    }

    /// Every value of a repeatable option.
    pub fn texts(&self, long: &str) -> Vec<Vec<u8>> {
        self.raw(long).map(|value| value.as_bytes().to_vec()).collect()
    }

    /// Every item of a repeatable option whose values have commas between items.
    pub fn list(&self, long: &str) -> Vec<Vec<u8>> {
        let items = self.raw(long).flat_map(|value| value.as_bytes().split(|&byte| byte == b','));
        items.map(|item| item.trim_ascii().to_vec()).filter(|item| !item.is_empty()).collect()
    }

    /// The option's value.
    pub fn text(&self, long: &str) -> Option<Vec<u8>> {
        self.texts(long).pop()
    }

    /// Every value of a repeatable option, as paths.
    pub fn paths(&self, long: &str) -> Vec<PathBuf> {
        self.raw(long).map(PathBuf::from).collect()
    }

    /// The option's value as a path.
    pub fn path(&self, long: &str) -> Option<PathBuf> {
        self.paths(long).pop()
    }

    /// The option's value, read by `parse`; `what` completes "--x needs ...".
    pub fn parsed<T>(&self, long: &str, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        let read = |value: &OsString| {
            let wrong = || Error::usage(format!("--{long} needs {what}, not {}", quoted(value.as_bytes())));
            value.to_str().and_then(&parse).ok_or_else(wrong)
        };
        self.raw(long).last().map(read).transpose()
    }

    /// The option's value as a whole number from 0 up.
    pub fn count<T: TryFrom<u64>>(&self, long: &str) -> Result<Option<T>> {
        self.parsed(long, "a whole number", |text| text.parse::<u64>().ok()?.try_into().ok())
    }

    /// The option's value as a number from 0 up.
    pub fn number(&self, long: &str) -> Result<Option<f64>> {
        self.parsed(long, "a number from 0 up", |text| {
            text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
        })
    }

    /// Refuses operands, for a tool whose inputs are all named by options.
    pub fn no_operands(&self) -> Result<()> {
        self.peek_operand().map_or(Ok(()), |extra| {
            Err(self.misuse(format!("{} belongs to no option", quoted(extra.as_bytes()))))
        })
    }

    /// The meaning of the option's value. `meanings` pairs each of its choices with one, in any order.
    pub fn choice<T: Copy>(&self, long: &str, meanings: &[(&str, T)]) -> Option<T> {
        debug_assert!(self.has_choices(long, meanings.iter().map(|&(name, _)| name).collect()), "--{long}");
        let value = self.raw(long).last()?;
        meanings.iter().find(|&&(name, _)| value == name).map(|&(_, meaning)| meaning)
    }

    /// Whether these are the choices that the flag table gives an option.
    fn has_choices(&self, long: &str, names: Vec<&str>) -> bool {
        self.tool.all_flags().filter(|flag| flag.long == long).any(|flag| {
            flag.choices.len() == names.len() && flag.choices.iter().all(|choice| names.contains(choice))
        })
    }

    /// The value of an option that must be given.
    pub fn required<T>(&self, long: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.missing(&format!("--{long} is required")))
    }

    /// Refuses any two of these options together.
    pub fn at_most_one(&self, longs: &[&str]) -> Result<()> {
        (0..longs.len()).try_for_each(|at| self.never_together(&longs[at..=at], &longs[at + 1..]))
    }

    /// Refuses any option of one list with any of the other.
    pub fn never_together(&self, these: &[&str], those: &[&str]) -> Result<()> {
        match (these.iter().find(|long| self.has(long)), those.iter().find(|long| self.has(long))) {
            (Some(one), Some(other)) => {
                Err(self.misuse(format!("--{one} and --{other} cannot be used together")))
            }
            _ => Ok(()),
        }
    }

    /// Takes the next operand, which `name` stands for in the usage line.
    pub fn operand(&mut self, name: &str) -> Result<Vec<u8>> {
        self.operands
            .pop_front()
            .map(OsString::into_vec)
            .ok_or_else(|| self.missing(&format!("{name} is missing")))
    }

    /// The next operand, left in place.
    pub fn peek_operand(&self) -> Option<&OsStr> {
        self.operands.front().map(OsString::as_os_str)
    }

    /// Takes the remaining operands.
    pub fn operands(&mut self) -> Vec<PathBuf> {
        self.operands.drain(..).map(PathBuf::from).collect()
    }

    /// Takes the remaining operands as inputs. With none, standard input must not be a terminal.
    pub fn files(&mut self) -> Result<Vec<PathBuf>> {
        if self.operands.is_empty() && std::io::stdin().is_terminal() {
            return Err(self.missing("no input: name a file, or pipe one in"));
        }
        Ok(self.operands())
    }

    /// Takes the inputs of a tool that has `--manifest`: standard input if neither names any.
    pub fn files_beside_manifest(&mut self) -> Result<Vec<PathBuf>> {
        if self.has("manifest") {
            return Ok(self.operands());
        }
        self.files().map(|files| if files.is_empty() { vec!["-".into()] } else { files })
    }

    /// Takes the only input, which must not share standard input with the option `other`.
    pub fn one_file(&mut self, other: &str) -> Result<PathBuf> {
        let mut files = self.files()?;
        if files.len() > 1 {
            return Err(self.misuse(format!("one input is read, but {} are named", files.len())));
        }
        let file = files.pop().unwrap_or_else(|| "-".into());
        if file.as_os_str() == "-" && self.raw(other).any(|value| value == "-") {
            return Err(self.misuse(format!("the input and --{other} cannot both be standard input")));
        }
        Ok(file)
    }

    /// The command as it was given, less `-@`, on which no output may depend.
    pub fn command_line(&self) -> Vec<u8> {
        let mut words = vec![self.tool.name.as_bytes().to_vec()];
        for (flag, value) in self.given.iter().filter(|(flag, _)| flag.long != "threads") {
            words.push(format!("--{}", flag.long).into_bytes());
            words.extend(flag.value.map(|_| value.as_bytes().to_vec()));
        }
        words.extend(self.operands.iter().map(|operand| operand.as_bytes().to_vec()));
        words.join(&b' ')
    }

    /// A usage error that shows the examples and the usage line.
    pub fn missing(&self, message: &str) -> Error {
        Error::usage(format!("{message}\n\n{}", help::usage(self.tool)))
    }
}
