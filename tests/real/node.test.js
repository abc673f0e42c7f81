import { once } from "node:events";
import https from "node:https";
import { text } from "node:stream/consumers";
import { connectThrough } from "./support/tunnel.js";
import { LONG_HOST, testClient } from "./support/verifying.js";

testClient("Node", {
  async get(url, caPath, targets) {
    let bodies = "";
    for (const target of targets) {
      const socket = await connectThrough({ url, caPath }, target);
      const [response] = await once(https.get(target, { createConnection: () => socket }), "response");
      bodies += await text(response);
    }
    return bodies;
  },
  distrust: { code: "SELF_SIGNED_CERT_IN_CHAIN" },
  hosts: [LONG_HOST, "my_service"],
});
