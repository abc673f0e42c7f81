stubs:
  - when: { method: GET, scheme: http, host: shop.test, target: { equals: /version } }
    respond: { text: version 2 }
