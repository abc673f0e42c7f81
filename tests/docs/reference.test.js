// The reference pages against the binary, in both directions: nothing is missing, and nothing is invented.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { STATUS_CODES } from "node:http";
import { posix } from "node:path";
import { test } from "node:test";
import { temporaryFolder } from "../browser/support/paths.js";
import { binary, startProxy } from "../browser/support/proxy.js";
import { commands, flagsOf, variablesOf } from "./help.js";
import { read } from "./manual.js";
import { codeOf, linksOf, rowsOf, sectionOf } from "./page.js";

// The binary serves no list of its error types, so they are read from this table in its source.
const ERROR_TYPES_SOURCE = "proxy/src/error.rs";

const reference = (name) => read(`docs/reference/${name}.md`);
const commandLine = reference("command-line");
const variables = reference("environment-variables");
const flagRows = rowsOf(commandLine + reference("limits"), "Flag");

test("the table of commands has the binary's commands", () => {
  const documented = rowsOf(commandLine, "What it does").map((row) => commandOf(row.Command));
  assertSame(documented, commands());
});

test("the tables of flags have the proxy's flags, with their short forms and choices", () => {
  const documented = flagRows.flatMap((row) => codeOf(row.Flag)).map((flag) => flag.replace(/ [A-Z:=]+$/, ""));
  const actual = flagsOf("").flatMap(({ name, short, choices }) => [
    choices ? `${name} ${choices.join("|")}` : name,
    ...(short ? [short] : []),
  ]);
  assertSame(documented, actual);
});

test("the table of the flags of `run` has those that the proxy does not take", () => {
  const column = "Flag of `run`";
  const namesOf = (command) => flagsOf(command).map(({ name }) => name);
  const shared = namesOf("");
  const documented = rowsOf(commandLine, column).flatMap((row) => flagsIn(row[column]));
  assertSame(documented, namesOf("run").filter((name) => !shared.includes(name)));
});

test("each flag has its default", () => {
  // A default in code is a value. One in words, such as "in your data folder", may be worded differently.
  const documented = flagRows.flatMap(({ Flag, Default = "" }) => {
    const shown = ["", "off"].includes(Default) ? Default : (codeOf(Default)[0] ?? "in words");
    return flagsIn(Flag).map((name) => `${name}: ${shown}`);
  });
  const actual = flagsOf("").map(({ name, isSwitch, byDefault = isSwitch ? "off" : "" }) => {
    return `${name}: ${byDefault.includes(" ") ? "in words" : byDefault}`;
  });
  assertSame(documented, actual);
});

test("each command is listed with the flags that it takes", () => {
  const proxyFlags = flagRows.flatMap((row) => flagsIn(row.Flag));
  const documented = rowsOf(commandLine, "Flags").flatMap(({ Command, Flags }) => {
    const [named, added = []] = Flags.split(", plus ").map(flagsIn);
    const taken = Flags.startsWith("All") ? proxyFlags.filter((flag) => !named.includes(flag)) : named;
    return [...taken, ...added].map((flag) => `${commandOf(Command)} ${flag}`);
  });
  const actual = commands().flatMap((command) => flagsOf(command).map(({ name }) => `${command} ${name}`));
  assertSame(documented, actual);
});

test("the table of variables has those that the binary reads, each with its flag", () => {
  const documented = rowsOf(variables, "Flag").map((row) => `${codeOf(row.Variable)} ${flagsIn(row.Flag)}`);
  const flags = commands().flatMap(flagsOf);
  const flagFor = (name) => flags.find(({ variable }) => variable === name)?.name ?? "";
  assertSame(documented, commands().flatMap(variablesOf).map((name) => `${name} ${flagFor(name)}`));
});

test("the tables for `run` have the variables that it sets, and it removes those that they say", (t) => {
  const namesIn = (rows) => rows.flatMap((row) => codeOf(row.Variable));
  const settings = rowsOf(variables, "Value");
  const withValue = (start) => namesIn(settings.filter((row) => row.Value.startsWith(start)));
  const [removed, bundles] = [withValue("Removed"), namesIn(rowsOf(variables, "Read by"))];

  const args = ["run", "--quiet", "--unmatched", "block", "--token", "t", "--ca-dir", temporaryFolder(t)];
  // With an empty folder as its home and its PATH, it finds no settings of curl or git to override.
  const empty = temporaryFolder(t);
  const given = { HOME: empty, PATH: empty };
  const env = { ...given, ...Object.fromEntries(removed.map((name) => [name, "shop.test"])) };
  const printed = execFileSync(binary, [...args, "--", "/usr/bin/env"], { encoding: "utf8", env, stdio: "pipe" });
  const pairs = printed.trim().split("\n").map((line) => line.split("="));
  const set = Object.fromEntries(pairs.filter(([name]) => !(name in given)));
  const sameAs = (name) => Object.keys(set).filter((other) => set[other] === set[name]);

  assertSame([...namesIn(settings).filter((name) => !removed.includes(name)), ...bundles], Object.keys(set));
  assertSame(withValue("The proxy's URL"), sameAs("MOCK_ASAP_URL"));
  assertSame(bundles, sameAs("SSL_CERT_FILE"));
});

test("the table of routes has those of the served OpenAPI document, with their statuses", async (t) => {
  const proxy = await startProxy(t, ["--unmatched", "block"]);
  const { paths } = await proxy.control("GET", "/openapi.json");
  const column = "Route, under `/__mock`";
  const documented = rowsOf(reference("control-api"), column).flatMap((row) =>
    codeOf(row[column]).map((route) => `${route} ${row.Response.match(/\b\d{3}\b/g)}`),
  );
  const topLevel = Object.entries(paths).filter(([path]) => !path.startsWith("/scopes/{scope}"));
  const actual = topLevel.flatMap(([path, item]) =>
    Object.entries(item)
      .filter(([method]) => method !== "parameters")
      .map(([method, { responses }]) => `${method.toUpperCase()} ${path} ${Object.keys(responses).filter(Number)}`),
  );
  assertSame(documented, actual);
});

test("the index of rule fields has a row for each object of the schema, with its fields", () => {
  const schema = JSON.parse(execFileSync(binary, ["schema"], { encoding: "utf8" }));
  const documented = fieldIndex().map(({ fields }) => fields.toSorted().join(" "));
  assertSame(documented, objectsOf(schema).map((fields) => fields.toSorted().join(" ")));
});

test("each rule field is described where the index says", () => {
  for (const { fields, sections } of fieldIndex()) {
    const words = codeOf(sections.join("")).join(" ").split(/[^\w$]+/);
    assert.deepEqual(fields.filter((field) => !words.includes(field)), []);
  }
});

test("the tables that describe rule fields have only those of the index", () => {
  const index = fieldIndex();
  for (const section of new Set(index.flatMap(({ sections }) => sections))) {
    const known = index.filter(({ sections }) => sections.includes(section)).flatMap(({ fields }) => fields);
    const cells = ["Field", "Matcher", "Source", "Modifier", "Edit", "Message"].flatMap((column) =>
      rowsOf(section, column).map((row) => row[column]),
    );
    const described = cells.flatMap(codeOf).map((code) => code.match(/\w+/)[0]);
    assert.deepEqual(described.filter((field) => !known.includes(field)), []);
  }
});

test("the table of errors has the proxy's error types, with their statuses", () => {
  const documented = rowsOf(reference("errors"), "`error=`").flatMap((row) =>
    row.Status.split(", ").flatMap((status) => codeOf(row["`error=`"]).map((type) => `${status} ${type}`)),
  );
  const pairs = [...read(ERROR_TYPES_SOURCE).matchAll(/Status::(\w+),\s+"(\w+)"/g)];
  assertSame(documented, pairs.map(([, status, type]) => `${statusCode(status)} ${type}`));
});

function assertSame(documented, actual) {
  assert.notEqual(actual.length, 0, "nothing was found to compare the manual with");
  const missing = actual.filter((item) => !documented.includes(item));
  const invented = documented.filter((item) => !actual.includes(item));
  assert.deepEqual({ missing, invented }, { missing: [], invented: [] });
}

function commandOf(cell) {
  return cell.match(/`mock-asap ?([a-z]*)/)[1];
}

function flagsIn(cell) {
  return cell.match(/--[a-z-]+/g) ?? [];
}

/** Each row of the index of rule fields, with the text of the sections that it links to. */
function fieldIndex() {
  return rowsOf(reference("rules"), "Inside").map((row) => ({
    fields: codeOf(row.Fields),
    sections: linksOf(row["Described in"]).map((link) => {
      const [path, anchor] = link.split("#");
      return sectionOf(read(posix.join("docs/reference", path || "rules.md")), anchor);
    }),
  }));
}

/** The field names of each object that a JSON Schema describes, at any depth. */
function objectsOf(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  const own = schema.properties ? [Object.keys(schema.properties)] : [];
  return [...own, ...Object.values(schema).flatMap(objectsOf)];
}

/** The number of a status that Rust's `http` crate calls, for example, `BAD_GATEWAY`. */
function statusCode(name) {
  // RFC 9110 renamed 413, so its name in Node depends on the version.
  const names = { ...STATUS_CODES, 413: "Payload Too Large" };
  return Object.keys(names).find((code) => names[code].toUpperCase().replaceAll(" ", "_") === name);
}
