// Makes the site's panels live. Plain inputs choose among the stored frames (packing.py), and the
// notebook's own view draws them.
//
// A state lists [rank, text, use, derived] for each control: see `Position` in recording.py.

const MANY_SLIDERS = 8; // too many for any of their combinations to be stored
const arrivals = new Map();
const parts = new Map();
window.arxlabSite = { receive: (name, packed) => arrivals.set(name, packed) };

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

async function fetchPart(name) {
  await new Promise((onload, onerror) => add(document.head, "script", { src: `drawings/${name}.js`, onload, onerror }));
  const text = atob(arrivals.get(name));
  arrivals.delete(name);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** The content of the script `name`. It is loaded once, or again if that failed. */
function part(name) {
  if (!parts.has(name)) {
    parts.set(name, fetchPart(name));
    parts.get(name).catch(() => parts.delete(name));
  }
  return parts.get(name);
}

/** The input for the control at `index`. Its `stops` are the texts that it has in any state. */
class Control {
  constructor(parent, { kind, label, hint }, index, states, onMove) {
    const ranks = new Map(states.map((state) => [state[index][1], state[index][0]]));
    this.stops = [...ranks.keys()].sort((a, b) => ranks.get(a) - ranks.get(b));
    this.kind = kind;
    this.box = add(parent, "div", { className: `control ${kind} arxlab-control-${index}`, title: hint });
    const id = `control-${document.querySelectorAll(".control").length}`;
    add(this.box, "label", { textContent: label, htmlFor: id });
    if (kind === "range" || kind === "fixed") {
      this.readout = add(this.box, "output", { ariaLive: "off" });
      if (kind === "range") this.readout.style.minWidth = `${Math.max(...this.stops.map((stop) => stop.length))}ch`;
    }
    if (kind === "range") this.input = add(this.box, "input", { id, type: "range", min: 0, max: this.stops.length - 1, step: 1 });
    if (kind === "tick") this.input = add(this.box, "input", { id, type: "checkbox" });
    if (kind === "list") {
      this.input = add(this.box, "select", { id });
      for (const textContent of this.stops) add(this.input, "option", { textContent });
    }
    for (const type of ["input", "change"]) this.input?.addEventListener(type, () => onMove(index, this.chosen));
  }

  get chosen() {
    if (this.kind === "tick") return this.input.checked ? "yes" : "no";
    return this.stops[this.kind === "list" ? this.input.selectedIndex : this.input.value];
  }

  show([, text, use]) {
    const { input, readout, kind } = this;
    this.box.hidden = use === "hidden";
    if (readout) readout.textContent = text;
    if (input) input.disabled = use === "disabled" || this.stops.length < 2;
    if (kind === "range") Object.assign(input, { value: this.stops.indexOf(text), ariaValueText: text });
    if (kind === "list") input.selectedIndex = this.stops.indexOf(text);
    if (kind === "tick") input.checked = text === "yes";
  }
}

class StoredPanel {
  /** `holder` is the element with the panel's picture, and `manifest` comes from recording.py. */
  constructor(holder, manifest) {
    Object.assign(this, manifest, { key: holder.dataset.key, serial: 0, wanted: 0, drawn: 0 });
    this.panel = add(holder, "div", { className: "arxlab-panel widget-box" });
    if (this.title || this.controls.length) this.addHead();
    this.state = { whole: "{}", changes: "[]", questions: this.questions };
    this.listeners = {};
    const model = {
      stored: true,
      get: (name) => this.state[name],
      on: (name, listener) => (this.listeners[name] = listener),
      send: (message) => this.onClick(message),
    };
    arxlabLibrary.view.render({ model, el: add(this.panel, "div") });
    this.view = this.panel.querySelector(".arxlab-view");
    for (const type of ["pointerenter", "focusin"]) this.panel.addEventListener(type, () => this.loadAll());
  }

  addHead() {
    const head = add(this.panel, "div", { className: "arxlab-head widget-box" });
    add(head, "div", { className: "arxlab-title", textContent: this.title });
    const row = add(head, "div", { className: "controls" });
    this.inputs = this.controls.map((control, i) => new Control(row, control, i, this.states, (...move) => this.onMove(...move)));
    this.note = add(head, "div", { className: "note", role: "status" });
    if (this.controls.some((control) => control.upload)) {
      this.usual = "This is a stored example. To upload your own log, or to type values, you need the real lab.";
    } else if (this.runs) {
      this.usual = "These runs were computed beforehand. The real lab runs any setting.";
    } else if (this.controls.filter(({ kind }) => kind === "range").length > MANY_SLIDERS) {
      this.usual = "Here these sliders move one at a time. To build an input of your own from them, you need the real lab.";
    } else if (this.inputs.reduce((count, { stops }) => count * stops.length, 1) > this.states.length) {
      this.usual = "Not every combination is stored, so one control may move another. The real lab has them all.";
    }
    // On a phone the plots are stacked, so the controls follow the reader down.
    new ResizeObserver(() => head.classList.toggle("follows", head.offsetHeight < 0.42 * innerHeight)).observe(head);
  }

  async loadAll() {
    if (this.loadingAll) return;
    this.loadingAll = true;
    for (let n = 1; n <= this.counts.length; n++) await part(`${this.key}-${n}`).catch(() => {});
  }

  onClick({ reset, question, setting }) {
    this.moving = null;
    const target = reset ? 0 : this.targets[question][setting];
    if (target === null) this.say("This draft of the site does not have that setting.");
    else this.show(target);
  }

  /** Shows the stored state that has the control `index` at `text`, and is nearest in the others. */
  onMove(index, text) {
    if (this.states[this.wanted][index][1] === text) return;
    // While one control is moved, the others return to where they were whenever they can.
    if (this.moving?.index !== index) this.moving = { index, from: this.states[this.wanted] };
    const { from } = this.moving;
    const differs = (state, i) => {
      const [[, text, , derived], [, before, , wasDerived]] = [state[i], from[i]];
      return i !== index && text !== before && !derived && !wasDerived;
    };
    const distance = (state) => this.inputs.reduce((sum, { stops, kind }, i) => {
      if (!differs(state, i)) return sum;
      const steps = Math.abs(stops.indexOf(state[i][1]) - stops.indexOf(from[i][1]));
      return sum + 1 + (kind === "range" ? steps / stops.length : 1);
    }, 0);
    const costs = this.states.map((state) => (state[index][1] === text ? distance(state) : Infinity));
    const best = costs.indexOf(Math.min(...costs));
    // A control that is out of sight counts too: the figure may depend on it.
    const snapped = this.controls.flatMap(({ label }, i) => (differs(this.states[best], i) ? [`${label} to ${this.states[best][i][1]}`] : []));
    const moved = snapped.join(", ");
    this.show(best, moved && `Moved ${moved}: the nearest stored setting. Your combination needs the real lab.`);
  }

  say(text) {
    if (!this.note) return;
    this.note.textContent = text || this.usual || "";
    this.note.classList.toggle("news", Boolean(text));
  }

  setControls(index, remark) {
    this.wanted = index;
    this.inputs?.forEach((input, i) => input.show(this.states[index][i]));
    this.say(remark);
  }

  /** How the frame of the state `index` differs from the first. */
  async changesOf(index) {
    if (!index) return [];
    let [number, at] = [0, index - 1];
    while (at >= this.counts[number]) at -= this.counts[number++];
    const { values, frames } = await part(`${this.key}-${number + 1}`);
    return frames[at].map(([path, value]) => [path, values[value]]);
  }

  async show(index, remark = "") {
    this.setControls(index, remark);
    // The old figure fades if the new one must first be loaded.
    const fading = setTimeout(() => this.wanted === index && this.view.classList.add("arxlab-stale"), 150);
    const changes = await this.changesOf(index).catch(() => null);
    clearTimeout(fading);
    if (this.wanted !== index) return;
    this.view.classList.remove("arxlab-stale");
    if (!changes) return this.setControls(this.drawn, "That drawing could not be loaded. Check your connection.");
    this.drawn = index;
    if (!this.serial) {
      this.state.whole = JSON.stringify({ ...this.first, serial: 1 });
      this.listeners["change:whole"]();
    }
    // On a touch screen, a finger on a plot must scroll the page, and not zoom.
    const figure = changes.findLast(([path]) => String(path) === "figure") ?? [[], this.first.figure];
    const touch = figure[1] && matchMedia("(pointer: coarse)").matches ? [[["figure", "layout", "dragmode"], false]] : [];
    this.state.changes = JSON.stringify([...changes, ...touch, [["serial"], ++this.serial]]);
    this.listeners["change:changes"]();
  }
}

async function start(holder) {
  const stored = new StoredPanel(holder, await part(`${holder.dataset.key}-0`));
  holder.classList.add("live");
  await stored.show(0);
  await new Promise((resolve) => setTimeout(resolve, 100)); // let the page answer the reader
}

// A panel that cannot be started keeps its picture.
(async () => {
  if (!window.Plotly) return;
  for (const holder of document.querySelectorAll(".stored")) await start(holder).catch(console.error);
})();
