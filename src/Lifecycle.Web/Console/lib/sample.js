// @ts-check
// Listens to a machine's live entries in short spells,
// so that a busy fleet costs the browser and the silos no more than a quiet one.
import { Problem, parse, path, request, throwUnanswered } from './api.js';

const MAX_PER_SECOND = 200;
const PAUSE_MS = 3000;
const DATA_PREFIX = 'data: ';

/**
 * @param {string} machine
 * @param {(entry: Entry) => void} take
 * @param {AbortSignal} signal
 */
export async function sample(machine, take, signal) {
  while (!signal.aborted) {
    const spell = new AbortController();
    document.addEventListener('visibilitychange', () => spell.abort(), { signal: spell.signal });
    try {
      if (!document.hidden) {
        await listen(machine, take, AbortSignal.any([signal, spell.signal]));
      }
    } catch (error) {
      // The polls tell of an outage. This only comes back after it.
      const isExpected = error instanceof Problem || error instanceof DOMException;
      if (!isExpected) {
        throw error;
      }
    }
    spell.abort();
    await new Promise(resolve => setTimeout(resolve, PAUSE_MS));
  }
}

/**
 * Listens until the stream ends, or one second has brought as many entries as it may.
 * EventSource cannot send a key, so the stream is read by hand.
 * @param {string} machine
 * @param {(entry: Entry) => void} take
 * @param {AbortSignal} signal
 */
async function listen(machine, take, signal) {
  const response = await request(path`machines/${machine}/watch`, { signal });
  const bytes = /** @type {ReadableStream<BufferSource>} */ (response.body);
  const reader = bytes.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = '';
  let secondStarted = 0;
  let takenThisSecond = 0;
  while (takenThisSecond < MAX_PER_SECOND) {
    const { done, value } = await reader.read().catch(throwUnanswered);
    if (done) {
      return;
    }

    const messages = (unfinished + value).split('\n\n');
    unfinished = messages.pop() ?? '';
    if (performance.now() - secondStarted > 1000) {
      secondStarted = performance.now();
      takenThisSecond = 0;
    }

    const withData = messages.filter(message => message.startsWith(DATA_PREFIX));
    for (const message of withData.slice(0, MAX_PER_SECOND - takenThisSecond)) {
      takenThisSecond++;
      take(parse(message.slice(DATA_PREFIX.length)));
    }
  }
}
