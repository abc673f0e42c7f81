import assert from "node:assert/strict";
import { test } from "node:test";
import { inRepository } from "../browser/support/paths.js";
import { binary } from "../browser/support/proxy.js";
import { client, run } from "./support.js";
import { BOTH, OTHER_PROXY, URLS } from "./urls.js";

const PYTHON = inRepository("target/clients-venv/bin/python");

const python = (program, ...flags) => [PYTHON, ...flags, "-c", program];

/** Prints `body` for each `url`. */
const get = (module, body) => python(`import ${module}\nfor url in ${JSON.stringify(URLS)}: print(${body}, end="")`);

const aiohttp = (settings, ...flags) => python(`
import aiohttp, asyncio, certifi, ssl
async def main():
    async with aiohttp.ClientSession(${settings}) as session:
        for url in ${JSON.stringify(URLS)}:
            print(await (await session.get(url)).text(), end="")
asyncio.run(main())`, ...flags);

const WEBSOCKETS = python(`
import aiohttp, asyncio
async def main():
    async with aiohttp.ClientSession() as session:
        for url in ["ws://shop.test/", "wss://shop.test/"]:
            async with session.ws_connect(url) as socket:
                print(await socket.receive_str(), end="")
asyncio.run(main())`);
const WEBSOCKET_RULES = [{ respond: { websocket: { send: ["mocked"] } } }];

const BOTO3 = python(`
import boto3
for url in ["http://s3.test", "https://s3.test"]:
    s3 = boto3.client("s3", "eu-west-1", endpoint_url=url, aws_access_key_id="id", aws_secret_access_key="key")
    print(s3.get_object(Bucket="shop", Key="hello")["Body"].read().decode(), end="")`);

// The stub's response is a gRPC status, whose message the client prints.
const GRPC = python(`
import grpc
for channel in grpc.insecure_channel("shop.test:50051"), grpc.secure_channel("shop.test", grpc.ssl_channel_credentials()):
    try:
        channel.unary_unary("/shop.Shop/Hello")(b"", timeout=60)
    except grpc.RpcError as error:
        print(error.details(), end="")`);
const GRPC_STATUS = { "content-type": "application/grpc", "grpc-status": "5", "grpc-message": "mocked" };

const PIP = [PYTHON, "-m", "pip", "index", "versions", "lamp", "--index-url=https://pypi.test/simple", "--disable-pip-version-check"];
const PIP_INDEX = {
  prints: "lamp (1.0)\nAvailable versions: 1.0",
  rules: [{ when: { path: "/simple/lamp/" }, respond: { html: '<a href="lamp-1.0.tar.gz">lamp-1.0.tar.gz</a>' } }],
};

client("Python's `urllib`", get("urllib.request", "urllib.request.urlopen(url).read().decode()"), BOTH);

client("Requests", get("requests", "requests.get(url).text"), BOTH);

client("HTTPX", get("httpx", "httpx.get(url).text"), BOTH);

client("aiohttp", aiohttp(""), BOTH);

client("aiohttp's WebSockets", WEBSOCKETS, { ...BOTH, rules: WEBSOCKET_RULES, env: { wss_proxy: OTHER_PROXY } });

client("aiohttp with certifi's roots", aiohttp("connector=aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=certifi.where()))"), BOTH);

client("boto3", BOTO3, {
  ...BOTH,
  rules: [{ when: { path: "/shop/hello" }, respond: { text: "mocked" } }],
  env: { AWS_EC2_METADATA_DISABLED: "true" },
});

client("grpcio, with or without TLS", GRPC, {
  ...BOTH,
  rules: [{ when: { path: "/shop.Shop/Hello" }, respond: { headers: GRPC_STATUS } }],
  env: { grpc_proxy: OTHER_PROXY, no_grpc_proxy: "shop.test" },
});

client("pip", PIP, PIP_INDEX);

client("aiohttp with `trust_env=False`", aiohttp("trust_env=False"), { ...BOTH, plain: false });

client("aiohttp under `python -I`", aiohttp("", "-I"), { ...BOTH, plain: false });

client("aiohttp, if the command replaces `PYTHONPATH`", ["env", "PYTHONPATH=src", ...aiohttp("")], { ...BOTH, plain: false });

client("HTTPX with `trust_env=False`", get("httpx", "httpx.get(url, trust_env=False).text"), { ...BOTH, plain: false });

client("HTTPX with a `transport` of its own", get("httpx", "httpx.Client(transport=httpx.HTTPTransport()).get(url).text"), { ...BOTH, plain: false });

client("urllib3, used directly", get("urllib3", 'urllib3.request("GET", url).data.decode()'), { ...BOTH, plain: false });

test("a proxy in pip.conf gives way", async (t) => {
  const files = { ".config/pip/pip.conf": `[global]\nproxy = ${OTHER_PROXY}\nretries = 0` };
  const { stdout, stderr } = await run(t, PIP, { rules: PIP_INDEX.rules, files });
  assert.equal(stdout.trim(), PIP_INDEX.prints, stderr);
});

const OWN = 'print("own", end=" ")\nNAME = "kept"\n';
const SHOW_OWN = "import sitecustomize; print(sitecustomize.NAME)";

test("a sitecustomize on PYTHONPATH still runs, once, and may import aiohttp", async (t) => {
  const settings = { files: { "my code/sitecustomize.py": `import aiohttp\n${OWN}` }, env: { PYTHONPATH: "my code" } };
  assert.equal((await run(t, aiohttp(""), settings)).stdout, `own ${BOTH.prints}`);
  assert.equal((await run(t, python(SHOW_OWN), settings)).stdout, "own kept\n");
});

test("a sitecustomize in a virtual environment still runs", async (t) => {
  const script = '"$0" -m venv --without-pip venv && cp own.py "$(echo venv/lib/*/site-packages)/sitecustomize.py"';
  const show = 'venv/bin/python -c "import sitecustomize; print(sitecustomize.__file__)"';
  // Debian's own comes before a virtual environment's, so this compares with a start that has no PYTHONPATH.
  const command = ["sh", "-c", `${script} && ${show} && env -u PYTHONPATH ${show}`, PYTHON];
  const { stdout, stderr } = await run(t, command, { files: { "own.py": OWN } });
  const [chained, usual] = stdout.split("\n");
  assert.match(usual, /sitecustomize\.py$/, stderr);
  assert.equal(chained, usual);
});

test("an error in the user's sitecustomize is reported as usual, and aiohttp is still caught", async (t) => {
  const settings = { files: { "own/sitecustomize.py": "import missing" }, env: { PYTHONPATH: "own" } };
  const { stdout, stderr } = await run(t, aiohttp(""), settings);
  assert.equal(stdout, BOTH.prints);
  assert.match(stderr, /Error in sitecustomize.*\n.*No module named 'missing'/);
});

test("Python starts with the same path and modules as without run", async (t) => {
  const show = '"$0" -c "import sys; print(sys.path, sorted(sys.modules))"';
  const command = ["sh", "-c", `${show}; env -u PYTHONPATH ${show}`, PYTHON];
  const { stdout, stderr } = await run(t, command, { env: { PYTHONPATH: "" } });
  const [hooked, usual] = stdout.split("\n");
  assert.match(usual, /'site'/);
  assert.equal(hooked, usual);
  assert.doesNotMatch(stderr, /sitecustomize/);
});

test("Python uses the inner of two runs", async (t) => {
  const inner = [binary, "run", "rules.json", "--unmatched", "block", "--ca-dir", "inner", "--"];
  const settings = "connector=aiohttp.TCPConnector(ssl=ssl.create_default_context(cafile=certifi.where()))";
  const options = { files: { "own/sitecustomize.py": OWN }, env: { PYTHONPATH: "own" } };
  const { stdout, stderr } = await run(t, [...inner, ...aiohttp(settings)], options);
  assert.equal(stdout, `own ${BOTH.prints}`, stderr);
  assert.match(stderr, /200 GET https:\/\/shop.test\/hello/);
});

test("aiohttp's WebSockets follow the variables when a test changes them", async (t) => {
  const { stdout, stderr } = await run(t, ["env", `https_proxy=${OTHER_PROXY}`, ...WEBSOCKETS], { rules: WEBSOCKET_RULES });
  assert.equal(stdout, "mocked");
  assert.match(stderr, /ClientProxyConnectionError: .*127\.0\.0\.1:9\b/);
});
