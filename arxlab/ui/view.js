// The page's half of view.py: draws the widget's `frame` with plotly.js.

// Every view on the page shares one copy of plotly.js.
const page = (globalThis.arxlabPage ??= { Plotly: null, askedAt: -Infinity });
const ASK_AGAIN_MS = 10000;
const CONFIG = {
  displaylogo: false,
  typesetMath: false,
  showTips: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
  toImageButtonOptions: { filename: "arxlab", scale: 2 },
};

async function receivePlotly(message, buffers) {
  if (message !== "plotly" || page.Plotly) return;
  const stream = new Blob(buffers).stream().pipeThrough(new DecompressionStream("gzip"));
  const script = new Blob([await new Response(stream).blob()], { type: "text/javascript" });
  const url = URL.createObjectURL(script);
  await import(url);
  URL.revokeObjectURL(url);
  page.Plotly = window.Plotly;
  window.dispatchEvent(new Event("arxlab-plotly"));
}

function askForPlotly(model) {
  // A request is lost if its kernel restarts, so it is repeated until one is answered.
  if (page.Plotly || performance.now() - page.askedAt < ASK_AGAIN_MS) return;
  page.askedAt = performance.now();
  model.send("plotly");
}

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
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
    const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
    add(links, "a", { href, download, textContent: `Download ${download}` });
  }
}

function render({ model, el }) {
  const root = add(el, "div", { className: "arxlab-view mathjax_ignore" });
  const plot = add(root, "div", { className: "arxlab-plot", role: "img" });
  const text = {
    caption: add(root, "p", { className: "arxlab-caption", role: "status" }),
    table: add(root, "table", { className: "arxlab-table" }),
    links: add(root, "div", { className: "arxlab-downloads" }),
  };
  let drawing = false;
  let shown = "";
  const wanted = () => [model.get("frame"), root.clientWidth, getComputedStyle(root).color];

  async function draw([json, width, ink]) {
    const frame = JSON.parse(json);
    fillText(text, frame);
    plot.hidden = !frame.figure;
    if (frame.figure) {
      plot.style.height = `${frame.figure.layout.height ?? 450}px`;
      plot.ariaLabel = `Figure. ${frame.settings}`;
      if (!page.Plotly || !width) return false;
      const themed = JSON.stringify(frame.figure).replaceAll(frame.ink, ink);
      const { data, layout } = JSON.parse(themed);
      await page.Plotly.react(plot, data, { ...layout, width }, CONFIG);
    } else {
      page.Plotly?.purge(plot);
    }
    root.dataset.serial = frame.serial;
    return true;
  }

  // Only the newest frame is ever drawn: those that arrive during a redraw are dropped.
  async function update() {
    if (drawing) return;
    drawing = true;
    try {
      do {
        // Let waiting messages through first, so that the kernel can start on the next value.
        await new Promise((resolve) => setTimeout(resolve));
        const state = wanted();
        if (state.join() === shown || !(await draw(state))) break;
        shown = state.join();
      } while (wanted().join() !== shown);
    } catch (error) {
      plot.hidden = true;
      fillText(text, { caption: `The figure could not be drawn: ${error}`, refused: true });
    } finally {
      drawing = false;
    }
  }

  const size = new ResizeObserver(update);
  size.observe(root);
  const theme = new MutationObserver(update);
  theme.observe(document.body, { attributes: true });
  model.on("change:frame", update);
  window.addEventListener("arxlab-plotly", update);
  const asking = setInterval(() => askForPlotly(model), 1000);
  askForPlotly(model);
  update();

  return () => {
    clearInterval(asking);
    size.disconnect();
    theme.disconnect();
    window.removeEventListener("arxlab-plotly", update);
    page.Plotly?.purge(plot);
  };
}

export default {
  initialize: ({ model }) => void model.on("msg:custom", receivePlotly),
  render,
};
