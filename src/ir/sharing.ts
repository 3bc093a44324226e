// Most changes to a node leave it as it was. Giving back the same object saves the copy and keeps what is remembered of it.

/** As `map`, but the list itself when every item stays. */
export function mapShared<T>(list: T[], change: (item: T) => T): T[] {
  let changed: T[] | undefined;
  for (let index = 0; index < list.length; index++) {
    const item = change(list[index]);
    if (item !== list[index]) (changed ??= list.slice())[index] = item;
  }
  return changed ?? list;
}

/** The node with these fields, which is the node itself when it has them already. */
export function withFields<T extends object>(node: T, fields: Partial<T>): T {
  for (const name in fields) if (fields[name] !== node[name]) return Object.assign({}, node, fields);
  return node;
}
