"""Gives each test a mock-asap scope. Run the suite with `mock-asap run -- pytest`."""

import os
from collections.abc import Iterator
from typing import Any

import pytest
import requests


def control(method: str, path: str, document: dict[str, Any] | None = None) -> Any:
    """Calls the control API, and raises with its explanation of a failure."""
    __tracebackhide__ = True
    token = os.environ.get("MOCK_ASAP_TOKEN")
    with requests.Session() as session:
        session.trust_env = False  # Straight to the API, not through the test's scope.
        response = session.request(
            method,
            os.environ["MOCK_ASAP_CONTROL_URL"] + path,
            json=document,
            headers={"Authorization": f"Bearer {token}"} if token else {},
        )
    if not response.ok:
        raise AssertionError(response.json()["detail"])
    return response.json() if response.content else None


class Scope:
    """One test's stubs and requests."""

    def __init__(self, path: str) -> None:
        self.path = path

    def stub(self, **stub: Any) -> None:
        """Adds a stub, with the fields that it would have in a rule file."""
        __tracebackhide__ = True
        control("POST", f"{self.path}/stubs", stub)

    def verify(self, **expected: Any) -> None:
        """Takes `when`, `count` and `within`. Raises with the near misses."""
        __tracebackhide__ = True
        control("POST", f"{self.path}/verify", expected)


@pytest.fixture(autouse=True)
def mock(monkeypatch: pytest.MonkeyPatch) -> Iterator[Scope]:
    """Sends the test's requests into a new scope, and ends it afterwards."""
    if "MOCK_ASAP_CONTROL_URL" not in os.environ:
        pytest.exit("run this suite with: mock-asap run -- pytest")
    created = control("POST", "/scopes")
    for name in ("http_proxy", "https_proxy", "all_proxy"):
        monkeypatch.setenv(name, created["proxy_url"])
        monkeypatch.setenv(name.upper(), created["proxy_url"])
    scope = Scope(f"/scopes/{created['id']}")
    yield scope
    control("DELETE", scope.path)
