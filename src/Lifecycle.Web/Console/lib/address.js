// @ts-check
// The address of each view. They lie behind the #, so the server needs no route for them and never sees them.
import { path, queryText } from './api.js';

/**
 * What an address names. The machine and the id are empty where it has none.
 * @typedef {object} Place
 * @property {'home' | 'attention' | 'fleet' | 'lifecycle' | 'unknown'} view
 * @property {string} machine
 * @property {string} id
 * @property {URLSearchParams} query
 */

const MACHINE_ROUTE = /^machines\/([^/]+)(?:\/lifecycles\/([^/]+))?\/?$/;

export const attentionAddress = '#/attention';

/**
 * @param {string} machine
 * @param {{state?: string | null, longerThan?: string | null}} [filter]
 */
export function fleetAddress(machine, filter = {}) {
  return path`#/machines/${machine}` + queryText(filter);
}

/**
 * @param {string} machine
 * @param {string} id
 * @param {number | null} [at] A journal entry's version.
 */
export function lifecycleAddress(machine, id, at) {
  return path`#/machines/${machine}/lifecycles/${id}` + queryText({ at });
}

/** @returns {Place} */
export function currentPlace() {
  const address = location.hash.replace(/^#\/?/, '');
  const [route, query] = address.split(/\?(.*)/s);
  const match = MACHINE_ROUTE.exec(route);
  const machine = decoded(match?.[1]);
  const id = decoded(match?.[2]);
  return { view: viewOf(route, machine, id), machine, id, query: new URLSearchParams(query) };
}

/**
 * @param {string} route
 * @param {string} machine
 * @param {string} id
 * @returns {Place['view']}
 */
function viewOf(route, machine, id) {
  if (id) {
    return 'lifecycle';
  }
  if (machine) {
    return 'fleet';
  }
  if (route === '') {
    return 'home';
  }
  return route === 'attention' ? 'attention' : 'unknown';
}

function decoded(text = '') {
  try {
    return decodeURIComponent(text);
  } catch {
    // Someone typed an id with a bare percent sign.
    return text;
  }
}
