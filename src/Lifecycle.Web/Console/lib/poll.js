// @ts-check
// Repeats a read without burdening the server: never two at once, rarely when it is slow or failing,
// and not while the tab is hidden.
import { Problem } from './api.js';

// A slow read takes up a fifth of the time.
const REST_PER_WORK = 4;

// A read that only seems slow, because the computer slept, must not stop the poll for hours.
const MAX_REST_MS = 120_000;

// The wait after a failure is this, doubled for each failure in a row.
const RETRY_WAIT_MS = 500;
const MAX_RETRY_WAIT_MS = 10_000;

/**
 * What is wrong with each poll whose last read failed.
 * @type {Map<object, Error>}
 */
export const failures = new Map();

/** Raises "change" when the failures do, and listens for "retry". */
export const connection = new EventTarget();

/** Has every poll whose last read failed try again at once. */
export function retryFailedPolls() {
  connection.dispatchEvent(new Event('retry'));
}

/**
 * @param {() => Promise<unknown>} read
 * @param {number} every The least time between two reads, in milliseconds.
 * @param {AbortSignal} signal Ends it.
 * @returns {() => void} Has it read at once, or as soon as the read in progress is over.
 */
export function poll(read, every, signal) {
  const poller = new Poller(read, every, signal);
  const readNow = () => poller.readNow();
  queueMicrotask(readNow);
  return readNow;
}

class Poller {
  #timer = 0;
  #isReading = false;
  #isWantedAgain = false;
  #isDueWhenSeen = false;
  #failuresInARow = 0;
  #read;
  #every;
  #signal;

  /**
   * @param {() => Promise<unknown>} read
   * @param {number} every
   * @param {AbortSignal} signal
   */
  constructor(read, every, signal) {
    this.#read = read;
    this.#every = every;
    this.#signal = signal;
    document.addEventListener('visibilitychange', () => this.#resume(), { signal });
    connection.addEventListener('retry', () => this.#retry(), { signal });
    signal.addEventListener('abort', () => this.#report(null));
  }

  readNow() {
    if (this.#isReading) {
      this.#isWantedAgain = true;
    } else {
      this.#run();
    }
  }

  #resume() {
    if (this.#isDueWhenSeen) {
      this.readNow();
    }
  }

  #retry() {
    if (this.#failuresInARow > 0) {
      this.readNow();
    }
  }

  async #run() {
    clearTimeout(this.#timer);
    this.#isDueWhenSeen = document.hidden;
    if (this.#signal.aborted || this.#isDueWhenSeen) {
      return;
    }

    this.#isReading = true;
    this.#isWantedAgain = false;
    const started = performance.now();
    const error = await this.#tryRead();
    this.#isReading = false;
    if (this.#signal.aborted) {
      return;
    }

    this.#failuresInARow = error ? this.#failuresInARow + 1 : 0;
    this.#report(error);
    const rest = this.#restAfter(performance.now() - started);
    this.#timer = setTimeout(() => this.#run(), rest);
  }

  /** Returns what the read threw, or null. */
  async #tryRead() {
    try {
      await this.#read();
      return null;
    } catch (thrown) {
      const error = /** @type {Error} */ (thrown);
      const isExpected = error instanceof Problem || error.name === 'AbortError';
      if (!isExpected) {
        reportError(error);
      }
      return error;
    }
  }

  /**
   * How long to wait before the next read.
   * @param {number} took How long the last one took.
   */
  #restAfter(took) {
    if (this.#isWantedAgain) {
      return 0;
    }
    const backOff = Math.min(MAX_RETRY_WAIT_MS, RETRY_WAIT_MS * 2 ** this.#failuresInARow);
    const least = this.#failuresInARow > 0 ? backOff : this.#every;
    return Math.min(MAX_REST_MS, Math.max(REST_PER_WORK * took, least));
  }

  /** @param {Error | null} error */
  #report(error) {
    if (!error && !failures.has(this)) {
      return;
    }
    if (error) {
      failures.set(this, error);
    } else {
      failures.delete(this);
    }
    connection.dispatchEvent(new Event('change'));
  }
}
