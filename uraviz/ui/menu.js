export function render({model}) {
  const [box, label, select] = ["label", "span", "select"].map(name => document.createElement(name));
  box.append(label, select);
  select.onchange = () => model.chosen = select.value;

  function draw() {
    label.textContent = select.ariaLabel = model.label;
    select.replaceChildren(...model.entries.map(([value, name]) => new Option(name, value)));
    Object.assign(select, {value: model.chosen, disabled: model.disabled});
  }

  model.on(["label", "entries", "chosen", "disabled"], draw);
  draw();
  return box;
}
