//! `Range` against RFC 9110, section 14.1.2, applied to one byte at a time.

use http::header::RANGE;
use http::{HeaderMap, HeaderValue};
use mock_asap_proxy::protocol::range::{ByteRange, requested};

pub fn check(data: &[u8]) {
    let Ok(value) = HeaderValue::from_bytes(data) else {
        return;
    };
    let headers = HeaderMap::from_iter([(RANGE, value)]);
    for size in [0, 1, 12] {
        let served = match requested(&headers, size) {
            ByteRange::Whole => None,
            ByteRange::Part(part) => {
                assert!(part.start < part.end && part.end <= size);
                Some(part.collect())
            }
            ByteRange::Unsatisfiable => Some(Vec::new()),
        };
        // Longer numbers would not fit the reference.
        if data.len() <= "bytes=".len() + 30 {
            assert_eq!(served, asked_for(data, size));
        }
    }
}

fn asked_for(header: &[u8], size: u64) -> Option<Vec<u64>> {
    let header = str::from_utf8(header)
        .ok()
        .filter(|header| header.is_ascii())?
        .to_lowercase();
    let (first, last) = header.strip_prefix("bytes=")?.trim().split_once('-')?;
    let number = |digits: &str| {
        digits
            .parse::<u128>()
            .ok()
            .filter(|_| !digits.starts_with('+'))
    };
    let bytes = 0..size;
    if first.is_empty() {
        let count = number(last).filter(|_| size > 0)?;
        return Some(bytes.filter(|at| u128::from(size - at) <= count).collect());
    }
    let (first, last) = (
        number(first)?,
        if last.is_empty() {
            u128::MAX
        } else {
            number(last)?
        },
    );
    (first <= last).then(|| {
        bytes
            .filter(|at| (first..=last).contains(&u128::from(*at)))
            .collect()
    })
}
