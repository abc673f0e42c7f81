// The requests that make-samples.js sends, in order.

/**
 * @typedef {object} SampleRequest
 * @property {string} url
 * @property {"POST" | "PUT" | "PATCH"} [method]
 * @property {Record<string, string>} [headers]
 * @property {string} [body]
 * @property {Record<number, string | Buffer>} [messages] For a WebSocket: what to send after so many messages.
 */

/** @type {(path: string, headers?: Record<string, string>) => SampleRequest} */
const get = (path, headers) => ({ url: `http://shop.test${path}`, headers });
/** @type {(path: string, body: string, type?: string) => SampleRequest} */
const post = (path, body, type = "application/json") => ({ ...get(path, { "content-type": type }), method: "POST", body });
const FORM = "application/x-www-form-urlencoded";

/** @type {SampleRequest[]} */
export const RULES = [
  { url: "https://api.shop.test/users/7" },
  { url: "http://api.shop.test/users/7" },
  ...["/url?a=1", "/target?b=2", "/target?b=2&c", "/glob/a/b/c.png", "/glob/c.gif", "/regex/12", "/regex/x"].map((path) => get(path)),
  ...["page=2", "page=2&debug", "page=3"].map((query) => get(`/named/x?${query}`, { "x-client": "Firefox", cookie: "role=admin" })),
  get("/named/x?page=2", { "x-client": "curl", cookie: "role=admin" }),
  get("/named/x?page=2", { "x-client": "Firefox", cookie: "role=guest" }),
  ...["user=ada", "user=kim"].map((body) => post("/form", body, FORM)),
  ...["a needle here", "only hay"].map((body) => post("/body", body, "text/plain")),
  ...["NO", "SE"].map((country) => post("/json", `{"total":1,"card":{"country":"${country}","more":1}}`)),
  ...[7, 8].map((id) => post("/graphql", `{"query":"query Product { name }","variables":{"id":${id}}}`)),
  { ...get("/logic"), method: "PATCH" },
  { ...get("/logic?skip=true"), method: "PUT" },
  ...["/logic", "/stock", "/stock", "/me", "/login", "/me"].map((path) => get(path)),
  ...["/html", "/numbers", "/base64", "/file", "/assets/", "/sequence", "/sequence", "/sequence", "/slow"].map((path) => get(path)),
  post("/template/7", '{"name":"kim"}'),
  ...["/cors", "/no-cors"].map((path) => get(path, { origin: "http://app.test" })),
  ...["/forward", "/transform/merge", "/transform/patch"].map((path) => post(path, '{"a":1,"list":[1,2]}')),
  ...["backdoor", "backdoor_error_fast", "ada"].map((name) => post("/backdoor/json", `{"user":{"name":"${name}"}}`)),
  post("/backdoor/form", "code=backdoor-error-fast", FORM),
  get("/backdoor/query?code=backdoor-fast"),
  get("/backdoor/header", { "x-code": "backdoor-error-fast" }),
  ...["/fault/reset", "/fault/close", "/fault/truncate", "/events", "/single"].map((path) => get(path)),
  { url: "ws://shop.test/socket", messages: { 1: '{"op":"join"}', 3: Buffer.from([0, 255]), 4: "echo this", 5: "bye" } },
];

/** @type {SampleRequest[]} */
export const RECORDED = [
  { url: "https://api.shop.test/products?page=1&lang=en" },
  ...["/notes", "/long", "/logo.png", "/job", "/job", "/version", "/moved", "/feed"].map((path) => get(path)),
  post("/login?api_key=sample-secret", '{"user":"ada","password":"sample-secret"}'),
  ...["lamp", "mug"].map((item) => post("/cart", `{"item":"${item}"}`)),
  post("/graphql", '{"query":"query Product { name }","variables":{"id":7}}'),
  { url: "ws://shop.test/chat", messages: { 1: '{"op":"join"}', 2: Buffer.from([0, 255]), 3: "bye" } },
];

/** Recorded without serving the folder, so its file wins. */
export const RECORDED_AGAIN = [get("/version")];

/** Recorded while serving the folder, so its file only adds. */
export const RECORDED_LATER = [post("/cart", '{"item":"plant"}')];
