import { decodeValue } from '#codec';

/** A source of fresh copies of an encoded zero value, which the user's function is free to change. */
export function zeros(encoded: Uint8Array): () => never {
  const zero = decodeValue(encoded) as never;
  return typeof zero === 'object' && zero !== null ? () => decodeValue(encoded) as never : () => zero;
}
