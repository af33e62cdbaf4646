// Python puts this before the script of a widget that must hear its kernel.
//
// anywidget drops every message to a model that took over two seconds to start, as it may on a busy
// machine. So messages are read from the kernel itself, where the front end gives it.

/**
 * Calls `receive(data, buffers, commId)` with what the kernel of `model` sends to any widget.
 * Returns the means to stop, or nothing if the front end does not give the kernel.
 */
function readKernel(model, receive) {
  const traffic = model.widget_manager?.kernel?.anyMessage;
  if (!traffic) return undefined;
  function read(_kernel, { direction, msg: { content, buffers } }) {
    if (direction === "recv" && content?.comm_id) receive(content.data ?? {}, buffers, content.comm_id);
  }
  traffic.connect(read);
  return () => traffic.disconnect(read);
}

/** Calls `receive` with each message that carries the `model`'s key, and returns the means to stop. */
function listen(model, receive) {
  const stop = readKernel(model, ({ content }, buffers) => {
    if (content?.key === model.get("key")) receive(content, buffers);
  });
  if (!stop) model.on("msg:custom", receive);
  return stop;
}
