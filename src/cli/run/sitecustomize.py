"""Python imports this at start, because `mock-asap run` puts its folder on PYTHONPATH.

It adjusts the packages that ignore the proxy and CA variables, if and when the program imports
them. Every Python process pays for this file, so it imports only what is already loaded.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from types import ModuleType
    from typing import Any

FOLDER = os.path.dirname(os.path.abspath(__file__))
CA_BUNDLE = os.path.join(os.path.dirname(FOLDER), "ca-bundle.pem")
# Under --isolate there is no proxy to point a client at.
HAS_PROXY = "HTTPS_PROXY" in os.environ


def patch_certifi(certifi: "Any") -> None:
    """Clients that ignore the CA variables usually get their roots from certifi."""
    where = certifi.where
    # The bundle is gone if this process outlives the run.
    certifi.where = lambda: CA_BUNDLE if os.path.exists(CA_BUNDLE) else where()


def patch_aiohttp_client(client: "Any") -> None:
    """aiohttp reads the proxy variables only with `trust_env`."""
    defaults = client.ClientSession.__init__.__kwdefaults__ or {}
    if "trust_env" in defaults:
        defaults["trust_env"] = True
    else:
        sys.stderr.write("warning: this aiohttp bypasses mock-asap; use --isolate\n")


def patch_aiohttp_helpers(helpers: "Any") -> None:
    """aiohttp looks for a WebSocket's proxy only in `ws_proxy` and `wss_proxy`.

    Setting those would override a test that points `https_proxy` at its scope.
    """

    def getproxies() -> "dict[str, str]":
        from urllib.request import getproxies

        proxies = getproxies()
        for websocket, http in (("ws", "http"), ("wss", "https")):
            if http in proxies:
                proxies.setdefault(websocket, proxies[http])
        return proxies

    helpers.getproxies = getproxies


PATCHES: "dict[str, Callable[[Any], None]]" = {"certifi": patch_certifi}
if HAS_PROXY:
    PATCHES["aiohttp.client"] = patch_aiohttp_client
    PATCHES["aiohttp.helpers"] = patch_aiohttp_helpers


class PatchingFinder:
    """Lets the other finders locate a module, and has it patched once it is loaded."""

    def __init__(self) -> None:
        self.searching: set[str] = set()

    def find_spec(
        self, name: str, path: "Sequence[str] | None", target: "ModuleType | None" = None
    ) -> "ModuleSpec | None":
        # Another import hook may delegate to this one in turn.
        if name not in PATCHES or name in self.searching:
            return None
        self.searching.add(name)
        try:
            for finder in sys.meta_path:
                spec = (
                    finder.find_spec(name, path, target) if hasattr(finder, "find_spec") else None
                )
                if spec is not None:
                    if hasattr(spec.loader, "exec_module") and spec.origin is not None:
                        loader: Any = PatchingLoader(spec)
                        spec.loader = loader
                    return spec
            return None
        finally:
            self.searching.discard(name)


class PatchingLoader:
    """Stands in for a module's loader until the module runs."""

    def __init__(self, spec: "ModuleSpec") -> None:
        self.spec = spec
        self.loader: Any = spec.loader

    def __getattr__(self, name: str) -> "Any":
        return getattr(self.loader, name)

    def exec_module(self, module: "ModuleType") -> None:
        module.__loader__ = self.spec.loader = self.loader
        self.loader.exec_module(module)
        PATCHES[self.spec.name](module)


def install() -> None:
    sys.meta_path.insert(0, PatchingFinder())
    # A `.pth` file runs earlier, and may have imported some.
    for name, patch in PATCHES.items():
        if name in sys.modules:
            patch(sys.modules[name])


def import_next_sitecustomize() -> None:
    """Runs the `sitecustomize` that this one hides. Python ignores the error if there is none."""
    sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != FOLDER]
    del sys.modules[__name__]
    __import__(__name__)


install()
import_next_sitecustomize()
