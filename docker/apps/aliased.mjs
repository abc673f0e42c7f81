// Uses no proxy: the name api.shop.example itself leads to the mock.

import { setTimeout } from "node:timers/promises";

/** @type {string[]} */
const urls = ["https://api.shop.example/orders/1", "http://api.shop.example/orders/2"];

for (;;) {
  for (const url of urls) {
    try {
      const response = await fetch(url);
      console.log(url, await response.text());
    } catch (error) {
      console.log(url, "failed:", error);
    }
  }
  await setTimeout(2000);
}
