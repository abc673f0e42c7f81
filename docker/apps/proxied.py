"""Knows nothing of the mock: urllib reads https_proxy, http_proxy and SSL_CERT_FILE."""

import time
from urllib.request import urlopen

URLS: list[str] = ["https://payments.example/balance", "http://inventory:8000/stock.json"]

while True:
    for url in URLS:
        try:
            with urlopen(url, timeout=10) as response:
                print(url, response.read().decode().strip())
        except OSError as error:
            print(url, "failed:", error)
    time.sleep(2)
