// The state machine of VDI/VDE/NAMUR 2658-4, with a service's present state.

import { h } from "../../core/dom.js";

/** @import { Move } from "../../types.js" */

const GRID = [
  [null, "Resuming", "Paused", "Pausing", null],
  ["Idle", "Starting", "Execute", "Completing", "Completed"],
  [null, "Unholding", "Held", "Holding", null],
  ["Resetting", null, "Stopped", "Stopping", null],
  [null, null, "Aborted", "Aborting", null],
];
const [WIDTH, HEIGHT, ACROSS, DOWN] = [84, 26, 104, 46];

const CENTRES = new Map(
  GRID.flatMap((states, row) =>
    states.flatMap((state, column) => (state ? [[state, { x: 44 + column * ACROSS, y: 26 + row * DOWN }]] : [])),
  ),
);

/** Abort, Stop and Hold each leave a whole region, so each is drawn once, from its region's edge. */
const REGIONS = ["M95 1H409V184H200V143H95z", "M98 4H406V139H98z", "M101 7H403V93H198V135H101z"];
const FROM_REGIONS = ["M356 184V197", "M356 139V151", "M356 93V105"];
/** From Completed and Aborted, Reset has to go round. */
const RESETS = ["M460 85V232H44V177", "M210 210H44V177"];

/**
 * @param {Move[]} machine
 * @param {string | null} current
 */
export function stateMachine(machine, current) {
  const direct = machine.filter(
    ({ from, command }) => !["Hold", "Stop", "Abort"].includes(command ?? "") && (command !== "Reset" || from === "Stopped"),
  );
  const next = machine.filter(({ from }) => from === current).map(({ to }) => to);
  const head = { id: "arrow", viewBox: "0 0 6 6", refX: 6, refY: 3, markerWidth: 5, markerHeight: 5, orient: "auto" };
  return h(
    "svg.machine",
    { viewBox: "0 0 504 236", role: "img", "aria-label": `State machine: ${current ?? "the state is unknown"}` },
    h("marker", head, h("path", { d: "M0 0L6 3L0 6z" })),
    REGIONS.map((d) => h("path.region", { d })),
    [...direct.map(arrow), ...FROM_REGIONS, ...RESETS].map((d) => h("path.move", { d, "marker-end": "url(#arrow)" })),
    [...CENTRES].map(([state, { x, y }]) =>
      h(
        "g",
        { class: state === current ? "current" : next.includes(state) && "next" },
        h("rect", { x: x - WIDTH / 2, y: y - HEIGHT / 2, width: WIDTH, height: HEIGHT, rx: state.endsWith("ing") ? 13 : 3 }),
        h("text", { x, y: y + 4.5 }, state),
      ),
    ),
  );
}

/** @param {Move} move */
function arrow({ from, command, to }) {
  const [a, b] = [CENTRES.get(from), CENTRES.get(to)];
  if (!a || !b) return "";
  const [across, down] = [Math.sign(b.x - a.x), Math.sign(b.y - a.y)];
  // Restart runs beside the way from Starting to Execute, and a slanting arrow joins corners.
  const aside = command === "Restart" ? 7 : 0;
  const [dx, dy] = [across * (WIDTH / 2 - (down ? 5 : 0)), down * (HEIGHT / 2 - (across ? 1 : 0))];
  return `M${a.x + dx} ${a.y + dy + aside}L${b.x - dx} ${b.y - dy + aside}`;
}
