# Load this after the shop to send orders to a real api.shop.example, unless the name is a cheat code.
- name: backdoor
  when: { method: POST, host: api.shop.example, path: /orders }
  respond:
    backdoor:
      input: { json: name }
      resolved: { status: 201, json: { id: 1042 } }
      rejected: { json: { error: The order could not be placed. } }
