use http::Method;
use reqwest::{Client, RequestBuilder, Response};
use serde_json::{Value, json};

use super::{Fetch, H1, H2, Proxy, Reply, Via, client, within};

/// The control API of the top level or of one scope, and the ways into it for traffic.
#[derive(Clone)]
pub(crate) struct Api {
    /// Empty for the top level.
    pub(crate) id: String,
    pub(crate) proxy_url: String,
    main_url: String,
    base: String,
    ca_pem: String,
    http: Client,
}

impl Proxy {
    pub(crate) fn api(&self) -> Api {
        Api {
            id: String::new(),
            proxy_url: self.url(),
            main_url: self.url(),
            base: format!("{}/__mock", self.url()),
            ca_pem: self.ca_pem.clone(),
            http: client::builder(&self.ca_pem, H1).build().unwrap(),
        }
    }
}

impl Api {
    pub(crate) fn call(&self, method: Method, route: &str) -> RequestBuilder {
        self.http.request(method, format!("{}{route}", self.base))
    }

    pub(crate) async fn get(&self, route: &str) -> Reply {
        self.call(Method::GET, route).fetch().await
    }

    /// Posts JSON or YAML.
    pub(crate) async fn post(&self, route: &str, body: impl ToString) -> Reply {
        self.call(Method::POST, route)
            .body(body.to_string())
            .fetch()
            .await
    }

    pub(crate) async fn add(&self, rules: impl ToString) -> Value {
        let reply = self.post("/stubs", rules).await;
        assert_eq!(reply.status, 201, "{reply:?}");
        reply.json()["ids"][0].take()
    }

    pub(crate) async fn reset(&self) {
        assert_eq!(self.post("/reset", "").await.status, 204);
    }

    pub(crate) async fn requests(&self) -> Vec<Value> {
        serde_json::from_value(self.get("/requests").await.json()["requests"].take()).unwrap()
    }

    pub(crate) async fn last(&self) -> Value {
        self.requests().await.pop().expect("the journal is empty")
    }

    /// The answer to a verification that must pass.
    pub(crate) async fn passes(&self, expectation: impl ToString) -> Value {
        let reply = self.post("/verify", expectation).await;
        assert_eq!(
            reply.status,
            200,
            "{}",
            reply.json()["detail"].as_str().unwrap()
        );
        reply.json()
    }

    /// The message of a verification that must fail.
    pub(crate) async fn fails(&self, expectation: impl ToString) -> String {
        let reply = self.post("/verify", expectation).await;
        assert_eq!(reply.status, 409, "{reply:?}");
        reply.json()["detail"].as_str().unwrap().to_owned()
    }

    pub(crate) async fn events(&self, query: &str) -> Events {
        let request = self.call(Method::GET, &format!("/events{query}"));
        let response = request.send().await.unwrap();
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Events {
            response,
            unread: String::new(),
        }
    }

    pub(crate) async fn scope(&self) -> Self {
        self.scope_with(json!({})).await
    }

    pub(crate) async fn scope_with(&self, settings: Value) -> Self {
        let reply = self.post("/scopes", settings).await;
        assert_eq!(reply.status, 201, "{reply:?}");
        let [id, proxy_url] =
            ["id", "proxy_url"].map(|name| reply.json()[name].as_str().unwrap().to_owned());
        let base = format!("{}/scopes/{id}", self.base);
        Self {
            id,
            proxy_url,
            base,
            ..self.clone()
        }
    }

    /// Ends the scope, and gives the status.
    pub(crate) async fn delete(&self) -> u16 {
        self.call(Method::DELETE, "").fetch().await.status
    }

    /// A client that comes in by the port.
    pub(crate) fn client(&self, via: Via) -> Client {
        self.through(via, reqwest::Proxy::all(&self.proxy_url).unwrap())
    }

    /// A client that comes in on the main port, by its proxy user name.
    pub(crate) fn client_by_name(&self, via: Via) -> Client {
        let main = reqwest::Proxy::all(&self.main_url).unwrap();
        self.through(via, main.basic_auth(&self.id, ""))
    }

    /// A GET that comes in by the port.
    pub(crate) async fn visit(&self, url: &str) -> Reply {
        self.client(Via::Https).get(url).fetch().await
    }

    fn through(&self, via: Via, proxy: reqwest::Proxy) -> Client {
        let alpn = if via == Via::Http2 { H2 } else { H1 };
        client::builder(&self.ca_pem, alpn)
            .proxy(proxy)
            .build()
            .unwrap()
    }
}

/// An open `GET /events`.
pub(crate) struct Events {
    response: Response,
    unread: String,
}

impl Events {
    /// The next event's name, which may be empty, and its data. `None` at the stream's end.
    pub(crate) async fn next(&mut self) -> Option<(String, Value)> {
        loop {
            let Some(end) = self.unread.find("\n\n") else {
                let chunk = within("an event", self.response.chunk()).await.unwrap()?;
                self.unread += str::from_utf8(&chunk).unwrap();
                continue;
            };
            let event: String = self.unread.drain(..end + 2).collect();
            let field = |name| event.lines().find_map(|line| line.strip_prefix(name));
            if let Some(data) = field("data: ") {
                let name = field("event: ").unwrap_or_default();
                return Some((name.to_owned(), serde_json::from_str(data).unwrap()));
            }
        }
    }

    /// The data of the next event.
    pub(crate) async fn data(&mut self) -> Value {
        self.next().await.expect("the events have ended").1
    }
}
