const { once } = require("node:events");
const { createServer } = require("node:net");

/** The original API cannot tell which port it was given, so its tests choose one. */
exports.freePort = async () => {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
};
