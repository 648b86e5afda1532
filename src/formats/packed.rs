//! Text that waits in memory, compressed, from the start of a run to its end.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use rayon::prelude::*;

use super::source::Source;

/// The text is packed in blocks of this size, which threads share.
const BLOCK_BYTES: usize = 256 << 10;
/// The fastest level that fits its Huffman codes to the text.
const LEVEL: Compression = Compression::new(2);

/// A [`Source`] that takes a fraction of its room until it is needed again.
pub struct Packed {
    without_text: Source,
    blocks: Vec<Box<[u8]>>,
    length: usize,
}

impl Packed {
    pub fn new(source: Source) -> Self {
        let pack = |block: &[u8]| {
            let mut encoder = DeflateEncoder::new(Vec::new(), LEVEL);
            encoder.write_all(block).and_then(|()| encoder.finish()).expect("memory takes all that is written").into()
        };
        Self {
            without_text: source.with_text(String::new()),
            blocks: source.text().as_bytes().par_chunks(BLOCK_BYTES).map(pack).collect(),
            length: source.text().len(),
        }
    }

    pub fn unpack(&self) -> Source {
        const INTACT: &str = "this is what was packed";
        let mut text = Vec::with_capacity(self.length);
        for block in &self.blocks {
            DeflateDecoder::new(&block[..]).read_to_end(&mut text).expect(INTACT);
        }
        self.without_text.with_text(String::from_utf8(text).expect(INTACT))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_comes_back_whole_although_blocks_cut_its_characters() {
        let text = "€".repeat(BLOCK_BYTES);
        assert!(Packed::new(Source::from_text("a", text.clone())).unpack().text() == text);
    }
}
