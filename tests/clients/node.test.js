// The rows for Node in the manual's table of clients.

import assert from "node:assert/strict";
import { test } from "node:test";
import { NODES, program, rules } from "./node/support.js";
import { client, run } from "./support.js";

const ROWS = {
  "Node's `fetch`": ["fetch"],
  "`node:http` and `node:https`": ["http", "https"],
  "`node:http2`": ["http2"],
  undici: ["undici"],
  "ws, and Node's `WebSocket`": ["ws", "WebSocket"],
  axios: ["axios"],
  got: ["got"],
  "The OpenAI SDK for Node": ["openai"],
  "The Stripe SDK for Node": ["stripe"],
};

// Node 20 has the global WebSocket only with this flag.
const command = (node, clients) => [node, "--experimental-websocket", program("client.js"), ...clients];

for (const [row, clients] of Object.entries(ROWS)) client(row, command(process.execPath, clients), { rules });

client("Node, with HTTP written by hand on a socket", [process.execPath, program("by-hand.cjs")], { plain: false });

for (const [version, node] of Object.entries(NODES).filter(([, path]) => path !== process.execPath)) {
  test(`Node ${version}: plain run catches every client, and prints nothing`, async (t) => {
    const { status, stdout, stderr } = await run(t, command(node, Object.values(ROWS).flat()), { rules });
    assert.deepEqual([status, stdout, stderr], [0, "mocked\n", ""]);
  });
}
