/** A version of a jobs file, as `jobs deploy` sends it and Postgres keeps it. Paths have `/`, and are below one root. */
import { z } from 'zod';

const hash = z.string().regex(/^[\da-f]{64}$/, 'must be a SHA-256 in hex');
const path = z
  .string()
  .max(4096)
  .refine((it) => it.split('/').every((name) => !/^\.{0,2}$|[\\\0]/.test(name)), 'must be a path below the root');

const shippedPackage = z.object({
  name: z.string(),
  hash,
  bytes: z.int().nonnegative(),
  key: hash,
  dependencies: z.record(z.string(), z.int().nonnegative()),
  isBound: z.boolean(),
});

const manifest = z
  .object({ version: z.literal(1), platform: z.string(), packages: z.array(shippedPackage).min(1) })
  .refine(
    ({ packages }) => packages.every((it) => Object.values(it.dependencies).every((at) => at < packages.length)),
    'must list every dependency',
  );

export const bundleSchema = z.object({
  format: z.literal(1),
  entry: path,
  tsconfig: path.optional(),
  files: hash.describe('The archive of the jobs file and the files that it imports.'),
  links: z.array(z.object({ path, target: path })).describe('Symbolic links that those imports go through.'),
  packages: z.array(z.object({ path, name: z.string(), version: z.string(), manifest })),
});

export const archiveHashSchema = hash;

export type Bundle = z.infer<typeof bundleSchema> & {
  /** Only for a scheduler's own file, whose packages and other neighbours stay where they are: the root's place there. */
  root?: string;
};

export interface ArchivePart {
  hash: string;
  part: number;
  parts: number;
  bytes: Uint8Array;
}

export function archivesOf({ files, packages }: Bundle): string[] {
  return [...new Set([files, ...packages.flatMap((it) => it.manifest.packages.map(({ hash }) => hash))])];
}
