import { Store } from '../store.js';

/** A text that the browser keeps. If it forbids storage, the text lasts only until the page is loaded again. */
export function remembered(area: 'sessionStorage' | 'localStorage', key: string): Store<string | undefined> {
  function ifAllowed<T>(use: (storage: Storage) => T): T | undefined {
    try {
      return use(window[area]);
    } catch (error) {
      if (error instanceof DOMException) return undefined;
      throw error;
    }
  }

  const store = new Store(ifAllowed((storage) => storage.getItem(key)) ?? undefined);
  store.subscribe((text) =>
    ifAllowed((storage) => (text === undefined ? storage.removeItem(key) : storage.setItem(key, text))),
  );
  return store;
}
