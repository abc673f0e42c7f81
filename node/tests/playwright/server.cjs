// The application under test. Every page fails unless its own request is stubbed.

const { createServer } = require("node:http");

const jobs = [];
// A queue that no request has started, so its work has no scope.
setInterval(() => jobs.shift()?.(), 10);

const ask = async () => {
  const response = await fetch("https://api.test/name");
  return [response.status, await response.text()];
};

createServer(async (request, response) => {
  const [status, body] = await (request.url === "/queued" ? new Promise((resolve) => jobs.push(() => resolve(ask()))) : ask());
  response.writeHead(status, { "content-type": "text/plain" }).end(body);
}).listen(3000, () => console.log("listening"));
