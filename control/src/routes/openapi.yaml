# Describe each route once. openapi.rs adds its copy under /scopes/{scope}, its error response,
# whether it needs the token, and the rule schema as `rules` and `rules.NAME`.
openapi: "3.1.0"
info:
  title: mock-asap control API
  description: Sets up stubs and checks what was sent. A request's body may be JSON or YAML.
  license: { name: MIT, identifier: MIT }
servers: [{ url: /__mock }]
security: [{}, { token: [] }]

paths:
  /:
    get:
      operationId: getInspector
      summary: Returns the inspector, a page for a browser
      responses:
        "200":
          description: The page.
          content: { text/html: { schema: { type: string } } }
  /inspector/{id}:
    parameters: [{ $ref: "#/components/parameters/id" }]
    get:
      operationId: getInspectorFile
      summary: Returns one of the files that the inspector loads, whose names may change
      responses:
        "200":
          description: A script, a style sheet or an image.
          content: { "*/*": { schema: { type: string } } }
  /health:
    get:
      operationId: getHealth
      summary: Shows that the proxy is up
      responses:
        "200":
          description: The proxy is up.
          content:
            application/json:
              schema:
                type: object
                required: [status, version]
                properties: { status: { enum: [ok] }, version: { type: string } }
  /ca.pem:
    get:
      operationId: getCa
      summary: Returns the CA's certificate
      responses:
        "200":
          description: The certificate.
          content: { application/x-pem-file: { schema: { type: string } } }
  /ca.crt:
    get:
      operationId: getCaForPhones
      summary: Returns the CA's certificate in the form that a phone installs
      responses:
        "200":
          description: The certificate, as DER.
          content: { application/x-x509-ca-cert: {} }
  /openapi.json:
    get:
      operationId: getOpenApi
      summary: Returns this description
      responses:
        "200":
          description: An OpenAPI document.
          content: { application/json: { schema: { type: object } } }

  /stubs:
    get:
      operationId: listStubs
      summary: Lists the stubs, oldest first
      responses:
        "200":
          description: The stubs. A scope lists only its own.
          content:
            application/json:
              schema:
                type: object
                required: [stubs]
                properties:
                  stubs: { type: array, items: { $ref: "#/components/schemas/ListedStub" } }
    post:
      operationId: addStubs
      summary: Adds the stubs of a rule document, all or none
      requestBody: { $ref: "#/components/requestBodies/Rules" }
      responses:
        "201": { $ref: "#/components/responses/Ids" }
    put:
      operationId: replaceStubs
      summary: Replaces all stubs
      requestBody: { $ref: "#/components/requestBodies/Rules" }
      responses:
        "200": { $ref: "#/components/responses/Ids" }
  /stubs/{id}:
    parameters: [{ $ref: "#/components/parameters/id" }]
    delete:
      operationId: removeStub
      summary: Removes one stub
      responses:
        "204": { description: The stub was removed. }
  /stubs/{id}/release:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: release
      summary: Releases the stub's held responses, by default all of them
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                count: { type: integer, minimum: 1, description: Releases this many of the oldest. }
                request: { type: integer, description: Releases the request with this id. }
                within:
                  $ref: "#/components/schemas/rules.duration"
                  description: How long to wait for them to be held.
      responses:
        "200":
          description: How many were released.
          content:
            application/json:
              schema:
                { type: object, required: [released], properties: { released: { type: integer } } }
  /stubs/{id}/push:
    parameters: [{ $ref: "#/components/parameters/id" }]
    post:
      operationId: push
      summary: Sends to the stub's open event streams or sockets
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Push" } } }
      responses:
        "200":
          description: How many streams it was sent to.
          content:
            application/json:
              schema: { type: object, required: [sent], properties: { sent: { type: integer } } }
  /state:
    get:
      operationId: getState
      summary: Returns the state that stubs test and set
      responses:
        "200": { $ref: "#/components/responses/State" }
    put:
      operationId: replaceState
      summary: Replaces the state
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/State" } } }
      responses:
        "200": { $ref: "#/components/responses/State" }
  /reset:
    post:
      operationId: reset
      summary: Removes the stubs, and clears their counters, the state and the journal
      parameters:
        - name: keep
          in: query
          description: Restores the stubs of the rule files.
          schema: { enum: [files] }
      responses:
        "204": { description: The reset is done. }

  /requests:
    get:
      operationId: listRequests
      summary: Lists the journal, oldest first
      parameters:
        - name: stub
          in: query
          description: Lists only the requests that the stub with this id matched.
          schema: { type: string }
        - $ref: "#/components/parameters/brief"
      responses:
        "200":
          description: The journal.
          content:
            application/json:
              schema:
                type: object
                required: [requests, dropped]
                properties:
                  requests: { type: array, items: { $ref: "#/components/schemas/Entry" } }
                  dropped: { $ref: "#/components/schemas/Dropped" }
  /requests/{id}:
    parameters: [{ $ref: "#/components/parameters/id" }]
    get:
      operationId: getRequest
      summary: Returns one request of the journal
      responses:
        "200":
          description: The request.
          content: { application/json: { schema: { $ref: "#/components/schemas/Entry" } } }
  /events:
    get:
      operationId: watchRequests
      summary: Streams new journal entries as server-sent events
      parameters:
        - name: updates
          in: query
          description: Also sends an `update` event on each arrival, end of a body and socket message.
          schema: { type: boolean, default: false }
        - $ref: "#/components/parameters/brief"
      responses:
        "200":
          description: >-
            Server-sent events. An unnamed one has an `Entry` that has just been answered. `reset`
            says that the journal was emptied, and `lagged` that events were missed.
          content: { text/event-stream: { schema: { type: string } } }
  /har:
    get:
      operationId: exportHar
      summary: Returns the journal as a HAR file, credentials included
      responses:
        "200":
          description: The journal, in the format of HAR 1.2.
          content:
            application/json:
              schema:
                type: object
                required: [log]
                properties:
                  log: { type: object, additionalProperties: true }
  /verify:
    post:
      operationId: verify
      summary: Checks how many requests of a kind were sent
      requestBody:
        content: { application/json: { schema: { $ref: "#/components/schemas/Verification" } } }
      responses:
        "200":
          description: The expectation is met.
          content:
            application/json:
              schema:
                type: object
                required: [count, requests, dropped]
                properties:
                  count: { type: integer }
                  requests: { type: array, items: { $ref: "#/components/schemas/Entry" } }
                  dropped: { $ref: "#/components/schemas/Dropped" }
                  warnings: { type: array, items: { type: string }, description: What is doubtful in `when`. }
        "409":
          description: The expectation is not met, the journal has too little to check it, or a callback has failed.
          content:
            application/problem+json: { schema: { $ref: "#/components/schemas/FailedVerification" } }
  /explain:
    post:
      operationId: explain
      summary: Explains which stub a request would match, and why not the others
      requestBody:
        required: true
        content: { application/json: { schema: { $ref: "#/components/schemas/Subject" } } }
      responses:
        "200":
          description: The explanation.
          content: { application/json: { schema: { $ref: "#/components/schemas/Explanation" } } }
  /callbacks:
    get:
      operationId: serveCallbacks
      summary: Opens a WebSocket on which test code serves `callback` stubs
      responses:
        "101": { description: The WebSocket is open. `docs/reference/callbacks.md` has its messages. }

  /scopes:
    get:
      operationId: listScopes
      summary: Lists the scopes
      responses:
        "200":
          description: All scopes of the proxy.
          content:
            application/json:
              schema:
                type: object
                required: [scopes, tunnel]
                properties:
                  scopes: { type: array, items: { $ref: "#/components/schemas/Scope" } }
                  tunnel:
                    type: array
                    items: { type: string }
                    description: >-
                      The `--tunnel` rules, as they were written. The proxy cannot remove
                      `baggage: mock-asap=ID` from what goes to these hosts.
    post:
      operationId: createScope
      summary: Creates a scope, with its own stubs, counters and journal
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                timeout:
                  $ref: "#/components/schemas/rules.duration"
                  description: How long it may be unused before it ends.
                propagate:
                  type: array
                  maxItems: 100
                  items: { type: string, maxLength: 300 }
                  description: >-
                    The hosts of the application under test, written as for `--tunnel`. What the scope passes
                    to them gets `baggage: mock-asap=ID`, is never blocked, and is not recorded.
      responses:
        "201":
          description: The new scope.
          content: { application/json: { schema: { $ref: "#/components/schemas/Scope" } } }
  /scopes/{id}:
    parameters: [{ $ref: "#/components/parameters/id" }]
    delete:
      operationId: deleteScope
      summary: Ends a scope
      responses:
        "204": { description: "It has ended, and its port is closed." }

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed if the proxy was given `--token`, or listens beyond loopback.

  parameters:
    id: { name: id, in: path, required: true, schema: { type: string } }
    scope:
      { name: scope, in: path, required: true, description: A scope's id., schema: { type: string } }
    brief:
      name: brief
      in: query
      description: Leaves out headers and bodies.
      schema: { type: boolean, default: false }

  requestBodies:
    Rules:
      required: true
      content:
        application/json: { schema: { $ref: "#/components/schemas/rules" } }
        application/yaml: { schema: { $ref: "#/components/schemas/rules" } }

  responses:
    Ids:
      description: The new stubs' ids, in the document's order.
      content:
        application/json:
          schema:
            type: object
            required: [ids]
            properties:
              ids: { type: array, items: { type: string } }
              warnings:
                description: What the stubs can hardly mean as they are written. Left out if there is nothing.
                type: array
                items: { type: string }
    State:
      description: The state.
      content: { application/json: { schema: { $ref: "#/components/schemas/State" } } }
    Problem:
      description: An error.
      content: { application/problem+json: { schema: { $ref: "#/components/schemas/Problem" } } }

  schemas:
    Problem:
      type: object
      required: [type, title, status, detail]
      properties:
        type: { type: string }
        title: { type: string }
        status: { type: integer }
        detail: { type: string, description: "The cause, for people to read." }
        line: { type: integer, description: Where the request's document is wrong. }
        column: { type: integer }
        hint: { type: string }
        routes: { type: array, items: { type: string }, description: The routes that do exist. }
    Dropped:
      type: integer
      description: How many of its oldest requests the journal has dropped to stay within its limits.
    Headers:
      type: object
      description: Keyed by lower-case name. A repeated header is a list.
      additionalProperties: { type: [string, array], items: { type: string } }
    Scope:
      type: object
      required: [id, proxy_url, propagate]
      properties:
        id: { type: string, description: "Also selects the scope, as the proxy user name or in `baggage: mock-asap=ID`." }
        proxy_url: { type: string, description: The scope's own port. }
        propagate: { type: array, items: { type: string }, description: The hosts to which it passes its id. }
    State: { type: object, additionalProperties: true, description: Values by name. }
    Push:
      anyOf:
        - $ref: "#/components/schemas/rules.event"
        - { type: array, items: { $ref: "#/components/schemas/rules.event" } }
        - $ref: "#/components/schemas/rules.messages"
        - { type: object, required: [send], properties: { send: { description: One of the above. } } }
        - type: object
          description: The fields of one event or message, or `send`, and a wait for the first stream.
          required: [within]
          properties: { within: { $ref: "#/components/schemas/rules.duration" } }
    ListedStub:
      type: object
      description: The fields of the stub as it was written, and these.
      required: [id, hits]
      additionalProperties: true
      properties:
        id: { type: string }
        hits: { type: integer }
        source: { type: string, description: Its file and line. }
        held: { type: array, items: { type: integer }, description: The requests that it holds. }

    Message:
      type: object
      description: With `brief`, it has only `body_size`.
      required: [body_size]
      properties:
        headers: { $ref: "#/components/schemas/Headers" }
        body: { type: [string, "null"], description: With any `Content-Encoding` decoded. Null unless it is text in UTF-8 or in its declared charset. }
        body_base64: { type: string, contentEncoding: base64, description: The body's bytes unless they are `body` in UTF-8. }
        body_truncated: { type: boolean, description: "The body is truncated, unfinished or aborted." }
        body_size: { type: integer, description: "The bytes as sent, so far." }
    Entry:
      allOf: [{ $ref: "#/components/schemas/Message" }]
      required: [id, time, method, url, version, stub, stub_name, outcome, error, response]
      properties:
        id: { type: integer }
        time: { type: string, format: date-time }
        method: { type: string }
        url: { type: string }
        version: { type: string }
        stub: { type: [string, "null"], description: The id of the stub that matched it. }
        stub_name: { type: [string, "null"] }
        outcome: { enum: [stubbed, preflight, passed, tunnelled, blocked, failed, abandoned, pending] }
        error: { type: [string, "null"], description: "The proxy's own error, if it answered with one." }
        response: { anyOf: [{ $ref: "#/components/schemas/Response" }, { type: "null" }] }
        messages: { type: array, items: { $ref: "#/components/schemas/SocketMessage" } }
        messages_dropped: { type: integer, description: "As `messages`, for a mocked socket only." }
    SocketMessage:
      type: object
      required: [direction, time]
      properties:
        direction: { enum: [from_client, to_client] }
        time: { type: string, format: date-time }
        text: { type: string }
        base64: { type: string, contentEncoding: base64 }
        close: { type: integer }
        reason: { type: string }
        truncated: { type: boolean }
    Response:
      allOf: [{ $ref: "#/components/schemas/Message" }]
      required: [status, wait_ms, total_ms]
      properties:
        status: { type: integer }
        wait_ms: { type: number, description: From the request's head to the response's. }
        total_ms: { type: [number, "null"], description: "To the response's end, once it has ended." }

    Verification:
      type: object
      additionalProperties: false
      properties:
        when: { $ref: "#/components/schemas/rules.when" }
        stub: { type: [string, integer], description: Counts only the requests that the stub with this id matched. }
        message: { $ref: "#/components/schemas/rules.reply/properties/when" }
        count:
          description: An exact number or a range. By default, at least one.
          anyOf:
            - { type: integer, minimum: 0 }
            - type: object
              additionalProperties: false
              minProperties: 1
              properties: { min: { type: integer, minimum: 0 }, max: { type: integer, minimum: 0 } }
        within: { $ref: "#/components/schemas/rules.duration", description: How long to wait. }
    FailedVerification:
      allOf: [{ $ref: "#/components/schemas/Problem" }]
      required: [count, dropped, near_misses, callback_failures]
      properties:
        count: { type: integer }
        dropped: { $ref: "#/components/schemas/Dropped" }
        callback_failures: { type: array, items: { type: string } }
        near_misses:
          type: array
          items:
            type: object
            required: [request, checks]
            properties:
              request: { $ref: "#/components/schemas/Entry" }
              checks: { type: array, items: { $ref: "#/components/schemas/Check" } }
    Check:
      type: object
      description: One field of a `when`, compared with the request. The texts are for people to read.
      required: [field, expected, actual, matches, hint]
      properties:
        field: { type: string }
        expected: { type: string }
        actual: { type: string }
        matches: { type: [boolean, "null"], description: Null if the journal has too little of the body to tell. }
        hint: { type: [string, "null"] }

    Subject:
      anyOf:
        - type: object
          additionalProperties: false
          required: [url]
          properties:
            method: { type: string, default: GET }
            url: { type: string }
            headers: { $ref: "#/components/schemas/rules.headers" }
            body: { type: string }
            json: { description: The body as a JSON value. }
        - type: object
          additionalProperties: false
          required: [request]
          properties:
            request: { type: [integer, string], description: The id of a request in the journal. }
    Explanation:
      type: object
      required: [stub, outcome, candidates, message]
      properties:
        stub: { type: [string, "null"] }
        outcome: { enum: [stubbed, passed, blocked] }
        message: { type: string }
        candidates:
          type: array
          items:
            type: object
            required: [id, name, source, result, checks]
            properties:
              id: { type: string }
              name: { type: [string, "null"] }
              source: { type: [string, "null"] }
              result: { enum: [wins, outranked, differs] }
              checks: { type: array, items: { $ref: "#/components/schemas/Check" } }
