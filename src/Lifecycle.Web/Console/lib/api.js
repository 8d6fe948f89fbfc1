// @ts-check
// Calls the HTTP API, which lies beside the page under whatever prefix that has.
import { setClock } from './clock.js';

const PATIENCE = 60_000;

// The key lasts as long as the tab. Its name has the path, since one origin may serve several consoles.
const KEY = `lifecycle.key:${location.pathname}`;

/** Raises "unauthorized" when the server does not know the caller. */
export const session = new EventTarget();

/** A refusal, or with status 0 no answer at all. */
export class Problem extends Error {
  /** @param {number} status @param {string} code @param {string} message */
  constructor(status, code, message) {
    super(message);
    this.status = status;
    this.code = code;
  }

  /** Whether asking again unchanged may work. */
  get passes() {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;

/** @param {string | null} key */
export const setKey = key => key === null ? sessionStorage.removeItem(KEY) : sessionStorage.setItem(KEY, key);

/** A template that percent-encodes what is put into it. @param {TemplateStringsArray} fixed @param {...(string | number)} parts */
export const path = (fixed, ...parts) => String.raw(fixed, ...parts.map(part => encodeURIComponent(part)));

/** @typedef {Record<string, string | number | null | undefined>} Query */

/** @param {Query} values Those that are empty are left out. */
export function queryText(values) {
  const text = new URLSearchParams(Object.entries(values).flatMap(([name, value]) => value == null || value === '' ? [] : [[name, `${value}`]])).toString();
  return text && `?${text}`;
}

/**
 * @param {string} route
 * @param {{method?: string, query?: Query, body?: string, signal?: AbortSignal, mayBeOld?: boolean}} options
 */
export async function request(route, { method = 'GET', query = {}, body, signal, mayBeOld = false }) {
  const headers = new Headers(method === 'GET' ? {} : { 'Content-Type': 'application/json' });
  if (hasKey()) headers.set('Authorization', `Bearer ${sessionStorage.getItem(KEY)}`);
  if (mayBeOld) headers.set('Cache-Control', 'max-stale');
  const started = performance.now();

  // A host that signs in by cookie answers a stranger with a redirect to its own page.
  const response = await fetch(`v1/${route}${queryText(query)}`, { method, headers, body, signal, redirect: 'manual' }).catch(unanswered);
  setClock(response.headers.get('Date'), performance.now() - started);
  if (response.ok) return response;
  const status = response.type === 'opaqueredirect' ? 401 : response.status;
  const problem = await response.json().catch(() => ({}));
  if (status === 401 && !signal?.aborted) session.dispatchEvent(new Event('unauthorized'));
  throw new Problem(status, problem.code ?? '', problem.detail ?? `The server answered with status ${status}.`);
}

/** @param {unknown} error @returns {never} */
export function unanswered(error) {
  throw error instanceof DOMException && error.name === 'AbortError' ? error : new Problem(0, 'unreachable', 'The server does not answer.');
}

/** Reads JSON. Where the browser can, a whole number too large for it keeps its digits, as a serial number in a context must. @param {string} text */
export function parse(text) {
  const { rawJSON } = /** @type {{rawJSON?: (text: string) => unknown}} */ (/** @type {unknown} */ (JSON));
  return JSON.parse(text, (_, value, /** @type {{source: string} | undefined} */ context = undefined) =>
    rawJSON && context && typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER ? rawJSON(context.source) : value);
}

/**
 * An answer's body, and how many seconds old the server says that it is.
 * @param {string} route @param {Parameters<typeof request>[1]} options
 */
export async function callWithAge(route, options) {
  const signal = AbortSignal.any([AbortSignal.timeout(PATIENCE), ...options.signal ? [options.signal] : []]);
  const response = await request(route, { ...options, signal });
  const text = await response.text().catch(unanswered);
  signal.throwIfAborted();
  return { body: parse(text), age: Number(response.headers.get('Age')) };
}

/** @param {string} route @param {Parameters<typeof request>[1]} options */
const call = async (route, options) => (await callWithAge(route, options)).body;

/** @param {string} route @param {Query} [query] @param {AbortSignal} [signal] */
export const get = (route, query, signal) => call(route, { query, signal });

/** @param {string} route @param {Query} [query] @param {string} [body] */
export const post = (route, query, body) => call(route, { method: 'POST', query, body });

/** Every item of a short list. @param {string} route @param {AbortSignal} signal */
export async function all(route, signal, { mayBeOld = false } = {}) {
  const items = [];
  for (let after = ''; after !== null;) {
    const page = await call(route, { query: { limit: 1000, after }, signal, mayBeOld });
    items.push(...page.items);
    after = page.next;
  }
  return items;
}
