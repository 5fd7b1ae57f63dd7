import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { MillraceError } from '#plan';
import { type Format, variableOf } from './setting.js';

/** The value is the file's text. */
function pemFile(expected: string, open: (text: string) => unknown): Format<string> {
  return {
    placeholder: 'file',
    expected,
    // A mistaken value may be the key itself.
    secret: true,
    parse(path) {
      try {
        const text = readFileSync(path, 'utf8');
        open(text);
        return text;
      } catch {
        return undefined;
      }
    },
  };
}

export const certificate = pemFile(
  'a readable file with a certificate in PEM form',
  (text) => new X509Certificate(text),
);

export const privateKey = pemFile(
  'a readable file with a private key in PEM form, with no passphrase',
  createPrivateKey,
);

export function checkKeyPair<Name extends string>(values: Partial<Record<Name, unknown>>, cert: Name, key: Name): void {
  const [certText, keyText] = [values[cert], values[key]] as (string | undefined)[];
  if (!certText || !keyText || new X509Certificate(certText).checkPrivateKey(createPrivateKey(keyText))) return;
  throw new MillraceError('MILLRACE_INVALID_SETTING', `${variableOf(key)} is not the key of ${variableOf(cert)}.`);
}
