import { type Route, routeOf } from '../routes.js';
import { Store } from '../store.js';

export const route = new Store<Route>(routeOf(location.hash));

window.addEventListener('hashchange', () => route.set(routeOf(location.hash)));

export function go(link: string): void {
  location.hash = link;
}

/** Leaves no step in the history. */
export function goInstead(link: string): void {
  location.replace(link);
}
