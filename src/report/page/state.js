// What the reader has chosen. Every part of the page watches the keys that it shows.

export const state = {
  /** `layout`, `stack` or `charts`. */
  tab: "layout",
  /** The name of a colouring of the cells, or of a map. */
  paint: "Rank",
  routes: false,
  guides: false,
  buffers: false,
  straps: false,
  tracks: false,
  clocks: false,
  hiddenLayers: new Set(),
  /** `null` shows all. */
  tier: null,
  /** One of a chip's timing paths, or `null`; and the point on it that is picked out. */
  path: null,
  stop: null,
  /** The `bin` of a gcell, and perhaps the `layer` whose nets to list; or `null`. */
  gcell: null,
  /** The index of a step of placement; `null` is the result. */
  step: null,
  /** A `kind` (cell, net or port) and a `name`, which a comparison finds on both sides; perhaps a cell's `pin`. */
  selection: null,
  /** A box to point out. Setting it also brings it into view. */
  spot: null,
  /** A box to bring into view. It wins over a spot that is set with it. */
  look: null,
  /** The next click names the cell to swap the selected one with. */
  swapping: false,
  /** Rises with each edit that is made or undone. */
  edits: 0,
  /** The change in wirelength that dropping the dragged cell would make, or `null`. */
  dragging: null,
};

const watchers = [];

export function update(changes) {
  Object.assign(state, changes);
  for (const [keys, watcher] of watchers) if (keys.some((key) => key in changes)) watcher();
}

/** Calls `watcher` now, and whenever one of the keys is set. */
export function watch(keys, watcher) {
  watchers.push([keys, watcher]);
  watcher();
}

/** Turns to the layout of the result, with these changes. */
export function reveal(changes) {
  update({ tab: "layout", ...(state.step !== null && { step: null }), spot: null, ...changes });
}

/** Selects a cell, net or port, and brings it into view. The 3-D view stays open. */
export function goTo(chip, kind, id, pin) {
  const tier = kind === "cell" && state.tier !== null && chip.tier[id] >= 0 ? chip.tier[id] : state.tier;
  const tab = state.tab === "stack" ? "stack" : "layout";
  reveal({ tab, selection: { kind, name: chip.names[kind][id], pin }, look: chip.boxOf(kind, id), tier });
}

/** The same for the cell or port of a pin. */
export function goToPin(chip, pin) {
  if (chip.owner[pin] < 0) goTo(chip, "port", ~chip.owner[pin]);
  else goTo(chip, "cell", chip.owner[pin], chip.masterPin(pin)[0]);
}
