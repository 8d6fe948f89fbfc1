// @ts-check
// A frame in which a picture is fitted, zoomed and dragged.
import { h } from '../lib/dom.js';

// Unless asked to, it does not shrink a picture past where its words can be read.
const LEGIBLE_SCALE = 0.62;
const LARGEST_FIT = 1.35;
const SMALLEST_ZOOM = 0.25;
const LARGEST_ZOOM = 3;
const ZOOM_STEP = 1.25;

// The wheel must turn so far to zoom by a factor of e.
const WHEEL_TRAVEL = 300;

const FIT_MARGIN_PX = 4;
const SCROLL_BAR_PX = 14;
const DRAG_THRESHOLD_PX = 5;

export class Viewport {
  element = h('div', { class: 'viewport' });

  controls = h('div', { class: 'actions', role: 'group', 'aria-label': 'Zoom' },
    h('button', { 'aria-label': 'Zoom out', onclick: () => this.#zoom(this.#scale / ZOOM_STEP) }, '−'),
    h('button', { 'aria-label': 'Zoom in', onclick: () => this.#zoom(this.#scale * ZOOM_STEP) }, '+'),
    h('button', { onclick: () => this.#zoom(this.#fittingScale()) }, 'Fit'));

  /** @type {SVGSVGElement | null} */
  #picture = null;

  #scale = 1;

  /** Whether the operator has zoomed, after which the scale no longer follows the frame's size. */
  #isScaleChosen = false;

  /** @param {AbortSignal} signal */
  constructor(signal) {
    const observer = new ResizeObserver(() => this.#settle());
    observer.observe(this.element, { box: 'border-box' });
    signal.addEventListener('abort', () => observer.disconnect());
    this.element.addEventListener('wheel', event => this.#zoomByWheel(event), { passive: false });
    this.element.addEventListener('pointerdown', event => this.#drag(event));
    this.element.addEventListener('dragstart', event => event.preventDefault());
  }

  /** @param {SVGSVGElement} picture */
  show(picture) {
    this.#picture = picture;
    this.element.replaceChildren(picture);
    this.#settle();
  }

  /**
   * Scrolls the frame, and not the page, until a part is in sight. One that was out of sight ends in the middle.
   * @param {Element} part
   */
  reveal(part) {
    const frame = this.element.getBoundingClientRect();
    const box = part.getBoundingClientRect();
    const isOutAcross = box.left < frame.left || box.right > frame.right;
    const isOutDown = box.top < frame.top || box.bottom > frame.bottom;
    const toMiddleAcross = box.left - frame.left - Math.max(0, frame.width - box.width) / 2;
    const toMiddleDown = box.top - frame.top - Math.max(0, frame.height - box.height) / 2;
    this.element.scrollBy(isOutAcross ? toMiddleAcross : 0, isOutDown ? toMiddleDown : 0);
  }

  #pictureSize() {
    return this.#picture?.viewBox.baseVal ?? { width: 1, height: 1 };
  }

  /** The scale at which the whole picture is in sight. */
  #fittingScale() {
    const { width, height } = this.#pictureSize();
    const across = (this.element.offsetWidth - FIT_MARGIN_PX) / width;
    const down = (this.element.offsetHeight - FIT_MARGIN_PX) / height;
    return Math.min(LARGEST_FIT, across, down);
  }

  #automaticScale() {
    const fitting = this.#fittingScale();
    if (fitting >= LEGIBLE_SCALE) {
      return fitting;
    }

    // One that must be scrolled anyway may as well fill the width, less a scroll bar.
    const fillingWidth = (this.element.offsetWidth - SCROLL_BAR_PX) / this.#pictureSize().width;
    return Math.max(LEGIBLE_SCALE, Math.min(1, fillingWidth));
  }

  /** Sizes the picture after it or the frame has changed. */
  #settle() {
    this.#resize(this.#isScaleChosen ? this.#scale : this.#automaticScale());
  }

  /** @param {WheelEvent} event */
  #zoomByWheel(event) {
    if (event.ctrlKey) {
      event.preventDefault();
      this.#zoom(this.#scale * Math.exp(-event.deltaY / WHEEL_TRAVEL));
    }
  }

  /**
   * Keeps the middle of the frame where it is.
   * @param {number} scale
   */
  #zoom(scale) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.element;
    const middleX = scrollLeft + clientWidth / 2;
    const middleY = scrollTop + clientHeight / 2;
    const before = this.#scale;
    const smallest = Math.min(SMALLEST_ZOOM, this.#fittingScale());

    this.#isScaleChosen = true;
    this.#resize(Math.min(LARGEST_ZOOM, Math.max(smallest, scale)));
    const factor = this.#scale / before;
    this.element.scrollTo(middleX * factor - clientWidth / 2, middleY * factor - clientHeight / 2);
  }

  /** @param {number} scale */
  #resize(scale) {
    this.#scale = scale;
    if (this.#picture) {
      const { width, height } = this.#pictureSize();
      this.#picture.setAttribute('width', `${width * scale}`);
      this.#picture.setAttribute('height', `${height * scale}`);
    }
  }

  /**
   * Only a mouse drags, since a finger scrolls by itself.
   * @param {PointerEvent} down
   */
  #drag(down) {
    if (down.pointerType !== 'mouse' || down.button !== 0 || down.target === this.element) {
      return;
    }

    const { scrollLeft, scrollTop } = this.element;

    /** @param {PointerEvent} move */
    const follow = move => {
      const across = move.clientX - down.clientX;
      const downward = move.clientY - down.clientY;

      // Once the pointer is captured, its click no longer reaches a state, so a slight move must not capture it.
      if (Math.hypot(across, downward) > DRAG_THRESHOLD_PX) {
        this.element.setPointerCapture(down.pointerId);
      }
      if (this.element.hasPointerCapture(down.pointerId)) {
        this.element.scrollTo(scrollLeft - across, scrollTop - downward);
      }
    };

    const drag = new AbortController();
    addEventListener('pointerup', () => drag.abort(), { signal: drag.signal });
    addEventListener('pointermove', follow, { signal: drag.signal });
  }
}
