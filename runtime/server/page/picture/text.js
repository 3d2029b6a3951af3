// Text that has to fit a given width. SVG neither wraps nor clips it.

/** The sizes of tags and of values, as in picture.css, and the height of a row of each. */
export const TAG = { size: 12, weight: 400, row: 15 };
export const VALUE = { size: 15, weight: 650, row: 19 };

/** @typedef {typeof TAG} Font */

/** More never fits, and a module's text can be of any length. */
const MOST_CHARACTERS = 80;

const ruler = document.createElement("canvas").getContext("2d");
const family = getComputedStyle(document.documentElement).fontFamily;

/**
 * @param {string} text
 * @param {Font} font
 */
export function widthOf(text, { size, weight }) {
  if (!ruler) return text.length * size * 0.7;
  ruler.font = `${weight} ${size}px ${family}`;
  return ruler.measureText(text).width;
}

/**
 * Drops the middle, since names often differ only in their ends.
 * @param {string} text
 * @param {Font} font
 * @param {number} width
 */
export function shortened(text, font, width) {
  if (text.length <= MOST_CHARACTERS && widthOf(text, font) <= width) return text;
  const [first, last] = [[...text.slice(0, MOST_CHARACTERS)], [...text.slice(-MOST_CHARACTERS)]];
  for (let kept = Math.min(first.length - 1, Math.floor(width / 5)); kept > 0; kept -= 1) {
    const short = [...first.slice(0, Math.ceil(kept / 2)), "…", ...last.slice(last.length - Math.floor(kept / 2))].join("");
    if (widthOf(short, font) <= width) return short;
  }
  return "…";
}

/**
 * A symbol's name without what tools put round it: its class, and its path in the controller's program.
 * @param {string} name
 * @param {number} width
 */
export function tagOf(name, width) {
  const own = name.replace(/^\d\d(-\d\d){3}_(?=.)/, "").replace(/(?<=.)\.ServiceControl$/, "");
  const fits = own.length <= MOST_CHARACTERS && widthOf(own, TAG) <= width;
  return fits ? own : shortened(own.split(".").at(-1) || own, TAG, width);
}
