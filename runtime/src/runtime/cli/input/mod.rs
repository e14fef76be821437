//! Hands each resource of a file to a command.

mod blocks;
pub mod gzip;
mod open;
mod workers;

use std::borrow::Cow;
use std::io;
use std::ops::{ControlFlow, Range};

use blocks::{Block, Blocks, Contents, Framing};

use super::Status;
use super::arguments::{Arguments, Style};
use super::files::Input;
use super::output::Output;
use crate::runtime::formats::encoding::decode;
use crate::runtime::formats::ndjson::is_blank;
use crate::runtime::issue::error::Error;

/// One resource, or what stands in its place.
pub struct Source<'t> {
    pub file: &'t str,
    pub text: Result<&'t str, &'t Error>,
    /// Its line, in NDJSON.
    pub line: Option<usize>,
    /// As the file has it, with its line end. Of one that is too large, only the start.
    pub bytes: &'t [u8],
    /// Where those bytes start, unless the file is compressed.
    pub offset: Option<u64>,
}

type Sink<'s> = &'s mut (dyn FnMut(Output) -> io::Result<ControlFlow<()>> + Send);

impl Source<'_> {
    /// Only a command that accounts for every line is given such a one.
    pub fn is_blank(&self) -> bool {
        self.line.is_some() && self.text.is_ok_and(is_blank)
    }
}

/// Runs `command` on every resource of a file, and hands what it gives to `sink` in the order of the input.
pub fn each_resource(
    input: &Input,
    arguments: &Arguments,
    command: &(dyn Fn(Source, &mut Output) + Sync),
    sink: Sink,
) -> io::Result<()> {
    let file = input.label();
    let opened = match open::open(input, arguments) {
        Ok(opened) => opened,
        Err(error) => return sink(unreadable(&file, &error)).map(drop),
    };
    let reading = Reading {
        file: &file,
        arguments,
        framing: opened.framing,
        is_compressed: opened.is_compressed,
        command,
    };
    let jobs = match opened.framing {
        Framing::Whole => 1,
        Framing::Lines { .. } => arguments.jobs,
    };
    let blocks = Blocks::new(opened.stream, opened.framing, arguments);
    workers::run(blocks, jobs, arguments, &|block| reading.block(block), sink)
}

fn unreadable(file: &str, error: &io::Error) -> Output {
    let mut output = Output::default();
    output.fail(Status::Unusable, &format!("cannot read {file}: {error}"));
    output
}

struct Reading<'r> {
    file: &'r str,
    arguments: &'r Arguments,
    framing: Framing,
    is_compressed: bool,
    command: &'r (dyn Fn(Source, &mut Output) + Sync),
}

impl Reading<'_> {
    fn block(&self, block: Block) -> Output {
        let mut output = Output::default();
        let source = |index: usize, span: Range<usize>| Source {
            file: self.file,
            text: Ok(""),
            line: (self.framing != Framing::Whole).then_some(block.first_line + index),
            offset: (!self.is_compressed).then_some(block.offset + span.start as u64),
            bytes: &block.bytes[span],
        };
        match block.contents {
            Contents::Resources(ends) => {
                let mut start = 0;
                for (index, end) in ends.into_iter().enumerate() {
                    let source = source(index, start..end);
                    let is_first = block.offset == 0 && start == 0;
                    self.resource(self.decode(source.bytes, is_first), source, &mut output);
                    start = end;
                }
            }
            Contents::Overflow => output.split.rejected.extend(block.bytes),
            // What there is of a last line is no resource, and has no verdict.
            Contents::Failure(error) => {
                return match block.first_line - 1 {
                    0 => unreadable(self.file, &error),
                    line => unreadable(&format!("{} after line {line}", self.file), &error),
                };
            }
        }
        output
    }

    fn decode<'t>(&self, bytes: &'t [u8], is_first: bool) -> Result<Cow<'t, str>, Error> {
        let reader = &self.arguments.reader;
        match self.framing {
            Framing::Whole if bytes.len() > reader.max_size => Err(reader.too_large()),
            Framing::Whole => decode(bytes),
            Framing::Lines { encoding, mark } => {
                let line = bytes
                    .get(mark * usize::from(is_first)..)
                    .unwrap_or_default();
                match line.strip_suffix(encoding.newline()).unwrap_or(line) {
                    line if line.len() > reader.max_size => Err(reader.too_large()),
                    line => encoding.decode(line),
                }
            }
        }
    }

    fn resource(&self, text: Result<Cow<str>, Error>, source: Source, output: &mut Output) {
        let source = Source {
            text: text.as_deref(),
            ..source
        };
        let wants_each_line =
            self.arguments.style == Style::Lines || self.arguments.split.is_some();
        if wants_each_line || !source.is_blank() {
            (self.command)(source, output);
        }
    }
}
