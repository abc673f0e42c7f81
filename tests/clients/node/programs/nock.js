// nock patches sockets too. Prints what it answers, and then what it lets through. The argument names its package.

import { fetched, get } from "./checks.js";

const { default: nock } = await import(process.argv[2]);

for (const scheme of ["http", "https"]) {
  nock(`${scheme}://nocked.test`).get("/hello").twice().reply(200, "nocked");
  const results = [];
  for (const host of ["nocked.test", "shop.test"]) {
    for (const client of [get, fetched]) results.push(await client(`${scheme}://${host}/hello`));
  }
  console.log(...results);
}
