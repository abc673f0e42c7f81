"use strict";

const { expect, test: base } = require("@playwright/test");
const { withMockAsap } = require("./playwright/config.js");
const { fixtures } = require("./playwright/fixtures.js");

exports.expect = expect;
/** @type {typeof import("../types/playwright.js").test} */
exports.test = base.extend(fixtures);
exports.withMockAsap = withMockAsap;
