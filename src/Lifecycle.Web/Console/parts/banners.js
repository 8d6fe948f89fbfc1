// @ts-check
// What must be said above every view: that it is out of date, or that its fleet is simulated.
import { Problem, get, path } from '../lib/api.js';
import { moment } from '../lib/clock.js';
import { h, show } from '../lib/dom.js';
import { connection, failures, poll } from '../lib/poll.js';

/** @param {AbortSignal} signal */
export function connectionBanner(signal) {
  const element = h('div', { role: 'alert' });
  let [since, known] = ['', 0];
  connection.addEventListener('change', () => {
    const [error] = failures.values();
    const isOutage = error instanceof Problem && error.passes;

    // One read that works again shows that the others need not wait out their turn.
    if (since && error && failures.size < known) connection.dispatchEvent(new Event('retry'));
    [since, known] = [error ? since || new Date().toISOString() : '', failures.size];
    document.body.classList.toggle('stale', isOutage);
    show(element, error?.message ?? '', message => message !== '' && h('p', { class: 'banner bad' },
      h('b', {}, isOutage ? 'Disconnected' : 'Something could not be read'), h('span', { 'aria-hidden': 'true' }, 'since ', moment(since)),
      h('span', {}, message, isOutage && ' Check that it is running. What you see may be out of date, and the console keeps trying.'),
      h('button', { onclick: () => connection.dispatchEvent(new Event('retry')) }, 'Try now')));
  }, { signal });
  return element;
}

/** A chart says that it is simulated by that tag, and may describe itself. @param {import('../lib/overview.js').Overview} overview @param {AbortSignal} signal */
export function simulatedBanner(overview, signal) {
  const element = h('div');

  /** By version and machine. @type {Map<string, {isSimulated: boolean, description: string}>} */
  const known = new Map();
  const key = () => `${overview.machine(overview.current)?.version} ${overview.current}`;
  const draw = () => show(element, known.get(key()) ?? null, about => about?.isSimulated && h('p', { class: 'banner info' },
    h('b', {}, 'Simulated fleet'), h('span', {}, `${about.description} No real device is involved.`)));
  const read = poll(async () => {
    const [wanted, machine] = [key(), overview.machine(overview.current)];
    if (!machine || known.has(wanted)) return;

    /** @type {Machine} */
    const { chart } = machine.format === 'json' || machine.format === 'yaml' ? await get(path`machines/${machine.name}`, {}, signal) : machine;
    const { tags, description } = typeof chart === 'object' ? chart : {};
    known.set(wanted, { isSimulated: [tags].flat().includes('simulated'), description: typeof description === 'string' ? description : '' });
    draw();
  }, 60_000, signal);
  let asked = '';
  overview.follow(() => {
    if (asked !== (asked = key())) read();
    draw();
  }, signal);
  return element;
}
