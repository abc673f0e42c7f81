stubs:
  - when:
      method: POST
      scheme: http
      host: shop.test
      target: { equals: /cart }
      json: { item: plant }
    respond: { headers: { x-echo: none }, json: { item: plant } }
