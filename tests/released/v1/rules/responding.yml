- when: { path: /html }
  respond:
    status: 201
    html: <p>café</p>
    headers: { set-cookie: [a=1, b=2], x-count: 3, cache-control: null }
- when: { path: /numbers }
  respond: { json: { z: 1.10, a: 12345678901234567890123, hex: 0x1F, word: no } }
- when: { path: /base64 }
  respond: { base64: AP8Q }
- when: { path: /file }
  respond: { file: files/terms.txt }
- when: { path: { prefix: /assets/ } }
  respond: { static: { strip: /assets, dir: files/site } }
- when: { path: /sequence }
  respond: [{ text: first }, { text: last }]
- when: { path: "/template/{id}" }
  respond:
    template: true
    headers: { x-method: "{{ request.method }}" }
    json: { id: "{{ request.params.id | int }}", greeting: "Hello, {{ request.json.name | upper }}" }
- when: { path: /cors }
  respond: { text: open }
- when: { path: /no-cors }
  respond: { text: closed, cors: false }
- when: { path: /slow }
  respond: { text: slow, delay: { min: 1, max: 2ms }, throttle: 64KB, concurrency: 2 }

- when: { path: /forward }
  respond:
    forward: { to: "http://real.test", headers: { x-echo: added }, timeout: 2m, retries: 1 }
- when: { path: /transform/merge }
  respond:
    transform:
      request: { merge: { a: null, added: 1.10 } }
      response: { jq: ".list |= map(. * 2)" }
- when: { path: /transform/patch }
  respond:
    transform:
      response:
        patch:
          - { op: test, path: /a, value: 1 }
          - { op: add, path: /b, value: 2 }
          - { op: copy, from: /b, path: /c }
          - { op: move, from: /a, path: /d }
          - { op: replace, path: /b, value: 3 }
          - { op: remove, path: /list/0 }

- when: { path: /backdoor/json }
  respond:
    backdoor:
      input: { json: user.name }
      resolved: { text: resolved }
      rejected: { text: rejected }
      fast: 1ms
      slow: 2ms
      separator: _
- when: { path: /backdoor/form }
  respond: { backdoor: { input: { form: code }, fast: 1 } }
- when: { path: /backdoor/query }
  respond: { backdoor: { input: { query: code }, fast: 1 } }
- when: { path: /backdoor/header }
  respond: { backdoor: { input: { header: x-code }, fast: 1 } }

- when: { path: /fault/reset }
  respond: { fault: reset }
- when: { path: /fault/close }
  respond: { fault: close }
- when: { path: /fault/truncate }
  respond: { fault: truncate, text: cut in half }

# These wait for something outside the file, so they are only loaded.
- when: { path: /fault/hang }
  respond: { fault: hang }
- when: { path: /hold }
  respond: { hold: true }
- when: { path: /callback }
  respond: { callback: responder }
- when: { path: /transform/callback }
  respond: { transform: { response: { callback: editor } } }
