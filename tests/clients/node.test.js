// The rows for Node in the manual's table of clients.

import assert from "node:assert/strict";
import { test } from "node:test";
import { NODES, program, rules } from "./node/support.js";
import { client, run } from "./support.js";

const ROWS = {
  "Node: fetch": ["fetch"],
  "Node: node:http and node:https": ["http", "https"],
  "Node: node:http2": ["http2"],
  "Node: undici": ["undici"],
  "Node: ws and WebSocket": ["ws", "WebSocket"],
  "Node: axios": ["axios"],
  "Node: got": ["got"],
  "Node: OpenAI SDK": ["openai"],
  "Node: Stripe SDK": ["stripe"],
};

// Node 20 has the global WebSocket only with this flag.
const command = (node, clients) => [node, "--experimental-websocket", program("client.js"), ...clients];

for (const [row, clients] of Object.entries(ROWS)) client(row, command(process.execPath, clients), { rules });

client("Node: HTTP written by hand on a socket", [process.execPath, program("by-hand.cjs")], { plain: false });

for (const [version, node] of Object.entries(NODES).filter(([, path]) => path !== process.execPath)) {
  test(`Node ${version}: plain run catches every client, and prints nothing`, async (t) => {
    const { status, stdout, stderr } = await run(t, command(node, Object.values(ROWS).flat()), { rules });
    assert.deepEqual([status, stdout, stderr], [0, "mocked\n", ""]);
  });
}
