// @ts-check
// What every view shares: the caller's scopes, the machines, their counts and rates, the connectors and the silos.
import { callWithAge, get, getAll, path } from './api.js';
import { attentionIn, sum } from './counts.js';
import { poll } from './poll.js';
import { Rates } from './rates.js';

const MACHINES_EVERY_MS = 5000;
const CLUSTER_EVERY_MS = 1000;
const CONNECTORS_EVERY_MS = 3000;
const COUNTS_EVERY_MS = 1000;
const OTHER_COUNTS_EVERY_MS = 10_000;

/** From so many seconds on, late deadlines need attention. */
const LAG_LIMIT = 5;

/** Raises "change" after each read. */
export class Overview extends EventTarget {
  /** @type {Machine[] | null} */
  machines = null;

  /** @type {Cluster | null} */
  cluster = null;

  /** @type {Connector[] | null} */
  connectors = null;

  /** @type {Map<string, Counts>} */
  counts = new Map();

  /**
   * How many seconds old each machine's counts were when they were last read.
   * @type {Map<string, number>}
   */
  countAges = new Map();

  rates = new Rates();

  /** The machine in view, whose counts are read most often. */
  current = '';

  /**
   * When each machine's counts were last asked for.
   * @type {Map<string, number>}
   */
  #askedAt = new Map();

  /**
   * When the server made each machine's counts, by this page's clock.
   * @type {Map<string, number>}
   */
  #madeAt = new Map();

  /**
   * Machines that an operator has acted on, whose next count must be made anew.
   * @type {Set<string>}
   */
  #actedOn = new Set();

  #signal;
  #readConnectorsNow;
  #readCountsNow;

  /**
   * @param {Scope[]} scopes
   * @param {AbortSignal} signal
   */
  constructor(scopes, signal) {
    super();
    this.scopes = scopes;
    this.#signal = signal;
    this.#keepReading(() => this.#readMachines(), MACHINES_EVERY_MS);
    this.#keepReading(() => this.#readCluster(), CLUSTER_EVERY_MS);
    this.#readConnectorsNow = this.#keepReading(() => this.#readConnectors(), CONNECTORS_EVERY_MS);
    this.#readCountsNow = this.#keepReading(() => this.#readCounts(), COUNTS_EVERY_MS);
  }

  /** How late deadlines are, in seconds, if that is past the limit, or else 0. */
  get lag() {
    if (!this.cluster) {
      return 0;
    }
    const lags = this.cluster.silos.map(silo => silo.deadlineLagSeconds);
    const worst = Math.max(this.cluster.overdueSeconds, ...lags);
    return worst >= LAG_LIMIT ? worst : 0;
  }

  get unhealthy() {
    return this.connectors?.filter(connector => connector.health !== 'healthy') ?? [];
  }

  /** How many things need attention, in all machines and the cluster. */
  get troubles() {
    const inMachines = sum([...this.counts.values()].map(attentionIn));
    const silentSilos = this.cluster?.silent.length ?? 0;
    const lateDeadlines = this.lag > 0 ? 1 : 0;
    return inMachines + this.unhealthy.length + silentSilos + lateDeadlines;
  }

  /** Whether everything has been read at least once. */
  get isComplete() {
    if (!this.cluster || !this.connectors || !this.machines) {
      return false;
    }
    return this.machines.every(machine => this.counts.has(machine.name));
  }

  /** @param {Scope} scope */
  may(scope) {
    return this.scopes.includes(scope);
  }

  /** @param {string} name */
  machine(name) {
    return this.machines?.find(machine => machine.name === name);
  }

  /**
   * Calls back at once, and after each read.
   * @param {() => void} update
   * @param {AbortSignal} signal
   */
  follow(update, signal) {
    this.addEventListener('change', update, { signal });
    update();
  }

  /**
   * Makes a machine the one in view.
   * @param {string} machine
   */
  lookAt(machine) {
    if (this.current === machine) {
      return;
    }
    this.current = machine;
    this.#readCountsNow();
    this.#changed();
  }

  /**
   * Counts a machine again, after an operator has acted on it.
   * @param {string} machine
   */
  refreshCounts(machine) {
    this.#askedAt.delete(machine);
    this.#actedOn.add(machine);
    this.#readCountsNow();
  }

  /** Reads the connectors again, after an operator has acted on one. */
  refreshConnectors() {
    this.#readConnectorsNow();
  }

  #changed() {
    this.dispatchEvent(new Event('change'));
  }

  /**
   * @param {() => Promise<void>} read
   * @param {number} every
   * @returns {() => void}
   */
  #keepReading(read, every) {
    const readAndTell = async () => {
      await read();
      this.#changed();
    };
    return poll(readAndTell, every, this.#signal);
  }

  async #readMachines() {
    /** @type {Machine[]} */
    const machines = await getAll('machines', this.#signal);
    this.machines = machines;
    const inView = this.machine(this.current) ?? machines[0];
    this.current = inView?.name ?? '';
    if (machines.some(machine => !this.counts.has(machine.name))) {
      this.#readCountsNow();
    }
  }

  async #readCluster() {
    /** @type {Cluster} */
    const cluster = await get('cluster', {}, this.#signal);
    this.cluster = cluster;
    this.rates.add(cluster.silos, this.machines ?? []);
  }

  async #readConnectors() {
    this.connectors = await getAll('connectors', this.#signal, { mayBeOld: true });
  }

  /** On Azure a count is a scan, so only one is asked for at a time. */
  async #readCounts() {
    for (const name of this.#machinesToCount()) {
      this.#askedAt.set(name, Date.now());
      await this.#readCount(name);
      this.#changed();
    }
  }

  /** The machine in view, and of the others that are due, the stalest and any that has no counts yet. */
  #machinesToCount() {
    /** @param {string} name */
    const age = name => Date.now() - (this.#askedAt.get(name) ?? 0);

    const names = this.machines?.map(machine => machine.name) ?? [];
    const inView = names.filter(name => name === this.current);
    const due = names.filter(name => name !== this.current && age(name) > OTHER_COUNTS_EVERY_MS);
    due.sort((a, b) => age(b) - age(a));
    const others = due.filter((name, i) => i === 0 || !this.counts.has(name));
    return [...inView, ...others];
  }

  /**
   * Takes the count that a silo shares among all consoles. Another silo's may be older than the one that is shown.
   * @param {string} name
   */
  async #readCount(name) {
    const mayBeOld = !this.#actedOn.has(name);
    this.#actedOn.delete(name);
    const { body, age } = await callWithAge(path`machines/${name}/counts`, { signal: this.#signal, mayBeOld });

    const now = performance.now();
    const madeAt = now - 1000 * age;
    const shownMadeAt = this.#madeAt.get(name) ?? madeAt;
    if (madeAt >= shownMadeAt) {
      this.counts.set(name, body);
    }
    const newest = Math.max(madeAt, shownMadeAt);
    this.#madeAt.set(name, newest);
    this.countAges.set(name, Math.round((now - newest) / 1000));
  }
}
