//! Newline-delimited JSON, read a line at a time.

use std::io::{self, BufRead, Read};
use std::marker::PhantomData;

use super::document::Document;
use super::encoding::{Encoding, without_mark};
use super::reader::{Reader, Syntax};
use crate::runtime::issue::error::Error;
use crate::runtime::issue::report::{Issue, Position, Report};

/// The resources of an NDJSON stream, from [`Reader::ndjson`].
///
/// Blank lines are passed over. A bad line gives an error that names it, and the next line is
/// read as usual; only a failure of the source ends the stream.
///
/// ```rust
/// # use fhirgen_r4::{Patient, Reader};
/// let file = "{\"resourceType\":\"Patient\"}\n{\"resourceType\":\"Patient\"}\n".as_bytes();
/// for patient in Reader::new().ndjson::<Patient, _>(file) {
///     println!("{:?}", patient?.birth_date);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Ndjson<T, R> {
    lines: Lines<R>,
    resource: PhantomData<fn() -> T>,
}

impl<T: Document, R: BufRead> Ndjson<T, R> {
    pub(crate) fn new(reader: Reader, source: R) -> Self {
        Self {
            lines: Lines::new(reader, source),
            resource: PhantomData,
        }
    }

    /// The number of the line that was read last.
    pub fn line(&self) -> usize {
        self.lines.number
    }

    /// Reads the remaining lines as far as possible, each with a report of its faults.
    pub fn lenient(mut self) -> impl Iterator<Item = Result<(T, Report), Error>> {
        std::iter::from_fn(move || {
            let read = self
                .lines
                .next(|reader, text| reader.lenient::<T>(text, Syntax::Json))?;
            Some(read.map(|(value, mut report)| {
                move_to_line(&mut report.issues, self.lines.number);
                (value, report)
            }))
        })
    }
}

impl<T: Document, R: BufRead> Iterator for Ndjson<T, R> {
    type Item = Result<T, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.lines
            .next(|reader, text| reader.strict(text, Syntax::Json))
    }
}

impl<T, R> std::fmt::Debug for Ndjson<T, R> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Ndjson")
            .field("line", &self.lines.number)
            .finish_non_exhaustive()
    }
}

struct Lines<R> {
    reader: Reader,
    /// The first bytes are read ahead to tell the encoding.
    source: io::Chain<io::Cursor<Vec<u8>>, R>,
    encoding: Option<Encoding>,
    line: Vec<u8>,
    number: usize,
    ended: bool,
}

impl<R: BufRead> Lines<R> {
    fn new(reader: Reader, source: R) -> Self {
        Self {
            reader,
            source: io::Cursor::default().chain(source),
            encoding: None,
            line: Vec::new(),
            number: 0,
            ended: false,
        }
    }

    /// Hands the next line that is not blank to `read`.
    fn next<T>(
        &mut self,
        read: impl FnOnce(&Reader, &str) -> Result<T, Error>,
    ) -> Option<Result<T, Error>> {
        let result = loop {
            if self.ended {
                return None;
            }
            self.number += 1;
            let text = match self.fill() {
                Ok(_) if self.line.len() > self.reader.max_size => Err(self.reader.too_large()),
                Ok(encoding) => encoding.decode(&self.line),
                Err(error) => {
                    self.ended = true;
                    Err(error)
                }
            };
            match text {
                Ok(text) if is_blank(&text) => {}
                text => break text.and_then(|text| read(&self.reader, &text)),
            }
        };
        Some(result.map_err(|mut error| {
            move_to_line(error.issues_mut(), self.number);
            error
        }))
    }

    /// Reads to the end of the line, but keeps little more than the size limit of it.
    fn fill(&mut self) -> Result<Encoding, Error> {
        let encoding = self.encoding()?;
        let keep = self.reader.max_size.saturating_add(1);
        self.line.clear();
        if encoding == Encoding::Utf8 {
            let mut kept = self.source.by_ref().take(keep as u64);
            kept.read_until(b'\n', &mut self.line)?;
            if self.line.pop_if(|last| *last == b'\n').is_none() {
                let skipped = if self.line.len() < keep {
                    0
                } else {
                    self.source.skip_until(b'\n')?
                };
                self.ended = skipped == 0;
            }
            return Ok(encoding);
        }
        let mut unit = Vec::with_capacity(2);
        while !self.ended && unit != encoding.newline() {
            if self.line.len() < keep {
                self.line.extend(&unit);
            }
            unit.clear();
            self.ended = self.source.by_ref().take(2).read_to_end(&mut unit)? == 0;
        }
        Ok(encoding)
    }

    fn encoding(&mut self) -> Result<Encoding, Error> {
        if let Some(encoding) = self.encoding {
            return Ok(encoding);
        }
        let (ahead, source) = self.source.get_mut();
        source.take(4).read_to_end(ahead.get_mut())?;
        let (encoding, mark) = Encoding::detect(ahead.get_ref())?;
        ahead.set_position(mark as u64);
        Ok(*self.encoding.insert(encoding))
    }
}

pub fn is_blank(line: &str) -> bool {
    without_mark(line).trim_ascii_start().is_empty()
}

pub fn move_to_line(issues: &mut [Issue], line: usize) {
    for issue in issues {
        issue.position = Some(Position {
            line,
            column: issue.position.map_or(1, |position| position.column),
        });
    }
}
