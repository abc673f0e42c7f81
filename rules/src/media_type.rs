use http::HeaderMap;
use http::header::CONTENT_TYPE;

/// The content type in lower case, without parameters.
pub fn media_type(headers: &HeaderMap) -> String {
    let value = headers.get(CONTENT_TYPE).map(|value| value.as_bytes());
    let value = String::from_utf8_lossy(value.unwrap_or_default());
    let essence = value.split(';').next().unwrap_or_default();
    essence.trim().to_ascii_lowercase()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parameters_are_left_out_whatever_they_contain() {
        let value = "Application/JSON ; name=café"
            .as_bytes()
            .try_into()
            .unwrap();
        let headers = HeaderMap::from_iter([(CONTENT_TYPE, value)]);
        assert_eq!(media_type(&headers), "application/json");
        assert_eq!(media_type(&HeaderMap::new()), "");
    }
}
