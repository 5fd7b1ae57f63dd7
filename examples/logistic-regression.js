// Learns a line that separates two classes, by gradient descent: node examples/logistic-regression.js
import { Context } from 'millrace';

const POINTS = 20_000;
const ITERATIONS = 60;
const RATE = 4;

const dot = (a, b) => a.reduce((sum, x, at) => sum + x * b[at], 0);
const sigmoid = (x) => 1 / (1 + Math.exp(-x));

const ctx = new Context();
const points = ctx
  .range(0, POINTS)
  .map((n) => {
    const features = [1, Math.sin(n), Math.cos(n * Math.SQRT2)];
    return { features, label: dot(features, [0.5, 2, -1]) > 0 ? 1 : 0 };
  })
  .cache();

let weights = [0, 0, 0];
for (let iteration = 0; iteration < ITERATIONS; iteration++) {
  const gradient = await points.treeAggregate(
    [0, 0, 0],
    // Each task has its own copy of the zero, so adding in place is safe.
    (sum, { features, label }) => {
      const error = sigmoid(dot(weights, features)) - label;
      features.forEach((x, at) => (sum[at] += error * x));
      return sum;
    },
    (a, b) => a.map((x, at) => x + b[at]),
  );
  weights = weights.map((weight, at) => weight - (RATE * gradient[at]) / POINTS);
}

const right = await points.filter(({ features, label }) => Number(dot(weights, features) > 0) === label).count();
console.log(`weights: ${weights.map((weight) => weight.toFixed(2)).join(', ')}`);
console.log(`accuracy: ${((100 * right) / POINTS).toFixed(1)}%`);
await ctx.close();
