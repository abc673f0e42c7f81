import { join } from "node:path";
import { LONG_HOST, run, testClient } from "./support/verifying.js";

testClient("Python with strict X.509", {
  get: (proxy, ca, urls) => run("python3", [join(import.meta.dirname, "clients/get.py"), proxy, ca, ...urls]),
  distrust: /CERTIFICATE_VERIFY_FAILED/,
  hosts: [LONG_HOST, "my_service"],
});
