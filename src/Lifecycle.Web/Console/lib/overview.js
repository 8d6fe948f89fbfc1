// @ts-check
// What every view shares: the caller's scopes, the machines, their counts and rates, the connectors and the silos.
import { all, callWithAge, get, path } from './api.js';
import { poll } from './poll.js';

const OTHER_MACHINES_EVERY = 10_000;
const RATE_WINDOW = 3000;
const RATES_KEPT = 60;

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
  /** How many seconds old each machine's counts were when they were last read. @type {Map<string, number>} */
  countAges = new Map();
  /** Journal entries a second by machine, the latest last. @type {Map<string, number[]>} */
  rates = new Map();
  /** The machine in view, whose counts are read most often. */
  current = '';

  /** @type {Map<string, number>} */
  #countedAt = new Map();
  /** When the server made each machine's counts, by this page's clock. @type {Map<string, number>} */
  #madeAt = new Map();
  /** Machines that an operator has acted on, whose next count must be made anew. @type {Set<string>} */
  #actedOn = new Set();
  /** @type {{time: number, silos: Silo[]}[]} */
  #samples = [];
  #count;
  #readConnectors;

  /** @param {Scope[]} scopes @param {AbortSignal} signal */
  constructor(scopes, signal) {
    super();
    this.scopes = scopes;

    /** @param {() => Promise<unknown>} read @param {number} every */
    const keep = (read, every) => poll(() => read().then(() => this.dispatchEvent(new Event('change'))), every, signal);
    keep(async () => this.#setMachines(await all('machines', signal)), 5000);
    keep(async () => this.#setCluster(await get('cluster', {}, signal)), 1000);
    this.#readConnectors = keep(async () => this.connectors = await all('connectors', signal, { mayBeOld: true }), 3000);
    this.#count = keep(() => this.#readCounts(signal), 1000);
  }

  /** How late deadlines are, in seconds, if that is past the limit, or else 0. */
  get lag() {
    const worst = Math.max(this.cluster?.overdueSeconds ?? 0, ...this.cluster?.silos.map(silo => silo.deadlineLagSeconds) ?? []);
    return worst >= LAG_LIMIT ? worst : 0;
  }

  get unhealthy() {
    return this.connectors?.filter(connector => connector.health !== 'healthy') ?? [];
  }

  /** How many things need attention, in all machines and the cluster. */
  get troubles() {
    return [...this.counts.values()].reduce((sum, counts) => sum + attentionIn(counts), this.unhealthy.length + (this.cluster?.silent.length ?? 0) + Math.sign(this.lag));
  }

  /** Whether everything has been read at least once. */
  get isComplete() {
    return Boolean(this.cluster && this.connectors && this.machines?.every(machine => this.counts.has(machine.name)));
  }

  /** @param {Scope} scope */
  may(scope) {
    return this.scopes.includes(scope);
  }

  /** @param {string} name */
  machine(name) {
    return this.machines?.find(machine => machine.name === name);
  }

  /** Calls back now and after each read. @param {() => void} update @param {AbortSignal} signal */
  follow(update, signal) {
    this.addEventListener('change', update, { signal });
    update();
  }

  /** @param {string} machine */
  look(machine) {
    if (this.current === machine) return;
    this.current = machine;
    this.#count();
    this.dispatchEvent(new Event('change'));
  }

  /** Reads again what an operator's action may have changed. @param {string} [machine] */
  refresh(machine) {
    this.#countedAt.delete(machine ?? '');
    if (machine !== undefined) this.#actedOn.add(machine);
    (machine === undefined ? this.#readConnectors : this.#count)();
  }

  /** @param {Machine[]} machines */
  #setMachines(machines) {
    this.machines = machines;
    this.current = (this.machine(this.current) ?? machines[0])?.name ?? '';
    if (machines.some(machine => !this.counts.has(machine.name))) this.#count();
  }

  /** On Azure a count is a scan, so there is one at a time: the machine in view, and the stalest of the others if it is due. @param {AbortSignal} signal */
  async #readCounts(signal) {
    const age = (/** @type {string} */ name) => Date.now() - (this.#countedAt.get(name) ?? 0);
    const names = this.machines?.map(machine => machine.name) ?? [];
    const due = names.filter(name => name !== this.current && age(name) > OTHER_MACHINES_EVERY).sort((a, b) => age(b) - age(a));
    for (const name of [...names.filter(name => name === this.current), ...due.filter((name, i) => i === 0 || !this.counts.has(name))]) {
      this.#countedAt.set(name, Date.now());
      await this.#readCount(name, signal);
      this.dispatchEvent(new Event('change'));
    }
  }

  /**
   * Takes the count that a silo shares among all consoles. Another silo's may be older than the one that is shown.
   * @param {string} name @param {AbortSignal} signal
   */
  async #readCount(name, signal) {
    const mayBeOld = !this.#actedOn.delete(name);
    const { body, age } = await callWithAge(path`machines/${name}/counts`, { signal, mayBeOld });
    const now = performance.now();
    const madeAt = now - 1000 * age;
    const shownMadeAt = this.#madeAt.get(name) ?? madeAt;
    if (madeAt >= shownMadeAt) this.counts.set(name, body);
    const newest = Math.max(madeAt, shownMadeAt);
    this.#madeAt.set(name, newest);
    this.countAges.set(name, Math.round((now - newest) / 1000));
  }

  /** A silo counts from its own start, so only those in both samples are compared. @param {Cluster} cluster */
  #setCluster(cluster) {
    this.cluster = cluster;
    const time = performance.now();
    this.#samples = this.#samples.filter((sample, i) => time - sample.time < RATE_WINDOW || i === this.#samples.length - 1);
    const [earlier] = this.#samples;
    this.#samples.push({ time, silos: cluster.silos });
    for (const { name } of earlier && this.machines || []) {
      const entries = cluster.silos.reduce((sum, silo) => {
        const before = earlier.silos.find(one => one.address === silo.address) ?? silo;
        return sum + countOf(silo.entries, name) - countOf(before.entries, name);
      }, 0);
      this.rates.set(name, [...this.rates.get(name) ?? [], 1000 * entries / (time - earlier.time)].slice(-RATES_KEPT));
    }
  }
}

/** A state may be named "constructor", which every object seems to have. @param {Record<string, number>} counts @param {string} name */
export const countOf = (counts, name) => Object.hasOwn(counts, name) ? counts[name] : 0;

/** @param {Counts} counts */
export const attentionIn = counts => Object.values(counts.attention).reduce((sum, count) => sum + count, 0);
