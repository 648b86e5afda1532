// Unpacks the columns that column.rs wrote.

const DROPPED_BITS = 9;

export function readJson(id) {
  return JSON.parse(document.getElementById(id).textContent);
}

/** For each result, an object of its columns by name. */
export async function readSheets() {
  const sheets = [];
  const read = async (node) => {
    const { sheet, name, kind } = node.dataset;
    const bytes = await inflate(node.textContent);
    node.remove();
    (sheets[sheet] ??= {})[name] = DECODERS[kind](bytes);
  };
  await Promise.all([...document.querySelectorAll("script[data-sheet]")].map(read));
  return sheets;
}

const DECODERS = {
  integers,
  differences: (bytes) => accumulate(integers(bytes)),
  floats: (bytes) => new Float32Array(accumulate(integers(bytes)).map((bits) => bits << DROPPED_BITS).buffer),
  lines: (bytes) => new TextDecoder().decode(bytes).split("\n").slice(0, -1),
};

async function inflate(base64) {
  const stream = new Response(fromBase64(base64)).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return bytes;
}

function integers(bytes) {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) count += bytes[at] < 0x80;
  const values = new Int32Array(count);
  for (let index = 0, at = 0; index < count; index++) {
    let word = 0;
    for (let shift = 0, more = true; more; shift += 7, at++) {
      word |= (bytes[at] & 0x7f) << shift;
      more = bytes[at] >= 0x80;
    }
    values[index] = (word >>> 1) ^ -(word & 1);
  }
  return values;
}

function accumulate(values) {
  for (let index = 1; index < values.length; index++) values[index] += values[index - 1];
  return values;
}

/** From the lengths of consecutive runs to their starts, with the end of the last. */
export function starts(lengths) {
  const all = new Int32Array(lengths.length + 1);
  all.set(lengths, 1);
  return accumulate(all);
}

/** A function that calls `make` only once for each object. */
export function cached(make) {
  const known = new WeakMap();
  return (key) => {
    if (!known.has(key)) known.set(key, make(key));
    return known.get(key);
  };
}

/** The least and greatest number in some arrays. NaN is skipped. */
export function range(arrays) {
  let [least, most] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (let index = 0; index < values.length; index++) {
      if (values[index] < least) least = values[index];
      if (values[index] > most) most = values[index];
    }
  }
  return [least, most];
}

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
export const span = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
