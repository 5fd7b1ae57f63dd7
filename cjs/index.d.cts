// eslint-disable-next-line @typescript-eslint/ban-ts-comment
// @ts-ignore: `module: node16` does not know that Node can require an ES module; later settings do.
export * from '../dist/libs/millrace/src/index.js';
