// @ts-check
// What must be said above every view: that it is out of date, or that its fleet is simulated.
import { Problem, get, path } from '../lib/api.js';
import { moment } from '../lib/clock.js';
import { h, show } from '../lib/dom.js';
import { connection, failures, poll, retryFailedPolls } from '../lib/poll.js';

/** @import { Overview } from '../lib/overview.js' */
/** @typedef {{isSimulated: boolean, description: string}} ChartFacts */

const CHART_EVERY_MS = 60_000;
const OUTAGE_ADVICE = ' Check that it is running. What you see may be out of date, and the console keeps trying.';

/** @param {AbortSignal} signal */
export function connectionBanner(signal) {
  const element = h('div', { role: 'alert' });

  /** When reads began to fail. It is empty while none does. */
  let since = '';
  let failuresBefore = 0;

  function update() {
    const [error] = failures.values();
    const isOutage = error instanceof Problem && error.isTransient;

    // One read that works again shows that the others need not wait out their rest.
    if (since && error && failures.size < failuresBefore) {
      retryFailedPolls();
    }
    failuresBefore = failures.size;
    if (!error) {
      since = '';
    } else if (!since) {
      since = new Date().toISOString();
    }

    document.body.classList.toggle('stale', isOutage);
    show(element, error?.message ?? '', message => message !== '' && failureNotice(message, isOutage, since));
  }

  connection.addEventListener('change', update, { signal });
  return element;
}

/**
 * @param {string} message
 * @param {boolean} isOutage
 * @param {string} since
 */
function failureNotice(message, isOutage, since) {
  return h('p', { class: 'banner bad' },
    h('b', {}, isOutage ? 'Disconnected' : 'Something could not be read'),
    h('span', { 'aria-hidden': 'true' }, 'since ', moment(since)),
    h('span', {}, message, isOutage && OUTAGE_ADVICE),
    h('button', { onclick: retryFailedPolls }, 'Try now'));
}

/**
 * @param {Overview} overview
 * @param {AbortSignal} signal
 */
export function simulatedBanner(overview, signal) {
  const element = h('div');

  /**
   * By version and machine.
   * @type {Map<string, ChartFacts>}
   */
  const known = new Map();
  let lastKey = '';

  function currentKey() {
    return `${overview.machine(overview.current)?.version} ${overview.current}`;
  }

  function draw() {
    const facts = known.get(currentKey()) ?? null;
    show(element, facts, () => facts?.isSimulated && simulatedNotice(facts.description));
  }

  async function read() {
    const key = currentKey();
    const machine = overview.machine(overview.current);
    if (machine && !known.has(key)) {
      known.set(key, await readChartFacts(machine, signal));
      draw();
    }
  }

  const readNow = poll(read, CHART_EVERY_MS, signal);
  overview.follow(() => {
    const key = currentKey();
    if (key !== lastKey) {
      lastKey = key;
      readNow();
    }
    draw();
  }, signal);
  return element;
}

/**
 * A JSON or YAML chart says that it is simulated by that tag, and may describe itself.
 * @param {Machine} machine
 * @param {AbortSignal} signal
 * @returns {Promise<ChartFacts>}
 */
async function readChartFacts(machine, signal) {
  if (machine.format !== 'json' && machine.format !== 'yaml') {
    return { isSimulated: false, description: '' };
  }

  /** @type {Machine} */
  const { chart } = await get(path`machines/${machine.name}`, {}, signal);
  const { tags, description } = typeof chart === 'object' ? chart : {};
  return {
    isSimulated: [tags].flat().includes('simulated'),
    description: typeof description === 'string' ? description : '',
  };
}

/** @param {string} description */
function simulatedNotice(description) {
  return h('p', { class: 'banner info' },
    h('b', {}, 'Simulated fleet'),
    h('span', {}, `${description} No real device is involved.`));
}
