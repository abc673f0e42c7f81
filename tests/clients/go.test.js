import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { before } from "node:test";
import { inRepository } from "../browser/support/paths.js";
import { client } from "./support.js";
import { BOTH, URLS } from "./urls.js";

const GET = inRepository("target/clients/get");

before(() => {
  const env = { ...process.env, CGO_ENABLED: "0", GOPROXY: "off", GOCACHE: inRepository("target/clients/go-cache") };
  execFileSync("go", ["build", "-o", GET, join(import.meta.dirname, "programs/get.go")], { env });
});

client("Go's `net/http`", [GET, "default", ...URLS], BOTH);

client("Go with an `http.Transport` that has no `Proxy`, even in a static binary", [GET, "own", ...URLS], {
  ...BOTH,
  plain: false,
});

client("Go, to `localhost` or `127.0.0.1`", [GET, "default", "http://127.0.0.1:8080/hello", "https://localhost:8080/hello"], {
  ...BOTH,
  plain: false,
  hostPort: "8080",
});
