// Prints what the clients that the arguments name get. It prints equal results once.

import { once } from "node:events";
import { text } from "node:stream/consumers";

const url = "https://shop.test/hello";

const clients = {
  fetch: async () => (await fetch(url)).text(),
  async undici() {
    const { Agent, request } = await import("undici");
    return (await request(url, { dispatcher: new Agent() })).body.text();
  },
  async http() {
    const { get } = await import("node:http");
    return text((await once(get("http://shop.test/hello"), "response"))[0]);
  },
  async https() {
    const [{ Agent, get }, { rootCertificates }] = [await import("node:https"), await import("node:tls")];
    return text((await once(get(url, { agent: new Agent({ ca: rootCertificates[0] }) }), "response"))[0]);
  },
  async http2() {
    const session = (await import("node:http2")).connect(url);
    return text(session.request({ ":path": "/hello" })).finally(() => session.close());
  },
  async ws() {
    const socket = new (await import("ws")).WebSocket("wss://shop.test/socket");
    return String((await once(socket, "message").finally(() => socket.close()))[0]);
  },
  async WebSocket() {
    const socket = new WebSocket("wss://shop.test/socket");
    return (await once(socket, "message").finally(() => socket.close()))[0].data;
  },
  axios: async () => (await (await import("axios")).default.get(url)).data,
  got: async () => (await import("got")).default(url).text(),
  async openai() {
    const { OpenAI } = await import("openai");
    return (await new OpenAI({ apiKey: "made-up" }).models.retrieve("small")).id;
  },
  async stripe() {
    const { default: Stripe } = await import("stripe");
    return (await new Stripe("made-up").charges.create({ amount: 1, currency: "eur" })).id;
  },
};

const results = new Set();
for (const name of process.argv.slice(2)) results.add(await clients[name]());
console.log(...results);
