import { LONG_HOST, run, testClient } from "./support/verifying.js";

for (const options of [["--http2"], ["--http1.1", "--tls-max", "1.2"]]) {
  testClient(`curl ${options.join(" ")}`, {
    get: (proxy, ca, urls) => run("curl", ["-q", "-sSg", ...options, "-x", proxy, "--cacert", ca, ...urls]),
    distrust: { code: 60 },
    hosts: [LONG_HOST, "my_service", "[::1]"],
  });
}
