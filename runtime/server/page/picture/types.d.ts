// A process picture as the API gives it, and as it is laid out. Only the type checker reads this file.

import type { Assembly } from "../types.js";

export type Point = { x: number; y: number };
export type Box = Point & { width: number; height: number };
export type LineKind = "pipe" | "measurement" | "function";
export type Port = Point & { kind: LineKind };
export type Line = { name: string; kind: LineKind; directed: boolean; path: Point[]; ports: Port[] };
export type Termination = Point & { name: string; source: boolean; mark: string | null; ports: Port[] };
export type VisualObject = Box & {
  name: string;
  rotation: number;
  layer: number;
  eclass: string | null;
  view: string | null;
  assembly: number | null;
  picture: number | null;
  ports: Port[];
};
export type Picture = {
  name: string;
  width: number;
  height: number;
  level: string | null;
  objects: VisualObject[];
  lines: Line[];
  junctions: Point[];
  terminations: Termination[];
};

export type Kind =
  | "vessel"
  | "stirred vessel"
  | "agitator"
  | "heat exchanger"
  | "filter"
  | "valve"
  | "control valve"
  | "pump"
  | "motor"
  | "stirrer"
  | "instrument"
  | "controller"
  | "service"
  | "picture"
  | "unknown";

/** A symbol in its place. */
export type Placed = {
  object: VisualObject;
  assembly: Assembly | null;
  kind: Kind;
  /** What is drawn, which is often less than the file's box. */
  box: Box;
  /** The direction of flow through it, in degrees clockwise from the right. */
  angle: number;
  /** Lines that close the gap between it and the file's lines. */
  stubs: { kind: LineKind; path: Point[] }[];
  /** Its name, short enough to show. */
  tag: string;
  /** Where its tag and its values stand, if anywhere. */
  label: Box | null;
  /** A line from it to that label, where their places alone do not say that they belong together. */
  leader: Point[] | null;
};

/** A source or a sink in its place. */
export type End = { termination: Termination; box: Box; angle: number; tag: string; label: Box };
export type Layout = { frame: Box; symbols: Placed[]; ends: End[]; lines: Line[]; junctions: Point[] };
