//! Opens a file, unpacks it if it is compressed, and tells NDJSON from a single resource.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::MultiGzDecoder;

use super::blocks::{Framing, Stream};
use crate::runtime::cli::arguments::{Arguments, Style};
use crate::runtime::cli::files::Input;
use crate::runtime::formats::encoding::{Encoding, GZIP_MARK};
use crate::runtime::formats::tree::Tree;

/// So much of a file that is named as NDJSON tells whether it is.
const NAMED_HEAD: u64 = 1 << 16;

pub struct Opened {
    /// Unpacked, from its first byte.
    pub stream: Stream,
    pub framing: Framing,
    pub is_compressed: bool,
}

pub fn open(input: &Input, arguments: &Arguments) -> io::Result<Opened> {
    let is_by_lines = arguments.style == Style::Lines;
    let stream: Stream = match input.is_stdin() {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(&input.path)?),
    };
    // A part of a file may start with any line, which must not decide how the others are read.
    if is_by_lines && input.is_stdin() {
        return Ok(Opened {
            stream,
            framing: Framing::UTF8_LINES,
            is_compressed: false,
        });
    }
    let (stream, is_compressed) = unpacked(stream)?;
    let is_named = input.is_named_as_ndjson();
    let limit = match is_named || is_by_lines {
        true => NAMED_HEAD,
        false => (arguments.reader.max_size as u64).saturating_add(1),
    };
    let mut stream = BufReader::new(stream);
    let head = two_lines(stream.by_ref().take(limit))?;
    let framing = match Encoding::detect(&head) {
        Ok((encoding, mark))
            if is_by_lines || has_lines(&ascii(&head[mark..], encoding), is_named) =>
        {
            Framing::Lines { encoding, mark }
        }
        Err(_) if is_by_lines => Framing::UTF8_LINES,
        _ => Framing::Whole,
    };
    Ok(Opened {
        stream: Box::new(Cursor::new(head).chain(stream)),
        framing,
        is_compressed,
    })
}

/// The content tells, since a download may have been unpacked and kept its name, or the reverse.
fn unpacked(mut stream: Stream) -> io::Result<(Stream, bool)> {
    let mut start = Vec::new();
    let length = GZIP_MARK.len() as u64;
    stream.by_ref().take(length).read_to_end(&mut start)?;
    let is_compressed = start == GZIP_MARK;
    let whole = Cursor::new(start).chain(stream);
    Ok(match is_compressed {
        true => {
            let packed = BufReader::with_capacity(1 << 16, whole);
            (Box::new(Unpacked(MultiGzDecoder::new(packed))), true)
        }
        false => (Box::new(whole), false),
    })
}

/// Its errors say that they are about the compression.
struct Unpacked<R>(MultiGzDecoder<R>);

impl<R: BufRead> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut off"),
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                io::Error::other(format!("the gzip data is damaged ({error})"))
            }
            _ => error,
        })
    }
}

/// Up to the end of the second line that is not blank.
fn two_lines(mut stream: impl BufRead) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    let mut lines = 0;
    while lines < 2 {
        let start = head.len();
        if stream.read_until(b'\n', &mut head)? == 0 {
            break;
        }
        lines += usize::from(head[start..].iter().any(u8::is_ascii_graphic));
    }
    Ok(head)
}

/// Only ASCII matters here, so dropping the zero bytes is decoding enough for UTF-16.
fn ascii(bytes: &[u8], encoding: Encoding) -> String {
    let kept = bytes
        .iter()
        .filter(|&&byte| byte != 0 || encoding == Encoding::Utf8);
    kept.map(|&byte| {
        if byte.is_ascii() {
            char::from(byte)
        } else {
            'x'
        }
    })
    .collect()
}

/// When the first lines are broken, only the name can tell.
fn has_lines(head: &str, is_named: bool) -> bool {
    let is_indented_or_xml =
        || head.lines().any(|line| line.trim() == "{") || head.trim_start().starts_with('<');
    (is_named && !is_indented_or_xml()) || is_ndjson(head)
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
