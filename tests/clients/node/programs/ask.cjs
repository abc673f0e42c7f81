// Reports what `fetch` gets, and the variable OWN, to a worker's parent or on standard output.

const { parentPort } = require("node:worker_threads");

fetch("https://shop.test/hello").then(async (response) => {
  const result = `${await response.text()}${process.env.OWN ?? ""}`;
  if (parentPort) parentPort.postMessage(result);
  else process.stdout.write(result);
});
