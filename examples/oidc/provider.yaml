# An OpenID Connect provider at https://login.example, at which everyone is signed in as Ada.
#
# It keeps no state: the code carries the client's id and the nonce to the token endpoint. So it
# checks no client secret and no PKCE verifier.

x-provider: &provider { host: login.example }

stubs:
  - name: discovery
    when: { <<: *provider, path: /.well-known/openid-configuration }
    respond:
      json:
        issuer: https://login.example
        authorization_endpoint: https://login.example/authorize
        token_endpoint: https://login.example/token
        userinfo_endpoint: https://login.example/userinfo
        jwks_uri: https://login.example/jwks
        response_types_supported: [code]
        subject_types_supported: [public]
        id_token_signing_alg_values_supported: [RS256]
        code_challenge_methods_supported: [S256]

  - name: keys
    when: { <<: *provider, path: /jwks }
    respond: { template: true, json: "{{ jwks() }}" }

  - name: sign in
    when: { <<: *provider, path: /authorize, query: { response_type: code, redirect_uri: { absent: false } } }
    respond:
      status: 302
      template: true
      headers:
        location: >-
          {% set query = request.query -%}
          {% set code = (query.client_id | b64encode) ~ '.' ~ (query.nonce | b64encode) -%}
          {{ query.redirect_uri }}{{ '&' if '?' in query.redirect_uri else '?' -}}
          {{ {'code': code, 'state': query.state} | urlencode }}

  - name: tokens
    when: { <<: *provider, method: POST, path: /token, form: { grant_type: authorization_code } }
    respond:
      template: true
      json:
        token_type: Bearer
        expires_in: 3600
        access_token: "{{ jwt({'iss': 'https://login.example', 'sub': 'ada', 'exp': timestamp('1h')}) }}"
        id_token: >-
          {% set client, nonce = request.form.code | split('.') | map('b64decode') -%}
          {{ jwt({
            'iss': 'https://login.example',
            'sub': 'ada',
            'aud': client,
            'nonce': nonce if nonce,
            'iat': timestamp(),
            'exp': timestamp('1h')
          }) }}

  - name: user
    when: { <<: *provider, path: /userinfo, headers: { authorization: { prefix: "Bearer " } } }
    respond: { json: { sub: ada, name: Ada, email: ada@shop.example } }
