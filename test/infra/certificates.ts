import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child } from './child.js';
import { LOOPBACK } from './free-port.js';

/** The paths of PEM files. */
export interface Certificate {
  cert: string;
  key: string;
}

/** A certificate for loopback that is its own authority, so that the one file both names a party and vouches for it. */
export async function makeCertificate(folder: string, name: string): Promise<Certificate> {
  const [cert, key] = [join(folder, `${name}.crt`), join(folder, `${name}.key`)];
  const kind = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' ');
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=IP:${LOOPBACK},DNS:localhost`];
  await new Child('openssl', 'openssl', [...kind, ...subject, '-out', cert, '-keyout', key]).succeeded();
  return { cert, key };
}

export const textOf = (path: string): string => readFileSync(path, 'utf8');
