// @ts-check
// Finds out what the caller may do, and then shows the view that the address names.
import { currentPlace } from './lib/address.js';
import { Problem, get, hasKey, session, setKey } from './lib/api.js';
import { fill, focusOn } from './lib/dom.js';
import { Overview } from './lib/overview.js';
import { poll } from './lib/poll.js';
import { connectionBanner, simulatedBanner } from './parts/banners.js';
import { empty } from './parts/pieces.js';
import { topBar } from './parts/top-bar.js';
import { followAddress } from './router.js';
import { keyView, sendOnlyView } from './views/entrance.js';

const ASK_EVERY_MS = 1000;

const top = /** @type {HTMLElement} */ (document.getElementById('top'));
const banners = /** @type {HTMLElement} */ (document.getElementById('banners'));
const main = /** @type {HTMLElement} */ (document.getElementById('view'));

/** Ends all that runs under one key. */
let visit = new AbortController();

function enter() {
  startOver(empty('Connecting…'));
  const { signal } = visit;
  const asking = new AbortController();

  async function askForAccess() {
    const scopes = await readScopes(signal);
    if (scopes) {
      asking.abort();
      openConsole(scopes, signal);
    }
  }

  poll(askForAccess, ASK_EVERY_MS, AbortSignal.any([signal, asking.signal]));
}

/** @param {string | null} key */
function enterWith(key) {
  setKey(key);
  enter();
}

/**
 * The caller's scopes. If the server forbids the caller, it asks for a key and returns null.
 * @param {AbortSignal} signal
 * @returns {Promise<Scope[] | null>}
 */
async function readScopes(signal) {
  try {
    const access = await get('access', {}, signal);
    return access.scopes;
  } catch (error) {
    if (error instanceof Problem && error.status === 403) {
      askForKey(error.message);
      return null;
    }
    throw error;
  }
}

/**
 * @param {Scope[]} scopes
 * @param {AbortSignal} signal
 */
function openConsole(scopes, signal) {
  if (!scopes.includes('read')) {
    showTop(null, scopes);
    fill(main, sendOnlyView());
    return;
  }

  const overview = new Overview(scopes, signal);
  showTop(overview, scopes);
  overview.lookAt(currentPlace().machine);
  banners.append(simulatedBanner(overview, signal));
  followAddress(overview, main, signal);
}

/** @param {string} complaint What was wrong with the last try. */
function askForKey(complaint) {
  setKey(null);
  startOver(keyView(complaint, enterWith));
}

/**
 * Stops every poll, and takes all that was read off the screen.
 * @param {HTMLElement} view
 */
function startOver(view) {
  visit.abort();
  visit = new AbortController();
  document.title = 'Lifecycle';
  document.body.classList.remove('stale');
  showTop(null, []);
  fill(banners, connectionBanner(visit.signal));
  fill(main, view);
  focusOn(main.querySelector('input'));
}

/**
 * @param {Overview | null} overview
 * @param {Scope[]} scopes
 */
function showTop(overview, scopes) {
  const signOut = () => enterWith(null);
  fill(top, topBar(overview, scopes, signOut, visit.signal));
}

session.addEventListener('unauthorized', () => askForKey(hasKey() ? 'The server does not accept that key.' : ''));
enter();
