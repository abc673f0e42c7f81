import { join } from "node:path";
import { LONG_HOST, run, testClient } from "./support/verifying.js";

testClient("Java's HttpClient", {
  get: (proxy, ca, urls) => run("java", [join(import.meta.dirname, "clients/Get.java"), proxy, ca, ...urls]),
  distrust: /PKIX path/,
  hosts: [LONG_HOST],
});
