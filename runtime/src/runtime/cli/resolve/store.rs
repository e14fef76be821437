//! Where the text of a target can be read again.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;

pub enum Store {
    File(PathBuf),
    /// One block of a compressed file, in which there is no seeking. It is packed again and held,
    /// since a temporary file would leave patient data where nobody expects it.
    Packed(Box<[u8]>),
}

impl Store {
    pub fn pack(bytes: &[u8]) -> io::Result<Self> {
        let mut packer = DeflateEncoder::new(Vec::new(), Compression::fast());
        packer.write_all(bytes)?;
        Ok(Self::Packed(packer.finish()?.into()))
    }

    pub fn read(&self, span: &Range<u64>) -> io::Result<Vec<u8>> {
        let source: Box<dyn Read> = match self {
            Self::File(path) => {
                let mut file = File::open(path)?;
                file.seek(SeekFrom::Start(span.start))?;
                Box::new(file)
            }
            Self::Packed(packed) => {
                let mut block = DeflateDecoder::new(&**packed);
                io::copy(&mut block.by_ref().take(span.start), &mut io::sink())?;
                Box::new(block)
            }
        };
        let mut bytes = Vec::new();
        source.take(span.end - span.start).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}
