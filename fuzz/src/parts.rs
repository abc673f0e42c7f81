//! Several texts in one input, so that a seed stays readable.

/// The texts between lines of `===`. Those that are missing are empty.
pub fn split<const N: usize>(mut data: &[u8]) -> [&[u8]; N] {
    const DIVIDER: &[u8] = b"\n===\n";
    std::array::from_fn(|_| {
        let end = memchr::memmem::find(data, DIVIDER).unwrap_or(data.len());
        let part = &data[..end];
        data = data.get(end + DIVIDER.len()..).unwrap_or_default();
        part
    })
}
