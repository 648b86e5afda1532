//! Text that waits in memory, compressed, from the start of a run to its end.

use std::io::{Read, Write};
use std::sync::OnceLock;

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;

use super::source::Source;

/// A [`Source`] that takes a fraction of its room until it is needed again.
pub struct Packed {
    without_text: Source,
    deflated: Vec<u8>,
    length: usize,
    unpacked: OnceLock<Source>,
}

impl Packed {
    pub fn new(source: Source) -> Self {
        let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
        let deflated = encoder.write_all(source.text().as_bytes()).and_then(|()| encoder.finish());
        Self {
            without_text: source.with_text(String::new()),
            deflated: deflated.expect("memory takes all that is written"),
            length: source.text().len(),
            unpacked: OnceLock::new(),
        }
    }

    pub fn get(&self) -> &Source {
        self.unpacked.get_or_init(|| {
            let mut text = String::with_capacity(self.length);
            DeflateDecoder::new(&self.deflated[..]).read_to_string(&mut text).expect("this is what was packed");
            self.without_text.with_text(text)
        })
    }
}
