// Pan, zoom and point, by mouse, touch and keyboard.

const DRAG_PIXELS = 4;
const KEYS = {
  ArrowLeft: (view) => view.pan(-0.2),
  ArrowRight: (view) => view.pan(0.2),
  "+": (view) => view.zoom(0.5),
  "=": (view) => view.zoom(0.5),
  "-": (view) => view.zoom(2),
  Home: (view) => view.follow(view.span),
};

/** `shareAt` turns a screen position into a share of the time axis. `point` gets such a share, or null. */
export function watchGestures(surface, view, shareAt, point) {
  const pressed = new Map();
  let isDragging = false;
  let keyboardShare = 0.5;

  surface.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    pressed.set(event.pointerId, event.clientX);
    isDragging = false;
    // The drawing under a finger is replaced as it moves, so the events must go to what stays.
    surface.setPointerCapture(event.pointerId);
    point(shareAt(event.clientX));
  });

  surface.addEventListener("pointermove", (event) => {
    const before = pressed.get(event.pointerId);
    if (before === undefined) return point(shareAt(event.clientX));
    isDragging ||= Math.abs(event.clientX - before) > DRAG_PIXELS;
    if (!isDragging) return;
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    pressed.set(event.pointerId, event.clientX);
    point(null);
    if (other === undefined) return view.pan(shareAt(before) - shareAt(event.clientX));
    const apart = (position) => Math.max(Math.abs(position - other), 20);
    view.zoom(apart(before) / apart(event.clientX), shareAt(other));
  });

  for (const name of ["pointerup", "pointercancel"]) {
    surface.addEventListener(name, (event) => pressed.delete(event.pointerId));
  }
  surface.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(null));
  surface.addEventListener("blur", () => point(null));
  surface.addEventListener("dblclick", (event) => view.zoom(0.5, shareAt(event.clientX)));

  // A plain wheel scrolls the page, until the chart has been clicked.
  const onWheel = (event) => {
    if (!event.ctrlKey && document.activeElement !== surface) return;
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) view.pan(event.deltaX / surface.clientWidth);
    else view.zoom(Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 300))), shareAt(event.clientX));
  };
  surface.addEventListener("wheel", onWheel, { passive: false });

  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !KEYS[event.key]) return;
    event.preventDefault();
    if (!event.shiftKey || !event.key.startsWith("Arrow")) return KEYS[event.key](view);
    keyboardShare = Math.max(0, Math.min(1, keyboardShare + (event.key === "ArrowLeft" ? -1 : 1) / 96));
    point(keyboardShare);
  });
}
