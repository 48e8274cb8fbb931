"""Tables in the terminal."""

import sys
from collections.abc import Iterable, Sequence

PIPE_WIDTH, PAGE_WIDTH = 160, 80


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], width: int = PIPE_WIDTH) -> None:
    """Cells are plain text, whatever they hold. The first column is never wrapped. A terminal sets its own `width`."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD)
    for place, column in enumerate(columns):
        table.add_column(column, no_wrap=place == 0, overflow="fold")
    for row in rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row))
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else width).print(table)
