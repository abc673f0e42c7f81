"""get.py PROXY CA URL... prints each body."""

import ssl
import sys
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

proxy, ca, *urls = sys.argv[1:]
context = ssl.create_default_context(cafile=ca)
context.verify_flags |= ssl.VERIFY_X509_STRICT
opener = build_opener(ProxyHandler({"https": proxy}), HTTPSHandler(context=context))
for url in urls:
    with opener.open(url) as response:
        sys.stdout.buffer.write(response.read())
