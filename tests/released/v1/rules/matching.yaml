$schema: https://example.com/rules.schema.json
x-api: &api { scheme: https, host: "*.shop.test", port: 443 }

stubs:
  - name: fallback
    priority: -1
    respond: { status: 404, text: no stub matched }
  - when: { <<: *api, method: GET, path: "/users/{id}" }
    respond: { text: address }
  - when: { url: "http://shop.test/url?a=1" }
    respond: { text: url }
  - when: { target: { equals: "/target?b=2" } }
    respond: { text: target }
  - when:
      path: { prefix: /named }
      query: { page: 2, debug: { absent: true } }
      headers: { x-client: { contains: FIRE, ignore_case: true } }
      cookies: { role: { suffix: min } }
    respond: { text: named }
  - when: { path: { glob: "/glob/**/*.{png,jpg}" } }
    respond: { text: glob }
  - when: { path: { regex: "^/regex/\\d+$" } }
    respond: { text: regex }
  - when: { path: /form, form: { user: ada } }
    respond: { text: form }
  - when: { path: /body, body: needle }
    respond: { text: body }
  - when: { path: /json, json: { card: { country: NO }, total: 1.0 } }
    respond: { text: json }
  - when: { graphql: { operation: Product, variables: { id: 7 } } }
    respond: { text: graphql }
  - when:
      all: [{ path: /logic }]
      any: [{ method: PUT }, { method: PATCH }]
      not: { query: { skip: true } }
    respond: { text: logic }
---
- when: { path: /stock }
  respond: { text: in stock }
- when: { path: /stock }
  times: 1
  respond: { status: 503 }
- when: { path: /login }
  set_state: { user: ada, guest: null }
- when: { path: /me, state: { user: ada, guest: null } }
  respond: { text: signed in }
