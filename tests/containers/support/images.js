import { inRepository } from "../../browser/support/paths.js";
import { localClientImage, localRustImage, pulls } from "./bases.js";
import { run } from "./command.js";
import { engine } from "./engine.js";

export const MOCK_IMAGE = "localhost/mock-asap-test";

/** Builds the real Dockerfile. */
export async function buildMockImage(scratch) {
  const base = pulls ? [] : ["--network", "none", "--build-arg", `RUST_IMAGE=${await localRustImage(scratch)}`];
  // Podman's own format has no place for a health check.
  const format = engine === "podman" ? ["--format", "docker"] : [];
  const build = [engine, "build", ...base, ...format, "--file", "docker/Dockerfile", "--tag", MOCK_IMAGE, "."];
  await run(build, { cwd: inRepository(".") });
}

/** The applications' images, as the compose file's variables, and a Debian image with curl. */
export async function clientImages(scratch) {
  if (pulls) {
    const images = { PYTHON_IMAGE: "python:3-slim", NODE_IMAGE: "node:22-slim", CURL_IMAGE: "buildpack-deps:curl" };
    for (const image of Object.values(images)) await run([engine, "pull", image]);
    return images;
  }
  const image = await localClientImage(scratch);
  return { PYTHON_IMAGE: image, NODE_IMAGE: image, CURL_IMAGE: image };
}
