// @ts-check
// Times that count up and down by themselves, on the server's clock.
import { h, setText } from './dom.js';
import { duration } from './format.js';

// The Date header has whole seconds and may be a second old, so a small difference is noise.
const NOISE_MS = 3000;
const SLOW_ANSWER_MS = 1000;
const TICK_EVERY_MS = 500;

// A duration drops its fraction of a second, and a countdown must round up.
const ROUND_UP_MS = 999;

/** The ways to word a time, from the milliseconds that have passed since it. */
const WORDINGS = {
  age: duration,

  /** @param {number} past */
  ago(past) {
    return `${duration(past)} ago`;
  },

  /** @param {number} past */
  due(past) {
    if (past < 0) {
      return `in ${duration(ROUND_UP_MS - past)}`;
    }
    return past < NOISE_MS ? 'now' : `${duration(past)} overdue`;
  },
};

/** How many milliseconds the server's clock is ahead of the browser's. */
let skew = 0;

/**
 * @param {string | null} date An answer's Date header.
 * @param {number} took How long the answer took. A slow one says little about the clock.
 */
export function setClock(date, took) {
  const difference = Date.parse(date ?? '') - Date.now();
  const hasMoved = Math.abs(difference - skew) > NOISE_MS;
  if (took < SLOW_ANSWER_MS && hasMoved) {
    skew = Math.abs(difference) > NOISE_MS ? difference : 0;
  }
}

/**
 * @param {keyof typeof WORDINGS} wording
 * @param {string} time
 */
export function ticking(wording, time) {
  const element = h('time', { datetime: time, title: time, 'data-ticks': wording });
  tick(element);
  return element;
}

/**
 * The local time of day, with the date unless it is today.
 * @param {string} time
 */
export function moment(time) {
  const date = new Date(time);
  const isToday = date.toDateString() === new Date().toDateString();
  const text = date.toLocaleString(undefined, {
    dateStyle: isToday ? undefined : 'medium',
    timeStyle: 'medium',
    hourCycle: 'h23',
  });
  return h('time', { datetime: time, title: time }, text);
}

/** @param {HTMLTimeElement} element */
function tick(element) {
  const wording = /** @type {keyof typeof WORDINGS} */ (element.dataset.ticks);
  const past = Date.now() + skew - Date.parse(element.dateTime);
  setText(element, WORDINGS[wording](past));
}

function tickAll() {
  if (document.hidden) {
    return;
  }
  for (const element of document.querySelectorAll('time')) {
    if (element.dataset.ticks) {
      tick(element);
    }
  }
}

setInterval(tickAll, TICK_EVERY_MS);
