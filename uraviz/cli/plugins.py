"""The `--plugin` option, which every subcommand has."""

import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

PluginOption = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own parts from this file. May be repeated."),
]


def with_plugins(command: Callable[..., Any]) -> Callable[..., Any]:
    """The command with one more option. Its files are loaded before the command starts."""

    @wraps(command)
    def loading(*arguments: Any, plugin_files: list[Path] | None = None, **options: Any) -> Any:
        for path in plugin_files or ():
            _load(path)
        return command(*arguments, **options)

    signature = inspect.signature(command)
    option = inspect.Parameter("plugin_files", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=PluginOption)
    loading.__signature__ = signature.replace(parameters=[*signature.parameters.values(), option])  # type: ignore[attr-defined]
    loading.__annotations__ = {**command.__annotations__, option.name: PluginOption}
    return loading


def _load(path: Path) -> None:
    """A file that cannot be read is bad input. One whose code fails is reported, and the command goes on."""
    from uraviz.model.plugins import PluginError, load_plugin

    try:
        with redirect_stdout(sys.stderr):  # what it prints must not spoil --json
            load_plugin(path)
    except PluginError as error:
        print(f"uraviz: {error}", file=sys.stderr)
