"use strict";

// Playwright runs this once the web servers are ready, and before any test.

module.exports = require("./shared-proxy.js").checkServers;
