/** Keeps the order of the items, and of the keys as they first appear. Node 20, which runs the tests, lacks `Map.groupBy`. */
export function groupsOf<T, Key>(items: readonly T[], keyOf: (item: T) => Key): [Key, T[]][] {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return [...groups];
}
