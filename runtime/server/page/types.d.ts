// What the page reads of the API, which /api/openapi.json describes in full. Only the type checker reads this file.

export type Role = "viewer" | "operator" | "engineer";
export type Session = { user: string; role: Role };
export type Value = number | boolean | string | null;

export type Connection = { from: string; to: string; kind: "pipe" | "route" | "dependency"; text: string };
export type Dependency = {
  kind: "enable" | "disable" | "sync" | "force" | "invoke";
  sources: string[];
  target: string;
  command: string;
  enforced_by: "runtime" | "module";
  text: string;
  reason: string | null;
};
export type ModuleSummary = { name: string; type: string | null; description: string | null; services: string[]; signals: string[] };
export type Move = { from: string; command: string | null; to: string };
export type Plant = {
  name: string;
  polgate: string;
  modules: ModuleSummary[];
  connections: Connection[];
  dependencies: Dependency[];
  nevers: string[];
  machine: Move[];
};

export type Parameter = {
  name: string;
  kind: string;
  unit: string | null;
  min: number | null;
  max: number | null;
  choices: { value: number; text: string }[];
  key: string | null;
};
export type Procedure = { name: string; self_completing: boolean; default: boolean; parameters: Parameter[] };
export type Service = { name: string; label: string; parameters: Parameter[]; procedures: Procedure[] };
export type Signal = { name: string; label: string; kind: string; unit: string | null; key: string };
export type AlarmFlag = {
  kind: "upper_limit" | "lower_limit" | "fault" | "listed";
  message: string;
  priority: Priority;
  flag: string;
  active_when: boolean;
  enable: string | null;
};
export type Assembly = {
  name: string;
  class: string;
  constants: Record<string, string>;
  live: Record<string, string>;
  alarms: AlarmFlag[];
  service: string | null;
};
export type Module = {
  name: string;
  type: string | null;
  vendor: string | null;
  version: string | null;
  endpoint: string | null;
  services: Service[];
  signals: Signal[];
  assemblies: Assembly[];
  units: Record<string, string>;
  pictures: Parameters<typeof import("./picture/picture.js").drawPicture>[0][];
};
export type Offer = { command: string; procedure: string | null; possible: boolean; reason: string | null };

export type Link = { link: "up" | "down"; cause: string | null };
export type Question = { id: number; text: string; answers: { id: number; text: string }[] };
export type LiveService = {
  state: string | null;
  procedure: string | null;
  mode: string | null;
  batch: number | null;
  position: string | number | null;
  question: Question | null;
};
export type LiveBatch = {
  id: number;
  recipe: string;
  user: string;
  began: string;
  status: "checking" | "running" | "holding" | "held" | "unholding" | "ending";
  interrupted: boolean;
  reason: string | null;
  steps: string[];
  waits: string[];
  questions: string[];
  doubts: string[];
  owns: string[];
};
export type Priority = "high" | "medium" | "low";
export type Alarm = {
  id: number;
  priority: Priority;
  kind: string;
  source: string;
  message: string;
  batch: number | null;
  raised: string;
  active: boolean;
  cleared: string | null;
  acknowledged: { user: string; time: string } | null;
};

export type Version = { version: number; user: string; time: string };
export type RecipeSummary = Version & { name: string };
export type Recipe = RecipeSummary & { text: string; versions: Version[] };
export type Diagnostic = {
  severity: "error" | "warning";
  code: string;
  message: string;
  help: string | null;
  file: string | null;
  line: number;
  column: number;
};
export type Chart = {
  steps: { name: string; line: number | null }[];
  transitions: { from: string[]; to: string[]; when: string; line: number | null }[];
  svg: string;
};
export type RecipeParameter = { name: string; default: Value; unit: string | null; description: string | null };
export type Check = { diagnostics: Diagnostic[]; parameters: RecipeParameter[]; chart: Chart | null };
export type Frame = { text: string; steps: string[]; services: Record<string, string> };
export type Finding = {
  kind: string;
  message: string;
  hint: string | null;
  places: { file: string | null; line: number; message: string }[];
  trace: Frame[];
};
export type Verdict = {
  verdict: "verified" | "refused" | "undecided";
  reason: string | null;
  warnings: string[];
  assumptions: string[];
  findings: Finding[];
};
export type DryRun = {
  outcome: string;
  reason: string | null;
  verdict: Verdict;
  seconds: number | null;
  made_up: string[];
  gantt: string | null;
  report: Report | null;
};
export type Mark = { at: number; text: string };
export type Timing = { earliest: number | null; latest: number | null; overruns: { message: string }[]; notes: string[] };
export type Report = {
  steps: { name: string; timeline: Mark[] }[];
  events: Mark[];
  modules: { name: string; busy: number }[];
  expectations: { expected: string; met: boolean; found: string }[];
  timing?: Timing | null;
};

export type BatchSummary = { id: number; recipe: string; user: string; began: string; outcome: string | null };
export type Batch = BatchSummary & { chart: Chart | null };
export type Span = { name: string; from: string; seconds: number };
export type BatchRecord = {
  intact: boolean;
  damage: string | null;
  hash: string;
  events: { seq: number; time: string; kind: string; text: string; reason?: string | null }[];
  steps: Span[];
  services: Span[];
};

export type Trend = {
  signal: string;
  unit: string | null;
  from: string;
  to: string;
  retention_days: number;
  points: [number, number | null][];
};
export type LogEntry = { seq: number; time: string; user: string; action: string };
