// The page's half of view.py: shows the widget's frame. The modules in page/ do the drawing.

const LAPTOP = 536; // the height of a notebook's area, where the page cannot tell

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** The last whole frame, with the changes since. Null if the page has missed that frame. */
function frameOf(whole, changes) {
  const frame = JSON.parse(whole);
  if (!frame.serial) return null;
  for (const [path, value] of JSON.parse(changes)) {
    path.slice(0, -1).reduce((part, key) => part[key], frame)[path.at(-1)] = value;
  }
  return frame;
}

function fillText({ caption, table, links }, frame) {
  caption.textContent = frame.caption ?? "";
  caption.classList.toggle("arxlab-refused", Boolean(frame.refused));
  table.replaceChildren();
  (frame.table ?? []).forEach((cells, index) => {
    const row = add(table, "tr");
    for (const textContent of cells) add(row, index ? "td" : "th", { textContent });
  });
  for (const link of links.children) URL.revokeObjectURL(link.href);
  links.replaceChildren();
  for (const [download, text] of Object.entries(frame.downloads ?? {})) {
    const type = "text/plain";
    add(links, "a", { href: URL.createObjectURL(new Blob([text], { type })), download, textContent: `Download ${download}` });
  }
}

function render({ model, el }) {
  const root = add(el, "div", { className: "arxlab-view mathjax_ignore" });
  const plot = add(root, "div", { className: "arxlab-plot", role: "img" });
  const below = add(root, "div", { className: "arxlab-below" });
  const words = add(below, "div", { className: "arxlab-words" });
  const text = {
    caption: add(words, "p", { className: "arxlab-caption", role: "status" }),
    table: add(words, "table", { className: "arxlab-table" }),
    links: add(words, "div", { className: "arxlab-downloads" }),
  };
  const questions = add(root, "div", { className: "arxlab-questions" });
  const tools = add(words, "div", { className: "arxlab-tools" });
  const tool = (textContent, title, onclick) => add(tools, "button", { className: "arxlab-tool", textContent, title, onclick, hidden: true });
  const reset = tool("Reset", "Put every control back", () => request({ reset: true }));
  const save = tool("Save as SVG", "Download the figure", () => page.saveSvg(page, frame, canvas));

  let frame = {};
  let drawing = null;
  let shown = [];
  let size = { width: 0, area: LAPTOP, ink: "" };
  let panel, area, row, canvas, controls, stills, asked, pressedAt;

  const link = new Link(model, () => update(), (message) => stills?.store(message));
  const blank = () => size.width > 0 && !root.dataset.serial && !text.caption.matches(".arxlab-refused");
  // A click can come before the kernel has answered a new setting, and would save the old result.
  text.links.addEventListener("click", (event) => link.behind && event.preventDefault());
  // A page with stored frames has no kernel to report on.
  const notice = model.stored ? null : new Notice(root, link, { serial: () => frame.serial ?? 0, blank });

  /** Sends the kernel a `message`, and then a call, whose answer says that the work is done. */
  function request(message) {
    if (message) model.send(message);
    if (notice) link.ask(frame.serial);
  }

  function onPress(event) {
    if (!event.target.closest?.(".jupyter-button")) return;
    // A second press on a busy kernel would start the work again just when it is stopped.
    const run = event.target.closest(".arxlab-run");
    if (run && link.call && pressedAt === frame.serial) return event.stopPropagation();
    if (run) pressedAt = frame.serial;
    setTimeout(request);
  }

  /** Finds the panel around the view, which is there only once the view is on the page. */
  function settle() {
    panel = root.closest(".arxlab-panel") ?? root;
    row = root.closest(".jp-OutputArea-child");
    area = root.closest(".jp-WindowedPanel-outer");
    if (area) watcher.observe(area);
    // This hides the stills that stand in for the panel where it is not live.
    if (notice) (row ?? document.body).classList.add("arxlab-live");
    row?.parentElement.classList.add("arxlab-outputs");
    const head = panel.querySelector(".arxlab-head");
    if (head?.querySelector(".arxlab-title")) head.append(tools);
    if (head) {
      head.addEventListener("click", onPress, true);
      const choose = (id, index) => link.choose(id, index);
      controls = page.describeControls(head, () => frame.controls ?? [], () => update(true), choose);
    }
    canvas = new page.Canvas(page, plot);
    if (row) stills = new page.Stills(link, picture);
  }

  async function picture() {
    while (drawing) await drawing;
    const { serial } = frame;
    return { serial, picture: canvas.shown && (await canvas.png(getComputedStyle(panel).backgroundColor)) };
  }

  function measure() {
    // A frame's window, as on Colab, grows with its content, so it says nothing about the screen.
    const own = window === window.top ? window.innerHeight - 20 : LAPTOP;
    const height = area?.clientHeight || (inHall() ? window.innerHeight : own);
    const next = { width: root.clientWidth, area: height, ink: getComputedStyle(root).color };
    if (next.width !== size.width) below.style.minHeight = "";
    size = next;
  }

  /** Makes room for an answer that was unfolded, or takes the room back. */
  async function onFold(answer) {
    await update(true);
    if (!answer.hidden) page.reveal(plot, answer);
  }

  async function draw() {
    const latest = frameOf(link.state.whole, link.state.changes);
    if (!latest) return false;
    if (latest.serial !== frame.serial) link.expect(latest.states);
    frame = latest;
    fillText(text, frame);
    plot.hidden = !frame.figure;
    text.table.classList.toggle("arxlab-wide", text.table.scrollWidth > text.table.clientWidth + 1);
    if (!size.width) measure();
    if (!page.ready || !size.width) {
      if (!canvas) plot.style.height = `${Math.min(frame.figure?.layout.height ?? 350, 350)}px`;
      return false;
    }
    if (!panel) settle();
    measure();
    controls?.refresh();
    if (asked !== link.state.questions) {
      asked = link.state.questions;
      page.showQuestions(questions, JSON.parse(asked), (question, setting) => request({ question, setting, serial: frame.serial }), onFold);
    }
    [save.hidden, reset.hidden] = [!frame.figure, !frame.controls?.length];
    if (frame.figure) {
      plot.ariaLabel = `Figure. ${frame.settings}`;
      // The words keep the most room that they have needed, so a shorter caption moves nothing.
      below.style.minHeight = `${below.offsetHeight}px`;
      const tallest = size.area - 4 - (panel.offsetHeight - plot.offsetHeight);
      await canvas.draw(JSON.stringify(frame.figure).replaceAll(frame.ink, size.ink), size.width, tallest);
    } else {
      below.style.minHeight = "";
      canvas.clear();
    }
    root.dataset.serial = frame.serial;
    notice?.calm();
    stills?.drawn(frame.serial);
    return true;
  }

  // Only the newest frame is ever drawn: those that arrive during a redraw are dropped.
  async function drawNewest() {
    root.ariaBusy = "true";
    const wanted = () => [...Object.values(link.state), ...Object.values(size)];
    const stale = () => wanted().some((part, i) => part !== shown[i]);
    try {
      // Each pause lets waiting messages through, so that the kernel can start on the next value.
      do {
        await new Promise((resolve) => setTimeout(resolve));
        if (!stale()) break;
        shown = wanted();
        if (await draw()) continue;
        shown = [];
        break;
      } while (stale());
    } catch (error) {
      plot.hidden = true;
      fillText(text, { caption: `The figure could not be drawn: ${error}`, refused: true });
    } finally {
      drawing = null;
      root.ariaBusy = null;
    }
  }

  function update(again) {
    if (again) shown = [];
    return (drawing ??= drawNewest());
  }

  function remeasure() {
    measure();
    update();
  }

  const watcher = new ResizeObserver(remeasure);
  watcher.observe(root);
  // JupyterLab hides the page while it changes the theme, too briefly for a ResizeObserver to see.
  // A new observation reports once the view is laid out again.
  const theme = new MutationObserver(() => (watcher.unobserve(root), watcher.observe(root)));
  theme.observe(document.body, { attributeFilter: ["data-jp-theme-name", "data-jp-theme-light", "theme"] });
  window.addEventListener("arxlab-ready", remeasure);
  // No ResizeObserver reports from a cell that is out of sight, so its first width is polled for.
  const polling = setInterval(() => (size.width ? clearInterval(polling) : remeasure()), 250);
  update();

  return () => {
    for (const part of [notice, link, stills, controls]) part?.stop();
    clearInterval(polling);
    watcher.disconnect();
    theme.disconnect();
    row?.classList.remove("arxlab-live");
    window.removeEventListener("arxlab-ready", remeasure);
    canvas?.clear();
  };
}

export default { initialize, render };
