// The messages of proto/weir/v1/api.proto, as JSON has them: 64-bit numbers are text.

export interface Cell {
  null?: null;
  text?: string;
  integer?: string;
  unsignedInteger?: string;
  real?: number | string;
  boolean?: boolean;
  binary?: string;
  time?: string;
  texts?: { values: string[] };
  integers?: { values: string[] };
  json?: string;
}

export interface Table {
  columns: string[];
  rows: { cells: Cell[] }[];
  nextPage: string;
  notice: string;
  trace?: { spans: Step[] };
}

export interface Step {
  message: string;
  duration: string;
  tags: { key: string; value: string }[];
  children: Step[];
}

export interface Group {
  name: string;
  kind: string;
  ttlNs: string;
  rows: string;
  bytes: string;
  parts: string;
  segments: string;
  damagedParts: string;
}

export interface Resource {
  group: string;
  name: string;
  kind: string;
  first?: string;
  last?: string;
  traceIdTag: string;
  spanIdTag: string;
  timeTag: string;
  otlp: boolean;
}

export interface Rule {
  group: string;
  name: string;
  source: string;
  field: string;
  by: string[];
  per: string[];
  windowNs: string;
  reducer: string;
  filter: string;
  staleWindows: string;
}

export interface Task {
  command: string;
  began: string;
  ended?: string;
  progress: string;
  percent?: number;
  error: string;
}

export interface Overview {
  now: string;
  groups: Group[];
  resources: Resource[];
  rules: Rule[];
  tasks: Task[];
  cluster: boolean;
}
