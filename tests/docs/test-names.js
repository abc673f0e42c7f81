// `node test-names.js FILE...` prints the names of the files' tests, and runs none of them.

import { createRequire, syncBuiltinESMExports } from "node:module";
import { pathToFileURL } from "node:url";

const runner = createRequire(import.meta.url)("node:test");
Object.assign(runner, { test: (name) => console.log(name), before() {}, after() {} });
syncBuiltinESMExports();
for (const file of process.argv.slice(2)) await import(pathToFileURL(file));
