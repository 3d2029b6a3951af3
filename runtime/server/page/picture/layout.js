// Gives every symbol and label of a picture its place, once.

import { DEVICE, placeEquipment } from "./equipment.js";
import { around, bounds, centre, clamp, grown, heading, overlap, quarterTurns, segments, step } from "./geometry.js";
import { isDevice, isReadout, isVessel, kindOf } from "./kinds.js";
import { SLACK, seatOf, stub, tidied, tipsAt, tipsOf } from "./piping.js";
import { rowsOf } from "./readings.js";
import { Room, beside, near } from "./room.js";
import { TAG, VALUE, tagOf, widthOf } from "./text.js";

/**
 * @import { Assembly, Module } from "../types.js"
 * @import { Tip } from "./piping.js"
 * @import { Box, End, Layout, Picture, Placed, Point, Termination, VisualObject } from "./types.js"
 */

export const END = 18;
/** Between a readout's border and its text. */
export const PADDING = 5;
const WIDEST_TAG = 130;

/**
 * @param {Picture} original
 * @param {Module} module
 * @returns {Layout}
 */
export function layOut(original, module) {
  const { objects, lines, junctions, terminations } = scaled(original);
  const [tips, room] = [tipsOf(lines), new Room()];
  const symbols = objects.map((object) => unplaced(object, module));
  placeEquipment(symbols.filter(({ kind }) => !isReadout(kind)), lines, tips, room);
  for (const { path } of lines) for (const ends of segments(path)) room.take(grown(bounds(ends), 1), 2);
  const marks = terminations.map((termination) => placeEnd(termination, tips));
  for (const { box } of marks) room.take(box);

  for (const symbol of symbols) if (isReadout(symbol.kind)) placeReadout(symbol, tips, room);
  // Values get the best places, then the names of ends, then those of vessels.
  for (const symbol of symbols) if (!isReadout(symbol.kind) && symbol.assembly) placeLabel(symbol, room);
  const ends = marks.map((mark) => labelEnd(mark, room));
  for (const symbol of symbols) if (!isReadout(symbol.kind) && !symbol.assembly) placeLabel(symbol, room);

  const boxes = [...symbols, ...ends].flatMap(({ box, label }) => [box, label ?? box]);
  const frame = grown(bounds([...boxes, ...junctions, ...lines.flatMap(({ path }) => path)]), 24);
  return { frame, symbols, ends, lines, junctions };
}

/**
 * The picture at the scale at which text of one size suits it.
 * @param {Picture} picture
 * @returns {Picture}
 */
function scaled(picture) {
  const { objects, lines, junctions, terminations } = picture;
  const { width, height } = bounds([...objects, ...terminations, ...lines.flatMap(({ path }) => path)]);
  const scale = clamp(700 / Math.max(width, height * 1.1), 0.85, 1.55);
  /** @type {<T extends Point>(thing: T) => T} */
  const at = (thing) => ({ ...thing, x: thing.x * scale, y: thing.y * scale });
  return {
    ...picture,
    objects: objects.map((object) => ({
      ...at(object),
      width: object.width * scale || DEVICE,
      height: object.height * scale || DEVICE,
      ports: object.ports.map(at),
    })),
    lines: tidied(lines).map((line) => ({ ...line, path: line.path.map(at) })),
    junctions: junctions.map(at),
    terminations: terminations.map((termination) => ({ ...at(termination), ports: termination.ports.map(at) })),
  };
}

/**
 * @param {VisualObject} object
 * @param {Module} module
 * @returns {Placed}
 */
function unplaced(object, module) {
  /** @type {Assembly | null} */
  const assembly = object.assembly === null ? null : (module.assemblies[object.assembly] ?? null);
  const { x, y, width, height } = object;
  const [kind, tag] = [kindOf(object, assembly), tagOf(object.name, Math.max(WIDEST_TAG, width - 2 * PADDING))];
  const least = kind === "unknown" ? END : 0;
  const box = around(centre({ x, y, width, height }), Math.max(width, least), Math.max(height, least));
  return { object, assembly, kind, tag, box, angle: quarterTurns(object.rotation), stubs: [], label: null, leader: null };
}

/**
 * @param {Placed} symbol
 * @param {Tip[]} tips
 * @param {Room} room
 */
function placeReadout(symbol, tips, room) {
  const { object, assembly, kind, tag } = symbol;
  const rows = kind === "picture" ? { count: 1, width: 100 } : rowsOf(assembly, kind);
  const width = Math.max(widthOf(tag, TAG), rows.width, rows.stretches ? object.width - 2 * PADDING : 0) + 2 * PADDING;
  const height = TAG.row + rows.count * VALUE.row + 2 * PADDING;
  const own = tipsAt(tips, object).filter((tip) => tip.kind !== "pipe").slice(0, 4);
  const tip = own.at(0);
  const at = tip ? step(tip.at, tip.angle, (tip.angle % 180 === 0 ? width : height) / 2 + 3) : centre(object);
  // A meter in a pipe stays there.
  const inPipe = seatOf(object, [], tips);
  const places = inPipe?.ports.length === 2 ? [around(inPipe.at, width, height)] : near(around(at, width, height), [6, 12, 20, 30, 44, 60]);
  symbol.box = symbol.label = room.settle(places);
  symbol.stubs = own.map((each) => stub(each, symbol.box));
  if (inPipe?.ports.length === 2) symbol.stubs.push({ kind: "pipe", path: inPipe.ports });
}

/**
 * @param {Placed} symbol
 * @param {Room} room
 */
function placeLabel(symbol, room) {
  const { assembly, kind, box, angle, tag } = symbol;
  // A shaft is known by its vessel.
  if (kind === "agitator" && !assembly) return;
  const rows = assembly ? rowsOf(assembly, kind) : { count: 0, width: 0 };
  const [width, height] = [Math.max(widthOf(tag, TAG), rows.width), TAG.row + rows.count * VALUE.row];
  const fits = isVessel(kind) && width + 8 < box.width && height * 3 < box.height;
  const shares = fits ? [kind === "vessel" ? 0.5 : 0.87, 0.87, 0.3, 0.7] : [];
  const columns = width + 8 < box.width / 2 ? [0.5, 0.25, 0.75] : [0.5];
  const inside = columns.flatMap((column) =>
    shares.map((share) => around({ x: box.x + column * box.width, y: box.y + share * box.height }, width, height)),
  );
  const rings = isDevice(kind) ? [box, grown(box, DEVICE / 2)] : [box];
  const outside = rings.flatMap((ring) => beside(ring, width, height, isDevice(kind) && angle % 180 === 90));
  symbol.label = room.settle([...inside, ...outside], box);
  if (isDevice(kind)) symbol.leader = leader(box, symbol.label);
}

/**
 * A label at a corner of its symbol, or away from it, could be taken for a neighbour's, so a line joins them.
 * @param {Box} box
 * @param {Box} label
 */
function leader(box, label) {
  const [from, { x, y }] = [centre(box), centre(label)];
  const isInLine = Math.abs(x - from.x) < DEVICE / 2 || Math.abs(y - from.y) < DEVICE / 3;
  if (isInLine && overlap(grown(box, SLACK), label) > 0) return null;
  const to = { x: clamp(from.x, label.x, label.x + label.width), y: clamp(from.y, label.y + TAG.row / 2, label.y + label.height - TAG.row / 2) };
  return [from, to];
}

/**
 * A source or a sink goes on where its pipe ends, and points the way that this flows.
 * @param {Termination} termination
 * @param {Tip[]} tips
 */
function placeEnd(termination, tips) {
  const port = termination.ports.at(0) ?? termination;
  const tip = tipsAt(tips, around(port, END)).find(({ kind }) => kind === "pipe");
  if (!tip) return { termination, box: around(port, END), angle: 0 };
  const at = step(tip.at, tip.angle, END / 2 - 1);
  return { termination, box: around(at, END), angle: termination.source ? heading(at, tip.at) : tip.angle };
}

/**
 * @param {ReturnType<typeof placeEnd>} mark
 * @param {Room} room
 * @returns {End}
 */
function labelEnd(mark, room) {
  const tag = tagOf(mark.termination.name, WIDEST_TAG);
  return { ...mark, tag, label: room.settle(beside(mark.box, widthOf(tag, TAG), TAG.row, mark.angle % 180 === 90)) };
}
