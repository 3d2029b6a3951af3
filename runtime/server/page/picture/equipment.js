// Places vessels, valves and drives: all that has a shape of its own.

import { around, centre, distance, grown, overlap, step } from "./geometry.js";
import { isDevice, isVessel } from "./kinds.js";
import { SLACK, jointsOf, seatOf, stub, tipsAt } from "./piping.js";
import { near } from "./room.js";

/**
 * @import { Tip } from "./piping.js"
 * @import { Room } from "./room.js"
 * @import { Box, Line, Placed } from "./types.js"
 */

/** The size of a valve or a pump, and of a symbol that has none. */
export const DEVICE = 36;

/**
 * No valve or drive may hide another, even if the file gives them one place. The best joined keeps it.
 * @param {Placed[]} symbols
 * @param {Line[]} lines
 * @param {Tip[]} tips
 * @param {Room} room
 */
export function placeEquipment(symbols, lines, tips, room) {
  const shafts = symbols.filter(({ kind }) => kind === "agitator");
  const ranked = symbols.map((symbol) => ({ symbol, joints: jointsOf(symbol.object, tips) })).sort((a, b) => b.joints - a.joints);
  /** @type {Box[]} */
  const seats = [];
  const loose = [];
  for (const { symbol } of ranked) {
    const isHeld = placeOnShaft(symbol, shafts) || placeOnLines(symbol, lines, tips);
    const isHidden = isDevice(symbol.kind) && seats.some((seat) => overlap(seat, symbol.box) > DEVICE ** 2 / 4);
    if (isHeld && !isHidden) {
      if (isDevice(symbol.kind)) seats.push(symbol.box);
      // A label may stand on a vessel if nothing else is free.
      room.take(symbol.box, isVessel(symbol.kind) ? 0.05 : 1);
      if (symbol.kind === "stirred vessel") room.take(shaftIn(symbol.box));
    } else {
      if (isHidden) Object.assign(symbol, { box: around(centre(symbol.object), DEVICE, symbol.box.height), stubs: [] });
      loose.push(symbol);
    }
  }
  for (const symbol of loose) symbol.box = room.settle(near(symbol.box, [DEVICE / 2, DEVICE + 8, 2 * DEVICE + 8]));
}

/**
 * The agitator's part of a stirred vessel.
 * @param {Box} vessel
 * @returns {Box}
 */
export function shaftIn(vessel) {
  return { ...around(centre(vessel), vessel.width * 0.45), y: vessel.y, height: vessel.height * 0.75 };
}

/**
 * A stirrer that stands on an agitator is only its motor.
 * @param {Placed} symbol
 * @param {Placed[]} shafts
 */
function placeOnShaft(symbol, shafts) {
  const shaft = symbol.kind === "stirrer" && shafts.find(({ box }) => overlap(grown(symbol.object, SLACK), box) > 0);
  if (!shaft) return false;
  symbol.kind = "motor";
  symbol.box = around({ x: centre(shaft.box).x, y: shaft.box.y - DEVICE / 2 + 2 }, DEVICE);
  return true;
}

/**
 * @param {Placed} symbol
 * @param {Line[]} lines
 * @param {Tip[]} tips
 * @returns {boolean} False if nothing holds it in its place, so that it may make way.
 */
function placeOnLines(symbol, lines, tips) {
  const { object, kind } = symbol;
  if (!isDevice(kind)) {
    // Lines end at the box, and the symbol in it may be round.
    const depth = Math.min(object.width, object.height) / 4;
    const outer = kind === "agitator" ? [] : tipsAt(tips, object).filter(({ at, angle }) => distance(step(at, angle, 1), centre(object)) < distance(at, centre(object)));
    symbol.stubs = outer.map(({ at, kind, angle }) => ({ kind, path: [at, step(at, angle, depth)] }));
    return true;
  }
  const seat = kind === "stirrer" ? null : seatOf(object, lines, tips);
  if (seat) {
    symbol.box = around(seat.at, DEVICE);
    symbol.angle = seat.angle;
    symbol.stubs = seat.ports.map((port) => ({ kind: "pipe", path: [port, seat.at] }));
    return true;
  }
  const tip = tipsAt(tips, object).find((each) => each.kind !== "pipe");
  symbol.box = kind === "stirrer" ? around(centre(object), DEVICE, 2 * DEVICE) : around(centre(object), DEVICE);
  if (tip) symbol.stubs = [stub(tip, symbol.box)];
  return tip !== undefined;
}
