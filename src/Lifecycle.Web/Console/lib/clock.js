// @ts-check
// Times that count up and down by themselves, on the server's clock.
import { h, setText } from './dom.js';
import { duration } from './format.js';

// The Date header has whole seconds and may be a second old, so a small difference is noise.
const NOISE = 3000;

const WORDINGS = {
  /** @param {number} past */
  age: past => duration(past),
  /** @param {number} past */
  ago: past => `${duration(past)} ago`,
  /** @param {number} past */
  due: past => past < 0 ? `in ${duration(999 - past)}` : past < NOISE ? 'now' : `${duration(past)} overdue`,
};

let skew = 0;

/** @param {string | null} date An answer's Date header. @param {number} took How long the answer took. */
export function setClock(date, took) {
  const difference = Date.parse(date ?? '') - Date.now();
  if (took < 1000 && Math.abs(difference - skew) > NOISE) skew = Math.abs(difference) > NOISE ? difference : 0;
}

/** @param {HTMLTimeElement} element */
function tick(element) {
  setText(element, WORDINGS[/** @type {keyof typeof WORDINGS} */ (element.dataset.ticks)](Date.now() + skew - Date.parse(element.dateTime)));
  return element;
}

/** @param {keyof typeof WORDINGS} wording @param {string} time */
export const ticking = (wording, time) => tick(h('time', { datetime: time, title: time, 'data-ticks': wording }));

/** The local time of day, with the date unless it is today. @param {string} time */
export function moment(time) {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  return h('time', { datetime: time, title: time }, date.toLocaleString(undefined, { dateStyle: isToday ? undefined : 'medium', timeStyle: 'medium', hourCycle: 'h23' }));
}

setInterval(() => document.hidden || document.querySelectorAll('time').forEach(element => element.dataset.ticks && tick(element)), 500);
