// @ts-check
// Light or dark: the system's choice, until the button picks the other.
import { h, svg } from '../lib/dom.js';

const KEY = 'lifecycle.theme';
const root = document.documentElement;

root.dataset.theme = localStorage.getItem(KEY) ?? '';

function toggle() {
  root.dataset.theme = root.dataset.theme ? '' : matchMedia('(prefers-color-scheme: dark)').matches ? 'light' : 'dark';
  localStorage.setItem(KEY, root.dataset.theme);
}

export const themeButton = () => h('button', { 'aria-label': 'Switch between light and dark', title: 'Light or dark', onclick: toggle },
  svg('svg', { viewBox: '0 0 16 16', width: 14, height: 14, 'aria-hidden': 'true' },
    svg('circle', { cx: 8, cy: 8, r: 7, fill: 'none', stroke: 'currentColor', 'stroke-width': 1.5 }), svg('path', { d: 'M8 1a7 7 0 0 1 0 14z', fill: 'currentColor' })));
