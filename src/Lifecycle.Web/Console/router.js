// @ts-check
// Shows the view that the address names.
import { currentPlace, fleetAddress } from './lib/address.js';
import { fill } from './lib/dom.js';
import { empty } from './parts/pieces.js';
import { attentionView } from './views/attention.js';
import { noMachinesView, notFoundView } from './views/entrance.js';
import { fleetView } from './views/fleet.js';
import { lifecycleView } from './views/lifecycle.js';

/** @import { Place } from './lib/address.js' */
/** @import { Overview } from './lib/overview.js' */

/**
 * A view on the screen. It stays while only the address's query changes.
 * @typedef {object} Shown
 * @property {string} title
 * @property {HTMLElement} element
 * @property {(query: URLSearchParams) => void} [navigate]
 */

/** @typedef {(overview: Overview, place: Place, signal: AbortSignal) => Shown} View */

/**
 * @typedef {object} Choice
 * @property {string} key What tells it from other views.
 * @property {View} view
 */

/**
 * @param {Overview} overview
 * @param {HTMLElement} main Where the view goes.
 * @param {AbortSignal} signal
 */
export function followAddress(overview, main, signal) {
  let shownKey = '';
  let shownAddress = '';

  /** Ends all that the view on the screen runs. */
  let stay = new AbortController();

  /** @type {Shown | undefined} */
  let shown;

  /** @param {boolean} byCaller Whether the caller went here, in which case the keyboard follows. */
  function update(byCaller) {
    if (currentPlace().view === 'home' && overview.current) {
      history.replaceState(null, '', fleetAddress(overview.current));
    }

    const place = currentPlace();
    const { key, view } = choose(overview, place);
    const isNew = key !== shownKey;
    if (!isNew && location.hash === shownAddress) {
      return;
    }

    shownKey = key;
    shownAddress = location.hash;
    if (isNew) {
      stay.abort();
      stay = new AbortController();
      shown = view(overview, place, AbortSignal.any([signal, stay.signal]));
      display(main, shown, byCaller);
    }
    if (shown?.navigate) {
      shown.navigate(place.query);
    }
    if (overview.machine(place.machine)) {
      overview.lookAt(place.machine);
    }
  }

  overview.follow(() => update(false), signal);
  addEventListener('hashchange', () => update(true), { signal });
}

/**
 * @param {HTMLElement} main
 * @param {Shown} shown
 * @param {boolean} byCaller
 */
function display(main, shown, byCaller) {
  document.title = `${shown.title} · Lifecycle`;
  fill(main, shown.element);

  // Arrow keys in the list of machines change the view at each press, so that list keeps the focus.
  const isChoosingMachine = document.activeElement instanceof HTMLSelectElement;
  if (byCaller && !isChoosingMachine) {
    main.focus({ preventScroll: true });
  }
  scrollTo(0, 0);
}

/**
 * @param {Overview} overview
 * @param {Place} place
 * @returns {Choice}
 */
function choose(overview, { view, machine, id }) {
  if (view === 'attention') {
    return { key: view, view: attentionView };
  }
  if (view === 'unknown') {
    return notice('There is no such page', notFoundView);
  }
  if (!overview.machines) {
    return notice('Loading…', empty);
  }
  if (view === 'home') {
    return notice('No machines yet', noMachinesView);
  }
  if (!overview.machine(machine)) {
    return notice(`There is no machine ${machine}`, notFoundView);
  }
  return { key: JSON.stringify([machine, id]), view: view === 'fleet' ? fleetView : lifecycleView };
}

/**
 * A view that only says something.
 * @param {string} title
 * @param {(title: string) => HTMLElement} draw
 * @returns {Choice}
 */
function notice(title, draw) {
  return { key: title, view: () => ({ title, element: draw(title) }) };
}
