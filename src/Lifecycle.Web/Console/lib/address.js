// @ts-check
// The address of each view. They lie behind the #, so the server needs no route for them and never sees them.
import { path, queryText } from './api.js';

export const attentionAddress = '#/attention';

/** @param {string} machine @param {{state?: string | null, longerThan?: string | null}} [filter] */
export const fleetAddress = (machine, filter = {}) => path`#/machines/${machine}` + queryText(filter);

/** @param {string} machine @param {string} id @param {number | null} [at] A journal entry's version. */
export const lifecycleAddress = (machine, id, at) => path`#/machines/${machine}/lifecycles/${id}` + queryText({ at });

/** @typedef {{view: 'home' | 'attention' | 'fleet' | 'lifecycle' | 'unknown', machine: string, id: string, query: URLSearchParams}} Place */

/** @returns {Place} */
export function currentPlace() {
  const [route, query] = location.hash.replace(/^#\/?/, '').split(/\?(.*)/s);
  const match = /^machines\/([^/]+)(?:\/lifecycles\/([^/]+))?\/?$/.exec(route);
  const [machine, id] = [decoded(match?.[1]), decoded(match?.[2])];
  return { view: id ? 'lifecycle' : machine ? 'fleet' : route === '' ? 'home' : route === 'attention' ? 'attention' : 'unknown', machine, id, query: new URLSearchParams(query) };
}

function decoded(text = '') {
  try {
    return decodeURIComponent(text);
  } catch {
    // Someone typed an id with a bare percent sign.
    return text;
  }
}
