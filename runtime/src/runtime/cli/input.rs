//! Opens a file, tells NDJSON from a single resource, and hands each resource to the command.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::ops::{ControlFlow, Range};
use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::thread;

use super::Status;
use super::arguments::Arguments;
use super::output::Output;
use crate::runtime::formats::encoding::{Encoding, decode};
use crate::runtime::formats::ndjson::Lines;
use crate::runtime::formats::tree::Tree;
use crate::runtime::issue::error::Error;

/// The text of one resource.
pub struct Source<'t> {
    pub file: &'t str,
    pub text: Result<&'t str, &'t Error>,
    /// Its line, in NDJSON.
    pub line: Option<usize>,
    /// Its bytes in the file.
    pub span: Range<u64>,
}

type Sink<'s> = &'s mut dyn FnMut(Output) -> io::Result<ControlFlow<()>>;

type Stream = Box<dyn BufRead + Send>;

/// Runs `command` on every resource of a file, and hands what it gives to `sink` in the order of the input.
pub fn each_resource(
    path: &Path,
    arguments: &Arguments,
    command: &(impl Fn(Source, &mut Output) + Sync),
    sink: Sink,
) -> io::Result<()> {
    let file = if path == Path::new("-") {
        "<stdin>".into()
    } else {
        path.to_string_lossy()
    };
    let limit = (arguments.reader.max_size as u64).saturating_add(1);
    let mut output = Output::default();
    match open(path, limit) {
        Ok((stream, true)) => return each_line(&file, stream, arguments, command, sink),
        Ok((stream, false)) => {
            let mut bytes = Vec::new();
            match stream.take(limit).read_to_end(&mut bytes) {
                Ok(size) => {
                    let text = if size > arguments.reader.max_size {
                        Err(arguments.reader.too_large())
                    } else {
                        decode(&bytes)
                    };
                    with_stack(arguments, || {
                        command(
                            Source {
                                file: &file,
                                text: text.as_deref(),
                                line: None,
                                span: 0..size as u64,
                            },
                            &mut output,
                        )
                    })?;
                }
                Err(error) => {
                    output.fail(Status::Unusable, &format!("cannot read {file}: {error}"))
                }
            }
        }
        Err(error) => output.fail(Status::Unusable, &format!("cannot read {file}: {error}")),
    }
    sink(output).map(drop)
}

/// Reads ahead two lines to tell whether the stream is NDJSON, and gives it back whole.
fn open(path: &Path, limit: u64) -> io::Result<(Stream, bool)> {
    let source: Box<dyn Read + Send> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    };
    let mut stream = BufReader::with_capacity(1 << 16, source);
    let mut head = Vec::new();
    let mut lines = 0;
    while lines < 2 {
        let start = head.len();
        if stream
            .by_ref()
            .take(limit.saturating_sub(start as u64))
            .read_until(b'\n', &mut head)?
            == 0
        {
            break;
        }
        lines += usize::from(
            head[start..]
                .iter()
                .any(|byte| (b'!'..=b'~').contains(byte)),
        );
    }
    let (encoding, mark) = Encoding::detect(&head).unwrap_or((Encoding::Utf8, 0));
    // Only ASCII matters here, so dropping the zero bytes is decoding enough for UTF-16.
    let ascii: Vec<u8> = head[mark..]
        .iter()
        .copied()
        .filter(|&byte| byte != 0 || encoding == Encoding::Utf8)
        .map(|byte| if byte < 0x80 { byte } else { b'x' })
        .collect();
    let head_text = String::from_utf8_lossy(&ascii);
    // When the first lines are broken, only the name can tell.
    let is_named = path.extension().is_some_and(|ending| {
        ending.eq_ignore_ascii_case("ndjson") || ending.eq_ignore_ascii_case("jsonl")
    });
    let is_ndjson = is_ndjson(&head_text)
        || (is_named
            && head_text.lines().all(|line| line.trim() != "{")
            && !head_text.trim_start().starts_with('<'));
    Ok((Box::new(Cursor::new(head).chain(stream)), is_ndjson))
}

/// There is a second line, and one of the two is a whole resource that does not continue the other.
fn is_ndjson(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let is_resource = |line: &str| {
        line.starts_with('{')
            && Tree::parse(line).is_ok_and(|tree| tree.child("resourceType").is_some())
    };
    let is_closed = |line: &str| line.starts_with('{') && line.ends_with('}');
    let (Some(first), Some(second)) = (lines.next(), lines.next()) else {
        return false;
    };
    (is_closed(first) && second.starts_with('{'))
        || is_resource(first)
        || (!first.ends_with(['[', ':']) && is_resource(second))
}

/// Lines go to the workers in batches, in turn, and their output is taken in the same turn. The
/// channels are short, so memory stays flat.
fn each_line(
    file: &str,
    stream: Stream,
    arguments: &Arguments,
    command: &(impl Fn(Source, &mut Output) + Sync),
    sink: Sink,
) -> io::Result<()> {
    const BATCH_BYTES: usize = 1 << 17;

    let mut lines = Lines::new(arguments.reader.clone(), stream);
    let mut next_batch = move || {
        let mut batch = Batch {
            text: String::with_capacity(BATCH_BYTES * 2),
            lines: Vec::new(),
        };
        while batch.text.len() + batch.lines.len() * 64 < BATCH_BYTES {
            let start = batch.text.len();
            let Some(line) = lines.next(|_, text| {
                batch.text.push_str(text);
                Ok(start..start + text.len())
            }) else {
                break;
            };
            batch.lines.push((lines.number, lines.span.clone(), line));
        }
        Some(batch).filter(|batch| !batch.lines.is_empty())
    };
    let work = |batch: Batch| {
        let mut output = Output::default();
        for (number, span, line) in &batch.lines {
            command(
                Source {
                    file,
                    text: line.as_ref().map(|span| &batch.text[span.clone()]),
                    line: Some(*number),
                    span: span.clone(),
                },
                &mut output,
            );
        }
        output
    };
    thread::scope(|scope| {
        let mut workers = Vec::new();
        for _ in 0..arguments.jobs.min(256) {
            let ((batches, inbox), (outbox, outputs)) = (sync_channel(2), sync_channel(2));
            builder(arguments).spawn_scoped(scope, move || {
                inbox
                    .into_iter()
                    .try_for_each(|batch| outbox.send(work(batch)).map_err(drop))
            })?;
            workers.push((batches, outputs));
        }
        let mut sent = 0;
        let mut printed = 0;
        loop {
            while sent - printed < workers.len() * 2
                && next_batch()
                    .is_some_and(|batch| workers[sent % workers.len()].0.send(batch).is_ok())
            {
                sent += 1;
            }
            if printed == sent {
                return Ok(());
            }
            let output = workers[printed % workers.len()].1.recv();
            if sink(output.map_err(io::Error::other)?)?.is_break() {
                return Ok(());
            }
            printed += 1;
        }
    })
}

/// Its number, its bytes in the file, and its place in the batch's text.
type Line = (usize, Range<u64>, Result<Range<usize>, Error>);

struct Batch {
    text: String,
    lines: Vec<Line>,
}

/// A thread whose stack fits the nesting limit.
fn builder(arguments: &Arguments) -> thread::Builder {
    thread::Builder::new().stack_size(arguments.reader.max_depth.max(128).saturating_mul(32 << 10))
}

fn with_stack(arguments: &Arguments, work: impl FnOnce() + Send) -> io::Result<()> {
    thread::scope(|scope| builder(arguments).spawn_scoped(scope, work).map(drop))
}
