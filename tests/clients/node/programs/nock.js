// nock patches sockets too. Prints what it answers, and then what it lets through.

import nock from "nock";
import { fetched, get } from "./checks.js";

for (const scheme of ["http", "https"]) {
  nock(`${scheme}://nocked.test`).get("/hello").twice().reply(200, "nocked");
  const results = [];
  for (const host of ["nocked.test", "shop.test"]) {
    for (const client of [get, fetched]) results.push(await client(`${scheme}://${host}/hello`));
  }
  console.log(...results);
}
