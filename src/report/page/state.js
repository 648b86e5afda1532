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
  hiddenLayers: new Set(),
  /** `null` shows all. */
  tier: null,
  /** The index of a timing path, or `null`. */
  path: null,
  /** The index of a step of placement; `null` is the result. */
  step: null,
  /** A `kind` (cell, net or port) and a `name`, which a comparison finds on both sides. */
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

/** Selects a cell, net or port, and brings it into view. */
export function goTo(chip, kind, id) {
  const tier = kind === "cell" && state.tier !== null ? chip.tier[id] : state.tier;
  reveal({ selection: { kind, name: chip.names[kind][id] }, look: chip.boxOf(kind, id), tier });
}
