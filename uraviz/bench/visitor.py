"""A visitor without a browser: it speaks Bokeh's protocol, at a small part of Chromium's cost."""

import asyncio
import json
import re
from collections.abc import Iterator
from itertools import count
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PATIENCE_SECONDS = 120
WAITS: dict[str, Any] = {"connect_timeout": PATIENCE_SECONDS, "request_timeout": PATIENCE_SECONDS}
LOADED = {"type": "event", "name": "document_ready", "values": {"type": "map"}}


class Visitor:
    def __init__(self, url: str, query: str = "") -> None:
        self._url, self._query, self._numbers = url, query, count()
        self._heard: asyncio.Queue[str] = asyncio.Queue()
        self._sliders: dict[str, str] = {}

    async def arrive(self, wait: bool = True) -> None:
        """Fetch the page and its document, and wait for a result."""
        page = await AsyncHTTPClient().fetch(self._url + self._query, user_agent="Mozilla/5.0", **WAITS)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        self._socket = await websocket_connect(
            HTTPRequest(f"ws{self._url.removeprefix('http')}/ws", **WAITS),
            subprotocols=["bokeh", token],
            on_message_callback=lambda message: self._heard.put_nowait(message) if isinstance(message, str) else None,
        )
        await self._until('"ACK"')
        self._send("PULL-DOC-REQ", {})
        document = await self._until('"roots"')
        self._sliders = dict(_sliders(json.loads(document)))
        self._send("PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": LOADED}]})
        if wait and "Recovered" not in document:
            await self._until("Recovered")

    async def move(self, setting: str, value: float, answer: str) -> None:
        """Release a slider, and wait until the page is sent this text."""
        while not self._heard.empty():
            self._heard.get_nowait()
        for name in ("value", "value_throttled"):
            change = {"kind": "ModelChanged", "model": {"id": self._sliders[setting]}, "attr": name, "new": value}
            self._send("PATCH-DOC", {"events": [change]})
        await self._until(answer)

    def leave(self) -> None:
        self._socket.close()

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(next(self._numbers)), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _until(self, text: str) -> str:
        async with asyncio.timeout(PATIENCE_SECONDS):
            while text not in (message := await self._heard.get()):
                pass
        return message


def _sliders(node: Any) -> Iterator[tuple[str, str]]:
    """Each setting's name, and the id of the model that holds its widget's value."""
    if isinstance(node, dict):
        attributes = node.get("attributes", {})
        for name in attributes.get("css_classes", ()):
            if name.startswith("uraviz-set-") and "data" in attributes:
                yield name.removeprefix("uraviz-set-"), attributes["data"]["id"]
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _sliders(child)
