stubs:
  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /notes } }
    respond: { text: "no: yes\r\n\ttwo lines \n" }

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /long } }
    respond:
      headers: { content-type: text/plain; charset=utf-8 }
      file: shop.test/long-1fa7d2a86372fdb50619.txt

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /logo.png } }
    respond: { headers: { content-type: image/png }, file: shop.test/logo-4916d6bdb7f78e680369.png }

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /job } }
    respond: [{ json: { state: running } }, { json: { state: done } }]

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /version } }
    respond: { text: version 1 }

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /moved } }
    respond: { status: 302, headers: { location: /notes } }

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /feed } }
    respond:
      sse:
        - { event: price, id: "1", data: { eur: 1.10 } }
        - data: |-
            two
            lines

  - when: { method: POST, scheme: http, host: shop.test, path: /login, json: { user: ada } }
    respond:
      headers: { set-cookie: sid=REDACTED; HttpOnly }
      json: { user: ada, access_token: REDACTED }

  - when:
      method: POST
      scheme: http
      host: shop.test
      target: { equals: /cart }
      json: { item: lamp }
    respond: { headers: { x-echo: none }, json: { item: lamp } }

  - when:
      method: POST
      scheme: http
      host: shop.test
      target: { equals: /cart }
      json: { item: mug }
    respond: { headers: { x-echo: none }, json: { item: mug } }

  - when:
      method: POST
      scheme: http
      host: shop.test
      target: { equals: /graphql }
      json: { query: "query Product { name }", variables: { id: 7 } }
    respond:
      headers: { x-echo: none }
      json: { query: "query Product { name }", variables: { id: 7 } }

  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /chat } }
    respond:
      websocket:
        send: welcome
        replies:
          - { when: { json: { op: join } }, send: { json: { heard: { op: join } } } }
          - { when: { base64: AP8= }, send: { base64: /wA= } }
          - { when: { equals: bye }, send: { close: 4001, reason: signed out } }
