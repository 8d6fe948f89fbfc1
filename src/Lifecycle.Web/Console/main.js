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

/** @param {Overview | null} overview @param {Scope[]} scopes */
const showTop = (overview, scopes) => fill(top, topBar(overview, scopes, () => enterWith(null), visit.signal));

/** Stops every poll, and takes all that was read off the screen. @param {HTMLElement} view */
function startOver(view) {
  visit.abort();
  visit = new AbortController();
  document.title = 'Lifecycle';
  document.body.classList.remove('stale');
  showTop(null, []);
  fill(banners, connectionBanner(visit.signal));
  fill(main, view).querySelector('input')?.focus();
}

/** @param {string} [complaint] */
function askForKey(complaint = hasKey() ? 'The server does not accept that key.' : '') {
  setKey(null);
  startOver(keyView(complaint, enterWith));
}

function enter() {
  startOver(empty('Connecting…'));
  const [{ signal }, asking] = [visit, new AbortController()];
  poll(async () => {
    /** @type {{scopes: Scope[]} | undefined} */
    const access = await get('access', {}, signal).catch(error => error instanceof Problem && error.status === 403 ? askForKey(error.message) : Promise.reject(error));
    if (!access) return;
    asking.abort();
    const overview = access.scopes.includes('read') ? new Overview(access.scopes, signal) : null;
    showTop(overview, access.scopes);
    if (overview) route(overview, signal);
    else fill(main, sendOnlyView());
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

session.addEventListener('unauthorized', () => askForKey());
enter();
