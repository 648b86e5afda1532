// Numbers with their units.

const minus = (text) => text.replace(/^-/, "−");

export const count = (value) => value.toLocaleString("en-US");
export const plural = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
export const digits = (value, most = 3) => minus(value.toLocaleString("en-US", { maximumSignificantDigits: most }));
export const fixed = (value, places) => minus(value.toFixed(places));
export const percent = (share) => `${digits(100 * share)}%`;
export const signed = (value, format) => (value > 0 ? "+" : "") + format(value);
export const point = (x, y) => `(${digits(x, 7)}, ${digits(y, 7)}) µm`;
export const seconds = (value) => `${value.toFixed(value < 10 ? 2 : 1)} s`;

/** In the largest of some units, each a thousand times the one before, that leaves a number of 1 or more. */
function scaled(value, units, most) {
  let index = 0;
  while (index + 1 < units.length && Math.abs(value) >= 1000 ** (index + 1)) index++;
  return `${digits(value / 1000 ** index, most)} ${units[index]}`;
}

export const length = (microns) => scaled(microns, ["µm", "mm", "m"], 4);
export const time = (picoseconds) => scaled(picoseconds, ["ps", "ns", "µs"], 3);
export const power = (watts) => scaled(watts * 1e12, ["pW", "nW", "µW", "mW", "W"], 3);

/** The least of 1, 2 or 5 times a power of ten that is at least `value`. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= value) ?? 10);
}

/** For a column whose heading has the unit. */
export const tenths = (value) => fixed(value, 1).replace("−0.0", "0.0");
export const volts = (value) => scaled(value * 1e6, ["µV", "mV", "V"], 3);
export const slack = (picoseconds) => scaled(picoseconds, ["ps", "ns", "µs"], Math.abs(picoseconds) < 1000 ? 3 : 4);
