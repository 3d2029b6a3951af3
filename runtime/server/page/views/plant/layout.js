// Where the modules stand in the overview, and how the lines between them run.

/**
 * @import { Connection } from "../../types.js"
 * @typedef {{ from: string, to: string, flows: boolean, texts: string[] }} Edge
 * @typedef {{ left: number, top: number, width: number, height: number }} Box
 */

/** More modules than this above each other are better read in rows. */
const TALLEST = 6;

/**
 * One line for each pair of modules. Where something flows between them, that gives its direction.
 * @param {Connection[]} connections
 */
export function edgesOf(connections) {
  /** @type {Map<string, Edge>} */
  const edges = new Map();
  for (const { from, to, kind, text } of connections.filter((each) => each.from !== each.to)) {
    const pair = JSON.stringify([from, to].sort());
    const edge = edges.get(pair) ?? { from, to, flows: false, texts: [] };
    if (kind !== "dependency" && !edge.flows) Object.assign(edge, { from, to, flows: true });
    edge.texts.push(text);
    edges.set(pair, edge);
  }
  return [...edges.values()];
}

/**
 * Each module's column and row, from 0. The flow runs from left to right where that fits; otherwise the modules fill
 * the rows in the plant's order.
 * @param {string[]} names
 * @param {Edge[]} edges Between those modules.
 * @param {number} columns
 * @returns {Map<string, { column: number, row: number }>}
 */
export function place(names, edges, columns) {
  const flows = edges.filter((edge) => edge.flows);
  const layers = names.length <= columns * TALLEST ? layered(names, flows.length > 0 ? flows : edges) : [];
  if (layers.length < 2 || layers.length > columns || layers.some((layer) => layer.length > TALLEST)) {
    return new Map(names.map((name, at) => [name, { column: at % columns, row: Math.floor(at / columns) }]));
  }
  return new Map(layers.flatMap((layer, column) => layer.map((name, row) => [name, { column, row }])));
}

/**
 * Each module as far downstream as what it feeds allows. A loop is cut where it closes.
 * @param {string[]} names
 * @param {Edge[]} edges
 */
function layered(names, edges) {
  /** @type {Map<string, number>} */
  const heights = new Map();
  /**
   * @param {string} name
   * @returns {number}
   */
  function height(name) {
    const known = heights.get(name);
    if (known !== undefined) return known;
    heights.set(name, -1);
    const found = 1 + Math.max(-1, ...edges.filter(({ from }) => from === name).map(({ to }) => height(to)));
    heights.set(name, found);
    return found;
  }
  const top = Math.max(0, ...names.map(height));
  /** @param {string} name */
  const isSource = (name) => Number(!edges.some(({ to }) => to === name));
  const layers = Array.from({ length: top + 1 }, (_, layer) => names.filter((name) => height(name) === top - layer));
  return layers.map((layer) => layer.sort((a, b) => isSource(a) - isSource(b)));
}

/**
 * A path from the right of one card to the left of another, which keeps to the gaps between cards.
 * @param {Box} from
 * @param {Box} to
 * @param {number} gap Between columns.
 * @param {number} lane From 0 to 2: lines into different cards keep apart.
 */
export function route(from, to, gap, lane) {
  const [y1, y2] = [from.top + 22, to.top + 22];
  const right = from.left + from.width;
  const inlet = to.left - gap / 2 + (lane - 1) * 6;
  if (to.left > right && to.left - right < 1.5 * gap) return `M${right} ${y1}H${inlet}V${y2}H${to.left}`;
  return `M${right} ${y1}h${gap / 4}V${to.top - 4 - lane * 4}H${inlet}V${y2}H${to.left}`;
}
