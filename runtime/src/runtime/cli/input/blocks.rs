//! Cuts a stream into blocks of whole lines. Each byte is in exactly one block, and no more of a line
//! is held than the size limit.

use std::io::{self, Read};

use crate::runtime::cli::arguments::Arguments;
use crate::runtime::formats::encoding::Encoding;

/// How much is read at a time.
const BLOCK: usize = 1 << 17;

/// A byte-order mark and a line end do not count for the size limit.
const SLACK: usize = 8;

pub type Stream = Box<dyn Read + Send>;

/// Where a resource ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framing {
    Whole,
    Lines {
        encoding: Encoding,
        /// The length of the byte-order mark.
        mark: usize,
    },
}

pub struct Block<'b> {
    pub bytes: &'b [u8],
    pub contents: Contents,
    pub first_line: usize,
    /// In the stream.
    pub offset: u64,
}

pub enum Contents {
    /// Where each ends. One that is beyond the size limit may go on in the next blocks.
    Resources(Vec<usize>),
    /// More of such a one.
    Overflow,
    /// The stream has failed, perhaps in the middle of a resource.
    Failure(io::Error),
}

pub struct Blocks {
    stream: Stream,
    framing: Framing,
    max_size: usize,
    keeps_overflow: bool,
    /// What has been read of the next block.
    pending: Vec<u8>,
    line: usize,
    offset: u64,
    state: State,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    AtResource,
    InOverflow,
    Ended,
}

impl Framing {
    pub const UTF8_LINES: Self = Self::Lines {
        encoding: Encoding::Utf8,
        mark: 0,
    };

    /// The end of the first line that ends after `start`.
    fn end(self, bytes: &[u8], start: usize) -> Option<usize> {
        match self {
            Self::Whole => None,
            Self::Lines { encoding, .. } => Some(start + encoding.line_length(&bytes[start..])?),
        }
    }
}

impl Blocks {
    pub fn new(stream: Stream, framing: Framing, arguments: &Arguments) -> Self {
        Self {
            stream,
            framing,
            max_size: arguments.reader.max_size,
            keeps_overflow: arguments.split.is_some(),
            pending: Vec::new(),
            line: 1,
            offset: 0,
            state: State::AtResource,
        }
    }

    /// It reads no further than it must, so that a line from a pipe is answered at once.
    pub fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Option<Block<'b>> {
        if self.state == State::Ended {
            return None;
        }
        let mut filled = self.pending.len();
        if !(filled + BLOCK..4 * BLOCK).contains(&buffer.len()) {
            *buffer = vec![0; filled + BLOCK + BLOCK / 8];
        }
        buffer[..filled].copy_from_slice(&self.pending);
        let mut searched = 0;
        let (length, contents) = loop {
            if let Some(cut) = self.cut(&buffer[..filled], searched) {
                break cut;
            }
            searched = whole_units(filled);
            if buffer.len() < filled + BLOCK {
                buffer.resize(filled + BLOCK, 0);
            }
            match self.stream.read(&mut buffer[filled..filled + BLOCK]) {
                Ok(0) => break (filled, self.last(filled)?),
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    self.state = State::Ended;
                    break (filled, Contents::Failure(error));
                }
            }
        };
        self.pending.clear();
        self.pending.extend_from_slice(&buffer[length..filled]);
        let first_line = self.line;
        let offset = self.offset;
        self.offset += length as u64;
        if let Contents::Resources(ends) = &contents {
            self.line += ends.len();
        }
        let is_dropped = matches!(contents, Contents::Overflow) && !self.keeps_overflow;
        Some(Block {
            bytes: if is_dropped { &[] } else { &buffer[..length] },
            contents,
            first_line,
            offset,
        })
    }

    /// The length of the block, if there is enough for one. No line ends before `searched`.
    fn cut(&mut self, bytes: &[u8], searched: usize) -> Option<(usize, Contents)> {
        let first = self.framing.end(bytes, searched);
        let all = whole_units(bytes.len());
        match (self.state, first) {
            (State::InOverflow, Some(end)) => {
                self.state = State::AtResource;
                Some((end, Contents::Overflow))
            }
            (State::InOverflow, None) => (all > 0).then_some((all, Contents::Overflow)),
            (_, Some(_)) => {
                let ends = std::iter::successors(first, |&end| self.framing.end(bytes, end));
                let ends = Vec::from_iter(ends);
                Some((*ends.last()?, Contents::Resources(ends)))
            }
            (_, None) if all > self.max_size.saturating_add(SLACK) => {
                let is_rest_useless = self.framing == Framing::Whole && !self.keeps_overflow;
                self.state = match is_rest_useless {
                    true => State::Ended,
                    false => State::InOverflow,
                };
                Some((all, Contents::Resources(vec![all])))
            }
            (_, None) => None,
        }
    }

    /// What the bytes at the end of the stream are.
    fn last(&mut self, length: usize) -> Option<Contents> {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::InOverflow => Some(Contents::Overflow),
            _ if length == 0 && self.framing != Framing::Whole => None,
            _ => Some(Contents::Resources(vec![length])),
        }
    }
}

/// No cut falls inside a unit of UTF-16.
fn whole_units(length: usize) -> usize {
    length & !1
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Gives a few bytes at a time, as a pipe may.
    struct Trickle(io::Cursor<Vec<u8>>, usize);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..self.1])
        }
    }

    /// Each line with its overflow, and its number.
    fn lines(bytes: &[u8], encoding: Encoding, step: usize) -> Vec<(usize, Vec<u8>)> {
        let words = ["check", "--max-size", "6", "--split", "-", "-"];
        let arguments = Arguments::parse(words.into_iter().map(Into::into)).unwrap();
        let stream = Box::new(Trickle(io::Cursor::new(bytes.to_vec()), step));
        let mut blocks = Blocks::new(stream, Framing::Lines { encoding, mark: 0 }, &arguments);
        let mut buffer = Vec::new();
        let mut lines: Vec<(usize, Vec<u8>)> = Vec::new();
        while let Some(block) = blocks.next(&mut buffer) {
            assert!(bytes[block.offset as usize..].starts_with(block.bytes));
            assert!(block.bytes.len() <= 6 + SLACK + 1 + step);
            match block.contents {
                Contents::Resources(ends) => {
                    let starts = std::iter::once(0).chain(ends.clone());
                    let texts = starts
                        .zip(ends)
                        .map(|(start, end)| block.bytes[start..end].to_vec());
                    lines.extend((block.first_line..).zip(texts));
                }
                Contents::Overflow => lines.last_mut().unwrap().1.extend(block.bytes),
                Contents::Failure(error) => panic!("{error}"),
            }
        }
        lines
    }

    #[test]
    fn lines_come_whole_however_the_stream_is_cut() {
        let long = "\u{10A}\u{A00}\u{100}x".repeat(9);
        for end in ["", "\n", "a", &long] {
            let text = format!("a\r\n\n{long}\nbc\n{long}\n{long}\n\n{end}");
            for encoding in [
                Encoding::Utf8,
                Encoding::Utf16 { big_endian: true },
                Encoding::Utf16 { big_endian: false },
            ] {
                let encode = |text: &str| match encoding {
                    Encoding::Utf8 => text.as_bytes().to_vec(),
                    Encoding::Utf16 { big_endian: true } => {
                        text.encode_utf16().flat_map(u16::to_be_bytes).collect()
                    }
                    Encoding::Utf16 { big_endian: false } => {
                        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
                    }
                };
                let expected = Vec::from_iter((1..).zip(text.split_inclusive('\n').map(encode)));
                for step in [1, 2, 3, 7, 16, 1000] {
                    assert_eq!(lines(&encode(&text), encoding, step), expected, "{step}");
                }
            }
        }
    }
}
