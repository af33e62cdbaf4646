// One figure on the page: drawn for the room it has, saved as SVG, or copied as a picture.
//
// The plot's `data-drew` says how much was redrawn: "traces" if only numbers changed and still fit
// their axes, "axes" if a range, ticks or a note changed too, and otherwise "all".

const SAVED_WIDTH = 900;

function asText(svg) {
  // Plotly writes the page's address into its references where the page has a <base>.
  return new XMLSerializer().serializeToString(svg).replace(/url\([^#)]*#([\w-]+)[^)]*\)/g, "url(#$1)");
}

/** The range of each axis of `plot`, as text. */
function rangesOf(plot) {
  const axes = Object.entries(plot._fullLayout).filter(([name]) => /^[xy]axis\d*$/.test(name));
  return Object.fromEntries(axes.map(([name, axis]) => [name, String(axis.range)]));
}

export class Canvas {
  /** `page` holds plotly.js and the other modules of this folder, and `plot` is the element. */
  constructor(page, plot) {
    Object.assign(this, { page, plot, room: {}, shown: null });
    const { home } = page.Plotly.Icons;
    const reset = { name: "reset", title: "Reset the axes", icon: home, click: () => this.restore() };
    this.config = {
      displaylogo: false,
      typesetMath: false,
      showTips: false,
      doubleClick: false,
      modeBarButtons: [["zoom2d", "pan2d", reset]],
    };
  }

  /** Shows the figure in `json` at this `width`, and within the height `tallest` if it can. */
  async draw(json, width, tallest) {
    const { page, plot } = this;
    await plot.arxlabBusy;
    if (width !== this.asked?.[1]) this.room = {};
    this.asked = [json, width, tallest];
    // Only a drawing shows how much room the axes' labels need, so it may take another.
    for (let pass = 0; pass < 3; pass++) {
      const figure = JSON.parse(json);
      const cells = page.arrange(figure, width, tallest, this.room);
      const [before, skeleton] = [this.shown, page.skeleton(figure)];
      if (json === before?.json && skeleton === before.skeleton) return;
      this.shown = null;
      plot.style.height = `${figure.layout.height}px`;
      let drew = "";
      if (skeleton === before?.skeleton) {
        drew = await page.redraw(page.Plotly, plot, before.figure, figure).catch(() => "");
      }
      if (!drew) await this.drawAll(figure);
      this.shown = { json, figure, skeleton, ranges: rangesOf(plot) };
      plot.dataset.drew = drew || "all";
      if (drew === "traces" || !page.inspect(plot, cells, this.room)) break;
      this.shown.skeleton = "";
    }
  }

  async drawAll({ data, layout }) {
    const { plot, page } = this;
    const fresh = !plot.layout;
    await plot.arxlabBusy; // until then, plotly would not fit any axis to its data
    // Plotly writes into what it is given. A new revision makes it look at the data again.
    const copy = { ...structuredClone(layout), datarevision: (this.revision = (this.revision ?? 0) + 1) };
    await page.Plotly.react(plot, data.map((trace) => ({ ...trace })), copy, this.config);
    if (fresh) plot.on("plotly_doubleclick", () => setTimeout(() => this.restore()));
  }

  /** The names of the axes that the reader has zoomed or moved. */
  zoomed() {
    const now = rangesOf(this.plot);
    return Object.keys(now).filter((name) => now[name] !== this.shown?.ranges[name]);
  }

  /** Undoes any zooming, and fits every axis to its data. */
  restore() {
    this.shown = null;
    return this.draw(...this.asked);
  }

  clear() {
    this.shown = null;
    this.page.Plotly.purge(this.plot);
  }

  /** What is on show, as an SVG element with this `background`. */
  svg(background) {
    const { width, height } = this.plot.layout;
    const layers = [...this.plot.querySelectorAll(".main-svg")].flatMap((svg) => [...svg.children]);
    const file = document.createElementNS("http://www.w3.org/2000/svg", "svg");
    for (const [key, value] of Object.entries({ width, height, viewBox: `0 0 ${width} ${height}` })) {
      file.setAttribute(key, value);
    }
    const sheet = file.appendChild(document.createElementNS(file.namespaceURI, "rect"));
    for (const [key, value] of Object.entries({ width, height, fill: background })) sheet.setAttribute(key, value);
    file.append(...layers.map((layer) => layer.cloneNode(true)));
    const hidden = ".draglayer, .hoverlayer, .zoomlayer, .legendtoggle, .scrollbar, .arxlab-crowded";
    for (const part of file.querySelectorAll(hidden)) part.remove();
    return file;
  }

  /** What is on show, as a PNG file in base64. */
  async png(background) {
    const image = new Image();
    image.src = `data:image/svg+xml,${encodeURIComponent(asText(this.svg(background)))}`;
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
    canvas.getContext("2d").drawImage(image, 0, 0);
    return canvas.toDataURL().split(",")[1];
  }
}

/** Gives the `figure` the zoom of the `plot`, and hides the curves that are switched off there. */
function copyView(figure, plot, zoomed) {
  for (const name of zoomed) {
    const { range } = plot._fullLayout[name];
    Object.assign((figure.layout[name] ??= {}), { range: [...range], autorange: false });
  }
  figure.data.forEach((trace, i) => {
    if (plot.data[i]?.visible === "legendonly") trace.visible = "legendonly";
  });
}

/** Adds the `frame`'s title and settings above the figure in the SVG `file`, and its caption and table below. */
function addWords(page, file, frame) {
  const make = (tag) => document.createElementNS(file.namespaceURI, tag);
  const [sheet, ...layers] = file.children;
  const figure = file.appendChild(make("g"));
  figure.append(...layers);
  let y = 4;

  function put(textContent, x, font, anchor = "start") {
    const text = Object.assign(file.appendChild(make("text")), { textContent });
    text.style.cssText = `font: ${font}; fill: ${frame.ink}; text-anchor: ${anchor}`;
    text.setAttribute("transform", `translate(${x}, ${y})`);
  }

  function write(words, size, weight) {
    const font = `${weight} ${size}px sans-serif`;
    for (const line of page.lines(words, SAVED_WIDTH - 40, font)) {
      y += size + 5;
      put(line, 16, font);
    }
  }

  /** Writes the `rows` of a table, and returns its right edge. */
  function tabulate(rows) {
    const fontOf = (row) => `${row ? 400 : 600} 13px sans-serif`;
    const ends = [];
    rows[0]?.forEach((_, column) => {
      const widths = rows.map((cells, row) => page.plainWidth(String(cells[column] ?? ""), fontOf(row)));
      ends.push((ends.at(-1) ?? -8) + 24 + Math.max(...widths));
    });
    rows.forEach((cells, row) => {
      y += row ? 18 : 26;
      cells.forEach((cell, column) => put(cell, column ? ends[column] : 16, fontOf(row), column ? "end" : "start"));
    });
    return ends.at(-1) ?? 0;
  }

  write(frame.title, 15, 600);
  write(frame.settings, 12, 400);
  figure.setAttribute("transform", `translate(0, ${y + 8})`);
  y += 8 + Number(file.getAttribute("height"));
  write(frame.caption, 13, 400);
  const size = { width: Math.max(SAVED_WIDTH, Math.ceil(tabulate(frame.table ?? [])) + 16), height: y + 12 };
  for (const part of [file, sheet]) for (const key in size) part.setAttribute(key, size[key]);
  file.setAttribute("viewBox", `0 0 ${size.width} ${size.height}`);
}

/** Downloads the `frame` as the canvas `shown` has it: dark on white and at full size, on any page. */
export async function saveSvg(page, frame, shown) {
  const figure = structuredClone(frame.figure);
  copyView(figure, shown.plot, shown.zoomed());
  const plot = document.body.appendChild(document.createElement("div"));
  plot.style.cssText = `position: fixed; top: 0; left: -${2 * SAVED_WIDTH}px; width: ${SAVED_WIDTH}px`;
  const canvas = new Canvas(page, plot);
  try {
    await canvas.draw(JSON.stringify(figure), SAVED_WIDTH, Infinity);
    const file = canvas.svg("white");
    addWords(page, file, frame);
    const href = URL.createObjectURL(new Blob([asText(file)], { type: "image/svg+xml" }));
    const stem = frame.title.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? "figure";
    Object.assign(document.createElement("a"), { href, download: `${stem}.svg` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  } finally {
    canvas.clear();
    plot.remove();
  }
}
