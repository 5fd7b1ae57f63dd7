// Prints the most frequent words of some text: node examples/word-count.js [FILE, FOLDER or GLOB]...
import { fileURLToPath } from 'node:url';
import { Context, MillraceError } from 'millrace';

// npm starts scripts in the package's folder, and paths are meant from where the user typed them.
process.chdir(process.env.npm_lifecycle_event === 'start' ? process.env.INIT_CWD : '.');
const given = process.argv.slice(2);
const paths = given.length > 0 ? given : [fileURLToPath(new URL('../docs/*.md', import.meta.url))];

let ctx;
try {
  ctx = new Context();
  const top = await ctx
    .union(paths.map((path) => ctx.textFile(path)))
    .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:['’]\p{L}+)*/gu) ?? [])
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .takeOrdered(10, (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1));
  for (const [word, count] of top) console.log(`${word.padEnd(12)} ${count}`);
} catch (error) {
  if (!(error instanceof MillraceError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await ctx?.close();
}
