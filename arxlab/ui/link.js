// A view's link to its kernel: the newest state, and whether the kernel is live and has kept up.
// view.py puts this between listen.js and view.js, so it works on a page that has no plotly.js yet.
//
// Each frame lists the values that it was drawn for. If the controls differ from them for a while, the
// figure fades, and the view calls the kernel, whose answer carries any state that the page has missed.
// An idle panel sends nothing, so it keeps no kernel alive.
//
// All front ends give a model's state and messages. Only some give the kernel and the notebook.

// Every view on the page shares one copy of plotly.js and of the modules in page/.
const page = (globalThis.arxlabLibrary ??= { ready: false });
page.askers ??= new WeakMap(); // for each notebook, the link that has asked for that copy

const STATE = ["whole", "changes", "questions"];
const ENDED = ["dead", "restarting", "autorestarting", "terminating", "starting"];
const SILENCE_MS = 5000; // an idle kernel answers within this

/** Whether this page is the one that `arxlab app` shows in its frame. */
const inHall = () => Boolean(window.frameElement?.matches(".arxlab-hall"));

async function load(...parts) {
  const url = URL.createObjectURL(new Blob(parts, { type: "text/javascript" }));
  return import(url).finally(() => URL.revokeObjectURL(url));
}

/** Takes in what `library()` of view.py returns. */
async function receiveLibrary([zipped, ...modules]) {
  if (page.loading) return;
  page.loading = true;
  try {
    const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
    // Where the page has RequireJS, plotly.js would hand itself to that, and not to the window.
    await load("let define, exports, module;", await new Response(stream).blob());
    Object.assign(page, { Plotly: window.Plotly }, ...(await Promise.all(modules.map((text) => load(text)))));
    page.ready = true;
    window.dispatchEvent(new Event("arxlab-ready"));
  } catch (error) {
    page.failure = error;
  }
}

/** Takes the library that the kernel sends, unasked, with a page's first panel. */
function initialize({ model }) {
  const take = () => model.get("library") && receiveLibrary(model.get("library"));
  model.on("change:library", take);
  take();
}

/** A slider on the page may change its value by a rounding error, which does not count. */
function differ(a, b) {
  if (typeof a === "number" && typeof b === "number") return Math.abs(a - b) > 1e-9 * Math.abs(b) + 1e-12;
  return JSON.stringify(a) !== JSON.stringify(b);
}

class Link {
  /** `changed` is called when `state` is new, and `storeStill` with the HTML of a saved picture. */
  constructor(model, changed, storeStill) {
    Object.assign(this, { model, changed, storeStill, controls: new Map(), states: {} });
    this.state = Object.fromEntries(STATE.map((name) => [name, model.get(name)]));
    for (const name of STATE) model.on(`change:${name}`, () => this.commId || this.take({ [name]: model.get(name) }));
    model.on("msg:custom", (message, buffers) => this.commId || this.receive(message, buffers));

    this.manager = model.widget_manager ?? {};
    this.kernel = this.manager.kernel;
    this.notebook = this.manager.context;
    // JupyterLab 4.4 to 4.6 would have a panel compute in a thread that no interrupt reaches.
    if (this.kernel?.commsOverSubshells) this.kernel.commsOverSubshells = "disabled";
    this.kernel?.statusChanged?.connect(this.onStatus, this);
    this.stopReading = readKernel(model, (...message) => this.onTraffic(...message));
  }

  stop() {
    this.kernel?.statusChanged?.disconnect(this.onStatus, this);
    this.stopReading?.();
    this.endCall();
  }

  take(state) {
    Object.assign(this.state, state);
    this.restarted = false; // the kernel has just been heard
    this.changed();
  }

  onStatus(_kernel, status) {
    this.restarted ||= ENDED.includes(status);
  }

  // The first answer to a call tells which of the kernel's messages are this view's.
  onTraffic({ method, state, content: message }, buffers, commId) {
    if (this.call && message?.answer === this.call.id) this.commId = commId;
    if (this.call && message === "plotly") receiveLibrary(buffers);
    if (commId !== this.commId) return;
    if (method === "custom") this.receive(message, buffers);
    if (method === "update") this.take(Object.fromEntries(STATE.filter((name) => name in state).map((name) => [name, state[name]])));
  }

  receive(message, buffers) {
    if (message === "plotly") receiveLibrary(buffers);
    if (message?.still) this.storeStill(message);
    if (!this.call || message?.answer !== this.call.id) return;
    this.endCall();
    this.states = message.states;
    if (message.state) this.take(message.state);
  }

  /** Asks the kernel for anything newer than the frame `serial`. It answers once it has caught up. */
  ask(serial) {
    if (this.ended) return;
    if (!page.loading && (page.askers.get(this.manager) ?? this) === this) {
      page.askers.set(this.manager, this);
      this.model.send("plotly");
    }
    const now = performance.now();
    this.call = { id: Math.random().toString(36), since: this.call?.since ?? now, busyAt: now, lost: this.silent };
    this.model.send({ call: this.call.id, serial });
  }

  endCall() {
    this.call = null;
    if (page.askers.get(this.manager) === this) page.askers.delete(this.manager);
  }

  /** Notes the passing of time. A call that an idle kernel has not answered is made again. */
  tick(serial) {
    if (this.ended) this.endCall();
    if (!this.call) return;
    if (this.kernel?.status !== "idle" || this.offline) this.call.busyAt = performance.now();
    if (this.silent && !this.call.lost) this.ask(serial);
  }

  get silent() {
    return Boolean(this.call) && (this.call.lost || performance.now() - this.call.busyAt > SILENCE_MS);
  }

  /** Whether the kernel that made this view is gone for good. */
  get ended() {
    const { kernel, manager } = this;
    if (kernel && (this.restarted || kernel.isDisposed || manager.kernel?.id !== kernel.id)) return true;
    return !kernel && [...this.controls.values()].some((control) => control?.comm_live === false);
  }

  get offline() {
    return ["connecting", "disconnected"].includes(this.kernel?.connectionStatus);
  }

  /** Notes the `states` that a frame was drawn for: the id of each control, and its value. */
  expect(states = {}) {
    this.states = states;
    for (const id of Object.keys(states).filter((each) => !this.controls.has(each))) {
      this.controls.set(id, null);
      Promise.resolve(this.manager.get_model?.(id)).then((control) => this.controls.set(id, control), () => {});
    }
  }

  /** Whether a control on the page differs from what the last frame was drawn for. */
  get behind() {
    return Object.entries(this.states).some(([id, [name, value]]) => {
      const control = this.controls.get(id);
      return control && differ(control.get(name), value);
    });
  }

  /** Moves the stepped slider with this `id` to its stop `index`. */
  choose(id, index) {
    const control = this.controls.get(id);
    control?.set("index", index);
    control?.save_changes();
  }
}

const PATIENCE_MS = 800; // a wait is not mentioned before this
const TICK_MS = 200;

/** The line over a figure that says why it is not, or not yet, what the controls ask for. */
class Notice {
  /** `view` gives the `serial` of the newest frame, and says whether the view is still `blank`. */
  constructor(root, link, view) {
    Object.assign(this, { root, link, view, calmAt: performance.now() });
    this.box = add(root, "div", { className: "arxlab-notice", hidden: true });
    this.text = add(this.box, "span", { role: "alert" });
    this.button = add(this.box, "button", { onclick: () => this.action() });
    this.timer = setInterval(() => this.tick(), TICK_MS);
  }

  stop() {
    clearInterval(this.timer);
  }

  /** Notes that a new frame has come, so the kernel is keeping up. */
  calm() {
    this.calmAt = performance.now();
    if (!this.box.hidden) this.tick();
  }

  tick() {
    const { link, view, root } = this;
    const now = performance.now();
    const blank = view.blank();
    const wanting = blank || link.behind;
    if (!wanting && !link.call) this.calmAt = now;
    link.tick(view.serial());
    const late = now - this.calmAt > PATIENCE_MS;
    const lacksLibrary = !page.loading && !page.askers.has(link.manager);
    if (!link.call && (lacksLibrary || (late && (link.behind || !view.serial())))) link.ask(view.serial());

    const [text, label = "", action] = this.message(blank, late);
    if (this.text.textContent !== text) this.text.textContent = text;
    if (this.button.textContent !== label) this.button.textContent = label;
    this.action = action;
    this.button.toggleAttribute("hidden", !action);
    this.box.toggleAttribute("hidden", !text);
    root.classList.toggle("arxlab-stale", Boolean(text) && link.behind);
  }

  /** What to say, and perhaps a button's label and what it does. */
  message(blank, late) {
    const { link, root } = this;
    const earlier = link.behind && !blank ? " What you see is for the earlier settings." : "";
    const start = page.startLab && link.notebook && (() => page.startLab(link.notebook));
    const remedy = inHall() ? "reload the page" : "run all cells again";
    const revive = `To make it live, ${start ? "start the lab again" : remedy}.`;
    // Other front ends, such as VS Code and plain Voilà, give a kernel whose interrupt goes nowhere.
    const interrupts = inHall() || root.closest(".jp-NotebookPanel, #notebook-container");
    const stop = interrupts && link.kernel?.interrupt && (() => link.kernel.interrupt());
    if (link.ended) {
      return [`This panel is not live: its kernel has stopped or restarted.${earlier} ${revive}`, "Start the lab", start];
    }
    if (link.offline) {
      return [`This panel is not live: the connection to its kernel is lost.${earlier} If that lasts, download your notebook, and reload the page.`];
    }
    if (page.failure) return [`The figure cannot be drawn in this browser: ${page.failure}`];
    if (!late) return [""];
    if (!link.call) return [blank ? "Waiting for the code that draws the figure. It loads once no cell is running." : ""];
    if (root.closest(".arxlab-panel")?.querySelector(".arxlab-run:disabled")) return ["Computing…", "Stop", stop];
    if (link.silent || !link.kernel) {
      return [`Waiting for the kernel.${earlier} If no cell is running, this panel is not live. ${revive}`, "Start the lab", start];
    }
    return [`Waiting for the kernel, which is busy.${earlier}`, "Stop", stop];
  }
}
