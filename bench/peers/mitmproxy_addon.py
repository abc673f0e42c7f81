"""mitmproxy with the rules of one work."""

import json
import os
from pathlib import Path

from mitmproxy import http

SETUP = json.loads(Path(os.environ["BENCH_SETUP"]).read_text())
STUBS: list[tuple[str, bytes]] = [(path, body.encode()) for path, body in SETUP["stubs"]]


def request(flow: http.HTTPFlow) -> None:
    target = flow.request.path
    for path, body in STUBS:
        if path in target:
            flow.response = http.Response.make(200, body, {"content-type": "application/json"})
            return


def response(flow: http.HTTPFlow) -> None:
    if SETUP["merges"] and flow.response:
        flow.response.text = json.dumps(flow.response.json() | {"plan": "pro"})
