import pytest
import requests
from conftest import Scope

PAY = {"method": "POST", "host": "pay.example", "path": "/charges"}


def charge(cents: int) -> bool:
    """The code under test, which knows nothing of the proxy."""
    return requests.post("https://pay.example/charges", json={"cents": cents}).ok


def test_a_charge_is_sent_once(mock: Scope) -> None:
    mock.stub(when=PAY, respond={"status": 201})
    assert charge(1250)
    mock.verify(when={**PAY, "json": {"cents": 1250}}, count=1)


def test_a_declined_charge_is_not_retried(mock: Scope) -> None:
    mock.stub(when=PAY, respond={"status": 402, "json": {"error": "declined"}})
    assert not charge(1250)
    mock.verify(when=PAY, count=1)


def test_a_failed_verification_shows_what_was_sent(mock: Scope) -> None:
    mock.stub(when=PAY, respond={"status": 201})
    charge(1520)
    with pytest.raises(AssertionError, match=r"differs .*1250 .*1520"):
        mock.verify(when={**PAY, "json": {"cents": 1250}})
