"""`uraviz serve`."""

import os
import socket
import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from uraviz.errors import InputError

CONTEXT = {"allow_extra_args": True, "ignore_unknown_options": True}
# A page that is dropped before its browser connects must be built again, so a whole class gets time to arrive.
SESSION_OPTIONS = ["--check-unused-sessions", "5000", "--unused-session-lifetime", "45000"]


def command(
    context: typer.Context,
    address: Annotated[str, typer.Option(metavar="HOST", help="Where to listen; 0.0.0.0 for everyone.")] = "localhost",
    port: Annotated[int, typer.Option(metavar="N", min=1, max=65535, help="The port.")] = 5006,
    show: Annotated[bool, typer.Option("--show", help="Open the app in a browser.")] = False,
    lessons: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Add the lessons in this folder.")] = None,
    most_seconds: Annotated[
        float | None, typer.Option(metavar="S", min=0.01, help="Refuse frames that take longer (usually 30).")
    ] = None,
) -> None:
    """Serve the explorer. Other options go to `panel serve`, such as --allow-websocket-origin and --basic-auth."""
    from uraviz.ui.limits import SECONDS_VARIABLE, limit_server

    _require_free(address, port)
    if lessons is not None:
        _offer_lessons(lessons)
    if most_seconds is not None:
        os.environ[SECONDS_VARIABLE] = str(most_seconds)
    limit_server()
    print("Decoding a first frame. After installing, this compiles the kernels and takes a little while.", flush=True)
    from panel.command import main as panel_main

    script = str(files("uraviz") / "data" / "app" / "explorer.py")
    own_origins = [f"--allow-websocket-origin={host}:{port}" for host in ("localhost", "127.0.0.1")]
    options = ["--address", address, "--port", str(port), *own_origins, *SESSION_OPTIONS, *["--show"] * show]
    sys.argv = ["panel", "serve", script, "--warm", "--plugins", "uraviz.ui.routes", *options, *context.args]
    panel_main()


def _offer_lessons(folder: Path) -> None:
    from uraviz.lessons.library import FOLDER_VARIABLE, load_lessons

    if problems := load_lessons(folder)[1]:
        raise InputError(" ".join(problems))
    os.environ[FOLDER_VARIABLE] = str(folder.resolve())


def _require_free(address: str, port: int) -> None:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port), family=family).close()
    except OSError as error:
        reason = (error.strerror or "").split(" (")[0]
        raise InputError(f"Cannot listen on {address}:{port}: {reason}. Try another --port or --address.") from None
