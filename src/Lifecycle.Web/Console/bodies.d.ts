// The bodies of the HTTP API, as far as the console reads them. This file is for the type checker, and is not served.

type Scope = 'read' | 'send' | 'admin';
type AttentionKind = 'parked' | 'failed' | 'held' | 'blocked' | 'ahead' | 'broken';

interface Page<T> {
  items: T[];
  next: string | null;
}

interface Machine {
  name: string;
  version: number;
  versions?: number[];
  format?: string;
  states?: string[];
  events?: string[];
  swept?: number;
  chart?: string | { description?: unknown; tags?: unknown };
}

interface Counts {
  total: number;
  states: Record<string, number>;
  attention: Record<AttentionKind, number>;
}

interface Picture {
  version: number;
  observed: boolean;
  svg?: string;
  reason?: string;
}

interface Summary {
  subject: string;
  states: string[];
  since: string;
}

interface Deadline {
  name: string;
  due: string;
  event: string;
  state?: string;
}

interface Command {
  id: string;
  name: string;
  connector: string;
  time: string;
  attempts: number;
  status: 'pending' | 'waiting' | 'parked';
  activity: boolean;
  data?: unknown;
  error?: string;
}

interface Result {
  subject: string;
  outcome: string;
  version: number;
  states: string[];
  commands: string[];
  reason?: string;
}

interface AttentionItem {
  subject: string;
  name: string;
  time: string;
  version: number;
  reason: string;
  commandId?: string;
  connector?: string;
}

interface Instance {
  silo: string;
  health: string;
  running: number;
  queued: number;
  delivered: number;
  failed: number;
  received: number;
  error?: string;
  state?: unknown;
}

interface Connector {
  name: string;
  health: 'healthy' | 'failing' | 'broken' | 'stopped' | 'absent';
  waiting: number;
  instances: Instance[];
}

interface Cluster {
  silos: Silo[];
  silent: string[];
  overdueSeconds: number;
}

interface Lifecycle extends Summary {
  context: unknown;
  version: number;
  machineVersion: number;
  position: string;
  activeStates: string[];
  accepts: string[];
  deadlines: Deadline[];
  pendingCommands: Command[];
  pendingCounts?: Record<string, number>;
  failures: number[];
  held?: string;
}

interface Entry {
  subject: string;
  version: number;
  time: string;
  firedAt?: string;
  cause: string;
  outcome: string;
  reason?: string;
  machineVersion: number;
  event: { type: string; data?: unknown; id?: string; source?: string };
  from: string[];
  to: string[];
  commands: string[];
  commandData?: unknown[];
}

interface Silo {
  address: string;
  started: string;
  labels: string[];
  lifecycles: number;
  queuedEvents: number;
  memoryBytes: number;
  deadlineLagSeconds: number;
  entries: Record<string, number>;
}
