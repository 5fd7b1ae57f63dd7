import { type Check, isInteger } from '#arguments';
import { isAsyncFunction } from '#closure';
import { MAX_PARTITIONS } from '#plan';

export const isPlainFunction: Check = (check, name, value) => {
  if (isAsyncFunction(check.function(name, value)))
    throw check.invalid(name, 'a function that is not async (do that work in a map before it)', value);
};

export const isPartitionCount = isInteger(1, MAX_PARTITIONS);
