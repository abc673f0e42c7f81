use super::*;

/// The data, the trailers and what is left over, which must not depend on how `sent` is cut up.
fn decode(new: fn() -> BodyDecoder, sent: &str) -> Result<(String, String, String), FramingError> {
    let in_pieces_of = |size| {
        let (mut decoder, mut input) = (new(), BytesMut::new());
        let (mut data, mut trailers) = (String::new(), String::new());
        for piece in sent.as_bytes().chunks(size) {
            input.extend_from_slice(piece);
            while let Some(frame) = decoder.decode(&mut input)? {
                match frame.into_data() {
                    Ok(bytes) => data += str::from_utf8(&bytes).unwrap(),
                    Err(frame) => trailers = format!("{:?}", frame.into_trailers().unwrap()),
                }
            }
        }
        if !decoder.has_ended() {
            decoder.close()?;
        }
        Ok((data, trailers, String::from_utf8(input.into()).unwrap()))
    };
    let whole = in_pieces_of(sent.len());
    for size in (1..sent.len()).step_by(1 + sent.len() / 64) {
        assert_eq!(in_pieces_of(size), whole, "in pieces of {size}");
    }
    whole
}

fn chunked() -> BodyDecoder {
    BodyDecoder::chunked(32, 2)
}

#[test]
fn a_body_ends_at_its_length_or_with_the_connection() {
    let sized = || BodyDecoder::with_length(3);
    assert_eq!(
        decode(sized, "abcd"),
        Ok(("abc".into(), "".into(), "d".into()))
    );
    assert_eq!(decode(sized, "ab"), Err(FramingError::Closed));
    assert_eq!(
        decode(|| BodyDecoder::UNTIL_CLOSE, "abcd").unwrap().0,
        "abcd"
    );
}

#[test]
fn chunks_lose_their_framing_and_keep_their_trailers() {
    let sent = "2\r\nab\r\n00A ;x=\"y\"\r\n0\r\n\r\n56789\r\n0;z\r\nA: 1\r\na:2\r\n\r\nnext";
    let (data, trailers, rest) = decode(chunked, sent).unwrap();
    assert_eq!(data, "ab0\r\n\r\n56789");
    assert_eq!(trailers, r#"{"a": "1", "a": "2"}"#);
    assert_eq!(rest, "next");
    assert_eq!(
        decode(chunked, "0\r\n\r\n\r\n"),
        Ok(("".into(), "".into(), "\r\n".into()))
    );
}

#[test]
fn lines_may_end_in_a_bare_lf_and_a_bad_trailer_is_left_out() {
    for (sent, trailers) in [
        ("2\nab\n0\n\n", ""),
        ("1;x\na\r\n1 \r\nb\n0\r\n\n", ""),
        ("2\nab\n0\nno colon\n\n", ""),
        ("2\nab\n0\nno colon\nA: 1\x012\n 3\n\n", r#"{"a": "1 2 3"}"#),
    ] {
        let decoded = decode(chunked, &format!("{sent}next"));
        assert_eq!(decoded, Ok(("ab".into(), trailers.into(), "next".into())));
    }
}

#[test]
fn a_size_may_be_padded_to_any_width() {
    let zeros = "0".repeat(20);
    let sent = format!("{zeros}2\r\nab\r\n{zeros}\r\n\r\n");
    assert_eq!(decode(chunked, &sent).unwrap().0, "ab");
}

#[test]
fn broken_chunks_are_never_taken_for_a_whole_body() {
    let endless = format!("1;{}", "x".repeat(MAX_CHUNK_SIZE_LINE));
    for (sent, broken) in [
        ("2\r\nab\r\n", FramingError::Closed),
        ("0\r\n", FramingError::Closed),
        ("0\r\na: 1\r\n", FramingError::Closed),
        ("\r\n\r\n", FramingError::Size),
        ("-1\r\n", FramingError::Size),
        ("1 1\r\n", FramingError::Size),
        ("1\ra\r\n", FramingError::Size),
        ("10000000000000000\r\n", FramingError::Size),
        (&endless, FramingError::Size),
        ("1\r\nab\r\n0\r\n\r\n", FramingError::Overrun),
        ("0\r\na:1\r\nb:2\r\nc:3\r\n\r\n", FramingError::Trailers),
        (
            "0\r\na: 34567890123456789012345678901234\r\n\r\n",
            FramingError::Trailers,
        ),
    ] {
        assert_eq!(decode(chunked, sent), Err(broken), "{sent:?}");
    }
}
