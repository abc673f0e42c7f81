# A shop with no server behind it. When two stubs match, the later one answers.
stubs:
  - name: site
    when: { host: shop.example }
    respond: { static: { dir: site } }

  - name: unknown API route
    when: { host: api.shop.example }
    respond: { status: 404, json: { error: No such route. } }

  - name: products
    when: { method: GET, host: api.shop.example, path: /products }
    respond: { file: data/products.json }

  - name: order status
    when: { method: GET, host: api.shop.example, path: "/orders/{id}" }
    respond: { json: { status: shipped, total: 24.50 } }

  # The page posts from another origin, with cookies. The proxy answers the preflight.
  - name: order
    when: &order { method: POST, host: api.shop.example, path: /orders }
    respond:
      status: 201
      headers: { location: /orders/1042 }
      json: { id: 1042 }

  - name: declined card
    when: { <<: *order, json: { card: "0002" } }
    respond: { status: 402, json: { error: The card was declined. } }
