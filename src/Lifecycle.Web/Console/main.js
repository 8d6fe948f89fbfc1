// @ts-check
// Finds out what the caller may do, and then shows the view that the address names.
import { currentPlace, fleetAddress } from './lib/address.js';
import { Problem, get, hasKey, session, setKey } from './lib/api.js';
import { fill } from './lib/dom.js';
import { Overview } from './lib/overview.js';
import { poll } from './lib/poll.js';
import { connectionBanner, simulatedBanner } from './parts/banners.js';
import { empty } from './parts/pieces.js';
import { topBar } from './parts/top-bar.js';
import { attentionView } from './views/attention.js';
import { keyView, noMachinesView, notFoundView, sendOnlyView } from './views/entrance.js';
import { fleetView } from './views/fleet.js';
import { lifecycleView } from './views/lifecycle.js';

/** @typedef {{title: string, element: HTMLElement, navigate?: (query: URLSearchParams) => void}} Shown A view stays while only the address's query changes. */
/** @typedef {(overview: Overview, place: import('./lib/address.js').Place, signal: AbortSignal) => Shown} View */

const [top, banners, main] = ['top', 'banners', 'view'].map(id => /** @type {HTMLElement} */ (document.getElementById(id)));

/** Ends all that runs under one key. */
let visit = new AbortController();

/** @param {string | null} key */
function enterWith(key) {
  setKey(key);
  enter();
}

function enter() {
  visit.abort();
  visit = new AbortController();
  const [{ signal }, asking] = [visit, new AbortController()];
  const showTop = (/** @type {Overview | null} */ overview, /** @type {Scope[]} */ scopes) => fill(top, topBar(overview, scopes, () => enterWith(null), signal));
  document.title = 'Lifecycle';
  document.body.classList.remove('stale');
  showTop(null, []);
  fill(banners, connectionBanner(signal));
  fill(main, empty('Connecting…'));
  poll(async () => {
    try {
      /** @type {{scopes: Scope[]}} */
      const { scopes } = await get('access', {}, signal);
      const overview = scopes.includes('read') ? new Overview(scopes, signal) : null;
      showTop(overview, scopes);
      if (overview) route(overview, signal);
      else fill(main, sendOnlyView());
    } catch (error) {
      if (!(error instanceof Problem && (error.status === 401 || error.status === 403))) throw error;
      fill(main, keyView(error.status === 403 ? error.message : hasKey() ? 'The server does not accept that key.' : '', enterWith)).querySelector('input')?.focus();
      setKey(null);
    }
    asking.abort();
  }, 1000, AbortSignal.any([signal, asking.signal]));
}

/** @param {Overview} overview @param {import('./lib/address.js').Place} place @returns {[string, View]} What tells it from other views, and the view. */
function choose(overview, { view, machine, id }) {
  /** @param {string} title @param {(title: string) => HTMLElement} draw @returns {[string, View]} */
  const plain = (title, draw) => [title, () => ({ title, element: draw(title) })];
  return view === 'attention' ? [view, attentionView]
    : view === 'unknown' ? plain('There is no such page', notFoundView)
    : !overview.machines ? plain('Loading…', empty)
    : view === 'home' ? plain('No machines yet', noMachinesView)
    : !overview.machine(machine) ? plain(`There is no machine ${machine}`, notFoundView)
    : [JSON.stringify([machine, id]), view === 'fleet' ? fleetView : lifecycleView];
}

/** @param {Overview} overview @param {AbortSignal} signal */
function route(overview, signal) {
  let [name, address, stay] = ['', '', new AbortController()];

  /** @type {Shown | undefined} */
  let shown;

  /** @param {boolean} byCaller Whether the caller went here, in which case the keyboard follows. */
  function update(byCaller) {
    if (currentPlace().view === 'home' && overview.current) history.replaceState(null, '', fleetAddress(overview.current));
    const place = currentPlace();
    const [next, view] = choose(overview, place);
    const isNew = name !== next;
    if (!isNew && address === location.hash) return;
    [name, address] = [next, location.hash];
    if (isNew) {
      stay.abort();
      stay = new AbortController();
      shown = view(overview, place, AbortSignal.any([signal, stay.signal]));
      document.title = `${shown.title} · Lifecycle`;
      fill(main, shown.element);

      // Arrow keys in the list of machines change the view at each press.
      if (byCaller && !(document.activeElement instanceof HTMLSelectElement)) main.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    shown?.navigate?.(place.query);
    if (overview.machine(place.machine)) overview.look(place.machine);
  }

  overview.look(currentPlace().machine);
  banners.append(simulatedBanner(overview, signal));
  overview.follow(() => update(false), signal);
  addEventListener('hashchange', () => update(true), { signal });
}

session.addEventListener('unauthorized', enter);
enter();
