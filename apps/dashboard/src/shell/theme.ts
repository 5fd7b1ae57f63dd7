/** Light or dark: as the system is, until the reader chooses the other. */
import { remembered } from '../api/remembered.js';
import { Store } from '../store.js';

export type Theme = 'light' | 'dark';

const chosen = remembered('localStorage', 'millrace.theme');
const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const ofSystem = (): Theme => (prefersDark.matches ? 'dark' : 'light');

export const theme = new Store<Theme>('light');

function apply(): void {
  const wanted = chosen.value === 'light' || chosen.value === 'dark' ? chosen.value : ofSystem();
  document.documentElement.dataset.theme = wanted;
  theme.set(wanted);
}

export function toggleTheme(): void {
  const other = theme.value === 'dark' ? 'light' : 'dark';
  chosen.set(other === ofSystem() ? undefined : other);
}

chosen.subscribe(apply);
prefersDark.addEventListener('change', apply);
apply();
