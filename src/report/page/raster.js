// Draws into an array of pixels. For a million small boxes this is far faster than a canvas, and unlike WebGL it needs
// no graphics card, which a remote desktop often lacks.

const OPAQUE = 256;

function mix(under, over, weight) {
  const rest = OPAQUE - weight;
  const redBlue = (Math.imul(under & 0xff00ff, rest) + Math.imul(over & 0xff00ff, weight)) >>> 8;
  const green = (Math.imul(under & 0xff00, rest) + Math.imul(over & 0xff00, weight)) >>> 8;
  return 0xff000000 | (redBlue & 0xff00ff) | (green & 0xff00);
}

export class Raster {
  constructor(width, height) {
    this.width = Math.max(1, Math.round(width));
    this.height = Math.max(1, Math.round(height));
    this.image = new ImageData(this.width, this.height);
    this.pixels = new Int32Array(this.image.data.buffer);
    this.canvas = Object.assign(document.createElement("canvas"), { width: this.width, height: this.height });
  }

  /** Starts a picture that has the point (x, y) of the die at its centre, with `scale` pixels for each unit. */
  begin({ x, y, scale }, colour) {
    this.scale = scale;
    this.left = this.width / 2 - x * scale;
    this.top = this.height / 2 + y * scale;
    this.pixels.fill(colour);
  }

  /** The picture as a canvas. */
  end() {
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    return this.canvas;
  }

  /** Fills a box of the die, grown by some pixels. A pixel that is partly covered takes that part of the colour. */
  box(left, bottom, right, top, colour, alpha = 1, grow = 0) {
    const { scale, pixels, width } = this;
    const x0 = Math.max(this.left + left * scale - grow, 0);
    const x1 = Math.min(this.left + right * scale + grow, width);
    if (x0 >= x1) return;
    const y0 = Math.max(this.top - top * scale - grow, 0);
    const y1 = Math.min(this.top - bottom * scale + grow, this.height);
    if (y0 >= y1) return;
    const first = x0 | 0;
    const last = Math.ceil(x1) - 1;
    for (let y = y0 | 0; y < y1; y++) {
      const weight = OPAQUE * alpha * (Math.min(y1, y + 1) - Math.max(y0, y));
      const start = y * width + first;
      const end = y * width + last;
      pixels[start] = mix(pixels[start], colour, (weight * (Math.min(x1, first + 1) - x0) + 0.5) | 0);
      if (end === start) continue;
      for (let at = start + 1; at < end; at++) pixels[at] = mix(pixels[at], colour, weight | 0);
      pixels[end] = mix(pixels[end], colour, (weight * (x1 - last) + 0.5) | 0);
    }
  }

  /** A line between two points of the die, one pixel wide. */
  line(fromX, fromY, toX, toY, colour, alpha) {
    const { scale, pixels, width, height } = this;
    const [x, y] = [this.left + fromX * scale, this.top - fromY * scale];
    const [dx, dy] = [(toX - fromX) * scale, (fromY - toY) * scale];
    let [enter, leave] = [0, 1];
    for (const [start, change, size] of [
      [x, dx, width],
      [y, dy, height],
    ]) {
      const ends = [-start / change, (size - 1 - start) / change];
      enter = Math.max(enter, Math.min(...ends));
      leave = Math.min(leave, Math.max(...ends));
    }
    const [step, weight] = [1 / Math.max(Math.abs(dx), Math.abs(dy), 1), (OPAQUE * alpha) | 0];
    for (let along = enter; along <= leave; along += step) {
      const at = ((y + along * dy) | 0) * width + ((x + along * dx) | 0);
      pixels[at] = mix(pixels[at], colour, weight);
    }
  }

  /** Covers a box of the die with bins of some `size`. The last column and row take the remainder. */
  bins([left, bottom, right, top], { size, columns, rows, colours }) {
    const { scale, pixels, width } = this;
    const x0 = Math.max(0, Math.round(this.left + left * scale));
    const x1 = Math.min(width, Math.round(this.left + right * scale));
    const y1 = Math.min(this.height, Math.round(this.top - bottom * scale));
    const bin = (length, side, count) => Math.min(count - 1, Math.max(0, Math.floor(length / side)));
    const columnOf = new Int32Array(width).map((_, x) => bin((x + 0.5 - this.left) / scale - left, size[0], columns));
    for (let y = Math.max(0, Math.round(this.top - top * scale)); y < y1; y++) {
      const row = columns * bin((this.top - y - 0.5) / scale - bottom, size[1], rows);
      for (let x = x0; x < x1; x++) pixels[y * width + x] = colours[row + columnOf[x]];
    }
  }
}
