import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import http from "node:http";
import { isIP } from "node:net";
import tls from "node:tls";

/** A socket to the host of `target` through `proxy`, with verified TLS if the scheme asks for it. */
export async function connectThrough(proxy, target) {
  const { protocol, hostname: host, port } = new URL(target);
  const isSecure = ["https:", "wss:"].includes(protocol);
  const path = `${host}:${port || (isSecure ? 443 : 80)}`;
  const [response, socket] = await once(http.request(proxy.url, { method: "CONNECT", path }).end(), "connect");
  assert.equal(response.statusCode, 200);
  if (!isSecure) return socket;
  const secure = tls.connect({ socket, host, servername: isIP(host) ? "" : host, ca: readFileSync(proxy.caPath) });
  await once(secure, "secureConnect");
  return secure;
}
