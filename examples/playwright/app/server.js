// The application under test, which knows nothing of the proxy. The server looks up the price, and
// the page looks up the stock.

import { createServer } from "node:http";

const server = createServer(async (request, response) => {
  if (request.url !== "/") return response.writeHead(404).end();
  const price = await fetchPrice().catch(() => "Price unavailable");
  response.writeHead(200, { "content-type": "text/html; charset=utf-8" }).end(`<!doctype html>
    <title>Desk lamp</title>
    <p id="price">${price}</p>
    <p id="stock"></p>
    <script type="module">
      const { left } = await (await fetch("https://stock.example/lamp")).json();
      document.getElementById("stock").textContent = left > 0 ? left + " left" : "Sold out";
    </script>`);
});

async function fetchPrice() {
  const response = await fetch("https://prices.example/lamp?currency=EUR");
  if (!response.ok) throw new Error(`the price service gave ${response.status}`);
  const { cents } = await response.json();
  return `€${(cents / 100).toFixed(2)}`;
}

server.listen(0, "127.0.0.1", () => {
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  console.log(`http://127.0.0.1:${port}`);
});
