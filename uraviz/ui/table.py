"""A sortable table whose rows can be clicked.

Panel's Tabulator would have to be loaded with every first page, and declared in every notebook.
"""

import json
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from uraviz.plots.listings import Listing
from uraviz.plots.style import SELECTED

SCRIPT = """
export function render({model}) {
  const box = Object.assign(document.createElement("div"), {className: "box"});
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
  let sorted = {column: null, sign: 1}, lines = [];

  function mark() {
    lines.forEach((line, place) => line.setAttribute("aria-selected", place === model.chosen));
    const line = lines[model.chosen];
    if (line && (line.offsetTop < box.scrollTop + 30 || line.offsetTop > box.scrollTop + box.clientHeight - 30))
      box.scrollTop = line.offsetTop - box.clientHeight / 2;
  }

  function draw() {
    const {columns = [], rows = [], sentences, when_empty} = JSON.parse(model.content);
    box.replaceChildren();
    lines = [];
    if (!rows.length) return add(box, "p", {textContent: when_empty});
    const table = add(box, "table"), head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
    const kinds = columns.map((_, column) => {
      const cells = rows.map(row => row[column]).filter(cell => typeof cell === "string");
      return !cells.length ? "number" : cells.some(cell => cell.length > 24) ? "prose" : "word";
    });
    columns.forEach((name, column) => {
      const cell = add(head, "th", {className: kinds[column]}), active = sorted.column === name;
      if (active) cell.setAttribute("aria-sort", sorted.sign > 0 ? "ascending" : "descending");
      add(cell, "button", {textContent: name, onclick() {
        sorted = {column: name, sign: active ? -sorted.sign : 1};
        draw();
        box.querySelectorAll("button")[column].focus();
      }});
    });
    const order = [...rows.keys()], by = columns.indexOf(sorted.column);
    if (by >= 0) order.sort((a, b) => {
      const [x, y] = [rows[a][by], rows[b][by]];
      return (x === null) - (y === null) || sorted.sign * ((x > y) - (x < y));
    });
    for (const place of order) {
      const line = lines[place] = add(body, "tr", {title: sentences[place], tabIndex: 0});
      line.onclick = () => model.send_msg(place);
      line.onkeydown = ({key}) => key === "Enter" && line.click();
      rows[place].forEach((cell, column) => add(line, "td", {
        className: kinds[column], textContent: typeof cell === "number" ? `${cell}`.replace("-", "−") : cell ?? "–",
      }));
    }
    mark();
  }

  model.on("content", draw);
  model.on("chosen", mark);
  draw();
  return box;
}
"""
STYLE = f"""
:host {{ min-height: 0; position: relative; }}
.box {{ position: absolute; inset: 0; overflow: auto; font-size: 14px; }}
p {{ margin: 12px 4px; opacity: 0.75; }}
table {{ width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
th {{ position: sticky; top: 0; background: var(--mui-palette-background-paper, Canvas); white-space: nowrap;
      box-shadow: inset 0 -1px #8886; }}
th, td {{ padding: 5px 6px; text-align: left; vertical-align: top; }}
th button {{ all: unset; cursor: pointer; font-size: 13px; font-weight: 600; }}
th button:focus-visible {{ outline: auto; }}
th[aria-sort=ascending] button::after {{ content: " ↑"; }}
th[aria-sort=descending] button::after {{ content: " ↓"; }}
.number {{ text-align: right; }}
.word {{ white-space: nowrap; }}
tbody tr {{ cursor: pointer; border-bottom: 1px solid #8882; }}
tbody tr:hover {{ background: #8882; }}
tbody tr[aria-selected=true] {{ background: {SELECTED}30; box-shadow: inset 3px 0 {SELECTED}; }}
"""


class Table(JSComponent):
    """Shows a Listing. A click on a row calls `pick(user, slot)`."""

    content = param.String("{}")
    chosen = param.Integer(-1)

    _esm = SCRIPT
    _stylesheets = [STYLE]

    def __init__(self, pick: Callable[[int | None, int | None], None], **options: Any) -> None:
        super().__init__(margin=0, **options)
        self._pick = pick
        self._picks: list[tuple[int | None, int | None]] = []

    def fill(self, listing: Listing, user: int | None) -> None:
        """The first row about `user` is marked."""
        self._picks = listing.picks
        users = [each for each, _ in listing.picks]
        chosen = users.index(user) if user is not None and user in users else -1
        self.param.update(content=json.dumps(vars(listing)), chosen=chosen)

    def _handle_msg(self, place: Any) -> None:
        if isinstance(place, int) and place in range(len(self._picks)):
            self._pick(*self._picks[place])
