import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Imports point down this list. Places on one line do not import each other. */
const layers = [
  ['apps/cli'],
  ['apps/scheduler'],
  ['apps/executor'],
  ['libs/api', 'libs/nestjs'],
  ['libs/millrace'],
  ['libs/jobs'],
  ['libs/streams'],
  ['libs/rdd'],
  ['libs/embedded', 'libs/remote'],
  ['libs/kafka', 'libs/postgres', 'libs/hbase', 'libs/cluster-topics', 'libs/cluster-store'],
  ['libs/kafka-client', 'libs/postgres-client'],
  ['libs/dag', 'libs/optimiser'],
  ['libs/runtime'],
  ['libs/io'],
  ['libs/closure'],
  ['libs/arguments'],
  ['libs/codec'],
  ['libs/plan'],
  ['libs/async', 'libs/secrets'],
];

/** Heavy packages, and the only places that may load them. */
const confined = [
  { regex: '^kafkajs', places: ['libs/kafka', 'libs/kafka-client', 'libs/cluster-topics'] },
  { regex: '^(typeorm|pg)($|/)', places: ['libs/postgres', 'libs/postgres-client', 'libs/cluster-store'] },
  { regex: '^@bufbuild/', places: ['libs/hbase'] },
  { regex: '^@nestjs/', places: ['apps/scheduler', 'apps/executor', 'libs/api'] },
];

const nameOf = (place) => place.split('/')[1];

function importRule(place, depth) {
  const notBelow = layers.slice(0, depth + 1).flat();
  const patterns = [
    {
      regex: `^(millrace|#(${notBelow.map(nameOf).join('|')}))($|/)`,
      message: `${place} may only import the layers below it: see docs/architecture.md.`,
    },
    { regex: '^\\.\\./.*/(src|dist)/', message: 'Import another library by its #name.' },
    ...confined
      .filter(({ places }) => !places.includes(place))
      .map(({ regex, places }) => ({ regex, message: `Only ${places.join(' and ')} may import this.` })),
  ];
  const dynamic = patterns.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002F')}/]`,
    message,
  }));
  return {
    files: [`${place}/**/*.ts`],
    ignores: ['**/*.spec.ts'],
    rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-syntax': ['error', ...dynamic] },
  };
}

const typedRules = {
  '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
  '@typescript-eslint/no-floating-promises': 'error',
  '@typescript-eslint/no-misused-promises': 'error',
  '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
};

/** It runs in a browser, knows the server only by the types of its views, and shows what users wrote only as text. */
const dashboard = {
  files: ['apps/dashboard/src/**/*.{ts,tsx}'],
  ignores: ['**/*.spec.ts', '**/testing/**'],
  languageOptions: {
    parserOptions: { project: './apps/dashboard/tsconfig.json', tsconfigRootDir: import.meta.dirname },
  },
  rules: {
    ...typedRules,
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          { regex: '^#plan$', allowTypeImports: true, message: 'The dashboard may import only types from #plan.' },
          { regex: '^(millrace|node:|#(?!plan$))', message: 'The dashboard runs in a browser, on the REST API alone.' },
        ],
      },
    ],
    'no-restricted-syntax': [
      'error',
      {
        selector: ':matches(Identifier, JSXIdentifier)[name=/(inner|outer|Adjacent)HTML$/i]',
        message: 'Names, errors and logs come from users. Render them as text.',
      },
    ],
  },
};

export default defineConfig(
  { ignores: ['dist', 'coverage'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }] },
  },
  { files: ['**/*.{cjs,cts}'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['{apps,libs,migrations}/**/*.ts'],
    ignores: ['**/*.spec.ts', '**/testing/**', 'apps/dashboard/**'],
    languageOptions: { parserOptions: { project: './tsconfig.build.json', tsconfigRootDir: import.meta.dirname } },
    rules: typedRules,
  },
  dashboard,
  layers.flatMap((places, depth) => places.map((place) => importRule(place, depth))),
);
