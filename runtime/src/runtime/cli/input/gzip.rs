//! Unpacks a stream that gzip has written (RFC 1952).

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use flate2::bufread::GzDecoder;

use super::blocks::Stream;
use crate::runtime::formats::encoding::GZIP_MARK;

/// The stream, and whether it had to be unpacked. The content tells, since a download may have been
/// unpacked and kept its name, or the reverse. The name counts where the content is no text either.
pub fn unpacked(mut stream: Stream, is_named: bool) -> io::Result<(Stream, bool)> {
    let mut start = Vec::new();
    let length = GZIP_MARK.len() as u64;
    stream.by_ref().take(length).read_to_end(&mut start)?;
    let is_compressed = start == GZIP_MARK || (is_named && !starts_as_text(&start));
    let whole = Cursor::new(start).chain(stream);
    if !is_compressed {
        return Ok((Box::new(whole), false));
    }
    let packed = BufReader::with_capacity(1 << 16, whole);
    Ok((Box::new(Members(Some(GzDecoder::new(packed)))), true))
}

/// As JSON or XML does, in UTF-8 or UTF-16.
fn starts_as_text(start: &[u8]) -> bool {
    match start {
        [0xEF, 0xBB] | [0xFF, 0xFE] | [0xFE, 0xFF] => true,
        [0, first] | [first, ..] => b"{[<".contains(first) || first.is_ascii_whitespace(),
        [] => false,
    }
}

/// The member that is being read, until the last has ended.
struct Members<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer).map_err(explained)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let has_more = has_next_member(member.get_mut())?;
            self.0 = match self.0.take() {
                Some(member) if has_more => Some(GzDecoder::new(member.into_inner())),
                _ => None,
            };
        }
        Ok(0)
    }
}

/// Zeros may fill up the last block of a file. Before more data, they stand where something was lost.
fn has_next_member(packed: &mut impl BufRead) -> io::Result<bool> {
    if packed.fill_buf()?.first() == GZIP_MARK.first() {
        return Ok(true);
    }
    for byte in packed.bytes() {
        if byte? != 0 {
            return Err(io::Error::other("something else follows the gzip data"));
        }
    }
    Ok(false)
}

fn explained(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut off"),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            io::Error::other(format!("the gzip data is damaged ({error})"))
        }
        _ => error,
    }
}
