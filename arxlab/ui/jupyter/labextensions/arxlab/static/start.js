// A JupyterLab extension: "Start the lab" runs every cell, and leaves the reader where they were.
// If a cell fails, it leads the reader there, and the later cells keep their outputs.
//
// The wheel installs it, and `arxlab lab` and Binder put it on JUPYTER_PATH.
// It needs no build. JupyterLab loads an extension through an object with `init`, which is given
// JupyterLab's own packages, and `get`, which returns the plugin.
(() => {
  const SETTLE_MS = 8000; // panels still draw for a while after the last cell has run
  const STYLE = `
    .arxlab-start-lab > button, .arxlab-stored .jp-RenderedImage::before {
      padding: 3px 10px; border: 0; border-radius: 4px; background: #1c6aa6; color: #fff;
      font: 13px/18px var(--jp-ui-font-family); white-space: nowrap; cursor: pointer;
    }
    .jp-Toolbar > .arxlab-start-lab { align-items: center; margin: 0 6px; }
    .arxlab-start-lab { display: flex; align-items: center; }
    .arxlab-stored .jp-RenderedImage { cursor: pointer; }
    .arxlab-stored .jp-RenderedImage::before {
      content: "▶ This is a saved picture. Click it to start the lab."; display: table;
    }
    .arxlab-failed::before {
      content: "The lab stopped at this cell. Correct it, and click Start the lab again.";
      display: block; margin-bottom: 6px; padding: 6px 12px; border-left: 4px solid #d98e04;
      background: rgba(217, 142, 4, 0.14); color: var(--jp-ui-font-color0); font: 14px var(--jp-ui-font-family);
    }`;
  const starters = new WeakMap(); // for each notebook's context
  let packages;

  async function shared(name) {
    const [version] = Object.values(packages[name]);
    return (await version.get())();
  }

  const isLab = (model) => [...model.cells].some((cell) => cell.type === "code" && /arxlab\.(lessons|ui)/.test(cell.sharedModel.getSource()));

  /** Holds the cell at the top of a `notebook` still, while outputs above it come and go. */
  class Place {
    constructor(notebook) {
      Object.assign(this, { notebook, scroller: notebook.outerNode, holds: 0 });
      this.observer = new ResizeObserver(() => this.restore());
      this.scroller.addEventListener("scroll", () => this.onScroll(), { passive: true });
    }

    get height() {
      return this.notebook.viewportNode.offsetHeight;
    }

    note() {
      const { top } = this.scroller.getBoundingClientRect();
      const cell = this.notebook.widgets.find(({ node }) => node.getBoundingClientRect().bottom > top + 1);
      this.noted = cell && { node: cell.node, top: cell.node.getBoundingClientRect().top };
      this.active = this.notebook.activeCellIndex;
      this.left = { height: this.height, scrollTop: this.scroller.scrollTop };
    }

    restore() {
      if (!this.noted?.node.isConnected) return;
      this.scroller.scrollTop += this.noted.node.getBoundingClientRect().top - this.noted.top;
      this.left = { height: this.height, scrollTop: this.scroller.scrollTop };
    }

    // The reader may scroll meanwhile. A scroll that comes with a change of height is the browser's.
    onScroll() {
      if (!this.holds) return this.note();
      const moved = this.scroller.scrollTop !== this.left.scrollTop;
      if (moved && this.height === this.left.height && !this.jumping) this.note();
    }

    /** Keeps the place that was noted, until the promise `work` has ended and the panels have drawn. */
    async hold(work) {
      this.holds++;
      this.observer.observe(this.notebook.viewportNode);
      await Promise.resolve(work).catch(() => {});
      do await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
      while (this.notebook.isVisible && this.notebook.node.querySelector(".arxlab-view:not([data-serial])"));
      if (!--this.holds) this.observer.disconnect();
    }

    /** Goes to the cell at this `index`, and keeps that place from now on. */
    async goTo(index) {
      this.noted = null;
      this.notebook.activeCellIndex = index;
      await this.notebook.scrollToItem(index, "start").catch(() => {});
      this.notebook.widgets[index].node.scrollIntoView();
      this.note();
    }

    /** Undoes the jump to the last cell with which JupyterLab's own Run All begins. */
    async undoJump() {
      this.jumping = true;
      this.notebook.activeCellIndex = this.active;
      for (let frame = 0; frame < 12; frame++) {
        this.restore();
        await new Promise(requestAnimationFrame);
      }
      this.jumping = false;
    }
  }

  /** Offers to start the lab on each stored picture of a panel, until its cell runs. */
  function markPictures(notebook, start) {
    for (const cell of notebook.widgets) {
      const outputs = cell.model.outputs?.toJSON() ?? [];
      if (!outputs.some(({ data }) => data?.["image/png"] && /to see it live\)$/.test(data["text/plain"]))) continue;
      cell.addClass("arxlab-stored");
      cell.model.outputs.changed.connect(() => cell.removeClass("arxlab-stored"));
    }
    notebook.node.addEventListener("click", ({ target }) => {
      if (target.closest(".arxlab-stored .jp-RenderedImage")) start();
    });
  }

  async function equip(app, panel, { Widget, runCell }) {
    const { context, sessionContext, content: notebook } = panel;
    await context.ready;
    if (panel.isDisposed || !isLab(context.model)) return;
    const place = new Place(notebook);
    const button = Object.assign(document.createElement("button"), {
      textContent: "▶ Start the lab",
      title: "Run every cell, so that the sliders work",
      onclick: start,
    });

    // Unlike NotebookActions, this neither scrolls nor moves the focus.
    function runOne(cell) {
      const quiet = { onCellExecuted() {}, onCellExecutionScheduled() {} };
      const { notebookConfig } = notebook;
      return runCell({ cell, notebook: context.model, notebookConfig, sessionContext, ...quiet }).catch(() => false);
    }

    async function runCells() {
      await sessionContext.ready;
      const kernel = sessionContext.session?.kernel;
      if (!kernel || kernel.status === "dead") {
        await sessionContext.changeKernel({ name: context.model.defaultKernelName || "python3" });
      }
      const cells = notebook.widgets.filter((cell) => cell.model.type === "code");
      for (const cell of cells) cell.removeClass("arxlab-failed");
      // One at a time, since JupyterLab erases the outputs of all the cells that it is given.
      for (const cell of cells) {
        if (cell.isDisposed || (await runOne(cell))) continue;
        cell.addClass("arxlab-failed");
        cell.model.outputs.changed.connect(() => cell.removeClass("arxlab-failed"));
        return place.goTo(notebook.widgets.indexOf(cell));
      }
    }

    function start() {
      if (button.disabled) return;
      Object.assign(button, { disabled: true, textContent: "Running…" });
      place.note();
      place.hold(runCells().finally(release));
    }

    function release() {
      Object.assign(button, { disabled: false, textContent: "▶ Start the lab" });
    }

    function onCommand(_commands, { id, result }) {
      if (id !== "notebook:run-all-cells" || app.shell.currentWidget !== panel || !place.noted) return;
      place.hold(result);
      place.undoJump();
    }

    const item = new Widget();
    item.addClass("arxlab-start-lab");
    item.node.append(button);
    panel.toolbar.insertItem(0, "arxlab-start", item);
    markPictures(notebook, start);
    starters.set(context, start);
    place.note();
    sessionContext.kernelChanged.connect(release);

    // Run All is heard of only after its jump, so the place is also noted before any key or click.
    const notePlace = () => !place.holds && panel.isVisible && place.note();
    for (const type of ["keydown", "pointerdown"]) window.addEventListener(type, notePlace, true);
    app.commands.commandExecuted.connect(onCommand);
    panel.disposed.connect(() => {
      for (const type of ["keydown", "pointerdown"]) window.removeEventListener(type, notePlace, true);
      app.commands.commandExecuted.disconnect(onCommand);
    });
  }

  async function plugin() {
    const { Widget } = await shared("@lumino/widgets");
    const { runCell } = await shared("@jupyterlab/notebook");

    function activate(app) {
      document.head.append(Object.assign(document.createElement("style"), { textContent: STYLE }));
      // A panel whose kernel has gone offers this too (link.js).
      (globalThis.arxlabLibrary ??= { ready: false }).startLab = (context) => starters.get(context)?.();
      const createNew = (panel) => void equip(app, panel, { Widget, runCell });
      app.docRegistry.addWidgetExtension("Notebook", { createNew });
    }

    return () => ({ __esModule: true, default: { id: "arxlab:start", autoStart: true, activate } });
  }

  (window._JUPYTERLAB ??= {}).arxlab = { init: (scope) => void (packages = scope), get: plugin };
})();
