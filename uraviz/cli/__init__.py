"""The `uraviz` command. Bad input ends with one line on standard error and status 2."""

import atexit
import gc
import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from uraviz.cli import commands
from uraviz.cli.plugins import with_plugins
from uraviz.errors import InputError
from uraviz.version import __version__

BAD_INPUT = 2


def build(wanted: str = "") -> typer.Typer:
    """With every subcommand, or only the wanted one if there is such a one, which is quicker."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback(invoke_without_command=True)
    def root(
        context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False
    ) -> None:
        """Explore unsourced random access with massive MIMO."""
        if context.invoked_subcommand is None:
            print(f"uraviz {__version__}" if version else context.get_help())

    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [wanted] if wanted in names else names:
        found = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(name, context_settings=getattr(found, "CONTEXT", None))(with_plugins(found.command))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    if arguments is None:
        atexit.register(gc.freeze)  # the process is ours, and its end need not search the libraries for garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a pipe in a legacy code page has no Greek letters
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *place, **stream: _say(f"warning: {message}")
            wanted = next(iter(sys.argv[1:] if arguments is None else arguments), "")
            return build(wanted)(args=arguments, prog_name="uraviz", standalone_mode=False) or 0
    except InputError as error:
        message = str(error)
    except typer.TyperException as error:
        message = error.format_message()
    _say(message)
    return BAD_INPUT


def _say(message: str) -> None:
    print(f"uraviz: {' '.join(message.split())}", file=sys.stderr)
