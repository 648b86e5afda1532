//! The form in which the page gets its data: named arrays, each compressed alone. `page/data.js` reads them.
//!
//! A number is a zigzag LEB128 integer, so small ones take a byte. Columns whose neighbours are alike hold the
//! differences. The bytes pass to the compressor in small batches, so no column is ever held uncompressed.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

/// The fastest level that fits its Huffman codes to the data. Level 1 does not, and halves nothing but text.
const LEVEL: Compression = Compression::new(2);
const BATCH_BYTES: usize = 1 << 15;
/// The bits that a float loses, which leaves four digits.
const DROPPED_BITS: u32 = 9;

/// One array.
#[derive(Debug, Clone)]
pub struct Column {
    pub name: String,
    /// `integers`, `differences`, `floats` or `lines`.
    pub kind: &'static str,
    /// A zlib stream.
    pub packed: Vec<u8>,
}

impl Column {
    pub fn integers(name: &str, values: impl Iterator<Item = i32>) -> Self {
        Self::pack(name, "integers", values, push_number)
    }

    /// For integers that are near the one before.
    pub fn differences(name: &str, values: impl Iterator<Item = i32>) -> Self {
        Self::pack(name, "differences", steps(values), push_number)
    }

    /// NaN stands for no value.
    pub fn floats(name: &str, values: impl Iterator<Item = f32>) -> Self {
        let rounded = |value: f32| (value.to_bits() as i32).wrapping_add(1 << (DROPPED_BITS - 1)) >> DROPPED_BITS;
        Self::pack(name, "floats", steps(values.map(rounded)), push_number)
    }

    /// No text may hold a line break.
    pub fn lines<'a>(name: &str, texts: impl Iterator<Item = &'a str>) -> Self {
        Self::pack(name, "lines", texts, |bytes, text| {
            bytes.extend_from_slice(text.as_bytes());
            bytes.push(b'\n');
        })
    }

    fn pack<T>(name: &str, kind: &'static str, items: impl Iterator<Item = T>, push: impl Fn(&mut Vec<u8>, T)) -> Self {
        const INFALLIBLE: &str = "a vector takes all bytes";
        let (mut encoder, mut batch) = (ZlibEncoder::new(Vec::new(), LEVEL), Vec::new());
        items.for_each(|item| {
            push(&mut batch, item);
            if batch.len() >= BATCH_BYTES {
                encoder.write_all(&batch).expect(INFALLIBLE);
                batch.clear();
            }
        });
        let mut packed = encoder.write_all(&batch).and_then(|()| encoder.finish()).expect(INFALLIBLE);
        packed.shrink_to_fit();
        Self { name: name.into(), kind, packed }
    }
}

fn steps(values: impl Iterator<Item = i32>) -> impl Iterator<Item = i32> {
    let mut last = 0;
    values.map(move |value| value.wrapping_sub(std::mem::replace(&mut last, value)))
}

#[inline]
fn push_number(bytes: &mut Vec<u8>, value: i32) {
    let mut rest = ((value << 1) ^ (value >> 31)) as u32;
    while rest >= 0x80 {
        bytes.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    bytes.push(rest as u8);
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    fn unpacked(column: Column) -> Vec<u8> {
        let mut bytes = Vec::new();
        flate2::read::ZlibDecoder::new(&column.packed[..]).read_to_end(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn numbers_are_zigzag_leb128() {
        let bytes = unpacked(Column::integers("", [0, -1, 1, 64, i32::MIN].into_iter()));
        assert_eq!(bytes, [0, 1, 2, 0x80, 1, 0xff, 0xff, 0xff, 0xff, 0x0f]);
        assert_eq!(unpacked(Column::differences("", [10, 11, 9].into_iter())), [20, 2, 3]);
    }

    #[test]
    fn nothing_is_lost_between_batches() {
        let bytes = unpacked(Column::lines("", std::iter::repeat_n("name", BATCH_BYTES)));
        assert!(bytes == "name\n".repeat(BATCH_BYTES).as_bytes());
    }
}
