"""Buttons that copy text. The clipboard opens only to the click itself, so all happens in the browser."""

import param
from panel.custom import JSComponent

SCRIPT = """
export function render({model}) {
  const box = document.createElement("div");
  const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));

  // The clipboard API is missing on a class server without HTTPS.
  async function copy(text, parent) {
    try {
      await navigator.clipboard.writeText(text);
      return true;
    } catch {
      const area = add(parent, "textarea", {value: text});
      area.select();
      const copied = document.execCommand("copy");
      area.remove();
      return copied;
    }
  }

  const buttons = Object.keys(model.texts).map(label => add(box, "button", {textContent: label, async onclick() {
    const text = model.texts[label], copied = await copy(text, box);
    shown.replaceChildren(copied ? "Copied:" : "The browser refused. Copy it from here:");
    add(shown, "pre", {textContent: text});
  }}));
  const shown = add(box, "div", {role: "status"});

  function update() {
    buttons.forEach(button => button.disabled = !model.texts[button.textContent]);
    shown.replaceChildren();
  }
  model.on("texts", update);
  update();
  return box;
}
"""
STYLE = """
button { display: block; width: 100%; height: 34px; margin-bottom: 8px; cursor: pointer; font: inherit; font-size: 13px;
         color: var(--mui-palette-primary-main); background: none; border-radius: 4px;
         border: 1px solid color-mix(in srgb, currentColor 50%, transparent); }
button:hover { background: #8881; }
button:disabled { color: #8888; cursor: default; }
[role=status] { font-size: 12px; }
pre { margin: 2px 0 8px; padding: 6px; max-height: 160px; overflow: auto; border-radius: 4px; background: #8882;
      white-space: pre-wrap; overflow-wrap: anywhere; user-select: all; }
"""


class CopyButtons(JSComponent):
    texts = param.Dict({}, doc="What each button copies, by its label. An empty text disables it.")

    _esm = SCRIPT
    _stylesheets = [STYLE]
