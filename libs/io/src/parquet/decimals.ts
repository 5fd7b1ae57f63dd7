/** Decimals, which are stored as integers with a scale. */
import { asBuffer } from '../bytes.js';

/** More digits than this may not survive in a double. */
export const MAX_DOUBLE_DIGITS = 15;

/** Bytes are a big-endian integer with a sign. */
export function unscaledOf(stored: number | bigint | Uint8Array): bigint {
  if (!(stored instanceof Uint8Array)) return BigInt(stored);
  return BigInt.asIntN(8 * stored.length, BigInt(`0x0${asBuffer(stored).toString('hex')}`));
}

export function bytesOfUnscaled(unscaled: bigint, length: number): Buffer {
  const hex = BigInt.asUintN(8 * length, unscaled).toString(16);
  return Buffer.from(hex.padStart(2 * length, '0'), 'hex');
}

export function decimalText(unscaled: bigint, scale: number): string {
  const digits = (unscaled < 0 ? -unscaled : unscaled).toString().padStart(scale + 1, '0');
  return `${unscaled < 0 ? '-' : ''}${scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
}

const NUMERAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** A numeral at a scale, with halves rounded away from zero. Gives `undefined` if it is no numeral. */
export function parseDecimal(text: string, scale: number): { unscaled: bigint; isExact: boolean } | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMERAL.exec(text) ?? [];
  if (sign === undefined) return undefined;
  const shift = scale + Number(exponent) - fraction.length;
  const [digits, factor] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  const size = shift >= 0 ? digits * factor : (digits + factor / 2n) / factor;
  return { unscaled: sign === '-' ? -size : size, isExact: shift >= 0 || digits % factor === 0n };
}
