// @ts-check
// A frame in which a picture is fitted, zoomed and dragged.
import { h } from '../lib/dom.js';

// Unless asked to, it does not shrink a picture past where its words can be read.
const LEGIBLE = 0.62;
const LARGEST_FIT = 1.35;
const STEP = 1.25;

export class Viewport {
  element = h('div', { class: 'viewport' });
  controls = h('div', { class: 'actions', role: 'group', 'aria-label': 'Zoom' },
    h('button', { 'aria-label': 'Zoom out', onclick: () => this.#zoom(this.#scale / STEP) }, '−'),
    h('button', { 'aria-label': 'Zoom in', onclick: () => this.#zoom(this.#scale * STEP) }, '+'),
    h('button', { onclick: () => this.#zoom(this.#fitting()) }, 'Fit'));

  /** @type {SVGSVGElement | null} */
  #picture = null;
  #scale = 1;
  #isChosen = false;

  /** @param {AbortSignal} signal */
  constructor(signal) {
    const observer = new ResizeObserver(() => this.#settle());
    observer.observe(this.element, { box: 'border-box' });
    signal.addEventListener('abort', () => observer.disconnect());
    this.element.addEventListener('wheel', event => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.#zoom(this.#scale * Math.exp(-event.deltaY / 300));
    }, { passive: false });
    this.element.addEventListener('pointerdown', event => this.#drag(event));
    this.element.addEventListener('dragstart', event => event.preventDefault());
  }

  /** @param {SVGSVGElement} picture */
  show(picture) {
    this.#picture = picture;
    this.element.replaceChildren(picture);
    this.#settle();
  }

  /** Scrolls the frame, and not the page, until a part is in sight. @param {Element} part */
  reveal(part) {
    const [frame, box] = [this.element.getBoundingClientRect(), part.getBoundingClientRect()];
    this.element.scrollBy(
      box.left < frame.left || box.right > frame.right ? box.left - frame.left - Math.max(0, frame.width - box.width) / 2 : 0,
      box.top < frame.top || box.bottom > frame.bottom ? box.top - frame.top - Math.max(0, frame.height - box.height) / 2 : 0);
  }

  #fitting() {
    const { width = 1, height = 1 } = this.#picture?.viewBox.baseVal ?? {};
    return Math.min(LARGEST_FIT, (this.element.offsetWidth - 4) / width, (this.element.offsetHeight - 4) / height);
  }

  #settle() {
    // One that must be scrolled anyway may as well fill the width, less a scroll bar.
    const wide = Math.min(1, (this.element.offsetWidth - 14) / (this.#picture?.viewBox.baseVal.width ?? 1));
    this.#resize(this.#isChosen ? this.#scale : this.#fitting() >= LEGIBLE ? this.#fitting() : Math.max(LEGIBLE, wide));
  }

  /** Keeps the middle of the frame where it is. @param {number} scale */
  #zoom(scale) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.element;
    const before = this.#scale;
    this.#isChosen = true;
    this.#resize(Math.min(3, Math.max(Math.min(0.25, this.#fitting()), scale)));
    const factor = this.#scale / before;
    this.element.scrollTo((scrollLeft + clientWidth / 2) * factor - clientWidth / 2, (scrollTop + clientHeight / 2) * factor - clientHeight / 2);
  }

  /** @param {number} scale */
  #resize(scale) {
    this.#scale = scale;
    for (const side of /** @type {const} */ (['width', 'height'])) this.#picture?.setAttribute(side, `${this.#picture.viewBox.baseVal[side] * scale}`);
  }

  /** A finger scrolls by itself. Once the pointer is captured, its click no longer reaches a state. @param {PointerEvent} down */
  #drag(down) {
    if (down.pointerType !== 'mouse' || down.button !== 0 || down.target === this.element) return;
    const { scrollLeft, scrollTop } = this.element;
    const drag = new AbortController();
    addEventListener('pointerup', () => drag.abort(), { signal: drag.signal });
    addEventListener('pointermove', ({ clientX, clientY }) => {
      if (Math.hypot(clientX - down.clientX, clientY - down.clientY) > 5) this.element.setPointerCapture(down.pointerId);
      if (this.element.hasPointerCapture(down.pointerId)) this.element.scrollTo(scrollLeft + down.clientX - clientX, scrollTop + down.clientY - clientY);
    }, { signal: drag.signal });
  }
}
