// Lays out the plots of a Grid for the room that the page has: they shrink to a height, stack when
// narrow, and their titles, legends and axis labels wrap. `layout.meta.cells` says what is where.

const LINE = 16; // a line of a title or an axis label, in pixels like all the rest
const LEGEND_ROW = 18;
const SWATCH = 45; // what plotly adds to the text of a legend's entry
const LEAST_WIDTH = 150; // of a plot, on average
const LEAST_HEIGHT = 110; // below this, a slider's effect is hard to see
const LEAST_STRIP = 56; // for each of several y axes over one x axis
const STACKED_HEIGHT = 180; // of each plot, on a narrow page
const STANDOFF = 6; // between an axis's ticks and its label, as in theme.py
const ROOM = { left: 56, right: 16, below: 39 }; // for an axis's ticks and label, at least

const pen = document.createElement("canvas").getContext("2d");
const measured = new Map();

function widthOf(text, font) {
  const key = `${font} ${text}`;
  if (!measured.has(key)) {
    pen.font = font;
    const plain = text.replace(/<[^>]*>/g, "").replace(/&\w+;/g, "&");
    measured.set(key, pen.measureText(plain).width);
  }
  return measured.get(key);
}

/** Greedily packs `items` into rows no wider than `limit`. */
function pack(items, limit, width) {
  const rows = [];
  for (const item of items) {
    if (rows.length && width([...rows.at(-1), item]) <= limit) rows.at(-1).push(item);
    else rows.push([item]);
  }
  return rows;
}

/** The width of a plain `text`, in which nothing is a tag. */
export function plainWidth(text, font) {
  return widthOf(text.replace(/[<&]/g, "x"), font);
}

/** The plain `text` in lines no wider than `limit`. */
export function lines(text, limit, font) {
  const width = (words) => plainWidth(words.join(" "), font);
  return pack(text.match(/\S+/g) ?? [], limit, width).map((words) => words.join(" "));
}

/** Breaks `holder.text` into lines no wider than `limit`, and returns their number. */
function wrap(holder, limit, font) {
  if (!holder?.text) return 0;
  const lines = String(holder.text)
    .split("<br>")
    .flatMap((line) => pack(line.match(/(<[^>]*>|\S)+/g) ?? [], limit, (w) => widthOf(w.join(" "), font)));
  if (lines.length > 1) holder.text = lines.map((words) => words.join(" ")).join("<br>");
  return lines.length;
}

/** The entries of the legend called `name`, in rows no wider than `limit`. */
function legendRows({ data, layout }, name, limit, family) {
  if (layout.showlegend === false || !layout[name]) return [];
  const entries = data.filter((trace) => (trace.legend ?? "legend") === name && trace.showlegend);
  return pack(entries, limit, (row) => legendWidth(row, family));
}

function legendWidth(entries, family) {
  return entries.reduce((sum, trace) => sum + SWATCH + widthOf(String(trace.name), `11px ${family}`), 0);
}

/** Gives each of the `rows` a legend of its own, since plotly wraps one only at the figure's edge. */
function placeLegend({ layout }, name, rows, x, yOf) {
  rows.forEach((row, index) => {
    let free = name;
    for (let n = 2; index && layout[free]; n++) free = `legend${n}`;
    layout[free] = { ...layout[name], x, y: yOf(index), xanchor: "left", yanchor: "middle" };
    for (const trace of row) trace.legend = free;
  });
}

/** Keeps an x axis's ticks upright. Names wrap, and turn on their side only if a word has no room. */
function turnTicks({ data }, { x, x0, x1, xaxis }, font) {
  const own = data.filter((trace) => (trace.xaxis ?? "x") === x && typeof trace.x?.[0] === "string");
  const names = xaxis.type === "date" ? [] : [...new Set(xaxis.ticktext ?? own.flatMap((trace) => trace.x))].map(String);
  const limit = (x1 - x0) / names.length - 3;
  const tight = names.some((name) => name.split(/ |<br>/).some((word) => widthOf(word, font) > 1.15 * limit));
  xaxis.tickangle ??= tight ? 90 : 0;
  for (const name of tight ? [] : names) {
    const label = { text: name };
    if (wrap(label, limit, font) > 1) (xaxis.labelalias ??= {})[name] = label.text;
  }
}

/** Widens one of two fixed axes to the other's scale. Left to plotly, each move would draw all anew. */
function equalise(xaxis, yaxis, width, height) {
  if (!yaxis.scaleanchor || [xaxis, yaxis].some((axis) => !axis.range || axis.constrain)) return;
  const sides = [[xaxis, width], [yaxis, height]];
  const unit = Math.max(...sides.map(([{ range }, pixels]) => (range[1] - range[0]) / pixels));
  for (const [axis, pixels] of sides) {
    const middle = (axis.range[0] + axis.range[1]) / 2;
    axis.range = [middle - (unit * pixels) / 2, middle + (unit * pixels) / 2];
  }
  delete yaxis.scaleanchor;
}

/** Finds each cell's axes, and the room that they need around the plot. */
function survey(layout, room) {
  return layout.meta.cells.map((cell) => {
    const names = Object.keys(layout).filter((key) => key.startsWith("yaxis") && layout[key].anchor === cell.x);
    const own = names.map((name) => layout[name]);
    const twinned = own.some((axis) => axis.side === "right");
    const least = { ...ROOM, right: twinned ? ROOM.left : ROOM.right };
    const needs = Object.fromEntries(
      Object.entries(least).map(([side, pixels]) => [side, Math.max(pixels, room[cell.x]?.[side] ?? 0)]),
    );
    return { ...cell, ...needs, xaxis: layout[`xaxis${cell.x.slice(1)}`], yaxes: own, names };
  });
}

/** Sets each cell's `x0` and `x1`. False if the plots would be too narrow. */
function spread(cells, widths, width) {
  const most = (side, at) => Math.max(0, ...cells.filter(at).map((cell) => cell[side]));
  const left = widths.map((_, j) => most("left", (cell) => cell.column === j) + 8);
  const right = widths.map((_, j) => most("right", (cell) => cell.column + cell.span - 1 === j) + 4);
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const free = Math.max(40, width - sum(left) - sum(right));
  let x = 0;
  const edges = widths.map((share, j) => {
    const pair = [x + left[j], x + left[j] + (free * share) / sum(widths)];
    x = pair[1] + right[j];
    return pair;
  });
  for (const cell of cells) {
    [cell.x0, cell.x1] = [edges[cell.column][0], edges[cell.column + cell.span - 1][1]];
    // A title or legend may reach over the next plot's y axis, but no further.
    cell.reach = (edges[cell.column + cell.span]?.[0] ?? width + 8) - 14 - cell.x0;
  }
  return free >= LEAST_WIDTH * widths.length;
}

/** Moves what is placed on the paper, such as a strip's name, along with the cell that holds it. */
function carry(layout, cells, titles) {
  const items = [...(layout.annotations ?? []), ...(layout.shapes ?? [])];
  for (const item of items) {
    if (titles.has(item) || item.xref !== "paper" || item.yref !== "paper") continue;
    const [x, y] = [item.x ?? item.x0, item.y ?? item.y0];
    const away = ({ box }) => Math.max(0, box[0] - x, x - box[1]) + Math.max(0, box[2] - y, y - box[3]);
    const cell = cells.reduce((a, b) => (away(b) < away(a) ? b : a));
    for (const key of ["x", "x0", "x1"]) if (key in item) item[key] = cell.across(item[key]);
    for (const key of ["y", "y0", "y1"]) if (key in item) item[key] = cell.up(item[key]);
  }
}

/** Places the `cells` in columns of these `widths`, and finds the room that each row's words need. */
function plan(figure, cells, widths, width, family) {
  const { layout } = figure;
  const wide = spread(cells, widths, width);
  const start = Math.min(...cells.map((cell) => cell.x0));
  const shared = layout.meta.legend === "shared" ? legendRows(figure, "legend", width - start - 8, family) : [];
  const rows = [];
  for (const cell of cells) {
    const [heading, font] = [{ ...layout.annotations[cell.title] }, `600 13px ${family}`];
    const titleLines = wrap(heading, cell.reach, font);
    cell.entries = layout.meta.legend === "each" ? legendRows(figure, cell.legend, cell.reach, family) : [];
    // A legend stands beside its title where each plot of the row has room for both.
    const indent = widthOf(heading.text ?? "", font) + 14;
    const beside = titleLines === 1 && cell.entries.length === 1 && indent + legendWidth(cell.entries[0], family) <= cell.reach;
    cell.indent = indent;
    const labels = wrap({ ...cell.xaxis.title }, cell.x1 - cell.x0 + 30, `12px ${family}`);
    const row = (rows[cell.row] ??= { title: 0, legend: 0, below: 0 });
    row.title = Math.max(row.title, (cell.row ? 10 : 7) + LINE * titleLines);
    row.legend = Math.max(row.legend, beside ? 0 : LEGEND_ROW * cell.entries.length);
    row.below = Math.max(row.below, cell.below + LINE * Math.max(0, labels - 1));
  }
  const top = shared.length ? LEGEND_ROW * shared.length + 4 : 0;
  const used = rows.filter(Boolean);
  const around = used.reduce((sum, row) => sum + row.title + row.legend + row.below, top);
  return { cells, wide, start, shared, rows, used, top, around };
}

/** The grid as it was made. Or one column if that is too narrow, or one row if it is too low. */
function bestPlan(figure, width, tallest, room, family) {
  const { meta } = figure.layout;
  const inOrder = () => survey(figure.layout, room).sort((a, b) => a.row - b.row || a.column - b.column);
  const fitted = (made) => ({ ...made, fitting: Math.floor((tallest - made.around) / made.used.length) });
  const grid = fitted(plan(figure, inOrder(), meta.widths, width, family));
  if (!grid.wide && meta.widths.length > 1) {
    const column = inOrder().map((cell, row) => ({ ...cell, row, column: 0, span: 1 }));
    return { ...plan(figure, column, [1], width, family), fitting: STACKED_HEIGHT };
  }
  if (grid.used.length === 1 || grid.fitting >= Math.min(meta.height, LEAST_HEIGHT)) return grid;
  const row = inOrder().map((cell, column) => ({ ...cell, row: 0, column, span: 1 }));
  const flat = fitted(plan(figure, row, row.map(() => 1), width, family));
  return flat.wide && flat.fitting > grid.fitting + 30 ? flat : grid;
}

/**
 * Arranges `figure` in place for this `width`, and no taller than `tallest` if that can be read.
 * `room` holds what each cell's axes were found to need when last drawn.
 */
export function arrange(figure, width, tallest, room) {
  const { layout } = figure;
  layout.width = width;
  if (!layout.meta?.cells?.length) {
    layout.height = Math.min(layout.height ?? 450, Math.max(tallest, 300));
    return [];
  }
  const family = layout.template?.layout?.font?.family ?? "sans-serif";
  const bar = figure.data.some((trace) => trace.showscale || trace.marker?.showscale) ? 90 : 0;
  const { cells, start, shared, rows, used, top, fitting } = bestPlan(figure, width - bar, tallest, room, family);
  const strips = Math.max(...cells.map((cell) => cell.yaxes.filter((axis) => !axis.overlaying).length));
  const least = Math.max(LEAST_HEIGHT, LEAST_STRIP * strips);
  const tall = Math.min(layout.meta.height, Math.max(least, fitting));
  let y = top;
  for (const row of used) {
    row.y0 = y + row.title + row.legend;
    y = row.y0 + tall + row.below;
  }

  // Without margins, a place on the paper is a plain share of the figure.
  layout.height = y;
  layout.margin = { l: 0, r: bar, t: 0, b: 0, autoexpand: false };
  const [paperX, paperY] = [(pixels) => pixels / (width - bar), (pixels) => 1 - pixels / y];
  for (const cell of cells) {
    const { box, x0, x1 } = cell;
    const row = rows[cell.row];
    cell.across = (old) => paperX(x0 + ((x1 - x0) * (old - box[0])) / (box[1] - box[0]));
    cell.up = (old) => paperY(row.y0 + (tall * (box[3] - old)) / (box[3] - box[2]));
    cell.xaxis.domain = [paperX(x0), paperX(x1)];
    turnTicks(figure, cell, `11px ${family}`);
    wrap(cell.xaxis.title, x1 - x0 + 30, `12px ${family}`);
    for (const axis of cell.yaxes) {
      axis.domain &&= axis.domain.map(cell.up);
      const length = axis.domain ? (axis.domain[1] - axis.domain[0]) * y : tall;
      wrap(axis.title, length + 36, `12px ${family}`);
      equalise(cell.xaxis, axis, x1 - x0, length);
    }
    const above = row.y0 - 3 - row.legend;
    cell.heading = layout.annotations[cell.title];
    wrap(cell.heading, cell.reach, `600 13px ${family}`);
    Object.assign(cell.heading, { x: paperX(x0 - 2), y: paperY(above - 1), yshift: 0, align: "left", borderpad: 0 });
    const [legendLeft, legendTop] = row.legend ? [x0, above] : [x0 + cell.indent, above - LEGEND_ROW];
    placeLegend(figure, cell.legend, cell.entries, paperX(legendLeft - 4), (i) => paperY(legendTop + LEGEND_ROW * (i + 0.5)));
  }
  placeLegend(figure, "legend", shared, paperX(start - 4), (i) => paperY(2 + LEGEND_ROW * (i + 0.5)));
  carry(layout, cells, new Set(cells.map((cell) => cell.heading)));
  return cells;
}

/**
 * Looks at the `cells` as they are drawn in `plot`, and parts labels that collide. True if they
 * must be drawn afresh: `room` then says how much an axis needs, and it never shrinks.
 */
export function inspect(plot, cells, room) {
  for (const label of plot.querySelectorAll(".arxlab-crowded")) label.classList.remove("arxlab-crowded");
  const origin = plot.getBoundingClientRect();
  const [crowded, nudges] = [[], []];

  function extent(id) {
    const ticks = [...plot.querySelectorAll(`.${id}tick > text`)];
    const boxes = ticks.map((tick) => tick.getBoundingClientRect());
    const clear = (a, b) => (id[0] === "x"
      ? a.left >= b.right + 1 || a.right <= b.left - 1
      : a.top >= b.bottom - 2 || a.bottom <= b.top + 2);
    // On a logarithmic axis, the powers of ten have the first right to a label.
    const log = plot._fullLayout[`${id[0]}axis${id.slice(1)}`]?.type === "log";
    const minor = (i) => Number(log && Math.abs(ticks[i].__data__.x - Math.round(ticks[i].__data__.x)) > 1e-6);
    const kept = [];
    for (const i of [...ticks.keys()].sort((a, b) => minor(a) - minor(b))) {
      if (!boxes[i].width) continue;
      if (kept.every((box) => clear(boxes[i], box))) kept.push(boxes[i]);
      else crowded.push(ticks[i]);
    }
    const title = plot.querySelector(`.${id}title`)?.getBoundingClientRect();
    return { ticks: boxes.filter((box, i) => box.width && !crowded.includes(ticks[i])), title };
  }

  let grew = false;
  for (const cell of cells) {
    const [left, right] = [origin.left + cell.x0, origin.left + cell.x1];
    const base = origin.top + (1 - cell.up(cell.box[2])) * plot.layout.height;
    // Plotly keeps a label inside the figure even over the ticks, so its size counts, not its place.
    const depth = (ticks, beyond, label) => Math.max(0, ...ticks.map(beyond)) + (label ? label + STANDOFF : 0);
    const under = extent(cell.x);
    // Only the label's first line counts here: how it wraps depends on the next layout.
    const labelHeight = under.title && Math.min(under.title.height, LINE);
    const needs = {
      left: depth(under.ticks, (box) => left - box.left),
      right: depth(under.ticks, (box) => box.right - right),
      below: depth(under.ticks, (box) => box.bottom - base, labelHeight),
    };
    cell.names.forEach((name, i) => {
      const { ticks, title } = extent(name.replace("axis", ""));
      const side = cell.yaxes[i].side ?? "left";
      const beyond = (box) => (side === "left" ? left - box.left : box.right - right);
      needs[side] = Math.max(needs[side], depth(ticks, beyond, title?.width));
      if (!title?.width) return;
      // A quick redraw leaves an axis's label where it was, even if the ticks have grown.
      const label = plot.querySelector(`.g-${name.replace("axis", "")}title`);
      const inner = beyond(title) - title.width - Math.abs(parseFloat(label.style.translate) || 0);
      const push = Math.max(0, Math.round(depth(ticks, beyond) + 2 - inner));
      nudges.push([label, push ? `${side === "left" ? -push : push}px` : ""]);
    });
    for (const [side, pixels] of Object.entries(needs)) {
      if (!(pixels > cell[side] + 1) || cell[side] >= 200) continue;
      (room[cell.x] ??= {})[side] = Math.min(200, Math.ceil(pixels) + (side === "below" ? 1 : 6));
      grew = true;
    }
  }
  for (const label of crowded) label.classList.add("arxlab-crowded");
  for (const [label, translate] of nudges) label.style.translate = translate;
  return grew;
}
