// The page's half of limits.py: a table of fields for the inputs, and one for the outputs.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const newId = () => `arxlab-${Math.random().toString(36).slice(2)}`;

function render({ model, el }) {
  const root = add(el, "div", { className: "arxlab-limits" });
  root.dataset.lmSuppressShortcuts = "true"; // typing must not reach the notebook
  const typed = () => JSON.parse(model.get("value") || "[]");
  const isFor = (input) => ([channel, field]) => channel === input.dataset.channel && field === input.dataset.field;

  function store({ target: input }) {
    const entries = typed().filter((entry) => !isFor(input)(entry));
    if (input.value.trim()) entries.push([input.dataset.channel, input.dataset.field, input.value.trim()]);
    model.set("value", entries.length ? JSON.stringify(entries) : "");
    model.save_changes();
  }

  function fill() {
    for (const input of root.querySelectorAll("input")) {
      if (input !== document.activeElement) input.value = typed().find(isFor(input))?.[2] ?? "";
    }
  }

  function build() {
    root.replaceChildren();
    for (const { title, fields, rows } of model.get("tables")) {
      const table = add(root, "table");
      const head = add(table, "tr");
      add(head, "th", { textContent: title });
      const headings = fields.map(([textContent, hint]) => add(head, "th", { textContent, title: hint, id: newId() }));
      for (const [channel, ...defaults] of rows) {
        const row = add(table, "tr");
        const name = add(row, "td", { textContent: channel, title: channel, id: newId() });
        fields.forEach(([field, title], i) => {
          const input = add(add(row, "td"), "input", { placeholder: defaults[i], title, onchange: store });
          input.setAttribute("aria-labelledby", `${name.id} ${headings[i].id}`);
          Object.assign(input.dataset, { channel, field });
        });
      }
    }
    fill();
  }

  model.on("change:tables", build);
  model.on("change:value", fill);
  build();
  const stop = listen(model, ({ tables, value }) => {
    model.set("value", value);
    model.set("tables", tables);
  });
  model.send("state");
  return stop;
}

export default { render };
