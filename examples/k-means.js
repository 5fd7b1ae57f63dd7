// Finds the centres of three clouds of points: node examples/k-means.js
import { Context } from 'millrace';

const CLOUDS = [
  [0, 0],
  [10, 2],
  [4, 9],
];
const TOLERANCE = 1e-6;

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function nearest(point, centres) {
  const distances = centres.map((centre) => distance(point, centre));
  return distances.indexOf(Math.min(...distances));
}

const ctx = new Context();
const points = ctx
  .range(0, 30_000)
  .map((n) => [CLOUDS[n % 3][0] + 2 * Math.sin(n), CLOUDS[n % 3][1] + 2 * Math.cos(7 * n)])
  .cache();

let centres = await points.take(CLOUDS.length);
for (let moved = Infinity; moved > TOLERANCE;) {
  // Each pass captures `centres` as they are now.
  const means = await points
    .map((point) => [nearest(point, centres), [...point, 1]])
    .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1], a[2] + b[2]])
    .mapValues(([x, y, count]) => [x / count, y / count])
    .collectAsMap();
  const next = centres.map((centre, index) => means.get(index) ?? centre);
  moved = Math.max(...next.map((centre, index) => distance(centre, centres[index])));
  centres = next;
}

for (const centre of centres) console.log(centre.map((x) => Math.round(x * 100) / 100).join(', '));
await ctx.close();
