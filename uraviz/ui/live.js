// Shows the server's HTML, and reports what the visitor does with it. live.py lists the attributes.
const PACE_MS = 40, DRAG_PIXELS = 4, KEY_STEP = 0.02;
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

let lastClick = {x: innerWidth / 2, y: innerHeight / 3};
addEventListener("pointerup", event => lastClick = {x: event.clientX, y: event.clientY}, true);

// When a source grows, BokehJS may paint once before it has the new colours, and throw. Those marks wait a frame.
try {
  const colours = Bokeh.require("core/uniforms").ColorUniformVector.prototype;
  colours.get = function (index) { return index < this.length ? this._view.getUint32(4 * index) : 0; };
} catch {}

// A resize may ask for the size of a plot that has just arrived, and has no layout yet. It is measured once it has one.
try {
  const plots = Bokeh.require("models/plots/plot_canvas").PlotView.prototype;
  for (const name of ["_measure_layout", "_after_layout"]) {
    const usual = plots[name];
    plots[name] = function () { if (this.layout) usual.call(this); };
  }
} catch {}

// Changes only what differs, so that focus, typing and drags go on. What the visitor is holding is left alone.
function morph(parent, model, held) {
  const wanted = [...model.childNodes];
  wanted.forEach((next, place) => {
    const node = parent.childNodes[place];
    if (!node) return parent.append(next);
    if (node.nodeName !== next.nodeName) return node.replaceWith(next);
    if (!node.attributes) return node.nodeValue === next.nodeValue || (node.nodeValue = next.nodeValue);
    if (node.open) next.open = true;
    const {left, top} = node.style, {value, checked} = next;
    for (const {name} of [...node.attributes]) if (!next.hasAttribute(name)) node.removeAttribute(name);
    for (const {name, value} of next.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    morph(node, next, held);
    if (held(node)) Object.assign(node.style, {left, top});
    else if (node.matches("input, select")) Object.assign(node, {value, checked});
  });
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function showBeside(popup, {x, y}) {
  if (!popup.matches(":popover-open")) popup.showPopover();
  const {width, height} = popup.getBoundingClientRect(), below = y + 16 + height < innerHeight;
  popup.style.left = `${clamp(x - width / 2, 8, innerWidth - width - 8)}px`;
  popup.style.top = `${Math.max(8, below ? y + 16 : y - 16 - height)}px`;
}

export function render({model, view}) {
  // Panel would lay out and repaint every Bokeh plot at each change. They notice a new size by themselves.
  view.invalidate_layout = () => {};
  const box = Object.assign(document.createElement("div"), {className: "live"});
  let drag = null, editing = null, waiting = null, pacer = null, repeater = null, anchor = {};

  const tell = (element, more) => {
    waiting = null;
    model.send_msg({...element.dataset, ...more});
  };
  // While a hand moves, only its latest position is sent.
  const pace = (element, more) => {
    if (pacer) return waiting = [element, more];
    tell(element, {...more, moving: true});
    pacer = setTimeout(() => { pacer = null; if (waiting) pace(...waiting); }, PACE_MS);
  };

  function draw() {
    morph(box, Object.assign(document.createElement("template"), {innerHTML: model.markup}).content,
          node => node === drag?.element || node === editing);
    clearTimeout(repeater);
    const repeated = box.querySelector("[data-repeat]"), popup = box.querySelector("[popover]");
    if (repeated) repeater = setTimeout(() => tell(repeated), repeated.dataset.repeat);
    if (popup && box.isConnected) {
      if (anchor.id !== popup.id) anchor = {...lastClick, id: popup.id};
      showBeside(popup, anchor);
    }
  }

  // Puts an element at these shares of its plan, and gives that place in the plan's own units.
  function put(element, across, down) {
    const [left, top, width, height] = element.closest("[data-plan]").dataset.plan.split(" ").map(Number);
    [across, down] = [clamp(across, 0, 1), clamp(down, 0, 1)];
    Object.assign(element.style, {left: `${100 * across}%`, top: `${100 * down}%`});
    return {act: element.dataset.drag, x: left + across * width, y: -top - down * height};
  }

  box.onclick = ({target}) => {
    const element = target.closest("[data-act]");
    if (element && !element.matches("input, select") && !element.dataset.drag) tell(element);
  };
  box.oninput = ({target}) => {
    if (target.matches("[type=text], [type=range]")) pace(editing = target, {value: target.value});
  };
  box.onchange = ({target}) => {
    editing = null;
    tell(target, {value: target.type === "checkbox" ? target.checked : target.value});
  };
  box.onpointerdown = event => {
    const element = event.target.closest("[data-drag]");
    if (!element || event.button) return;
    drag = {element, x: event.clientX, y: event.clientY, place: null};
    box.setPointerCapture(event.pointerId);
  };
  box.onpointermove = ({clientX, clientY}) => {
    if (!drag || (!drag.place && Math.hypot(clientX - drag.x, clientY - drag.y) < DRAG_PIXELS)) return;
    const ground = drag.element.closest("[data-plan]"), plan = ground.getBoundingClientRect();
    drag.place = put(drag.element, (clientX - plan.left) / plan.width, (clientY - plan.top) / plan.height);
    drag.place.size = drag.element.offsetWidth / plan.width * ground.dataset.plan.split(" ")[2];
    pace(drag.element, drag.place);
  };
  box.onpointerup = box.onpointercancel = () => {
    if (drag) tell(drag.element, drag.place);
    drag = null;
  };
  box.onkeydown = event => {
    const {target} = event, step = ARROWS[event.key];
    if (!target.dataset.drag) return;
    if (event.key === "Enter") tell(target);
    if (!step) return;
    event.preventDefault();
    const [across, down] = [target.style.left, target.style.top].map(share => parseFloat(share) / 100);
    tell(target, put(target, across + KEY_STEP * step[0], down + KEY_STEP * step[1]));
  };
  box.addEventListener("toggle", ({target, newState}) => {
    if (target.popover && newState === "closed" && target.isConnected) tell(target, {act: target.dataset.close});
  }, true);

  model.on("markup", draw);
  model.on("remove", () => clearTimeout(repeater));
  draw();
  if (model.asks_width) model.send_msg({act: "width", value: innerWidth});
  return box;
}
