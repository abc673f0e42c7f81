"use strict";

const { ControlError, VerificationError } = require("./errors.js");
const { match } = require("./original/match.js");
const { respondWith } = require("./original/respond-with.js");
const { start, stop } = require("./original/server.js");
const { stub } = require("./original/stubs.js");
const { MockProxy } = require("./proxy.js");

module.exports = { MockProxy, ControlError, VerificationError, start, stop, stub, match, respondWith };
