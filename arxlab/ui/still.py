"""What stands in for a panel where no kernel runs it: its picture, caption, table and questions.

A notebook stores this as the output after the panel's own. A live panel hides it (view.css).
"""

import html

from arxlab.ui.view import Drawing

# JupyterLab writes an error where a stored widget has no kernel. The still says what to do instead.
_TIDY = """<script>{
  const row = document.currentScript?.closest(".jp-OutputArea-child")?.previousElementSibling;
  const tidy = () => row.querySelector(".jp-OutputArea-output")?.childNodes.forEach((node) => {
    if (node.nodeType === Node.TEXT_NODE && /^Loading|not.found$/.test(node.data)) node.remove();
  });
  if (row && !row.matches(".arxlab-live")) {
    const watcher = new MutationObserver(() =>
      row.matches(".arxlab-live") ? watcher.disconnect() : tidy());
    watcher.observe(row, { childList: true, subtree: true });
    tidy();
  }
}</script>"""


def saved(title: str, settings: str, picture: str | None, drawing: Drawing, questions: str) -> str:
    """HTML for a saved notebook. `picture` is a PNG in base64, and `questions` is HTML already."""
    title, settings, caption = map(html.escape, (title, settings, drawing.caption))
    parts = [
        '<p style="padding: 6px 12px; border-left: 4px solid #2b83c6">This is a saved picture. '
        "To make it live, click <b>Start the lab</b> in the toolbar, or choose "
        "<b>Run ▸ Run All Cells</b>.</p>"
    ]
    if title:
        parts.append(f"<p><b>{title}</b><br><small>{settings}</small></p>")
    if picture:
        source = f"data:image/png;base64,{html.escape(picture)}"
        parts += [f'<img alt="{title or "A figure"}" src="{source}">', f"<p>{caption}</p>"]
    if drawing.table:
        parts.append(_table(drawing))
    body = f'<div class="mathjax_ignore tex2jax_ignore">{"".join(parts)}</div>'
    return wrapped(body + questions + _TIDY)


def _table(drawing: Drawing) -> str:
    rows = []
    for index, cells in enumerate(drawing.table):
        tag = "td" if index else "th"
        rows.append("".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells))
    return f"<table><tr>{'</tr><tr>'.join(rows)}</tr></table>"


def wrapped(content: str) -> str:
    """The HTML `content`, marked as what a live panel hides."""
    return f'<div class="arxlab-still">\n{content}\n</div>'
