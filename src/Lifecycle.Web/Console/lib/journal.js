// @ts-check
// A window on a journal of any length. It follows the end, or stays around the entry that is being looked at.
import { get } from './api.js';

const PAGE = 50;
const MAX_KEPT = 500;

export class Journal {
  /**
   * Consecutive, oldest first.
   * @type {Entry[]}
   */
  entries = [];

  /** The version of the lifecycle's latest entry. */
  latest = 0;

  /** The earliest version that retention has left, as far as is known. */
  earliest = 1;

  /** Whether the lifecycle has been erased and begun again since the first read. */
  hasBegunAgain = false;

  /**
   * The part of a position that tells this journal from the others that the id has had.
   * @type {string | null}
   */
  #mark = null;

  #route;
  #signal;

  /**
   * @param {string} route
   * @param {AbortSignal} signal
   */
  constructor(route, signal) {
    this.#route = route;
    this.#signal = signal;
  }

  /** The first version in the window. */
  get first() {
    return this.entries[0]?.version ?? 0;
  }

  /** The last version in the window. */
  get last() {
    return this.entries.at(-1)?.version ?? 0;
  }

  /** @param {number} version */
  at(version) {
    return /** @type {Entry | undefined} */ (this.entries[version - this.first]);
  }

  /** Drops what was read of a lifecycle that has been erased. */
  forget() {
    this.entries = [];
    this.earliest = 1;
  }

  /**
   * Brings an entry into the window, and with it what is new if there is room. Calls must not overlap.
   * @param {Lifecycle} lifecycle
   * @param {number | null} wanted Null for the latest.
   */
  async cover({ version: latest, position }, wanted) {
    const [, mark] = position.split('-');
    const isAnother = this.#mark !== null && mark !== this.#mark;
    if (isAnother || latest < this.latest) {
      this.forget();
    }
    this.hasBegunAgain ||= isAnother;
    this.#mark = mark;
    this.latest = latest;

    const target = Math.max(this.earliest, Math.min(wanted ?? latest, latest));
    const isFarAway = target < this.first - PAGE || target > this.last + PAGE;
    if (this.entries.length === 0 || isFarAway) {
      await this.#jumpTo(target);
    } else if (target < this.first) {
      await this.#addEarlier();
    } else if (target > this.last || this.#canCatchUp()) {
      await this.#addLater();
    }
  }

  /** Whether one page more would reach the latest entry, and push none out of the window. */
  #canCatchUp() {
    const behind = this.latest - this.last;
    return behind > 0 && behind <= PAGE && this.entries.length + PAGE <= MAX_KEPT;
  }

  /** @param {number} target */
  async #jumpTo(target) {
    const end = Math.min(this.latest, target + PAGE / 2);
    this.entries = await this.#read(end - PAGE, end);
  }

  async #addEarlier() {
    const end = this.first - 1;
    const earlier = await this.#read(end - PAGE, end);
    this.entries = [...earlier, ...this.entries].slice(0, MAX_KEPT);
  }

  async #addLater() {
    const later = await this.#read(this.last, Math.min(this.latest, this.last + PAGE));
    const followsOn = later[0]?.version === this.last + 1;
    const kept = followsOn ? this.entries : [];
    this.entries = [...kept, ...later].slice(-MAX_KEPT);
  }

  /**
   * The entries after one version, up to another. A page of large entries is short, so it may take several.
   * @param {number} after
   * @param {number} end
   */
  async #read(after, end) {
    /** @type {Entry[]} */
    let entries = [];
    let cursor = Math.max(after, this.earliest - 1);
    while (cursor < end) {
      /** @type {Page<Entry>} */
      const page = await get(this.#route, { after: cursor, limit: end - cursor }, this.#signal);
      const [first] = page.items;
      if (first && first.version > cursor + 1) {
        // Retention has dropped what came before.
        this.earliest = first.version;
        entries = [];
      }
      entries.push(...page.items.filter(entry => entry.version <= end));
      cursor = page.next === null ? end : Number(page.next);
    }
    return entries;
  }
}
