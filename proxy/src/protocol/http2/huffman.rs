//! Decodes HPACK's Huffman code, for which `h2` has no public function.

const MAX_CODE_BITS: usize = 30;

/// The length in bits of each byte's code (RFC 7541, appendix B). The code is canonical: codes
/// count upwards by length and then by byte, so the lengths define it.
const LENGTHS: [u8; 256] = [
    13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28,
    28, 28, 28, 28, 28, 28, 28, 28, 6, 10, 10, 12, 13, 6, 8, 11, 10, 10, 8, 11, 8, 6, 6, 6, 5, 5,
    5, 6, 6, 6, 6, 6, 6, 6, 7, 8, 15, 6, 12, 10, 13, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7,
    7, 7, 7, 7, 7, 7, 7, 7, 8, 7, 8, 13, 19, 13, 14, 6, 15, 5, 6, 5, 6, 5, 6, 6, 6, 5, 7, 7, 6, 6,
    6, 5, 6, 7, 6, 5, 5, 6, 7, 7, 7, 7, 7, 15, 11, 14, 13, 28, 20, 22, 20, 20, 22, 22, 22, 23, 22,
    23, 23, 23, 23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23, 22, 23, 23, 24, 22,
    21, 20, 22, 22, 23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22, 23, 23, 20,
    22, 22, 22, 23, 22, 22, 23, 26, 26, 20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25, 19,
    21, 26, 27, 27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27, 27, 20, 24, 20, 21, 22, 21, 21, 23, 22,
    22, 25, 25, 24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27, 27, 27, 27, 26,
];

/// How many codes there are of each length, and the bytes in the order of their codes.
static CODES: ([u32; MAX_CODE_BITS + 1], [u8; 256]) = {
    let (mut counts, mut bytes) = ([0; MAX_CODE_BITS + 1], [0; 256]);
    let (mut length, mut rank) = (0, 0);
    while length <= MAX_CODE_BITS {
        let mut byte = 0;
        while byte < LENGTHS.len() {
            if LENGTHS[byte] as usize == length {
                counts[length] += 1;
                bytes[rank] = byte as u8;
                rank += 1;
            }
            byte += 1;
        }
        length += 1;
    }
    (counts, bytes)
};

/// `None` if `coded` is malformed.
pub fn decode(coded: &[u8]) -> Option<Vec<u8>> {
    let (counts, bytes) = &CODES;
    let mut decoded = Vec::with_capacity(coded.len() * 8 / 5);
    // `first` is the lowest code of this length, and `rank` its place among all codes.
    let (mut code, mut length, mut first, mut rank) = (0, 0, 0, 0);
    for byte in coded {
        for shift in (0..8).rev() {
            code = code << 1 | u32::from(byte >> shift & 1);
            length += 1;
            let count = *counts.get(length)?;
            if code - first < count {
                decoded.push(bytes[(rank + code - first) as usize]);
                (code, length, first, rank) = (0, 0, 0, 0);
            } else {
                (first, rank) = ((first + count) << 1, rank + count);
            }
        }
    }
    // The last byte is padded with ones.
    (length < 8 && code == (1 << length) - 1).then_some(decoded)
}
