stubs:
  - when:
      method: GET
      scheme: https
      host: api.shop.test
      path: /products
      query: { lang: en, page: "1" }
      not: { target: { regex: '\?&*([^&]+&+){2}[^&]' } }
    respond: { json: { z: 1.10, id: 12345678901234567890123, name: café } }
