// Finds free places for labels. An MTP gives none.

import { grown, overlap } from "./geometry.js";

/** @import { Box } from "./types.js" */

/** Each search looks at all of them, so a picture with more gets labels that may overlap, and no frozen page. */
const MOST_OBSTACLES = 2000;

export class Room {
  /** @type {{ box: Box, weight: number }[]} */
  #taken = [];

  /**
   * @param {Box} box
   * @param {number} [weight] How bad it is to cover this.
   */
  take(box, weight = 1) {
    if (this.#taken.length < MOST_OBSTACLES) this.#taken.push({ box, weight });
  }

  /**
   * Takes the first place that is free, or else the one that covers least.
   * @param {Box[]} places
   * @param {Box} [own] What it may cover.
   */
  settle(places, own) {
    let best = { place: places[0], cost: Infinity };
    for (const place of places) {
      const padded = grown(place, 1);
      const cost = this.#taken.reduce((sum, { box, weight }) => (box === own ? sum : sum + weight * overlap(padded, box)), 0);
      if (cost < best.cost) best = { place, cost };
      if (cost === 0 || this.#taken.length === MOST_OBSTACLES) break;
    }
    this.take(best.place);
    return best.place;
  }
}

/** @type {(box: Box, x: number, y: number) => Box} */
const moved = (box, x, y) => ({ ...box, x: box.x + x, y: box.y + y });

/**
 * A box, and then the same at growing distances.
 * @param {Box} box
 * @param {number[]} distances
 */
export function near(box, distances) {
  return [box, ...distances.flatMap((by) => [moved(box, -by, 0), moved(box, by, 0), moved(box, 0, -by), moved(box, 0, by)])];
}

/**
 * The places for a label round a box, the best first.
 * @param {Box} box
 * @param {number} width
 * @param {number} height
 * @param {boolean} sidesFirst
 * @returns {Box[]}
 */
export function beside(box, width, height, sidesFirst) {
  const middle = { x: box.x + (box.width - width) / 2, y: box.y + (box.height - height) / 2, width, height };
  const [across, down] = [(box.width + width) / 2 + 5, (box.height + height) / 2 + 3];
  const ends = [moved(middle, 0, down), moved(middle, 0, -down)];
  const sides = [moved(middle, across, 0), moved(middle, -across, 0)];
  /** @param {number} share */
  const slid = (share) => [
    ...ends.flatMap((end) => [moved(end, share * across, 0), moved(end, -share * across, 0)]),
    ...sides.flatMap((side) => [moved(side, 0, -share * (height / 2 + 6)), moved(side, 0, share * (height / 2 + 6))]),
  ];
  return [...(sidesFirst ? [...sides, ...ends] : [...ends, ...sides]), ...slid(0.2), ...slid(0.45), ...slid(1)];
}
