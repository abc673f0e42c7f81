// Generated from the rule schema by scripts/rule-types.mjs. Do not edit.

/** One rule: which requests it matches, and how it responds to them. */
export type Stub = {
  /** What logs and errors call this stub. */
  name?: string | number | boolean;
  when?: When;
  /** The response, or a sequence of responses of which the last repeats. */
  respond?: Respond | ReadonlyArray<Respond>;
  /** Of the stubs that match, the highest priority wins. */
  priority?: number;
  /** The stub stops matching after this many hits. */
  times?: number;
  /** State to set on each hit. Null unsets a name. */
  set_state?: { [name: string]: unknown };
};

/** The requests to match. Every field given must match; with none, all requests match. */
export type When = {
  /** The method, in any letter case. A bare string must equal it. With a list, any one of them will do. */
  method?: Test | ReadonlyArray<Test>;
  /** `http` or `https`. */
  scheme?: Test;
  /** The host without its port, in any letter case. A bare string must equal it; `*.example.com` matches subdomains. */
  host?: Test;
  /** The port, which is 80 or 443 if the URL has none. */
  port?: number;
  /** The whole URL, without a default port. A bare string may be anywhere in it. */
  url?: Test;
  /** The path and query. A bare string may be anywhere in them. */
  target?: Test;
  /** The path. A bare string must equal it; `{name}` stands for one segment. */
  path?: Test;
  /** Tests of decoded query parameters, by name. A bare string must equal one of the values. A list is all of the values, in order. */
  query?: { [name: string]: Test | ReadonlyArray<Test> };
  /** Tests of headers, by name. A bare string must equal one of the values. */
  headers?: { [name: string]: Test };
  /** Tests of cookies, by name. A bare string must equal one of the values. */
  cookies?: { [name: string]: Test };
  /** Tests of the fields of a URL-encoded or multipart body, by name. A bare string must equal one of the values. A list is all of the values, in order. */
  form?: { [name: string]: Test | Part | ReadonlyArray<Test | Part> };
  /** The body as text, after decompression. A bare string may be anywhere in it. */
  body?: Test;
  /** JSON that the body must contain. Objects may have more keys, arrays are compared item by item, and numbers by value. */
  json?: unknown;
  json_match?: JsonMatch;
  /** Tests of a JSON body, by JSONPath (RFC 9535). One selected value must pass. A bare value is compared as for `json`. */
  jsonpath?: { [name: string]: Test | ReadonlyArray<unknown> | null | {
    /** JSON that the value must contain, such as an object. */
    json: unknown;
  } };
  graphql?: Graphql;
  /** Tests of an XML body, by XPath 1.0. One selected node's text, or else the result, must pass. A name without a prefix fits any namespace. */
  xpath?: { [name: string]: Test };
  /** The namespace of each prefix in `xpath` and `xml`, here and in the conditions inside this one. */
  xmlns?: { [name: string]: string };
  /** XML that the body must equal, but for white space, prefixes, comments and the order of attributes. */
  xml?: string;
  /** Conditions that must all match. */
  all?: ReadonlyArray<When>;
  /** Conditions of which at least one must match. */
  any?: ReadonlyArray<When>;
  /** A condition that must not match. */
  not?: When;
  /** Tests of the state, by name. A bare value must be equal; null means unset. */
  state?: { [name: string]: Test | null };
};

/** The response: at most one source, and any modifiers. With no source the body is empty. */
export type Respond = {
  /** A plain text body. */
  text?: string | number | boolean;
  /** An HTML body. */
  html?: string | number | boolean;
  /** A JSON body. Keys keep their order and numbers their spelling. */
  json?: unknown;
  /** A binary body, in base64. */
  base64?: string | number | boolean;
  /** A file, read at each request. A relative path starts at the rule file. */
  file?: string | {
    /** The file's path: a template, which stays under its fixed folder. */
    path: string;
    /** True means that the file's text is a template too. */
    template?: boolean;
  };
  static?: Static;
  forward?: Forward;
  transform?: Transform;
  /** A stream of server-sent events: one, or a list. */
  sse?: Event | ReadonlyArray<Event>;
  /** True leaves an `sse` stream open for pushes after its last event. */
  keep_open?: boolean;
  websocket?: Websocket;
  /** The name of a callback in the test code, which makes the response. */
  callback?: string;
  /** The status code, in place of the source's own. */
  status?: number;
  /** Response headers to set. A list repeats a header, and null removes it. */
  headers?: Headers;
  /** Trailers to send after the body. A list repeats a trailer. */
  trailers?: Trailers;
  /** True renders Jinja templates in `text`, `html`, `json` and `headers`, with the variables `request` and `state`. */
  template?: boolean;
  /** False turns automatic CORS off; true turns it on for a real server's response too. */
  cors?: boolean;
  backdoor?: Backdoor;
  delay?: Delay;
  /** The body's transfer rate in bytes per second, such as `64KB`. */
  throttle?: string | number;
  /** A failure to inject into the response. */
  fault?: "reset" | "close" | "hang" | "truncate";
  /** True holds the response until the test releases it. */
  hold?: boolean;
  /** How many requests are served at once. The rest queue in order. */
  concurrency?: number;
};

export type Test = string | number | boolean | Comparison;

/** Tests that one field of a form must all pass. */
export type Part = {
  /** The name of an uploaded file. A bare string must equal it. */
  filename?: Test;
  /** The part's `Content-Type`. A bare string must equal its media type, without parameters and in any letter case. */
  content_type?: Test;
  /** JSON that the field must contain, compared as for a body. */
  json?: unknown;
};

/** How the `json` beside it is compared, at any depth. */
export type JsonMatch = {
  /** Whether an object in the body may have more keys. */
  extra_keys?: boolean;
  /** Whether an array's items may come in any order. Each must have a partner of its own. */
  any_order?: boolean;
};

/** A GraphQL request. */
export type Graphql = {
  /** The operation's name. A bare string must equal it. */
  operation?: Test;
  /** Variables that the request must contain, compared as for `json`. */
  variables?: { [name: string]: unknown };
};

/** A folder of files, served by the request's path. */
export type Static = {
  /** What to cut from the start of the request's path. */
  strip?: string;
  /** The folder. A relative path starts at the rule file. */
  dir: string;
  /** The file in `dir` that answers a missing path when `Accept` lists HTML, as a single-page app needs. */
  fallback?: string;
  /** True means that a missing file comes from the real server. */
  passthrough?: boolean;
};

/** Forwards the request to a real server. `{}` uses the one in the request's URL. */
export type Forward = {
  /** Another server to send the request to, as `scheme://host[:port][/path]`. The request's path follows that path. */
  to?: string;
  /** What to cut from the start of the request's path. */
  strip?: string;
  /** Request headers to set. A list repeats a header, and null removes it. */
  headers?: Headers;
  /** How long to wait for the server: `250ms`, `1.5s`, `2m`, or a number of milliseconds. */
  timeout?: string | number;
  /** How many more attempts may follow a failed one. */
  retries?: number;
};

/** The exchange with the real server, with a body edited. Combines with `forward`. */
export type Transform = {
  /** The change to the request's body. */
  request?: Edit;
  /** The change to the response's body. */
  response?: Edit;
};

/** An event, or the end of the stream. Bare text is the event's data. */
export type Event = {
  /** Text, or any other JSON value, which is sent compact. */
  data?: unknown;
  /** The event's name. */
  event?: string | number | boolean;
  /** The event's id. */
  id?: string | number | boolean;
  delay?: Delay;
  /** Ends the stream, in place of an event. */
  close?: true;
} | string | number | boolean;

/** A scripted WebSocket. */
export type Websocket = {
  send?: Messages;
  /** Replies to the client's messages. The first that matches is used. */
  replies?: ReadonlyArray<Reply>;
  /** True sends back each message that no reply matches. */
  echo?: boolean;
};

export type Headers = { [name: string]: string | number | boolean | ReadonlyArray<string | number | boolean> | null };

export type Trailers = { [name: string]: string | number | boolean | ReadonlyArray<string | number | boolean> };

/** Responds to cheat codes typed into the application; any other input goes to the real server. */
export type Backdoor = {
  input: Input;
  /** The response to `backdoor` and `backdoor-fast`. */
  resolved?: Respond;
  /** The response to `backdoor-error` and `backdoor-error-fast`, with status 500 unless it sets one. */
  rejected?: Respond;
  /** The delay for codes that end in `fast`; 1s by default. */
  fast?: Duration;
  /** The delay for the other codes; 5s by default. */
  slow?: Duration;
  /** The separator between a code's words. */
  separator?: string;
};

/** How long to wait: a time, or a range to pick a random time from. */
export type Delay = Duration | {
  min?: Duration;
  max: Duration;
};

/** One way to test a text. */
export type Comparison = {
  /** The whole value. */
  equals?: string | number | boolean;
  /** Text anywhere in the value. */
  contains?: string | number | boolean;
  /** The start of the value. */
  prefix?: string | number | boolean;
  /** The end of the value. */
  suffix?: string | number | boolean;
  /** A pattern for the whole value, with `*`, `**`, `?`, `[a-z]` and `{a,b}`. In a URL, only `**` matches a `/`. */
  glob?: string | number | boolean;
  /** A regular expression, found anywhere in the value unless anchored with `^` and `$`. */
  regex?: string | number | boolean;
  /** True if there must be no such value; false if any value will do. */
  absent?: boolean;
  /** Whether letter case makes no difference. */
  ignore_case?: boolean;
};

/** One change to a JSON body, or `replace` and `inject` for text. */
export type Edit = {
  /** A JSON Merge Patch (RFC 7396): keys to set, with null for those to remove. */
  merge?: unknown;
  /** A JSON Patch (RFC 6902): operations, applied in order. */
  patch?: ReadonlyArray<{
    /** What to do. */
    op: "add" | "remove" | "replace" | "move" | "copy" | "test";
    /** Where, as a JSON Pointer such as `/items/0/price`. */
    path: string;
    /** The source of a `move` or `copy`, as a JSON Pointer. */
    from?: string;
    /** The value of an `add`, `replace` or `test`. */
    value?: unknown;
  }>;
  /** A jq program that yields exactly one value. */
  jq?: string | number | boolean;
  /** The name of a callback in the test code, which edits the JSON. */
  callback?: string;
  /** Replacements in the body's text: one, or a list that is applied in order. */
  replace?: Replacement | ReadonlyArray<Replacement>;
  inject?: Inject;
};

/** What to send: one message, or a list. */
export type Messages = Message | ReadonlyArray<Message>;

export type Reply = {
  /** The messages to reply to: by text that they contain, a test of text, `json` that they contain, or their bytes in `base64`. All, if it is left out. */
  when?: Test | { [name in "json" | "base64"]?: unknown };
  send: Messages;
};

/** The value of the request that may be a cheat code. */
export type Input = {
  /** A field of a JSON body; `a.b` is `b` in `a`. */
  json?: string;
  /** A field of a form. */
  form?: string;
  /** A query parameter. */
  query?: string;
  /** A header. */
  header?: string;
};

/** A time such as `250ms` or `2s`; a bare number is milliseconds. */
export type Duration = string | number;

/** Replaces each occurrence of `text`, or each match of `regex`. */
export type Replacement = {
  /** The text to find. */
  text?: string | number | boolean;
  /** The regular expression to find. */
  regex?: string | number | boolean;
  /** What takes its place. After `regex`, `$1` is a group; after `text`, it is all literal. */
  with: string | number | boolean;
};

/** HTML to add to a page. */
export type Inject = {
  /** HTML for the page's `<head>`. */
  head?: string | number | boolean;
  /** HTML for the page's `<body>`. */
  body?: string | number | boolean;
};

/** Bare text, or one of `text`, `json`, `base64` and `close`. */
export type Message = {
  /** A text message. */
  text?: string | number | boolean;
  /** A text message that contains this JSON. */
  json?: unknown;
  /** A binary message. */
  base64?: string | number | boolean;
  /** Closes the socket with this code. True is 1000. */
  close?: true | number;
  /** The reason for a `close`, of up to 123 bytes. */
  reason?: string | number | boolean;
  delay?: Delay;
} | string | number | boolean;
