// @ts-check
// Calls the HTTP API, which lies beside the page under whatever prefix that has.
import { setClock } from './clock.js';

/** @typedef {Record<string, string | number | null | undefined>} Query */

/**
 * @typedef {object} RequestOptions
 * @property {string} [method]
 * @property {Query} [query]
 * @property {string} [body]
 * @property {AbortSignal} [signal]
 * @property {boolean} [mayBeOld] Whether the server may answer with what it read a while ago.
 */

const TIMEOUT_MS = 60_000;
const LARGEST_PAGE = 1000;

// The key lasts as long as the tab. Its name has the path, since one origin may serve several consoles.
const KEY_NAME = `lifecycle.key:${location.pathname}`;

/** Raises "unauthorized" when the server does not know the caller. */
export const session = new EventTarget();

/** A refusal, or with status 0 no answer at all. */
export class Problem extends Error {
  /**
   * @param {number} status
   * @param {string} code
   * @param {string} message
   */
  constructor(status, code, message) {
    super(message);
    this.status = status;
    this.code = code;
  }

  /** Whether asking again unchanged may work. */
  get isTransient() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export function hasKey() {
  return sessionStorage.getItem(KEY_NAME) !== null;
}

/** @param {string | null} key */
export function setKey(key) {
  if (key === null) {
    sessionStorage.removeItem(KEY_NAME);
  } else {
    sessionStorage.setItem(KEY_NAME, key);
  }
}

/**
 * A template that percent-encodes what is put into it.
 * @param {TemplateStringsArray} fixed
 * @param {...(string | number)} parts
 */
export function path(fixed, ...parts) {
  return String.raw(fixed, ...parts.map(part => encodeURIComponent(part)));
}

/**
 * A route of one lifecycle. An id with a slash goes in the query, since a proxy may decode and tidy the path.
 * @param {string} machine
 * @param {string} id
 * @param {string} rest The part of the route after the id.
 */
export function lifecycleRoute(machine, id, rest = '') {
  if (id.includes('/')) {
    return path`machines/${machine}/lifecycles/-` + rest + queryText({ subject: id });
  }
  return path`machines/${machine}/lifecycles/${id}` + rest;
}

/** @param {Query} values Those that are empty are left out. */
export function queryText(values) {
  const parameters = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) {
    if (value != null && value !== '') {
      parameters.append(name, `${value}`);
    }
  }
  const text = parameters.toString();
  return text ? `?${text}` : '';
}

/**
 * Gives a successful response, or throws a Problem.
 * @param {string} route It may have a query of its own.
 * @param {RequestOptions} options
 */
export async function request(route, { method = 'GET', query = {}, body, signal, mayBeOld = false }) {
  const headers = headersFor(method, mayBeOld);
  const started = performance.now();
  const parameters = queryText(query);
  const url = `v1/${route}${route.includes('?') ? parameters.replace('?', '&') : parameters}`;

  // A host that signs in by cookie answers a stranger with a redirect to its own page.
  const response = await fetch(url, { method, headers, body, signal, redirect: 'manual' }).catch(throwUnanswered);
  setClock(response.headers.get('Date'), performance.now() - started);
  if (response.ok) {
    return response;
  }

  const problem = await problemIn(response);
  if (problem.status === 401 && !signal?.aborted) {
    session.dispatchEvent(new Event('unauthorized'));
  }
  throw problem;
}

/**
 * @param {string} method
 * @param {boolean} mayBeOld
 */
function headersFor(method, mayBeOld) {
  const headers = new Headers();
  if (method !== 'GET') {
    headers.set('Content-Type', 'application/json');
  }
  if (hasKey()) {
    headers.set('Authorization', `Bearer ${sessionStorage.getItem(KEY_NAME)}`);
  }
  if (mayBeOld) {
    headers.set('Cache-Control', 'max-stale');
  }
  return headers;
}

/** @param {Response} response */
async function problemIn(response) {
  const status = response.type === 'opaqueredirect' ? 401 : response.status;
  const body = await response.json().catch(() => ({}));
  return new Problem(status, body.code ?? '', body.detail ?? `The server answered with status ${status}.`);
}

/**
 * Turns a failure of the network into a Problem. An abort stays what it is.
 * @param {unknown} error
 * @returns {never}
 */
export function throwUnanswered(error) {
  if (error instanceof DOMException && error.name === 'AbortError') {
    throw error;
  }
  throw new Problem(0, 'unreachable', 'The server does not answer.');
}

/**
 * Reads JSON. Where the browser can, a whole number too large for it keeps its digits,
 * as a serial number in a context must.
 * @param {string} text
 */
export function parse(text) {
  return JSON.parse(text, keepDigits);
}

/**
 * @param {string} _name
 * @param {unknown} value
 * @param {{source: string}} [context]
 */
function keepDigits(_name, value, context) {
  const { rawJSON } = /** @type {{rawJSON?: (text: string) => unknown}} */ (/** @type {unknown} */ (JSON));
  const isTooLarge = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
  if (isTooLarge && rawJSON && context) {
    return rawJSON(context.source);
  }
  return value;
}

/**
 * An answer's body, and how many seconds old the server says that it is.
 * @param {string} route
 * @param {RequestOptions} options
 */
export async function callWithAge(route, options) {
  const signals = [AbortSignal.timeout(TIMEOUT_MS)];
  if (options.signal) {
    signals.push(options.signal);
  }
  const signal = AbortSignal.any(signals);
  const response = await request(route, { ...options, signal });
  const text = await response.text().catch(throwUnanswered);
  signal.throwIfAborted();
  return { body: parse(text), age: Number(response.headers.get('Age')) };
}

/**
 * @param {string} route
 * @param {RequestOptions} options
 */
async function call(route, options) {
  const { body } = await callWithAge(route, options);
  return body;
}

/**
 * @param {string} route
 * @param {Query} [query]
 * @param {AbortSignal} [signal]
 */
export function get(route, query, signal) {
  return call(route, { query, signal });
}

/**
 * @param {string} route
 * @param {Query} [query]
 * @param {string} [body]
 */
export function post(route, query, body) {
  return call(route, { method: 'POST', query, body });
}

/**
 * Every item of a short list.
 * @param {string} route
 * @param {AbortSignal} signal
 */
export async function getAll(route, signal, { mayBeOld = false } = {}) {
  const items = [];
  let after = '';
  while (after !== null) {
    const page = await call(route, { query: { limit: LARGEST_PAGE, after }, signal, mayBeOld });
    items.push(...page.items);
    after = page.next;
  }
  return items;
}
