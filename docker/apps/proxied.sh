# Knows nothing of the mock: curl reads https_proxy, http_proxy and CURL_CA_BUNDLE.

while true; do
  for url in https://payments.example/balance http://payments.example/balance; do
    echo "$url $(curl --silent --show-error --max-time 10 "$url" 2>&1)"
  done
  sleep 2
done
