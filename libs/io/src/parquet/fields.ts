/** A footer's schema as the lists, maps and structs that it stands for, in any of the layouts that writers have used. */
import type { SchemaTree } from 'hyparquet';
import { nameOfLeaf } from './leaf-types.js';
import type { ParquetType, ScalarType } from './schema.js';

interface Common {
  /** The definition level from which it is not null. */
  level: number;
  /** In the order of their chunks. */
  leaves: LeafField[];
}

export interface LeafField extends Common {
  kind: 'leaf';
  /** Absent if it is none that Millrace knows. */
  type?: ScalarType;
  /** From the root. */
  path: SchemaTree[];
  /** Which of a row group's chunks it is. */
  chunk: number;
}

/** It has entries from one definition level above its own. */
export interface RepeatedField extends Common {
  kind: 'list' | 'map';
  /** The repetition level of its entries after the first. */
  depth: number;
  /** A list's item, or a map's key and perhaps its value. */
  parts: Field[];
}

export interface GroupField extends Common {
  kind: 'struct' | 'variant';
  fields: Map<string, Field>;
}

export type Field = LeafField | RepeatedField | GroupField;

interface Place {
  path: SchemaTree[];
  level: number;
  depth: number;
}

const isRepeated = ({ element }: SchemaTree): boolean => element.repetition_type === 'REPEATED';

export function columnsIn(root: SchemaTree): Map<string, Field> {
  let chunks = 0;
  const into = ({ path, level, depth }: Place, node: SchemaTree): Place => ({
    path: [...path, node],
    level: level + Number(node.element.repetition_type !== 'REQUIRED'),
    depth: depth + Number(isRepeated(node)),
  });
  const repeated = (kind: 'list' | 'map', { level, depth }: Place, parts: Field[]): Field => ({
    kind,
    level: level - 1,
    depth,
    parts,
    leaves: parts.flatMap(({ leaves }) => leaves),
  });
  const fieldOf = (outer: Place, node: SchemaTree): Field => {
    const place = into(outer, node);
    return isRepeated(node) ? repeated('list', place, [single(place)]) : single(place);
  };
  const fieldsOf = (place: Place): Map<string, Field> =>
    new Map(place.path.at(-1)!.children.map((child) => [child.element.name, fieldOf(place, child)]));
  const single = (place: Place): Field => {
    const { path, level } = place;
    const { element, children } = path.at(-1)!;
    if (children.length === 0 && element.type) {
      const leaf: LeafField = { kind: 'leaf', level, leaves: [], type: nameOfLeaf(element), path, chunk: chunks++ };
      leaf.leaves.push(leaf);
      return leaf;
    }
    const annotation = element.logical_type?.type ?? element.converted_type;
    if (children.length === 1 && isRepeated(children[0])) {
      const [
        entry,
        {
          children: inner,
          element: { name },
        },
      ] = [into(place, children[0]), children[0]];
      if (annotation?.startsWith('MAP') && (inner.length === 1 || inner.length === 2))
        return repeated(
          'map',
          entry,
          inner.map((child) => fieldOf(entry, child)),
        );
      // In the older layouts of a list, what is repeated is the item itself.
      const isItem = inner.length !== 1 || isRepeated(inner[0]) || name === 'array' || name === `${element.name}_tuple`;
      if (annotation === 'LIST') return repeated('list', entry, [isItem ? single(entry) : fieldOf(entry, inner[0])]);
    }
    const fields = fieldsOf(place);
    const leaves = [...fields.values()].flatMap((field) => field.leaves);
    return { kind: annotation === 'VARIANT' && fields.has('metadata') ? 'variant' : 'struct', level, fields, leaves };
  };
  return fieldsOf({ path: [root], level: 0, depth: 0 });
}

/** What Millrace cannot read counts as bytes, and is refused only by a job that needs it. */
export function typeOfField(field: Field): ParquetType {
  if (field.leaves.length === 0) return 'null';
  switch (field.kind) {
    case 'leaf':
      return field.type ?? 'binary';
    case 'variant':
      return 'variant';
    case 'list':
      return [typeOfField(field.parts[0])];
    case 'map':
      return ['map', typeOfField(field.parts[0]), field.parts[1] ? typeOfField(field.parts[1]) : 'null'];
    case 'struct':
      return Object.fromEntries([...field.fields].map(([name, inner]) => [name, typeOfField(inner)]));
  }
}
