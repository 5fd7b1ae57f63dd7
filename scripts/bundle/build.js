/** Makes `dist/node_modules` from the lists in packages.js, unless nothing that decides it has changed. */
import { createHash } from 'node:crypto';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, posix, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { build } from 'esbuild';
import { licencesOf, manifestIn } from './licences.js';
import { BUNDLES, COPIES } from './packages.js';

const OUTPUT = 'dist/node_modules';
const BUNDLE_FOLDER = `${OUTPUT}/millrace-bundles`;
const STAMP = 'dist/.bundle-hash';
const PREAMBLE = `// Holds packages whose licences are in ../licences.txt.
import { createRequire as bundleRequire } from 'node:module';
const require = bundleRequire(import.meta.url);`;

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

const require = createRequire(import.meta.url);
const { dependencies } = manifestIn('.');
const locked = JSON.parse(readFileSync('package-lock.json', 'utf8')).packages;

const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];
const portable = (path) => path.replaceAll(sep, '/');
/** The folder of the package that holds a file, as the lockfile names it. */
const folderOf = (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(portable(relative('.', file)))?.[0];

function write(file, content) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

/** Whether the package in `folder` gets the same copy of `name` as our own code does. */
function sharesOurs(folder, name) {
  const above =
    folder?.split(/(?=\/node_modules\/)/).map((_, depth, parts) => parts.slice(0, depth + 1).join('')) ?? [];
  return name in dependencies && !above.some((each) => `${each}/node_modules/${name}` in locked);
}

/**
 * Our own dependencies stay outside a bundle. What a package only tries to load, such as TypeORM's other drivers, is
 * made a file that does not exist: it is then missing whatever this checkout, or a user's project, has installed.
 */
function boundaries(members) {
  const resolve = ({ path, importer }) => {
    if (isBuiltin(path)) return undefined;
    const [name, folder] = [packageOf(path), folderOf(importer)];
    if (sharesOurs(folder, name)) return { external: true };
    if (members.includes(name) || folder.endsWith(`node_modules/${name}`)) return undefined;
    const { dependencies: needed, peerDependencies: peers, peerDependenciesMeta: meta } = locked[folder];
    const isNeeded = needed?.[name] || (peers?.[name] && !meta?.[name]?.optional);
    return isNeeded ? undefined : { external: true, path: `./not-bundled/${path}` };
  };
  return { name: 'boundaries', setup: (bundler) => bundler.onResolve({ filter: /^[@a-z]/ }, resolve) };
}

/** A bundle runs none of a package until that is asked for. Resolves to the folders of all that went in. */
async function bundle(name, specifiers) {
  const loaders = specifiers.map((specifier) => `'${specifier}': () => require('${specifier}')`);
  const { metafile } = await build({
    stdin: { contents: `export default { ${loaders.join(', ')} };`, resolveDir: '.' },
    outfile: `${BUNDLE_FOLDER}/${name}.mjs`,
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20.19',
    // The files that Node would load, and not those that packages keep for bundlers.
    conditions: [],
    // Errors and Nest's providers are known by the names of their classes.
    keepNames: true,
    tsconfigRaw: {},
    banner: { js: PREAMBLE },
    plugins: [boundaries(specifiers.map(packageOf))],
    metafile: true,
  });
  return Object.keys(metafile.inputs).flatMap((file) => folderOf(file) ?? []);
}

/** A module with the exports of `specifier`, which it takes from the bundle. */
function writeFacade(specifier, bundleName) {
  const name = packageOf(specifier);
  const file = `${OUTPUT}/${name}${specifier.slice(name.length) || '/index'}.mjs`;
  const real = require(specifier);
  const names = Object.keys(real).filter((key) => /^[\w$]+$/.test(key) && !['default', '__esModule'].includes(key));
  const lines = [
    `import bundle from '${posix.relative(dirname(file), BUNDLE_FOLDER)}/${bundleName}.mjs';`,
    `const loaded = bundle['${specifier}']();`,
    `export const { ${names.join(', ')} } = loaded;`,
  ];
  if (!types.isModuleNamespaceObject(real)) lines.push('export default loaded;');
  else if ('default' in real) lines.push('export default loaded.default;');
  write(file, `${lines.join('\n')}\n`);
  // It has no version, so a worker never takes it for the package that a user's function needs.
  const exports = { '.': './index.mjs', './*': './*.mjs' };
  write(`${OUTPUT}/${name}/package.json`, JSON.stringify({ name, exports }));
}

/** Returns the folder that it copied from. */
function copy(name, wanted) {
  const folder = `node_modules/${name}`;
  for (const file of readdirSync(folder, { recursive: true }))
    if (wanted.test(portable(file))) cpSync(join(folder, file), join(OUTPUT, name, file));
  const { type, main, exports, imports } = manifestIn(folder);
  write(`${OUTPUT}/${name}/package.json`, JSON.stringify({ name, type, main, exports, imports }));
  return folder;
}

const inputs = ['package-lock.json', ...readdirSync('scripts/bundle').map((file) => `scripts/bundle/${file}`)];
const hash = inputs.reduce((sum, file) => sum.update(readFileSync(file)), createHash('sha256')).digest('hex');

if (!existsSync(OUTPUT) || !existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== hash) {
  for (const stale of [STAMP, OUTPUT]) rmSync(stale, { recursive: true, force: true });
  const bundles = Object.entries(BUNDLES);
  const bundled = await Promise.all(bundles.map(([name, specifiers]) => bundle(name, specifiers)));
  for (const [name, specifiers] of bundles) for (const specifier of specifiers) writeFacade(specifier, name);
  const copied = Object.entries(COPIES).map(([name, wanted]) => copy(name, wanted));
  write(`${OUTPUT}/licences.txt`, licencesOf([...bundled.flat(), ...copied]));
  write(STAMP, hash);
}
