// Keeps the notebook's stored picture of a panel up to date. still.py writes its HTML.

const QUIET_MS = 2500; // after the last drawing, so that making the picture slows no slider
const WIDGET = "application/vnd.jupyter.widget-view+json";
const saveTimers = new WeakMap();

export class Stills {
  /** `picture()` resolves to the `serial` and the `picture` of what is on show. */
  constructor(link, picture) {
    Object.assign(this, { link, picture, fresh: true });
    link.notebook?.saveState?.connect(this.onSave, this);
  }

  stop() {
    clearTimeout(this.timer);
    this.link.notebook?.saveState?.disconnect(this.onSave, this);
  }

  /** Notes that the frame `serial` has been drawn. */
  drawn(serial) {
    if (serial === this.serial) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), this.serial ? QUIET_MS : 0);
    Object.assign(this, { serial, fresh: false });
  }

  async send() {
    clearTimeout(this.timer);
    if (this.link.ended) return;
    // A reloaded page ignores the kernel's updates of an output, so it stores the HTML itself.
    this.link.model.send({ ...(await this.picture()), reply: Boolean(this.link.notebook?.model?.cells) });
  }

  // A save cannot wait for the picture. It is made now, and the notebook is then saved again.
  onSave(_notebook, state) {
    this.saving = state === "started";
    if (!this.saving || this.fresh) return;
    this.saveAgain = true;
    this.send();
  }

  /** Puts the HTML `still`, of the frame `serial`, after each output that shows the `widget`. */
  store({ still, widget, serial }) {
    const { notebook } = this.link;
    for (const { outputs } of notebook.model.cells) {
      for (let i = 1; i < (outputs?.length ?? 0); i++) {
        if (outputs.get(i - 1).data[WIDGET]?.model_id !== widget || outputs.get(i).type !== "display_data") continue;
        outputs.set(i, { output_type: "display_data", data: { "text/html": still }, metadata: {} });
      }
    }
    this.fresh = serial === this.serial;
    if (this.saveAgain) this.saveSoon();
    this.saveAgain = false;
  }

  /** Saves the notebook once for all its panels, and never while another save is under way. */
  saveSoon() {
    const { notebook } = this.link;
    const save = () => {
      if (this.saving) this.saveSoon();
      else if (!notebook.isDisposed) notebook.save().catch(() => {}); // JupyterLab reports a failure
    };
    clearTimeout(saveTimers.get(notebook));
    saveTimers.set(notebook, setTimeout(save, 300));
  }
}
