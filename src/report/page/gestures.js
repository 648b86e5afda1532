// Turns mouse, touch and keys into a few gestures. Points are in pixels from the upper left of the element.

/** A press that moves fewer pixels than this is a click. */
const SLOP = 4;
/** The zoom for each pixel that the wheel scrolls, as a logarithm. */
const WHEEL = 0.002;
const KEY_PIXELS = 60;
export const ZOOM_STEP = 1.6;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

/**
 * Calls `pan(dx, dy, isShifted)` and `zoom(factor, point)`, and if they are given `click(point)`, `hover(point or null)` and
 * `grab(point)`. That may claim a drag, by returning its `move(point)` and `drop()`.
 */
export function listen(node, { pan, zoom, click, hover, grab }) {
  const pointers = new Map();
  let [start, drag] = [null, null];
  const pointOf = (event) => [event.offsetX, event.offsetY];
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

  node.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    node.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pointOf(event));
    start = pointers.size === 1 ? pointOf(event) : null;
  });

  node.addEventListener("pointermove", (event) => {
    const [last, point] = [pointers.get(event.pointerId), pointOf(event)];
    if (!last) return hover?.(point);
    if (start && distance(start, point) < SLOP) return;
    if (start) [start, drag] = [null, grab?.(start)];
    pointers.set(event.pointerId, point);
    if (drag) return drag.move(point);
    pan(
      (point[0] - last[0]) / pointers.size,
      (point[1] - last[1]) / pointers.size,
      event.shiftKey || pointers.size > 1,
    );
    const other = [...pointers.values()].find((finger) => finger !== point);
    if (other && distance(last, other) > 0) zoom(distance(point, other) / distance(last, other), other);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    node.addEventListener(type, (event) => {
      if (!pointers.delete(event.pointerId)) return;
      if (start && type === "pointerup") click?.(start);
      drag?.drop();
      [start, drag] = [null, null];
    });
  }
  node.addEventListener("pointerleave", () => hover?.(null));

  const scroll = (event) => {
    event.preventDefault();
    const LINE_PIXELS = 30;
    zoom(Math.exp(-WHEEL * event.deltaY * (event.deltaMode ? LINE_PIXELS : 1)), pointOf(event));
  };
  node.addEventListener("wheel", scroll, { passive: false });

  node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) return;
    if (event.key in ARROWS) pan(...ARROWS[event.key].map((sign) => sign * KEY_PIXELS), event.shiftKey);
    else if (event.key in ZOOMS) zoom(ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
}

/** A function that asks for `draw` before the next repaint of the screen, however often it is called. */
export function oncePerFrame(draw) {
  let isAsked = false;
  return () => {
    if (isAsked) return;
    isAsked = true;
    requestAnimationFrame(() => {
      isAsked = false;
      draw();
    });
  };
}

/** Clears a canvas at the resolution of the screen, and returns its context, which takes CSS pixels. */
export function clearedContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * pixelRatio()));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(pixelRatio(), 0, 0, pixelRatio(), 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

/** Beyond 2, more pixels cost time and show nothing. */
export const pixelRatio = () => Math.min(devicePixelRatio, 2);
