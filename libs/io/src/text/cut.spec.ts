import fc from 'fast-check';
import { expect, it } from 'vitest';
import { inPieces } from '../bytes.js';
import { delimitedBy, LINE_BREAKS } from './breaks.js';
import { cut } from './cut.js';

function recordsOf(bytes, breaks, splitBytes, pieceBytes) {
  const records = [];
  for (let start = 0; start < bytes.length; start += splitBytes) {
    const range = {
      breaks,
      start,
      end: start + splitBytes,
      first: start === 0,
      maxRecordBytes: Infinity,
      tooLong: Error,
    };
    for (const piece of cut(inPieces([bytes.subarray(start)], pieceBytes), range))
      records.push(...breaks.split(piece.toString()));
  }
  return records;
}

it.each([
  [/\r\n|\r|\n/, LINE_BREAKS],
  ...['|', '\r\n', 'é|a', 'ab'].map((delimiter) => [delimiter, delimitedBy(delimiter)]),
  ...['\n\n', 'aba'].map((delimiter) => [delimiter, delimitedBy(delimiter)]),
])('gives the same records between %j at every split size and piece size', (separator, breaks) => {
  const texts = fc.array(fc.constantFrom('\n', '\r', '\r\n', 'a', 'b', '|', 'é', '😀', 'long word'), {
    maxLength: 24,
    size: 'max',
  });
  const property = fc.property(texts, fc.constantFrom(1, 2, 3, 5, 8, 1024), (parts, pieceBytes) => {
    const bytes = Buffer.from(parts.join(''));
    const expected = parts.join('').split(separator);
    if (expected.at(-1) === '') expected.pop();
    for (let size = breaks.splittable ? 1 : bytes.length || 1; size <= bytes.length; size++)
      expect(recordsOf(bytes, breaks, size, pieceBytes)).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});
