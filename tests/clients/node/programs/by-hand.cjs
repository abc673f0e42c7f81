// Writes a request on a socket of its own, as no HTTP client does.

const socket = require("node:net").connect(80, "shop.test");
socket.write("GET /hello HTTP/1.1\r\nHost: shop.test\r\nConnection: close\r\n\r\n");
require("node:stream/consumers").text(socket).then((response) => console.log(response.split("\r\n\r\n")[1]));
