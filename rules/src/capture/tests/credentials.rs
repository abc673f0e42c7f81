use super::*;

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

/// Exchanges that have `secret` in every place where credentials are detected.
fn with_secret(secret: &str) -> Vec<Captured> {
    let fill = |text: &str| text.replace('§', secret);
    let json = |target: &str, body| exchange(target, &fill(body)).with("content-type", JSON);
    let mut websocket = socket(&[
        (true, &fill(r#"{"op":"auth","token":"§"}"#)),
        (false, &fill(r#"{"sessionId":"§"}"#)),
        (true, &fill(r#"42["auth",{"token":"§"}]"#)),
        (false, "ok"),
    ]);
    websocket.url = Url::parse(&fill("https://shop.test/ws?access_token=§")).unwrap();
    let stream = fill("data: {\"token\":\"§\"}\n\n").into();
    vec![
        exchange(&fill("GET /a?api_key=§&X-Amz-Signature=§&code=§"), "query"),
        post(JSON, &fill(r#"{"user":"a","in":{"Password":"§"}}"#), "a"),
        post(JSON, &fill(r#"{"user":"b","h":["Bearer §"]}"#), "b"),
        post(FORM, &fill("user=c&user%5Bpassword%5D=§"), "c"),
        post("text/plain", &fill("user=d&client_secret=§"), "d"),
        exchange("GET /headers", "")
            .request_header("authorization", secret)
            .with("set-cookie", &fill("sid=§; HttpOnly"))
            .with("x-auth-token", secret)
            .with(
                "location",
                &fill("https://me:§@shop.test/?to=/x?code=§#id_token=§"),
            ),
        json(
            "GET /json",
            r#"{"a":[{"refresh_token":"§"}],"u":"/f?a=1\u0026sig=§"}"#,
        ),
        json("GET /jwt", r#"["eyJhbGciOiJub25lIn0.eyJzdWIiOiIxIn0.§"]"#),
        exchange("GET /oauth", &fill("access_token=§&scope=a")).with("content-type", FORM),
        exchange("GET /sse", "").with_content(Content::Events {
            bytes: stream,
            is_open: false,
        }),
        websocket,
    ]
}

#[test]
fn credentials_are_left_out_and_requests_match_with_others_or_with_the_placeholder() {
    let builder = build(Options::default(), &with_secret("hunter2hunter2hunter2"));
    let yaml = builder.yaml();
    assert!(!yaml.contains("hunter2"), "{yaml}");
    assert!(yaml.contains("sid=REDACTED; HttpOnly"), "{yaml}");
    assert!(yaml.contains("eyJzdWIiOiIxIn0.REDACTED"), "{yaml}");
    for secret in ["another-secret-altogether", "REDACTED"] {
        let captured = with_secret(secret);
        let responses = captured[..5]
            .iter()
            .map(|captured| replay(&builder, captured).unwrap());
        assert_eq!(Vec::from_iter(responses), ["query", "a", "b", "c", "d"]);
    }
    let Source::WebSocket(socket) = stubs(&builder).pop().unwrap().respond.source else {
        panic!("the last stub is no socket")
    };
    for message in [
        r#"{"op":"auth","token":"x"}"#,
        r#"42["auth",{"token":"x"}]"#,
    ] {
        assert!(
            socket
                .reply_to(Payload::Text(message.into()), 128)
                .is_some()
        );
    }
}

#[test]
fn credentials_are_kept_on_request() {
    let options = Options {
        keep_credentials: true,
        ..Options::default()
    };
    let yaml = build(options, &with_secret("hunter2hunter2hunter2")).yaml();
    assert!(yaml.contains("sid=hunter2") && yaml.contains("api_key: hunter2"));
    assert!(!yaml.contains("REDACTED"));
}

#[test]
fn a_side_file_loses_its_credentials_too() {
    let body = format!(r#"{{"pad":"{}","token":"hunter2"}}"#, "x".repeat(70_000));
    let captured = exchange("GET /", &body).with("content-type", JSON);
    let file = build(Options::default(), &[]).add(captured).unwrap();
    assert_eq!(file.unwrap().bytes, body.replace("hunter2", "REDACTED"));
}

#[test]
fn what_only_looks_like_a_credential_stays() {
    let labels = r#"{"password":"Password","forgotPassword":"Lost your password?","token":null}"#;
    let yaml = assert_told_apart(&[
        exchange("GET /list?page_token=a", "first"),
        exchange("GET /list?page_token=b", "second"),
        exchange("GET /country?code=NO", "Norway"),
        exchange("GET /country?code=SE", "Sweden"),
        exchange("GET /labels", labels).with("content-type", JSON),
        exchange("GET /app.js", r#"{"token":"x"}"#).with("content-type", "text/javascript"),
        exchange("GET /logout", "").with("set-cookie", "sid=; Max-Age=0"),
    ]);
    assert!(yaml.contains("sid=; Max-Age=0"));
}
