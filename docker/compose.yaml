# From the repository's root: docker compose -f docker/compose.yaml up --build
name: mock-asap-example

services:
  mock:
    image: ${MOCK_IMAGE:-mock-asap}
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      MOCK_ASAP_PORT: "8889,80,443"
      MOCK_ASAP_TOKEN: ${MOCK_ASAP_TOKEN:-} # if empty, one is made and logged
    volumes:
      - ./rules:/rules:ro
      - ca:/ca # the certificate and its key
      - trust:/trust # the certificate alone
    networks:
      default:
        aliases: [api.shop.example]
      outside: {}
    sysctls:
      net.ipv4.ip_unprivileged_port_start: "0" # ports 80 and 443 without root
    read_only: true
    cap_drop: [ALL]
    # The image's own check, which Podman leaves out of the images that it builds by default.
    healthcheck:
      test: [CMD, mock-asap, health]
      interval: 2s

  # An application that honours proxy variables. Any host can be mocked for it.
  proxied:
    image: ${PYTHON_IMAGE:-python:3-slim}
    command: [python3, -u, /apps/proxied.py]
    init: true
    environment: &through-mock
      # Both spellings: curl ignores HTTP_PROXY, and some clients read nothing else.
      http_proxy: http://mock:8889
      https_proxy: http://mock:8889
      HTTP_PROXY: http://mock:8889
      HTTPS_PROXY: http://mock:8889
      # The image or the engine may have set these.
      no_proxy: ""
      NO_PROXY: ""
      SSL_CERT_FILE: /trust/ca.pem
      CURL_CA_BUNDLE: /trust/ca.pem
    volumes:
      - ./apps:/apps:ro
      - trust:/trust:ro
    depends_on:
      mock: { condition: service_healthy }

  # curl, with the same variables.
  curl:
    image: ${CURL_IMAGE:-buildpack-deps:curl}
    command: [sh, /apps/proxied.sh]
    init: true
    environment: *through-mock
    volumes:
      - ./apps:/apps:ro
      - trust:/trust:ro
    depends_on:
      mock: { condition: service_healthy }

  # An application that ignores them. It reaches the mock through the alias above.
  aliased:
    image: ${NODE_IMAGE:-node:22-slim}
    command: [node, /apps/aliased.mjs]
    init: true
    environment:
      NODE_EXTRA_CA_CERTS: /trust/ca.pem
    volumes:
      - ./apps:/apps:ro
      - trust:/trust:ro
    depends_on:
      mock: { condition: service_healthy }

  # A real service, which only the mock can reach. No stub matches it, so its requests are passed through.
  inventory:
    image: ${PYTHON_IMAGE:-python:3-slim}
    command: [python3, -m, http.server, --directory, /apps/inventory, "8000"]
    init: true
    volumes:
      - ./apps:/apps:ro
    networks: [outside]

networks:
  default:
    internal: true # the applications' network: the only way out is through the mock
  outside: {} # the real services and the internet

volumes:
  ca:
  trust:
