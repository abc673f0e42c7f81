// Prints, for two interceptions, the answers of a host that nock mocks and of one that it lets through.

import { once } from "node:events";
import https from "node:https";
import { text } from "node:stream/consumers";
import { MockProxy } from "mock-asap";

const { default: nock } = await import(process.argv[2]);
nock("https://nocked.test").get("/").reply(200, "nocked").persist();
const get = async (url) => text((await once(https.get(url), "response"))[0]);

for (let round = 0; round < 2; round++) {
  const mock = await MockProxy.start({ unmatched: "block" });
  await mock.stub({ respond: { text: "mocked" } });
  try {
    mock.intercept();
  } catch (error) {
    console.log(error.message);
    nock.restore();
    mock.intercept();
  }
  console.log(await get("https://nocked.test/"), await get("https://shop.test/"));
  await mock.close();
}
