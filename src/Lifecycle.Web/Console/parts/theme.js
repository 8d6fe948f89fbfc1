// @ts-check
// Light or dark: the system's choice, until the button picks the other.
import { h, svg } from '../lib/dom.js';

const KEY = 'lifecycle.theme';
const SYSTEM_THEME = '';
const root = document.documentElement;

root.dataset.theme = localStorage.getItem(KEY) ?? SYSTEM_THEME;

export function themeButton() {
  const icon = svg('svg', { viewBox: '0 0 16 16', width: 14, height: 14, 'aria-hidden': 'true' },
    svg('circle', { cx: 8, cy: 8, r: 7, fill: 'none', stroke: 'currentColor', 'stroke-width': 1.5 }),
    svg('path', { d: 'M8 1a7 7 0 0 1 0 14z', fill: 'currentColor' }));
  return h('button', { 'aria-label': 'Switch between light and dark', title: 'Light or dark', onclick: toggle }, icon);
}

function toggle() {
  const theme = nextTheme();
  root.dataset.theme = theme;
  localStorage.setItem(KEY, theme);
}

function nextTheme() {
  if (root.dataset.theme) {
    return SYSTEM_THEME;
  }
  const isSystemDark = matchMedia('(prefers-color-scheme: dark)').matches;
  return isSystemDark ? 'light' : 'dark';
}
