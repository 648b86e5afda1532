// Colours, packed as a canvas holds its pixels. Ramps differ in lightness, and classes take the colours of Okabe and
// Ito, so that neither needs full colour vision.

import { clamp, readJson } from "./data.js";

const pack = ([red, green, blue]) => (0xff000000 | (blue << 16) | (green << 8) | red) >>> 0;
const hex = (rgb) => pack([rgb >> 16, (rgb >> 8) & 255, rgb & 255]);
export const css = (colour) => `rgb(${colour & 255} ${(colour >> 8) & 255} ${(colour >> 16) & 255})`;

export const BACKGROUND = hex(0x0b0e14);
export const DIE = hex(0x141923);
export const ROW = hex(0x1b2230);
export const PHYSICAL = hex(0x39414f);
export const MACRO = hex(0x465065);
export const NO_VALUE = hex(0x6b7485);
export const WHITE = hex(0xffffff);
/** Beyond the end of a scale. No ramp has a colour like it. */
export const EXCESS = hex(0x00e5ff);

export const CLASSES = [0x56b4e9, 0xe69f00, 0x009e73, 0xf0e442, 0xcc79a7, 0x0072b2, 0xd55e00, 0xe8e8e8].map(hex);
/** For the layers and tiers beyond those. */
const ALL_CLASSES = [...CLASSES, hex(0x9a86ff), hex(0x999933)];
export const classColour = (index) => ALL_CLASSES[index % ALL_CLASSES.length];

const SHADES = 256;

function expand(stops) {
  return Uint32Array.from({ length: SHADES }, (_, index) => {
    const at = (index / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(at), stops.length - 2);
    return pack(stops[below].map((low, channel) => Math.round(low + (stops[below + 1][channel] - low) * (at - below))));
  });
}

const stops = readJson("ramps");
export const CELL_RAMP = expand(stops.cells);
export const MAP_RAMP = expand(stops.maps);

/** A ramp over a range of values, with what its legend says. */
export class Scale {
  constructor(title, ramp, [least, most], format) {
    Object.assign(this, { title, ramp, least, most, format });
    this.factor = most > least ? (SHADES - 1) / (most - least) : 0;
  }

  colour(value) {
    if (Number.isNaN(value)) return NO_VALUE;
    return this.ramp[clamp(Math.round((value - this.least) * this.factor), 0, SHADES - 1)];
  }
}
