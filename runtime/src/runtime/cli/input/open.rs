//! Opens a file, unpacks it if it is compressed, and tells NDJSON from a single resource.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use super::blocks::{Framing, Stream};
use super::gzip;
use crate::runtime::cli::arguments::{Arguments, Style};
use crate::runtime::cli::files::Input;
use crate::runtime::formats::encoding::Encoding;
use crate::runtime::formats::tree::Tree;

/// So much of a file that is named as NDJSON tells whether it is.
const NAMED_HEAD: u64 = 1 << 20;

pub struct Opened {
    /// Unpacked, from its first byte.
    pub stream: Stream,
    pub framing: Framing,
    pub is_compressed: bool,
}

pub fn open(input: &Input, arguments: &Arguments) -> io::Result<Opened> {
    let is_by_lines = arguments.style == Style::Lines;
    let stream = input.open()?;
    // A part of a file may start with any line, which must not decide how the others are read.
    if is_by_lines && input.is_stdin() {
        return Ok(Opened {
            stream,
            framing: Framing::UTF8_LINES,
            is_compressed: false,
        });
    }
    let (stream, is_compressed) = gzip::unpacked(stream, input.is_named_as_gzip())?;
    let is_named = input.is_named_as_ndjson();
    let expects_lines = is_named || is_by_lines;
    let limit = match expects_lines {
        true => NAMED_HEAD,
        false => (arguments.reader.max_size as u64).saturating_add(NAMED_HEAD),
    };
    let mut stream = BufReader::new(stream).take(limit);
    let mut head = Vec::new();
    let mut failure = read_two_lines(&mut stream, &mut head).err();
    let is_cut = stream.limit() == 0;
    let two_lines = head.len();
    if expects_lines && failure.is_none() && !has_plain_line(&head) {
        failure = stream.read_to_end(&mut head).err();
    }
    let (encoding, mark) = encoding_of_lines(&head);
    let text = ascii(&head[mark..two_lines], encoding);
    let is_text = Encoding::detect(&head).is_ok();
    let is_lines = is_by_lines
        || (is_named && has_plain_line(&head))
        || has_lines(&text, is_named && is_text, is_cut);
    let framing = match is_lines {
        true => Framing::Lines { encoding, mark },
        false => Framing::Whole,
    };
    // The lines before a failure are still to be read.
    let rest: Stream = match failure {
        Some(error) => Box::new(Failed(Some(error))),
        None => Box::new(stream.into_inner()),
    };
    Ok(Opened {
        stream: Box::new(Cursor::new(head).chain(rest)),
        framing,
        is_compressed,
    })
}

struct Failed(Option<io::Error>);

impl Read for Failed {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// Up to the end of the second line that is not blank.
fn read_two_lines(mut stream: impl BufRead, head: &mut Vec<u8>) -> io::Result<()> {
    let mut lines = 0;
    while lines < 2 {
        let start = head.len();
        if stream.read_until(b'\n', head)? == 0 {
            break;
        }
        lines += usize::from(head[start..].iter().any(u8::is_ascii_graphic));
    }
    Ok(())
}

/// Some line after the first starts as an object in UTF-8 does, with its first key.
fn has_plain_line(head: &[u8]) -> bool {
    let starts_object = |line: &[u8]| {
        let members = line.strip_prefix(b"{").map(<[u8]>::trim_ascii_start);
        let key = members.and_then(|members| members.strip_prefix(b"\"")?.first_chunk::<3>());
        key.is_some_and(|start| start.iter().all(u8::is_ascii_graphic))
    };
    head.split(|&byte| byte == b'\n').skip(1).any(starts_object)
}

/// A broken first line must not make UTF-16 of the others.
fn encoding_of_lines(head: &[u8]) -> (Encoding, usize) {
    match Encoding::detect(head) {
        Ok((Encoding::Utf16 { .. }, _)) if has_plain_line(head) => (Encoding::Utf8, 0),
        Ok(found) => found,
        Err(_) => (Encoding::Utf8, 0),
    }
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

/// When the first lines are broken, only the name can tell. Where the first is too long to see its
/// end, others may follow it.
fn has_lines(head: &str, is_named: bool, is_cut: bool) -> bool {
    let head = head.trim_start();
    let is_indented_or_xml =
        || head.lines().any(|line| line.trim() == "{") || head.starts_with('<');
    (is_named && !is_indented_or_xml())
        || (is_cut && head.starts_with('{') && !head.trim_end().contains('\n'))
        || is_ndjson(head)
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
