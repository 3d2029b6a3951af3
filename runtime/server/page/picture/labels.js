// The tags, values and alarm signs of symbols.

import { h } from "../core/dom.js";
import { prioritySign } from "../parts/alarm.js";
import { centre, clamp, grown } from "./geometry.js";
import { isReadout } from "./kinds.js";
import { PADDING } from "./layout.js";
import { TAG, VALUE, shortened, widthOf } from "./text.js";

/**
 * @import { Row, Trouble } from "./readings.js"
 * @import { Box, Placed } from "./types.js"
 */

const SIGN = 22;

/**
 * @param {string} tag
 * @param {Box} box
 */
export function tagText(tag, box) {
  return h("text.tag", { x: centre(box).x, y: box.y + TAG.size - 1 }, tag);
}

/**
 * @param {Placed} symbol
 * @param {Row[]} rows
 */
export function labelOf({ kind, tag, label }, rows) {
  if (!label) return null;
  const box = isReadout(kind) ? grown(label, -PADDING) : label;
  const share = isReadout(kind) ? rows.at(0)?.share : undefined;
  const [left, bottom] = [box.x + 2, label.y + label.height - 4];
  return [
    tagText(tag, { ...box, y: box.y - 1 }),
    rows.map((row, index) => valueText(row, box, box.y + TAG.row + index * VALUE.row + VALUE.size - 2)),
    share !== undefined && [
      h("path.scale", { d: `M${left} ${bottom}h${box.width - 4}` }),
      h("path.share", { d: `M${left} ${bottom}h${(box.width - 4) * clamp(share, 0, 1)}` }),
    ],
  ];
}

/**
 * @param {Row} row
 * @param {Box} box
 * @param {number} y
 */
function valueText({ text, label, unit, isNumber, bad }, box, y) {
  const [before, after] = [label ? `${label} ` : "", unit ? ` ${unit}` : ""];
  const small = widthOf(before + after, TAG);
  // A number is squeezed and never cut, since a part of it would be another number.
  const shown = isNumber ? text : shortened(text, VALUE, box.width * 1.25 - small);
  const fit = widthOf(shown, VALUE) + small > box.width && { textLength: box.width, lengthAdjust: "spacingAndGlyphs" };
  return h(
    "text.value",
    { x: centre(box).x, y, class: bad && "bad", ...fit },
    h("tspan.small", null, before),
    shown,
    h("tspan.small", null, after),
  );
}

/**
 * The priority's sign on the symbol's corner, and a word for what is wrong.
 * @param {Placed} symbol
 * @param {Trouble} trouble
 */
export function troubleSign({ box, kind }, { priority, short }) {
  const [x, y] = [box.x + box.width - (isReadout(kind) ? 14 : 2), box.y - SIGN + 6];
  return h(
    "g.trouble",
    null,
    h("svg", { x, y, width: SIGN, height: SIGN, viewBox: "0 0 26 26" }, prioritySign(priority)),
    h("text.word", { x: x - 3, y: y + 10 }, short),
  );
}
