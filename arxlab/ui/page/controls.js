// What ipywidgets leaves out of a panel's controls: names and values for a screen reader, hints on
// ipywidgets 7, typing beside a slider, and the chosen plant's equation.

function set(element, name, value) {
  // Setting an attribute wakes the observer that calls this, even if its value stays.
  if (value && element.getAttribute(name) !== value) element.setAttribute(name, value);
}

function describe(box, { label, hint, digits }) {
  set(box, "title", hint);
  if (digits) box.style.setProperty("--arxlab-digits", digits);
  const readout = box.querySelector(".widget-readout");
  for (const field of box.querySelectorAll(".noUi-handle, .ui-slider-handle, select, input")) {
    if (field.type === "file") continue;
    set(field, "aria-label", label);
    set(field, "aria-description", hint === label ? "" : hint);
    if (!field.matches(".noUi-handle, .ui-slider-handle")) continue;
    set(field, "role", "slider");
    if (readout?.style.display !== "none") set(field, "aria-valuetext", readout?.textContent);
  }
  if (readout) {
    set(readout, "role", "textbox");
    set(readout, "aria-label", `${label}, as a number`);
  }
}

/** The number in `text`, or NaN. Both "0,5" and "1,000" are understood. */
function numberIn(text) {
  const plain = text.replace("−", "-").replace(/([1-9]\d*),(?=\d{3}\b)/g, "$1").replace(",", ".");
  return Number(plain.match(/-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?/i)?.[0]);
}

/** The index of the one of `labels` that `typed` names, or is nearest to. Otherwise −1. */
export function nearestLabel(labels, typed) {
  const named = labels.findIndex((label) => label.toLowerCase() === typed.trim().toLowerCase());
  if (named >= 0) return named;
  const distances = labels.map((label) => Math.abs(numberIn(label) - numberIn(typed)));
  return distances.indexOf(Math.min(...distances.filter(Number.isFinite)));
}

/** A stepped slider's readout can be edited, but ipywidgets ignores what is typed there. */
function acceptTyping(box, current, choose) {
  const readout = box.querySelector(".widget-readout");
  if (!readout || readout.onblur) return;
  let before;
  readout.onbeforeinput = () => void (before ??= readout.textContent);
  readout.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.stopPropagation();
    readout.blur();
  };
  readout.onblur = () => {
    if (before === undefined) return;
    const { id, labels } = current();
    const index = nearestLabel(labels, readout.textContent);
    readout.textContent = before;
    before = undefined;
    if (index >= 0) choose(id, index);
  };
}

/** ipywidgets reads a typed number only up to its comma, so it is rewritten first. */
function mendComma({ type, key, target }) {
  if (type === "keydown" && key !== "Enter") return;
  if (!target.matches(".widget-readout") || target.onblur || !/[,−]/.test(target.textContent)) return;
  target.textContent = numberIn(target.textContent);
}

function offerEquation(head, box, index, lines, changed) {
  let sheet = head.querySelector(`.arxlab-equation[data-control="${index}"]`);
  if (!sheet) {
    sheet = Object.assign(document.createElement("div"), { className: "arxlab-equation", hidden: true });
    sheet.dataset.control = index;
    const button = Object.assign(document.createElement("button"), {
      className: "arxlab-tool arxlab-show-equation",
      textContent: "equation",
      title: "Show the chosen plant's equation",
      ariaExpanded: "false",
      onclick() {
        button.ariaExpanded = String(sheet.hidden);
        sheet.hidden = !sheet.hidden;
        changed();
      },
    });
    box.append(button);
    head.append(sheet);
  }
  if (sheet.textContent !== lines.join("\n")) sheet.textContent = lines.join("\n");
}

/**
 * Keeps the controls in `head` described as `current()` says, and returns the means to refresh and
 * stop. `changed()` is called when their height changes, and `choose(id, index)` moves a slider.
 */
export function describeControls(head, current, changed, choose) {
  function refresh() {
    current().forEach((control, index) => {
      const box = head.querySelector(`.arxlab-control-${index}`);
      if (!box) return;
      describe(box, control);
      if (control.labels) acceptTyping(box, () => current()[index], choose);
      if (control.equation) offerEquation(head, box, index, control.equation, changed);
    });
  }
  for (const type of ["keydown", "blur"]) head.addEventListener(type, mendComma, true);
  const watcher = new MutationObserver(refresh);
  watcher.observe(head, { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] });
  refresh();
  return { refresh, stop: () => watcher.disconnect() };
}
