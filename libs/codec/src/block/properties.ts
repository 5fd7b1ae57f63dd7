/** Whether an array has every element and no other enumerable property. */
export function isRegularArray(array: readonly unknown[]): boolean {
  // `Object.values` counts elements and properties without making a string of each index, as `Object.keys` does.
  if (Object.values(array).length !== array.length) return false;
  // The count also fits an array with as many holes as extra properties.
  for (let i = 0; i < array.length; i++) if (array[i] === undefined && !(i in array)) return false;
  return true;
}

/** Adds an own property, even one named `__proto__`, where an assignment would change the prototype. */
export function setProperty(target: object, name: string, value: unknown): void {
  if (name === '__proto__') defineProperty(target, name, value, true);
  else (target as Record<string, unknown>)[name] = value;
}

export function defineProperty(target: object, name: string, value: unknown, enumerable: boolean): void {
  Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
}
