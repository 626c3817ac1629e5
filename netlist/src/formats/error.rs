//! The error of every reader and writer.

use std::fmt;

/// What is wrong with a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct FormatError {
    /// The file, as the user named it.
    pub file: String,
    /// The line, from 1, if the fault has one.
    pub line: Option<usize>,
    /// The fault.
    pub cause: String,
}

impl FormatError {
    /// A fault of the whole file.
    pub fn new(file: impl fmt::Display, cause: impl fmt::Display) -> Self {
        // Causes quote the file, whose control characters must not reach a terminal.
        let printable = |c: char| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c };
        Self { file: file.to_string(), line: None, cause: cause.to_string().chars().map(printable).take(600).collect() }
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// A fault whose file the caller knows.
#[derive(Debug)]
pub(crate) struct Fault {
    pub line: usize,
    pub cause: String,
}

impl Fault {
    pub fn within(self, file: &str) -> FormatError {
        FormatError { line: Some(self.line), ..FormatError::new(file, self.cause) }
    }
}

/// A [`Fault`] at a line, with a formatted cause.
macro_rules! fault {
    ($line:expr, $($cause:tt)+) => {
        $crate::formats::error::Fault { line: $line, cause: format!($($cause)+) }
    };
}
pub(crate) use fault;
