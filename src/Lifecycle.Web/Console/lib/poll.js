// @ts-check
// Repeats a read without burdening the server: never two at once, rarely when it is slow or failing, and not while the tab is hidden.
import { Problem } from './api.js';

// A slow read takes up a fifth of the time. One that only seems slow, because the computer slept, must not stop the poll for hours.
const REST_PER_WORK = 4;
const MAX_REST = 120_000;
const MAX_RETRY_WAIT = 10_000;

/** What is wrong with each poll whose last read failed. @type {Map<object, Error>} */
export const failures = new Map();

/** Raises "change" when the failures do, and listens for "retry". */
export const connection = new EventTarget();

/** @param {object} owner @param {Error | null} error */
function report(owner, error) {
  if (error ? failures.set(owner, error) : failures.delete(owner)) connection.dispatchEvent(new Event('change'));
}

/**
 * @param {() => Promise<unknown>} read
 * @param {number} every The least time between two reads, in milliseconds.
 * @param {AbortSignal} signal Ends it.
 * @returns {() => void} Has it read now, or as soon as the read in progress is over.
 */
export function poll(read, every, signal) {
  let [timer, busy, wanted, failed, dueWhenSeen] = [0, false, false, 0, false];
  const now = () => void (busy ? wanted = true : run());

  async function run() {
    clearTimeout(timer);
    dueWhenSeen = document.hidden;
    if (signal.aborted || dueWhenSeen) return;
    [busy, wanted] = [true, false];
    const started = performance.now();
    const error = await read().then(() => null, (/** @type {Error} */ thrown) => thrown);
    busy = false;
    if (error && !(error instanceof Problem || error.name === 'AbortError')) reportError(error);
    if (signal.aborted) return;
    failed = error ? failed + 1 : 0;
    report(now, error);
    const rest = Math.max(REST_PER_WORK * (performance.now() - started), error ? Math.min(MAX_RETRY_WAIT, 500 * 2 ** failed) : every);
    timer = setTimeout(run, wanted ? 0 : Math.min(MAX_REST, rest));
  }

  document.addEventListener('visibilitychange', () => dueWhenSeen && now(), { signal });
  connection.addEventListener('retry', () => failed && now(), { signal });
  signal.addEventListener('abort', () => report(now, null));
  queueMicrotask(now);
  return now;
}
