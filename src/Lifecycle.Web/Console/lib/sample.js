// @ts-check
// Listens to a machine's live entries in short spells, so that a busy fleet costs the browser and the silos no more than a quiet one.
import { Problem, parse, path, request, unanswered } from './api.js';

const MAX_PER_SECOND = 200;
const PAUSE = 3000;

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
      if (!document.hidden) await listen(machine, take, AbortSignal.any([signal, spell.signal]));
    } catch (error) {
      // The polls tell of an outage. This only comes back after it.
      if (!(error instanceof Problem || error instanceof DOMException)) throw error;
    }
    spell.abort();
    await new Promise(resolve => setTimeout(resolve, PAUSE));
  }
}

/** EventSource cannot send a key, so the stream is read by hand. @type {typeof sample} */
async function listen(machine, take, signal) {
  const response = await request(path`machines/${machine}/watch`, { signal });
  const reader = /** @type {ReadableStream<BufferSource>} */ (response.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let [rest, second, taken] = ['', 0, 0]; taken < MAX_PER_SECOND;) {
    const { done, value } = await reader.read().catch(unanswered);
    if (done) return;
    const messages = (rest + value).split('\n\n');
    rest = messages.pop() ?? '';
    if (performance.now() - second > 1000) [second, taken] = [performance.now(), 0];
    for (const message of messages.filter(one => one.startsWith('data: ')).slice(0, MAX_PER_SECOND - taken)) {
      taken++;
      take(parse(message.slice(6)));
    }
  }
}
