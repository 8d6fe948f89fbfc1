// @ts-check
// A window on a journal of any length. It follows the end, or stays around the entry that is being looked at.
import { get } from './api.js';

const PAGE = 50;
const MAX_KEPT = 500;

export class Journal {
  /** Consecutive, oldest first. @type {Entry[]} */
  entries = [];
  /** The version of the lifecycle's latest entry. */
  latest = 0;
  /** The earliest version that retention has left, as far as is known. */
  earliest = 1;

  #route;
  #signal;

  /** @param {string} route @param {AbortSignal} signal */
  constructor(route, signal) {
    this.#route = route;
    this.#signal = signal;
  }

  get first() {
    return this.entries[0]?.version ?? 0;
  }

  get last() {
    return this.entries.at(-1)?.version ?? 0;
  }

  /** @param {number | null} version */
  at(version) {
    return version === null ? undefined : this.entries[version - this.first];
  }

  /**
   * Brings an entry into the window, and with it what is new if there is room. Calls must not overlap.
   * @param {number} latest
   * @param {number | null} wanted Null for the latest.
   */
  async cover(latest, wanted) {
    // It was erased, and has begun again.
    if (latest < this.latest) [this.entries, this.earliest] = [[], 1];
    this.latest = latest;
    const target = Math.max(this.earliest, Math.min(wanted ?? latest, latest));
    if (this.entries.length === 0 || target < this.first - PAGE || target > this.last + PAGE) {
      const end = Math.min(latest, target + PAGE / 2);
      this.entries = await this.#read(end - PAGE, end);
    } else if (target < this.first) {
      this.entries = [...await this.#read(this.first - 1 - PAGE, this.first - 1), ...this.entries].slice(0, MAX_KEPT);
    } else if (target > this.last || (this.last < latest && latest - this.last <= PAGE && this.entries.length + PAGE <= MAX_KEPT)) {
      const later = await this.#read(this.last, Math.min(latest, this.last + PAGE));
      this.entries = [...later[0]?.version === this.last + 1 ? this.entries : [], ...later].slice(-MAX_KEPT);
    }
  }

  /** The entries after one version, up to another. A page of large entries is short, so it may take several. @param {number} after @param {number} end */
  async #read(after, end) {
    /** @type {Entry[]} */
    const read = [];
    for (let from = Math.max(after, this.earliest - 1); from < end;) {
      /** @type {Page<Entry>} */
      const page = await get(this.#route, { after: from, limit: end - from }, this.#signal);
      if (page.items[0]?.version > from + 1) [this.earliest, read.length] = [page.items[0].version, 0];
      read.push(...page.items.filter(entry => entry.version <= end));
      from = page.next === null ? end : +page.next;
    }
    return read;
  }
}
