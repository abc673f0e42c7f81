# Edit this file while the stack runs, and watch the applications' output change.

- when: { host: api.shop.example, path: "/orders/{id}" }
  respond: { json: { status: shipped } }

- when: { host: payments.example, path: /balance }
  respond: { json: { balance: 120 } }
