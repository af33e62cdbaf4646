// Python puts this before the script of a widget that must hear its kernel.

/**
 * Calls `receive` with each message that carries the `model`'s key, and returns the means to stop.
 * anywidget drops messages to a model that started slowly, so they are read from the kernel itself.
 */
function listen(model, receive) {
  const kernel = model.widget_manager?.kernel;
  if (!kernel?.anyMessage) return void model.on("msg:custom", receive);
  function read(_kernel, { direction, msg: { content, buffers } }) {
    const message = content?.data?.content;
    if (direction === "recv" && message?.key === model.get("key")) receive(message, buffers);
  }
  kernel.anyMessage.connect(read);
  return () => kernel.anyMessage.disconnect(read);
}

